"""Verdicts on stocks, and the doubts that must come with them. The cases are those that release 0.1.0 got wrong."""

import csv
import io
from dataclasses import replace

import pytest
from django.core.management import call_command
from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.models import Stock
from assessments.records.adopting import adopt
from assessments.records.status import status_of
from simulations.data.roles import Role
from simulations.doubts import serious
from simulations.management.estimates import Estimate, Latest
from simulations.management.frameworks.general import GENERAL
from simulations.management.verdicts import capped, judge_f, judge_ssb
from tests.records import CASES, body, case, command, command_json, demo_assessment, import_text, scale, values
from tests.simulations.checked_runs import codes

CHAIN = {"procedure": "ices"}


def test_a_collapsed_stock_has_one_blim_and_stays_below_it(work):
    stock = case("blim-default")
    runs = [work(queue_run(stock, "msy").run), work(queue_run(stock, "stochastic-msy", overrides=CHAIN).run)]
    assert values(runs[0])["Blim"] == values(runs[1])["Blim"] > 5 * values(runs[0])["Bloss"]
    assert command_json("status", "x")[0]["biomass"] == "below"


@pytest.mark.parametrize("analysis", ["msy", "stochastic-msy"])
def test_bloss_is_warned_of_where_recruitment_falls(work, analysis):
    run = work(queue_run(case("blim-default"), analysis, overrides={"blim_from": "bloss"}).run)
    assert codes(run)["bloss-impaired"] == "serious"
    assert "bloss-impaired" in run.points.get(name="Blim").warnings
    assert command_json("status", "x")[0]["biomass"] == "below"


def test_fmsy_is_capped_at_fp05_and_its_warnings_go_wherever_it_does(work, analyst):
    stock = case("unsafe-fmsy")
    blim = values(work(queue_run(stock, "msy").run))["Blim"]
    scan = work(queue_run(stock, "stochastic-msy", overrides={"blim": blim}).run)
    (row,) = command_json("status", "x")
    assert values(scan)["Fp05"] < row["fbar"] < values(scan)["Fmsy"]
    assert (row["fishing"], row["f_target"]) == ("over", values(scan)["Fp05"])
    assert body(analyst.get("/api/status/?stock=x")).decode() == command("status", "x", "--format", "json")
    for text in (
        command("history", "x", "--point", "Fmsy", "--format", "csv"),
        body(analyst.get("/api/points/?point=Fmsy&format=csv")).decode(),
        body(analyst.get("/history/?point=Fmsy&format=csv")).decode("utf-8-sig"),
    ):
        assert [bool(row["warnings"]) for row in csv.DictReader(io.StringIO(text))] == [True, True]
    assert command_json("history", "x", "--point", "Bloss")[0]["warnings"] == ""
    assert "Fp05" in analyst.get("/history/?point=Fmsy").text


def test_a_blim_that_the_data_cannot_give_leads_to_no_confident_verdict(work):
    stock = case("unsafe-fmsy")
    scan = work(queue_run(stock, "stochastic-msy").run)
    (doubt,) = (doubt for doubt in scan.points.get(name="Blim").doubts if doubt.is_serious)
    status = status_of(stock)
    assert (status.biomass.word, status.biomass.caveats) == ("unknown", [doubt.problem])
    # F lies between Fp05, which rests on that Blim, and Fmsy.
    assert status.fishing.word == "depends"
    adopt(stock.stock, 2020, Role.B_LIMIT, "Benchmark", point="Blim", value=values(scan)["Blim"] / 10)
    assert status_of(stock).biomass.word == "above"


def test_the_status_says_that_models_and_analyses_disagree(work):
    stock = case("methods-disagree")
    equilibrium, scan = (work(queue_run(stock, name).run) for name in ("msy", "stochastic-msy"))
    assert values(equilibrium)["Fmsy"] == approx(0.331, abs=1e-3)
    assert "models-disagree" in codes(scan)
    (row,) = command_json("status", "x")
    assert row["fishing"] == "depends" and "models disagree" in row["note"]
    assert row["f_target_lower"] == approx(0.331, abs=1e-3)


def test_a_result_that_is_out_of_date_gives_no_verdict(simulated, work):
    work(queue_run(simulated, "msy").run)
    assert status_of(simulated).fishing.word != "unknown"
    scale(simulated, "m", 1.1)
    (row,) = command_json("status")
    assert (row["fishing"], row["out_of_date"]) == ("unknown", True)
    assert "out of date" in row["note"]


def test_a_life_cut_short_is_warned_of_and_the_other_assessment_is_named(work, analyst):
    stock = case("short-life")
    (doubt,) = work(queue_run(stock, "per-recruit").run).doubts
    assert (doubt.code, doubt.grade) == ("short-life", "serious") and "30% of recruits" in doubt
    assert status_of(stock).growth.word == "unknown"
    command(
        "import_assessment", CASES / "short-life", "--stock", "x", "--year", 2021, "--label", "autumn", "--plus-group"
    )
    said = io.StringIO()
    call_command("recalculate", "x", "--analysis", "per-recruit", stderr=said)
    for text in (
        said.getvalue(),
        command_json("status", "x")[0]["note"],
        analyst.get(stock.stock.get_absolute_url()).text,
    ):
        assert "the unlabelled one, not the one labelled “autumn”" in text
    other = work(queue_run(Stock.named("x").assessment(label="autumn"), "per-recruit").run)
    assert (values(other)["F40%SPR"], other.doubts) == (approx(0.199, abs=1e-3), ())


def test_projected_years_are_not_the_present(db):
    rows = [
        f"{y},{a},0.2,1,1,1,{0.2 if y < 2020 else 0.9},100,{10 if y < 2020 else ''}"
        for y in range(2012, 2023)
        for a in (1, 2)
    ]
    text = "\n".join(["year,age,m,mat,stock_wt,catch_wt,f,stock_n,catch_n", *rows])
    status = status_of(import_text(text, fbar=(1, 2)).saved)
    assert (status.fishing.now.year, status.fishing.now.value, status.biomass.now.year) == (2019, 0.2, 2020)


def test_an_adopted_limit_replaces_the_three_candidates(simulated):
    assert len(status_of(simulated).biomass.against) == 3
    adopt(simulated.stock, 2020, Role.B_LIMIT, "agreed", point="Blim", value=1e6)
    (row,) = command_json("status")
    assert (row["biomass"], row["blim_lower"], row["blim_upper"]) == ("below", 1e6, 1e6)


def test_a_stock_without_an_assessment_is_unknown(db):
    Stock.objects.create(code="new", name="New")
    assert [(row["year"], row["biomass"], row["fishing"]) for row in command_json("status")] == [
        (None, "unknown", "unknown")
    ]


@pytest.mark.parametrize(("ssb", "word"), [(99, "below"), (100, "depends"), (299, "depends"), (301, "above")])
def test_biomass_is_above_only_if_above_all_three(ssb, word):
    others = {"breakpoint": Estimate("breakpoint", 300, ""), "bloss": Estimate("Bloss", 50, "")}
    assert (
        judge_ssb(GENERAL.limit, Latest("SSB", ssb), [Estimate("empirical", 100, "")], list(others.values())).word
        == word
    )


@pytest.mark.parametrize(("f", "word"), [(0.19, "within"), (0.25, "depends"), (0.36, "over")])
def test_f_must_clear_the_whole_range_up_to_the_cap(f, word):
    estimate = capped(Estimate("Fmsy", 0.3, "msy", 0.2, 0.6), Estimate("Fp05", 0.35, "stochastic-msy"))
    assert judge_f(GENERAL.fishing, Latest("Fbar", f), [estimate]).word == word


def test_an_fmsy_that_is_too_high_can_convict_but_not_acquit():
    edge = Estimate("Fmsy", 0.5, "msy", doubts=[serious("crash-edge", "At the edge.", "")])
    under, over = (judge_f(GENERAL.fishing, Latest("Fbar", f), [edge]) for f in (0.4, 0.6))
    assert (under.word, over.word) == ("unknown", "over")
    assert "At the edge." in under.caveats[0] and "At the edge." in over.caveats[0]
    other = replace(edge, doubts=[serious("short-life", "Short.", "")])
    assert judge_f(GENERAL.fishing, Latest("Fbar", 0.6), [other]).word == "unknown"


def test_a_stock_with_only_catch_and_cpue_is_judged_by_its_production_model(work):
    albacore = demo_assessment("albacore-south-atlantic")
    points = values(work(queue_run(albacore, "surplus-production").run))
    status = status_of(albacore)
    assert status.fishing.word == "over" and f"F is {points['F_over_Fmsy']:.2f} times Fmsy" in status.fishing.detail
    # Biomass is 0.59 of Bmsy and its limit 0.4, but its interval reaches down to 0.33.
    assert status.biomass.word == "depends" and "Its limit, B20%" in status.biomass.detail

    latest = albacore.lineages.get().latest
    latest.points.filter(name="B_over_Bmsy").update(lower=0.45)
    assert status_of(albacore).biomass.word == "above"

    # The curves agree that F is under Fmsy, but the data do not say so.
    ratio = latest.points.filter(name="F_over_Fmsy")
    ratio.update(value=0.88, range_lower=0.8, range_upper=0.88, lower=0.56, upper=1.18)
    fishing = status_of(albacore).fishing
    assert fishing.word == "depends" and "between 0.56 and 1.18" in fishing.detail


def test_a_range_that_reaches_zero_counts():
    estimate = Estimate("Fmsy", 0.3, "msy", 0.0, 0.6)
    assert judge_f(GENERAL.fishing, Latest("Fbar", 0.2), [estimate]).word == "depends"
