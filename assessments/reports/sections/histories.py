"""The tables by year: the history of advice and catch, and the summary of the assessment."""

from collections.abc import Iterator, Mapping, Sequence

from django.utils.text import capfirst

from assessments.presentation.charts import figures
from assessments.presentation.formatting import number
from assessments.presentation.sheet.graphs import advice_graph, axes, with_trend
from assessments.records.catch_parts import by_year, catch_parts
from assessments.records.status import Status
from assessments.reports.advised import Advised
from assessments.reports.blocks import Block, Heading, Picture, Tabulation
from simulations.data.quantities import QUANTITIES, is_index
from simulations.data.roles import COUNCIL_ROLES

# A heading, and the values by year.
_Column = tuple[str, Mapping[int, float]]
_ENDS = ("Low", "High")


def _table(caption: str, years: Sequence[int], columns: Sequence[_Column], notes: Sequence[str] = ()) -> Tabulation:
    texts = [_figures(values, years) for _, values in columns]
    rows = [[str(year), *cells] for year, *cells in zip(years, *texts, strict=True)]
    headings = ["Year", *(heading for heading, _ in columns)]
    return Tabulation(caption, headings, rows, range(1, len(headings)), notes).without_empty_columns()


def _figures(values: Mapping[int, float], years: Sequence[int]) -> list[str]:
    """A column of amounts is in whole units, and any other has three significant figures."""
    is_of_amounts = max(values.values(), default=0) >= 1_000

    def figure(value: float) -> str:
        return f"{value:,.0f}" if is_of_amounts else number(value, 3)

    return [figure(values[year]) if year in values else "" for year in years]


def _catch_columns(status: Status) -> list[_Column]:
    catch = status.series.get("catch")
    parts = catch_parts(status.inputs, catch)
    split: list[_Column] = [("Landings (t)", parts.landings), ("Discards (t)", parts.discards)]
    return [*(split if parts.has_discards else ()), ("Catch (t)", by_year(catch))]


def advice_history_section(status: Status, advised: Advised) -> Iterator[Block]:
    years = advised.years
    # This year's advice alone is no history.
    if not years or (len(years) == 1 and years[0].catch is None and years[0].tac is None):
        return
    # A council's limit that stands as the advice has its own column.
    advice = {
        each.year: each.advised
        for each in years
        if each.advised is not None and each.advice not in each.limits.values()
    }
    columns: list[_Column] = [
        ("Advised catch (t)", advice),
        *(
            (f"{role.label} (t)", {each.year: each.limits[role].value for each in years if role in each.limits})
            for role in COUNCIL_ROLES
        ),
        ("Agreed TAC (t)", {each.year: each.tac.value for each in years if each.tac}),
        *_catch_columns(status),
    ]
    yield Heading("History of the advice and the catch")
    caption = "The advice and the limits that are on record for each year, and the catch that was taken."
    yield _table(caption, range(years[0].year, years[-1].year + 1), columns)
    if (graph := advice_graph(years, status.series.get("catch")))["charts"]:
        yield Picture("The advice and the catch of each year.", graph)


def summary_section(status: Status) -> Iterator[Block]:
    of_model = list(_model_columns(status))
    columns = [
        *_estimate_columns(status, "recruits"),
        *_estimate_columns(status, "ssb"),
        *_index_columns(status),
        *of_model,
        *_catch_columns(status),
        *_estimate_columns(status, "fbar"),
    ]
    if len(years := sorted({year for _, values in columns for year in values})) < 2:
        return
    notes = []
    if names := [heading for heading, _ in of_model if heading not in _ENDS]:
        notes.append(f"The model under “Stock status” estimates {' and '.join(names)}.")
    if "fbar" in status.series and _has_other_f(status):
        notes.append(f"The measure of fishing is {axes(status)['fbar'].label}.")
    if any(heading == _ENDS[0] and values for heading, values in columns):
        notes.append("Low and High are the ends of the model’s 95% interval for the estimate to their left.")
    yield Heading("Summary of the assessment")
    yield _table(f"The stock in each year, by the {status.assessment.title} assessment.", years, columns, notes)


def _has_other_f(status: Status) -> bool:
    """Any F but Fbar has a name that is too long for a heading."""
    return status.scale.f_basis is not None and not status.scale.f_basis.is_fbar


def _estimate_columns(status: Status, name: str) -> Iterator[_Column]:
    values = by_year(status.series.get(name))
    yield "F" if name == "fbar" and _has_other_f(status) else axes(status)[name].label, values
    for heading, end in zip(_ENDS, status.bands.get(name, ()), strict=False):
        yield heading, {year: value for year, value in by_year(end).items() if year in values}


def _index_columns(status: Status) -> Iterator[_Column]:
    """Where there is no SSB, these are all that tells of the stock's size."""
    if "ssb" not in status.series:
        for name, series in status.inputs.series.items():
            if name == "cpue" or is_index(name):
                yield "Index of abundance" if name == "cpue" else capfirst(QUANTITIES[name].label), by_year(series)


def _model_columns(status: Status) -> Iterator[_Column]:
    """A production model's yearly estimates, as its chart has them. An analysis of lengths has its own table."""
    if status.judgement.is_by_spr:
        return
    drawn = with_trend(status, figures([], {}))
    for trace in (trace for chart in drawn["charts"] for trace in chart["traces"]):
        curve = drawn["curves"][trace["curve"]]
        if trace["x"] == "year" and trace["name"] and trace["lower"] and trace["upper"]:
            for heading, column in zip((trace["name"], *_ENDS), ("y", "lower", "upper"), strict=True):
                pairs = zip(curve["year"], curve[trace[column]], strict=True)
                yield heading, {int(year): value for year, value in pairs if value is not None and year == int(year)}
