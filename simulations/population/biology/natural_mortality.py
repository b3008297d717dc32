"""The published estimates of natural mortality, M (per year), from a life history.

Each formula takes numbers or arrays: `max_age` in years, `linf` in mm, `k` per year and `temperature` in °C.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.data.tables import Array
from simulations.numerics.lognormal import cv_of_sigma


def hamel_cope(max_age: ArrayLike) -> Array:
    """Hamel and Cope (2022)."""
    return np.asarray(5.4 / np.asarray(max_age))


def then_max_age(max_age: ArrayLike) -> Array:
    """Then et al. (2015), from the maximum age."""
    return np.asarray(4.899 * np.asarray(max_age, dtype=float) ** -0.916)


def then_growth(linf: ArrayLike, k: ArrayLike) -> Array:
    """Then et al. (2015), from growth. Their L∞ is in cm."""
    return np.asarray(4.118 * np.asarray(k) ** 0.73 * (np.asarray(linf) / 10) ** -0.33)


def pauly(linf: ArrayLike, k: ArrayLike, temperature: ArrayLike) -> Array:
    """Pauly (1980), for a temperature above 0 °C. His L∞ is in cm."""
    log_linf, log_k, log_temperature = np.log10(np.asarray(linf) / 10), np.log10(k), np.log10(temperature)
    return np.asarray(10 ** (-0.0066 - 0.279 * log_linf + 0.6543 * log_k + 0.4634 * log_temperature))


def pauly_schooling(linf: ArrayLike, k: ArrayLike, temperature: ArrayLike) -> Array:
    """Pauly's M, lowered by a fifth for fish that school."""
    return 0.8 * pauly(linf, k, temperature)


@dataclass(frozen=True)
class Estimator:
    """`formula` takes the parameters of the life history that it `needs`, in that order.

    `log_sd` is the standard deviation of the natural logarithm of a stock's true M about the estimate.
    """

    label: str
    formula: Callable[..., Array]
    needs: tuple[str, ...]
    log_sd: float

    def lacks(self, history: LifeHistory) -> list[str]:
        """The parameters that are missing, or not above 0."""
        return [name for name in self.needs if (history.get(name) or 0) <= 0]

    def estimate(self, history: LifeHistory) -> Estimate | None:
        """The median M with its CV, or None if the life history lacks something."""
        if self.lacks(history):
            return None
        m = float(self.formula(*(history[name] for name in self.needs)))
        return Estimate(m, round(100 * cv_of_sigma(self.log_sd)), self.label)


# Hamel and Cope give the first. The second is our own choice: growth predicts M about half as well as age does.
_LOG_SD_FROM_AGE, _LOG_SD_FROM_GROWTH = 0.31, 0.6
_WITH_TEMPERATURE = ("linf", "k", "temperature")
# In the order of preference.
ESTIMATORS = {
    "hamel-cope": Estimator("Hamel and Cope 2022, from the maximum age", hamel_cope, ("max_age",), _LOG_SD_FROM_AGE),
    "then-max-age": Estimator("Then et al. 2015, from the maximum age", then_max_age, ("max_age",), _LOG_SD_FROM_AGE),
    "then-growth": Estimator("Then et al. 2015, from growth", then_growth, ("linf", "k"), _LOG_SD_FROM_GROWTH),
    "pauly": Estimator("Pauly 1980, from growth and temperature", pauly, _WITH_TEMPERATURE, _LOG_SD_FROM_GROWTH),
    "pauly-schooling": Estimator(
        "Pauly 1980, × 0.8 for schooling fish", pauly_schooling, _WITH_TEMPERATURE, _LOG_SD_FROM_GROWTH
    ),
}


def estimates_of_m(history: LifeHistory) -> dict[str, Estimate]:
    """Every estimate that the life history allows, by its name in `ESTIMATORS`, the preferred one first."""
    return {name: estimate for name, estimator in ESTIMATORS.items() if (estimate := estimator.estimate(history))}
