"""Gathering all that a stock's status rests on. The sheet, the front page, the report and the API share the result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from assessments.models import Adoption, Assessment, Lineage, ReferencePoint
from assessments.records.contents import inputs_of_many
from assessments.records.estimates import base_points, computed_estimates, in_role, of_adoption
from assessments.records.freezing import refresh_staleness
from assessments.records.in_force import OfficialRecord, why_not_comparable
from assessments.records.origins import Origins, unconfirmed_of_many
from assessments.records.readiness import Acknowledged, doubts_about
from simulations.align import line_up
from simulations.data.kinds import status_method
from simulations.data.measures import TONNES, Scale
from simulations.data.official import InForce
from simulations.data.quantities import BANDS
from simulations.data.roles import INDEX_ROLES, LASTING_ROLES, Indicator, Role
from simulations.data.tables import Series
from simulations.doubts import Doubt, worst_first
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management import rho_status
from simulations.management.estimates import Estimate, Latest, Source, geometric_mean
from simulations.management.framework import Framework
from simulations.management.rho_status import Adjustment
from simulations.management.status import NOT_ADOPTED, Evidence, Judgement, judge
from simulations.management.status_table import StatusTable, status_table
from simulations.management.verdicts import Verdict, Word
from simulations.population.history import stock_history
from simulations.population.mohn import mohns_rho
from simulations.population.reference_points.biomass_limits import LABELS, BlimCandidates
from simulations.population.series_agreement import DISAGREEMENT
from simulations.population.structured.frozen import history_on_scale, pairs_on_scale, spawning_series


@dataclass(frozen=True)
class Status:
    """`in_force` is what holds in the assessment's year, on its `scale`. `unusable` says why other values do not count.

    `doubts` are those about the data that no one has acknowledged. `bands` are the model's own intervals, by series.
    `points` are those of its latest `base` results.
    """

    assessment: Assessment
    inputs: Inputs
    scale: Scale
    series: dict[str, Series]
    bands: dict[str, tuple[Series, Series]]
    record: OfficialRecord
    in_force: InForce[Adoption]
    unusable: list[str]
    points: list[ReferencePoint]
    stale_results: int
    evidence: Evidence
    judgement: Judgement
    doubts: list[Doubt]
    acknowledged: list[Acknowledged]

    @property
    def framework(self) -> Framework:
        return self.record.framework

    @property
    def fishing(self) -> Verdict:
        return self.judgement.fishing

    @property
    def biomass(self) -> Verdict:
        return self.judgement.biomass

    @property
    def growth(self) -> Verdict:
        return self.judgement.growth

    @property
    def official(self) -> Mapping[Role, Estimate]:
        """The reference points in force that compare with this assessment."""
        return self.evidence.official

    @property
    def warnings(self) -> list[Doubt]:
        """All that touch the main verdicts."""
        used = (estimate for verdict in self.judgement.main_verdicts for estimate in verdict.against)
        return worst_first([*self.doubts, *(doubt for estimate in used for doubt in estimate.doubts)])

    @property
    def limit_is_a_share(self) -> bool:
        """Whether biomass is judged by the stock's stated share of Bmsy or B0, for want of an adopted limit."""
        return self.framework.limit_share is not None and Role.B_LIMIT not in self.official

    @property
    def table(self) -> StatusTable | None:
        if not self.framework.has_status_table:
            return None
        return status_table(self.series.get("fbar"), self.series.get("ssb"), self.official, self.evidence.without_role)


class StatusSources(NamedTuple):
    """What the database holds of one assessment, for its status. `stale_results` counts those of any scenario."""

    inputs: Inputs
    record: OfficialRecord
    points: list[ReferencePoint]
    stale_results: int
    unconfirmed: Origins


def read_for_status(assessments: Sequence[Assessment]) -> dict[int, StatusSources]:
    """By the assessment's id. The same few queries serve any number."""
    lineages = Lineage.objects.filter(assessment__in=[assessment.pk for assessment in assessments])
    refresh_staleness(lineages)
    stale = Counter(lineages.filter(stale=True).values_list("assessment", flat=True))
    inputs, points = inputs_of_many(assessments), base_points(assessments)
    records = OfficialRecord.of_many([assessment.stock for assessment in assessments])
    unconfirmed = unconfirmed_of_many(list(inputs))
    return {
        each.pk: StatusSources(
            inputs[each.pk], records[each.stock_id], points[each.pk], stale[each.pk], unconfirmed[each.pk]
        )
        for each in assessments
    }


def status_of(assessment: Assessment, sources: StatusSources | None = None) -> Status:
    """`sources` are given by a caller that has read them already, with those of other assessments."""
    inputs, record, points, stale_results, unconfirmed = sources or read_for_status([assessment])[assessment.pk]
    scale = inputs.scale
    framework, in_force = record.framework, record.in_force(assessment.year, scale, assessment.label)
    series = history_on_scale(inputs)
    if framework.looks_ahead and "ssb" in series:
        series["ssb"] = _ssb_up_to(assessment.year, series["ssb"], inputs)
    f, ssb, caveats = _judged_values(inputs, series, scale, framework)
    evidence = Evidence(
        f=f,
        ssb=ssb,
        official={
            role: in_role(adoption, role, framework)
            for role, adoption in in_force.usable.items()
            if role in LASTING_ROLES
        },
        without_role=[of_adoption(each) for each in in_force.without_role.values() if scale.holds(each.measure)],
        computed=computed_estimates(points, scale),
        candidates=_blim_candidates(inputs),
        has_own_curve=inputs.structure is not None and inputs.structure.brings_series,
        has_only_lengths=inputs.has_only_lengths,
        index_references={role: of_adoption(each) for role, each in in_force.usable.items() if role in INDEX_ROLES},
    )
    checked = doubts_about(assessment, inputs, unconfirmed)
    caveats += [f"The data have a serious warning. {doubt.problem}" for doubt in checked.doubts if doubt.is_serious]
    unusable = [
        f"{adoption.point} of {adoption.year} is not compared: {why_not_comparable(adoption, scale)}."
        for adoption in in_force.not_compared
    ]
    return Status(
        assessment=assessment,
        inputs=inputs,
        scale=scale,
        series=series,
        bands=_bands(inputs),
        record=record,
        in_force=in_force,
        unusable=unusable,
        points=points,
        stale_results=stale_results,
        evidence=evidence,
        judgement=_with_reasons(judge(framework, evidence), points).with_caveats(caveats),
        doubts=checked.doubts,
        acknowledged=checked.acknowledged,
    )


def _with_reasons(judgement: Judgement, points: Sequence[ReferencePoint]) -> Judgement:
    """Where an analysis of lengths found no F or no SPR, a verdict that is not known says why."""
    for test, indicator in (("fishing", Indicator.PRESENT_F), ("biomass", Indicator.SPR)):
        verdict: Verdict = getattr(judgement, test)
        if verdict.word is Word.UNKNOWN and verdict.now is None:
            reasons = (each.note for each in points if each.value is None and each.definition.status_role is indicator)
            detail = " ".join(dict.fromkeys([verdict.detail, *reasons]))
            judgement = replace(judgement, **{test: replace(verdict, detail=detail)})  # type: ignore[arg-type]
    return judgement


def _ssb_up_to(year: int, ssb: Series, inputs: Inputs) -> Series:
    """With the SSB of the assessment's own year where the model gives it, and with none from a later year.

    That SSB is of the survivors, but may rest on an F that the model assumed, so the observed history leaves it out.
    """
    known = {when: value for when, value in zip(ssb.years, ssb.values.tolist(), strict=True) if when <= year}
    if not known:
        return ssb
    has_own_series = inputs.structure is not None and inputs.structure.brings_series
    if max(known) == year - 1 and not has_own_series:
        for given in (stock_history(inputs).get("ssb"), line_up(inputs, ["ssb"], None).series.get("ssb")):
            last_year, this_year = (np.nan, np.nan) if given is None else given.at([year - 1, year]).tolist()
            # A series that differs from the tables is of another fit, or another definition of SSB.
            if this_year > 0 and abs(last_year - known[year - 1]) <= DISAGREEMENT * known[year - 1]:
                known.setdefault(year, this_year)
    return Series.of(list(known), list(known.values()))


def _bands(inputs: Inputs) -> dict[str, tuple[Series, Series]]:
    """The lower and upper ends of the model's own intervals, by the series that the status shows."""
    ends = line_up(inputs, BANDS, None).series
    stored_as = {"ssb": spawning_series(inputs.structure), "recruits": "recruits", "fbar": "fbar"}
    return {
        name: (ends[f"{stored}_lower"], ends[f"{stored}_upper"])
        for name, stored in stored_as.items()
        if f"{stored}_lower" in ends and f"{stored}_upper" in ends
    }


def _blim_candidates(inputs: Inputs) -> dict[str, Estimate]:
    """By their rule. They follow from the data alone, so they are never out of date."""
    with suppress(InputError):
        pairs = pairs_on_scale(inputs)
        if pairs is None:
            return {}
        candidates, estimates = BlimCandidates(pairs), {}
        for rule, value in candidates.values.items():
            name = "Bloss" if rule == "bloss" else f"{LABELS[rule].lower()} Blim"
            estimates[rule] = Estimate(name, value, NOT_ADOPTED, doubts=candidates.doubts, source=Source.DERIVED)
        return estimates
    return {}


def _last(series: Series | None, name: str, unit: str = "", short_name: str = "") -> Latest | None:
    if series is None or not series.years:
        return None
    return Latest(name, float(series.values[-1]), series.years[-1], unit, short_name)


def _judged_values(
    inputs: Inputs, series: Mapping[str, Series], scale: Scale, framework: Framework
) -> tuple[Latest | None, Latest | None, list[str]]:
    """The F and the SSB that are judged, by the assessment's method of the status, and what must be said of them."""
    method = status_method.method_in(inputs.get(status_method.KIND.name))
    f = _last_f(inputs, series, scale)
    if f is not None and f.year is not None:
        f = geometric_mean(f, series["fbar"], method.f_years)
    ssb = _last(series.get("ssb"), "SSB" if scale.ssb_unit == TONNES else "Spawning output", scale.ssb_unit)
    if not (method.adjusts_for_rho or framework.tests_rho):
        return f, ssb, []
    bands = _bands(inputs)
    adjustments = {
        name: Adjustment(latest, rho, bands.get(name))
        for name, latest in (("ssb", ssb), ("fbar", f))
        if latest is not None and (rho := mohns_rho(inputs, name)) is not None and rho > -1
    }
    listed = list(adjustments.values())
    if method.adjusts_for_rho and rho_status.counts(listed):
        f = adjustments["fbar"].adjusted if "fbar" in adjustments else f
        ssb = adjustments["ssb"].adjusted if "ssb" in adjustments else ssb
    return f, ssb, rho_status.describe(listed, method.adjusts_for_rho)


def _last_f(inputs: Inputs, series: Mapping[str, Series], scale: Scale) -> Latest | None:
    if scale.f_basis is not None and not scale.f_basis.is_fbar:
        return _last(series.get("fbar"), scale.f_basis.title, short_name="F")
    table = inputs.tables.get("f")
    if "fbar" not in series and inputs.fbar and table is not None and table.years is None:
        mean = float(table.at([0], range(inputs.fbar[0], inputs.fbar[1] + 1)).mean())
        return Latest("Fbar", mean) if mean >= 0 else None
    return _last(series.get("fbar"), "Fbar")
