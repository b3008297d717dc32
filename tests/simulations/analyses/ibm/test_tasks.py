"""However large a run, its tasks are short, and cutting them so changes no result."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.ibm import ANALYSIS
from simulations.analyses.ibm.cohort import estimators
from simulations.analyses.ibm.growth_model import single_runs, variants
from simulations.analyses.ibm.replication import replicates
from simulations.analysis import in_turn
from simulations.inputs import Inputs
from simulations.settings import resolve
from simulations.stored import differences
from tests.shared_data import ROOT
from tests.simulations.checked_runs import demo

COD = Inputs(
    fbar=(5, 10), selectivity={"trawl": {"kind": "logistic-length", "l50": 570, "length_range": 200}}, growth={"a": {}}
)


def counted(inputs, given):
    tasks = []

    def spread(task, arguments, until=1.0):
        tasks.extend([until] * len(arguments))
        return in_turn(task, arguments)

    settings = resolve(ANALYSIS.settings, given)
    result = ANALYSIS.run_frozen(ANALYSIS.freeze(inputs, settings), settings, spread).to_json()
    assert tasks == sorted(tasks)
    return result, len(tasks)


@pytest.mark.parametrize(
    "given",
    [
        {"individuals": 30_001, "replicates": 2, "sweep_l50": "500,600"},
        {"individuals": 50_001, "replicates": 3, "method": "individual"},
        {"individuals": 8200, "replicates": 2, "density_dependence": 0.02},
        {"individuals": 16, "replicates": 300},
    ],
)
def test_cutting_tasks_finer_changes_no_result(monkeypatch, given):
    whole, few = counted(COD, given)
    for module in (replicates, single_runs, variants):
        monkeypatch.setattr(module, "LONG_TASK", 1e-3)
    monkeypatch.setattr(replicates, "_MOST_SKIPPED_FISH", 2 * estimators.BATCH)
    monkeypatch.setattr(replicates, "_WAVE_BYTES", 1e5)
    cut, many = counted(COD, given)
    assert many > few + 20
    assert not differences(whole, cut)


class Enough(Exception):
    pass


@pytest.mark.parametrize("method", ["expected", "individual"])
@pytest.mark.parametrize("anchored", [False, True])
def test_a_billion_fish_come_in_tasks_of_a_few_million(method, anchored):
    fish_in_tasks = []

    def spread(task, arguments, until=1.0):
        if task is replicates.find_generator_states:
            assert all(batches * pieces * estimators.BATCH <= 2e7 for *_, batches, pieces in arguments)
            return [[np.random.default_rng(0).bit_generator.state] * pieces for *_, pieces in arguments]
        if task is replicates.run_pieces:
            fish_in_tasks.extend(sum(each.fish * len(each.replicates) for each in some) for *_, some in arguments)
            raise Enough
        return in_turn(task, arguments)

    inputs = demo("simulated-cod")[0] if anchored else COD
    settings = resolve(ANALYSIS.settings, {"individuals": 10**9, "replicates": 2, "method": method})
    with pytest.raises(Enough):
        ANALYSIS.run_frozen(ANALYSIS.freeze(inputs, settings), settings, spread)
    assert len(fish_in_tasks) > 100
    assert max(fish_in_tasks) < 3e6


@pytest.mark.parametrize(
    ("inputs", "given"),
    [
        (COD, {"calibrate": True, "observed_lengths": "130,260,380", "density_dependence": 0.02, "sweep_l50": "5,600"}),
        (replace(demo("simulated-cod")[0], selectivity={}), {}),
    ],
)
def test_no_fish_is_followed_outside_a_task(monkeypatch, inputs, given):
    from simulations.analyses.ibm import kernels

    in_task, calls = [False], []

    def watched(kernel):
        return lambda *arguments: (calls.append(in_task[0]), kernel(*arguments))

    def spread(task, arguments, until=1.0):
        in_task[0] = True
        results = in_turn(task, arguments)
        in_task[0] = False
        return results

    for name in ("expected", "individual"):
        monkeypatch.setattr(kernels, name, watched(getattr(kernels, name)))
    settings = resolve(ANALYSIS.settings, given | {"individuals": 64, "replicates": 2})
    ANALYSIS.run_frozen(ANALYSIS.freeze(inputs, settings), settings, spread)
    assert set(calls) == {True}


RACE = """
import os, pickle, sys, time
from simulations import engine_version
from simulations.worker import calls, preparing

preparing.start_warming_up()
while "simulations.analyses.ibm" not in sys.modules:
    time.sleep(0)
_, (outcome,) = pickle.loads(calls.run_calls(engine_version(), [sys.stdin.buffer.read()]))
assert outcome.error is None, outcome.error
os._exit(0)
"""


def test_a_task_can_arrive_while_a_new_worker_is_still_importing_the_analysis():
    def spread(task, arguments, until=1.0):
        raise Enough(pickle.dumps((task, arguments[0])))

    settings = resolve(ANALYSIS.settings, {})
    with pytest.raises(Enough) as first:
        ANALYSIS.run_frozen(ANALYSIS.freeze(demo("simulated-cod")[0], settings), settings, spread)
    worker = subprocess.run([sys.executable, "-c", RACE], input=first.value.args[0], capture_output=True, cwd=ROOT)
    assert worker.stderr.decode() == ""
