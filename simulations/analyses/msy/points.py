"""The points of an MSY run, each with its remark or the reason why it does not exist."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.msy.equations import BIOMASS_LIMITS, NEED_STOCK_SIZE
from simulations.analyses.msy.recruitment import FAR_BEYOND_DATA, StockRecruitment
from simulations.analyses.msy.settings import MsySettings
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.standard_points import kind_of
from simulations.population.biology.at_age import Biology
from simulations.population.pairs import Pairs
from simulations.population.recruitment.fitting import boundary_note
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, FEWEST_PAIRS, share_of_b0
from simulations.population.reference_points.equilibrium import RANGE_SHARE, Equilibrium, before_crash
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Point

_TOO_FEW_PAIRS = f"Needs at least {FEWEST_PAIRS} pairs of SSB and recruits."


def is_f_short_of_crash(name: str) -> bool:
    """Whether the point is an F other than Fcrash, so that the stock may have an equilibrium there."""
    return kind_of(name) is Kind.FISHING_PRESSURE and name != "Fcrash"


def describe_points(
    biology: Biology, solution: SolvedPoints, recruitment: StockRecruitment, settings: MsySettings
) -> list[Point]:
    """The points of the mean biology, each F with its equilibrium landings and SSB (t)."""
    stock = recruitment.equilibrium(biology, settings)
    values = {name: float(value[0]) for name, value in on_basis(biology, solution.values).items()}
    size_is_known = not math.isnan(values["B0"])
    units = {Kind.FISHING_PRESSURE: PER_YEAR, Kind.CATCH: TONNES, Kind.STOCK_SIZE: biology.ssb_unit}
    points = []
    for name, value in values.items():
        unit = units[kind_of(name)]
        if math.isnan(value):
            points.append(Point(name, None, unit, _why_missing(name, solution, stock, recruitment, biology)))
            continue
        point = Point(name, value, unit, _remark(name, biology, solution, recruitment))
        if size_is_known and is_f_short_of_crash(name):
            f = before_crash(solution.values[name][None], solution.values["Fcrash"])
            ssb = stock.ssb(f).item() if biology.ssb_unit == TONNES else None
            point = replace(point, yield_=stock.landings(f).item(), ssb=ssb, at_unit=TONNES)
        points.append(point)
    return points


def status_points(points: Sequence[Point], biology: Biology, pairs: Pairs | None) -> list[Point]:
    """The last year's SSB and F over their values at MSY."""
    by_name = {point.name: point for point in points}
    last_ssb, ssb_note = None, ""
    if pairs is not None and pairs.present_ssb.years:
        last_ssb, ssb_note = float(pairs.present_ssb.values[0]), f"SSB in {pairs.present_ssb.years[0]}."
    return [
        _ratio("B_over_Bmsy", "SSB", last_ssb, ssb_note, by_name["Bmsy"]),
        _ratio("F_over_Fmsy", biology.f_name, biology.f_last, biology.f_last_note, by_name["Fmsy"]),
    ]


def blim_share_point(points: Sequence[Point]) -> Point:
    by_name = {point.name: point for point in points}
    blim, b0 = by_name["Blim"], by_name["B0"]
    if blim.value is None or b0.value is None:
        missing = blim if blim.value is None else b0
        return Point(BLIM_OVER_B0, None, "%", f"There is no {missing.name}.")
    return Point(BLIM_OVER_B0, float(share_of_b0(blim.value, b0.value)), "%")


def _ratio(name: str, quantity: str, last_value: float | None, note: str, reference: Point) -> Point:
    if last_value is None:
        return Point(name, None, "ratio", f"The assessment gives no {quantity}.")
    if not reference.value:
        return Point(name, None, "ratio", f"There is no {reference.name}.")
    return Point(name, last_value / reference.value, "ratio", note)


def _remark(name: str, biology: Biology, solution: SolvedPoints, recruitment: StockRecruitment) -> str:
    if name in BIOMASS_LIMITS:
        return _limit_remark(name, recruitment)
    values = {point: float(value[0]) for point, value in solution.values.items()}
    remarks = []
    if is_f_short_of_crash(name) and values[name] == values["Fcrash"]:
        remarks.append("It equals Fcrash: at any higher F the stock collapses.")
    if name == "Fmed" and values[name] > values["Fcrash"]:
        remarks.append("It is above Fcrash: the recruitment curve is less productive than the median year class.")
    if name == "Fmsy":
        remarks.append(solution.peaks[name].remark("Equilibrium yield", biology.at_f))
        if recruitment.fitted is not None and recruitment.fitted.on_boundary:
            assert recruitment.pairs is not None
            remarks.append(boundary_note(recruitment.fitted, recruitment.pairs.ssb))
    if name in ("MSY", "Bmsy"):
        times = recruitment.times_highest_ssb(values["Bmsy"])
        if times > FAR_BEYOND_DATA:
            remarks.append(f"An extrapolation: Bmsy is {times:.3g} times the highest SSB observed.")
    if name == "MSY" and biology.yield_name != "landings":
        remarks.append(f"In {biology.yield_name}.")
    if name == "Fmey":
        peaks = solution.peaks[name]
        _, profit = peaks.highest()
        remarks += [f"Profit is {profit[0]:,.0f} per year.", peaks.remark("Profit")]
    return " ".join(filter(None, remarks))


def _limit_remark(name: str, recruitment: StockRecruitment) -> str:
    pairs = recruitment.pairs
    if name == "Bpa":
        return f"Blim times exp(1.645 × {recruitment.sigma.value:.4g}). {recruitment.sigma.note}"
    if name == "Bloss":
        assert pairs is not None
        return f"The SSB of {pairs.all_ssb.years[pairs.all_ssb.values.argmin()]}."
    assert recruitment.blim is not None
    if pairs is not None and recruitment.segmented is not None:
        return f"{recruitment.blim.note} {boundary_note(recruitment.segmented, pairs.ssb)}".strip()
    return recruitment.blim.note


def _why_missing(
    name: str, solution: SolvedPoints, stock: Equilibrium, recruitment: StockRecruitment, biology: Biology
) -> str:
    if name in BIOMASS_LIMITS:
        has_ssb = recruitment.pairs is not None and bool(recruitment.pairs.all_ssb.years)
        return _TOO_FEW_PAIRS if has_ssb else "The assessment has no SSB by year."
    unfished_spr = stock.cohort.unfished_spr().item()
    if name == "Fmed":
        return _why_no_fmed(recruitment, unfished_spr, biology)
    if name == "Fcrash" and recruitment.no_floor:
        return "The fitted curve is at a parameter bound: the data do not show where the stock would collapse."
    if name == "Fcrash" and np.isinf(stock.curve.slope_at_origin()).all():
        return "This recruitment curve is infinitely steep at the origin, so no F makes the stock collapse."
    b0 = stock.curve.equilibrium_ssb(unfished_spr).item()
    if recruitment.no_ceiling and (name in NEED_STOCK_SIZE or stock.curve.model in ("cushing", "shepherd")):
        return "The fitted curve is at a parameter bound: the data do not show how large the stock could grow."
    if b0 == 0:
        return "With this biology and recruitment curve the stock cannot replace itself, even without fishing."
    if stock.ssb(np.zeros((1, 1))).item() == 0:
        return "The stock cannot sustain even the bycatch alone, at its fixed F."
    if math.isinf(b0) or (name in NEED_STOCK_SIZE and recruitment.is_nearly_straight(b0)):
        return "This recruitment curve is so nearly straight that in effect the stock grows without limit."
    if name == "Fcrash":
        return f"The stock still replaces itself at {biology.at_f(F_LIMIT)}."
    if name in ("Fmey", "Fbe"):
        return _why_no_profit(solution)
    if math.isnan(solution.values["Fmsy"][0]):
        if not np.isnan(solution.peaks["Fmsy"].f).all():
            return (
                "The fitted curve is at a parameter bound: yield peaks only at an SSB far below the data, where the "
                "data do not determine the curve."
            )
        return solution.peaks["Fmsy"].remark("Equilibrium yield", biology.at_f)
    return f"Equilibrium yield stays above {RANGE_SHARE:.0%} of MSY up to {biology.at_f(F_LIMIT)}."


def _why_no_fmed(recruitment: StockRecruitment, unfished_spr: float, biology: Biology) -> str:
    if math.isnan(recruitment.median_survival):
        return _TOO_FEW_PAIRS
    if unfished_spr * recruitment.median_survival <= 1:
        return "The median year class would not replace its parents even without fishing."
    return f"The median year class would still replace its parents at {biology.at_f(F_LIMIT)}."


def _why_no_profit(solution: SolvedPoints) -> str:
    if not math.isnan(solution.values["Fmey"][0]):
        return f"Fishing is still profitable at Fbar {F_LIMIT:g}."
    if solution.peaks["Fmey"].end[0] > 0:
        return f"Profit still rises at Fbar {F_LIMIT:g}."
    return "Costs exceed revenue at every F."
