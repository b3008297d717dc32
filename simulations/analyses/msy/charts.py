"""The curves and charts of an MSY run."""

from collections.abc import Mapping, Sequence

import numpy as np

from simulations.analyses.msy.points import is_f_short_of_crash
from simulations.analyses.msy.recruitment import StockRecruitment
from simulations.analyses.msy.settings import MsySettings
from simulations.analyses.msy.tables import effort_name
from simulations.data.measures import TONNES
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.curves import TITLES, USUAL_MODELS
from simulations.population.recruitment.fitting import Fit
from simulations.population.reference_points.equilibrium import KG_PER_TONNE, Equilibrium
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.reference_points.per_recruit import SolvedPoints, value_cohort
from simulations.results import Chart, Mark, Point, Trace

# The columns of the three terms of the slope of yield.
_TERMS = ("catch", "survival", "recruitment")
# The points whose replacement lines are drawn, and the column of each.
_REPLACEMENT_COLUMNS = {"Fmsy": "fmsy", "Fmed": "fmed", "Fcrash": "fcrash"}


def figures(
    biology: Biology,
    stock: Equilibrium,
    recruitment: StockRecruitment,
    fits: Sequence[Fit],
    points: Sequence[Point],
    solution: SolvedPoints,
    settings: MsySettings,
) -> tuple[Curves, list[Chart]]:
    """Without a B0 there is no equilibrium to draw, and there is only the chart of recruitment."""
    reported = {point.name: point.value for point in points if point.value is not None}
    # On a structure, an F is solved as a multiplier of effort and reported on the structure's basis.
    solved = {name: solution.values[name].item() for name in reported}
    ssb_label = "SSB (t)" if biology.ssb_unit == TONNES else f"Spawning output, in {biology.ssb_unit}"
    recruitment_curves, recruitment_charts = _stock_and_recruits(stock, recruitment, fits, solved, ssb_label)
    if "B0" not in reported:
        return recruitment_curves, recruitment_charts

    f = _f_axis(solved)
    landings, *terms = stock.terms(f[:, None])[:, :, 0]
    columns = {
        "fbar": biology.reported(f[:, None])[:, 0],
        "yield": landings,
        "ssb": stock.ssb(f[:, None])[:, 0],
        **dict(zip(_TERMS, terms, strict=True)),
        "slope": np.sum(terms, axis=0),
    }
    on_axis = [point for point in points if point.name in solved and solved[point.name] <= f[-1]]
    charts = [
        _yield_against_f(biology, on_axis),
        *recruitment_charts,
        _yield_against_ssb(biology, reported, ssb_label),
        _slope_in_three_terms(columns, biology, reported),
    ]
    valued = value_cohort(settings.priced(biology))
    if settings.costs and valued:
        columns["revenue"] = KG_PER_TONNE * Equilibrium(valued, stock.curve).landings(f[:, None])[:, 0]
        columns["cost"] = settings.costs.at(f)
        charts.append(_revenue_and_cost(columns["revenue"], biology, reported))
    return {"equilibrium": columns, **recruitment_curves}, charts


def _f_axis(solved: Mapping[str, float]) -> Array:
    """Round values of F up to Fcrash, unless that lies far out, and two more that draw its edge."""
    others = [value for name, value in solved.items() if is_f_short_of_crash(name)]
    fcrash = solved.get("Fcrash")
    if fcrash is None or fcrash > 4 * max(others, default=fcrash):
        return f_axis(2 * max(others, default=1))
    return np.union1d(f_axis(1.05 * fcrash), [fcrash * (1 - 1e-6), fcrash * (1 + 1e-6)])


def _vertical_lines(values: Mapping[str, float], *names: str) -> list[Mark]:
    return [Mark(name, values[name]) for name in names if name in values]


def _yield_against_f(biology: Biology, points_on_axis: Sequence[Point]) -> Chart:
    name = f"Equilibrium {biology.yield_name}"
    dots = [Mark(point.name, point.value, point.yield_) for point in points_on_axis if point.yield_ is not None]
    crash_line = [Mark(point.name, point.value) for point in points_on_axis if point.name == "Fcrash"]
    return Chart(
        title="Equilibrium yield against F",
        x_label=biology.f_label,
        y_label=f"{name} (t)",
        traces=[Trace(name, "equilibrium", "fbar", "yield")],
        marks=dots + crash_line,
        key="yield_against_f",
    )


def _yield_against_ssb(biology: Biology, reported: Mapping[str, float], ssb_label: str) -> Chart:
    name = f"Equilibrium {biology.yield_name}"
    at_msy = [Mark("Bmsy", reported["Bmsy"], reported["MSY"])] if "MSY" in reported else []
    return Chart(
        title="Equilibrium yield against SSB",
        x_label=ssb_label,
        y_label=f"{name} (t)",
        traces=[Trace(name, "equilibrium", "ssb", "yield")],
        marks=at_msy + _vertical_lines(reported, "Blim", "B0"),
        key="yield_against_ssb",
    )


def _slope_in_three_terms(columns: Mapping[str, Array], biology: Biology, reported: Mapping[str, float]) -> Chart:
    traces = [Trace(term.title(), "equilibrium", "fbar", term) for term in _TERMS]
    top = 1.05 * float(columns["slope"].max())
    lowest = 1.05 * float(min(columns[name].min() for name in (*_TERMS, "slope")))
    # The recruitment term can plunge without limit at Fcrash.
    bottom = max(lowest, -top)
    return Chart(
        title="The three components of the slope of yield",
        x_label=biology.f_label,
        y_label=f"Change in {biology.yield_name} (t per unit of {effort_name(biology)})",
        traces=[*traces, Trace("Sum", "equilibrium", "fbar", "slope", "dashed")],
        marks=_vertical_lines(reported, "Fmsy"),
        caption="A higher F catches a larger share of each age, reduces survival to each age, and changes recruitment. "
        "At a smooth peak of yield, these three effects add up to zero (Da Rocha and Gutiérrez, equation 5).",
        y_range=(bottom, top) if top > 0 else None,
        key="slope_of_yield",
    )


def _revenue_and_cost(revenue: Array, biology: Biology, reported: Mapping[str, float]) -> Chart:
    return Chart(
        title="Revenue and cost",
        x_label=biology.f_label,
        y_label="Value per year (currency of the prices)",
        traces=[Trace("Revenue", "equilibrium", "fbar", "revenue"), Trace("Cost", "equilibrium", "fbar", "cost")],
        marks=_vertical_lines(reported, "Fmey", "Fmsy", "Fbe"),
        y_range=(0.0, 1.5 * float(revenue.max())) if revenue.any() else None,
        key="revenue_and_cost",
    )


def _stock_and_recruits(
    stock: Equilibrium, recruitment: StockRecruitment, fits: Sequence[Fit], solved: Mapping[str, float], ssb_label: str
) -> tuple[Curves, list[Chart]]:
    """Nothing, if neither the pairs nor a B0 say how far the axis should reach."""
    pairs = recruitment.pairs if recruitment.pairs is not None and len(recruitment.pairs) else None
    reach = 1.15 * (solved.get("B0", 0.0) if pairs is None else float(pairs.ssb.max()))
    if not reach:
        return {}, []
    ssb = _ssb_axis(reach, stock, fits)
    lines = {"ssb": ssb, "recruits": stock.curve.recruits(ssb)}
    curves: Curves = {"recruitment": lines}
    origin = "used" if recruitment.fitted else "given"
    traces = [Trace(f"{stock.curve.title} ({origin})", "recruitment", "ssb", "recruits")]
    most_recruits = float(lines["recruits"].max())

    if pairs is not None:
        curves["pairs"] = {"year_class": np.array(pairs.years), "ssb": pairs.ssb, "recruits": pairs.recruits}
        traces.append(Trace("Year classes", "pairs", "ssb", "recruits", "dots"))
        most_recruits = max(most_recruits, float(pairs.recruits.max()))
    for fit in fits:
        model = fit.curve.model
        is_the_one_used = recruitment.fitted is not None and model == stock.curve.model
        if model in USUAL_MODELS and not is_the_one_used:
            column = model.replace("-", "_")
            lines[column] = fit.curve.recruits(ssb)
            traces.append(Trace(f"{TITLES[model]} fit", "recruitment", "ssb", column, "dashed"))
    curves["replacement"], replacement_traces = _replacement_lines(stock, solved, reach)

    limits, favoured = _vertical_lines(solved, "Blim", "Bpa"), ""
    if recruitment.candidates and pairs is not None:
        limits, favoured = recruitment.candidates.marks(solved.get("Blim")), recruitment.candidates.favoured()
    caption = f"{favoured} At each F the stock’s equilibrium is where the replacement line of that F meets the curve."
    chart = Chart(
        title="Stock and recruits",
        x_label=ssb_label,
        y_label="Recruits (thousands)" if pairs is None else f"Recruits at age {pairs.age} (thousands)",
        traces=traces + replacement_traces,
        marks=[mark for mark in limits if (mark.x or 0) <= reach],
        caption=caption.strip(),
        x_range=(0.0, reach),
        y_range=(0.0, 1.1 * most_recruits),
        key="stock_and_recruits",
    )
    return curves, [chart]


def _ssb_axis(reach: float, stock: Equilibrium, fits: Sequence[Fit]) -> Array:
    """Even steps from just above 0, and the breakpoint of each segmented curve, so that its corner is sharp."""
    ssb = np.linspace(0, reach, 61)
    ssb[0] = reach * 1e-6
    curves = [stock.curve, *(fit.curve for fit in fits)]
    breakpoints = [np.asarray(curve.b).item() for curve in curves if curve.model == "segmented"]
    return np.union1d(ssb, [value for value in breakpoints if value < reach])


def _replacement_lines(
    stock: Equilibrium, solved: Mapping[str, float], reach: float
) -> tuple[dict[str, Array], list[Trace]]:
    """The recruits that just replace each SSB, without fishing and at some of the points. They are SSB / SPR."""
    columns = {"ssb": np.array([0, reach])}
    levels = {"F = 0": 0.0} | {name: solved[name] for name in _REPLACEMENT_COLUMNS if name in solved}
    traces = []
    for name, f in levels.items():
        spr = (stock.cohort.spr(np.array([[f]])) if f else stock.cohort.unfished_spr()).item()
        if spr > 0:
            column = _REPLACEMENT_COLUMNS[name] if f else "unfished"
            columns[column] = columns["ssb"] / spr
            traces.append(Trace(f"Replacement at {name}", "replacement", "ssb", column, "dotted"))
    return columns, traces
