"""From a model's own file to a catch and a report, in one sitting."""

import docx
from playwright.sync_api import expect

from assessments.models import Adoption, Run
from tests.browser.test_what_if import point
from tests.records import values
from tests.shared_data import shared


def test_a_sam_fit_becomes_adopted_points_advice_and_a_report(visit, page):
    fit = shared("models", "sam", "cod-north-sea-2021", "fit.rds")
    visit()

    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def analysis(name):
        return page.locator(f"[data-analysis={name}]")

    click("Import an assessment", "link")
    page.locator("[name=files]").set_input_files(fit)
    page.get_by_label("Stock code").fill("cod")
    page.get_by_label("Stock code").press("Enter")
    expect(page.get_by_text("Ready to run")).to_contain_text("Stochastic MSY")
    click("Import into cod 2021")
    expect(page.locator(".facts")).to_contain_text("SAM")
    expect(page.locator("#checks")).to_contain_text("after the last catch")
    assessment = page.url

    analysis("stochastic-msy").get_by_role("link", name="Settings").click()
    page.get_by_label("Procedure", exact=True).select_option("ices")
    for blim in ("90000", "70000"):
        page.get_by_label("Blim (t)", exact=True).fill(blim)
        expect(point(page, "Blim")).to_have_text(f"{int(blim):,}")
    assert not Run.objects.exists()
    click("Keep")
    click("Adopt the set", "link")
    page.get_by_label("Reason").fill("Benchmark")
    click("Adopt the set")
    expect(page.locator(".findings")).to_contain_text("Blim 70,000 t (adopted for 2021)")

    page.goto(assessment)
    analysis("forecast").get_by_role("button", name="Calculate").click()
    expect(page.get_by_role("heading", name="Catch options for 2022")).to_be_visible()
    click("Adopt Advised catch", "link")
    page.get_by_label("Reason").fill("Advice drafting group")
    click("Adopt")
    expect(page.locator("#points")).to_contain_text("adopted: Advised catch, 2022")
    catch = values(Run.objects.get(lineage__analysis="forecast"))["Catch_advice"]
    assert Adoption.objects.get(role="catch-advice").value == catch

    page.locator(".breadcrumbs").get_by_role("link", name="cod").click()
    with page.expect_download() as download:
        click("Report", "link")
    report = docx.Document(download.value.path())
    cells = {cell.text for table in report.tables for row in table.rows for cell in row.cells}
    assert f"{catch:,.0f}" in cells and any("70,000" in cell for cell in cells) and len(report.inline_shapes) > 0
