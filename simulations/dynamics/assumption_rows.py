"""The rows of the table in which a run lists what it assumes."""

from collections.abc import Sequence
from typing import NamedTuple

from simulations.data.tables import span
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import years_note
from simulations.population.biology.settings import Averaging


class AssumptionRow(NamedTuple):
    """What is assumed, its value as text, and where that value comes from."""

    label: str
    value: str
    basis: str


def biology_rows(biology: Biology, averaging: Averaging, is_as_flr: bool = False) -> list[AssumptionRow]:
    """The rows that say which years the biology and the selectivity come from."""
    if averaging.selectivity:
        selectivity_basis = f"The curve “{averaging.selectivity}”"
    elif is_as_flr:
        return [
            AssumptionRow(
                "Weights, maturity, M and the proportion landed", "See the table at age", _averaged_over(biology.years)
            ),
            AssumptionRow(
                "Selectivity", "See the table at age", f"{_averaged_over(biology.selectivity_years)}, as in FLR"
            ),
        ]
    else:
        selectivity_basis = _averaged_over(biology.selectivity_years)
    return [
        AssumptionRow("Weights, maturity and M", "See the table at age", _averaged_over(biology.years)),
        AssumptionRow("Selectivity and the proportion landed", "See the table at age", selectivity_basis),
    ]


def notes_beside_table(biology: Biology) -> list[str]:
    """The biology's notes, without the one on its years, which the table of assumptions already gives."""
    repeated = years_note(biology.years) if biology.years else None
    return [note for note in biology.notes if note != repeated]


def _averaged_over(years: Sequence[int] | None) -> str:
    if not years:
        return "The assessment’s"
    if len(years) == 1:
        return f"As in {span(years)}"
    return f"The mean of {span(years)}"
