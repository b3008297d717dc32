"""The surface of scores, the curves through the samples, and the table of rival peaks."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from simulations.data.tables import Array
from simulations.population.lengths.elefan import GrowthCurve, Restructured
from simulations.population.lengths.growth_search import GrowthSearch
from simulations.results import Chart, Mark, Table, Trace

Curves = dict[str, dict[str, Any]]

# A score within this share of the best is nearly as good.
NEARLY = 0.9
_MOST_PEAKS = 6
_GREY = 6


def surface_figures(search: GrowthSearch, drawn: dict[str, Array]) -> tuple[Curves, list[Chart]]:
    """A map of the scores, or a line if L∞ or K is held. There is none if both are."""
    best = search.best
    linfs, ks = np.meshgrid(search.linfs, search.ks, indexing="ij")
    curves: Curves = {"surface": {"linf": linfs.ravel(), "k": ks.ravel(), "rn": search.surface.ravel()}}
    if search.surface.size == 1:
        return {}, []
    if 1 in search.surface.shape:
        x, label = ("k", "K (per year)") if len(search.ks) > 1 else ("linf", "L∞ (mm)")
        marks = [Mark("Best", getattr(best, x), search.goodness)]
        trace = Trace("Rn", "surface", x, "rn")
        return curves, [Chart("Score of each growth curve", label, "Score, Rn", [trace], marks, key="surface")]

    # Stored in full, the surface would be most of the run.
    curves["surface"] = {name: np.round(values, 4) for name, values in curves["surface"].items()}
    traces = [Trace("Score, Rn", "surface", "linf", "k", "heatmap", z="rn")]
    caption = (
        "Each cell has the best score over the other parameters. Light cells that are far apart are alternative "
        "solutions."
    )
    if drawn:
        curves["draws"] = {"linf": drawn["Linf"], "k": drawn["K"]}
        traces.append(Trace("", "draws", "linf", "k", "dots", colour=5))
        caption += " Each dot is the best curve of one resample of the fish."
    chart = Chart(
        "Score of each growth curve",
        "L∞ (mm)",
        "K (per year)",
        traces,
        [Mark("Best", best.linf, best.k)],
        caption,
        x_range=(float(search.linfs[0]), float(search.linfs[-1])),
        y_range=(float(search.ks[0]), float(search.ks[-1])),
        key="surface",
        log_y=True,
    )
    return curves, [chart]


def sample_figures(samples: Restructured, curve: GrowthCurve) -> tuple[Curves, list[Chart]]:
    """Each class's score is a level stick from its sample's date: to the right in a peak, and left in a trough."""
    midpoints = (samples.edges[:-1] + samples.edges[1:]) / 2
    first_year = math.floor(samples.times.min())
    times, lengths = np.meshgrid(samples.times - first_year, midpoints, indexing="ij")
    gap = float(np.median(np.diff(samples.times))) if len(samples.times) > 1 else 0.25
    # A few very high scores must not shrink all the others.
    reach = 0.45 * gap * np.clip(samples.scores / np.quantile(samples.scores[samples.scores > 0], 0.9), -1, 1)

    def sticks(chosen: Any) -> dict[str, Array]:
        starts, breaks = times[chosen], np.full(chosen.sum(), np.nan)
        x = np.column_stack([starts, starts + reach[chosen], breaks])
        return {"time": x.ravel().round(4), "length": np.column_stack([*[lengths[chosen]] * 2, breaks]).ravel()}

    first, last = float(times.min() - gap), float(times.max() + gap)
    curves: Curves = {
        "restructured": {
            "time": first_year + times.ravel(),
            "length": lengths.ravel(),
            "score": samples.scores.ravel(),
        },
        "peaks": sticks(samples.scores > 0),
        "troughs": sticks(samples.scores < 0),
        "cohorts": curve.cohort_lines(first, last),
    }
    chart = Chart(
        "The best curve through the samples",
        f"Years since the start of {first_year}",
        "Length (mm)",
        [
            Trace("Troughs", "troughs", "time", "length", colour=_GREY),
            Trace("Peaks", "peaks", "time", "length", colour=0),
            Trace("Cohorts", "cohorts", "time", "length", colour=1),
        ],
        caption="Each bar is one length class of one sample, relative to the moving average. The growth curves should "
        "pass through the peaks.",
        x_range=(first, last),
        y_range=(0, 1.03 * float(samples.edges[-1])),
        key="samples",
    )
    return curves, [chart]


def rival_tables(search: GrowthSearch) -> list[Table]:
    """The surface's separate peaks that score nearly as well as the best, if it has any."""
    surface = search.surface
    is_peak = surface == maximum_filter(surface, [max(size // 4, 1) for size in surface.shape], mode="nearest")
    cells = np.argwhere(is_peak & (surface >= NEARLY * search.goodness))
    best = search.best
    rivals = [(best, search.goodness)]
    for row, column in sorted(cells.tolist(), key=lambda cell: -surface[cell[0], cell[1]]):
        rival = GrowthCurve(float(search.linfs[row]), float(search.ks[column]))
        if all(abs(math.log(rival.k / other.k)) > 0.2 for other, _ in rivals):
            rivals.append((rival, float(surface[row, column])))
    if len(rivals) == 1:
        return []
    rows = [[curve.linf, curve.k, curve.performance, score] for curve, score in rivals[:_MOST_PEAKS]]
    caption = f"The best curve, and the other peaks of the surface that score within {1 - NEARLY:.0%} of it."
    return [
        Table("Alternative growth curves", ["L∞ (mm)", "K (per year)", "φ′", "Score, Rn"], rows, caption, key="rivals")
    ]
