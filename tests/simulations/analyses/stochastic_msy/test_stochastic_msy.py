import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from assessments.readers.reading import read
from assessments.readers.sources import sources_at
from simulations.analyses.msy import ANALYSIS as EQUILIBRIUM
from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.analyses.stochastic_msy.draws import Draws
from simulations.analyses.stochastic_msy.kernel import run_years
from simulations.analyses.stochastic_msy.long_term import Projection, draw_noise, project
from simulations.analyses.stochastic_msy.scan import pool, summarise
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import Averaging, yearly_biology
from simulations.population.limits import Candidates
from simulations.population.past import stock_recruit_pairs
from simulations.population.recruitment import Curve
from simulations.settings import resolve, unpack
from simulations.tables import AgeTable, Series
from tests.shared_data import PEER_STOCKS, ROOT, peer_inputs, rows, shared

pytestmark = pytest.mark.filterwarnings("error")

EQSIM_RUNS = [(stock, run) for stock in ("saiNS", "ple4") for run in ("no_btrigger", "btrigger")]
RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")


@cache
def simulated(first_age=1, years=40, m=0.2, sigma=0.4):
    """A stock with Beverton-Holt recruitment, fished down and rebuilt."""
    rng, step = np.random.default_rng(5), np.arange(8)
    weight, mat = 6 * (1 - np.exp(-0.25 * (step + 1))) ** 3, np.clip((step - 1) / 3, 0, 1)
    f = (0.15 + 0.7 * np.sin(np.linspace(0, np.pi, years)) ** 2)[:, None] * np.clip(step / 3, 0.05, 1)
    numbers, ssb = [10000 * np.exp(-0.35 * step)], [40000.0] * first_age
    for year in range(years):
        ssb.append(numbers[-1] @ (weight * mat))
        scatter = np.exp(sigma * rng.standard_normal())
        numbers[-1][0] = Curve("beverton-holt", 12000.0, 6000.0).recruits(ssb[-1 - first_age]) * scatter
        survivors = numbers[-1] * np.exp(-m - f[year])
        numbers.append(np.array([0, *survivors[:-2], survivors[-2:].sum()]))
    ages, when = step + first_age, range(1980, 1980 + years)
    tables = {"stock_n": AgeTable.of(ages, numbers[:-1], when), "f": AgeTable.of(ages, f, when)}
    for name, values in {"m": [m] * 8, "mat": mat, "stock_wt": weight, "catch_wt": weight}.items():
        tables[name] = AgeTable.of(ages, values)
    return Inputs(tables, fbar=(first_age + 3, first_age + 5))


def run(inputs=None, **settings):
    return ANALYSIS.run(inputs or simulated(), **{"draws": 120} | settings)


def changed(**tables):
    inputs = simulated()
    kept = {name: table for name, table in inputs.tables.items() if name not in tables}
    new = {name: AgeTable.of(range(1, 9), values) for name, values in tables.items() if values is not None}
    return replace(inputs, tables=kept | new)


def eqsim_headline(stock, name):
    seeds = [row for row in rows(stock, "eqsim", "headline.csv") if row["run"] == name]
    return {key: np.mean([float(row[key]) for row in seeds]) for key in seeds[0] if key != "run"}


def said(text, lines):
    return any(text in line for line in lines)


@pytest.mark.parametrize(("stock", "name"), EQSIM_RUNS)
def test_points_agree_with_eqsim(stock, name):
    theirs = eqsim_headline(stock, name)
    ours = ANALYSIS.run(peer_inputs(stock), blim=theirs["blim"], btrigger=theirs["btrigger"])
    assert ours["Fmsy"].value == pytest.approx(theirs["fmsy_median"], abs=0.025)
    for point, key in (("Fmsy_lower", "fmsy_lower"), ("Fmsy_upper", "fmsy_upper"), ("Fp05", "F05")):
        assert ours[point].value == pytest.approx(theirs[key], abs=0.015)
    assert ours["MSY"].value == pytest.approx(theirs["msy_landings"], rel=0.04)
    assert not said("settled", ours.warnings)


@pytest.mark.parametrize(("stock", "name"), EQSIM_RUNS)
def test_fed_eqsims_draws_the_medians_agree_at_each_f(stock, name):
    theirs, drawn = eqsim_headline(stock, name), rows(stock, "eqsim", "draws.csv")
    model = np.array([{"B": "beverton-holt", "R": "ricker", "S": "segmented"}[row["model"][0]] for row in drawn])
    a, b, sigma, rho = (np.array([float(row[key]) for row in drawn]) for key in ("a", "b", "sigma", "rho"))
    other = model == "beverton-holt"  # theirs is aS / (1 + bS)
    draws = Draws(model, np.where(other, a / b, a), np.where(other, 1 / b, b), sigma, rho, a < 0)
    settings = resolve(ANALYSIS.settings, {})
    biology = yearly_biology(ANALYSIS.freeze(peer_inputs(stock), settings), unpack(Averaging, settings))
    projection = Projection(biology, 3e5, 1.2, theirs["btrigger"], 0.212, 0.423, 200)
    kept = project(projection, draws, draw_noise(projection, draws, np.random.default_rng(1)))
    ours = pool(projection, [summarise(draws, kept, theirs["blim"], 40)])
    table = rows(stock, "eqsim", "per_f_btrigger.csv" if theirs["btrigger"] else "per_f.csv")
    safe = [row for row in table if float(row["F"]) <= theirs["F05"]]
    assert ours.landings[: len(safe), 0] == pytest.approx([float(row["landings_p50"]) for row in safe], rel=0.03)
    assert ours.ssb[: len(safe), 0] == pytest.approx([float(row["ssb_p50"]) for row in safe], rel=0.03)


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_every_real_stock_gives_ordered_points(stock):
    result = run(peer_inputs(stock), f_max=1.6)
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
    for point in results[0].points[:-1]:
        spread = np.std([result[point.name].value for result in results], ddof=1)
        assert np.mean([result[point.name].error for result in results]) == pytest.approx(spread, rel=0.35), point.name
        assert point.lower < point.value < point.upper


def test_a_seed_gives_one_result_on_any_workers_and_in_any_order_of_models():
    progress = []

    def threaded(task, arguments, until=1.0):
        progress.append((len(arguments), until))
        with ThreadPoolExecutor(2) as workers:
            return list(workers.map(task, *zip(*arguments[::-1], strict=True)))[::-1]

    given = {"draws": 300, "procedure": "ices", "run_years": 80}
    settings = resolve(ANALYSIS.settings, given | {"models": "segmented,ricker,beverton-holt"})
    stored = json.dumps(ANALYSIS.freeze(simulated(), settings).to_json(), sort_keys=True)
    again = ANALYSIS.run_frozen(Inputs.from_json(json.loads(stored)), settings, threaded)
    assert again.to_json() == run(**given).to_json() != run(**given, seed=2).to_json()
    assert progress == [(2, 1 / 3), (2, 2 / 3), (2, 1)]


def test_a_change_of_scale_moves_biomass_and_no_f():
    inputs = simulated()
    plain, large = run(), run(replace(inputs, units=inputs.units | {"numbers": "billions"}))
    for point in plain.points:
        assert large[point.name].value == pytest.approx(point.value * (1e6 if point.unit == "t" else 1), rel=1e-3)


def test_blim_is_the_given_else_the_adopted_else_from_the_data():
    adopted = replace(simulated(), adopted={"Blim": 15000.0, "Fmsy": 0.3})
    assert said("Bloss, the lowest SSB seen", run(blim_from="bloss").notes)
    assert run()["Blim"].value == Candidates(stock_recruit_pairs(simulated())).value("empirical")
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
    assert said("no year class 1970", result.warnings)


def test_a_short_scan_gives_no_bound_as_a_point():
    result = run(f_max=0.1)
    assert all(point.value is None and "widen the scan" in point.note for point in result.points[:-1])
    assert said("scan is too short", result.warnings)


def test_a_coarse_scan_is_reported():
    assert said("too coarse for Fmsy", run(f_max=10).warnings)


def test_a_peak_at_the_edge_of_a_collapse_is_reported():
    result = run(simulated(sigma=0), draws=10, models="segmented", breakpoint=1e5, fcv=0, run_years=1000, f_max=4)
    assert said("edge of a collapse", result.warnings)


def test_a_slow_stock_is_reported_as_unsettled_until_it_runs_for_longer():
    slow = {"inputs": simulated(m=0.01), "f_max": 0.1, "blim": 3e5}
    assert said("has not settled", run(**slow, run_years=70).warnings)
    assert not said("has not settled", run(**slow, run_years=500).warnings)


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
    assert all(point.value and point.error for point in result.points[:-1])
    assert said("above-median recruitment", result.notes) and not result.warnings


def test_haddock_recruiting_at_age_0_runs_from_its_files():
    contents = read(sources_at([shared("files", "lowestoft-haddock-north-sea")])).contents
    result = run(Inputs(contents.tables, contents.series, (2, 4)))
    assert result.curves["pairs"]["year_class"] == tuple(range(1998, 2011))
    assert result["Fmsy_lower"].value < result["Fmsy"].value < result["Fmsy_upper"].value
    assert said("only 13 pairs", result.warnings)


def test_the_ices_procedure_chains_the_single_runs():
    chain = run(procedure="ices", blim=10000)
    bpa = chain["Bpa"].value
    assert chain["MSYBtrigger"].value == bpa == pytest.approx(13896, abs=1)
    assert chain["Flim"].value == run(blim=10000, models="segmented", breakpoint=10000, fcv=0)["F50"].value
    assert chain["Fpa"].value == chain["Fp05"].value == run(blim=10000, btrigger=bpa)["Fp05"].value
    assert chain["Fmsy"] == run(blim=10000)["Fmsy"]
    assert {row[0] for row in chain.tables[0].rows} == set(range(1, 8))
    assert {point.name for point in chain.points} == set(ANALYSIS.points)


def test_the_ices_procedure_says_when_fp05_caps_fmsy():
    chain, free = run(procedure="ices", blim=35000), run(blim=35000)
    assert chain["Fmsy"].value == chain["Fmsy_upper"].value == chain["Fp05"].value < free["Fmsy"].value
    assert "Capped at Fp05" in chain["Fmsy"].note and said("Capped at Fp05: Fmsy", chain.notes)
    assert chain["MSY"].value == chain["Fmsy"].yield_ < free["MSY"].value
    assert said("Fmsy is above Fp05", free.warnings)


def test_a_stock_fished_at_fmsy_may_have_a_trigger_above_bpa():
    low, high = (run(procedure="ices", fished_at_fmsy=True, blim=blim) for blim in (5000, 30000))
    curve = low.curves["by_f"]
    expected = np.interp(low["Fmsy"].value, curve["fbar"], curve["ssb_p05"])
    assert low["Bpa"].value < low["MSYBtrigger"].value == pytest.approx(expected, rel=0.01)
    assert high["MSYBtrigger"].value == high["Bpa"].value and "is lower" in high["MSYBtrigger"].note


def test_a_blim_that_no_f_can_respect_leaves_no_advice():
    chain = run(procedure="ices", blim=1e7)
    assert all(chain[name].value is None for name in (*RANGE, "MSY", "Fpa"))
    assert said("Blim is above every SSB", chain.warnings)
    assert "No F is precautionary" in chain["Fmsy"].note


@pytest.mark.parametrize("procedure", ["single", "ices"])
def test_charts_draw_only_columns_that_are_stored(procedure):
    result = run(procedure=procedure)
    assert len(result.charts) == 5 and len(json.dumps(result.to_json(), allow_nan=False)) < 50_000
    for trace in (trace for chart in result.charts for trace in chart.traces):
        columns = [result.curves[trace.curve][name] for name in (trace.x, trace.y, trace.lower, trace.upper) if name]
        assert np.isfinite(columns).all()


@pytest.mark.parametrize(
    ("inputs", "settings", "message"),
    [
        (changed(stock_n=None), {}, "no stock and recruitment data"),
        (changed(mat=None), {}, "no maturity"),
        (changed(mat=[0] * 8), {}, "SSB or recruitment is 0"),
        (simulated(years=6), {}, "At least 8 pairs .* there are 5"),
        (simulated(), {"year_classes": "2000-2003"}, "there are 4"),
        (simulated(), {"models": "ricker", "breakpoint": 100}, "only the segmented"),
        (simulated(), {"procedure": "ices", "blim": 200, "bpa": 100}, "below Blim"),
        (simulated(), {"procedure": "ices", "draws": 200_000, "run_years": 2000}, "too long"),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_it_is_queued(inputs, settings, message):
    with pytest.raises(InputError, match=message):
        ANALYSIS.freeze(inputs, resolve(ANALYSIS.settings, settings))


def test_the_toy_stock_that_warms_a_worker_compiles_the_only_kernel_needed():
    ANALYSIS.warm_up()
    run()
    assert len(run_years.signatures) == 1
