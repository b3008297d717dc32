"""A stock in equilibrium with its own recruitment, and the reference points of its yield and profit.

Yield and SSB are in tonnes: kg per recruit times thousands of recruits. Each point is an array over draws, NaN where
it does not exist. docs/methods/msy.md defines the points.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.recruitment import curves
from simulations.population.reference_points.per_recruit import SolvedPoints, f_at_spr, value_cohort
from simulations.population.reference_points.scan import (
    F_LIMIT,
    FINE_SCAN,
    FunctionOfF,
    Peaks,
    at,
    find_peaks,
    first_fall,
)

# The range of Fmsy holds each F that gives at least this share of MSY.
RANGE_SHARE = 0.95
KG_PER_TONNE = 1000
# A scan ends this far inside Fcrash, beyond the solver's error, where a segmented stock still stands.
_JUST_SHORT = 1 - 4e-9


@dataclass(frozen=True)
class Costs:
    """A year's fishing costs `fixed` + `per_f` Fbar, in the currency of the prices."""

    per_f: float
    fixed: float

    def at(self, f: Array) -> Array:
        return self.fixed + self.per_f * f


@dataclass(frozen=True)
class Equilibrium:
    """A cohort's life, with the recruitment that its own spawning keeps up.

    Methods take `f`, an Fbar per year of shape (points, draws), and give tonnes of that shape. With a cohort in value,
    `landings` is in thousands of the currency.
    """

    cohort: Cohort
    curve: curves.RecruitmentCurve

    def ssb(self, f: Array) -> Array:
        return self.curve.equilibrium_ssb(self.cohort.spr(f))

    def landings(self, f: Array) -> Array:
        return self.cohort.ypr(f) * self.curve.equilibrium_recruits(self.cohort.spr(f))

    def terms(self, f: Array) -> Array:
        """Landings, and the three terms whose sum is their slope in F: catch, survival and recruitment.

        The four are stacked, as (4, points, draws).

        The terms are Da Rocha and Gutierrez's equation 5 times the recruits R: R sum(N dy/dF), R sum(y dN/dF) and
        (Y/R) dR/dF. As R = S(phi) / phi, with phi the SSB per recruit, dR/dF = (dS/dphi - R) (dphi/dF) / phi.
        """
        ypr, catch, survival = self.cohort.yield_terms(f)
        phi, phi_slope = self.cohort.spawning_terms(f)
        phi = np.maximum(phi, 1e-300)
        recruits = self.curve.equilibrium_recruits(phi)
        recruits_slope = (self.curve.equilibrium_slope(phi) - recruits) * (phi_slope / phi)
        return np.array([recruits * ypr, recruits * catch, recruits * survival, ypr * recruits_slope])

    def slope(self, f: Array) -> Array:
        """The slope of landings in F."""
        slope: Array = self.terms(f)[1:].sum(axis=0)
        return slope


# A Cushing curve with b close to 1 overflows. Its points come out as NaN, as they should.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def solve_equilibrium(
    biology: Biology,
    curve: curves.RecruitmentCurve,
    median_survival: float | Array = np.nan,
    costs: Costs | None = None,
    scan: Array = FINE_SCAN,
) -> SolvedPoints:
    """Fmsy with its range, MSY, Bmsy, Fcrash, Fmed, B0 and B20%, and with costs and prices Fmey and Fbe.

    `biology` and the recruitment `curve` may each hold one draw or many. `median_survival` is the median of the
    observed recruits per SSB (thousands per tonne), which gives Fmed. `scan` is a column of the Fbars between which
    roots are bracketed.
    """
    stock = Equilibrium(Cohort.in_weight(biology), curve)
    spr = stock.cohort.spr(scan)
    b0 = curve.equilibrium_ssb(stock.cohort.unfished_spr(spr[0]))
    b0 = np.where((b0 > 0) & np.isfinite(b0), b0, np.nan)
    # The stock just replaces itself where SSB per recruit is the inverse of recruits per SSB.
    at_origin, median, _ = np.broadcast_arrays(curve.slope_at_origin(), median_survival, b0)
    survival = np.array([at_origin, median])
    f_crash, f_med = f_at_spr(stock.cohort, np.where(np.isfinite(survival), 1 / survival, np.nan), scan, spr)

    scan_to_crash = scan * np.where(np.isnan(f_crash), 1, f_crash * _JUST_SHORT / F_LIMIT)
    terms = np.where(np.isnan(b0), np.nan, stock.terms(scan_to_crash))
    landings = _ScannedCurve(stock.landings, scan_to_crash, heights=terms[0], f_crash=f_crash)
    peaks = {"Fmsy": landings.peaks(stock.slope, slopes=terms[1:].sum(axis=0))}
    f_msy, msy = peaks["Fmsy"].highest()
    lower, upper = landings.either_side(f_msy, msy, level=RANGE_SHARE * msy)
    values = {
        "Fmsy": f_msy,
        "MSY": msy,
        "Bmsy": at(stock.ssb, before_crash(f_msy, f_crash)[None])[0],
        "Fmsy_lower": lower,
        "Fmsy_upper": upper,
        "Fcrash": f_crash,
        "Fmed": f_med,
        "B0": b0,
        "B20%": 0.2 * b0,
    }
    cohort_in_value = value_cohort(biology) if costs else None
    if costs and cohort_in_value:
        fishery = Equilibrium(cohort_in_value, curve)
        peaks["Fmey"], values["Fmey"], values["Fbe"] = _solve_profit(fishery, costs, scan_to_crash, f_crash)
    return SolvedPoints(values, peaks)


def before_crash(f: Array, f_crash: Array) -> Array:
    """The F at which to read yield and SSB: at Fcrash itself they are those just short of it."""
    return np.where(f == f_crash, f * _JUST_SHORT, f)


def _solve_profit(fishery: Equilibrium, costs: Costs, scan: Array, f_crash: Array) -> tuple[Peaks, Array, Array]:
    """The peaks of revenue less cost, the F of the highest if it pays, and the F above it at which profit is 0."""

    def profit(f: Array) -> Array:
        return KG_PER_TONNE * fishery.landings(f) - costs.at(f)

    def slope(f: Array) -> Array:
        return KG_PER_TONNE * fishery.slope(f) - costs.per_f

    profits = _ScannedCurve(profit, scan, heights=profit(scan), f_crash=f_crash)
    peaks = profits.peaks(slope, slopes=slope(scan))
    f_mey, most_profit = peaks.highest()
    f_mey = np.where((most_profit > 0) & np.isfinite(most_profit), f_mey, np.nan)
    _, f_break_even = profits.either_side(f_mey, most_profit, level=np.zeros_like(most_profit))
    return peaks, f_mey, f_break_even


class _ScannedCurve(NamedTuple):
    """A curve in F, with its `heights` along a `scan` (both scan x draws) that ends just short of any Fcrash."""

    curve: FunctionOfF
    scan: Array
    heights: Array
    f_crash: Array

    def peaks(self, slope: FunctionOfF, slopes: Array) -> Peaks:
        """Every peak. A curve that still rises when the stock crashes, as a segmented one may, peaks at that edge."""
        inner = find_peaks(self.curve, slope, self.scan, slopes)
        rises_at_crash = (slopes[-1] > 0) & ~np.isnan(self.f_crash)
        edge_f, edge_height = np.where(rises_at_crash, [self.f_crash, self.heights[-1]], np.nan)
        return Peaks(np.vstack([inner.f, edge_f]), np.vstack([inner.height, edge_height]), self.heights[-1])

    def either_side(self, peak_f: Array, peak_height: Array, level: Array) -> tuple[Array, Array]:
        """The nearest F below and above a peak at which the curve is down to `level`; Fcrash if it only drops there."""
        start = np.nan_to_num(peak_f)
        # Two scans lead away from the peak, one down and one up.
        outward = np.stack([np.minimum(self.scan[::-1], start), np.maximum(self.scan, start)], axis=1)
        heights = np.where(outward == start, peak_height, np.stack([self.heights[::-1], self.heights], axis=1))
        crossings = first_fall(lambda f: self.curve(f) - level, outward, heights - level)
        lower, upper = np.where(np.isnan(peak_f), np.nan, crossings)
        return lower, np.where(np.isnan(upper) & ~np.isnan(peak_f), self.f_crash, upper)
