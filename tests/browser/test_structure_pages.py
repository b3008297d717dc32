from playwright.sync_api import expect

from assessments.records.contents import inputs_of
from tests.assessments.readers.formats.small_report import run_folder
from tests.assessments.records.test_structures import imported

PASTE = """(cell, text) => {
  const data = new DataTransfer();
  data.setData("text", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, bubbles: true, cancelable: true }));
}"""


def test_a_block_pasted_into_a_table_of_the_structure_is_saved(page, visit):
    assessment = imported(run_folder())
    before = inputs_of(assessment).structure.m
    page.goto(f"{visit('--no-dispatcher')}/assessments/{assessment.pk}/")
    page.get_by_role("link", name="3 morphs, 2 seasons and 2 fleets").click()
    expect(page.get_by_role("heading", name="Selectivity, of the fish that die")).to_be_visible()
    page.get_by_role("link", name="Natural mortality").click()
    page.wait_for_load_state()
    page.get_by_label("m, Females born in season 1, season 1, age 8").evaluate(PASTE, "9\n9\n")
    page.get_by_label("m, Females born in season 1, season 1, age 1").evaluate(PASTE, "0.51\t0.52\r\n0.53\t0.54\r\n")
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")
    # A login in another tab gives the browser a new token, which this page must then use.
    page.context.add_cookies([{"name": "csrftoken", "value": "a" * 32, "domain": "127.0.0.1", "path": "/"}])
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    before[0, :, 1:3] = [[0.51, 0.53], [0.52, 0.54]]
    assert (inputs_of(assessment).structure.m == before).all()


def test_other_shares_show_the_points_and_each_fleets_yield_at_once(page, visit):
    assessment = imported(run_folder())
    page.goto(f"{visit('--no-dispatcher')}/assessments/{assessment.pk}/analyses/msy/")
    expect(page.get_by_text("MSY of trawl").first).to_be_visible()
    expect(page.locator("#points")).to_contain_text("F as catch over biomass, ages 1+")
    page.get_by_label("Fleets’ shares of F").fill("trawl = 0.9")
    expect(page.get_by_text("the fleets have different shares of F").first).to_be_visible()
