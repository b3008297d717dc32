"""Each stock's status, stored for the front page and the `status` command, and trusted only while its key holds."""

import hashlib
import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path

from django.db import IntegrityError, transaction
from django.db.models import Count, Max, QuerySet, Sum, prefetch_related_objects
from django.utils import timezone

from assessments.models import Adoption, Assessment, Lineage, Stock, Summary, Withdrawal
from assessments.records.advice import catch_years, latest_advice
from assessments.records.freezing import AT_ONCE
from assessments.records.in_force import OfficialRecord
from assessments.records.status import Status, read_for_status, status_of
from assessments.records.status_rows import StatusRow, row_of, row_without_assessment
from assessments.records.stock_lines import SERIOUS_TONE, Badge, Line, line_of, line_without_assessment
from simulations.engine import engine_version

logger = logging.getLogger(__name__)

SERIOUS, WORTH_A_LOOK = 2, 1
# Fewer than the most parameters that a query may have.
_STOCKS_AT_ONCE = 500
_FAULT = "Its status could not be calculated because of an error in Baranov."


@cache
def _rules() -> str:
    """Changes with any code that a summary follows from."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{engine_version()} {hashlib.sha256(sources).hexdigest()[:8]}"


def current_keys(stocks: QuerySet[Stock], are_most: bool = False) -> dict[int, str]:
    """By stock, a text that changes with anything that its summary follows from.

    Where the stocks `are_most` of all, counting every record is quicker than picking out theirs.

    An edit raises an assessment's revision, and a result its lineage's count of versions. Adoptions and withdrawals
    are only ever added, and no id is used twice.
    """
    common = f"{_rules()} {timezone.now().year}"
    frameworks = stocks.values_list("pk", "framework_code", "msst_percent", "msst_of")
    keys = {pk: f"{common} {framework}" for pk, *framework in frameworks}
    for mark, records, stock, totals in (
        ("a", Assessment.objects, "stock", (Count("pk"), Max("pk"), Sum("revision"))),
        ("v", Lineage.objects.filter(versions__gt=0), "assessment__stock", (Sum("versions"),)),
        ("o", Adoption.objects, "stock", (Count("pk"),)),
        ("w", Withdrawal.objects, "adoption__stock", (Count("pk"),)),
    ):
        counted = records if are_most else records.filter(**{f"{stock}__in": stocks})
        for pk, *numbers in counted.order_by().values_list(stock).annotate(*totals):
            if pk in keys:
                keys[pk] += f" {mark}{numbers}"
    return keys


def renew(keys: Mapping[int, str]) -> dict[int, Summary]:
    """Make and store the summaries of these stocks. One that has been deleted meanwhile has none.

    The keys must have been read first: a change made meanwhile then leaves a summary out of date, as it should.
    """
    ids = list(keys)
    made: dict[int, Summary] = {}
    columns = [field.name for field in Summary._meta.concrete_fields if not field.primary_key]
    for start in range(0, len(ids), AT_ONCE):
        some = _summaries({pk: keys[pk] for pk in ids[start : start + AT_ONCE]})
        with suppress(IntegrityError), transaction.atomic():
            Summary.objects.bulk_create(some, update_conflicts=True, unique_fields=["stock"], update_fields=columns)
        made |= {summary.stock_id: summary for summary in some}
    return made


def renew_due(stocks: QuerySet[Stock]) -> None:
    """Renew those that are out of date, so that the next to ask for a status need not wait."""
    stored = dict(Summary.objects.filter(stock__in=stocks).values_list("stock", "key"))
    renew({pk: key for pk, key in current_keys(stocks).items() if stored.get(pk) != key})


def _summaries(keys: Mapping[int, str]) -> list[Summary]:
    """One stock must not take the front page down, so after a fault each is tried alone."""
    try:
        return _work_out(keys)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        if len(keys) > 1:
            return [summary for pk, key in keys.items() for summary in _summaries({pk: key})]
        ((pk, key),) = keys.items()
        logger.exception("Could not work out the status of %s", Stock.objects.filter(pk=pk).values_list("code").first())
        line = Line(flags=[Badge(SERIOUS_TONE, "fault")], notes=[_FAULT])
        return [Summary(stock_id=pk, key=key, attention=SERIOUS, line=json.dumps(asdict(line)))]


def _work_out(keys: Mapping[int, str]) -> list[Summary]:
    stocks = list(Stock.objects.filter(pk__in=list(keys)).prefetch_related("assessments"))
    newest = {stock.pk: assessment for stock in stocks for assessment in stock.assessments.all()[:1]}
    prefetch_related_objects(list(newest.values()), "acknowledgements")
    sources = read_for_status(list(newest.values()))
    records = OfficialRecord.of_many([stock for stock in stocks if stock.pk not in newest])
    summaries = []
    for stock in stocks:
        summary = Summary(stock=stock, key=keys[stock.pk])
        if (assessment := newest.get(stock.pk)) is None:
            line = _fill_without_assessment(summary, records[stock.pk])
        else:
            line = _fill(summary, status_of(assessment, sources[assessment.pk]))
        summary.line = json.dumps(asdict(line))
        summaries.append(summary)
    return summaries


def _fill_without_assessment(summary: Summary, record: OfficialRecord) -> Line:
    advice = latest_advice(catch_years(record), None)
    summary.advice = advice.catch.value if advice else None
    summary.row = json.dumps(row_without_assessment(summary.stock))
    return line_without_assessment(record, advice)


def _fill(summary: Summary, status: Status) -> Line:
    judgement, advice = status.judgement, latest_advice(catch_years(status.record, status), status)
    line = line_of(status, advice)
    summary.fishing, summary.biomass, summary.zone = status.fishing.word, status.biomass.word, judgement.zone
    summary.f_ratio, summary.ssb_ratio = status.fishing.ratio, judgement.leading_biomass.ratio
    summary.advice, summary.stale = advice.catch.value if advice else None, bool(status.stale_results)
    if (kobe := judgement.kobe) is not None:
        summary.kobe_b, summary.kobe_f = kobe.b_ratio, kobe.f_ratio
        summary.kobe_kind, summary.kobe_adopted = kobe.b_name, kobe.adopted
    summary.attention = max((SERIOUS if flag.tone == SERIOUS_TONE else WORTH_A_LOOK for flag in line.flags), default=0)
    summary.row = json.dumps(row_of(status))
    return line


def status_rows(stocks: Sequence[Stock]) -> Iterator[StatusRow]:
    """Each by its newest assessment. They come from the summaries, so they are what the front page shows."""
    for start in range(0, len(stocks), _STOCKS_AT_ONCE):
        some = stocks[start : start + _STOCKS_AT_ONCE]
        ids = [stock.pk for stock in some]
        keys = current_keys(Stock.objects.filter(pk__in=ids))
        stored = Summary.objects.filter(stock__in=ids).values_list("stock", "key", "row")
        rows = {pk: row for pk, key, row in stored if key == keys.get(pk)}
        renewed = renew({pk: key for pk, key in keys.items() if pk not in rows})
        rows |= {pk: summary.row for pk, summary in renewed.items()}
        yield from (_row(stock, rows[stock.pk]) for stock in some if stock.pk in rows)


def _row(stock: Stock, stored: str) -> StatusRow:
    if not stored:
        return row_without_assessment(stock)._replace(note=_FAULT)
    # A new code changes no key.
    return StatusRow(*json.loads(stored))._replace(stock=stock.code)
