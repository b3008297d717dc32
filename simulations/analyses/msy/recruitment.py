"""The recruitment that an MSY run rests on, given or fitted, and what else it takes from the stock's history."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.msy.settings import MsySettings
from simulations.data.benchmark import CURVE_PARAMETERS, Benchmark
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import PARAMETERS, TITLES, USUAL_MODELS, RecruitmentCurve
from simulations.population.recruitment.fitting import Fit, fewest_pairs, fit_resamples, rank_models
from simulations.population.recruitment.model_curves import ModelCurve
from simulations.population.reference_points.biomass_limits import FEWEST_PAIRS, Blim, BlimCandidates, choose_blim
from simulations.population.reference_points.equilibrium import Equilibrium
from simulations.population.reference_points.ssb_error import Sigma, choose_sigma, frozen_ssb_error
from simulations.population.structured.frozen import pairs_of

# A Bmsy that is over this many times the highest SSB observed is an extrapolation.
FAR_BEYOND_DATA = 2.0
# A fit whose B0 is over this many times any SSB fitted is as good as straight, though it lies on no boundary.
_NEARLY_STRAIGHT = 1e6


@dataclass(frozen=True)
class StockRecruitment:
    """A stock-recruit curve, with the pairs and the limits that come from them. Numbers may be arrays over draws.

    `curve` is None where it is given as steepness, or is an imported model's (`of_model`), since it then depends on
    the biology. `fitted` is None for a given curve.
    `segmented` is the fit whose breakpoint is Blim, and None where Blim comes from elsewhere.
    `median_survival` is the median of recruits over SSB, in thousands per tonne. `no_ceiling` marks a fit that does
    not show how large the stock can grow, and `no_floor` one that does not show where it collapses. `sigma` sets Bpa.
    """

    curve: RecruitmentCurve | None
    sigma: Sigma
    pairs: Pairs | None = None
    fitted: Fit | None = None
    segmented: Fit | None = None
    median_survival: float | Array = math.nan
    no_ceiling: bool | Array = False
    no_floor: bool | Array = False
    candidates: BlimCandidates | None = None
    blim: Blim | None = None
    of_model: Benchmark | None = None

    @property
    def blim_value(self) -> float | Array:
        """In the unit of SSB, or NaN. A fitted breakpoint follows the resamples of the pairs."""
        if self.blim is None:
            return math.nan
        return self.segmented.curve.b if self.segmented else self.blim.value

    @property
    def last_ssb(self) -> float:
        """The SSB that the status judges, or NaN."""
        if self.pairs is None or not self.pairs.present_ssb.years:
            return math.nan
        return float(self.pairs.present_ssb.values[0])

    def times_highest_ssb(self, ssb: float) -> float:
        """This SSB over the highest that was observed. NaN if none was."""
        if self.pairs is None:
            return math.nan
        return float(ssb / max(self.pairs.all_ssb.values, default=math.nan))

    def is_nearly_straight(self, b0: float | Array) -> bool | NDArray[np.bool_]:
        """Whether a fitted curve puts `b0`, the unfished SSB, absurdly far beyond the data."""
        if self.fitted is None or self.pairs is None:
            return False
        return b0 > _NEARLY_STRAIGHT * float(self.pairs.ssb.max())

    def curve_for(self, biology: Biology, settings: MsySettings) -> RecruitmentCurve:
        """With a given steepness, b is proportional to the biology's unfished SSB per recruit."""
        if self.curve is not None:
            return self.curve
        unfished_spr = Cohort.in_weight(biology).unfished_spr()
        if self.of_model is not None:
            return ModelCurve.of(self.of_model, unfished_spr)
        assert settings.steepness and settings.R0
        at_unit_spr = RecruitmentCurve.from_steepness(settings.steepness, settings.R0, 1.0)
        return replace(at_unit_spr, b=at_unit_spr.b * unfished_spr)

    def equilibrium(self, biology: Biology, settings: MsySettings) -> Equilibrium:
        return Equilibrium(Cohort.in_weight(biology), self.curve_for(biology, settings))


def checked_pairs(frozen: Inputs, settings: MsySettings) -> Pairs | None:
    """The pairs of SSB and recruits, if there are any. Too few for the fit that the settings ask for are refused."""
    pairs = pairs_of(frozen, settings.leave_out or ())
    if not settings.curve_is_given and not settings.models_curve(frozen.structure):
        if pairs is None:
            raise InputError(
                "There is no stock and recruitment data to fit a curve to.",
                code="missing-quantity",
                quantity="recruits",
            )
        pairs.require(fewest_pairs(settings.model or USUAL_MODELS[0]))
    return pairs


def recruitment_of(frozen: Inputs, settings: MsySettings) -> StockRecruitment:
    """The given curve, else the fit of the chosen model, else the best of the usual three by AICc."""
    pairs = checked_pairs(frozen, settings)
    candidates = None if pairs is None else BlimCandidates(pairs)
    blim = _blim(settings, frozen.adopted.get("Blim"), candidates)
    of_model = settings.models_curve(frozen.structure)
    given_curve = settings.given_curve() if settings.curve_is_given and not of_model else None
    recruitment = StockRecruitment(
        given_curve, sigma_of(frozen, settings), pairs, candidates=candidates, blim=blim, of_model=of_model
    )
    if pairs is None or candidates is None:
        return recruitment
    if len(pairs) >= FEWEST_PAIRS:
        recruitment = replace(recruitment, median_survival=float(np.median(pairs.recruits / pairs.ssb)))
    if blim is not None and blim.origin == "breakpoint":
        recruitment = replace(recruitment, segmented=candidates.segmented)
    if settings.curve_is_given or of_model:
        return recruitment
    models = [settings.model] if settings.model else USUAL_MODELS
    return with_fit(recruitment, rank_models(pairs.ssb, pairs.recruits, models)[0])


def sigma_of(frozen: Inputs, settings: MsySettings) -> Sigma:
    return choose_sigma(settings.sigma, frozen_ssb_error(frozen))


def _blim(settings: MsySettings, adopted: float | None, candidates: BlimCandidates | None) -> Blim | None:
    """A given segmented curve brings its own breakpoint, which also serves where there is no history to go by."""
    blim = choose_blim(settings.blim, adopted, settings.blim_from, candidates)
    if settings.model != "segmented" or not settings.b:
        return blim
    takes_breakpoint = settings.blim_from != "bloss" if blim is None else blim.origin == "breakpoint"
    if takes_breakpoint:
        return Blim(settings.b, "given", "the breakpoint of the given segmented curve")
    return blim


def with_fit(recruitment: StockRecruitment, fitted: Fit) -> StockRecruitment:
    """The same recruitment with this fit as its curve.

    A fit on a boundary stops at an arbitrary small or large b. That must not show in any point, so it is marked.
    """
    assert recruitment.pairs is not None
    curve, ssb = fitted.curve, recruitment.pairs.ssb
    no_ceiling, no_floor = False, False
    if curve.model == "ricker":
        no_ceiling = fitted.on_boundary
    elif curve.model == "cushing":
        no_ceiling = fitted.on_boundary & (curve.b > 0.5)
    elif curve.model in ("beverton-holt", "shepherd"):
        no_ceiling = fitted.on_boundary & (curve.b > ssb.max())
        no_floor = fitted.on_boundary & (curve.b < ssb.min())
    if curve.model == "beverton-holt":
        curve = replace(curve, b=np.where(no_floor, 0.0, curve.b))
    return replace(recruitment, curve=curve, fitted=fitted, no_ceiling=no_ceiling, no_floor=no_floor)


def resampled(recruitment: StockRecruitment, counts: Array) -> StockRecruitment:
    """The same model refitted to each of many resamples of the pairs. A given curve stays as it is.

    `counts` (resamples x pairs) says how often each pair is drawn into each resample.
    """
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


def recruitment_note(recruitment: StockRecruitment, curve: RecruitmentCurve, settings: MsySettings) -> str:
    """Which curve the run used, and where it came from."""
    if (own := recruitment.of_model) is not None:
        shape = "".join(f", {name} = {getattr(own, name):.6g}" for name in CURVE_PARAMETERS[own.curve])
        return f"Recruitment is {own.curve_title}, with R0 = {own.r0:.6g} thousands{shape}."
    parameters = ", ".join(
        f"{name} = {np.asarray(getattr(curve, name)).item():.6g}" for name in PARAMETERS[curve.model]
    )
    opening = f"Recruitment is {TITLES[curve.model]} with {parameters}"
    if recruitment.curve is None:
        return f"{opening}, from the given steepness and R0."
    if recruitment.fitted is None or recruitment.pairs is None:
        return f"{opening}, as given."
    note = f"{opening}, fitted to the {len(recruitment.pairs)} year classes of {span(recruitment.pairs.years)}."
    return note if settings.model else f"{note} It has the best AICc of Beverton-Holt, Ricker and segmented."
