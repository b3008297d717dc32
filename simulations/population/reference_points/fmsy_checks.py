"""What puts an Fmsy in doubt, however it was found: the recruitment model, and how little it leaves to spawn."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from simulations.doubts import Doubt, caution
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import TITLES, USUAL_MODELS
from simulations.population.recruitment.fitting import fewest_pairs, rank_models
from simulations.population.reference_points.biomass_limits import BlimCandidates
from simulations.population.reference_points.equilibrium import solve_equilibrium
from simulations.population.reference_points.per_recruit import f_at_spr
from simulations.population.reference_points.scan import FINE_SCAN, at
from simulations.results import Point

# Models within this AICc of the best have at least an eighth of its weight of evidence.
CREDIBLE = 4.0
RANGE_OF = "recruitment models that fit the data"
# A credible model whose Fmsy is less than this share of the one given calls for a choice.
_MUCH_LOWER = 0.6
# How many times F30%SPR, the least cautious of the usual proxies, Fmsy may be without a warning. It depends on whether
# the pairs show no relation between stock and recruits, are unclear, or show a curve.
_MOST_IF_UNRELATED = 1.0
_MOST_IF_UNCLEAR = 1.5
_MOST_IF_RELATED = 2.0


def model_spread(biology: Biology, pairs: Pairs) -> dict[str, float]:
    """The equilibrium Fmsy (per year) of each usual recruitment model that fits about as well as the best.

    `biology` is a mean, and not draws. A model that has no Fmsy is left out.
    """
    if len(pairs) < fewest_pairs(USUAL_MODELS[0]):
        return {}
    fits = rank_models(pairs.ssb, pairs.recruits)
    credible_curves = [fit.curve for fit in fits if fit.aicc <= fits[0].aicc + CREDIBLE]
    spread = {}
    for curve in credible_curves:
        solved = solve_equilibrium(biology, curve).values["Fmsy"]
        f_msy = at(biology.reported, solved[None]).item()
        if math.isfinite(f_msy):
            spread[curve.model] = f_msy
    return spread


def with_range(f_msy: Point, spread: Mapping[str, float]) -> Point:
    """Fmsy with the range from its own value and those of a `model_spread`."""
    if f_msy.value is None or not spread:
        return f_msy
    values = [f_msy.value, *spread.values()]
    if max(values) < 1.001 * min(values):
        return f_msy
    return replace(f_msy, range_lower=min(values), range_upper=max(values), range_of=RANGE_OF)


def fmsy_doubts(
    biology: Biology,
    f_msy: float | None,
    spread: Mapping[str, float],
    points: Iterable[str],
    pairs: Pairs | None = None,
) -> list[Doubt]:
    """Warn of an Fmsy (per year) that another credible model puts far lower, or that leaves little to spawn.

    `biology` is a mean, `spread` a `model_spread`, and `points` those that stand or fall with Fmsy. Give the `pairs`
    where the curve was fitted to them. On a structure, `f_msy` is the multiplier that gives Fmsy.
    """
    if f_msy is None:
        return []
    reported_f_msy = biology.reported(np.array([[f_msy]])).item()
    doubts = _rival_model_doubts(reported_f_msy, spread) + _low_spr_doubts(biology, f_msy, pairs)
    points = tuple(points)
    return [doubt.on(points) for doubt in doubts]


def _rival_model_doubts(f_msy: float, spread: Mapping[str, float]) -> list[Doubt]:
    """`f_msy` is as it is reported, like the values of `spread`."""
    if spread and min(spread.values()) < _MUCH_LOWER * f_msy:
        rivals = ", ".join(f"{TITLES[model]} {value:.3g}" for model, value in spread.items())
        problem = f"Recruitment models that fit about equally well disagree on Fmsy, and one is far lower: {rivals}."
        return [caution("models-disagree", problem, "Choose the model on biological grounds.")]
    return []


def _low_spr_doubts(biology: Biology, f_msy: float, pairs: Pairs | None) -> list[Doubt]:
    cohort = Cohort.in_weight(biology)
    spr = cohort.spr(FINE_SCAN)
    unfished_spr = cohort.unfished_spr(spr[0]).item()
    if not unfished_spr > 0:
        return []
    f30 = f_at_spr(cohort, np.array([[0.3 * unfished_spr]]), FINE_SCAN, spr).item()

    most_times_f30, addition = _MOST_IF_UNCLEAR, ""
    if pairs is not None:
        candidates = BlimCandidates(pairs)
        if candidates.evidence <= 0:
            most_times_f30, addition = _MOST_IF_UNRELATED, ", and the data show no relation between stock and recruits"
        elif candidates.recruitment_falls:
            most_times_f30 = _MOST_IF_RELATED
    # This also holds where there is no F30%SPR, which is then NaN.
    if not f_msy > f30 * most_times_f30:
        return []

    share_left = cohort.spr(np.array([[f_msy]])).item() / unfished_spr
    reported_f_msy, reported_f30 = biology.reported(np.array([[f_msy], [f30]]))[:, 0].tolist()
    problem = (
        f"Fmsy is {reported_f_msy / reported_f30:.1f} times F30%SPR ({reported_f30:.3g}), and leaves "
        f"{share_left:.0%} of the unfished spawning per recruit. It assumes that recruitment stays high at such a "
        f"low SSB{addition}."
    )
    return [caution("fmsy-low-spr", problem, "Keep it below Fp05, and compare it with a proxy such as F35%SPR.")]
