"""Signs in names and titles that the files of one import are of different stocks."""

import posixpath
import re
from collections.abc import Iterable

from assessments.readers.candidates import Candidate
from assessments.readers.names import words
from simulations.errors import Fault

_SPECIES = {
    spelling: spellings.split()[0]
    for spellings in (
        "cod", "haddock had", "herring her", "plaice ple", "sole sol", "saithe pok sai pollock pollack",
        "whiting whg whb",
        "hake hke", "mackerel mac hom", "sprat spr", "sandeel", "sardine pil pilchard", "anchovy ane", "capelin",
        "turbot tur", "megrim meg", "ling", "tusk", "redfish", "halibut", "flounder yellowtail", "seabass bss",
        "anglerfish monkfish", "pout", "albacore", "bluefin", "swordfish", "sablefish", "menhaden", "snapper",
    )
    for spelling in spellings.split()
}  # fmt: skip
_SEAS = (
    "north sea", "irish sea", "celtic sea", "baltic", "barents", "biscay", "rockall", "iceland", "faroe", "greenland",
    "georges bank", "gulf of maine", "west of scotland", "kattegat",
)  # fmt: skip
_ICES_CODE = re.compile(r"\b[a-z]{3}\.2[17]\.[0-9a-z-]+")


def mixed_stocks(taken: Iterable[Candidate]) -> list[Fault]:
    """At most one warning, about the first two parts that do not seem to belong together."""
    parts = list(dict.fromkeys(taken))
    for marks_of in (_codes, _species, _seas):
        marked = [(part, its_marks) for part in parts if (its_marks := marks_of(part))]
        for part, its_marks in marked[1:]:
            first, first_marks = marked[0]
            if not its_marks & first_marks and part.file != first.file:
                return [
                    part.fault(
                        f"The files may be of different stocks: {first.key} is marked "
                        f"“{min(first_marks)}”, and {part.key} "
                        f"“{min(its_marks)}”. If they are, import one stock at a time.",
                        "mixed-stocks",
                    )
                ]
    yearly = [part for part in parts if part.years and part.varies_by_age and len(part.years) > 2]
    for part in yearly[1:]:
        if not part.years & yearly[0].years:
            return [
                part.fault(
                    f"{yearly[0].key} and {part.key} have no year in common. Check that they belong together.",
                    "no-common-years",
                )
            ]
    return []


def _text(part: Candidate) -> str:
    """The folder counts too, since a stock's files often bear only the quantity's name."""
    return f"{posixpath.splitext(part.file)[0]} {part.title[:300]}"


def _codes(part: Candidate) -> set[str]:
    return {part.stock.casefold()} if part.stock else set(_ICES_CODE.findall(_text(part).casefold()))


def _species(part: Candidate) -> set[str]:
    """Short codes count only in names: in a title, "had" and "her" are words."""
    in_name = words(_text(part).removesuffix(part.title[:300]))
    in_title = set(words(part.title)) - {"had", "her", "spr"}
    return {_SPECIES[word] for word in {*in_name, *in_title} if word in _SPECIES}


def _seas(part: Candidate) -> set[str]:
    text = " ".join(words(_text(part)))
    return {sea for sea in _SEAS if sea in text}
