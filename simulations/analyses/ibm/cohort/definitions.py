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

# The few largest recruits give much of the yield. Lengths are therefore drawn with this many times their standard
# deviation, and each fish gets a statistical weight that corrects for it (importance sampling).
WIDENING = 1.35
# An anchored fish's lifelong departure is normal, cut off at this many standard deviations.
DEPARTURE_CUT = 3.0


@dataclass(frozen=True)
class ModelCohort:
    """Fish that follow a growth model, under a selectivity curve by length, as in Thordarson et al.

    `pace` multiplies all growth. It is 1 unless growth depends on density.
    """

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
        """The most years of full fishing that a fish can meet. It sets how fine the grid of F must be."""
        return self.years

    @property
    def steps_lived(self) -> float:
        """A bound on the mean number of steps that an unfished fish lives."""
        lowest_m = min(self.model["m"], self.model["m_small"])
        return min(self.steps, 1 - 1 / math.expm1(-lowest_m / STEPS_A_YEAR))

    @property
    def classes(self) -> int:
        """The number of limits between length classes. Each adds to the cost of a step."""
        return len(self.model["class_limits"])

    @property
    def matures(self) -> bool:
        return self.model["maturity_l50"] is not None

    def recruits(self, uniform: Array) -> tuple[Array, Array, Array]:
        """Return each fish's first length (mm), inherited growth (mm a step) and statistical weight.

        This serves the `expected` estimator. `uniform` is 2 x fish, between 0 and 1.
        """
        z = WIDENING * ndtri(uniform[0])
        statistical_weight = WIDENING * np.exp(-0.5 * z**2 * (1 - WIDENING**-2))
        return (
            self._first_length(z),
            self._sigma * _truncated_normal(self.model["truncation"], uniform[1]),
            statistical_weight,
        )

    def individual_recruits(self, normal: Array, levels: NDArray[Any]) -> tuple[Array, Array]:
        """Return each fish's first length (mm) and inherited growth (mm a step).

        This serves the `individual` estimator, in which all fish count equally. For each fish, `normal` holds a
        standard normal deviate, and `levels` a random position in the table of the truncated normal distribution.
        """
        return self._first_length(normal), self._sigma * _truncated_normal_table(self.model["truncation"]).take(levels)

    def in_units(self, tally: Array) -> Array:
        """Convert a kernel's tally, in place, to the units that `tally` states."""
        tally[..., [INHERITED, INHERITED_BY_SSB]] /= DAYS_A_STEP * self.pace  # back to the model's mm a day
        return tally

    def constants(self) -> tuple["Biology", "GrowthTables", "AtAge"]:
        """The leading arguments of both kernels."""
        from simulations.analyses.ibm.kernels import AtAge, Biology, GrowthTables

        model = self.model
        limits, increments, slope = mean_increments(model)
        m_slope = (model["m_small"] - model["m"]) / model["m_length"] if model["m_length"] else 0.0
        shape, centre, rate_below, rate_above = _selectivity_constants(self.curve)
        biology = Biology(
            first_increment=float(self.pace * increments[0]),
            increment_slope=float(self.pace * slope),
            max_increment=model["max_growth"] / STEPS_A_YEAR,
            max_length=model["max_length"],
            m=model["m"],
            m_slope=m_slope,
            m_length=model["m_length"],
            log_weight_a=math.log(weight_at_length(model, 1.0)),
            weight_b=model["weight_b"],
            maturity_l50=model["maturity_l50"] if self.matures else 0.0,
            maturity_rate=2 * math.log(3) / model["maturity_range"] if self.matures else 0.0,
            shape=shape,
            centre=centre,
            rate_below=rate_below,
            rate_above=rate_above,
            steps_a_year=STEPS_A_YEAR,
            plus_group=False,
        )
        noise = model["step_sd"] * self._sigma * _truncated_normal_table(model["truncation"])
        zeros, ones = np.zeros(self.years + 1), np.ones(self.years + 1)
        growth = GrowthTables(limits=limits, jumps=self.pace * np.diff(increments), noise=noise)
        return biology, growth, AtAge(m=zeros, availability=ones, stretch=ones, f_spwn=zeros)

    @property
    def _sigma(self) -> float:
        """The paper's σ in mm a step."""
        return float(self.pace * DAYS_A_STEP * self.model["growth_sd"])

    def _first_length(self, z: Array) -> Array:
        model = self.model
        return np.clip(model["first_length"] + model["first_length_sd"] * z, model["min_length"], model["max_length"])


@dataclass(frozen=True)
class AnchoredCohort:
    """Fish whose rates are given by age, so that they can match an assessment. Each array has a value for each age.

    A fish has a lifelong departure z, and its nominal length is `length` exp(`cv` z). Its F is the effort times
    `availability` times the selectivity `curve` at that length. `m` is per year, and `f_spwn` is the share of F that
    comes before spawning.

    Its weight (kg) in the stock, as landings and as spawning biomass is the cube of its nominal length times
    `in_stock`, `in_landings` and `in_spawners`.

    The methods do what those of `ModelCohort` do, with z in place of inherited growth.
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

    def recruits(self, uniform: Array) -> tuple[Array, Array, Array]:
        """Departures are drawn evenly and then weighted, since hard fishing leaves only the few slowest growers."""
        z = DEPARTURE_CUT * (2 * uniform[0] - 1)
        density = np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi) / (1 - 2 * ndtr(-DEPARTURE_CUT))
        return self.length[0] * np.exp(self.cv * z), z, 2 * DEPARTURE_CUT * density

    def individual_recruits(self, normal: Array, levels: NDArray[Any]) -> tuple[Array, Array]:
        z = _truncated_normal_table(DEPARTURE_CUT).take(levels)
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

        shape, centre, rate_below, rate_above = _selectivity_constants(self.curve)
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
        at_age = AtAge(
            m=np.append(self.m, 1.0),
            availability=np.append(self.availability, 1.0),
            stretch=np.append(self.length[1:] / self.length[:-1], [1.0, 1.0]),
            f_spwn=np.append(self.f_spwn, 0.0),
        )
        no_increments = GrowthTables(limits=np.empty(0), jumps=np.empty(0), noise=np.zeros(2**NOISE_BITS))
        return biology, no_increments, at_age


AnyCohort = ModelCohort | AnchoredCohort


def _truncated_normal(cut: float, uniform: Array) -> Array:
    """Quantiles of the standard normal distribution, cut off at ±`cut`."""
    tail = ndtr(-cut)
    return np.asarray(ndtri(tail + uniform * (1 - 2 * tail)))


@lru_cache(maxsize=4)
def _truncated_normal_table(cut: float) -> Array:
    """Equally likely quantiles of the truncated normal distribution, so that a few random bits can pick one."""
    from simulations.analyses.ibm.kernels import NOISE_BITS

    return _truncated_normal(cut, (np.arange(2**NOISE_BITS) + 0.5) / 2**NOISE_BITS)


def _selectivity_constants(curve: SelectivityCurve) -> tuple[int, float, float, float]:
    """Return the shape, centre, rate below and rate above of a curve, as the kernels take them."""
    from simulations.analyses.ibm.kernels import DOME, KNIFE_EDGE, LOGISTIC

    match curve["kind"]:
        case "logistic-length":
            rate = 2 * math.log(3) / curve["length_range"]
            return LOGISTIC, float(curve["l50"]), rate, rate
        case "knife-edge-length":
            return KNIFE_EDGE, float(curve["length"]), 0.0, 0.0
        case _:
            return DOME, float(curve["peak"]), 1 / curve["left_sd"], 1 / curve["right_sd"]
