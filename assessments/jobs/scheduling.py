"""Submits a dispatcher's runs to Dask, which places them and keeps their order.

Each run is one of Dask's tasks, except that a batch's short runs are bundled. One that turns out long submits tasks of
its own from its worker (`simulations/worker/spreading.py`), and only reports here how far it has come.
"""

import threading
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from assessments.jobs import fair_shares
from assessments.jobs.fair_shares import Account, LongRun
from simulations.engine import engine_version
from simulations.worker.calls import bundle_size, packed, unpacked
from simulations.worker.freezing import FreezeCall, freeze_runs
from simulations.worker.runs import RunAnswer, RunCall, compute_runs
from simulations.worker.spreading import Notice, Report
from simulations.worker.submitting import DaskTask, Placement, Submitter, WorkersKilled, event_loop

# The guess for a kind of run that has not been timed yet.
UNTIMED_SECONDS = 1.0
# A longer run counts as this long, since it then takes turns for its own tasks.
MAX_EXPECTED_SECONDS = 4.0
# A long run that has not reported for this long may have lost its worker, and be waiting to start on another.
REPORT_HOLDS_SECONDS = 10
_MAX_SUSPECTS = 1000


@dataclass(eq=False)
class ScheduledRun:
    """A run on its way through Dask. Runs of one `kind` are expected to take about equally long.

    `future` ends with its result. A long run has a `report`, which is its latest.
    """

    call: RunCall
    run_id: int = 0
    user: str = ""
    background: bool = False
    kind: str = ""
    future: Future[Any] = field(default_factory=Future)
    report: Report | None = None
    reported_at: float = 0
    tasks: int = 0
    workers: int = 0
    needs_own_task: bool = False

    @property
    def account(self) -> Account:
        return self.user, self.background

    @property
    def progress(self) -> float:
        report = self.report  # read once, since Dask's thread may clear it
        return report.progress if report else 0


@dataclass(eq=False)
class _Submission:
    """Runs that went to Dask as one task, with their expected `seconds`. Those started by hand take no `turn`."""

    runs: list[ScheduledRun]
    seconds: float
    turn: float
    answer: Future[bytes]

    @property
    def is_long(self) -> bool:
        return self.runs[0].report is not None


class RunSubmitter:
    """Holds a dispatcher's runs until they have ended, and outlasts a lost scheduler. Safe to call from any thread."""

    def __init__(self) -> None:
        self.name = uuid.uuid4().hex
        self.clock = 0.0
        self._lock = threading.RLock()
        self._submitter: Submitter | None = None
        self._unsent: list[ScheduledRun] = []
        self._submissions: set[_Submission] = set()
        self._alone_by_id: dict[int, ScheduledRun] = {}
        self._seconds_by_kind: dict[str, float] = {}
        # The ids of runs that were on workers as those died. They go one at a time, so that only the cause fails.
        self._suspects: set[int] = set()

    @property
    def busy(self) -> bool:
        return bool(self._unsent or self._submissions)

    def expected_seconds(self, kind: str) -> float:
        """Of a batch's run of this kind."""
        return self._seconds_by_kind.get(kind, UNTIMED_SECONDS)

    def add(self, runs: Sequence[ScheduledRun]) -> None:
        with self._lock:
            self._unsent += runs
            self._send()

    def freeze(self, calls: Sequence[FreezeCall]) -> Future[bytes]:
        """The answer of `freeze_runs`. Unlike a run, it is not sent again if the scheduler is lost."""
        answer: Future[bytes] = Future()
        if not calls:
            answer.set_result(packed([]))
        elif (submitter := self._submitter) is None:
            answer.cancel()
        else:
            arguments = (engine_version(), [packed(call) for call in calls])
            return submitter.submit(
                DaskTask("baranov_freezing", 0, freeze_runs, arguments, fair_shares.FREEZING_PRIORITY)
            )
        return answer

    def drop(self, runs: Sequence[ScheduledRun]) -> None:
        """Take these runs back. A worker that has started a task stays busy until that is done."""
        with self._lock:
            if not [run for run in runs if not run.future.done() and run.future.cancel()]:
                return
            for submission in list(self._submissions):
                if all(run.future.done() for run in submission.runs):
                    self._take_back(submission)
            self._send()

    def connect(self, submitter: Submitter | None) -> None:
        """Use this connection to a scheduler from now on. The runs that another one had start again."""
        with self._lock:
            if submitter is not self._submitter:
                for submission in list(self._submissions):
                    self._take_back(submission)
                    self._unsent += submission.runs
                self._submitter = submitter
            self._send()

    def hear(self, event: tuple[float, Mapping[str, Any]]) -> None:
        """Take in a long run's report, or another dispatcher's clock. All that share a cluster keep one clock."""
        _, message = event
        with self._lock:
            self.clock = max(self.clock, message["clock"])
            if message.get("dispatcher") == self.name and (run := self._alone_by_id.get(message["run_id"])):
                run.report = Report(*(message[name] for name in Report._fields))
                run.reported_at = time.monotonic()

    def long_task_ids(self) -> set[str]:
        """Of the long runs that are known to be under way."""
        since = time.monotonic() - REPORT_HOLDS_SECONDS
        with self._lock:
            return {run.report.task_id for run in self._alone_by_id.values() if run.report and run.reported_at > since}

    def notice(self, placement: Placement) -> Notice:
        with self._lock:
            long_runs = [
                LongRun(run.run_id, run.account, run.report.seconds, run.report.progress)
                for run in self._alone_by_id.values()
                if run.report
            ]
            return Notice(placement, self.clock, tuple(fair_shares.strides(long_runs).items()))

    def _send(self) -> None:
        if self._submitter is None or not self._unsent:
            return
        ready = self._take_ready()
        starting = [submission for submission in self._submissions if not submission.is_long]
        self._send_by_hand([run for run in ready if not run.background], starting)
        self._send_in_turns([run for run in ready if run.background], starting)

    def _take_ready(self) -> list[ScheduledRun]:
        """Take the unsent runs, oldest first, but no second suspect."""
        has_suspect = any(run.run_id in self._suspects and not run.report for run in self._alone_by_id.values())
        unsent = sorted((run for run in self._unsent if not run.future.done()), key=lambda run: run.run_id)
        ready, self._unsent = [], []
        for run in unsent:
            if run.run_id not in self._suspects:
                ready.append(run)
            elif has_suspect:
                self._unsent.append(run)
            else:
                run.needs_own_task = has_suspect = True
                ready.append(run)
        return ready

    def _send_by_hand(self, runs: list[ScheduledRun], starting: list[_Submission]) -> None:
        earlier = [submission.runs[0] for submission in starting if not submission.runs[0].background]
        runs_per_user = Counter(run.user for run in [*earlier, *runs])
        newest = {run.user: run for run in runs}
        for run in reversed(runs):
            priority = fair_shares.priority_by_hand(run.run_id, runs_per_user[run.user] == 1)
            self._submit([run], priority, urgent=run is newest[run.user])

    def _send_in_turns(self, runs: list[ScheduledRun], starting: list[_Submission]) -> None:
        waiting_seconds: dict[Account, float] = defaultdict(float)
        for submission in starting:
            waiting_seconds[submission.runs[0].account] += submission.seconds
        for bundle in self._bundles(runs):
            account, seconds = bundle[0].account, len(bundle) * self.expected_seconds(bundle[0].kind)
            waiting_seconds[account] += seconds
            turn = self.clock + waiting_seconds[account]
            self._submit(bundle, -turn, seconds=seconds, turn=turn)

    def _bundles(self, runs: list[ScheduledRun]) -> list[list[ScheduledRun]]:
        bundles: list[list[ScheduledRun]] = []
        filling: dict[tuple[Account, str], list[ScheduledRun]] = {}
        for run in runs:
            bundle = filling.get((run.account, run.kind))
            if run.needs_own_task:
                bundles.append([run])
            elif bundle and len(bundle) < bundle_size(self.expected_seconds(run.kind)):
                bundle.append(run)
            else:
                bundles.append([run])
                filling[run.account, run.kind] = bundles[-1]
        return bundles

    def _submit(
        self, runs: list[ScheduledRun], priority: float, urgent: bool = False, seconds: float = 0, turn: float = 0
    ) -> None:
        assert self._submitter is not None
        arguments = (engine_version(), self.name, [(run.run_id, packed(run.call)) for run in runs])
        answer = self._submitter.submit(DaskTask("baranov", runs[0].run_id, compute_runs, arguments, priority, urgent))
        submission = _Submission(runs, seconds, turn, answer)
        self._submissions.add(submission)
        if len(runs) == 1:
            self._alone_by_id[runs[0].run_id] = runs[0]
        # The callback is added later, or an answer that is already here would be received in the middle of sending.
        loop = event_loop(self._submitter.client)
        loop.call_soon_threadsafe(answer.add_done_callback, lambda _: self._receive(submission))

    def _take_back(self, submission: _Submission) -> None:
        self._submissions.remove(submission)
        first = submission.runs[0]
        if self._alone_by_id.get(first.run_id) is first:
            del self._alone_by_id[first.run_id]
        first.report = None
        submission.answer.cancel()

    def _receive(self, submission: _Submission) -> None:
        with self._lock:
            if submission not in self._submissions:
                return
            self._take_back(submission)
            runs = submission.runs
            if submission.answer.cancelled():  # The client is closing. The next one gets these runs.
                self._unsent += runs
                return
            try:
                answers = unpacked(submission.answer.result())
            except WorkersKilled as error:
                self._suspect(runs, error)
            except Exception as error:
                for run in runs:
                    _end(run, None, error)
            else:
                self.clock = max(self.clock, submission.turn)
                for run, answer in zip(runs, answers, strict=False):
                    self._record(run, answer)
                self._unsent += runs[len(answers) :]
            finally:
                # The answer's callback refers to the submission. That cycle would hold the results until a collection.
                submission.runs, submission.answer = [], Future()
            self._send()

    def _suspect(self, runs: list[ScheduledRun], error: WorkersKilled) -> None:
        """Dask blames all the tasks that a dying worker had. So a run fails only if it was a suspect already."""
        if len(self._suspects) > _MAX_SUSPECTS:
            self._suspects.clear()
        for run in runs:
            if run.run_id in self._suspects:
                _end(run, None, error)
            else:
                self._suspects.add(run.run_id)
                self._unsent.append(run)

    def _record(self, run: ScheduledRun, answer: RunAnswer | None) -> None:
        if run.background:
            seconds = min(answer.seconds if answer else MAX_EXPECTED_SECONDS, MAX_EXPECTED_SECONDS)
            self._seconds_by_kind[run.kind] = 0.7 * self._seconds_by_kind.get(run.kind, seconds) + 0.3 * seconds
        if answer is None:
            run.needs_own_task = True
            self._unsent.append(run)
            return
        self._suspects.discard(run.run_id)
        run.tasks, run.workers = answer.tasks, answer.workers
        _end(run, answer.value, answer.error)


def _end(run: ScheduledRun, value: Any, error: Exception | None) -> None:
    if run.future.done():  # It was dropped.
        return
    if error:
        run.future.set_exception(error)
    else:
        run.future.set_result(value)
