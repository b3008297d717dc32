"""A kind of input that was added in one file is stored, audited, edited, exported and listed."""

import json
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from sqlalchemy import select

from assessments.jobs.queue import queue_run
from assessments.models import Assessment, OtherInput
from assessments.readers import Source
from assessments.readers.writers import bundle_files, workbook
from assessments.records import freezing
from assessments.records.contents import exported, inputs_of, put
from assessments.records.exports import zipped
from assessments.records.freezing import Today
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import left_behind, start_next_year
from assessments.records.undoing import restore
from assessments.warehouse import tables
from assessments.warehouse.sync import catch_up, connect
from simulations.analyses import NAMES, get_analysis
from simulations.data.input_kind import InputKind
from tests.added_kinds import added_kinds
from tests.errors import has_fault, refused
from tests.records import body, demo_assessment, import_text

TAGS = 'year,released,recaptured,source\n2023,400,31,"=Spring, survey"\n2024,250,12,1.0\n'
PRIORS = "Input Kind;parameter;value;cv (%);source\npriors;t0;-1;;\npriors;Linf;812,5;10%;Smith\u00a0et al., 1999\n"
MEASURED = "input_name,year,date,length,count\ntrawl,2024,2024-03-15,120,7\ntrawl,2024,,130,0\nline,2023,,120.5,1e-3\n"


def take(assessment, text, name, **answers):
    outcome = import_text(text, name=name, stock=assessment.stock.code, year=assessment.year, **answers)
    assert outcome.errors == []
    return outcome


def fill(assessment):
    for text, name in ((TAGS, "tagging.csv"), (PRIORS, "any.csv"), (MEASURED, "measured.csv")):
        take(assessment, text, name)
    return assessment


@pytest.fixture
def filled(cod, new_kinds):
    return fill(cod)


def stored(assessment):
    return {(part.kind, part.name): part.data for part in assessment.other_inputs.all()}


def reimported(assessment, form, stock):
    contents = exported(assessment)
    data = workbook(contents) if form == "xlsx" else zipped(bundle_files(contents))
    outcome = import_assessment([Source(f"a.{form}", data)], ImportRequest(stock=stock))
    assert outcome.errors == []
    return outcome


def test_files_are_read_by_the_declared_columns(filled):
    inputs = inputs_of(filled)
    assert inputs.get("tagging").rows == ((2023, 400, 31, "=Spring, survey"), (2024, 250, 12, "1.0"))
    assert inputs.get("priors").rows == (("linf", 812.5, 10, "Smith et al., 1999"), ("t0", -1, None, None))
    assert stored(filled)["measured", "trawl"]["rows"] == [[2024, None, 130, 0], [2024, "2024-03-15", 120, 7]]
    assert b"'=Spring" in bundle_files(exported(filled))["tagging.csv"]


@pytest.mark.parametrize(
    ("name", "text", "code", "place"),
    [
        ("tagging", "year,released\n2023,4\n2024,x\n", "not-a-number", {"line": 3, "year": 2024}),
        ("tagging", "year,released\n2023,4.5\n", "not-whole", {"line": 2}),
        ("tagging", "year,released\n2023,4\n2023,5\n", "duplicate", {"line": 3}),
        ("tagging", "year,released\n2023,4,5\n", "wrong-length", {"line": 2}),
        ("tagging", "year;released\n2023;1,234\n", "ambiguous-number", {"line": 2}),
        ("tagging", "year,released,recaptured\n2023,4,5\n", "impossible-value", {"year": 2023}),
        ("tagging", "recaptured,released\n1,4\n", "missing-value", {"column": "year"}),
        ("tagging", "year,1,2\n2023,4,5\n", "unknown-name", {"column": "1"}),
        ("measured", "input_name,year,length (cm),count\na,2023,4,5\n", "unknown-name", {"column": "length (cm)"}),
        ("measured", "input_name,year,date,length,count\na,2023,01/02/2023,4,5\n", "not-a-date", {"line": 2}),
        ("measured", "year,length,count\n2023,4,5\n", "missing-value", {"field": "name"}),
        ("any", "input_kind,a\ntables,1\n", "bad-syntax", {"column": "input_kind"}),
    ],
)
def test_a_bad_file_is_refused_by_its_place(db, new_kinds, name, text, code, place):
    assert has_fault(import_text(text, name=f"{name}.csv").errors, code, file=f"{name}.csv", **place)
    assert not Assessment.objects.exists()


def test_two_files_cannot_hold_one_input(db, new_kinds):
    sources = [Source(name, PRIORS.encode()) for name in ("a.csv", "b.csv")]
    assert has_fault(import_assessment(sources, ImportRequest(stock="x", year=2020)).errors, "duplicate", file="b.csv")


def test_saving_validates(cod, new_kinds):
    with refused("out-of-range", quantity="tagging", year=2020, column="released"):
        put(OtherInput, cod, {"columns": ["year", "released"], "rows": [[2020, -1]]}, kind="tagging", name="")


def test_a_preview_lists_the_cells_and_the_old_state_can_be_restored(filled):
    before, edited = stored(filled), TAGS.replace("400", "410")
    (change,) = take(filled, edited, "tagging.csv", dry_run=True).changes
    assert [(cell.place, cell.old, cell.new) for cell in change.differences] == [("2023, released", 400, 410)]
    assert stored(filled) == before
    take(filled, edited, "tagging.csv")
    assert stored(filled) != before
    assert restore(filled, OtherInput.history.get(kind="tagging", history_type="+"))
    assert stored(filled) == before


@pytest.mark.parametrize("form", ["zip", "xlsx"])
def test_an_export_reads_back_whole_even_through_an_installation_that_lacks_the_kinds(cod, tmp_path, form):
    with added_kinds(tmp_path / "kinds"):
        original = exported(fill(cod)).other
        assert exported(reimported(cod, form, "direct").saved).other == original
    passing = reimported(cod, form, "passing")
    assert has_fault(passing.warnings, "unknown-kind")
    assert stored(passing.saved) == stored(cod)
    with added_kinds(tmp_path / "kinds"):
        assert exported(passing.saved).other == original


@pytest.mark.parametrize("data", [{"odd": [1, {"a": " =b " * 900}]}, [1], {"columns": ["a"], "rows": [[True]]}])
def test_an_unknown_kind_of_any_shape_is_kept_and_named(cod, analyst, data):
    put(OtherInput, cod, data, kind="otoliths", name="")
    for page in ("", "changes/", "inputs/otoliths/"):
        assert "“otoliths”" in analyst.get(f"/assessments/{cod.pk}/{page}").text
    for form in ("zip", "xlsx"):
        assert stored(reimported(cod, form, form).saved) == stored(cod)
    assert "“otoliths”" in left_behind(cod)
    catch_up()
    analyst.post(f"/assessments/{cod.pk}/inputs/otoliths/", {"seen": 0, "grid": "[]"})
    assert stored(cod) == {("otoliths", ""): data}
    analyst.post(f"/assessments/{cod.pk}/inputs/otoliths/remove/")
    assert stored(cod) == {}
    restore(cod, OtherInput.history.get(history_type="-"))
    assert stored(cod) == {("otoliths", ""): data}


def test_each_kind_says_whether_a_later_year_gets_it(filled):
    assert set(stored(start_next_year(filled))) == {("tagging", ""), ("priors", "")}
    imported = import_text("year,catch\n2000,1\n", stock=filled.stock.code, year=filled.year + 2).saved
    assert set(stored(imported)) == {("priors", "")}


def test_the_trail_outlives_the_assessment(filled, analyst):
    pk = filled.pk
    filled.delete()
    assert "Removed the tagging data" in analyst.get(f"/assessments/{pk}/changes/").text


def test_added_kinds_cost_no_further_query_and_large_ones_are_read_on_demand(cod, tmp_path):
    with CaptureQueriesContext(connection) as without:
        inputs_of(cod)
    with added_kinds(tmp_path / "kinds"):
        fill(cod)
        with CaptureQueriesContext(connection) as queries:
            assert set(inputs_of(cod).other) == {"tagging", "priors"}
        assert len(queries) == len(without)
        analysis = replace(get_analysis("msy"), large_inputs=("measured",))
        assert set(freezing.Today([cod]).inputs_for(cod.pk, analysis).named("measured")) == {"line", "trawl"}


def test_an_added_input_changes_nothing_that_other_analyses_freeze(simulated, new_kinds):
    def digests():
        today = freezing.Today([simulated])
        runnable = [name for name in NAMES if not today.refusal(simulated.pk, name, "base", {})]
        return {name: today.freeze(simulated.pk, name, "base", {}).digest for name in runnable}

    before = digests()
    fill(simulated)
    assert len(before) > 5
    assert digests() == before


def test_a_run_keeps_and_shows_what_it_froze(filled, analyst, monkeypatch):
    plain = get_analysis("per-recruit")
    keeping = replace(plain, freeze=lambda inputs, settings: plain.freeze(inputs, settings).keeping(inputs, "tagging"))
    monkeypatch.setattr(freezing, "get_analysis", lambda name: keeping)
    run = queue_run(filled, "per-recruit").run
    take(filled, TAGS.replace("400", "410"), "tagging.csv")
    assert run.inputs.thaw().get("tagging").column("released") == [400, 250]
    assert "=Spring, survey" in analyst.get(f"/runs/{run.pk}/inputs/").text


def test_the_api_and_the_warehouse_list_every_cell(filled, analyst):
    rows = json.loads(body(analyst.get(f"/api/assessments/{filled.pk}/other-inputs/")))
    cell = {
        "kind": "measured",
        "name": "line",
        "line": 1,
        "field": "length",
        "unit": "mm",
        "value": 120.5,
        "text": None,
    }
    origins = {row["kind"]: (row.pop("origin"), row.pop("carried_from")) for row in rows}
    assert origins["measured"] == ("imported from measured.csv", None)
    assert cell in rows
    assert len(rows) == 7 * 4
    catch_up()
    with connect() as warehouse:
        copied = warehouse.execute(select(*(tables.other_inputs.c[name] for name in cell))).mappings().all()
    assert len(copied) == len(rows)
    assert all(dict(row) in rows for row in copied)


def test_a_stock_without_added_inputs_has_no_section_for_them(cod, new_kinds, analyst):
    assert "Other inputs" not in analyst.get(cod.get_absolute_url()).text
    assert "Measured fish “trawl”" in analyst.get(fill(cod).get_absolute_url()).text


def open_grid(client, assessment, kind):
    address = f"/assessments/{assessment.pk}/inputs/{kind}/"
    context = client.get(address).context
    return address, context["seen"], context["setup"]["rows"]


def save(client, address, base, rows):
    return client.post(address, {"seen": base, "grid": json.dumps(rows)})


def test_a_new_grid_offers_each_parameter_and_keeps_bad_typing(cod, new_kinds, analyst):
    address, base, rows = open_grid(analyst, cod, "priors")
    assert [row[0] for row in rows] == ["linf", "k", "t0"]
    rows[1][1:3] = ["o.3", "-5"]
    page = save(analyst, address, base, rows)
    assert [(row, column, fault.code) for row, column, fault in page.context["setup"]["faults"]] == [
        (1, 1, "not-a-number"),
        (1, 2, "out-of-range"),
    ]
    assert (page.context["setup"]["rows"], stored(cod)) == (rows, {})
    rows[1][1:3] = ["0,3", "5"]
    save(analyst, address, base, rows)
    assert inputs_of(cod).get("priors").rows == (("k", 0.3, 5, None),)
    save(analyst, *open_grid(analyst, cod, "priors"))
    assert OtherInput.history.count() == 1
    save(analyst, *open_grid(analyst, cod, "priors")[:2], [])
    assert stored(cod) == {}


def test_two_editors_edits_are_merged(filled, analyst, client_of):
    address, base, ours = open_grid(analyst, filled, "tagging")
    theirs = [[*ours[0][:1], "500", "40", ours[0][3]], ours[1], ["2025", "9", "", ""]]
    save(client_of("administrator"), address, base, theirs)
    ours[0][2] = "35"
    page = save(analyst, address, base, ours[:1])
    assert page.context["clash"]["both"] == [("2023, recaptured", 40, 35)]
    assert inputs_of(filled).get("tagging").column("recaptured") == [40, 12, None]
    save(analyst, address, page.context["seen"], page.context["setup"]["rows"])
    assert inputs_of(filled).get("tagging").rows == ((2023, 500, 35, "=Spring, survey"), (2025, 9, None, None))


def test_a_run_decodes_only_the_kinds_that_it_reads(db, monkeypatch):
    assessment = demo_assessment("simulated-dab", 2022)
    decoded, from_json = [], InputKind.from_json
    monkeypatch.setattr(InputKind, "from_json", lambda kind, data: decoded.append(kind.name) or from_json(kind, data))
    today = Today([assessment])
    today.freeze(assessment.pk, "surplus-production", "base", {})
    assert decoded == []
    assert today.inputs[assessment.pk].get("life_history")["linf"] == 380
    assert decoded == ["life_history"]
