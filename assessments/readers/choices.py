"""What the analyst may say that a part of an import holds, and the checks of what was said."""

import re

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, MODEL, STRUCTURE
from assessments.readers.draws import DRAWS
from simulations.data.quantities import AGE_QUANTITIES, QUANTITIES, describe

SKIP = "skip"
TAKE_CHOICES = {
    **{
        name: f"{describe(name)[0].upper()}{describe(name)[1:]}, {'at age' if name in AGE_QUANTITIES else 'by year'}"
        for name in QUANTITIES
    },
    "length_cm": "Mean length in cm, at age",
    "length_sd_cm": "Standard deviation of length in cm, at age",
    names.LANDED_FRACTION: "Landed share of the catch numbers, at age",
    DESCRIPTION: "The assessment's description",
    MODEL: "A model's output",
    STRUCTURE: "A structure of sexes, seasons and fleets",
    DRAWS: "Draws of starting numbers",
    SKIP: "Pass over",
}


def how_to_take(key: str, choice: str = "QUANTITY") -> str:
    argument = f"{key}={choice}"
    return "in the preview, or with --take " + (argument if re.fullmatch(r"[-\w./:=]+", argument) else f'"{argument}"')
