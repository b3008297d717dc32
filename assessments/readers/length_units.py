"""Brings tables of length at age to mm, and works out their unit where they state none."""

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.choices import AnalystChoices
from assessments.readers.names import label
from assessments.readers.value_checks import LONGEST_FISH_CM
from simulations.data.precision import to_figures

# Weight in g over length in cm cubed: eels have 0.001, and the roundest fish 0.03.
_CONDITION = (0.0005, 0.05)
_IN_CM = {f"{name}_cm": name for name in names.LENGTHS}


def convert_lengths(
    candidates: list[Candidate], choices: AnalystChoices, weight_unit: str | None, length_unit: str | None = None
) -> None:
    """The units are those that the analyst gave. Lengths whose unit nothing shows are passed over."""
    weights = next((table for table in candidates if table.guess in ("stock_wt", "catch_wt", names.WEIGHT)), None)
    unit_of_mean = None
    # Mean lengths come first, since their standard deviations take their unit.
    for table in sorted(candidates, key=lambda table: table.guess not in ("length", "length_cm")):
        if table.guess in _IN_CM:
            table.guess, table.unit = _IN_CM[table.guess], "cm"
        if table.guess not in names.LENGTHS or table.errors or not table.cells:
            continue
        if table.unit not in ("mm", "cm"):
            table.unit = unit_of_mean if table.guess == "length_sd" else _unit_shown(table, weights, weight_unit)
            if table in choices or length_unit:
                table.unit = length_unit or "mm"
            elif table.unit:
                table.notify(
                    f"{table.key} states no unit, and its values show it to be in {table.unit}.", "unit-inferred"
                )
            else:
                ways = f"as {table.guess} (mm) or as {table.guess}_cm"
                table.pass_over(
                    f"It holds {label(table.guess)}, but the unit may be mm or cm. Import it {ways}.", "unknown-unit"
                )
                continue
        if unit_of_mean is None and table.guess == "length":
            unit_of_mean = table.unit
        if table.unit == "cm":
            table.cells = {cell: to_figures(10 * value, 15) for cell, value in table.cells.items()}
            table.notify(f"{table.key} is in cm, and was converted to mm.", "unit-converted")
        table.unit = "mm"


def _unit_shown(lengths: Candidate, weights: Candidate | None, weight_unit: str | None) -> str | None:
    """The unit in which the longest fish has a possible size, and a possible condition for its weight."""
    longest = max(lengths.profile(), default=0)
    if longest > LONGEST_FISH_CM:
        return "mm"
    if weights is None or longest < 1:
        return None
    # Grams taken for kg would pass mm off as cm, so the weights count only where their own unit is sure.
    heaviest = max(weights.profile(), default=0)
    unit_of_weights = weights.unit or weight_unit or ("kg" if heaviest < 5 else None)
    if unit_of_weights not in ("kg", "g"):
        return None
    grams = heaviest * 1000 if unit_of_weights == "kg" else heaviest
    thinnest, roundest = _CONDITION
    for unit, cm in (("cm", longest), ("mm", longest / 10)):
        if thinnest < grams / cm**3 < roundest:
            return unit
    return None
