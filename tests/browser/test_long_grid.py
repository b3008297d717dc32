from playwright.sync_api import expect

from assessments.records.contents import inputs_of


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def test_an_added_kind_is_pasted_corrected_and_saved(page, cod, new_kinds, live_server, client_of):
    # The server runs in this process, so that it knows the added kind.
    url = live_server.url.replace("localhost", "127.0.0.1")
    cookies = client_of("analyst").cookies
    page.context.add_cookies([{"name": name, "value": cookie.value, "url": url} for name, cookie in cookies.items()])
    page.goto(url + cod.get_absolute_url())
    page.get_by_text("Add a table").click()
    page.get_by_role("link", name="Tagging data").click()
    page.get_by_label("Row 1, year").click()
    paste(page, "released\tyear\n5\t2020\n")
    expect(page.locator("#grid-faults .bad")).to_be_visible()
    paste(page, "Year\treleased\trecaptured\tsource\n2023\t400\t31\t<b>survey</b>\n2024\t2x0\t12\t\n")
    page.get_by_role("button", name="Add a row").click()
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#grid tbody tr")).to_have_count(2)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("Row 2, released")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Row 2, released").fill("250")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="Other inputs")).to_be_visible()
    assert inputs_of(cod).get("tagging").rows == ((2023, 400, 31, "<b>survey</b>"), (2024, 250, 12, None))
