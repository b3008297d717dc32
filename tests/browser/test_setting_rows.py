"""Typed settings as rows of fields."""

from playwright.sync_api import expect

from assessments.models import Run


def test_rows_are_added_changed_and_removed_and_the_rule_is_drawn(page, visit, simulated):
    page.goto(f"{visit('--no-dispatcher')}/assessments/{simulated.pk}/analyses/forecast/")
    rule, options = (page.locator(f"[data-field={name}]") for name in ("rule", "options"))
    page.get_by_text("Advice rule", exact=True).click()
    page.get_by_text("Table of catch options", exact=True).click()
    expect(page.locator("[data-field=fleets]")).to_have_count(0)

    rule.get_by_role("combobox").select_option(label="Broken line")
    points = {"SSB at point 1": "1000", "F at point 1": "0.05", "SSB at point 2": "9e6", "F at point 2": "0.3"}
    for label, value in points.items():
        rule.get_by_label(label).fill(value)
    expect(rule.locator(".sketches circle")).to_have_count(1)
    assert len(rule.locator(".sketches polyline").get_attribute("points").split()) == 4

    options.get_by_role("button", name="Text").click()
    options.get_by_role("textbox").fill("f=0.1\n<b>B</b>: catch = 5000; Fbar = 0.25")
    options.get_by_role("button", name="Fields").click()
    expect(options.get_by_role("textbox", name="Name")).to_have_value("<b>B</b>")
    options.get_by_label("Catch (t)").fill("6,000")
    expect(options.locator(".errorlist")).to_contain_text("6,000")
    options.get_by_role("button", name="Remove Your own catch options, row 2").click()
    options.get_by_role("button", name="Add a row").click()
    options.get_by_role("combobox").last.select_option(label="A multiple of F status quo")
    options.get_by_label("Multiplier").fill("2")
    options.get_by_role("button", name="Add a row").click()

    # A year that is left blank must not hand its place to the next.
    catches = page.locator("[data-field=intermediate_catch]")
    catches.get_by_role("button", name="Add a year").click()
    page.keyboard.type("4200")
    expect(catches.locator(".errorlist")).to_be_visible()
    catches.get_by_role("button", name="Remove").first.click()

    expect(page.locator("#tried[data-state=done] [data-part=leading]")).to_contain_text("multiplier = 2")
    page.get_by_role("button", name="Keep").click()
    page.wait_for_url("**/runs/*/")
    settings = Run.objects.get().settings
    assert settings["rule"] == "broken ssb1=1000 f1=0.05 ssb2=9e6 f2=0.3"
    assert (settings["options"], settings["intermediate_catch"]) == ("f=0.1; Fbar = 0.25; multiplier = 2", 4200)
    page.goto("about:blank")  # the run's page would go on asking a server that has stopped
