"""The curves and charts of a forecast, beside its table of options."""

import numpy as np

from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.dynamics.year import F_CEILING
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.results import Chart, Mark, Trace, fbar_label

_PAST_YEARS = 20


def figures(case: ForecastSetup, fbar: float) -> tuple[Curves, list[Chart]]:
    assumptions, forecast, points, year = case.assumptions, case.forecast, case.points, case.assumptions.advice_year
    by_f = forecast.at(f_axis(min(1.5 * max(points.fmsy, fbar, assumptions.f_status_quo or 0), F_CEILING)))
    advised = forecast.at(fbar)
    past = range(assumptions.first_year - _PAST_YEARS, assumptions.first_year)
    known = {name: series.at(past) for name, series in assumptions.past.items() if name in ("ssb", "catch")}
    curves: Curves = {
        "by_f": {"fbar": by_f.fbar, "catch": by_f.catch, "ssb_after": by_f.ssb_after},
        "past": {"year": np.array(past), **known},
        "advised": {
            "year": np.arange(assumptions.first_year, year + 2),
            "ssb": np.hstack(
                [*(each.ssb for each in forecast.intermediate_results), advised.ssb_advice_year, advised.ssb_after]
            ),
            "catch": np.hstack([*(each.catch for each in forecast.intermediate_results), advised.catch, np.nan]),
        },
    }
    limits = [Mark(name, y=ssb) for name, ssb in (("Blim", points.blim), ("MSY Btrigger", points.btrigger)) if ssb]

    def by_year(title: str, column: str, marks: list[Mark]) -> Chart:
        before = [Trace("Assessment", "past", "year", column, "line+dots", colour=0)] * (column in known)
        traces = [*before, Trace("Forecast", "advised", "year", column, "line+dots", colour=1)]
        return Chart(f"{title} under the advice", "Year", f"{title} (t)", traces, marks)

    def against_f(title: str, column: str, marks: list[Mark]) -> Chart:
        mark = Mark("Advice", fbar, getattr(advised, column).item())
        label = fbar_label(assumptions.biology.fbar)
        return Chart(title, label, f"{title} (t)", [Trace(title, "by_f", "fbar", column)], [mark, *marks])

    return curves, [
        by_year("SSB", "ssb", limits),
        by_year("Catch", "catch", []),
        against_f(f"Catch in {year}", "catch", []),
        against_f(f"SSB in {year + 1}", "ssb_after", limits),
    ]
