"""The result of a `stochastic-msy` run, put together from its points, charts, warnings and notes."""

import math

from simulations.analyses.stochastic_msy import charts
from simulations.analyses.stochastic_msy import doubts as run_doubts
from simulations.analyses.stochastic_msy import estimates as messages
from simulations.analyses.stochastic_msy.doubts import AT_BLIM, AT_MSY
from simulations.analyses.stochastic_msy.ices_procedure import IcesScans
from simulations.analyses.stochastic_msy.inputs import PreparedStock, mean_of
from simulations.analyses.stochastic_msy.points import ScanPoints
from simulations.population.reference_points.biomass_limits import blim_doubts
from simulations.population.reference_points.fmsy_checks import fmsy_doubts, model_spread, with_range
from simulations.results import Result, tonnes


def report(case: PreparedStock, found: IcesScans | ScanPoints, has_plus_group: bool) -> Result:
    recruitment, biology = case.operating_model.recruitment, case.operating_model.projection.biology
    pairs, fits = recruitment.pairs, recruitment.whole_fits()
    points = messages.points_of(case, found)
    named = {point.name: point for point in points}
    if isinstance(found, IcesScans):
        main, cap = found.no_trigger, float(found.cap[0])
        risks = {"No trigger": main, "Advice rule": found.advice_rule} | (
            {"For Flim": found.for_flim} if found.for_flim else {}
        )
        tables, notes = [messages.steps_table(found, named)], messages.chain_notes(found)
        doubts = run_doubts.chain_doubts(case, found, named)
        on_blim = [*AT_BLIM, "Blim", "Bpa", "Flim", "MSYBtrigger", *AT_MSY]
    else:
        main, cap, risks, tables, notes = found, math.inf, {"Risk": found}, [], []
        doubts, on_blim = run_doubts.single_doubts(found, points), [*AT_BLIM, "Blim"]

    mean = mean_of(biology)
    by_model = {model: min(f_msy, cap) for model, f_msy in model_spread(mean, pairs).items()}
    # Where the analyst has settled on a curve, the others stay in the range but call for no choice.
    rivals = by_model if len(fits) > 1 else {}
    doubts += [
        *blim_doubts(case.blim, case.candidates, on_blim),
        *fmsy_doubts(mean, named["Fmsy"].value, rivals, AT_MSY, None if recruitment.given else pairs),
        *run_doubts.extrapolation_doubts(named["Bmsy"].value, pairs),
        *run_doubts.input_doubts(has_plus_group, biology, pairs, case.settings.recruitment.leave_out or ()),
        *run_doubts.recruitment_doubts(main.scan.draws, recruitment),
    ]
    curves, figures = charts.figures(case, main.scan, risks, fits, points)
    return Result(
        [with_range(point, by_model) if point.name == "Fmsy" else point for point in points],
        curves,
        figures,
        [*tables, case.candidates.table(case.blim.origin), messages.models_table(fits, main.scan.draws, recruitment)],
        warnings=[*doubts, *biology.warnings, *pairs.warnings],
        notes=[
            f"Blim is {tonnes(case.blim.value)}: {case.blim.basis}.",
            *notes,
            *messages.method_notes(case, main.scan),
            *biology.notes,
            *pairs.notes,
        ],
        fbar=biology.fbar,
    )
