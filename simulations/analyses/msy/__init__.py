"""The `msy` analysis: equilibrium reference points under a stock-recruit curve."""

import numpy as np

from simulations.analyses.msy.charts import figures
from simulations.analyses.msy.equations import (
    Recruitment,
    checked_pairs,
    given_curve,
    has_fitted_blim,
    is_given,
    recruitment_of,
    resampled,
    solve_msy,
)
from simulations.analyses.msy.messages import compare_models, describe_points, doubts, recruitment_note, terms_table
from simulations.analysis import Analysis, Spread
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import (
    AVERAGING_SETTINGS,
    PROJECTIONS_LEFT_OUT,
    YEARS,
    Averaging,
    Biology,
    freeze_biology,
    mean_biology,
)
from simulations.population.figures import biology_table
from simulations.population.limits import SIGMA
from simulations.population.past import LEAVE_OUT, freeze_history, has_history
from simulations.population.recruitment import MODELS
from simulations.population.solving import COARSE_SCAN
from simulations.population.uncertainty import DRAW_SETTINGS, draw_note, draw_points, draw_warnings, with_intervals
from simulations.quantities import describe
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, grouped, unpack
from simulations.tables import Array


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    if is_given(settings):
        given_curve(settings)
    required = ["mat", "stock_wt"]
    if settings["cost"] is None:
        if settings["price"] is not None or settings["fixed_cost"]:
            raise InputError("cost: Fmey and the break-even F need a cost per unit of Fbar too (it may be 0)")
    elif settings["price"] is None:
        if "price" not in inputs.tables:
            raise InputError(f"Costs need prices: set one price, or add a table of {describe('price')} at age.")
        required.append("price")
    frozen = freeze_biology(inputs, unpack(Averaging, settings), require=required)
    if has_history(inputs) or not is_given(settings):
        frozen = freeze_history(inputs, frozen)
    checked_pairs(frozen, settings)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    biology = mean_biology(frozen, unpack(Averaging, settings))
    recruitment = recruitment_of(frozen, settings)
    pairs = recruitment.pairs
    solution = solve_msy(biology, recruitment, settings)
    stock = recruitment.stock(biology, settings)
    points = describe_points(solution, stock, recruitment, settings)
    comparison = compare_models(biology, recruitment, settings)
    curves, charts = figures(biology, stock, recruitment, comparison.fits, points, settings)
    notes = [
        *biology.notes,
        *(pairs.notes if pairs is not None else ()),
        recruitment_note(recruitment, stock, settings),
    ]
    if settings["draws"]:
        points = with_intervals(points, draw_msy(biology, recruitment, settings))
        refit = "is refitted to a resample of the pairs in each" if recruitment.fitted else "is the given one in all"
        notes.append(f"{draw_note(settings)} The recruitment curve {refit}.")
    return Result(
        points,
        curves,
        charts,
        tables=[*comparison.tables, *terms_table(solution, stock), biology_table(biology)],
        warnings=[
            *biology.warnings,
            *(pairs.warnings if pairs is not None else ()),
            *doubts(solution, recruitment),
            *comparison.warnings,
            *draw_warnings(settings),
        ],
        notes=notes,
        fbar=biology.fbar,
    )


def best_points(biology: Biology, recruitment: Recruitment, settings: Settings) -> list[Point]:
    """The points alone, as `compute` gives them without draws."""
    stock = recruitment.stock(biology, settings)
    return describe_points(solve_msy(biology, recruitment, settings), stock, recruitment, settings)


def draw_msy(biology: Biology, recruitment: Recruitment, settings: Settings) -> dict[str, Array]:
    """Each point in every draw, but for those that are typed in or read off the past."""

    def solve(drawn: Biology, rng: np.random.Generator) -> dict[str, Array]:
        return solve_msy(drawn, resampled(recruitment, len(drawn.m), rng), settings, COARSE_SCAN).values

    values = draw_points(biology, settings, solve)
    fixed = ["Bloss"] if has_fitted_blim(settings) else ["Bloss", "Blim", "Bpa"]
    return {name: value for name, value in values.items() if name not in fixed}


ANALYSIS = Analysis(
    name="msy",
    title="Maximum sustainable yield",
    summary="Fmsy, MSY, Fcrash and the biomass limits, in equilibrium with a fitted or given stock-recruit curve.",
    needs="Natural mortality, weights, maturity, and F at age or a selectivity curve. "
    "To fit recruitment, stock numbers at age or year series of SSB and recruits.",
    settings=(
        Setting(
            "model",
            "choice",
            None,
            "Recruitment model",
            "Left blank, the best of Beverton-Holt, Ricker and segmented by AICc.",
            choices=MODELS,
        ),
        LEAVE_OUT,
        YEARS,
        *AVERAGING_SETTINGS,
        *grouped(
            "Given recruitment curve",
            Setting(
                "a", "float", None, "a", "Given instead of fitted, for SSB in t and recruits in thousands.", 0, 1e20
            ),
            Setting("b", "float", None, "b", "The second parameter of every model but the constant one.", 0, 1e20),
            Setting("c", "float", None, "c", "The shape of a Shepherd curve.", 0, 100),
            Setting("steepness", "float", None, "Steepness", "Beverton-Holt: the share of R0 at 20% of B0.", 0.2, 1),
            Setting("R0", "float", None, "R0 (thousands)", "Unfished recruitment, to go with steepness.", 0, 1e20),
        ),
        *grouped(
            "Biomass limits",
            Setting(
                "blim_from",
                "choice",
                "breakpoint",
                "Blim is",
                "The breakpoint of a segmented curve, or the lowest SSB seen.",
                choices=("breakpoint", "bloss"),
            ),
            Setting("blim", "float", None, "Given Blim (t)", "Used instead, such as an agreed MBAL.", 1e-9, 1e20),
            SIGMA,
        ),
        *grouped(
            "Economics",
            Setting("cost", "float", None, "Cost per unit of Fbar", "A year; with it come Fmey and Fbe.", 0, 1e20),
            Setting("fixed_cost", "float", 0.0, "Fixed cost", "A year, whatever the fishing mortality.", 0, 1e20),
            Setting("price", "float", None, "Price per kg", "For all ages. Left blank, the price table.", 1e-9, 1e20),
        ),
        *DRAW_SETTINGS,
    ),
    points={
        "Fmsy": "The Fbar that gives the most landings in equilibrium.",
        "MSY": "Equilibrium landings at Fmsy.",
        "Bmsy": "Equilibrium SSB at Fmsy.",
        "Fmsy_lower": "The Fbar below Fmsy that gives 95% of MSY.",
        "Fmsy_upper": "The Fbar above Fmsy that gives 95% of MSY.",
        "Fcrash": "The Fbar above which the stock cannot replace itself at any size.",
        "Fmed": "The Fbar at which half of the observed year classes would have replaced their parents.",
        "B0": "Equilibrium SSB without fishing.",
        "B20%": "A fifth of B0.",
        "Bloss": "The lowest SSB observed.",
        "Blim": "The SSB below which recruitment is impaired.",
        "Bpa": "The estimated SSB that leaves a 5% chance that the true SSB is below Blim.",
        "Fmey": "The Fbar that gives the most profit in equilibrium.",
        "Fbe": "The Fbar above Fmey at which revenue only just covers costs.",
    },
    freeze=freeze,
    compute=compute,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
