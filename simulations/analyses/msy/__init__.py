"""The `msy` analysis: equilibrium reference points under a stock-recruit curve."""

import math
from dataclasses import replace

from simulations.analyses.msy.attribution import ATTRIBUTION
from simulations.analyses.msy.charts import figures
from simulations.analyses.msy.equations import checked_pairs, draw_msy, recruitment_of, solve_msy
from simulations.analyses.msy.messages import (
    AT_MSY,
    compare_models,
    describe_points,
    doubts,
    recruitment_note,
    status_points,
    terms_table,
)
from simulations.analyses.msy.sensitivity import SENSITIVITY
from simulations.analyses.msy.settings import MsySettings
from simulations.analyses.msy.structured import (
    adopted_in_own_unit,
    at_msy,
    curve_departure,
    fleet_points,
    freeze_structured,
)
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import describe
from simulations.data.standard_points import standard
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.means import freeze_biology
from simulations.population.biology.settings import AVERAGING_SETTINGS, PROJECTIONS_LEFT_OUT, YEARS, Averaging
from simulations.population.pairs import LEAVE_OUT, freeze_history, has_history
from simulations.population.recruitment.curves import MODELS
from simulations.population.reference_points.biomass_limits import BLIM, BLIM_FROM, SIGMA, freeze_blim
from simulations.population.reference_points.figures import biology_table
from simulations.population.reference_points.fmsy_checks import fmsy_doubts, model_spread, with_range
from simulations.population.reference_points.uncertainty import (
    DRAW_SETTINGS,
    Uncertainty,
    draw_note,
    draw_warnings,
    has_many_draws,
    with_intervals,
)
from simulations.population.structured.cells import Cells
from simulations.population.structured.changes import STRUCTURE_SETTINGS, StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import biology_of
from simulations.population.structured.reporting import unused_settings, with_structure
from simulations.results import Result
from simulations.settings import Setting, Settings, for_tables, grouped, unpack


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    choices = unpack(MsySettings, settings)
    if choices.curve_is_given:
        choices.given_curve()
    changes = unpack(StructureChanges, settings)
    if inputs.structure is None:
        changes.refuse_without_structure()
        frozen = _freeze_tables(inputs, unpack(Averaging, settings), choices)
    else:
        frozen = freeze_structured(inputs, changes, choices)
    checked_pairs(frozen, choices)
    return freeze_blim(adopted_in_own_unit(inputs), frozen, choices.blim)


def _freeze_tables(inputs: Inputs, averaging: Averaging, choices: MsySettings) -> Inputs:
    required = ["mat", "stock_wt"]
    if choices.cost is None:
        if choices.price is not None or choices.fixed_cost:
            raise InputError("cost: Fmey and the break-even F need a cost per unit of Fbar too (it may be 0)")
    elif choices.price is None:
        if "price" not in inputs.tables:
            raise InputError(f"Costs need prices: set one price, or add a table of {describe('price')} at age.")
        required.append("price")
    frozen = freeze_biology(inputs, averaging, require=required)
    return freeze_history(inputs, frozen) if has_history(inputs) or not choices.curve_is_given else frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    choices, uncertainty = unpack(MsySettings, settings), unpack(Uncertainty, settings)
    changes = unpack(StructureChanges, settings)
    choices = choices if frozen.structure is None else choices.without_economics()
    biology = biology_of(frozen, unpack(Averaging, settings), changes)
    recruitment = recruitment_of(frozen, choices)
    pairs, candidates = recruitment.pairs, recruitment.candidates
    solution = solve_msy(biology, recruitment, choices)
    stock = recruitment.stock(biology, choices)
    points = describe_points(biology, solution, recruitment, choices)
    comparison = compare_models(biology, recruitment, choices)
    curves, charts = figures(biology, stock, recruitment, comparison.fits, points, solution, choices)
    rivals = model_spread(biology, pairs) if pairs is not None and recruitment.fitted else {}
    points = [with_range(points[0], rivals), *points[1:], *status_points(points, biology, pairs)]
    notes = [*biology.notes, *(pairs.notes if pairs is not None else ()), recruitment_note(recruitment, stock, choices)]
    if uncertainty.draws:
        points = with_intervals(points, draw_msy(biology, recruitment, choices, uncertainty, spread))
        refit = "is refitted to a resample of the pairs in each" if recruitment.fitted else "is the given one in all"
        notes.append(f"{draw_note(uncertainty)} The recruitment curve {refit}.")
    at_edge = solution.values["Fmsy"][0] == solution.values["Fcrash"][0]
    used = recruitment.blim.origin if recruitment.blim else ""
    limits = [candidates.table(used)] if candidates and candidates.values else []
    f_msy = None if points[0].value is None else solution.values["Fmsy"].item()
    result = Result(
        points,
        curves,
        charts,
        tables=[*comparison.tables, *limits, *terms_table(solution, stock, biology)],
        warnings=[
            *biology.warnings,
            *(pairs.warnings if pairs is not None else ()),
            *doubts(solution, recruitment, biology),
            # Models that disagree show as the range beside Fmsy. A crash edge says all there is to say of its height.
            *([] if at_edge else fmsy_doubts(biology, f_msy, {}, AT_MSY, pairs if recruitment.fitted else None)),
            *draw_warnings(uncertainty),
        ],
        notes=notes,
    )
    if frozen.structure is None or not isinstance(biology, Cells):
        return replace(result, tables=[*result.tables, biology_table(biology)], fbar=biology.fbar)
    sized = result["B0"].value is not None
    fishery = StructuredFishery(frozen.structure, changes, biology, stock.curve if sized else None)
    result = replace(
        result,
        points=[*points, *fleet_points(fishery, solution)],
        warnings=[*result.warnings, *unused_settings(ANALYSIS.settings, settings)],
    )
    shown = {"Fmsy": at_msy(solution), "Fcurrent": biology.f_current or math.nan}
    return with_structure(result, fishery, shown, curve_departure(frozen.structure, choices))


def _blim_moves(then: Frozen, now: Frozen) -> bool:
    before, after = (recruitment_of(each.inputs, unpack(MsySettings, each.settings)).blim for each in (then, now))
    return (before and before.value) != (after and after.value)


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
        *for_tables(YEARS, *AVERAGING_SETTINGS),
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
            replace(BLIM_FROM, was="breakpoint"),
            BLIM,
            SIGMA,
        ),
        *for_tables(
            *grouped(
                "Economics",
                Setting("cost", "float", None, "Cost per unit of Fbar", "A year; with it come Fmey and Fbe.", 0, 1e20),
                Setting("fixed_cost", "float", 0.0, "Fixed cost", "A year, whatever the fishing mortality.", 0, 1e20),
                Setting(
                    "price", "float", None, "Price per kg", "For all ages. Left blank, the price table.", 1e-9, 1e20
                ),
            )
        ),
        *DRAW_SETTINGS,
        *STRUCTURE_SETTINGS,
    ),
    points={
        "Fmsy": standard("Fmsy", "The F that gives the most yield in equilibrium.", leads=True),
        "MSY": standard("MSY", "Equilibrium yield at Fmsy."),
        "Bmsy": standard("Bmsy", "Equilibrium SSB at Fmsy.", leads=True),
        "Fmsy_lower": standard("Fmsy_lower", "The F below Fmsy that gives 95% of MSY."),
        "Fmsy_upper": standard("Fmsy_upper", "The F above Fmsy that gives 95% of MSY."),
        "Fcrash": standard("Fcrash"),
        "Fmed": standard("Fmed"),
        "B0": standard("B0"),
        "B20%": standard("B20%"),
        "Bloss": standard("Bloss"),
        "Blim": standard("Blim", "The SSB below which recruitment is impaired.", given_by="blim", leads=True),
        "Bpa": standard("Bpa", "The estimated SSB that leaves a 5% chance that the true SSB is below Blim."),
        "Fmey": standard("Fmey"),
        "Fbe": standard("Fbe"),
        "B_over_Bmsy": standard("B_over_Bmsy"),
        "F_over_Fmsy": standard("F_over_Fmsy"),
        "MSY_fleet": PointDefinition(
            "One fleet’s part of MSY, in an assessment with several.", "MSY of {0}", Kind.CATCH, names=r"MSY_(.+)"
        ),
    },
    precedence=20,
    usual_order=2,
    freeze=freeze,
    compute=compute,
    attribution=ATTRIBUTION,
    sensitivity=SENSITIVITY,
    splits_when=has_many_draws,
    corrections=(
        PROJECTIONS_LEFT_OUT,
        Correction(
            "0.2.0",
            "Blim is the adopted value, else the empirical one, as in every analysis.",
            _blim_moves,
            "blim_from=breakpoint, or blim",
        ),
    ),
)
