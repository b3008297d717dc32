"""Moving an assessment's content between the database and plain data."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import msgspec
import numpy as np
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, transaction
from django.db.models.functions import Cast

from assessments.models import (
    BASE,
    Acknowledgement,
    AgeTable,
    Assessment,
    GrowthModel,
    Part,
    Run,
    Scenario,
    SelectivityCurve,
    StartDraws,
    Structure,
    YearSeries,
    acting,
)
from assessments.readers.contents import Contents
from assessments.records.adopting import adopted_inputs, adoptions_by_stock
from simulations import inputs as plain
from simulations.analyses import get_analysis
from simulations.data import tables
from simulations.data.quantities import LAST_YEAR, QUANTITIES, STANDARD_UNITS, UNITS
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Settings

P = TypeVar("P", bound=Part)
T = TypeVar("T", tables.AgeTable, tables.Series)

PARTS: tuple[type[Part], ...] = (
    AgeTable,
    YearSeries,
    SelectivityCurve,
    GrowthModel,
    Scenario,
    Acknowledgement,
    Structure,
    StartDraws,
)
STOCK_FIELDS = ("code", "name", "species", "area", "simulated")


def _data(
    model: Any, key: str, assessments: Sequence[Assessment], make: Callable[[Any], Any]
) -> dict[int, dict[str, Any]]:
    found: dict[int, dict[str, Any]] = defaultdict(dict)
    rows = model._default_manager.filter(assessment__in=[each.pk for each in assessments]).order_by(key)
    # This is most of what a batch costs the dispatcher. So: a quicker decoder, and lists only for one table at a time.
    for assessment, name, text in rows.values_list("assessment", key, Cast("data", models.TextField())):
        found[assessment][name] = make(msgspec.json.decode(text))
    return found


def inputs_of_many(assessments: Sequence[Assessment]) -> dict[int, Inputs]:
    """By the assessment's id. The same few queries serve any number, which is what makes batches quick.

    Draws of starting numbers are left out: see `draws_of`.
    """
    at_age = _data(AgeTable, "quantity", assessments, tables.AgeTable.from_json)
    by_year = _data(YearSeries, "quantity", assessments, tables.Series.from_json)
    curves, growth = (_data(model, "name", assessments, dict) for model in (SelectivityCurve, GrowthModel))
    official = adoptions_by_stock([each.stock_id for each in assessments])
    parts = Structure.objects.filter(assessment__in=[each.pk for each in assessments])
    structures = {part.assessment_id: part.structure for part in parts}
    inputs = {}
    for each in assessments:
        inputs[each.pk] = Inputs(
            tables=at_age[each.pk],
            series=by_year[each.pk],
            fbar=each.fbar,
            plus_group=each.plus_group,
            units=each.units,
            selectivity=curves[each.pk],
            growth=growth[each.pk],
            adopted=adopted_inputs(official[each.stock_id], each),
            extra_lag=each.extra_lag,
            recruit_age=each.recruit_age,
            structure=structures.get(each.pk),
        )
    return inputs


def inputs_of(assessment: Assessment) -> Inputs:
    return inputs_of_many([assessment])[assessment.pk]


def draws_of(assessment: int) -> plain.StartDraws | None:
    part = StartDraws.objects.filter(assessment=assessment).first()
    return part.draws if part else None


def exported(assessment: Assessment) -> Contents:
    """All that a bundle holds."""
    return replace(contents_of(assessment), start_draws=draws_of(assessment.pk))


def contents_of(assessment: Assessment) -> Contents:
    """Without the draws of starting numbers, which hold for one year only."""
    inputs = inputs_of(assessment)
    return Contents(
        tables=inputs.tables,
        series=inputs.series,
        stock={name: getattr(assessment.stock, name) for name in STOCK_FIELDS},
        year=assessment.year,
        label=assessment.label,
        notes=assessment.notes,
        fbar=inputs.fbar,
        plus_group=inputs.plus_group,
        units=inputs.units,
        selectivity=inputs.selectivity,
        growth=inputs.growth,
        scenarios={(scenario.analysis, scenario.name): scenario.data for scenario in assessment.scenarios.all()},
        model=assessment.model,
        extra_lag=assessment.extra_lag,
        recruit_age=assessment.recruit_age,
        structure=inputs.structure,
    )


def validate(record: models.Model, only: Sequence[str] | None = None, exclude: Sequence[str] = ()) -> None:
    """Django's validation, reported as an `InputError`. With `only`, just those fields are checked."""
    try:
        if only is None:
            record.full_clean(exclude=exclude)
        else:
            record.clean_fields(exclude=[field.name for field in record._meta.fields if field.name not in only])
        for field in record._meta.fields:
            if isinstance(value := getattr(record, field.attname), str) and "\0" in value:
                raise ValidationError({field.name: "It holds a null character."})
    except ValidationError as error:
        kind = str(record._meta.verbose_name).capitalize()
        lines = [
            message if name == NON_FIELD_ERRORS else f"{kind} {name} “{getattr(record, name)}”: {message}"
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        raise InputError("\n".join(lines)) from None


def put(model: type[P], assessment: Assessment, data: dict[str, Any], **key: str) -> P:
    """Create or change one part of an assessment: validated, and audited if it differs."""
    part: Any = model._default_manager.filter(assessment=assessment, **key).first() or model(**key)
    part.assessment, part.data = assessment, data
    validate(part, exclude=["assessment"])
    part.save()
    return part


def put_contents(assessment: Assessment, contents: Contents) -> None:
    """Store the parts that `contents` has, and leave the others be."""
    for quantity, table in contents.tables.items():
        put(AgeTable, assessment, table.to_json(), quantity=quantity)
    for quantity, series in contents.series.items():
        put(YearSeries, assessment, series.to_json(), quantity=quantity)
    for name, curve in contents.selectivity.items():
        put(SelectivityCurve, assessment, curve, name=name)
    for name, growth in contents.growth.items():
        put(GrowthModel, assessment, growth, name=name)
    if contents.structure:
        put(Structure, assessment, contents.structure.to_json())
    for (analysis, name), settings in contents.scenarios.items():
        put(Scenario, assessment, settings, analysis=analysis, name=name)


def rescaled(values: tables.Array, factor: float) -> tables.Array:
    """Rounded, so that 1.1 kg becomes 1100 g and not 1100.0000000000002."""
    return np.asarray(np.vectorize(lambda value: float(f"{value:.15g}"), otypes=[float])(values * factor))


def converted(data: dict[str, T], have: dict[str, str], want: dict[str, str]) -> dict[str, T]:
    """Tables or series in other units."""
    result = dict(data)
    for name, table in data.items():
        dimension = QUANTITIES[name].dimension
        if dimension and have[dimension] != want[dimension]:
            tidy = rescaled(table.values, UNITS[dimension][have[dimension]] / UNITS[dimension][want[dimension]])
            result[name] = type(table).from_json(table.to_json() | {"values": tidy})
    return result


def _one_year(analysis: str) -> set[str]:
    return {each.name for each in get_analysis(analysis).settings if each.one_year}


def _lasting(scenarios: Mapping[tuple[str, str], Settings]) -> dict[tuple[str, str], Settings]:
    """Without the settings that hold for one year. A named scenario stays even if they were all it had."""
    kept = {
        key: {name: value for name, value in data.items() if name not in _one_year(key[0])}
        for key, data in scenarios.items()
    }
    return {key: data for key, data in kept.items() if data or key[1] != BASE}


def left_behind(assessment: Assessment) -> str:
    """Says which saved settings a later year does not inherit, if there are any."""
    lines = [
        f"{', '.join(names)} of the {scenario}"
        for scenario in assessment.scenarios.all()
        if (names := [name for name in scenario.data if name in _one_year(scenario.analysis)])
    ]
    return f"These held for {assessment.year} only, and were not copied: {'; '.join(lines)}." if lines else ""


def inherit(assessment: Assessment) -> Assessment | None:
    """Give a new assessment the scenarios of the one before, and the curves and growth models they may name."""
    if previous := assessment.previous():
        old = contents_of(previous)
        scenarios = old.scenarios if previous.year == assessment.year else _lasting(old.scenarios)
        put_contents(assessment, Contents(selectivity=old.selectivity, growth=old.growth, scenarios=scenarios))
    return previous


@transaction.atomic
def start_next_year(assessment: Assessment) -> Assessment:
    """A copy of the assessment for the following year, without its results and the settings that hold for one year."""
    following = assessment.locked()
    contents = contents_of(following)
    contents.scenarios = _lasting(contents.scenarios)
    following.pk, following._state.adding = None, True
    following.year, following.revision = assessment.year + 1, 0
    if following.year > LAST_YEAR:
        raise InputError(f"Years end at {LAST_YEAR}.")
    if assessment.stock.assessments.filter(year=following.year, label=following.label).exists():
        raise InputError(f"{following} exists already.")
    with acting(why=f"Copied from the {assessment.title} assessment"):
        following.save()
        put_contents(following, contents)
    return following


@transaction.atomic
def take_proposal(run: Run) -> bool:
    """Take what a run offers (a VPA's F and N, a curve, a growth model) into its assessment. False if it is there."""
    if run.version is None or not (proposal := run.report.content["proposal"]):
        raise InputError("This run offers nothing to take into the assessment.")
    if run.out_of_date is not False:
        raise InputError("This result is out of date or superseded. Recalculate, and take the new one.")
    assessment = run.lineage.assessment.locked()
    offered = {name: tables.AgeTable.from_json(data) for name, data in proposal["tables"].items()}
    contents = Contents(
        tables=converted(offered, STANDARD_UNITS, assessment.units),
        selectivity=proposal["selectivity"],
        growth=proposal["growth"],
    )
    with acting(why=f"Taken from {run.lineage.analysis}, {run.lineage.scenario}, version {run.version}") as act:
        put_contents(assessment, contents)
        validate(assessment)
    return bool(act.entries)
