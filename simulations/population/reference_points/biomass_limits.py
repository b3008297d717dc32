"""Limits on spawning biomass: the one rule for Blim that every analysis follows, and Bpa.

Blim is the given value, else the adopted one, else one of three candidates from the stock's history. None of the three
is right for every stock, so all are shown, with what the data say for each. See docs/methods/blim.md.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from simulations.data.roles import Role
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious, serious_if
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.pairs import Pairs
from simulations.population.recruitment.fitting import Fit, fewest_pairs, fit
from simulations.population.series_agreement import UNIT_RATIO
from simulations.results import Mark, Point, Table, tonnes
from simulations.settings import Setting

RecruitmentPattern = Literal["too-few-pairs", "rises-throughout", "has-breakpoint", "spasmodic", "no-clear-fall"]

RULES = ("empirical", "breakpoint", "bloss")
LABELS = {"empirical": "Empirical", "breakpoint": "Breakpoint", "bloss": "Bloss"}
# Below this many pairs there is no breakpoint, no empirical Blim and no Fmed.
FEWEST_PAIRS = fewest_pairs("segmented")
# A segmented curve must beat constant recruitment by this much AICc to show that recruitment falls with SSB.
_AICC_MARGIN = 2.0
# Log recruits that scatter more than this are spasmodic: one year class in twenty is over five times the median.
_SPASMODIC_SIGMA = 1.0
# SSB has a narrow range where the highest is less than this many times the lowest.
_NARROW_RANGE = 2.0
# Recruits fall as SSB rises where a slope as negative as theirs has less than this chance without any relation. The
# slope's 95% interval then lies wholly below 0.
_CHANCE_OF_SLOPE = 0.025
# Some working groups check that Blim is at least this share of B0, in %.
_LEAST_SHARE_OF_B0 = 15.0
BLIM_OVER_B0 = "Blim_over_B0"
# The empirical Blim is the mean of this many SSBs.
_EMPIRICAL_COUNT = 3

BLIM = Setting(
    "blim",
    "float",
    None,
    "Blim (t)",
    "Leave blank to use the adopted Blim, or else a Blim estimated from the data.",
    1e-9,
    1e20,
    role=Role.B_LIMIT,
)
BLIM_FROM = Setting(
    "blim_from",
    "choice",
    "empirical",
    "Method for estimating Blim",
    "Used if no Blim is entered or adopted. The empirical Blim is the mean of the three lowest SSBs that gave "
    "above-median recruitment.",
    choices=RULES,
    choice_labels={
        "empirical": "Empirical Blim",
        "breakpoint": "Breakpoint of a segmented regression",
        "bloss": "Lowest observed SSB (Bloss)",
    },
)


def b_pa(b_lim: float | Array, sigma: float) -> float | Array:
    """Bpa = Blim exp(1.645 sigma), in the unit of `b_lim`, where `sigma` is the standard deviation of ln SSB.

    1.645 is the 95th percentile of the standard normal, as ICES rounds it.
    """
    return b_lim * math.exp(1.645 * sigma)


def freeze_blim(inputs: Inputs, frozen: Inputs, given: float | None) -> Inputs:
    """`frozen` with the adopted Blim, unless one is given."""
    name = Role.B_LIMIT.point
    if given is not None or name not in inputs.adopted:
        return frozen
    if not inputs.adopted[name] > 0:
        raise InputError(
            "The adopted Blim is not above 0. Enter a value in `blim` instead.", code="impossible-value", point=name
        )
    return replace(frozen, adopted=frozen.adopted | {name: inputs.adopted[name]})


@dataclass(frozen=True)
class BlimCandidates:
    """The Blim that each of the `RULES` takes from a stock's history, in the unit of the pairs' SSB.

    A curve is fitted only when something asks for it.
    """

    pairs: Pairs

    def value(self, rule: str) -> float | None:
        """The candidate of this rule, or None where the pairs are too few."""
        if rule == "bloss":
            return float(self.pairs.all_ssb.values.min()) if self.pairs.all_ssb.years else None
        if rule == "breakpoint":
            return None if self.segmented is None else float(self.segmented.curve.b)
        return float(self.pairs.ssb[self._empirical_pairs].mean()) if self._empirical_pairs else None

    @property
    def values(self) -> dict[str, float]:
        """The candidates that exist, by rule."""
        values = {rule: self.value(rule) for rule in RULES}
        return {rule: value for rule, value in values.items() if value is not None}

    def basis(self, rule: str) -> str:
        """Where a candidate that exists comes from, as part of a sentence."""
        if rule == "bloss":
            ssb = self.pairs.all_ssb
            return f"Bloss, the lowest observed SSB ({ssb.years[ssb.values.argmin()]})"
        if rule == "breakpoint":
            return "the breakpoint of the segmented fit"
        years = span(self.pairs.years[index] for index in self._empirical_pairs)
        return f"the mean of the lowest SSBs that gave above-median recruitment ({years})"

    @cached_property
    def segmented(self) -> Fit | None:
        return fit("segmented", self.pairs.ssb, self.pairs.recruits) if len(self.pairs) >= FEWEST_PAIRS else None

    @cached_property
    def _empirical_pairs(self) -> list[int]:
        """The positions of the pairs with the lowest SSB among those with above-median recruitment."""
        if len(self.pairs) < FEWEST_PAIRS:
            return []
        recruits = self.pairs.recruits
        # Where the largest year classes tie with the median, as constant recruitment does, those count.
        strong = np.flatnonzero((recruits > np.median(recruits)) | (recruits == recruits.max()))
        return strong[np.argsort(self.pairs.ssb[strong], kind="stable")[:_EMPIRICAL_COUNT]].tolist()

    @cached_property
    def evidence(self) -> float:
        """How much better, in AICc, a segmented curve fits than constant recruitment."""
        if self.segmented is None:
            return 0.0
        return float(fit("constant", self.pairs.ssb, self.pairs.recruits).aicc - self.segmented.aicc)

    @property
    def recruitment_falls(self) -> bool:
        return self.evidence > _AICC_MARGIN

    @property
    def pattern(self) -> RecruitmentPattern:
        """What the pairs show of recruitment, which decides the candidate that they favour."""
        if self.segmented is None:
            return "too-few-pairs"
        if self.recruitment_falls:
            return "rises-throughout" if self.segmented.curve.b >= self.pairs.ssb.max() else "has-breakpoint"
        return "spasmodic" if self.segmented.sigma > _SPASMODIC_SIGMA else "no-clear-fall"

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The serious warning, on every candidate, where the data can give no Blim. It is yet to be put on points."""
        remedy = "Give or adopt a Blim that has another basis, such as a share of B0."
        ssb, unit = self.pairs.ssb if len(self.pairs) else self.pairs.all_ssb.values, self.pairs.unit
        if len(ssb) and ssb.max() < _NARROW_RANGE * ssb.min():
            problem = (
                f"Blim cannot be estimated from the data: SSB has a narrow range, from {tonnes(ssb.min(), unit)} to "
                f"{tonnes(ssb.max(), unit)}, so the data do not show where recruitment is impaired."
            )
            return [serious("blim-narrow-range", problem, remedy)]
        # Under a dome-shaped curve, recruits may fall at high SSB and still show a breakpoint at low SSB.
        if self._recruits_fall_as_ssb_rises and not self.recruitment_falls:
            problem = (
                "Blim cannot be estimated from the data: recruits fall as SSB rises, so the data show no SSB at "
                "which recruitment is impaired."
            )
            return [serious("blim-inverse-relation", problem, remedy)]
        return []

    @property
    def _recruits_fall_as_ssb_rises(self) -> bool:
        """Whether the slope of ln recruits on ln SSB is below 0 beyond chance, by Student's t test."""
        from scipy.special import stdtr

        if len(self.pairs) < FEWEST_PAIRS or np.allclose(self.pairs.recruits, self.pairs.recruits[0], atol=0):
            return False
        correlation = np.corrcoef(np.log(self.pairs.ssb), np.log(self.pairs.recruits))[0, 1]
        degrees_of_freedom = len(self.pairs) - 2
        t = correlation * math.sqrt(degrees_of_freedom / max(1 - correlation**2, 1e-12))
        return bool(stdtr(degrees_of_freedom, t) < _CHANCE_OF_SLOPE)

    def favoured(self) -> str:
        """A line on which candidate the data favour, and why."""
        if self.segmented is None:
            return (
                f"With fewer than {FEWEST_PAIRS} year classes, the data do not favour any of the candidates for Blim."
            )
        if self.doubts:
            return self.doubts[0].problem
        better = f"a segmented curve fits better than constant recruitment, by {self.evidence:.1f} in AICc"
        if self.pattern == "rises-throughout":
            return (
                f"Recruitment rises with SSB over the whole observed range ({better}), so the data rule out Bloss "
                "and do not determine a breakpoint. Blim may be above all three candidates."
            )
        if self.pattern == "has-breakpoint":
            below = int((self.pairs.ssb < self.segmented.curve.b).sum())
            return f"The data favour the breakpoint: recruitment falls in the {below} year classes below it ({better})."
        if self.pattern == "spasmodic":
            sigma = float(self.segmented.sigma)
            return (
                "The data favour the empirical Blim: recruitment is spasmodic (the standard deviation of its "
                f"logarithm is {sigma:.2f}) and shows no clear fall with SSB."
            )
        return (
            "Recruitment shows no clear fall with SSB, so the data do not support a breakpoint. Bloss is acceptable, "
            "but past SSB can never be below it. The empirical Blim is more precautionary."
        )

    def marks(self, blim: float | None) -> list[Mark]:
        """Lines for a stock-recruit chart. Those at one SSB share a label."""
        labels: dict[float, list[str]] = {} if blim is None else {blim: ["Blim"]}
        for rule, value in self.values.items():
            labels.setdefault(value, []).append(LABELS[rule])
        return [Mark(" = ".join(names), ssb) for ssb, names in labels.items()]

    def table(self, used: str) -> Table:
        """The candidates, with a remark on that of the rule which was `used`."""
        rows = [
            (LABELS[rule], value, _sentence(self.basis(rule)), "used" if rule == used else "")
            for rule, value in self.values.items()
        ]
        columns = ("Candidate", f"SSB ({self.pairs.unit})", "Definition", "Remark")
        return Table("Candidates for Blim", columns, rows, caption=self.favoured(), key="blim_candidates", remarks=3)


@dataclass(frozen=True)
class Blim:
    """`origin` is ``given``, ``adopted`` or the rule that gave the value, and `basis` says so in part of a sentence."""

    value: float
    origin: str
    basis: str

    @property
    def is_official(self) -> bool:
        """Whether a person chose it, rather than a rule."""
        return self.origin in ("given", "adopted")

    @property
    def note(self) -> str:
        return _sentence(self.basis)


def choose_blim(
    given: float | None, adopted: float | None, rule: str, candidates: BlimCandidates | None
) -> Blim | None:
    """The given Blim, else the adopted one, else the candidate of the rule. None if the history is too short for it."""
    if given is not None:
        return Blim(float(given), "given", "the value given")
    if adopted is not None:
        return Blim(adopted, "adopted", "the adopted value")
    if candidates is None:
        return None
    value = candidates.value(rule)
    if value is None:
        return None
    return Blim(value, rule, f"{candidates.basis(rule)}, as no Blim is given or adopted")


def blim_doubts(blim: Blim | None, candidates: BlimCandidates | None, points: Iterable[str]) -> list[Doubt]:
    """Warn of a Blim that the stock's history speaks against. `points` are those that rest on Blim."""
    if blim is None or candidates is None:
        return []
    if not blim.is_official and candidates.doubts:
        points = tuple(points)
        return [doubt.on(points) for doubt in candidates.doubts]
    bloss = candidates.value("bloss")
    if bloss is None:
        return []
    unit = candidates.pairs.unit
    # A Bloss that was typed in or adopted, perhaps rounded, is still Bloss.
    if math.isclose(blim.value, bloss, rel_tol=0.01) and candidates.recruitment_falls:
        problem = (
            f"Blim is the lowest observed SSB, {tonnes(bloss, unit)}, though recruitment already falls below "
            f"{tonnes(candidates.values['breakpoint'], unit)}."
        )
        remedy = "Choose the breakpoint or the empirical Blim in `blim_from`."
        return [Doubt("bloss-impaired", serious_if(not blim.is_official), problem, remedy, points)]
    highest_ssb = candidates.pairs.all_ssb.values.max()
    if blim.is_official and not bloss / UNIT_RATIO < blim.value < UNIT_RATIO * highest_ssb:
        problem = (
            f"Blim, {tonnes(blim.value, unit)}, is outside the range of observed SSB by a factor of more than 100."
        )
        return [serious("blim-scale", problem, "Check that it is in tonnes, and on this assessment’s scale.", points)]
    return []


def share_of_b0(blim: float | Array, b0: float | Array) -> float | Array:
    """Blim as a percentage of the unfished SSB, `b0`. Both are in one unit."""
    return 100 * blim / b0


def low_share_doubts(share: Point) -> list[Doubt]:
    """Warn of a Blim that is a small `share_of_b0`, wherever it comes from."""
    if share.value is None or share.value >= _LEAST_SHARE_OF_B0:
        return []
    problem = f"Blim is only {share.value:.3g}% of B0. Some working groups ask for at least {_LEAST_SHARE_OF_B0:g}%."
    remedy = "Check Blim, and whether B0 is credible: it often lies far above any observed SSB."
    return [caution("blim-low-share", problem, remedy, ("Blim", share.name))]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
