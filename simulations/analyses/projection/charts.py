"""The charts of a projection: fans for the main rule, and lines that compare all the rules."""

from collections.abc import Sequence

from simulations.analyses.projection.curves import MAIN_CURVE, rule_curve_name
from simulations.analyses.projection.simulation import ProjectionResult
from simulations.data.roles import Role
from simulations.results import Chart, Mark, Trace


def charts(projection: ProjectionResult) -> list[Chart]:
    setup, values = projection.setup, projection.setup.values
    limit = values.name_of(Role.B_LIMIT)
    ssb_marks = [Mark(label, y=ssb) for label, ssb in ((limit, values.blim), ("Target", setup.target)) if ssb]
    f_marks = [Mark(values.name_of(Role.F_TARGET), y=values.fmsy)] if values.fmsy else []
    if values.overfishing_limit:
        f_marks.append(Mark(values.overfishing_name, y=values.overfishing_limit))
    ssb_label = f"{setup.ssb_name} ({setup.ssb_unit})"
    figures = [
        _fan(projection, "ssb", setup.ssb_name, ssb_label, ssb_marks),
        _fan(projection, "catch", "Catch", "Catch (t)"),
        _fan(projection, "fbar", "F", setup.assumptions.biology.f_label, f_marks),
        _fan(projection, "recruits", "Recruits", "Recruits (thousands)"),
    ]
    if values.blim:
        marks = [Mark("5%", y=0.05)]
        figures.append(_by_rule(projection, "below_blim", f"Risk of SSB below {limit}", "Probability", marks))
    if setup.target:
        marks = []
        if projection.rebuilding.target_year is not None:
            marks.append(Mark("Asked for", y=setup.settings.rebuilding.probability))
        title = "Probability of SSB at or above the target"
        figures.append(_by_rule(projection, "above_target", title, "Probability", marks))
    if len(projection.rules) > 1:
        figures.append(_by_rule(projection, "ssb_p50", "Median SSB by rule", ssb_label, ssb_marks))
        figures.append(_by_rule(projection, "catch_p50", "Median catch by rule", "Catch (t)"))
    return figures


def _fan(projection: ProjectionResult, quantity: str, subject: str, y_label: str, marks: Sequence[Mark] = ()) -> Chart:
    median = f"{quantity}_p50"

    def band(name: str, low_percent: int, high_percent: int) -> Trace:
        lower, upper = f"{quantity}_p{low_percent}", f"{quantity}_p{high_percent}"
        return Trace(name, MAIN_CURVE, "year", median, "band", lower=lower, upper=upper, colour=0)

    traces = [band("90% of paths", 5, 95), band("50%", 25, 75), Trace("Median", MAIN_CURVE, "year", median, colour=0)]
    if quantity in projection.setup.assumptions.history:
        traces.append(Trace("Assessment", "past", "year", quantity, "line+dots", colour=6))
    title = f"{subject} under “{projection.main_rule_name}”"
    return Chart(title, "Year", y_label, traces, marks, key=f"fan:{quantity}")


def _by_rule(projection: ProjectionResult, column: str, title: str, y_label: str, marks: Sequence[Mark] = ()) -> Chart:
    traces = [
        Trace(rule.name, rule_curve_name(index), "year", column, "line+dots")
        for index, rule in enumerate(projection.rules)
    ]
    return Chart(title, "Year", y_label, traces, marks, key=f"by_rule:{column}")
