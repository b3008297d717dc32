"""The ways in which names, headings and titles state a unit."""

import re
from collections.abc import Iterator
from functools import lru_cache

from assessments.readers.languages import in_english
from simulations.data.quantities import UNITS

BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")

_POWER = r"(?:10 ?(?:\^|\*\*) ?-?|1e\+?0?)"  # the VPA suite heads tens of thousands "Numbers*10**-4"
_ZEROS = r"(?<![\d,.])(?:1[ ,.]?)?000[ ,.']?000"
_AS_A_UNIT = r"(?:s|(?=[)\]]))"  # unlike "10,000 iterations"
# The first that matches is the unit, so each comes before those that are part of it.
_COUNTS = {
    "billions": (1e9, rf"billions?|{_POWER}9|{_ZEROS}[ ,.']?000s?|thousand millions?"),
    "millions": (1e6, rf"millions?|mill\.|mio\.?|mln|{_POWER}6|{_ZEROS}s?"),
    "hundreds of thousands": (1e5, rf"hundreds? (?:of )?thousands?|{_POWER}5|100[ ,.]?000{_AS_A_UNIT}"),
    "tens of thousands": (1e4, rf"tens? (?:of )?thousands?|{_POWER}4|10[ ,.]?000{_AS_A_UNIT}"),
    "hundreds": (1e2, rf"hundreds|{_POWER}2"),
    "thousands": (1e3, rf"thousands?|thous|(?<![\d,.])(?<!\b10 )(?<!\b100 )(?:1[ ,.]?)?000'?s?|{_POWER}3|ne3"),
}
# What else may multiply a mass, as in "(100 t)" and "Mlb".
_OPENING = r"(?:(?<=[(\[x×*])|(?<=[x×*] )|(?<=\bin )|^)"
_BEFORE_A_MASS = {
    "millions": r"(?:mm?|mil\.?)(?= ?(?:lb|pound))|mn|mill",
    "hundreds of thousands": rf"{_OPENING}100[ ,.]?000",
    "tens of thousands": rf"{_OPENING}10[ ,.]?000",
    "hundreds": rf"hundred|{_OPENING}(?:100|'?00)s?",
    "thousands": r"k(?= ?(?:lb|pound|t|mt))|kilo(?=ton)",
}
_POUND = UNITS["weight"]["lb"]
_HUNDREDWEIGHT = r"(?:hundred ?weights?|cwts?)"
# In kg. A plain ton is metric, and a plain hundredweight is the British one, as in the landings of those who use them.
_MASSES = {
    "short tons": (2000 * _POUND, r"(?:short|us|sh\.?) ?tons?"),
    "long tons": (2240 * _POUND, r"(?:long|imperial|uk) ?tons?"),
    "hundredweights of 100 lb": (100 * _POUND, rf"(?:short|us) {_HUNDREDWEIGHT}"),
    # Alone, cwt is a name of the catch weights.
    "hundredweights of 112 lb": (112 * _POUND, rf"(?:long|imperial|uk) {_HUNDREDWEIGHT}|hundred ?weights?"),
    "t": (1e3, r"(?:metric )?ton(?:ne)?s?|mt|t|tn"),
    "kg": (1.0, r"kgs?|kilo(?:gram(?:me)?)?s?"),
    "g": (1e-3, r"gr?|gram(?:me)?s?"),
    "mg": (1e-6, r"milligram(?:me)?s?"),
    "lb": (_POUND, r"lbs?|pounds?"),
    "oz": (_POUND / 16, r"oz|ounces?"),
}
_LENGTHS = {
    "mm": (1.0, r"mm|millimet(?:re|er)s?"),
    "cm": (10.0, r"cm|centimet(?:re|er)s?"),
    "inches": (25.4, r"inch(?:es)?|(?<=\()in\.?(?=\))"),
    "metres": (1e3, r"met(?:re|er)s"),
}


def _multiple(count: str, mass: str) -> str:
    """Such as ``thousand lb``."""
    return f"{count} of {mass}" if " " in count else f"{count.removesuffix('s')} {mass}"


# The size of each unit: in fish, in kg and in mm.
COUNT_SIZES = {"individuals": 1.0} | {name: size for name, (size, _) in _COUNTS.items()}
MASS_SIZES = {mass: size for mass, (size, _) in _MASSES.items()} | {
    _multiple(count, mass): times * size for count, (times, _) in _COUNTS.items() for mass, (size, _) in _MASSES.items()
}
LENGTH_SIZES = {name: size for name, (size, _) in _LENGTHS.items()}
_SAME_SIZE = {"thousand kg": "t", "million kg": "thousand t"}

# Units that no assessment is kept in, each as a multiple of one that is.
ODD_UNITS = {
    **{name: (size / 1e3, "t") for name, size in MASS_SIZES.items() if size > 1 and name not in UNITS["biomass"]},
    "million t": (1000, "thousand t"),
    **{name: (size / 1e3, "thousands") for name, size in COUNT_SIZES.items() if name not in UNITS["numbers"]},
}


def _whole_words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:x ?)?(?:{pattern})(?![^\W_])")


_SIMPLE = {name: _whole_words(pattern) for name, (_, pattern) in (_MASSES | _COUNTS).items()}
_SIMPLE["individuals"] = _whole_words("individuals")
_SIMPLE |= {name: _whole_words(pattern) for name, (_, pattern) in _LENGTHS.items()}
_SIMPLE["%"] = _whole_words("%|percent|pct")
_MULTIPLIERS = {
    name: "|".join(filter(None, [pattern, _BEFORE_A_MASS.get(name)])) for name, (_, pattern) in _COUNTS.items()
}
_ANY_MASS = "|".join(f"({pattern})" for _, pattern in _MASSES.values())
_ANY_MULTIPLIER = "|".join(f"({pattern})" for pattern in _MULTIPLIERS.values())
_STATE_OF_FISH = r"(?:(?:net|round|whole|live|gutted|dressed) )?"
# Each has a group for every multiplier and every mass, named here in their order.
_MULTIPLES = {
    _whole_words(rf"(?:{_ANY_MULTIPLIER})[ .()\[\]-]{{0,3}}(?:of |de )?{_STATE_OF_FISH}(?:{_ANY_MASS})"): [
        *_MULTIPLIERS,
        *_MASSES,
    ],
    _whole_words(rf"(?:{_ANY_MASS})[ ,()\[\]x×*']{{1,5}}(?:in )?(?:{_ANY_MULTIPLIER})(?= ?[)\]]|$)"): [
        *_MASSES,
        *_MULTIPLIERS,
    ],
}
# Units whose size varies from place to place, or that measure something else.
_UNCONVERTIBLE = _whole_words(
    r"box(?:es)?|barrels?|bushels?|baskets?|crates?|crans?|sacks?|bags?|dozens?|stones|hectolit(?:re|er)s?|hl"
    r"|lit(?:re|er)s|gallons?|quinta(?:ls?|les|ux|is)|qq|arrobas?|cajas?|cajones|caixas?|caisses?|billones|mil"
    r"|lakhs?|crores?|piculs?|per (?:day|week|month|quarter)"
)
_MONEY = re.compile(r"[$€£¥]|(?<![^\W_])(?:usd|eur|euros?|gbp|nok|dkk|dollars?)(?![^\W_])")
_RATE = re.compile(rf"(?<![^\W_])(?:{_ANY_MASS}|n|no\.?|numbers?|fish)(?: ?/ ?| per )(?P<per>\w[\w ]{{0,20}})")
_NO_RATE = re.compile(r"(?:y|yr|years?|a|an|annum|fish|ind|individuals?|ages?)\b")
_SUPERSCRIPTS = str.maketrans({raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")} | {"⁻": ""})
_BEFORE_A_UNIT = re.compile(
    r"(?:^[(\[]?|\bin|units?|weights?|wt|ssb|catch(?:es)?|landings|biomass|yield|total|per|/)[ .,:=/]{0,5}$"
)
_CLEAR_THOUGH_SHORT = ("kg", "%", "mm", "cm", "lb")
_NUMBERS_OF_FISH = re.compile(
    r"(?<![^\W_])(?:numbers?|individuals|(?:in|of|thousands?|millions?|000s?) fish|pieces|pcs|counts?)(?![^\W_])"
    # Far into a title, (N) is more likely north.
    r"|(?:^[(\[]?|^[a-z]{1,20} ?[(\[]|\b(?:catch|catches|landings|yield|in)(?: | ?[(\[]))"
    r"(?:n|nos?|nums?|nb|ind|fish|#)\.?(?:$|[)\],]| ?[(x×*'\d])"
)
# What may stand in brackets after a name without being its unit.
_REMARK = re.compile(
    r"\b(?:total|all|mean|median|average|est\w*|obs\w*|report\w*|official|nominal|model\w*|prelim\w*|provisional|raw"
    r"|unique|final|current|new|old|updated|revised|used|input|output|data|values?|annual|years?|ages?|wr|rings?|males?"
    r"|females?|sex\w*|both|combined|commercial|recreational|industrial|artisanal|catch\w*|land\w*|discard\w*|stock"
    r"|ssb|spawn\w*|biomass|weights?|wt|recruit\w*|live|whole|round|wet|dead|incl\w*|excl\w*|with\w*|and|from|by|at"
    r"|start|mid|end|fleets?|trawl\w*|longline\w*|gill\w*|seine\w*|north\w*|south\w*|east\w*|west\w*|cont\w*|\w)\b"
)


def _plain(text: str) -> str:
    """In English and lower case. The underscores of file names and the dots of R's headings become spaces."""
    plain = in_english(text).translate(_SUPERSCRIPTS).replace("_", " ").replace("’", "'")
    plain = re.sub(r"\.\.|\.(?=[a-z])|(?<=[a-z]{3})\.(?=\d)|(?<=[a-z]{3})(?=1000)", " ", plain)
    plain = " ".join(plain.split())
    return re.sub(r"(?<=[a-z0-9( ])(?<![a-z])cwts?\b(?<!^cwt)", _hundredweights, plain)


def _hundredweights(match: re.Match[str]) -> str:
    """After a name or a multiplier, cwt is a unit. In ``cod_cwt`` it is the catch weights."""
    before = match.string[: match.start()]
    is_unit_here = re.search(r"(?:\(|\b(?:in|of|catch|landings|short|long|us|uk|thousand|1?000) ?)$", before)
    return "hundredweights" if is_unit_here else match[0]


def _multiples(plain: str) -> Iterator[tuple[str, re.Match[str]]]:
    for pattern, group_names in _MULTIPLES.items():
        for match in pattern.finditer(plain):
            named = [name for name, text in zip(group_names, match.groups(), strict=True) if text]
            count, mass = sorted(named, key=lambda name: name in _MASSES)
            yield multiplied(count, mass), match


def multiplied(count: str, mass: str) -> str:
    """The unit that is so many of a mass."""
    name = _multiple(count, mass)
    return _SAME_SIZE.get(name, name)


@lru_cache(maxsize=4096)
def stated_unit(text: str) -> str | None:
    """The unit that a name, heading or title states. The g of "Sole in 7.f-g" is none.

    A unit that cannot be converted, such as boxes or kg/h, is given as it is written.
    """
    plain = _plain(text)
    multiples = list(_multiples(plain))
    for start, end in (*(match.span() for match in BRACKETS.finditer(plain)), (0, len(plain))):
        part = plain[start:end]
        in_brackets = bool(BRACKETS.fullmatch(part))
        if (rate := _RATE.search(part)) and not _NO_RATE.match(rate["per"]):
            # A price in pounds per kg is per kg.
            return next((mass for mass in _MASSES if _SIMPLE[mass].fullmatch(rate["per"])), rate[0])
        for unit, match in multiples:
            if match.start() < end and start < match.end():
                return unit
        if (other := _UNCONVERTIBLE.search(part)) and (in_brackets or _stands_alone(other)):
            return other[0]
        for unit, pattern in _SIMPLE.items():
            for match in pattern.finditer(part):
                if len(match[0]) > 2 or match[0] in _CLEAR_THOUGH_SHORT or unit == "inches" or _stands_alone(match):
                    return unit
        if in_brackets and (money := _MONEY.search(part)):
            return money[0]
    return None


def _stands_alone(match: re.Match[str]) -> bool:
    """Whether a word that may be a unit follows a name or an opening bracket, and nothing follows it."""
    before, after = match.string[: match.start()], match.string[match.end() :]
    ends = after in ("", ".") or after[0] in ")],;/" or after.startswith(".)")
    return ends and bool(_BEFORE_A_UNIT.search(before))


def is_known(unit: str | None) -> bool:
    return unit in MASS_SIZES or unit in COUNT_SIZES or unit in LENGTH_SIZES or unit == "%"


def counts_fish(text: str) -> bool:
    """Whether the text says that the values are numbers of fish, as ``Catch (numbers)`` and ``catch_n`` do."""
    return bool(_NUMBERS_OF_FISH.search(_plain(text)))


def possible_unit(heading: str) -> str | None:
    """A word or two in brackets, where a unit would stand, that are no usual remark. A name has a capital letter."""
    for bracket in BRACKETS.findall(heading[:300]):
        inside = bracket[1:-1].strip()
        is_short = re.fullmatch(r"(?:[x×*] ?\d{1,9} ?|\d{1,3} )?(?:[^\W\d_]{1,20}[ .]{0,2}){0,2}", inside)
        is_word = inside == inside.lower() and any(map(str.isalpha, inside))
        is_remark = _REMARK.search(re.sub(r"^x ?(?=\d)|\d", "", _plain(inside)))
        if is_short and is_word and not (is_remark or counts_fish(heading) or stated_unit(bracket)):
            return inside
    return None


def is_unit(text: str) -> bool:
    """Whether the text is a unit that can be converted, and nothing else."""
    bare = _plain(text[:40]).strip("()[]' ")
    return any(pattern.fullmatch(bare) for pattern in (*_SIMPLE.values(), *_MULTIPLES))


def without_units(text: str) -> str:
    text = _plain(text)
    for pattern in (*_MULTIPLES, *_SIMPLE.values()):
        text = pattern.sub(" ", text)
    return text
