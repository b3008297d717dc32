from playwright.sync_api import expect

from assessments.models import AgeTable
from tests.records import import_text

TABLE = "year,age,m\n" + "".join(f"{year},{age},0.2\n" for year in (2018, 2019) for age in (1, 2, 3))


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def test_an_excel_block_is_pasted_checked_and_read_back_from_the_database(page, visit):
    assessment = import_text(TABLE).saved
    page.goto(f"{visit('--no-dispatcher')}/assessments/{assessment.pk}/tables/m/")
    page.get_by_label("2018, age 1").click()
    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.get_by_label("2019, age 2")).to_be_focused()
    paste(page, "0,31\t0,32\t0,33\r\n0,41\t\t-0,43\r\n")
    bad = page.get_by_label("2020, age 4")
    expect(bad).to_have_attribute("title", "natural mortality (m), year 2020, age 4: -0.43 is negative")
    expect(page.locator("#preview .scatterlayer .trace")).not_to_have_count(0)

    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing was saved")
    expect(bad).to_have_value("-0,43")
    bad.fill("0,43")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".messagelist")).to_have_text("Saved.")
    assert AgeTable.objects.get().data == {
        "years": [2018, 2019, 2020],
        "ages": [1, 2, 3, 4],
        "values": [[0.2, 0.2, 0.2, None], [0.2, 0.31, 0.32, 0.33], [None, 0.41, None, 0.43]],
    }


HEADED = {"2019": ["x", "5", "6"], "2020": ["", "7", "8"]}
BLOCKS = [
    ("Year\t2\t3+\r\n2019\t5\t6\r\n2020\t7\t8\r\n", HEADED),
    ("\t2\t3\n2020\t7\t8\n2019\t5\t6\n\n", HEADED),
    ("Table 4. Weights (kg)\n\nYear  Age 2  Age 3\n----  -----  -----\n2019  5  6\n2020  7  8\n", HEADED),
    ("   2  3\n2019  5  6\n2020  7  8\n", HEADED),
    ("year,2,3\n2019,5,6\n2020,7,8\n", HEADED),
    ("| Year | 2 | 3 |\n|---|---|---|\n| 2019 | 5 | 6 |\n| 2020 | 7 | 8 |\n", HEADED),
    ("Age\t2019\t2020\n2\t5\t7\n3\t6\t8\n", HEADED),
    ("Year;2;3\r2019.0;5;6\r2020.0;7;8", HEADED),
    ("2019\t5\t6\n2020\t7\t8\n", {"2019": ["5", "6", "x"], "2020": ["7", "8", ""]}),
    ("2020\t5\t6\t7\r\n", {"2019": ["x", "x", "x"], "2020": ["5", "6", "7"]}),
    ("Year\t2\t3\n2019\t5\t6\n2020\t7\t8\nMean\t6\t7\n", HEADED),
    ("1\t2\t3+\n5\t6\t7\n", {"2019": ["5", "6", "7"]}),
    ("1987\t512\n2044\t633\n", {"2019": ["1987", "512", "x"], "2020": ["2044", "633", ""]}),
    ("0,5\n1,25\n", {"2019": ["0,5", "x", "x"], "2020": ["1,25", "", ""]}),
    ("1,234,567\n2,345\n", {"2019": ["1,234,567", "x", "x"], "2020": ["2,345", "", ""]}),
    ("Year\t2\t+gp\tTotal\tFbar(2-3)\n2019\t5\t6\t11\t1\n2020\t7\t8\t15\t1\n", HEADED),
    ("Year\t2\tolder\n2019\t5\t6\n2020\t7\t8\n", "“older” is not an age"),
    ("Age\t2020\n2\t7\n3\t8\n", {"2019": ["x", "x", "x"], "2020": ["", "7", "8"]}),
    ("Age\tM\n2\t5\n3\t6\n", {"2019": ["x", "5", "6"]}),
    ("Age 2 3\nM 5 6\n", {"2019": ["x", "5", "6"]}),
    ("2021\t1\t2\t4\n2023\t5\t6\t7\n", {"2019": ["x", "x", "x"], "2021": ["1", "2", "4"], "2023": ["5", "6", "7"]}),
    ("512\t633\n1987\t700\n", {"2019": ["512", "633", "x"], "2020": ["1987", "700", ""]}),
    ("NA\t0.2\n0.1\t0.3\n", {"2019": ["NA", "0.2", "x"], "2020": ["0.1", "0.3", ""]}),
    ("2020\t5\t6", {"2019": ["x", "x", "x"], "2020": ["5", "6", ""]}),
    ("2012\t5", {"2012": ["5", "", ""], "2019": ["x", "x", "x"]}),
    ("1650\t5", {"2019": ["1650", "5", "x"]}),
    ("5 6 7\n8 9\n", "different numbers of values"),
    ("Year\t1\t2\n2019\t5\t6\n2019\t7\t8\n", "2019 twice"),
]


ALL_YEARS = [
    ("0.8\n0.4\n0.2\n", {"all": ["0.8", "0.4", "0.2"]}),
    ("1\t0.8\n2\t0.4\n3\t0.2\n", {"all": ["0.8", "0.4", "0.2"]}),
]
LARGE_NUMBERS = [
    ("2020\t5", {"2019": ["900", "900", "900"], "2020": ["5", "", ""]}),
    ("2019\t5\t6", "may be a year or a value"),
    ("1987\t512", "may be a year or a value"),
]
SERIES = [
    ("2019\t3475.8", {"2019": ["3475.8", "x", "x"]}),
    ("2012 3475.8 7\r\n", {"2012": ["3475.8", "7", ""], "2019": ["x", "x", "x"]}),
    ("Year\tLANDINGS\tYIELD/SSB\tSSB_lo\n2019\t5\t0.1\t7\n", {"2019": ["5", "x", "x", "7"]}),
    ("Year\tSurvey index\tSurvey CPUE CV\tCPUE (kg/h)\n2019\t5\t0.1\t7\n", {"2019": ["x", "7", "x", "5"]}),
    ("Year\tcpue_a\tcpue_a_cv\tCPUE b\n2019\t5\t0.1\t7\n", {"2019": ["x", "x", "x", "5", "7"]}),
    ("Year\tCatch rate\tSSB (tonnes)\tCatch\n2019\t5\t6\t7\n", {"2019": ["7", "5", "6"]}),
    ("Year\tCatch ('000 t)\n2019\t5\n", "may not be in t"),
    ("Year\tTAC\n2019\t5\n", "“TAC” is not one of these columns"),
]


def test_blocks_land_where_their_headings_say(page, visit):
    visit("--no-dispatcher")
    for blocks, row, columns, units in (
        (BLOCKS, "2019", ["1", "2", "3"], None),
        (LARGE_NUMBERS, "2019", ["1", "2", "3"], None),
        (ALL_YEARS, "all", ["1", "2", "3"], None),
        (SERIES, "2019", ["catch", "cpue", "ssb"], {"catch": "t", "ssb": "t"}),
    ):
        for text, expected in blocks:
            found = page.evaluate(
                """async ([text, grid, units]) => {
                  const { paste } = await import("/static/baranov/paste.js");
                  try { paste(grid, text, 0, 0, units); } catch (error) { return error.message; }
                  return Object.fromEntries(grid.rows.map((row, i) => [row, grid.cells[i]]));
                }""",
                [
                    text,
                    {"rows": [row], "columns": columns, "cells": [["900" if blocks is LARGE_NUMBERS else "x"] * 3]},
                    units,
                ],
            )
            assert expected in found if isinstance(expected, str) else found == expected, (text, found)


def test_indices_are_added_by_name_and_by_pasting_and_the_plus_group_is_marked(page, visit):
    assessment = import_text(TABLE).saved
    tables = f"{visit('--no-dispatcher')}/assessments/{assessment.pk}/tables"
    page.goto(f"{tables}/series/")
    page.get_by_label("Name of a new index").fill("Færøy <b> Survey")
    page.keyboard.press("Enter")
    expect(page.get_by_role("columnheader", name="index “færøy_b_survey”")).to_be_visible()
    paste(page, "Year\tFærøy b survey\tcpue_trawl\n2018\t5\t7\n2019\t\t8\n")
    expect(page.get_by_label("2019, cpue_trawl")).to_have_value("8")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".messagelist")).to_have_text("Saved.")
    assert dict(assessment.year_series.values_list("quantity", "data")) == {
        "cpue_færøy_b_survey": {"years": [2018], "values": [5]},
        "cpue_trawl": {"years": [2018, 2019], "values": [7, 8]},
    }
    page.goto(f"{tables}/m/")
    expect(page.get_by_label("Age", exact=True).last).to_have_value("3+")
