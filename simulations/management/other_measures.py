"""The official values that a run on a structure cannot use, because they are not on the model's own measures."""

from collections.abc import Iterator, Sequence

from simulations.data.basis import Basis
from simulations.data.measures import Kind, Scale
from simulations.data.official import Authority, OfficialValue, rank
from simulations.data.roles import Role
from simulations.doubts import Doubt, serious
from simulations.inputs import Inputs


def values_on_other_measures(inputs: Inputs) -> Iterator[OfficialValue]:
    """The official values that would be in force, were they on the structure's measures."""
    for role in (Role.F_TARGET, Role.F_LIMIT, Role.B_LIMIT, Role.B_TRIGGER):
        value = max((each for each in inputs.official if each.role == role), key=rank, default=None)
        if value and value.authority is not Authority.MODEL and not _is_on_structure(inputs, value):
            yield value


def usable_on_structure(inputs: Inputs) -> Iterator[OfficialValue]:
    for value in inputs.official:
        if value.measure.kind is not Kind.FISHING_PRESSURE or _is_on_structure(inputs, value):
            yield value


def _is_on_structure(inputs: Inputs, value: OfficialValue) -> bool:
    """An F without a basis may be Fbar or the model's own, so it counts only where those are the same."""
    basis = inputs.scale.f_basis
    if value.measure.kind is Kind.FISHING_PRESSURE and value.measure.basis is None and basis and not basis.is_fbar:
        return False
    return inputs.scale.holds(value.measure)


def why_only_tables_serve(inputs: Inputs) -> str:
    """As part of a sentence, if such a value is on the measures of the yearly tables. Otherwise nothing."""
    tables = Scale(Basis.of_fbar(inputs.fbar))
    for value in values_on_other_measures(inputs):
        if value.measure.basis is not None and tables.holds(value.measure):
            return (
                f"the {Role(value.role).label} in force is a {value.measure}, which is available only on the yearly "
                "tables"
            )
    return ""


def other_measure_doubts(inputs: Inputs, points: Sequence[str]) -> Iterator[Doubt]:
    """`points` names those of the run that such a value would have changed."""
    for value in values_on_other_measures(inputs):
        role = Role(value.role)
        measure = "on no stated basis" if value.measure.basis is None else f"a {value.measure}"
        needed = inputs.scale.measure_of(role.kind)
        problem = f"{role.label} {value.value:,.6g} is not used: it is {measure}, and this run needs {needed}."
        yield serious("not-converted", problem, f"Adopt it as {needed}, or give it as a setting.", points)
