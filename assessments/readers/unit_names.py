"""The ways in which names, headings and titles state a unit."""

import re

BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_THOUSAND = r"(?:thousands?|(?<![\d,.])(?<!\b10 )(?<!\b100 )(?:1[ ,]?)?000s?|10 ?\^ ?3|10 ?\*\* ?-?3|1e\+?0?3|ne3)"
_TONNES = r"(?:(?:metric )?ton(?:ne)?s?|mt|t)"
_KILOGRAMS = r"(?:kgs?|kilo(?:gram(?:me)?)?s?)"
_POWER = r"(?:10 ?(?:\^|\*\*) ?-?|1e\+?0?)"  # the VPA suite heads tens of thousands "Numbers*10**-4"
_ZEROS = r"(?<![\d,.])(?:1[ ,]?)?000[ ,']?000"
_AS_A_UNIT = r"(?:s|(?=[)\]]))"  # unlike "10,000 iterations"
_MILLION = rf"(?:millions?|mill\.|mio\.?|{_POWER}6|{_ZEROS}s?)"
# Units that no assessment is kept in, each as a multiple of one that is.
ODD_UNITS = {
    "million t": (1000, "thousand t"),
    "hundreds of thousands": (100, "thousands"),
    "tens of thousands": (10, "thousands"),
    "hundreds": (0.1, "thousands"),
}
# The first that matches is the unit, so each comes before those that are part of it.
_UNITS = {
    "million t": rf"{_MILLION} ?(?:of )?{_TONNES}",
    "thousand t": rf"{_THOUSAND} ?(?:of )?{_TONNES}|kt|kilotonnes|{_MILLION} ?(?:of )?{_KILOGRAMS}",
    "t": rf"{_TONNES}|{_THOUSAND} ?(?:of )?{_KILOGRAMS}",
    "kg": _KILOGRAMS,
    "g": r"gr?|gram(?:me)?s?",
    "lb": r"lbs?|pounds",
    "billions": rf"billions?|{_POWER}9|{_ZEROS}[ ,']?000s?|thousand millions?",
    "millions": _MILLION,
    "hundreds of thousands": rf"hundreds? (?:of )?thousands?|{_POWER}5|100[ ,]?000{_AS_A_UNIT}",
    "tens of thousands": rf"tens? (?:of )?thousands?|{_POWER}4|10[ ,]?000{_AS_A_UNIT}",
    "hundreds": rf"hundreds|{_POWER}2",
    "thousands": _THOUSAND,
    "individuals": r"individuals",
    "mm": r"mm|millimet(?:re|er)s?",
    "cm": r"cm|centimet(?:re|er)s?",
    "%": r"%|percent|pct",
}
_UNIT = {unit: re.compile(rf"(?<![^\W_])(?:x ?)?(?:{pattern})(?![^\W_])") for unit, pattern in _UNITS.items()}
_SUPERSCRIPTS = str.maketrans({raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")} | {"⁻": ""})
_BEFORE_A_UNIT = re.compile(r"(?:^[(\[]?|\bin|units?|weights?|wt|ssb|catch|landings|biomass|yield)[ _.,:=/]*$")


def stated_unit(text: str) -> str | None:
    """The unit that a name, heading or title states. The g of "Sole in 7.f-g" is none."""
    plain = text[:300].casefold().strip().translate(_SUPERSCRIPTS)
    for part in (*BRACKETS.findall(plain), plain):
        for unit, pattern in _UNIT.items():
            for match in pattern.finditer(part):
                alone = _BEFORE_A_UNIT.search(part[: match.start()]) and part[match.end() :][:1] in ("", *")],;")
                if len(match[0]) > 2 or match[0] in ("kg", "%", "mm", "cm") or alone:
                    return unit
    return None


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else."""
    bare = text[:40].casefold().strip("()[]' ").translate(_SUPERSCRIPTS)
    return any(pattern.fullmatch(bare) for pattern in _UNIT.values())


def without_units(text: str) -> str:
    for pattern in _UNIT.values():
        text = pattern.sub(" ", text)
    return text
