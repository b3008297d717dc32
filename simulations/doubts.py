"""Warnings that travel with the numbers they put in doubt."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from simulations.errors import OTHER

Grade = Literal["serious", "caution"]
Facts = Mapping[str, Any]


class Doubt(str):
    """A warning. As text it is what is wrong followed by the remedy, so it prints and searches like any other.

    `code` never changes between releases. A `serious` doubt means that the number should not be used before someone
    has acted on it; a `caution` is worth knowing. `points` names those it touches, and is empty if it touches all.

    `facts` says what the warning is about, apart from its wording: the check, the quantity, the years and ages, and
    the figures. An acknowledgement holds for as long as the code and the facts stay the same, so a release must not
    change their names or their rounding. They hold only what JSON can. A figure is text, rounded as in the sentence,
    since a database may not give a large float back exactly. Facts are not stored with a run.
    """

    code: str
    grade: Grade
    problem: str
    remedy: str
    points: tuple[str, ...]
    facts: Facts

    def __new__(
        cls, code: str, grade: Grade, problem: str, remedy: str, points: Iterable[str] = (), facts: Facts | None = None
    ) -> Self:
        doubt = super().__new__(cls, f"{problem} {remedy}".strip())
        doubt.code = code
        doubt.grade = grade
        doubt.problem = problem
        doubt.remedy = remedy
        doubt.points = tuple(points)
        doubt.facts = dict(facts or {})
        return doubt

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, self.grade, self.problem, self.remedy, self.points, self.facts

    @classmethod
    def of(cls, warning: str) -> "Doubt":
        """Plain text, as an analysis written elsewhere may give, is a caution on all points."""
        return warning if isinstance(warning, Doubt) else cls(OTHER, "caution", warning, "")

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["code"], data["grade"], data["problem"], data["remedy"], data["points"])

    def to_json(self) -> dict[str, Any]:
        """Without the facts: frozen inputs hold this, and are stored under the hash of their text."""
        return {
            "code": self.code,
            "grade": self.grade,
            "problem": self.problem,
            "remedy": self.remedy,
            "points": list(self.points),
        }

    @property
    def is_serious(self) -> bool:
        return self.grade == "serious"

    @property
    def labelled(self) -> str:
        """The text with its grade and code in front, as one cell of a table holds it."""
        return f"[{self.grade}: {self.code}] {self}"

    def touches(self, point: str) -> bool:
        return not self.points or point in self.points

    def on(self, points: Iterable[str]) -> "Doubt":
        """The same doubt, touching just these points."""
        return Doubt(self.code, self.grade, self.problem, self.remedy, points, self.facts)


def serious(code: str, problem: str, remedy: str, points: Iterable[str] = (), facts: Facts | None = None) -> Doubt:
    return Doubt(code, "serious", problem, remedy, points, facts)


def caution(code: str, problem: str, remedy: str, points: Iterable[str] = (), facts: Facts | None = None) -> Doubt:
    return Doubt(code, "caution", problem, remedy, points, facts)


def serious_if(condition: object) -> Grade:
    """The grade of a warning that is serious under this condition, and otherwise a caution."""
    return "serious" if condition else "caution"


def worst_first(warnings: Iterable[str]) -> list[Doubt]:
    """The warnings without repeats, the serious ones first."""
    doubts = [Doubt.of(warning) for warning in dict.fromkeys(warnings)]
    return sorted(doubts, key=lambda doubt: not doubt.is_serious)
