"""The path from a stock's data to its report, and the analyses that its pages offer."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Run, Stock
from assessments.records.adopting import adopt
from assessments.records.advice import advice_point
from assessments.records.fitting import lacks_data
from assessments.records.proposals import take_proposal
from simulations.data.roles import Role
from simulations.errors import Fault
from tests.length_records import stored_length_stock
from tests.pages import OpenPage
from tests.records import command, import_text, scale

CATCH_AND_INDEX = "\n".join(["year,catch,cpue", *(f"{year},100,{2030 - year}" for year in range(2000, 2020))])


def sheet(client, assessment):
    return OpenPage.at(client, assessment.stock.get_absolute_url())


def next_step(client, assessment):
    step = sheet(client, assessment).context["path"].next
    return step.name, step.action.address


def offered(page):
    return page.html.xpath("//*[@id='path']//@data-analysis")


@pytest.mark.parametrize(
    ("code", "place", "is_lacking"),
    [
        ("missing-quantity", {"quantity": "f"}, True),
        ("missing-quantity", {"quantity": "f", "setting": "m"}, True),
        ("undated-samples", {"quantity": "length_frequencies"}, True),
        ("missing-quantity", {"quantity": "life_history", "setting": "linf"}, False),
        ("missing-value", {"setting": "fmsy", "point": "Fmsy"}, False),
        ("missing-value", {"quantity": "catch", "year": 2005}, False),
    ],
)
def test_a_refusal_is_for_lack_of_data_by_its_code_and_place(code, place, is_lacking):
    assert lacks_data(Fault("Any words.", code, **place)) is is_lacking


def test_a_stock_with_ages_is_led_from_its_data_to_its_report(analyst, client_of, simulated, work):
    Stock.objects.update(framework_code="ices")
    simulated.refresh_from_db()
    page = sheet(analyst, simulated)
    assert offered(page)[:2] == ["stochastic-msy", "forecast"] and "length-spr" not in offered(page)
    page.press("Start")
    started = Run.objects.get()
    assert (started.lineage.analysis, started.settings["procedure"]) == ("stochastic-msy", "ices")
    assert next_step(analyst, simulated) == ("points", started.get_absolute_url())
    analyst.post(f"/runs/{started.pk}/cancel/")

    run = work(queue_run(simulated, "msy").run)
    page = sheet(analyst, simulated)
    assert next_step(analyst, simulated) == ("adoption", f"/runs/{run.pk}/adopt/")
    assert not page.html.xpath("//*[@class='next']//a")
    assert sheet(client_of("reviewer"), simulated).html.xpath("//*[@class='next']//a")
    for role, value in ((Role.F_TARGET, 0.25), (Role.B_TRIGGER, 50_000), (Role.B_LIMIT, 30_000)):
        adopt(simulated.stock, simulated.year, role, "agreed", point=role.point, value=value)
    work(queue_run(simulated, "msy").run)
    assert next_step(analyst, simulated) == ("advice", f"/assessments/{simulated.pk}/analyses/forecast/start/")

    catch = advice_point(work(queue_run(simulated, "forecast").run))
    assert next_step(analyst, simulated) == ("advice", f"/runs/{catch.run_id}/#points")
    adopt(simulated.stock, catch.year, Role.ADVICE, "agreed", computed=catch)
    assert next_step(analyst, simulated)[0] == "report"
    scale(simulated, "m", 1.1)
    assert next_step(analyst, simulated)[1].endswith("/recalculate/")


def test_lengths_are_led_through_growth_and_get_no_advice(analyst, work):
    assessment = stored_length_stock()
    assert offered(sheet(analyst, assessment)) == ["length-growth", "length-yield", "length-spr"]
    assert next_step(analyst, assessment)[1].endswith("/length-growth/start/")
    run = work(queue_run(assessment, "length-growth", overrides={"draws": 0}, save=True).run)
    assert next_step(analyst, assessment) == ("points", run.get_absolute_url())
    take_proposal(run)
    path = sheet(analyst, assessment).context["path"]
    assert path.next.action.address.endswith("/length-yield/start/")
    assert [step.name for step in path.steps if step.progress == "optional"] == ["adoption", "advice"]


def test_past_advice_puts_the_index_rule_before_the_production_model(analyst):
    assessment = import_text(CATCH_AND_INDEX).saved
    assert offered(sheet(analyst, assessment)) == ["surplus-production", "index-rule"]
    import_text("year,advice\n2019,100\n2020,90\n", name="advice.csv")
    assert offered(sheet(analyst, assessment)) == ["index-rule", "surplus-production"]


def test_a_catch_alone_is_sent_to_add_data(analyst):
    assessment = import_text("year,catch\n2018,100\n2019,90\n").saved
    name, address = next_step(analyst, assessment)
    assert name == "data" and address.startswith("/import/")


def test_the_import_command_tells_only_of_the_analyses_that_fit(db, tmp_path):
    (file := tmp_path / "data.csv").write_text(CATCH_AND_INDEX)
    arguments = "import_assessment", str(file), "--stock", "new", "--year", "2020", "--dry-run"
    brief, full = command(*arguments), command(*arguments, "--verbosity", "2")
    assert "surplus-production" in brief and "index-rule" in brief and "vpa" not in brief
    assert "vpa" in full
