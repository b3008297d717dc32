"""The curves and charts of a forecast, beside its table of options."""

from typing import Any

import numpy as np

from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.analyses.forecast.rule import Advice
from simulations.data.measures import PER_YEAR
from simulations.data.roles import Role
from simulations.dynamics.year import F_CEILING
from simulations.management.rule_lines import DrawnRule, rule_figures
from simulations.population.history import past_ssb_and_catch
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.results import Chart, Mark, Trace

# On random paths each F costs a pass over all of them, so only every tenth is drawn.
_SPARSE = slice(None, None, 10)


def curves(setup: ForecastSetup, advice: Advice, options: dict[str, Any]) -> Curves:
    """The advice year at a range of F; SSB and catch by year, in the past and under the advice; and the rule's line.

    The advice is the first row of `options`.
    """
    assumptions, outlook = setup.assumptions, setup.outlook
    highest_f = max(setup.usual_f, advice.fbar or 0, assumptions.f_status_quo or 0)
    fbars = f_axis(min(1.5 * highest_f, F_CEILING))[_SPARSE if outlook.is_random else slice(None)]
    catch, ssb_after = outlook.values(("catch", "ssb_after"), fbars)

    def by_year(end: str) -> dict[str, Any]:
        earlier = outlook.intermediate_figures if end else [year._asdict() for year in outlook.intermediate_results]
        later_ssb = (options[f"ssb_advice_year{end}"][0], options[f"ssb_after{end}"][0])
        return {
            f"ssb{end}": np.array([*(year[f"ssb{end}"] for year in earlier), *later_ssb]),
            f"catch{end}": np.array([*(year[f"catch{end}"] for year in earlier), options[f"catch{end}"][0], np.nan]),
        }

    advised = {"year": np.arange(assumptions.first_year, setup.advice_year + 2), **by_year("")}
    if outlook.is_random:
        advised |= by_year("_lower") | by_year("_upper")
    all_curves: Curves = {
        "by_f": {"fbar": fbars, "catch": catch, "ssb_after": ssb_after},
        "past": past_ssb_and_catch(assumptions.history, assumptions.first_year),
        "advised": advised,
    }
    return all_curves | _rule_figures(setup, advice, options)[0]


def _named_limits(setup: ForecastSetup) -> dict[str, float]:
    limits = {Role.B_LIMIT: setup.points.blim, Role.B_TRIGGER: setup.points.btrigger}
    return {setup.values.name_of(role): ssb for role, ssb in limits.items() if ssb}


def _f_label(setup: ForecastSetup) -> str:
    return f"{setup.f_basis.title} ({PER_YEAR})"


def _rule_figures(setup: ForecastSetup, advice: Advice, options: dict[str, Any]) -> tuple[Curves, list[Chart]]:
    first = advice.first_step
    year = setup.advice_year - first.reads_year_before
    ssb = float(options["ssb_advice_year"][0]) if first.ssb is None else first.ssb
    drawn = DrawnRule("The rule", setup.steps.rule, year, ssb, float(options["ssb_after"][0]), advice.fbar)
    return rule_figures([drawn], _f_label(setup), _named_limits(setup))


def charts(setup: ForecastSetup, advice: Advice, options: dict[str, Any]) -> list[Chart]:
    limit_marks = [Mark(name, y=ssb) for name, ssb in _named_limits(setup).items()]
    mark_label, subject = ("OFL", "the OFL") if setup.gives_ofl else ("Advice", "the advice")
    f_label, is_random = _f_label(setup), setup.outlook.is_random

    def by_year(title: str, column: str, marks: list[Mark]) -> Chart:
        traces = []
        if column in setup.assumptions.history:
            traces.append(Trace("Assessment", "past", "year", column, "line+dots", colour=0))
        lower, upper = (f"{column}_lower", f"{column}_upper") if is_random else (None, None)
        traces.append(Trace("Forecast", "advised", "year", column, "line+dots", lower, upper, colour=1))
        caption = "The forecast is the median, with the range of 95% of the paths." if is_random else ""
        return Chart(
            f"{title} under {subject}", "Year", f"{title} (t)", traces, marks, caption, key=f"{column}_by_year"
        )

    def by_f(title: str, column: str, marks: list[Mark]) -> Chart:
        if advice.fbar is not None:
            marks = [Mark(mark_label, float(options["fbar"][0]), float(options[column][0])), *marks]
        traces = [Trace(title, "by_f", "fbar", column)]
        return Chart(title, f_label, f"{title} (t)", traces, marks, key=f"{column}_by_f")

    return [
        by_year("SSB", "ssb", limit_marks),
        by_year("Catch", "catch", []),
        by_f(f"Catch in {setup.advice_year}", "catch", []),
        by_f(f"SSB in {setup.advice_year + 1}", "ssb_after", limit_marks),
        *_rule_figures(setup, advice, options)[1],
    ]
