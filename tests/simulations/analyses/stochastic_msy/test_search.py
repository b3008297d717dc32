from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.stochastic_msy.points import read_points
from simulations.analyses.stochastic_msy.scan import Scan
from simulations.analyses.stochastic_msy.search import ALL_POINTS, plan, refined
from simulations.data.tables import AgeTable
from tests.simulations.analyses.stochastic_msy.stocks import changed, codes, run, simulated

pytestmark = pytest.mark.filterwarnings("error")

F_POINTS = ("Fmsy", "Fmsy_lower", "Fmsy_upper", "Fp05", "F50")


def scanner(landings, risk):
    """Scans of known curves."""

    def scan(f):
        yields, risks = (np.tile(curve(f)[:, None], 3) for curve in (landings, risk))
        return Scan(f, None, {}, yields, yields, yields, risks, risks)

    return scan


def search(scan, misled_by=None):
    survey = (misled_by or scan)(np.append(0, np.geomspace(0.01, 10, 21)))
    return refined(read_points(scan(plan([read_points(survey)], ALL_POINTS))), ALL_POINTS, scan)


def stock_at(scale, steepness=8):
    return scanner(
        lambda f: f * np.exp(-f / scale), lambda f: 0.5 + np.tanh(steepness / 2 * np.log(f / scale / 2 + 1e-30)) / 2
    )


@pytest.mark.parametrize("steepness", [4, 100])
@pytest.mark.parametrize("scale", [0.002, 0.03, 0.4, 4])
def test_points_are_found_at_any_scale_of_f(scale, steepness):
    found = search(stock_at(scale, steepness))
    assert found.fmsy[0] == pytest.approx(scale, rel=0.005)
    assert [found.fp05[0], found.f50[0]] == pytest.approx([2 * scale / 19 ** (1 / steepness), 2 * scale], rel=0.004)


@pytest.mark.parametrize("surveyed", [0.02, 3])
def test_a_survey_that_misleads_costs_only_more_rounds(surveyed):
    found = search(stock_at(0.3), misled_by=stock_at(surveyed))
    assert [found.fmsy[0], found.f50[0]] == pytest.approx([0.3, 0.6], rel=0.015)


def test_the_edge_of_a_collapse_is_closed_in_on():
    found = search(scanner(lambda f: np.where(f < 0.61, f, 0), lambda f: 1.0 * (f > 0.61)))
    assert [found.fmsy[0], found.upper[0], found.f50[0]] == pytest.approx([0.61] * 3, rel=0.012)


def test_the_higher_of_two_peaks_is_taken():
    found = search(scanner(lambda f: f / 0.1 * np.exp(1 - f / 0.1) + 1.1 * np.exp(-((f - 3) ** 2)), lambda f: f))
    assert found.fmsy[0] == pytest.approx(3, rel=0.02)


def test_the_chosen_scan_agrees_with_a_given_one_in_fewer_values():
    chosen, given = run(draws=500), run(draws=500, f_max=1.5)
    for name in F_POINTS:
        assert chosen[name].value == pytest.approx(given[name].value, rel=0.015)
    assert list(given.curves["by_f"]["fbar"]) == list(np.linspace(0, 1.5, 41))
    assert len(chosen.curves["by_f"]["fbar"]) < 30


def test_the_points_follow_the_fbar_ages_far_beyond_a_usual_scan():
    """Age 1 is fished a twentieth as hard as the others, so Fbar at that age is a twentieth of theirs."""
    usual, slow = run(), run(replace(simulated(), fbar=(1, 1)))
    f = simulated().tables["f"]
    dome = changed()
    dome.tables["f"] = AgeTable(f.ages, f.years, f.values * [120, *[1] * 7])
    fast = run(replace(dome, fbar=(1, 1)), blim=100)
    assert [20 * slow[name].value for name in F_POINTS] == pytest.approx([usual[name].value for name in F_POINTS], 0.03)
    assert fast["F50"].value > 1.3 and not {"scan-short", "scan-coarse"} & {*codes(slow), *codes(fast)}


def test_a_point_beyond_all_f_says_so_and_asks_for_no_wider_scan():
    refuge = replace(changed(mat=[1] * 8), selectivity={"late": {"kind": "knife-edge", "age": 4}})
    result = run(refuge, selectivity="late", blim=100)
    assert result["F50"].value is None and "F = 10, the highest F that is searched" in result["F50"].note
    assert "scan-short" not in codes(result)
