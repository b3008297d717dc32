"""Declared settings. Forms, the API schema, `--set` and bundles all read values through this one parser."""

import difflib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.roles import Role
from simulations.data.tables import span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.setting_rows import Rows

Settings = dict[str, Any]
Kind = Literal["int", "float", "bool", "choice", "choices", "floats", "years", "text", "selectivity", "growth"]

T = TypeVar("T")

LONGEST_LIST = 250
UNCHANGED: Any = ...
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


@dataclass(frozen=True)
class Setting:
    """One setting. With a default of None it may be left blank, and `help` says what happens then.

    `choices` (the kind) is a set out of `choices` (the field), kept in the declared order. `floats` is a list such
    as ``30,35,40``, and `years` one such as ``1990-1995,2001``. `selectivity` and `growth` name one of the
    assessment's curves or growth models. Settings with a `group` fold away under that heading in the form.

    `was` is what earlier releases acted on where nothing was given, if that is not today's default. A stored run
    that lacks the setting takes it, and so means what it meant.

    A setting that is `only` for assessments with a structure, or for those with just tables, is kept from the others.
    One that is `for_ages`, or is not, is kept in the same way from assessments without rates at age, or with them.
    One that holds for `one_year`, as a TAC does, is not handed on to a later year's assessment.

    A setting that takes a reference point or a catch names the `role` that its value fills, and so what it measures.

    `aliases` are other names under which it may be given. It is always stored and exported under its `name`, which
    programs read, and which therefore never changes.

    `choice_labels` has the words that pages show for each of the `choices`. A choice without any is shown with spaces
    for its hyphens.

    A text of several clauses may have `rows`, which gives the fields that a form shows on an assessment.
    Where it gives None, the setting is of no use there, and the form leaves it out.
    """

    name: str
    kind: Kind
    default: Any
    label: str
    help: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    group: str = ""
    was: Any = UNCHANGED
    only: Literal["", "structure", "tables"] = ""
    one_year: bool = False
    role: Role | None = None
    aliases: tuple[str, ...] = ()
    for_ages: bool | None = None
    rows: Callable[[Inputs], Rows | None] | None = None
    choice_labels: Mapping[str, str] = field(default_factory=dict, hash=False)

    def parse(self, raw: Any) -> Any:
        """The value, as JSON holds it, of typed text or of a JSON or TOML value. A blank gives the default."""
        try:
            return self.parse_unnamed(raw)
        except InputError as error:
            raise error.reworded(f"{self.name}: {error}", setting=self.name) from None

    def parse_unnamed(self, raw: Any) -> Any:
        """As `parse`, for a form's field: the message of an error does not begin with the setting's name."""
        if raw is None or (isinstance(raw, str) and not raw.strip()):
            return list(self.default) if isinstance(self.default, tuple | list) else self.default
        return self._parse(raw.strip() if isinstance(raw, str) else raw)

    def show(self, value: Any) -> str:
        """Text that `parse` reads back as the same value."""
        if value is None:
            return ""
        if self.kind == "years":
            return span(value)
        if isinstance(value, list | tuple):
            return ",".join(self.show(item) for item in value)
        if isinstance(value, bool):
            return str(value).lower()
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

    def _parse(self, raw: Any) -> Any:
        match self.kind:
            case "int":
                number = self._number(raw)
                if not number.is_integer():
                    raise InputError(f"{raw} is not a whole number", code="not-whole")
                return int(number)
            case "float":
                return self._number(raw)
            case "bool":
                if str(raw).lower() not in _TRUTH:
                    raise InputError(f"“{raw}” is neither true nor false", code="unknown-choice")
                return _TRUTH[str(raw).lower()]
            case "choice":
                return self._choice(raw)
            case "choices":
                chosen = {self._choice(item) for item in _items(raw)}
                if not chosen:
                    raise InputError(f"choose at least one of {', '.join(self.choices)}", code="missing-value")
                return [choice for choice in self.choices if choice in chosen]
            case "floats":
                return [self._number(item) for item in _items(raw)]
            case "years":
                return sorted({year for item in _items(raw) for year in parse_years(item)})
            case _:
                if not str(raw).isprintable():
                    raise InputError(f"{raw!r} is not a name", code="not-a-name")
                return str(raw)

    def _number(self, raw: Any) -> float:
        try:
            number = math.nan if isinstance(raw, bool) else float(raw)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            hint = " (use a decimal point, and no thousands separator)" if "," in str(raw) else ""
            raise InputError(f"“{raw}” is not a number{hint}", code="not-a-number")
        if self.minimum is not None and number < self.minimum:
            raise InputError(
                f"{number:.12g} is below the lowest allowed value, {self.minimum:.12g}", code="out-of-range"
            )
        if self.maximum is not None and number > self.maximum:
            raise InputError(
                f"{number:.12g} is above the highest allowed value, {self.maximum:.12g}", code="out-of-range"
            )
        return number

    def _choice(self, raw: Any) -> str:
        for choice in self.choices:
            if choice.lower() == str(raw).lower():
                return choice
        raise InputError(f"“{raw}” is not one of {', '.join(self.choices)}", code="unknown-choice")


def _items(raw: Any) -> list[Any]:
    words = re.findall(r"[^;\s]+", raw) if isinstance(raw, str) else []
    if len(words) > 1 and not re.search(r",\s|\s,", raw) and (split := [w for w in words if re.search(r"\d,\d", w)]):
        raise InputError(f"“{split[0]}” may be one number or two: use a decimal point", code="ambiguous-number")
    items = (
        list(raw)
        if isinstance(raw, list | tuple)
        else re.findall(r"[^,;\s]+", re.sub(r"(?<!\s)\s+-\s+", "-", str(raw)))
    )
    if len(items) > LONGEST_LIST:
        raise InputError(f"{len(items)} values are more than the {LONGEST_LIST} allowed", code="too-many")
    return items


def parse_years(text: Any) -> range:
    """The years of ``2010`` or ``2010-2020``."""
    match = re.fullmatch(r"\s*(\d{4})\s*+(?:[-–:]\s*(\d{4}))?\s*", str(text))
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not FIRST_YEAR <= first <= last <= LAST_YEAR:
        raise InputError(
            f"“{text}” is not a year or an increasing range of years, such as 2010-2020", code="not-a-year"
        )
    return range(first, last + 1)


def grouped(group: str, *settings: Setting) -> tuple[Setting, ...]:
    """The settings, folded away under one heading of the form."""
    return tuple(replace(setting, group=group) for setting in settings)


def for_tables(*settings: Setting) -> tuple[Setting, ...]:
    """The settings, as ones that a structure has no use for."""
    return tuple(replace(setting, only="tables") for setting in settings)


def for_ages(*settings: Setting, wanted: bool = True) -> tuple[Setting, ...]:
    """The settings, as ones that only a stock with rates at age has use for; or only one without, if not `wanted`."""
    return tuple(replace(setting, for_ages=wanted) for setting in settings)


def applying(declared: Sequence[Setting], structured: bool, has_ages: bool = True) -> tuple[Setting, ...]:
    """Those that apply to an assessment, or a run, with or without a structure, and with or without rates at age."""
    excluded = "tables" if structured else "structure"
    return tuple(each for each in declared if each.only != excluded and each.for_ages in (None, has_ages))


def without_aliases(declared: Sequence[Setting], given: Mapping[str, Any]) -> Settings:
    """The same values, each under its stored name. Use it before laying one set of values over another."""
    stored_names = {alias: setting.name for setting in declared for alias in setting.aliases}
    renamed: Settings = {}
    for given_name, value in given.items():
        name = stored_names.get(given_name, given_name)
        if name in renamed:
            both = " and ".join(other for other in given if stored_names.get(other, other) == name)
            raise InputError(f"{both} are names of one setting. Give only one.", code="duplicate", setting=name)
        renamed[name] = value
    return renamed


def resolve(declared: Sequence[Setting], given: Mapping[str, Any]) -> Settings:
    """A checked value for every declared setting: the given one, else its default."""
    given = without_aliases(declared, given)
    names = [setting.name for setting in declared]
    for name in given:
        if name not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The settings are {', '.join(names)}."
            raise InputError(f"There is no setting “{name}”. {hint}", code="unknown-setting", setting=name)
    return {setting.name: setting.parse(given.get(setting.name)) for setting in declared}


def resolve_stored(declared: Sequence[Setting], stored: Mapping[str, Any]) -> Settings:
    """A run's settings. A blank stays blank, and a setting that came later has the value that the run acted on."""
    earlier = {each.name: each.was for each in declared if each.was is not UNCHANGED}
    settings = resolve(declared, earlier | dict(stored))
    return settings | {name: None for name, was in earlier.items() if was is None and stored.get(name) is None}


def unpack(kind: type[T], settings: Settings) -> T:
    """A dataclass filled from the settings of the same names, so that science takes typed values and no dictionary."""
    return kind(**{each.name: settings[each.name] for each in fields(kind) if each.name in settings})  # type: ignore[arg-type]


def clauses(text: str | None) -> list[str]:
    """The parts of a setting that lists several things between semicolons."""
    return [part.strip() for part in (text or "").split(";") if part.strip()]


def typed_number(text: str, place: str) -> float:
    """A number of at least 0 within a longer setting. `place` begins the message that refuses anything else."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1e20:
        hint = " Use a decimal point, and no thousands separator." if re.search(r"\d[, ]\d", text) else ""
        raise InputError(f"{place}: “{text.strip()}” is not a number from 0 to 1e20.{hint}", code="not-a-number")
    return number


SEED = Setting("seed", "int", 1, "Seed", "The same seed gives the same result on any number of workers.", 0, 2**31 - 1)
