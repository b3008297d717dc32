"""The six tests by which a working group accepts a fit, after SPiCT's guidelines (Mildenberger, Kokkalis and Berg)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.analyses.surplus_production.equations import bmsy_over_k
from simulations.analyses.surplus_production.retrospective import Peel, is_pattern, mohns_rho
from simulations.analyses.surplus_production.spict.estimates import Estimates, Lognormal
from simulations.analyses.surplus_production.spict.fitting import ABOUT_AS_LIKELY
from simulations.analyses.surplus_production.spict.model import Evaluation, K, M, N
from simulations.analyses.surplus_production.spict.residuals import ResidualTests
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.results import Table

# The key of the table of the tests.
ACCEPTANCE = "acceptance"
SIGNIFICANCE = 0.05
_BMSY_OVER_K = (0.1, 0.9)
WIDEST_INTERVAL = 10
# Two fits differ if a parameter or the last state does so by more than this in its logarithm.
_DIFFERENT = 0.05
_RATIOS = ("B/Bmsy", "F/Fmsy")

# The warning of each test that fails, with the test's title and the usual remedy.
_TESTS = {
    "not-converged": (
        "The fit converges, with finite variances",
        "Choose the priors yourself in `priors`.",
    ),
    "residuals-fail": (
        "The residuals show no bias, autocorrelation or non-normality",
        "Look at the residuals for outlying years or a change in catchability. A working group may accept a slight "
        "failure.",
    ),
    "retrospective-fails": (
        "The retrospective shows no drift, and stays inside the intervals",
        "Look for a change in catchability or productivity. A prior on n or r often stabilises the fit.",
    ),
    "curve-skewed": ("Bmsy / K is from 0.1 to 0.9", "Give n a tighter prior, such as “n=2 sd 0.5”."),
    "intervals-too-wide": (
        "The intervals of B/Bmsy and F/Fmsy span at most a factor of 10",
        "Add priors for what is known of the stock, such as its initial depletion, or base the advice on `index-rule`.",
    ),
    "starts-disagree": (
        "Other starting values give the same fit",
        "The data support two different histories of the stock. Give priors that distinguish between them.",
    ),
}


@dataclass(frozen=True)
class Outcome:
    """The outcome of the test with this `code`. `has_passed` is None where it could not be made."""

    code: str
    has_passed: bool | None
    finding: str

    @property
    def number(self) -> int:
        return list(_TESTS).index(self.code) + 1

    @property
    def doubt(self) -> Doubt | None:
        if self.has_passed is None:
            problem = f"Acceptance test {self.number} was not run. {self.finding}"
            return caution("test-not-made", problem, "Run the test before the fit is accepted.")
        if self.has_passed:
            return None
        return serious(self.code, f"The fit fails acceptance test {self.number}. {self.finding}", _TESTS[self.code][1])


def convergence(tightened: str) -> Outcome:
    """`tightened` is the prior that had to be put in place of the default, if any."""
    if tightened:
        finding = f"It does not converge with the default prior on the shape n. These results have {tightened} instead."
        return Outcome("not-converged", False, finding)
    return Outcome("not-converged", True, "The gradient is 0, and the Hessian is positive definite.")


def residuals(tests: dict[str, ResidualTests]) -> Outcome:
    """`tests` are by the label of their series."""
    failures = [
        f"{problem} in the {label} (p = {p:.2g})"
        for label, p_values in tests.items()
        for problem, p in zip(("bias", "autocorrelation", "non-normality"), p_values, strict=True)
        if p < SIGNIFICANCE
    ]
    if failures:
        return Outcome("residuals-fail", False, f"The one-step-ahead residuals show {', and '.join(failures)}.")
    known = [p for p_values in tests.values() for p in p_values if not math.isnan(p)]
    if not known:
        return Outcome("residuals-fail", None, "There are too few residuals.")
    return Outcome("residuals-fail", True, f"The lowest of {len(known)} p-values is {min(known):.2g}.")


def retrospective(whole: Sequence[Lognormal], peels: Sequence[Peel | None]) -> Outcome:
    """`whole` has the full fit's B/Bmsy and F/Fmsy by year. A peel that did not converge is None."""
    if not peels:
        return Outcome("retrospective-fails", None, "No retrospective analysis was run.")
    fitted = [peel for peel in peels if peel is not None]
    findings, has_passed = [], 2 * len(fitted) > len(peels)
    if len(fitted) < len(peels):
        findings.append(f"{len(peels) - len(fitted)} of the {len(peels)} peels do not converge.")
    by_ratio = ([peel.b_ratio for peel in fitted], [peel.f_ratio for peel in fitted])
    for name, full, shorter in zip(_RATIOS, whole, by_ratio, strict=True):
        if (rho := mohns_rho(full.value, shorter)) is None:
            continue
        outside = sum(not full.lower[len(peel) - 1] <= peel[-1] <= full.upper[len(peel) - 1] for peel in shorter)
        has_passed = has_passed and not is_pattern(rho) and not outside
        leaving = f", and {outside} of the {len(fitted)} peels end outside its interval" if outside else ""
        findings.append(f"Mohn’s rho of {name} is {rho:.2f}{leaving}.")
    return Outcome("retrospective-fails", has_passed, " ".join(findings))


def curve(estimates: Estimates) -> Outcome:
    share = float(bmsy_over_k(np.exp(estimates.fit.parameters[N])))
    return Outcome("curve-skewed", _BMSY_OVER_K[0] <= share <= _BMSY_OVER_K[1], f"Bmsy / K is {share:.2g}.")


def spans(ratios: Sequence[Lognormal]) -> list[float]:
    """The upper end of each interval over the lower."""
    return [float(ratio.upper / ratio.lower) for ratio in ratios]


def _figure(value: Array | float) -> str:
    if not 0.001 <= value < 10_000:
        return "under 0.001" if value < 1 else "over 10,000"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def uncertainty(ratios: Sequence[Lognormal]) -> Outcome:
    """`ratios` are the last B/Bmsy and F/Fmsy."""
    parts = [
        f"{name} from {_figure(ratio.lower)} to {_figure(ratio.upper)} (a factor of {_figure(span)})"
        for name, ratio, span in zip(_RATIOS, ratios, spans(ratios), strict=True)
    ]
    finding = f"The 95% intervals put {', and '.join(parts)}."
    return Outcome("intervals-too-wide", max(spans(ratios)) <= WIDEST_INTERVAL, finding)


def starts(best: Evaluation, ends: Sequence[Evaluation | None]) -> Outcome:
    """Searches that do not converge do not count, nor do those that end at a far worse fit."""

    def summary(end: Evaluation) -> Array:
        return np.append(end.parameters[[M, K, N]], end.integral.states[-1])

    converged = [end for end in ends if end is not None]
    others = [end for end in converged if np.abs(summary(end) - summary(best)).max() > _DIFFERENT]
    rivals = [end for end in others if end.value < best.value + ABOUT_AS_LIKELY]
    if rivals:
        rival = min(rivals, key=lambda end: end.value)
        msy, depletion = np.exp([rival.parameters[M] - best.parameters[M], rival.integral.states[-1, 0]])
        finding = (
            f"Another set of starting values gives a fit that is about as likely, with {msy:.3g} times this MSY, and "
            f"the last B/K at {depletion:.2g} instead of {math.exp(best.integral.states[-1, 0]):.2g}."
        )
        return Outcome("starts-disagree", False, finding)
    if len(converged) - len(others) < 2:
        return Outcome("starts-disagree", False, f"Only one of {len(ends)} sets of starting values reaches this fit.")
    finding = "Every set of starting values that converges reaches this fit."
    if others:
        finding = "Every set of starting values that converges reaches this fit, or one that is far less likely."
    return Outcome("starts-disagree", True, finding)


def acceptance_table(outcomes: Sequence[Outcome]) -> Table:
    words = {True: "Passes", False: "Fails", None: "Not made"}
    rows = [
        [f"{outcome.number}. {_TESTS[outcome.code][0]}", words[outcome.has_passed], outcome.finding]
        for outcome in outcomes
    ]
    caption = "A working group accepts a fit that passes all six tests. Each failure is a serious warning."
    return Table("Acceptance tests", ["Test", "Result", "Finding"], rows, caption, key=ACCEPTANCE)
