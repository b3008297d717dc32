"""What a run of `stochastic-msy` freezes, and the stock and rules that follow from that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.align import line_up
from simulations.analyses.stochastic_msy.draws import RecruitmentModels
from simulations.analyses.stochastic_msy.ices_procedure import (
    TEST_YEARS,
    IcesScans,
    IcesSettings,
    TriggerRule,
    run_ices_procedure,
)
from simulations.analyses.stochastic_msy.long_term import LongTermProjection, held_at_mean
from simulations.analyses.stochastic_msy.points import ScanPoints
from simulations.analyses.stochastic_msy.scan import OperatingModel
from simulations.analyses.stochastic_msy.search import ALL_POINTS, EVEN_VALUES, Scanner
from simulations.data.tables import Series, span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import AT_AGE, Biology
from simulations.population.biology.averaging import AveragingRemarks, AveragingWindow, nonzero_ages
from simulations.population.biology.means import freeze_biology, yearly_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.history import stock_history
from simulations.population.pairs import Pairs, freeze_history, stock_recruit_pairs
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.reference_points.biomass_limits import Blim, BlimCandidates, choose_blim, freeze_blim
from simulations.population.reference_points.ssb_error import freeze_ssb_interval, frozen_ssb_error

FEWEST_PAIRS = 8
# Draws x years x ages x F values x scans: well under an hour on one core.
MOST_WORK = 3e11

FISHERY_QUANTITIES = ("selectivity", "landed")
BIOLOGY_QUANTITIES = tuple(name for name in AT_AGE if name not in FISHERY_QUANTITIES)
HELD = {"nothing": (), "biology": BIOLOGY_QUANTITIES, "selectivity": FISHERY_QUANTITIES, "both": AT_AGE}


@dataclass(frozen=True)
class RecruitmentSettings:
    """The settings of recruitment, under the names that `SETTINGS` declares."""

    models: Sequence[str]
    breakpoint: float | None
    breakpoint_min: float | None
    breakpoint_max: float | None
    year_classes: Sequence[int] | None
    leave_out: Sequence[int] | None
    rho: float | None
    sigma_r: float | None
    a: float | None
    b: float | None
    steepness: float | None
    R0: float | None


@dataclass(frozen=True)
class SimulationSettings:
    """The settings of the projection and the scan, under the names that `SETTINGS` declares."""

    procedure: str
    blim: float | None
    blim_from: str
    draws: int
    seed: int
    f_max: float | None
    run_years: int
    fcv: float
    fphi: float
    ssb_cv: float
    timing: str
    maximise: str
    hold_constant: str


@dataclass(frozen=True)
class RunSettings:
    """All of a run's settings."""

    simulation: SimulationSettings
    averaging: Averaging
    recruitment: RecruitmentSettings
    rules: IcesSettings
    trigger: TriggerRule

    @property
    def is_ices(self) -> bool:
        return self.simulation.procedure == "ices"

    @property
    def needs_ssb_error(self) -> bool:
        """Whether sigma is used, and is to come from the assessment."""
        if self.rules.sigma is not None:
            return False
        sets_bpa = self.is_ices and self.rules.bpa is None
        return sets_bpa or self.simulation.blim_from == "bpa" or (self.is_ices and self.trigger.holds_to_present_ssb)

    @property
    def needs_recent_f(self) -> bool:
        """Whether the five-year test is to be worked out from the assessment."""
        return self.is_ices and self.trigger.may_take_percentile and self.trigger.fished_at_fmsy is None


@dataclass(frozen=True, eq=False)
class PreparedStock:
    """A stock that is ready to run. Its `settings` include what their rules read from the assessment."""

    operating_model: OperatingModel
    settings: RunSettings
    blim: Blim
    candidates: BlimCandidates

    def solve(self, scanner: Scanner) -> IcesScans | ScanPoints:
        """Run the scans of the ICES procedure, or else the single scan."""
        if self.settings.is_ices:
            return run_ices_procedure(scanner, self.operating_model, self.settings.rules, self.settings.trigger)
        return scanner.find(self.operating_model, ALL_POINTS, 1.0)


def freeze_inputs(inputs: Inputs, settings: RunSettings) -> Inputs:
    """Keep the inputs that these settings use, and refuse a run that cannot work or would take too long."""
    simulation, trigger = settings.simulation, settings.trigger
    weights = ["catch_wt", "discards_wt"] if simulation.maximise == "catch" else []
    frozen = freeze_biology(
        inputs,
        settings.averaging,
        require=["mat", "stock_wt"],
        optional=["mat", "stock_wt", "m_spwn", "f_spwn", *weights],
        whole=["f"] if settings.needs_recent_f else [],
    )
    frozen = freeze_blim(inputs, freeze_history(inputs, frozen), simulation.blim)
    if settings.needs_ssb_error:
        frozen = freeze_ssb_interval(inputs, frozen)
    if settings.needs_recent_f and ("f" not in frozen.tables or frozen.tables["f"].years is None):
        frozen = replace(frozen, series=frozen.series | line_up(inputs, ["fbar"], None).series)
    uses_adopted_trigger = settings.is_ices and trigger.may_take_percentile and trigger.trigger_from != "0.1.0"
    if uses_adopted_trigger and "MSYBtrigger" in inputs.adopted:
        frozen = replace(frozen, adopted=frozen.adopted | {"MSYBtrigger": inputs.adopted["MSYBtrigger"]})
    projection = prepare_stock(frozen, settings).operating_model.projection
    scan_count = 3 if settings.is_ices else 1
    if simulation.draws * projection.work * EVEN_VALUES * scan_count > MOST_WORK:
        raise InputError(
            f"{simulation.draws:,} draws of {simulation.run_years:,} years and {len(projection.biology.ages)} ages "
            "would take too long. Use fewer draws or years.",
            code="too-large",
            setting="draws",
        )
    return frozen


def prepare_stock(frozen: Inputs, settings: RunSettings) -> PreparedStock:
    """Build the operating model and choose Blim. Paths start from the geometric mean of the recruits."""
    settings = replace(settings, rules=replace(settings.rules, ssb_error=frozen_ssb_error(frozen)))
    simulation = settings.simulation
    pairs, biology = _pairs(frozen, settings.recruitment), _biology(frozen, settings)
    _check_spawning(biology, pairs.lag)
    candidates = BlimCandidates(pairs)
    blim = _blim(frozen, settings, candidates)
    if settings.is_ices:
        settings.rules.check(blim.value)
    projection = LongTermProjection(
        biology,
        recruits=float(np.exp(np.log(pairs.recruits).mean())),
        lag=pairs.lag,
        btrigger=settings.trigger.btrigger,
        fcv=simulation.fcv,
        fphi=simulation.fphi,
        run_years=simulation.run_years,
        ssb_cv=simulation.ssb_cv,
        timing=simulation.timing,
    )
    recent_f = _recent_f(frozen) if settings.needs_recent_f else None
    trigger = replace(settings.trigger, in_force=frozen.adopted.get("MSYBtrigger"), recent_f=recent_f)
    if trigger.holds_to_present_ssb:
        trigger = replace(trigger, present_ssb=float(pairs.present_ssb.values[0]))
    model = OperatingModel(projection, _recruitment(pairs, biology, settings.recruitment), blim.value)
    return PreparedStock(model, replace(settings, trigger=trigger), blim, candidates)


def mean_of(biology: Biology) -> Biology:
    """The mean over the years of a yearly biology."""
    yearly = {name: values for name in AT_AGE if (values := getattr(biology, name)) is not None}
    return replace(biology, **{name: values.mean(axis=0) for name, values in yearly.items()})


def _pairs(frozen: Inputs, settings: RecruitmentSettings) -> Pairs:
    unwanted = set(settings.leave_out or ())
    if settings.year_classes:
        unwanted |= set(stock_recruit_pairs(frozen).years) - set(settings.year_classes)
    pairs = stock_recruit_pairs(frozen, unwanted)
    pairs.require(FEWEST_PAIRS)
    return pairs


def _biology(frozen: Inputs, settings: RunSettings) -> Biology:
    biology = yearly_biology(replace(frozen, plus_group=True), settings.averaging)
    if settings.simulation.maximise == "catch":
        biology = _all_landed(frozen, biology)
    return held_at_mean(biology, HELD[settings.simulation.hold_constant])


def _all_landed(frozen: Inputs, biology: Biology) -> Biology:
    """Return the biology in which the whole catch is landed, at the weights of the catch."""
    window, fished = AveragingWindow(frozen, biology.years, AveragingRemarks()), nonzero_ages(biology.selectivity)
    share, weight = biology.landed.mean(axis=0), biology.landings_wt
    discarded = fished & (share < 1)
    if "catch_wt" in frozen.tables:
        weight = window.read("catch_wt", fished)
    elif "discards_wt" in frozen.tables:
        weight = share * weight + (1 - share) * window.read("discards_wt", discarded)
    elif discarded.any():
        raise InputError(
            "`maximise`: some fish are discarded, so the catch can be calculated only with catch weights or discard "
            "weights at age",
            code="missing-quantity",
            setting="maximise",
            quantity="catch_wt",
        )
    warnings = tuple(dict.fromkeys([*biology.warnings, *window.remarks.warnings]))
    return replace(biology, landed=np.ones_like(biology.landed), landings_wt=weight, warnings=warnings)


def _check_spawning(biology: Biology, lag: int) -> None:
    assert biology.mat is not None and biology.stock_wt is not None
    if len(biology.ages) < 2:
        raise InputError(
            f"A projection needs at least two ages, and the tables have only age {biology.ages[0]}.",
            code="too-few-ages",
        )
    # Without a lag, the first age holds this year's own offspring, which cannot spawn.
    first_spawning = 1 if lag == 0 else 0
    if not (biology.mat * biology.stock_wt)[:, first_spawning:].any():
        when = "" if biology.years is None else f" in {span(biology.years)}"
        raise InputError(
            f"No fish spawn: maturity or stock weight is 0 at every age above 0{when}.",
            code="no-spawners",
            quantity="mat",
        )


def _blim(frozen: Inputs, settings: RunSettings, candidates: BlimCandidates) -> Blim:
    given, adopted, rule = settings.simulation.blim, frozen.adopted.get("Blim"), settings.simulation.blim_from
    if rule == "bpa" and given is None and adopted is None:
        if settings.rules.bpa is None:
            raise InputError(
                "blim_from: to derive Blim from Bpa, enter a value in `bpa`", code="missing-value", setting="bpa"
            )
        sigma = settings.rules.chosen_sigma.value
        basis = f"the given Bpa divided by exp(1.645 × {sigma:.4g})"
        return Blim(settings.rules.bpa / math.exp(1.645 * sigma), "given", basis)
    blim = choose_blim(given, adopted, rule, candidates)
    assert blim is not None  # There are pairs enough for every rule.
    return blim


def _recruitment(pairs: Pairs, biology: Biology, settings: RecruitmentSettings) -> RecruitmentModels:
    given = _given_curve(biology, settings)
    bounds = settings.breakpoint_min or 0.0, settings.breakpoint_max or math.inf
    bounded = bounds != (0.0, math.inf)
    if settings.breakpoint is not None or bounded:
        if given is not None:
            raise InputError(
                "`breakpoint`: a given Beverton-Holt curve has no breakpoint",
                code="breakpoint-of-given-curve",
                setting="breakpoint",
            )
        if "segmented" not in settings.models:
            raise InputError(
                "`breakpoint`: only the segmented model has a breakpoint, and it is not among the chosen models",
                code="model-not-chosen",
                setting="breakpoint",
            )
    if settings.breakpoint is not None and bounded:
        raise InputError(
            "`breakpoint`: give either a fixed value or bounds, but not both",
            code="conflicting-settings",
            setting="breakpoint",
        )
    if bounds[0] > bounds[1]:
        raise InputError(
            f"breakpoint_min: {bounds[0]:g} is above breakpoint_max, {bounds[1]:g}",
            code="conflicting-settings",
            setting="breakpoint_min",
        )
    return RecruitmentModels(
        pairs,
        models=tuple(settings.models),
        breakpoint=settings.breakpoint,
        rho=settings.rho,
        bounds=bounds,
        given=given,
        sigma=settings.sigma_r,
    )


def _given_curve(biology: Biology, settings: RecruitmentSettings) -> RecruitmentCurve | None:
    """Return the Beverton-Holt curve that the settings give, if any. Steepness refers to the mean biology."""
    by_parameters = settings.a is not None or settings.b is not None
    by_steepness = settings.steepness is not None or settings.R0 is not None
    if not by_parameters and not by_steepness:
        return None
    if "beverton-holt" not in settings.models:
        raise InputError(
            "`models`: a given curve is a Beverton-Holt curve, which is not among the chosen models",
            code="model-not-chosen",
            setting="models",
        )
    if not by_steepness:
        return RecruitmentCurve.given("beverton-holt", settings.a, settings.b)
    message = "Give a Beverton-Holt curve either as a and b, or as steepness and R0."
    if by_parameters:
        raise InputError(message, code="conflicting-settings", setting="steepness")
    if settings.steepness is None:
        raise InputError(message, code="missing-value", setting="steepness")
    if settings.R0 is None:
        raise InputError(message, code="missing-value", setting="R0")
    unfished = Cohort.in_weight(mean_of(biology)).spr(np.zeros((1, 1))).item()
    curve = RecruitmentCurve.from_steepness(settings.steepness, settings.R0, unfished)
    # At a steepness of 1, b is 0 and the slope at the origin infinite.
    return replace(curve, b=max(float(curve.b), 1e-9 * settings.R0 * unfished))


def _recent_f(frozen: Inputs) -> Series:
    """Fbar in those of the last five years of data that have it."""
    only_f = {name: table for name, table in frozen.tables.items() if name == "f"}
    fbar = stock_history(replace(frozen, tables=only_f)).get("fbar", Series.of((), ()))
    last = min(frozen.last_catch_year or math.inf, max(fbar.years, default=0))
    years = [year for year in fbar.years if last - TEST_YEARS < year <= last]
    return Series.of(years, fbar.at(years))
