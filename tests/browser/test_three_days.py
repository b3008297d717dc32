"""Three days of work in the browser, each from the first upload to the report. They share one server.

Controls are found by their role, their name in the form or the address that they lead to, and not by their wording.
"""

import docx
import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.length_stocks import LengthStock
from tests.assessments.readers.formats import small_forecast
from tests.assessments.readers.reading_aids import saved_by_r, xlsx
from tests.processes import Installation


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("days"), workers=1) as installation:
        server = installation.serve()
        yield server
        assert "Traceback" not in server.output()


@pytest.fixture
def day(server, page, log_in):
    log_in(server.url, "admin", server.says(r"Password: (\S+)")[1])
    return Day(page)


class Day:
    """The steps that every day has."""

    def __init__(self, page):
        self.page = page

    def follow(self, address_part):
        self.page.locator(f'a[href*="{address_part}"]').filter(visible=True).first.click()

    def fill(self, **values):
        for name, value in values.items():
            field = self.page.locator(f"#content [name={name}]")
            folded = self.page.locator("details:not([open])", has=self.page.locator(f"[name={name}]"))
            while field.is_hidden() and folded.count():
                folded.first.locator("> summary").click()
            is_choice = field.evaluate("field => field.tagName") == "SELECT"
            (field.select_option if is_choice else field.fill)(str(value))

    def submit(self, **values):
        """Fills in the form that has these fields, and presses its main button."""
        self.fill(**values)
        form = self.page.locator("form", has=self.page.locator(f"[name={next(iter(values))}]"))
        with self.page.expect_navigation():
            form.locator("button.main").first.click()

    def upload(self, files, **values):
        self.follow("/import/")
        payloads = [{"name": name, "mimeType": "application/octet-stream", "buffer": files[name]} for name in files]
        self.page.locator("[name=files]").set_input_files(payloads)
        self.submit(**values)
        self.page.locator("button[name=confirm]").first.click()
        self.page.wait_for_url("**/assessments/*/")
        self.assessment = self.page.url

    def open_sheet(self):
        if "/stocks/" not in self.page.url:
            self.follow("/stocks/")
            self.page.wait_for_url("**/stocks/*/")

    def calculate(self, analysis, **settings):
        if self.page.url != self.assessment:
            self.page.goto(self.assessment)
        if settings:
            self.follow(f"/analyses/{analysis}/")
            self.page.wait_for_url("**/analyses/**")
            self.fill(**settings)
            self.page.locator("button.main[form=settings]").click()
        else:
            self.page.locator(f'form[action$="/{analysis}/recalculate/"]').get_by_role("button").first.click()
        self.page.wait_for_url("**/runs/*/")
        expect(self.page.locator("#points")).to_be_visible()

    def point(self, name):
        return self.page.locator(f'#points [data-point="{name}"]')

    def value(self, name):
        return float(self.point(name).locator("td b").first.inner_text().replace(",", ""))

    def adopt(self, name, **values):
        run = self.page.url
        self.point(name).locator('a[href$="/adopt/"]').click()
        self.page.wait_for_url("**/adopt/")
        if self.page.locator("[name=despite]").count():
            values["despite"] = "The group has discussed the warning"
        self.submit(reason="Agreed by the working group", **values)
        assert self.page.url == run, self.page.locator("#content").inner_text()

    def report(self):
        with self.page.expect_download() as download:
            self.follow("/report.docx")
        return Report(docx.Document(download.value.path()))


class Report:
    def __init__(self, document):
        self.pictures = len(document.inline_shapes)
        self.paragraphs = [each.text.replace("\N{NO-BREAK SPACE}", " ") for each in document.paragraphs]
        self.tables = [[[cell.text for cell in row.cells] for row in table.rows] for table in document.tables]

    def table(self, heading):
        """The rows of the first table that has this heading, as dictionaries, by their first cell."""
        headings, *rows = next(table for table in self.tables if heading in table[0])
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def test_a_sam_fit_with_its_retrospective_under_ices(day):
    day.upload(saved_by_r("sam-retro.RData"), stock="sam", framework="ices")
    day.calculate("per-recruit")
    day.adopt("F0.1", role="f-target")
    day.open_sheet()
    day.page.locator('a[href^="/stocks/"][href$="/adopt/"]').filter(visible=True).first.click()
    day.page.wait_for_url("**/adopt/")
    day.submit(role="b-trigger", point="MSYBtrigger", value=500, reason="Benchmark")
    day.calculate("forecast", paths=101)
    catch = day.value("Catch_advice")
    day.adopt("Catch_advice")
    day.open_sheet()
    day.follow("/report/text/")
    day.page.wait_for_url("**/text/")
    day.submit(quality="SSB is revised down each year.\n\nThe <survey> of 2020 is missing.")

    report = day.report()
    assert f"Catches in 2022 should be no more than {catch:,.0f} tonnes." in report.paragraphs
    assert {"SSB is revised down each year.", "The <survey> of 2020 is missing."} <= set(report.paragraphs)
    # Each peel of the saved fit puts SSB 30% too high.
    assert report.table("Mohn’s rho")["SSB (t)"]["Mohn’s rho"] == "0.300"
    assert report.table("Stock size")["Maximum sustainable yield"]["2021"] == "Above trigger"
    assert [row["Value used"] for row in report.table("Value used").values()] == ["101"]
    assert report.pictures == 3


def test_a_stock_synthesis_run_under_us(day):
    files = small_forecast.run_folder("Forecast-report.sso", "forecast.ss")
    day.upload({name: text.encode() for name, text in files.items()}, stock="synthesis", framework="us")
    day.calculate("forecast")
    limits = {name: day.value(name) for name in ("OFL", "ABC", "ACL")}
    day.adopt("ACL")
    day.open_sheet()

    report = day.report()
    ofl, abc, acl = (f"{value:,.0f}" for value in limits.values())
    assert f"The ACL for 2014 is {acl} t." in report.paragraphs
    assert list(report.table("ACL (t)")["2014"].values()) == ["2014", f"{ofl}*", f"{abc}*", acl]
    projected = report.table("Buffer")
    for year, simulated in small_forecast.forecast().items():
        assert projected[str(year)]["SSB (t)"] == f"{simulated['ssb']:,.0f}"
    assert report.table("Result")["Overfished"]["Reference point"] == "MSST"


def test_a_spreadsheet_of_monthly_lengths(day):
    stock = LengthStock()
    lengths = stock.samples(np.random.default_rng(1), years=2)
    rows = [["Length (mm)", *(sample.date for sample in lengths.samples)]]
    rows += np.column_stack([lengths.midpoints, lengths.counts.T]).tolist()
    known = [["Parameter", "Value"], ["M", stock.m], ["L50 (mm)", stock.l50], ["L95 (mm)", stock.l95]]
    day.upload({"samples.xlsx": xlsx(Lengths=rows, Biology=known)}, stock="lengths", year=2025)
    day.calculate("length-growth")
    linf = day.value("Linf")
    with day.page.expect_navigation():
        day.page.locator('form[action$="/take/"]').get_by_role("button").click()
    day.calculate("length-yield")
    day.adopt("F40%SPR")
    day.calculate("length-spr")
    spr = day.value("SPRcurrent")
    day.open_sheet()

    report = day.report()
    assert float(report.table("Parameter")["L∞ (mm)"]["Value"]) == pytest.approx(linf, abs=1)
    assert float(report.table("95% interval")["Current SPR in 2024"]["Estimate"]) == pytest.approx(spr, abs=0.06)
    assert any("F40%SPR" in point for point in report.table("Since"))
    assert not any("should be no more than" in text for text in report.paragraphs)
