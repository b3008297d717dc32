"""What a number measures is a value, and two values are compared only on one measure."""

import pickle

import pytest

from simulations import ANALYSES, Basis, Kind, Measure, PointDefinition, Role, get_analysis
from simulations.data.basis import AGE_BASED, EXPLOITABLE_BIOMASS, HARVEST_RATE, SSB, basis_from_code, parse_f_basis
from simulations.data.measures import EGGS, PER_YEAR, Scale
from simulations.data.standard_points import STANDARD_POINTS, kind_of
from tests.errors import refused
from tests.ices_stocks import ices_stocks

FBAR, APICAL = Basis("mean", 2, 6), Basis("apical")
BASES = [FBAR, Basis("pooled", 0, 12), Basis("biomass", 3), Basis("numbers", 0), APICAL, HARVEST_RATE, SSB]


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: basis.code)
def test_a_basis_is_stored_by_its_code_and_one_of_f_can_be_typed(basis):
    assert basis_from_code(basis.code) == basis
    if basis.kind in AGE_BASED:
        assert parse_f_basis(basis.text) == parse_f_basis(basis.code) == basis


def test_typed_bases_may_be_untidy_but_not_unknown():
    assert parse_f_basis(" 2 – 6 ") == FBAR and parse_f_basis("8") == Basis("mean", 8, 8)
    assert parse_f_basis("sum of the fleets' full F") == APICAL
    for text in ("harvest-rate", "catch over biomass", "ages 2-6"):
        with refused("unknown-basis"):
            parse_f_basis(text)
    for code in ("mean", "apical:3", "mean:2-6 ", "2-6"):
        with refused("unknown-basis"):
            basis_from_code(code)


@pytest.mark.parametrize(
    ("measure", "scale", "holds"),
    [
        (Measure.of_fishing(FBAR), Scale(FBAR), True),
        (Measure.of_fishing(Basis("mean", 2, 7)), Scale(FBAR), False),
        (Measure.of_fishing(Basis("pooled", 2, 6)), Scale(FBAR), False),
        (Measure.of_fishing(FBAR), Scale(None), False),
        (Measure.of_fishing(None), Scale(FBAR), True),
        (Measure.of_fishing(None), Scale(APICAL), False),
        (Measure.of_fishing(HARVEST_RATE), Scale(None), False),
        (Measure(Kind.FISHING_PRESSURE, "", FBAR), Scale(FBAR), False),
        (Measure(Kind.STOCK_SIZE, "t"), Scale(FBAR), True),
        (Measure(Kind.STOCK_SIZE, "t", EXPLOITABLE_BIOMASS), Scale(FBAR), False),
        (Measure.of_spawners(), Scale(FBAR, EGGS), False),
        (Measure.of_spawners(EGGS), Scale(FBAR, EGGS), True),
        (Measure(Kind.CATCH, "t"), Scale(APICAL, EGGS), True),
        (Measure(Kind.OTHER, PER_YEAR), Scale(FBAR), False),
    ],
    ids=str,
)
def test_which_values_an_assessment_can_be_set_against(measure, scale, holds):
    assert scale.holds(measure) is holds


def test_a_definition_is_still_its_line_of_text_and_a_family_labels_its_members():
    msy = get_analysis("msy")
    assert msy.points["Fmsy"] == "The F that gives the most yield in equilibrium."
    assert pickle.loads(pickle.dumps(msy.points["Blim"])).given_by == "blim"
    assert (msy.definition("MSY_Trawl").label, msy.definition("MSY_Trawl").kind) == ("MSY of Trawl", Kind.CATCH)
    assert get_analysis("per-recruit").definition("F37.5%SPR").label == "F37.5%SPR"
    assert [kind_of(name) for name in ("Final TAC", "Base F", "MSYBtrigger")] == [
        Kind.OTHER,
        Kind.OTHER,
        Kind.STOCK_SIZE,
    ]


def test_a_point_cannot_be_declared_for_a_role_of_another_kind():
    with pytest.raises(ValueError, match="Quota"):
        PointDefinition("A catch.", "Quota", Kind.CATCH, roles=[Role.B_LIMIT])


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_declares_all_of_its_points_and_agrees_with_the_standard_ones(name):
    analysis = get_analysis(name)
    assert analysis.definitions.keys() == analysis.points.keys()
    for point, definition in analysis.definitions.items():
        assert point not in STANDARD_POINTS or definition.kind is STANDARD_POINTS[point].kind


def test_a_result_gives_each_point_its_measure_and_a_catch_its_year():
    plaice = ices_stocks()["ple.27.420"].inputs
    msy = get_analysis("msy").run(plaice)
    assert msy["Fmsy"].measure == Measure.of_fishing(Basis("mean", *plaice.fbar))
    assert (msy["Blim"].measure, msy["MSY"].measure) == (Measure.of_spawners(), Measure(Kind.CATCH, "t"))
    assert get_analysis("dynamic-pool").run(plaice)["Fmsy"].measure.basis == Basis("knife-edge")
    forecast = get_analysis("forecast").run(plaice, fmsy=0.2)
    assert forecast["Catch_advice"].year == forecast.curves["options"]["year"][0] == forecast["SSB_after"].year - 1
