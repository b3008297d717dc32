"""What the analysis of variability is asked for."""

from dataclasses import dataclass

from simulations.errors import InputError
from simulations.population.biology.at_age import Biology


@dataclass(frozen=True)
class Choices:
    """The settings, by the same names."""

    f: float | None
    g_minus_m: float | None
    minimise: str
    first_age: int | None
    k: int | None
    first_f: float | None


def present_f(biology: Biology, choices: Choices) -> float:
    present = choices.f or biology.f_current
    if present is None:
        raise InputError("The assessment has no fishing mortality (f), so give the present Fbar as the setting f.")
    return float(present)
