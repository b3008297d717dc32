"""What a single number for F means. Values on two bases are different quantities, and are never compared."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

from simulations.errors import InputError

Kind = Literal["mean", "pooled", "biomass", "numbers", "apical"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Basis:
    """One of these kinds, over the ages from `first` to `last`.

    =======  ==========================================================================================
    mean     The mean over the ages of ln(survivors under M alone / actual survivors). This is Fbar.
    pooled   The same logarithm, with the survivors of all those ages added up first
    biomass  Dead catch in weight, over the biomass of age `first` and older at the start of the year
    numbers  The same in numbers
    apical   The sum over fleets and seasons of F at a selectivity of 1, times the season's length
    =======  ==========================================================================================
    """

    kind: Kind = "mean"
    first: int = 0
    last: int = 0

    @property
    def key(self) -> str:
        """As runs and adoptions store it. Values of F compare only where this text is equal."""
        return {
            "mean": f"{self.first}-{self.last}",
            "pooled": f"weighted by numbers, ages {self.first}-{self.last}",
            "biomass": f"catch over biomass, ages {self.first}+",
            "numbers": f"catch over numbers, ages {self.first}+",
            "apical": "sum of the fleets’ full F",
        }[self.kind]

    @classmethod
    def from_key(cls, text: str) -> "Basis":
        ages = [int(age) for age in re.findall(r"\d{1,3}", text)] or [0]
        for kind in KINDS:
            basis = cls(kind, ages[0], ages[-1] if kind in ("mean", "pooled") else 0)
            if basis.key == text.strip().replace("'", "’"):
                return basis
        examples = "; ".join(cls(kind, 2, 6).key for kind in KINDS)
        raise InputError(f"“{text[:60]}” is no basis of F. Write it like one of these: {examples}.")


def is_fbar(key: str) -> bool:
    return key[:1].isdigit()


def basis_words(key: str) -> str:
    """A basis as it stands after a value of F: ``ages 2-6``, or ``catch over biomass, ages 3+``."""
    return f"ages {key}" if is_fbar(key) else key


def basis_title(key: str) -> str:
    """A basis as the name of a quantity: ``Fbar 2-6``, or ``F as catch over biomass, ages 3+``."""
    if is_fbar(key) or not key:
        return f"Fbar {key}".strip()
    return f"F {key}" if key.startswith("weighted") else f"F as {key}"
