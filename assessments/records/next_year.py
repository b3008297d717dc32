"""What a new assessment takes over from the one before."""

from collections.abc import Callable, Mapping

from assessments.models import BASE, Assessment, Scenario, acting
from assessments.models.origins import Origin
from assessments.readers.contents import Contents
from assessments.records.contents import put_contents, scenarios_of, stored_inputs
from assessments.records.origins import InputKey, origins_of
from assessments.records.writing import any_of, description, inputs_in_unit, part, writing
from simulations.analyses import get_analysis
from simulations.data.kinds import all_kinds, as_fields
from simulations.data.quantities import LAST_YEAR
from simulations.errors import Fault, InputError
from simulations.settings import Settings


def _one_year_settings(analysis: str) -> set[str]:
    return {setting.name for setting in get_analysis(analysis).settings if setting.one_year}


def _lasting(scenarios: Mapping[tuple[str, str], Settings]) -> dict[tuple[str, str], Settings]:
    """The scenarios without the settings that hold for one year. A named one stays even if it is then empty."""
    lasting = {}
    for (analysis, scenario), settings in scenarios.items():
        one_year = _one_year_settings(analysis)
        kept = {name: value for name, value in settings.items() if name not in one_year}
        if kept or scenario != BASE:
            lasting[analysis, scenario] = kept
    return lasting


def left_behind(assessment: Assessment) -> str:
    """Say which saved settings, and which inputs of unknown kinds, a later year does not get. Blank if none."""
    sentences = []
    settings = [
        f"{', '.join(names)} of the {scenario}"
        for scenario in assessment.scenarios.all()
        if (names := [name for name in scenario.data if name in _one_year_settings(scenario.analysis)])
    ]
    if settings:
        sentences.append(f"These held for {assessment.year} only, and were not copied: {'; '.join(settings)}.")
    others = [part.input for part in assessment.other_inputs.all()]
    if unread := [member.title for member in others if member.is_unread]:
        sentences.append(
            f"This installation cannot read these, so they stay in {assessment.year}: {'; '.join(unread)}."
        )
    return " ".join(sentences)


def notices_on_copy(assessment: Assessment) -> list[Fault]:
    """What to tell whoever has started the year after this assessment."""
    not_copied = left_behind(assessment)
    return [Fault(not_copied, "not-copied", year=assessment.year)] if not_copied else []


def _origins_of_copies(source: Assessment, year: int) -> Callable[[InputKey], Origin]:
    """In an assessment of `year`. A copy within one year is not carried over."""
    origins = origins_of(source.pk)

    def origin_of(key: InputKey) -> Origin:
        origin = origins.get(key, Origin())  # someone may add an input to the source meanwhile
        return origin if year == source.year else origin.carried(source.year)

    return origin_of


def inherit(assessment: Assessment) -> Assessment | None:
    """Give a new assessment the scenarios and the inherited inputs of the one before, and return that one."""
    if previous := assessment.previous():
        scenarios = scenarios_of(previous)
        if previous.year != assessment.year:
            scenarios = _lasting(scenarios)
        inputs = stored_inputs(previous.pk, [kind for kind in all_kinds().values() if kind.is_inherited])
        fields = as_fields(member for member in inputs if not member.is_unread)
        put_contents(assessment, Contents(**fields, scenarios=scenarios), _origins_of_copies(previous, assessment.year))
    return previous


def start_next_year(assessment: Assessment, seen: int | None = None) -> Assessment:
    """A copy of the assessment for the following year, without its runs and whatever holds for one year."""
    with writing(assessment, seen, any_of(description(), inputs_in_unit(), part(Scenario))) as write:
        return _copy_to_next_year(write.record)


def _copy_to_next_year(assessment: Assessment) -> Assessment:
    following = assessment.locked()
    inputs = stored_inputs(assessment.pk, [kind for kind in all_kinds().values() if kind.is_carried_over])
    fields = as_fields(member for member in inputs if not member.is_unread)
    contents = Contents(**fields, scenarios=_lasting(scenarios_of(assessment)))
    following.pk, following._state.adding = None, True
    following.year, following.revision = assessment.year + 1, 0
    if following.year > LAST_YEAR:
        raise InputError(f"Years end at {LAST_YEAR}.", code="out-of-range", year=following.year)
    if assessment.stock.assessments.filter(year=following.year, label=following.label).exists():
        raise InputError(f"{following} exists already.", code="duplicate", year=following.year)
    with acting(why=f"Copied from the {assessment.title} assessment"):
        following.save()
        put_contents(following, contents, _origins_of_copies(assessment, following.year))
    return following
