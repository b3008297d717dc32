"""What is doubtful in an assessment's data, and which analyses can run on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from assessments.models import Acknowledgement, Assessment, actor
from assessments.records.contents import inputs_of, put
from assessments.records.fitting import Fit, first_to_offer, fits
from assessments.records.freezing import Today, refresh_staleness
from assessments.records.origins import ORIGIN_CODES, Origins, confirm, origin_doubts, unconfirmed_of_many
from assessments.records.writing import writing
from simulations.analyses import NAMES
from simulations.doubts import Doubt, worst_first
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.checks import check_data


@dataclass(frozen=True)
class Acknowledged:
    """`doubt` is the warning in today's words, and `sentence` is what it said when it was acknowledged."""

    doubt: Doubt
    by: str
    reason: str
    sentence: str


@dataclass(frozen=True)
class Readiness:
    """`doubts` are those that no one has acknowledged. `fits` say which analyses can run, and why not."""

    doubts: list[Doubt]
    acknowledged: list[Acknowledged]
    fits: list[Fit]

    @property
    def obstacles(self) -> dict[str, str]:
        """Why each analysis that cannot run cannot."""
        refusals = {fit.analysis.name: str(fit.refusal) for fit in self.fits if fit.refusal}
        return {name: refusals[name] for name in NAMES if name in refusals}

    @property
    def ready(self) -> list[Fit]:
        """Those that can run, the fitting one first."""
        return [fit for fit in self.fits if not fit.refusal]

    @property
    def nearly_ready(self) -> list[Fit]:
        """Those that cannot run yet, but have their data or fit best. It is worth telling what they need."""
        offered = {fit.analysis.name for fit in first_to_offer(self.fits)}
        return [fit for fit in self.fits if fit.refusal and (fit.has_its_data or fit.analysis.name in offered)]

    @property
    def lacking_data(self) -> list[Fit]:
        """The rest of those that cannot run."""
        told = {fit.analysis.name for fit in self.nearly_ready}
        return [fit for fit in self.fits if fit.refusal and fit.analysis.name not in told]

    @property
    def runnable(self) -> list[str]:
        return [name for name in NAMES if name not in self.obstacles]


def readiness(assessment: Assessment, today: Today | None = None) -> Readiness:
    today = today or Today([assessment])
    checked = doubts_about(assessment, today.inputs[assessment.pk], today.unconfirmed[assessment.pk])
    return replace(checked, fits=fits(assessment, today))


def data_doubts(assessment: Assessment) -> list[Doubt]:
    """The warnings about the data that no one has acknowledged."""
    unconfirmed = unconfirmed_of_many([assessment.pk])[assessment.pk]
    return doubts_about(assessment, inputs_of(assessment), unconfirmed).doubts


def doubts_about(assessment: Assessment, inputs: Inputs, unconfirmed: Origins) -> Readiness:
    """The readiness without its `fits`, which take longer to find."""
    entries_by_code = _entries_by_code(assessment)
    standing, acknowledged = [], []
    for doubt in check_data(inputs):
        entry = next((entry for entry in entries_by_code.get(doubt.code, []) if _is_about(entry, doubt)), None)
        if entry is None:
            standing.append(doubt)
        else:
            acknowledged.append(Acknowledged(doubt, by=entry["by"], reason=entry["reason"], sentence=entry["sentence"]))
    return Readiness(worst_first([*origin_doubts(unconfirmed), *standing]), acknowledged, fits=[])


def _entries_by_code(assessment: Assessment) -> dict[str, list[dict[str, Any]]]:
    return {part.name: part.data["warnings"] for part in assessment.acknowledgements.all()}


def _is_about(entry: Mapping[str, Any], doubt: Doubt) -> bool:
    """Whether a stored acknowledgement is of this warning, given that both have one code."""
    if entry["facts"]:
        return bool(entry["facts"] == doubt.facts)
    # Where no facts could be read from an old sentence, or a warning has none, only the sentence says what was seen.
    return bool(entry["sentence"] == doubt.problem)


def acknowledge(assessment: Assessment, code: str, problem: str, reason: str) -> None:
    """Let the warning that was shown as `problem` stand, for a reason. It comes back if the data change its facts.

    To acknowledge a warning about where inputs came from is to confirm each of them, which also settles it on runs.
    It rests on that warning alone, so any change that leaves the warning as it was shown does not hold it up.
    """
    reason = reason.replace("\0", "").strip()
    if not reason:
        raise InputError("Give a reason why the data can be used as they are.", code="missing-value", field="reason")
    with writing(assessment, why=reason) as write:
        shown = [doubt for doubt in data_doubts(write.record) if (doubt.code, doubt.problem) == (code, problem)]
        if not shown:
            raise InputError(
                "That warning has already been acknowledged, or the data have changed since. Your reason was not "
                f"saved: “{reason}”",
                code="conflict",
            )
        if code in ORIGIN_CODES:
            confirm(write.record, shown[0], actor())
            # The history lists warnings without checking its runs, so theirs are settled now.
            refresh_staleness(assessment.lineages.all())
            return
        entry = {"facts": shown[0].facts, "sentence": problem, "by": actor(), "reason": reason}
        earlier = _entries_by_code(assessment).get(code, [])
        put(Acknowledgement, write.record, {"warnings": [*earlier, entry]}, name=code)
