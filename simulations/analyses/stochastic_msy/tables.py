"""The tables of `stochastic-msy`."""

from collections.abc import Mapping, Sequence

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels
from simulations.analyses.stochastic_msy.estimates import msy_points
from simulations.analyses.stochastic_msy.ices_procedure import IcesScans
from simulations.analyses.stochastic_msy.points import MSY_RANGE
from simulations.population.recruitment.curves import TITLES
from simulations.population.recruitment.fitting import Fit
from simulations.results import Point, Table


def steps_table(scans: IcesScans, points: Mapping[str, Point]) -> Table:
    """List the steps of the ICES procedure, with the rule that set each point."""
    rules = scans.rules
    uncapped = {point.name: point for point in msy_points(scans.no_trigger)}
    curve = (
        "a segmented curve with its breakpoint at Blim"
        if rules.flim_curve == "blim"
        else "the same recruitment curves as for Fmsy"
    )
    mean = "mean biology and selectivity, " if rules.flim_biology == "mean" else ""

    def row(step: int, point: Point, usual_rule: str = "") -> tuple[object, ...]:
        return step, point.name, point.value, point.unit, point.error, point.note or usual_rule

    rows = [
        row(1, points["Blim"]),
        row(2, points["Bpa"]),
        row(3, points["Flim"], f"F50 of {curve}, with {mean}no error in F and no trigger."),
        *(row(4, uncapped[name], "With error in F and no trigger, before the cap.") for name in MSY_RANGE),
        row(5, points["MSYBtrigger"]),
    ]
    if rules.fpa_from == "flim":
        rows.append(row(6, points["Fp05"], "With the MSY Btrigger of step 5."))
    rows.append(row(6, points["Fpa"], "Fp05, with the MSY Btrigger of step 5."))
    rows += [row(7, points[name], "Not capped: it is below Fp05.") for name in MSY_RANGE]
    columns = ("Step", "Point", "Value", "Unit", "Monte Carlo error", "Rule")
    return Table("Steps of the ICES procedure", columns, rows, key="ices_steps")


def models_table(fits: Sequence[Fit], draws: RecruitmentDraws, recruitment: RecruitmentModels) -> Table:
    """List each recruitment model's fit to all pairs, with the share of draws that took it."""
    rows = []
    source = (
        f"are fitted to all {len(recruitment.pairs)} stock-recruit pairs"
        if recruitment.given is None
        else "are those given"
    )
    for fit in fits:
        has_model = draws.model == fit.curve.model
        rho = float(np.median(draws.rho[has_model])) if has_model.any() else None
        on_boundary = "yes" if fit.on_boundary else "no"
        rows.append(
            (TITLES[fit.curve.model], fit.curve.a, fit.curve.b, fit.sigma, on_boundary, 100 * has_model.mean(), rho)
        )
    return Table(
        "Recruitment models",
        ("Model", "a", "b", "Sigma", "At a parameter bound", "Share of draws (%)", "Median autocorrelation"),
        rows,
        f"Parameters {source}, with S in tonnes and recruits in thousands. Beverton-Holt is "
        "aS / (b + S), Ricker aS exp(-bS), and segmented a min(S, b).",
        key="recruitment_models",
    )
