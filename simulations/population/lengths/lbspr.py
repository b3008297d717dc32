"""The length-based spawning potential ratio, with growth-type groups (Hordyk et al. 2016).

A stock in equilibrium is split into groups that differ in L∞. Arrays have a row for each of many problems, such as
years or draws. Lengths are in mm.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from simulations.data.tables import Array
from simulations.numerics import fast_math
from simulations.numerics.compiled import kernel
from simulations.population.reference_points.scan import first_fall

# "package" has the LBSPR package's placing of selectivity within a class, which overstates SPR in wide classes.
Form = Literal["plain", "package"]

FEWEST_GROUPS = 13
# The groups' L∞ span this many standard deviations on each side of the mean.
GROUP_SPAN = 2
_LN_19 = math.log(19)
_F_OVER_M_SCAN = np.append(0, np.geomspace(0.05, 100, 12))[:, None, None]


def logistic(lengths: Array, at_50: Array, at_95: Array) -> Array:
    """The curve that is 0.5 at one length and 0.95 at another."""
    return np.asarray(expit(_LN_19 * (lengths - at_50) / (at_95 - at_50)))


def group_count(linf: float, cv: float, width: float) -> int:
    """Enough groups that their L∞ are about a class apart. `cv` is a share."""
    return max(FEWEST_GROUPS, math.ceil((2 * GROUP_SPAN * cv * linf + 1) / width))


class Fishing(NamedTuple):
    """The lengths at which 50% and 95% are selected, and full F over M. Each is (problems,)."""

    sl50: Array
    sl95: Array
    f_over_m: Array

    def selectivity(self, lengths: Array) -> Array:
        return logistic(lengths, self.sl50[:, None], self.sl95[:, None])


@dataclass(frozen=True)
class LengthStock:
    """Classes with these `edges`, from near 0 to above the largest fish. `linf` and `m_over_k` are (problems,).

    `cv` is the share by which the L∞ of fish vary, and `groups` the number of groups that stand for that.
    """

    edges: Array
    linf: Array
    m_over_k: Array
    cv: float
    groups: int
    form: Form = "plain"

    def of(self, which: NDArray[np.intp]) -> "LengthStock":
        return replace(self, linf=self.linf[which], m_over_k=self.m_over_k[which])

    @property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def growth_groups(self, count: int) -> tuple[Array, Array]:
        """Each group's L∞ as a share of the mean, and its share of the recruits."""
        deviations = np.linspace(-GROUP_SPAN, GROUP_SPAN, count)
        recruits = np.exp(-(deviations**2) / 2)
        return 1 + self.cv * deviations, recruits / recruits.sum()

    def z_over_k(self, fishing: Fishing, lengths: Array) -> Array:
        """θ in each class, with the selectivity of these `lengths`."""
        return self.m_over_k[:, None] * (1 + fishing.f_over_m[:, None] * fishing.selectivity(lengths))

    def catch_shares(self, fishing: Fishing) -> Array:
        """The share of the catch, in numbers, that is expected in each class."""
        is_plain = self.form == "plain"
        theta = self.z_over_k(fishing, self.midpoints if is_plain else self.edges[:-1])
        if not is_plain and self.edges[0] == 0:
            theta[:, 0] = np.maximum(theta[:, 0] - self.m_over_k, 1e-6)
        sizes, recruits = self.growth_groups(self.groups if is_plain else FEWEST_GROUPS)
        caught = fishing.selectivity(self.midpoints) * standing_totals(
            np.array(self.edges), self.linf[:, None] * sizes, recruits, theta
        )
        return np.asarray(caught / np.maximum(caught.sum(axis=1, keepdims=True), 1e-300))


def standing_numbers(edges: Array, linfs: Array, recruits: Array, theta: Array) -> Array:
    """The fish in each class, times K, for each recruit, as (problems, groups, classes).

    `linfs` is (problems, groups), `recruits` has each group's share, and `theta` is Z/K, as (problems, classes).
    """
    left_to_grow = np.maximum(linfs[..., None] - edges, 0)
    shrinking = left_to_grow[..., 1:] / np.maximum(left_to_grow[..., :-1], 1e-300)
    leaving = np.cumprod(shrinking ** theta[:, None], axis=-1)
    entering = np.concatenate([np.ones_like(leaving[..., :1]), leaving[..., :-1]], axis=-1)
    return np.asarray(recruits[:, None] * (entering - leaving) / theta[:, None])


@kernel(error_model="numpy", nogil=True, fastmath={"contract", "reassoc"})
def standing_totals(edges: Array, linfs: Array, recruits: Array, theta: Array) -> Array:
    """`standing_numbers`, added up over the groups."""
    totals = np.zeros(theta.shape)
    alive = np.empty(len(recruits))
    for problem in range(len(theta)):
        alive[:] = recruits
        for index in range(theta.shape[1]):
            lower, upper, power = edges[index], edges[index + 1], theta[problem, index]
            deaths = 0.0
            for group in range(len(alive)):
                linf = linfs[problem, group]
                shrinking = (linf - upper) / (linf - lower) if linf > upper else 1.0
                survival = fast_math.exp(power * fast_math.log(shrinking))
                survivors = alive[group] * survival if linf > upper else 0.0
                deaths += alive[group] - survivors
                alive[group] = survivors
            totals[problem, index] = deaths / power
    return totals


class Spawning:
    """A stock's spawning per recruit. `l50` and `l95` are the lengths of maturity, as (problems,).

    In each group they are scaled by its L∞. A mature fish's eggs rise with its length to the `fecundity_power`.
    """

    def __init__(self, stock: LengthStock, l50: Array, l95: Array, fecundity_power: float = 3.0) -> None:
        self.stock = stock
        sizes, self._recruits = stock.growth_groups(stock.groups)
        self._linfs = stock.linf[:, None] * sizes
        mature = logistic(stock.midpoints / sizes[:, None], l50[:, None, None], l95[:, None, None])
        self._eggs = mature * stock.midpoints**fecundity_power
        unfished = self._eggs_per_recruit(stock.m_over_k[:, None] * np.ones_like(stock.midpoints))
        self._unfished = np.where(unfished > 0, unfished, np.nan)

    def _eggs_per_recruit(self, theta: Array) -> Array:
        standing = standing_numbers(self.stock.edges, self._linfs, self._recruits, theta)
        return np.asarray((standing * self._eggs).sum(axis=(1, 2)))

    def ratio(self, fishing: Fishing) -> Array:
        """SPR, as a share of the unfished. NaN where no fish lives to mature."""
        stock = self.stock
        lengths = stock.midpoints if stock.form == "plain" else stock.midpoints - np.diff(stock.edges)
        return self._eggs_per_recruit(stock.z_over_k(fishing, lengths)) / self._unfished

    def f_over_m_at(self, fishing: Fishing, spr: float) -> Array:
        """The F/M that leaves the share `spr`, with this selectivity. NaN where any F leaves more."""

        def excess(f_over_m: Array) -> Array:
            return self.ratio(fishing._replace(f_over_m=f_over_m[0]))[None] - spr

        scan = _F_OVER_M_SCAN * np.ones_like(fishing.f_over_m)
        return np.asarray(first_fall(excess, scan, np.array([excess(each) for each in scan]))[0])
