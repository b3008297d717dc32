from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.stochastic_msy.draws import (
    RecruitmentDraws,
    RecruitmentModels,
    best_curves,
    draw_curves,
    f_deviations,
    lag_correlation,
    recruitment_deviations,
)
from simulations.analyses.stochastic_msy.kernel import ranked, survival
from simulations.analyses.stochastic_msy.long_term import (
    KEPT_YEARS,
    QUANTITIES,
    LongTermProjection,
    draw_noise,
    project,
)
from simulations.analyses.stochastic_msy.points import read_points
from simulations.analyses.stochastic_msy.scan import (
    PERCENTILES,
    TASK_WORK,
    OperatingModel,
    Scan,
    pool,
    scan,
    summarise,
    task_sizes,
)
from simulations.analysis import in_turn
from simulations.data.tables import Series
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import USUAL_MODELS, RecruitmentCurve
from simulations.population.recruitment.fitting import fit, resample
from tests.shared_data import peer_inputs, rows

pytestmark = pytest.mark.filterwarnings("error")

TARGETS = np.linspace(0, 1.2, 41)


def random_projection(first_age=1, f_spwn=0.0, btrigger=0.0):
    rng = np.random.default_rng(first_age)

    def varied(*at_age):
        return np.array(at_age) * rng.uniform(0.8, 1, (4, 5))

    biology = Biology(
        ages=tuple(range(first_age, first_age + 5)),
        fbar=(first_age + 2, first_age + 3),
        plus_group=True,
        m=varied(0.8, 0.4, 0.3, 0.2, 0.2),
        selectivity=varied(0.1, 0.5, 1.1, 1.1, 0.9),
        landed=varied(0, 0.5, 1, 1, 1),
        landings_wt=varied(0.2, 0.6, 1.3, 2.2, 4),
        m_spwn=varied(0.3),
        f_spwn=varied(f_spwn),
        stock_wt=varied(0.1, 0.5, 1.1, 2, 4),
        mat=varied(0.1, 0.4, 0.9, 1, 1),
        f_current=0.4,
    )
    return LongTermProjection(biology, 5000.0, first_age, btrigger, 0.2, 0.4, 70)


def mixed_draws(count, sigma=0.5, rho=0.4):
    a, b = np.resize([(7000, 3000), (2, 1e-4), (1.5, 4000)], (count, 2)).T
    constant = np.ones(count)
    return RecruitmentDraws(np.resize(USUAL_MODELS, count), a, b, sigma * constant, rho * constant, constant < 0)


def plain_projection(projection, draws, noise):
    """The model in double precision with nothing tuned. Numbers are target F x draws x ages."""
    biology, lag, targets = projection.biology, projection.lag, TARGETS[:, None]
    numbers = np.tile(projection.start() * projection.recruits, (len(targets), len(draws), 1))

    mature_wt, early_m = biology.stock_wt * biology.mat, biology.m_spwn * biology.m

    def recruits(ssb, year):
        each = [RecruitmentCurve(model, draws.a, draws.b).recruits(ssb) for model in USUAL_MODELS]
        return np.select([draws.model == model for model in USUAL_MODELS], each) * np.exp(noise.e[year])

    first_ssb = numbers @ (mature_wt * np.exp(-early_m * (projection.timing != "eqsim")))[-1]
    past, history, last, last_early_f = [first_ssb] * lag, [], -1, 0
    for year, (row, fishery) in enumerate(zip(noise.biology_year, noise.fishery_year, strict=True)):
        numbers[..., 0] = recruits(past[-lag], year) if lag else 0
        weighed, died = {"same-year": (row, row), "eqsim": (row, last), "0.1.0": (last, last)}[projection.timing]
        expected = (numbers * mature_wt[weighed] * np.exp(-early_m[died] - last_early_f)).sum(axis=-1)
        rule = np.minimum(1, expected * np.exp(noise.v[year]) / projection.btrigger) if projection.btrigger else 1
        f = (targets * rule * np.exp(noise.d[year]))[..., None] * biology.selectivity[fishery]
        last, last_early_f = row, biology.f_spwn[row] * f
        ssb = (numbers * mature_wt[row] * np.exp(-early_m[row] - last_early_f)).sum(axis=-1)
        past.append(expected if projection.timing == "eqsim" else ssb)
        if not lag:
            numbers[..., 0] = recruits(past[-1], year)
        z = biology.m[row] + f
        landed = numbers * f / z * -np.expm1(-z) * biology.landed[fishery] * biology.landings_wt[row]
        history.append((landed.sum(axis=-1), past[-1], numbers[..., 0]))
        survivors = numbers * np.exp(-z)
        numbers = np.roll(survivors, 1, axis=-1)
        numbers[..., -1] += survivors[..., -1]
    return np.transpose(history[-KEPT_YEARS:], (1, 2, 0, 3))


@pytest.mark.parametrize(
    "changes", [{}, {"timing": "eqsim", "ssb_cv": 0.3}, {"timing": "0.1.0"}, {"lag": 4, "ssb_cv": 0.3}], ids=str
)
@pytest.mark.parametrize(
    ("first_age", "f_spwn", "btrigger", "count"),
    [(0, 0, 0, 6), (0, 0.4, 8000, 6), (1, 0.4, 0, 6), (2, 0, 8000, 6), (3, 0.4, 8000, 131)],
)
def test_the_kernel_matches_plain_numpy(first_age, f_spwn, btrigger, count, changes):
    projection, draws = replace(random_projection(first_age, f_spwn, btrigger), **changes), mixed_draws(count)
    noise = draw_noise(projection, draws, np.random.default_rng(1))
    tuned, plain = project(projection, TARGETS, draws, noise), plain_projection(projection, draws, noise)
    np.testing.assert_allclose(tuned, plain, rtol=2e-4, atol=1e-6)


def test_the_kernels_exponential_is_accurate_and_never_above_one():
    z = np.concatenate([[0], np.geomspace(1e-8, 1e6, 2000)]).astype(np.float32)
    ours = np.array([survival(each) for each in z])
    np.testing.assert_allclose(ours, np.exp(-z.astype(float)), rtol=1e-5, atol=1e-8)
    assert ours.max() == 1


@pytest.mark.parametrize("stock", ["saiNS", "synthetic_ple4_spawn"])
def test_without_noise_the_projection_reaches_flbrps_equilibrium(stock):
    means = mean_biology(freeze_biology(peer_inputs(stock), Averaging(3)), Averaging(3))
    at_age = {name: values[None] for name, values in vars(means).items() if isinstance(values, np.ndarray)}
    projection = LongTermProjection(replace(means, **at_age), 1.0, means.ages[0], run_years=300)
    targets = np.linspace(0, 2, 41)
    one_recruit = RecruitmentDraws(np.array(["segmented"]), *np.array([[1e3], [1e-3], [0], [0]]), np.array([False]))
    kept = project(projection, targets, one_recruit, draw_noise(projection, one_recruit, np.random.default_rng(1)))
    f, landings, ssb = np.array([list(row.values()) for row in rows(stock, "flbrp_curves.csv")], dtype=float).T[:3]
    assert kept[0, :, -1, 0] == pytest.approx(np.interp(targets, f, landings), rel=1e-4)
    assert kept[1, :, -1, 0] == pytest.approx(np.interp(targets, f, ssb), rel=1e-4)


def test_recruitment_deviations_have_their_sigma_and_rho_from_the_first_year():
    e = recruitment_deviations(mixed_draws(20000, 0.5, 0.7), 5, np.random.default_rng(1))
    assert e.std(axis=1) == pytest.approx([0.5] * 5, rel=0.02)
    assert np.corrcoef(e[3], e[4])[0, 1] == pytest.approx(0.7, abs=0.02)
    assert (e.min(), e.max(), round(e.mean(), 1)) == (-1.5, 1.5, 0)


def test_error_in_f_starts_at_its_stationary_spread():
    d = f_deviations(0.3, 0.8, (20, 20000), np.random.default_rng(1))
    assert d.std(axis=1) == pytest.approx([0.5] * 20, rel=0.02)
    assert (d[1:] - 0.8 * d[:-1]).std() == pytest.approx(0.3, rel=0.01)


def test_years_either_side_of_a_gap_are_not_correlated_as_neighbours():
    residuals = np.array([[1.0, -1, 1, -1, -1, 1, -1]])
    assert lag_correlation(residuals, np.array([1, 2, 3, 4, 10, 11, 12])) == [-0.99]
    assert lag_correlation(residuals, np.arange(7) * 2) == [0]


def test_draws_recover_a_simulated_model_sigma_and_rho():
    rng = np.random.default_rng(1)
    ssb = rng.uniform(1000, 30000, 600)
    scatter = np.exp(recruitment_deviations(mixed_draws(1, 0.3, 0.6), 600, rng)[:, 0])
    recruits = RecruitmentCurve("ricker", 2.0, 1e-4).recruits(ssb) * scatter
    pairs = Pairs(tuple(range(600)), ssb, recruits, 1, Series.of([], []), (), ())
    draws = draw_curves(RecruitmentModels(pairs), 50, rng)
    assert set(draws.model) == {"ricker"}
    assert [draws.b.mean(), draws.sigma.mean(), draws.rho.mean()] == pytest.approx([1e-4, 0.3, 0.6], rel=0.1)
    fixed = draw_curves(RecruitmentModels(pairs, ("segmented",), 5000.0, 0.25), 5, rng)
    assert (set(fixed.b), set(fixed.rho)) == ({5000}, {0.25})


def test_pooled_summaries_give_the_quantiles_and_risk_of_all_kept_years():
    projection, draws = random_projection(btrigger=5000), mixed_draws(100)
    parts = [
        project(projection, TARGETS, draws, draw_noise(projection, draws, np.random.default_rng(n))) for n in range(3)
    ]
    pooled = pool(projection, TARGETS, [summarise(draws, kept, 3000.0, 7) for kept in parts])
    whole = np.concatenate(parts, axis=-1)
    for name, values in zip(QUANTITIES, whole, strict=True):
        exact = np.percentile(values, PERCENTILES, axis=(1, 2)).T
        np.testing.assert_allclose(pooled.percentiles[name], exact, rtol=0.015)
        np.testing.assert_allclose(pooled.percentiles[name][:, 2], exact[:, 2], rtol=0.002)
    assert pooled.risk[:, 0] == pytest.approx((whole[1] < 3000).mean(axis=(1, 2)))


@pytest.mark.parametrize("draws", [10, 257, 1000, 9999, 200_000])
def test_tasks_share_all_draws_evenly(draws):
    sizes = task_sizes(draws)
    assert sum(sizes) == draws and max(sizes) - min(sizes) <= 1 and max(sizes) <= 1280


def test_the_radix_sort_ranks_as_numpy_does():
    rows = np.exp(np.random.default_rng(1).normal(size=(3, 999)) * [[1e-6], [1], [25]]).astype(np.float32)
    rows[2, :5] = 0, np.inf, 1e-42, 1, 1
    assert (ranked(rows, np.arange(999)) == np.sort(rows)).all()


def test_the_heaviest_settings_give_short_tasks():
    class Handed(Exception):
        pass

    def spread(task, arguments, until):
        raise Handed([count * trial.projection.work * len(targets) for trial, targets, count, *_ in arguments])

    light = random_projection()
    heavy = replace(light, biology=replace(light.biology, ages=tuple(range(100))), run_years=2000)
    with pytest.raises(Handed) as handed:
        scan(OperatingModel(heavy, None, 1.0), TARGETS, 30_000, 1, True, spread, 1.0)
    [work] = handed.value.args
    assert max(work) <= TASK_WORK and sum(work) == 30_000 * 2000 * 100 * 41


def test_splitting_the_values_of_f_among_tasks_changes_nothing(monkeypatch):
    trial = OperatingModel(random_projection(), RecruitmentModels(scattered_pairs()), 3000.0)
    whole = scan(trial, TARGETS, 20, 1, True, in_turn, 1.0)
    monkeypatch.setattr("simulations.analyses.stochastic_msy.scan.TASK_WORK", 20 * 70 * 5 * 6)
    split = scan(trial, TARGETS, 20, 1, True, in_turn, 1.0)
    assert (split.risk == whole.risk).all() and (split.percentiles["recruits"] == whole.percentiles["recruits"]).all()


def test_biology_and_selectivity_are_drawn_from_their_own_numbers_of_years():
    projection = random_projection()
    biology = replace(projection.biology, selectivity=np.ones((300, 5)))
    noise = draw_noise(replace(projection, biology=biology), mixed_draws(200), np.random.default_rng(1))
    assert set(noise.biology_year.flat) == set(range(4)) and set(noise.fishery_year.flat) == set(range(300))


def scattered_pairs():
    rng = np.random.default_rng(2)
    ssb = rng.uniform(1000, 30000, 25)
    recruits = RecruitmentCurve("segmented", 1.5, 9000.0).recruits(ssb) * np.exp(rng.normal(0, 0.6, 25))
    return Pairs(tuple(range(25)), ssb, recruits, 1, Series.of([], []), (), ())


@pytest.mark.parametrize("bounds", [(12000, np.inf), (0, 5000), (7000, 11000), (50000, np.inf)])
def test_a_bounded_breakpoint_is_the_best_within_its_bounds(bounds):
    pairs, counts = scattered_pairs(), resample(25, 6, np.random.default_rng(1))
    draws = best_curves(RecruitmentModels(pairs, ("segmented",), bounds=bounds), counts)
    assert ((bounds[0] <= draws.b) & (draws.b <= bounds[1])).all()
    for row, sigma in zip(counts.astype(int), draws.sigma, strict=True):
        ssb, recruits = pairs.ssb.repeat(row), pairs.recruits.repeat(row)
        tried = [fit("segmented", ssb, recruits, b).sigma for b in np.geomspace(1000, 6e4, 60).clip(*bounds)]
        assert min(tried) * 0.99 < sigma < min(tried) * 1.0001


def points_of(landings, risk=lambda f: f, f=TARGETS):
    landings, risk = (np.tile(curve(f)[:, None], 3) for curve in (landings, risk))
    found = read_points(Scan(f, None, {}, landings, landings, landings, risk, risk))
    return [each[0] for each in (found.fmsy, found.lower, found.upper, found.fp05, found.f50)]


def test_points_are_solved_between_the_values_of_the_scan():
    found = points_of(lambda f: 1 - (f / 0.617 - 1) ** 2, lambda f: f**2 / 2)
    assert found == pytest.approx([0.617, 0.617 * (1 - 0.05**0.5), 0.617 * (1 + 0.05**0.5), 0.1**0.5, 1], abs=2e-5)


def test_points_are_solved_between_uneven_values_too():
    found = points_of(lambda f: f * np.exp(-f / 0.3), lambda f: f**2 / 2, np.append(0, np.geomspace(0.03, 2, 35)))
    assert found[0] == pytest.approx(0.3, rel=0.002) and found[3:] == pytest.approx([0.1**0.5, 1], rel=1e-3)


def test_a_peak_at_the_edge_of_a_collapse_is_not_smoothed_away():
    assert points_of(lambda f: np.where(f < 0.61, f, 0))[0] == pytest.approx(0.6, abs=0.005)


def test_a_curve_that_only_rises_has_no_peak_but_one_that_dips_has():
    assert points_of(lambda f: f + 0.001 * np.sin(60 * f))[:3] == [np.inf] * 3
    assert points_of(lambda f: f * (f - 0.9) ** 2 + 2 * np.maximum(f - 0.9, 0))[0] == pytest.approx(0.3, abs=0.003)


def test_fp05_is_where_risk_rises_even_if_it_first_falls():
    assert points_of(np.sin, lambda f: np.abs(f - 0.3))[3] == pytest.approx(0.35, abs=0.003)
    assert np.isnan(points_of(np.sin, lambda f: 0.06 + f)[3])
