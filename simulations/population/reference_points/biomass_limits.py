"""Limits on spawning biomass: the one rule for Blim that every analysis follows, and Bpa.

Blim is the given value, else the adopted one, else one of three candidates from the stock's past. None of the three is
right for every stock, so all are shown, with what the data say for each.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.data.roles import Role
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.pairs import Pairs
from simulations.population.recruitment.fitting import Fit, fewest_pairs, fit
from simulations.results import Mark, Table, tonnes
from simulations.settings import Setting

RULES = ("empirical", "breakpoint", "bloss")
LABELS = {"empirical": "Empirical", "breakpoint": "Breakpoint", "bloss": "Bloss"}
# Below this many pairs there is no breakpoint, no empirical Blim and no Fmed.
FEWEST_PAIRS = fewest_pairs("segmented")
# A segmented curve must beat constant recruitment by this much AICc to show that recruitment falls with SSB.
_EVIDENCE = 2.0
# Log recruits that scatter more than this are spasmodic: one year class in twenty is over five times the median.
_SPASMODIC = 1.0
# Of each pair the first should be no higher than the second.
_ORDER = (
    ("Blim", "Bpa"), ("Blim", "MSYBtrigger"), ("Bpa", "MSYBtrigger"), ("Blim", "Bmsy"),
    ("Fmsy_lower", "Fmsy"), ("Fmsy", "Fmsy_upper"), ("Fmsy", "Fpa"), ("Fmsy", "Flim"), ("Fpa", "Flim"),
)  # fmt: skip

BLIM = Setting(
    "blim",
    "float",
    None,
    "Blim (t)",
    "Left blank, the adopted Blim, else one from the data.",
    1e-9,
    1e20,
    role=Role.B_LIMIT,
)
BLIM_FROM = Setting(
    "blim_from",
    "choice",
    "empirical",
    "Blim from the data",
    "Where none is given or adopted: the mean of the three lowest SSBs that gave above-median recruitment, the "
    "breakpoint of a segmented fit, or the lowest SSB.",
    choices=RULES,
)
SIGMA = Setting("sigma", "float", 0.2, "Sigma of ln SSB", "Bpa is Blim times exp(1.645 sigma).", 0, 2)


def b_pa(b_lim: float | Array, sigma: float) -> float | Array:
    """1.645 is the 95th percentile of the standard normal, as ICES rounds it."""
    return b_lim * math.exp(1.645 * sigma)


def out_of_order(points: Mapping[str, float]) -> list[str]:
    """Each pair of a set of reference points that stands the wrong way round, as part of a sentence."""
    return [
        f"{high} ({points[high]:,.6g}) is below {low} ({points[low]:,.6g})"
        for low, high in _ORDER
        if low in points and high in points and points[high] < points[low]
    ]


def freeze_blim(inputs: Inputs, frozen: Inputs, given: float | None) -> Inputs:
    """`frozen` with the adopted Blim, unless one is given."""
    if given is not None or "Blim" not in inputs.adopted:
        return frozen
    if not inputs.adopted["Blim"] > 0:
        raise InputError("The adopted Blim is not above 0. Give blim instead.")
    return replace(frozen, adopted=frozen.adopted | {"Blim": inputs.adopted["Blim"]})


@dataclass(frozen=True)
class BlimCandidates:
    """What a stock's past says of Blim. Each candidate is in tonnes, and is fitted only when asked for."""

    pairs: Pairs

    def value(self, rule: str) -> float | None:
        """None where the pairs are too few."""
        if rule == "bloss":
            return float(self.pairs.all_ssb.values.min()) if self.pairs.all_ssb.years else None
        if rule == "breakpoint":
            return None if self.segmented is None else float(self.segmented.curve.b)
        return float(self.pairs.ssb[self._lowest_good].mean()) if self._lowest_good else None

    @property
    def values(self) -> dict[str, float]:
        return {rule: value for rule in RULES if (value := self.value(rule)) is not None}

    def basis(self, rule: str) -> str:
        """Where a candidate that exists comes from, as part of a sentence."""
        if rule == "bloss":
            return f"Bloss, the lowest SSB seen ({self.pairs.all_ssb.years[self.pairs.all_ssb.values.argmin()]})"
        if rule == "breakpoint":
            return "the breakpoint of the segmented fit"
        years = span(self.pairs.years[index] for index in self._lowest_good)
        return f"the mean of the lowest SSBs that gave above-median recruitment ({years})"

    @cached_property
    def segmented(self) -> Fit | None:
        return fit("segmented", self.pairs.ssb, self.pairs.recruits) if len(self.pairs) >= FEWEST_PAIRS else None

    @cached_property
    def _lowest_good(self) -> list[int]:
        if len(self.pairs) < FEWEST_PAIRS:
            return []
        recruits = self.pairs.recruits
        # Where the largest year classes tie with the median, as constant recruitment does, those count.
        good = np.flatnonzero((recruits > np.median(recruits)) | (recruits == recruits.max()))
        return good[np.argsort(self.pairs.ssb[good], kind="stable")[:3]].tolist()

    @cached_property
    def evidence(self) -> float:
        """How much better, in AICc, a segmented curve fits than constant recruitment."""
        if self.segmented is None:
            return 0.0
        return float(fit("constant", self.pairs.ssb, self.pairs.recruits).aicc - self.segmented.aicc)

    @property
    def recruitment_falls(self) -> bool:
        return self.evidence > _EVIDENCE

    def favoured(self) -> str:
        """A line on which candidate the data favour, and why."""
        if self.segmented is None:
            return f"With fewer than {FEWEST_PAIRS} year classes, the data favour no Blim."
        better = f"a segmented curve beats constant recruitment by {self.evidence:.1f} in AICc"
        if self.recruitment_falls and self.segmented.curve.b >= self.pairs.ssb.max():
            return (
                f"Recruitment rises with SSB over the whole range seen ({better}), so the data rule out Bloss and do "
                "not place a breakpoint: Blim may lie above all three."
            )
        if self.recruitment_falls:
            below = int((self.pairs.ssb < self.segmented.curve.b).sum())
            return f"The data favour the breakpoint: recruitment falls in the {below} year classes below it ({better})."
        if (sigma := float(self.segmented.sigma)) > _SPASMODIC:
            return (
                f"The data favour the empirical Blim: recruitment is spasmodic (its logarithm scatters by {sigma:.2f}) "
                "and shows no clear fall with SSB."
            )
        return (
            "Recruitment shows no clear fall with SSB, so the data do not support a breakpoint. They allow Bloss, "
            "which can never find a stock below its limit; the empirical Blim is the more cautious."
        )

    def marks(self, blim: float | None) -> list[Mark]:
        """Lines for a stock-recruit chart. Those at one SSB share a label."""
        labels: dict[float, list[str]] = {} if blim is None else {blim: ["Blim"]}
        for rule, value in self.values.items():
            labels.setdefault(value, []).append(LABELS[rule])
        return [Mark(" = ".join(names), ssb) for ssb, names in labels.items()]

    def table(self, used: str) -> Table:
        rows = [
            (LABELS[rule], value, _sentence(self.basis(rule)), "used" * (rule == used))
            for rule, value in self.values.items()
        ]
        return Table(
            "Candidates for Blim", ("Candidate", f"SSB ({self.pairs.unit})", "Is", "Remark"), rows, self.favoured()
        )


@dataclass(frozen=True)
class Blim:
    """`origin` is ``given``, ``adopted`` or the rule that gave the value, and `basis` says so in part of a sentence."""

    value: float
    origin: str
    basis: str

    @property
    def is_official(self) -> bool:
        """Whether someone chose it, and no rule."""
        return self.origin in ("given", "adopted")

    @property
    def note(self) -> str:
        return _sentence(self.basis)


def choose_blim(
    given: float | None, adopted: float | None, rule: str, candidates: BlimCandidates | None
) -> Blim | None:
    """None where nothing is given or adopted, and the past is too short for the rule."""
    if given is not None:
        return Blim(float(given), "given", "the value given")
    if adopted is not None:
        return Blim(adopted, "adopted", "the adopted value")
    if candidates is None or (value := candidates.value(rule)) is None:
        return None
    return Blim(value, rule, f"{candidates.basis(rule)}, as no Blim is given or adopted")


def blim_doubts(blim: Blim | None, candidates: BlimCandidates | None, points: Iterable[str]) -> list[Doubt]:
    """`points` are those that rest on Blim."""
    if blim is None or candidates is None or (bloss := candidates.value("bloss")) is None:
        return []
    unit = candidates.pairs.unit
    # A Bloss that was typed in or adopted, perhaps rounded, is still Bloss.
    if math.isclose(blim.value, bloss, rel_tol=0.01) and candidates.recruitment_falls:
        problem = (
            f"Blim is the lowest SSB seen, {tonnes(bloss, unit)}, though recruitment already falls below "
            f"{tonnes(candidates.values['breakpoint'], unit)}."
        )
        grade = caution if blim.is_official else serious
        return [grade("bloss-impaired", problem, "Use the breakpoint or the empirical Blim (blim_from).", points)]
    if blim.is_official and not bloss / 100 < blim.value < 100 * candidates.pairs.all_ssb.values.max():
        problem = f"Blim, {tonnes(blim.value, unit)}, is over a hundred times beyond the range of SSB seen."
        return [serious("blim-scale", problem, "Check that it is in tonnes, and on this assessment’s scale.", points)]
    return []


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
