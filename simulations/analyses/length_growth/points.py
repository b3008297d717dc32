"""The points of a growth fit."""

from dataclasses import replace

import numpy as np

from simulations.analyses.length_growth.figures import NEARLY
from simulations.data.measures import PER_YEAR, Kind
from simulations.data.points import PointDefinition
from simulations.population.lengths.growth_search import Bounds, GrowthSearch
from simulations.results import Point

POINTS = {
    "Linf": PointDefinition("The asymptotic length of the best growth curve.", "L∞", Kind.LENGTH, leads=True),
    "K": PointDefinition("How fast the best growth curve approaches L∞.", "K", Kind.OTHER, leads=True),
    "Phi_prime": PointDefinition(
        "Growth performance: log K + 2 log L∞, with L∞ in cm. It varies little within a species.", "φ′", Kind.OTHER
    ),
    "t_anchor": PointDefinition(
        "The fraction of the year at which a cohort has length 0. It gives no true age.", "Time of length 0", Kind.OTHER
    ),
    "C": PointDefinition(
        "The strength of the seasonal variation in growth. At 1, growth stops once a year.", "Amplitude C", Kind.OTHER
    ),
    "ts": PointDefinition("The fraction of the year at which growth is fastest.", "Time of fastest growth", Kind.OTHER),
    "Rn": PointDefinition("ELEFAN’s score: 10^(ESP/ASP) / 10, which is at most 1.", "Score, Rn", Kind.OTHER),
    "ESP": PointDefinition("The sum of the scores of the classes that the curve passes through.", "ESP", Kind.OTHER),
    "ASP": PointDefinition(
        "The sum of the heights of all peaks, which is the most that ESP can be.", "ASP", Kind.OTHER
    ),
}


def points_of(search: GrowthSearch, bounds: Bounds, available: float) -> list[Point]:
    """`available` is ASP."""
    best = search.best
    held = ["Fixed at this value." if least == most else "" for least, most in bounds]
    points = [Point("Linf", best.linf, "mm", held[0]), Point("K", best.k, PER_YEAR, held[1])]
    rows, columns = np.nonzero(search.surface >= NEARLY * search.goodness)
    for position, values in enumerate((search.linfs[rows], search.ks[columns])):
        if not held[position]:
            least, most = min(float(values.min()), best[position]), max(float(values.max()), best[position])
            range_of = f"scores within {1 - NEARLY:.0%} of the best"
            points[position] = replace(points[position], range_lower=least, range_upper=most, range_of=range_of)
    points += [Point("Phi_prime", best.performance, ""), Point("t_anchor", best.t_anchor, "", held[2])]
    if bounds.is_seasonal:
        points += [Point("C", best.amplitude, "", held[3]), Point("ts", best.phase, "", held[4])]
    return [*points, Point("Rn", search.goodness, ""), Point("ESP", search.explained, ""), Point("ASP", available, "")]
