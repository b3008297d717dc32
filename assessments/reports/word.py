"""Lays out a report's blocks as a Word document. Text goes in only as the text of a run, never as XML or a field."""

import io
import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import zip_longest

import docx
from docx.enum.section import WD_ORIENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Length, Mm, Pt
from docx.text.paragraph import Paragraph

from assessments.reports.blocks import Block, Heading, Outline, Picture, Tabulation, Text, sentences, writable
from assessments.reports.pictures import alt_text, to_png
from assessments.reports.word_styles import CELL_MARGIN, INSET, TABLE_POINTS, set_styles

_A4, _MARGIN = (Mm(210), Mm(297)), Mm(20)
_UPRIGHT, _SIDEWAYS = (Length(side - 2 * _MARGIN) for side in _A4)
# A table of more lines than this may break across pages.
_KEPT_WHOLE = 36
# A longer word is broken, so that it cannot take the page.
_LONGEST_WORD = 22
# How much wider a word of a heading is in bold type.
_BOLDER = 1.15
_LONGEST_PROPERTY = 255


def to_docx(outline: Outline) -> bytes:
    writer = _Writer(outline)
    for block, following in zip_longest(outline.blocks, outline.blocks[1:]):
        writer.add(block, following)
    file = io.BytesIO()
    writer.document.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, outline: Outline) -> None:
        self.document = document = docx.Document()
        self.captions: Counter[str] = Counter()
        set_styles(document)
        self._describe(outline)
        page = document.sections[0]
        page.page_width, page.page_height = _A4
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
        page.footer_distance = Mm(10)
        footer = page.footer.paragraphs[0]
        footer.add_run(writable(f"{outline.footer} · Page "))
        _field(footer, "PAGE", "1")
        self.paragraph(outline.title, "Title")
        self.paragraph(outline.subtitle, "Subtitle")

    def _describe(self, outline: Outline) -> None:
        """In place of what python-docx's template says of itself."""
        about, package = self.document.core_properties, self.document.part.package
        about.title = writable(f"{outline.title}: {outline.subtitle}")[:_LONGEST_PROPERTY]
        about.author, about.comments = "Baranov", ""
        about.created = about.modified = datetime.now(UTC)
        for key in [key for key, link in package.rels.items() if link.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
            del package.rels[key]
        for mode in self.document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
            mode.set(qn("w:val"), "15")

    def add(self, block: Block, following: Block | None) -> None:
        match block:
            case Heading():
                self.paragraph(block.text, f"Heading {block.level}")
            case Text():
                paragraph = self.paragraph(block.text, block.style, block.lead)
                # A statement is not parted from its caveat, nor a list or table from its lead.
                leads = isinstance(following, Text) and block.style == "Body Text" != following.style
                if leads or isinstance(following, Tabulation):
                    paragraph.paragraph_format.keep_with_next = True
            case Picture():
                self.picture(block)
            case Tabulation():
                self.table(block.without_empty_columns(), is_last=following is None)

    def paragraph(self, text: str, style: str, lead: str = "") -> Paragraph:
        paragraph = self.document.add_paragraph(style=style)
        if lead:
            paragraph.add_run(writable(f"{lead} "), "Strong")
        if text:
            paragraph.add_run(writable(text))
        return paragraph

    def caption(self, kind: str, text: str) -> Paragraph:
        """Its number is a field, so Word renumbers it in the document that it is pasted into."""
        self.captions[kind] += 1
        paragraph = self.paragraph("", "Caption", kind)
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(self.captions[kind]), "Strong")
        paragraph.add_run(writable(f". {text}"))
        return paragraph

    def picture(self, picture: Picture) -> None:
        png = io.BytesIO(to_png(picture.figures, _UPRIGHT.inches))
        shape = self.paragraph("", "Figure").add_run().add_picture(png, _UPRIGHT)
        shape._inline.docPr.set("descr", writable(alt_text(picture.figures)))
        # Left unsaid, LibreOffice takes these for 3 mm, and pushes the picture into the margin.
        shape._inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
        charts = picture.figures["charts"]
        titles: dict[str, list[str]] = {}
        for chart in charts:
            titles.setdefault(chart["caption"], []).append(chart["title"])
        own = (
            text if len(some) == len(charts) else f"{', '.join(some)}: {text}" for text, some in titles.items() if text
        )
        self.caption("Figure", sentences(picture.caption, *own))

    def table(self, block: Tabulation, is_last: bool) -> None:
        least, wanted = _needs(block)
        sideways = sum(least) > _UPRIGHT
        if sideways:
            self.turn_page(WD_ORIENT.LANDSCAPE)
        widths = _widths(least, wanted, _SIDEWAYS if sideways else _UPRIGHT)
        points = _type_size(least, widths)
        self.caption("Table", block.caption).paragraph_format.keep_with_next = True
        rows = [block.columns, *block.rows]
        table = self.document.add_table(len(rows), len(widths), "Report Table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        lines = sum(max(1 + _span(text) // width for text, width in zip(row, widths, strict=True)) for row in rows)
        # How many rows stay on one page with what follows them. The last one does only if it has notes below it.
        kept_if_whole = len(rows) if block.notes else len(rows) - 1
        kept = kept_if_whole if lines <= _KEPT_WHOLE else 2
        for index, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            properties = ["w:cantSplit", "w:tblHeader"] if index == 0 else ["w:cantSplit"]
            row._tr.get_or_add_trPr().extend(map(OxmlElement, properties))
            for position, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                cell.width, paragraph = widths[position], cell.paragraphs[0]
                # By its id, since finding a style by name for each cell takes longer than all the rest.
                paragraph._p.style = _cell_style(block, position)
                run = paragraph.add_run(writable(text))
                if points < TABLE_POINTS:
                    run.font.size = Pt(points)
                if index < kept:
                    paragraph.paragraph_format.keep_with_next = True
        for note in block.notes:
            self.paragraph(note, "Table Note")
        if sideways and not is_last:
            self.turn_page(WD_ORIENT.PORTRAIT)

    def turn_page(self, orientation: WD_ORIENT) -> None:
        page = self.document.add_section()
        page.orientation = orientation
        page.page_width, page.page_height = _A4 if orientation == WD_ORIENT.PORTRAIT else _A4[::-1]


def _field(paragraph: Paragraph, code: str, result: str, style: str | None = None) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): f" {code} "})
    field.append(paragraph.add_run(result, style)._r)
    paragraph._p.append(field)


def _cell_style(block: Tabulation, position: int) -> str:
    if position in block.numeric:
        return "TableNumber"
    return "TableTextInset" if position - 1 in block.numeric else "TableText"


def _ems(character: str) -> float:
    """About how wide a character is in DejaVu Sans or Verdana, the widest fonts that stand in for a missing Arial."""
    if character in " .,ijlI":
        return 0.37
    if character in ":;()[]-frt":
        return 0.46
    if character in "%mwMW@":
        return 1.08
    if character in "+−×=<>":
        return 0.84
    return 0.76 if character.isupper() else 0.65


def _span(text: str) -> int:
    """About how wide a text is in a table, and no less."""
    ems = sum(map(_ems, text))
    return Pt(ems * TABLE_POINTS) + 2 * CELL_MARGIN


def _needs(block: Tabulation) -> tuple[list[int], list[int]]:
    """For each column, the width that breaks no word or figure, and the width that breaks no line of its cells."""
    least, wanted = [], []
    for position, (heading, *cells) in enumerate(zip(block.columns, *block.rows, strict=True)):
        whole = cells if position in block.numeric else " ".join(cells).split()
        line = max((_span(part) for cell in cells for part in cell.split("\n")), default=0)
        words = max(_span(word[:_LONGEST_WORD]) for word in ["", *whole])
        words = max([words, *(int(_span(word[:_LONGEST_WORD]) * _BOLDER) for word in heading.split())])
        inset = INSET * (_cell_style(block, position) == "TableTextInset")
        # Prose is not squeezed to a word a line.
        least.append(max(words, min(line, Mm(28))) + inset)
        wanted.append(max(least[-1], min(line, Mm(110)) + inset))
    return least, wanted


def _type_size(least: Sequence[int], widths: Sequence[int]) -> float:
    """In points. A table that is too wide even for a turned page gets smaller type, so that its numbers stay whole."""
    margins = 2 * CELL_MARGIN
    share = min((width - margins) / max(need - margins, 1) for need, width in zip(least, widths, strict=True))
    # Word knows half points.
    return min(max(math.floor(2 * TABLE_POINTS * share) / 2, 1), TABLE_POINTS)


def _widths(least: Sequence[int], wanted: Sequence[int], room: int) -> list[Length]:
    if sum(least) < room < sum(wanted):
        share = (room - sum(least)) / (sum(wanted) - sum(least))
        return [Length(int(low + share * (high - low))) for low, high in zip(least, wanted, strict=True)]
    sizes = wanted if sum(wanted) <= room else least
    return [Length(size * room // sum(sizes)) for size in sizes]
