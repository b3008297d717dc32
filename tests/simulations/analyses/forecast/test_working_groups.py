"""Working groups' own forecasts, from their files and settings alone. Skips where ../shared is absent."""

import numpy as np
import pytest

from simulations import get_analysis
from simulations.analyses.forecast import unpack_settings
from simulations.analyses.forecast.equations import Target
from simulations.analyses.forecast.inputs import set_up_forecast
from simulations.analyses.forecast.outlook import with_errors
from tests.advice_cases import answers, stock
from tests.simulations.small_stocks import frozen_run

FORECAST = get_analysis("forecast")
SOLE = {
    "mohns_rho": "yes",
    "selectivity_mean": "flr",
    "selectivity_years": "2018-2022",
    "recruit_years": "1957-2017",
    "intermediate_catch": 4289.238,
    "fmsy": 0.2072072,
    "btrigger": 42838.21,
    "blim": 30828.22,
    "tac": 9152,
}
PREPARED = {"selectivity": "pattern", "own_recruits": True}
NORWEGIAN = {
    "base_year": 2024,
    "intermediate_catch": 446928,
    "f_measure": "weighted",
    "rule": "broken ssb1=2500000 f1=0.05 ssb2=3184000 f2=0.14",
    "blim": 2500000,
}
SAM_FITS = {
    "sam-blue-whiting-2024": (
        ("blue-whiting-2024", "model.RData"),
        {"intermediate_years": 0, "years": 5, "fmsy": 0.32, "btrigger": 0, "blim": 4000000},
    ),
    "sam-north-sea-cod-2021": (
        ("cod-north-sea-2021", "fit.rds"),
        {"biology_years": "2018-2020", "selectivity_years": "2018-2020", "recruit_years": "1998-2020"}
        | {"intermediate_catch": 15911, "fmsy": 0.28, "btrigger": 97777, "blim": 69841},
    ),
}


def row(result, basis, *columns):
    options = result.curves["options"]
    position = 0 if basis is None else options["basis"].index(basis)
    return [options[column][position] for column in columns]


def sole(**settings):
    return FORECAST.run(stock("ices-advice", "north-sea-sole-2023", "aap.rda"), **SOLE | settings)


def norwegian_herring(**settings):
    fit = stock("ices-advice", "norwegian-herring-2024", "forecast_2024.Rda", numbers="millions")
    return FORECAST.run(fit, **NORWEGIAN | settings)


def sam_fit(case):
    path, settings = SAM_FITS[case]
    return stock("models", "sam", *path), settings


def test_north_sea_sole_is_adjusted_for_its_rho():
    rows = answers("north-sea-sole-2023")["rows"]
    result = sole()
    bases = {"ICES rule": None, "Fmsy": "F = Fmsy", "F = 0": "F = 0", "F of 2023": "F = F (2023)"}
    bases |= {"SSB 2025 = Blim": "SSB (2025) = Blim", "Catch = TAC": "Catch = TAC (2023)"}
    for name, basis in bases.items():
        ours = row(result, basis, "catch", "landings", "discards", "fbar", "ssb_after")
        assert ours == pytest.approx(rows[name], rel=2e-5), name
    assert sole(mohns_rho=0.5556432)["Catch_advice"].value == pytest.approx(3027.99, abs=0.01)


def test_sole_without_the_adjustment_is_warned_of():
    result = sole(mohns_rho=None)
    assert result["Catch_advice"].value == pytest.approx(8936.12, rel=1e-4)
    assert "rho-not-adjusted" in [doubt.code for doubt in result.doubts]


def test_sandeel_escapement_over_two_seasons():
    sandeel = stock("ices-advice", "sandeel-2r-2025", "inputs.csv", fbar=(1, 2), year=2025)
    result = FORECAST.run(sandeel, **PREPARED, intermediate_years=0, rule="escapement ssb=27757 cap=0.52", blim=18949)
    bases = (None, "F = 0", "Escapement, without the cap on F", "SSB (2026) = Blim")
    for basis, (catch, fbar, ssb) in zip(bases, answers("sandeel-2r-2025")["rows"].values(), strict=True):
        assert row(result, basis, "catch", "ssb_after") == pytest.approx([catch, ssb], rel=1e-5)
        assert row(result, basis, "fbar") == pytest.approx([fbar], abs=0.005)


@pytest.mark.parametrize(
    ("name", "basis", "condition"),
    [
        ("ICES rule", None, ""),
        ("ICES rule; B set by Fbar 0-1 = 0.05", None, "; B f=0.05 ages=0-1"),
        ("Fmsy", "F = Fmsy", ""),
        ("A catches 356357", "catch A = 356357", ""),
        ("SSB 2022 = Blim", "SSB (2022) = Blim", ""),
    ],
)
def test_north_sea_herrings_four_fleets(name, basis, condition):
    result = FORECAST.run(
        stock("ices-advice", "north-sea-herring-2021-fleets", "inputs.csv", fbar=(2, 6)),
        **PREPARED | {"recruits": 33014169, "fmsy": 0.26, "btrigger": 1400000, "blim": 800000},
        intermediate_catch="A=361308.947 B=6102.71311 C=3202.30483 D=350.58424",
        fleets=f"C catch=0.03; D catch=0.005{condition}",
        options="catch A = 356357",
        rule_ssb="advice-year",
    )
    catch_a, catch_b, _, _, fbar, _, ssb, ssb_after = answers("north-sea-herring-2021-fleets")["rows"][name]
    ours = row(result, basis, "catch_A", "catch_B", "fbar", "ssb_advice_year", "ssb_after")
    assert ours == pytest.approx([catch_a, catch_b, fbar, ssb, ssb_after], rel=1e-5)


def test_norwegian_herring_follows_a_broken_line_in_weighted_f():
    case = answers("norwegian-herring-2024")
    group, exact = case["group"], case["exact_rule"]
    result = norwegian_herring(options=f"Group: F = {group['weighted_f_2025']}")
    expected = [exact["2025"]["catch"], exact["2025"]["f"], exact["2025"]["ssb"], exact["2026"]["ssb"]]
    assert row(result, None, "catch", "fbar", "ssb_advice_year", "ssb_after") == pytest.approx(expected, rel=1e-5)
    assert row(result, "Group", "catch", "ssb_after") == pytest.approx(
        [group["catch_2025"], group["ssb_2026"]], rel=1e-5
    )
    assert result["F_advice"].measure.basis.code == "weighted:5-12"


def test_norwegian_herrings_published_risks():
    published = answers("norwegian-herring-2024")["published"]["rows"]
    options = "; ".join(f"{catch}: catch = {catch}" for _, catch, _, _ in published)
    result = norwegian_herring(paths=5001, exact_catch=True, start_as_mean=True, options=options)
    for _, catch, ssb, risk in published:
        our_ssb, our_risk = row(result, str(catch), "ssb_after", "risk")
        assert our_ssb == pytest.approx(ssb, rel=0.015) and our_risk == pytest.approx(risk, abs=1.5)


@pytest.mark.parametrize("case", SAM_FITS)
def test_sams_deterministic_mode(case):
    fit, settings = sam_fit(case)
    _, _, *expected, tolerance = answers(case)["deterministic"].values()
    result = FORECAST.run(fit, **settings, sam_steps="always")
    assert row(result, "F = Fmsy", "ssb_advice_year", "catch", "ssb_after") == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("case", SAM_FITS)
def test_sams_own_table_within_monte_carlo_error(case):
    fit, settings = sam_fit(case)
    typed = {"median Fbar": "F", "median landings": "landings", "median SSB in A+1": "SSB"}
    for theirs in answers(case)["rows"]:
        is_rule, is_exact = isinstance(theirs["value"], list), theirs["target"] == "catch on every path"
        option = f"Row: {typed.get(theirs['target'], 'catch')} = {theirs['value']}"
        if case == "sam-north-sea-cod-2021" and theirs["target"] == "median SSB in A+1":
            # SAM solves this row with the wrong year's biology, and misses its target. We aim at what it reached.
            option = f"Row: SSB = {theirs['ssb_after']['value'][0]}"
        result = FORECAST.run(fit, **settings, paths=5001, exact_catch=is_exact, options=None if is_rule else option)
        basis = None if is_rule else "Row"
        for name in ("fbar", "catch", "landings", "ssb_advice_year", "ssb_after"):
            expected, error = np.array(theirs[name]["value"]), np.array(theirs[name]["se"])
            ours = row(result, basis, name, f"{name}_lower", f"{name}_upper")
            assert (np.abs(ours - expected) <= 4 * np.sqrt(2) * error + 1e-4 * expected).all(), (theirs["target"], name)
        below_blim = answers(case)["assumptions"]["risk_below"].index(settings["blim"])
        risk, error = (theirs["risk"][key][below_blim] for key in ("value", "se"))
        assert row(result, basis, "risk")[0] / 100 == pytest.approx(risk, abs=max(4 * np.sqrt(2) * error, 0.001))


class Replay:
    """Hands out SAM's random numbers in the order in which ours are drawn."""

    def __init__(self, recorded):
        self.normals = [np.array(z).T for z in (recorded["start_z"], *recorded["noise_z"])]
        self.indices = list(recorded["recruit_index"])

    def standard_normal(self, shape):
        return self.normals.pop(0)

    def integers(self, highest, size):
        return np.array(self.indices.pop(0))


@pytest.mark.parametrize(
    ("case", "number"), [*(("sam-blue-whiting-2024", n) for n in (0, 1)), ("sam-north-sea-cod-2021", 0)]
)
def test_on_sams_random_numbers_every_path_is_sams(case, number):
    recorded = answers(case, "replay.json")[number]
    name, value = recorded["targets"][-2]
    fit, settings = sam_fit(case)
    frozen, settings = frozen_run("forecast", fit, **settings, paths=21, exact_catch=name == "catch on every path")
    outlook = set_up_forecast(frozen, unpack_settings(settings)).outlook
    paths = with_errors(outlook.forecast, outlook.noise.draw(outlook.forecast, range(21), 21, Replay(recorded)))
    outcome = paths.meeting(Target({"median Fbar": "fbar", "median landings": "landings"}.get(name, "catch"), value))
    advice_year, year_after = recorded["answers"][-2:]
    for ours, theirs in ((outcome.fbar, "fbar"), (outcome.catch, "catch"), (outcome.ssb, "ssb")):
        np.testing.assert_allclose(ours, advice_year[theirs], rtol=2e-4)
    np.testing.assert_allclose(outcome.ssb_after, year_after["ssb"], rtol=2e-4)
