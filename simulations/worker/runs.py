"""The task that a dispatcher submits: one run, or a bundle of short ones."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import msgspec

from simulations.analyses import get_analysis
from simulations.analysis import Frozen, Spread, in_turn
from simulations.attribution import attribute
from simulations.inputs import Inputs
from simulations.sensitivity import sensitivity
from simulations.settings import Settings
from simulations.stored import StoredResult, compute_stored, to_text
from simulations.worker.calls import HAND_BACK_SECONDS, check_engine, importing, packed, timed, unpacked
from simulations.worker.spreading import NeedsOwnTask, RunDropped, WorkerSpread

# A run as the database has it: the JSON text of its frozen inputs, and its settings.
StoredRun = tuple[str, Settings]


class RunCall(NamedTuple):
    """A run is computed as `function(*arguments, spread)`."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class RunAnswer(NamedTuple):
    """What a run returned or raised, and the workers' seconds, the tasks and the workers that it took."""

    value: Any
    error: Exception | None
    seconds: float
    tasks: int
    workers: int


def compute_runs(engine: str, dispatcher: str, runs: Sequence[tuple[int, bytes]]) -> bytes:
    """Compute runs in turn, each given by its id and its pickled `RunCall`.

    It returns a pickled list, with a `RunAnswer` for each run that it started, or None for one that proved too long
    to share a task.
    """
    check_engine(engine)
    answers: list[RunAnswer | None] = []
    deadline = time.monotonic() + HAND_BACK_SECONDS
    for run_id, call in runs:
        spread = WorkerSpread(dispatcher, run_id, is_alone=len(runs) == 1)
        try:
            value, error, seconds = timed(_compute, call, spread)
        except NeedsOwnTask:
            answers.append(None)
            break
        except RunDropped:
            raise ConnectionError("the run was taken from its worker") from None
        finally:
            spread.close()
        answers.append(RunAnswer(value, error, max(seconds, spread.seconds), spread.tasks or 1, len(spread.workers)))
        if time.monotonic() > deadline:
            break
    return packed(answers)


def _compute(call: bytes, spread: Spread) -> Any:
    function, arguments = unpacked(call)
    return function(*arguments, spread)


def compute_version(analysis: str, run: StoredRun, spread: Spread) -> StoredResult:
    """An ordinary run. An analysis that does not declare that it splits is never spread."""
    inputs, settings = run
    with importing:
        declared = get_analysis(analysis)
    splits = declared.splits or (declared.splits_when is not None and declared.splits_when(settings))
    return compute_stored(analysis, inputs, settings, spread if splits else in_turn)


def compute_sensitivity(analysis: str, run: StoredRun, spread: Spread) -> StoredResult:
    return _study_result(sensitivity(analysis, *_thawed(run), spread).to_json())


def compute_attribution(analysis: str, earlier: StoredRun, later: StoredRun, spread: Spread) -> StoredResult:
    attributions = attribute(analysis, _thawed(earlier), _thawed(later), spread)
    return _study_result({"attributions": [asdict(attribution) for attribution in attributions]})


def _thawed(run: StoredRun) -> Frozen:
    inputs, settings = run
    return Frozen(Inputs.from_json(msgspec.json.decode(inputs)), settings)


def _study_result(report: Mapping[str, Any]) -> StoredResult:
    return StoredResult([], None, [], to_text(report))
