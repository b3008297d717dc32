"""The `length-yield` analysis: F against Fmax, F0.1 and F%SPR, from length frequencies and a life history."""

from functools import partial

import numpy as np

from simulations.analyses.length_yield.chain import Chain, solve_draws
from simulations.analyses.length_yield.doubts import chain_doubts
from simulations.analyses.length_yield.figures import figures
from simulations.analyses.length_yield.points import POINTS, points_of
from simulations.analyses.length_yield.settings import SETTINGS, WEIGHT, YEARS_POOLED
from simulations.analysis import Analysis, SensitivityHook, Spread
from simulations.data.kinds import length_frequencies
from simulations.data.kinds.length_frequencies import LengthFrequencies
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.stock_data import StockData
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import Cause
from simulations.population.lengths.assumptions import assumptions_of, freeze_lengths, linf_doubts
from simulations.population.lengths.draws import draw_doubts, run_draws, with_drawn_intervals
from simulations.population.lengths.fitted_growth import spread_doubts, warm_up
from simulations.population.lengths.samples import Samples, WholeYears, class_edges, class_notes, unstated_fish_doubts
from simulations.population.reference_points.scan import FINE_SCAN
from simulations.results import Result
from simulations.settings import Settings
from simulations.studies.length_mixes import length_attribution
from simulations.studies.length_variants import vary_life_history
from simulations.studies.variants import vary_setting

_MOST_CLASSES = 120


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = freeze_lengths(inputs, settings, needs_k=True, also=WEIGHT)
    lengths = frozen.get(length_frequencies.NAME)
    _chain(lengths, LifeHistory(), settings)
    first, last = settings["first_length"], settings["last_length"]
    if first is not None and last is not None and first >= last:
        message = f"first_length: The line would begin at {first:g} mm, and end at {last:g} mm."
        raise InputError(message, code="out-of-order", setting="first_length")
    smallest = float(lengths.edges[np.flatnonzero(lengths.counts.any(axis=0))[0]])
    for name in ("last_length", "plus_group", "first_length"):
        if settings[name] is not None and settings[name] < smallest:
            message = f"`{name}`: {settings[name]:g} mm is below the smallest fish, {smallest:g} mm. Is it in cm?"
            raise InputError(message, code="out-of-range", setting=name)
    return frozen


def _chain(lengths: LengthFrequencies, history: LifeHistory, settings: Settings) -> Chain:
    years = WholeYears.of(lengths)
    years = years.only(settings["length_years"] or years.years[-YEARS_POOLED:])
    fish = float((years.members @ Samples.of(lengths).fish).sum())
    edges = class_edges(lengths, settings["class_width"], fish, _MOST_CLASSES)
    choices = (settings[name] for name in ("first_length", "last_length", "plus_group", "terminal_e", "spr"))
    return Chain(edges, years, history, *choices)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    lengths = frozen.get(length_frequencies.NAME)
    samples, assumed = Samples.of(lengths), assumptions_of(frozen, settings, spread, needs_k=True)
    chain, uncertain = _chain(lengths, assumed.history, settings), assumed.uncertain
    pooled = chain.pooled(samples)
    solution = chain.solve(pooled[None], uncertain.best, np.array([chain.terminal_e]), FINE_SCAN)
    drawn = run_draws(partial(solve_draws, chain, uncertain), samples, settings["draws"], settings["seed"], spread)

    curves, charts, tables = figures(chain, solution)
    warnings = [
        *assumed.warnings,
        *linf_doubts(chain.edges, pooled, uncertain.linf),
        *chain_doubts(solution, uncertain.m, float((chain.years.members @ samples.fish).sum())),
        *chain.years.doubts,
        *draw_doubts(settings["draws"]),
    ]
    notes = [
        f"The lengths are from {chain.years.label}. The method assumes that the stock is in equilibrium, and that "
        "large fish are fully selected. If large fish escape the gear, F is overestimated.",
        "The catch curve gives Z and the present F. Cohort analysis gives the ratios and SPR, so they do not depend "
        "on the range of the catch-curve regression. Fmax and the other F reference points are the present F divided "
        "by those ratios.",
        *chain.years.notes,
        *class_notes(lengths, chain.edges),
    ]
    if drawn:
        warnings += [*(spread_doubts(drawn["K"]) if uncertain.elefan else ()), *unstated_fish_doubts(lengths)]
        notes.append(
            f"Intervals contain the middle 95% of {settings['draws']} draws. Each draw resamples the fish, draws a "
            "life history, year-class strengths and the F/Z of the plus group, and repeats every step. F and its "
            "reference points are correlated across draws, so judge the stock by the ratios."
        )
    points = with_drawn_intervals(points_of(chain, solution, uncertain.m), drawn)
    return Result(points, curves, charts, [assumed.table, *tables], warnings, notes)


ANALYSIS = Analysis(
    name="length-yield",
    title="Yield from lengths",
    summary="F against Fmax, F0.1 and F%SPR, by the catch curve, Jones's cohort analysis, and Thompson and Bell.",
    needs="Length frequencies of the catch, and a life history with L∞, K and M. For SPR, L50 too.",
    settings=SETTINGS,
    points=POINTS,
    precedence=80,
    usual_for={StockData.LENGTHS: 2},
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    attribution=length_attribution(needs_k=True),
    sensitivity=SensitivityHook(
        variations=(
            vary_life_history(needs_k=True),
            vary_setting(
                "terminal_e", Cause("Plus group", "the plus group’s F/Z"), {"F/Z 0.25": 0.25, "F/Z 0.75": 0.75}
            ),
        ),
        charted=("F_over_Fmax", "F_over_Fx%SPR", "Fcurrent"),
        left_out=("SL50", "SL95"),
        fixed_settings={"draws": 0},
    ),
)
