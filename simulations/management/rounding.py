"""ICES's rounding of F and percentages: two significant figures, or three where the first digit is 1.

The unrounded value decides how many. Catch, biomass and numbers go to whole units instead.
"""


def ices_round(value: float) -> float:
    rounded = float(round(value, _decimals(value)))
    # Adding 0 turns -0.0 into 0.0.
    return rounded + 0.0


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
