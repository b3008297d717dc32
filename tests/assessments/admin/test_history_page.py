"""Searching History, and where its rows lead."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.presentation.formatting import comparison_title
from assessments.records.adopting import adopt
from simulations.data.roles import Role
from tests.records import body, scale


@pytest.mark.parametrize(("name", "search"), [("TAC", "tac"), ("Final TAC", "TAC"), ("Agreed quota", "agreed quota")])
def test_a_tac_is_found_without_asking_for_adopted_values(analyst, cod, name, search):
    adopt(cod.stock, 1992, Role.TAC, "agreed", point=name, value=1234)
    page = analyst.get("/history/", {"point": search}).context
    assert [line.row.value for line in page["lines"]] == [1234] and page["form"]["values"].value() == "adopted"
    assert b"1234" in body(analyst.get("/history/", {"point": search, "format": "csv"}))


def test_a_search_among_results_points_to_a_tac_and_offers_causes_only_where_there_are_some(analyst, cod, work):
    adopt(cod.stock, 1992, Role.TAC, "agreed", point="TAC", value=1234)
    for factor in (1, 1.1):
        scale(cod, "m", factor)
        work(queue_run(cod, "per-recruit").run)
    page = analyst.get("/history/", {"point": "Fmax, TAC", "values": "all"})
    assert page.context["only_adopted"] == ["TAC"] and ">Why it changed<" in page.text
    assert comparison_title("ibm") == "Compare"
