"""The tables of an MSY run: how the recruitment models compare, and the slope of yield at Fmsy."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.msy.equations import f_for_msy, solve_msy
from simulations.analyses.msy.recruitment import StockRecruitment, with_fit
from simulations.analyses.msy.settings import MsySettings
from simulations.data.measures import TONNES
from simulations.population.biology.at_age import Biology
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import MODELS, TITLES
from simulations.population.recruitment.fitting import Fit, fewest_pairs, rank_models
from simulations.population.reference_points.equilibrium import Equilibrium
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis
from simulations.population.reference_points.scan import F_LIMIT, FINE_SCAN
from simulations.population.structured.cells import Cells
from simulations.results import Table


def fit_every_model(pairs: Pairs | None) -> list[Fit]:
    """Every model that there are enough pairs for, the best AICc first."""
    if pairs is None:
        return []
    models = [model for model in MODELS if len(pairs) >= fewest_pairs(model)]
    return rank_models(pairs.ssb, pairs.recruits, models) if models else []


def models_table(fits: Sequence[Fit], biology: Biology, recruitment: StockRecruitment, settings: MsySettings) -> Table:
    """Each of the fits, with the points that it would give."""
    rows = []
    for fit in fits:
        curve = fit.curve
        solution = solve_msy(biology, with_fit(recruitment, fit), replace(settings, cost=None))
        values = on_basis(biology, solution.values)
        remarks = []
        if recruitment.fitted is not None and recruitment.fitted.curve.model == curve.model:
            remarks.append("used")
        if fit.on_boundary:
            remarks.append("at a parameter bound")
        of_fit = [curve.a, curve.b, curve.c, fit.sse, fit.aicc, max(fit.aicc - fits[0].aicc, 0.0)]
        points = [values[name][0] for name in ("Fmsy", "MSY", "Bmsy", "Fcrash")]
        rows.append([TITLES[curve.model], *of_fit, *points, ", ".join(remarks)])
    bmsy = f"Bmsy ({biology.ssb_unit})"
    columns = ["Model", "a", "b", "c", "Sum of squares", "AICc", "ΔAICc", "Fmsy", "MSY (t)", bmsy, "Fcrash", "Remark"]
    unit = "tonnes" if biology.ssb_unit == TONNES else biology.ssb_unit
    return Table(
        "Recruitment models",
        columns,
        rows,
        f"The curves are fitted by least squares on log recruits, with SSB in {unit} and recruits in thousands. A "
        "blank cell means that the reference point does not exist for that curve.",
        key="recruitment_models",
        remarks=len(columns) - 1,
    )


def effort_name(biology: Biology) -> str:
    """What slopes are taken against."""
    return "effort" if isinstance(biology, Cells) else "Fbar"


def slope_table(solution: SolvedPoints, stock: Equilibrium, biology: Biology) -> Table:
    """The three terms of the slope of yield at Fmsy (Da Rocha and Gutiérrez 2009, equation 5). MSY must exist."""
    _, catch, survival, recruitment = stock.terms(np.array([[f_for_msy(solution)]]))[:, 0, 0].tolist()
    # Rounded at the ninth figure of the first term, terms that cancel give 0. Adding 0 turns -0 into 0.
    total = round(sum([catch, survival, recruitment]), 8 - math.floor(math.log10(catch))) + 0.0
    rows = [
        ("Catch: more of each age is caught", catch),
        ("Survival: fewer reach each age", survival),
        ("Recruitment: SSB is lower", recruitment),
        ("Sum", total),
    ]
    caption = _uniqueness(solution, stock, biology)
    if solution.values["Fmsy"][0] == solution.values["Fcrash"][0]:
        caption += (
            " The components do not add up to zero, because yield is still rising at the F at which the stock "
            "collapses."
        )
    columns = ["Term", f"Tonnes per unit of {effort_name(biology)}"]
    return Table("The slope of yield at Fmsy", columns, rows, caption, key="slope_at_fmsy")


def _uniqueness(solution: SolvedPoints, stock: Equilibrium, biology: Biology) -> str:
    """Whether the maximum of yield is unique, by the conditions of Da Rocha and Gutiérrez's Proposition 1."""
    if other_peaks := solution.peaks["Fmsy"].remark("Equilibrium yield", biology.at_f):
        return f"The maximum is not unique. {other_peaks}"
    # The scan is squeezed to end just short of Fcrash, if there is one.
    scan = FINE_SCAN * np.nan_to_num(0.999 * solution.values["Fcrash"] / F_LIMIT, nan=1.0)
    slopes = stock.slope(scan)[:, 0]
    where_convex = scan[:-1, 0][np.diff(slopes) > 1e-12 * slopes[0]]
    opening = "The maximum is unique: each F has one equilibrium, and yield"
    if not where_convex.size:
        return f"{opening} is concave."
    f = biology.reported(where_convex[:1, None]).item()
    return f"{opening} has no other peak, though it is not concave at {biology.f_name} {f:.2g}."
