"""Freezing an assessment's inputs for a run, and telling whether a result is out of date."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet

from assessments.models import Assessment, Lineage, Run, Scenario
from assessments.records.contents import inputs_of
from simulations.analyses import get_analysis
from simulations.errors import InputError
from simulations.settings import Settings, resolve
from simulations.stored import to_text


@dataclass(frozen=True)
class Frozen:
    settings: Settings
    text: str
    digest: str

    def matches(self, run: Run, analysis: str) -> bool:
        # Resolved again, since a later release may have added a setting.
        return (self.digest, self.settings) == (run.inputs_id, resolve(get_analysis(analysis).settings, run.settings))


def saved_settings(assessment: Assessment, analysis: str, scenario: str) -> Settings:
    saved = Scenario.objects.filter(assessment=assessment, analysis=analysis, name=scenario)
    return next(iter(saved.values_list("data", flat=True).order_by()), {})


def freeze(assessment: Assessment, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> Frozen:
    """What a run would get today. Raises `InputError` where it could not run."""
    declared = get_analysis(analysis)
    settings = resolve(declared.settings, {**saved_settings(assessment, analysis, scenario), **overrides})
    text = to_text(declared.freeze(inputs_of(assessment), settings).to_json(), sort_keys=True)
    return Frozen(settings, text, hashlib.sha256(text.encode()).hexdigest())


def unchecked(lineages: QuerySet[Lineage]) -> QuerySet[Lineage]:
    return lineages.filter(latest__isnull=False).exclude(checked_revision=F("assessment__revision"))


def refresh_staleness(lineages: QuerySet[Lineage]) -> None:
    """Bring `stale` up to date on those whose assessment has changed since it was last worked out."""
    for pk in list(unchecked(lineages).values_list("pk", flat=True)):
        lineage = Lineage.objects.select_related("assessment", "latest").get(pk=pk)
        assert lineage.latest is not None
        try:
            today = freeze(lineage.assessment, lineage.analysis, lineage.scenario, lineage.latest.overrides)
            stale = not today.matches(lineage.latest, lineage.analysis)
        except InputError:
            stale = True
        # An edit made meanwhile raises the revision again, so this verdict cannot outlive it.
        Lineage.objects.filter(pk=pk, latest=lineage.latest).update(
            stale=stale, checked_revision=lineage.assessment.revision
        )
