"""The Word report, read back as a reader would see it."""

import io
import os
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import docx
import pytest
from django.core.management import CommandError
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from assessments.jobs.queue import queue_run
from assessments.presentation.charts import Level, figures
from assessments.records.adopting import adopt
from assessments.reports.blocks import Outline, Picture, Tabulation, Text
from assessments.reports.pictures import to_png
from assessments.reports.word import to_docx
from assessments.reports.word_styles import CELL_MARGIN, TABLE_POINTS
from simulations.data.roles import Role
from simulations.results import Chart, Trace
from tests.processes import ROOT
from tests.records import command

HOSTILE = '</w:t><w:fldSimple w:instr="DDE x"/> { INCLUDETEXT "a" } &amp; $\\frac{$ ]]>'


def chart(label="Blim"):
    declared = Chart("SSB", "Year", label, [Trace(label, "c", "x", "y", "line", "low", "high")], [Level(label, y=2)])
    return figures([declared], {"c": {"x": [2001, 2002], "y": [3.0, 4.0], "low": [2.0, None], "high": [5.0, None]}})


def read(data):
    return docx.Document(io.BytesIO(data))


def text_of(element):
    return "".join(element.xpath(".//w:t/text()"))


def test_the_command_writes_a_document_with_real_styles(simulated, work, tmp_path):
    adopt(simulated.stock, 2026, Role.F_TARGET, "agreed", point="Fmsy", value=0.25)
    run = work(queue_run(simulated, "forecast").run)
    command("report", "simulated-cod", path := tmp_path / "cod.DOCX")
    document = read(path.read_bytes())
    styled = [(each.style.name, text_of(each._p)) for each in document.paragraphs]
    assert [text for style, text in styled if style == "Heading 1"] == [
        "Advice",
        "Stock status",
        "Catch options",
        "Reference points",
        "Assumptions that were overridden",
        "Warnings",
        "Summary of the assessment",
        "Where the numbers come from",
    ]
    captions = [text.partition(".")[0] for style, text in styled if style == "Caption"]
    assert [each for each in captions if "Table" in each] == [f"Table {n + 1}" for n in range(len(document.tables))]
    assert len(captions) == len(document.tables) + len(document.inline_shapes)
    assert "Lines mark Fmsy at 0.25" in document.inline_shapes[0]._inline.docPr.get("descr")
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in document.tables)
    options = next(table for table in document.tables if table.cell(0, 0).text == "Basis")
    advice = run.points.get(name="Catch_advice").value
    assert options.cell(1, 1).text == f"{advice:,.0f}" and options.cell(1, 1).paragraphs[0].style.name == "Table Number"
    stored = next(table for table in run.report.content["tables"] if table["columns"][0] == "Basis")["rows"]
    assert stored[0][1] == stored[1][1] and len(options.rows) == len(stored)
    assert options.cell(2, 1).text != options.cell(1, 1).text


def test_the_command_refuses_clearly_and_overwrites_nothing(cod, tmp_path):
    (mine := tmp_path / "mine.docx").write_text("my own words")
    for arguments, message in (
        (["cod-north-sea", mine], "exists already"),
        (["cod-north-sea", tmp_path / "a.pdf"], "must end in .docx"),
        (["cod-north-sea", tmp_path / "none" / "a.docx"], "no folder"),
        (["cod-north-sea", tmp_path / "a.docx", "--year", 1990], "no assessment for 1990"),
        (["ling", tmp_path / "a.docx"], "no stock"),
    ):
        with pytest.raises(CommandError, match=message):
            command("report", *arguments)
    assert mine.read_text(encoding="utf-8") == "my own words" and not list(tmp_path.glob("a.*"))


def test_users_text_stays_text():
    typed = f"{HOSTILE}\x00\x13\x0b\ud800\uffff\u202e end"
    # A chart's labels come from the database, which holds no lone surrogate.
    picture = Picture(typed, chart(typed.replace("\ud800", "")))
    blocks = [Text(typed, typed), Tabulation(typed, [typed], [[typed]], notes=[typed]), picture]
    data = to_docx(Outline(typed * 5, typed, typed, blocks))
    document = read(data)
    assert document.tables[0].cell(1, 0).text == document.paragraphs[1].text == f"{HOSTILE}   \ufffd\ufffd  end"
    assert [code.split()[0] for code in document.element.xpath("//w:fldSimple/@w:instr")] == ["SEQ", "SEQ"]
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        assert not any(b"instrText" in package.read(name) for name in package.namelist())


def test_a_table_too_wide_for_the_page_turns_it():
    def turned(columns, *after):
        table = Tabulation("Options", ["Catch"] * columns, [["12,345,678"] * columns], range(columns))
        document = read(to_docx(Outline("", "", "", [table, *after])))
        return [page.page_width > page.page_height for page in document.sections]

    assert turned(8) == [False] and turned(13, Text("More")) == [False, True, False]
    assert turned(13) == [False, True]  # and no blank page follows


def test_no_line_can_break_within_a_number_or_before_its_unit():
    typed = "Ages 3-7 in 2021–2023, -20% and 5e-07\non 2027-01-02: 1 445 606 t of age-1 fish, 5 ± 2"
    blocks = [Text(typed, typed), Tabulation(typed, [typed], [[typed]], notes=[typed])]
    document = read(to_docx(Outline("", "", "", blocks)))
    kept_whole = typed.replace("–", "-").replace("1 445 606 t", "1\u00a0445\u00a0606\u00a0t")
    kept_whole = kept_whole.replace(" ± ", "\u00a0±\u00a0")
    assert document.tables[0].cell(1, 0).text == document.paragraphs[-1].text == kept_whole
    assert not any(re.search(r"[-–]|\d \d", text) for text in document.element.xpath("//w:t/text()"))


def test_pictures_drawn_at_once_are_those_drawn_alone():
    charts = [chart(label) for label in ("Blim", "Bpa", "MSYBtrigger")]
    alone = [to_png(each, 4) for each in charts]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(to_png, charts, [4] * 3)) == alone and len(set(alone)) == 3


def test_the_libraries_load_only_for_a_report_and_need_no_config_folder(tmp_path):
    (file := tmp_path / "file").touch()
    script = (
        "import sys, django; django.setup(); import assessments.site.urls;"
        "assert not {'matplotlib', 'docx'} & set(sys.modules);"
        "from assessments.reports.pictures import to_png;"
        f"assert to_png({chart()}, 4).startswith(b'\\x89PNG') and 'matplotlib.pyplot' not in sys.modules"
    )
    variables = {"MPLCONFIGDIR": str(file / "none"), "BARANOV_HOME": str(tmp_path)}
    variables["DJANGO_SETTINGS_MODULE"] = "assessments.site.settings"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=os.environ | variables, check=True)


@pytest.mark.parametrize("columns", [6, 8, 13, 24])
@pytest.mark.parametrize("figure", ["12,345,678", "−100%", "+0.0001234", "8,888 to 9,999"])
def test_numbers_fit_their_columns_in_the_wide_font_that_stands_in_for_arial(columns, figure):
    prose = ["F = Fmsy × SSB / MSY Btrigger, which is a long basis"]
    table = Tabulation("Options", ["Basis", *["F"] * columns], [prose + [figure] * columns], range(1, columns + 1))
    cell = read(to_docx(Outline("", "", "", [table]))).tables[0].cell(1, 1)
    size = cell.paragraphs[0].runs[0].font.size
    font = FontProperties(family="DejaVu Sans", size=size.pt if size else TABLE_POINTS)
    width, _, _ = TextToPath().get_text_width_height_descent(figure, font, ismath=False)
    assert width <= cell.width.pt - 2 * CELL_MARGIN.pt
