"""A stock in equilibrium with its own recruitment, and the reference points of its yield and profit.

Yield and SSB are in tonnes: kg per recruit times thousands of recruits. Each point is an array over draws, NaN where
it does not exist.
"""

from dataclasses import dataclass

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.recruitment import curves
from simulations.population.reference_points.per_recruit import SolvedPoints, f_at_spr, value_cohort
from simulations.population.reference_points.scan import F_LIMIT, FINE_SCAN, Curve, Peaks, at, find_peaks, first_fall

RANGE_SHARE = 0.95
KG_PER_TONNE = 1000
# A scan ends this far inside Fcrash, beyond the solver's error, where a segmented stock still stands.
_INSIDE = 1 - 4e-9


@dataclass(frozen=True)
class Costs:
    """A year's fishing costs `fixed` + `per_f` Fbar, in the currency of the prices."""

    per_f: float
    fixed: float

    def at(self, f: Array) -> Array:
        return self.fixed + self.per_f * f


@dataclass(frozen=True)
class Equilibrium:
    """Methods take and give (points, draws). With a cohort in value, `landings` is in thousands of the currency."""

    cohort: Cohort
    curve: curves.Curve

    def ssb(self, f: Array) -> Array:
        return self.curve.equilibrium_ssb(self.cohort.spr(f))

    def landings(self, f: Array) -> Array:
        return self.cohort.ypr(f) * self.curve.equilibrium_recruits(self.cohort.spr(f))

    def terms(self, f: Array) -> Array:
        """Landings, and the three terms whose sum is their slope in F: catch, survival and recruitment.

        They are Da Rocha and Gutierrez's equation 5 times the recruits R: R sum(N dy/dF), R sum(y dN/dF) and
        (Y/R) dR/dF. As R = S(phi) / phi, with phi the SSB per recruit, dR/dF = (dS/dphi - R) (dphi/dF) / phi.
        """
        ypr, catch, survival = self.cohort.yield_terms(f)
        phi, phi_slope = self.cohort.spawning_terms(f)
        phi = np.maximum(phi, 1e-300)
        recruits = self.curve.equilibrium_recruits(phi)
        recruits_slope = (self.curve.equilibrium_slope(phi) - recruits) * (phi_slope / phi)
        return np.array([recruits * ypr, recruits * catch, recruits * survival, ypr * recruits_slope])

    def slope(self, f: Array) -> Array:
        slope: Array = self.terms(f)[1:].sum(axis=0)
        return slope


# A Cushing curve with b close to 1 overflows. Its points come out as NaN, as they should.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def solve_equilibrium(
    biology: Biology,
    curve: curves.Curve,
    median_survival: float | Array = np.nan,
    costs: Costs | None = None,
    scan: Array = FINE_SCAN,
) -> SolvedPoints:
    """Fmsy with its range, MSY, Bmsy, Fcrash, Fmed, B0 and B20%, and with costs and prices Fmey and Fbe.

    `median_survival` is the median of the recruits per SSB that were observed.
    """
    stock = Equilibrium(Cohort.in_weight(biology), curve)
    spr = stock.cohort.spr(scan)
    b0 = curve.equilibrium_ssb(spr[0])
    b0 = np.where((b0 > 0) & np.isfinite(b0), b0, np.nan)
    # The stock just replaces itself where SSB per recruit is the inverse of recruits per SSB.
    survival = np.array(np.broadcast_arrays(curve.slope_at_origin(), median_survival, b0)[:2])
    f_crash, f_med = f_at_spr(stock.cohort, np.where(np.isfinite(survival), 1 / survival, np.nan), scan, spr)

    alive = scan * np.where(np.isnan(f_crash), 1, f_crash * _INSIDE / F_LIMIT)
    terms = np.where(np.isnan(b0), np.nan, stock.terms(alive))
    peaks = {"Fmsy": _peaks(stock.landings, stock.slope, alive, terms[0], terms[1:].sum(axis=0), f_crash)}
    f_msy, msy = peaks["Fmsy"].highest()
    lower, upper = _either_side(stock.landings, alive, terms[0], f_msy, msy, RANGE_SHARE * msy, f_crash)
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
    if costs and (valued := value_cohort(biology)):
        peaks["Fmey"], values["Fmey"], values["Fbe"] = _profit(Equilibrium(valued, curve), costs, alive, f_crash)
    return SolvedPoints(values, peaks)


def before_crash(f: Array, f_crash: Array) -> Array:
    """The F at which to read yield and SSB: at Fcrash itself they are those just short of it."""
    return np.where(f == f_crash, f * _INSIDE, f)


def _profit(fishery: Equilibrium, costs: Costs, scan: Array, f_crash: Array) -> tuple[Peaks, Array, Array]:
    """The peaks of revenue less cost, the F of the highest if it pays, and the F above it at which profit is 0."""

    def profit(f: Array) -> Array:
        return KG_PER_TONNE * fishery.landings(f) - costs.at(f)

    def slope(f: Array) -> Array:
        return KG_PER_TONNE * fishery.slope(f) - costs.per_f

    profits = profit(scan)
    peaks = _peaks(profit, slope, scan, profits, slope(scan), f_crash)
    f_mey, most = peaks.highest()
    f_mey = np.where((most > 0) & np.isfinite(most), f_mey, np.nan)
    return peaks, f_mey, _either_side(profit, scan, profits, f_mey, most, np.zeros_like(most), f_crash)[1]


def _peaks(curve: Curve, slope: Curve, scan: Array, heights: Array, slopes: Array, f_crash: Array) -> Peaks:
    """A curve that still rises when the stock crashes, as with segmented recruitment, has a peak at that edge."""
    inner = find_peaks(curve, slope, scan, slopes)
    edge = (slopes[-1] > 0) & ~np.isnan(f_crash)
    f, height = np.where(edge, [f_crash, heights[-1]], np.nan)
    return Peaks(np.vstack([inner.f, f]), np.vstack([inner.height, height]), heights[-1])


def _either_side(
    curve: Curve, scan: Array, heights: Array, peak: Array, top: Array, level: Array, f_crash: Array
) -> tuple[Array, Array]:
    """The nearest F below and above a peak at which a curve is down to `level`; Fcrash if it only drops there."""
    start = np.nan_to_num(peak)
    outward = np.stack([np.minimum(scan[::-1], start), np.maximum(scan, start)], axis=1)
    values = np.where(outward == start, top, np.stack([heights[::-1], heights], axis=1)) - level
    lower, upper = np.where(np.isnan(peak), np.nan, first_fall(lambda f: curve(f) - level, outward, values))
    return lower, np.where(np.isnan(upper) & ~np.isnan(peak), f_crash, upper)
