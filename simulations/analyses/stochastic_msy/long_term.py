"""Run each draw forward at each target F.

In every year, with biology from one recent year and selectivity s and landed share l from another:

    Fbar     = target min(1, expected SSB / Btrigger) exp(d)
    Z        = M + Fbar s
    SSB      = sum of N w mat exp(-m_spwn M - f_spwn Fbar s), without age 0
    recruits = R(SSB of `first age` years before) exp(e)
    landings = sum of N l w_landed (Fbar s / Z) (1 - exp(-Z))
    N'       = N exp(-Z), a year older; the last age is a plus group

The expected SSB is what a manager can know when setting F: this year's numbers with last year's weights, maturity
and mortality before spawning. The same random numbers serve every target F, so curves against F are smooth.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.stochastic_msy.draws import Draws, f_deviations, recruitment_deviations
from simulations.population.biology import Biology
from simulations.tables import Array

F_VALUES = 41
KEPT_YEARS = 50
QUANTITIES = ("landings", "ssb", "recruits")


@dataclass(frozen=True, eq=False)
class Projection:
    """A stock and how it is fished. `biology` is years x ages; `recruits` (thousands) and present F set the start."""

    biology: Biology
    recruits: float
    f_max: float
    btrigger: float
    fcv: float
    fphi: float
    years: int

    @property
    def targets(self) -> Array:
        return np.linspace(0, self.f_max, F_VALUES)

    def start(self) -> Array:
        """Numbers at age for each recruit, in equilibrium with the last year's mortality."""
        z = self.biology.m[-1] + (self.biology.f_current or 0) * self.biology.selectivity[-1]
        numbers: Array = np.exp(z - np.cumsum(z))
        numbers[-1] /= -np.expm1(-z[-1])
        return numbers


@dataclass(frozen=True, eq=False)
class Noise:
    """Each years x draws: the rows that give biology and selectivity, and the log errors of recruits and of F."""

    biology_year: NDArray[np.uint8]
    fishery_year: NDArray[np.uint8]
    e: Array
    d: Array


def draw_noise(projection: Projection, draws: Draws, rng: np.random.Generator) -> Noise:
    shape = (projection.years, len(draws))
    e = recruitment_deviations(draws, projection.years, rng)
    d = f_deviations(projection.fcv, projection.fphi, shape, rng)
    picks = rng.integers(len(projection.biology.m), size=(2, *shape), dtype=np.uint8)
    return Noise(picks[0], picks[1], e, d)


def project(projection: Projection, draws: Draws, noise: Noise) -> NDArray[np.float32]:
    """`QUANTITIES` x target F x kept years x draws, in tonnes and thousands."""
    from simulations.analyses.stochastic_msy.kernel import run_years

    biology, unit = projection.biology, projection.recruits
    assert biology.stock_wt is not None and biology.mat is not None
    spawning_wt = biology.stock_wt * biology.mat * np.exp(-biology.m_spwn * biology.m)
    kept = np.empty((len(QUANTITIES), F_VALUES, KEPT_YEARS, len(draws)), np.float32)
    run_years(
        _single(projection.targets),
        np.float32(projection.btrigger / unit),
        _single(projection.start()),
        biology.ages[0],
        bool(biology.f_spwn.any()),
        _single(np.stack([biology.m, spawning_wt, biology.f_spwn, biology.landings_wt], axis=-1)),
        _single(np.stack([biology.selectivity, biology.landed], axis=-1)),
        _single(_common_form(draws, unit)),
        np.stack([noise.biology_year, noise.fishery_year]),
        np.exp(np.array([noise.e, noise.d], dtype=np.float32)),
        kept,
    )
    kept *= np.float32(unit)
    return kept


def _single(values: Array) -> NDArray[np.float32]:
    return np.ascontiguousarray(values.clip(max=1e30), dtype=np.float32)


def _common_form(draws: Draws, unit: float) -> Array:
    """The four coefficients of the kernel's one recruitment formula, for SSB and recruits divided by `unit`."""
    beverton = draws.model == "beverton-holt"
    return np.array(
        [
            np.where(beverton, draws.a / draws.b, draws.a),
            np.where(draws.model == "segmented", draws.b / unit, np.inf),
            np.where(draws.model == "ricker", draws.b * unit, 0),
            np.where(beverton, unit / draws.b, 0),
        ]
    )
