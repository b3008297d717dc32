"""The text that R's `dput` and ADMB2R write. Only lists, vectors and literals are known; nothing is evaluated."""

import math
import re

import numpy as np

from assessments.readers.formats.r.objects import NULL, RObject, strings
from assessments.readers.limits import MAX_CELLS, MAX_R_ITEMS, LimitError
from assessments.readers.locations import Location
from assessments.readers.numbers import quote
from simulations.errors import InputError

_DEEPEST = 50
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?L?"
# Windows programs print what is not a number as 1.#INF00e+000 or -nan(ind).
_NOT_A_NUMBER = r"[-+]?(?:1\.\#[A-Z]+\d*(?:e[-+]\d+)?|(?i:nan|inf)(?:\(\w*\))?(?![\w.])|NA(?:_[a-z]+_)?(?![\w.]))"
_TOKEN = re.compile(
    rf"""(?:\s|\#[^\n]*)*+(?:(?P<na>{_NOT_A_NUMBER})|(?P<number>{_NUMBER})(?::(?P<last>-?\d{{1,9}})L?)?
    |"(?P<text>[^"]*)"|(?:`(?P<quoted>[^`]*)`|(?P<name>[A-Za-z.][\w.]*+))\s*+(?P<then>[=(]?)|(?P<mark>[,)]))""",
    re.VERBOSE | re.ASCII,
)
_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_TRUTH = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}

Value = RObject | float


def parse(name: str, text: str) -> RObject:
    parser = _Parser(name, text)
    return _boxed(parser.value(parser.next(), 0))


def _boxed(value: Value) -> RObject:
    return value if isinstance(value, RObject) else RObject("numbers", np.array([value]))


class _Parser:
    def __init__(self, name: str, text: str) -> None:
        self._name, self._text = name, text
        self._at = self._tokens = self._ranged = 0

    def next(self) -> re.Match[str]:
        if not (token := _TOKEN.match(self._text, self._at)):
            raise self._fault()
        self._at, self._tokens = token.end(), self._tokens + 1
        if self._tokens > MAX_R_ITEMS:
            raise LimitError(
                f"{self._name} holds more than the {MAX_R_ITEMS // 2:,} values allowed.",
                code="too-many",
                file=self._name,
            )
        return token

    def value(self, token: re.Match[str], depth: int) -> Value:
        if token["number"]:
            number = float(token["number"].removesuffix("L"))
            return self._range(number, int(token["last"])) if token["last"] else number
        if token["na"]:
            return math.nan
        if token["text"] is not None:
            return strings([token["text"]])
        if token["then"] == "(" and token["name"] in ("structure", "list", "c") and depth < _DEEPEST:
            return self._call(token["name"], self._arguments(depth + 1))
        if not token["then"] and token["name"] in ("NULL", *_TRUTH):
            return _TRUTH.get(token["name"], NULL)
        self._at = token.start()
        raise self._fault()

    def _range(self, first: float, last: int) -> RObject:
        if not self._ranged + abs(last - first) < MAX_CELLS:
            raise LimitError(
                f"{self._name} has ranges of more than the {MAX_CELLS:,} values allowed.",
                code="too-many",
                file=self._name,
            )
        self._ranged += int(abs(last - first)) + 1
        step = 1 if last >= first else -1
        return RObject("numbers", np.arange(first, last + step, step, dtype=float))

    def _arguments(self, depth: int) -> list[tuple[str, Value]]:
        arguments = []
        while (token := self.next())["mark"] != ")":
            if token["mark"]:
                continue
            name = ""
            if token["then"] == "=":
                name, token = token["name"] or token["quoted"], self.next()
            arguments.append((name, self.value(token, depth)))
        return arguments

    def _call(self, function: str, arguments: list[tuple[str, Value]]) -> RObject:
        values = [value for _, value in arguments]
        if function == "structure":
            inner = _boxed(values[0]) if values else NULL
            attributes = {_ATTRIBUTES.get(name, name): _boxed(value) for name, value in arguments[1:]}
            return RObject(inner.kind, inner.value, inner.attributes | attributes)
        named = {"names": strings([name for name, _ in arguments])} if any(name for name, _ in arguments) else {}
        if function == "list":
            return RObject("list", [_boxed(value) for value in values], named)
        if all(isinstance(value, float) for value in values):
            return RObject("numbers", np.array(values, dtype=float), named)
        boxes = [_boxed(value) for value in values]
        if any(box.strings for box in boxes):
            return RObject("strings", [text for box in boxes for text in box.strings or [""]], named)
        return RObject("numbers", np.concatenate([box.numbers for box in boxes]), named)

    def _fault(self) -> InputError:
        rest = self._text[self._at :].lstrip()
        if not rest:
            return InputError(
                f"{self._name} is incomplete: it ends in the middle of a list.", code="damaged-file", file=self._name
            )
        line = self._text.count("\n", 0, len(self._text) - len(rest)) + 1
        excerpt = quote(rest[:60].partition("\n")[0])
        return (
            Location(self._name, {"file": self._name})
            .narrowed(f"line {line}", line=line)
            .error(f"{excerpt} is not a list, a vector or a plain value.", "bad-syntax")
        )
