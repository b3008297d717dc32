"""The points, figures and doubts of the analysis of variability."""

from dataclasses import replace

import numpy as np

from simulations.analyses.variability import charts, equations
from simulations.analyses.variability.inputs import VariabilitySettings, present_f
from simulations.analyses.variability.patterns import fishable_ages, most_stable, with_proposal, year_classes_shown
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.at_age import Biology
from simulations.results import Point, Result

RELATIVE = "× CV of recruitment"
PAPER_EFFORTS = np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.7, 2.0])
# The relative changes of H1 or H2, were there a plus group, that earn a caution and a serious warning.
_MOVED, _MUCH_MOVED = 0.02, 0.2
_PER_RECRUIT = "kg per recruit"


def variability_result(biology: Biology, variability_settings: VariabilitySettings) -> Result:
    present, factor = present_f(biology, variability_settings), variability_settings.minimise
    weight = biology.landed * biology.landings_wt
    f = present * biology.selectivity
    yields = equations.yield_at_age(f, biology.m, weight)
    ypr, h1, h2 = _factors_at(biology, present)

    fishable = fishable_ages(biology, variability_settings)
    stable_pattern = most_stable(fishable, variability_settings)
    family = [fishable.heaviest(k, factor) for k in year_classes_shown(len(fishable.ages))]
    g_minus_m = variability_settings.g_minus_m
    if g_minus_m is None:
        g_minus_m = equations.growth_minus_mortality(yields, biology.m, biology.landings_wt)

    fbar_grid = np.arange(1, 101) / 50 * present
    _, h1_grid, h2_grid = _at_effort(biology, fbar_grid)
    figures = [
        charts.against_effort(fbar_grid, h1_grid, h2_grid, present, biology.fbar),
        charts.yield_by_age(
            biology.ages, yields, stable_pattern, equations.stable_yields(len(stable_pattern.f), factor)
        ),
        charts.patterns(biology.ages, f, stable_pattern, family, factor),
    ]
    if g_minus_m is not None:
        figures.append(charts.shot_model(g_minus_m))
    warnings = _biology_doubts(biology, present, (h1, h2))
    excess = stable_pattern.h2 - h2 if factor == "H2" else stable_pattern.h1 - h1
    if excess > 1e-9:
        problem = (
            f"The present pattern has a lower {factor} than the most stable one over ages {span(stable_pattern.ages)}, "
            "as it spreads its yield over more year classes, such as those of a plus group."
        )
        remedy = "Keep the present pattern, or let the stable one fish more ages."
        warnings.append(caution("present-more-stable", problem, remedy, ["H1_stable", "H2_stable"]))
    result = Result(
        points=[
            Point("H1", h1, RELATIVE, yield_=ypr, at_unit=_PER_RECRUIT),
            Point("H2", h2, RELATIVE, yield_=ypr, at_unit=_PER_RECRUIT),
            Point("Fcurrent", present, yield_=ypr, at_unit=_PER_RECRUIT),
            Point("H1_stable", stable_pattern.h1, RELATIVE, yield_=stable_pattern.yield_, at_unit=_PER_RECRUIT),
            Point("H2_stable", stable_pattern.h2, RELATIVE, yield_=stable_pattern.yield_, at_unit=_PER_RECRUIT),
        ],
        curves={chart.traces[0].curve: columns for chart, columns in figures},
        charts=[chart for chart, _ in figures],
        tables=[
            charts.stable_yields_table(),
            charts.inputs_table(biology, f, yields),
            charts.effort_table(PAPER_EFFORTS, present, *_at_effort(biology, PAPER_EFFORTS * present)),
            charts.patterns_table(family, stable_pattern, factor),
        ],
        warnings=warnings,
        notes=biology.notes,
        fbar=biology.fbar,
    )
    return with_proposal(result, stable_pattern, biology, factor)


def _at_effort(biology: Biology, fbar: Array) -> tuple[Array, Array, Array]:
    """Yield per recruit (kg), H1 and H2 at each Fbar, with the present selectivity."""
    f = fbar[:, None] * biology.selectivity
    survival = np.exp(-f[:, -1] - biology.m[-1]) if biology.plus_group else 0.0
    return equations.factors(equations.yield_at_age(f, biology.m, biology.landed * biology.landings_wt), survival)


def _factors_at(biology: Biology, fbar: float) -> tuple[float, float, float]:
    ypr, h1, h2 = _at_effort(biology, np.array([fbar]))
    return float(ypr[0]), float(h1[0]), float(h2[0])


def _biology_doubts(biology: Biology, present: float, factors: tuple[float, float]) -> list[Doubt]:
    """The biology's warnings. A missing plus group counts only if it moves H1 or H2, which at a high F it may not."""
    doubts = [doubt for doubt in biology.warnings if doubt.code != "short-life"]
    short_life = next((doubt for doubt in biology.warnings if doubt.code == "short-life"), None)
    if short_life is None:
        return doubts
    last_z = biology.m[-1] + present * biology.selectivity[-1]
    if last_z == 0:
        return [*doubts, short_life]
    _, h1, h2 = _factors_at(replace(biology, plus_group=True), present)
    moved = max(abs(factors[0] / h1 - 1), abs(factors[1] / h2 - 1))
    if moved > _MOVED:
        problem = (
            f"The last age, {biology.ages[-1]}, is not a plus group, although many fish live longer. With a plus "
            f"group, H1 would be {h1:.3g} and H2 would be {h2:.3g}."
        )
        grade = serious if moved > _MUCH_MOVED else caution
        doubts.append(grade(short_life.code, problem, short_life.remedy, ["H1", "H2"]))
    return doubts
