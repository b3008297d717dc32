"""The main pages pass axe-core's rules for WCAG 2.1 AA in both themes, and a grid can be edited by keyboard alone."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from assessments.jobs.queue import queue_run

AXE = Path(__file__).parent / "node_modules" / "axe-core" / "axe.min.js"
# Only colours differ between the themes, so the dark one is checked for those alone.
VIOLATIONS = """async () => {
  const found = [];
  const rules = {light: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], dark: ["color-contrast", "link-in-text-block"]};
  document.head.appendChild(document.createElement("style")).sheet?.insertRule("* { transition: none !important }");
  for (const details of document.querySelectorAll("details")) details.open = true;
  for (const [theme, runOnly] of Object.entries(rules)) {
    document.documentElement.dataset.theme = theme;
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    const {violations} = await axe.run({exclude: [".plot"]}, {runOnly, resultTypes: ["violations"]});
    for (const {id, nodes} of violations) found.push(`${theme}, ${id}: ${nodes[0].html.slice(0, 200)}`);
  }
  return found;
}"""


@pytest.mark.skipif(not AXE.exists(), reason="axe-core is not installed. Run `make axe`, which needs npm.")
def test_the_main_pages_break_no_rule_of_axe(page, visit, cod, work):
    run = work(queue_run(cod, "per-recruit").run)
    url = visit("--no-dispatcher")
    page.add_init_script(path=AXE)
    violations = {}
    for address in (
        "/",
        "/import/",
        cod.stock.get_absolute_url(),
        cod.get_absolute_url(),
        f"{cod.get_absolute_url()}analyses/per-recruit/",
        run.get_absolute_url(),
        f"/points/{run.points.first().pk}/adopt/",
        f"{cod.get_absolute_url()}tables/m/",
    ):
        page.goto(url + address)
        # Results are faded while a preview is being calculated.
        expect(page.locator("#tried:not([data-state=done])")).to_have_count(0)
        if found := page.evaluate(VIOLATIONS):
            violations[address] = found
    assert violations == {}

    # Escape leaves the grid for its buttons, which act on the cell that was left.
    ages = page.locator("#grid thead input")
    before = [age.input_value() for age in ages.all()]
    page.locator("#grid [tabindex='0']").focus()
    for key in ("ArrowRight", "Escape", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(ages).to_have_count(len(before) - 1)
    assert [age.input_value() for age in ages.all()] == [before[0], *before[2:]]
