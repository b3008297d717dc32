"""A setting may be given under an alias wherever it can be given, and is stored under its own name."""

import pytest

from assessments.jobs.batches import stale_items
from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Run
from assessments.records.exports import run_json
from simulations import get_analysis
from simulations.settings import resolve
from tests.assessments.readers.reading_aids import accepted
from tests.errors import refused
from tests.records import command, set_cell

SETTINGS = get_analysis("projection").settings


def test_either_name_gives_the_same_settings():
    by_alias = resolve(SETTINGS, {"observation_sigma": 0.4, "observation_rho": 0.1})
    assert by_alias == resolve(SETTINGS, {"reading_sigma": 0.4, "reading_rho": 0.1}) != resolve(SETTINGS, {})


def test_both_names_at_once_are_refused():
    with refused("duplicate", setting="reading_sigma"):
        resolve(SETTINGS, {"observation_sigma": 0.4, "reading_sigma": 0.3})


def test_an_alias_overrides_a_saved_value_and_is_the_same_run(simulated):
    queue_run(simulated, "projection", overrides={"reading_sigma": 0.1}, save=True)
    run = queue_run(simulated, "projection", overrides={"observation_sigma": 0.4}).run
    assert run.overrides == {"reading_sigma": 0.4} and run.settings["reading_sigma"] == 0.4
    assert queue_run(simulated, "projection", overrides={"reading_sigma": 0.4}).run == run


def test_the_command_saves_an_alias_over_the_stored_name(simulated):
    for assignment in ("reading_sigma=0.1", "observation_sigma=0.4"):
        command("recalculate", "simulated-cod", "--analysis", "projection", "--set", assignment, "--save")
    assert simulated.scenarios.get(analysis="projection").data == {"reading_sigma": 0.4}
    assert "observation_sigma" in command("analyses", "projection")


def test_the_api_takes_an_alias(simulated, analyst):
    request = {"stock": "simulated-cod", "analysis": "projection", "settings": {"observation_rho": 0.9}}
    assert analyst.post("/api/runs/", request, "application/json").status_code == 202
    assert Run.objects.get().settings["reading_rho"] == 0.9


def test_an_alias_replaces_the_override_of_a_result_that_is_out_of_date(simulated, work):
    overrides = {"observation_sigma": 0.1, "paths": 10, "recruitment": "constant"}
    run = work(queue_run(simulated, "projection", overrides=overrides).run)
    assert run_json(run)["settings"]["reading_sigma"] == 0.1
    set_cell(simulated, "m", 0.5)
    (item,) = stale_items(Assessment.objects.all(), ["projection"], overrides={"observation_sigma": 0.4})
    assert item.overrides == {"reading_sigma": 0.4, "paths": 10, "recruitment": "constant"}


@pytest.mark.parametrize("name", ["reading_sigma", "observation_sigma"])
def test_a_bundle_takes_either_name(name):
    contents = accepted({"assessment.toml": f"[scenarios.projection.base]\n{name} = 0.4"}).contents
    assert contents.scenarios["projection", "base"] == {"reading_sigma": 0.4}
