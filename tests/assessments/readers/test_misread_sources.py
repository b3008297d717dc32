"""The files of tests/cases/sources, and others of their kinds."""

from pathlib import Path

import pytest

from assessments.readers import ReadingOptions, read, sources_at
from simulations.analyses import get_analysis
from simulations.data.measures import CATCH_IN_TONNES, FISH, Kind, Measure, Scale
from simulations.inputs import Inputs
from tests.assessments.readers.reading_aids import accepted, attempt, errors_of, tables
from tests.errors import has_fault

CASES = Path(__file__).parents[2] / "cases" / "sources"


def case(name, **options):
    reading = read(sources_at([CASES / name]), ReadingOptions(**options))
    assert reading.errors == []
    return reading


def points(analysis, contents, fbar=None, **settings):
    inputs = Inputs(contents.tables, contents.series, fbar=fbar, units=contents.units)
    return {point.name: point for point in get_analysis(analysis).run(inputs, **settings).points}


def production(contents):
    return points("surplus-production", contents, method="least-squares", draws=0, retrospective=0)


@pytest.mark.parametrize(
    ("name", "take"),
    [
        ("catch-in-pounds", {}),
        ("catch-in-pounds", {"sheet.csv:Catch (lb)": "catch"}),
        ("other-languages", {}),
        ("spict-list", {}),
        ("cpue-file-by-fleet", {}),
    ],
)
def test_one_stock_written_in_several_ways(name, take):
    contents = case(name, take=take).contents
    catch = contents.series["catch"]
    assert (catch.years[0], catch.years[-1]) == (1986, 2020) and catch.values[-1] == pytest.approx(917.3, abs=0.1)
    indices = {"cpue_North_LL", "cpue_South_LL"} if name == "cpue-file-by-fleet" else {"cpue"}
    assert contents.series.keys() == {"catch", *indices}
    assert production(contents)["MSY"].value == pytest.approx(1000, rel=0.1)


def test_a_catch_in_numbers_gives_points_in_numbers():
    fitted = production(case("catch-in-numbers").contents)
    in_tonnes = production(case("other-languages").contents)
    assert fitted["MSY"].value == pytest.approx(50_000, rel=0.05)
    assert fitted["MSY"].measure == Measure(Kind.CATCH, FISH) and not fitted["MSY"].measure.fits(CATCH_IN_TONNES)
    for name in ("MSY", "Fmsy", "Bmsy", "K", "B20%", "Emsy"):
        assert not fitted[name].measure.fits(in_tonnes[name].measure) and not Scale(None).holds(fitted[name].measure)
    assert fitted["B_over_Bmsy"].value == pytest.approx(in_tonnes["B_over_Bmsy"].value, rel=1e-3)


def test_a_total_weight_is_not_a_mean_weight():
    reading = case("total-weight-as-mean")
    assert "landings_wt" not in reading.contents.tables and has_fault(reading.warnings, "total-weight")


@pytest.mark.parametrize(
    ("values", "is_taken"), [("0.2,0.5,1,1.6", True), ("20,90,60,25", False), ("20,50,90,160", False)]
)
def test_a_weight_named_as_a_total_goes_by_its_values(values, is_taken):
    files = {
        "west.csv": "Year,1,2,3,4\n2019,0.1,0.4,0.9,1.5\n",
        "total catch weight.csv": f"Year,1,2,3,4\n2019,{values}\n",
    }
    assert ("catch_wt" in tables(files)) == is_taken


def test_the_pages_of_a_table_are_joined():
    held = case("vpa-pages").contents.tables
    assert held["f"].years == held["stock_n"].years == tuple(range(2001, 2021))
    assert held["f"].at([2020], range(3, 7)).mean() == pytest.approx(0.4, abs=1e-4)


def test_pages_are_joined_only_where_they_go_on_from_each_other():
    first = "F at age\nAge,2018,2019\n1,0.1,0.2\n2,0.3,0.4\n\nF at age{}\nAge,{},2021\n1,0.5,0.6\n2,0.7,0.8\n"
    assert accepted({"a.csv": first.format(" (cont'd)", 2020)}).contents.tables["f"].years == (2018, 2019, 2020, 2021)
    assert has_fault(errors_of({"a.csv": first.format("", 2019)}), "rivals-differ")


def test_a_column_of_observations_holds_what_its_table_is_named_for():
    held = case("obs-column").contents.tables
    assert held.keys() == {"catch_n", "stock_wt", "catch_wt", "mat"} and held["catch_n"].values[0, 0] == 877.359
    assert attempt({"cpue.csv": "Year,obs,pred\n2019,4,5\n"}).contents.series["cpue"].values.tolist() == [4]
