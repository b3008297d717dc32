"""Yield and spawning per recruit from a life history and a selectivity curve, in continuous time.

This is Beverton and Holt's (1957) model, integrated numerically so that it takes any selectivity and any exponent of
weight. A recruit of age tr survives to age t with the chance exp(-M (t - tr) - F S(t)), where S is the integral of
selectivity from tr to t. See docs/methods/life-history.md.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from simulations.data.kinds.life_history import LifeHistory
from simulations.data.tables import Array
from simulations.population.biology.life_history import maturity_at_length, weight_at_length
from simulations.population.biology.selectivity import SelectivityCurve, by_length, selected
from simulations.population.biology.von_bertalanffy import length_at_relative_age, relative_age
from simulations.population.reference_points.per_recruit import SolvedPoints, spr_name
from simulations.population.reference_points.scan import FINE_SCAN, first_fall, peaks_and_falls

# Gauss and Legendre's nodes and weights, on the interval from 0 to 1.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# A life is cut into intervals at these shares of L∞, and at these multiples of the mean unfished life, 1 / M.
_SHARES_OF_LINF = np.linspace(0.05, 0.95, 19)
_LIFETIMES = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8, 11, 14, 18, 24, 30])
# Heavy fishing takes most fish soon after it begins, so the intervals there are this short (years).
_AROUND_FIRST_CAPTURE = np.array([-0.4, -0.1, 0, 0.1, 0.25, 0.5, 1, 2, 4])
_MOST_AGES_APART = 60


@dataclass(frozen=True)
class LifeHistoryCohort:
    """One recruit's life, at the nodes of a quadrature. Every array is (nodes, draws).

    `years_lived` is the time that it spends at each node without fishing, and `exposure` is S there (years).
    `weight` is in kg, or is a share of W∞ where the life history has no length-weight a. Each method takes the F
    (per year) of fully selected fish as (rows, draws), and gives that shape.
    """

    age: Array
    years_lived: Array
    selectivity: Array
    exposure: Array
    weight: Array
    maturity: Array | None

    @classmethod
    def of(cls, history: LifeHistory, curve: SelectivityCurve, drawn: Mapping[str, Array] | None = None) -> Self:
        """The `drawn` values of linf, k and m, each (draws,), stand in for those of the life history."""
        given = (np.atleast_1d((drawn or {}).get(name, history[name])) for name in ("linf", "k", "m"))
        linf, k, m = np.broadcast_arrays(*given)
        t0, recruit_age = history.get("t0") or 0.0, recruit_age_of(history)

        def length_at(age: Array) -> Array:
            return length_at_relative_age(age - t0, linf, k)

        def age_at(length: Array | float) -> Array:
            return t0 + relative_age(np.minimum(length / linf, 1 - 1e-9), 1.0, k)

        def selectivity_at(age: Array) -> Array:
            return selected(curve, length_at(age)) if by_length(curve) else _selected_at_age(curve, age)

        first_capture = age_at(_turning_point(curve)) if by_length(curve) else np.full_like(k, _turning_point(curve))
        cuts = [
            recruit_age + _LIFETIMES[:, None] / m,
            age_at(_SHARES_OF_LINF[:, None] * linf),
            first_capture + _AROUND_FIRST_CAPTURE[:, None],
            age_at(history.get("l50") or 0)[None],
            _steps_in_age(curve)[:, None] + np.zeros_like(k),
        ]
        edges = np.sort(np.clip(np.concatenate(cuts), recruit_age, cuts[0][-1]), axis=0)
        # These are (intervals, nodes, draws).
        start, span = edges[:-1, None], np.diff(edges, axis=0)[:, None]
        elapsed, share = span * _NODES[:, None], span * _WEIGHTS[:, None]
        age = start + elapsed
        selectivity = selectivity_at(age)
        in_interval = (share * selectivity).sum(axis=1, keepdims=True)
        within = elapsed * sum(w * selectivity_at(start + elapsed * x) for x, w in zip(_NODES, _WEIGHTS, strict=True))
        exposure = in_interval.cumsum(axis=0) - in_interval + within

        def flat(values: Array) -> Array:
            return values.reshape(-1, len(k))

        length = flat(length_at(age))
        if "length_weight_a" in history:
            weight = weight_at_length(history, length)
        else:
            weight = (length / history["linf"]) ** (history.get("length_weight_b") or 3)
        maturity = maturity_at_length(history, length) if "l50" in history else None
        years_lived = share * np.exp(-m * (age - recruit_age))
        return cls(flat(age), flat(years_lived), flat(selectivity), flat(exposure), weight, maturity)

    def _over_life(self, per_fish: Array, f: Array) -> Array:
        """The integral over age of the survivors times `per_fish`."""
        survival = np.exp(-np.asarray(f)[..., None, :] * self.exposure)
        return np.asarray((self.years_lived * per_fish * survival).sum(axis=-2))

    def exploitable_biomass(self, f: Array) -> Array:
        """Beverton and Holt's biomass per recruit, which is the yield over F."""
        return self._over_life(self.selectivity * self.weight, f)

    def ypr(self, f: Array) -> Array:
        return np.asarray(f * self.exploitable_biomass(f))

    def ypr_slope(self, f: Array) -> Array:
        return self._over_life(self.selectivity * self.weight * (1 - np.asarray(f)[..., None, :] * self.exposure), f)

    def spr(self, f: Array) -> Array:
        """The mean biomass of mature fish, which spawn all through the year. It is 0 where maturity is not known."""
        return self._over_life(self.weight * (0 if self.maturity is None else self.maturity), f)

    def solve(self, percents: Iterable[float], scan: Array = FINE_SCAN) -> SolvedPoints:
        """Fmax, F0.1 and the F at each of these `percents` of unfished SPR, as `solve_per_recruit` defines them."""
        slopes, spawning = self.ypr_slope(scan), self.spr(scan)
        peaks, (f_tenth,) = peaks_and_falls(self.ypr, self.ypr_slope, scan, slopes, slopes[:1] / 10)
        levels = np.array(list(dict.fromkeys(percents)), dtype=float)
        targets = levels[:, None] / 100 * np.where(spawning[0] > 0, spawning[0], np.nan)
        at_levels = first_fall(lambda f: self.spr(f) / targets - 1, scan[:, None], spawning[:, None] / targets - 1)
        values = {
            "Fmax": peaks.highest()[0],
            "F0.1": f_tenth,
            **dict(zip(map(spr_name, levels), at_levels, strict=True)),
        }
        return SolvedPoints(values, {"Fmax": peaks})


def recruit_age_of(history: LifeHistory) -> float:
    """In years. Unless it is stated, a fish is a recruit from age 0, or from t₀ if that is later."""
    return history["recruit_age"] if "recruit_age" in history else max(history.get("t0") or 0.0, 0.0)


def _turning_point(curve: SelectivityCurve) -> float:
    """The age or the length at which the curve changes fastest, or peaks."""
    return float(next(curve[name] for name in ("age", "a50", "length", "l50", "peak", "first_age") if name in curve))


def _steps_in_age(curve: SelectivityCurve) -> Array:
    if curve["kind"] != "at-age":
        return np.empty(0)
    return np.asarray(curve["first_age"] + np.arange(min(len(curve["values"]), _MOST_AGES_APART)), dtype=float)


def _selected_at_age(curve: SelectivityCurve, age: Array) -> Array:
    """Values at age hold for whole years, and are scaled to a top of 1. The last holds for all older fish."""
    if curve["kind"] != "at-age":
        return selected(curve, age)
    values = np.append(0, curve["values"]) / max(curve["values"])
    return np.asarray(values[np.clip(np.floor(age - curve["first_age"]).astype(int) + 1, 0, len(values) - 1)])
