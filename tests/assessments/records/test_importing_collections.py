"""A collection is checked whole, and saved stock by stock so that others can write meanwhile."""

import sqlite3
from contextlib import closing

import pytest
from django.core.management import CommandError
from django.db import connection, transaction
from django.db.models.signals import post_save

from assessments.models import AgeTable, Assessment, Stock
from assessments.records import importing
from tests.assessments.readers.reading_aids import SAVED
from tests.records import command, import_text

COLLECTION = ("import_assessment", SAVED / "stocks.RData", "--all-stocks")


def spoil_the_last_stock():
    Assessment.objects.filter(stock__code="cod.south").update(extra_lag=99)


def counts():
    return [model.objects.count() for model in (Stock, Stock.history.model, AgeTable.history.model)]


@pytest.fixture
def south(transactional_db):
    import_text("age,m\n1,0.2\n2,0.2\n", stock="cod.south", year=2022)


def test_a_fault_in_the_last_stock_leaves_no_trace_of_the_first(south):
    spoil_the_last_stock()
    before = counts()
    with pytest.raises(CommandError, match=r"Nothing was imported.\s+cod.south: Assessment extra_lag"):
        command(*COLLECTION)
    assert counts() == before


def test_a_fault_that_comes_after_the_check_says_what_was_saved(south):
    def meddle(**_):
        transaction.on_commit(spoil_the_last_stock)

    post_save.connect(meddle, Stock)
    try:
        with pytest.raises(CommandError, match=r"(?s)The import stopped.*cod.south: .*before it were saved"):
            command(*COLLECTION)
    finally:
        post_save.disconnect(meddle, Stock)
    tables = AgeTable.objects.filter(assessment__stock__code="cod.north")
    assert tables.count() == AgeTable.history.filter(id__in=tables.values("id")).count() > 5


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite has one lock for all writers")
def test_the_write_lock_is_free_between_stocks_in_the_check_and_in_the_saving(transactional_db, monkeypatch):
    seen = []

    def write_meanwhile(_seconds):
        with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as other:
            other.execute("BEGIN IMMEDIATE")
            seen.append([code for (code,) in other.execute("SELECT code FROM assessments_stock")])

    monkeypatch.setattr(importing, "TURN_SECONDS", -1)
    monkeypatch.setattr(importing.time, "sleep", write_meanwhile)
    assert "Imported into 2 stocks" in command(*COLLECTION)
    assert seen == [[], [], [], ["cod.north"]]
