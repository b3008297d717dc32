"""“Add a growth model” starts from the assessment."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import GrowthModel
from assessments.records.contents import inputs_of
from simulations.population.biology.growth import clean_growth
from simulations.population.biology.initial_growth import initial_growth_model
from tests.records import as_shown, demo_assessment

ADD = "/admin/assessments/growthmodel/add/"


def untouched(page):
    return as_shown(page.context["adminform"].form)


def test_the_form_saved_as_it_comes_gives_a_model_that_runs_without_a_warning(analyst, simulated, work):
    page = analyst.get(ADD, {"assessment": simulated.pk})
    assert "fitted to this assessment" in page.text
    analyst.post(ADD, untouched(page) | {"name": "own"})
    model = GrowthModel.objects.get()
    assert model.data == initial_growth_model(inputs_of(simulated)).model
    assert model.data["kind"] == "von-bertalanffy"
    run = work(queue_run(simulated, "ibm", overrides={"individuals": 256, "replicates": 8}).run)
    assert run.points.get(name="F0.1").value > 0
    assert run.doubts == ()

    address = f"/admin/assessments/growthmodel/{model.pk}/change/"
    analyst.post(address, untouched(analyst.get(address)))
    assert model.history.count() == 1


def test_without_tables_what_is_left_blank_follows_from_the_stocks_own_growth(analyst, db):
    page = analyst.get(ADD, {"assessment": demo_assessment("cod-iceland").pk})
    typed = untouched(page) | {"name": "own", "l_inf": "231", "k": "0.59"}
    assert analyst.post(ADD, typed).status_code == 200  # M is asked for
    analyst.post(ADD, typed | {"m": "1.2"})
    model = GrowthModel.objects.get(name="own").data
    assert (model["m_small"], model["max_length"], model["last_age"]) == (1.2, 462, 6)


def test_on_request_it_starts_from_the_papers_cod_and_says_so(analyst, db):
    page = analyst.get(ADD, {"assessment": demo_assessment("cod-iceland").pk, "cod": ""})
    assert "Icelandic cod (Thordarson" in page.text
    analyst.post(ADD, untouched(page) | {"name": "own"})
    assert GrowthModel.objects.get(name="own").data == clean_growth({})


@pytest.mark.parametrize("assessment", ["", "cod", "999", "9" * 30])
def test_an_address_that_names_no_assessment_is_no_server_error(analyst, db, assessment):
    assert analyst.get(ADD, {"assessment": assessment}).status_code < 500
