"""The `msy` analysis: equilibrium reference points under a stock-recruit curve.

`recruitment` fits the curve or takes the given one, and `equations` solves the points. `points`, `doubts`, `tables` and
`charts` report them, and `structured` adds what a structure of sexes, seasons and fleets needs.
"""

import math
from dataclasses import replace

from simulations.analyses.msy.attribution import ATTRIBUTION
from simulations.analyses.msy.charts import figures
from simulations.analyses.msy.doubts import msy_doubts
from simulations.analyses.msy.equations import draw_msy, f_for_msy, solve_msy
from simulations.analyses.msy.points import blim_share_point, describe_points, status_points
from simulations.analyses.msy.recruitment import checked_pairs, recruitment_note, recruitment_of
from simulations.analyses.msy.sensitivity import SENSITIVITY
from simulations.analyses.msy.settings import SETTINGS, MsySettings
from simulations.analyses.msy.structured import (
    adopted_in_own_unit,
    bound_doubts,
    curve_departure,
    fleet_points,
    freeze_structured,
)
from simulations.analyses.msy.tables import fit_every_model, models_table, slope_table
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import describe
from simulations.data.standard_points import standard
from simulations.data.stock_data import StockData
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.means import freeze_biology
from simulations.population.biology.settings import PROJECTIONS_LEFT_OUT, Averaging
from simulations.population.pairs import freeze_history, has_history
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, freeze_blim, low_share_doubts
from simulations.population.reference_points.figures import biology_table
from simulations.population.reference_points.fmsy_checks import model_spread, with_range
from simulations.population.reference_points.ssb_error import freeze_ssb_interval
from simulations.population.reference_points.uncertainty import (
    Uncertainty,
    draw_note,
    draw_warnings,
    has_many_draws,
    with_intervals,
)
from simulations.population.structured.cells import Cells
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import biology_of, pairs_of
from simulations.population.structured.reporting import unused_settings, with_structure
from simulations.results import Result
from simulations.settings import Settings, unpack


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    msy_settings, changes = unpack(MsySettings, settings), unpack(StructureChanges, settings)
    if msy_settings.curve_is_given and not msy_settings.models_curve(inputs.structure):
        msy_settings.given_curve()  # it refuses parameters that make no curve
    if inputs.structure is None:
        changes.refuse_without_structure()
        frozen = _freeze_tables(inputs, unpack(Averaging, settings), msy_settings)
    else:
        frozen = freeze_structured(inputs, changes, msy_settings)
    checked_pairs(frozen, msy_settings)
    if msy_settings.sigma is None:
        frozen = freeze_ssb_interval(inputs, frozen)
    return freeze_blim(adopted_in_own_unit(inputs), frozen, msy_settings.blim)


def _freeze_tables(inputs: Inputs, averaging: Averaging, settings: MsySettings) -> Inputs:
    required = ["mat", "stock_wt"]
    if settings.cost is None and (settings.price is not None or settings.fixed_cost):
        raise InputError(
            "`cost`: Fmey and the break-even F need a cost per unit of Fbar too (it may be 0)",
            code="missing-value",
            setting="cost",
        )
    if settings.cost is not None and settings.price is None:
        if "price" not in inputs.tables:
            raise InputError(
                f"Costs need prices: set one price, or add a table of {describe('price')} at age.",
                code="missing-quantity",
                quantity="price",
                setting="price",
            )
        required.append("price")
    frozen = freeze_biology(inputs, averaging, require=required)
    if settings.curve_is_given and not has_history(inputs):
        return frozen
    return freeze_history(inputs, frozen)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    msy_settings = unpack(MsySettings, settings)
    if frozen.structure is not None:
        msy_settings = msy_settings.without_economics()
    changes, uncertainty = unpack(StructureChanges, settings), unpack(Uncertainty, settings)
    biology = biology_of(frozen, unpack(Averaging, settings), changes)
    recruitment = recruitment_of(frozen, msy_settings)
    pairs = recruitment.pairs
    solution = solve_msy(biology, recruitment, msy_settings)
    stock = recruitment.equilibrium(biology, msy_settings)
    fits = fit_every_model(pairs)

    points = describe_points(biology, solution, recruitment, msy_settings)
    curves, charts = figures(biology, stock, recruitment, fits, points, solution, msy_settings)
    rival_models = model_spread(biology, pairs) if pairs is not None and recruitment.fitted else {}
    points = [with_range(point, rival_models) if point.name == "Fmsy" else point for point in points]
    blim_share = blim_share_point(points)
    points += [*status_points(points, biology, pairs), blim_share]

    notes, warnings = list(biology.notes), list(biology.warnings)
    if pairs is not None:
        notes += pairs.notes
        warnings += pairs.warnings
    notes.append(recruitment_note(recruitment, stock.curve, msy_settings))
    warnings += [
        *msy_doubts(solution, recruitment, biology),
        *low_share_doubts(blim_share),
        *draw_warnings(uncertainty),
    ]
    if uncertainty.draws:
        points = with_intervals(points, draw_msy(biology, recruitment, msy_settings, uncertainty, spread))
        in_draws = (
            "is refitted in each draw to a resample of the stock-recruit pairs"
            if recruitment.fitted
            else "is the given curve in every draw"
        )
        notes.append(f"{draw_note(uncertainty)} The recruitment curve {in_draws}.")

    tables = []
    if fits:
        tables.append(models_table(fits, biology, recruitment, msy_settings))
    if recruitment.candidates and recruitment.candidates.values:
        tables.append(recruitment.candidates.table(recruitment.blim.origin if recruitment.blim else ""))
    if not math.isnan(solution.values["MSY"][0]):
        tables.append(slope_table(solution, stock, biology))

    result = Result(points, curves, charts, tables, warnings, notes)
    if frozen.structure is None or not isinstance(biology, Cells):
        return replace(result, tables=[*tables, biology_table(biology)], fbar=biology.fbar)
    size_is_known = result["B0"].value is not None
    fishery = StructuredFishery(frozen.structure, changes, biology, stock.curve if size_is_known else None)
    result = replace(
        result,
        points=[*points, *fleet_points(fishery, solution)],
        warnings=[
            *warnings,
            *bound_doubts(frozen.structure, result["Fmsy"].value),
            *unused_settings(SETTINGS, settings),
        ],
    )
    efforts = {"Fmsy": f_for_msy(solution), "Fcurrent": biology.f_current or math.nan}
    return with_structure(result, fishery, efforts, curve_departure(frozen.structure, msy_settings))


def _ratio_moves(then: Frozen, now: Frozen) -> bool:
    pairs = pairs_of(now.inputs)
    return pairs is not None and now.inputs.structure is None and pairs.present_ssb.years != pairs.all_ssb.years[-1:]


def _blim_moves(then: Frozen, now: Frozen) -> bool:
    def blim_of(run: Frozen) -> float | None:
        blim = recruitment_of(run.inputs, unpack(MsySettings, run.settings)).blim
        return None if blim is None else blim.value

    return blim_of(then) != blim_of(now)


ANALYSIS = Analysis(
    name="msy",
    title="Maximum sustainable yield",
    summary="Fmsy, MSY, Fcrash and the biomass limits, in equilibrium with a fitted or given stock-recruit curve.",
    needs="Natural mortality, weights, maturity, and F at age or a selectivity curve. "
    "To fit recruitment, stock numbers at age or year series of SSB and recruits.",
    settings=SETTINGS,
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
        "Bpa": standard("Bpa", "The estimated SSB at which there is a 5% probability that the true SSB is below Blim."),
        "Fmey": standard("Fmey"),
        "Fbe": standard("Fbe"),
        "B_over_Bmsy": standard("B_over_Bmsy"),
        "F_over_Fmsy": standard("F_over_Fmsy"),
        BLIM_OVER_B0: standard(BLIM_OVER_B0),
        "MSY_fleet": PointDefinition(
            "One fleet’s part of MSY, in an assessment with several.", "MSY of {0}", Kind.CATCH, names=r"MSY_(.+)"
        ),
    },
    precedence=20,
    usual_order=3,
    usual_for={StockData.STRUCTURE: 1},
    freeze=freeze,
    compute=compute,
    attribution=ATTRIBUTION,
    sensitivity=SENSITIVITY,
    splits_when=has_many_draws,
    corrections=(
        PROJECTIONS_LEFT_OUT,
        Correction(
            "0.2.0",
            "Blim is the adopted value, or else the empirical Blim, as in every other analysis.",
            _blim_moves,
            "blim_from=breakpoint, or blim",
        ),
        Correction(
            "0.3.0", "B / Bmsy uses SSB in the year of the stock status, instead of a projected year.", _ratio_moves
        ),
    ),
)
