"""The curves and charts of an MSY run."""

from collections.abc import Sequence

import numpy as np

from simulations.analyses.msy.equations import StockRecruitment
from simulations.analyses.msy.messages import effort_name
from simulations.analyses.msy.settings import MsySettings
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.curves import TITLES, USUAL_MODELS
from simulations.population.recruitment.fitting import Fit
from simulations.population.reference_points.equilibrium import KG_PER_TONNE, Equilibrium
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.reference_points.per_recruit import SolvedPoints, value_cohort
from simulations.results import Chart, Mark, Point, Trace

_TERMS = ("catch", "survival", "recruitment")


def figures(
    biology: Biology,
    stock: Equilibrium,
    recruitment: StockRecruitment,
    fits: Sequence[Fit],
    points: Sequence[Point],
    solution: SolvedPoints,
    choices: MsySettings,
) -> tuple[Curves, list[Chart]]:
    """Without a B0 there is no equilibrium to draw, and only the chart of recruitment comes."""
    found = {point.name: point for point in points if point.value is not None}
    values = {name: point.value or 0.0 for name, point in found.items()}
    solved = {name: solution.values[name].item() for name in found}
    curves: Curves = {}
    ssb_label = "SSB (t)" if biology.ssb_unit == "t" else f"Spawning output, in {biology.ssb_unit}"
    charts = _stock_and_recruits(stock, recruitment, fits, solved, curves, ssb_label)
    if "B0" not in found:
        return curves, charts

    f = _axis(solved)
    landings, *terms = stock.terms(f[:, None])[:, :, 0]
    main = {"fbar": biology.reported(f[:, None])[:, 0], "yield": landings, "ssb": stock.ssb(f[:, None])[:, 0]}
    main |= dict(zip(_TERMS, terms, strict=True)) | {"slope": np.sum(terms, axis=0)}
    x_label, equilibrium = biology.f_label, f"Equilibrium {biology.yield_name}"
    shown = [point for name, point in found.items() if point.yield_ is not None and solved[name] <= f[-1]]
    on_yield = [Mark(point.name, point.value, point.yield_) for point in shown]
    by_f = Trace(equilibrium, "equilibrium", "fbar", "yield")
    by_ssb = Trace(equilibrium, "equilibrium", "ssb", "yield")
    at_msy = [Mark("Bmsy", values["Bmsy"], values["MSY"])] if "MSY" in values else []
    crash = _lines(values, "Fcrash") if solved.get("Fcrash", 0) <= f[-1] else []
    charts = [
        Chart("Equilibrium yield against F", x_label, f"{equilibrium} (t)", [by_f], on_yield + crash),
        *charts,
        Chart(
            "Equilibrium yield against SSB",
            ssb_label,
            f"{equilibrium} (t)",
            [by_ssb],
            at_msy + _lines(values, "Blim", "B0"),
        ),
        _three_terms(main, biology, values),
    ]
    if (costs := choices.costs) and (valued := value_cohort(choices.priced(biology))):
        main["revenue"] = KG_PER_TONNE * Equilibrium(valued, stock.curve).landings(f[:, None])[:, 0]
        main["cost"] = costs.at(f)
        traces = [Trace(name.title(), "equilibrium", "fbar", name) for name in ("revenue", "cost")]
        y_label = "Money a year (currency of the prices)"
        marks = _lines(values, "Fmey", "Fmsy", "Fbe")
        y_range = (0.0, 1.5 * float(main["revenue"].max())) if main["revenue"].any() else None
        charts.append(Chart("Revenue and cost", x_label, y_label, traces, marks, y_range=y_range))
    return {"equilibrium": main, **curves}, charts


def _axis(values: dict[str, float]) -> Array:
    """Round values of Fbar up to Fcrash, unless that lies far out, and two more that draw its edge."""
    others = [value for name, value in values.items() if name.startswith("F") and name != "Fcrash"]
    crash = values.get("Fcrash")
    if crash is None or crash > 4 * max(others, default=crash):
        return f_axis(2 * max(others, default=1))
    return np.union1d(f_axis(1.05 * crash), [crash * (1 - 1e-6), crash * (1 + 1e-6)])


def _lines(values: dict[str, float], *names: str) -> list[Mark]:
    return [Mark(name, values[name]) for name in names if name in values]


def _three_terms(main: dict[str, Array], biology: Biology, values: dict[str, float]) -> Chart:
    traces = [Trace(term.title(), "equilibrium", "fbar", term) for term in _TERMS]
    # The recruitment term can plunge without limit at Fcrash.
    top = 1.05 * float(main["slope"].max())
    bottom = max(1.05 * float(min(main[column].min() for column in (*_TERMS, "slope"))), -top)
    return Chart(
        "The slope of yield in three terms",
        biology.f_label,
        f"Change in {biology.yield_name} (t per unit of {effort_name(biology)})",
        [*traces, Trace("Sum", "equilibrium", "fbar", "slope", "dashed")],
        _lines(values, "Fmsy"),
        "More fishing catches more of each age, lets fewer survive to each age, and changes recruitment. At a smooth "
        "peak of yield the three cancel (Da Rocha and Gutiérrez, equation 5).",
        y_range=(bottom, top) if top > 0 else None,
    )


def _stock_and_recruits(
    stock: Equilibrium,
    recruitment: StockRecruitment,
    fits: Sequence[Fit],
    values: dict[str, float],
    curves: Curves,
    ssb_label: str,
) -> list[Chart]:
    pairs = recruitment.pairs if recruitment.pairs is not None and len(recruitment.pairs) else None
    reach = 1.15 * (values.get("B0", 0.0) if pairs is None else float(pairs.ssb.max()))
    if not reach:
        return []
    ssb = np.linspace(0, reach, 61)
    ssb[0] = reach * 1e-6
    breaks = [
        np.asarray(each.b).item() for each in (stock.curve, *(one.curve for one in fits)) if each.model == "segmented"
    ]
    ssb = np.union1d(ssb, [b for b in breaks if b < reach])
    lines = curves["recruitment"] = {"ssb": ssb, "recruits": stock.curve.recruits(ssb)}
    how = "used" if recruitment.fitted else "given"
    traces = [Trace(f"{TITLES[stock.curve.model]} ({how})", "recruitment", "ssb", "recruits")]
    top = float(lines["recruits"].max())
    if pairs is not None:
        curves["pairs"] = {"year_class": np.array(pairs.years), "ssb": pairs.ssb, "recruits": pairs.recruits}
        traces.append(Trace("Year classes", "pairs", "ssb", "recruits", "dots"))
        top = max(top, float(pairs.recruits.max()))
    for each in fits:
        model = each.curve.model
        if model in USUAL_MODELS and not (recruitment.fitted and model == stock.curve.model):
            column = model.replace("-", "_")
            lines[column] = each.curve.recruits(ssb)
            traces.append(Trace(f"{TITLES[model]} fit", "recruitment", "ssb", column, "dashed"))
    ends = curves["replacement"] = {"ssb": np.array([0, reach])}
    levels = {"F = 0": 0.0} | {name: values[name] for name in ("Fmsy", "Fmed", "Fcrash") if name in values}
    for name, f in levels.items():
        if (phi := stock.cohort.spr(np.array([[f]])).item()) > 0:
            column = name.lower() if f else "unfished"
            ends[column] = ends["ssb"] / phi
            traces.append(Trace(f"Replacement at {name}", "replacement", "ssb", column, "dotted"))
    limits, favoured = _lines(values, "Blim", "Bpa"), ""
    if recruitment.candidates and pairs is not None:
        limits, favoured = recruitment.candidates.marks(values.get("Blim")), recruitment.candidates.favoured()
    return [
        Chart(
            "Stock and recruits",
            ssb_label,
            "Recruits (thousands)" if pairs is None else f"Recruits at age {pairs.age} (thousands)",
            traces,
            [mark for mark in limits if (mark.x or 0) <= reach],
            f"{favoured} At each F the stock settles where the replacement line of that F meets the curve.".strip(),
            x_range=(0.0, reach),
            y_range=(0.0, 1.1 * top),
        )
    ]
