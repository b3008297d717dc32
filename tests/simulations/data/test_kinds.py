import json
from dataclasses import replace

import pytest

from simulations import AgeTable, Basis, Inputs, Kind, Measure
from simulations.data.basis import SSB
from simulations.data.kinds import all_kinds, get_kind
from simulations.data.measures import EGGS
from simulations.data.quantities import with_bands
from tests.added_kinds import TAGGING, TAGGING_ANALYSIS, added_kinds
from tests.errors import has_fault, refused
from tests.simulations.small_structures import small_structure

ROWS = [[2024, 100, 10, None], [2023, 300, 30, "survey"]]


def tagged():
    return Inputs({"m": AgeTable.of([1], [0.2])}).with_input("tagging", get_kind("tagging").table(ROWS))


def through_json(inputs):
    return Inputs.from_json(json.loads(json.dumps(inputs.to_json())))


def test_the_manuals_analysis_freezes_and_reads_the_manuals_kind(new_kinds):
    recipe = {}
    exec(TAGGING_ANALYSIS, recipe)
    frozen = through_json(recipe["freeze"](tagged(), {}))
    assert not frozen.tables
    assert frozen.get("tagging").column("year") == [2023, 2024]
    assert recipe["compute"](frozen, {}, None)["Recaptured"].value == 0.1
    with refused("missing-quantity", quantity="tagging"):
        recipe["freeze"](Inputs(), {})


def test_inputs_without_other_kinds_keep_their_json(new_kinds):
    keys = {"tables", "series", "fbar", "plus_group", "units", "selectivity", "growth", "adopted", "notes"}
    assert set(Inputs().to_json()) == keys


def test_frozen_inputs_of_an_unknown_kind_are_kept_but_cannot_be_used(tmp_path):
    with added_kinds(tmp_path):
        data = tagged().to_json()
    thawed = Inputs.from_json(data)
    assert thawed.to_json() == data
    with refused("unknown-kind", quantity="tagging"):
        thawed.get("tagging")


def test_a_later_column_is_blank_and_a_lost_column_is_not_dropped(new_kinds):
    data = tagged().to_json()
    data["other"]["tagging"][""] = {"columns": ["released", "year"], "rows": [[5, 2020]]}
    assert Inputs.from_json(data).get("tagging").rows == ((2020, 5, None, None),)
    data["other"]["tagging"][""]["columns"][0] = "lost"
    assert Inputs.from_json(data).to_json() == data


@pytest.mark.parametrize(
    ("rows", "code", "place"),
    [
        ([[2020, -1, 0, None]], "out-of-range", {"year": 2020, "column": "released"}),
        ([[None, 1, 0, None]], "missing-value", {"column": "year"}),
        ([[2020, 1, 0, None], [2020, 2, 0, None]], "duplicate", {"year": 2020}),
        ([[2020, 1, 0, "a\0"]], "bad-syntax", {"column": "source"}),
        ([[2020, 1, 2, None]], "impossible-value", {"year": 2020}),
        ([], "missing-value", {}),
    ],
)
def test_faults_follow_from_the_columns_and_the_kinds_own_check(new_kinds, rows, code, place):
    kind = get_kind("tagging")
    assert has_fault(kind.faults("", kind.table(rows)), code, quantity="tagging", **place)


@pytest.mark.parametrize("name", ["m", "series", "Tags"])
def test_a_kind_cannot_take_the_name_of_another_file(tmp_path, name):
    with added_kinds(tmp_path, {"bad": TAGGING.replace('"tagging"', repr(name))}), pytest.raises(ValueError):
        all_kinds()


def test_a_series_has_the_measure_of_its_assessment():
    plain = Inputs(fbar=(2, 6), units={"weight": "kg", "numbers": "millions", "biomass": "thousand t"})
    assert plain.measure_of("fbar") == plain.measure_of("fbar_upper") == Measure.of_fishing(Basis("mean", 2, 6))
    assert plain.measure_of("ssb") == Measure(Kind.STOCK_SIZE, "thousand t", SSB)
    assert plain.measure_of("recruits") == Measure(Kind.RECRUITMENT, "millions")
    assert plain.measure_of("cpue_trawl") == Measure(Kind.STOCK_SIZE, "", Basis("index"))
    assert Inputs().measure_of("catch") == Measure(Kind.CATCH, "t")
    structured = Inputs(fbar=(2, 6), structure=replace(small_structure(), basis=Basis("apical"), spawning_unit=EGGS))
    assert structured.measure_of("fbar").basis == Basis("apical")
    assert structured.measure_of("spawning_output_lower") == Measure.of_spawners(EGGS)
    assert structured.measure_of("ssb") == Measure.of_spawners()
    assert with_bands("fbar") == ["fbar", "fbar_lower", "fbar_upper"]
