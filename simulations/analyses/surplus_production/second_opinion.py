"""A check of the Bayesian method's advice against SPiCT's model.

Where recruitment drives a stock, the Bayesian method tends to find it large and lightly fished, and so advises too
much. SPiCT with Schaefer's curve is less prone to that, and is quick to fit. docs/validation.md has the evidence.
"""

from dataclasses import replace

from simulations.analyses.surplus_production.advice.result import ADVICE_POINTS
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings
from simulations.analyses.surplus_production.spict.estimates import Estimates
from simulations.analyses.surplus_production.spict.fitting import STARTS, best_fit, search_from
from simulations.analyses.surplus_production.spict.setup import spict_model
from simulations.doubts import Doubt, serious

# The methods disagree where SPiCT's F/Fmsy is more than this many times the Bayesian one.
_FAR_HIGHER = 1.5


def second_opinion(data: ProductionData, production_settings: ProductionSettings, f_ratio: float) -> list[Doubt]:
    """A warning if SPiCT finds the stock fished far harder. `f_ratio` is the last year's F/Fmsy by the other method."""
    # The yearly models take each index at the start of the year.
    as_spict = replace(
        production_settings, method="spict", model="schaefer", shape=None, process_error=None, index_timing="0"
    )
    model = spict_model(data, as_spict)
    fit = best_fit(model, [search_from(model, start) for start in STARTS[:2]])
    if not f_ratio or fit is None or not (estimates := Estimates(fit)).has_points:
        return []
    other = float(estimates.yearly_ratios()[1].value[-1])
    if other <= _FAR_HIGHER * f_ratio:
        return []
    problem = (
        f"The advice may be too high. This fit puts the last F at {f_ratio:.2g} Fmsy, but SPiCT’s model with "
        f"Schaefer’s curve puts it at {other:.2g} Fmsy."
    )
    remedy = "Compare it with a run that has `method=spict` and `model=schaefer`, or give `r_prior`."
    return [serious("methods-disagree", problem, remedy, [*ADVICE_POINTS, "F_over_Fmsy"])]
