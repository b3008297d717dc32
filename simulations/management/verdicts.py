"""One comparison of a stock's last F or SSB with the estimates of one reference point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from simulations.data.roles import Role
from simulations.management.estimates import Estimate, Latest, shown

# Estimates further apart than this ratio are said to disagree, even where they give one verdict.
_APART = 1.5
# These warnings say that an Fmsy is too high, so an F above it is overfishing all the more.
_TOO_HIGH = {"crash-edge", "bmsy-below-blim", "fmsy-low-spr"}


class Word(StrEnum):
    """A verdict as commands, downloads and the API give it."""

    OVER = "over"
    WITHIN = "within"
    BELOW = "below"
    ABOVE = "above"
    DEPENDS = "depends"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Criterion:
    """One test of a stock's status, in a framework's words.

    The stock is judged against the value in `role`, which the framework calls `reference`. `subject` begins the
    headline where there is no answer. `passed` and `failed` are the other headlines, and `passed_badge` and
    `failed_badge` are short forms of them. `failed_count` follows a number of stocks. Failing a criterion that
    `only_warns` is shown in orange, and not in red.
    """

    role: Role
    reference: str
    subject: str
    passed: str
    failed: str
    passed_badge: str
    failed_badge: str
    failed_count: str
    only_warns: bool = False


@dataclass(frozen=True)
class Verdict:
    """`against` leads with the value that is quoted. `caveats` must be shown wherever the verdict is.

    It has `ratio_ends` where the ratio itself has an interval, which then decided the verdict.
    """

    criterion: Criterion
    word: Word
    detail: str
    now: Latest | None = None
    against: Sequence[Estimate] = ()
    caveats: Sequence[str] = ()
    ratio_ends: tuple[float, float] | None = None

    @property
    def has_failed(self) -> bool:
        return self.word in (Word.OVER, Word.BELOW)

    @property
    def has_passed(self) -> bool:
        return self.word in (Word.WITHIN, Word.ABOVE)

    @property
    def headline(self) -> str:
        if self.word is Word.UNKNOWN:
            return f"{self.criterion.subject}: not known"
        if self.word is Word.DEPENDS:
            return f"{self.criterion.subject}: uncertain"
        return self.criterion.failed if self.has_failed else self.criterion.passed

    @property
    def tone(self) -> str:
        if self.has_failed:
            return "warn" if self.criterion.only_warns else "bad"
        return {Word.DEPENDS: "warn", Word.UNKNOWN: "quiet"}.get(self.word, "good")

    @property
    def sign(self) -> str:
        """So that colour is not all that tells verdicts apart."""
        if self.has_failed:
            return "▲"
        return {Word.DEPENDS: "?", Word.UNKNOWN: ""}.get(self.word, "✓")

    @property
    def reference(self) -> Estimate | None:
        return self.against[0] if self.against else None

    @property
    def ends(self) -> tuple[float, float] | tuple[None, None]:
        ends = [end for estimate in self.against for end in estimate.ends]
        return (min(ends), max(ends)) if ends else (None, None)

    @property
    def ratio(self) -> float | None:
        """The stock's value over the reference. Every table and plot that shows a ratio shows this one."""
        if self.now is None or self.reference is None or not self.reference.value:
            return None
        return self.now.value / self.reference.value

    def with_caveats(self, caveats: Sequence[str]) -> "Verdict":
        return replace(self, caveats=[*self.caveats, *caveats])


def capped(f_msy: Estimate, f_p05: Estimate | None) -> Estimate:
    """Fmsy and its range, no higher than Fp05. Where the cap binds, it is the cap that must be sound.

    An Fp05 with a serious warning caps no sound Fmsy, but widens its range: a warning must not acquit a stock.
    """
    if f_p05 is None or (f_p05.stale and f_msy.sound):
        return f_msy
    if f_p05.serious and f_msy.sound:
        if f_p05.value >= f_msy.value:
            return f_msy
        origin = f"{f_msy.origin}, not capped at the Fp05 of {shown(f_p05.value)}, which has a serious warning"
        return replace(f_msy, origin=origin, low=min(f_msy.ends[0], f_p05.value))
    low, high = (min(end, f_p05.value) for end in f_msy.ends)
    if f_p05.value >= f_msy.value:
        return replace(f_msy, low=low, high=high)
    origin = f"{f_p05.origin}, which caps the Fmsy of {f_msy.origin}, {shown(f_msy.value)}"
    doubts = [*f_p05.doubts, *(doubt for doubt in f_msy.doubts if doubt.code not in _TOO_HIGH)]
    stale = f_p05.stale or f_msy.stale
    return replace(f_p05, origin=origin, low=low, high=high, doubts=list(dict.fromkeys(doubts)), stale=stale)


def judge_f(
    criterion: Criterion, now: Latest | None, estimates: Sequence[Estimate], *, from_recruitment: bool = False
) -> Verdict:
    """Over or within only if every sound estimate, over all of its range, says so.

    `from_recruitment` says that the estimates rest on recruitment models, whose disagreement is worth telling.
    """
    if now is None:
        return Verdict(criterion, Word.UNKNOWN, "The assessment gives no Fbar.")
    if not estimates:
        return Verdict(criterion, Word.UNKNOWN, f"There is no {criterion.reference} to compare with.", now)
    used = [estimate for estimate in estimates if estimate.sound or estimate.is_official]
    used = used or [estimate for estimate in estimates if _only_too_high(estimate) and now.value > estimate.ends[1]]
    caveats = caveats_on(estimates, used)
    if not used:
        detail = f"{now} has no usable {criterion.reference} to compare with."
        return Verdict(criterion, Word.UNKNOWN, detail, now, caveats=caveats)
    low, high = min(estimate.ends[0] for estimate in used), max(estimate.ends[1] for estimate in used)
    between, names = f"between {shown(low)} and {shown(high)}", _listed(used, " and ")
    if low < now.value <= high:
        who = "analyses and recruitment models" if from_recruitment else "the estimates"
        detail = f"{now} lies {between}, where {who} disagree: {names}."
        return Verdict(criterion, Word.DEPENDS, detail, now, used, caveats)
    if from_recruitment and high > _APART * low:
        caveats.insert(0, f"Analyses and recruitment models disagree: their estimates lie {between}.")
    if now.value > high:
        return Verdict(criterion, Word.OVER, f"{now} is above {names}.", now, used, caveats)
    return Verdict(criterion, Word.WITHIN, f"{now} is not above {names}.", now, used, caveats)


def judge_ssb(
    criterion: Criterion, now: Latest | None, limits: Sequence[Estimate], others: Sequence[Estimate] = ()
) -> Verdict:
    """Below if under all the `limits`, and above only if also over the `others`, which could be the limit too."""
    if now is None:
        return Verdict(criterion, Word.UNKNOWN, "The assessment gives no SSB.")
    if not limits:
        return Verdict(criterion, Word.UNKNOWN, f"There is no {criterion.reference} to compare with.", now)
    every = [replace(estimate, unit=now.unit) for estimate in (*limits, *others)]
    limits = every[: len(limits)]
    caveats = caveats_on(limits, limits)
    if all(now.value < limit.ends[0] for limit in limits):
        return Verdict(criterion, Word.BELOW, f"{now} is below {_listed(limits, ' and ')}.", now, every, caveats)
    # The lowest SSB cannot be below Bloss, but neither is it above.
    not_cleared = [limit for limit in every if now.value < limit.ends[1] or (others and now.value == limit.value)]
    if not not_cleared:
        return Verdict(criterion, Word.ABOVE, f"{now} is not below {_listed(every, ', ')}.", now, every, caveats)
    detail = f"{now} is not clearly above {_listed(not_cleared, ' or ')}"
    if cleared := [limit for limit in every if limit not in not_cleared]:
        detail += f", but is above {_listed(cleared, ' and ')}"
    return Verdict(criterion, Word.DEPENDS, f"{detail}.", now, every, caveats)


def _listed(estimates: Sequence[Estimate], separator: str) -> str:
    return separator.join(map(str, estimates))


def _only_too_high(estimate: Estimate) -> bool:
    return not estimate.stale and all(doubt.code in _TOO_HIGH for doubt in estimate.serious)


def caveats_on(estimates: Sequence[Estimate], used: Sequence[Estimate]) -> list[str]:
    """A sentence on each estimate that is not sound, which says whether it was `used` all the same."""
    caveats = []
    for estimate in estimates:
        if estimate.sound:
            continue
        reasons = ["It is out of date."] if estimate.stale else []
        reasons += [doubt.problem for doubt in estimate.serious]
        fate = "has a serious warning" if estimate in used else "is not used"
        caveats.append(f"{estimate} {fate}. {' '.join(reasons)}")
    return caveats
