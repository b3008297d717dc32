"""The points, figures and doubts of the analysis of variability."""

from dataclasses import replace

import numpy as np

from simulations.analyses.variability import charts, equations
from simulations.analyses.variability.inputs import Choices, present_f
from simulations.analyses.variability.patterns import fishable_ages, most_stable, offer, year_classes_shown
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.at_age import Biology
from simulations.results import Point, Result

RELATIVE = "× CV of recruitment"
PAPER_EFFORTS = np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.7, 2.0])
_MOVED, _MUCH_MOVED = 0.02, 0.2


def outcome(biology: Biology, choices: Choices) -> Result:
    present, factor = present_f(biology, choices), choices.minimise
    weight = biology.landed * biology.landings_wt
    f = present * biology.selectivity
    c = equations.yield_at_age(f, biology.m, weight)
    total, h1, h2 = (float(value[0]) for value in _at_effort(biology, np.array([present])))

    fishable = fishable_ages(biology, choices)
    stable = most_stable(fishable, choices)
    family = [fishable.heaviest(k, factor) for k in year_classes_shown(len(fishable.ages))]
    g_minus_m = choices.g_minus_m
    if g_minus_m is None:
        g_minus_m = equations.growth_minus_mortality(c, biology.m, biology.landings_wt)

    efforts = np.arange(1, 101) / 50
    figures = [
        charts.against_effort(efforts * present, *_at_effort(biology, efforts * present)[1:], present, biology.fbar),
        charts.yield_by_age(biology.ages, c, stable, equations.stable_yields(len(stable.f), factor)),
        charts.patterns(biology.ages, f, stable, family, factor),
        *([] if g_minus_m is None else [charts.shot_model(g_minus_m)]),
    ]
    warnings = _biology_doubts(biology, present, (h1, h2))
    if (stable.h2 - h2 if factor == "H2" else stable.h1 - h1) > 1e-9:
        problem = (
            f"The present pattern has a lower {factor} than the most stable one over ages {span(stable.ages)}, as it "
            "spreads its yield over more year classes, such as those of a plus group."
        )
        remedy = "Keep the present pattern, or let the stable one fish more ages."
        warnings.append(caution("present-more-stable", problem, remedy, ["H1_stable", "H2_stable"]))
    result = Result(
        points=[
            Point("H1", h1, RELATIVE, yield_=total, at_unit="kg per recruit"),
            Point("H2", h2, RELATIVE, yield_=total, at_unit="kg per recruit"),
            Point("Fcurrent", present, yield_=total, at_unit="kg per recruit"),
            *(
                Point(f"{name}_stable", value, RELATIVE, yield_=stable.yield_, at_unit="kg per recruit")
                for name, value in (("H1", stable.h1), ("H2", stable.h2))
            ),
        ],
        curves={chart.traces[0].curve: columns for chart, columns in figures},
        charts=[chart for chart, _ in figures],
        tables=[
            charts.stable_yields_table(),
            charts.inputs_table(biology, f, c),
            charts.effort_table(PAPER_EFFORTS, present, *_at_effort(biology, PAPER_EFFORTS * present)),
            charts.patterns_table(family, stable, factor),
        ],
        warnings=warnings,
        notes=biology.notes,
        fbar=biology.fbar,
    )
    return offer(result, stable, biology, factor)


def _at_effort(biology: Biology, fbar: Array) -> tuple[Array, Array, Array]:
    f = fbar[:, None] * biology.selectivity
    survival = np.exp(-f[:, -1] - biology.m[-1]) if biology.plus_group else 0.0
    return equations.factors(equations.yield_at_age(f, biology.m, biology.landed * biology.landings_wt), survival)


def _biology_doubts(biology: Biology, present: float, factors: tuple[float, float]) -> list[Doubt]:
    """A life cut short is judged by what it does to H1 and H2: at a high F, few fish reach the last age anyway."""
    doubts = [doubt for doubt in biology.warnings if doubt.code != "short-life"]
    short = next((doubt for doubt in biology.warnings if doubt.code == "short-life"), None)
    if short is None or not biology.m[-1] + present * biology.selectivity[-1]:
        return [*doubts, *filter(None, [short])]
    _, h1, h2 = (float(value[0]) for value in _at_effort(replace(biology, plus_group=True), np.array([present])))
    if (moved := max(abs(factors[0] / h1 - 1), abs(factors[1] / h2 - 1))) > _MOVED:
        problem = (
            f"Life ends at age {biology.ages[-1]}, with no plus group, though many fish outlive it. With one, H1 would "
            f"be {h1:.3g} and H2 {h2:.3g}."
        )
        doubts.append((serious if moved > _MUCH_MOVED else caution)(short.code, problem, short.remedy, ["H1", "H2"]))
    return doubts
