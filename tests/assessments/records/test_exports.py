"""What we write can be read: each CSV by any program, and each export by the import."""

import csv
import io

import pytest
from django.core.management import CommandError

from assessments.models import Assessment
from assessments.readers import Source, limits, read
from assessments.readers.csv_writing import csv_text
from assessments.readers.flr_table import flr_table
from assessments.readers.writers import bundle_files, workbook
from assessments.records.adopting import adopt
from assessments.records.contents import exported
from assessments.records.exports import zipped
from assessments.records.importing import ImportRequest, import_assessment
from simulations.data.roles import Role
from simulations.inputs import StartDraws
from tests.errors import has_fault, refused
from tests.records import body, command, import_text


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("line_break", ["\r", "\n", "\r\n"])
def test_a_line_break_stays_in_its_cell(analyst, cod, line_break):
    reason = f"checked{line_break}=1+1"
    assert csv_text([[reason, 1], [2, line_break]]) == f'"{reason}",1\n2,"{line_break}"\n'
    adopt(cod.stock, 1991, Role.F_TARGET, reason, point="Fmsy", value=0.2)
    for text in (
        body(analyst.get("/history/?values=adoptions&format=csv")).decode(),
        command("history", cod.stock.code, "--adopted", "--format", "csv"),
    ):
        _, row = rows_of(text)
        assert reason in row


@pytest.fixture
def at_the_limit(db, monkeypatch):
    """The limit on cells is scaled down, and draws of two ages fill it. No shape gains more cells in an export."""
    monkeypatch.setattr(limits, "MAX_CELLS", 2_000)
    contents = exported(import_text("year,1,2\n2019,5,6\n2020,7,8\n", name="stock_n.csv").saved)
    contents.start_draws = StartDraws.of(2020, [1, 2], [[1 + n / 7, 2 + n / 3] for n in range(1_000)])
    return contents


def test_a_bundle_of_the_most_draws_that_can_be_imported_reads_back(at_the_limit):
    files = bundle_files(at_the_limit)
    for sources in ([Source("bundle.zip", zipped(files))], [Source(*file) for file in files.items()]):
        outcome = import_assessment(sources, ImportRequest(label=f"from {len(sources)}"))
        assert exported(outcome.saved).start_draws == at_the_limit.start_draws
    assert has_fault(read([Source("start_draws.csv", files["start_draws.csv"])]).errors, "too-many-cells")


def test_a_table_for_flr_may_have_more_cells_than_other_files(simulated, monkeypatch):
    contents = exported(simulated)
    table = flr_table(contents)
    monkeypatch.setattr(limits, "MAX_CELLS", table.count(b",") // 2)
    assert read([Source("cod.csv", table)]).contents.tables["f"] == contents.tables["f"]


def test_a_workbook_that_could_not_be_read_back_is_not_written(at_the_limit):
    with refused("too-large-to-export"):
        workbook(at_the_limit)


@pytest.mark.parametrize(
    ("limit", "ending"),
    [
        ("MAX_CELLS", ".zip"),
        ("MAX_CELLS", ".csv"),
        ("MAX_UNPACKED_BYTES", ".zip"),
        ("MAX_DESCRIPTION_BYTES", ".zip"),
        ("MAX_UPLOAD_BYTES", ""),
        ("MAX_UPLOAD_BYTES", ".xlsx"),
        ("MAX_UNPACKED_BYTES", ".xlsx"),
    ],
)
def test_no_export_passes_a_limit_of_the_import(simulated, monkeypatch, tmp_path, limit, ending):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(CommandError, match="too large"):
        command("export_assessment", simulated.stock.code, path := tmp_path / f"cod{ending}")
    assert not path.exists()


def test_a_bundle_keeps_its_name_only_under_its_own_code(cod):
    sources, name = [Source(*file) for file in bundle_files(exported(cod)).items()], cod.stock.name
    copy = import_assessment(sources, ImportRequest(stock="copy")).saved.stock
    assert (copy.name, copy.species) == ("copy", cod.stock.species)
    assert name != cod.stock.code and Assessment.objects.get(pk=cod.pk).stock.name == name
