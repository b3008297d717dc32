"""One part of a setting that lists several things between semicolons, as overrides, options and rules do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack

from simulations.errors import InputError, Place
from simulations.settings import clauses, typed_number


@dataclass(frozen=True)
class Clause:
    """The `text` of one part, and the name of the `setting` that it was typed in. Its errors name both."""

    setting: str
    text: str

    def __str__(self) -> str:
        return f"{self.setting}, “{self.text}”"

    def error(self, problem: str, code: str, **place: Unpack[Place]) -> InputError:
        place["setting"] = self.setting
        return InputError(f"{self}: {problem}", code=code, **place)

    def number(self, word: str) -> float:
        """Read a word of this clause as a number of at least 0."""
        try:
            return typed_number(word, str(self))
        except InputError as error:
            raise error.reworded(str(error), setting=self.setting) from None

    def converted(self, convert: Callable[[float], float], number: float) -> float:
        """A number of this clause on another measure."""
        try:
            return convert(number)
        except InputError as error:
            raise self.error(str(error), error.code) from None


def clauses_of(setting: str, value: str | None) -> list[Clause]:
    return [Clause(setting, text) for text in clauses(value)]
