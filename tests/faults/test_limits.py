"""A real server at the limits of its machine: a full disk, the largest uploads, and a restore under its feet."""

import json
import subprocess
import urllib.error
import urllib.request
from contextlib import suppress

import psutil
import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from assessments.readers.limits import MAX_FILES
from tests.processes import ROOT, Installation, until

pytestmark = pytest.mark.servers

TOKEN = """
from django.contrib.auth.models import User
from assessments.models import ApiToken
print(ApiToken.issue(User.objects.get(), "test"))
"""


def api_of(installation, server):
    """Asks the API, and returns the status and the JSON."""
    token = installation.run("shell", "-v", 0, "-c", TOKEN).stdout.strip()

    def ask(path, data=None, kind="application/json"):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": kind}
        content = json.dumps(data).encode() if isinstance(data, dict) else data
        try:
            with urllib.request.urlopen(urllib.request.Request(f"{server.url}/api/{path}", content, headers)) as answer:
                return answer.status, json.load(answer)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)

    return ask


def upload(ask, files):
    fields = {"stock": "new", "year": 2020, "files": [SimpleUploadedFile(*each) for each in files]}
    return ask("assessments/", encode_multipart(BOUNDARY, fields), MULTIPART_CONTENT)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if settings.POSTGRES:
        pytest.skip("the disk is SQLite's")
    with suppress(FileNotFoundError):
        if not subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], capture_output=True
        ).returncode:
            yield disk
            subprocess.run(["umount", "--lazy", disk], check=True)
            return
    pytest.skip("only root on Linux may mount a small disk")


def test_a_full_disk_is_named_and_the_server_recovers_by_itself(small_disk):
    with Installation(small_disk / "home", lease_seconds=4, workers=1) as installation:
        server = installation.serve()
        ask = api_of(installation, server)
        installation.run("import_assessment", ROOT / "fixtures" / "cod-iceland" / "2006")
        wish = {"stock": "cod-iceland", "analysis": "ibm", "settings": {"replicates": 100000}}
        long = ask("runs/", wish)[1]["id"]
        with suppress(OSError):
            (small_disk / "filler").write_bytes(bytes(25 * 2**20))
        # What room SQLite's log has left is soon used up.
        click = wish | {"settings": {}, "force": True, "scenario": "click", "reason": "x" * 2**20}
        status, answer = until(lambda: (said := ask("runs/", click))[0] != 202 and said)
        assert (status, answer["code"]) == (503, "unavailable")
        assert f"The disk that holds {installation.home} is full." in answer["detail"]
        until(lambda: "is full" in ask(f"runs/{long}/")[1]["obstacle"], what="the cause")

        (small_disk / "filler").unlink()
        run = ask("runs/", click | {"scenario": "after", "reason": ""})[1]["id"]
        try:
            until(lambda: ask(f"runs/{run}/")[1]["state"] == "finished", 180, "the run")
        finally:
            print(server.output())  # which goes with the disk
        assert ask(f"runs/{long}/")[1]["state"] == "running"


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_NOFILE"), reason="no way here to limit another process's open files")
def test_an_odd_data_folder_the_largest_uploads_and_no_restore_under_a_live_site(tmp_path, request):
    variables = {"database_url": request.getfixturevalue("postgres")()} if settings.POSTGRES else {}
    with Installation(tmp_path / "My%20Stocks? #1", **variables) as installation:
        server = installation.serve("--no-dispatcher")
        assert (installation.home / "warehouse.sqlite3").exists()
        server.rlimit(psutil.RLIMIT_NOFILE, (1024, 1024))
        ask = api_of(installation, server)
        table = ("m.csv", b"age,m\n1,0.2\n2,0.2\n")
        others = [(f"plot{number}.png", b"\x89PNG" + bytes(2000)) for number in range(2 * MAX_FILES)]
        assert upload(ask, [table, *others[: MAX_FILES - 1]])[0] == 200
        for count in (MAX_FILES, 2 * MAX_FILES):
            status, answer = upload(ask, [table, *others[:count]])
            assert status == 400 and f"{MAX_FILES:,} files" in str(answer)
        # Whatever the readers make of it, it reaches them.
        assert "problems" in upload(ask, [table, ("plot.png", bytes(110 * 10**6))])[1]

        refused = installation.run("restore", ROOT / "tests" / "releases" / "0.1.0.zip", "--replace", check=False)
        assert "[server-running]" in refused.stderr
        assert [stock["code"] for stock in ask("stocks/")[1]] == ["new"]
