import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page(monkeypatch):
    """A page in Chromium. The test fails on a console error, or on a request to any other host."""
    names = [os.environ.get("BARANOV_TEST_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("Chromium is not on PATH, and BARANOV_TEST_CHROMIUM does not name it")
    # Playwright runs an event loop in this thread, which Django would take for an async view.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_context(
            viewport={"width": 1366, "height": 800}, permissions=["clipboard-write", "clipboard-read"]
        ).new_page()
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:", "blob:")) or faults.append(sent.url),
        )
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def log_in(page):
    def log_in(url, name, password):
        page.goto(url)
        page.get_by_label("Username").fill(name)
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Stocks")).to_be_visible()

    return log_in


@pytest.fixture
def visit(live, user_in, log_in):
    """Starts a server on the test's database, logs in as an administrator, and returns its address."""

    def visit(*flags):
        user = user_in("administrator")
        user.set_password("a test password")
        user.save()
        url = live.serve(*flags).url
        log_in(url, user.username, "a test password")
        return url

    return visit
