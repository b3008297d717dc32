"""A structure as one long table, the form in which it is compared, exported and read back."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from simulations.data.measures import TONNES
from simulations.data.quantities import MAX_AGE
from simulations.data.structure import BIOLOGY, FISHING, MOST_FLEETS, MOST_MORPHS, MOST_SEASONS, Move, Structure
from simulations.errors import InputError

# These prefixes mark the rows that hold the model's own choices and its own reference points.
_MODEL = "model_"
_MODEL_POINT = "model_point_"
_MODEL_CHOICES = ("steepness", "r0", "spr", "msy_is_bound", "power", "f_step")
# After this prefix comes the name of the morph that fish move to.
_MOVES_TO = "moves_to_"
_TEXTS = (
    "basis", "spawning_unit", "origin", "guessed", "unverified", "model_curve", "model_fingerprint", "model_yield_of",
)  # fmt: skip
_NUMBERS = (
    "plus_group", "season_length", "birth_season", "recruit_share", "share", "pope", "area", "fixed_f", "in_yield",
    *(_MODEL + choice for choice in _MODEL_CHOICES),
)  # fmt: skip


class Entry(NamedTuple):
    """One value. What it does not vary by is empty or None. Seasons count from 1."""

    quantity: str
    fleet: str = ""
    morph: str = ""
    season: int | None = None
    age: int | None = None
    value: float | str = ""

    @property
    def place(self) -> str:
        season = "" if self.season is None else f"season {self.season}"
        age = "" if self.age is None else f"age {self.age}"
        return ", ".join(filter(None, (self.quantity, self.fleet, self.morph, season, age)))

    @property
    def key(self) -> "Entry":
        """The entry without its value."""
        return self._replace(value="")


def is_text(quantity: str) -> bool:
    return quantity in _TEXTS


def entries(structure: Structure) -> Iterator[Entry]:
    benchmark = structure.benchmark
    stored = benchmark.to_json()
    texts = {
        "basis": structure.basis.text if structure.basis else "",
        "spawning_unit": structure.spawning_unit,
        "origin": structure.origin,
        "guessed": "\n".join(structure.guessed),
        "unverified": "\n".join(structure.unverified),
        "model_curve": benchmark.curve,
        "model_fingerprint": benchmark.fingerprint,
        "model_yield_of": stored.get("yield_of", ""),
    }
    yield from (Entry(name, value=text) for name, text in texts.items() if text)
    yield Entry("plus_group", value=float(structure.plus_group))
    if structure.pope:
        yield Entry("pope", value=1.0)
    for choice in _MODEL_CHOICES:
        if (value := stored.get(choice)) is not None:
            yield Entry(_MODEL + choice, value=float(value))
    for name, value in sorted(benchmark.points.items()):
        yield Entry(_MODEL_POINT + name, value=value)
    for season, length in enumerate(structure.seasons, 1):
        yield Entry("season_length", season=season, value=length)
    for morph in structure.morphs:
        yield Entry("birth_season", morph=morph.name, value=float(morph.season))
        yield Entry("recruit_share", morph=morph.name, value=morph.share)
        if any(other.area != 1 for other in structure.morphs):
            yield Entry("area", morph=morph.name, value=float(morph.area))
    for fleet in structure.fleets:
        for season, share in enumerate(fleet.shares.tolist(), 1):
            yield Entry("share", fleet=fleet.name, season=season, value=share)
        for season, f in enumerate([] if fleet.fixed_f is None else fleet.fixed_f.tolist(), 1):
            yield Entry("fixed_f", fleet=fleet.name, season=season, value=f)
        if not fleet.in_yield:
            yield Entry("in_yield", fleet=fleet.name, value=0.0)
    for fleet_name, quantity, values in structure.tables():
        for morph, seasons in zip(structure.morphs, values.tolist(), strict=False):
            for season, row in enumerate(seasons, 1):
                for age, value in zip(structure.ages, row, strict=True):
                    yield Entry(quantity, fleet_name, morph.name, season, age, value)
    for move in structure.moves:
        yield from move_entries(structure, move)


def move_entries(structure: Structure, move: Move) -> Iterator[Entry]:
    source, destination = structure.morphs[move.source], structure.morphs[move.destination]
    for season, row in enumerate(move.shares.tolist(), 1):
        for age, value in zip(structure.ages, row, strict=True):
            yield Entry(_MOVES_TO + destination.name, "", source.name, season, age, value)


def from_entries(rows: Iterable[Entry]) -> Structure:
    """Refuses anything unknown, repeated, missing or impossible, by its place."""
    values: dict[Entry, Any] = {}
    for row in rows:
        has_prefix = row.quantity.startswith((_MODEL_POINT, _MOVES_TO))
        if not (row.quantity in (*_TEXTS, *_NUMBERS, *BIOLOGY, *FISHING) or has_prefix):
            raise InputError(
                f"there is no quantity “{row.quantity[:40]}”", code="unknown-name", quantity=row.quantity[:40]
            )
        if (key := row.key) in values:
            raise InputError(f"{key.place} appears twice", code="duplicate", quantity=key.quantity)
        values[key] = row.value
    ages = sorted({key.age for key in values if key.age is not None})
    seasons = range(1, sum(key.quantity == "season_length" for key in values) + 1)
    morphs = [key.morph for key in values if key.quantity == "birth_season"]
    fleets = list(dict.fromkeys(key.fleet for key in values if key.quantity == "share"))
    if len(ages) > MAX_AGE + 1 or len(seasons) > MOST_SEASONS or len(morphs) > MOST_MORPHS or len(fleets) > MOST_FLEETS:
        raise InputError("it has more ages, seasons, morphs or fleets than are allowed", code="too-many")

    def take(quantity: str, **place: Any) -> Any:
        key = Entry(quantity, **place)
        if key not in values:
            raise InputError(f"{key.place} is missing", code="missing-value", quantity=quantity)
        return values.pop(key)

    def at_age(quantity: str, fleet: str, morph: str, season: int) -> list[float]:
        return [take(quantity, fleet=fleet, morph=morph, season=season, age=age) for age in ages]

    def table(quantity: str, fleet: str = "") -> list[list[list[float]]]:
        return [[at_age(quantity, fleet, morph, season) for season in seasons] for morph in morphs]

    def text(quantity: str) -> str:
        return str(values.pop(Entry(quantity), ""))

    def fleet_data(name: str) -> dict[str, Any]:
        data = {"name": name, "shares": [take("share", fleet=name, season=season) for season in seasons]}
        if any(Entry("fixed_f", fleet=name, season=season) in values for season in seasons):
            data["fixed_f"] = [take("fixed_f", fleet=name, season=season) for season in seasons]
        data["in_yield"] = values.pop(Entry("in_yield", fleet=name), 1)
        return data | {quantity: table(quantity, name) for quantity in FISHING}

    def move_data(quantity: str, source: str) -> dict[str, Any]:
        destination = quantity.removeprefix(_MOVES_TO)
        for name in (source, destination):
            if name not in morphs:
                message = f"{quantity[:80]}: there is no morph “{name[:60]}”"
                raise InputError(message, code="unknown-name", quantity="movement")
        shares = [at_age(quantity, "", source, season) for season in seasons]
        return {"source": morphs.index(source), "destination": morphs.index(destination), "shares": shares}

    moves = dict.fromkeys((key.quantity, key.morph) for key in values if key.quantity.startswith(_MOVES_TO))
    points = [key.quantity for key in values if key.quantity.startswith(_MODEL_POINT)]
    data = {
        "ages": ages,
        "plus_group": values.pop(Entry("plus_group"), 1),
        "seasons": [take("season_length", season=season) for season in seasons],
        "morphs": [
            {"name": name, "season": take("birth_season", morph=name), "share": take("recruit_share", morph=name)}
            | {"area": values.pop(Entry("area", morph=name), 1)}
            for name in morphs
        ],
        **{quantity: table(quantity) for quantity in BIOLOGY},
        "fleets": [fleet_data(name) for name in fleets],
        "pope": values.pop(Entry("pope"), 0),
        "moves": [move_data(quantity, source) for quantity, source in moves],
        "basis": text("basis"),
        "spawning_unit": text("spawning_unit") or TONNES,
        "origin": text("origin"),
        "guessed": text("guessed").splitlines(),
        "unverified": text("unverified").splitlines(),
        "benchmark": {key: values.pop(Entry(_MODEL + key), None) for key in _MODEL_CHOICES}
        | {key: text(_MODEL + key) for key in ("curve", "fingerprint", "yield_of")}
        | {"points": {name.removeprefix(_MODEL_POINT): take(name) for name in points}},
    }
    if values:
        spare = next(iter(values))
        message = f"{spare.place} names a fleet, morph, season or age that it should not"
        raise InputError(message, code="unknown-name", quantity=spare.quantity)
    with np.errstate(all="ignore"):
        structure = Structure.from_json(data)
        if faults := structure.faults():
            raise InputError.listing(faults[:5], "; ")
    return structure
