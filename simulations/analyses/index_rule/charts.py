"""The index, the mean length and the harvest rate, each against its reference."""

from typing import Any

from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.tables import BY_YEAR
from simulations.data.measures import PER_INDEX
from simulations.data.tables import span
from simulations.results import Chart, Mark, Trace

INDEX, MEAN_LENGTH, HARVEST_RATE = "index", "mean_length", "harvest_rate"


def figures(run: Calculation) -> tuple[dict[str, dict[str, Any]], list[Chart]]:
    """The charts, and the curves that they need besides the yearly one."""
    curves: dict[str, dict[str, Any]] = {}
    charts = [_index_chart(run, curves)]
    if run.mean_lengths.years:
        charts.append(_length_chart(run))
    if not run.settings.starts_from_advice and run.harvest_rates.years:
        charts.append(_harvest_chart(run, curves))
    return curves, charts


def _index_chart(run: Calculation, curves: dict[str, dict[str, Any]]) -> Chart:
    traces = [Trace("Index", BY_YEAR, "year", "index", "line+dots", colour=0)]
    marks = [Mark("Itrigger", y=run.trigger)]
    caption = "Below the trigger, the advice is reduced in proportion to the index."
    if run.lowest_index is not None:
        marks.append(Mark("Iloss", run.settings.iloss_year, run.lowest_index))
    if run.settings.starts_from_advice:
        for name, years, mean in zip(("index_a", "index_b"), run.trend_years, run.trend_means, strict=True):
            curves[name] = {"year": [years[0] - 0.4, years[-1] + 0.4], "index": [mean, mean]}
            traces.append(Trace(f"Mean of {span(years)}", name, "year", "index", colour=len(traces)))
        caption = f"The ratio r is the later mean divided by the earlier mean. {caption}"
    return Chart("Biomass index", "Year", "Index", traces, marks, caption, key=INDEX)


def _length_chart(run: Calculation) -> Chart:
    means, lc, reference = run.mean_lengths, run.settings.lc or 0, run.settings.lf_m or 0
    # No mean can lie under Lc, so the axis starts a little below it and not at 0.
    low, high = min(lc, reference), max(float(means.values.max()), reference)
    margin = 0.15 * (high - low) or 0.1 * high
    return Chart(
        "Mean length in the catch",
        "Year",
        "Mean length (mm)",
        [Trace("Mean length", BY_YEAR, "year", "mean_length", "line+dots")],
        [Mark("LF=M", y=reference), Mark("Lc", y=lc)],
        "A mean length below LF=M indicates fishing above the proxy for Fmsy.",
        x_range=(means.years[0] - 0.5, means.years[-1] + 0.5),
        y_range=(low - margin, high + margin),
        key=MEAN_LENGTH,
    )


def _harvest_chart(run: Calculation, curves: dict[str, dict[str, Any]]) -> Chart:
    traces = [Trace("Harvest rate", BY_YEAR, "year", "harvest_rate", "line+dots", colour=0)]
    target = run.target_harvest_rate
    if target is not None and (years := run.settings.harvest_years):
        curves["reference_years"] = {"year": list(years), "harvest_rate": run.harvest_rates.at(years)}
        traces.append(Trace("Years of the target", "reference_years", "year", "harvest_rate", "dots", colour=1))
    marks = [] if target is None else [Mark("Target H", y=target)]
    caption = "The dead catch divided by the index. It is a relative rate, because the index is relative."
    return Chart("Harvest rate", "Year", f"Harvest rate ({PER_INDEX})", traces, marks, caption, key=HARVEST_RATE)
