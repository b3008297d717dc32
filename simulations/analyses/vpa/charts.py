"""The curves, charts and tables of a VPA and its catch curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.vpa.catch_curve import CatchCurveLine
from simulations.analyses.vpa.equations import Reconstruction
from simulations.analyses.vpa.inputs import VpaData
from simulations.data.tables import Array, span
from simulations.population.reference_points.figures import age_labels
from simulations.results import Chart, Table, Trace

SeriesByName = Mapping[str, Array]

_HEADINGS = {"fbar": "Fbar (per year)", "ssb": "SSB (t)", "recruits": "Recruits (thousands)"}


def population(
    data: VpaData,
    reconstruction: Reconstruction,
    history: SeriesByName,
    *,
    varied: Mapping[float, SeriesByName],
    assessed: SeriesByName,
    fbar: tuple[int, int] | None,
) -> tuple[dict[str, dict[str, Any]], list[Chart]]:
    """`varied` holds the history under each multiple of the last year's F, and `assessed` the assessment's own."""
    titles = {
        "fbar": "Fishing mortality" + (f", ages {fbar[0]}-{fbar[1]}" if fbar else ""),
        "ssb": "Spawning stock biomass",
        "recruits": f"Recruits at age {data.ages[0]}",
    }
    columns: dict[str, Any] = {"year": data.years, **history}
    charts = []
    for name in history:
        traces = [Trace("VPA", "years", "year", name)]
        for scale, scaled_history in varied.items():
            columns[f"{name}_x{scale:g}"] = scaled_history[name]
            traces.append(Trace(f"Last year's F × {scale:g}", "years", "year", f"{name}_x{scale:g}", "dashed"))
        if name in assessed:
            columns[f"{name}_assessment"] = assessed[name]
            traces.append(Trace("The assessment", "years", "year", f"{name}_assessment", "dots"))
        caption = "Where the dashed lines diverge, the result depends on the terminal F rather than on the catches."
        charts.append(Chart(titles[name], "Year", _HEADINGS[name], traces, caption=caption, key=name))

    recent = {str(year): f for year, f in zip(data.years[-4:], reconstruction.f[-4:], strict=True)}
    traces = [Trace(year, "f_at_age", "age", year, "line+dots") for year in recent]
    caption = (
        "The last year is the terminal F. If its pattern differs from that of earlier years, there should be a reason."
    )
    charts.append(
        Chart("F at age in the last years", "Age (years)", "F (per year)", traces, caption=caption, key="f_at_age")
    )
    return {"years": columns, "f_at_age": {"age": data.ages, **recent}}, charts


def catch_curve(
    ages: Array, catch: Array, is_fitted: NDArray[np.bool_], line: CatchCurveLine | None, years: Sequence[int]
) -> tuple[dict[str, Any], Chart]:
    """Log catch against age, with the fitted line if there is one."""
    log_catch = np.log(np.where(catch > 0, catch, np.nan))
    columns = {
        "age": ages,
        "used": np.where(is_fitted, log_catch, np.nan),
        "other": np.where(is_fitted, np.nan, log_catch),
    }
    traces = [
        Trace("Ages fitted", "catch_curve", "age", "used", "dots", colour=0),
        Trace("Other ages", "catch_curve", "age", "other", "dots", colour=1),
    ]
    if line is not None:
        columns["fitted"] = np.where(is_fitted, line.intercept - line.z * ages, np.nan)
        traces.append(Trace(f"Z = {line.z:.3g}", "catch_curve", "age", "fitted", colour=0))
    return columns, Chart(
        f"Catch curve, {span(years)}",
        "Age (years)",
        "ln(catch in thousands)",
        traces,
        caption="The slope is Z only if recruitment and mortality were steady, and these ages are fully selected.",
        y_range=(float(np.nanmin(log_catch)) - 1, float(np.nanmax(log_catch)) + 1),
        key="catch_curve",
    )


def age_structure(
    ages: Array, catch: Array, projected: Array, fitted_ages: Array, years: Sequence[int]
) -> tuple[dict[str, Any], Chart]:
    """The catch at age beside the line projected back to the young ages."""
    share = catch / projected
    young = ages < fitted_ages[0]
    scarce_ages = np.compress(young & (share < 0.5), ages)
    shortfall = f" The catch is less than half of the line at age {span(scarce_ages)}." if scarce_ages.size else ""
    return {"age": ages, "catch": catch, "projected": projected, "share": share}, Chart(
        f"Age structure, {span(years)}, projected back",
        "Age (years)",
        "Catch (thousands)",
        [
            Trace("Caught", "age_structure", "age", "catch", "bars"),
            Trace(f"Projected from ages {span(fitted_ages)}", "age_structure", "age", "projected", "dashed"),
        ],
        caption="The line shows what the younger ages would give if they were as abundant and as heavily fished as the "
        f"older ages.{shortfall} A gap means weak year classes, heavier fishing in recent years, or ages that "
        "the gear does not yet select.",
        y_range=(0, 1.05 * float(np.clip(np.nanmax(projected), catch.max(), 4 * catch.max()))),
        key="age_structure",
    )


def summary(years: Sequence[int], history: SeriesByName, assessed: SeriesByName) -> Table:
    headings = [*(_HEADINGS[name] for name in history), *(f"Assessment's {_HEADINGS[name]}" for name in assessed)]
    rows = list(zip(years, *history.values(), *assessed.values(), strict=True))
    return Table("Summary by year", ["Year", *headings], rows, key="summary")


def at_age(data: VpaData, reconstruction: Reconstruction, plus_group: bool) -> list[Table]:
    """The tables of F and of stock numbers, with a row for each year."""
    headings = ["Year", *age_labels(data.ages, plus_group)]

    def table(key: str, title: str, values: Array) -> Table:
        rows = [[year, *row] for year, row in zip(data.years, values, strict=True)]
        return Table(title, headings, rows, key=key)

    return [
        table("f", "Fishing mortality (per year)", reconstruction.f),
        table("stock_n", "Stock numbers at the start of the year (thousands)", reconstruction.stock_n),
    ]
