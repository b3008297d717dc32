"""A stock's status under its framework: which estimates it is judged against, and the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from simulations.data.measures import Kind
from simulations.data.roles import Indicator, Role
from simulations.management import index_status, length_status
from simulations.management.estimates import Estimate, Latest, Source, shown
from simulations.management.framework import Framework
from simulations.management.verdicts import Criterion, Verdict, Word, capped, judge_f, judge_ssb

GROWTH = Criterion(
    Role.F_TARGET,
    reference="Fmax",
    subject="Growth overfishing",
    passed="No growth overfishing",
    failed="Growth overfishing",
    passed_badge="No growth overfishing",
    failed_badge="Growth overfishing",
    failed_count="with growth overfishing",
)
NOT_ADOPTED = "not adopted"
# The candidate for Blim that is taken as the limit. The others only keep a stock from being called above it.
_USUAL_CANDIDATE = "empirical"


@dataclass(frozen=True)
class Evidence:
    """All that a status is worked out from.

    `official` has the usable values in force, and `without_role` those on the assessment's scale that have no role.
    `computed` are the points of its latest results, the analysis with precedence first. `candidates` are those for
    Blim, by their rule. `has_own_curve` says that the assessment model has a recruitment curve of its own. A stock that
    `has_only_lengths` has those, or a life history, in place of rates at age. `index_references` are the references of
    advice from an index that are in force.
    """

    f: Latest | None = None
    ssb: Latest | None = None
    official: Mapping[Role, Estimate] = field(default_factory=dict)
    without_role: Sequence[Estimate] = ()
    computed: Sequence[Estimate] = ()
    candidates: Mapping[str, Estimate] = field(default_factory=dict)
    has_own_curve: bool = False
    has_only_lengths: bool = False
    index_references: Mapping[Role, Estimate] = field(default_factory=dict)

    @cached_property
    def by_index(self) -> index_status.IndexIndicators | None:
        """Where the stock is judged by its index: it has no SSB, and no model that advises or a settled rule."""
        indicators = index_status.IndexIndicators(self.computed, self.index_references)
        advising = {advice.run for advice in self.estimates_of(Role.ADVICE) if advice.sound}
        has_model = any(ratio.sound and ratio.run in advising for ratio in self.estimates_of(Indicator.B_RATIO))
        is_preferred = Role.INDEX_TRIGGER in self.index_references or not has_model
        return indicators if indicators.are_known and self.ssb is None and is_preferred else None

    def estimates_of(self, role: Role | Indicator) -> list[Estimate]:
        """The computed values that stand in for a role, on the assessment's own scale."""
        return [estimate for estimate in self.computed if estimate.status_role is role and estimate.on_scale]

    def first_of(self, role: Role | Indicator) -> Estimate | None:
        return next(iter(self.estimates_of(role)), None)

    @property
    def advice(self) -> Estimate | None:
        """The computed advice that is quoted. For a stock without SSB, one with a serious warning gives way to one
        without, as a production model that is not accepted gives way to an index rule.
        """
        estimates = self.estimates_of(Role.ADVICE)
        if self.by_index and Role.INDEX_TRIGGER in self.index_references:
            # The stock has settled on its rule, so a model that is tried beside it gives no second advice.
            estimates = [estimate for estimate in estimates if estimate.run == self.by_index.run]
        accepted = [estimate for estimate in estimates if not estimate.serious and self.ssb is None]
        return next(iter(accepted or estimates), None)

    def of_run(self, run: int | None, role: Role | Indicator) -> Estimate | None:
        """One run's value for a role, on whatever scale the run has."""
        return next((each for each in self.computed if each.run == run and each.status_role is role), None)


class Zone(StrEnum):
    """What the tests of biomass say together."""

    BELOW_LIMIT = "below"
    BELOW_TRIGGER = "trigger"
    ABOVE = "above"
    DEPENDS = "depends"
    UNKNOWN = "unknown"


class KobePoint(NamedTuple):
    """The stock's two ratios, and the references that they are over. A model without ages has only the ratios."""

    b_ratio: float
    f_ratio: float
    b_name: str
    adopted: bool
    b_reference: Estimate | None = None
    f_reference: Estimate | None = None


@dataclass(frozen=True)
class Judgement:
    """`biomass` tests the limit. `outlook` says where the forecast puts the stock under it."""

    framework: Framework
    fishing: Verdict
    biomass: Verdict
    trigger: Verdict
    growth: Verdict
    kobe: KobePoint | None
    outlook: str = ""

    @property
    def is_by_spr(self) -> bool:
        """Whether the spawning potential ratio stands in for the stock's size."""
        return self.biomass.criterion is length_status.SPAWNING_POTENTIAL

    @property
    def is_by_index(self) -> bool:
        """Whether an index stands in for the stock's size."""
        return self.trigger.criterion is index_status.INDEX_TRIGGER

    @property
    def leading_biomass(self) -> Verdict:
        """The test whose ratio stands for the stock's size."""
        leads = self.framework.trigger_leads and self.trigger.ratio is not None
        return self.trigger if leads or self.is_by_index else self.biomass

    @property
    def zone(self) -> Zone:
        if self.biomass.has_failed:
            return Zone.BELOW_LIMIT
        if self.trigger.has_failed:
            return Zone.BELOW_TRIGGER
        if Word.DEPENDS in (self.biomass.word, self.leading_biomass.word):
            return Zone.DEPENDS
        return Zone.ABOVE if self.leading_biomass.has_passed else Zone.UNKNOWN

    @property
    def zone_name(self) -> str:
        """Blank unless the framework names its zones, and the tests leave only one."""
        if self.framework.zones is None or self.is_by_spr or self.is_by_index:
            return ""
        critical, cautious, healthy = self.framework.zones
        if self.biomass.has_failed:
            return critical
        if self.trigger.has_passed:
            return healthy
        return cautious if self.biomass.has_passed and self.trigger.has_failed else ""

    @property
    def main_verdicts(self) -> list[Verdict]:
        """Those that must be told. A trigger that does not lead is told only where the stock is below it."""
        if self.is_by_index:
            return [self.fishing, self.trigger, *([] if self.biomass.word is Word.UNKNOWN else [self.biomass])]
        if self.framework.trigger_leads and not self.is_by_spr:
            has_no_limit = self.biomass.word is Word.UNKNOWN and self.trigger.criterion.role is Role.B_TARGET
            return [self.fishing, self.trigger] if has_no_limit else [self.fishing, self.trigger, self.biomass]
        if self.zone is Zone.BELOW_TRIGGER:
            return [self.fishing, self.biomass, self.trigger]
        return [self.fishing, self.biomass]

    def with_caveats(self, caveats: Sequence[str]) -> "Judgement":
        """With doubts about the data, which touch every main verdict."""
        tests = {name: getattr(self, name).with_caveats(caveats) for name in ("fishing", "biomass", "trigger")}
        return replace(self, **tests)


def judge(framework: Framework, evidence: Evidence) -> Judgement:
    fishing = _fishing(framework, evidence)
    b_target = _biomass_target(evidence, fishing)
    b_ratio = evidence.first_of(Indicator.B_RATIO) if evidence.ssb is None else None
    if b_ratio is None:
        biomass, trigger = _limit(framework, evidence, b_target), _trigger(framework, evidence, b_target)
    else:
        biomass, trigger = _limit_by_ratio(framework, evidence, b_ratio), _trigger_by_ratio(framework, b_ratio)
    growth = judge_f(GROWTH, evidence.f, evidence.estimates_of(Indicator.GROWTH_LIMIT))
    judgement = Judgement(framework, fishing, biomass, trigger, growth, None)
    outlook = _outlook(evidence, biomass) if framework.looks_ahead else ""
    judgement = replace(judgement, kobe=_kobe(judgement, evidence, b_target, b_ratio), outlook=outlook)
    if evidence.has_only_lengths:
        judgement = _with_lengths(judgement, evidence)
    return _with_index(judgement, evidence.by_index) if evidence.by_index else judgement


def _with_index(judgement: Judgement, indicators: index_status.IndexIndicators) -> Judgement:
    """The advice rests on these verdicts, so they replace a production model's. Those from lengths fill the gaps."""
    fishing, biomass = indicators.judge_fishing(), judgement.biomass
    if fishing.word is Word.UNKNOWN and judgement.fishing.ratio_ends:
        fishing = judgement.fishing
    if not judgement.is_by_spr:
        biomass = Verdict(judgement.framework.limit, Word.UNKNOWN, "An index has no biomass limit.")
    return replace(judgement, fishing=fishing, biomass=biomass, trigger=indicators.judge_size(), kobe=None)


def _with_lengths(judgement: Judgement, evidence: Evidence) -> Judgement:
    """The analyses of lengths give each verdict for which no model has given the stock's own F or size."""
    if judgement.fishing.now is None:
        fishing = length_status.judge_fishing(judgement.framework.fishing, evidence.computed, evidence.official)
        growth = length_status.judge_ratios(GROWTH, evidence.computed, Indicator.GROWTH_RATIO)
        judgement = replace(judgement, fishing=fishing, growth=growth)
    if judgement.biomass.now is None and judgement.trigger.now is None:
        judgement = replace(judgement, biomass=length_status.judge_spr(evidence.computed))
    return judgement


def _fishing(framework: Framework, evidence: Evidence) -> Verdict:
    criterion, f, official = framework.fishing, evidence.f, evidence.official
    if f is None and (ratio := evidence.first_of(Indicator.F_RATIO)):
        verdict = judge_f(criterion, Latest("F over Fmsy", ratio.value), [_as_threshold(ratio, "Fmsy", 1)])
        return replace(verdict, detail=_in_ratio("F", ratio)) if verdict.against else verdict
    limit = official.get(Role.F_LIMIT)
    limit_passed = limit if f and limit and f.value > limit.value else None
    if threshold := official.get(criterion.role) or limit_passed:
        verdict = judge_f(criterion, f, [threshold])
        if limit_passed and limit_passed is not threshold:
            return replace(verdict, detail=f"{verdict.detail} It is above {limit_passed} too.")
        return verdict
    estimates = evidence.estimates_of(Role.F_TARGET)
    if framework.caps_fmsy:
        cap = official.get(Role.F_PRECAUTIONARY) or evidence.first_of(Role.F_PRECAUTIONARY)
        estimates = [capped(estimate, cap) for estimate in estimates]
        if not estimates and cap and f and f.value > cap.value:
            estimates = [cap]
    if criterion.role is Role.F_LIMIT:
        estimates = evidence.estimates_of(Role.F_LIMIT) or estimates
    return judge_f(criterion, f, estimates, from_recruitment=True)


def _biomass_target(evidence: Evidence, fishing: Verdict) -> Estimate | None:
    """The Bmsy that belongs with the F that the stock was judged by. One from another model would not."""
    if official := evidence.official.get(Role.B_TARGET):
        return official
    f = fishing.reference
    if f is None:
        return None
    if f.is_official:
        if not f.ssb_at:
            return None
        name = "Bmsy" if f.status_role is Role.F_TARGET else f"SSB at {f.name}"
        return Estimate(name, f.ssb_at, "from the same run", source=Source.DERIVED)
    b_msy = evidence.of_run(f.run, Role.B_TARGET)
    return b_msy if b_msy and b_msy.on_scale and b_msy.sound and f.sound else None


def _limit(framework: Framework, evidence: Evidence, b_target: Estimate | None) -> Verdict:
    criterion, ssb = framework.limit, evidence.ssb
    if official := evidence.official.get(Role.B_LIMIT):
        return judge_ssb(criterion, ssb, [official])
    if framework.limit_share is not None:
        whole = b_target if framework.limit_share.of == "bmsy" else _unfished(evidence)
        limits = [_share_of(whole, framework.limit_share.percent, criterion.reference)] if whole else []
        return judge_ssb(criterion, ssb, limits)
    # A run that was not given its limit only repeats the one that it took from the stock.
    stated = {
        estimate.value: estimate
        for estimate in evidence.estimates_of(Role.B_LIMIT)
        if estimate.sound and (estimate.source is Source.GIVEN or not _can_be_given(estimate))
    }
    if not framework.limit_from_data:
        return judge_ssb(criterion, ssb, list(stated.values()))
    others = {rule: candidate for rule, candidate in evidence.candidates.items() if candidate.sound}
    limits = [*stated.values(), *([others.pop(_USUAL_CANDIDATE)] if _USUAL_CANDIDATE in others else [])]
    # The early recruits of such a model are often its curve and no data, and then put the candidates far too high.
    if evidence.has_own_curve and (b_msy := evidence.official.get(Role.B_TARGET)):
        limits.append(Estimate(f"half of {b_msy.name}", b_msy.value / 2, NOT_ADOPTED, source=Source.DERIVED))
    verdict = judge_ssb(criterion, ssb, limits, list(others.values()))
    if limits:
        return verdict
    reasons = (doubt.problem for candidate in evidence.candidates.values() for doubt in candidate.serious)
    return verdict.with_caveats(list(dict.fromkeys(reasons)))


def _can_be_given(estimate: Estimate) -> bool:
    return estimate.definition is not None and bool(estimate.definition.given_by)


def _unfished(evidence: Evidence) -> Estimate | None:
    """The model's own B0, or else a sound computed one."""
    own = (estimate for estimate in evidence.without_role if estimate.status_role is Indicator.UNFISHED)
    computed = (estimate for estimate in evidence.estimates_of(Indicator.UNFISHED) if estimate.sound)
    return next(own, None) or next(computed, None)


def _share_of(whole: Estimate, percent: float, name: str) -> Estimate:
    """It is as official as the value that it is a share of, since the stock's record states the share."""
    low, high = (end * percent / 100 for end in whole.ends)
    origin = f"{percent:g}% of {whole.name} {shown(whole.value)}, {whole.origin}"
    return replace(whole, name=name, value=whole.value * percent / 100, origin=origin, low=low, high=high)


def _trigger(framework: Framework, evidence: Evidence, b_target: Estimate | None) -> Verdict:
    criterion = framework.trigger
    if criterion.role is Role.B_TARGET:
        return judge_ssb(criterion, evidence.ssb, [b_target] if b_target else [])
    # Advice takes Bpa where there is no trigger, so the status does too.
    if official := evidence.official.get(Role.B_TRIGGER) or evidence.official.get(Role.B_PRECAUTIONARY):
        return judge_ssb(criterion, evidence.ssb, [official])
    # A trigger is computed as ICES defines it, beside an Fmsy that is capped in the same way.
    computed = evidence.estimates_of(Role.B_TRIGGER) if framework.trigger_leads and framework.caps_fmsy else []
    return judge_ssb(criterion, evidence.ssb, [estimate for estimate in computed if estimate.sound][:1])


def _limit_by_ratio(framework: Framework, evidence: Evidence, ratio: Estimate) -> Verdict:
    """For a stock whose only measure of size is a model's biomass over its Bmsy."""
    criterion, share = framework.limit, framework.limit_share
    if framework.relative_points is not None:
        return _judge_relative_point(criterion, ratio, framework.relative_points.limit)
    b_msy = evidence.of_run(ratio.run, Role.B_TARGET)
    limit = None
    if share is not None:
        whole = b_msy if share.of == "bmsy" else evidence.of_run(ratio.run, Indicator.UNFISHED)
        limit = _share_of(whole, share.percent, criterion.reference) if whole else None
    elif framework.limit_from_data:
        limit = evidence.of_run(ratio.run, Role.B_LIMIT)
    if limit is None or b_msy is None:
        return judge_ssb(criterion, Latest("Biomass over Bmsy", ratio.value), [])
    level = limit.value / b_msy.value
    threshold = replace(_as_threshold(ratio, f"{limit.name} over Bmsy", level), short_name=limit.name)
    return _judge_ratio(criterion, ratio, threshold, f" Its limit, {limit.name}, is {level:.2g} times Bmsy.")


def _judge_relative_point(criterion: Criterion, ratio: Estimate, level: float) -> Verdict:
    name = criterion.reference
    threshold = replace(_as_threshold(ratio, f"{name} over Bmsy", level), short_name=name)
    return _judge_ratio(criterion, ratio, threshold, f" {name} is taken as {level:g} times Bmsy.")


def _trigger_by_ratio(framework: Framework, ratio: Estimate) -> Verdict:
    if framework.relative_points is not None:
        return _judge_relative_point(framework.trigger, ratio, framework.relative_points.trigger)
    if framework.trigger.role is not Role.B_TARGET:
        return judge_ssb(framework.trigger, Latest("Biomass over Bmsy", ratio.value), [])
    return _judge_ratio(framework.trigger, ratio, _as_threshold(ratio, "Bmsy", 1))


def _judge_ratio(criterion: Criterion, ratio: Estimate, threshold: Estimate, about_threshold: str = "") -> Verdict:
    verdict = judge_ssb(criterion, Latest("Biomass over Bmsy", ratio.value), [threshold])
    if not ratio.sound:
        return Verdict(criterion, Word.UNKNOWN, "There is no usable estimate.", caveats=verdict.caveats)
    return replace(verdict, detail=_in_ratio("Biomass", ratio) + about_threshold)


def _in_ratio(what: str, ratio: Estimate) -> str:
    low, high = ratio.ends
    level = "Fmsy" if ratio.status_role is Indicator.F_RATIO else "Bmsy"
    return f"{what} is {ratio.value:.2f} times {level}, or between {low:.2f} and {high:.2f} ({ratio.origin})."


def _as_threshold(ratio: Estimate, name: str, level: float) -> Estimate:
    """A production model knows only a ratio and its interval. Put that interval about the level it is judged by."""
    low, high = (level * ratio.value / max(end, 1e-12) for end in reversed(ratio.ends))
    return replace(ratio, name=name, value=level, low=low, high=high)


def _kobe(
    judgement: Judgement, evidence: Evidence, b_target: Estimate | None, b_ratio: Estimate | None
) -> KobePoint | None:
    """Its F is always the ratio of the verdict on fishing. So is its biomass, unless it is plotted against Bmsy."""
    framework, fishing = judgement.framework, judgement.fishing
    if fishing.ratio is None or fishing.now is None or fishing.reference is None:
        return None
    if not framework.plots_against_target:
        size = judgement.trigger if framework.trigger_leads else judgement.biomass
        if size.ratio is None or size.reference is None:
            return None
        adopted = fishing.reference.adopted and size.reference.adopted
        references = (size.reference, fishing.reference) if b_ratio is None else ()
        return KobePoint(size.ratio, fishing.ratio, size.criterion.reference, adopted, *references)
    if b_ratio is not None:
        is_of_one_model = evidence.f is None and b_ratio.sound
        return KobePoint(b_ratio.value, fishing.ratio, "Bmsy", adopted=False) if is_of_one_model else None
    level, name = b_target, "Bmsy"
    if fishing.reference.is_official and level is None:
        level, name = evidence.official.get(Role.B_TRIGGER), "Btrigger"
    if level is None or not level.value or evidence.ssb is None or fishing.now.year is None:
        return None
    adopted = fishing.reference.adopted and level.source in (Source.ADOPTED, Source.DERIVED)
    return KobePoint(evidence.ssb.value / level.value, fishing.ratio, name, adopted, level, fishing.reference)


def _outlook(evidence: Evidence, biomass: Verdict) -> str:
    """The first year in which the forecast that gives the advice has SSB under the limit, unless it is there now."""
    advice, limit, now = evidence.advice, biomass.reference, biomass.now
    if advice is None or advice.stale or limit is None or now is None or biomass.has_failed:
        return ""
    ahead = [
        (estimate.year, estimate.value)
        for estimate in evidence.computed
        if estimate.run == advice.run and estimate.on_scale and _is_stock_size(estimate)
        if estimate.year is not None and estimate.year >= (now.year or 0)
    ]
    if not (below := [(year, ssb) for year, ssb in ahead if ssb < limit.value * (1 - 1e-9)]):
        return ""
    year, ssb = min(below)
    return f"The forecast puts SSB in {year} at {shown(ssb)} {limit.unit}, which is below {limit}."


def _is_stock_size(estimate: Estimate) -> bool:
    return estimate.definition is not None and estimate.definition.kind is Kind.STOCK_SIZE
