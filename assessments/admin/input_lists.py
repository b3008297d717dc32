"""What an assessment's page lists of its inputs."""

from collections import defaultdict
from typing import Any

from assessments.models import Assessment
from assessments.models.origins import Origin
from assessments.readers.choices import LENGTH_KINDS
from assessments.records.contents import draws_of
from assessments.records.origins import InputKey, origins_of
from simulations.data import basis
from simulations.data.kinds import get_kind, other_kinds
from simulations.data.measures import Kind
from simulations.data.quantities import AGE_QUANTITIES, QUANTITIES, in_series_order, unit_of
from simulations.inputs import Inputs
from simulations.population.biology import selectivity


def _series_unit(name: str, inputs: Inputs) -> str:
    """A structure says what its series of F and of spawning output are."""
    structure, quantity = inputs.structure, QUANTITIES[name]
    if structure and structure.basis and quantity.kind is Kind.FISHING_PRESSURE:
        return structure.basis.title
    if structure and quantity.basis == basis.SPAWNING_OUTPUT:
        return structure.spawning_unit
    return unit_of(name, inputs.units)


def input_lists(assessment: Assessment, inputs: Inputs) -> dict[str, Any]:
    """The context for the page. A kind that has no section of its own is shown only where the assessment has it."""
    origins = defaultdict(Origin, origins_of(assessment.pk))  # someone may have removed an input just now
    tables = [
        (
            name,
            quantity.label,
            get_kind("tables").summary(inputs.tables[name]),
            unit_of(name, inputs.units),
            origins[InputKey("tables", name)],
        )
        for name, quantity in AGE_QUANTITIES.items()
        if name in inputs.tables
    ]
    series = [
        (
            QUANTITIES[name].label,
            get_kind("series").summary(inputs.series[name]),
            _series_unit(name, inputs),
            origins[InputKey("series", name)],
        )
        for name in in_series_order(inputs.series)
    ]
    absent = [(name, quantity.label) for name, quantity in AGE_QUANTITIES.items() if name not in inputs.tables]
    other_inputs = [(part.input, part.origin) for part in assessment.other_inputs.all()]
    held_kinds = {member.kind.name for member, _ in other_inputs}
    # These have a section and a page of their own, which a stock with ages gets only if it holds one.
    length_inputs = [each for each in other_inputs if each[0].kind.name in LENGTH_KINDS]
    other_inputs = [each for each in other_inputs if each not in length_inputs]
    typed_kinds = [kind for kind in other_kinds() if kind.is_typed and kind.name not in LENGTH_KINDS]
    addable_kinds = [kind for kind in typed_kinds if kind.is_named or kind.name not in held_kinds]
    return {
        "tables": tables,
        "absent": absent,
        "series": series,
        "curves": [(curve, selectivity.KINDS[curve.data["kind"]][0]) for curve in assessment.curves.all()],
        "structure": inputs.structure,
        "structure_origin": origins[InputKey("structure", "")],
        "draws_origin": origins[InputKey("start_draws", "")],
        "draws": draws_of(assessment.pk),
        "length_inputs": length_inputs,
        "has_rates_at_age": inputs.has_rates_at_age,
        "other_inputs": other_inputs,
        "addable_kinds": addable_kinds,
        "can_add_more": bool(absent or addable_kinds),
    }
