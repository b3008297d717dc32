"""Where in a file something lies, both in the words of a message and as the parts of a `Place`."""

from dataclasses import dataclass
from typing import Unpack

from simulations.errors import Fault, InputError, Place


@dataclass(frozen=True)
class Location:
    """As text it is its `words`, such as ``cod.xlsx:canum, cell C2``. A message about it begins with them."""

    words: str
    place: Place

    def __str__(self) -> str:
        return self.words

    def narrowed(self, words: str, **inner: Unpack[Place]) -> "Location":
        """A smaller place within this one, such as a line of a file."""
        return Location(f"{self.words}, {words}", {**self.place, **inner})

    def fault(self, cause: str, code: str, **inner: Unpack[Place]) -> Fault:
        place: Place = {**self.place, **inner}
        return Fault(f"{self.words}: {cause}", code, **place)

    def error(self, cause: str, code: str, **inner: Unpack[Place]) -> InputError:
        return InputError(self.fault(cause, code, **inner))

    def locate(self, error: InputError) -> InputError:
        """An error whose message is only a cause, as a whole sentence that begins with this location."""
        return error.reworded(f"{self.words}: {error}.", **self.place)


def year_and_age(year: int | None, age: int | None) -> Place:
    """The place of a value in a table. None stands for all years, or for no age."""
    place = Place()
    if year is not None:
        place["year"] = year
    if age is not None:
        place["age"] = age
    return place
