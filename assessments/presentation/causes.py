"""Why one point changed between two runs: the answer in words, and its chart."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from assessments.models import ReferencePoint
from assessments.presentation.charts import Figures, figures
from assessments.presentation.formatting import number
from simulations.attribution import Attribution
from simulations.data.measures import PER_YEAR
from simulations.results import Chart

# A cause that is smaller than this share of the largest is left to the chart.
_WORTH_NAMING = 0.15
_MOST_NAMED = 3
# Standard errors, for 95%.
_CHANCE = 1.96
_SPOKEN = {
    "Catch_advice": "The advised catch",
    "F_advice": "The advised F",
    "SSB_advice_year": "SSB in the advice year",
    "SSB_after": "SSB after the advice year",
}


@dataclass(frozen=True)
class PointChange:
    name: str
    sides: tuple[ReferencePoint | None, ReferencePoint | None]
    meaning: str

    @property
    def unit(self) -> str:
        return next(point.unit for point in reversed(self.sides) if point)

    @property
    def values(self) -> tuple[float, float] | None:
        """Unless one is missing, or in another unit."""
        a, b = self.sides
        return None if not a or not b or a.value is None or b.value is None or a.unit != b.unit else (a.value, b.value)

    @property
    def change(self) -> float | None:
        return self.values[1] - self.values[0] if self.values else None

    @property
    def percent(self) -> float | None:
        return 100 * (self.values[1] - self.values[0]) / abs(self.values[0]) if self.values and self.values[0] else None

    @property
    def moved(self) -> bool:
        return bool(self.values and not math.isclose(*self.values, rel_tol=1e-9))

    @property
    def by_chance(self) -> bool:
        """Whether other random numbers alone could have moved it as far."""
        error = math.hypot(*(point.error or 0 for point in self.sides if point))
        return self.moved and abs(self.change or 0) < _CHANCE * error


@dataclass(frozen=True)
class Share:
    cause: str
    value: float
    error: float | None = None

    @property
    def by_chance(self) -> bool:
        return abs(self.value) < _CHANCE * (self.error or 0)


def shares_of(attribution: Attribution | None) -> list[Share]:
    """Those that are not 0, the largest first."""
    if attribution is None or not attribution.shares:
        return []
    errors = attribution.errors or {}
    shares = [Share(cause, value, errors.get(cause)) for cause, value in attribution.shares.items() if value]
    return sorted(shares, key=lambda share: -abs(share.value))


def what_changed(point: PointChange, names: Sequence[str]) -> str:
    if point.values is None:
        missing = [
            (name, each) for name, each in zip(names, point.sides, strict=True) if not each or each.value is None
        ]
        if not missing:
            return f"{point.name} is in other units in {names[0]} than in {names[1]}, so the two do not compare."
        name, each = missing[-1]
        where = "either run" if missing[1:] else name
        return f"There is no {point.name} in {where}. {each.note if each else ''}".strip()
    (before, after), subject = point.values, _SPOKEN.get(point.name, point.name)
    unit = "" if point.unit in ("", PER_YEAR) else f" {point.unit}"
    if not point.moved:
        return f"{subject} did not change: it is {number(after, 3)}{unit} in both."
    digits = next((n for n in range(3, 10) if number(before, n) != number(after, n)), 10)
    size = abs(point.percent or 0)
    by = "" if point.percent is None else " by under 0.1%" if size < 0.1 else f" by {size:.{int(size < 9.95)}f}%"
    way = "rose" if after > before else "fell"
    said = f"{subject} {way}{by}, from {number(before, digits)} to {number(after, digits)}{unit}"
    return f"{said}, which is within Monte Carlo error." if point.by_chance else f"{said}."


def why(point: PointChange, attribution: Attribution | None) -> str:
    """Names the causes that matter, and none that chance could have made."""
    if attribution is None or not (shares := shares_of(attribution)):
        return ""
    sure = [share for share in shares if not share.by_chance]
    if not sure:
        return "No cause stands out from Monte Carlo error."
    unit = "" if point.unit in ("", PER_YEAR) else f" {point.unit}"
    total = sum(share.value for share in shares)
    rising = total > 0 if point.moved else sure[0].value > 0
    named = [share for share in sure if abs(share.value) >= _WORTH_NAMING * abs(sure[0].value)]
    behind, against = (
        [each for each in named if (each.value > 0) == way][:_MOST_NAMED] for way in (rising, not rising)
    )
    said = []
    if len(shares) == 1:
        said.append(f"The one cause is {_lower(shares[0].cause)}.")
    elif behind and shares[0].by_chance:
        clearest = _listed(behind[:1], shares[0].value, unit)
        said.append(f"The clearest cause is {clearest}; a larger share is within Monte Carlo error.")
    elif behind:
        said.append(f"The main {'causes are' if behind[1:] else 'cause is'} {_listed(behind, shares[0].value, unit)}.")
    if against:
        said.append(f"Working the other way: {_listed(against, shares[0].value, unit)}.")
    if abs(total - (point.change or 0)) > 0.02 * abs(sure[0].value):
        before, after = (number(value) for value in (attribution.before, attribution.after))
        said.append(
            f"These are the causes of the change as it is worked out again here, from {before} to {after}{unit}."
        )
    return " ".join(said)


def _lower(cause: str) -> str:
    """Initials, as in “TAC” or “Fbar ages”, stay as they are."""
    parts = cause.split(" + ")
    lowered = [
        part if part.startswith(("Fbar", "Blim")) or not part[1:2].islower() else part[0].lower() + part[1:]
        for part in parts
    ]
    return " together with ".join(lowered)


def _listed(shares: Sequence[Share], largest: float, unit: str) -> str:
    *others, last = (f"{_lower(each.cause)} ({_signed(each.value, largest)}{unit})" for each in shares)
    return f"{', '.join(others)} and {last}" if others else last


def _signed(share: float, largest: float) -> str:
    """To the third figure of the largest share, so that the shares can be compared and added."""
    places = 2 - math.floor(math.log10(abs(largest)))
    size = round(abs(share), places)
    return f"{'+' if share > 0 else '−'}{size:,.{max(places, 0)}f}" if size else "about 0"


def waterfall(attribution: Attribution | None, names: Sequence[str]) -> Figures:
    if attribution is None or not (shares := shares_of(attribution)):
        return figures([], {})
    caption = attribution.note.replace("Within Monte Carlo error:", "Pale, as within Monte Carlo error:")
    label = f"{attribution.point} ({attribution.unit})" if attribution.unit else attribution.point
    drawn = figures([Chart(f"What moved {attribution.point}", label, "", [], caption=caption)], {})
    drawn["charts"][0]["waterfall"] = {
        "from": [names[0], attribution.before],
        "to": [names[1], attribution.after],
        "steps": [
            asdict(each) | {"text": _signed(each.value, shares[0].value), "pale": each.by_chance} for each in shares
        ],
    }
    return drawn
