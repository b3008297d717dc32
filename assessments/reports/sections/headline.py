"""The opening of the report: the advice in one sentence, or a council's catch limits."""

from collections.abc import Iterator

from assessments.models import Run
from assessments.presentation.formatting import number
from assessments.records.advice import Advice, advice_point, advice_year, withheld_advice
from assessments.records.status import Status
from assessments.reports.advised import Advised, made_on
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.run_tables import options_of
from assessments.reports.sections.overrides import OVERRIDES, changed_settings
from assessments.reports.sources import lapses
from assessments.reports.wording import plain
from simulations.data.roles import COUNCIL_ROLES, Role

_COUNCIL_TERMS = "OFL is the overfishing limit, ABC the acceptable biological catch, and ACL the annual catch limit."


def headline_section(status: Status, advised: Advised) -> Iterator[Block]:
    if not advised.is_expected(status):
        return
    yield Heading("Catch limits" if status.framework.has_council_limits else "Advice")
    if (advice := advised.advice) is None:
        yield Text(sentences("None is adopted", _why_none_is_computed(status)), "No catch advice.", "Advice")
        return
    limits = _council_limits(advised, advice.year)
    opening = _opening(advice, limits.get(advice.year, {}))
    yield Text("", opening if advised.adoption else f"Not yet adopted: {opening[0].lower()}{opening[1:]}", "Advice")
    change = "" if advice.change is None else f"This is {advice.change_words.lower()} the advice for {advice.year - 1}"
    yield Text(sentences(change, _origin(status, advised, advice), _last_adopted(advised)))
    yield from _caveats(status, advised, advice)
    if limits:
        yield _limits_table(limits, advised.forecast)


def _why_none_is_computed(status: Status) -> str:
    if withheld := withheld_advice(status.assessment):
        return f"Run {withheld.run_id} gives none. {plain(withheld.note)}"
    return "None has been calculated under the base scenario."


# Each limit in tonnes, and whether it is adopted.
_Limits = dict[Role, tuple[float, bool]]


def _council_limits(advised: Advised, first_year: int) -> dict[int, _Limits]:
    """By year. A limit that is not adopted is the forecast's, unless that year's advice came from elsewhere."""
    limits: dict[int, _Limits] = {}
    if advised.forecast and (advised.forecast_is_adopted or not advised.adoption):
        for point in advised.forecast.points.all():
            role = point.definition.usual_role
            if role in COUNCIL_ROLES and point.year and point.value is not None:
                limits.setdefault(point.year, {})[role] = point.value, False
        # The advice may be that of the forecast's second year.
        first_year = min(first_year, advice_year(advised.forecast))
    for each in advised.years:
        if each.limits and each.year >= first_year:
            limits.setdefault(each.year, {}).update({role: (own.value, True) for role, own in each.limits.items()})
    return dict(sorted(limits.items()))


def _opening(advice: Advice, limits: _Limits) -> str:
    """It speaks for no body, since only that body can say that it advises."""
    stated = {
        role: limits[role][0] for role in COUNCIL_ROLES if role in limits and limits[role][1] == advice.catch.adopted
    }
    if advice.catch.value in stated.values():
        first, *rest = [(role.label, f"{number(value, 3)} t") for role, value in stated.items()]
        parts = [f"The {first[0]} for {advice.year} is {first[1]}", *(f"the {name} is {own}" for name, own in rest)]
        return f"{', '.join(parts[:-1])} and {parts[-1]}." if rest else f"{parts[0]}."
    if not advice.catch.value:
        return f"There should be zero catch in {advice.years_text}."
    return f"Catches in {advice.years_text} should be no more than {number(advice.catch.value, 3)} tonnes."


def _origin(status: Status, advised: Advised, advice: Advice) -> str:
    adoption, run = advised.adoption, advice.catch.run
    if adoption and adoption.source:
        return f"The advice was published in {adoption.source}"
    if run is None:
        return "The advice was adopted as an agreed value, and was not calculated here"
    said = [f"The advice was {'adopted from' if adoption else 'calculated in'} run {run}"]
    if not adoption and advice.catch.stale:
        said.append("That run is out of date")
    if advised.forecast and advised.forecast.pk == run:
        said = [_basis(advised.forecast, advice), *said]
        if any(changed_settings(advised.forecast, status.inputs)):
            said.append(f"Not all settings of that run are the defaults: see “{OVERRIDES}”")
    return sentences(*said)


def _basis(run: Run, advice: Advice) -> str:
    """The first catch option is the run's advised catch. Another of its points may have been adopted instead."""
    point = advice_point(run)
    if point is None or point.name != advice.catch.point_name:
        return ""
    if (options := options_of(run)) is None:
        return f"The method is “{run.lineage.title}”"
    return f"The basis is the catch option “{plain(str(options['rows'][0][0]), run.lineage.analysis)}”"


def _last_adopted(advised: Advised) -> str:
    earlier = [] if advised.adoption else [each.advice for each in advised.years if each.advice]
    return f"The last advice adopted is {number(earlier[-1].value, 3)} t for {earlier[-1].year}" if earlier else ""


def _caveats(status: Status, advised: Advised, advice: Advice) -> Iterator[Block]:
    if adoption := advised.adoption:
        source = made_on(adoption)
        if source and source != status.assessment:
            yield caveat(f"That advice comes from the {source.title} assessment, and not from this one.")
        elif not source and advice.year < status.assessment.year:
            yield caveat("That advice is older than this assessment.")
        if advised.forecast and advised.forecast_is_adopted:
            yield from map(caveat, lapses(advised.forecast))
            its_year = adoption.computed.year if adoption.computed else None
            if (year := its_year or advice_year(advised.forecast)) != advice.year:
                yield caveat(f"It was adopted for {advice.year}, but its run is for {year}.")
    yield from (caveat(plain(doubt.problem), "Serious warning.") for doubt in advice.catch.serious)


def _limits_table(limits: dict[int, _Limits], forecast: Run | None) -> Tabulation:
    def cell(own: _Limits, role: Role) -> str:
        return f"{number(own[role][0], 3)}{'' if own[role][1] else '*'}" if role in own else ""

    notes = [_COUNCIL_TERMS]
    if forecast and not all(is_adopted for own in limits.values() for _, is_adopted in own.values()):
        notes.append(sentences(f"* Calculated in run {forecast.pk}, and not adopted", *lapses(forecast)))
    return Tabulation(
        "The catch limits.",
        ["Year", *(f"{role.label} (t)" for role in COUNCIL_ROLES)],
        [[str(year), *(cell(own, role) for role in COUNCIL_ROLES)] for year, own in limits.items()],
        range(1, 1 + len(COUNCIL_ROLES)),
        notes,
    )
