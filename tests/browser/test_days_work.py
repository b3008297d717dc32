"""From uploading a real assessment to explaining next year's change, in the browser alone."""

import csv
import re

from playwright.sync_api import expect

from assessments.jobs.queue import queue_run
from assessments.models import ApiToken, Run
from tests.browser.test_grid import paste
from tests.records import demo_assessment
from tests.shared_data import shared


def test_upload_run_adopt_start_next_year_and_explain(page, visit):
    folder = shared("files", "taf-cod-iceland")
    visit()
    page.get_by_role("link", name="Import an assessment").first.click()
    page.get_by_label("Or a whole folder").set_input_files(folder)
    page.get_by_label("Stock code").fill("cod.27.5a")
    page.get_by_label("Assessment year").fill("2018")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row", name="taf-cod-iceland/fatage.csv")).to_contain_text("1955-2017")
    page.get_by_role("button", name="Import into cod.27.5a 2018").click()

    page.get_by_role("button", name="Calculate all").click()
    for analysis in ("per-recruit", "msy", "stochastic-msy"):
        expect(page.locator(f"tr[data-analysis={analysis}]")).to_contain_text("version 1")
    page.get_by_role("link", name="Maximum sustainable yield").click()
    for point in ("Fmsy", "Blim"):
        page.get_by_label(f"Adopt {point}", exact=True).click()
        page.get_by_label("Reason").fill("Agreed by the working group")
        page.get_by_role("button", name="Adopt").click()
        expect(page.locator(".messagelist")).to_contain_text(f"Adopted {point}")

    page.get_by_role("link", name="2018", exact=True).click()
    page.get_by_role("button", name="Start next year").click()
    page.get_by_role("link", name="Catch weight").click()
    page.get_by_label("2017, age 5").click()
    paste(page, "2,0\t2,8\t3,7\r\n")
    page.get_by_role("button", name="Save").click()
    page.locator("tr[data-analysis=msy]").get_by_role("button", name="Calculate").click()
    page.get_by_role("link", name="Why it changed").click()
    expect(page.locator(".answer")).to_contain_text(re.compile(r"Fmsy (rose|fell) by .* The only cause is weights\."))
    expect(page.locator("figure .barlayer .point")).to_have_count(1)

    page.locator(".breadcrumbs").get_by_role("link", name="cod.27.5a").click()
    expect(page.locator(".findings")).to_contain_text("adopted for 2018")
    expect(page.get_by_role("heading", name="Kobe plot")).to_be_visible()
    page.locator("#content").get_by_role("link", name="History").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8-sig") as file:
        fmsy = {
            row["year"]: row["value"]
            for row in csv.DictReader(file)
            if (row["analysis"], row["point"]) == ("msy", "Fmsy")
        }
    assert fmsy.keys() == {"2018", "2019"} and fmsy["2018"] != fmsy["2019"]


def test_recalculate_adopt_and_compare_two_years_with_markup_staying_text(page, visit):
    markup = "<b>x</b><img src=x>"
    old, new = (demo_assessment("simulated-cod", year) for year in (2018, 2026))
    old.label = old.stock.name = markup
    old.save()
    old.stock.save()
    queue_run(old, "per-recruit")
    url = visit()
    page.goto(url + new.get_absolute_url())
    page.locator("tr[data-analysis=per-recruit]").get_by_role("button", name="Calculate").click()
    page.get_by_label("Adopt F0.1").click()
    page.get_by_label("Basis").fill("F0.1 as a proxy for Fmsy")
    page.get_by_label("Reason").fill(markup)
    page.get_by_role("button", name="Adopt").click()
    expect(page.get_by_role("row", name="F0.1")).to_contain_text("adopted: F target, 2026")

    page.get_by_role("link", name="Why it changed").click()
    page.locator("#compared").get_by_role("link", name="F0.1").click()
    expect(page.locator(".answer")).to_contain_text(re.compile(r"F0\.1 rose by .*natural mortality"))
    page.get_by_text("The curves of both").click()
    expect(page.locator(".legendtext").first).to_have_text(f"2018 ({markup}) v1")
    expect(page.locator(".breadcrumbs")).to_contain_text(markup)

    page.goto(url + Run.objects.get(lineage__assessment=new).get_absolute_url())
    page.get_by_role("button", name="Verify").click()
    expect(page.locator(".notice")).to_contain_text("Verified.")

    page.get_by_role("link", name="API").click()
    page.get_by_label("What is it for?").fill("R")
    page.keyboard.press("Enter")
    assert ApiToken.hash(page.locator("#secret").inner_text()) == ApiToken.objects.get().digest
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_text("/api/points/")).to_be_visible()
