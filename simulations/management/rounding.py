"""ICES's rounding of F and percentages: two significant figures, or three where the first digit is 1.

The unrounded value decides how many. Catch, biomass and numbers go to whole units instead.
"""

import sys


def ices_round(value: float) -> float:
    """Round as R's `signif` does, and so `icesRound`: scale by a power of ten, and take a half to the even digit.

    The scaling is in floating point, as R's is. It makes 0.215 and 0.225 exact halves, so that both give 0.22.
    """
    decimals = _decimals(value)
    if decimals > sys.float_info.max_10_exp:
        return round_without_scaling(value)
    scale = 10.0 ** abs(decimals)
    if decimals >= 0:
        return round(float(value) * scale) / scale
    return round(float(value) / scale) * scale


def round_without_scaling(value: float) -> float:
    """The `ices_round` of releases before 0.3.0, by which stored values were rounded. It differs only at a half."""
    return float(round(value, _decimals(value)))


def ices_text(value: float, signed: bool = False) -> str:
    """The rounded value with its trailing zeros, as in ``0.20``. A percentage is `signed`; its caller adds the %."""
    sign = "+" if signed and value != 0 else ""
    decimals = max(_decimals(value), 0)
    return f"{ices_round(value):{sign}.{decimals}f}"


def _decimals(value: float) -> int:
    """The decimal places to keep. It is negative for a value that is rounded to tens or more."""
    # The first digit is read from twelve figures, so that 0.3 - 0.1 begins with a 2.
    mantissa, exponent = f"{abs(value):.11e}".split("e")
    significant_figures = 3 if float(mantissa) < 2 else 2
    return significant_figures - 1 - int(exponent)
