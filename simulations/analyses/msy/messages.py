"""The words and tables of an MSY run: why a point is missing, what puts one in doubt, and how the models compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simulations.analyses.msy.equations import SIZED, StockRecruitment, solve_msy, with_fit
from simulations.analyses.msy.settings import MsySettings
from simulations.data.measures import PER_YEAR
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.at_age import Biology
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import MODELS, PARAMETERS, TITLES
from simulations.population.recruitment.fitting import Fit, boundary_note, fewest_pairs, rank_models
from simulations.population.reference_points.biomass_limits import FEWEST_PAIRS, RULES, blim_doubts
from simulations.population.reference_points.equilibrium import RANGE_SHARE, Equilibrium, before_crash
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis
from simulations.population.reference_points.scan import F_LIMIT, FINE_SCAN
from simulations.population.structured.cells import Cells
from simulations.results import Point, Table, tonnes

_UNFISHED = np.zeros((1, 1))
_LIMITS = ("Bloss", "Blim", "Bpa")
_FEW = f"Needs at least {FEWEST_PAIRS} pairs of SSB and recruits."
AT_MSY = ("Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy", "B_over_Bmsy", "F_over_Fmsy")
FROM_CURVE = (*AT_MSY, "Fcrash", "B0", "B20%")
_FAR_BEYOND = 2.0


def describe_points(
    biology: Biology, solution: SolvedPoints, recruitment: StockRecruitment, choices: MsySettings
) -> list[Point]:
    """The points of the mean biology, each F with its equilibrium landings and SSB."""
    stock = recruitment.stock(biology, choices)
    values = {name: float(value[0]) for name, value in on_basis(biology, solution.values).items()}
    sized = not math.isnan(values["B0"])
    points = []
    for name, value in values.items():
        unit = PER_YEAR if name.startswith("F") else "t" if name == "MSY" else biology.ssb_unit
        if math.isnan(value):
            points.append(Point(name, None, unit, _why_not(name, solution, stock, recruitment, biology)))
            continue
        note = _remark(name, biology, solution, recruitment, choices)
        if name.startswith("F") and name != "Fcrash" and sized:
            f = before_crash(solution.values[name][None], solution.values["Fcrash"])
            landings, ssb = stock.landings(f).item(), stock.ssb(f).item() if biology.ssb_unit == "t" else None
            points.append(Point(name, value, unit, note, yield_=landings, ssb=ssb, at_unit="t"))
        else:
            points.append(Point(name, value, unit, note))
    return points


def _remark(
    name: str, biology: Biology, solution: SolvedPoints, recruitment: StockRecruitment, choices: MsySettings
) -> str:
    if name in _LIMITS:
        return _limit_remark(name, recruitment, choices)
    values = {name: float(value[0]) for name, value in solution.values.items()}
    remarks = []
    if name.startswith("F") and name != "Fcrash" and values[name] == values["Fcrash"]:
        remarks.append("Lies at the crash edge: at any higher F the stock collapses.")
    if name == "Fmed" and values[name] > values["Fcrash"]:
        remarks.append("Lies above Fcrash: the recruitment curve is less productive than the median year class.")
    if name == "Fmsy":
        remarks.append(solution.peaks[name].remark("Equilibrium yield", biology.at_f))
        if recruitment.fitted is not None and recruitment.fitted.on_boundary:
            assert recruitment.pairs is not None
            remarks.append(boundary_note(recruitment.fitted, recruitment.pairs.ssb))
    if name in ("MSY", "Bmsy") and (times := _times_highest_ssb(values["Bmsy"], recruitment)) > _FAR_BEYOND:
        remarks.append(f"An extrapolation: Bmsy is {times:.3g} times the highest SSB observed.")
    if name == "MSY" and biology.yield_name != "landings":
        remarks.append(f"In {biology.yield_name}.")
    if name == "Fmey":
        peaks = solution.peaks[name]
        remarks += [f"Profit is {peaks.highest()[1][0]:,.0f} a year.", peaks.remark("Profit")]
    return " ".join(filter(None, remarks))


def _times_highest_ssb(ssb: float, recruitment: StockRecruitment) -> float:
    pairs = recruitment.pairs
    return math.nan if pairs is None else float(ssb / max(pairs.all_ssb.values, default=math.nan))


def _limit_remark(name: str, recruitment: StockRecruitment, choices: MsySettings) -> str:
    pairs = recruitment.pairs
    if name == "Bpa":
        return f"Blim times exp(1.645 × {choices.sigma:g})."
    if name == "Bloss":
        assert pairs is not None
        return f"The SSB of {pairs.all_ssb.years[pairs.all_ssb.values.argmin()]}."
    assert recruitment.blim is not None
    if pairs is not None and recruitment.segmented is not None:
        return f"{recruitment.blim.note} {boundary_note(recruitment.segmented, pairs.ssb)}".strip()
    return recruitment.blim.note


def _why_not(
    name: str, solution: SolvedPoints, stock: Equilibrium, recruitment: StockRecruitment, biology: Biology
) -> str:
    if name in _LIMITS:
        no_ssb = recruitment.pairs is None or not recruitment.pairs.all_ssb.years
        return "The assessment has no SSB by year." if no_ssb else _FEW
    phi0 = stock.cohort.spr(_UNFISHED).item()
    if name == "Fmed":
        if math.isnan(recruitment.median_survival):
            return _FEW
        if phi0 * recruitment.median_survival <= 1:
            return "The median year class would not replace its parents even without fishing."
        return f"The median year class would still replace its parents at {biology.at_f(F_LIMIT)}."
    if name == "Fcrash" and recruitment.no_floor:
        return "The fit lies on a boundary: the data do not show where the stock would collapse."
    if name == "Fcrash" and np.isinf(stock.curve.slope_at_origin()).all():
        return "This recruitment curve is infinitely steep at the origin, so no F crashes the stock."
    b0 = stock.curve.equilibrium_ssb(phi0).item()
    if recruitment.no_ceiling and (name in SIZED or stock.curve.model in ("cushing", "shepherd")):
        return "The fit lies on a boundary: the data do not show how large the stock could grow."
    if b0 == 0:
        return "With this biology and recruitment curve the stock cannot replace itself, even without fishing."
    if math.isinf(b0) or (name in SIZED and recruitment.is_endless(b0)):
        return "This recruitment curve is so nearly straight that in effect the stock grows without limit."
    if name == "Fcrash":
        return f"The stock still replaces itself at {biology.at_f(F_LIMIT)}."
    if name in ("Fmey", "Fbe"):
        return _why_no_profit(solution)
    if math.isnan(solution.values["Fmsy"][0]):
        if not np.isnan(solution.peaks["Fmsy"].f).all():
            return "The fit lies on a boundary: yield peaks only at an SSB far below the data, where it is arbitrary."
        return solution.peaks["Fmsy"].remark("Equilibrium yield", biology.at_f)
    return f"Equilibrium yield stays above {RANGE_SHARE:.0%} of MSY up to {biology.at_f(F_LIMIT)}."


def _why_no_profit(solution: SolvedPoints) -> str:
    peaks = solution.peaks["Fmey"]
    if not math.isnan(solution.values["Fmey"][0]):
        return f"Fishing still pays at Fbar {F_LIMIT:g}."
    if peaks.end[0] > 0:
        return f"Profit still rises at Fbar {F_LIMIT:g}."
    return "Costs exceed revenue at every F."


def recruitment_note(recruitment: StockRecruitment, stock: Equilibrium, choices: MsySettings) -> str:
    curve = stock.curve
    parameters = ", ".join(
        f"{name} = {np.asarray(getattr(curve, name)).item():.6g}" for name in PARAMETERS[curve.model]
    )
    note = f"Recruitment is {TITLES[curve.model]} with {parameters}"
    if recruitment.fitted is None or recruitment.pairs is None:
        return f"{note}, {'from the given steepness and R0' if recruitment.curve is None else 'as given'}."
    chosen = "" if choices.model else " It has the best AICc of Beverton-Holt, Ricker and segmented."
    return f"{note}, fitted to the {len(recruitment.pairs)} year classes of {span(recruitment.pairs.years)}.{chosen}"


def status_points(points: Sequence[Point], biology: Biology, pairs: Pairs | None) -> list[Point]:
    """The last year's SSB and Fbar over their values at MSY."""
    found = {point.name: point.value for point in points}
    ssb = pairs.all_ssb if pairs is not None and pairs.all_ssb.years else None
    latest = {
        "B_over_Bmsy": ("SSB", float(ssb.values[-1]) if ssb else None, ssb.years[-1] if ssb else None, "Bmsy"),
        "F_over_Fmsy": (biology.f_name, biology.f_last, biology.current_year, "Fmsy"),
    }
    ratios = []
    for name, (what, value, year, over) in latest.items():
        if value is None or not (at_msy := found[over]):
            why = f"The assessment gives no {what}." if value is None else f"There is no {over}."
            ratios.append(Point(name, None, "ratio", why))
        else:
            ratios.append(Point(name, value / at_msy, "ratio", f"{what} in {year}." if year else ""))
    return ratios


def doubts(solution: SolvedPoints, recruitment: StockRecruitment, biology: Biology) -> list[Doubt]:
    """Warnings about the fit, and about points that lie where no data do."""
    pairs, fitted = recruitment.pairs, recruitment.fitted
    values = {name: float(value[0]) for name, value in solution.values.items()}
    safer = "Take Fmsy from the ICES procedure of stochastic-msy, which caps it at Fp05."
    warnings = blim_doubts(recruitment.blim, recruitment.candidates, ("Blim", "Bpa"))
    if values["Fmsy"] == values["Fcrash"]:
        problem = "Fmsy lies at the crash edge, so it is no safe target: at any higher F the stock collapses."
        warnings.append(serious("crash-edge", problem, safer, AT_MSY))
    elif values["Bmsy"] < values["Blim"] * (1 - 1e-6):
        b_msy, b_lim = (tonnes(values[name], biology.ssb_unit) for name in ("Bmsy", "Blim"))
        problem = f"Bmsy lies below Blim ({b_msy} against {b_lim}), so Fmsy is no safe target."
        # A Blim from the data is one candidate of three, and Bmsy may lie above the others.
        guessed = recruitment.blim and recruitment.blim.origin in RULES and recruitment.candidates
        certain = not guessed or values["Bmsy"] < min(guessed.values.values())
        # A model that has its own curve may never have seen the stock as low as Bmsy, and that is all they then show.
        certain = certain and not (guessed and isinstance(biology, Cells) and fitted is None)
        warnings.append((serious if certain else caution)("bmsy-below-blim", problem, safer, AT_MSY))
    elif values["Blim"] < values["Bmsy"] * (1 - 1e-6) < values["Bpa"]:
        b_msy, b_pa = (tonnes(values[name], biology.ssb_unit) for name in ("Bmsy", "Bpa"))
        problem = f"Bmsy lies below Bpa ({b_msy} against {b_pa}), so a stock fished at Fmsy would often be under Blim."
        warnings.append(caution("bmsy-below-bpa", problem, safer, AT_MSY))
    if pairs is None or not len(pairs):
        return warnings
    other = "Try another model, or give the curve."
    if fitted is not None and (recruitment.no_ceiling or recruitment.no_floor):
        warnings.append(caution("fit-on-boundary", boundary_note(fitted, pairs.ssb), other, FROM_CURVE))
    if fitted is not None and len(pairs) < 2 * FEWEST_PAIRS:
        problem = f"The recruitment curve rests on only {len(pairs)} pairs of SSB and recruits."
        warnings.append(caution("few-pairs", problem, "Compare with F0.1 and F%SPR, which need no curve.", FROM_CURVE))
    if (times := _times_highest_ssb(values["Bmsy"], recruitment)) > _FAR_BEYOND:
        problem = f"Bmsy is {times:.3g} times the highest SSB observed: MSY and Bmsy are extrapolations."
        touched = ("MSY", "Bmsy", "B0", "B20%", "B_over_Bmsy")
        warnings.append(caution("extrapolation", problem, "Do not take them as targets.", touched))
    if fitted is not None and not fitted.on_boundary and math.isnan(values["B0"]):
        problem = "The fitted curve gives the stock no finite size above 0."
        warnings.append(serious("no-equilibrium", problem, other, FROM_CURVE))
    return warnings


@dataclass(frozen=True)
class Comparison:
    fits: list[Fit] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def compare_models(biology: Biology, recruitment: StockRecruitment, choices: MsySettings) -> Comparison:
    """Every model that the pairs allow, best AICc first, with the points that it would give."""
    pairs = recruitment.pairs
    models = [model for model in MODELS if pairs is not None and len(pairs) >= fewest_pairs(model)]
    if pairs is None or not models:
        return Comparison()
    fits = rank_models(pairs.ssb, pairs.recruits, models)
    used = recruitment.fitted
    shown = ("Fmsy", "MSY", "Bmsy", "Fcrash")
    rows = []
    for each in fits:
        curve = each.curve
        values = on_basis(biology, solve_msy(biology, with_fit(recruitment, each), replace(choices, cost=None)).values)
        remarks = ["used"] * (used is not None and used.curve.model == curve.model)
        remarks += ["on a boundary"] * each.on_boundary
        fit_columns = [curve.a, curve.b, curve.c, each.sse, each.aicc, max(each.aicc - fits[0].aicc, 0.0)]
        rows.append([TITLES[curve.model], *fit_columns, *(values[name][0] for name in shown), ", ".join(remarks)])
    b_msy, unit = f"Bmsy ({biology.ssb_unit})", "tonnes" if biology.ssb_unit == "t" else biology.ssb_unit
    table = Table(
        "Recruitment models",
        ["Model", "a", "b", "c", "Sum of squares", "AICc", "ΔAICc", "Fmsy", "MSY (t)", b_msy, "Fcrash", "Remark"],
        rows,
        f"Least squares on log recruits, with SSB in {unit} and recruits in thousands. A blank point does not exist.",
    )
    return Comparison(fits, [table])


def effort_name(biology: Biology) -> str:
    """What slopes are taken against."""
    return "effort" if isinstance(biology, Cells) else "Fbar"


def terms_table(solution: SolvedPoints, stock: Equilibrium, biology: Biology) -> list[Table]:
    """Da Rocha and Gutierrez's three terms at Fmsy, and their conditions for a unique maximum."""
    f_msy, f_crash = solution.values["Fmsy"], solution.values["Fcrash"]
    if np.isnan(solution.values["MSY"][0]):
        return []
    terms = stock.terms(before_crash(f_msy, f_crash)[None])[1:, 0, 0].tolist()
    labels = ("Catch: more of each age is caught", "Survival: fewer reach each age", "Recruitment: SSB is lower")
    peaks = solution.peaks["Fmsy"]
    if peaks.remark("Yield"):
        caption = f"The maximum is not unique. {peaks.remark('Equilibrium yield', biology.at_f)}"
    else:
        scan = FINE_SCAN * np.nan_to_num(0.999 * f_crash / F_LIMIT, nan=1.0)
        slopes = stock.slope(scan)[:, 0]
        convex = scan[:-1, 0][np.diff(slopes) > 1e-12 * slopes[0]]
        caption = "The maximum is unique: each F has one equilibrium, and yield "
        bend = f"{biology.f_name} {biology.reported(convex[:1, None]).item():.2g}" if convex.size else ""
        caption += f"has no other peak, though it is not concave at {bend}." if bend else "is concave."
    if f_msy[0] == f_crash[0]:
        caption += " The terms do not cancel, because yield is still rising at the crash edge."
    rows = [*zip(labels, terms, strict=True), ("Sum", round(sum(terms), 8 - math.floor(math.log10(terms[0]))) + 0.0)]
    return [Table("The slope of yield at Fmsy", ["Term", f"Tonnes per unit of {effort_name(biology)}"], rows, caption)]
