"""What an import does about the fit that was there before it, and the origin that it gives to what it brings."""

from dataclasses import replace

from assessments.models import Assessment, actor
from assessments.models.origins import Origin
from assessments.readers import Reading
from assessments.readers.candidates import DESCRIPTION, STRUCTURE
from assessments.readers.contents import Contents
from assessments.readers.draws import DRAWS
from assessments.records.adopting import record_withdrawals
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.request import ImportRequest
from assessments.records.old_fit import (
    main_estimates,
    mark_left_over,
    models_own_points,
    remove_old_fit,
    replaced_fit,
    values_in,
)
from assessments.records.origins import InputKey, origins_of, titles
from simulations.data.tables import years_above_zero

_LONGEST_SOURCE = 200
# What the preview says a part was taken for, where that is not the name of its input or its kind.
_TAKEN_FOR = {"structure": STRUCTURE, "start_draws": DRAWS}


class ImportedOrigins:
    """The origin of each input that one reading brings."""

    def __init__(self, reading: Reading) -> None:
        self._files = {part.taken_for: part.key for part in reversed(reading.parts) if part.taken_for}
        self._model_output = reading.source
        self._model = (reading.contents.model or "") if reading.source else ""
        self._common = Origin("imported", by=actor(), with_fit=bool(main_estimates(values_in(reading.contents))))

    def of(self, key: InputKey) -> Origin:
        if file := self._files.get(key.name if key.quantity else _TAKEN_FOR.get(key.kind, key.kind)):
            return replace(self._common, source=file)
        # It is part of a model's output or of a description, or was worked out from several files.
        description = None if key.quantity else self._files.get(DESCRIPTION)
        source = self._model_output or description or self._all_files()
        return replace(self._common, source=source, model=self._model)

    def _all_files(self) -> str:
        files = ", ".join(sorted(set(self._files.values())))
        return files if len(files) <= _LONGEST_SOURCE else f"{files[:_LONGEST_SOURCE]}…"


def make_way_for_new_fit(assessment: Assessment, request: ImportRequest, outcome: ImportOutcome) -> None:
    """If the files hold a new fit, remove the old one's results, and say what goes and what stays."""
    reading = outcome.reading
    units = assessment.units | reading.contents.units | request.units
    old_fit = replaced_fit(assessment, reading.contents, units, is_model_output=bool(reading.source))
    if old_fit is None:
        return
    outcome.is_new_fit = True
    remove_old_fit(assessment, old_fit)
    mark_left_over(assessment, old_fit.left_over)
    if old_fit.going:
        outcome.warn(
            f"This is a new fit, so these results and catches of the old one are removed: {titles(old_fit.going)}. "
            "They can be restored under Changes. To keep both fits, import under a label (--label).",
            "old-fit-removed",
        )
    _withdraw_points(assessment, outcome)
    if assessment.model and reading.contents.model is None:
        outcome.notice(f"The model is taken to be {assessment.model}, as before.", "as-before", field="model")


def _withdraw_points(assessment: Assessment, outcome: ImportOutcome) -> None:
    """A point that the new fit brings too is superseded by it, and needs no withdrawal."""
    brought = {point.point for point in outcome.reading.points if not point.is_published}
    if points := [point for point in models_own_points(assessment) if point.point not in brought]:
        record_withdrawals(points, "A new fit was imported, which does not have this point.")
        names = ", ".join(dict.fromkeys(point.point for point in points))
        outcome.warn(
            f"The old fit’s own reference points are withdrawn: {names}. Undoing the import brings them back.",
            "old-points-withdrawn",
        )


def list_what_stays(assessment: Assessment, contents: Contents, outcome: ImportOutcome) -> None:
    """Call this when all is stored. Those that must be confirmed are also among the warnings about the data."""
    brought = set(values_in(contents))
    if outcome.reading.draws:
        brought.add(InputKey("start_draws", ""))
    staying = [key for key in origins_of(assessment.pk) if key not in brought]
    if staying:
        outcome.notice(f"These inputs are not in the files, and stay unchanged: {titles(staying)}.", "inputs-kept")
    fished = years_above_zero(contents.tables.get("f"))
    if outcome.is_new_fit and fished:
        _warn_of_short_tables(assessment, staying, outcome.reading.last_year or fished[-1], outcome)


def _warn_of_short_tables(
    assessment: Assessment, staying: list[InputKey], last_year: int, outcome: ImportOutcome
) -> None:
    tables = assessment.age_tables.filter(quantity__in=[key.name for key in staying if key.kind == "tables"])
    if short := [InputKey("tables", row.quantity) for row in tables if max(row.table.years or [last_year]) < last_year]:
        outcome.warn(
            f"These stay, but end before {last_year}, where the new fit ends: {titles(short)}. Add the missing years "
            "or remove the tables, since SSB and means leave out a year that they lack.",
            "kept-tables-end-early",
            year=last_year,
        )
