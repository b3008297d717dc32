"""The curves, charts and tables of a VPA and its catch curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.vpa.catch_curve import Regression
from simulations.analyses.vpa.equations import Population
from simulations.analyses.vpa.inputs import Catches
from simulations.data.tables import Array, span
from simulations.population.reference_points.figures import age_labels
from simulations.results import Chart, Table, Trace

History = Mapping[str, Array]

_HEADINGS = {"fbar": "Fbar (per year)", "ssb": "SSB (t)", "recruits": "Recruits (thousands)"}


def population(
    data: Catches,
    result: Population,
    history: History,
    varied: Mapping[float, History],
    theirs: History,
    fbar: tuple[int, int] | None,
) -> tuple[dict[str, dict[str, Any]], list[Chart]]:
    """`varied` holds the history under each multiple of the last year's F, and `theirs` the assessment's own."""
    titles = {
        "fbar": "Fishing mortality" + (f", ages {fbar[0]}-{fbar[1]}" if fbar else ""),
        "ssb": "Spawning stock biomass",
        "recruits": f"Recruits at age {data.ages[0]}",
    }
    columns: dict[str, Any] = {"year": data.years, **history}
    charts = []
    for name in history:
        traces = [Trace("VPA", "years", "year", name)]
        for scale, other in varied.items():
            columns[f"{name}_x{scale:g}"] = other[name]
            traces.append(Trace(f"Last year's F × {scale:g}", "years", "year", f"{name}_x{scale:g}", "dashed"))
        if name in theirs:
            columns[f"{name}_assessment"] = theirs[name]
            traces.append(Trace("The assessment", "years", "year", f"{name}_assessment", "dots"))
        caption = "Where the dashed lines part, the result rests on the terminal F and not on the catches."
        charts.append(Chart(titles[name], "Year", _HEADINGS[name], traces, caption=caption))

    recent = {str(year): f for year, f in zip(data.years[-4:], result.f[-4:], strict=True)}
    traces = [Trace(year, "f_at_age", "age", year, "line+dots") for year in recent]
    caption = "The last year is the terminal F. A pattern unlike that of the years before needs a reason."
    charts.append(Chart("F at age in the last years", "Age (years)", "F (per year)", traces, caption=caption))
    return {"years": columns, "f_at_age": {"age": data.ages, **recent}}, charts


def catch_curve(
    ages: Array, catch: Array, used: NDArray[np.bool_], line: Regression | None, years: Sequence[int]
) -> tuple[dict[str, Any], Chart]:
    log_catch = np.log(np.where(catch > 0, catch, np.nan))
    columns = {"age": ages, "used": np.where(used, log_catch, np.nan), "other": np.where(used, np.nan, log_catch)}
    traces = [
        Trace("Ages fitted", "catch_curve", "age", "used", "dots", colour=0),
        Trace("Other ages", "catch_curve", "age", "other", "dots", colour=1),
    ]
    if line is not None:
        columns["fitted"] = np.where(used, line.intercept - line.z * ages, np.nan)
        traces.append(Trace(f"Z = {line.z:.3g}", "catch_curve", "age", "fitted", colour=0))
    return columns, Chart(
        f"Catch curve, {span(years)}",
        "Age (years)",
        "ln(catch in thousands)",
        traces,
        caption="The slope is Z only if recruitment and mortality were steady, and these ages are fully selected.",
        y_range=(float(np.nanmin(log_catch)) - 1, float(np.nanmax(log_catch)) + 1),
    )


def age_structure(
    ages: Array, catch: Array, projected: Array, fitted: Array, years: Sequence[int]
) -> tuple[dict[str, Any], Chart]:
    share = catch / projected
    young = ages < fitted[0]
    short = np.compress(young & (share < 0.5), ages)
    found = f" The catch is under half of it at age {span(short)}." if short.size else ""
    return {"age": ages, "catch": catch, "projected": projected, "share": share}, Chart(
        f"Age structure, {span(years)}, projected back",
        "Age (years)",
        "Catch (thousands)",
        [
            Trace("Caught", "age_structure", "age", "catch", "bars"),
            Trace(f"Projected from ages {span(fitted)}", "age_structure", "age", "projected", "dashed"),
        ],
        caption=f"The line is what younger ages would give, were they as strong and as hard fished as the old.{found} "
        "A gap means weak year classes, heavier fishing of late, or ages that the gear does not yet select.",
        y_range=(0, 1.05 * float(np.clip(np.nanmax(projected), catch.max(), 4 * catch.max()))),
    )


def summary(years: Sequence[int], history: History, theirs: History) -> Table:
    headings = [*(_HEADINGS[name] for name in history), *(f"Assessment's {_HEADINGS[name]}" for name in theirs)]
    rows = list(zip(years, *history.values(), *theirs.values(), strict=True))
    return Table("Summary by year", ["Year", *headings], rows)


def at_age(title: str, data: Catches, values: Array, plus_group: bool) -> Table:
    ages = age_labels(data.ages, plus_group)
    return Table(title, ["Year", *ages], [[year, *row] for year, row in zip(data.years, values, strict=True)])
