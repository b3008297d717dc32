"""ICES's rounding of F and percentages: two significant figures, or three where the first digit is 1.

The unrounded value decides how many. Catch, biomass and numbers go to whole units instead.
"""


def ices_round(value: float) -> float:
    return float(round(value, _decimals(value))) + 0.0


def ices_text(value: float, signed: bool = False) -> str:
    """With its trailing zeros, as in ``0.20``. A percentage is `signed`, and its caller adds the %."""
    return f"{ices_round(value):{'+' if signed and value else ''}.{max(_decimals(value), 0)}f}"


def _decimals(value: float) -> int:
    # Twelve figures, so that 0.3 - 0.1 begins with a 2.
    digits, exponent = f"{abs(value):.11e}".split("e")
    return (2 if digits[0] in "01" else 1) - int(exponent)
