"""Trying settings beside the charts, by mouse and by keyboard."""

import pytest
from playwright.sync_api import expect

from assessments.jobs.queue import queue_run
from assessments.models import Lineage, Run, Scenario
from tests.records import values

# The lines and labels of each chart as it stands, and of the same chart drawn anew.
BOTH_DRAWINGS = """async () => {
  const { drawn, plot } = await import("/static/baranov/charts/plot.js");
  const shapes = (element) => [...element.querySelectorAll(".js-line, .annotation-text")].map((each) => each.getAttribute("d") ?? each.textContent);
  const both = [[], []];
  for (const element of document.querySelectorAll("#tried .plot")) {
    const anew = document.body.appendChild(document.createElement("div"));
    const { width, height, xaxis, yaxis } = element._fullLayout;
    const [l, t] = [xaxis._offset, yaxis._offset];
    const [r, b] = [width - l - xaxis._length, height - t - yaxis._length];
    anew.style.cssText = `width: ${width}px; height: ${height}px`;
    await plot(anew, ...drawn.get(element));
    // Automatic ranges and margins make room for labels, which may have found other places.
    await Plotly.relayout(anew, { "xaxis.range": xaxis.range, "yaxis.range": yaxis.range, margin: { l, r, t, b, autoexpand: false } });
    [element, anew].forEach((each, i) => both[i].push(...shapes(each)));
  }
  return both;
}"""  # noqa: E501


def settled(page, words):
    expect(page.locator("#tried[data-state=done][aria-busy=false] [data-part=summary]")).to_contain_text(words)


def point(page, name):
    return page.locator(f"[data-point='{name}'] b")


def stored():
    return [model.objects.count() for model in (Run, Lineage)], Scenario.history.count()


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def try_two_blims_and_keep_one(page, work):
    before, blim = stored(), page.get_by_label("Blim (t)")
    x, y = middle(page.locator(".handles .limit"))
    page.mouse.move(x, y - 120)
    page.mouse.down()
    page.mouse.move(x + 60, y - 120, steps=4)
    page.mouse.up()
    dragged = float(blim.input_value())
    assert dragged > values(Run.objects.get())["Blim"]
    settled(page, f"Blim (t): blank → {dragged:,.0f}")
    expect(point(page, "Blim")).to_have_text(f"{dragged:,.0f}")
    assert middle(page.locator(".handles .limit"))[0] == pytest.approx(x + 60, abs=4)

    blim.fill("90,000")
    expect(page.locator("[data-field=blim] .errorlist")).to_contain_text("is not a number")
    expect(page.get_by_role("status")).to_contain_text("earlier settings")
    expect(point(page, "Blim")).to_have_text(f"{dragged:,.0f}")
    blim.fill("90000")
    blim.press("Enter")
    settled(page, "Blim (t): blank → 90,000")
    expect(page.locator(".errorlist")).to_have_count(0)

    fmsy, year_class = point(page, "Fmsy").inner_text(), page.get_by_role("checkbox", name="Year class 1990")
    page.mouse.click(*middle(year_class))
    settled(page, "leave out: blank → 1990")
    expect(year_class).not_to_be_checked()
    expect(page.locator("#first-chart figcaption")).to_contain_text("Crosses are left out")
    assert point(page, "Fmsy").inner_text() != fmsy

    redrawn, anew = page.evaluate(BOTH_DRAWINGS)
    assert len(anew) > 10 and redrawn == anew

    previewed = page.locator("[data-point] b").all_inner_texts()
    assert stored() == before
    page.get_by_role("button", name="Keep").click()
    page.wait_for_url("**/runs/*/")
    run = work(Run.objects.get(version=None))
    assert (run.settings["blim"], run.settings["leave_out"]) == (90000, [1990])
    expect(page.locator(".facts")).to_contain_text("Version 2")
    assert page.locator("#points td.number > b").all_inner_texts() == previewed


def do_it_by_keyboard(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    first = Run.objects.get(version=1).report.content["curves"]["pairs"]["year_class"][0]
    page.get_by_label("Reason").focus()
    for _ in range(14):
        press("Tab")
        if page.locator(".handles :focus").count():
            break
    expect(page.get_by_role("checkbox", name=f"Year class {first}")).to_be_focused()
    press("Space", "ArrowRight", "Space", "ArrowRight", "Space")
    settled(page, f"→ {first}-{first + 2}")
    press("ArrowLeft", "Space")
    settled(page, f"→ {first}, {first + 2}")

    press("Tab", "ArrowRight", "ArrowRight")
    expect(page.get_by_role("slider", name="Blim on the chart")).to_be_focused()
    blim = float(page.get_by_label("Blim (t)").input_value())
    settled(page, f"Blim (t): 90,000 → {blim:,.0f}")
    assert Run.objects.count() == 2
    press("Control+Enter")
    page.wait_for_url("**/runs/*/")
    settings = Run.objects.get(version=None).settings
    assert (settings["blim"], settings["leave_out"]) == (blim, [first, first + 2])
    page.goto("about:blank")  # the run's page would go on asking a server that has stopped


def test_what_if(page, visit, simulated, work):
    work(queue_run(simulated, "msy").run)
    address = f"{visit('--no-dispatcher')}/assessments/{simulated.pk}/analyses/msy/"
    page.goto(address)
    settled(page, "This is version 1")
    try_two_blims_and_keep_one(page, work)
    page.goto(f"{address}?scenario=keys")
    settled(page, "from version 2")
    do_it_by_keyboard(page)
