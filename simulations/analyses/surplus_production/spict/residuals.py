"""One-step-ahead residuals, and the tests of them.

Each observation is predicted from those before it, with the parameters as they were fitted. If the model holds, the
residuals are independent and standard normal, which the differences from the fitted states are not.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr, wrightomega

from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR
from simulations.analyses.surplus_production.spict.fitting import SpictFit
from simulations.analyses.surplus_production.spict.laplace import VALUE, integrate
from simulations.analyses.surplus_production.spict.model import dynamics_of
from simulations.data.tables import Array

_LAGS = 4


def one_step_ahead(fit: SpictFit) -> Array:
    """The residuals by year: a row for the catch, and then one for each index. They are blank where there is none.

    The prediction is taken as normal. Its negative log density at the observation is then ln s + R^2/2, with the slope
    R/s, and the two give the residual R. Both come from Laplace's approximation with and without the observation.
    """
    model = fit.model
    dynamics, seen = dynamics_of(fit.parameters), model.observations(fit.parameters)
    series, years = np.nonzero(np.isfinite(np.vstack([model.catch, model.index])))
    catches = int((series == 0).sum())
    # A catch is known at the end of its year, and comes before an index of that same moment.
    times = np.concatenate([(years[:catches] + 1) * STEPS_A_YEAR, seen.index_steps])
    catch, has_index = seen.catch.copy(), np.zeros(len(seen.indices), bool)
    catch[:, VALUE] = np.nan
    residuals, before = np.full((1 + len(model.index), len(model.catch)), np.nan), 0.0
    for row in np.argsort(times, kind="stable"):
        year = years[row]
        if row < catches:
            catch[year] = seen.catch[year]
        else:
            has_index[row - catches] = True
        year_count = max(1, math.ceil(times[row] / STEPS_A_YEAR))
        so_far = seen._replace(
            catch=catch[:year_count], indices=seen.indices[has_index], index_steps=seen.index_steps[has_index]
        )
        integral = integrate(dynamics, so_far, fit.states[: year_count * STEPS_A_YEAR + 1])
        if integral is None:
            before = math.nan
            continue
        by_observation = (
            integral.by_catch[year] if row < catches else integral.by_index[has_index[: row - catches].sum()]
        )
        slope = by_observation[VALUE]
        # Nothing but the priors comes before the first year, so it has no residuals.
        if slope and year > 0:
            square = wrightomega(2 * (integral.value - before + math.log(abs(slope))))
            residuals[series[row], year] = math.copysign(math.sqrt(square), slope)
        before = integral.value
    return residuals


class ResidualTests(NamedTuple):
    """The p-values of one series. Each is NaN where there are too few residuals."""

    bias: float
    autocorrelation: float
    normality: float


def residual_tests(residuals: Array) -> ResidualTests:
    """Student's t test of a mean of 0, Box and Pierce's test of autocorrelation, and Shapiro and Wilk's of normality.

    As in SPiCT, the second takes four lags, with three degrees of freedom.
    """
    # SciPy's statistics take half a second to import.
    from scipy.stats import shapiro

    values = residuals[np.isfinite(residuals)]
    count = len(values)
    if count < 3 or not np.ptp(values):
        return ResidualTests(math.nan, math.nan, math.nan)
    t = values.mean() / values.std(ddof=1) * math.sqrt(count)
    autocorrelation = math.nan
    if count > _LAGS:
        centred = values - values.mean()
        lags = range(1, _LAGS + 1)
        correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
        autocorrelation = chdtrc(_LAGS - 1, count * (correlations**2).sum())
    return ResidualTests(float(2 * stdtr(count - 1, -abs(t))), float(autocorrelation), float(shapiro(values).pvalue))
