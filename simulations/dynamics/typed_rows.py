"""The rows of fields for overrides and for catches by year, as a form shows them."""

from collections.abc import Sequence
from dataclasses import replace

from simulations.data.kinds import fleets as fleets_kind
from simulations.data.long_table import LongTable
from simulations.data.tables import span
from simulations.dynamics.overrides import QUANTITIES
from simulations.inputs import Inputs
from simulations.setting_rows import RowField, RowKind, Rows

_QUANTITY_LABELS = {
    "stock_n": "Stock numbers (thousands)",
    "m": "Natural mortality",
    "mat": "Maturity",
    "stock_wt": "Stock weight (kg)",
    "catch_wt": "Catch weight (kg)",
    "landings_wt": "Landings weight (kg)",
    "discards_wt": "Discards weight (kg)",
    "landed": "Share landed",
    "selectivity": "Selectivity",
    "m_spwn": "Share of M before spawning",
    "f_spwn": "Share of F before spawning",
}
_RANGE = r"\d+(?: ?[-–] ?\d+)?\+?"


def override_rows(inputs: Inputs) -> Rows:
    ages = next((table.ages for name, table in inputs.tables.items() if name in ("f", "stock_n")), ())
    quantities = {name: _QUANTITY_LABELS.get(name, name) for name in QUANTITIES}
    parts = (
        RowField("Quantity", choices=quantities, is_required=True, is_wide=True),
        RowField("Years", before=" ", pattern=_RANGE, hint="all"),
        RowField("Ages", before=" age ", pattern=_RANGE, hint=span(ages) or "all"),
        RowField("Change", before=" ", choices={"=": "set to", "*": "multiply by"}, is_required=True),
        RowField("Value", before=" ", pattern=".+", hint="or one per age", is_required=True),
    )
    return Rows(
        [RowKind("", parts)],
        "Add a value",
        help="For several ages, give one value, or one value for each age, separated by spaces.",
    )


def fleet_names(inputs: Inputs) -> list[str]:
    """Those that a catch can be given for. A stock with only one fleet has none."""
    by_fleet = inputs.other.get(fleets_kind.KIND.name, {}).get("")
    names = list(dict.fromkeys(by_fleet.column("fleet"))) if isinstance(by_fleet, LongTable) else []
    if not names and inputs.structure is not None:
        names = [fleet.name for fleet in inputs.structure.fleets]
    return names if len(names) > 1 else []


def fleet_field(fleets: Sequence[str]) -> RowField:
    return RowField("Fleet", choices={fleet: fleet for fleet in fleets}, is_required=True)


_TOTAL = RowKind("In total", [RowField("Catch (t)", pattern=r"[^\s=,]+", is_required=True)])


def total_catch_rows(heading: str, explanation: str) -> Rows:
    """One catch for each year. `heading` is as in `Rows`."""
    return Rows([_TOTAL], "Add a year", heading=heading, help=explanation)


def intermediate_catch_rows(inputs: Inputs) -> Rows:
    rows = total_catch_rows(
        "Intermediate year {}",
        "Use this instead of an F for the intermediate year. Give landings plus discards, such as the TAC.",
    )
    by_fleet = [RowField(f"{fleet} (t)", before=f" {fleet}=") for fleet in fleet_names(inputs)]
    return replace(rows, kinds=[_TOTAL, RowKind("By fleet", (), by_fleet)]) if by_fleet else rows


def later_catch_rows(inputs: Inputs) -> Rows:
    explanation = "Include discards. Year 1 is the advice year, and the last catch is used for all later years."
    return total_catch_rows("Year {}", explanation)
