"""The verdicts on a stock that has lengths and no ages.

Each analysis of lengths gives a ratio whose interval comes from draws of its whole chain. A verdict is given only if
every sound interval lies on one side of the threshold. Otherwise the status is uncertain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from simulations.data.measures import PER_YEAR
from simulations.data.roles import Indicator, Role
from simulations.management.estimates import Estimate, Latest, Source, shown
from simulations.management.verdicts import Criterion, Verdict, Word, caveats_on

SPAWNING_POTENTIAL = Criterion(
    Role.B_LIMIT,
    reference="SPR limit",
    subject="Spawning potential",
    passed="Spawning potential is above its limit",
    failed="Spawning potential is below its limit",
    passed_badge="SPR above limit",
    failed_badge="SPR below limit",
    failed_count="with SPR below its limit",
)
# In % of the unfished spawning per recruit: half of the usual target.
USUAL_SPR_LIMIT = 20.0


def judge_fishing(criterion: Criterion, computed: Sequence[Estimate], official: Mapping[Role, Estimate]) -> Verdict:
    """Against the F that is in force, or else against each analysis's own proxy for Fmsy."""
    present = _first_of_each_run(computed, Indicator.PRESENT_F)
    limit = official.get(Role.F_LIMIT)
    is_above_limit = limit is not None and any(f.sound and f.ends[0] > limit.value for f in present)
    if present and (threshold := official.get(criterion.role) or (limit if is_above_limit else None)):
        return _against_official(criterion, present, threshold)
    return judge_ratios(criterion, computed, Indicator.PROXY_RATIO)


def judge_ratios(criterion: Criterion, computed: Sequence[Estimate], indicator: Indicator) -> Verdict:
    """By the ratios of F to a reference point that fill this role."""
    ratios = _first_of_each_run(computed, indicator)
    if not (used := [ratio for ratio in ratios if ratio.sound]):
        return _unknown(criterion, ratios, "F")
    present = {f.run: f for f in _first_of_each_run(computed, Indicator.PRESENT_F)}
    # An analysis that knows F itself, and not only the ratio, is quoted first.
    used.sort(key=lambda ratio: ratio.run not in present)
    lead, f = used[0], present.get(used[0].run)
    if f is not None and lead.value > 0:
        now, level = Latest("F", f.value, f.year, PER_YEAR), f.value / lead.value
    else:
        now, level = Latest(f"F over {_over(lead)}", lead.value), 1.0
    against = [replace(each, name=_over(each), point=each.name, value=level, low=None, high=None) for each in used]
    said = [
        f"F{_in_year(each)} is {each.value:.2f} times {_over(each)}{_between(each, '.2f')} ({each.origin})."
        for each in used
    ]
    ends = _widest(used, 1)
    return Verdict(
        criterion, _word(ends, Word.WITHIN, Word.OVER), " ".join(said), now, against, caveats_on(ratios, used), ends
    )


def _against_official(criterion: Criterion, present: Sequence[Estimate], threshold: Estimate) -> Verdict:
    if not (used := [f for f in present if f.sound]) or not threshold.value:
        return _unknown(criterion, present, "F")
    said = [f"F{_in_year(f)} is {shown(f.value)}{_between(f, '.3g')} ({f.origin})." for f in used]
    detail = " ".join([*said, f"It is judged against {threshold}."])
    # The threshold carries the warnings on F too, since the verdict rests on both.
    against = [replace(threshold, doubts=[*threshold.doubts, *(doubt for f in used for doubt in f.doubts)])]
    now, ends = Latest("F", used[0].value, used[0].year, PER_YEAR), _widest(used, threshold.value)
    caveats = caveats_on([*present, threshold], [*used, threshold])
    return Verdict(criterion, _word(ends, Word.WITHIN, Word.OVER), detail, now, against, caveats, ends)


def judge_spr(computed: Sequence[Estimate]) -> Verdict:
    """The spawning potential ratio stands in for the stock's size, which lengths alone cannot tell."""
    estimates = _first_of_each_run(computed, Indicator.SPR)
    if not (used := [spr for spr in estimates if spr.sound]):
        return _unknown(SPAWNING_POTENTIAL, estimates, "SPR")
    stated = (each.value for each in _first_of_each_run(computed, Indicator.SPR_LIMIT) if not each.stale)
    limit = next(stated, 0) or USUAL_SPR_LIMIT
    against = [
        replace(
            spr, name="SPR limit", point=spr.name, value=limit, low=None, high=None, unit="%", source=Source.DERIVED
        )
        for spr in used
    ]
    said = [f"SPR{_in_year(spr)} is {spr.value:.0f}%{_between(spr, '.0f', '%')} ({spr.origin})." for spr in used]
    detail = " ".join([*said, f"Its limit is {limit:g}%."])
    now, ends = Latest("SPR", used[0].value, used[0].year, "%"), _widest(used, limit)
    word = Word.ABOVE if ends[0] >= 1 else _word(ends, Word.BELOW, Word.ABOVE)
    return Verdict(SPAWNING_POTENTIAL, word, detail, now, against, caveats_on(estimates, used), ends)


def _first_of_each_run(computed: Sequence[Estimate], indicator: Indicator) -> list[Estimate]:
    """Of a run's several proxies, an F%SPR goes before F0.1, since it allows for spawning. It is one of a family."""
    first: dict[int | None, Estimate] = {}
    for estimate in computed:
        if estimate.status_role is indicator:
            held = first.setdefault(estimate.run, estimate)
            if _is_of_family(estimate) and not _is_of_family(held):
                first[estimate.run] = estimate
    return list(first.values())


def _is_of_family(estimate: Estimate) -> bool:
    return estimate.definition is not None and bool(estimate.definition.names)


def _over(ratio: Estimate) -> str:
    return ratio.definition.over if ratio.definition else ""


def _unknown(criterion: Criterion, unsound: Sequence[Estimate], what: str) -> Verdict:
    if not unsound:
        return Verdict(criterion, Word.UNKNOWN, f"No analysis of lengths gives an estimate of {what}.")
    labelled = [replace(each, name=each.definition.label) if each.definition else each for each in unsound]
    return Verdict(criterion, Word.UNKNOWN, f"There is no usable estimate of {what}.", caveats=caveats_on(labelled, []))


def _widest(estimates: Sequence[Estimate], level: float) -> tuple[float, float]:
    return min(each.ends[0] for each in estimates) / level, max(each.ends[1] for each in estimates) / level


def _word(ends: tuple[float, float], if_under: Word, if_over: Word) -> Word:
    if ends[0] > 1:
        return if_over
    return if_under if ends[1] <= 1 else Word.DEPENDS


def _in_year(estimate: Estimate) -> str:
    return f" in {estimate.year}" if estimate.year else ""


def _between(estimate: Estimate, form: str, unit: str = "") -> str:
    low, high = estimate.ends
    return f", or between {low:{form}}{unit} and {high:{form}}{unit}" if low < high else ", with no interval"
