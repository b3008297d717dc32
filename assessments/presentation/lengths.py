"""What pages and reports show of a stock's length frequencies and its life history."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from assessments.presentation.charts import Figures, Level, PageChart, Shapes, figures
from simulations.data.kinds import growth_fit, length_frequencies, life_history
from simulations.data.kinds.length_frequencies import LengthFrequencies
from simulations.data.kinds.life_history import PARAMETERS, Estimate, LifeHistory
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.numerics.lognormal import Z_95, sigma_of_cv
from simulations.population.biology.natural_mortality import ESTIMATORS
from simulations.population.lengths.elefan import GrowthCurve
from simulations.population.lengths.fitted_growth import stored_curve
from simulations.results import Chart, Mark, Trace

# More than these cannot be told apart in one chart.
_MOST_SAMPLES, _MOST_CLASSES = 24, 45
_TRIED_BIRTH_DATES = 48


class ParameterRow(NamedTuple):
    label: str
    meaning: str
    estimate: Estimate

    @property
    def value(self) -> str:
        """Without the zeros that would claim more digits than its source gave."""
        return f"{self.estimate.value:.5g}"

    @property
    def cv(self) -> str:
        return "" if self.estimate.cv is None else f"{self.estimate.cv:.3g}"


class MortalityRow(NamedTuple):
    """One published estimator of M. It has no `estimate` if the life history `lacks` something."""

    name: str
    label: str
    estimate: Estimate | None
    lacks: str
    is_taken: bool

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.estimate is None or self.estimate.cv is None:
            return None
        factor = math.exp(Z_95 * sigma_of_cv(self.estimate.cv / 100))
        return self.estimate.value / factor, self.estimate.value * factor


@dataclass(frozen=True)
class LengthData:
    """`summary` and `figures` are those of the length frequencies, and are empty without them."""

    summary: str
    figures: Figures
    parameters: list[ParameterRow]
    mortality: list[MortalityRow]


def length_data_of(inputs: Inputs) -> LengthData | None:
    """None for a stock that has neither length frequencies nor a life history."""
    lengths, history = inputs.get(length_frequencies.NAME), inputs.get(life_history.NAME)
    if lengths is None and history is None:
        return None
    history = history or LifeHistory()
    parameters = [
        ParameterRow(parameter.label, parameter.meaning, history.estimates[name])
        for name, parameter in PARAMETERS.items()
        if name in history
    ]
    if lengths is None:
        return LengthData("", figures([], {}), parameters, _mortality_rows(history))
    summary = length_frequencies.KIND.summary(lengths)
    return LengthData(summary, _sample_figures(lengths, history, inputs), parameters, _mortality_rows(history))


def _mortality_rows(history: LifeHistory) -> list[MortalityRow]:
    rows = []
    for name, estimator in ESTIMATORS.items():
        estimate = estimator.estimate(history)
        lacks = " and ".join(PARAMETERS[each].symbol for each in estimator.lacks(history))
        is_taken = estimate is not None and math.isclose(history.get("m") or 0, estimate.value, rel_tol=1e-3)
        rows.append(MortalityRow(name, estimator.label, estimate, lacks, is_taken))
    return rows


def _sample_figures(lengths: LengthFrequencies, history: LifeHistory, inputs: Inputs) -> Figures:
    if (joined := math.ceil(np.count_nonzero(lengths.midpoints <= lengths.longest) / _MOST_CLASSES)) > 1:
        lengths = lengths.regrouped(joined * lengths.width)
    levels = {PARAMETERS[name].symbol: history[name] for name in ("l50", "linf") if name in history}
    top = 1.05 * max([lengths.longest + lengths.width, *levels.values()])
    label = f"{(lengths.length_type or '').capitalize()} length (mm)".strip().capitalize()
    yearly = lengths.by_year()
    curves: dict[str, Any] = {
        "last": {"length": yearly.midpoints, "share": 100 * yearly.counts[-1] / yearly.counts[-1].sum()}
    }
    charts: list[Chart] = [
        Chart(
            f"Lengths in {yearly.years[-1]}" if yearly.years else "Lengths",
            label,
            "Share of the fish (%)",
            [Trace("Share", "last", "length", "share", "bars")],
            [Mark(name, x=length) for name, length in levels.items()],
            x_range=(0, top),
            key="last_lengths",
        )
    ]
    if len(lengths.samples) > 1:
        curves["samples"], span = _outlines(lengths)
        traces: list[Trace] = [Shapes("Samples", "samples", "time", "length")]
        said = ["Each histogram is one sample, scaled to its most frequent class."]
        if len(lengths.samples) > _MOST_SAMPLES:
            said.append(f"Only the last {_MOST_SAMPLES} are drawn.")
        if lengths.is_dated and (growth := _growth_curve(lengths, history, inputs)):
            curves["cohorts"] = growth[0].cohort_lines(*span)
            traces.append(Trace("Cohorts", "cohorts", "time", "length", colour=1))
            said.append(growth[1])
        marks = [Level(name, y=length) for name, length in levels.items()]
        chart = PageChart(
            "Length samples", "Date (years)", label, traces, marks, " ".join(said), span, (0, top), "samples"
        )
        charts.insert(0, chart)
    return figures(charts, curves)


def _outlines(lengths: LengthFrequencies) -> tuple[dict[str, Array], tuple[float, float]]:
    """Each sample's histogram, lying on its side at its date, with a blank after it; and the times that they span."""
    times, counts = lengths.times[-_MOST_SAMPLES:], lengths.counts[-_MOST_SAMPLES:]
    if not lengths.is_dated:
        times = np.floor(times)  # so that each stands at the tick of its year
    gap = float(np.median(np.diff(times))) or 1.0
    x, y = [], []
    for time, row in zip(times, counts, strict=True):
        first, last = np.flatnonzero(row)[[0, -1]]
        reach = 0.85 * gap * row[first : last + 1] / row.max()
        x += [time, *(time + reach.repeat(2)), time, time, np.nan]
        y += [*lengths.edges[first : last + 2].repeat(2), lengths.edges[first], np.nan]
    return {"time": np.round(x, 4), "length": np.array(y)}, (float(times[0] - gap / 2), float(times[-1] + gap))


def _growth_curve(lengths: LengthFrequencies, history: LifeHistory, inputs: Inputs) -> tuple[GrowthCurve, str] | None:
    """The life history's curve, and a sentence on where it comes from."""
    if "linf" not in history or "k" not in history:
        return None
    if (fit := inputs.get(growth_fit.NAME)) is not None:
        curve = stored_curve(fit)
        if np.allclose([curve.linf, curve.k], [history["linf"], history["k"]], rtol=1e-3):
            return curve, "The curves are those that were fitted to the samples."
    anchors = np.arange(_TRIED_BIRTH_DATES) / _TRIED_BIRTH_DATES
    tried = [GrowthCurve(history["linf"], history["k"], float(anchor)) for anchor in anchors]
    best = max(tried, key=lambda curve: _share_hit(curve, lengths))
    return (
        best,
        "The curves have the life history’s L∞ and K, and begin at the time of year that suits the samples best.",
    )


def _share_hit(curve: GrowthCurve, lengths: LengthFrequencies) -> float:
    """The shares of each sample that lie in the classes which the cohorts pass through, added up."""
    times = lengths.times[:, None]
    born = np.floor(times - curve.t_anchor) + curve.t_anchor - np.arange(min(curve.oldest_age, 10))
    shares = np.pad(lengths.counts / lengths.counts.sum(axis=1, keepdims=True), ((0, 0), (1, 1)))
    classes = np.searchsorted(lengths.edges, curve.length(times, born), side="right")
    return float(np.take_along_axis(shares, classes, axis=1).sum())
