"""Tables of prepared forecast inputs, by fleet and by season."""

import numpy as np
import pytest

from assessments.readers import ReadingOptions, Source, read
from simulations import get_analysis
from tests.advice_cases import inputs_of, stock

WIDE = """age,stock_n_2021,m,mat,stock_wt,pattern_Trawl,pattern_Nets,catch_wt_Trawl,catch_wt_Nets
1,1000,0.4,0,0.1,0.1,0,0.12,0
2,500,0.3,0.5,0.3,0.3,0.1,0.3,0.4
3+,200,0.2,1,0.6,0.2,0.3,0.6,0.8
"""
LONG = """Age;Fleet;Stock numbers 2021;M;Maturity;Stock weight;Selectivity;Catch weight
1;Trawl;1000;0,4;0;0,1;0,1;0,12
2;Trawl;500;0,3;0,5;0,3;0,3;0,3
3+;Trawl;200;0,2;1;0,6;0,2;0,6
1;Nets;1000;0,4;0;0,1;0;0
2;Nets;500;0,3;0,5;0,3;0,1;0,4
3+;Nets;200;0,2;1;0,6;0,3;0,8
"""
SEASONS = """age,season,entering_n,selectivity,m,catch_wt,stock_wt,mat
0,1,0,0,0.5,0.01,0.01,0
1,1,900,1,0.2,0.02,0.02,1
0,2,3000,0.2,0.6,0.01,0.01,0
1,2,0,0.5,0.3,0.04,0.04,1
"""


def reading_of(text, **options):
    return read([Source("inputs.csv", text.encode())], ReadingOptions(**options))


def catches(reading, fbar, f):
    settings = reading.contents.scenarios["forecast", "base"] | {"intermediate_years": 0, "rule": f"f={f}"}
    return get_analysis("forecast").run(inputs_of(reading, fbar), **settings).curves["options"]


def share_caught(f, z):
    return f / z * (1 - np.exp(-z))


@pytest.mark.parametrize("text", [WIDE, LONG])
def test_each_fleet_catches_with_its_own_pattern_and_weights(text):
    options = catches(reading_of(text), (2, 3), 0.45)
    numbers, z = np.array([1000, 500, 200]), np.array([0.5, 0.7, 0.7])
    trawl = numbers * share_caught(np.array([0.1, 0.3, 0.2]), z) @ [0.12, 0.3, 0.6]
    nets = numbers * share_caught(np.array([0, 0.1, 0.3]), z) @ [0, 0.4, 0.8]
    assert (options["year"][0], options["catch_Trawl"][0], options["catch_Nets"][0]) == pytest.approx(
        (2021, trawl, nets)
    )


def test_recruits_of_a_later_season_neither_die_nor_are_caught_before_it():
    options = catches(reading_of(SEASONS, year=2025), (1, 1), 1.5)
    first = 900 * 0.02 * share_caught(1, 1.2)
    second = 900 * np.exp(-1.2) * 0.04 * share_caught(0.5, 0.8) + 3000 * 0.01 * share_caught(0.2, 0.8)
    assert options["catch"][0] == pytest.approx(first + second)
    assert options["ssb_after"][0] == pytest.approx(0.02 * (3000 * np.exp(-0.8) + 900 * np.exp(-2)))


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (SEASONS, "missing-value", None),
        (WIDE.replace("0.3,0.5", "0.3,1.5"), "impossible-value", 3),
        (WIDE.replace("\n2,", "\n1,"), "duplicate", 3),
        (WIDE.replace("500,0.3", "500,x"), "not-a-number", 3),
        (WIDE.replace("500,0.3", "500,"), "blank-cells", None),
        (WIDE.replace("catch_wt_Nets", "catch_wt_Lines"), "unknown-name", 1),
        (SEASONS.replace("entering_n", "stock_n_2025").replace("1,2,0,", "1,2,700,"), "impossible-value", None),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(text, code, line):
    (error,) = reading_of(text).errors
    assert (error.code, error.place.get("line")) == (code, line)


def test_a_sam_fit_keeps_each_of_its_fleets():
    fit = stock("models", "sam", "herring-four-fleets")
    fleets, f = fit.get("fleets"), fit.tables["f"]
    last_year = np.array(fleets.column("year")) == f.years[-1]
    assert len(set(fleets.column("fleet"))) == 4
    np.testing.assert_allclose(fleets.numbers("f")[last_year].reshape(4, -1).sum(axis=0), f.values[-1])
