"""How an analysis describes the causes of a change between two runs, and mixes the runs.

A mix takes each cause from the earlier run or from the later one. `simulations.studies.splitting` turns the values
that a point has in the mixes into each cause's share of its change.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from simulations.data.tables import Array
from simulations.results import Point

# The two sides of a change, as positions in a pair of runs.
EARLIER, LATER = 0, 1
SIDES = (EARLIER, LATER)

# What stands between the labels of causes that count as one.
LABEL_JOINER = " + "


class Cause(NamedTuple):
    """Something that can move a point, such as natural mortality.

    `label` heads a column, and `phrase` stands inside a sentence. A cause that is not `always_listed` is listed only
    for a point that it moved. Causes that cannot be told apart are joined into one, whose `parts` they are.
    """

    label: str
    phrase: str
    always_listed: bool = True
    parts: tuple["Cause", ...] = ()

    @classmethod
    def joining(cls, causes: Sequence["Cause"]) -> "Cause":
        parts = tuple(part for cause in causes for part in cause.members)
        return cls(
            label=LABEL_JOINER.join(part.label for part in parts),
            phrase=" together with ".join(part.phrase for part in parts),
            parts=parts,
        )

    @property
    def members(self) -> tuple["Cause", ...]:
        """Its parts, or else the cause itself."""
        return self.parts or (self,)


# For each cause, the side that it is taken from.
Mix = Mapping[Cause, int]
# The value of each point in one mix. A point that does not exist there is NaN, or is left out.
MixValues = Mapping[str, float | Array]


class Mixer(ABC):
    """Two runs of one analysis, and the means to solve any mix of them.

    `causes` are in the order in which their shares are listed. One that did not change is taken from the run on
    `unchanged_side`. Where no change at all can be split, `obstacle` is a sentence that says why. If there is only one
    reason why a mix may have no points, `why_mixes_fail` gives it as a clause.
    """

    causes: Sequence[Cause]
    unchanged_side = EARLIER
    obstacle = ""
    why_mixes_fail = ""

    @abstractmethod
    def points(self, side: int) -> Sequence[Point]:
        """The points of the earlier run, or of the later."""

    @abstractmethod
    def differs(self, cause: Cause) -> bool:
        """Whether the two runs differ in this cause."""

    @abstractmethod
    def solve(self, mixes: Sequence[Mix]) -> Sequence[MixValues]:
        """The points of each of these mixes."""

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        """Sentences that help to read one point's shares."""
        return []

    def why_incomparable(self, point: str) -> str:
        """A sentence, if this point measures different things in the two runs."""
        return ""

    @cached_property
    def changed(self) -> Sequence[Cause]:
        """The causes that the mixes switch. Any that can be switched only together are joined."""
        return [cause for cause in self.causes if self.differs(cause)]

    def mix(self, sides: Sequence[int]) -> Mix:
        """The mix that takes the `changed` causes from these sides."""
        mix = dict.fromkeys(self.causes, self.unchanged_side)
        for cause, side in zip(self.changed, sides, strict=True):
            for member in cause.members:
                mix[member] = side
        return mix


class SimulatingMixer(Mixer):
    """A mixer whose points have Monte Carlo error. A point's value in a mix is its estimate, then its replicates.

    The mixes have random numbers of their own, so their shares miss the change between the runs by a remainder.
    """

    @property
    @abstractmethod
    def same_seed(self) -> bool:
        """Whether the two runs had the same seed and number of draws."""

    @property
    @abstractmethod
    def same_random_numbers(self) -> bool:
        """Whether the two runs also used their random numbers in the same way."""

    @abstractmethod
    def standard_error(self, replicated: Array) -> float:
        """The standard error of an estimate that is followed by its replicates. It is 0 where it is not known."""

    @abstractmethod
    def change_error(self, point: str) -> float:
        """The standard error of a point's change between the two runs."""
