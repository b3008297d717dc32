"""The limits on previews, with real processes."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from assessments.previews.computing import PreviewReplaced, PreviewRequest, PreviewTooSlow, PreviewUnfinished
from assessments.previews.sharing import WAITING_REQUESTS, PreviewPool
from assessments.readers import read, sources_at
from simulations.analyses import get_analysis
from simulations.inputs import Inputs
from simulations.settings import resolve
from simulations.stored import compute_stored, to_text
from tests.errors import refused
from tests.processes import ROOT, until

ANNA, BEN, CAI = 1, 2, 3


def call(name, **given):
    cod = read(sources_at([ROOT / "fixtures" / "simulated-cod" / "2026"])).contents
    analysis = get_analysis(name)
    settings = resolve(analysis.settings, given)
    frozen = analysis.freeze(Inputs(cod.tables, cod.series, cod.fbar, cod.plus_group, cod.units), settings)
    return PreviewRequest(name, to_text(frozen.to_json()), settings)


QUICK = call("projection", fmsy=0.3, paths=200)
# Minutes of work, in many tasks.
ENDLESS = QUICK._replace(settings=QUICK.settings | {"paths": 1_000_000, "horizon": 100})


@pytest.fixture(scope="module")
def shared_previews():
    previews = PreviewPool()
    yield previews
    previews.close()


@pytest.fixture
def previews(shared_previews):
    shared_previews.seconds = 300
    yield shared_previews
    for user in range(10):
        shared_previews.withdraw(user)
    until(lambda: not shared_previews._running)


def answer(previews, user, asked):
    return until(lambda: previews.ask(user, asked))


def test_a_preview_is_what_a_worker_computes(previews):
    assert answer(previews, ANNA, QUICK) == compute_stored(*QUICK)


def test_an_error_comes_back_with_its_code_and_place(previews):
    with refused("out-of-range", setting="paths"):
        answer(previews, ANNA, QUICK._replace(settings=QUICK.settings | {"paths": -1}))


def test_a_newer_preview_ends_the_older_and_its_request(previews):
    with ThreadPoolExecutor() as requests:
        older = requests.submit(previews.ask, ANNA, ENDLESS, 300)
        until(lambda: previews._running)
        assert answer(previews, ANNA, QUICK).points
        with pytest.raises(PreviewReplaced):
            older.result(60)
    assert not previews._running


def test_one_user_never_holds_more_than_one_process(previews):
    for seed in range(20):
        previews.ask(ANNA, ENDLESS._replace(settings=ENDLESS.settings | {"seed": seed}), 0)
        assert sum(thread.name == "preview" for thread in threading.enumerate()) <= 2  # one may be just ending
        assert len(previews._idle) >= 1
    assert answer(previews, BEN, QUICK).points


def test_a_third_user_waits_her_turn(previews):
    for user, asked in ((ANNA, ENDLESS), (BEN, ENDLESS), (CAI, QUICK)):
        assert previews.ask(user, asked, 0) is None
    assert set(previews._running) == {ANNA, BEN}
    previews.withdraw(BEN)
    assert answer(previews, CAI, QUICK).points


def test_only_a_few_requests_wait_and_the_rest_are_told_to_ask_again(previews):
    with ThreadPoolExecutor(6) as requests:
        asked = [requests.submit(previews.ask, user, ENDLESS, 300) for user in range(6)]
        until(lambda: sum(each.done() for each in asked) == 6 - WAITING_REQUESTS)
        assert [each.result() for each in asked if each.done()] == [None] * (6 - WAITING_REQUESTS)
        for user in range(6):
            previews.withdraw(user)


def test_too_heavy_a_preview_is_stopped_and_says_so(previews):
    previews.seconds = 0.2
    with pytest.raises(PreviewTooSlow, match="0.2 seconds"):
        answer(previews, ANNA, ENDLESS)
    previews.seconds = 300
    assert answer(previews, ANNA, QUICK).points


def test_work_that_has_no_tasks_to_stop_between_loses_its_process(previews, monkeypatch):
    answer(previews, ANNA, QUICK)
    process = previews._idle[-1]._process
    monkeypatch.setattr("assessments.previews.computing.GRACE_SECONDS", 0)
    previews.seconds = 0.2
    with pytest.raises(PreviewTooSlow):
        answer(previews, ANNA, ENDLESS)
    assert not process.is_alive()
    previews.seconds = 300
    assert answer(previews, ANNA, QUICK).points


def test_a_process_that_dies_costs_one_preview(previews):
    answer(previews, ANNA, QUICK)
    process = previews._idle[-1]._process
    assert previews.ask(ANNA, ENDLESS) is None
    process.kill()
    with pytest.raises(PreviewUnfinished) as caught:
        answer(previews, ANNA, ENDLESS)
    assert caught.value.state == "failed"
    assert answer(previews, ANNA, QUICK).points
