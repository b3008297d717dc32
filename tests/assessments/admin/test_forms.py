import io
import re
import zipfile

import pytest

from assessments.admin.fields import SettingField
from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Assessment, GrowthModel, Run, SelectivityCurve, Stock
from simulations.analyses import NAMES, get_analysis
from simulations.population.biology.growth import clean_growth
from simulations.settings import resolve
from tests.length_records import stored_length_stock
from tests.records import as_shown, demo_assessment, values

CURVES = {
    "at-age": {"first_age": 1, "values": "0.1, 0.6, 1"},
    "knife-edge": {"age": 3},
    "logistic-age": {"a50": 3, "age_range": 1},
    "dome": {"peak": 4, "left_sd": 1, "right_sd": 3},
    "knife-edge-length": {"length": 400},
    "logistic-length": {"l50": 570, "length_range": 200},
    "dome-length": {"peak": 600, "left_sd": 100, "right_sd": 300},
}


@pytest.mark.parametrize("kind", CURVES)
def test_every_kind_of_curve_is_saved_and_plotted(analyst, cod, kind):
    fields = {"assessment": cod.pk, "name": "gear", "kind": kind, "l50": "left over"} | CURVES[kind]
    analyst.post("/admin/assessments/selectivitycurve/add/", fields)
    assert set(SelectivityCurve.objects.get().data) == {"kind", *CURVES[kind]}
    plot = analyst.get("/admin/assessments/selectivitycurve/plot/", fields).json()
    assert max(plot["curves"]["curve"]["y"]) == pytest.approx(1, abs=0.01)
    assert "already exists" in analyst.post("/admin/assessments/selectivitycurve/add/", fields).text


@pytest.mark.parametrize(("value", "text"), [(2.5e8, "2.5e8"), (1_200_000.0, "1200000"), (250_000_001.0, "250000001")])
def test_a_long_row_of_zeros_is_shown_as_a_power_and_read_back_exactly(value, text):
    field = SettingField(next(each for each in get_analysis("msy").settings if each.name == "cost"))
    assert field.prepare_value(value) == text and field.clean(text) == value


def test_an_incomplete_curve_says_what_it_needs(analyst, cod):
    fields = {"assessment": cod.pk, "name": "gear", "kind": "logistic-age", "a50": 3}
    assert "needs age_range" in analyst.post("/admin/assessments/selectivitycurve/add/", fields).text
    assert analyst.get("/admin/assessments/selectivitycurve/plot/", fields).json()["charts"] == []


def test_a_growth_model_starts_from_the_papers_and_an_untouched_save_changes_nothing(analyst, client_of):
    cod = demo_assessment("cod-iceland")
    form = analyst.get(f"/admin/assessments/growthmodel/add/?assessment={cod.pk}&cod").context["adminform"].form
    analyst.post("/admin/assessments/growthmodel/add/", as_shown(form) | {"name": "own", "growth_sd": "0.1"})
    model = GrowthModel.objects.get(name="own")
    assert model.data == clean_growth({"growth_sd": 0.1})
    address = f"/admin/assessments/growthmodel/{model.pk}/change/"
    analyst.post(address, as_shown(analyst.get(address).context["adminform"].form))
    assert model.history.count() == 1
    assert "0.34,0.34,0.31" in client_of("viewer").get(address).text


@pytest.mark.parametrize("name", NAMES)
def test_an_untouched_settings_form_gives_the_defaults(analyst, name):
    assessment = demo_assessment("cod-iceland") if name == "ibm" else demo_assessment("simulated-cod", 2026)
    if name in ("length-growth", "length-yield", "length-spr"):
        assessment = stored_length_stock()
    if name == "index-rule":
        assessment = demo_assessment("simulated-dab", 2022)
    if name == "forecast":
        assessment.scenarios.create(analysis=name, name="base", data={"fmsy": 0.3})
    saved = next(iter(assessment.scenarios.filter(analysis=name).values_list("data", flat=True)), {})
    address = f"/assessments/{assessment.pk}/analyses/{name}/"
    analyst.post(address, as_shown(analyst.get(address).context["form"]))
    assert Run.objects.get().settings == resolve(get_analysis(name).settings, saved)


def test_the_settings_form_refuses_in_place_and_keeps_a_what_if(analyst, simulated, work):
    address = f"/assessments/{simulated.pk}/analyses/per-recruit/"
    fields = as_shown(analyst.get(address).context["form"]) | {"run_scenario": "mesh", "selectivity": "larger-mesh"}
    assert analyst.post(address, fields | {"years": "many"}).context["form"].errors == {
        "years": ["“many” is not a number"]
    }
    analyst.post(address, fields)
    assert simulated.scenarios.get(name="mesh").data == {"selectivity": "larger-mesh"}
    assert work(Run.objects.get()).lineage.scenario == "mesh"


def test_a_stable_pattern_is_saved_as_a_curve_and_used(analyst, cod, work):
    run = work(queue_run(cod, "variability").run)
    analyst.post(f"/runs/{run.pk}/take/")
    other = work(queue_run(cod, "per-recruit", "stable", {"selectivity": cod.curves.get().name}).run)
    assert values(other)["F0.1"] != pytest.approx(0.167016, abs=1e-3)


def test_a_stock_is_entered_by_hand_and_deleted_while_it_has_no_results(analyst):
    analyst.post("/admin/assessments/stock/add/", {"code": "her", "name": "Herring"})
    stock = Stock.objects.get()
    assert "That code is in use" in analyst.post("/admin/assessments/stock/add/", {"code": "HER", "name": "x"}).text
    form = analyst.get(f"/admin/assessments/assessment/add/?stock={stock.pk}").context["adminform"].form
    page = analyst.post("/admin/assessments/assessment/add/", as_shown(form) | {"year": 2020}, follow=True)
    assert "No table yet" in page.text
    analyst.post(f"/admin/assessments/stock/{stock.pk}/delete/", {"post": "yes"})
    assert not Assessment.objects.exists()
    assert Assessment.history.first().history_actor == "analyst"


def test_an_archived_stock_leaves_the_front_page_and_keeps_its_history(analyst, cod, work):
    work(queue_run(cod, "per-recruit").run)
    analyst.post(
        f"/admin/assessments/stock/{cod.stock_id}/change/",
        {"code": "cod", "name": "Old cod", "archived": "on"},
        follow=True,
    )
    assert "Old cod" not in analyst.get("/").text
    assert "Old cod" in analyst.get("/?archived").text
    assert "0.2459" in analyst.get("/history/?stock=cod").text


def test_an_agreed_value_needs_a_reason(client_of, cod):
    fields = {"point": "Blim", "value": "70000", "role": "b-limit", "year": 1991}
    reviewer = client_of("reviewer")
    assert reviewer.post(f"/stocks/{cod.stock_id}/adopt/", fields).context["form"].errors.keys() == {"reason"}
    reviewer.post(f"/stocks/{cod.stock_id}/adopt/", fields | {"reason": "MBAL"})
    assert Adoption.objects.values_list("value", "unit", "adopted_by").get() == (70000, "t", "reviewer")


def test_a_form_does_not_silently_undo_another_persons_edit(analyst, cod):
    address = f"/admin/assessments/assessment/{cod.pk}/change/"
    page = analyst.get(address)
    fields = as_shown(page.context["adminform"].form) | {"seen": re.search(r'name="seen" value="(\d+)"', page.text)[1]}
    cod.fbar_min = 3
    cod.save()
    assert "first Fbar age: 2 → 3" in analyst.post(address, fields | {"fbar_max": 7}).text
    assert Assessment.objects.get().fbar == (3, 8)


def test_saved_settings_can_be_forgotten(analyst, simulated):
    analyst.post(f"/assessments/{simulated.pk}/analyses/msy/forget/", {"scenario": "base"})
    assert list(simulated.scenarios.values_list("analysis", flat=True)) == ["vpa"]


def test_an_assessment_downloads_as_a_table_for_flr(analyst, simulated):
    with zipfile.ZipFile(io.BytesIO(analyst.get(f"/assessments/{simulated.pk}/flstock.zip").content)) as archive:
        assert b"as.FLStock" in archive.read("flstock.R") and b"harvest" in archive.read("flstock.csv")
