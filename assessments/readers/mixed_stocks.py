"""Signs in names and titles that the files of one import are of different stocks."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate
from assessments.readers.names import words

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


def mixed_stocks(taken: Iterable[Candidate]) -> list[str]:
    parts = list(dict.fromkeys(taken))
    for marks in (_codes, _species, _seas):
        marked = [(found, own) for found in parts if (own := marks(found))]
        for found, own in marked[1:]:
            first, theirs = marked[0]
            if not own & theirs and found.file != first.file:
                return [
                    f"The files may be of different stocks: {first.key} is marked “{min(theirs)}”, and {found.key} "
                    f"“{min(own)}”. If they are, import one stock at a time."
                ]
    yearly = [found for found in parts if found.years and found.varies_by_age and len(found.years) > 2]
    for found in yearly[1:]:
        if not found.years & yearly[0].years:
            return [f"{yearly[0].key} and {found.key} have no year in common. Check that they belong together."]
    return []


def _text(found: Candidate) -> str:
    """The folder counts too, since a stock's files often bear only the quantity's name."""
    return f"{PurePosixPath(found.file).with_suffix('')} {found.title[:300]}"


def _codes(found: Candidate) -> set[str]:
    return {found.stock.casefold()} if found.stock else set(_ICES_CODE.findall(_text(found).casefold()))


def _species(found: Candidate) -> set[str]:
    """Short codes count only in names: in a title, "had" and "her" are words."""
    in_name = words(_text(found).removesuffix(found.title[:300]))
    return {_SPECIES[word] for word in {*in_name, *(set(words(found.title)) - {"had", "her", "spr"})} & _SPECIES.keys()}


def _seas(found: Candidate) -> set[str]:
    text = " ".join(words(_text(found)))
    return {sea for sea in _SEAS if sea in text}
