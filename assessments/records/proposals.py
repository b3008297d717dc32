"""Taking what a run offers into its assessment: a VPA's F and N, a selectivity curve, a life history."""

from dataclasses import replace

from assessments.models import Run, actor
from assessments.models.inputs import storage_of
from assessments.models.origins import Origin
from assessments.readers.contents import Contents
from assessments.records.adopting import record_withdrawals
from assessments.records.changes import Change, change_of
from assessments.records.contents import merged_with_stored, put_input, validate
from assessments.records.freezing import checked_run
from assessments.records.old_fit import models_own_points, remove_old_fit, replaced_fit, values_in
from assessments.records.units import converted
from assessments.records.writing import any_of, check_unchanged, part, writing
from simulations.data.kinds import Input, get_kind, inputs_in
from simulations.data.quantities import STANDARD_UNITS, Nature
from simulations.data.tables import AgeTable
from simulations.errors import InputError


def take_proposal(run: Run, seen: int | None = None) -> list[Change]:
    """Return the changes. A VPA is a new fit, so an earlier one's estimates go. The data that it ran on stay."""
    if run.version is None or not (proposal := run.report.content["proposal"]):
        raise InputError("This run offers nothing to take into the assessment.", code="nothing-to-take")
    source = f"{run.lineage.analysis}, {run.lineage.scenario}, version {run.version}"
    with writing(run.lineage.assessment, why=f"Taken from {source}") as write:
        assessment = write.record
        if checked_run(run.pk).out_of_date is not False:
            raise InputError(
                "This result is out of date or superseded. Recalculate, and take the new one.", code="out-of-date"
            )
        offered = {name: AgeTable.from_json(data) for name, data in proposal["tables"].items()}
        contents = Contents(
            tables=converted(offered, STANDARD_UNITS, assessment.units),
            selectivity=proposal["selectivity"],
            growth=proposal["growth"],
            other={
                kind: {"": merged_with_stored(assessment, Input.from_json(kind, "", data)).value}
                for kind, data in proposal.get("inputs", {}).items()
            },
        )
        old_fit = replaced_fit(assessment, contents, assessment.units)
        estimates = [key for key in old_fit.going if key.nature is Nature.ESTIMATE] if old_fit else []
        replaced = [storage_of(get_kind(key.kind), key.name) for key in (*values_in(contents), *estimates)]
        check_unchanged(assessment, seen, any_of(*(part(model, **key) for model, key in replaced)))
        if old_fit:
            remove_old_fit(assessment, replace(old_fit, going=estimates))
            record_withdrawals(models_own_points(assessment), f"Its fit was replaced by that of {source}.")
            assessment.save()
        for member in inputs_in(contents):
            put_input(assessment, member, Origin("computed", source, actor()))
        validate(assessment)
    return [change_of(entry) for entry in write.entries]
