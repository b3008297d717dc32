"""The one error that means bad input rather than a bug, with its code and its place."""

from collections.abc import Sequence
from typing import Any, Self, TypedDict, Unpack

# The code of an error or a warning that was made without one, as a program written for 0.2.0 may do.
OTHER = "other"


class Place(TypedDict, total=False):
    """Where the cause lies. An error gives the parts that apply to it.

    `line` counts from 1, and is the row in a sheet. `object` is one of R's objects, or a section of a model's report.
    `field` is that of a form, a request or a record. `name` is that of a curve, a growth model, a fleet or a scenario.
    """

    file: str
    sheet: str
    object: str
    line: int
    column: str | int
    stock: str
    analysis: str
    setting: str
    field: str
    quantity: str
    name: str
    point: str
    year: int
    age: int


class Fault(str):
    """One thing that is wrong with some input, for where several are listed together. As text it is the message."""

    code: str
    place: Place

    def __new__(cls, message: str, code: str = OTHER, **place: Unpack[Place]) -> Self:
        fault = super().__new__(cls, message)
        fault.code, fault.place = code, place
        return fault

    @classmethod
    def of(cls, message: str) -> "Fault":
        return message if isinstance(message, Fault) else cls(message)

    def reworded(self, message: str, **outer: Unpack[Place]) -> "Fault":
        """The same fault in other words, as seen from further out. The parts of its own place stay."""
        place: Place = {**outer, **self.place}
        return Fault(message, self.code, **place)

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "place": dict(self.place), "message": str(self)}


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause, and is shown to users as it is.

    Programs and tests act on `code` and `place`, which stay the same when the message is reworded. An error that is
    made from a `Fault` takes both from it.
    """

    code: str
    place: Place

    def __init__(self, *message: object, code: str = OTHER, **place: Unpack[Place]) -> None:
        super().__init__(*message)
        if message and isinstance(fault := message[0], Fault):
            code = fault.code if code == OTHER else code
            place = {**place, **fault.place}
        self.code, self.place = code, place

    @classmethod
    def listing(cls, faults: Sequence[str], separator: str = "\n") -> Self:
        """One error that says all of these faults. Its code and place are those of the first."""
        return cls(Fault.of(faults[0]).reworded(separator.join(faults)))

    @property
    def fault(self) -> Fault:
        return Fault(str(self), self.code, **self.place)

    def reworded(self, message: str, **outer: Unpack[Place]) -> "InputError":
        """The same error in other words, as seen from further out. The parts of its own place stay."""
        return InputError(self.fault.reworded(message, **outer))
