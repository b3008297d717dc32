"""Users' text stays as it was typed, and in its place."""

from lxml import html

from assessments.jobs.queue import queue_run
from assessments.models import Assessment, Stock
from assessments.records.adopting import adopt
from simulations.data.roles import Role


def test_a_direction_control_is_dropped_from_the_text_of_pages_and_kept_in_forms(cod, client_of, work):
    typed = "a\u202eb\u2067c"
    Stock.objects.update(name=typed)
    Assessment.objects.update(label=typed, notes=typed)
    adopt(cod.stock, 1991, Role.F_TARGET, typed, point="Fmsy", value=0.2)
    run, client = work(queue_run(cod, "per-recruit").run), client_of("administrator")
    for address in ("/", "/history/", "/runs/", *(each.get_absolute_url() for each in (cod, cod.stock, run))):
        page = client.get(address)
        text = html.fromstring(page.text).text_content()
        assert "abc" in text and not {"\u202e", "\u2067"} & set(text), address
        assert int(page["Content-Length"]) == len(page.content)
    stock_form = html.fromstring(client.get(f"/admin/assessments/stock/{cod.stock_id}/change/").text)
    description = html.fromstring(client.get(f"/admin/assessments/assessment/{cod.pk}/change/").text)
    assert stock_form.get_element_by_id("id_name").value == typed
    assert description.get_element_by_id("id_notes").value.strip() == typed


def test_a_message_that_begins_with_a_code_is_not_capitalised(analyst, monkeypatch):
    monkeypatch.setattr("assessments.admin.views.grids.saved_message", lambda changed: "her.27.irls is saved.")
    assessment = Assessment.objects.create(stock=Stock.objects.create(code="her.27.irls", name="Herring"), year=2020)
    empty = '{"rows": [], "columns": [], "cells": []}'
    address = f"/assessments/{assessment.pk}/tables/m/"
    page = analyst.post(address, {"base": empty, "grid": empty}, follow=True)
    assert ">her.27.irls is saved.<" in page.text
