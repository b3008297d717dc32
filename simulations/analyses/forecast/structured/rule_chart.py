"""The rule of a forecast on the structure, drawn as a line with the stock on it."""

import math
from dataclasses import replace

from simulations.analyses.forecast.structured.catch_limits import CouncilRule, ModelsOwnRule, WithoutLimits
from simulations.analyses.forecast.structured.inputs import StructuredSetup
from simulations.data.forecast_plan import ModelRule
from simulations.data.measures import PER_YEAR
from simulations.management.harvest_rules import HarvestRule
from simulations.management.rule_lines import DrawnRule, rule_figures
from simulations.population.reference_points.figures import Curves
from simulations.results import Chart


def rule_chart(setup: StructuredSetup) -> tuple[Curves, list[Chart]]:
    """There is none for a rule that takes the same share of the OFL at any SSB."""
    chosen, advised = setup.rule.rule, setup.advised
    rule: HarvestRule | ModelRule | None = None
    if isinstance(chosen, ModelsOwnRule):
        rule = chosen.rule
    elif isinstance(chosen, CouncilRule) and chosen.ramp is not None:
        rule = replace(chosen.ramp, buffer=advised.limits.buffer)
    elif isinstance(chosen, WithoutLimits) and chosen.steps is not None:
        rule = chosen.steps.rule
    if rule is None:
        return {}, []
    ssb = advised.ssb if math.isnan(advised.limits.ssb_read) else advised.limits.ssb_read
    drawn = DrawnRule("The rule", rule, advised.year, ssb, setup.all_years[advised.year + 1].ssb, advised.f)
    f_label = f"{advised.stock.structured.basis.title} ({PER_YEAR})"
    return rule_figures([drawn], f_label, {}, f"{setup.spawners_name} ({setup.unit})")
