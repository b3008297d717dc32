"""The main job, from a first start to Ctrl-C."""

import ipaddress
import re
import signal
import urllib.request

import psutil
from playwright.sync_api import expect

from tests.processes import running, until


def test_enter_recalculate_and_look_up_across_years(fresh, page, log_in):
    server = fresh.serve("--demo")
    log_in(server.url, "admin", server.says(r"Password: (\S+)")[1])
    # The demo is computed behind the site, and the page follows it unasked.
    expect(page.get_by_role("row", name="North Sea cod")).to_contain_text("Fmax 0.246")
    expect(page.get_by_role("row", name="Simulated cod")).to_contain_text(
        re.compile(r"MSY\sBtrigger.*for 2027\s*$", re.S)
    )
    expect(page.locator("#portfolio")).not_to_contain_text("none adopted")
    expect(page.locator(".kobe .scatterlayer")).to_contain_text("simulated-cod")

    page.get_by_label("Open North Sea cod").click()
    page.get_by_role("link", name="Natural mortality").click()
    page.get_by_label("all, age 3").fill("0.4")
    page.get_by_role("button", name="Save").click()
    result = page.locator("tr[data-analysis=per-recruit]")
    expect(result).to_contain_text("out of date")
    result.get_by_role("button", name="Recalculate").click()
    expect(page.locator(".facts")).to_contain_text("Version 2")
    expect(page.locator("#points")).not_to_contain_text("0.2459")
    yield_curve = page.locator("figure").first
    expect(yield_curve.locator(".annotation-text")).to_contain_text(["F0.1", "Fmax"])
    expect(yield_curve.locator(".xtitle")).to_have_text("Fbar 2-8 (per year)")

    page.get_by_role("link", name="Version 1").click()
    expect(page.locator("#points")).to_contain_text("0.2459")
    page.get_by_role("link", name="1991", exact=True).click()
    page.get_by_role("link", name="Changes").click()
    expect(page.locator("tbody tr").first).to_contain_text(
        re.compile(r"admin.*natural mortality.*age 3\s*0.25\s*0.4", re.S)
    )

    page.goto(server.url)
    page.get_by_label("Open Icelandic cod").click()
    page.locator("tr[data-analysis=ibm]").get_by_role("link", name="Settings").click()
    page.locator("details", has=page.get_by_label("Replicates", exact=True)).locator("summary").click()
    page.get_by_label("Replicates", exact=True).fill("512")
    page.get_by_role("button", name="Keep").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#points")).to_contain_text("0.2846")
    expect(page.locator(".record")).to_contain_text("tasks on 2 workers")

    page.goto(server.url)
    expect(page.locator("[data-live]")).to_have_attribute("data-live", "off")
    expect(page.get_by_role("row", name="North Sea cod")).to_contain_text("1 out of date")
    expect(page.get_by_role("row", name="Simulated cod")).not_to_contain_text("out of date")
    page.get_by_role("link", name="Simulated cod", exact=True).click()
    expect(page.locator("#advice")).to_contain_text("Advice for 2027")
    expect(page.locator("#catches tbody tr")).to_have_count(12)
    expect(page.locator("#revisions")).to_contain_text("over the last 5 assessments")
    page.locator("#content").get_by_role("link", name="History").click()
    page.get_by_role("link", name="F0.1", exact=True).click()
    # Twelve years, by per-recruit and by the individual-based model.
    expect(page.locator("#history tbody tr")).to_have_count(24)
    expect(page.locator("figure .scatterlayer .point")).to_have_count(24)

    assert urllib.request.urlopen(f"{server.url}/health").read() == b"ok\n"
    family = server.family()
    listening = [c.laddr.ip for member in family for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
    assert len(listening) > 4 and all(ipaddress.ip_address(ip).is_loopback for ip in listening)
    server.send_signal(signal.SIGINT)
    assert server.wait(60) == 0
    until(lambda: not any(map(running, family)), 10, "every process to end")
    assert "Traceback" not in server.output()
    assert "Password" not in fresh.serve().output()
