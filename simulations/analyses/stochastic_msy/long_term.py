"""Run each draw forward at each target F.

In every year, with biology from one recent year and selectivity s and landed share l from another:

    Fbar     = target min(1, expected SSB exp(v) / Btrigger) exp(d)
    Z        = M + Fbar s
    SSB      = sum of N w mat exp(-m_spwn M - f_spwn Fbar s), without fish spawned this year
    recruits = R(SSB of `lag` years before) exp(e)
    landings = sum of N l w_landed (Fbar s / Z) (1 - exp(-Z))
    N'       = N exp(-Z), a year older; the last age is a plus group

The expected SSB is this year's, but with last year's fishing before spawning, as this year's is yet to be set. With
EqSim's timing, SSB itself has last year's F and M before spawning, and the trigger sees that. The same random numbers
serve every target F, so curves against F are smooth, and values of F can be added to a scan later.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, f_deviations, recruitment_deviations
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology

KEPT_YEARS = 50
QUANTITIES = ("landings", "ssb", "recruits")
# Under the last, the trigger sees last year's weights and maturity too.
TIMINGS = ("same-year", "eqsim", "0.1.0")


@dataclass(frozen=True, eq=False)
class LongTermProjection:
    """A stock and how it is fished.

    `biology` is years x ages. Every path starts from `recruits` (thousands) and the age structure of the present F.
    `lag` is the number of years from spawning to recruitment.

    Below `btrigger` (t), F falls in proportion to SSB; 0 means no trigger. `fcv` and `fphi` are the standard deviation
    and autocorrelation of the error in ln F, and `ssb_cv` is the standard deviation of the error in ln SSB. `timing` is
    one of `TIMINGS`.
    """

    biology: Biology
    recruits: float
    lag: int
    btrigger: float = 0.0
    fcv: float = 0.0
    fphi: float = 0.0
    run_years: int = 200
    ssb_cv: float = 0.0
    timing: str = TIMINGS[0]

    @property
    def work(self) -> int:
        """The cost of one draw at one F, as years times ages."""
        return self.run_years * len(self.biology.ages)

    def start(self) -> Array:
        """Return the numbers at age per recruit, in equilibrium with the last year's mortality."""
        z = self.biology.m[-1] + (self.biology.f_current or 0) * self.biology.selectivity[-1]
        numbers: Array = np.exp(z - np.cumsum(z))
        numbers[-1] /= -np.expm1(-z[-1])
        return numbers


@dataclass(frozen=True, eq=False)
class YearlyNoise:
    """The random numbers of each year and draw, as years x draws.

    `biology_year` and `fishery_year` are the rows that give biology and selectivity. The others are errors on the log
    scale, named as in the equations above.
    """

    biology_year: NDArray[np.uint16]
    fishery_year: NDArray[np.uint16]
    e: Array  # recruits
    d: Array  # F
    v: Array  # the SSB that the trigger sees


def draw_noise(projection: LongTermProjection, draws: RecruitmentDraws, rng: np.random.Generator) -> YearlyNoise:
    """Draw the yearly random numbers. Stored runs depend on the order and the types in which they are drawn."""
    shape = (projection.run_years, len(draws))
    e = recruitment_deviations(draws, projection.run_years, rng)
    d = f_deviations(projection.fcv, projection.fphi, shape, rng)
    rows = len(projection.biology.m), len(projection.biology.selectivity)
    if rows[0] == rows[1] <= 256:
        picks = rng.integers(rows[0], size=(2, *shape), dtype=np.uint8).astype(np.uint16)
    else:
        picks = np.array([rng.integers(count, size=shape, dtype=np.uint16) for count in rows])
    v = projection.ssb_cv * rng.standard_normal(shape) if projection.ssb_cv else np.zeros(shape)
    return YearlyNoise(picks[0], picks[1], e, d, v)


def project(
    projection: LongTermProjection, targets: Array, draws: RecruitmentDraws, noise: YearlyNoise
) -> NDArray[np.float32]:
    """Run every draw at each of the `targets` (Fbar, per year), by the equations above, which are EqSim's.

    Returns landings (t), SSB (t) and recruits (thousands), as `QUANTITIES` x targets x kept years x draws.
    """
    from simulations.analyses.stochastic_msy.kernel import run_years

    biology = projection.biology
    # The kernel counts in typical recruitments, so that single precision suits a stock of any size.
    unit = projection.recruits
    spawn_late = projection.timing == "eqsim"
    assert biology.stock_wt is not None and biology.mat is not None
    surviving = np.exp(-biology.m_spwn * biology.m)
    spawning_wt = biology.stock_wt * biology.mat * (1 if spawn_late else surviving)
    kept = np.empty((len(QUANTITIES), len(targets), KEPT_YEARS, len(draws)), np.float32)
    run_years(
        targets=_single_precision(targets),
        btrigger=np.float32(projection.btrigger / unit),
        start=_single_precision(projection.start()),
        lag=projection.lag,
        fished_first=bool(biology.f_spwn.any()),
        spawn_late=spawn_late,
        see_late=projection.timing == "0.1.0",
        biology=_single_precision(
            np.stack([biology.m, spawning_wt, biology.f_spwn, biology.landings_wt, surviving], axis=-1)
        ),
        fishery=_single_precision(np.stack([biology.selectivity, biology.landed], axis=-1)),
        curves=_single_precision(_recruitment_coefficients(draws, unit)),
        picks=np.stack([noise.biology_year, noise.fishery_year]),
        errors=np.exp(np.array([noise.e, noise.d, noise.v], dtype=np.float32)),
        kept=kept,
    )
    kept *= np.float32(unit)
    return kept


def held_at_mean(biology: Biology, names: Iterable[str]) -> Biology:
    """Give the named quantities their mean in every year. All rows stay, so the random numbers do not change."""
    yearly = {name: values for name in names if (values := getattr(biology, name)) is not None}
    return replace(biology, **{name: values.mean(axis=0) * np.ones_like(values) for name, values in yearly.items()})


def _single_precision(values: Array) -> NDArray[np.float32]:
    return np.ascontiguousarray(values.clip(max=1e30), dtype=np.float32)


def _recruitment_coefficients(draws: RecruitmentDraws, unit: float) -> Array:
    """Return the kernel's four coefficients of recruitment (4 x draws), for SSB and recruits divided by `unit`."""
    is_beverton_holt = draws.model == "beverton-holt"
    return np.array(
        [
            np.where(is_beverton_holt, draws.a / draws.b, draws.a),
            np.where(draws.model == "segmented", draws.b / unit, np.inf),
            np.where(draws.model == "ricker", draws.b * unit, 0),
            np.where(is_beverton_holt, unit / draws.b, 0),
        ]
    )
