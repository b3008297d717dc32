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
RANGE_OF = "recruitment models that the data allow"
# A credible model whose Fmsy is less than this share of the one given calls for a choice.
_MUCH_LOWER = 0.6
# How many times F30%SPR, the least cautious of the usual proxies, Fmsy may be before it needs a word: where the pairs
# show no relation between stock and recruits, where they are unclear, and where they show a curve.
_UNRELATED, _UNCLEAR, _RELATED = 1.0, 1.5, 2.0


def model_spread(biology: Biology, pairs: Pairs) -> dict[str, float]:
    """The equilibrium Fmsy of each usual recruitment model that fits about as well as the best. `biology` is a mean."""
    if len(pairs) < fewest_pairs(USUAL_MODELS[0]):
        return {}
    fits = rank_models(pairs.ssb, pairs.recruits)
    credible = [each.curve for each in fits if each.aicc <= fits[0].aicc + CREDIBLE]
    found = {curve.model: solve_equilibrium(biology, curve).values["Fmsy"] for curve in credible}
    found_f = {model: at(biology.reported, f_msy[None]).item() for model, f_msy in found.items()}
    return {model: f_msy for model, f_msy in found_f.items() if math.isfinite(f_msy)}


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
    """`biology` is a mean, `spread` a `model_spread`, and `points` those that stand or fall with Fmsy.

    Give the `pairs` where the curve was fitted to them. On a structure, `f_msy` is the multiplier that gives Fmsy.
    """
    if f_msy is None:
        return []
    doubts, points = [], tuple(points)
    if spread and min(spread.values()) < _MUCH_LOWER * f_msy:
        rivals = ", ".join(f"{TITLES[model]} {value:.3g}" for model, value in spread.items())
        problem = f"Recruitment models that fit about as well disagree on Fmsy, and one is far lower: {rivals}."
        doubts.append(caution("models-disagree", problem, "Choose the model on biological grounds.", points))
    cohort = Cohort.in_weight(biology)
    spr = cohort.spr(FINE_SCAN)
    f30 = float(f_at_spr(cohort, 0.3 * spr[:1], FINE_SCAN, spr)[0, 0]) if spr[0, 0] > 0 else math.nan
    past = None if pairs is None else BlimCandidates(pairs)
    blind = past is not None and past.evidence <= 0
    if f_msy > f30 * (_UNRELATED if blind else _RELATED if past and past.recruitment_falls else _UNCLEAR):
        left = cohort.spr(np.array([[f_msy]])).item() / spr[0, 0]
        f_msy, f30 = biology.reported(np.array([[f_msy], [f30]]))[:, 0].tolist()
        problem = (
            f"Fmsy is {f_msy / f30:.1f} times F30%SPR ({f30:.3g}), and leaves {left:.0%} of the unfished spawning per "
            "recruit. It rests on recruitment holding up in a stock that small"
            f"{', and the data show no relation between stock and recruits' if blind else ''}."
        )
        remedy = "Keep it under Fp05, and weigh a proxy such as F35%SPR against it."
        doubts.append(caution("fmsy-low-spr", problem, remedy, points))
    return doubts
