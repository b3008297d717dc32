from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Schedule, Stock
from assessments.records.adopting import adopt
from simulations.data.roles import Role
from tests.records import demo_assessment

WORD = "W" * 600
OVERFLOWING = """[...document.querySelectorAll("#content *:not(.scroll *)")]
  .filter((element) => element.getBoundingClientRect().right > innerWidth)
  .map((element) => `${element.parentElement.className} > ${element.tagName}.${element.className}`).join("; ")"""


def test_no_long_word_widens_a_page(page, visit, work):
    cod = demo_assessment("cod-north-sea")
    run = work(queue_run(cod, "per-recruit", WORD[:60], reason=WORD[:200]).run)
    adopt(cod.stock, 1991, Role.F_TARGET, WORD, point=WORD[:60], value=0.2)
    Stock.objects.update(code=WORD[:100], name=WORD[:200], species=WORD[:200], area=WORD[:200])
    Assessment.objects.update(label=WORD[:60], notes=WORD, model=WORD[:100])
    Schedule.objects.create(name=WORD[:100])
    url = visit("--no-dispatcher")
    too_wide = []
    for address in (
        f"/?q={WORD[:200]}",
        cod.stock.get_absolute_url(),
        cod.get_absolute_url(),
        f"{cod.get_absolute_url()}changes/",
        run.get_absolute_url(),
        f"/compare/?b={run.pk}",
        "/runs/",
        "/history/?values=adoptions",
        f"/admin/assessments/assessment/{cod.pk}/change/",
        "/admin/assessments/schedule/",
    ):
        page.goto(url + address)
        for width in (1366, 390):
            page.set_viewport_size({"width": width, "height": 800})
            # Charts follow the window a moment later, and hold no users' text here.
            page.evaluate("document.querySelectorAll('figure').forEach((figure) => figure.remove())")
            if (found := page.evaluate("document.documentElement.scrollWidth")) > width:
                too_wide.append((address[:40], width, found, page.evaluate(OVERFLOWING)))
    assert not too_wide, str(too_wide)
    state = page.locator("td.field-enabled").bounding_box()
    assert state["x"] + state["width"] < 390
