"""The `length-growth` analysis: a growth curve from dated length samples, by ELEFAN."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simulations.analyses.length_growth.figures import rival_tables, sample_figures, surface_figures
from simulations.analyses.length_growth.points import POINTS, points_of
from simulations.analyses.length_growth.settings import SETTINGS, method_of
from simulations.analysis import Analysis, Baseline, SensitivityHook, Spread, Variant
from simulations.data.kinds import growth_fit, length_frequencies, life_history
from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.data.stock_data import StockData
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.inputs import Inputs
from simulations.mixes import Cause
from simulations.numerics.lognormal import cv_of_sigma
from simulations.population.lengths.draws import draw_doubts, run_draws, with_drawn_intervals
from simulations.population.lengths.fitted_growth import Elefan, curve_doubts, spread_doubts, warm_up
from simulations.population.lengths.growth_search import QUICK, WHOLE_YEAR, GrowthSearch
from simulations.population.lengths.samples import Samples, class_notes, unstated_fish_doubts, width_of
from simulations.results import Proposal, Result
from simulations.settings import Settings
from simulations.studies.variants import vary_setting, with_settings

_ESTIMATES = ("Linf", "K", "Phi_prime", "C")
_FEWEST_SAMPLES = 4
# Seasons are worth a warning if they raise the score by this ratio, and move K by that.
_BETTER_WITH_SEASONS, _OTHER_K = 1.1, 1.5
_HIGHEST_CV = 300.0
_MOVING_AVERAGE = Cause("Moving average", "the moving average")
_CLASS_WIDTH = Cause("Class width", "the class width")


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = Inputs().keeping(inputs, length_frequencies.NAME)
    method_of(frozen.get(length_frequencies.NAME), settings)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    lengths = frozen.get(length_frequencies.NAME)
    method, samples = method_of(lengths, settings), Samples.of(lengths)
    is_searched = any(least < most for least, most in method.bounds[:2])
    draws = settings["draws"] if is_searched else 0
    tries_seasons = is_searched and not method.bounds.is_seasonal and settings["amplitude"] is None
    ((search, season_doubts),) = spread(search_surface, [(method, samples, tries_seasons)], until=0.2)
    drawn = run_draws(partial(_refit, method), samples, draws, settings["seed"], spread)

    restructured = method.restructured(samples)
    surface_curves, surface_charts = surface_figures(search, drawn)
    sample_curves, sample_charts = sample_figures(restructured, search.best)
    points = points_of(search, method.bounds, restructured.available)
    warnings = [*curve_doubts(method, samples, search.best), *season_doubts, *_sampling_doubts(samples)]
    notes = [*class_notes(lengths, method.edges), _bounds_note(method)]
    if method.months is not None:
        notes.append(
            f"The {len(samples.times)} samples have few fish, and were pooled into {len(method.months)} months."
        )
    if is_searched:
        warnings += draw_doubts(draws)
    if drawn:
        warnings += [*spread_doubts(drawn["K"]), *unstated_fish_doubts(lengths)]
        notes.append(
            f"Intervals contain the middle 95% of {draws} resamples of the fish. The full search is repeated for "
            "each resample."
        )
    return Result(
        with_drawn_intervals(points, {name: values for name, values in drawn.items() if np.ptp(values)}),
        surface_curves | sample_curves,
        [*surface_charts, *sample_charts],
        rival_tables(search),
        [doubt.on(point.name for point in points if point.name in _ESTIMATES) for doubt in warnings],
        notes,
        proposal=_proposal(method, search, drawn),
    )


def search_surface(method: Elefan, samples: Samples, tries_seasons: bool) -> tuple[GrowthSearch, list[Doubt]]:
    """The task that fits the samples themselves. A curve without seasons can pass one cohort off as several."""
    search = method.fit(samples)
    if not tries_seasons:
        return search, []
    with_seasons = replace(method, bounds=method.bounds._replace(amplitude=(0.0, 1.0), phase=WHOLE_YEAR))
    other = with_seasons.fit(samples, QUICK[True])
    has_other_k = abs(math.log(other.best.k / search.best.k)) > math.log(_OTHER_K)
    if other.goodness < _BETTER_WITH_SEASONS * search.goodness or not has_other_k:
        return search, []
    problem = (
        f"A seasonal growth curve scores {other.goodness:.3g} against {search.goodness:.3g}, and has a K of "
        f"{other.best.k:.2g} against {search.best.k:.2g}."
    )
    return search, [
        caution("growth-may-be-seasonal", problem, "Turn on `seasonal`, and compare the curves with the peaks.")
    ]


def _refit(method: Elefan, resamples: Sequence[Samples], _: np.random.Generator) -> dict[str, Array]:
    curves = [method.refit(each) for each in resamples]
    values = np.array([(curve.linf, curve.k, curve.performance, curve.amplitude) for curve in curves])
    return dict(zip(_ESTIMATES, values.T, strict=True))


def _bounds_note(method: Elefan) -> str:
    linf, k = (f"{least:.4g} to {most:.4g}" if least < most else f"{least:.4g}" for least, most in method.bounds[:2])
    return (
        f"The search covered an L∞ of {linf} mm and a K of {k} per year, with a moving average of {method.window} "
        "classes. ELEFAN gives no true ages, and so no t₀."
    )


def _sampling_doubts(samples: Samples) -> list[Doubt]:
    months = len(set(np.floor(12 * samples.times).tolist()))
    if months >= _FEWEST_SAMPLES:
        return []
    problem = f"The samples come from only {months} month{'s' if months > 1 else ''}, so no cohort is seen to grow."
    remedy = "Add samples from other months. Until then, the fit assumes that the peaks are one year apart."
    return [caution("few-samples", problem, remedy, facts={"months": months})]


def _proposal(method: Elefan, search: GrowthSearch, drawn: dict[str, Array]) -> Proposal:
    def estimate(point: str, value: float) -> Estimate:
        # The error about the value that is taken, which need not be the middle of the draws.
        variance = float(np.mean(np.log(drawn[point] / value) ** 2)) if drawn else 0.0
        cv = min(round(100 * cv_of_sigma(math.sqrt(variance)), 1), _HIGHEST_CV)
        return Estimate(value, cv or None, "ELEFAN on the stock’s length frequencies")

    history = LifeHistory.of(linf=estimate("Linf", search.best.linf), k=estimate("K", search.best.k))
    inputs = {life_history.NAME: history, growth_fit.NAME: method.stored(search)}
    return Proposal("Save L∞ and K in the life history", inputs=inputs)


def _vary_restructuring(baseline: Baseline) -> Iterator[Variant]:
    method = method_of(baseline.frozen.get(length_frequencies.NAME), baseline.settings)
    as_run = {"window": method.window, "class_width": width_of(method.edges)}
    for window in (method.window - 2, method.window + 2, method.window + 4):
        if window >= 3:
            yield with_settings(baseline, _MOVING_AVERAGE, f"{window} classes", as_run | {"window": window})
    yield with_settings(baseline, _CLASS_WIDTH, "doubled", as_run | {"class_width": 2 * as_run["class_width"]})


def _lacks_growth(inputs: Inputs) -> bool:
    history = inputs.get(life_history.NAME)
    return history is None or "linf" not in history or "k" not in history


ANALYSIS = Analysis(
    name="length-growth",
    title="Growth from lengths",
    summary="L∞ and K from the peaks of dated length samples, by ELEFAN, with the score of every alternative curve.",
    needs="Length frequencies with dates, ideally from every month of a year or more.",
    settings=SETTINGS,
    points=POINTS,
    usual_for={StockData.LENGTHS: 1},
    prepares=_lacks_growth,
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    sensitivity=SensitivityHook(
        variations=(
            _vary_restructuring,
            vary_setting("seasonal", Cause("Seasons", "seasons"), {"with seasons": True, "without seasons": False}),
        ),
        charted=("K", "Linf"),
        left_out=("t_anchor", "ts", "ESP", "ASP"),
        fixed_settings={"draws": 0},
    ),
)
