"""Warnings that travel with the numbers they put in doubt."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

Grade = Literal["serious", "caution"]


class Doubt(str):
    """A warning. As text it is what is wrong followed by the remedy, so it prints and searches like any other.

    `code` never changes between releases. A `serious` doubt means that the number should not be used before someone
    has acted on it; a `caution` is worth knowing. `points` names those it touches, and is empty if it touches all.
    """

    code: str
    grade: Grade
    problem: str
    remedy: str
    points: tuple[str, ...]

    def __new__(cls, code: str, grade: Grade, problem: str, remedy: str, points: Iterable[str] = ()) -> Self:
        doubt = super().__new__(cls, f"{problem} {remedy}".strip())
        doubt.code, doubt.grade, doubt.problem, doubt.remedy, doubt.points = code, grade, problem, remedy, tuple(points)
        return doubt

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, self.grade, self.problem, self.remedy, self.points

    @classmethod
    def of(cls, warning: str) -> "Doubt":
        """Plain text, as an analysis written elsewhere may give, is a caution on all points."""
        return warning if isinstance(warning, Doubt) else cls("other", "caution", warning, "")

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["code"], data["grade"], data["problem"], data["remedy"], data["points"])

    def to_json(self) -> dict[str, Any]:
        texts = {name: getattr(self, name) for name in ("code", "grade", "problem", "remedy")}
        return texts | {"points": list(self.points)}

    @property
    def is_serious(self) -> bool:
        return self.grade == "serious"

    @property
    def labelled(self) -> str:
        """As one cell of a table holds it."""
        return f"[{self.grade}: {self.code}] {self}"

    def touches(self, point: str) -> bool:
        return not self.points or point in self.points

    def on(self, points: Iterable[str]) -> "Doubt":
        """The same doubt, touching just these points."""
        return Doubt(self.code, self.grade, self.problem, self.remedy, points)


def serious(code: str, problem: str, remedy: str, points: Iterable[str] = ()) -> Doubt:
    return Doubt(code, "serious", problem, remedy, points)


def caution(code: str, problem: str, remedy: str, points: Iterable[str] = ()) -> Doubt:
    return Doubt(code, "caution", problem, remedy, points)


def worst_first(warnings: Iterable[str]) -> list[Doubt]:
    """Each once, the serious ones first."""
    return sorted(map(Doubt.of, dict.fromkeys(warnings)), key=lambda doubt: not doubt.is_serious)
