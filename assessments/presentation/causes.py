"""Why one point changed between two runs: the answer in words, and its chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from assessments.models import ReferencePoint
from assessments.presentation.charts import Figures, figures
from assessments.presentation.formatting import number
from simulations.analyses import get_analysis
from simulations.attribution import Attribution
from simulations.data.measures import PER_YEAR
from simulations.results import Chart
from simulations.studies.monte_carlo import is_within_error

# A cause that is smaller than this share of the largest is left to the chart.
_WORTH_NAMING = 0.15
_MOST_NAMED = 3
# Shares that miss the stored change by more than this share of the largest were worked out by another engine.
_NOTICEABLE_GAP = 0.02


def subject_of(analysis: str, point: str) -> str:
    """How a sentence about this point begins."""
    hook = get_analysis(analysis).attribution
    return hook.subjects.get(point, point) if hook else point


@dataclass(frozen=True)
class PointChange:
    """A point in the earlier and the later run. A sentence about it begins with `subject`, or else with its name."""

    name: str
    sides: tuple[ReferencePoint | None, ReferencePoint | None]
    meaning: str
    subject: str = ""

    @property
    def unit(self) -> str:
        return next(point.unit for point in reversed(self.sides) if point)

    @property
    def unit_suffix(self) -> str:
        """What follows a value in a sentence."""
        return "" if self.unit in ("", PER_YEAR) else f" {self.unit}"

    @property
    def values(self) -> tuple[float, float] | None:
        """None if one is missing, or if their units differ."""
        earlier, later = self.sides
        if earlier is None or later is None or earlier.unit != later.unit:
            return None
        if earlier.value is None or later.value is None:
            return None
        return earlier.value, later.value

    @property
    def change(self) -> float | None:
        if self.values is None:
            return None
        before, after = self.values
        return after - before

    @property
    def percent(self) -> float | None:
        if self.values is None:
            return None
        before, after = self.values
        return 100 * (after - before) / abs(before) if before else None

    @property
    def moved(self) -> bool:
        return self.values is not None and not math.isclose(*self.values, rel_tol=1e-9)

    @property
    def by_chance(self) -> bool:
        """Whether other random numbers alone could have moved it as far."""
        error = math.hypot(*(point.error or 0 for point in self.sides if point))
        return self.moved and is_within_error(self.change or 0, error)


@dataclass(frozen=True)
class Share:
    """One cause's share of a change. `cause` is its label, and `phrase` is how it reads inside a sentence."""

    cause: str
    phrase: str
    value: float
    error: float | None = None

    @property
    def by_chance(self) -> bool:
        return is_within_error(self.value, self.error)


def shares_of(attribution: Attribution | None) -> list[Share]:
    """Those that are not 0, the largest first."""
    if attribution is None or not attribution.shares:
        return []
    errors, phrases = attribution.errors or {}, attribution.phrases or {}
    shares = [
        Share(cause, phrases.get(cause, cause), value, errors.get(cause))
        for cause, value in attribution.shares.items()
        if value
    ]
    return sorted(shares, key=lambda share: -abs(share.value))


def what_changed(point: PointChange, run_names: Sequence[str]) -> str:
    if point.values is None:
        return _why_no_change(point, run_names)
    before, after = point.values
    subject = point.subject or point.name
    if not point.moved:
        return f"{subject} did not change: it is {number(after, 3)}{point.unit_suffix} in both."
    # As many figures as it takes to tell the two values apart.
    figures_shown = next((count for count in range(3, 10) if number(before, count) != number(after, count)), 10)
    way = "rose" if after > before else "fell"
    sentence = (
        f"{subject} {way}{_by_percent(point.percent)}, from {number(before, figures_shown)} to "
        f"{number(after, figures_shown)}{point.unit_suffix}"
    )
    return f"{sentence}, which is within Monte Carlo error." if point.by_chance else f"{sentence}."


def _why_no_change(point: PointChange, run_names: Sequence[str]) -> str:
    missing = [
        (run_name, side)
        for run_name, side in zip(run_names, point.sides, strict=True)
        if not side or side.value is None
    ]
    if not missing:
        return (
            f"{point.name} is in other units in {run_names[0]} than in {run_names[1]}, so the two cannot be compared."
        )
    run_name, side = missing[-1]
    where = "either run" if len(missing) > 1 else run_name
    return f"There is no {point.name} in {where}. {side.note if side else ''}".strip()


def _by_percent(percent: float | None) -> str:
    if percent is None:
        return ""
    size = abs(percent)
    if size < 0.1:
        return " by under 0.1%"
    return f" by {size:.1f}%" if size < 9.95 else f" by {size:.0f}%"


def why(point: PointChange, attribution: Attribution | None) -> str:
    """Name the causes that matter, and none that chance could have made."""
    shares = shares_of(attribution)
    if attribution is None or not shares:
        return ""
    sure = [share for share in shares if not share.by_chance]
    if not sure:
        return "No cause is larger than the Monte Carlo error."
    largest, largest_sure, unit = shares[0], sure[0], point.unit_suffix
    total = sum(share.value for share in shares)
    rose = total > 0 if point.moved else largest_sure.value > 0
    worth_naming = [share for share in sure if abs(share.value) >= _WORTH_NAMING * abs(largest_sure.value)]
    driving = [share for share in worth_naming if (share.value > 0) == rose][:_MOST_NAMED]
    opposing = [share for share in worth_naming if (share.value > 0) != rose][:_MOST_NAMED]

    sentences = []
    if len(shares) == 1:
        sentences.append(f"The only cause is {largest.phrase}.")
    elif driving and largest.by_chance:
        clearest = _listed(driving[:1], largest.value, unit)
        sentences.append(f"The clearest cause is {clearest}; a larger share is within Monte Carlo error.")
    elif driving:
        causes_are = "causes are" if len(driving) > 1 else "cause is"
        sentences.append(f"The main {causes_are} {_listed(driving, largest.value, unit)}.")
    if opposing:
        sentences.append(f"In the opposite direction: {_listed(opposing, largest.value, unit)}.")
    if abs(total - (point.change or 0)) > _NOTICEABLE_GAP * abs(largest_sure.value):
        before, after = number(attribution.before), number(attribution.after)
        sentences.append(
            f"These are the causes of the change as it is recalculated here, from {before} to {after}{unit}."
        )
    return " ".join(sentences)


def _listed(shares: Sequence[Share], largest: float, unit: str) -> str:
    *others, last = (f"{share.phrase} ({_signed(share.value, largest)}{unit})" for share in shares)
    return f"{', '.join(others)} and {last}" if others else last


def _signed(share: float, largest: float) -> str:
    """To the third figure of the largest share, so that the shares can be compared and added."""
    places = 2 - math.floor(math.log10(abs(largest)))
    size = round(abs(share), places)
    if not size:
        return "about 0"
    sign = "+" if share > 0 else "−"
    return f"{sign}{size:,.{max(places, 0)}f}"


def waterfall(attribution: Attribution | None, run_names: Sequence[str]) -> Figures:
    shares = shares_of(attribution)
    if attribution is None or not shares:
        return figures([], {})
    caption = attribution.note
    if by_chance := attribution.chance_sentence():
        caption = caption.replace(
            by_chance, attribution.chance_sentence("Shown pale, because within Monte Carlo error")
        )
    x_label = f"{attribution.point} ({attribution.unit})" if attribution.unit else attribution.point
    chart = Chart(
        f"Causes of the change in {attribution.point}", x_label, y_label="", traces=[], caption=caption, key="waterfall"
    )
    drawn = figures([chart], {})
    drawn["charts"][0]["waterfall"] = {
        "from": [run_names[0], attribution.before],
        "to": [run_names[1], attribution.after],
        "steps": [
            {
                "cause": share.cause,
                "value": share.value,
                "error": share.error,
                "text": _signed(share.value, shares[0].value),
                "pale": share.by_chance,
            }
            for share in shares
        ],
    }
    return drawn
