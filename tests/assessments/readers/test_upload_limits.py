import os
import zipfile
from contextlib import suppress

import openpyxl
import pytest

from assessments.readers import MAX_UPLOAD_BYTES, limits, read, sources_at
from tests.assessments.readers.reading_aids import (
    CATCH,
    CATCH_CSV,
    accepted,
    attempt,
    causes_of_refusal,
    errors_of,
    lowestoft,
    saved,
    tables,
    unzipped,
    xlsx,
    zipped,
)
from tests.errors import has_fault, is_fault, refused


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def names_at(*paths):
    return [source.name for source in sources_at(paths)]


def test_a_zip_is_unpacked_without_its_litter():
    litter = {"__MACOSX/cod/._catage.csv": b"\0\5\x16\7", "cod/.DS_Store": b"\0\1", "cod/~$f.xlsx": b"\0", "cod/": b""}
    reading = accepted({"cod.zip": zipped({"cod\\data\\catage.csv": CATCH_CSV, "cod/plot.png": b"x", **litter})})
    assert reading.contents.tables == {"catch_n": CATCH}
    assert [part.key for part in reading.parts] == ["cod/data/catage.csv", "cod/plot.png"]


def test_a_zip_may_hold_a_workbook_but_not_another_zip():
    inner = zipped({"natage.csv": CATCH_CSV})
    reading = accepted({"cod.zip": zipped({"m.xlsx": xlsx(m=[["year", 1], [2019, 0.2]]), "old.zip": inner})})
    assert reading.contents.tables.keys() == {"m"}
    assert is_fault(reading.warnings[0], "nested-zip", file="old.zip")


@pytest.mark.parametrize("path", ["../catage.csv", "/data/catage.csv", "C:\\catage.csv", "a/../../catage.csv"])
def test_a_path_that_leads_out_of_a_zip_is_refused(path):
    assert has_fault(errors_of({"cod.zip": zipped({path: CATCH_CSV})}), "path-leads-outside", file="cod.zip")


@pytest.mark.parametrize(
    ("name", "data", "code"),
    [
        ("cod.zip", zipped({"catage.csv": CATCH_CSV})[:-30], "damaged-file"),
        ("cod.zip", zipped({"catage.csv": CATCH_CSV}, zipfile.ZIP_BZIP2), "unknown-compression"),
        ("cod.xlsx", zipped({"xl/workbook.xml": "<"}), "damaged-file"),
        ("cod.xls", b"\xd0\xcf\x11\xe0\0\0", "damaged-file"),
        ("catage.csv", b"", "empty-file"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_opened_says_why(name, data, code):
    assert has_fault(causes_of_refusal({name: data}), code, file=name)


def test_an_unknown_encoding_is_refused():
    assert has_fault(errors_of({"catage.csv": CATCH_CSV}, encoding="rot13"), "unknown-encoding")


def test_too_large_an_upload_is_refused():
    assert has_fault(errors_of({"catage.csv": bytes(MAX_UPLOAD_BYTES + 1)}), "too-large")
    assert has_fault(errors_of({f"{number}.csv": "" for number in range(limits.MAX_FILES + 1)}), "too-many")


@pytest.mark.parametrize("name", ["cod.zip", "cod.xlsx"])
def test_an_archive_that_unpacks_past_the_limit_is_refused(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    parts = unzipped(xlsx(m=[["year", 1], [2019, 0.2]])) | {"padding.csv": bytes(limits.MEGABYTE)}
    assert has_fault(errors_of({name: zipped(parts)}), "too-large", file=name)


def test_too_many_cells_are_refused_until_the_file_is_skipped():
    files = {"catage.csv": CATCH_CSV, "draws.csv": "1,2,3,4\n" * (limits.MAX_CELLS // 4 + 1)}
    assert has_fault(errors_of(files), "too-many-cells", file="draws.csv")
    assert tables(files, take={"draws.csv": "skip"}) == {"catch_n": CATCH}


def test_a_stray_cell_far_out_in_a_workbook_is_refused():
    book = openpyxl.Workbook()
    book.active["XFD9"] = 1
    assert has_fault(errors_of({"cod.xlsx": saved(book)}), "too-many-columns", file="cod.xlsx")


def test_errors_are_capped():
    rows = "".join(f"{year},x,y\n" for year in range(1900, 2000))
    errors = attempt(
        {f"{name}.csv": f"year,1,2\n{rows}" for name in ["m", "mat", "f", "n", "cn", "cw", "sw", "pf", "pm"]}
    ).errors
    assert len(errors) == 41
    assert is_fault(errors[-1], "more-errors") and "14" in errors[-1]


def test_folders_and_files_on_disk_get_relative_names(tmp_path):
    write(tmp_path, {"cod/data/m.csv": "", "cod/output/m.csv": "", "cod/.git/config": ""})
    data, output = tmp_path / "cod/data", tmp_path / "cod/output"
    expected = ["data/m.csv", "output/m.csv"]
    assert (
        names_at(tmp_path / "cod") == names_at(data, output) == names_at(data / "m.csv", output / "m.csv") == expected
    )
    assert names_at(data / "m.csv", data) == ["m.csv"]


def test_a_missing_path_is_refused(tmp_path):
    with refused("not-found", file=str(tmp_path / "absent")):
        sources_at([tmp_path / "absent"])


def test_a_folder_too_large_is_refused_unread_but_model_output_does_not_count(tmp_path):
    with (tmp_path / "fit.RData").open("wb") as file:
        file.truncate(MAX_UPLOAD_BYTES + 1)
    assert [source.data for source in sources_at([tmp_path])] == [b""]
    (tmp_path / "fit.RData").rename(tmp_path / "fit.csv")
    with refused("too-large"):
        sources_at([tmp_path])


def test_an_index_brings_nothing_from_outside_its_folder(tmp_path):
    table = lowestoft("0.2", layout=3)
    index = f"Cod\n1\nData\\NATMOR.TXT\n../matprop.txt\n{tmp_path / 'matprop.txt'}\n"
    write(tmp_path, {"cod/index.txt": index, "cod/data/natmor.txt": table, "matprop.txt": table})
    reading = read(sources_at([tmp_path / "cod/index.txt"]))
    assert reading.contents.tables.keys() == {"m"}
    assert is_fault(reading.warnings[0], "listed-file-missing", name="../matprop.txt")


def test_a_link_that_leads_out_of_a_folder_is_refused(tmp_path):
    write(tmp_path, {"cod/m.csv": "", "catage.csv": CATCH_CSV})
    link = tmp_path / "cod/catage.csv"
    # Windows lets only some users make links. Wine 8 reports success, and makes nothing.
    with suppress(OSError):
        link.symlink_to(tmp_path / "catage.csv")
    if os.name == "nt" and not link.is_symlink():
        pytest.skip("a symbolic link cannot be made here")
    with refused("path-leads-outside", file=str(tmp_path / "cod/catage.csv")):
        sources_at([tmp_path / "cod"])
