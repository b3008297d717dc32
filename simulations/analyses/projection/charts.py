"""The curves, charts and tables of a projection."""

from typing import Any

import numpy as np

from simulations.analyses.projection.outcomes import Projected
from simulations.analyses.projection.percentiles import share_error
from simulations.analyses.projection.tallies import Tally
from simulations.data.tables import Array, span
from simulations.results import Chart, Mark, Table, Trace, fbar_label

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
P_STARS = (0.1, 0.2, 0.3, 0.4, 0.45, 0.5)
_QUANTITIES = ("ssb", "catch", "fbar", "recruits")
_PAST_YEARS = 15
_COMPARED = {
    "catch": "Mean catch (t)",
    "catch_change": "Yearly change in catch (%)",
    "risk": "Highest yearly P(SSB < Blim) (%)",
    "last_ssb": "Last year’s SSB (t)",
}


def curves(found: Projected) -> dict[str, dict[str, Any]]:
    ahead = found.study.ahead
    past = range(ahead.first_year - _PAST_YEARS, ahead.first_year)
    return {
        **{f"rule_{number}": _by_year(found, course) for number, course in enumerate(found.courses, 1)},
        "rules": _compared(found),
        "past": {"year": np.array(past), **{name: series.at(past) for name, series in ahead.past.items()}},
    }


def _by_year(found: Projected, course: Tally) -> dict[str, Array]:
    columns: dict[str, Any] = {"year": np.array(found.years)}
    for name in _QUANTITIES:
        values = course.spreads[name].at(np.divide(PERCENTILES, 100))
        columns |= {f"{name}_p{percent}": column for percent, column in zip(PERCENTILES, values.T, strict=True)}
        columns[f"{name}_p50_error"] = course.spreads[name].error(0.5)
    for name, level in (("below_blim", found.study.values.blim), ("above_target", found.study.target)):
        if level is not None:
            columns[name], columns[f"{name}_once"] = course.share(name), course.share(f"{name}_once")
            columns[f"{name}_error"] = share_error(columns[name], course.paths)
    return columns | {"at_ceiling": course.share("at_ceiling")}


def _compared(found: Projected) -> dict[str, Any]:
    rows = []
    for course in found.courses:
        overall, ssb = course.spreads["overall"], course.spreads["ssb"]
        risk = found.risk(course)[0] if found.study.values.blim else (np.nan, np.nan)
        medians = zip(overall.at(0.5)[:, 0], overall.error(0.5), strict=True)
        rows.append(np.hstack([*medians, risk, ssb.at(0.5)[-1], ssb.error(0.5)[-1]]))
    names = [f"{name}{ending}" for name in _COMPARED for ending in ("", "_error")]
    return {"rule": [each.name for each in found.rules], **dict(zip(names, np.transpose(rows), strict=True))}


def charts(found: Projected) -> list[Chart]:
    study, main = found.study, found.rules[0].name
    limits = [Mark(name, y=ssb) for name, ssb in (("Blim", study.values.blim), ("Target", study.target)) if ssb]
    axes = {
        "ssb": ("SSB", "SSB (t)", limits),
        "catch": ("Catch", "Catch (t)", []),
        "fbar": ("F", fbar_label(study.ahead.biology.fbar), [Mark("Fmsy", y=f) for f in [study.values.fmsy] if f]),
        "recruits": ("Recruits", "Recruits (thousands)", []),
    }

    def fan(name: str) -> Chart:
        median = f"{name}_p50"
        traces = [
            Trace("90% of paths", "rule_1", "year", median, "band", f"{name}_p5", f"{name}_p95", colour=0),
            Trace("50%", "rule_1", "year", median, "band", f"{name}_p25", f"{name}_p75", colour=0),
            Trace("Median", "rule_1", "year", median, colour=0),
        ]
        if name in study.ahead.past:
            traces.append(Trace("Assessment", "past", "year", name, "line+dots", colour=6))
        title, label, marks = axes[name]
        return Chart(f"{title} under “{main}”", "Year", label, traces, marks)

    def every_rule(title: str, label: str, column: str, marks: list[Mark]) -> Chart:
        traces = [Trace(each.name, f"rule_{n}", "year", column, "line+dots") for n, each in enumerate(found.rules, 1)]
        return Chart(title, "Year", label, traces, marks)

    figures = [fan(name) for name in _QUANTITIES]
    if study.values.blim:
        figures.append(every_rule("Risk of SSB below Blim", "Probability", "below_blim", [Mark("5%", y=0.05)]))
    if study.target:
        asked = [Mark("Asked for", y=study.brief.aims.probability)] * (found.rebuilding.year is not None)
        figures.append(every_rule("Chance of SSB at or above the target", "Probability", "above_target", asked))
    if len(found.rules) > 1:
        figures.append(every_rule("Median SSB by rule", "SSB (t)", "ssb_p50", limits))
        figures.append(every_rule("Median catch by rule", "Catch (t)", "catch_p50", []))
    return figures


def tables(found: Projected, made: dict[str, dict[str, Any]]) -> list[Table]:
    study, compared, main = found.study, made["rules"], made["rule_1"]
    shown = {name: label for name, label in _COMPARED.items() if name != "risk" or study.values.blim}
    caption = (
        f"Medians over paths, for {span(found.years[study.ahead.intermediate.count :])}. Every rule meets the same "
        "random numbers. ± is one Monte Carlo standard error."
    )
    columns = [compared[f"{name}{ending}"].tolist() for name in shown for ending in ("", "_error")]
    headings = ["Rule", *(heading for label in shown.values() for heading in (label, "±"))]
    result = [Table("Rules side by side", headings, list(zip(compared["rule"], *columns, strict=True)), caption)]

    labels = {"year": "Year", "ssb_p50": "SSB (t)", "ssb_p5": "5%", "ssb_p95": "95%", "catch_p50": "Catch (t)"}
    labels |= {"fbar_p50": "Fbar", "below_blim": "P(SSB < Blim)", "above_target": "P(SSB ≥ target)"}
    labels = {name: label for name, label in labels.items() if name in main}
    rows = list(zip(*(main[name].tolist() for name in labels), strict=True))
    caption = "Medians, with percentiles of SSB. Each probability is for that year alone."
    result.append(Table(f"Year by year under “{found.rules[0].name}”", list(labels.values()), rows, caption))
    if found.overfishing is not None:
        by_p_star = [(p_star, *found.abc(p_star)) for p_star in sorted({*P_STARS, study.brief.aims.p_star})]
        caption = "P* is the probability that the catch needs an F above Fmsy."
        result.append(Table(f"Catch in {found.ofl_year} by P*", ("P*", "Catch (t)", "±"), by_p_star, caption))
    return result
