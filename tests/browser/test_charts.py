"""Every chart downloads as a picture, and its numbers as CSV."""

import csv
import struct

from playwright.sync_api import expect

from assessments.jobs.queue import queue_run
from assessments.records.adopting import adopt
from assessments.records.status import status_of
from simulations.data.roles import Role
from tests.records import demo_assessment

NAME = '=1+1, "Þ" <b>x</b>'


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label, exact=True).first.click()
    return download.value


def numbers(page, title):
    with saved(page, f"CSV of {title}").path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_pictures_and_numbers_download_and_users_text_stays_text(page, visit, work):
    old, new = (demo_assessment("simulated-cod", year) for year in (2025, 2026))
    first, second = (work(queue_run(each, "per-recruit").run) for each in (old, new))
    adopt(new.stock, 2026, Role.F_TARGET, "agreed", point=NAME, value=0.25)
    adopt(new.stock, 2026, Role.B_TRIGGER, "agreed", point="MSYBtrigger", value=1e5)
    f = status_of(new).series["fbar"]
    url = visit("--no-dispatcher")
    heading, (_, _, ratio, label) = numbers(page, "Kobe plot")
    assert heading[2] == "F / target" and float(ratio) == round(f.values[-1] / 0.25, 4) and "simulated-cod" in label

    page.emulate_media(color_scheme="dark")
    page.get_by_role("link", name="Simulated cod", exact=True).click()
    expect(page.locator(".standard .annotation-text").first).to_have_text(NAME)
    heading, *years, line = numbers(page, "Fishing mortality")
    assert heading == ["series", "Year", "Fbar 3-7 (per year)"] and line == [f"'{NAME}", "", "0.25"]
    assert [(int(year), float(value)) for _, year, value in years] == list(zip(f.years, f.values, strict=True))
    assert numbers(page, "Fmsy and its proxies")[1][1:3] == ["0.25", f"'{NAME}, adopted for 2026"]
    picture = saved(page, "PNG of Fishing mortality")
    data = picture.path().read_bytes()
    assert picture.suggested_filename.startswith("Simulated-cod") and picture.suggested_filename.endswith(
        "mortality.png"
    )
    assert data.startswith(b"\x89PNG") and struct.unpack(">I", data[16:20]) == (2010,) and len(data) > 30_000

    page.goto(f"{url}/compare/?a={first.pk}&b={second.pk}&point=F0.1")
    _, start, *causes, end = numbers(page, "Causes of the change in F0.1")
    assert abs(float(start[1]) + sum(float(row[2]) for row in causes) - float(end[1])) < 1e-9
    assert float(end[1]) == second.points.get(name="F0.1").value
