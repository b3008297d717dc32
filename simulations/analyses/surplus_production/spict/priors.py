"""The model's priors, and the setting in which a working group replaces them."""

import re
from typing import NamedTuple

from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.setting_rows import RowField, RowKind, Rows
from simulations.settings import clauses, typed_number


class Prior(NamedTuple):
    """A lognormal prior: its median, and the SD of its logarithm."""

    median: float
    sd: float


# What may have a prior, by its name in the setting. Most names are SPiCT's, without their "log".
QUANTITIES = {
    "n": "Shape n",
    "r": "r",
    "k": "K",
    "msy": "Deterministic MSY",
    "depletion": "Initial biomass / K",
    "first_f": "First F",
    "sdb": "Process error of biomass",
    "sdf": "Process error of F",
    "sdc": "Error of the catch",
    "sdi": "Error of each index",
    "alpha": "Error of each index / process error of biomass",
    "beta": "Error of the catch / process error of F",
}
_OTHER_NAMES = {"bkfrac": "depletion", "m": "msy"}
DEFAULT_PRIORS = {
    "n": Prior(2, 2),
    "alpha": Prior(1, 2),
    "beta": Prior(1, 2),
    "depletion": Prior(0.8, 10),
    "first_f": Prior(0.8, 10),
}
# As in SPiCT, a default prior that is turned off keeps this SD, so that the fit cannot run away.
_SD_WHEN_OFF = 10
EXAMPLE = "n=2 sd 0.5; depletion=0.5 sd 0.25; alpha=none"
# A tighter prior would cost the fit its digits, and fixes the value as well as this does.
LEAST_SD = 0.001


def prior_rows(inputs: Inputs) -> Rows:
    """The setting as a form shows it."""
    quantity = RowField("Quantity", choices=QUANTITIES, is_required=True, is_wide=True)
    median, sd = RowField("Median", before="=", is_required=True), RowField("Log SD", before=" sd ", is_required=True)
    kinds = [RowKind("A lognormal prior", (quantity, median, sd)), RowKind("No prior", (quantity, "=none"))]
    return Rows(
        kinds, "Add a prior", most=len(QUANTITIES), help="For SPiCT. Each replaces the default, if there is one."
    )


def typed_priors(text: str | None) -> dict[str, Prior | None]:
    """The priors of the setting, such as `EXAMPLE`. One that is turned off, and has no default, is None."""
    priors: dict[str, Prior | None] = {}
    for clause in clauses(text):
        typed_name, _, value = (part.strip().lower() for part in clause.partition("="))
        name = _OTHER_NAMES.get(typed_name, typed_name)
        if name not in QUANTITIES:
            raise InputError(
                f"`priors`: “{clause}” does not name a quantity that has a prior. The names are "
                f"{', '.join(QUANTITIES)}. Give the median itself and not its logarithm, as in “{EXAMPLE}”.",
                code="unknown-name",
                setting="priors",
                name=typed_name,
            )
        if name in priors:
            raise InputError(f"`priors`: {name} is given twice.", code="duplicate", setting="priors")
        try:
            priors[name] = _turned_off(name) if value == "none" else _prior(value, f"priors: {name}")
        except InputError as error:
            raise error.reworded(str(error), setting="priors") from None
    return priors


def _turned_off(name: str) -> Prior | None:
    return DEFAULT_PRIORS[name]._replace(sd=_SD_WHEN_OFF) if name in DEFAULT_PRIORS else None


def _prior(text: str, place: str) -> Prior:
    parts = re.split(r",? sd |, | ", " ".join(text.split()))
    if len(parts) != 2:
        raise InputError(
            f"{place} needs a median and the SD of its logarithm, such as “2 sd 0.5”, or else “none”.",
            code="bad-syntax",
        )
    prior = Prior(*(typed_number(part, place) for part in parts))
    if prior.median == 0 or prior.sd < LEAST_SD:
        raise InputError(f"{place} needs a median above 0, and an SD of {LEAST_SD} or more.", code="out-of-range")
    return prior
