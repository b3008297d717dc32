"""The result of a `stochastic-msy` run, put together from its points, charts, warnings and notes."""

import math

from simulations.analyses.stochastic_msy import charts, tables
from simulations.analyses.stochastic_msy.charts import RiskLine
from simulations.analyses.stochastic_msy.doubts import (
    AT_MSY,
    extrapolation_doubts,
    ices_doubts,
    input_doubts,
    points_on_blim,
    recruitment_doubts,
    single_scan_doubts,
)
from simulations.analyses.stochastic_msy.estimates import points_of
from simulations.analyses.stochastic_msy.ices_procedure import IcesScans
from simulations.analyses.stochastic_msy.inputs import PreparedStock, mean_of
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import ScanPoints
from simulations.analyses.stochastic_msy.scan import Scan
from simulations.data.tables import span
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, blim_doubts, low_share_doubts
from simulations.population.reference_points.fmsy_checks import fmsy_doubts, model_spread, with_range
from simulations.results import Result, tonnes

_WITH_AND_WITHOUT_THE_RULE = (
    "Fp05 and F50 are calculated with the advice rule. Landings and SSB at Fmsy and at the ends of its range are "
    "calculated with a constant F."
)


def build_result(stock: PreparedStock, scans: IcesScans | ScanPoints, has_plus_group: bool) -> Result:
    recruitment, biology = stock.operating_model.recruitment, stock.operating_model.projection.biology
    pairs, fits = recruitment.pairs, recruitment.whole_fits()
    points = points_of(stock, scans)
    by_name = {point.name: point for point in points}
    if isinstance(scans, IcesScans):
        main = scans.no_trigger
        cap = float(scans.cap[0])
        risks = [RiskLine("no_trigger", "No trigger", main), RiskLine("advice_rule", "Advice rule", scans.advice_rule)]
        if scans.for_flim:
            risks.append(RiskLine("for_flim", "For Flim", scans.for_flim))
        ices_tables = [tables.steps_table(scans, by_name)]
        # The table of steps already says where Blim comes from, and which points were capped.
        notes = [_WITH_AND_WITHOUT_THE_RULE]
        doubts = ices_doubts(stock, scans, by_name)
    else:
        main = scans
        cap = math.inf
        risks = [RiskLine("risk", "Risk", main)]
        ices_tables = []
        notes = [f"Blim is {tonnes(stock.blim.value)}: {stock.blim.basis}."]
        doubts = single_scan_doubts(main, points)

    mean = mean_of(biology)
    by_model = {model: min(f_msy, cap) for model, f_msy in model_spread(mean, pairs).items()}
    # Where the analyst has settled on a curve, the others stay in the range but call for no choice.
    rivals = by_model if len(fits) > 1 else {}
    doubts += [
        *blim_doubts(stock.blim, stock.candidates, points_on_blim(stock.settings)),
        *low_share_doubts(by_name[BLIM_OVER_B0]),
        *fmsy_doubts(mean, by_name["Fmsy"].value, rivals, AT_MSY, None if recruitment.given else pairs),
        *extrapolation_doubts(by_name["Bmsy"].value, pairs),
        *input_doubts(has_plus_group, biology, pairs, stock.settings.recruitment.leave_out or ()),
        *recruitment_doubts(main.scan.draws, recruitment),
    ]
    curves, figures = charts.figures(stock, main.scan, risks, fits, points)
    return Result(
        [with_range(point, by_model) if point.name == "Fmsy" else point for point in points],
        curves,
        figures,
        [
            *ices_tables,
            stock.candidates.table(stock.blim.origin),
            tables.models_table(fits, main.scan.draws, recruitment),
        ],
        warnings=[*doubts, *biology.warnings, *pairs.warnings],
        notes=[
            *notes,
            *_sigma_notes(stock),
            *_method_notes(stock, main.scan),
            *biology.notes,
            *pairs.notes,
        ],
        fbar=biology.fbar,
    )


def _sigma_notes(stock: PreparedStock) -> list[str]:
    """Beside a given Bpa, no point's note says where a sigma that was not given came from."""
    rules = stock.settings.rules
    if rules.bpa is None or not stock.settings.needs_ssb_error:
        return []
    return [f"The error of ln SSB is taken as {rules.chosen_sigma.value:.4g}. {rules.chosen_sigma.note}"]


def _method_notes(stock: PreparedStock, scan: Scan) -> list[str]:
    simulation, recruitment = stock.settings.simulation, stock.operating_model.recruitment
    how = "fitted to" if recruitment.given is None else "from the given curve, with the variation of"
    notes = [
        f"The simulation has {simulation.draws:,} draws of {simulation.run_years} years, and the results use the "
        f"last {KEPT_YEARS} years. Recruitment is {how} {len(recruitment.pairs)} year classes "
        f"({span(recruitment.pairs.years)})."
    ]
    if simulation.f_max is None:
        notes.append(
            f"The main simulation used {len(scan.f)} values of Fbar from 0 to {scan.f[-1]:.3g}, chosen automatically."
        )
    if simulation.timing == "eqsim":
        notes.append("SSB is calculated with the previous year’s mortality before spawning, as in EqSim.")
    if simulation.maximise == "catch":
        notes.append("The yield is the catch: discards count as landed in every point.")
    held = {"both": "Biology and selectivity are", "biology": "Biology is", "selectivity": "Selectivity is"}
    if simulation.hold_constant in held:
        notes.append(f"{held[simulation.hold_constant]} held at the mean.")
    notes.append(
        "Intervals are 95% Monte Carlo limits: they show how far another random seed could change a point, and "
        "shrink with more draws. They are not the uncertainty of the stock's true value."
    )
    return notes
