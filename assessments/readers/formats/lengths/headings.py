"""What the headings and the names of length tables say."""

import re
from enum import Enum, auto

from assessments.readers import names
from assessments.readers.found_lengths import LENGTH_UNITS, FoundLengths


class Role(Enum):
    """What a column holds."""

    LENGTH = auto()
    COUNT = auto()
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    DATE = auto()
    AGE = auto()
    SPECIES = auto()
    # Rows that differ only in such a column are added up.
    DIVISION = auto()
    MEASURED = auto()
    UNIT = auto()
    WIDTH = auto()
    LENGTH_IS = auto()
    LENGTH_TYPE = auto()


def _each(texts: str) -> set[str]:
    return set(texts.split(", "))


_LENGTH_WORDS = _each(
    "length, lengths, len, lngt, lgth, lngtclass, lngtclas, lengthclass, lenclass, lencls, lclass, size, sizes, "
    "midlength, midlengths, lmid, lmids, lenmids, ml, tl, fl, sl, cl, lt, lf, l, laenge, länge, lengde, panjang"
)
_CLASS_WORDS = _each("class, classes, bin, bins, interval, group, clase, classe")
_LABEL_WORDS = {
    "midpoint": _each(
        "mid, mids, midpoint, midpoints, midlength, midlengths, lmid, lmids, lenmids, ml, centre, center"
    ),
    "lower edge": _each("lower, from, lngtclass, lngtclas"),
    "upper edge": _each("upper, to"),
}
_TYPE_WORDS = {
    "total": _each("total, tl, lt"),
    "fork": _each("fork, fl"),
    "standard": _each("standard, sl"),
    "carapace": _each("carapace, cl"),
    "mantle": _each("mantle"),
    "shell": _each("shell"),
}
_UNIT_WORDS = {"mm": "mm", "cm": "cm", "millimetres": "mm", "millimeters": "mm", "centimetres": "cm"}
_UNIT_WORDS |= {"centimeters": "cm"}
_FILLER = _each("in, of, the, de, fish, point, points, edge, limit, bound, value, at")
_MAY_DESCRIBE_LENGTH = set().union(
    _LENGTH_WORDS, _CLASS_WORDS, _UNIT_WORDS, _FILLER, *_LABEL_WORDS.values(), *_TYPE_WORDS.values()
)
_COUNT_WORDS = _each(
    "n, no, nr, nb, num, number, numbers, count, counts, freq, frequency, frequencies, canum, catch, individuals, "
    "numero, número, nombre, frecuencia, effectif, effectifs, frequência, fréquence, hlnoatlngt, numbercaught"
)
_THOUSANDS = _each("thousands, thousand, 000, 1000")
_MAY_DESCRIBE_COUNT = _COUNT_WORDS | _THOUSANDS | _FILLER | _each("total, raised, caught, length, s")
_ROLES = {
    Role.YEAR: "year, years, yr, samplingyear, sampleyear",
    Role.MONTH: "month, mon, mes, mois, mês",
    Role.DAY: "day, dia, día, jour",
    Role.DATE: "date, dates, sampledate, samplingdate, dateofsampling, datetime, fecha, data, datum, landingdate",
    Role.AGE: "age, ages, ageyears",
    Role.SPECIES: "species, spp, sp, scientificname, especie, espèce, stock",
    Role.DIVISION: "sex, sexo, sexe, fleet, gear, metier, country, area, quarter, season, catchcategory, category",
    Role.MEASURED: "measured, fishmeasured, nmeasured, numbermeasured, numlngtmeas, samplesize",
    Role.UNIT: "unit, units, lengthunit, lengthunits, lngtcode, unitageorlength",
    Role.WIDTH: "width, widthmm, widthcm, classwidth, binwidth",
    Role.LENGTH_IS: "lengthis",
    Role.LENGTH_TYPE: "lengthtype",
}
_ROLE_OF = {heading: role for role, headings in _ROLES.items() for heading in _each(headings)}
_OTHER_VALUES = _each("wal, weight, weights, wt, maturity, ogive, selectivity")
_TOTALS = _each("total, totals, sum, grand total, total general, totale, suma, somme")
_FREQUENCY_NAMES = re.compile(
    r"\b(lfq|lfd|lfreq|lraw|lencomps?|lfs|(length|lengths|len|size|l) ?(freq\w*|comp\w*|dist\w*|samples?|raw)"
    r"|(freq\w*|frecuencias?|fréquences?) (de |of )?lengths?|(catch|numbers?|n) at length)\b"
)


def role_of(heading: str) -> Role | None:
    words = names.words(heading[:100])
    if role := _ROLE_OF.get("".join(words)):
        return role
    said = set(words)
    if said <= _MAY_DESCRIBE_LENGTH and said & (_LENGTH_WORDS | _LABEL_WORDS["midpoint"]):
        return Role.LENGTH
    if said <= _MAY_DESCRIBE_LENGTH and said & _UNIT_WORDS.keys():
        return Role.LENGTH
    if said <= _MAY_DESCRIBE_COUNT and said & _COUNT_WORDS:
        return Role.COUNT
    return Role.DATE if words[:1] == ["date"] else None


def may_head_classes(heading: str) -> bool:
    """Whether it may stand above length classes, though it does not say so, as ``Class`` or a blank may."""
    return set(names.words(heading[:100])) <= _MAY_DESCRIBE_LENGTH | {"x", "mean"}


def fish_per_count(heading: str) -> int:
    return 1000 if _THOUSANDS & set(names.words(heading[:100])) else 1


def unit_in(text: str) -> str | None:
    """The one unit of length that a heading, a title or a name mentions."""
    units = {_UNIT_WORDS[word] for word in names.words(text[:300]) if word in _UNIT_WORDS}
    return units.pop() if len(units) == 1 and units <= LENGTH_UNITS.keys() else None


def describe_lengths(found: FoundLengths, heading: str, captions: list[str]) -> None:
    """Fills in what the `heading` of the lengths says of them. The `captions` may state their unit too."""
    # The ICES tool for length indicators heads its midpoints "MeanLength".
    said = {"mid" if word == "mean" else word for word in names.words(heading[:100])}
    found.unit = found.unit or next(filter(None, map(unit_in, [heading, *captions])), None)
    found.length_is = found.length_is or next((name for name, words in _LABEL_WORDS.items() if said & words), None)
    found.length_type = found.length_type or next((name for name, words in _TYPE_WORDS.items() if said & words), None)


def names_frequencies(name: str) -> bool:
    """Whether a file's name or a title speaks of length frequencies."""
    return bool(_FREQUENCY_NAMES.search(" ".join(names.words(name[:200]))))


def names_lengths(name: str) -> bool:
    """Whether it speaks of lengths at all. They may then be mean lengths at age too."""
    return names_frequencies(name) or bool({"length", "lengths"} & set(names.words(name[:200])))


def names_other_values(name: str) -> bool:
    """Whether a file's name speaks of something else by length than numbers of fish."""
    return not names_frequencies(name) and bool(_OTHER_VALUES & set(names.words(name[:200])))


def is_total(cell: str) -> bool:
    return cell.lower().rstrip(":") in _TOTALS
