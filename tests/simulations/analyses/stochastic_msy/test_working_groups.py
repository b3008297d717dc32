"""ICES working groups' benchmarks, from their tables as they are and their settings alone; and all 78 stocks."""

import json
from dataclasses import replace
from functools import cache

import pytest

from simulations.analyses.stochastic_msy import ANALYSIS
from tests.ices_stocks import ices_stocks
from tests.shared_data import shared
from tests.simulations import checked_runs

SAME, NEAR, TRIGGER = 0.05, 0.08, 0.03


def years(span):
    return {"biology_years": span, "selectivity_years": span}


def broken_at(blim):
    return {"models": "segmented", "breakpoint": blim, "blim": blim}


HERRING = broken_at(874198) | years("2011-2020") | {"year_classes": "2002-2019", "fcv": 0.16, "fphi": 0.47}
CELTIC = broken_at(33000) | years("2012-2014") | {"year_classes": "1958-2012", "rho": 0, "timing": "eqsim"}
TURBOT = years("2012-2016") | {
    "procedure": "ices",
    "models": "segmented,ricker",
    "rho": 0,
    "blim_from": "bloss",
    "flim_biology": "mean",
    "fpa_from": "flim",
    "draws": 2000,
}


@cache
def benchmark(name):
    """The assessment, and each set of the group's results."""
    about = json.loads(shared("benchmarks", name, "meta.json").read_text(encoding="utf-8"))
    inputs = checked_runs.load(shared("benchmarks", name, "data.csv"), tuple(about["fbar"]))[0]
    return replace(inputs, extra_lag=int(name.startswith("her"))), [each["values"] for each in about["results"]]


def misses(result, theirs, tolerance):
    """The points that lie further from the group's than allowed, with how far."""
    limits = {"MSYBtrigger": TRIGGER, "Blim": 0.001, "Bpa": 0.001}
    off = {name: result[name].value / value - 1 for name, value in theirs.items()}
    return {name: share for name, share in off.items() if abs(share) > limits.get(name, tolerance)}


def test_north_sea_herring():
    inputs, (theirs, _) = benchmark("her.27.3a47d-2021")
    chain = {"procedure": "ices", "bpa": 956483, "trigger_from": "risk", "flim_when": "above-fpa", "draws": 2000}
    assert misses(ANALYSIS.run(inputs, **HERRING, **chain, timing="eqsim"), theirs, SAME) == {}
    fitted = ANALYSIS.run(inputs, blim_from="breakpoint", leave_out="1979-1990", draws=10)
    assert fitted["Blim"].value == pytest.approx(theirs["Blim"], rel=0.001)


def test_western_horse_mackerel():
    inputs, (theirs, _) = benchmark("hom.west-2019")
    curve = {"models": "segmented", "breakpoint": 902623.8, "year_classes": "1995-2016", "rho": 0}
    limits = {"bpa": 1168272, "blim_from": "bpa", "sigma": 0.2045, "trigger_from": "bpa"}
    f_limits = {"flim_curve": "same", "fpa_from": "flim", "sigma_f": 0.2045}
    result = ANALYSIS.run(inputs, procedure="ices", **curve, **limits, **f_limits, **years("2007-2016"))
    theirs = dict(theirs)
    uncapped = next(row[2] for row in result.tables[0].rows if row[:2] == (4, "Fmsy"))
    assert uncapped == pytest.approx(theirs.pop("Fmsy_uncapped"), rel=SAME)
    assert misses(result, theirs, SAME) == {}


def test_north_sea_saithe():
    inputs, [theirs] = benchmark("pok.27.3a46-2024")
    settings = broken_at(130090) | years("2013-2022") | {"year_classes": "2002-2021", "trigger_from": "bpa"}
    assert misses(ANALYSIS.run(inputs, procedure="ices", **settings), theirs, NEAR) == {}


def test_north_sea_turbot_as_adopted():
    inputs, (_, theirs) = benchmark("tur.27.4-2018")
    result = ANALYSIS.run(inputs, **TURBOT, breakpoint=2974.077, sigma=0.2045, sigma_f=0.2045)
    # The list of adopted values gives Fp05 under the name Fpa.
    assert misses(result, {"Fp05" if name == "Fpa" else name: value for name, value in theirs.items()}, SAME) == {}


def test_north_sea_turbot_in_the_earlier_run_with_error_in_ssb():
    inputs, (theirs, _) = benchmark("tur.27.4-2018")
    assert misses(ANALYSIS.run(inputs, **TURBOT, sigma=0.212, sigma_f=0.212, ssb_cv=0.212), theirs, SAME) == {}


@pytest.mark.parametrize(
    ("run", "settings", "known_misses"),
    [
        (0, {"fcv": 0.4, "fphi": 0.3}, {"Fmsy", "Fmsy_upper"}),
        (1, {"fcv": 0}, set()),
        (2, {"fcv": 0, "btrigger": 54000}, {"Fmsy_upper"}),
    ],
)
def test_celtic_sea_herring(run, settings, known_misses):
    """The group fitted the pairs of the assessment before this one. The validation page explains the misses."""
    inputs, theirs = benchmark("her.27.irls-2016")
    result = ANALYSIS.run(inputs, **CELTIC, **settings)
    assert set(misses(result, theirs[run], NEAR)) <= known_misses and misses(result, theirs[run], 0.1) == {}


@pytest.mark.parametrize(
    ("name", "settings", "eqsims", "same_year"),
    [
        ("her.27.3a47d-2021", HERRING | {"btrigger": 1232828}, 0.308, 0.337),
        ("her.27.irls-2016", CELTIC | {"fcv": 0, "btrigger": 54000}, 0.487, 0.503),
    ],
)
def test_fp05_under_either_timing(name, settings, eqsims, same_year):
    for timing, expected in {"eqsim": eqsims, "same-year": same_year}.items():
        result = ANALYSIS.run(benchmark(name)[0], **settings | {"timing": timing})
        assert result["Fp05"].value == pytest.approx(expected, abs=0.01)


def test_the_chain_gives_every_point_or_a_reason_on_all_ices_stocks_and_doubts_an_fmsy_far_too_high():
    doubted = 0
    for code, stock in ices_stocks().items():
        result = checked_runs.run(ANALYSIS, stock.inputs, procedure="ices", draws=128)
        assert all(point.value or "At every F" in point.note or "F = 10" in point.note for point in result.points), code
        doubted += any(doubt.is_serious for doubt in result.doubts)
        if (fmsy := result["Fmsy"].value) is not None:
            assert result["Fmsy_lower"].value < fmsy <= result["Fmsy_upper"].value <= result["Fp05"].value, code
            if fmsy > 2 * stock.official.get("Fmsy", fmsy):
                assert any("Fmsy" in doubt.points for doubt in result.doubts), code
    assert doubted <= 78 / 5
