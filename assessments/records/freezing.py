"""Freezing an assessment's inputs for a run, and telling whether a result is out of date."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import msgspec
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.shortcuts import get_object_or_404

from assessments.models import Assessment, Lineage, Run, Scenario
from assessments.models.lookups import id_list
from assessments.records.contents import assessments_with, inputs_of_many, stored_inputs, texts_of_many
from assessments.records.earlier_results import earlier_results
from assessments.records.origins import ORIGIN_CODES, numbers_alone, origin_doubts, unconfirmed_of_many, used_by_run
from assessments.records.past_ssb import with_past_ssb
from simulations.analyses import get_analysis
from simulations.analysis import Analysis, Frozen
from simulations.data.kinds import Input, get_kind
from simulations.doubts import worst_first
from simulations.engine import VERSION, engine_version, predates
from simulations.errors import Fault, InputError
from simulations.inputs import PAST_ASSESSMENTS, STATES, Inputs
from simulations.management.framework import ROUNDINGS
from simulations.settings import Settings, resolve, resolve_stored, without_aliases
from simulations.stored import InputsAsText, frozen_text, to_text
from simulations.worker.freezing import FreezeCall

# Enough to spare most queries, and few enough to hold locks and memory only briefly.
AT_ONCE = 50


class Prepared:
    """What a run would get. Its frozen inputs are given decoded, or as the text in which they are stored."""

    def __init__(self, settings: Settings, frozen: Inputs | str) -> None:
        self.settings, self._frozen = settings, frozen

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.from_json(msgspec.json.decode(self._frozen)) if isinstance(self._frozen, str) else self._frozen

    @cached_property
    def text(self) -> str:
        return self._frozen if isinstance(self._frozen, str) else frozen_text(self._frozen)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()

    def matches(self, run: Run, analysis: str) -> bool:
        if self.settings != resolve_stored(get_analysis(analysis).settings, run.settings):
            return False
        if self.digest == run.inputs_id:
            return True
        # A later release may have reworded a note or a warning, or someone may have confirmed an input.
        now, then = (numbers_alone(each) for each in (self.inputs, run.inputs.thaw()))
        return now == then or (
            replace(now, adopted=then.adopted) == then and _adopted_from(run, now.adopted, then.adopted)
        )


def _adopted_from(run: Run, now: Mapping[str, float], then: Mapping[str, float]) -> bool:
    """Whether all that was adopted since is the run's own, perhaps rounded. That leaves the run as it is."""
    own = {}
    for point in run.points.exclude(value=None):
        assert point.value is not None
        own[point.name] = {point.value, *(rule.apply(point.measure.kind, point.value) for rule in ROUNDINGS)}
    return set(then) <= set(now) and all(
        value == then.get(name) or value in own.get(name, ()) for name, value in now.items()
    )


def saved_settings(assessment: Assessment, analysis: str, scenario: str) -> Settings:
    saved = Scenario.objects.filter(assessment=assessment, analysis=analysis, name=scenario)
    return next(iter(saved.values_list("data", flat=True).order_by()), {})


class _DecodedOnDemand(dict[int, Inputs]):
    def __init__(self, texts: Mapping[int, InputsAsText]) -> None:
        self._texts = texts

    def __missing__(self, assessment: int) -> Inputs:
        return self.setdefault(assessment, self._texts[assessment].decoded())


class Today:
    """Some assessments' inputs and saved settings as they are now, read once."""

    def __init__(self, assessments: Sequence[Assessment]) -> None:
        self.assessments = {each.pk: each for each in assessments}
        self._texts = texts_of_many(assessments)
        self.inputs = _DecodedOnDemand(self._texts)
        self.unconfirmed = unconfirmed_of_many(list(self.assessments))
        scenarios = Scenario.objects.filter(assessment__in=id_list(self.assessments))
        self._saved = {(each.assessment_id, each.analysis, each.name): each.data for each in scenarios}
        self._states: dict[int, dict[str, Inputs]] = {}
        self._large: dict[tuple[int, str], list[Input]] = {}
        self._having_large: dict[str, set[int]] = {}

    def large_inputs(self, assessment: int, kind: str) -> list[Input]:
        """Those of a large kind are read only when they are first asked for."""
        if (assessment, kind) not in self._large:
            self._large[assessment, kind] = stored_inputs(assessment, [get_kind(kind)])
        return self._large[assessment, kind]

    def inputs_for(self, assessment: int, analysis: Analysis, settings: Settings | None = None) -> Inputs:
        inputs = self.inputs[assessment]
        if settings and settings.get(STATES):
            inputs = replace(inputs, states=self._states_beside(self.assessments[assessment]))
        if analysis.remembers:
            inputs = replace(inputs, earlier=earlier_results(self.assessments[assessment], analysis.name))
        if settings and settings.get(PAST_ASSESSMENTS):
            inputs = with_past_ssb(inputs, self.assessments[assessment])
        for kind in self._large_kinds(assessment, analysis):
            inputs = inputs.with_inputs(self.large_inputs(assessment, kind))
        return inputs

    def _large_kinds(self, assessment: int, analysis: Analysis) -> list[str]:
        """Those that the analysis reads and the assessment has."""
        kinds = (*analysis.large_inputs, "start_draws") if analysis.uses_draws else analysis.large_inputs
        for kind in set(kinds) - set(self._having_large):
            self._having_large[kind] = assessments_with(get_kind(kind), list(self.assessments))
        return [kind for kind in kinds if assessment in self._having_large[kind]]

    def _states_beside(self, assessment: Assessment) -> dict[str, Inputs]:
        """The stock's other assessments of the same year, by label."""
        if assessment.pk not in self._states:
            of_year = Assessment.objects.filter(stock=assessment.stock_id, year=assessment.year)
            others = list(of_year.exclude(pk=assessment.pk))
            inputs = inputs_of_many(others)
            self._states[assessment.pk] = {other.label: inputs[other.pk] for other in others}
        return self._states[assessment.pk]

    def scenarios(self) -> list[tuple[int, str, str]]:
        return list(self._saved)

    def freeze(self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> Prepared:
        """With warnings about the unconfirmed inputs that it uses. Raises `InputError` where it could not run."""
        return self._warned(assessment, analysis, self._freeze_numbers(assessment, analysis, scenario, overrides))

    def plan(
        self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]
    ) -> FreezeCall | Prepared:
        """As `freeze`, but it leaves the work to a worker. Only unconfirmed inputs are frozen here, to warn of them."""
        if self.unconfirmed[assessment]:
            return self.freeze(assessment, analysis, scenario, overrides)
        declared, settings = get_analysis(analysis), self._settings(assessment, analysis, scenario, overrides)
        reads_others = declared.remembers or settings.get(STATES) or settings.get(PAST_ASSESSMENTS)
        if reads_others or self._large_kinds(assessment, declared):
            return FreezeCall(analysis, InputsAsText(self.inputs_for(assessment, declared, settings)), settings)
        return FreezeCall(analysis, self._texts[assessment], settings)

    def _warned(self, assessment: int, analysis: str, prepared: Prepared) -> Prepared:
        if not (unconfirmed := self.unconfirmed[assessment]):
            return prepared
        declared, frozen = get_analysis(analysis), prepared.inputs
        inputs = self.inputs_for(assessment, declared, prepared.settings)
        used = used_by_run(unconfirmed, declared, prepared.settings, inputs, frozen)
        return Prepared(prepared.settings, replace(frozen, warnings=(*frozen.warnings, *origin_doubts(used))))

    def standing_doubts_text(self, lineage: Lineage, run: Run) -> str | None:
        """The warnings of a run that is up to date, with today's about origins. None if they are as stored."""
        standing = [doubt for doubt in run.stored_doubts if doubt.code not in ORIGIN_CODES]
        if self.unconfirmed[lineage.assessment_id]:
            today = self.freeze(lineage.assessment_id, lineage.analysis, lineage.scenario, run.overrides)
            standing += [doubt for doubt in today.inputs.warnings if doubt.code in ORIGIN_CODES]
        if set(standing) == set(run.stored_doubts):
            return None
        return to_text([doubt.to_json() for doubt in worst_first(standing)])

    def _freeze_numbers(self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> Prepared:
        declared, settings = get_analysis(analysis), self._settings(assessment, analysis, scenario, overrides)
        return Prepared(settings, declared.freeze(self.inputs_for(assessment, declared, settings), settings))

    def _settings(self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> Settings:
        declared, saved = get_analysis(analysis).settings, self._saved.get((assessment, analysis, scenario), {})
        return resolve(declared, {**saved, **without_aliases(declared, overrides)})

    def refusal(self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> str:
        """Why it could not run, or nothing."""
        return str(self.fault(assessment, analysis, scenario, overrides) or "")

    def fault(self, assessment: int, analysis: str, scenario: str, overrides: Mapping[str, Any]) -> Fault | None:
        """Why it could not run, with the code and the place of the cause."""
        try:
            self._freeze_numbers(assessment, analysis, scenario, overrides)
        except InputError as error:
            return error.fault
        return None

    def why_stale(self, lineage: Lineage, run: Run) -> str:
        """Why a run is not what its lineage would give today, or nothing. A new default counts only if it corrects."""
        declared, key = get_analysis(lineage.analysis), (lineage.assessment_id, lineage.analysis, lineage.scenario)
        # A run that lacks a setting was made before today's defaults, even if its engine has the same version.
        lacks_a_setting = any(each.name not in run.settings for each in declared.settings)
        earlier = predates(run.engine, VERSION) or lacks_a_setting
        try:
            now = self._freeze_numbers(*key, run.overrides)
            if not earlier and now.matches(run, lineage.analysis):
                return ""
            then = resolve_stored(declared.settings, run.settings)
            given = {*self._saved.get(key, {}), *run.overrides}
            kept = {
                each.name: then[each.name]
                for each in declared.settings
                if each.name not in given and then[each.name] == each.was and (earlier or each.name not in run.settings)
            }
            settings = now.settings | kept
            inputs = self.inputs_for(key[0], declared, settings)
            as_then = Prepared(settings, declared.freeze(inputs, settings)) if kept else now
        except InputError as error:
            return f"It could not run today: {error}"
        corrections = declared.corrections_to(
            run.engine, Frozen(run.inputs.thaw(), then), Frozen(now.inputs, now.settings)
        )
        if corrections:
            return " ".join(f"Corrected in {each.release}: {each.text}" for each in corrections)
        return "" if as_then.matches(run, lineage.analysis) else "The inputs or settings have changed since this run."


def unchecked(lineages: QuerySet[Lineage]) -> QuerySet[Lineage]:
    """A result that rests on other assessments too is always among them, as their edits do not raise its revision."""
    is_checked = Q(checked_revision=F("assessment__revision"), checked_engine=engine_version())
    has_states = Q(latest__settings__has_key=STATES) & ~Q(**{f"latest__settings__{STATES}": None})
    uses_past = Q(latest__settings__has_key=PAST_ASSESSMENTS)
    return lineages.filter(~is_checked | has_states | uses_past, latest__isnull=False)


def refresh_staleness(lineages: QuerySet[Lineage]) -> None:
    """Work out `stale`, and which warnings stand, for those whose assessment or engine has changed since last time."""
    pending = list(unchecked(lineages).order_by("assessment").values_list("pk", flat=True))
    for start in range(0, len(pending), AT_ONCE):
        some = list(
            Lineage.objects.filter(pk__in=pending[start : start + AT_ONCE]).select_related("assessment", "latest")
        )
        today = Today([lineage.assessment for lineage in some])
        for lineage in some:
            assert lineage.latest is not None
            stale = bool(today.why_stale(lineage, lineage.latest))
            # A result that is out of date rests on other values than those that anyone confirms today.
            standing = (
                lineage.latest.standing_doubts_text if stale else today.standing_doubts_text(lineage, lineage.latest)
            )
            _store_check(lineage, stale, standing)


def _store_check(lineage: Lineage, stale: bool, standing_doubts_text: str | None) -> None:
    """An edit made meanwhile raises the revision again, so this verdict cannot outlive it."""
    assert lineage.latest is not None
    checked = Lineage.objects.filter(pk=lineage.pk, latest=lineage.latest)
    verdict = {"stale": stale, "checked_revision": lineage.assessment.revision, "checked_engine": engine_version()}
    if standing_doubts_text is None and lineage.latest.standing_doubts_text is None:
        checked.update(**verdict)
        return
    with transaction.atomic():
        if checked.update(**verdict):
            Run.objects.filter(pk=lineage.latest.pk).update(standing_doubts_text=standing_doubts_text)


def checked_run(pk: int) -> Run:
    """A run that knows whether it is out of date, or a 404."""
    refresh_staleness(Lineage.objects.filter(pk=get_object_or_404(Run, pk=pk).lineage_id))
    return Run.objects.select_related("lineage__assessment__stock").get(pk=pk)
