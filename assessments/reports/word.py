"""Lays out a report's blocks as a Word document. Text goes in only as the text of a run, never as XML or a field."""

import io
import re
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
from docx.text.run import Run

from assessments.reports.blocks import Block, Heading, Outline, Picture, Tabulation, Text, sentences, unbroken, writable
from assessments.reports.pictures import alt_text, to_png
from assessments.reports.table_layout import cell_style, layout, span
from assessments.reports.word_styles import FILLS, TABLE_POINTS, set_styles
from assessments.reports.wording import plain

_A4, _MARGIN = (Mm(210), Mm(297)), Mm(20)
_UPRIGHT, _SIDEWAYS = (Length(side - 2 * _MARGIN) for side in _A4)
# A table of more lines than this may break across pages.
_KEPT_WHOLE = 36
# In points. A table that would need smaller type gets a turned page.
_SMALLEST_UPRIGHT = 6.5
_LONGEST_PROPERTY = 255


def to_docx(outline: Outline) -> bytes:
    writer = _Writer(outline)
    blocks = [each.without_empty_columns() if isinstance(each, Tabulation) else each for each in outline.blocks]
    for block, following, sideways in zip_longest(blocks, blocks[1:], _on_turned_pages(blocks)):
        assert block is not None
        writer.turn_page(bool(sideways))
        writer.add(block, following)
    file = io.BytesIO()
    writer.document.save(file)
    return file.getvalue()


def _on_turned_pages(blocks: Sequence[Block]) -> list[bool]:
    """For each block, whether it is a table that is too wide for an upright page, or a heading right above one."""
    turned: list[bool] = []
    for block in reversed(blocks):
        if isinstance(block, Tabulation):
            turned.append(layout(block, _UPRIGHT).points < _SMALLEST_UPRIGHT)
        else:
            turned.append(isinstance(block, Heading) and bool(turned) and turned[-1])
    return turned[::-1]


class _Writer:
    def __init__(self, outline: Outline) -> None:
        self.document = document = docx.Document()
        self.captions: Counter[str] = Counter()
        self.is_sideways = False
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
                if leads or isinstance(following, Tabulation) or (block.lead and isinstance(following, Picture)):
                    paragraph.paragraph_format.keep_with_next = True
            case Picture():
                self.picture(block)
            case Tabulation():
                self.table(block)

    def paragraph(self, text: str, style: str, lead: str = "") -> Paragraph:
        paragraph = self.document.add_paragraph(style=style)
        if lead:
            _add_text(paragraph, f"{lead} " if text else lead, "Strong")
        if text:
            _add_text(paragraph, text)
        return paragraph

    def caption(self, kind: str, text: str) -> Paragraph:
        """Its number is a field, so Word renumbers it in the document that it is pasted into."""
        self.captions[kind] += 1
        paragraph = self.paragraph("", "Caption", f"{kind} ")
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(self.captions[kind]), "Strong")
        _add_text(paragraph, f". {text}")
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
        self.caption("Figure", sentences(picture.caption, *map(plain, own)))

    def table(self, block: Tabulation) -> None:
        widths, points = layout(block, _SIDEWAYS if self.is_sideways else _UPRIGHT)
        self.caption("Table", block.caption).paragraph_format.keep_with_next = True
        rows = [block.columns, *block.rows]
        table = self.document.add_table(len(rows), len(widths), "Report Table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        lines = sum(
            max(1 + int(span(text) * points / TABLE_POINTS) // width for text, width in zip(row, widths, strict=True))
            for row in rows
        )
        # How many rows stay on one page with what follows them. The last one does only if it has notes below it.
        kept_if_whole = len(rows) if block.notes else len(rows) - 1
        kept = kept_if_whole if lines <= _KEPT_WHOLE else 2
        for index, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            properties = ["w:cantSplit", "w:tblHeader"] if index == 0 else ["w:cantSplit"]
            row._tr.get_or_add_trPr().extend(map(OxmlElement, properties))
            for position, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                cell.width, paragraph = widths[position], cell.paragraphs[0]
                # By its id, since finding a style by name for each cell takes longer than all the rest.
                paragraph._p.style = cell_style(block, position)
                run = _add_text(paragraph, text)
                if points < TABLE_POINTS:
                    run.font.size = Pt(points)
                if index and block.tones and (fill := FILLS.get(block.tones[index - 1][position])):
                    shading = {qn("w:val"): "clear", qn("w:color"): "auto", qn("w:fill"): fill}
                    cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", shading))
                if index < kept:
                    paragraph.paragraph_format.keep_with_next = True
        for note in block.notes:
            self.paragraph(note, "Table Note")

    def turn_page(self, sideways: bool) -> None:
        if sideways == self.is_sideways:
            return
        self.is_sideways = sideways
        page = self.document.add_section()
        page.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = _A4[::-1] if sideways else _A4


def _add_text(paragraph: Paragraph, text: str, style: str | None = None) -> Run:
    """A hyphen before a digit, as in 3-7, -20% or a date, is Word's own that does not break, which every font has."""
    first, *rest = re.split(r"-(?=\d)", unbroken(writable(text)))
    run = paragraph.add_run(first, style)
    for part in rest:
        run._r.append(OxmlElement("w:noBreakHyphen"))
        # A run of its own turns any line break in the part into Word's.
        scratch = paragraph.add_run(part)._r
        run._r.extend(list(scratch))
        paragraph._p.remove(scratch)
    return run


def _field(paragraph: Paragraph, code: str, result: str, style: str | None = None) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): f" {code} "})
    field.append(paragraph.add_run(result, style)._r)
    paragraph._p.append(field)
