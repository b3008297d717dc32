"""Editing an assessment's structure, and removing it."""

import math
from collections.abc import Mapping
from dataclasses import replace

from assessments import models
from assessments.models import Assessment, Scenario
from assessments.readers.long_tables import GridNumbers
from assessments.records.contents import put, put_input
from assessments.records.writing import part, writing
from simulations.analyses import get_analysis
from simulations.data.basis import Basis
from simulations.data.kinds import Input, get_kind
from simulations.data.quantities import with_bands
from simulations.data.structure import Benchmark, Structure
from simulations.data.structure_rows import Entry, entries, from_entries
from simulations.errors import InputError


def stored(assessment: Assessment) -> Structure:
    if (row := assessment.structures.first()) is None:
        raise InputError(f"{assessment} has no structure.", code="not-found")
    return row.structure


def typed_value(text: str, place: str, numbers: GridNumbers) -> float:
    """`numbers` knows all the edited cells, which may settle what 1,234 means."""
    try:
        value = numbers.read(text.strip(), may_be_thousands=False)
    except InputError as error:
        raise error.reworded(f"{place}: {error}.", field=place) from None
    if math.isnan(value):
        raise InputError(f"{place}: it is blank.", code="not-a-number", field=place)
    return value


def edit(
    assessment: Assessment, seen: int | None, values: Mapping[Entry, float], why: str = "", confirms: bool = False
) -> bool:
    """Set these values, each under the `key` of its entry. Return False if nothing changed.

    An edit that `confirms` also says that what the import had to guess is now right.
    """
    if confirms and not why.strip():
        raise InputError("Say how you know that the guess is right.", code="missing-value", field="reason")
    with writing(assessment, seen, part(models.Structure), why) as write:
        structure = stored(write.record)
        if values:
            structure = _with_values(structure, values)
        if confirms:
            structure = replace(structure, guessed=())
        put_input(write.record, Input(get_kind("structure"), "", structure))
    return write.changed


def _with_values(structure: Structure, values: Mapping[Entry, float]) -> Structure:
    try:
        edited = from_entries(entry._replace(value=values.get(entry.key, entry.value)) for entry in entries(structure))
    except InputError as error:
        raise error.reworded(f"In the structure, {error}.") from None
    before = sum(morph.share for morph in structure.morphs)
    after = sum(morph.share for morph in edited.morphs)
    if not math.isclose(before, after, rel_tol=1e-3):
        raise InputError(
            f"The shares of the recruits add up to {after:g}, and must still add up to {before:g}.",
            code="wrong-sum",
            quantity="recruit_share",
        )
    return edited


def remove(assessment: Assessment, why: str = "", seen: int | None = None) -> None:
    """Remove the structure, the settings that need it, and a series of F that would otherwise pass for Fbar."""
    with writing(assessment, seen, part(models.Structure), why) as write:
        structure = stored(write.record)
        if structure.unverified:
            raise InputError(
                "Without this record of the model’s features, its series would pass for those of a simple stock.",
                code="structure-needed",
            )
        remove_with_its_parts(write.record, structure)


def remove_with_its_parts(assessment: Assessment, structure: Structure) -> None:
    assessment.structures.get().delete()
    if structure.basis not in (None, Basis.of_fbar(assessment.fbar)):
        for series in assessment.year_series.filter(quantity__in=with_bands("fbar")):
            series.delete()
    refit_scenarios(assessment, structure, None)


def refit_scenarios(assessment: Assessment, old: Structure, new: Structure | None) -> None:
    """Saved settings that were the old model's own become the new one's, and those that need a structure go with it."""
    before = old.benchmark
    after = new.benchmark if new else Benchmark()
    for scenario in assessment.scenarios.all():
        needing = {setting.name for setting in get_analysis(scenario.analysis).settings if setting.only == "structure"}
        data = {name: value for name, value in scenario.data.items() if new or name not in needing}
        if before.r0 and data.get("R0") == before.r0:
            steepness = data.pop("steepness", None)
            del data["R0"]
            data |= after.curve_settings
            if after.has_curve and steepness not in (None, before.steepness):
                data["steepness"] = steepness
        put(Scenario, assessment, data, analysis=scenario.analysis, name=scenario.name)
