"""The settings of the analysis of variability."""

from dataclasses import dataclass

from simulations.errors import InputError
from simulations.population.biology.at_age import Biology


@dataclass(frozen=True)
class VariabilitySettings:
    """The settings, by the same names."""

    f: float | None
    g_minus_m: float | None
    minimise: str
    first_age: int | None
    k: int | None
    first_f: float | None


def present_f(biology: Biology, variability_settings: VariabilitySettings) -> float:
    """The present Fbar (per year): the setting, or else that of the assessment's last year."""
    present = variability_settings.f or biology.f_current
    if present is None:
        raise InputError(
            "The assessment has no fishing mortality, so enter the present Fbar in `f`.",
            code="missing-quantity",
            quantity="f",
            setting="f",
        )
    return float(present)
