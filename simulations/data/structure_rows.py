"""A structure as one long table, the form in which it is compared, exported and read back."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from simulations.data.measures import TONNES
from simulations.data.quantities import MAX_AGE
from simulations.data.structure import BIOLOGY, FISHING, MOST_FLEETS, MOST_MORPHS, MOST_SEASONS, Structure
from simulations.errors import InputError

_OWN = "model_"
_TEXTS = ("basis", "spawning_unit", "origin", "guessed", "unverified", f"{_OWN}curve", f"{_OWN}fingerprint")
_CHOICES = ("steepness", "r0", "spr")
_POINT = f"{_OWN}point_"
_NUMBERS = ("plus_group", "season_length", "birth_season", "recruit_share", "share", *(_OWN + key for key in _CHOICES))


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
        season, age = (f"{name} {at}" * (at is not None) for name, at in (("season", self.season), ("age", self.age)))
        return ", ".join(filter(None, (self.quantity, self.fleet, self.morph, season, age)))


def is_text(quantity: str) -> bool:
    return quantity in _TEXTS


def entries(structure: Structure) -> Iterator[Entry]:
    own = structure.benchmark
    texts = [structure.basis.text if structure.basis else "", structure.spawning_unit, structure.origin]
    texts += ["\n".join(structure.guessed), "\n".join(structure.unverified), own.curve, own.fingerprint]
    yield from (Entry(name, value=text) for name, text in zip(_TEXTS, texts, strict=True) if text)
    yield Entry("plus_group", value=float(structure.plus_group))
    yield from (Entry(_OWN + key, value=value) for key in _CHOICES if (value := getattr(own, key)) is not None)
    yield from (Entry(_POINT + name, value=value) for name, value in sorted(own.points.items()))
    yield from (Entry("season_length", season=at, value=length) for at, length in enumerate(structure.seasons, 1))
    for morph in structure.morphs:
        yield Entry("birth_season", morph=morph.name, value=float(morph.season))
        yield Entry("recruit_share", morph=morph.name, value=morph.share)
    for fleet in structure.fleets:
        yield from (Entry("share", fleet.name, "", at, None, each) for at, each in enumerate(fleet.shares.tolist(), 1))
    for fleet_name, quantity, values in structure.tables():
        for morph, seasons in zip(structure.morphs, values.tolist(), strict=False):
            for season, row in enumerate(seasons, 1):
                for age, value in zip(structure.ages, row, strict=True):
                    yield Entry(quantity, fleet_name, morph.name, season, age, value)


def from_entries(rows: Iterable[Entry]) -> Structure:
    """Refuses anything unknown, repeated, missing or impossible, by its place."""
    values: dict[Entry, Any] = {}
    for row in rows:
        if not (row.quantity in (*_TEXTS, *_NUMBERS, *BIOLOGY, *FISHING) or row.quantity.startswith(_POINT)):
            raise InputError(f"there is no quantity “{row.quantity[:40]}”")
        if (key := row._replace(value="")) in values:
            raise InputError(f"{key.place} comes twice")
        values[key] = row.value
    ages = sorted({key.age for key in values if key.age is not None})
    seasons = range(1, sum(key.quantity == "season_length" for key in values) + 1)
    morphs = [key.morph for key in values if key.quantity == "birth_season"]
    fleets = list(dict.fromkeys(key.fleet for key in values if key.quantity == "share"))
    if len(ages) > MAX_AGE + 1 or len(seasons) > MOST_SEASONS or len(morphs) > MOST_MORPHS or len(fleets) > MOST_FLEETS:
        raise InputError("it has more ages, seasons, morphs or fleets than are allowed")

    def take(*place: Any) -> Any:
        with suppress(KeyError):
            return values.pop(Entry(*place))
        raise InputError(f"{Entry(*place).place} is missing")

    def table(quantity: str, fleet: str = "") -> list[list[list[float]]]:
        return [[[take(quantity, fleet, morph, at, age) for age in ages] for at in seasons] for morph in morphs]

    def text(quantity: str) -> str:
        return str(values.pop(Entry(quantity), ""))

    points = [key.quantity for key in values if key.quantity.startswith(_POINT)]
    data = {
        "ages": ages,
        "plus_group": values.pop(Entry("plus_group"), 1),
        "seasons": [take("season_length", "", "", at) for at in seasons],
        "morphs": [
            {"name": name, "season": take("birth_season", "", name), "share": take("recruit_share", "", name)}
            for name in morphs
        ],
        **{quantity: table(quantity) for quantity in BIOLOGY},
        "fleets": [
            {"name": name, "shares": [take("share", name, "", at) for at in seasons]}
            | {quantity: table(quantity, name) for quantity in FISHING}
            for name in fleets
        ],
        "basis": text("basis"),
        "spawning_unit": text("spawning_unit") or TONNES,
        "origin": text("origin"),
        "guessed": text("guessed").splitlines(),
        "unverified": text("unverified").splitlines(),
        "benchmark": {key: values.pop(Entry(_OWN + key), None) for key in _CHOICES}
        | {key: text(_OWN + key) for key in ("curve", "fingerprint")}
        | {"points": {name.removeprefix(_POINT): take(name) for name in points}},
    }
    if values:
        raise InputError(f"{next(iter(values)).place} names a fleet, morph, season or age that it should not")
    with np.errstate(all="ignore"):
        structure = Structure.from_json(data)
        if faults := structure.faults():
            raise InputError("; ".join(faults[:5]))
    return structure
