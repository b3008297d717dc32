"""What the report has of an advice sheet or of a council's summary."""

import re

import numpy as np
import pytest

from assessments.jobs.queue import queue_run
from assessments.readers import Source
from assessments.records.adopting import adopt
from assessments.records.importing import ImportRequest, import_assessment
from assessments.reports.wording import plain
from simulations.data.roles import Role
from tests.assessments.readers.formats import small_forecast
from tests.assessments.readers.reading_aids import saved_by_r
from tests.assessments.reports.reading import Read
from tests.records import import_text, scale, values


def imported(files, framework):
    sources = [Source(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
    outcome = import_assessment(sources, ImportRequest(stock="s", framework=framework))
    assert outcome.errors == []
    return outcome.saved


def names_for_programs(report):
    cells = (text for each in report.tables for row in (each.columns, each.notes, *each.rows) for text in row)
    return re.findall(r"\b[A-Za-z]+_\w+|MSYBtrigger|`", " ".join([report.text, *cells]))


def test_an_advice_sheet_has_its_years_its_history_and_what_was_overridden(db, work):
    assessment = imported(saved_by_r("sam-retro.RData"), "ices")
    stock, year = assessment.stock, assessment.year
    for role, value in ((Role.F_TARGET, 0.3), (Role.B_TRIGGER, 900.0), (Role.B_LIMIT, 100.0)):
        adopt(stock, year, role, "Agreed", point=role.point, value=value)
    adopt(stock, 2019, Role.ADVICE, "Agreed", point="Advice", value=400.0)
    adopt(stock, 2019, Role.TAC, "Agreed", point="TAC", value=450.0)
    scale(assessment, "stock_wt", 1.0001)
    settings = {"keep_above_blim": False, "recruits": 12345, "overrides": "stock_n age 2 = 777"}
    run = work(queue_run(assessment, "forecast", overrides=settings).run)
    report = Read(assessment)

    # The saved fit has these numbers in 2012, and every value grows by 5% of them each year.
    summary = report.table("The stock in each year")
    assert [row[0] for row in summary.rows] == [str(each) for each in range(2012, 2022)]
    low, high = (f"{1000 * np.exp(sign * 1.96 * 0.1):,.0f}" for sign in (-1, 1))
    assert summary.rows[0][1:4] == ["1,000", low, high]
    assert report.column("The stock in each year", "SSB (t)")["2012"] == "650"
    history = report.table("The advice and the limits")
    assert history.rows[0][:3] == ["2019", "400", "450"]
    assert history.rows[0][-1] == report.column("The stock in each year", "Catch (t)")["2019"] != ""
    assert report.table("Fishing pressure").tones[0][2:] == ["bad"] * 3
    assert report.column("Mohn’s rho", "Mohn’s rho")["SSB (t)"] == "0.300"

    labels = {each.name: each.label for each in run.lineage.declaration.settings}
    changed = {row[2]: row[3] for row in report.table("The settings that differ").rows}
    assert "777" in changed.pop(labels["overrides"])
    assert changed == {labels["recruits"]: "12,345", labels["keep_above_blim"]: "no"}
    assert [row[0] for row in report.table("The inputs that were edited").rows] == ["Stock weight"]
    assert names_for_programs(report) == []


def test_a_councils_summary_keeps_adopted_limits_apart_from_calculated_ones(db, work):
    assessment = imported(small_forecast.run_folder("Forecast-report.sso", "forecast.ss"), "us")
    run = work(queue_run(assessment, "forecast").run)
    ofl, abc = (f"{values(run)[name]:,.0f}" for name in ("OFL", "ABC"))
    report = Read(assessment)
    assert report.headings[:4] == ["Catch limits", "Stock status", "Reference points", "Projections and catch options"]
    assert f"Not yet adopted: the OFL for 2014 is {ofl} t, the ABC is {abc} t" in report.text
    assert report.column("The status determination", "Reference point")["Overfished"] == "MSST"
    assert "MSST" in report.column("The reference points in force", "Value")
    assert names_for_programs(report) == []

    adopt(assessment.stock, 2014, Role.ABC, "Agreed", computed=run.points.get(name="ABC"), rounded=True)
    report = Read(assessment)
    assert f"The ABC for 2014 is {abc} t." in report.text
    assert report.table("The catch limits").rows[0][:3] == ["2014", f"{ofl}*", abc]

    adopt(assessment.stock, 2014, Role.ABC, "Lowered", point="ABC", value=10.0)
    assert Read(assessment).table("The catch limits").rows == [["2014", "", "10.0", ""]]


def test_the_catch_is_drawn_as_landings_and_discards_where_it_can_be_split(db):
    report = Read(import_text("year,catch,discards\n2017,90,\n2018,100,30\n2019,120,20", name="series.csv").saved)
    (figures,) = [block.figures for block in report.blocks if hasattr(block, "figures")]
    curve = figures["curves"]["catch"]
    assert figures["charts"][0]["stacked"]
    assert [curve[trace["y"]] for trace in figures["charts"][0]["traces"]] == [
        [None, 70, 100],
        [None, 30, 20],
        [90, None, None],
    ]


def test_zero_advice_is_said_in_words(cod):
    adopt(cod.stock, 1992, Role.ADVICE, "Agreed", point="Advice", value=0.0)
    assert "There should be zero catch in 1992." in Read(cod).text


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("Check the stock weight (stock_wt) and stock_n.", "Check the stock weight and stock numbers."),
        ("rho is -0.2 (ages 3-7)", "rho is −0.2 (ages 3-7)"),
        ("B_SPRtarget, from stock_n.csv", "SSB at the SPR target, from stock_n.csv"),
        ("1_N_TRAWL (non-normal)", "1_N_TRAWL (non-normal)"),
    ],
)
def test_names_for_programs_become_labels_and_other_names_stay(written, printed):
    assert plain(written) == printed
