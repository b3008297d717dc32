"""An evaluation on the site: its evidence from earlier assessments, the runs that it offers, and adopting a rule."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Assessment, Run
from assessments.records.adopting import adopt
from assessments.records.freezing import checked_run
from simulations.data.roles import Role

SMALL = {"targets": "0.2; 0.3", "triggers": "20000; 30000", "paths": 40, "horizon": 3, "blim": 10000, "fmsy": 0.3}


@pytest.fixture
def evaluated(simulated, work):
    return work(queue_run(simulated, "evaluation", overrides=SMALL).run)


def test_a_cell_is_run_alone_under_its_own_scenario_and_is_adopted_whole(evaluated, analyst, work):
    assert evaluated.report.content["answer"][:40] in analyst.get(evaluated.get_absolute_url()).content.decode()
    analyst.post(f"/runs/{evaluated.pk}/follow-up/", {"number": 0, "row": 1})
    alone = work(Run.objects.latest("pk"))
    assert (alone.lineage.scenario, alone.settings["targets"], alone.settings["triggers"]) == (
        "one rule",
        [0.2],
        [30000],
    )
    assert alone.settings["paths"] == 40
    assert queue_run(alone.lineage.assessment, "evaluation", "one rule").run == alone

    stock = alone.lineage.assessment.stock
    adopt(stock, 2027, Role.F_TARGET, "tested", computed=alone.points.get(name="Ftarget"), despite="a test")
    adopted = {each.role: each.value for each in Adoption.objects.filter(stock=stock, year=2027)}
    assert adopted == {Role.F_TARGET: 0.2, Role.B_TRIGGER: 30000}


@pytest.mark.parametrize("posted", [{"number": 7}, {"number": 0, "row": 4}, {"number": "x"}])
def test_a_run_that_is_not_offered_is_refused(evaluated, analyst, posted):
    assert analyst.post(f"/runs/{evaluated.pk}/follow-up/", posted).status_code < 500
    assert Run.objects.latest("pk") == evaluated


def test_an_earlier_assessment_is_evidence_and_puts_the_evaluation_out_of_date(evaluated, work):
    newest = evaluated.lineage.assessment
    assert checked_run(evaluated.pk).out_of_date is False
    earlier = Assessment.objects.create(stock=newest.stock, year=newest.year - 15)
    year = newest.year - 16
    earlier.year_series.create(quantity="ssb", data={"years": [year - 1, year], "values": [1.0, 40000.0]})
    assert checked_run(evaluated.pk).out_of_date is True
    again = work(queue_run(newest, "evaluation", overrides=SMALL).run)
    revisions = next(table for table in again.report.content["tables"] if table["key"] == "revisions")
    assert [newest.year - 15, year, 40000] in [row[:3] for row in revisions["rows"]]
