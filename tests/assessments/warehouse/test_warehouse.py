import sqlite3
from contextlib import closing
from datetime import UTC

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, AgeTable, Assessment, Run, Stock, Unsynced, WarehouseLink, YearSeries
from assessments.readers import Source
from assessments.records.adopting import adopt
from assessments.records.history import Query, history
from assessments.records.published import import_published
from assessments.warehouse import tables
from assessments.warehouse.sync import WarehouseDown, catch_up, connect, upgrade
from simulations.data.roles import Role
from tests.errors import refused
from tests.records import body, command, demo_assessment, set_cell


@pytest.fixture(params=["sqlite", "postgresql"])
def warehouse(request, db, settings, tmp_path):
    settings.WAREHOUSE_URL = f"sqlite:///{tmp_path / '100% full.sqlite3'}"
    if request.param == "postgresql":
        settings.WAREHOUSE_URL = request.getfixturevalue("postgres")()


def read(table, *names):
    with connect() as connection:
        return sorted(map(tuple, connection.execute(select(*(table.c[name] for name in names)))), key=repr)


def assert_equal_to_main():
    """Compared with what the pages would show, not with the code that fills the warehouse."""

    def same(table, names, expected):
        assert read(table, *names.split()) == sorted(expected, key=repr)

    same(tables.stocks, "stock name", Stock.objects.values_list("code", "name"))
    same(
        tables.assessments,
        "stock assessment_year fbar_min",
        Assessment.objects.values_list("stock__code", "year", "fbar_min"),
    )
    same(
        tables.adoptions,
        "stock year role value point_id",
        Adoption.objects.values_list("stock__code", "year", "role", "value", "computed"),
    )
    same(
        tables.runs,
        "run_id version inputs_hash",
        Run.objects.filter(state="finished").values_list("pk", "version", "inputs"),
    )
    latest = {row.run for row in history(Query())}
    points = [
        (r.stock, r.year, r.run, r.point, r.value, r.run in latest) for r in history(Query(all_versions=True)) if r.run
    ]
    same(tables.reference_points, "stock assessment_year run_id point value is_latest", points)
    cells = [
        (row.assessment.stock.code, row.quantity, year, age, value)
        for row in AgeTable.objects.all()
        for year, values in zip(row.data["years"] or [None], row.data["values"], strict=True)
        for age, value in zip(row.data["ages"], values, strict=True)
    ]
    same(tables.at_age_inputs, "stock quantity year age value", cells)
    series = [
        (row.quantity, *pair)
        for row in YearSeries.objects.all()
        for pair in zip(row.data["years"], row.data["values"], strict=True)
    ]
    same(tables.year_inputs, "quantity year value", series)
    assert not Unsynced.objects.exists()


def test_it_follows_imports_runs_adoptions_renames_and_an_outage(warehouse, work, settings, tmp_path):
    catch_up()
    cod, albacore = demo_assessment("cod-north-sea"), demo_assessment("albacore-south-atlantic")
    run = work(queue_run(cod, "per-recruit").run)
    catch_up()
    assert_equal_to_main()
    assert read(tables.runs, "computed_at")[0][0].replace(tzinfo=UTC) == run.ended_at

    working, settings.WAREHOUSE_URL = settings.WAREHOUSE_URL, f"sqlite:///{tmp_path}/unmounted/warehouse"
    set_cell(cod, "m", 0.3)
    assert work(queue_run(cod, "per-recruit").run).version == 2
    adopt(cod.stock, 1991, Role.F_TARGET, "agreed", computed=run.points.first())
    import_published(Source("past.csv", b"stock,year,point,value\nold,2010,Blim,5\n"))
    cod.stock.code = "renamed"
    cod.stock.save()
    albacore.stock.delete()
    with pytest.raises(WarehouseDown):
        catch_up()
    assert "cannot be written" in WarehouseLink.objects.get().last_error

    settings.WAREHOUSE_URL = working
    catch_up()
    assert_equal_to_main()
    assert WarehouseLink.objects.get().last_error == ""


def test_one_command_rebuilds_it(warehouse, cod, work):
    work(queue_run(cod, "per-recruit").run)
    catch_up()
    with connect() as connection:
        connection.execute(text("UPDATE reference_points SET value = 1"))
    command("rebuild_warehouse")
    assert_equal_to_main()


def test_the_revisions_make_the_declared_tables(warehouse):
    upgrade()
    with connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_deleted_file_is_filled_again_and_can_be_downloaded(cod, analyst, tmp_path):
    catch_up()
    (tmp_path / "warehouse.sqlite3").unlink()
    catch_up()
    (tmp_path / "copy").write_bytes(body(analyst.get("/system/warehouse.sqlite3")))
    with closing(sqlite3.connect(tmp_path / "copy")) as copy:
        assert copy.execute("SELECT stock FROM stocks").fetchall() == [("cod-north-sea",)]


def test_it_refuses_to_share_the_main_database(warehouse):
    with connect() as connection:
        connection.execute(text("CREATE TABLE django_migrations (id integer)"))
    with refused("warehouse-shares-database"):
        upgrade()
