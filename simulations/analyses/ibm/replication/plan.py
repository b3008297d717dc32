"""What defines a replicate, and how large a run may be."""

import math
from dataclasses import dataclass

from simulations.analyses.ibm.cohort.definitions import AnyCohort
from simulations.analyses.ibm.cohort.statistics import f_grid
from simulations.analyses.ibm.replication.tasks import seconds_for
from simulations.analyses.ibm.tally import SUMS
from simulations.data.tables import Array
from simulations.errors import InputError

# Replicates are summed in at most this many groups, which the jackknife leaves out in turn.
GROUPS = 64
# About an hour or two. The estimate for the individual method is several times too high where many fish die young.
_MOST_SECONDS = {"expected": 5400, "individual": 16_000}
_MOST_BYTES = 150e6  # of tallies, which the jackknife then copies a few times


@dataclass(frozen=True)
class ReplicatePlan:
    """All that defines a replicate.

    `fbar` holds the first and last Fbar ages, `method` names the estimator, and `individuals` is the number of fish.
    `historical_fbar` (per year) is the Fbar under which growth was observed. Where `density_strength` is above 0,
    growth depends on density, and the same fish are followed at each of the `paces` of growth.
    """

    cohort: AnyCohort
    fbar: tuple[int, int]
    method: str
    individuals: int
    seed: int
    historical_fbar: float = 0.0
    density_strength: float = 0.0
    paces: tuple[float, ...] = (1.0,)

    @property
    def f(self) -> Array:
        """The values of asymptotic F (per year) at which the fish are followed."""
        return f_grid(self.cohort.exposure)

    @property
    def fbar_ages(self) -> slice:
        """The positions of the Fbar ages among the cohort's ages."""
        return slice(self.fbar[0] - self.cohort.first_age, self.fbar[1] - self.cohort.first_age + 1)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The shape of a replicate's tallies: paces x F x ages x sums."""
        return len(self.paces), len(self.f), self.cohort.years + 1, SUMS

    @property
    def seconds(self) -> float:
        """An upper estimate of the time that one replicate takes."""
        return len(self.paces) * self.seconds_for(self.individuals)

    def seconds_for(self, fish: int) -> float:
        return seconds_for(self.method, self.cohort, len(self.f), fish)


def check_size(plan: ReplicatePlan, count: int, swept: int = 0) -> None:
    """Refuse a run of `count` replicates, and `swept` more of variants, that would take too long or too much memory."""
    seconds = (count + swept) * plan.seconds
    if seconds > _MOST_SECONDS[plan.method]:
        raise InputError(
            f"Up to {count + swept:,} replicates of {plan.individuals:,} fish could take {seconds / 3600:.2g} hours of "
            "computing. Use fewer fish or replicates.",
            code="too-large",
            setting="individuals",
        )
    if 8 * min(count, GROUPS) * math.prod(plan.shape) > _MOST_BYTES:
        culprit = "Density dependence this strong" if plan.density_strength else "This run"
        raise InputError(
            f"{culprit} over {plan.cohort.years} ages would "
            "need too much memory. Use fewer replicates, with more fish in each.",
            code="too-large",
            setting="replicates",
        )
