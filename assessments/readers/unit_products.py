"""FLR writes the unit of numbers times weights as a product, such as ``thousands * kg``."""

import math
import re

from simulations.data.quantities import UNITS

_WEIGHT = r"kg|g|t|tonnes"
_NUMBERS = r"thousands?|millions?|billions?|individuals|NA|10\^\d|1e\+?0?\d|10{0,9}"
_PRODUCT = re.compile(
    rf"(?<![\w.,^])(?:({_NUMBERS}) ?\* ?({_WEIGHT})|({_WEIGHT}) ?\* ?({_NUMBERS}))(?![\w^*])", re.IGNORECASE
)
_FISH = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "individual": 1.0, "na": math.nan}
_KILOGRAMS = {"kg": 1.0, "g": 1e-3, "t": 1e3, "tonnes": 1e3}


def with_products_named(text: str) -> str:
    """The text with the unit of biomass in place of each product. Numbers in an unknown unit leave none."""
    # FLR leaves a space before the closing bracket, which would hide a unit of one letter.
    return _PRODUCT.sub(_biomass_unit, text[:300]).replace(" )", ")")


def _biomass_unit(product: re.Match[str]) -> str:
    numbers, weight = (product[1] or product[4]).lower().removesuffix("s"), (product[2] or product[3]).lower()
    fish = _FISH[numbers] if numbers in _FISH else float(numbers.replace("10^", "1e"))
    if math.isnan(fish):
        return ""
    tonnes = fish * _KILOGRAMS[weight] / 1e3
    named = (name for name, size in UNITS["biomass"].items() if math.isclose(size, tonnes))
    return next(named, f"{numbers} {weight}")
