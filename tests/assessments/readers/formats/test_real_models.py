"""Real files of each model against the answers that R gave for them."""

import json

import numpy as np
import pytest

from assessments.readers import ReadingOptions, read, sources_at
from simulations import get_analysis
from simulations.data.quantities import STANDARD_UNITS
from simulations.inputs import Inputs
from tests.errors import has_fault, is_fault
from tests.ices_stocks import ices_file, ices_stocks
from tests.shared_data import shared

ASAP = ["asap/cod-gulf-of-maine", "asap/haddock-georges-bank", "asap/herring-celtic-sea", "asap/pollock-two-fleets"]
SAM = ["sam/blue-whiting-2024", "sam/cod-north-sea-2021", "sam/herring-four-fleets", "sam/herring-norwegian"]
FLR = ["flstock/cod-north-sea-2021", "flstock/herring-north-sea-workspace", "flstock/plaice-north-sea"]


def opened(folder, **options):
    path = shared("models", folder)
    return read(sources_at([path]), ReadingOptions(**options)), json.loads(
        (path / "answers.json").read_text(encoding="utf-8")
    )


def from_tables(contents, years):
    names = ("stock_n", "stock_wt", "mat", "m", "m_spwn", "f", "f_spwn")
    n, weight, mat, m, m_spwn, f, f_spwn = (contents.tables[name].at(years) for name in names)
    ages = range(contents.fbar[0], contents.fbar[1] + 1)
    return {
        "ssb": (n * weight * mat * np.exp(-m * m_spwn - f * f_spwn)).sum(axis=1),
        "fbar": contents.tables["f"].at(years, ages).mean(axis=1),
        "recruits": n[:, 0],
    }


@pytest.mark.parametrize("folder", [*ASAP, *SAM, *FLR, "wham/vignette-10"])
def test_tables_and_series_both_give_the_models_answers(folder):
    reading, right = opened(folder)
    assert reading.errors == []
    assert list(reading.contents.fbar) == right["fbar_ages"] and reading.contents.plus_group
    for name, values in from_tables(reading.contents, right["years"]).items():
        # FLCore gives an SSB of 0 for a year without maturity, where there is none.
        expected = pytest.approx([value or np.nan for value in right[name]], rel=1e-6, nan_ok=True)
        assert values == expected and reading.contents.series[name].at(right["years"]) == expected


def test_the_78_stocks_give_the_answers_of_flcore():
    answers = json.loads(ices_file().with_name("answers.json").read_text(encoding="utf-8"))["stocks"]
    assert list(ices_stocks()) == list(answers)
    for code, stock in ices_stocks().items():
        right, inputs = answers[code], stock.inputs
        assert (list(inputs.fbar), inputs.units) == (right["fbar_ages"], STANDARD_UNITS), code
        assert inputs.plus_group and inputs.tables["f"].ages[-1] == right["plus_group"], code
        for name in ("ssb", "fbar", "recruits"):
            assert inputs.series[name].at(right["years"]) == pytest.approx(right[name], rel=1e-6), (code, name)
        assert stock.official == pytest.approx({k: v for k, v in right["benchmark"].items() if v is not None}), code


@pytest.mark.parametrize("folder", SAM)
def test_a_sam_band_is_its_standard_error_on_the_log_scale(folder):
    reading, right = opened(folder)
    lower, upper = (reading.contents.series[f"ssb_{end}"].at(right["years"]) for end in ("lower", "upper"))
    assert np.log(upper / lower) / (2 * 1.959964) == pytest.approx(right["sd_log_ssb"], rel=1e-6)


def per_recruit(contents, **settings):
    inputs = Inputs(contents.tables, contents.series, contents.fbar, contents.plus_group)
    return {point.name: point.value for point in get_analysis("per-recruit").run(inputs, **settings).points}


@pytest.mark.parametrize("folder", ASAP)
def test_one_years_biology_gives_asaps_own_points(folder):
    reading, right = opened(folder)
    ours, kept = per_recruit(reading.contents, years=1), {point.point: point.value for point in reading.points}
    for name, theirs in (("F0.1", "F01"), ("F40%SPR", "F40")):
        assert ours[name] == pytest.approx(right["reference_points"][theirs], abs=1e-4)
        assert kept[name] == right["reference_points"][theirs]
    assert ("Fmax" in kept) == ("bound" not in right["note"])


def test_whams_f_at_one_age_becomes_the_fbar_that_per_recruit_gives():
    reading, _ = opened("wham/vignette-10")
    (point,) = (point for point in reading.points if point.point == "F40%SPR")
    assert point.unit == "per year"
    assert point.value == pytest.approx(per_recruit(reading.contents, years=5)["F40%SPR"], rel=1e-3)


def test_the_first_iteration_lies_in_the_band_around_the_median():
    reading, right = opened("flstock/made-iterations-seasons", object="it")
    lower, upper = (reading.contents.series[f"ssb_{end}"].at(right["it"]["years"]) for end in ("lower", "upper"))
    assert ((lower < right["it"]["ssb"]) & (right["it"]["ssb"] < upper)).all()


def test_a_stock_of_several_areas_is_refused_with_the_cause():
    (error,) = opened("flstock/horse-mackerel-areas-no-results")[0].errors
    assert is_fault(error, "divided-stock") and "6 areas" in error and "only inputs" in error


def test_two_sexes_become_a_structure_and_their_tables_keep_the_ssb():
    reading, right = opened("flstock/plaice-two-sexes")
    contents, years = reading.contents, right["years"]
    assert [morph.name for morph in contents.structure.morphs] == ["Females", "Males"]
    assert contents.structure.guessed == () and contents.fbar == tuple(right["fbar_ages"])
    assert contents.series["ssb"].at(years) == pytest.approx(right["ssb"])
    assert from_tables(contents, years)["ssb"] == pytest.approx(right["ssb"])


def test_seasons_whose_numbers_do_not_follow_from_their_rates_are_in_doubt():
    reading = opened("flstock/made-iterations-seasons", object="se")[0]
    assert len(reading.contents.structure.seasons) == 4
    assert has_fault(reading.warnings, "seasons-incoherent", object="se") and reading.contents.structure.guessed


def test_asaps_input_is_refused_as_holding_no_results():
    reading = read(sources_at([shared("models", ASAP[0], "asap3.dat")]))
    assert reading.errors and has_fault(reading.warnings, "no-results", file="asap3.dat")
