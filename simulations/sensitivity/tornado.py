"""The tornado charts and the table of a sensitivity study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simulations.results import Chart, Mark, Point, Result, Table, Trace


@dataclass(frozen=True)
class Outcome:
    """The points of one variant, or why it could not run."""

    factor: str
    label: str
    points: list[Point]
    refusal: str = ""

    def value(self, name: str) -> float | None:
        return next((point.value for point in self.points if point.name == name), None)


@dataclass(frozen=True)
class Bar:
    factor: str
    low: float
    high: float
    low_label: str
    high_label: str


def report(base: Outcome, outcomes: Sequence[Outcome], charted: Sequence[str]) -> Result:
    """`charted` holds the endings of the names of the points to draw; the first point with each is taken."""
    names = [point.name for point in base.points if not point.name.endswith("current")]
    cells = [(each, name) for each in (base, *outcomes) for name in names]
    curves: dict[str, dict[str, Any]] = {
        "sensitivity": {
            "factor": [each.factor for each, _ in cells],
            "variant": [each.label for each, _ in cells],
            "point": [name for _, name in cells],
            "value": [each.value(name) for each, name in cells],
        }
    }
    charts: list[Chart] = []
    notes: list[str] = []
    for ending in charted:
        point = next((each for each in base.points if each.name.endswith(ending) and each.value is not None), None)
        if point is None or point.value is None or not (bars := _bars(point.name, point.value, outcomes)):
            continue
        key = f"tornado_{len(charts)}"
        curves[key] = {name: [getattr(bar, name) for bar in bars] for name in Bar.__annotations__}
        lost = [each.label for each in outcomes if each.value(point.name) is None]
        caption = f"There is no {point.name} with: {'; '.join(lost)}." if lost else ""
        if point.error:
            caption = f"{caption} Changes under {2 * point.error:.2g} are within Monte Carlo error.".strip()
        trace = Trace("", key, "high", "factor", "tornado", "low", "high")
        mark = Mark(f"As run: {point.value:,.4g}" if point.value < 1e4 else f"As run: {point.value:,.0f}", point.value)
        charts.append(
            Chart(f"What {point.name} rests on", f"{point.name} ({point.unit})", "", [trace], [mark], caption)
        )
        if (widest := bars[0]).high > widest.low and not notes:
            factor = widest.factor if widest.factor == "Blim" else widest.factor[0].lower() + widest.factor[1:]
            notes.append(
                f"{point.name} rests most on {factor}, which moves it between {widest.low:.3g} and {widest.high:.3g}."
            )
    notes += [f"{each.factor}, {each.label}, could not run: {each.refusal}" for each in outcomes if each.refusal]
    table = Table(
        "Each point, with one thing changed",
        ["Changed", "To", *names],
        [[each.factor, each.label, *map(each.value, names)] for each in (base, *outcomes)],
        "M is changed in the reference points alone. An assessment fitted with another M would also give other F, "
        "SSB and recruits. A blank point does not exist.",
    )
    return Result([], curves, charts, [table], notes=notes)


def _bars(name: str, as_run: float, outcomes: Sequence[Outcome]) -> list[Bar]:
    """The widest first."""
    bars = []
    for factor in dict.fromkeys(each.factor for each in outcomes):
        own = [
            (value, each.label)
            for each in outcomes
            if each.factor == factor and (value := each.value(name)) is not None
        ]
        if own:
            (low, low_label), (high, high_label) = min(own), max(own)
            moved = [
                label if value != as_run else ""
                for value, label in ((min(low, as_run), low_label), (max(high, as_run), high_label))
            ]
            bars.append(Bar(factor, min(low, as_run), max(high, as_run), *moved))
    return sorted(bars, key=lambda bar: bar.low - bar.high)
