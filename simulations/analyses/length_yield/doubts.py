"""When a catch curve, or the cohort analysis beside it, should not be trusted."""

from collections.abc import Iterator

import numpy as np

from simulations.analyses.length_yield.chain import Solution
from simulations.analyses.length_yield.points import why_no_f
from simulations.doubts import Doubt, caution, serious
from simulations.population.lengths.samples import FEWEST_CLASSES

# The two estimates of F disagree if they are further apart than this ratio.
_APART = 1.5
# Above this share of the catch, the plus group's guessed F/Z decides much of the result.
_LARGE_PLUS_GROUP = 0.1
_FEW_FISH = 5
_ENDS = "Drag the ends of the line under Settings, and check L∞, K and M."


def chain_doubts(solution: Solution, m: float, fish_measured: float) -> Iterator[Doubt]:
    """`fish_measured` is the number in all the samples that were pooled."""
    (curve,) = solution.curves
    cohort = solution.model.cohort
    if (classes := np.count_nonzero(cohort.catches)) < FEWEST_CLASSES:
        problem = f"Only {classes} classes contain fish up to the plus group, which is too few for cohort analysis."
        yield serious("few-classes", problem, "Use narrower classes, and check L∞.", facts={"classes": int(classes)})
    if curve.line is None:
        yield caution("no-catch-curve", f"{why_no_f(curve, m)} The ratios come from cohort analysis alone.", _ENDS)
    elif reason := why_no_f(curve, m):
        yield serious("no-fishing-found", f"{reason} Either fishing is light, or the life history is wrong.", _ENDS)
    else:
        used = curve.lengths[curve.is_used]
        on_line = (cohort.lengths[0] > used[0] - 1e-6) & (cohort.lengths[0] < used[-1] + 1e-6) & (cohort.catches[0] > 0)
        by_line = curve.z - m
        by_jones = float(cohort.f[0, on_line].mean()) if on_line.any() else by_line
        if max(by_jones, by_line) > _APART * min(by_jones, by_line):
            problem = (
                f"Over the lengths on the line, the catch curve gives an F of {by_line:.2g}, and cohort analysis "
                f"{by_jones:.2g}. The F reference points are scaled to the catch curve, and the ratios come from "
                "cohort analysis."
            )
            remedy = (
                f"Set terminal_e to the line’s F/Z, {by_line / curve.z:.2f}. If they still differ, look for a bend "
                "in the catch curve, and move its ends."
            )
            scaled = ["Fcurrent", *solution.multipliers]
            yield serious("two-estimates-of-f", problem, remedy, scaled, {"f": [f"{by_line:.2g}", f"{by_jones:.2g}"]})
        fish = curve.counts[curve.is_used] / cohort.catches.sum() * fish_measured
        if thin := int(np.sum(fish < _FEW_FISH)):
            problem = (
                f"{thin} of the {len(used)} points on the line are based on fewer than {_FEW_FISH} measured fish, "
                "but have the same weight as the others."
            )
            remedy = "End the line earlier, or use wider classes."
            yield caution("thin-catch-curve", problem, remedy, ["Z", "Fcurrent"], {"points": thin})
    share = float(cohort.catches[cohort.is_plus_group].sum() / cohort.catches.sum())
    if share > _LARGE_PLUS_GROUP:
        problem = (
            f"The plus group contains {share:.0%} of the catch, so the ratios depend on its F/Z, which is assumed."
        )
        remedy = "Check that L∞ is not too low, and try other values of terminal_e."
        yield caution("large-plus-group", problem, remedy, facts={"share": f"{share:.0%}"})
