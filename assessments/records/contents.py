"""Moving an assessment's content between the database and plain data."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.db.models.functions import Cast

from assessments.models import (
    Assessment,
    OtherInput,
    Part,
    Scenario,
    Stock,
)
from assessments.models.inputs import OWN_TABLES, storage_of
from assessments.models.lookups import id_list
from assessments.models.origins import Origin
from assessments.readers.contents import Contents
from assessments.records.in_force import (
    adopted_inputs,
    carried_fit_years,
    frameworks_by_stock,
    official_values_by_stock,
)
from assessments.records.origins import InputKey
from simulations.data.input_kind import InputKind
from simulations.data.kinds import Input, all_kinds, as_fields, inputs_in
from simulations.data.official import of_this_fit
from simulations.data.undecoded import Undecoded
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs, StartDraws
from simulations.management.frameworks import DEFAULT_FRAMEWORK
from simulations.settings import Settings
from simulations.stored import InputsAsText, decoded_input

P = TypeVar("P", bound=Part)

STOCK_FIELDS = ("code", "name", "species", "area", "simulated")
MSST_FIELDS = ("msst_percent", "msst_of")

# Our code for each of Django's.
_VALIDATION_CODES = {
    "blank": "missing-value",
    "null": "missing-value",
    "invalid": "bad-syntax",
    "invalid_choice": "unknown-choice",
    "max_length": "too-large",
    "max_value": "out-of-range",
    "min_value": "out-of-range",
    "unique": "duplicate",
    "unique_together": "duplicate",
}


def _load_own(assessment_ids: Sequence[int], kinds: Sequence[InputKind]) -> Iterator[tuple[int, tuple[str, str, str]]]:
    """The kind, name and JSON of the inputs that have a database table of their own, each with its assessment's id.

    The JSON comes as text, for a quicker decoder than Django's, and so that a worker can decode it.
    """
    data_as_text, ids = Cast("data", models.TextField()), id_list(assessment_ids)
    for kind in kinds:
        if model := OWN_TABLES.get(kind.name):
            name_field = [model.name_field] if model.name_field else []
            # This is the order of the table's index, so the database need not sort the data.
            rows = model._default_manager.filter(assessment__in=ids).order_by("assessment_id", *name_field)
            for assessment_id, text, *name in rows.values_list("assessment", data_as_text, *name_field):
                yield assessment_id, (kind.name, "".join(name), text)


def _load_others(assessment_ids: Sequence[int], kinds: Sequence[InputKind]) -> dict[int, dict[str, Undecoded]]:
    """The inputs of the other kinds, by their assessment's id and their kind. One query serves any number of kinds."""
    texts: dict[tuple[int, str], dict[str, str]] = defaultdict(dict)
    if names := [kind.name for kind in kinds if not kind.has_own_field]:
        rows = OtherInput.objects.filter(assessment__in=id_list(assessment_ids), kind__in=names)
        in_order = rows.order_by("assessment_id", "kind", "name")
        for pk, kind, name, text in in_order.values_list(
            "assessment", "kind", "name", Cast("data", models.TextField())
        ):
            texts[pk, kind][name] = text
    others: dict[int, dict[str, Undecoded]] = defaultdict(dict)
    for (pk, kind), of_kind in texts.items():
        others[pk][kind] = Undecoded(kind, of_kind)
    return others


def stored_inputs(assessment_id: int, kinds: Iterable[InputKind]) -> list[Input]:
    """An assessment's inputs of these kinds."""
    kinds = list(kinds)
    members = [decoded_input(*text) for _, text in _load_own([assessment_id], kinds)]
    for kind, values in _load_others([assessment_id], kinds)[assessment_id].items():
        members += (Input.of(kind, name, value) for name, value in values.items())
    return members


def assessments_with(kind: InputKind, assessment_ids: Sequence[int]) -> set[int]:
    """Those of the assessments that have an input of this kind."""
    model = OWN_TABLES.get(kind.name)
    rows = model._default_manager.all() if model else OtherInput.objects.filter(kind=kind.name)
    return set(rows.filter(assessment__in=id_list(assessment_ids)).order_by().values_list("assessment", flat=True))


def inputs_of_many(assessments: Sequence[Assessment]) -> dict[int, Inputs]:
    return {pk: inputs.decoded() for pk, inputs in texts_of_many(assessments).items()}


def texts_of_many(assessments: Sequence[Assessment]) -> dict[int, InputsAsText]:
    """By the assessment's id. The same few queries serve any number, which is what makes batches quick.

    Large kinds are left out (see `stored_inputs`), and so are kinds that this installation does not know.
    """
    small_kinds = [kind for kind in all_kinds().values() if not kind.is_large]
    held: dict[int, list[tuple[str, str, str]]] = defaultdict(list)
    ids = [assessment.pk for assessment in assessments]
    for assessment_id, text in _load_own(ids, small_kinds):
        held[assessment_id].append(text)
    others = _load_others(ids, small_kinds)
    stocks = [assessment.stock_id for assessment in assessments]
    official, frameworks = official_values_by_stock(stocks), frameworks_by_stock(stocks)
    fit_years = carried_fit_years(ids) if official else {}
    inputs = {}
    for assessment in assessments:
        standing = of_this_fit(
            official[assessment.stock_id], fit_years.get(assessment.pk, assessment.year), assessment.label
        )
        rest = Inputs(
            other=others[assessment.pk],
            fbar=assessment.fbar,
            plus_group=assessment.plus_group,
            units=assessment.units,
            adopted=adopted_inputs(frameworks[assessment.stock_id], standing, assessment),
            extra_lag=assessment.extra_lag,
            recruit_age=assessment.recruit_age,
            official=tuple(standing),
            framework=frameworks[assessment.stock_id],
            year=assessment.year,
        )
        inputs[assessment.pk] = InputsAsText(rest, tuple(held[assessment.pk]))
    return inputs


def inputs_of(assessment: Assessment) -> Inputs:
    return inputs_of_many([assessment])[assessment.pk]


def draws_of(assessment_id: int) -> StartDraws | None:
    return next((member.value for member in stored_inputs(assessment_id, [all_kinds()["start_draws"]])), None)


def scenarios_of(assessment: Assessment) -> dict[tuple[str, str], Settings]:
    """The saved settings, by analysis and scenario."""
    return {(scenario.analysis, scenario.name): scenario.data for scenario in assessment.scenarios.all()}


def exported(assessment: Assessment) -> Contents:
    """All that a bundle holds, with large inputs and those of unknown kinds."""
    inputs = stored_inputs(assessment.pk, [kind for kind in all_kinds().values() if kind.has_own_field])
    return _contents(assessment, [*inputs, *(part.input for part in assessment.other_inputs.all())])


def contents_of(assessment: Assessment) -> Contents:
    """With the inputs that `inputs_of` gives."""
    return _contents(assessment, inputs_in(inputs_of(assessment)))


def _described(stock: Stock) -> dict[str, Any]:
    """The default framework is left unsaid, so that such a bundle still opens in earlier releases."""
    described = {name: getattr(stock, name) for name in STOCK_FIELDS}
    if stock.framework_code != DEFAULT_FRAMEWORK.code:
        described["framework"] = stock.framework_code
    if stock.framework.limit_share is not None:
        described |= {name: getattr(stock, name) for name in MSST_FIELDS}
    return described


def _contents(assessment: Assessment, inputs: Iterable[Input]) -> Contents:
    return Contents(
        **as_fields(inputs),
        stock=_described(assessment.stock),
        year=assessment.year,
        label=assessment.label,
        notes=assessment.notes,
        fbar=assessment.fbar,
        plus_group=assessment.plus_group,
        units=assessment.units,
        scenarios=scenarios_of(assessment),
        model=assessment.model,
        extra_lag=assessment.extra_lag,
        recruit_age=assessment.recruit_age,
    )


def validate(record: models.Model, only: Sequence[str] | None = None, exclude: Sequence[str] = ()) -> None:
    """Django's validation, reported as an `InputError`. With `only`, just those fields are checked."""
    try:
        if only is None:
            record.full_clean(exclude=exclude)
        else:
            record.clean_fields(exclude=[field.name for field in record._meta.fields if field.name not in only])
        for field in record._meta.fields:
            value = getattr(record, field.attname)
            if isinstance(value, str) and "\0" in value:
                raise ValidationError({field.name: ValidationError("It holds a null character.", code="invalid")})
    except ValidationError as error:
        faults = [_as_fault(record, name, cause) for name, causes in error.error_dict.items() for cause in causes]
        raise InputError.listing(faults) from None


def error_lines(error: InputError) -> list[Fault]:
    """The lines of an error, to be listed. Its code and place are those of the first line."""
    first, *rest = str(error).splitlines()
    return [error.fault.reworded(first), *map(Fault, rest)]


def _as_fault(record: models.Model, field: str, error: ValidationError) -> Fault:
    (message,) = error.messages
    if isinstance(error.message, Fault):
        fault = error.message
    else:
        fault = Fault(message, _VALIDATION_CODES.get(error.code or "", "impossible-value"))
    if field == NON_FIELD_ERRORS:
        return fault
    noun = str(record._meta.verbose_name).capitalize()
    return fault.reworded(f"{noun} {field} “{getattr(record, field)}”: {message}", field=field)


def put(model: type[P], assessment: Assessment, data: dict[str, Any], origin: Origin | None = None, **key: Any) -> P:
    """Create or change one part of an assessment: validated, and audited if it differs. Only inputs have an origin."""
    part: Any = model._default_manager.filter(assessment=assessment, **key).first() or model(**key)
    part.assessment, part.data = assessment, data
    if origin is not None:
        part.state_origin(origin)
    validate(part, exclude=["assessment"])
    part.save()
    return part


def put_input(assessment: Assessment, member: Input, origin: Origin | None = None) -> None:
    model, key = storage_of(member.kind, member.name)
    put(model, assessment, member.to_json(), origin, **key)


def merged_with_stored(assessment: Assessment, member: Input) -> Input:
    """The input as it is to be stored, given what the assessment holds of its kind."""
    model, key = storage_of(member.kind, member.name)
    stored = model._default_manager.filter(assessment=assessment, **key).first()
    if stored is None or stored.input.is_unread:
        return member
    return member._replace(value=member.kind.merged(stored.input.value, member.value))


def put_imported(assessment: Assessment, member: Input, origin: Origin, is_new_fit: bool = False) -> None:
    """Values that are there already keep their origin, unless it was another year or another fit."""
    model, key = storage_of(member.kind, member.name)
    stored = model._default_manager.filter(assessment=assessment, **key).first()
    if stored is None or stored.input.value != member.value:
        put_input(assessment, member, origin)
    elif is_new_fit or stored.origin.carried_from or stored.origin.left_over:
        stored.state_origin(origin)
        stored.save()


def remove_input(assessment: Assessment, kind: InputKind, name: str = "") -> None:
    """Remove an input, if it is there. The audit trail can bring it back."""
    model, key = storage_of(kind, name)
    for part in model._default_manager.filter(assessment=assessment, **key):
        part.delete()


def put_contents(
    assessment: Assessment, contents: Contents, origin_of: Callable[[InputKey], Origin] | None = None
) -> None:
    """Store the inputs and scenarios that `contents` has, and leave the others as they are."""
    for member in inputs_in(contents):
        origin = origin_of(InputKey(member.kind.name, member.name)) if origin_of else None
        put_input(assessment, member, origin)
    for (analysis, name), settings in contents.scenarios.items():
        put(Scenario, assessment, settings, analysis=analysis, name=name)
