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
_ANDERSON_MEMORY = 6
_FEWEST_WEIGHTS = 2


@dataclass(frozen=True)
class AssessedStock:
    """What a cohort is anchored on: the assessment's mean `biology` at age, and its present `fbar` (per year).

    `length` is the nominal length at each age, which never falls with age. `size_selection` is fitted to it.
    """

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
        z_before_spawning = biology.m_spwn * biology.m + biology.f_spwn * self.fbar * biology.selectivity
        return biology.mat * biology.stock_wt * np.exp(-z_before_spawning)


def assessed_stock(biology: Biology, catch_wt: Array | None, fbar: float) -> AssessedStock:
    """Describe the stock that has this `biology` when it is fished at `fbar` (per year).

    `catch_wt` (kg at each age) is the weight of all the fish that F takes. Where some are discarded, it differs from
    the weight of the landings.
    """
    length = nominal_lengths(biology, catch_wt)
    return AssessedStock(biology, fbar, length, fit_size_selection(length, biology.selectivity))


def nominal_lengths(biology: Biology, catch_wt: Array | None) -> Array:
    """Return the cube root of catch weight (kg) at each age, or of landings weight where there is none.

    An age without a weight is interpolated from its neighbours. Ages whose weights fall are pooled, by isotonic
    regression.
    """
    from scipy.optimize import isotonic_regression

    weight = biology.landings_wt if catch_wt is None else np.where(catch_wt > 0, catch_wt, biology.landings_wt)
    known = np.flatnonzero(weight > 0)
    if len(known) < _FEWEST_WEIGHTS:
        raise InputError(
            f"Growth cannot be estimated from catch or landings weights at fewer than {_FEWEST_WEIGHTS} ages, and "
            f"there are weights above 0 at {len(known)}.",
            code="too-few-ages",
            quantity="catch_wt",
        )
    length = np.interp(np.arange(len(weight)), known, np.cbrt(weight[known]))
    first = known[0]
    if first:
        # Ages too young to be caught are smaller as the stock's weights say, or else in proportion to age.
        if biology.stock_wt is not None and biology.stock_wt[: first + 1].all():
            young = np.cbrt(biology.stock_wt)
        else:
            young = np.array(biology.ages) + 0.5
        length[:first] *= young[:first] / young[first]
    return np.asarray(isotonic_regression(length).x)


def exact_tally(cohort: AnchoredCohort, f: Array) -> Array:
    """Return the tally per recruit (F x age x sums) at each effort `f`, without Monte Carlo error.

    One departure sets the whole life of an anchored fish, so Gauss-Legendre quadrature over it is enough.
    """
    from simulations.analyses.ibm import kernels

    nodes, weights = _quadrature()
    length, inherited, share = cohort.recruits(nodes[None])
    tally = np.zeros((len(f), cohort.years + 1, sums.SUMS))
    # An anchored fish has no random growth in a step, so the levels that would pick it are all 0.
    levels = np.zeros((cohort.steps, _NODES), np.uint16)
    alive = np.tile(share * weights, (len(f), 1))
    kernels.expected(*cohort.constants(), f, length, inherited, alive, levels, levels[:, 0].copy(), tally)
    return cohort.in_units(tally)


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def first_guess(stock: AssessedStock, cv: float) -> AnchoredCohort:
    """Return the cohort that would match the stock if all fish grew alike. Its weights are just cubes of length."""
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
    """Return the cohort that has the stock's F and weights at age when effort equals the present Fbar.

    `cv` is the coefficient of variation of length among recruits. The unknowns are logarithms of factors on length and
    on availability, as 2 x ages.
    """
    biology = stock.biology
    present_effort = np.array([stock.fbar])
    start = first_guess(stock, cv)
    f = stock.fbar * biology.selectivity
    fished = biology.selectivity > _UNFISHED / stock.fbar

    def adjusted(log_factors: Array) -> AnchoredCohort:
        """Availability makes up for the change in selectivity with length, which keeps the two unknowns apart."""
        length = stock.length * np.exp(log_factors[0])
        return replace(start, length=length, availability=_availability(stock, length) * np.exp(log_factors[1]))

    def residuals(log_factors: Array) -> Array:
        tally = exact_tally(adjusted(log_factors), present_effort)[0]
        length = np.cbrt(tally[:-1, sums.YIELD] / tally[:-1, sums.CAUGHT])
        _, simulated_f = mortality(tally, biology.plus_group)
        return np.where(fished, np.log([stock.length / length, f / simulated_f]), 0)

    with np.errstate(all="ignore"):
        log_factors, remaining = _fixed_point(residuals, np.zeros((2, len(f))))
    unsolved = ~(np.abs(remaining) < 1e3 * _TOLERANCE).all(axis=0)
    if unsolved.any():
        ages = np.compress(unsolved, biology.ages).tolist()
        raise InputError(
            f"With a length CV of {cv:.3g}, no growth gives the assessment's F and catch weight at age "
            f"{span(ages)} under Fbar {stock.fbar:.3g}. Check F and the "
            "weights there, or give a smaller length_cv.",
            code="cannot-anchor",
            setting="length_cv",
            age=ages[0],
        )
    return _with_assessed_weights(adjusted(log_factors), stock)


def _fixed_point(residuals: Callable[[Array], Array], unknowns: Array) -> tuple[Array, Array]:
    """Add the residuals to the unknowns until they vanish. Return the unknowns, and the residuals that are left.

    A step of Anderson's acceleration is taken instead wherever it lowers the largest residual.
    """
    residual = residuals(unknowns)
    past_updates: list[Array] = []
    past_residuals: list[Array] = []
    for _ in range(_MOST_ROUNDS):
        worst = np.abs(residual).max()
        if np.isnan(worst) or worst <= _TOLERANCE:
            break
        past_updates = [*past_updates[-_ANDERSON_MEMORY:], (unknowns + residual).ravel()]
        past_residuals = [*past_residuals[-_ANDERSON_MEMORY:], residual.ravel()]
        if len(past_updates) > 1:
            weights = np.linalg.lstsq(np.diff(past_residuals, axis=0).T, past_residuals[-1])[0]
            accelerated = (past_updates[-1] - weights @ np.diff(past_updates, axis=0)).reshape(unknowns.shape)
            accelerated_residual = residuals(accelerated)
            if np.abs(accelerated_residual).max() < worst:
                unknowns, residual = accelerated, accelerated_residual
                continue
        unknowns = unknowns + residual.clip(-1, 1)
        residual = residuals(unknowns)
    return unknowns, residual


def _with_assessed_weights(cohort: AnchoredCohort, stock: AssessedStock) -> AnchoredCohort:
    """Add the factors that turn cubed length into the assessment's weights of landings, stock and spawners."""
    biology = stock.biology
    life = exact_tally(cohort, np.array([stock.fbar]))[0, :-1]
    stock_wt = 0 if biology.stock_wt is None else biology.stock_wt
    return replace(
        cohort,
        in_landings=biology.landed * biology.landings_wt / stock.length**3,
        in_stock=stock_wt * life[:, sums.ALIVE] / life[:, sums.BIOMASS],
        in_spawners=stock.spawning * life[:, sums.ALIVE] / life[:, sums.SSB],
    )
