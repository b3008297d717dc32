"""What Windows does differently, tested so that a mistake shows on any system: code pages, line ends and open files."""

import ast
import csv
import gc
import io
import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection

from assessments.management import write_utf8
from assessments.records import backup
from assessments.site.home import secret_key
from tests.processes import ROOT, Installation
from tests.records import command

# No code page holds all of these.
TEXT = "Þorskur “vår” L∞ ≥ B₀ 真鱈"


def redirected(code_page, *arguments):
    """The bytes that a command writes to a file or a pipe, with the streams that Python gives it on Windows."""
    output, errors = (io.TextIOWrapper(io.BytesIO(), code_page, newline="\r\n", write_through=True) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        patch.setattr(sys, "stderr", errors)
        write_utf8()
        call_command(*map(str, arguments))
    return output.buffer.getvalue()


def test_users_text_survives_each_code_page_in_each_format(cod):
    reason = f"{TEXT}\r\nA second line"
    adopt = ("adopt", "cod-north-sea", "--year", 1992, "--role", "f_target", "--value", 0.2)
    command(*adopt, "--point", "F≥0", "--basis", TEXT, "--reason", reason)
    for code_page in ("cp1252", "cp437", "cp932"):
        table, as_csv, as_json = (
            redirected(code_page, "history", "--adopted", "--format", format_) for format_ in ("table", "csv", "json")
        )
        assert TEXT in table.decode("utf-8")
        assert reason in list(csv.reader(io.StringIO(as_csv.decode("utf-8"), newline="")))[1]
        # JSON is all ASCII, so it is right even where a shell decodes it with the code page.
        assert reason in json.loads(as_json.decode("ascii"))[0].values()


def test_the_program_writes_utf8_to_both_streams_whatever_the_code_page(tmp_path):
    installation = Installation(tmp_path)
    installation.environment["PYTHONIOENCODING"] = "cp932"
    assert installation.run("analyses", "length-growth").stdout == command("analyses", "length-growth")
    assert not command("analyses", "length-growth").isascii()
    assert TEXT in installation.run("analyses", TEXT, check=False).stderr


def test_a_command_ends_quietly_when_the_reader_of_its_output_has_gone(tmp_path):
    installation = Installation(tmp_path)
    arguments = [*installation.program, "analyses", "forecast"]
    environment = installation.environment | {"PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(arguments, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def _uses_the_code_page(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name == "open":
        # These open a zip's member, a descriptor or a model's output, and none of them as text.
        if ast.unparse(call.func) in ("archive.open", "os.open", "member.open", "run.open"):
            return False
        modes = [argument.value for argument in call.args if isinstance(argument, ast.Constant)]
        return not any("b" in str(mode) for mode in modes)
    return name in ("read_text", "write_text", "TextIOWrapper") or any(
        word.arg == "text" for word in call.keywords if name in ("run", "Popen")
    )


def test_every_text_file_is_opened_with_a_stated_encoding():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in ("assessments", "simulations", "migrations", "fixtures")
        for path in (ROOT / folder).rglob("*.py")
        if any(
            word in (source := path.read_text(encoding="utf-8")) for word in ("open(", "_text(", "TextIO", "subprocess")
        )
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and _uses_the_code_page(node)
    ]
    assert found == []


@pytest.mark.skipif(bool(settings.POSTGRES), reason="only SQLite has a file")
def test_a_damaged_database_is_closed_before_it_is_moved(transactional_db, tmp_path):
    path = tmp_path / "damaged.sqlite3"
    path.write_bytes(b"not a database" * 1000)
    connection.close()
    gc.disable()  # It would close a forgotten connection, but at no certain time.
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(connection.settings_dict, "NAME", str(path))
            aside = backup.set_aside_if_damaged()
        # On Windows, the move itself fails if the file is open.
        if sys.platform != "win32":
            assert str(aside) not in [file.path for file in psutil.Process().open_files()]
    finally:
        gc.enable()
    assert aside.read_bytes().startswith(b"not a database") and not path.exists()


def test_of_two_first_starts_the_later_takes_the_key_that_the_earlier_still_has_open(tmp_path, monkeypatch):
    key = secret_key(tmp_path)
    with (tmp_path / "secret_key").open("rb"), monkeypatch.context() as patch:
        patch.setattr(Path, "exists", lambda _: False)  # It looked just before the other had written.
        later = secret_key(tmp_path)
    assert later == secret_key(tmp_path) and len(later) == len(key)
    assert [path.name for path in tmp_path.iterdir()] == ["secret_key"]
