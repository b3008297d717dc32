"""SPR and F/M by year, the fit to the last year, and its selectivity beside maturity."""

from typing import Any

import numpy as np

from simulations.analyses.length_spr.yearly_fits import Lbspr, YearlyFits
from simulations.data.tables import Array
from simulations.population.biology.life_history import maturity_at_length
from simulations.population.lengths.lbspr import logistic
from simulations.results import Chart, Mark, Table, Trace

Curves = dict[str, dict[str, Any]]

TREND = "spr"
_COLUMNS = {"spr": "SPRcurrent", "f_over_m": "F_over_M", "sl50": "SL50", "sl95": "SL95"}
_FORM_NAMES = {"plain": "the plain form", "package": "the LBSPR package’s form"}
_GREY = 6
# An interval of F/M may reach into the hundreds, which would flatten the chart.
_HIGH_F_OVER_M = 10.0


def by_year_curve(method: Lbspr, fits: YearlyFits, other_spr: Array, drawn: dict[str, Array]) -> dict[str, Any]:
    curve: dict[str, Any] = {"year": method.years.years}
    for column, point in _COLUMNS.items():
        curve[column] = best = fits.values[point][0]
        existing = drawn[point][np.isfinite(drawn[point]).all(axis=1)] if drawn else np.empty(0)
        has_interval = len(existing) > 1
        lower, upper = (
            np.quantile(existing, [0.025, 0.975], axis=0) if has_interval else np.full((2, len(best)), np.nan)
        )
        curve[f"{column}_lower"], curve[f"{column}_upper"] = np.minimum(lower, best), np.maximum(upper, best)
    plain, package = (curve["spr"], other_spr) if method.form == "plain" else (other_spr, curve["spr"])
    return curve | {"spr_plain": plain, "spr_package": package}


def by_year_table(method: Lbspr, curve: dict[str, Any], fish: Array) -> Table:
    other = "package" if method.form == "plain" else "plain"
    headings = {
        "spr": "SPR (%)",
        "spr_lower": "Lower",
        "spr_upper": "Upper",
        f"spr_{other}": f"SPR in {_FORM_NAMES[other]}",
        "f_over_m": "F/M",
        "sl50": "SL50 (mm)",
        "sl95": "SL95 (mm)",
    }
    shown = {name: heading for name, heading in headings.items() if np.isfinite(curve[name]).any()}
    rows = [
        [year, *(float(curve[name][row]) for name in shown), int(fish[row])] for row, year in enumerate(curve["year"])
    ]
    caption = f"In {_FORM_NAMES[method.form]} of the equations. Each year is fitted alone, and nothing is smoothed."
    columns = ["Year", *shown.values(), "Fish resampled"]
    return Table("SPR by year", columns, rows, caption, key="by_year", whole_tonnes=[len(columns) - 1])


def trend_charts(method: Lbspr, curve: dict[str, Any], spr_limit: float) -> list[Chart]:
    """There are none for a single year. `spr_limit` is in %."""
    if len(curve["year"]) < 2:
        return []

    def trace(name: str, column: str) -> Trace:
        return Trace(name, "by_year", "year", column, "line+dots", f"{column}_lower", f"{column}_upper")

    caption = "Bars are 95% intervals. They include the life history’s error, which all years share."
    if np.isnan(curve["f_over_m_lower"]).all():
        caption = ""
    highest = min(np.fmax(curve["f_over_m_upper"], curve["f_over_m"]).max(), max(_HIGH_F_OVER_M, *curve["f_over_m"]))
    f_over_m = Chart(
        "F over M",
        "Year",
        "F/M at full selection",
        [trace("F/M", "f_over_m")],
        [Mark("F = M", y=1.0)],
        y_range=(0, 1.05 * max(float(highest), 1)),
        key="f_over_m",
    )
    if "l50" not in method.history:
        return [f_over_m]
    marks = [*(Mark("Target", y=percent) for percent in method.percents[:1]), Mark("Limit", y=spr_limit)]
    spr = Chart(
        "Spawning potential ratio", "Year", "SPR (% of unfished)", [trace("SPR", "spr")], marks, caption, key=TREND
    )
    return [spr, f_over_m]


def last_year_figures(method: Lbspr, fits: YearlyFits) -> tuple[Curves, list[Chart]]:
    midpoints = (fits.edges[:-1] + fits.edges[1:]) / 2
    observed, fitted = 100 * fits.counts / fits.counts.sum(axis=1, keepdims=True), 100 * fits.fit.shares
    lengths = np.linspace(0, method.history["linf"], 101)
    sl50, sl95, _ = (values[-1] for values in fits.fit.fishing)
    curves: Curves = {
        "fits": {
            "year": [year for year in method.years.years for _ in midpoints],
            "length": np.tile(midpoints, len(observed)),
            "observed": observed.ravel().round(4),
            "fitted": fitted.ravel().round(4),
        },
        "last_fit": {"length": midpoints, "observed": observed[-1], "fitted": fitted[-1]},
        "ogives": {"length": lengths, "selected": logistic(lengths, sl50, sl95)},
    }
    ogives = [Trace("Selected", "ogives", "length", "selected")]
    if "l50" in method.history:
        curves["ogives"]["mature"] = maturity_at_length(method.history, lengths)
        ogives.append(Trace("Mature", "ogives", "length", "mature", "dashed"))
    when = f" in {year}" if (year := method.years.years[-1]) else ""
    fit = Chart(
        f"Fit to the lengths{when}",
        "Length (mm)",
        "Share of the catch (%)",
        [
            Trace("Observed", "last_fit", "length", "observed", "bars", colour=_GREY),
            Trace("Fitted", "last_fit", "length", "fitted", colour=0),
        ],
        [Mark("L∞", method.history["linf"])],
        "A second peak that the line misses is often a strong year class, which the method mistakes for a change in F.",
        key="fit",
    )
    return curves, [fit, Chart(f"Selectivity{when}", "Length (mm)", "Share of the fish", ogives, key="selectivity")]
