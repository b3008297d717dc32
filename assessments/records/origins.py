"""Where the stored inputs came from, and the warnings about those that were made for another year or fit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.db.models import F, Q, Value

from assessments.models import Assessment, OtherInput
from assessments.models.inputs import OWN_TABLES, storage_of
from assessments.models.lookups import id_list
from assessments.models.origins import Origin
from simulations.analysis import Analysis
from simulations.data.kinds import as_fields, get_kind, inputs_in
from simulations.data.quantities import QUANTITIES, Nature, Quantity
from simulations.data.quantity_kind import QuantityKind
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Settings

CARRIED_FIT, CARRIED_INPUTS, LEFT_OVER = "carried-fit", "carried-inputs", "left-over-inputs"
ORIGIN_CODES = (CARRIED_FIT, CARRIED_INPUTS, LEFT_OVER)


class InputKey(NamedTuple):
    """Picks out one input among those of an assessment."""

    kind: str
    name: str

    @property
    def title(self) -> str:
        return get_kind(self.kind).title(self.name)

    @property
    def quantity(self) -> Quantity | None:
        """That of a table at age or a series."""
        return QUANTITIES[self.name] if isinstance(get_kind(self.kind), QuantityKind) else None

    @property
    def nature(self) -> Nature:
        return get_kind(self.kind).nature_of(self.name)


Origins = Mapping[InputKey, Origin]


def _read_origins(condition: Q) -> dict[int, dict[InputKey, Origin]]:
    """By the assessment's id. It takes one query, and reads no values."""
    others = OtherInput.objects.filter(condition).order_by().values_list("assessment", "origin_data", "kind", "name")
    own = [
        model.objects.filter(condition)
        .order_by()
        .values_list("assessment", "origin_data", Value(kind), F(model.name_field) if model.name_field else Value(""))
        for kind, model in OWN_TABLES.items()
    ]
    origins: dict[int, dict[InputKey, Origin]] = defaultdict(dict)
    for assessment_id, origin, kind, name in others.union(*own, all=True):
        origins[assessment_id][InputKey(kind, name)] = Origin.from_json(origin)
    return origins


def origins_of(assessment_id: int) -> Origins:
    return _read_origins(Q(assessment=assessment_id))[assessment_id]


def unconfirmed_of_many(assessment_ids: Sequence[int]) -> dict[int, Origins]:
    """By the assessment's id, the inputs that someone has yet to confirm."""
    is_from_before = Q(origin_data__has_any_keys=["carried_from", "left_over"])
    origins = _read_origins(Q(assessment__in=id_list(assessment_ids)) & is_from_before)
    return {
        pk: {key: origin for key, origin in origins[pk].items() if origin.needs_confirming} for pk in assessment_ids
    }


def restate(assessment: Assessment, key: InputKey, origin: Origin) -> None:
    """Change an input's origin alone, which is audited like any change."""
    model, fields = storage_of(get_kind(key.kind), key.name)
    part = model.objects.get(assessment=assessment, **fields)
    part.state_origin(origin)
    part.save()


def confirm(assessment: Assessment, doubt: Doubt, who: str) -> None:
    """Record that the inputs which one of `origin_doubts` names hold for this assessment."""
    origins = origins_of(assessment.pk)
    for key in map(InputKey._make, doubt.facts["inputs"]):
        restate(assessment, key, replace(origins[key], confirmed_by=who))


def in_usual_order(keys: Iterable[InputKey]) -> list[InputKey]:
    """The quantities as pages list them, and then the rest."""
    rank = {name: position for position, name in enumerate(QUANTITIES)}
    return sorted(keys, key=lambda key: (rank.get(key.name, len(rank)), key))


def titles(keys: Iterable[InputKey]) -> str:
    """For a message. The two ends of a band count as one."""
    names = []
    for key in in_usual_order(keys):
        band_of = key.quantity.band_of if key.quantity else None
        names.append(f"the band of {band_of}" if band_of else key.title)
    return ", ".join(dict.fromkeys(names))


def origin_doubts(unconfirmed: Origins) -> list[Doubt]:
    """One warning for each year's fit, one for each year's other inputs, and one for what an earlier fit has left."""
    groups = defaultdict(list)
    for key, origin in unconfirmed.items():
        if origin.carried_from is None:
            groups[LEFT_OVER, 0].append(key)
        elif key.nature is Nature.BIOLOGY:
            groups[CARRIED_INPUTS, origin.carried_from].append(key)
        else:
            groups[CARRIED_FIT, origin.carried_from].append(key)
    return [_doubt(code, year, groups[code, year]) for code, year in sorted(groups)]


def _doubt(code: str, year: int, keys: Sequence[InputKey]) -> Doubt:
    facts = {"inputs": [list(key) for key in in_usual_order(keys)]}
    remedy = "Replace or remove them, or confirm on the assessment’s page that they are still valid."
    if code == LEFT_OVER:
        problem = f"Left from an earlier fit of this year, and not confirmed: {titles(keys)}."
        return caution(code, problem, remedy, facts=facts)
    if code == CARRIED_INPUTS:
        return caution(code, f"Carried over from {year}, and not confirmed: {titles(keys)}.", remedy, facts=facts)
    problem = f"These are still the results and catches of the {year} assessment: {titles(keys)}."
    return serious(code, problem, remedy, facts=facts)


def used_by_run(
    unconfirmed: Origins, analysis: Analysis, settings: Settings, inputs: Inputs, frozen: Inputs
) -> Origins:
    """Those of these inputs that a run froze, or without which it would have frozen other numbers.

    The second is so for a table that is only summed into a series, or that only weights a plus group.
    """

    def matters(keys: Iterable[InputKey]) -> bool:
        left_out = set(keys)
        rest = [member for member in inputs_in(inputs) if (member.kind.name, member.name) not in left_out]
        try:
            return numbers_alone(analysis.freeze(replace(inputs, **as_fields(rest)), settings)) != numbers_alone(frozen)
        except InputError:
            return True

    held = {InputKey(member.kind.name, member.name) for member in inputs_in(frozen)}
    others = [key for key in unconfirmed if key not in held]
    if others and matters(others):
        held.update(key for key in others if matters([key]))
    return {key: origin for key, origin in unconfirmed.items() if key in held}


def numbers_alone(frozen: Inputs) -> Inputs:
    states = {label: numbers_alone(state) for label, state in frozen.states.items()}
    return replace(frozen, notes=(), warnings=(), states=states)
