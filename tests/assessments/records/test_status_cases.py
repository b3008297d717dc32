"""What is in force and the status, through pages and commands, in the cases that release 0.2.0 got wrong."""

import re

import pytest
from django.utils import timezone
from django.utils.html import strip_tags
from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Stock
from assessments.records.status import status_of
from tests.assessments.readers.formats.small_report import run_folder
from tests.ices_stocks import ices_file
from tests.records import CASES, command, command_json, command_refused, demo_assessment, values
from tests.shared_data import shared
from tests.status_views import agreed_status, sag_points

TRIGGER = CASES.parent / "status" / "trigger"
VERDICTS = ("fishing", "biomass", "trigger", "f_ratio", "b_ratio")


@pytest.fixture(params=[[], ["--framework", "ices"]], ids=["no framework", "ices"])
def framework(request, db):
    return request.param


@pytest.fixture
def reviewer(client_of):
    return client_of("reviewer")


def ices_stock(code, framework):
    command("import_assessment", ices_file(), "--object", f"stks${code}", "--stock", code, *framework)
    return Stock.named(code).assessment()


def adopt(code, role, point, year, *options):
    (row,) = command_json("adopt", code, "--role", role, "--point", point, "--year", year, "--reason", "WG", *options)
    return row


def words(page):
    return " ".join(strip_tags(page.text).split())


def table_row(page, table, text):
    """The words of the one row of a table that holds this text."""
    rows = page.text.partition(f'id="{table}"')[2].partition("</table>")[0].split("<tr")
    (row,) = [row for row in (" ".join(strip_tags(f"<tr{row}").split()) for row in rows) if text in row]
    return row


def test_values_that_cannot_be_compared_displace_none_that_can(framework, reviewer, tmp_path):
    ices_stock("sol.27.4", framework)
    before = agreed_status(reviewer, "sol.27.4")
    assert (before["fishing"], before["biomass"], before["trigger"]) == ("over", "below", "below")
    uploaded = sag_points(reviewer, "sol.27.4")
    assert uploaded == {"FMSY": 0.2072, "Fpa": 0.311, "Blim": 30828, "Bpa": 42838, "MSYBtrigger": 42838}

    extract = tmp_path / "sag.csv"
    extract.write_text(
        "StockKeyLabel,AssessmentYear,AssessmentKey,FLim,Fpa,Bpa,Blim,FMSY,MSYBtrigger\n"
        "sol.27.4,2021,14246,0.4196,0.311,42838,30828,0.2072,42838\n"
    )
    command("import_published", extract)
    assert agreed_status(reviewer, "sol.27.4") == before

    adopt("sol.27.4", "f-target", "Fmsy", 2021, "--value", 0.3, "--fbar", "3-8")
    after = agreed_status(reviewer, "sol.27.4")
    assert [after[name] for name in VERDICTS] == [before[name] for name in VERDICTS]
    assert "3-8" in after["note"] and sag_points(reviewer, "sol.27.4") == uploaded


def test_an_adopted_target_gives_one_ratio_beside_a_computed_fmsy(framework, reviewer, work):
    herring = ices_stock("her.27.6a7bc", framework)
    adopt("her.27.6a7bc", "b-limit", "Blim", 2021, "--value", 50_000)
    adopt("her.27.6a7bc", "f-target", "Ftarget", 2021, "--value", 0.02)
    assert values(work(queue_run(herring, "msy").run))["Fmsy"] > 0.05
    row = agreed_status(reviewer, "her.27.6a7bc")
    assert (row["fishing"], row["f_ratio"]) == ("over", approx(1.32, abs=0.005))


def test_the_cap_at_fp05_holds_in_the_table_and_the_plot(framework, reviewer, work):
    points = values(work(queue_run(ices_stock("spr.27.3a4", framework), "stochastic-msy").run))
    row = agreed_status(reviewer, "spr.27.3a4")
    assert points["Fp05"] < points["Fmsy"]
    assert row["f_ratio"] == approx(row["fbar"] / points["Fp05"])
    assert reviewer.get("/").context["kobe"]["charts"]


def test_a_production_model_is_judged_by_icess_shares_of_bmsy(db, work):
    albacore = demo_assessment("albacore-south-atlantic")
    run = work(queue_run(albacore, "surplus-production", overrides={"method": "least-squares", "advice": False}).run)
    run.points.filter(name="B_over_Bmsy").update(value=0.36, lower=0.35, upper=0.37, range_lower=None, range_upper=None)
    Stock.objects.update(framework_code="ices")
    judgement = status_of(demo_assessment("albacore-south-atlantic")).judgement
    assert (judgement.biomass.word, judgement.trigger.word) == ("above", "below")


@pytest.mark.parametrize("code", ["general", "ices", "kobe"])
def test_a_production_model_gives_one_range(reviewer, work, code):
    albacore = demo_assessment("albacore-south-atlantic")
    Stock.objects.update(framework_code=code)
    ratio = work(queue_run(albacore, "surplus-production").run).points.get(name="F_over_Fmsy")
    note = agreed_status(reviewer, albacore.stock.code)["note"]
    for text in (note, words(reviewer.get(albacore.stock.get_absolute_url()))):
        assert f"F is {ratio.value:.2f} times Fmsy, or between {ratio.lower:.2f} and " in text
        assert "they put it between" not in text


@pytest.mark.parametrize(
    ("code", "with_target", "fishing", "threshold"),
    [("us", True, "within", 0.278), ("us", False, "within", 0.278), ("ices", True, "over", 0.209)],
)
def test_a_target_below_the_limit_is_no_threshold_under_us(reviewer, code, with_target, fishing, threshold):
    ices_stock("sol.27.4", ["--framework", code])
    command("withdraw", "sol.27.4", "--role", "f-target", "--year", 2021, "--reason", "Replaced")
    adopt("sol.27.4", "f-limit", "Flim", 2021, "--value", 0.278)
    if with_target:
        adopt("sol.27.4", "f-target", "Ftarget", 2021, "--value", 0.209)
    row = agreed_status(reviewer, "sol.27.4")
    assert (row["fbar"], row["fishing"], row["f_target"]) == (approx(0.233, abs=1e-3), fishing, threshold)


def test_a_models_own_value_is_shown_as_not_adopted_and_is_not_uploaded(framework, reviewer):
    said = command("import_assessment", shared("models", "asap", "haddock-georges-bank"), "--stock", "had", *framework)
    assert "Published" not in said
    row, stock = agreed_status(reviewer, "had"), Stock.named("had")
    assert "not adopted" in row["f_target_source"] and "published" not in row["note"]
    assert sag_points(reviewer, "had") == {}
    for address in ("/", stock.get_absolute_url(), "/history/?stock=had"):
        assert "the model’s own" in words(reviewer.get(address))
    assert all(row["from_model"] for row in command_json("history", "had"))

    adopt("had", "f-target", "F40%SPR", stock.assessment().year, "--value", row["f_target"])
    assert sag_points(reviewer, "had") == {"FMSY": approx(row["f_target"])}


@pytest.fixture
def trig(framework):
    command("import_assessment", TRIGGER / "stock", "--stock", "trig", "--year", 2026, *framework)
    return Stock.named("trig").assessment()


def test_history_has_the_badges_of_its_moment(trig, reviewer, work):
    work(queue_run(trig, "per-recruit").run)
    moments = [timezone.now()]
    made = adopt("trig", "f-target", "F0.1", 2026, "--analysis", "per-recruit")
    moments.append(timezone.now())
    command("withdraw", made["adoption_id"], "--reason", "A mistake")
    moments.append(timezone.now())
    pages = [reviewer.get("/history/", {"point": "F0.1", "as_of": moment.isoformat()}) for moment in moments]
    assert ["from 2026" in table_row(page, "history", "F0.1") for page in pages] == [False, True, False]


def test_the_first_of_two_values_for_one_role_and_year_is_marked_superseded(trig, reviewer, work):
    run = work(queue_run(trig, "per-recruit").run)
    for point in ("F0.1", "F40%SPR"):
        adopt("trig", "f-target", point, 2026, "--analysis", "per-recruit")
    badges = re.findall(r"(adopted|superseded): [\w ]+, 2026", words(reviewer.get(run.get_absolute_url())))
    assert badges == ["superseded", "adopted"]
    for kind in ("", "adoptions"):
        page = reviewer.get("/history/", {"values": kind, "point": "F0.1, F40%SPR"})
        assert ["superseded" in table_row(page, "history", name) for name in ("F0.1", "F40%SPR")] == [True, False]
    rows = command_json("history", "--adopted", "--all-versions")
    assert [(row["point"], row["superseded"]) for row in rows] == [("F0.1", True), ("F40%SPR", False)]
    table = command("history", "--adopted", "--all-versions").splitlines()[1:]
    assert ["Superseded" in line for line in table] == [True, False]


@pytest.fixture
def forecast(simulated, framework, work):
    Stock.objects.update(framework_code=framework[-1] if framework else "general")
    return work(queue_run(simulated, "forecast", overrides={"fmsy": 0.2, "btrigger": 80_000, "blim": 60_000}).run)


def test_a_role_is_filled_by_measure_and_not_by_name(forecast, reviewer):
    advice, stock = forecast.points.get(name="Catch_advice"), forecast.lineage.assessment.stock
    page = reviewer.post(f"/points/{advice.pk}/adopt/", {"role": "b-limit", "year": 2026, "reason": "WG"})
    assert "role" in page.context["form"].errors
    with command_refused("wrong-measure"):
        adopt(stock.code, "b-limit", "Catch_advice", 2026, "--analysis", "forecast")
    assert not Adoption.objects.exists()
    agreed = [("Final TAC", "tac", 30_000), ("Base F", "f-target", 0.2), ("Female SSB limit", "b-limit", 50_000)]
    for point, role, value in agreed:
        reviewer.post(f"/stocks/{stock.pk}/adopt/", {"point": point, "role": role, "value": value, "reason": "WG"})
    assert list(Adoption.objects.order_by("pk").values_list("point", "role", "value")) == agreed


def test_a_point_in_eggs_can_be_adopted_as_a_biomass(framework, reviewer, work, tmp_path):
    (folder := tmp_path / "run").mkdir()
    for name, text in run_folder("slope_wt_Fem_GP_1 0", "slope_wt_Fem_GP_1 0.1").items():
        (folder / name.rpartition("/")[2]).write_text(text)
    command("import_assessment", folder, "--stock", "x", *framework)
    point = work(queue_run(Stock.named("x").assessment(), "msy").run).points.get(name="Bmsy")
    assert "eggs" in point.unit
    path = f"/points/{point.pk}/adopt/"
    offered = [role for role, _ in reviewer.get(path).context["form"].fields["role"].choices]
    assert offered == ["b-limit", "b-precautionary", "b-trigger", "b-target"]
    reviewer.post(path, {"role": "b-limit", "reason": "WG", "despite": "A test"})
    row = agreed_status(reviewer, "x")
    assert (row["blim"], row["ssb_unit"]) == (point.value, point.unit)
    assert adopt("x", "b-trigger", "Bpa", row["year"], "--value", 2 * point.value)["unit"] == point.unit
    assert adopt("x", "b-trigger", "Bpa", row["year"], "--value", 5, "--unit", "t")["unit"] == "t"


def test_a_tac_without_a_year_is_for_the_year_of_the_advice(forecast, reviewer):
    stock = forecast.lineage.assessment.stock
    reviewer.post(
        f"/points/{forecast.points.get(name='Catch_advice').pk}/adopt/", {"role": "catch-advice", "reason": "WG"}
    )
    path = f"/stocks/{stock.pk}/adopt/"
    assert reviewer.get(path).context["form"]["year"].value() is None
    reviewer.post(path, {"point": "TAC", "role": "tac", "value": 30_000, "reason": "Council"})
    command("adopt", stock.code, "--role", "tac", "--point", "TAC", "--value", 31_000, "--reason", "Council")
    assert list(Adoption.objects.values_list("year", flat=True)) == [2027, 2027, 2027]


def test_the_interval_of_the_ofl_says_what_it_holds(simulated, framework, reviewer, work):
    Stock.objects.update(framework_code=framework[-1] if framework else "general")
    adopt("simulated-cod", "f-target", "Fmsy", 2026, "--value", 0.2)
    adopt("simulated-cod", "f-limit", "Flim", 2026, "--value", 0.3)
    run = work(queue_run(simulated, "projection").run)
    on_run = table_row(reviewer.get(run.get_absolute_url()), "points", "OFL for")
    in_history = table_row(reviewer.get("/history/?point=OFL"), "history", "OFL")
    for row in (on_run, in_history):
        assert "paths" in row and "Monte Carlo only" not in row


def test_history_gives_a_rounded_value_with_the_exact_one_beside_it(trig, reviewer):
    made = adopt("trig", "f-target", "Fmsy", 2026, "--value", 0.4304, "--rounded")
    assert (made["value"], made["exact"]) == (0.43, 0.4304)
    assert "0.43 rounded from 0.4304" in table_row(reviewer.get("/history/?values=adoptions"), "history", "Fmsy")
    line = command("history", "--adopted").splitlines()[1]
    assert " 0.43 " in line and "0.4304" in line


def test_a_stock_between_its_limit_and_its_trigger_does_not_read_as_fine(trig, framework, reviewer):
    command("import_published", TRIGGER / "points.csv")
    row = agreed_status(reviewer, "trig")
    assert (row["fishing"], row["biomass"], row["trigger"], row["btrigger"]) == ("within", "above", "below", 1400)
    below = "Below MSY Btrigger" if framework else "Below trigger"
    front = reviewer.get("/")
    assert below in words(front) and "sound" not in [tally.name for tally in front.context["tallies"]]
    assert "1,400 t" in row["note"]
    sheet = reviewer.get(trig.stock.get_absolute_url())
    assert ("Increased risk" in words(sheet)) == bool(framework)
