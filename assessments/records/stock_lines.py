"""A stock's line on the front page, made from its status."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from assessments.models import Adoption, ReferencePoint
from assessments.records.advice import Advice
from assessments.records.in_force import OfficialRecord
from assessments.records.status import Status
from simulations.data.measures import PER_YEAR
from simulations.data.roles import Role
from simulations.management.estimates import shown
from simulations.management.status import Judgement, Zone
from simulations.management.verdicts import Verdict, Word

SPARK_WIDTH, SPARK_HEIGHT, SPARK_YEARS = 90, 26, 30
SERIOUS_TONE = "serious"
# The roles on a stock's line, each with those that stand in for it. The role that fishing is judged by comes first.
_MAIN_ROLES = (
    (Role.F_TARGET, Role.F_LIMIT, Role.HARVEST_RATE, Role.REFERENCE_LENGTH),
    (Role.B_LIMIT,),
    (Role.B_TRIGGER, Role.B_PRECAUTIONARY, Role.B_TARGET, Role.INDEX_TRIGGER),
)
_MOST_QUOTED = 2


class Badge(NamedTuple):
    tone: str
    words: str


@dataclass(frozen=True)
class Figure:
    """A number as it is shown, a few words under it, and the sentence behind it."""

    text: str = ""
    hint: str = ""
    detail: str = ""
    run: int | None = None


@dataclass(frozen=True)
class Line:
    """`spark` holds the points of a line in SVG, and `spark_limit` the height of the limit in it.

    `verdicts` are those on fishing and on biomass, if either is known. `flags` say in a word or two why the stock needs
    attention, and `notes` say it in full.
    """

    assessment: int | None = None
    title: str = ""
    fishing: Figure = Figure()
    biomass: Figure = Figure()
    points: Figure = Figure()
    advice: Figure = Figure()
    spark: str = ""
    spark_limit: int | None = None
    spark_years: str = ""
    flags: Sequence[Badge] = field(default_factory=list)
    notes: Sequence[str] = field(default_factory=list)
    verdicts: Sequence[Badge] = field(default_factory=list)

    @classmethod
    def from_text(cls, text: str) -> Self:
        data = json.loads(text)
        return cls(**data | {name: Figure(**value) for name, value in data.items() if isinstance(value, dict)})


def line_without_assessment(record: OfficialRecord, advice: Advice | None) -> Line:
    return Line(points=_points_in_force(record), advice=_advice(advice))


def line_of(status: Status, advice: Advice | None) -> Line:
    official = _points_in_force(status.record)
    points, quoted = (official, []) if official.text else _quoted_results(status.points)
    concerns = list(_concerns(status, advice, quoted))
    flags = list(dict.fromkeys(flag for flag, _ in concerns if flag))
    spark, spark_limit, spark_years = _spark(status)
    return Line(
        assessment=status.assessment.pk,
        title=status.assessment.title,
        fishing=_ratio(status.fishing, any_in_force=bool(official.text)),
        biomass=_ratio(status.judgement.leading_biomass, any_in_force=bool(official.text)),
        points=points,
        advice=_advice(advice),
        spark=spark,
        spark_limit=spark_limit,
        spark_years=spark_years,
        flags=sorted(flags, key=lambda flag: flag.tone != SERIOUS_TONE),
        notes=list(dict.fromkeys(note for _, note in concerns)),
        verdicts=_verdict_badges(status.judgement),
    )


def too_late(status: Status) -> str:
    """Says which values are in force today, but were not in the year that the status is of."""
    later = [adoption.point for adoption in status.record.later_than(status.assessment)]
    if not later:
        return ""
    which = "them" if len(later) > 1 else "it"
    return f"{', '.join(later)} came into force after {status.assessment.year}, so the status does not use {which}."


def _growth_stands_in(judgement: Judgement) -> bool:
    """Growth overfishing has a place on the line only where there is no other word on F."""
    return judgement.fishing.word is Word.UNKNOWN and judgement.growth.has_failed


def _verdict_badges(judgement: Judgement) -> list[Badge]:
    fishing = judgement.growth if _growth_stands_in(judgement) else judgement.fishing
    if fishing.word is Word.UNKNOWN and judgement.zone is Zone.UNKNOWN:
        return []
    return [_badge(fishing, "F"), _biomass_badge(judgement)]


def _biomass_badge(judgement: Judgement) -> Badge:
    """That of the worst of the tests of biomass."""
    tests = [judgement.biomass, judgement.trigger]
    worst = next((verdict for verdict in tests if verdict.has_failed), judgement.leading_biomass)
    if judgement.zone is Zone.DEPENDS:
        worst = next(verdict for verdict in tests if verdict.word is Word.DEPENDS)
    if judgement.zone_name:
        return Badge(worst.tone, f"{worst.sign} {judgement.zone_name}")
    return _badge(worst, "SPR" if judgement.is_by_spr and worst is judgement.biomass else "Biomass")


def _badge(verdict: Verdict, subject: str) -> Badge:
    if verdict.word is Word.UNKNOWN:
        return Badge(verdict.tone, f"{subject} not known")
    if verdict.word is Word.DEPENDS:
        return Badge(verdict.tone, f"{verdict.sign} {subject} uncertain")
    words = verdict.criterion.failed_badge if verdict.has_failed else verdict.criterion.passed_badge
    return Badge(verdict.tone, f"{verdict.sign} {words}")


def _ratio(verdict: Verdict, any_in_force: bool) -> Figure:
    """Where the verdict depends on which value is taken, so does the ratio."""
    reference, (low, high) = verdict.reference, verdict.ends
    if verdict.ratio is None or verdict.now is None or reference is None:
        return Figure(detail=verdict.detail)
    text = f"{verdict.ratio:.2f}"
    if verdict.word is Word.DEPENDS and verdict.ratio_ends:
        text = "{:.2f}–{:.2f}".format(*verdict.ratio_ends)
    elif verdict.word is Word.DEPENDS and low and high and low < high:
        text = f"{verdict.now.value / high:.2f}–{verdict.now.value / low:.2f}"
    hint = reference.short_name or reference.name
    if any_in_force and not reference.adopted:
        hint += ", not adopted"
    return Figure(text, hint, verdict.detail)


def _points_in_force(record: OfficialRecord) -> Figure:
    framework, standing = record.framework, record.in_force(record.present_year).by_role
    main: dict[Role, Adoption] = {}
    for roles in _MAIN_ROLES:
        filled = sorted((role for role in roles if role in standing), key=lambda role: role != framework.fishing.role)
        main |= {role: standing[role] for role in filled[:1]}
    texts = [_named(framework.role_names.get(role, each.point), each.value, each.unit) for role, each in main.items()]
    models_own = [framework.role_names.get(role, each.point) for role, each in main.items() if each.from_model]
    if not models_own:
        return Figure(" · ".join(texts))
    which = "" if len(models_own) == len(main) else f"{', '.join(models_own)}: "
    return Figure(" · ".join(texts), f"{which}the model’s own, not adopted")


def _named(name: str, value: float | None, unit: str) -> str:
    """It is never broken across lines."""
    words = [name, "none" if value is None else shown(value)]
    if value is not None and unit not in ("", PER_YEAR):
        words.append(unit)
    return " ".join(words).replace(" ", "\N{NO-BREAK SPACE}")


def _quoted_results(points: Sequence[ReferencePoint]) -> tuple[Figure, list[ReferencePoint]]:
    """Where nothing is adopted: the leading reference points of the analysis with precedence."""
    main_roles = [roles[0] for roles in _MAIN_ROLES]
    leading = [point for point in points if point.definition.leads and point.year is None]
    if not leading:
        return Figure(), []
    run = leading[0].run
    of_run = [point for point in leading if point.run_id == run.pk]
    first = sorted(of_run, key=lambda point: point.definition.usual_role not in main_roles)[:_MOST_QUOTED]
    quoted = [point for point in of_run if point in first]
    text = " · ".join(_named(point.definition.label, point.value, point.unit) for point in quoted)
    state = "out of date" if run.lineage.stale else "not adopted"
    return Figure(text, f"{run.lineage.title}, {state}", run=run.pk), quoted


def _advice(advice: Advice | None) -> Figure:
    if advice is None:
        return Figure()
    catch, hint = advice.catch, f"for {advice.year}{f' and {advice.year + 1}' if advice.lasts_two_years else ''}"
    if not catch.adopted:
        hint += ", out of date" if catch.stale else ", not adopted"
    return Figure(f"{shown(catch.value)} t", hint, run=catch.run)


def _concerns(
    status: Status, advice: Advice | None, quoted: Sequence[ReferencePoint]
) -> Iterator[tuple[Badge | None, str]]:
    """The stock's flags and their messages. Cautions are listed, but do not mark the stock as needing attention."""
    judgement = status.judgement
    told = [*judgement.main_verdicts, judgement.growth] if _growth_stands_in(judgement) else judgement.main_verdicts
    caveats = [caveat for verdict in told for caveat in verdict.caveats]
    on_advice = advice.catch.doubts if advice else ()
    doubts = [*status.warnings, *on_advice, *(doubt for point in quoted for doubt in point.doubts)]
    # A caveat that quotes a warning says it for both.
    messages = {doubt: next((each for each in caveats if doubt.problem in each), doubt.problem) for doubt in doubts}
    serious = [message for doubt, message in messages.items() if doubt.is_serious]
    if judgement.outlook:
        yield Badge(SERIOUS_TONE, f"forecast below {status.biomass.criterion.reference}"), judgement.outlook
    for message in serious:
        yield Badge(SERIOUS_TONE, "serious warning"), message
    for caveat in caveats:
        if caveat not in serious:
            yield Badge("warn", "status in doubt"), caveat
    if status.stale_results:
        changed = "The inputs or methods have changed since a result was computed."
        yield Badge("warn", f"{status.stale_results} out of date"), changed
    for message in status.unusable:
        yield Badge("warn", "values not comparable"), message
    if others := status.assessment.among_others():
        yield Badge("warn", "several assessments"), others
    for message in messages.values():
        yield None, message
    if later := too_late(status):
        yield Badge("warn", "newer reference points"), later


def _spark(status: Status) -> tuple[str, int | None, str]:
    """The points of the line of SSB, the height of the limit, and the years that the line spans."""
    ssb, reference = status.series.get("ssb"), status.biomass.reference
    if ssb is None or len(ssb.years) < 2:
        return "", None, ""
    years, values = ssb.years[-SPARK_YEARS:], ssb.values[-SPARK_YEARS:].tolist()
    limit = reference.value if reference else None
    top = max(*values, limit or 0)
    if not 0 < top < math.inf:
        return "", None, ""

    def height(value: float) -> int:
        return round(SPARK_HEIGHT * (1 - value / top))

    across = SPARK_WIDTH / (years[-1] - years[0])
    pairs = (f"{across * (year - years[0]):.0f},{height(value)}" for year, value in zip(years, values, strict=True))
    return " ".join(pairs), None if limit is None else height(limit), f"{years[0]}-{years[-1]}"
