"""Which analyses an assessment's data can run, and which of them fits best.

It is decided by what each analysis declares, and by the code and the place of the error with which it refuses.
"""

import math
from dataclasses import dataclass

from assessments.models import BASE, Assessment
from assessments.records.freezing import Today
from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Analysis
from simulations.data.kinds import get_kind
from simulations.data.quantities import ADVICE, CATCH_IN_NUMBERS
from simulations.data.stock_data import StockData
from simulations.errors import Fault
from simulations.inputs import Inputs


@dataclass(frozen=True)
class Fit:
    """How one analysis stands to an assessment. `refusal` says why it cannot run with its saved settings.

    `place` orders the analyses that are usual for data of this kind, and is None for the others.
    """

    analysis: Analysis
    refusal: Fault | None
    place: tuple[int, int] | None

    @property
    def is_usual(self) -> bool:
        return self.place is not None

    @property
    def has_its_data(self) -> bool:
        """Whether it can run, or lacks no more than a setting, an adopted value or a correction to the data."""
        return self.refusal is None or not lacks_data(self.refusal)


def lacks_data(refusal: Fault) -> bool:
    """Whether an analysis refused for want of a whole table or series, which no setting can make up for."""
    place = refusal.place
    if "quantity" not in place:
        return refusal.code == "missing-quantity"
    if "setting" in place and get_kind(place["quantity"]).is_brief:
        # A few parameters, such as a life history, can be typed as settings.
        return False
    return refusal.code == "missing-quantity" or place.keys().isdisjoint({"setting", "year", "age"})


def kinds_of_data(inputs: Inputs) -> list[StockData]:
    """The kinds that an assessment has. The first is the one that its advice would usually rest on."""
    if inputs.structure is not None:
        return [StockData.STRUCTURE]
    if inputs.has_rates_at_age:
        return [StockData.AGES]
    has = {
        StockData.INDEX_AND_ADVICE: ADVICE in inputs.series,
        StockData.CATCH: not inputs.series.keys().isdisjoint({"catch", CATCH_IN_NUMBERS}) and not inputs.tables,
        StockData.LENGTHS: inputs.has_only_lengths,
    }
    return [kind for kind, is_there in has.items() if is_there]


def fits(assessment: Assessment, today: Today) -> list[Fit]:
    """One for each analysis. Those that have their data come first, and among them the usual ones in their order."""
    kinds = kinds_of_data(today.inputs[assessment.pk])
    found = [
        Fit(analysis, today.fault(assessment.pk, analysis.name, BASE, {}), _place(analysis, kinds))
        for analysis in map(get_analysis, NAMES)
    ]
    return sorted(found, key=lambda fit: (not fit.has_its_data, fit.place or (math.inf, 0)))


def first_to_offer(found: list[Fit]) -> list[Fit]:
    """The usual analyses that have their data, or else any that have. Failing those, the usual ones say what to add."""
    with_data = [fit for fit in found if fit.has_its_data]
    return [fit for fit in with_data if fit.is_usual] or with_data or [fit for fit in found if fit.is_usual]


def _place(analysis: Analysis, kinds: list[StockData]) -> tuple[int, int] | None:
    for position, kind in enumerate(kinds):
        if (place := analysis.place_for(kind)) is not None:
            return position, place
    return None
