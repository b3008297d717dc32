"""A decision table: the same streams of catches, forced on assessments that stand for other states of nature."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.forecast.councils import tier3
from simulations.analyses.forecast.councils.catch_streams import CATCH_STREAMS, Stream, read_streams, streams_of
from simulations.analyses.forecast.councils.forced_catches import Outcome, first_year_of, forced
from simulations.analyses.forecast.structured.results import amount
from simulations.data.measures import TONNES
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.dynamics.structured_stock import has_structured_start
from simulations.errors import InputError
from simulations.inputs import STATES, Inputs
from simulations.results import Chart, Result, Table, Trace
from simulations.settings import Setting, Settings, clauses, grouped

TABLE, CURVE = "decision_table", "by_state"
BASE_STATE = "Base"
_MOST_STATES = 6
# A catch counts as taken if no more than this share of it is missing.
_SHORTFALL = 1e-3
SETTINGS = grouped(
    "Decision table",
    Setting(
        STATES,
        "text",
        None,
        "States of nature",
        "The labels of the stock’s other assessments of this year, such as “low; high”. This assessment is the base "
        "case.",
        one_year=True,
    ),
    CATCH_STREAMS,
)


def freeze(inputs: Inputs, frozen: Inputs, settings: Settings) -> Inputs:
    """`frozen` with the stock of each state that the settings name."""
    labels = clauses(settings[STATES])
    if not labels:
        if settings[CATCH_STREAMS.name]:
            message = f"{CATCH_STREAMS.name}: a decision table needs the states of nature too."
            raise InputError(message, code="missing-value", setting=STATES)
        return frozen
    if len(labels) > _MOST_STATES:
        message = f"{STATES}: {len(labels)} are more than the {_MOST_STATES} allowed."
        raise InputError(message, code="too-many", setting=STATES)
    read_streams(frozen, settings)
    states = {}
    for typed in labels:
        label = _stored_label(typed, inputs)
        try:
            states[label] = _freeze_state(inputs.states[label], frozen, settings)
        except InputError as error:
            raise error.reworded(f"{STATES}, “{label}”: {error}", setting=STATES, name=label) from None
    return replace(frozen, states=states)


def _stored_label(typed: str, inputs: Inputs) -> str:
    alike = [label for label in inputs.states if label.casefold() == typed.casefold()]
    if typed in alike or len(alike) == 1:
        return typed if typed in alike else alike[0]
    others = ", ".join(f"“{label}”" for label in sorted(inputs.states) if label)
    advice = f"The other assessments are {others}." if others else "Import each state with a label of its own."
    raise InputError(
        f"{STATES}: the stock has no other assessment of this year with the label “{typed}”. {advice}",
        code="unknown-name",
        setting=STATES,
        name=typed,
    )


def _freeze_state(state: Inputs, base: Inputs, settings: Settings) -> Inputs:
    is_on_structure = base.structure is not None
    if is_on_structure and not has_structured_start(state):
        raise InputError(
            "it has no structure with starting numbers, but the base case has one.", code="needs-structure"
        )
    frozen = tier3.freeze_stock_of(state, settings, is_on_structure)
    if first_year_of(frozen) != first_year_of(base):
        last, of_base = first_year_of(frozen) - 1, first_year_of(base) - 1
        raise InputError(
            f"its data end in {last}, and those of the base case in {of_base}.", code="other-years", year=last
        )
    if frozen.scale.spawners != base.scale.spawners:
        message = f"it has {frozen.scale.spawners}, and the base case has {base.scale.spawners}."
        raise InputError(message, code="other-measure")
    # This refuses a state that cannot be projected before the run is queued.
    forced(frozen, settings, [0.0])
    return frozen


class _Row(NamedTuple):
    """A stream, and what it leads to in each state, by label."""

    stream: Stream
    outcomes: dict[str, Outcome]


def added_to(result: Result, frozen: Inputs, settings: Settings, of_base: Callable[[Settings], Result]) -> Result:
    """The forecast's `result` with the table. `of_base` gives the base's result under other settings."""
    base_label = BASE_STATE if BASE_STATE not in frozen.states else "This assessment"
    states = {base_label: frozen, **frozen.states}
    rows = [
        _Row(stream, {label: forced(state, settings, stream.catches) for label, state in states.items()})
        for stream in streams_of(result, frozen, settings, of_base)
    ]
    # From the smallest stock to the largest, as the councils print them.
    labels = sorted(states, key=lambda label: rows[0].outcomes[label].ssb[0])
    first_year, unit = first_year_of(frozen), frozen.scale.ssb_unit
    spawners = f"{'SSB' if unit == TONNES else 'Spawning output'} ({unit})"
    drawn = {f"state_{number}": rows[0].outcomes[label].ssb for number, label in enumerate(labels, start=1)}
    chart = Chart(
        f"The states of nature under “{rows[0].stream.name}”",
        "Year",
        spawners,
        [Trace(label, "states", "year", name, "line+dots") for label, name in zip(labels, drawn, strict=True)],
        key="states",
    )
    years = list(range(first_year, first_year + len(rows[0].stream.catches) + 1))
    return replace(
        result,
        curves={**result.curves, CURVE: _curve(rows, labels, first_year), "states": {"year": years, **drawn}},
        charts=[*result.charts, chart],
        tables=[*result.tables[:1], _table(rows, labels, first_year, spawners), *result.tables[1:]],
        warnings=[*result.warnings, *_doubts(rows, first_year)],
    )


def _curve(rows: list[_Row], labels: list[str], first_year: int) -> dict[str, Any]:
    records = [
        (row.stream.name, label, first_year + index, asked, outcome.catch[index], ssb, outcome.depletion[index])
        for row in rows
        for label, outcome in ((label, row.outcomes[label]) for label in labels)
        for index, (asked, ssb) in enumerate(zip([*row.stream.totals, np.nan], outcome.ssb, strict=True))
    ]
    names = ("stream", "state", "year", "catch", "catch_taken", "ssb", "depletion")
    return {name: list(column) for name, column in zip(names, zip(*records, strict=True), strict=True)}


def _short_years(row: _Row, label: str) -> list[int]:
    """The positions of the years whose catch this state cannot yield."""
    is_short = row.outcomes[label].catch[:-1] < np.array(row.stream.totals) * (1 - _SHORTFALL)
    return np.flatnonzero(is_short).tolist()


def _table(rows: list[_Row], labels: list[str], first_year: int, spawners: str) -> Table:
    has_depletion = any(np.isfinite(rows[0].outcomes[label].depletion[0]) for label in labels)
    all_ssb = [ssb for row in rows for outcome in row.outcomes.values() for ssb in outcome.ssb.tolist()]
    all_catches = [catch for row in rows for catch in row.stream.totals]
    lines = []
    for row in rows:
        short = {label: _short_years(row, label) for label in labels}
        for index, catch in enumerate([*row.stream.totals, np.nan]):
            line: list[Any] = ["" if index else row.stream.name, first_year + index, amount(catch, all_catches)]
            for label in labels:
                ssb, depletion = row.outcomes[label].ssb[index], row.outcomes[label].depletion[index]
                line += [amount(ssb, all_ssb), *[f"{depletion:.1f}" if depletion >= 0 else None] * has_depletion]
            lacking = [label for label in labels if index in short[label]]
            lines.append([*line, f"The catch cannot be taken in {', '.join(lacking)}" if lacking else ""])
    headings = ["Catches", "Year", "Catch (t)"]
    for label in labels:
        headings += [f"{label}: {spawners}", *[f"{label}: % of unfished"] * has_depletion]
    has_remarks = any(line[-1] for line in lines)
    return Table(
        "Decision table",
        [*headings, *["Remark"] * has_remarks],
        lines if has_remarks else [line[:-1] for line in lines],
        caption="Each catch stream is applied to every state of nature. Each state has its own expected recruitment.",
        key=TABLE,
        whole_tonnes=range(2, len(headings)),
        remarks=len(headings) if has_remarks else None,
    )


def _doubts(rows: list[_Row], first_year: int) -> Iterator[Doubt]:
    for row in rows:
        for label in row.outcomes:
            if short := _short_years(row, label):
                years = span(first_year + index for index in short)
                problem = (
                    f"In the state of nature “{label}”, the stock is too small to give the catches of "
                    f"“{row.stream.name}” in {years}."
                )
                remedy = "Its later years in the decision table assume that the largest possible catch was taken."
                yield caution("state-cannot-yield", problem, remedy)
