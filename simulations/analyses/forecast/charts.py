"""The curves and charts of a forecast, beside its table of options."""

import numpy as np

from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.data.roles import Role
from simulations.dynamics.year import F_CEILING
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.results import Chart, Mark, Trace, fbar_label

_PAST_YEARS = 20


def curves(setup: ForecastSetup, advised_f: float) -> Curves:
    """The advice year at a range of F, and SSB and catch by year: in the past, and under the advice."""
    assumptions, forecast = setup.assumptions, setup.forecast
    highest_f = max(setup.rule.f, advised_f, assumptions.f_status_quo or 0)
    by_f = forecast.at(f_axis(min(1.5 * highest_f, F_CEILING)))
    past_years = range(assumptions.first_year - _PAST_YEARS, assumptions.first_year)
    past = {name: series.at(past_years) for name, series in assumptions.history.items() if name in ("ssb", "catch")}
    intermediate = forecast.intermediate_results
    advised = forecast.at(advised_f)
    return {
        "by_f": {"fbar": by_f.fbar, "catch": by_f.catch, "ssb_after": by_f.ssb_after},
        "past": {"year": np.array(past_years), **past},
        "advised": {
            "year": np.arange(assumptions.first_year, setup.advice_year + 2),
            "ssb": np.hstack([*(year.ssb for year in intermediate), advised.ssb_advice_year, advised.ssb_after]),
            "catch": np.hstack([*(year.catch for year in intermediate), advised.catch, np.nan]),
        },
    }


def charts(setup: ForecastSetup, advised_f: float) -> list[Chart]:
    limits = {Role.B_LIMIT: setup.points.blim, Role.B_TRIGGER: setup.points.btrigger}
    limit_marks = [Mark(setup.values.name_of(role), y=ssb) for role, ssb in limits.items() if ssb]
    mark_label, subject = ("OFL", "the OFL") if setup.gives_ofl else ("Advice", "the advice")
    advised = setup.forecast.at(advised_f)

    def by_year(title: str, column: str, marks: list[Mark]) -> Chart:
        traces = []
        if column in setup.assumptions.history:
            traces.append(Trace("Assessment", "past", "year", column, "line+dots", colour=0))
        traces.append(Trace("Forecast", "advised", "year", column, "line+dots", colour=1))
        return Chart(f"{title} under {subject}", "Year", f"{title} (t)", traces, marks, key=f"{column}_by_year")

    def by_f(title: str, column: str, marks: list[Mark]) -> Chart:
        return Chart(
            title,
            x_label=fbar_label(setup.assumptions.biology.fbar),
            y_label=f"{title} (t)",
            traces=[Trace(title, "by_f", "fbar", column)],
            marks=[Mark(mark_label, advised_f, getattr(advised, column).item()), *marks],
            key=f"{column}_by_f",
        )

    return [
        by_year("SSB", "ssb", limit_marks),
        by_year("Catch", "catch", []),
        by_f(f"Catch in {setup.advice_year}", "catch", []),
        by_f(f"SSB in {setup.advice_year + 1}", "ssb_after", limit_marks),
    ]
