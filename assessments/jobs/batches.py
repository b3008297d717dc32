"""Starting, feeding, following and cancelling batches, by hand or on a schedule."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet
from django.utils import timezone

from assessments.jobs.bulk import insert, save_locked
from assessments.jobs.queue import FrozenRequest, RunRequest, cancel, freeze_requests, queue_runs
from assessments.models import (
    BASE,
    Assessment,
    Batch,
    BatchItem,
    Lineage,
    Run,
    Schedule,
    Scope,
    State,
    Step,
    Stock,
    acting,
)
from assessments.models.lookups import id_list
from assessments.records.freezing import AT_ONCE, refresh_staleness, unchecked
from simulations.analyses import get_analysis
from simulations.errors import InputError
from simulations.settings import without_aliases

# Freezing stops after this long at a time, since the dispatcher starts no other run meanwhile.
FEED_SECONDS = 0.3
FAILED = Q(step=Step.REFUSED) | Q(run__state=State.FAILED)


def newest(assessments: QuerySet[Assessment]) -> QuerySet[Assessment]:
    """Of these assessments, those of each stock's last year."""
    return assessments.filter(~Exists(assessments.filter(stock=OuterRef("stock"), year__gt=OuterRef("year"))))


def items_for(
    assessments: QuerySet[Assessment],
    analyses: Sequence[str],
    scenario: str = BASE,
    overrides: Mapping[str, Any] | None = None,
) -> Iterator[BatchItem]:
    for pk in list(assessments.values_list("pk", flat=True)):
        for analysis in analyses:
            yield BatchItem(assessment_id=pk, analysis=analysis, scenario=scenario, overrides=dict(overrides or {}))


def stale_items(
    assessments: QuerySet[Assessment],
    analyses: Sequence[str] = (),
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    check: bool = True,
) -> Iterator[BatchItem]:
    """Results that are out of date, each with the settings it last ran with on top of its scenario's.

    Without `check` it takes all that may be out of date, which is quick. The batch then skips those that are not.
    """
    lineages = Lineage.objects.filter(assessment__in=assessments, latest__isnull=False)
    if analyses:
        lineages = lineages.filter(analysis__in=analyses)
    if scenario:
        lineages = lineages.filter(scenario=scenario)
    if check:
        refresh_staleness(lineages)
    wanted = (lineages.filter(stale=True) | unchecked(lineages)).order_by("pk")
    for lineage in list(wanted.values("assessment", "analysis", "scenario", "latest__overrides")):
        given = without_aliases(get_analysis(lineage["analysis"]).settings, overrides) if overrides else {}
        yield BatchItem(
            assessment_id=lineage["assessment"],
            analysis=lineage["analysis"],
            scenario=lineage["scenario"],
            overrides={**lineage["latest__overrides"], **given},
        )


def items_in_scope(
    assessments: QuerySet[Assessment], scope: str, analyses: Sequence[str], scenario: str = ""
) -> Iterator[BatchItem]:
    if scope == Scope.STALE:
        return stale_items(assessments, analyses, scenario, check=False)
    if scope == Scope.NEWEST:
        assessments = newest(assessments)
    return items_for(assessments, analyses, scenario or BASE)


def start_batch(title: str, items: Iterable[BatchItem], force: bool = False, save: bool = False) -> Batch | None:
    """A new batch, or None if there is nothing to do."""
    rows = [(item.assessment_id, item.analysis, item.scenario, item.overrides) for item in items]
    if not rows:
        return None
    with transaction.atomic():
        remaining = _lock_stocks_of({assessment_id for assessment_id, *_ in rows})
        if not (rows := [row for row in rows if row[0] in remaining]):
            return None
        batch = Batch.objects.create(title=title[:300], force=force, saves_settings=save)
        common = {"batch": batch.pk, "step": Step.WAITING.value, "message": "", "error_code": ""}
        fields = ["assessment", "analysis", "scenario", "overrides", *common]
        insert(BatchItem, fields, ((*row, *common.values()) for row in rows))
    return batch


def _lock_stocks_of(assessment_ids: Collection[int]) -> set[int]:
    """Keep these assessments from being deleted until the transaction ends, and return those that are still there."""
    # A range, since a batch may have more ids than a query may have parameters.
    around = Assessment.objects.filter(pk__range=(min(assessment_ids), max(assessment_ids))).order_by()
    Stock.lock_many(stock for pk, stock in around.values_list("pk", "stock") if pk in assessment_ids)
    return set(around.values_list("pk", flat=True)).intersection(assessment_ids)


def feed(limit: int = AT_ONCE, batch: Batch | None = None) -> int:
    """Freeze the next waiting items in this process, and queue them. Returns how many it dealt with."""
    if not (requests := waiting_requests(limit, batch)):
        return 0
    frozen = freeze_requests(list(requests.values()), FEED_SECONDS)
    # Those that there was no time to freeze wait for the next call.
    queue_items(dict(zip(requests, frozen, strict=False)))
    return len(frozen)


def waiting_requests(
    limit: int, batch: Batch | None = None, excluding: Collection[BatchItem] = ()
) -> dict[BatchItem, RunRequest]:
    """The oldest waiting items, each with the run that it asks for."""
    waiting = (batch.items if batch else BatchItem.objects).filter(step=Step.WAITING).order_by("pk")
    if excluding:
        waiting = waiting.exclude(pk__in=id_list(item.pk for item in excluding))
    items = list(waiting[:limit])
    batches = Batch.objects.in_bulk({item.batch_id for item in items})
    return {item: _run_request(item, batches[item.batch_id]) for item in items}


def queue_items(frozen_by_item: Mapping[BatchItem, FrozenRequest]) -> None:
    waiting = BatchItem.objects.filter(step=Step.WAITING).order_by("pk")
    with transaction.atomic():
        # The stocks before the items, in the order in which a deletion locks them.
        wanted = Assessment.objects.filter(pk__in=id_list(item.assessment_id for item in frozen_by_item))
        Stock.lock_many(wanted.values_list("stock", flat=True))
        # Some may have been cancelled meanwhile, or fed by another process.
        locked = waiting.filter(pk__in=id_list(item.pk for item in frozen_by_item)).select_for_update()
        still_waiting = set(locked.values_list("pk", flat=True))
        items = [item for item in frozen_by_item if item.pk in still_waiting]
        answers = queue_runs([frozen_by_item[item] for item in items])
        for item, answer in zip(items, answers, strict=True):
            if isinstance(answer, InputError):
                item.step = Step.REFUSED
                item.message = str(answer)
                item.error_code = answer.code
            else:
                item.step = Step.UNCHANGED if answer.run.version else Step.QUEUED
                item.run_id = answer.run.pk
        save_locked(items, "step", "message", "error_code", "run")


def _run_request(item: BatchItem, batch: Batch) -> RunRequest:
    return RunRequest(
        item.assessment_id,
        item.analysis,
        item.scenario,
        item.overrides,
        save=batch.saves_settings,
        force=batch.force,
        reason=batch.title,
        background=True,
        requested_by=batch.requested_by,
    )


def cancel_batch(batch: Batch) -> None:
    """Not one transaction, since cancelling a run may lock its stock, which must never follow a lock on items."""
    batch.items.filter(step=Step.WAITING).update(step=Step.CANCELLED)
    # Not the runs that an earlier batch queued, or that someone has since asked for by hand.
    earlier = BatchItem.objects.filter(run=OuterRef("pk"), batch__lt=batch.pk)
    cancel(Run.objects.filter(~Exists(earlier), batch_items__batch=batch, background=True))


def retry_failed(batch: Batch) -> int:
    """Put the failed items back, to be frozen anew. Their failed runs stay on record."""
    return batch.items.filter(FAILED).update(step=Step.WAITING, run=None, message="", error_code="")


@dataclass(frozen=True)
class BatchProgress:
    """`counts` has the number of items by their step, or for a queued item by the state of its run."""

    counts: dict[str, int]
    total: int
    left: int
    time_left: timedelta | None

    @property
    def done(self) -> int:
        return self.total - self.left


def progress_of(batch: Batch) -> BatchProgress:
    counts: Counter[str] = Counter()
    for step, state, count in batch.items.values_list("step", "run__state").annotate(Count("pk")):
        counts[state if step == Step.QUEUED else step] += count
    left = counts[Step.WAITING] + counts[State.QUEUED] + counts[State.RUNNING]
    time_left = None
    if left and counts[State.FINISHED]:
        finished = batch.items.filter(step=Step.QUEUED, run__state=State.FINISHED)
        times = finished.aggregate(first=Min("run__started_at"), last=Max("run__ended_at"))
        time_left = (times["last"] - times["first"]) / counts[State.FINISHED] * left
    return BatchProgress(dict(counts), counts.total(), left, time_left)


def fire_schedules() -> None:
    """Start each schedule that is due, once, however many of its times were missed."""
    for schedule in Schedule.objects.filter(enabled=True, next_at__lte=timezone.now()):
        with transaction.atomic(), acting(f"schedule “{schedule.name}”"):
            # Of two dispatchers, only one finds the old time still there.
            still_due = Schedule.objects.filter(pk=schedule.pk, next_at=schedule.next_at)
            if not still_due.update(next_at=schedule.next_time()):
                continue
            assessments = Assessment.objects.filter(stock__archived=False)
            if schedule.stocks.exists():
                assessments = assessments.filter(stock__in=schedule.stocks.all())
            start_batch(schedule.name, items_in_scope(assessments, schedule.scope, schedule.analyses))
