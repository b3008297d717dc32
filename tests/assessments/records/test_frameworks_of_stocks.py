"""How a stock gets its framework, and keeps it."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from sqlalchemy import text

from assessments.models import Stock
from assessments.warehouse.sync import catch_up, connect
from tests.processes import ROOT
from tests.records import as_shown, body, command

TABLE = b"year,ssb\n2018,900\n2019,800\n"
COLLECTION = ROOT / "tests" / "assessments" / "readers" / "formats" / "saved" / "stocks.RData"


@pytest.fixture
def table(db, tmp_path):
    (tmp_path / "series.csv").write_bytes(TABLE)
    return tmp_path / "series.csv"


def frameworks():
    return dict(Stock.objects.values_list("code", "framework_code"))


def test_the_command_gives_general_unless_told_and_says_when_it_changes_one(table):
    command("import_assessment", table, "--stock", "a", "--year", 2020, "--framework", "us")
    command("import_assessment", table, "--stock", "b", "--year", 2020)
    command("import_assessment", table, "--stock", "a", "--year", 2021)
    change = ("import_assessment", table, "--stock", "b", "--year", 2020, "--framework", "kobe")
    assert "from general to kobe" in command(*change, "--dry-run")
    assert frameworks() == {"a": "us", "b": "general"}
    assert "from general to kobe" in command(*change)
    assert "No change" in command(*change)
    assert [entry.framework_code for entry in Stock.named("b").history.all()] == ["kobe", "general"]
    catch_up()
    with connect() as warehouse:
        assert dict(warehouse.execute(text("SELECT stock, framework FROM stocks")).all()) == {"a": "us", "b": "kobe"}


def test_it_holds_for_every_stock_of_a_collection(db):
    command("import_assessment", COLLECTION, "--all-stocks", "--framework", "ices")
    assert len(frameworks()) > 1 and set(frameworks().values()) == {"ices"}
    said = command("import_assessment", COLLECTION, "--all-stocks", "--framework", "canada")
    assert said.count("from ices to canada") == len(frameworks())


def test_the_api_sets_and_shows_it(analyst):
    for code, said in (("a", {"framework": "canada"}), ("b", {}), ("c", {"framework": "nafo"})):
        fields = {"files": [SimpleUploadedFile("series.csv", TABLE)], "stock": code, "year": 2020}
        answer = analyst.post("/api/assessments/", fields | said)
    assert answer.json()["place"] == {"field": "framework"}
    stocks = json.loads(body(analyst.get("/api/stocks/")))
    assert {stock["code"]: stock["framework"] for stock in stocks} == {"a": "canada", "b": "general"}


def previewed(client, file, **answers):
    shown = as_shown(client.get("/import/").context["main"])
    return client.post("/import/", shown | answers | {"files": [SimpleUploadedFile(file.name, file.read_bytes())]})


def confirm(client, preview, **answers):
    fields = as_shown(preview.context["main"]) | {"previewed": preview.context["previewed"], "confirm": ""}
    assert client.post(f"/import/{preview.context['token']}/", fields | answers).status_code == 302


def offered(page):
    return as_shown(page.context["main"]).get("framework")


def test_the_form_asks_only_for_a_new_stock_and_offers_the_last_chosen(analyst, table):
    assert offered(analyst.get("/import/")) == "general"
    confirm(analyst, previewed(analyst, table, stock="a", year=2020), framework="us")
    command("import_assessment", table, "--stock", "by-another", "--year", 2020)
    assert offered(preview := previewed(analyst, table, stock="b", year=2020)) == "us"
    confirm(analyst, preview)
    confirm(analyst, previewed(analyst, table, stock="c", year=2020, framework="ices"))

    assert offered(analyst.get("/import/?stock=a")) is None
    assert offered(preview := previewed(analyst, table, stock="A", year=2021)) is None
    confirm(analyst, preview, framework="kobe")
    assert frameworks() == {"a": "us", "b": "us", "by-another": "general", "c": "ices"}

    # Renaming a stock is no choice of a framework.
    renamed = {"code": "a", "name": "Renamed", "framework_code": "us"}
    assert analyst.post(f"/admin/assessments/stock/{Stock.named('a').pk}/change/", renamed).status_code == 302
    assert analyst.get("/admin/assessments/stock/add/").context["adminform"].form["framework_code"].value() == "ices"


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx"])
def test_a_bundle_or_workbook_keeps_it_and_the_msst_share(analyst, table, tmp_path, name):
    command("import_assessment", table, "--stock", "a", "--year", 2020, "--framework", "us")
    Stock.objects.update(msst_percent=25, msst_of="b0")
    command("export_assessment", "a", tmp_path / name)
    command("import_assessment", table, "--stock", "old", "--year", 2020, "--framework", "kobe")
    assert offered(preview := previewed(analyst, tmp_path / name, stock="by-form")) == "us"
    confirm(analyst, preview)
    command("import_assessment", tmp_path / name, "--stock", "by-command")
    for code in ("by-form", "by-command"):
        assert Stock.named(code).framework == Stock.named("a").framework
        assert Stock.named(code).framework.limit_share == (25, "b0")
    assert "keeps the framework kobe" in command("import_assessment", tmp_path / name, "--stock", "old")
    assert frameworks()["old"] == "kobe"


def test_the_bundle_of_a_general_stock_does_not_name_it(table, tmp_path):
    command("import_assessment", table, "--stock", "a", "--year", 2020)
    command("export_assessment", "a", tmp_path / "bundle")
    description = (tmp_path / "bundle" / "assessment.toml").read_text(encoding="utf-8")
    assert "[stock]" in description and "framework" not in description and "msst" not in description


def test_an_extract_gives_its_publishers_framework_to_new_stocks_only(db, tmp_path):
    Stock.objects.create(code="old.27.4", name="Old")
    for name, lines in {
        "sag.csv": "StockKeyLabel,AssessmentYear,FMSY\nnew.27.4,2020,0.2\nold.27.4,2020,0.3\n",
        "smart.csv": "Stock Name,Assessment Year,Fmsy\nSole,2020,0.2\n",
        "plain.csv": "stock,year,point,value\nplain,2020,Fmsy,0.2\n",
    }.items():
        (tmp_path / name).write_text(lines)
        command("import_published", tmp_path / name)
    assert frameworks() == {"new.27.4": "ices", "old.27.4": "general", "Sole": "us", "plain": "general"}
