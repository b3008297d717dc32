"""The front page, and the summaries that it must never show once they are out of date."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Stock, Summary
from assessments.presentation.labels import with_labels
from assessments.records import portfolio, summaries
from assessments.records.adopting import adopt, withdraw
from assessments.records.next_year import start_next_year
from assessments.records.summaries import status_rows
from simulations.data.roles import Role
from tests.records import case, import_text, scale


def stock_with(code, f, ssb, **adopted):
    text = f"year,fbar,ssb\n2018,0.3,900\n2019,{f},{ssb}\n"
    stock = import_text(text, name="series.csv", stock=code).saved.stock
    for point, value in adopted.items():
        role = {"Fmsy": Role.F_TARGET, "Blim": Role.B_LIMIT, "MSYBtrigger": Role.B_TRIGGER}[point]
        adopt(stock, 2020, role, "agreed", point=point, value=value)
    return stock


def listed(client, query=""):
    return [row.entry.code for row in client.get(f"/?{query}").context["rows"]]


def line(client):
    """The one stock's row, which must agree with the status worked out afresh."""
    (row,) = client.get("/").context["rows"]
    (fresh,) = status_rows(list(Stock.objects.all()))
    assert (row.entry.fishing, row.entry.biomass, row.entry.stale) == (fresh.fishing, fresh.biomass, fresh.out_of_date)
    return row


@pytest.fixture
def four(db):
    points = {"Fmsy": 0.2, "Blim": 500, "MSYBtrigger": 800}
    stock_with("a-fine", 0.1, 2000, **points)
    stock_with("b-hard", 0.6, 600, **points)
    stock_with("c-low", 0.3, 100, **points)
    Stock.objects.create(code="d-none", name="Þorskur <i>x</i>")


def test_sorting_filtering_and_search_cover_every_page(four, analyst, monkeypatch):
    assert listed(analyst) == ["c-low", "b-hard", "a-fine", "d-none"]
    assert listed(analyst, "sort=f") == ["b-hard", "c-low", "a-fine", "d-none"]
    assert listed(analyst, "sort=-ssb") == ["a-fine", "b-hard", "c-low", "d-none"]
    assert listed(analyst, "only=over&sort=stock") == ["b-hard", "c-low"]
    assert listed(analyst, "q=þORSKUR") == ["d-none"]
    assert listed(analyst, "sort=--x&only=x&page=x") == listed(analyst)
    monkeypatch.setattr("assessments.admin.views.portfolio.STOCKS_A_PAGE", 1)
    page = analyst.get("/?sort=f&page=2").context
    assert [row.entry.code for row in page["rows"]] == ["c-low"]
    assert {each.name: each.count for each in page["tallies"]} == {
        "below": 1,
        "trigger": 1,
        "over": 2,
        "sound": 1,
        "unassessed": 1,
    }
    plotted = page["kobe"]["curves"]["Against Btrigger"]
    assert (plotted["b"], plotted["f"]) == ([2.5, 0.75, 0.125], [0.5, 3, 1.5])


def test_a_line_gives_the_ratios_the_points_and_the_advice(four, analyst):
    adopt(Stock.named("b-hard"), 2021, Role.ADVICE, "agreed", point="Advice", value=1234)
    page = analyst.get("/?sort=advice")
    row = page.context["rows"][0].line
    assert (row.fishing.text, row.biomass.text, row.advice.text) == ("3.00", "1.20", "1,234 t")
    assert " ".join(row.points.text.split()) == "Fmsy 0.2 · Blim 500 t · MSYBtrigger 800 t"
    assert (row.spark, row.spark_limit) == ("0,0 90,9", 12)
    assert "<i>x" not in page.text


def test_no_change_leaves_an_old_verdict_showing(analyst, work):
    assessment = case("blim-default")
    stock = assessment.stock
    assert line(analyst).entry.fishing == "unknown"
    work(queue_run(assessment, "msy").run)
    computed = line(analyst).entry.fishing
    assert computed != "unknown"
    target = adopt(stock, 2021, Role.F_TARGET, "agreed", point="Fmsy", value=4.5)
    assert line(analyst).entry.fishing == "within"
    withdraw(target, "a slip")
    assert line(analyst).entry.fishing == computed
    scale(assessment, "m", 1.1)
    row = line(analyst)
    assert (row.entry.fishing, row.entry.stale) == ("unknown", True)
    assert ["warn", "1 out of date"] in row.line.flags
    work(queue_run(assessment, "msy").run)
    assert line(analyst).entry.fishing != "unknown"
    following = start_next_year(assessment)
    assert (line(analyst).line.title, line(analyst).entry.fishing) == ("2022", "unknown")
    Assessment.objects.get(pk=following.pk).delete()
    assert line(analyst).line.title == "2021"


def test_after_an_upgrade_a_stock_has_no_verdict_until_it_is_worked_out_again(four, analyst, monkeypatch):
    listed(analyst)
    Summary.objects.update(fishing="within", biomass="above")  # as other rules might have had it
    assert listed(analyst, "only=over") == []
    monkeypatch.setattr(summaries, "engine_version", lambda: "a later one")
    monkeypatch.setattr(summaries, "_rules", summaries._rules.__wrapped__)
    monkeypatch.setattr(portfolio, "RENEWED_A_VISIT", 2)
    page = analyst.get("/?sort=stock")
    assert [row.entry.fishing for row in page.context["rows"]] == ["within", "over", "", ""]
    assert page.text.count("Being calculated") == 2 and 'data-live="on"' in page.text
    assert listed(analyst, "only=over") == ["c-low", "b-hard"]


def test_an_edit_made_while_a_summary_is_worked_out_is_not_missed(analyst, monkeypatch):
    stock, real = stock_with("x", 0.3, 900, Fmsy=0.2), summaries.status_of

    def overtaken(*arguments):
        status = real(*arguments)
        adopt(stock, 2020, Role.F_TARGET, "again", point="Fmsy", value=0.4)
        return status

    with monkeypatch.context() as patch:
        patch.setattr(summaries, "status_of", overtaken)
        analyst.get("/")
    assert line(analyst).entry.fishing == "within"


def test_a_stock_without_an_assessment_follows_its_adoptions(analyst):
    stock = Stock.objects.create(code="x", name="x")
    assert line(analyst).line.points.text == ""
    made = adopt(stock, 2020, Role.F_TARGET, "agreed", point="Fmsy", value=0.3)
    assert "0.3" in line(analyst).line.points.text
    withdraw(made, "a slip")
    assert line(analyst).line.points.text == ""


def test_caveats_stand_beside_the_verdict(analyst, work):
    work(queue_run(case("unsafe-fmsy"), "msy").run)
    row, text = line(analyst), analyst.get("/?only=attention").text
    assert row.entry.attention == summaries.SERIOUS
    assert "serious warning" in text and row.line.notes[0].startswith("Fmsy") and with_labels(row.line.notes[0]) in text


def test_one_faulty_stock_leaves_the_others_standing(four, analyst, monkeypatch):
    real = summaries.status_of
    monkeypatch.setattr(
        summaries, "status_of", lambda each, read: 1 / 0 if each.stock.code == "b-hard" else real(each, read)
    )
    assert (listed(analyst, "only=attention"), listed(analyst, "only=over")) == (["b-hard"], ["c-low"])


def test_the_queries_do_not_grow_with_the_stocks(four, analyst):
    def queries():
        analyst.get("/")
        with CaptureQueriesContext(connection) as made:
            analyst.get("/")
        return len(made)

    few = queries()
    for number in range(3):
        stock_with(f"more{number}", 0.2, 700, Fmsy=0.3)
    assert queries() == few


def test_a_search_keeps_the_filter_and_the_order(four, analyst):
    (form,) = html.fromstring(analyst.get("/?only=over&sort=-ssb&page=1").text).xpath("//form[@role='search']")
    assert dict(form.form_values()) == {"only": "over", "sort": "-ssb", "q": ""}


def test_stocks_are_sorted_by_the_names_that_are_shown(db, analyst):
    for code, name in (("a", "Whiting"), ("b", "Églefin"), ("c", "cod")):
        Stock.objects.create(code=code, name=name)
    assert listed(analyst, "sort=stock") == ["c", "b", "a"]


def test_a_stock_with_no_assessment_is_counted_apart(four, analyst):
    stock_with("e-no-points", 0.1, 2000)
    assert (listed(analyst, "only=unknown"), listed(analyst, "only=unassessed")) == (["e-no-points"], ["d-none"])
