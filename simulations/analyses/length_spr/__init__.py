"""The `length-spr` analysis: the spawning potential ratio by year from lengths, and ICES's length indicators."""

from dataclasses import replace
from functools import partial

import numpy as np

from simulations.analyses.length_spr import figures
from simulations.analyses.length_spr.doubts import fit_doubts
from simulations.analyses.length_spr.indicator_table import indicator_table, indicators_of
from simulations.analyses.length_spr.settings import SETTINGS
from simulations.analyses.length_spr.yearly_fits import Lbspr, YearlyFits, fit_both_forms, solve_draws
from simulations.analysis import Analysis, SensitivityHook, Spread
from simulations.data.kinds import length_frequencies
from simulations.data.kinds.length_frequencies import LengthFrequencies
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator
from simulations.data.standard_points import F_OVER_F_SPR, PRESENT_SPR
from simulations.data.stock_data import StockData
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.mixes import Cause
from simulations.population.lengths import fitted_growth
from simulations.population.lengths.assumptions import assumptions_of, freeze_lengths, linf_doubts
from simulations.population.lengths.draws import draw_doubts, run_draws, with_drawn_intervals
from simulations.population.lengths.lbspr import standing_totals
from simulations.population.lengths.points import (
    NO_MATURITY,
    SELECTION_POINTS,
    point_or_reason,
    ratio_name,
    spr_names,
)
from simulations.population.lengths.samples import Samples, WholeYears, class_edges, class_notes, unstated_fish_doubts
from simulations.results import Point, Result
from simulations.settings import Settings
from simulations.studies.length_mixes import length_attribution
from simulations.studies.length_variants import vary_life_history
from simulations.studies.variants import vary_setting

_MOST_CLASSES = 150


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = freeze_lengths(inputs, settings, needs_k=False)
    _method(frozen.get(length_frequencies.NAME), LifeHistory(), settings)
    return frozen


def _method(lengths: LengthFrequencies, history: LifeHistory, settings: Settings) -> Lbspr:
    years = WholeYears.of(lengths)
    years = years.only(settings["length_years"] or years.years)
    fish = float(np.median(years.members @ Samples.of(lengths).fish))
    edges = class_edges(lengths, settings["class_width"], fish, _MOST_CLASSES)
    cv = settings["length_cv"] / 100
    return Lbspr(edges, years, history, settings["form"], cv, settings["fecundity_power"], settings["spr"])


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    lengths = frozen.get(length_frequencies.NAME)
    samples, assumed = Samples.of(lengths), assumptions_of(frozen, settings, spread, needs_k=False)
    method, uncertain = _method(lengths, assumed.history, settings), assumed.uncertain
    counts, fish = method.yearly_counts(samples), method.years.members @ samples.fish
    ((fits, other_spr),) = spread(fit_both_forms, [(method, counts, uncertain.best)], until=0.2)
    solve = partial(solve_draws, method, uncertain, fits.fit.fishing)
    drawn = run_draws(solve, samples, settings["draws"], settings["seed"], spread)

    midpoints = (method.edges[:-1] + method.edges[1:]) / 2
    biology = uncertain.linf, uncertain.m / uncertain.k, method.history.get("l50")
    signs = [indicators_of(midpoints, year, *biology, settings["lc_from"] == "first-peak") for year in counts]
    indicator_curve, signs_table = indicator_table(method.years.years, signs)
    by_year = figures.by_year_curve(method, fits, other_spr, drawn)
    last_curves, last_charts = figures.last_year_figures(method, fits)

    warnings = [
        *assumed.warnings,
        *linf_doubts(method.edges, counts[-1], uncertain.linf),
        *fit_doubts(method, fits, fish),
        *method.years.doubts,
        *draw_doubts(settings["draws"]),
    ]
    notes = [
        "The method assumes that the stock is in equilibrium in each year, and that large fish are fully selected. "
        "If large fish escape the gear, SPR is underestimated.",
        *method.years.notes,
        *class_notes(lengths, method.edges),
    ]
    if drawn:
        warnings += [
            *(fitted_growth.spread_doubts(drawn["K"]) if uncertain.elefan else ()),
            *unstated_fish_doubts(lengths),
        ]
        notes.append(
            f"Intervals contain the middle 95% of {settings['draws']} draws. Each draw resamples the fish, draws a "
            "life history and year-class strengths, and refits every year."
        )
    return Result(
        [
            *with_drawn_intervals(_points(method, fits), _of_last_year(drawn)),
            Point("SPRlimit", settings["spr_limit"], "%"),
        ],
        {"by_year": by_year, "indicators": indicator_curve, **last_curves},
        [*figures.trend_charts(method, by_year, settings["spr_limit"]), *last_charts],
        [signs_table, figures.by_year_table(method, by_year, fish), assumed.table],
        warnings,
        notes,
    )


def _of_last_year(values: dict[str, Array]) -> dict[str, Array]:
    return {name: each if each.ndim == 1 else each[:, -1] for name, each in values.items()}


def _points(method: Lbspr, fits: YearlyFits) -> list[Point]:
    values = _of_last_year(fits.values)
    why_not = "No fish lives to mature." if "l50" in method.history else NO_MATURITY
    if np.isfinite(values["SPRcurrent"][0]):
        why_not = "No F lowers SPR that far: enough fish spawn before they are caught."
    ratios = dict.fromkeys(map(ratio_name, spr_names(method.percents)), "")
    units = {"SPRcurrent": "%", "F_over_M": "", **ratios, "SL50": "mm", "SL95": "mm"}
    points = [point_or_reason(name, values[name][0], unit, why_not) for name, unit in units.items()]
    return [replace(point, year=method.years.years[-1]) for point in points]


def warm_up() -> None:
    fitted_growth.warm_up()
    standing_totals(np.arange(3.0), np.ones((1, 1)), np.ones(1), np.ones((1, 2)))


ANALYSIS = Analysis(
    name="length-spr",
    title="Spawning potential from lengths",
    summary="SPR and F/M by year, by LBSPR, with ICES's length indicators.",
    needs="Length frequencies of the catch, and a life history with L∞, M/K and the lengths of maturity.",
    settings=SETTINGS,
    points={
        "SPRcurrent": PRESENT_SPR.changed(
            "Spawning per recruit in the last year, as a percentage of its unfished value.", leads=True
        ),
        "F_over_M": PointDefinition("The last year’s F at full selection, divided by M.", "F / M", Kind.SHARE),
        "F_over_Fx%SPR": F_OVER_F_SPR.changed(leads=True),
        **SELECTION_POINTS,
        "SPRlimit": PointDefinition(
            "The SPR below which recruitment is taken to be at risk. It is set by the user, and is not estimated.",
            "SPR limit",
            Kind.SHARE,
            status_role=Indicator.SPR_LIMIT,
        ),
    },
    precedence=70,
    usual_for={StockData.LENGTHS: 3},
    trend_chart=figures.TREND,
    reported_tables=("by_year", "indicators"),
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    attribution=length_attribution(needs_k=False),
    sensitivity=SensitivityHook(
        variations=(
            vary_life_history(needs_k=False),
            vary_setting("length_cv", Cause("Spread of L∞", "the spread of L∞"), {"CV 5%": 5, "CV 15%": 15}),
        ),
        charted=("SPRcurrent", "F_over_M"),
        left_out=("SPRlimit",),
        fixed_settings={"draws": 0},
    ),
)
