"""Choosing the ends of a catch curve on its chart."""

import pytest
from playwright.sync_api import expect

from assessments.models import Run
from tests.length_records import stored_length_stock


def test_the_ends_are_dragged_and_kept(page, visit, work):
    assessment = stored_length_stock()
    history = {"linf": 400, "k": 0.5, "m": 0.75, "draws": 25}
    assessment.scenarios.create(analysis="length-yield", name="base", data=history)
    page.goto(f"{visit('--no-dispatcher')}/assessments/{assessment.pk}/analyses/length-yield/")
    first, last = (page.get_by_role("slider", name=f"{end} length on the chart") for end in ("First", "Last"))
    summary = page.locator("#tried[data-state=done][aria-busy=false] [data-part=summary]")
    expect(summary).to_be_visible()

    start, end = (float(handle.get_attribute("aria-valuenow")) for handle in (first, last))
    box = last.bounding_box()
    page.mouse.move(box["x"] + 6, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] - 60, box["y"] + 50, steps=4)
    page.mouse.up()
    dragged = float(page.get_by_label("Last length on the line").input_value())
    assert start < dragged < end
    first.press("ArrowRight")
    expect(page.locator("#first-chart figcaption")).to_contain_text(f"from {start + 13:g} to {dragged:g} mm")
    expect(summary).to_be_visible()

    previewed = float(page.locator("[data-point=Z] b").inner_text())
    page.get_by_role("button", name="Keep").click()
    page.wait_for_url("**/runs/*/")
    run = work(Run.objects.get())
    assert (run.settings["first_length"], run.settings["last_length"]) == (start + 13, dragged)
    assert run.points.get(name="Z").value == pytest.approx(previewed, abs=5e-4)
    page.goto("about:blank")  # the run's page would go on asking a server that has stopped
