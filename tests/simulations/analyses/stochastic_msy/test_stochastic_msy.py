import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from assessments.readers.pipeline import read
from assessments.readers.sources import sources_at
from simulations.analyses.msy import ANALYSIS as EQUILIBRIUM
from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.analyses.stochastic_msy.draws import RecruitmentDraws
from simulations.analyses.stochastic_msy.kernel import ranked, run_years
from simulations.analyses.stochastic_msy.long_term import LongTermProjection, draw_noise, project
from simulations.analyses.stochastic_msy.scan import pool, summarise
from simulations.data.roles import Role
from simulations.data.tables import AgeTable, Series
from simulations.inputs import Inputs
from simulations.population.biology.means import yearly_biology
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import stock_recruit_pairs
from simulations.population.reference_points.biomass_limits import BlimCandidates
from simulations.settings import resolve, unpack
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, ROOT, peer_inputs, rows, shared
from tests.simulations.analyses.stochastic_msy.stocks import changed, codes, run, said, simulated

pytestmark = pytest.mark.filterwarnings("error")

EQSIM_RUNS = [(stock, run) for stock in ("saiNS", "ple4") for run in ("no_btrigger", "btrigger")]
RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")


def eqsim_headline(stock, name):
    seeds = [row for row in rows(stock, "eqsim", "headline.csv") if row["run"] == name]
    return {key: np.mean([float(row[key]) for row in seeds]) for key in seeds[0] if key != "run"}


@pytest.mark.parametrize(("stock", "name"), EQSIM_RUNS)
def test_points_agree_with_eqsim(stock, name):
    theirs = eqsim_headline(stock, name)
    ours = ANALYSIS.run(peer_inputs(stock), blim=theirs["blim"], btrigger=theirs["btrigger"])
    assert ours["Fmsy"].value == pytest.approx(theirs["fmsy_median"], abs=0.025)
    for point, key in (("Fmsy_lower", "fmsy_lower"), ("Fmsy_upper", "fmsy_upper"), ("Fp05", "F05")):
        assert ours[point].value == pytest.approx(theirs[key], abs=0.015)
    assert ours["MSY"].value == pytest.approx(theirs["msy_landings"], rel=0.04)
    assert "not-settled" not in codes(ours)


@pytest.mark.parametrize(("stock", "name"), EQSIM_RUNS)
def test_fed_eqsims_draws_the_medians_agree_at_each_f(stock, name):
    theirs, drawn = eqsim_headline(stock, name), rows(stock, "eqsim", "draws.csv")
    model = np.array([{"B": "beverton-holt", "R": "ricker", "S": "segmented"}[row["model"][0]] for row in drawn])
    a, b, sigma, rho = (np.array([float(row[key]) for row in drawn]) for key in ("a", "b", "sigma", "rho"))
    other = model == "beverton-holt"  # theirs is aS / (1 + bS)
    draws = RecruitmentDraws(model, np.where(other, a / b, a), np.where(other, 1 / b, b), sigma, rho, a < 0)
    settings = resolve(ANALYSIS.settings, {})
    biology = yearly_biology(ANALYSIS.freeze(peer_inputs(stock), settings), unpack(Averaging, settings))
    projection = LongTermProjection(biology, 3e5, biology.ages[0], theirs["btrigger"], 0.212, 0.423, 200)
    targets = np.linspace(0, 1.2, 41)
    kept = project(projection, targets, draws, draw_noise(projection, draws, np.random.default_rng(1)))
    ours = pool(projection, targets, [summarise(draws, kept, theirs["blim"], 40)])
    table = rows(stock, "eqsim", "per_f_btrigger.csv" if theirs["btrigger"] else "per_f.csv")
    safe = [row for row in table if float(row["F"]) <= theirs["F05"]]
    assert ours.landings[: len(safe), 0] == pytest.approx([float(row["landings_p50"]) for row in safe], rel=0.03)
    assert ours.ssb[: len(safe), 0] == pytest.approx([float(row["ssb_p50"]) for row in safe], rel=0.03)


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_every_real_stock_gives_ordered_points(stock):
    result = run(peer_inputs(stock))
    assert 0 < result["Fmsy_lower"].value < result["Fmsy"].value < result["Fmsy_upper"].value
    assert result["Fmsy_upper"].yield_ == pytest.approx(0.95 * result["MSY"].value)


@pytest.mark.parametrize("first_age", [0, 1, 2, 3])
def test_without_noise_the_points_are_those_of_the_equilibrium(first_age):
    inputs = simulated(first_age, sigma=0)
    ours, theirs = run(inputs, draws=10, fcv=0), EQUILIBRIUM.run(inputs)
    for name in (*RANGE, "MSY", "Bmsy"):
        assert ours[name].value == pytest.approx(theirs[name].value, rel=0.01)


def test_the_monte_carlo_error_is_the_spread_between_seeds():
    results = [run(seed=seed, draws=128, run_years=100) for seed in range(40)]
    for point in (point for point in results[0].points if point.name != "Blim"):
        spread = np.std([result[point.name].value for result in results], ddof=1)
        assert np.mean([result[point.name].error for result in results]) == pytest.approx(spread, rel=0.35), point.name
        assert point.lower < point.value < point.upper


def test_a_seed_gives_one_result_on_any_workers_and_in_any_order_of_models():
    progress = []

    def threaded(task, arguments, until=1.0):
        progress.append(until)
        with ThreadPoolExecutor(2) as workers:
            return list(workers.map(task, *zip(*arguments[::-1], strict=True)))[::-1]

    given = {"draws": 300, "procedure": "ices", "run_years": 80}
    settings = resolve(ANALYSIS.settings, given | {"models": "segmented,ricker,beverton-holt"})
    stored = json.dumps(ANALYSIS.freeze(simulated(), settings).to_json(), sort_keys=True)
    again = ANALYSIS.run_frozen(Inputs.from_json(json.loads(stored)), settings, threaded)
    assert again.to_json() == run(**given).to_json() != run(**given, seed=2).to_json()
    assert progress == sorted(progress) and progress[0] < 0.1 and progress[-1] == 1


def test_a_change_of_scale_moves_biomass_and_no_f():
    inputs = simulated()
    plain, large = run(), run(replace(inputs, units=inputs.units | {"numbers": "billions"}))
    for point in plain.points:
        assert large[point.name].value == pytest.approx(point.value * (1e6 if point.unit == "t" else 1), rel=1e-3)


def test_blim_is_the_given_else_the_adopted_else_from_the_data():
    adopted = replace(simulated(), adopted={"Blim": 15000.0, "Fmsy": 0.3})
    assert said("Bloss, the lowest observed SSB", run(blim_from="bloss").notes)
    assert run()["Blim"].value == BlimCandidates(stock_recruit_pairs(simulated())).value("empirical")
    assert said("15,000 t: the adopted value", run(adopted).notes)
    assert run(adopted)["Fp05"] == run(blim=15000)["Fp05"] != run(adopted, blim=9000)["Fp05"]
    assert ANALYSIS.freeze(adopted, resolve(ANALYSIS.settings, {})).adopted == {"Blim": 15000}
    assert ANALYSIS.freeze(adopted, resolve(ANALYSIS.settings, {"blim": 9000})).adopted == {}


@pytest.mark.parametrize("safer", [{"btrigger": 6000}, {"fcv": 0}, {"rho": 0}, {"selectivity": "late"}])
def test_what_lowers_risk_raises_fp05(safer):
    inputs = replace(simulated(), selectivity={"late": {"kind": "knife-edge", "age": 4}})
    assert run(inputs, **{"rho": 0.6} | safer)["Fp05"].value > run(inputs, rho=0.6)["Fp05"].value


def test_year_classes_and_models_can_be_chosen():
    result = run(year_classes="1990-2015", leave_out="2000,1970", models="ricker")
    assert result.curves["pairs"]["year_class"] == (*range(1990, 2000), *range(2001, 2016))
    assert [(row[0], row[5]) for row in result.tables[-1].rows] == [("Ricker", 100)]
    assert "1970" in codes(result)["no-such-year-class"].problem


def test_an_extra_lag_projects_as_an_older_age_of_recruitment_does():
    older = simulated(first_age=2)
    tables = {name: AgeTable(tuple(range(8)), each.years, each.values) for name, each in older.tables.items()}
    in_rings = Inputs(tables, fbar=(3, 5), extra_lag=2)

    def points(inputs):
        """Without their measures, since the Fbar ages are numbered differently."""
        return [replace(point, measure=None) for point in run(inputs).points]

    assert points(in_rings) == points(older) != points(replace(in_rings, extra_lag=0))


def test_biology_and_selectivity_come_from_their_own_years():
    inputs, years = simulated(), range(1980, 2020)
    heavy = np.where(np.array(years)[:, None] < 1990, 2, 1) * inputs.tables["catch_wt"].values
    inputs = replace(inputs, tables=inputs.tables | {"catch_wt": AgeTable.of(range(1, 9), heavy, years)})
    early = run(inputs, biology_years="1981-1983", selectivity_years="2005-2011")
    assert early["MSY"].value == pytest.approx(2 * run(inputs)["MSY"].value, rel=1e-4)
    assert said("are from 1981-1983, and selectivity is from 2005-2011", early.notes)
    varying, held = (run(inputs, years=40, hold_constant=what, sigma_r=0, fcv=0) for what in ("selectivity", "biology"))
    assert held["MSY"].value == pytest.approx(1.25 * run(inputs, sigma_r=0, fcv=0)["MSY"].value, rel=1e-3)
    assert varying["MSY"].value < 0.9 * held["MSY"].value


def test_catch_as_the_yield_counts_discards_at_their_own_weight():
    weight, share = simulated().tables["catch_wt"].values[0], np.clip(np.arange(8) / 5, 0, 1)
    parts = {"landings_n": share, "discards_n": 1 - share, "landings_wt": weight * (1.5 - share / 2)}
    discards_wt = weight * (1 - share / 2)
    for inputs in (changed(**parts), changed(**parts, catch_wt=None, discards_wt=discards_wt)):
        catch = run(inputs, maximise="catch")
        assert [catch[name].value for name in ("Fmsy", "MSY")] == pytest.approx(
            [run()[name].value for name in ("Fmsy", "MSY")], rel=1e-4
        )
        assert run(inputs)["Fmsy"].value < 0.9 * catch["Fmsy"].value and "catch_p50" in catch.curves["by_f"]
    with refused("missing-quantity", setting="maximise", quantity="catch_wt"):
        run(changed(**parts, catch_wt=None), maximise="catch")


@pytest.mark.parametrize("curve", [{"a": 11000, "b": 9000}, {"steepness": 0.7, "R0": 12000}])
def test_a_given_curve_without_noise_has_its_equilibrium(curve):
    ours, theirs = (
        run(**curve, sigma_r=0, fcv=0, draws=10),
        EQUILIBRIUM.run(simulated(), model="beverton-holt", **curve),
    )
    for name in (*RANGE, "MSY", "Bmsy"):
        assert ours[name].value == pytest.approx(theirs[name].value, rel=0.01)


def test_a_given_curve_takes_its_scatter_from_the_pairs_and_is_doubted_far_from_them():
    true, other_unit = run(a=12000, b=6000), run(a=12e6, b=6000)
    assert true.tables[-1].rows[0][3] == pytest.approx(run().tables[-1].rows[0][3], rel=0.05)
    assert "curve-off-data" not in codes(true)
    assert codes(other_unit)["curve-off-data"].is_serious
    assert run(steepness=1, R0=10000)["Fmsy"].value > true["Fmsy"].value


def test_error_in_ssb_acts_only_through_a_trigger():
    assert run(ssb_cv=0.5).points == run().points
    assert run(ssb_cv=0.8, btrigger=20000)["Fp05"].value < run(btrigger=20000)["Fp05"].value


def test_a_short_scan_gives_no_bound_as_a_point():
    result = run(f_max=0.1)
    assert all(point.value is None and "wider range of F" in point.note for point in result.points[:-2])
    assert codes(result)["scan-short"].points == (*RANGE, "Fp05", "F50")


@pytest.mark.parametrize(("flim_when", "flim"), [("always", ("Flim",)), ("above-fpa", ("Flim",)), ("never", ())])
def test_a_short_scan_in_the_ices_procedure_names_only_the_points_that_it_needs(flim_when, flim):
    result = run(f_max=0.1, procedure="ices", flim_when=flim_when)
    assert codes(result)["scan-short"].points == (*RANGE, "Fp05", *flim)


def test_a_coarse_scan_is_reported():
    assert "Fmsy" in codes(run(f_max=10))["scan-coarse"].points


def test_a_peak_at_the_edge_of_a_collapse_is_reported():
    result = run(simulated(sigma=0), draws=10, models="segmented", breakpoint=1e5, fcv=0, run_years=1000, f_max=4)
    assert "crash-edge" in codes(result)


def test_a_slow_stock_is_reported_as_unsettled_until_it_runs_for_longer():
    slow = {"inputs": simulated(m=0.01), "f_max": 0.1, "blim": 3e5}
    assert "not-settled" in codes(run(**slow, run_years=70))
    assert "not-settled" not in codes(run(**slow, run_years=500))


@pytest.mark.parametrize("inputs", [changed(catch_wt=[0] * 8), changed(m=[3] * 8)], ids=["weightless", "dying"])
def test_a_stock_that_yields_nothing_has_no_fmsy(inputs):
    fmsy = run(inputs, models="segmented")["Fmsy"]
    assert fmsy.value is None and "Nothing is landed" in fmsy.note


@pytest.mark.parametrize("models", ["ricker", "beverton-holt"])
def test_a_stock_that_grows_without_limit_has_no_msy(models):
    years, ssb = range(1990, 2010), 1000 * 1.1 ** np.arange(20)
    series = {"ssb": Series.of(years, ssb), "recruits": Series.of(years, ssb**1.2 / 5)}
    result = run(replace(changed(stock_n=None), series=series), models=models)
    assert result["MSY"].value is None and "grows without limit" in result["MSY"].note
    json.dumps(result.to_json(), allow_nan=False)


def test_the_demo_stock_runs_with_no_settings_and_says_what_blim_is():
    contents = read(sources_at([ROOT / "fixtures" / "simulated-cod" / "2026"])).contents
    result = ANALYSIS.run(Inputs(contents.tables, contents.series, contents.fbar))
    assert all(point.value and point.error for point in result.points if point.name != "Blim")
    assert said("above-median recruitment", result.notes)
    assert [doubt.code for doubt in result.doubts] == ["blim-low-share"]


def test_haddock_recruiting_at_age_0_runs_from_its_files():
    contents = read(sources_at([shared("files", "lowestoft-haddock-north-sea")])).contents
    result = run(Inputs(contents.tables, contents.series, (2, 4)))
    assert result.curves["pairs"]["year_class"] == tuple(range(1998, 2011))
    assert result["Fmsy_lower"].value < result["Fmsy"].value < result["Fmsy_upper"].value
    assert "13" in codes(result)["few-pairs"].problem


@pytest.mark.parametrize("procedure", ["single", "ices"])
def test_charts_draw_only_columns_that_are_stored(procedure):
    result = run(procedure=procedure)
    assert [chart.key for chart in result.charts] == ["yield", "risk", "ssb", "recruits", "stock_recruit"]
    assert len(json.dumps(result.to_json(), allow_nan=False)) < 50_000
    for trace in (trace for chart in result.charts for trace in chart.traces):
        columns = [result.curves[trace.curve][name] for name in (trace.x, trace.y, trace.lower, trace.upper) if name]
        assert np.isfinite(columns).all()


@pytest.mark.parametrize(
    ("inputs", "settings", "code", "place"),
    [
        (changed(stock_n=None), {}, "missing-quantity", {"quantity": "stock_n"}),
        (changed(mat=None), {}, "missing-quantity", {"quantity": "mat"}),
        (changed(mat=[0] * 8), {}, "too-few-pairs", {}),
        (simulated(years=6), {}, "too-few-pairs", {}),
        (simulated(), {"year_classes": "2000-2003"}, "too-few-pairs", {}),
        (simulated(), {"models": "ricker", "breakpoint": 100}, "model-not-chosen", {"setting": "breakpoint"}),
        (simulated(), {"breakpoint": 100, "breakpoint_min": 50}, "conflicting-settings", {"setting": "breakpoint"}),
        (
            simulated(),
            {"breakpoint_min": 100, "breakpoint_max": 50},
            "conflicting-settings",
            {"setting": "breakpoint_min"},
        ),
        (simulated(), {"a": 100}, "wrong-parameters", {"name": "beverton-holt"}),
        (simulated(), {"steepness": 0.7}, "missing-value", {"setting": "R0"}),
        (simulated(), {"a": 100, "b": 100, "models": "ricker"}, "model-not-chosen", {"setting": "models"}),
        (simulated(), {"a": 100, "b": 100, "breakpoint": 9}, "breakpoint-of-given-curve", {"setting": "breakpoint"}),
        (simulated(), {"blim_from": "bpa"}, "missing-value", {"setting": "bpa"}),
        (
            simulated(),
            {"selectivity_years": "1970-1985"},
            "out-of-range",
            {"setting": "selectivity_years", "year": 1970},
        ),
        (simulated(), {"procedure": "ices", "blim": 200, "bpa": 100}, "conflicting-settings", {"setting": "bpa"}),
        (simulated(), {"procedure": "ices", "draws": 200_000, "run_years": 2000}, "too-large", {"setting": "draws"}),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_it_is_queued(inputs, settings, code, place):
    with refused(code, **place):
        ANALYSIS.freeze(inputs, resolve(ANALYSIS.settings, settings))


@pytest.mark.parametrize(
    ("inputs", "settings", "numbers"),
    [(simulated(years=6), {}, ["8", "5"]), (simulated(), {"year_classes": "2000-2003"}, ["8", "4"])],
)
def test_a_refusal_gives_the_number_of_pairs_needed_and_found(inputs, settings, numbers):
    with refused("too-few-pairs") as caught:
        run(inputs, **settings)
    assert re.findall(r"\d+", str(caught.value))[:2] == numbers


def test_the_settings_that_take_a_reference_point_name_its_role():
    roles = {setting.name: setting.role for setting in ANALYSIS.settings if setting.role}
    assert roles == {"blim": Role.B_LIMIT, "btrigger": Role.B_TRIGGER, "bpa": Role.B_PRECAUTIONARY}


def test_the_toy_stock_that_warms_a_worker_compiles_the_only_kernels_needed():
    ANALYSIS.warm_up()
    run()
    assert len(run_years.signatures) == len(ranked.signatures) == 1
