"""The small files in tests/cases/reading, each of which release 0.1.0 misread or wrongly refused."""

import pytest

from assessments.models import Adoption
from assessments.readers import sources_at
from assessments.records.contents import inputs_of
from assessments.records.importing import ImportRequest, import_assessment
from simulations import get_analysis
from tests.errors import has_fault, is_fault
from tests.records import command, import_text
from tests.shared_data import ROOT

CASES = ROOT / "tests" / "cases" / "reading"
pytestmark = pytest.mark.usefixtures("db")

# The first value of each table and series that must be stored.
RIGHT = {
    "01-maa-is-maturity": {"f": 0.1, "mat": 0, "stock_wt": 0.05, "catch_wt": 0.05},
    "01b-maa-beside-m": {"m": 0.35, "mat": 0, "catch_n": 500},
    "03-unit-in-footnote": {"stock_n": 14.5},
    "04-recruits-with-age": {"recruits": 52000, "ssb": 8100, "catch": 1500, "fbar": 0.31},
    "04b-sam-summary": {"recruits": 4000, "ssb": 1500, "fbar": 0.45},
    "04c-sam-table-names": {"f": 0.1, "stock_n": 1000},
    "05-sag-summary-units": {"recruits": 52000, "ssb": 8100, "catch": 1500, "fbar": 0.31},
    "05b-recage-rival": {"recruits": 52000, "ssb": 8100, "catch": 1500, "fbar": 0.31},
    "05c-sag-stocksize": {"recruits": 52000, "ssb": 8100, "catch": 1500, "fbar": 0.31},
    "08-side-file-refuses-folder": {"catch_n": 410},
    "08b-working-files": {"catch_n": 410, "m": 0.2},
    "08c-old-copy-in-subfolder": {"catch_n": 410},
    "08d-several-fbar-without-f": {"catch_n": 410, "fbar": 0.3},
    "08e-fleet-table": {"catch_n": 410},
    "09-unit-in-corner-cell": {"stock_n": 5200, "mat": 0.1},
    "10-intercatch-unit-line": {"catch_n": 12400.5, "catch_wt": 110.5},
    "11-stacked-with-other-block": {"f": 0.1, "stock_n": 6000, "stock_wt": 0.05, "catch_n": 500},
    "11b-years-wrapped-in-blocks": {"f": 0.11},
    "12-split-years": {"catch": 54},
    "13-mean-age-column": {"recruits": 52000, "ssb": 8100, "catch": 1500, "fbar": 0.31},
    "13b-counter-headed-a": {"recruits": 52000, "ssb": 8100, "fbar": 0.31},
    "14-tabs-and-spaces-header": {"catch": 12.5, "cpue": 55.1},
    "15-two-row-header": {"recruits": 5000, "ssb": 45200, "fbar": 0.3},
}
# The code and place of a warning or notice that the import must give.
TOLD = {
    "01-maa-is-maturity": ("taken-by-values", {"file": "maa.csv", "quantity": "mat"}),
    "01b-maa-beside-m": ("taken-by-values", {"file": "maa.csv", "quantity": "mat"}),
    "04-recruits-with-age": ("recruit-age", {"age": 1}),
    "05b-recage-rival": ("recruit-age", {"age": 1}),
    "08-side-file-refuses-folder": ("faulty-side-file", {"file": "env.dat"}),
    "08c-old-copy-in-subfolder": ("rival-passed-over", {"file": "old_input/2020/canum.txt"}),
    "08e-fleet-table": ("faulty-side-file", {"file": "extra 2020.csv", "column": "n"}),
    "11-stacked-with-other-block": ("no-header", {"file": "vpa.csv"}),
    "12-split-years": ("split-years", {"year": 2018}),
    "13-mean-age-column": ("unused-data", {"file": "out.csv", "column": "age"}),
}
FBAR = {"01": (1, 3), "04c": (2, 3), "08d": (2, 4), "11": (1, 3), "11b": (2, 3)}


def imported(case, fbar=None):
    fbar = fbar or FBAR.get(case.partition("-")[0])
    return import_assessment(sources_at([CASES / case]), ImportRequest(stock="x", year=2022, fbar=fbar))


def stored(case, fbar=None):
    return inputs_of(imported(case, fbar).saved)


def points(case, analysis):
    return {point.name: point.value for point in get_analysis(analysis).run(stored(case, (2, 4))).points}


@pytest.mark.parametrize("case", RIGHT)
def test_what_is_stored(case):
    outcome = imported(case)
    assert outcome.errors == []
    inputs = inputs_of(outcome.saved)
    made = {
        name: each for name, each in (inputs.tables | inputs.series).items() if not name.endswith(("lower", "upper"))
    }
    assert {name: each.values.flat[0] for name, each in made.items()} == RIGHT[case]
    if case in TOLD:
        code, place = TOLD[case]
        assert has_fault([*outcome.warnings, *outcome.notices], code, **place)


@pytest.mark.parametrize(
    ("case", "units"),
    [
        ("03-unit-in-footnote", {"numbers": "millions"}),
        ("10-intercatch-unit-line", {"numbers": "individuals", "weight": "g"}),
    ],
)
def test_units_stated_outside_the_header_are_kept(case, units):
    assert units.items() <= stored(case).units.items()


@pytest.mark.parametrize("case", ["04b-sam-summary", "05-sag-summary-units"])
def test_the_fbar_ages_are_taken_from_the_files_and_named_in_a_notice(case):
    outcome = imported(case)
    assert inputs_of(outcome.saved).fbar == (2, 4)
    assert any(is_fault(notice, "from-files", field="fbar") and "2-4" in notice for notice in outcome.notices)


def test_years_that_are_wrapped_or_split_are_all_there():
    assert stored("11b-years-wrapped-in-blocks").tables["f"].years == tuple(range(2016, 2022))
    assert stored("12-split-years").series["catch"].to_json() == {"years": [2018, 2019, 2020], "values": [54, 47, 61]}


def test_sams_summary_as_r_prints_it_gives_each_series_its_own_band():
    text = (CASES / "04b-sam-summary" / "summary.txt").read_text(encoding="utf-8").replace('"', "")
    series = inputs_of(import_text(text, name="summary.txt").saved).series
    assert [series[f"{name}_upper"].values[0] for name in ("recruits", "ssb", "fbar")] == [5200, 1800, 0.5]


@pytest.mark.parametrize("case", ["02-not-the-quantity-taken", "02b-part-of-f-or-m"])
def test_errors_surveys_and_parts_of_a_quantity_are_all_passed_over(case):
    outcome = imported(case, (2, 4))
    assert not any(part.taken_for for part in outcome.reading.parts) and is_fault(
        outcome.errors[0], "nothing-to-import"
    )


@pytest.mark.parametrize("case", ["06-f-blank-at-unfished-age", "06b-plus-group-lineup", "06d-plus-group-not-extended"])
def test_what_imports_runs(case):
    assert 0.1 < points(case, "per-recruit")["F0.1"] < 0.5


def test_msy_falls_back_on_the_ssb_series_where_numbers_end_before_f():
    inputs = stored("06c-n-ends-before-f", (2, 4))
    pairs = get_analysis("msy").run(inputs).curves["pairs"]
    assert pairs["ssb"].tolist() == inputs.series["ssb"].at(pairs["year_class"]).tolist()


def test_projected_years_are_not_averaged():
    found = points("07-forecast-years-averaged", "per-recruit")
    assert (found["F0.1"], found["Fcurrent"]) == pytest.approx((0.212245, 0.333333), abs=1e-6)


def test_recruits_of_another_age_are_refused_beforehand_where_their_past_f_is_unknown():
    outcome = imported("recruit-age")
    assert outcome.saved.recruit_age == 3
    assert "recruits is of age 3" in outcome.readiness.obstacles["msy"]


def test_published_points_out_of_order_get_a_warning(client_of):
    file = CASES / "published-order" / "points.csv"
    assert "Warning: toy, 2020: Bpa (3,000) is below Blim (5,000)" in command("import_published", file)
    with file.open("rb") as opened:
        assert (
            "Bpa (3,000) is below Blim"
            in client_of("reviewer").post("/import/published/", {"file": opened}, follow=True).text
        )
    assert Adoption.objects.count() == 2
