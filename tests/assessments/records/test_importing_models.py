"""A model's output by command, page and API, and the way back to FLR."""

import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from assessments.models import Adoption, ApiToken, Assessment, Stock, Unsynced
from assessments.readers import Source
from assessments.records.contents import contents_of, inputs_of
from assessments.records.published import import_published
from tests.assessments.readers.reading_aids import SAVED
from tests.ices_stocks import ices_file
from tests.records import command, import_text

pytestmark = pytest.mark.usefixtures("db")


def upload(name):
    return SimpleUploadedFile(name, (SAVED / name).read_bytes())


def test_the_year_model_and_points_come_from_the_file_and_a_second_import_adds_nothing():
    output = command("import_assessment", SAVED / "stock.rds", "--stock", "cod")
    assessment = Assessment.objects.get()
    assert (assessment.year, assessment.model, assessment.fbar) == (2022, "FLStock", (2, 3))
    assert "Ready to run: " in output and "Cannot run stochastic-msy" in output
    fmsy = Adoption.objects.get(point="Fmsy")
    assert (fmsy.unit, fmsy.role, fmsy.fbar_ages, fmsy.source) == ("per year", "f-target", "2-3", "FLStock, stock.rds")
    assert inputs_of(assessment).adopted == {"Fmsy": 0.3, "Blim": 300, "Bpa": 420}
    assert "No change" in command("import_assessment", SAVED / "stock.rds", "--stock", "cod")
    assert Adoption.objects.count() == 4


def test_a_dry_run_of_a_collection_leaves_nothing():
    output = command("import_assessment", SAVED / "stocks.RData", "--all-stocks", "--dry-run")
    assert "cod.south 2022" in output and "Bpa (400) is below Blim (500)" in output
    assert not Stock.objects.exists() and not Adoption.objects.exists()


def test_a_collection_takes_no_stock_code():
    with pytest.raises(CommandError, match="its own code"):
        command("import_assessment", SAVED / "stocks.RData", "--all-stocks", "--stock", "cod")


def test_the_78_stocks_come_in_with_their_official_points():
    command("import_assessment", ices_file(), "--all-stocks")
    assert Assessment.objects.count() == 78
    plaice = Assessment.objects.get(stock__code="ple.27.420")
    assert (plaice.year, inputs_of(plaice).adopted["Blim"]) == (2021, 207288)


def test_other_fbar_ages_drop_the_models_own_series_but_its_points_keep_theirs():
    command("import_assessment", SAVED / "wham.rds", "--stock", "cod", "--fbar", "2-4")
    assert "fbar" not in inputs_of(Assessment.objects.get()).series
    assert Adoption.objects.get().fbar_ages == "2-3"


def test_a_band_goes_when_its_series_is_replaced():
    command("import_assessment", SAVED / "sam.rda", "--stock", "test", "--year", 2020)
    series = inputs_of(import_text("year,ssb\n2019,5\n").saved).series
    assert "ssb_lower" not in series and "fbar_lower" in series


def test_a_new_year_inherits_the_extra_lag():
    command("import_assessment", SAVED / "sam.rda", "--stock", "herring", "--extra-lag", 1)
    assert "extra lag is 1" in command("import_assessment", SAVED / "stock.rds", "--stock", "herring")
    assert [each.extra_lag for each in Assessment.objects.all()] == [1, 1]
    with pytest.raises(CommandError, match="extra_lag"):
        command("import_assessment", SAVED / "stock.rds", "--stock", "herring", "--extra-lag", 9)


def test_a_bundle_carries_all_that_the_model_gave(tmp_path):
    command("import_assessment", SAVED / "sam.rda", "--stock", "cod", "--extra-lag", 1)
    before = contents_of(Assessment.objects.get())
    command("export_assessment", "cod", tmp_path / "cod.zip")
    command("import_assessment", tmp_path / "cod.zip", "--stock", "copy")
    after = contents_of(Assessment.objects.get(stock__code="copy"))
    assert (after.series, after.tables, after.model, after.extra_lag) == (before.series, before.tables, "SAM", 1)


def test_the_page_lists_the_objects_and_can_take_them_all(analyst):
    page = analyst.post("/import/", {"files": [upload("stocks.RData")]})
    assert '<option value="cod.south"' in page.text and "Import into" not in page.text
    address = f"/import/{page.context['token']}/"
    assert "Ready to run: " in analyst.post(address, {"object": "cod.north"}).text
    page = analyst.post(address, {"object": "*"})
    assert "Import into 2 stocks" in page.text
    analyst.post(address, {"object": "*", "confirm": "", "previewed": page.context["previewed"]})
    assert [stock.code for stock in Stock.objects.all()] == ["cod.north", "cod.south"]


def test_the_api_takes_an_object_or_all_and_says_what_cannot_run(client_of, user_in):
    headers = {"authorization": f"Bearer {ApiToken.issue(user_in('analyst'), 'test')}"}

    def post(**fields):
        return client_of("anonymous").post(
            "/api/assessments/", {"files": [upload("stocks.RData")], **fields}, headers=headers
        )

    assert (post().status_code, post().json()["objects"]) == (400, ["cod.north", "cod.south"])
    answer = post(object="cod.south", extra_lag=1).json()
    assert Assessment.objects.get(pk=answer["assessment"]).extra_lag == 1
    assert "points-out-of-order" in [check["code"] for check in answer["checks"]] and "vpa" not in answer["cannot_run"]
    assert [bool(each["changes"]) for each in post(all_stocks=True).json()["stocks"]] == [True, False]


def test_the_table_for_flr_has_every_slot_in_standard_units_and_reads_back(tmp_path):
    command("import_assessment", SAVED / "stock.rds", "--stock", "cod", "--numbers-unit", "millions")
    assert '"maxfbar")] <- c(2, 3)' in command("export_assessment", "cod", tmp_path / "cod.csv")
    with (tmp_path / "cod.csv").open(encoding="utf-8") as file:
        first = {row["slot"]: row for row in reversed(list(csv.DictReader(file)))}
    assert len(first) == 17 and (first["stock.n"]["data"], first["stock.n"]["units"]) == ("1000000.0", "1000")
    assert first["landings.n"]["data"] == first["catch.n"]["data"] and first["harvest"]["units"] == "f"
    command("import_assessment", tmp_path / "cod.csv", "--stock", "copy", "--year", 2022, "--fbar", "2-3")
    copy, original = (inputs_of(Assessment.objects.get(stock__code=code)) for code in ("copy", "cod"))
    assert copy.tables["f"] == original.tables["f"]


def published(rows):
    lines = (f"s{n % 10},{1900 + n // 10},Blim,{n + 1},t\n" for n in range(rows))
    return Source("points.csv", "".join(["stock,year,point,value,unit\n", *lines]).encode())


def test_a_published_import_writes_in_a_few_statements_and_is_audited():
    with CaptureQueriesContext(connection) as queries:
        taken = import_published(published(3000))
    assert (taken.added, taken.new_stocks) == (3000, 10) and len(queries) < 30
    assert Unsynced.objects.filter(kind="adoption", record__in=Adoption.objects.values("pk")).count() == 3000
    assert {(each.history_change_reason, bool(each.history_actor)) for each in Stock.history.all()} == {
        ("Imported points.csv", True)
    }
    assert import_published(published(3001)).added == 1
