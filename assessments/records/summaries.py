"""Each stock's line on the front page: made from its status, stored, and trusted only while its key holds."""

import hashlib
import json
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Self

from django.db import IntegrityError, transaction
from django.db.models import Count, Max, QuerySet, Sum
from django.utils import timezone

from assessments.models import BASE, Adoption, Assessment, Lineage, ReferencePoint, Role, Stock, Summary, Withdrawal
from assessments.models.adoptions import YEARLY_ROLES
from assessments.records.adopting import in_force, present_year
from assessments.records.advice import Advice, catch_years, latest_advice
from assessments.records.status import Status, status_of
from assessments.records.verdicts import DEPENDS, UNKNOWN, Verdict, shown
from simulations.data.measures import PER_YEAR
from simulations.engine import engine_version

logger = logging.getLogger(__name__)

SERIOUS, WORTH_A_LOOK = 2, 1
SPARK_WIDTH, SPARK_HEIGHT, SPARK_YEARS = 90, 26, 30
# The roles on a stock's line, each with those that stand in for it.
_MAIN_ROLES = ((Role.F_TARGET, Role.F_LIMIT), (Role.B_LIMIT,), (Role.B_TRIGGER, Role.B_PRECAUTIONARY, Role.B_TARGET))
# Where nothing is adopted, the line quotes the first of these analyses that has a result.
_QUOTED = {
    "stochastic-msy": ("Fmsy", "Blim"),
    "msy": ("Fmsy", "Blim"),
    "surplus-production": ("Fmsy", "MSY"),
    "dynamic-pool": ("Fmsy", "Fmelsy"),
    "ibm": ("Fmax", "F0.1"),
    "per-recruit": ("Fmax", "F0.1"),
}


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

    `flags` are a tone and a word or two each, and `notes` say them in full.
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
    flags: Sequence[tuple[str, str]] = field(default_factory=list)
    notes: Sequence[str] = field(default_factory=list)
    past_fmax: bool = False

    @classmethod
    def from_text(cls, text: str) -> Self:
        data = json.loads(text)
        return cls(**data | {name: Figure(**value) for name, value in data.items() if isinstance(value, dict)})


@cache
def _rules() -> str:
    """Changes with any code that a summary follows from."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{engine_version()} {hashlib.sha256(sources).hexdigest()[:8]}"


def current_keys(stocks: QuerySet[Stock]) -> dict[int, str]:
    """By stock, a text that changes with anything that its summary follows from.

    An edit raises an assessment's revision, and a result its lineage's count of versions. Adoptions and withdrawals
    are only ever added, and no id is used twice.
    """
    keys = dict.fromkeys(stocks.values_list("pk", flat=True), f"{_rules()} {timezone.now().year}")
    for mark, records, stock, totals in (
        ("a", Assessment.objects, "stock", (Count("pk"), Max("pk"), Sum("revision"))),
        ("v", Lineage.objects.filter(versions__gt=0), "assessment__stock", (Sum("versions"),)),
        ("o", Adoption.objects, "stock", (Count("pk"),)),
        ("w", Withdrawal.objects, "adoption__stock", (Count("pk"),)),
    ):
        for pk, *numbers in records.order_by().values_list(stock).annotate(*totals):
            if pk in keys:
                keys[pk] += f" {mark}{numbers}"
    return keys


def renew(stock: Stock, key: str) -> Summary:
    """`key` must have been read first: a change made meanwhile then leaves this summary out of date, as it should."""
    summary = Summary(stock=stock, key=key)
    try:
        line = _fill(summary, stock)
    except (ArithmeticError, LookupError, TypeError, ValueError):  # One stock must not take the front page down.
        logger.exception("Could not work out the status of %s", stock.code)
        summary = Summary(stock=stock, key=key, attention=SERIOUS)
        line = Line(flags=[("serious", "fault")], notes=["A fault in Baranov kept its status from being worked out."])
    summary.line = json.dumps(asdict(line))
    columns = [each.name for each in Summary._meta.concrete_fields if not each.primary_key]
    with suppress(IntegrityError), transaction.atomic():  # The stock may have been deleted meanwhile.
        Summary.objects.bulk_create([summary], update_conflicts=True, unique_fields=["stock"], update_fields=columns)
    return summary


def _fill(summary: Summary, stock: Stock) -> Line:
    standing = in_force(stock.pk, present_year(stock))
    if (assessment := stock.assessments.first()) is None:
        advice = latest_advice(catch_years(stock.pk), {})
        summary.advice = advice.catch.value if advice else None
        return Line(points=_in_force(standing), advice=_advice(advice))
    status = status_of(assessment)
    advice = latest_advice(catch_years(stock.pk), status.computed)
    stale = assessment.lineages.filter(stale=True).count()
    summary.fishing, summary.biomass = status.fishing.word, status.biomass.word
    summary.f_ratio, summary.ssb_ratio = status.fishing.ratio, status.biomass.ratio
    summary.advice, summary.stale = advice.catch.value if advice else None, bool(stale)
    summary.kobe_b, summary.kobe_f, summary.kobe_kind = _kobe(status) or (None, None, "")
    points, quoted = (official, []) if (official := _in_force(standing)).text else _quoted(assessment)
    concerns = list(_concerns(status, advice, quoted, stale))
    if later := too_late(assessment, standing.values()):
        concerns.append((("warn", "newer points"), later))
    flags = list(dict.fromkeys(flag for flag, _ in concerns if flag))
    summary.attention = max((SERIOUS if tone == "serious" else WORTH_A_LOOK for tone, _ in flags), default=0)
    spark, limit, years = _spark(status)
    return Line(
        assessment.pk,
        assessment.title,
        _ratio(status.fishing, bool(official.text)),
        _ratio(status.biomass, bool(official.text)),
        points,
        _advice(advice),
        spark,
        limit,
        years,
        sorted(flags, key=lambda flag: flag[0] != "serious"),
        list(dict.fromkeys(note for _, note in concerns)),
        status.growth in _told(status),
    )


def too_late(assessment: Assessment, standing: Iterable[Adoption]) -> str:
    """Says which values are in force today, but were not in the year that the status is of."""
    later = [each.point for each in standing if each.year > assessment.year and each.role not in ("", *YEARLY_ROLES)]
    which = "them" if later[1:] else "it"
    return f"{', '.join(later)} came into force after {assessment.year}, so the status does not use {which}." * bool(
        later
    )


def _told(status: Status) -> list[Verdict]:
    """Growth overfishing has a place on the line only where there is no other word on F."""
    stands_in = status.fishing.word == UNKNOWN and status.growth.word == "over"
    return status.verdicts if stands_in else [status.fishing, status.biomass]


def _ratio(verdict: Verdict, any_in_force: bool) -> Figure:
    """Where the verdict depends on which value is taken, so does the ratio."""
    low, high = verdict.ends
    if verdict.ratio is None or verdict.now is None:
        return Figure(detail=verdict.detail)
    first, text = verdict.against[0], f"{verdict.ratio:.2f}"
    name = first.name.partition(" over ")[0]
    if verdict.word == DEPENDS and low and high and low < high:
        text = f"{verdict.now.value / high:.2f}–{verdict.now.value / low:.2f}"
    return Figure(text, "not adopted" if any_in_force and not first.adopted else name, verdict.detail)


def _in_force(standing: dict[str, Adoption]) -> Figure:
    main = [next((standing[role] for role in roles if role in standing), None) for roles in _MAIN_ROLES]
    return Figure(" · ".join(_named(each.point, each.value, each.unit) for each in main if each))


def _named(name: str, value: float | None, unit: str) -> str:
    words = [name, "none"] if value is None else [name, shown(value), unit * (unit != PER_YEAR)]
    return "\N{NO-BREAK SPACE}".join(filter(None, words))


def _quoted(assessment: Assessment) -> tuple[Figure, list[ReferencePoint]]:
    lineages = {each.analysis: each for each in assessment.lineages.filter(scenario=BASE, latest__isnull=False)}
    if (name := next((name for name in _QUOTED if name in lineages), None)) is None:
        return Figure(), []
    run = lineages[name].latest_id
    points = list(ReferencePoint.objects.filter(run=run, name__in=_QUOTED[name]).select_related("run"))
    text = " · ".join(_named(each.name, each.value, each.unit) for each in points)
    return Figure(text, f"{name}, {'out of date' if lineages[name].stale else 'not adopted'}", run=run), points


def _advice(advice: Advice | None) -> Figure:
    if advice is None:
        return Figure()
    catch = advice.catch
    state = "" if catch.adopted else ", out of date" if catch.stale else ", not adopted"
    return Figure(f"{shown(catch.value)} t", f"for {advice.year}{state}", run=catch.run)


def _concerns(
    status: Status, advice: Advice | None, quoted: Sequence[ReferencePoint], stale: int
) -> Iterator[tuple[tuple[str, str] | None, str]]:
    """Each flag, if it earns one, with its sentence. A mere caution is told, but calls no one to the stock."""
    caveats = [caveat for verdict in _told(status) for caveat in verdict.caveats]
    on_advice = advice.catch.doubts if advice else ()
    doubts = [*status.warnings, *on_advice, *(doubt for point in quoted for doubt in point.doubts)]
    # A caveat that quotes a warning says it for both.
    said = {doubt: next((each for each in caveats if doubt.problem in each), doubt.problem) for doubt in doubts}
    serious = [text for doubt, text in said.items() if doubt.is_serious]
    for text in (*serious, *caveats):
        yield ("serious", "serious warning") if text in serious else ("warn", "caveat"), text
    if stale:
        yield ("warn", f"{stale} out of date"), "The inputs or methods have changed since a result was computed."
    for line in status.unusable:
        yield ("warn", "not comparable"), line
    if others := status.assessment.among_others():
        yield ("warn", "several assessments"), others
    for text in said.values():
        yield None, text


def _kobe(status: Status) -> tuple[float, float, str] | None:
    """The latest SSB and F, each over its own reference, and what kind of references those are."""
    f, ssb = status.fishing.now, status.biomass.now
    if status.kobe and f and ssb and f.year and ssb.year and all(each.value for each in status.kobe):
        target, level = status.kobe
        kind = "trigger" if level == status.adopted.get(Role.B_TRIGGER) else "target"
        return ssb.value / level.value, f.value / target.value, kind if target.adopted else "not adopted"
    b_ratio, f_ratio = (status.computed.get(("surplus-production", name)) for name in ("B_over_Bmsy", "F_over_Fmsy"))
    if b_ratio and f_ratio and b_ratio.sound and f_ratio.sound and "ssb" not in status.series:
        return b_ratio.value, f_ratio.value, "not adopted"
    return None


def _spark(status: Status) -> tuple[str, int | None, str]:
    ssb, verdict = status.series.get("ssb"), status.biomass
    if ssb is None or len(ssb.years) < 2:
        return "", None, ""
    years, values = ssb.years[-SPARK_YEARS:], ssb.values[-SPARK_YEARS:].tolist()
    limit = verdict.against[0].value if verdict.word != UNKNOWN else None
    top = max(*values, limit or 0)
    if not 0 < top < math.inf:
        return "", None, ""

    def height(value: float) -> int:
        return round(SPARK_HEIGHT * (1 - value / top))

    across = SPARK_WIDTH / (years[-1] - years[0])
    pairs = (f"{across * (year - years[0]):.0f},{height(value)}" for year, value in zip(years, values, strict=True))
    return " ".join(pairs), None if limit is None else height(limit), f"{years[0]}-{years[-1]}"
