"""Codes match alike on SQLite and PostgreSQL."""

import json
import unicodedata
import zipfile

import pytest
from django.db import IntegrityError, transaction

from assessments.models import Stock
from assessments.readers import Source
from assessments.records.contents import validate
from assessments.records.published import import_published
from simulations.errors import InputError
from tests.processes import ROOT
from tests.records import command


def test_a_code_is_found_and_taken_in_any_case_or_composition(db):
    stock = Stock.objects.create(code="Þorskur-á", name="Cod")
    for spelling in ("þorskur-á", "ÞORSKUR-Á", unicodedata.normalize("NFD", "þorskur-á")):
        assert Stock.find(spelling) == stock
    with pytest.raises(InputError, match="in use"):
        validate(Stock(code="þorskur-Á", name="Twin"))
    with pytest.raises(IntegrityError), transaction.atomic():
        Stock.objects.create(code="þorskur-á", name="Twin")
    stock.code = "Ýsa"
    stock.save()
    assert Stock.find("ýsa") == Stock.find("ÞORSKUR-á") == stock
    other = Stock.objects.create(code="þorskur-á", name="Another")
    assert Stock.find("Þorskur-á") == other


def test_published_values_find_a_code_beyond_ascii_and_their_new_stocks_admit_no_twin(db):
    stock = Stock.objects.create(code="Þorskur", name="Cod")
    table = "stock,year,point,value\nþorskur,2020,Blim,125000\nHaddock,2020,Blim,45000\n"
    assert import_published(Source("points.csv", table.encode())).new_stocks == 1
    assert stock.adoptions.get().value == 125000
    with pytest.raises(IntegrityError), transaction.atomic():
        Stock.objects.create(code="HADDOCK", name="Twin")


def test_twins_that_release_0_1_0_let_in_are_restored_and_each_keeps_its_code(transactional_db, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/releases/0.1.0.zip") as old, zipfile.ZipFile(tmp_path / "twins.zip", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "assessments.stock.jsonl":
                stocks = [json.loads(line) for line in content.splitlines()]
                stocks[0]["code"], stocks[1]["code"] = "Þorskur", "þorskur"
                content = "".join(f"{json.dumps(stock)}\n" for stock in stocks)
            new.writestr(name, content)
    command("restore", tmp_path / "twins.zip")
    first, second = Stock.named("Þorskur"), Stock.named("þorskur")
    assert [first.pk, second.pk, Stock.objects.count()] == [stocks[0]["id"], stocks[1]["id"], len(stocks)]
    with pytest.raises(InputError, match="Give the code exactly"):
        Stock.named("ÞORSKUR")
    second.name = "Still editable"
    validate(second)
    second.save()
