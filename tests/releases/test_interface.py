"""A program written against any release keeps working with this one, and the files it exported still open."""

import json
import zipfile
from pathlib import Path

import pytest

from assessments.readers import sources_at
from assessments.records.importing import ImportRequest, import_assessment
from simulations import get_analysis, reproduce
from simulations.stored import corrections_behind, differences
from tests.releases import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/offered.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
EXPORTS = sorted(path.parent for release in RELEASES for path in release.rglob("contents.json"))
RUNS = [(release, name) for release in RELEASES for name in zipfile.ZipFile(release / "runs.zip").namelist()]


def test_each_dump_has_its_record_of_the_interface():
    assert [release.name for release in RELEASES] == sorted(dump.stem for dump in Path(__file__).parent.glob("*.zip"))


@each_release
def test_no_command_route_column_name_setting_or_point_is_lost_or_moved(release):
    assert (
        sorted(set((release / "offered.txt").read_text(encoding="utf-8").splitlines()) - set(interface.offered())) == []
    )


@each_release
def test_every_setting_takes_what_it_took(release):
    for analysis, accepted in json.loads((release / "accepted.json").read_text(encoding="utf-8")).items():
        declared = {setting.name: setting for setting in get_analysis(analysis).settings}
        for name, values in accepted.items():
            for value in values:
                assert declared[name].parse(value) in (value, [value]), (analysis, name)


@pytest.mark.parametrize(("release", "name"), RUNS, ids=[f"{release.name}-{name}" for release, name in RUNS])
def test_an_exported_run_reproduces_unless_a_correction_says_why_not(release, name):
    run = json.loads(zipfile.ZipFile(release / "runs.zip").read(name))
    again = reproduce(run).to_json()
    assert bool(differences(run, again)) == bool(corrections_behind(run)), differences(run, again)
    keys = {"points", "curves", "charts", "tables", "warnings", "notes", "fbar", "proposal"}
    assert set(run) & set(again) == keys | {"doubts", "basis", "answer", "follow_ups"} & set(run)
    assert all(isinstance(warning, str) for warning in again["warnings"])


@pytest.mark.parametrize("folder", EXPORTS, ids=lambda folder: folder.relative_to(Path(__file__).parent).as_posix())
@pytest.mark.parametrize("file", ["bundle.zip", "workbook.xlsx"])
def test_an_exported_assessment_imports_whole(db, folder, file):
    outcome = import_assessment(sources_at([folder / file]), ImportRequest())
    assert outcome.errors == []
    now, then = interface.stored(outcome.saved), json.loads((folder / "contents.json").read_text(encoding="utf-8"))
    assert now.keys() == then.keys()
    assert now | {"structures": None} == then | {"structures": None}
    assert interface.as_then(now.get("structures"), then.get("structures")) == then.get("structures")
