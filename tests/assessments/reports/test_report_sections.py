"""What a report says, and above all what it must not pass for adopted or current."""

import re

from pytest import approx

from assessments.jobs import studies
from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Run
from assessments.records.adopting import adopt, withdraw
from assessments.records.readiness import acknowledge, data_doubts
from assessments.reports import word_report
from assessments.reports.wording import plain
from simulations.data.basis import parse_f_basis
from simulations.data.roles import Role
from tests.assessments.reports.reading import Read
from tests.records import case, demo_assessment, import_text, scale, values
from tests.shared_data import ROOT


def advise(assessment, work, adopted=True, **settings):
    run = work(queue_run(assessment, "forecast", "base", settings).run)
    if adopted:
        point = run.points.get(name="Catch_advice")
        adopt(assessment.stock, assessment.year + 1, Role.ADVICE, "agreed", computed=point, rounded=True, despite="ok")
    return run


def two_years(newest):
    adopt(newest.stock, 2025, Role.F_TARGET, "agreed", point="Fmsy", value=0.25)
    return demo_assessment("simulated-cod", 2025), newest


def test_with_nothing_adopted_it_says_so_and_keeps_estimates_apart(simulated, work, analyst):
    run = work(queue_run(simulated, "msy").run)
    report = Read(simulated)
    for verdict in analyst.get(simulated.stock.get_absolute_url()).context["status"].judgement.main_verdicts:
        assert f"{verdict.headline}. {plain(verdict.detail)}" in report.text
    for said in ("No reference point is adopted for 2026", "No catch advice", "no forecast has been run", "made up"):
        assert said in report.text
    assert report.table("The reference points in force") is None
    estimates = report.table("Estimates of Fmsy")
    assert "not the adopted" in estimates.caption and estimates.rows[0][2] == f"{values(run)['Fmsy']:.3g}"
    assert report.runs()[run.pk][:6] == ["2026", run.lineage.title, "base", "1", run.engine, "current"]
    scale(simulated, "m", 1.2)
    report = Read(simulated)
    assert report.runs()[run.pk][5] == "out of date" and "Out of date" in report.table("Estimates of Fmsy").rows[0][4]
    assert "Overfishing: not known" in report.text


def test_adopted_points_come_with_their_basis_and_warnings(db, work):
    assessment = case("unsafe-fmsy")
    run, stock = work(queue_run(assessment, "msy").run), assessment.stock
    adopt(stock, 2021, Role.F_TARGET, "Agreed", "Long run", computed=run.points.get(name="Fmsy"), despite="No other")
    adopt(stock, 2021, Role.F_LIMIT, "Old", point="Flim", value=0.9, f_basis=parse_f_basis("7-9"))
    withdraw(adopt(stock, 2021, Role.B_LIMIT, "Slip", point="Blim", value=5.0), "A slip")
    adopt(stock, 2022, Role.B_PRECAUTIONARY, "Later", point="Bpa", value=7.0)
    report = Read(assessment)
    f_msy, f_lim = report.table("The reference points in force").rows
    assert (
        f_msy[4].startswith("Long run. Agreed.")
        and "despite the warning: No other" in f_msy[4]
        and f_msy[5] == str(run.pk)
    )
    assert f_lim[4].startswith("Not used for the status") and f_lim[2] == "per year, ages 7-9"
    assert "Bpa came into force after 2021" in report.text
    first = report.table("Warnings").rows[0]
    assert first[0] == "Serious" and first[1].startswith(f"Run {run.pk}")
    assert plain(next(doubt for doubt in run.doubts if doubt.touches("Fmsy")).problem) in first[2]
    scale(assessment, "m", 1.2)
    report = Read(assessment)
    assert report.table("The reference points in force").rows[0][4].endswith(f"Run {run.pk} is out of date.")
    assert f"See run {run.pk} (out of date)" in report.text and "Not every result is current" in report.text


def test_advice_is_told_as_unadopted_adopted_out_of_date_and_superseded(simulated, work):
    two_years(simulated)
    run = advise(simulated, work, adopted=False)
    amount = f"in 2027 should be no more than {values(run)['Catch_advice']:,.0f} tonnes."
    report = Read(simulated)
    assert f"Not yet adopted: catches {amount}" in report.text
    assert "not adopted" in report.table("Catch options").caption
    adopt(simulated.stock, 2027, Role.ADVICE, "agreed", computed=run.points.first(), rounded=True, despite="ok")
    report = Read(simulated)
    assert f"Catches {amount}" in report.text and "not adopted" not in report.table("Catch options").caption
    assert report.table("Catch options").rows[0][4] == "0.25" and report.table("Assumptions").rows
    scale(simulated, "stock_n", 1.1)
    assert "is out of date" in Read(simulated).table("Catch options").caption
    newer = advise(simulated, work, adopted=False)
    report = Read(simulated)
    assert f"Catches {amount}" in report.text and "superseded by version 2" in report.table("Catch options").caption
    assert f"run {newer.pk}, gives {values(newer)['Catch_advice']:,.0f} t for 2027, and is not adopted" in report.text
    adopt(simulated.stock, 2027, Role.ADVICE, "by hand", point="Advice", value=1234.0)
    report = Read(simulated)
    assert "1,234 t, does not come from this run" in report.text
    assert "not adopted" in report.table("Catch options").caption


def test_the_change_in_advice_and_points_is_split_among_its_causes(simulated, work):
    years = two_years(simulated)
    old = advise(years[0], work)
    adopt(simulated.stock, 2026, Role.F_TARGET, "agreed", point="Fmsy", value=0.2)
    new = advise(years[1], work)
    per_recruit = [work(queue_run(each, "per-recruit").run) for each in years]
    report = Read(simulated)
    fall = next(chart["waterfall"] for chart in report.charts if "waterfall" in chart)
    steps = {step["cause"]: step["value"] for step in fall["steps"]}
    assert sum(steps.values()) == approx(values(new)["Catch_advice"] - values(old)["Catch_advice"])
    assert steps["Reference points"] < 0 and "reference points (−" in report.text
    assert report.table("The adopted values that changed").rows == [["Fmsy", "0.25 per year", "0.2 per year", "−20.0%"]]
    assert re.search(r"F0.1 (rose|fell).* The main cause", report.text)
    said = " ".join([report.text, *(each.caption for each in report.tables)])
    assert {int(pk) for pk in re.findall(r"[Rr]uns? (\d+)", said)} <= set(report.runs())
    assert set(report.runs()) == {run.pk for run in (old, new, *per_recruit)}
    assert "Catch = advice (2026) −20%" in [row[0] for row in report.table("Catch options").rows]
    assert "Mohn" not in said and word_report(simulated)

    earlier = Read(years[0])
    assert "Not the newest" in earlier.text and f"{values(old)['Catch_advice']:,.0f} tonnes" in earlier.text
    assert "2027" not in earlier.text and new.pk not in earlier.runs()


def test_last_years_advice_is_not_passed_for_this_years(simulated, work):
    advise(two_years(simulated)[0], work)
    report = Read(simulated)
    assert "comes from the 2025 assessment, and not from this one" in report.text
    assert report.table("Catch options") is None


def test_a_simulated_change_is_split_only_by_a_finished_study(simulated, work):
    years = (demo_assessment("simulated-cod", 2015), simulated)
    runs = [work(queue_run(each, "stochastic-msy", "base", {"draws": 20}).run) for each in years]
    assert "causes have not been worked out" in Read(simulated).text and Run.objects.count() == 2
    work(studies.queue_attribution(*runs))
    text = Read(simulated).text
    assert "not been worked out" not in text and re.search(r"Fmsy (rose|fell).* cause", text)


def test_catch_and_cpue_alone(db, work):
    assessment = demo_assessment("albacore-south-atlantic")
    report = Read(assessment)
    assert [chart["title"] for chart in report.charts] == ["Catch", "Catch per unit effort"]
    assert "Overfishing: not known" in report.text and "No run is quoted" in report.text
    run = work(queue_run(assessment, "surplus-production").run)
    report = Read(assessment)
    assert [row[0] for row in report.table("Estimates of the model").rows] == [
        each.label for each in run.points.exclude(value=None)
    ]
    assert len(report.charts) > 2 and word_report(assessment)


def test_advice_from_a_production_model_is_adopted_explained_and_reported(analyst, work):
    lines = (ROOT / "fixtures/albacore-south-atlantic/1990/series.csv").read_text(encoding="utf-8").splitlines()
    settings = {"method": "spict", "model": "schaefer", "retrospective": 0}
    for year, rows in ((1989, lines[:-1]), (1990, lines)):
        assessment = import_text("\n".join(rows), name="series.csv", year=year).saved
        run = work(queue_run(assessment, "surplus-production", overrides=settings).run)
        point = run.points.get(name="Catch_advice")
        adopt(assessment.stock, year + 1, Role.ADVICE, "agreed", computed=point, rounded=True, despite="ok")
    report = Read(assessment)
    assert "Catches in 1991" in report.text and "the change in the stock" in report.text
    assert "% advice change" in report.table("Catch options for 1991").columns and report.table("Acceptance tests")
    assert "Why it changed" in analyst.get(f"/stocks/{assessment.stock_id}/").content.decode()

    work(queue_run(assessment, "surplus-production", overrides=settings | {"intermediate_catch": 1e9}).run)
    assert "gives no catch advice for 1991" in Read(assessment).text


def test_a_fit_that_gives_no_advice_says_why(analyst, work):
    assessment = demo_assessment("albacore-south-atlantic")
    settings = {"method": "spict", "retrospective": 0, "intermediate_catch": 1e9}
    why = work(queue_run(assessment, "surplus-production", overrides=settings).run).points.get(name="Catch_advice").note
    assert why in Read(assessment).text
    assert why in analyst.get(f"/stocks/{assessment.stock_id}/").content.decode()


def test_a_single_year_of_zeros_makes_a_report(db):
    assert word_report(import_text("year,catch,ssb,fbar\n2019,0,0,0", name="series.csv").saved).startswith(b"PK")


def test_an_acknowledged_warning_is_still_told(simulated):
    scale(simulated, "stock_wt", 1000)
    doubt = data_doubts(Assessment.objects.get(pk=simulated.pk))[0]
    assert any(plain(doubt.problem) in row[2] for row in Read(simulated).table("Warnings").rows)
    acknowledge(simulated, doubt.code, doubt.problem, "They are giants")
    assert re.search(f"{re.escape(plain(doubt.problem))} Acknowledged by .*: They are giants", Read(simulated).text)
