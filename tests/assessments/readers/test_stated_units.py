"""A stated unit is converted, kept as what it is, or refused."""

import pytest

from simulations.data.quantities import UNITS
from tests.assessments.readers.reading_aids import accepted, attempt, errors_of, lowestoft, tables, xlsx
from tests.errors import has_fault

LB = 0.45359237e-3
TONNES_IN = {
    **dict.fromkeys(["lb", "lbs", "lbs.", "pounds", "libras", "livres"], LB),
    **dict.fromkeys(["1000 lb", "'000 lbs", "thousands of pounds", "klb", "lb x 1000", "x1,000 lbs"], 1e3 * LB),
    **dict.fromkeys(["miles de libras", "lbs, thousands", "thousand net pounds", "10^3 lb", "1000s lbs"], 1e3 * LB),
    **dict.fromkeys(["million lbs", "Mlb", "M lbs", "millions of pounds", "mil lbs", "10⁶ lb"], 1e6 * LB),
    **dict.fromkeys(["t", "mt", "metric tons", "toneladas", "1000 kg"], 1),
    **dict.fromkeys(["kt", "thousand mt", "miles de t", "mil toneladas", "milliers de tonnes", "t x 1000"], 1e3),
    **dict.fromkeys(["milhares de toneladas", "1.000 t", "million kg"], 1e3),
    "short tons": 2000 * LB,
    "long tons": 2240 * LB,
    "1000 short tons": 2e6 * LB,
    "millones de toneladas": 1e6,
    "cwt": 112 * LB,
    "hundredweights": 112 * LB,
    "short cwt": 100 * LB,
    "1000 cwt": 112e3 * LB,
    "kg": 1e-3,
    "100 kg": 0.1,
    "100 t": 100,
    "10^4 t": 1e4,
    "hundreds of tonnes": 100,
}


def places(unit):
    """The same catch of 2 in a file for each place where its unit may stand."""
    return {
        "heading": {"a.csv": f"Year;Catch ({unit});CPUE\n2019;2;5\n"},
        "row": {"a.csv": f"Year;Catch;CPUE\n;{unit};kg/h\n2019;2;5\n"},
        "title": {"a.csv": f"Catch ({unit}) and CPUE (kg/h)\nYear;Catch;CPUE\n2019;2;5\n"},
        "column": {"a.csv": f"Year;Catch;Unit\n2019;2;{unit}\n"},
        "sheet": {
            "a.xlsx": xlsx(**{f"Catch ({unit})"[:31].replace("/", " per "): [["Year", "Catch", "CPUE"], [2019, 2, 5]]})
        },
        "lowestoft": {"caton.dat": lowestoft("2", f"Catch ({unit})", code=1, years="2019 2019", layout=5)},
    }


def tonnes(files, **options):
    contents = accepted(files, **options).contents
    return contents.series["catch"].values[0] * UNITS["biomass"][contents.units["biomass"]]


@pytest.mark.parametrize(("unit", "size"), TONNES_IN.items())
def test_a_catch_is_converted_wherever_its_unit_stands(unit, size):
    assert {place: tonnes(files) for place, files in places(unit).items()} == pytest.approx(
        dict.fromkeys(places(unit), 2 * size)
    )


@pytest.mark.parametrize(
    ("name", "heading", "size"),
    [
        ("catch_lbs.csv", "Catch", LB),
        ("cod_thousand_pounds.csv", "Catch", 1e3 * LB),
        ("data_kg.csv", "Catch", 1e-3),
        ("a.csv", "catch_lb", LB),
        ("a.csv", "CatchLbs", LB),
        ("a.csv", "catch_1000lb", 1e3 * LB),
        ("a.csv", "Catch..1000.lb.", 1e3 * LB),
        ("a.csv", "Catch (lb) (x1000)", 1e3 * LB),
        ("a.csv", "Landings in short tons", 2000 * LB),
        ("a.csv", "Catch (t/yr)", 1),
    ],
)
def test_units_in_names(name, heading, size):
    assert tonnes({name: f"Year,{heading},CPUE\n2019,2,5\n"}) == pytest.approx(2 * size)


@pytest.mark.parametrize("text", ["Year,Haul (lb),CPUE\n2019,2,5\n", "In pounds\nYear,Haul,CPUE\n2019,2,5\n"])
def test_choosing_a_column_keeps_its_unit(text):
    key = attempt({"a.csv": text}).parts[0].key
    assert tonnes({"a.csv": text}, take={key: "catch"}) == pytest.approx(2 * LB)


@pytest.mark.parametrize("unit", ["boxes", "Barrels", "quintales", "kg/h", "zorks", "1000 zorks", "USD", "thousands"])
@pytest.mark.parametrize("place", ["heading", "row", "column"])
def test_a_unit_that_cannot_be_converted_is_never_tonnes(unit, place):
    files, code = places(unit)[place], "wrong-unit" if unit in ("thousands", "1000 zorks") else "unknown-unit"
    reading = attempt(files)
    assert "catch" not in reading.contents.series and has_fault(reading.warnings, code)
    assert has_fault(errors_of(files, take={reading.parts[0].key: "catch"}), code, quantity="catch")


def test_the_analyst_can_say_that_a_word_in_brackets_is_no_unit():
    assert tonnes(places("zorks")["heading"], take={"Catch (zorks)": "catch"}, units={"biomass": "t"}) == 2
    for remark in ("Spain", "total", "27.4"):
        assert "catch" in accepted(places(remark)["heading"]).contents.series


@pytest.mark.parametrize(
    ("unit", "fish"),
    [("numbers", 2), ("no.", 2), ("n", 2), ("individuals", 2), ("número", 2), ("thousand fish", 2e3)]
    + [("millions of fish", 2e6), ("numbers x 1000", 2e3), ("miles de individuos", 2e3)],
)
def test_a_catch_in_numbers_is_kept_in_numbers(unit, fish):
    for place, files in places(unit).items():
        for take in ({}, {attempt(files).parts[0].key: "catch"}):
            series = accepted(files, take=take).contents.series
            assert "catch" not in series and series["catch_numbers"].values[0] == fish, place


@pytest.mark.parametrize("heading", ["catch_n", "Catch in numbers", "Landings (numbers)", "Captures (nombre)"])
def test_names_of_a_catch_in_numbers(heading):
    assert accepted({"a.csv": f"Year,{heading},SSB\n2019,2,9\n"}).contents.series.keys() == {"catch_numbers", "ssb"}


def test_a_name_that_tells_how_a_catch_is_divided_states_no_unit():
    series = accepted({"catch by quarter.csv": "Year,Q1,Q2,TOT\n2019,2,3,5\n"}).contents.series
    assert series["catch"].values.tolist() == [5]


def test_north_is_no_number():
    text = lowestoft("2", "Haddock in IV and IIIa(N): total catch", code=1, years="2019 2019", layout=5)
    assert accepted({"caton.dat": text}).contents.series.keys() == {"catch"}


def test_weights_are_not_taken_for_numbers_nor_numbers_for_weights():
    files = {"a.csv": "Year,Catch (t),SSB (numbers)\n2019,2,9\n"}
    assert accepted(files).contents.series.keys() == {"catch"}
    assert has_fault(errors_of(files, take={"Catch (t)": "catch_numbers"}), "wrong-unit")
    assert has_fault(errors_of(files, take={"SSB (numbers)": "ssb"}), "wrong-unit")


@pytest.mark.parametrize(
    ("heading", "quantity", "value"),
    [
        ("Stock weight (oz)", "stock_wt", 2e3 * LB / 16),
        ("Price (USD/lb)", "price", 2 / (1e3 * LB)),
        ("Price (pounds per tonne)", "price", 0.002),
        ("Price (pounds per kg)", "price", 2),
        ("Fecundity (thousands)", "fecundity", 2000),
        ("Length (inches)", "length", 50.8),
    ],
)
def test_other_quantities_are_converted(heading, quantity, value):
    assert tables({"a.csv": f"Age,{heading}\n1,2\n"})[quantity].values[0, 0] == pytest.approx(value)


def test_a_monthly_mortality_is_not_a_yearly_one():
    assert has_fault(attempt({"a.csv": "Age,M (per month)\n1,0.02\n"}).warnings, "unknown-unit")


@pytest.mark.parametrize("limits", ["Low,High", "SSB_lb,SSB_ub", "ssb_lower,ssb_upper"])
def test_limits_are_converted_with_their_series(limits):
    series = accepted({"a.csv": f"Year,SSB (million lb),{limits}\n2019,2,1,3\n"}).contents.series
    values = [series[name].values[0] for name in ("ssb_lower", "ssb", "ssb_upper")]
    assert values == pytest.approx([1e6 * LB, 2e6 * LB, 3e6 * LB])


def test_a_series_without_a_unit_beside_pounds_gets_a_warning():
    assert has_fault(accepted({"a.csv": "Year,Catch (lb),SSB\n2019,2,9\n"}).warnings, "unit-assumed", column="SSB")
