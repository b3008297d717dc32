"""The rules that turn a stock's last F and SSB, and the estimates of its reference points, into verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from simulations.doubts import Doubt

UNKNOWN, DEPENDS = "unknown", "depends"
# Estimates further apart than this ratio are said to disagree, even where they give one verdict.
_APART = 1.5
# These say that an Fmsy is too high, so an F above it is overfishing all the more.
_TOO_HIGH = {"crash-edge", "bmsy-below-blim", "fmsy-low-spr"}


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` span what else it could be: by another recruitment model, or else within its interval."""

    name: str
    value: float
    origin: str
    low: float | None = None
    high: float | None = None
    doubts: Sequence[Doubt] = ()
    stale: bool = False
    run: int | None = None
    adopted: bool = False
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} {f'{shown(self.value)} {self.unit}'.strip()} ({self.origin})"

    @property
    def sound(self) -> bool:
        return not self.stale and not self.serious

    @property
    def serious(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.is_serious]

    @property
    def ends(self) -> tuple[float, float]:
        known = [each for each in (self.value, self.low, self.high) if each is not None]
        return min(known), max(known)


def shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Latest:
    """The last value of a series."""

    name: str
    value: float
    year: int | None = None
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name}{f' in {self.year}' if self.year else ''}, {f'{shown(self.value)} {self.unit}'.strip()},"


@dataclass(frozen=True)
class Verdict:
    """`against` leads with the value that is quoted. `caveats` must be shown wherever the verdict is."""

    word: str
    headline: str
    detail: str
    now: Latest | None = None
    against: Sequence[Estimate] = ()
    caveats: Sequence[str] = field(default_factory=list)

    @property
    def tone(self) -> str:
        return {"over": "bad", "below": "bad", DEPENDS: "warn", UNKNOWN: "quiet"}.get(self.word, "good")

    @property
    def sign(self) -> str:
        return {"bad": "▲", "warn": "?", "quiet": "", "good": "✓"}[self.tone]

    @property
    def ends(self) -> tuple[float, float] | tuple[None, None]:
        ends = [end for each in self.against for end in each.ends]
        return (min(ends), max(ends)) if ends else (None, None)

    @property
    def ratio(self) -> float | None:
        return self.now.value / self.against[0].value if self.now and self.against and self.against[0].value else None


def capped(f_msy: Estimate, f_p05: Estimate | None) -> Estimate:
    """Fmsy and its range, no higher than Fp05. Where the cap binds, it is the cap that must be sound."""
    if f_p05 is None or (not f_p05.sound and f_msy.sound):
        return f_msy
    low, high = (min(end, f_p05.value) for end in f_msy.ends)
    if f_p05.value >= f_msy.value:
        return replace(f_msy, low=low, high=high)
    origin = f"{f_p05.origin}, which caps the Fmsy of {f_msy.origin}, {shown(f_msy.value)}"
    doubts = [*f_p05.doubts, *(doubt for doubt in f_msy.doubts if doubt.code not in _TOO_HIGH)]
    stale = f_p05.stale or f_msy.stale
    return replace(f_p05, origin=origin, low=low, high=high, doubts=list(dict.fromkeys(doubts)), stale=stale)


def judge_f(harm: str, now: Latest | None, estimates: Sequence[Estimate], needs: str) -> Verdict:
    """Over or within only if every sound estimate, over all of its range, says so."""
    if now is None or not estimates:
        lack = "The assessment gives no Fbar." if now is None else f"There is no {needs} to compare with."
        return Verdict(UNKNOWN, f"{harm.capitalize()}: not known", lack, now)
    sound = [each for each in estimates if each.sound or each.adopted]
    used = sound or [each for each in estimates if _only_too_high(each) and now.value > each.ends[1]]
    caveats = _caveats(estimates, used)
    if not used:
        detail = f"{now} has no sound {needs} to compare with."
        return Verdict(UNKNOWN, f"{harm.capitalize()}: not known", detail, now, caveats=caveats)
    low, high = min(each.ends[0] for each in used), max(each.ends[1] for each in used)
    span = f"Analyses and recruitment models disagree: they put it between {shown(low)} and {shown(high)}."
    names = " and ".join(map(str, used))
    if low < now.value <= high:
        who = "analyses and recruitment models" if needs.endswith("or Fmsy") else "the estimates"
        detail = f"{now} lies between {shown(low)} and {shown(high)}, where {who} disagree: {names}."
        return Verdict(DEPENDS, f"{harm.capitalize()}: it depends", detail, now, used, caveats)
    if high > _APART * low and needs != "Fmax":
        caveats.insert(0, span)
    if now.value > high:
        return Verdict("over", harm.capitalize(), f"{now} is above {names}.", now, used, caveats)
    return Verdict("within", f"No {harm}", f"{now} is not above {names}.", now, used, caveats)


def _only_too_high(estimate: Estimate) -> bool:
    return not estimate.stale and all(doubt.code in _TOO_HIGH for doubt in estimate.serious)


def _caveats(estimates: Sequence[Estimate], used: Sequence[Estimate]) -> list[str]:
    caveats = []
    for each in (each for each in estimates if not each.sound):
        why = " ".join(["It is out of date."] * each.stale + [doubt.problem for doubt in each.serious])
        how = "has a serious warning" if each in used else "is left out"
        caveats.append(f"{each} {how}. {why}")
    return caveats


def judge_ssb(now: Latest | None, limits: Sequence[Estimate], others: Mapping[str, Estimate]) -> Verdict:
    """Below if under all the `limits`, and above only if also over the `others`, which could be the limit too."""
    if now is None or not limits:
        lack = "The assessment gives no SSB." if now is None else "There is no biomass limit to compare with."
        return Verdict(UNKNOWN, "Biomass against its limit: not known", lack, now)
    every = [replace(each, unit=now.unit) for each in (*limits, *others.values())]
    limits = every[: len(limits)]
    caveats = _caveats(limits, limits)
    if all(now.value < each.ends[0] for each in limits):
        detail = f"{now} is below {' and '.join(map(str, limits))}."
        return Verdict("below", "Below its biomass limit", detail, now, every, caveats)
    # The lowest SSB cannot be below Bloss, but neither is it above.
    if not (under := [each for each in every if now.value < each.ends[1] or (others and now.value == each.value)]):
        detail = f"{now} is not below {', '.join(map(str, every))}."
        return Verdict("above", "Above its biomass limit", detail, now, every, caveats)
    detail = f"{now} is not clearly above {' or '.join(map(str, under))}"
    if over := [each for each in every if each not in under]:
        detail += f", but is above {' and '.join(map(str, over))}"
    return Verdict(DEPENDS, "Biomass against its limit: it depends", f"{detail}.", now, every, caveats)
