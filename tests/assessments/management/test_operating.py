"""Starting, backing up, restoring and moving an installation, with real processes."""

import json
import os
import socket
import sqlite3
import stat
import urllib.request
import zipfile
from contextlib import closing

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection

from assessments.jobs.cluster import security_for
from assessments.management import base
from assessments.models import Stock
from tests.errors import refused
from tests.processes import ROOT, Installation, until
from tests.records import command

on_sqlite = pytest.mark.skipif(bool(settings.POSTGRES), reason="its installation is on SQLite in any case")


def populate(installation):
    installation.run("migrate")
    installation.run("import_assessment", ROOT / "fixtures" / "cod-north-sea" / "1991")
    (installation.home / "m.csv").write_text("age,m\n" + "".join(f"{age},0.25\n" for age in range(1, 12)))
    installation.run("recalculate", "cod-north-sea", "--analysis", "per-recruit", "--wait")
    installation.run("import_assessment", "m.csv", "--stock", "cod-north-sea", "--year", 1991)


def tables(path):
    with zipfile.ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.open(name)]
            for name in archive.namelist()
            if name.endswith(".jsonl")
        }


def test_a_backup_taken_while_runs_finish_restores_whole(fresh, tmp_path):
    populate(fresh)
    server = fresh.serve()
    busy = fresh.start("recalculate", *["cod-north-sea"] * 60, "--analysis", "per-recruit", "--force", "--wait")
    until(lambda: fresh.json("history")[0]["version"] > 2)
    fresh.run("backup", tmp_path / "copy.zip")
    assert "[server-running]" in fresh.run("restore", tmp_path / "copy.zip", "--replace", check=False).stderr
    assert busy.wait() == 0
    server.terminate()
    server.wait()

    assert "[database-not-empty]" in fresh.run("restore", tmp_path / "copy.zip", check=False).stderr
    fresh.run("restore", tmp_path / "copy.zip", "--replace")
    assert "all agree" in fresh.run("verify").stdout
    fresh.run("backup", tmp_path / "again.zip")
    assert tables(tmp_path / "again.zip") == tables(tmp_path / "copy.zip")
    assert len(list((fresh.home / "backups").glob("before-restore-*"))) == 1
    with closing(sqlite3.connect(fresh.home / "warehouse.sqlite3")) as warehouse:
        assert warehouse.execute("SELECT count(*) FROM runs").fetchone()[0] == fresh.json("history")[0]["version"]


def test_moving_from_sqlite_to_postgresql_keeps_everything(tmp_path, postgres):
    old, new = Installation(tmp_path / "old"), Installation(tmp_path / "new", database_url=postgres())
    populate(old)
    old.run("backup", tmp_path / "old.zip")
    new.run("restore", tmp_path / "old.zip")
    new.run("backup", tmp_path / "new.zip")
    assert tables(tmp_path / "new.zip") == tables(tmp_path / "old.zip")
    assert "all agree" in new.run("verify").stdout
    assert new.json("recalculate", "--stale", "--wait")[0]["version"] == 2


@on_sqlite
@pytest.mark.servers
def test_sqlite_is_backed_up_before_a_migration_and_an_old_backup_migrates_forward(tmp_path):
    with Installation(tmp_path) as installation:
        populate(installation)
        installation.run("migrate", "assessments", "0001")
        server = installation.serve("--no-dispatcher")
        assert "Backed up the database" in server.output()
        server.kill_family()
        (before,) = (tmp_path / "backups").iterdir()
        installation.run("restore", before, "--replace")
        installation.run("migrate", "--check")
        assert "all agree" in installation.run("verify").stdout


def test_a_damaged_backup_changes_nothing(fresh, tmp_path):
    fresh.run("migrate")
    fresh.run("backup", path := tmp_path / "copy.zip")
    path.write_bytes(path.read_bytes()[:-200])
    assert "[damaged-file]" in fresh.run("restore", path, check=False).stderr
    assert fresh.json("history") == []


def test_a_port_in_use_and_a_missing_database_get_plain_messages(fresh):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = fresh.run("serve", "--port", port, check=False)
    assert (done.returncode, done.stderr) == (
        1,
        f"CommandError: Port {port} is in use, perhaps by another Baranov. Choose another with --port. [port-in-use]\n",
    )
    assert fresh.run("history", check=False).stderr.endswith(" [not-migrated]\n")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no mode bits")
def test_the_data_folder_key_and_backups_are_private(fresh):
    fresh.home.chmod(0o755)
    fresh.run("migrate")
    fresh.run("backup", "copy.zip")
    modes = [stat.S_IMODE((fresh.home / name).stat().st_mode) for name in (".", "secret_key", "copy.zip")]
    assert modes == [0o700, 0o600, 0o600]


def test_the_production_set_up_passes_the_deploy_check_and_trusts_its_proxy(fresh):
    fresh.environment["BARANOV_PUBLIC_URL"] = "https://baranov.example.org"
    assert "no issues" in fresh.run("check", "--deploy", "--fail-level", "WARNING").stdout
    proxied = {"Host": "baranov.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.9"}
    response = urllib.request.urlopen(
        urllib.request.Request(f"{fresh.serve('--no-dispatcher').url}/admin/login/", headers=proxied)
    )
    assert "max-age" in response.headers["Strict-Transport-Security"]
    assert "Secure" in response.headers["Set-Cookie"]


def test_a_scheduler_on_another_machine_needs_tls():
    assert security_for("tcp://127.0.0.1:8786") is None
    with refused("tls-required"):
        security_for("tcp://cluster.invalid:8786")
    with refused("missing-value", setting="BARANOV_DASK_CA"):
        security_for("tls://cluster.invalid:8786")


@on_sqlite
def test_a_restore_over_a_damaged_file_keeps_it_aside(tmp_path):
    installation = Installation(tmp_path)
    (tmp_path / "baranov.sqlite3").write_bytes(b"not a database" * 1000)
    installation.run("restore", ROOT / "tests" / "releases" / "0.1.0.zip", "--replace")
    assert installation.json("history")
    assert len(list((tmp_path / "backups").glob("damaged-*.sqlite3"))) == 1


def test_a_restore_does_not_hand_out_a_deleted_stocks_id_again(transactional_db, tmp_path):
    Stock.objects.create(code="herring", name="Herring").delete()
    command("backup", tmp_path / "copy.zip")
    call_command("flush", interactive=False)
    command("restore", tmp_path / "copy.zip")
    Stock.objects.create(code="plaice", name="Plaice")
    assert Stock.find("herring") is None


@pytest.mark.skipif(not settings.POSTGRES, reason="SQLite has no connections to cut")
def test_a_server_outlasts_a_connection_that_is_cut_as_it_starts(transactional_db):
    class Counting(base.Command):
        def handle(self, *args, **options):
            return f"{Stock.objects.count()} stocks"

    def start(serves):
        with connection.get_new_connection(connection.get_connection_params()) as other:
            connection.ensure_connection()
            other.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.connection.info.backend_pid])
        counting = Counting()
        counting.serves = serves
        return call_command(counting)

    assert start(serves=True) == "0 stocks"
    with pytest.raises(CommandError, match=r"\[unavailable]$"):
        start(serves=False)
    connection.close()
