"""The recruitment that an MSY analysis rests on, given or fitted, and all the points that follow from it."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simulations.analyses.msy.settings import MsySettings
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import USUAL_MODELS, Curve
from simulations.population.recruitment.fitting import Fit, fewest_pairs, fit_resamples, rank_models
from simulations.population.reference_points.biomass_limits import FEWEST_PAIRS, Blim, BlimCandidates, b_pa, choose_blim
from simulations.population.reference_points.equilibrium import Equilibrium, solve_equilibrium
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis
from simulations.population.reference_points.scan import COARSE_SCAN, FINE_SCAN
from simulations.population.reference_points.uncertainty import Uncertainty, draw_points
from simulations.population.structured.frozen import pairs_of

# The points that scale with the size of the stock.
SIZED = ("MSY", "Bmsy", "B0", "B20%", "Fmey", "Fbe")
# A fit whose B0 is over this many times any SSB seen is as good as straight, though it lies on no boundary.
_ENDLESS = 1e6
# Where (S/b)^c is above this, a Shepherd curve is a power law, whatever b is.
_PAST_BEND = 1000.0


@dataclass(frozen=True)
class StockRecruitment:
    """A curve, and what else the points take from the stock's past. Numbers may be arrays over draws.

    `curve` is None where it is given as steepness, which depends on the biology. `fitted` is None for a given curve.
    `no_ceiling` and `no_floor` mark a fit that does not show how large the stock can grow, or where it collapses.
    `segmented` is the fit whose breakpoint is Blim, and None where Blim comes from elsewhere.
    """

    curve: Curve | None
    pairs: Pairs | None = None
    fitted: Fit | None = None
    segmented: Fit | None = None
    median_survival: float | Array = math.nan
    no_ceiling: bool | Array = False
    no_floor: bool | Array = False
    candidates: BlimCandidates | None = None
    blim: Blim | None = None

    @property
    def b_lim(self) -> float | Array:
        """A fitted breakpoint follows the resamples of the pairs."""
        if self.blim is None:
            return math.nan
        return self.segmented.curve.b if self.segmented else self.blim.value

    @property
    def last_ssb(self) -> float:
        """The SSB of the last year, or NaN."""
        if self.pairs is None or not self.pairs.all_ssb.years:
            return math.nan
        return float(self.pairs.all_ssb.values[-1])

    def curve_for(self, biology: Biology, choices: MsySettings) -> Curve:
        if self.curve is not None:
            return self.curve
        assert choices.steepness and choices.R0
        unit = Curve.from_steepness(choices.steepness, choices.R0, 1.0)
        return replace(unit, b=unit.b * Cohort.in_weight(biology).spr(np.zeros((1, 1)))[0])

    def is_endless(self, b0: float | Array) -> bool | Array:
        """Whether a fitted curve puts the unfished SSB absurdly far beyond the data."""
        return self.fitted is not None and self.pairs is not None and b0 > _ENDLESS * self.pairs.ssb.max()

    def stock(self, biology: Biology, choices: MsySettings) -> Equilibrium:
        return Equilibrium(Cohort.in_weight(biology), self.curve_for(biology, choices))


def checked_pairs(frozen: Inputs, choices: MsySettings) -> Pairs | None:
    """The SSB-recruit pairs, if there are any. Refuses too few for the fit that the settings ask for."""
    pairs = pairs_of(frozen, choices.leave_out or ())
    if not choices.curve_is_given:
        if pairs is None:
            raise InputError("There is no stock and recruitment data to fit a curve to.")
        pairs.require(fewest_pairs(choices.model or USUAL_MODELS[0]))
    return pairs


def recruitment_of(frozen: Inputs, choices: MsySettings) -> StockRecruitment:
    """The given curve, else the fit of the chosen model, else the best of the usual three by AICc."""
    pairs = checked_pairs(frozen, choices)
    candidates = None if pairs is None else BlimCandidates(pairs)
    blim = _blim(choices, frozen.adopted.get("Blim"), candidates)
    found = StockRecruitment(
        choices.given_curve() if choices.curve_is_given else None, pairs, candidates=candidates, blim=blim
    )
    if pairs is None or candidates is None:
        return found
    if len(pairs) >= FEWEST_PAIRS:
        found = replace(found, median_survival=float(np.median(pairs.recruits / pairs.ssb)))
    if blim is not None and blim.origin == "breakpoint":
        found = replace(found, segmented=candidates.segmented)
    if choices.curve_is_given:
        return found
    models = [choices.model] if choices.model else USUAL_MODELS
    return with_fit(found, rank_models(pairs.ssb, pairs.recruits, models)[0])


def _blim(choices: MsySettings, adopted: float | None, candidates: BlimCandidates | None) -> Blim | None:
    """A given segmented curve brings its own breakpoint, which also serves where there is no past to go by."""
    blim = choose_blim(choices.blim, adopted, choices.blim_from, candidates)
    lacking = blim is None and choices.blim_from != "bloss"
    if choices.model == "segmented" and choices.b and (lacking or (blim and blim.origin == "breakpoint")):
        return Blim(choices.b, "given", "the breakpoint of the given segmented curve")
    return blim


def with_fit(recruitment: StockRecruitment, fitted: Fit) -> StockRecruitment:
    """A fit on a boundary stops at an arbitrary small or large b, which must not show in any point."""
    assert recruitment.pairs is not None
    curve, ssb = fitted.curve, recruitment.pairs.ssb
    no_ceiling, no_floor = False, False
    if curve.model == "ricker":
        no_ceiling = fitted.on_boundary
    elif curve.model == "cushing":
        no_ceiling = fitted.on_boundary & (curve.b > 0.5)
    elif curve.model in ("beverton-holt", "shepherd"):
        no_ceiling, no_floor = fitted.on_boundary & (curve.b > ssb.max()), fitted.on_boundary & (curve.b < ssb.min())
    if curve.model == "beverton-holt":
        curve = replace(curve, b=np.where(no_floor, 0.0, curve.b))
    return replace(recruitment, curve=curve, fitted=fitted, no_ceiling=no_ceiling, no_floor=no_floor)


def resampled(recruitment: StockRecruitment, counts: Array) -> StockRecruitment:
    """The same model refitted to each of many resamples of the pairs. A given curve stays as it is."""
    pairs = recruitment.pairs
    if pairs is None or not len(pairs):
        return recruitment
    if len(pairs) >= FEWEST_PAIRS:
        survival = np.tile(pairs.recruits / pairs.ssb, len(counts)).repeat(counts.ravel().astype(int))
        recruitment = replace(recruitment, median_survival=np.median(survival.reshape(counts.shape), axis=1))
    if recruitment.segmented is not None:
        recruitment = replace(recruitment, segmented=fit_resamples("segmented", pairs.ssb, pairs.recruits, counts))
    if recruitment.fitted is None:
        return recruitment
    return with_fit(recruitment, fit_resamples(recruitment.fitted.curve.model, pairs.ssb, pairs.recruits, counts))


def solve_msy(
    biology: Biology, recruitment: StockRecruitment, choices: MsySettings, scan: Array = FINE_SCAN
) -> SolvedPoints:
    """Every point of the analysis, as an array over the draws of the biology and of recruitment."""
    curve = recruitment.curve_for(biology, choices)
    solution = solve_equilibrium(choices.priced(biology), curve, recruitment.median_survival, choices.costs, scan)
    values = dict(solution.values)
    sizeless = np.logical_or(recruitment.no_ceiling, recruitment.is_endless(values["B0"]))
    for name in values.keys() & SIZED:
        values[name] = np.where(sizeless, np.nan, values[name])
    if curve.model == "shepherd" and recruitment.fitted is not None:
        # Above the data the bend has an arbitrary shape c, and below them an arbitrary place b. So has a peak there.
        in_bend = values["Bmsy"] < curve.b * _PAST_BEND ** (1 / curve.c)
        arbitrary = np.where(recruitment.no_floor, in_bend, recruitment.no_ceiling)
        for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy"):
            values[name] = np.where(arbitrary, np.nan, values[name])
    values["Fcrash"] = np.where(recruitment.no_floor, np.nan, values["Fcrash"])
    b_loss = recruitment.candidates and recruitment.candidates.value("bloss")
    b_lim = recruitment.b_lim
    limits = {"Bloss": b_loss or math.nan, "Blim": b_lim, "Bpa": b_pa(b_lim, choices.sigma)}
    values |= {name: np.full_like(values["Fmsy"], value) for name, value in limits.items()}
    return SolvedPoints(values, solution.peaks)


def draw_msy(
    biology: Biology, recruitment: StockRecruitment, choices: MsySettings, uncertainty: Uncertainty, spread: Spread
) -> dict[str, Array]:
    """Each point in every draw, but for those that are typed in or read off the past."""
    solve = partial(_solve_drawn, recruitment, choices)
    values = draw_points(biology, uncertainty, solve, spread, pairs=len(recruitment.pairs or ()))
    if recruitment.pairs is not None and recruitment.pairs.all_ssb.years:
        values["B_over_Bmsy"] = recruitment.pairs.all_ssb.values[-1] / values["Bmsy"]
    if biology.f_last:
        values["F_over_Fmsy"] = biology.f_last / values["Fmsy"]
    fixed = ["Bloss"] if recruitment.segmented else ["Bloss", "Blim", "Bpa"]
    return {name: value for name, value in values.items() if name not in fixed}


def _solve_drawn(
    recruitment: StockRecruitment, choices: MsySettings, drawn: Biology, counts: Array
) -> dict[str, Array]:
    return on_basis(drawn, solve_msy(drawn, resampled(recruitment, counts), choices, COARSE_SCAN).values)
