"""How a fishing pressure or a stock size is defined. Values on two bases are different quantities."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, cast, get_args

from simulations.errors import InputError

BasisKind = Literal[
    "mean", "pooled", "biomass", "numbers", "apical", "harvest-rate", "knife-edge",
    "ssb", "eggs", "total-biomass", "exploitable-biomass", "index",
    "model",
    "exploitable-numbers", "harvest-rate-numbers",
    "highest", "full-length", "weighted",
    "instantaneous", "instantaneous-numbers",
]  # fmt: skip
# The bases on which an assessment with ages can report its F.
AGE_BASED: tuple[BasisKind, ...] = ("mean", "pooled", "biomass", "numbers", "apical", "highest")
# A forecast may also weight F by numbers, and reference points may be adopted on that basis.
TYPED_F_BASES: tuple[BasisKind, ...] = (*AGE_BASED, "weighted")
_OVER_AN_AGE_RANGE = ("mean", "pooled", "weighted")
_FROM_AN_AGE = ("biomass", "numbers")
WITHOUT_AGES = ("apical", "highest")


class _Wording(NamedTuple):
    """`text` is the basis alone, and `title` is the name of a quantity on it."""

    text: str
    title: str


# The texts of the age-based kinds stand in the column `fbar_ages` and in bundles, so they must not be reworded.
_WORDINGS: dict[BasisKind, _Wording] = {
    "mean": _Wording("{first}-{last}", "Fbar {text}"),
    "pooled": _Wording("weighted by numbers, ages {first}-{last}", "F {text}"),
    "weighted": _Wording("mean of N F over mean of N, ages {first}-{last}", "Weighted Fbar {first}-{last}"),
    "biomass": _Wording("catch over biomass, ages {first}+", "F as {text}"),
    "numbers": _Wording("catch over numbers, ages {first}+", "F as {text}"),
    "apical": _Wording("sum of the fleets’ full F", "F as {text}"),
    "highest": _Wording("the highest F at age", "Apical F"),
    "harvest-rate": _Wording("catch over exploitable biomass", "Harvest rate"),
    "knife-edge": _Wording("the same at every recruited age", "F of all recruited ages"),
    "full-length": _Wording("at fully selected lengths", "F at fully selected lengths"),
    "ssb": _Wording("spawning stock biomass", "SSB"),
    "eggs": _Wording("spawning output", "Spawning output"),
    "total-biomass": _Wording("total biomass", "Total biomass"),
    "exploitable-biomass": _Wording("exploitable biomass", "Exploitable biomass"),
    "harvest-rate-numbers": _Wording("catch over exploitable numbers", "Harvest rate in numbers"),
    "exploitable-numbers": _Wording("exploitable numbers", "Exploitable numbers"),
    "instantaneous": _Wording("the instantaneous rate on exploitable biomass", "F on exploitable biomass"),
    "instantaneous-numbers": _Wording("the instantaneous rate on exploitable numbers", "F on exploitable numbers"),
    "index": _Wording("an index of abundance", "Index"),
    "model": _Wording("the model’s own, without ages", "The model’s own scale"),
}


@dataclass(frozen=True)
class Basis:
    """One of these kinds, over the ages from `first` to `last` where it has ages.

    ===================  ==============================================================================================
    mean                 The mean over the ages of ln(survivors under M alone / actual survivors). This is Fbar.
    pooled               The same logarithm, with the survivors of all those ages added up first
    weighted             The sum over the ages of N F, over that of N, with the numbers of 1 January
    biomass              Dead catch in weight, over the biomass of age `first` and older at the start of the year
    numbers              The same in numbers
    apical               The sum over fleets and seasons of F at a selectivity of 1, times the season's length
    highest              The year's F of all fleets together, at the age where it is highest. BAM calls it apical F.
    harvest-rate         Catch over the exploitable biomass at the start of the year, in a model without ages
    instantaneous        Catch over the year's mean exploitable biomass, in a model without ages. It has a kind in
                         numbers too, instantaneous-numbers.
    knife-edge           One F for every recruited age
    full-length          The F of the lengths that are fully selected, in a stock without ages
    ssb                  The biomass of mature fish at spawning time
    eggs                 Spawning output, in the model's own unit
    total-biomass        The biomass of all ages
    exploitable-biomass  The biomass that the fishery can catch
    exploitable-numbers  The number of fish that the fishery can catch. harvest-rate-numbers is the catch over it.
    index                An index that is proportional to stock size
    model                Whatever an analysis without ages gives, where it declares no basis
    ===================  ==============================================================================================
    """

    kind: BasisKind = "mean"
    first: int = 0
    last: int = 0

    @classmethod
    def of_fbar(cls, ages: tuple[int, int] | None) -> "Basis | None":
        """The mean F over these first and last ages."""
        return cls("mean", *ages) if ages else None

    @property
    def is_fbar(self) -> bool:
        return self.kind == "mean"

    @property
    def is_age_based(self) -> bool:
        return self.kind in TYPED_F_BASES

    @property
    def has_ages_behind_it(self) -> bool:
        """Whether it is one that an assessment with ages has: a basis of its F, or its spawners."""
        return self.is_age_based or self.kind in ("ssb", "eggs")

    @property
    def code(self) -> str:
        """As it is stored, such as ``mean:2-6``, ``biomass:3`` or ``ssb``."""
        if self.kind in _OVER_AN_AGE_RANGE:
            return f"{self.kind}:{self.first}-{self.last}"
        return f"{self.kind}:{self.first}" if self.kind in _FROM_AN_AGE else self.kind

    @property
    def text(self) -> str:
        """As people type it, such as ``2-6`` or ``catch over biomass, ages 3+``."""
        return _WORDINGS[self.kind].text.format(first=self.first, last=self.last)

    @property
    def words(self) -> str:
        """As it stands after a value, such as ``ages 2-6``."""
        return f"ages {self.text}" if self.is_fbar else self.text

    @property
    def title(self) -> str:
        """As the name of a quantity, such as ``Fbar 2-6`` or ``F as catch over biomass, ages 3+``."""
        return _WORDINGS[self.kind].title.format(text=self.text, first=self.first, last=self.last)


SSB = Basis("ssb")
SPAWNING_OUTPUT = Basis("eggs")
EXPLOITABLE_BIOMASS = Basis("exploitable-biomass")
HARVEST_RATE = Basis("harvest-rate")
EXPLOITABLE_NUMBERS = Basis("exploitable-numbers")
HARVEST_RATE_IN_NUMBERS = Basis("harvest-rate-numbers")
FULLY_SELECTED_LENGTHS = Basis("full-length")
INSTANTANEOUS = Basis("instantaneous")
INSTANTANEOUS_IN_NUMBERS = Basis("instantaneous-numbers")
INDEX = Basis("index")
MODELS_OWN = Basis("model")


def basis_code(basis: Basis | None) -> str:
    """A basis that is not stated is stored as a blank."""
    return basis.code if basis else ""


@lru_cache(1024)
def basis_from_code(code: str) -> Basis | None:
    """The reverse of `basis_code`."""
    if not code:
        return None
    match = re.fullmatch(r"([a-z-]+)(?::([0-9]{1,3})(?:-([0-9]{1,3}))?)?", code)
    if match and match[1] in get_args(BasisKind):
        basis = Basis(cast(BasisKind, match[1]), int(match[2] or 0), int(match[3] or 0))
        if basis.code == code:
            return basis
    raise InputError(f"“{code[:60]}” is not the code of a basis, such as mean:2-6.", code="unknown-basis")


def parse_ages(text: str) -> tuple[int, int]:
    """Fbar ages typed as ``2-6``, or as ``8`` for one age."""
    if not (match := re.fullmatch(r"(\d{1,3})(?:\s*[-–:]\s*(\d{1,3}))?", text.strip())):
        raise InputError(f"Fbar ages “{text}” should look like 2-6.", code="bad-syntax", field="fbar")
    return int(match[1]), int(match[2] or match[1])


def parse_f_basis(typed: str) -> Basis:
    """A basis of F as a person types it in a form or a bundle: its `text`, or its `code`.

    The inputs that release 0.2.0 froze hold only the text, and they cannot be migrated, as their hash is their name.
    """
    typed = typed.strip().replace("'", "’")
    if not any(character.isalpha() for character in typed):
        return Basis("mean", *parse_ages(typed))
    ages = [int(age) for age in re.findall(r"[0-9]{1,3}", typed)] or [0]
    for kind in TYPED_F_BASES:
        first = 0 if kind in WITHOUT_AGES else ages[0]
        basis = Basis(kind, first, ages[-1] if kind in _OVER_AN_AGE_RANGE else 0)
        if typed in (basis.text, basis.code):
            return basis
    examples = "; ".join(Basis(kind, 2, 6).text for kind in TYPED_F_BASES)
    raise InputError(f"“{typed[:60]}” is no basis of F. Write it like one of these: {examples}.", code="unknown-basis")
