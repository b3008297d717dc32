"""Each stock's status, stored for the front page and the `status` command, and trusted only while its key holds."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path

from django.db import IntegrityError, transaction
from django.db.models import Count, Max, QuerySet, Sum
from django.utils import timezone

from assessments.models import Adoption, Assessment, Lineage, Stock, Summary, Withdrawal
from assessments.records.advice import catch_years, latest_advice
from assessments.records.in_force import OfficialRecord
from assessments.records.status import status_of
from assessments.records.status_rows import StatusRow, row_of, row_without_assessment
from assessments.records.stock_lines import SERIOUS_TONE, Badge, Line, line_of, line_without_assessment
from simulations.engine import engine_version

logger = logging.getLogger(__name__)

SERIOUS, WORTH_A_LOOK = 2, 1
# Fewer than the most parameters that a query may have.
_STOCKS_AT_ONCE = 500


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
    common = f"{_rules()} {timezone.now().year}"
    frameworks = stocks.values_list("pk", "framework_code", "msst_percent", "msst_of")
    keys = {pk: f"{common} {framework}" for pk, *framework in frameworks}
    for mark, records, stock, totals in (
        ("a", Assessment.objects, "stock", (Count("pk"), Max("pk"), Sum("revision"))),
        ("v", Lineage.objects.filter(versions__gt=0), "assessment__stock", (Sum("versions"),)),
        ("o", Adoption.objects, "stock", (Count("pk"),)),
        ("w", Withdrawal.objects, "adoption__stock", (Count("pk"),)),
    ):
        for pk, *numbers in records.filter(**{f"{stock}__in": stocks}).order_by().values_list(stock).annotate(*totals):
            if pk in keys:
                keys[pk] += f" {mark}{numbers}"
    return keys


def renew(stock: Stock, key: str) -> Summary:
    """`key` must have been read first: a change made meanwhile then leaves this summary out of date, as it should."""
    summary = Summary(stock=stock, key=key)
    try:
        # Its framework is part of the key, and so must be read after it.
        line = _fill(summary, Stock.objects.filter(pk=stock.pk).first() or stock)
    except (ArithmeticError, LookupError, TypeError, ValueError):  # One stock must not take the front page down.
        logger.exception("Could not work out the status of %s", stock.code)
        summary = Summary(stock=stock, key=key, attention=SERIOUS)
        line = Line(
            flags=[Badge(SERIOUS_TONE, "fault")], notes=["A fault in Baranov kept its status from being worked out."]
        )
    summary.line = json.dumps(asdict(line))
    columns = [each.name for each in Summary._meta.concrete_fields if not each.primary_key]
    with suppress(IntegrityError), transaction.atomic():  # The stock may have been deleted meanwhile.
        Summary.objects.bulk_create([summary], update_conflicts=True, unique_fields=["stock"], update_fields=columns)
    return summary


def _fill(summary: Summary, stock: Stock) -> Line:
    if (assessment := stock.assessments.first()) is None:
        record = OfficialRecord.of(stock)
        advice = latest_advice(catch_years(record), None)
        summary.advice = advice.catch.value if advice else None
        summary.row = json.dumps(row_without_assessment(stock))
        return line_without_assessment(record, advice)
    status = status_of(assessment)
    judgement, advice = status.judgement, latest_advice(catch_years(status.record), status)
    stale_results = assessment.lineages.filter(stale=True).count()
    line = line_of(status, advice, stale_results)
    summary.fishing, summary.biomass, summary.zone = status.fishing.word, status.biomass.word, judgement.zone
    summary.f_ratio, summary.ssb_ratio = status.fishing.ratio, judgement.leading_biomass.ratio
    summary.advice, summary.stale = advice.catch.value if advice else None, bool(stale_results)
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
        for stock in some:
            if stock.pk in keys:
                yield _row(stock, rows.get(stock.pk) or renew(stock, keys[stock.pk]).row)


def _row(stock: Stock, stored: str) -> StatusRow:
    if not stored:
        note = "A fault in Baranov kept its status from being worked out."
        return row_without_assessment(stock)._replace(note=note)
    # A new code changes no key.
    return StatusRow(*json.loads(stored))._replace(stock=stock.code)
