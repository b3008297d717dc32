import json

import pytest

from assessments.models import AgeTable
from assessments.records.grids import Grid, read_grid
from tests.errors import is_fault, refused
from tests.records import set_cell


def open_grid(client, assessment, name):
    address = f"/assessments/{assessment.pk}/tables/{name}/"
    page = client.get(address)
    return address, page.context["base"], page.context["setup"]["grid"]


def save(client, address, base, grid):
    return client.post(address, {"base": base, "grid": json.dumps(grid)})


def stored(name):
    return AgeTable.objects.get(quantity=name).data


def test_bad_cells_are_named_and_the_typing_is_kept(analyst, cod):
    address, base, grid = open_grid(analyst, cod, "m")
    grid["cells"][0][:3] = ["-1", "o.3", "0.31"]
    page = save(analyst, address, base, grid)
    negative, misspelt = page.context["errors"]
    assert is_fault(negative, "impossible-value", quantity="m", age=1)
    assert is_fault(misspelt, "not-a-number", quantity="m", age=2)
    assert page.context["setup"]["grid"] == grid
    assert stored("m")["values"][0][2] == 0.25


@pytest.mark.parametrize(
    ("rows", "columns", "fault"),
    [
        (["2020", "2020"], ["1"], (1, -1, "duplicate")),
        (["2020", "20x1"], ["1"], (1, -1, "bad-heading")),
        (["2020", "all"], ["1"], (1, -1, "all-years-not-alone")),
        (["2020", "2021"], [""], (-1, 0, "missing-value")),
    ],
)
def test_bad_headings_are_faults(rows, columns, fault):
    faults = read_grid(Grid(rows, columns, [["1"], ["2"]]), "m").faults
    assert [(row, column, cause.code) for row, column, cause in faults] == [fault]


def test_pasted_commas_are_read_by_their_own_neighbours_or_asked_about():
    base = Grid(["2020"], ["1", "2", "3"], [["1.234", "", ""]])

    def read(cells, decimal=None):
        return read_grid(Grid(base.rows, base.columns, [cells]), "stock_wt", base, decimal)

    assert read(["1.234", "2,345", "0,5"]).values == [[1.234, 2.345, 0.5]]
    assert read(["1.234", "2,345", ""]).ambiguous
    assert read(["1.234", "2,345", ""], "point").values == [[1.234, 2345, None]]


def test_the_second_of_two_editors_is_told_and_neither_edit_is_lost(analyst, client_of, cod):
    address, base, ours = open_grid(analyst, cod, "m")
    _, _, theirs = open_grid(analyst, cod, "m")
    theirs["cells"][0][:2] = ["0.9", "0.5"]
    save(client_of("administrator"), address, base, theirs)

    ours["cells"][0][1:3] = ["0.4", "0.3"]
    page = save(analyst, address, base, ours)
    assert "administrator changed this table" in page.text
    assert "all, age 2: theirs 0.5, yours 0.4" in page.text
    assert stored("m")["values"][0][:3] == [0.9, 0.5, 0.25]

    save(analyst, address, page.context["base"], page.context["setup"]["grid"])
    assert stored("m")["values"][0][:3] == [0.9, 0.4, 0.3]
    assert AgeTable.history.filter(quantity="m").count() == 3


@pytest.mark.parametrize("name", ["stock_n", "series"])
def test_saving_an_untouched_grid_changes_nothing(analyst, simulated, name):
    simulated.refresh_from_db()
    before = simulated.revision
    assert save(analyst, *open_grid(analyst, simulated, name)).status_code == 302
    simulated.refresh_from_db()
    assert simulated.revision == before


def test_f_cannot_lose_its_fbar_ages(analyst, cod):
    address, base, _ = open_grid(analyst, cod, "f")
    page = save(analyst, address, base, {"rows": ["all"], "columns": ["1", "2"], "cells": [["0.1", "0.2"]]})
    assert is_fault(page.context["errors"][0], "out-of-range", field="fbar")
    assert len(stored("f")["ages"]) == 11


def test_year_series_are_added_with_blanks_left_out(analyst, cod):
    address, base, grid = open_grid(analyst, cod, "series")
    grid |= {"rows": ["1990", "1989"], "cells": [["120", "", "", "", "", ""], ["130", "7", "", "", "", ""]]}
    save(analyst, address, base, grid)
    assert dict(cod.year_series.values_list("quantity", "data")) == {
        "catch": {"years": [1989, 1990], "values": [130, 120]},
        "effort": {"years": [1989], "values": [7]},
    }


def test_a_decimal_comma_does_not_carry_over_to_cells_that_have_points(analyst, client_of, cod):
    address, base, ours = open_grid(analyst, cod, "catch_wt")
    set_cell(cod, "catch_wt", 15)
    ours["cells"][0][1] = "1,234"
    page = analyst.post(address, {"base": base, "grid": json.dumps(ours), "decimal": "comma"})
    assert page.context["setup"]["grid"]["cells"][0][1] == "1.234"
    assert '"comma" selected' not in page.text
    old = Grid(["2020"], ["1", "2"], [["1.234", ""]])
    assert read_grid(Grid(["2021"], ["1", "2"], [["1.234", "2,345"]]), "catch_wt", old, "comma").values == [
        [1.234, 2.345]
    ]


def test_ages_that_a_new_table_leaves_blank_are_not_stored(analyst, cod):
    address, base, grid = open_grid(analyst, cod, "mat")
    grid["cells"][0][:3] = ["0", "0.5", "1"]
    save(analyst, address, base, grid)
    assert stored("mat") == {"years": None, "ages": [1, 2, 3], "values": [[0, 0.5, 1]]}


def test_bands_and_named_indices_are_shown_and_kept_until_they_are_emptied(analyst, cod):
    address, base, grid = open_grid(analyst, cod, "series")
    grid |= {"columns": [*grid["columns"], "cpue_trawl", "ssb_lower"], "cells": [["120", *[""] * 5, "3", "40"]]}
    save(analyst, address, base, grid | {"rows": ["1990"]})
    address, base, grid = open_grid(analyst, cod, "series")
    assert (grid["columns"][-2:], grid["cells"][0][-2:]) == (["ssb_lower", "cpue_trawl"], ["40", "3"])
    grid["cells"][0][-1] = "-3"
    errors = save(analyst, address, base, grid).context["errors"]
    assert is_fault(errors[0], "impossible-value", quantity="cpue_trawl", year=1990)
    grid["cells"][0][-1] = ""
    save(analyst, address, base, grid)
    assert set(cod.year_series.values_list("quantity", flat=True)) == {"catch", "ssb_lower"}


@pytest.mark.parametrize("column", ["tac", "cpue_", "cpue_a b", "cpue_" + "x" * 60])
def test_a_column_that_is_no_series_is_refused(column):
    with refused("bad-syntax"):
        Grid.posted(json.dumps({"rows": ["1990"], "columns": [column], "cells": [["1"]]}), "series")


@pytest.mark.parametrize(
    ("name", "cells", "decimal", "expected"),
    [
        ("catch_n", ["12.345", "8.120", "950"], None, None),
        ("catch_n", ["12.345", "8.120", "950"], "comma", [12345, 8120, 950]),
        ("catch_n", ["12.345", "8.120", "950"], "point", [12.345, 8.12, 950]),
        ("catch_n", ["12.345", "0.120", "950"], None, [12.345, 0.12, 950]),
        ("catch_n", ["12.345", "1.008.120", "950"], None, [12345, 1008120, 950]),
        ("series", ["12.345", "8.120", "950"], None, None),
        ("stock_wt", ["350", "950", "1.250"], None, None),
        ("stock_wt", ["1.125", "2.250", "3"], None, [1.125, 2.25, 3]),
        ("m", ["1.125", "1.050", "1"], None, [1.125, 1.05, 1]),
    ],
)
def test_a_point_that_may_part_thousands_is_asked_about(name, cells, decimal, expected):
    columns = ["catch", "effort", "ssb"] if name == "series" else ["1", "2", "3"]
    reading = read_grid(Grid(["2020"], columns, [cells]), name, decimal=decimal)
    assert reading.ambiguous if expected is None else reading.values == [expected]
