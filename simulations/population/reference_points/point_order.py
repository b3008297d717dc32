"""The order in which a stock's reference points should stand, such as Blim below Bpa."""

from collections.abc import Mapping
from dataclasses import dataclass

from simulations.data.roles import Role

# Of each pair of roles, the value of the first should be no higher than that of the second.
_ORDER = (
    (Role.B_LIMIT, Role.B_PRECAUTIONARY),
    (Role.B_LIMIT, Role.B_TRIGGER),
    (Role.B_PRECAUTIONARY, Role.B_TRIGGER),
    (Role.B_LIMIT, Role.B_TARGET),
    (Role.F_LOWER, Role.F_TARGET),
    (Role.F_TARGET, Role.F_UPPER),
    (Role.F_TARGET, Role.F_PRECAUTIONARY),
    (Role.F_TARGET, Role.F_LIMIT),
    (Role.F_PRECAUTIONARY, Role.F_LIMIT),
)


@dataclass(frozen=True)
class MisorderedPair:
    """The value in the role `upper` lies below that in the role `lower`. As text it is part of a sentence."""

    lower: Role
    lower_value: float
    upper: Role
    upper_value: float

    def __str__(self) -> str:
        return f"{self.upper.point} ({self.upper_value:,.6g}) is below {self.lower.point} ({self.lower_value:,.6g})"

    @property
    def facts(self) -> dict[str, str]:
        return {self.lower.value: f"{self.lower_value:.6g}", self.upper.value: f"{self.upper_value:.6g}"}


def misordered_points(points: Mapping[str, float]) -> list[MisorderedPair]:
    """Each pair that stands the wrong way round, in a set of values that are named by the `point` of their roles."""
    return [
        MisorderedPair(lower, points[lower.point], upper, points[upper.point])
        for lower, upper in _ORDER
        if lower.point in points and upper.point in points and points[upper.point] < points[lower.point]
    ]


def out_of_order(points: Mapping[str, float]) -> list[str]:
    """The `misordered_points`, each as part of a sentence."""
    return [str(pair) for pair in misordered_points(points)]
