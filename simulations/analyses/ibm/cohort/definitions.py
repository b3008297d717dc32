"""The two kinds of cohort that the kernels follow: one from a growth model, and one anchored on an assessment."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from simulations.analyses.ibm.tally import BIOMASS, INHERITED, INHERITED_BY_SSB, SSB, YIELD
from simulations.data.tables import Array
from simulations.population.biology.growth import (
    DAYS_A_STEP,
    STEPS_A_YEAR,
    GrowthModel,
    ages_of,
    mean_increments,
    weight_at_length,
)
from simulations.population.biology.selectivity import SelectivityCurve

if TYPE_CHECKING:
    from simulations.analyses.ibm.kernels import AtAge, Biology, GrowthTables

# Recruits' lengths are drawn this much too widely and weighted back, as the few largest give much of the yield.
WIDENING = 1.35
# An anchored fish's lifelong departure is normal, cut off at this many standard deviations.
DEPARTURE_CUT = 3.0


@dataclass(frozen=True)
class ModelCohort:
    """A growth model under a selectivity curve. `pace` multiplies all growth, for density dependence."""

    model: GrowthModel
    curve: SelectivityCurve
    pace: float = 1.0

    plus_group = False

    @property
    def first_age(self) -> int:
        return int(self.model["first_age"])

    @property
    def years(self) -> int:
        return len(ages_of(self.model))

    @property
    def steps(self) -> int:
        return STEPS_A_YEAR * self.years

    @property
    def exposure(self) -> float:
        """The most years of full fishing that a fish can meet, which sets how soon its curves bend."""
        return self.years

    @property
    def steps_lived(self) -> float:
        """A bound on the mean number of steps that an unfished fish lives."""
        return min(self.steps, 1 - 1 / math.expm1(-min(self.model["m"], self.model["m_small"]) / STEPS_A_YEAR))

    @property
    def classes(self) -> int:
        return len(self.model["class_limits"])

    @property
    def matures(self) -> bool:
        return self.model["maturity_l50"] is not None

    def recruits(self, u: Array) -> tuple[Array, Array, Array]:
        """Length, inherited growth and statistical weight of the fish at these points of the unit square."""
        z = WIDENING * ndtri(u[0])
        share = WIDENING * np.exp(-0.5 * z**2 * (1 - WIDENING**-2))
        return self._first_length(z), self._sigma * _cut_normal(self.model["truncation"], u[1]), share

    def individual_recruits(self, normal: Array, levels: NDArray[Any]) -> tuple[Array, Array]:
        """Length and inherited growth of fish that count alike, from a normal deviate and a random level each."""
        return self._first_length(normal), self._sigma * _equally_likely(self.model["truncation"]).take(levels)

    def in_units(self, tally: Array) -> Array:
        tally[..., [INHERITED, INHERITED_BY_SSB]] /= DAYS_A_STEP * self.pace  # back to the model's mm a day
        return tally

    def constants(self) -> tuple["Biology", "GrowthTables", "AtAge"]:
        """The leading arguments of both kernels."""
        from simulations.analyses.ibm.kernels import AtAge, Biology, GrowthTables

        model = self.model
        limits, increments, slope = mean_increments(model)
        biology = Biology(
            float(self.pace * increments[0]),
            float(self.pace * slope),
            model["max_growth"] / STEPS_A_YEAR,
            model["max_length"],
            model["m"],
            (model["m_small"] - model["m"]) / model["m_length"] if model["m_length"] else 0.0,
            model["m_length"],
            math.log(weight_at_length(model, 1.0)),
            model["weight_b"],
            model["maturity_l50"] if self.matures else 0.0,
            2 * math.log(3) / model["maturity_range"] if self.matures else 0.0,
            *_selectivity(self.curve),
            steps_a_year=STEPS_A_YEAR,
            plus_group=False,
        )
        noise = model["step_sd"] * self._sigma * _equally_likely(model["truncation"])
        zeros, ones = np.zeros(self.years + 1), np.ones(self.years + 1)
        return biology, GrowthTables(limits, self.pace * np.diff(increments), noise), AtAge(zeros, ones, ones, zeros)

    @property
    def _sigma(self) -> float:
        """The paper's σ in mm a step."""
        return float(self.pace * DAYS_A_STEP * self.model["growth_sd"])

    def _first_length(self, z: Array) -> Array:
        model = self.model
        return np.clip(model["first_length"] + model["first_length_sd"] * z, model["min_length"], model["max_length"])


@dataclass(frozen=True)
class AnchoredCohort:
    """Fish whose rates go by age. One with the lifelong departure z has the nominal length `length` exp(cv z).

    Its F is the multiplier times `availability` times the `curve` at that length. Its weight in the stock, as
    landings and as spawning biomass is the cube of that length times `in_stock`, `in_landings` and `in_spawners`.
    """

    first_age: int
    plus_group: bool
    cv: float
    curve: SelectivityCurve
    length: Array
    availability: Array
    m: Array
    f_spwn: Array
    in_stock: Array
    in_landings: Array
    in_spawners: Array
    pace: float = 1.0

    classes = 0

    @property
    def years(self) -> int:
        return len(self.m)

    @property
    def steps(self) -> int:
        return self.years

    @property
    def steps_lived(self) -> float:
        return self.years + (1 / self.m[-1] if self.plus_group else 0)

    @property
    def exposure(self) -> float:
        return float(2 * self.steps_lived * np.clip(self.availability[-1], 1, 16))

    @property
    def matures(self) -> bool:
        return bool(self.in_spawners.any())

    def recruits(self, u: Array) -> tuple[Array, Array, Array]:
        """Departures are drawn evenly and weighted back, as hard fishing leaves only the few slowest growers."""
        z = DEPARTURE_CUT * (2 * u[0] - 1)
        density = np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) / (1 - 2 * ndtr(-DEPARTURE_CUT))
        return self.length[0] * np.exp(self.cv * z), z, 2 * DEPARTURE_CUT * density

    def individual_recruits(self, normal: Array, levels: NDArray[Any]) -> tuple[Array, Array]:
        z = _equally_likely(DEPARTURE_CUT).take(levels)
        return self.length[0] * np.exp(self.cv * z), z

    def in_units(self, tally: Array) -> Array:
        life = tally[..., :-1, :]
        life[..., BIOMASS] *= self.in_stock
        life[..., YIELD] *= self.in_landings
        life[..., SSB] *= self.in_spawners
        life[..., INHERITED_BY_SSB] *= self.in_spawners
        return tally

    def constants(self) -> tuple["Biology", "GrowthTables", "AtAge"]:
        from simulations.analyses.ibm.kernels import NOISE_BITS, AtAge, Biology, GrowthTables

        shape, centre, rate_below, rate_above = _selectivity(self.curve)
        biology = Biology(
            first_increment=0.0,
            increment_slope=0.0,
            max_increment=0.0,
            max_length=math.inf,
            m=0.0,
            m_slope=0.0,
            m_length=0.0,
            log_weight_a=0.0,
            weight_b=3.0,
            maturity_l50=-100.0,  # all fish count, and `in_spawners` holds their maturity
            maturity_rate=1.0,
            shape=shape,
            centre=centre,
            rate_below=rate_below,
            rate_above=rate_above,
            steps_a_year=1,
            plus_group=self.plus_group,
        )
        at_age = np.ones((4, self.years + 1))
        at_age[0, :-1], at_age[1, :-1], at_age[3, :-1], at_age[3, -1] = self.m, self.availability, self.f_spwn, 0
        at_age[2, :-2] = self.length[1:] / self.length[:-1]
        return biology, GrowthTables(np.empty(0), np.empty(0), np.zeros(2**NOISE_BITS)), AtAge(*at_age)


AnyCohort = ModelCohort | AnchoredCohort


def _cut_normal(cut: float, u: Array) -> Array:
    """Quantiles of the standard normal distribution, cut off at ±`cut`."""
    tail = ndtr(-cut)
    return np.asarray(ndtri(tail + u * (1 - 2 * tail)))


@lru_cache(maxsize=4)
def _equally_likely(cut: float) -> Array:
    """That distribution as a table, from which a few random bits pick."""
    from simulations.analyses.ibm.kernels import NOISE_BITS

    return _cut_normal(cut, (np.arange(2**NOISE_BITS) + 0.5) / 2**NOISE_BITS)


def _selectivity(curve: SelectivityCurve) -> tuple[int, float, float, float]:
    from simulations.analyses.ibm.kernels import DOME, KNIFE_EDGE, LOGISTIC

    match curve["kind"]:
        case "logistic-length":
            rate = 2 * math.log(3) / curve["length_range"]
            return LOGISTIC, float(curve["l50"]), rate, rate
        case "knife-edge-length":
            return KNIFE_EDGE, float(curve["length"]), 0.0, 0.0
        case _:
            return DOME, float(curve["peak"]), 1 / curve["left_sd"], 1 / curve["right_sd"]
