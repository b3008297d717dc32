"""The growth curve that ELEFAN fitted to the stock's own samples, and how it was searched for.

It is stored with the life history that was taken from it, so that later analyses can repeat the fit in each draw.
"""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.errors import Fault

NAME = "growth_fit"
CURVE = ("linf", "k", "t_anchor", "amplitude", "phase")
# How the samples were restructured, and the ESP that the curve then scored.
SCORING = ("class_width", "window", "esp")


class GrowthFitKind(InputKind):
    def check(self, value: LongTable) -> list[Fault]:
        rows = {row["parameter"]: row for row in value.records()}
        if missing := [name for name in (*CURVE, *SCORING) if rows.get(name, {}).get("value") is None]:
            return [Fault(f"there is no value of {missing[0]}", "missing-value", field=missing[0])]
        faults = [
            Fault(f"{name} must lie between its minimum and its maximum", "out-of-range", field=name)
            for name in CURVE
            if None in (span := [rows[name][column] for column in ("least", "value", "most")]) or span != sorted(span)
        ]
        least = {"linf": rows["linf"]["least"], "k": rows["k"]["least"], "class_width": rows["class_width"]["value"]}
        faults += [
            Fault(f"{name} must be at least 0.001", "out-of-range", field=name)
            for name, number in least.items()
            if number is not None and number < 1e-3
        ]
        if rows["window"]["value"] not in range(3, 100, 2):
            faults.append(Fault("window must be an odd number from 3 to 99", "out-of-range", field="window"))
        return faults


KIND = GrowthFitKind(
    name=NAME,
    label="growth fit",
    keys=(Column("parameter", "text", choices=(*CURVE, *SCORING)),),
    values=(Column("value"), Column("least", minimum=0), Column("most", minimum=0)),
    help="The curve that was fitted to the length frequencies, with the bounds of its search. Lengths are in mm.",
    is_brief=True,
    is_typed=False,
)
