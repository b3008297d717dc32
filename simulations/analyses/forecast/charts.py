"""The curves and charts of a forecast, beside its table of options."""

import numpy as np

from simulations.analyses.forecast.inputs import Case
from simulations.dynamics.year import F_CEILING
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.results import Chart, Mark, Trace, fbar_label

_PAST_YEARS = 20


def figures(case: Case, fbar: float) -> tuple[Curves, list[Chart]]:
    ahead, forecast, points, year = case.ahead, case.forecast, case.points, case.ahead.advice_year
    by_f = forecast.at(f_axis(min(1.5 * max(points.fmsy, fbar, ahead.f_status_quo or 0), F_CEILING)))
    advised = forecast.at(fbar)
    past = range(ahead.first_year - _PAST_YEARS, ahead.first_year)
    known = {name: series.at(past) for name, series in ahead.past.items() if name in ("ssb", "catch")}
    curves: Curves = {
        "by_f": {"fbar": by_f.fbar, "catch": by_f.catch, "ssb_after": by_f.ssb_after},
        "past": {"year": np.array(past), **known},
        "advised": {
            "year": np.arange(ahead.first_year, year + 2),
            "ssb": np.hstack([*(each.ssb for each in forecast.bridged), advised.ssb_advice_year, advised.ssb_after]),
            "catch": np.hstack([*(each.catch for each in forecast.bridged), advised.catch, np.nan]),
        },
    }
    limits = [Mark(name, y=ssb) for name, ssb in (("Blim", points.blim), ("MSY Btrigger", points.btrigger)) if ssb]

    def by_year(title: str, column: str, marks: list[Mark]) -> Chart:
        before = [Trace("Assessment", "past", "year", column, "line+dots", colour=0)] * (column in known)
        traces = [*before, Trace("Forecast", "advised", "year", column, "line+dots", colour=1)]
        return Chart(f"{title} under the advice", "Year", f"{title} (t)", traces, marks)

    def against_f(title: str, column: str, marks: list[Mark]) -> Chart:
        mark = Mark("Advice", fbar, getattr(advised, column).item())
        label = fbar_label(ahead.biology.fbar)
        return Chart(title, label, f"{title} (t)", [Trace(title, "by_f", "fbar", column)], [mark, *marks])

    return curves, [
        by_year("SSB", "ssb", limits),
        by_year("Catch", "catch", []),
        against_f(f"Catch in {year}", "catch", []),
        against_f(f"SSB in {year + 1}", "ssb_after", limits),
    ]
