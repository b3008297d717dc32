"""The field's names for each quantity, in file names, sheet names and headings."""

import difflib
import re
from collections import Counter
from collections.abc import Collection
from functools import lru_cache

from assessments.readers.languages import in_english
from assessments.readers.unit_names import BRACKETS, without_units
from simulations.data.quantities import (
    ADVICE,
    ADVICE_DISCARDS,
    BANDS,
    CATCH_IN_NUMBERS,
    QUANTITIES,
    SPAWNING_OUTPUT,
    describe,
    is_index,
    is_series,
)
from simulations.data.quantities import DISCARDS as DISCARDS

# Not quantities of an assessment, but things that files hold and that become one.
LANDED_FRACTION = "landed_fraction"
WEIGHT = "weight"
SSB_WEIGHT = "ssb_wt"
SPAWNING_TIME = "spawning_time"
LANDINGS = "landings"
LANDINGS_IN_NUMBERS = "landings_in_numbers"
LENGTHS = ("length", "length_sd")

AGE_SYNONYMS = {
    "m": "natural mortality, natural mortality rate, natmor, natmort, nat mort, nm, maa",
    "mat": "maturity, mature, matprop, propmat, proportion mature, maturity ogive, ogive, mo, pmat, matage, mataa",
    "stock_wt": "west, wstock, sw, swt, stockwt, stock waa, population weight",
    "catch_wt": "weca, wcatch, cw, cwt, catchwt",
    "landings_wt": "wela, weland, wlandings, wland, lw, lwt",
    "discards_wt": "wedi, wedis, wdiscards, wdisc, dw, dwt",
    "catch_n": "catch, canum, catage, cn, cno, caa, cnaa, caytable",
    "landings_n": "landings, lanum, latage, ln",
    "discards_n": "discards, dinum, datage, dn",
    "stock_n": "n, natage, naa, abundance, population numbers, ntable, nmatrix, n matrix, "
    "population abundance, stock abundance",
    "f": "fishing mortality, fishing mortality rate, fatage, faa, harvest, fmort, faytable, fmatrix, f matrix",
    "m_spwn": "mprop, propm, pm, proportion of M before spawning, M before spawning",
    "f_spwn": "fprop, propf, harvest.spwn, pf, proportion of F before spawning, F before spawning",
    "fecundity": "fec, eggs",
    "price": "prices, price per kg",
    "length": "lengths, len, laa, lenatage",
    "length_sd": "sd length, sd len, lensd, laa sd, standard deviation of length, length stdev",
    LANDED_FRACTION: "lf, landfrac, landings proportion",
    SSB_WEIGHT: "ssbwt, spawning weight, spawning stock weight",
    WEIGHT: "body weight",
    SPAWNING_TIME: "spawn.time",
}
YEAR_SYNONYMS = {
    "catch": "yield, caton, catch weight, catch biomass, catchtable, annual catch, reported catch, nominal catch, obsC",
    CATCH_IN_NUMBERS: "numbers caught, fish caught, catch fish, catch numbers fish, annual catch numbers",
    LANDINGS_IN_NUMBERS: "landings fish, landings numbers fish",
    "effort": "fishing effort, obsE",
    "cpue": "catch per unit effort, catch rate, lpue, index, abundance index, biomass index, survey index, obsI",
    "ssb": "spawning stock biomass, spawning biomass, spawner biomass, ssbtable, bd, bsr",
    "recruits": "recruit, recruitment, rec, recr, r, rectable, recruits number",
    "fbar": "f, f bar, fishing mortality, fbartable, avef, ave f, avgf, avg f",
    LANDINGS: "la, laton, landings weight, annual landings, reported landings",
    DISCARDS: "diton, discards weight",
    ADVICE: "catch advice, advised catch, ICES advice, ICES catch advice, catch corresponding to advice",
    ADVICE_DISCARDS: "advised discards, discards corresponding to advice",
}

_SAME = {
    word: words.split()[0]
    for words in (
        "wt weight weights wts wgt waa w",
        "n number numbers num nums no nos",
        "catch catches",
        "landings landing landed",
        "discards discard discarded",
        "proportion prop fraction frac share",
        "spawning spwn spawn",
        "recruits recruit recruitment",
    )
    for word in words.split()
}
_FILLER = frozenset(
    ["at", "age", "ages", "by", "in", "of", "the", "mean", "average", "total", "median", "estimate", "est"]
)
_NOT_THE_VALUE = re.compile(
    r"\b(fit|fitted|pred|predicted|res|resid|lo|low|lower|hi|high|upper|cv|sd|se|std|stdev|stderr|lwr|upr|lcl|ucl|var|log|sel|selectivity|length|len"
    r"|ratio|multiplier|terminal|oldest|partial|relative|fmsy|bmsy|msy|tac|quota)\b"
)
_SPREAD = re.compile(
    r"\b(res|resid|lo|lower|hi|upper|cv|sd|se|std|stdev|stderr|errors?|var|log|logarithm(?:s|ic)?|ratio|relative)\b"
)
_PART = re.compile(
    r"\b(disc|dis|discards?|land|lan|landings?|hc|ibc|bycatch|fleet|gear|predation|pred|residual|basal|m [12])\b"
)
_NOT_BY_HEAD = re.compile(r"\b(biomass|values?|comps?|composition|sop|cov|covariance|effort|samples?)\b")
_SURVEY = re.compile(r"\b(surveys?|tun|tuning|fleet|indices|index|idx|ibts|bts|acoustics?|cpue)\b")
# A bare "index" after another word may as well be of prices or the weather.
_INDEX = re.compile(
    r"(?<![^\W_])(?:[cl]pue|catch[ _.]rates?|(?:abundance|biomass|survey)[ _.]index|relative[ _.]abundance)(?![^\W_])",
    re.IGNORECASE,
)
_NOT_AN_INDEX = re.compile(
    r"\b(recruit\w*|rec|ages?|ln|expected|model\w*|errors?|residuals?|ci|limit|min|max|change)\b"
)
_NOT_THE_ASSESSMENT = re.compile(r"\b(forecasts?|projections?|stf|retro|retrospective|residuals?)\b")
_FBAR = re.compile(
    r"(?:mean[ _.]?)?(?:f ?bar|f(?!0\.1))[ _.(]*(?:ages?[ _.]?)?(\d{1,2}) ?(?:[-_–:.]|to) ?(\d{1,2})[).]?"
    r"(?:[ _.]?(?:mean|median|estimate|est|value))?"
)
_RECRUITS = r"(?:recruitment|recruits?|recr?|r(?!0))"
_RECRUIT_AGE = re.compile(
    rf"(?<![a-z]){_RECRUITS}[ _.(\[]*+(?:at[ _.])?(?:age|a|wr)?[ _.=-]*(\d{{1,2}})(?![\d^*e,]| ?[,.]?\d)"
    rf"|(?<![a-z])age[ _.=-]*(\d{{1,2}})(?!\d)"
)
# Words too common to show, within a longer name, what a file holds.
_COMMON = frozenset(
    ["abundance", "ogive", "harvest", "index", "eggs", "fec", "price", "prices", "wt", "mature", "rate", "yield", "rec"]
)


def words(text: str) -> list[str]:
    """In lower case, and in English."""
    return re.findall(r"[^\W\d_]+|\d+", in_english(text))


def _word_set(text: str) -> frozenset[str]:
    """A name's words in no order, so that ``catch.wt`` and ``Mean weight in the catch (kg)`` are one name."""
    plain = without_units(" ".join(words(without_units(text))))
    return frozenset(_SAME.get(word, word) for word in plain.split()) - _FILLER


def _vocabulary(synonyms: dict[str, str]) -> dict[frozenset[str], str]:
    names = {name: quantity for quantity, text in synonyms.items() for name in (quantity, *text.split(", "))}
    joined = {frozenset(["".join(words(name))]): quantity for name, quantity in names.items()}
    return joined | {_word_set(name): quantity for name, quantity in names.items()}


_VOCABULARY = {True: _vocabulary(AGE_SYNONYMS), False: _vocabulary(YEAR_SYNONYMS)}
_KNOWN_WORDS = {at_age: frozenset().union(*names) for at_age, names in _VOCABULARY.items()}
_LONG_WORDS = ["spawning", "recruitment", "recruits", "biomass", "mortality", "maturity", "landings", "discards"]


def _says(pattern: re.Pattern[str], text: str) -> bool:
    return bool(pattern.search(" ".join(words(text))))


def is_survey(name: str) -> bool:
    return _says(_SURVEY, name)


def is_beside_the_assessment(name: str) -> bool:
    return _says(_NOT_THE_ASSESSMENT, name)


def is_not_the_value(name: str) -> bool:
    """Whether the name is that of a fit, a bound, an error or the like."""
    return _says(_NOT_THE_VALUE, name)


def fbar_ages(heading: str) -> tuple[int, int] | None:
    """The ages in a heading such as ``F3_7`` or ``Fbar(2-6)``."""
    match = _FBAR.fullmatch(in_english(heading[:40]))
    return (int(match[1]), int(match[2])) if match and int(match[1]) <= int(match[2]) else None


def quantity_named(name: str, at_age: bool) -> str | None:
    """The quantity of which all of `name` is a name, units and remarks in brackets aside."""
    if at_age and (whole := _VOCABULARY[True].get(_word_set(name))) in LENGTHS:
        return whole
    if not at_age and name.lower() in (*BANDS, SPAWNING_OUTPUT):
        return name.lower()
    if is_not_the_value(name):
        return None
    if not at_age and fbar_ages(name):
        return "fbar"
    if not at_age and recruit_age(name) is not None:
        return "recruits"
    known = _VOCABULARY[at_age]
    bare = _word_set(BRACKETS.sub(" ", name[:300]))
    spellings = (_word_set(name), bare, frozenset(["".join(words(name))]), frozenset(map(_respelt, bare)))
    return next((known[spelling] for spelling in spellings if spelling in known), None)


@lru_cache(maxsize=1000)
def _respelt(word: str) -> str:
    """A long word with a slip of one letter, such as Spawing."""
    close = difflib.get_close_matches(word, _LONG_WORDS, n=1, cutoff=0.9) if len(word) > 6 else []
    return _SAME.get(close[0], close[0]) if close else word


def recruit_age(heading: str) -> int | None:
    """The age in a heading such as ``Recruits (age 3)``, ``Rec1`` or ``Age-1 recruits (000s)``."""
    text = in_english(heading[:100])
    if not (match := _RECRUIT_AGE.search(text)):
        return None
    rest = f"{'rec' if match[1] else ''} {text[: match.start()]} {text[match.end() :]}"
    known = _VOCABULARY[False]
    named = "recruits" in (known.get(_word_set(rest)), known.get(_word_set(BRACKETS.sub(" ", rest))))
    return int(match[1] or match[2]) if named else None


def index_named(heading: str) -> str | None:
    """One of several indices of abundance, such as ``cpue_trawl`` for ``CPUE trawl (kg/h)`` or ``trawl CPUE``."""
    return _index_named(heading[:100]) or _index_named(in_english(heading[:100]))


def index_of_fleet(name: str) -> str:
    """The named index of a fleet or survey."""
    return "_".join(["cpue", *re.findall(r"[^\W_]+", BRACKETS.sub(" ", name[:100]))])


def _index_named(heading: str) -> str | None:
    match = re.fullmatch(r"(?:[cl]pue|index|obsI)(?:[ _.:-]++|(?=\d))(\w.*)", heading, re.IGNORECASE)
    if not match:
        return _index_named_before(heading)
    name = "_".join(["cpue", *re.findall(r"\w+", BRACKETS.sub(" ", match[1]))])
    return name if is_index(name) and not is_not_the_value(heading) else None


def as_indices(keys: Collection[str]) -> dict[str, str]:
    """The named index that each part becomes if the analyst says so: by its heading, else its sheet or file."""
    indices: dict[str, str] = {}
    for depth in (1, 2, 3, 4):
        proposed = {key: _index_at(key, depth) for key in keys if key not in indices}
        counts = Counter([*proposed.values(), *indices.values()])
        indices |= {key: name for key, name in proposed.items() if counts[name] == 1 and is_index(name)}
    return indices


def _index_at(key: str, depth: int) -> str:
    file, *within = key.split(":")
    places = [*re.sub(r"\.\w+$", "", file).split("/"), *within][-depth:]
    name_words = re.findall(r"[^\W_]+", BRACKETS.sub(" ", " ".join(places)))
    return "_".join(["cpue", *(word for word in name_words if word.casefold() not in ("cpue", "index", "value"))])


def _index_named_before(heading: str) -> str | None:
    # Before CPUE, std is no deviation. An index's scale does not matter, so it may be relative.
    heading = re.sub(r"(?i)^(?:std|stand)[ _.]*(?=[cl]pue)", "standardised ", heading)
    bare = BRACKETS.sub(" ", heading)
    about = re.sub(r"(?i)relative", "", heading)
    if not (match := _INDEX.search(bare)) or is_not_the_value(about) or _says(_NOT_AN_INDEX, about):
        return None
    name = "_".join(["cpue", *re.findall(r"[^\W_]+", bare[: match.start()])])
    return name if name == "cpue" or is_index(name) else None


def is_spread(name: str) -> bool:
    """Whether the name is that of errors, bounds, logarithms or ratios."""
    return _says(_SPREAD, name)


def is_a_part(name: str) -> bool:
    """Whether the name, if it is of F or M, is of one part of it: one fleet's, the discards', or predation."""
    return _says(_PART, name)


def is_hint(name: str, at_age: bool) -> bool:
    """Whether what a longer name has of a quantity's is only a letter or two, or a common word."""
    known = _word_set(name) & _KNOWN_WORDS[at_age]
    return len(known) == 1 and all(len(word) < 3 or word in _COMMON for word in known)


def other_words(name: str, at_age: bool) -> list[str]:
    return [word for word in _word_set(name) - _KNOWN_WORDS[at_age] if not word.isdecimal()]


def quantity_within(name: str, at_age: bool) -> str | None:
    """The quantity in a file or sheet name that has other words too, such as ``cod_catage_2016``."""
    if is_not_the_value(name) or is_beside_the_assessment(name) or (at_age and is_survey(name)):
        return None
    if at_age and _says(_NOT_BY_HEAD, name):
        return None
    known_words = _word_set(name) & _KNOWN_WORDS[at_age]
    # A code such as canum outweighs a stray letter beside it, but a plain word does not: catch_f is no catch.
    distinct = frozenset(word for word in known_words if len(word) > 1 and word != "stock")
    if distinct & _SAME.keys():
        distinct = known_words
    if known_words == {"n"} and "n" in words(name)[:-1]:
        return None  # more often north than numbers
    return _VOCABULARY[at_age].get(known_words) or _VOCABULARY[at_age].get(distinct)


def label(quantity: str) -> str:
    return describe(quantity) if quantity in QUANTITIES or is_index(quantity) else quantity.replace("_", " ")


def family(quantity: str) -> str:
    """What the quantity measures, whether in the stock or in the catch."""
    if quantity == LANDED_FRACTION:
        return "n"
    if quantity == WEIGHT:
        return "wt"
    return quantity.rpartition("_")[2] if quantity.endswith(("_n", "_wt")) else quantity


def is_abundance_index(quantity: str | None) -> bool:
    """Whether it is the one CPUE series, or one of several named indices."""
    return quantity is not None and (quantity == "cpue" or is_index(quantity))


def is_at_age(quantity: str) -> bool:
    return not is_series(quantity) and quantity not in (LANDINGS, LANDINGS_IN_NUMBERS)


def dimension_of(quantity: str | None) -> str | None:
    stands_for = {WEIGHT: "stock_wt", SSB_WEIGHT: "stock_wt", LANDINGS: "catch"}
    known = QUANTITIES.get(stands_for.get(quantity or "", quantity or ""))
    return known.dimension if known else None
