"""The sigma of ln SSB that sets Bpa: the given one, else the assessment's own in its last year, and at least 0.2.

The rule is that of ICES's standard script. See docs/methods/blim.md.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from simulations.align import line_up
from simulations.data.tables import Series, years_above_zero
from simulations.inputs import Inputs
from simulations.numerics.lognormal import sigma_of_interval
from simulations.population.structured.frozen import history_on_scale, spawning_series
from simulations.settings import Setting

LEAST_SIGMA = 0.2

SIGMA = Setting(
    "sigma",
    "float",
    None,
    "Sigma of ln SSB",
    "Bpa is Blim times exp(1.645 sigma). Leave blank to use the assessment’s own standard error in its last year, "
    f"with a minimum of {LEAST_SIGMA:g}.",
    0,
    2,
    was=LEAST_SIGMA,
)


class SsbError(NamedTuple):
    """The standard error of ln SSB in one year, as the assessment's own interval gives it."""

    sigma: float
    year: int


@dataclass(frozen=True)
class Sigma:
    """The sigma that a run takes. `note` is a sentence on where it comes from."""

    value: float
    note: str
    is_assessments_own: bool = False


def choose_sigma(given: float | None, error: SsbError | None) -> Sigma:
    if given is not None:
        return Sigma(given, "Sigma is the value given.")
    if error is None:
        return Sigma(
            LEAST_SIGMA, "Sigma is the default value, as the assessment has no confidence interval for its last SSB."
        )
    source = f"the assessment’s own standard error of ln SSB in {error.year}"
    if error.sigma < LEAST_SIGMA:
        return Sigma(LEAST_SIGMA, f"Sigma is set to its minimum, as {source} is only {error.sigma:.3g}.")
    return Sigma(error.sigma, f"Sigma is {source}.", is_assessments_own=True)


def freeze_ssb_interval(inputs: Inputs, frozen: Inputs) -> Inputs:
    """`frozen` with the interval on the last year's SSB. Where the assessment has none, it stays as it is."""
    name = spawning_series(inputs.structure)
    lower, upper = interval_names(inputs)
    if lower not in inputs.series or upper not in inputs.series:
        return frozen
    series = line_up(inputs, [name, lower, upper], None).series
    year = _last_year_with_interval(inputs, series[lower], series[upper])
    if year is None:
        return frozen
    of_year = {key: Series.of([year], values.at([year])) for key, values in series.items()}
    return replace(frozen, series=of_year | frozen.series)


def interval_names(inputs: Inputs) -> tuple[str, str]:
    """The names of the series that hold the ends of the 95% interval on the spawners."""
    name = spawning_series(inputs.structure)
    return f"{name}_lower", f"{name}_upper"


def _last_year_with_interval(inputs: Inputs, lower: Series, upper: Series) -> int | None:
    """The year after the last F, or else one just before it.

    Any later year is a forecast. In earlier years the error is smaller, and says little about the present SSB.
    """
    history = history_on_scale(inputs)
    if "ssb" not in history:
        return None
    last_ssb_year = history["ssb"].years[-1]
    latest = max(years_above_zero(history.get("fbar")), default=last_ssb_year - 1) + 1
    earliest = min(last_ssb_year, latest) - 1
    for year in range(latest, earliest - 1, -1):
        # This is false where either end is blank.
        if lower.at([year])[0] < upper.at([year])[0]:
            return year
    return None


def frozen_ssb_error(frozen: Inputs) -> SsbError | None:
    """The error that follows from what `freeze_ssb_interval` kept, if it kept anything."""
    lower, upper = (frozen.series.get(name) for name in interval_names(frozen))
    if lower is None or upper is None:
        return None
    year, ssb = lower.years[-1], frozen.series.get(spawning_series(frozen.structure))
    estimate = math.nan if ssb is None else float(ssb.at([year])[0])
    return SsbError(sigma_of_interval(float(lower.values[-1]), estimate, float(upper.values[-1])), year)
