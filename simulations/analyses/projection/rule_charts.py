"""A projection's rules drawn as lines, with the median stock of the advice year on the first."""

from collections.abc import Mapping
from typing import Any

from simulations.analyses.projection.curves import rule_curve_name
from simulations.analyses.projection.simulation import ProjectionResult
from simulations.data.roles import Role
from simulations.management.harvest_rules import Escapement
from simulations.management.rule_lines import DrawnRule, rule_figures
from simulations.population.reference_points.figures import Curves
from simulations.results import Chart


def rule_charts(projection: ProjectionResult, curves: Mapping[str, Mapping[str, Any]]) -> tuple[Curves, list[Chart]]:
    """`curves` are the projection's own."""
    assumptions, values = projection.setup.assumptions, projection.setup.values
    year = assumptions.advice_year
    row = projection.years.index(year)
    drawn = []
    for index, named in enumerate(projection.rules):
        medians = curves[rule_curve_name(index)]
        ssb = medians["ssb_p50"]
        ssb_after = float(ssb[row + 1]) if row + 1 < len(ssb) else float("nan")
        # The median F is not the line's F at the median SSB, so only escapement, which needs it, is given one.
        fbar = float(medians["fbar_p50"][row]) if isinstance(named.rule, Escapement) else None
        drawn.append(DrawnRule(named.name, named.rule, year, float(ssb[row]), ssb_after, fbar))
    limits = {values.name_of(Role.B_LIMIT): values.blim} if values.blim else {}
    biology = assumptions.biology
    return rule_figures(drawn, biology.f_label, limits, f"{biology.ssb_name} ({biology.ssb_unit})")
