"""The Word styles that a report uses. All of its formatting is in them, so a working group's template can take over."""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

_FONT, _INK = "Arial", RGBColor(0x10, 0x3A, 0x5C)
TABLE_POINTS = 8
CELL_MARGIN = Pt(3.5)
# Sets text off from a number to its left.
INSET = Pt(8)
# The shading of a table's cell, by its tone.
FILLS = {"good": "D5EEDF", "warn": "FCE9BF", "bad": "F7D4CB"}

# Size, and the space before and after, in points.
_PARAGRAPHS = {
    "Normal": (10, 0, 0),
    "Body Text": (10, 6, 6),
    "List Bullet": (10, 0, 3),
    "Title": (20, 0, 4),
    "Subtitle": (11, 0, 10),
    "Heading 1": (14, 16, 4),
    "Heading 2": (11, 12, 2),
    "Caption": (9, 10, 5),
    "Footer": (8, 0, 0),
    "Advice": (11, 6, 6),
    "Caveat": (9, 4, 4),
    "Figure": (10, 10, 0),
    "Table Text": (TABLE_POINTS, 1.5, 1.5),
    "Table Number": (TABLE_POINTS, 1.5, 1.5),
    "Table Text Inset": (TABLE_POINTS, 1.5, 1.5),
    "Table Note": (TABLE_POINTS, 3, 0),
}
_BAR = f'<w:pBdr {nsdecls("w")}><w:left w:val="single" w:sz="18" w:space="6" w:color="E69F00"/></w:pBdr>'
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/>
  <w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="8" w:space="0" w:color="{_INK}"/>
      <w:bottom w:val="single" w:sz="8" w:space="0" w:color="{_INK}"/>
      <w:insideH w:val="single" w:sz="2" w:space="0" w:color="BFBFBF"/>
    </w:tblBorders>
    <w:tblCellMar>
      <w:left w:w="{CELL_MARGIN.twips}" w:type="dxa"/>
      <w:right w:w="{CELL_MARGIN.twips}" w:type="dxa"/>
    </w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr>
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E6EEF4"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def set_styles(document: Document) -> None:
    styles = document.styles
    styles.element.append(parse_xml(_TABLE))
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for name, (size, before, after) in _PARAGRAPHS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        # The template's own font, colour and slant.
        style.element._remove_rPr()
        style.font.name, style.font.size = _FONT, Pt(size)
        if name == "Caveat":
            style.element.get_or_add_pPr().append(parse_xml(_BAR))
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.08
    for name in ("Title", "Heading 1", "Heading 2"):
        styles[name].font.bold, styles[name].font.color.rgb = True, _INK
    styles["Normal"].paragraph_format.widow_control = True
    styles["Caption"].paragraph_format.keep_together = True
    styles["Caveat"].paragraph_format.left_indent = Pt(9)
    styles["Table Text Inset"].paragraph_format.left_indent = INSET
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
