"""Anchors a cohort on an assessment: at the present F it has the assessment's own F, M and weights at age.

Nominal length is the cube root of catch weight in kg; its scale cancels. Each age has two unknowns, the length of the
median recruit at that age and its availability to the fishery, and two conditions, mean catch weight and F.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from simulations.analyses.ibm import tally as sums
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.analyses.ibm.cohort.size_selection import SizeSelection, fit_size_selection
from simulations.analyses.ibm.cohort.statistics import mortality
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.population.biology.at_age import Biology
from simulations.population.biology.selectivity import selected

_NODES = 96
_TOLERANCE = 1e-9
_MOST_ROUNDS = 100
_LEAST_M = 1e-9  # keeps F / Z defined at an age without mortality
_UNFISHED = 1e-12  # an F too small to measure
_REMEMBERED = 6
_LEAST_WEIGHED = 2


@dataclass(frozen=True)
class AssessedStock:
    """What a cohort is anchored on. `length` is nominal, and never falls with age. `fbar` is the present one."""

    biology: Biology
    fbar: float
    length: Array
    size_selection: SizeSelection

    @property
    def spawning(self) -> Array:
        """The spawning biomass, in kg, that each fish at the start of an age gives under the present F."""
        biology = self.biology
        if biology.mat is None or biology.stock_wt is None:
            return np.zeros_like(self.length)
        before = biology.m_spwn * biology.m + biology.f_spwn * self.fbar * biology.selectivity
        return biology.mat * biology.stock_wt * np.exp(-before)


def assessed_stock(biology: Biology, catch_wt: Array | None, fbar: float) -> AssessedStock:
    """`catch_wt` is that of all the fish that F takes, which differ from those landed where some are discarded."""
    length = nominal_lengths(biology, catch_wt)
    return AssessedStock(biology, fbar, length, fit_size_selection(length, biology.selectivity))


def nominal_lengths(biology: Biology, catch_wt: Array | None) -> Array:
    """An age without a weight takes its neighbours', and weights that fall with age are pooled until they do not."""
    from scipy.optimize import isotonic_regression

    weight = biology.landings_wt if catch_wt is None else np.where(catch_wt > 0, catch_wt, biology.landings_wt)
    known = np.flatnonzero(weight > 0)
    if len(known) < _LEAST_WEIGHED:
        raise InputError(
            f"Growth cannot be read from catch or landings weights at fewer than {_LEAST_WEIGHED} ages, and there "
            f"are weights above 0 at {len(known)}."
        )
    length = np.interp(np.arange(len(weight)), known, np.cbrt(weight[known]))
    first = known[0]
    if first:
        # Ages too young to be caught are smaller as the stock's weights say, or else in proportion to age.
        stock = biology.stock_wt
        young = np.cbrt(stock) if stock is not None and stock[: first + 1].all() else np.array(biology.ages) + 0.5
        length[:first] *= young[:first] / young[first]
    return np.asarray(isotonic_regression(length).x)


def exact_tally(cohort: AnchoredCohort, f: Array) -> Array:
    """The tally at each `f` without Monte Carlo error: one departure sets a fish's life, so quadrature will do."""
    from simulations.analyses.ibm import kernels

    nodes, weights = _quadrature()
    length, inherited, share = cohort.recruits(nodes[None])
    tally, levels = np.zeros((len(f), cohort.years + 1, sums.SUMS)), np.zeros((cohort.steps, _NODES), np.uint16)
    alive = np.tile(share * weights, (len(f), 1))
    kernels.expected(*cohort.constants(), f, length, inherited, alive, levels, levels[:, 0].copy(), tally)
    return cohort.in_units(tally)


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def first_guess(stock: AssessedStock, cv: float) -> AnchoredCohort:
    """The cohort that would meet the target if all fish grew alike, with weights that are only cubes of length."""
    biology, ones = stock.biology, np.ones_like(stock.length)
    return AnchoredCohort(
        first_age=biology.ages[0],
        plus_group=biology.plus_group,
        cv=cv,
        curve=stock.size_selection.curve,
        length=stock.length,
        availability=_availability(stock, stock.length),
        m=np.maximum(biology.m, _LEAST_M),
        f_spwn=biology.f_spwn,
        in_stock=ones,
        in_landings=ones,
        in_spawners=ones,
    )


def _availability(stock: AssessedStock, length: Array) -> Array:
    return stock.biology.selectivity / np.maximum(selected(stock.size_selection.curve, length), 1e-100)


def anchor(stock: AssessedStock, cv: float) -> AnchoredCohort:
    """The cohort with this spread of length that meets the target when the multiplier of F is the present Fbar."""
    biology, present, start = stock.biology, np.array([stock.fbar]), first_guess(stock, cv)
    f, fished = stock.fbar * biology.selectivity, biology.selectivity > _UNFISHED / stock.fbar

    def moved(logs: Array) -> AnchoredCohort:
        """Availability makes up for the selectivity that a change of length brings, which parts the two unknowns."""
        length = stock.length * np.exp(logs[0])
        return replace(start, length=length, availability=_availability(stock, length) * np.exp(logs[1]))

    def misses(logs: Array) -> Array:
        tally = exact_tally(moved(logs), present)[0]
        length = np.cbrt(tally[:-1, sums.YIELD] / tally[:-1, sums.CAUGHT])
        return np.where(fished, np.log([stock.length / length, f / mortality(tally, biology.plus_group)[1]]), 0)

    with np.errstate(all="ignore"):
        logs, left = _settle(misses, np.zeros((2, len(f))))
    if (astray := ~(np.abs(left) < 1e3 * _TOLERANCE).all(axis=0)).any():
        raise InputError(
            f"With a length CV of {cv:.3g}, no growth gives the assessment's F and catch weight at age "
            f"{span(np.compress(astray, biology.ages).tolist())} under Fbar {stock.fbar:.3g}. Check F and the "
            "weights there, or give a smaller length_cv."
        )
    return _weighed(moved(logs), stock)


def _settle(misses: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """Add the misses to x until none is left, with Anderson's acceleration while that helps. Gives x and its misses."""
    miss = misses(x)
    xs: list[Array] = []
    ms: list[Array] = []
    for _ in range(_MOST_ROUNDS):
        worst = np.abs(miss).max()
        if not worst > _TOLERANCE:
            break
        xs, ms = [*xs[-_REMEMBERED:], (x + miss).ravel()], [*ms[-_REMEMBERED:], miss.ravel()]
        if len(xs) > 1:
            mix = np.linalg.lstsq(np.diff(ms, axis=0).T, ms[-1])[0]
            leap = (xs[-1] - mix @ np.diff(xs, axis=0)).reshape(x.shape)
            if np.abs(after := misses(leap)).max() < worst:
                x, miss = leap, after
                continue
        x = x + miss.clip(-1, 1)
        miss = misses(x)
    return x, miss


def _weighed(cohort: AnchoredCohort, stock: AssessedStock) -> AnchoredCohort:
    """With the factors that turn cubed length into the assessment's weights in the landings, stock and spawners."""
    biology = stock.biology
    life = exact_tally(cohort, np.array([stock.fbar]))[0, :-1]
    stock_wt = 0 if biology.stock_wt is None else biology.stock_wt
    return replace(
        cohort,
        in_landings=biology.landed * biology.landings_wt / stock.length**3,
        in_stock=stock_wt * life[:, sums.ALIVE] / life[:, sums.BIOMASS],
        in_spawners=stock.spawning * life[:, sums.ALIVE] / life[:, sums.SSB],
    )
