import re
from dataclasses import replace

import pytest

from simulations import get_analysis
from simulations.data.tables import Series
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import frozen_run

CHOSEN = [
    *((name, "biology_years") for name in ("per-recruit", "msy", "stochastic-msy", "ibm", "forecast", "projection")),
    ("per-recruit", "selectivity_years"),
    ("forecast", "recruit_years"),
    ("projection", "recruit_years"),
    ("vpa", "catch_years"),
    ("surplus-production", "catch_years"),
]


def stock(last):
    years = range(2001, last + 1)
    series = {
        name: Series.of(years, [900 + year % step for year in years]) for name, step in (("catch", 7), ("cpue", 5))
    }
    return replace(cod(years), series=series)


def years_in_notes(notes, setting):
    """The years that each note on this setting names."""
    return [re.findall(r"\d{4}(?:-\d{4})?", note) for note in notes if setting in note]


@pytest.mark.parametrize(("analysis", "setting"), CHOSEN)
def test_an_inherited_range_names_the_new_years_that_it_misses(analysis, setting):
    then, now = (frozen_run(analysis, stock(last), **{setting: "2005-2020"})[0] for last in (2020, 2022))
    assert not years_in_notes(then.notes, setting)
    assert years_in_notes(now.notes, setting) == [["2021-2022", "2020"]]


def test_a_projected_year_is_not_data_and_the_note_reaches_the_result():
    projected = with_row(stock(2021), "f", 2022, 0.3)
    result = get_analysis("per-recruit").run(projected, biology_years="2018-2020")
    assert years_in_notes(result.notes, "biology_years") == [["2021", "2020"]]
