"""Draws of starting numbers, from a file to a projection."""

import json

import numpy as np
import pytest
from django.db import connection
from django.db.models import TextField
from django.db.models.functions import Cast
from django.test.utils import CaptureQueriesContext

from assessments.models import Run, StartDraws
from assessments.readers import ReadingOptions, Source
from assessments.readers.writers import bundle_files, workbook
from assessments.records import changes
from assessments.records.contents import draws_of, exported, put
from assessments.records.freezing import Today
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import start_next_year
from assessments.records.undoing import restore
from tests.assessments.readers.reading_aids import saved_by_r
from tests.errors import has_fault, is_fault, refused
from tests.records import command

pytestmark = pytest.mark.usefixtures("db")

RECRUITS = [900, 2500, 400, 1800, 700, 3000, 500, 2200, 600, 1500, 350, 2600]
YEARS, F, M = range(2009, 2021), np.array([0.05, 0.2, 0.3, 0.3, 0.3]), 0.2
NOISE = np.random.default_rng(1).lognormal(0, 0.2, (120, 5))


def numbers():
    rows = [np.array([RECRUITS[0], 700, 450, 280, 400])]
    for recruits in [*RECRUITS[1:], 1000]:
        alive = rows[-1] * np.exp(-F - M)
        rows.append(np.array([recruits, *alive[:-2], alive[-2:].sum()]))
    return dict(zip([*YEARS, 2021], rows, strict=True))


N = numbers()


def text(rows, header="", between=","):
    return header + "".join(between.join(map(str, row)) + "\n" for row in rows)


def table(rows):
    return text([[year, *row] for year, row in rows], "year,1,2,3,4,5\n")


def bsn(year=2021, factor=1, ages=5):
    return text((N[year] * NOISE * factor)[:, :ages], between="  ")


def stock_n(factor=1):
    return table((year, N[year] * factor) for year in YEARS)


FILES = {
    "stock_n.csv": stock_n(),
    "f.csv": table((year, F) for year in YEARS),
    "m.csv": table([("all", [M] * 5)]),
    "mat.csv": table([("all", [0, 0.5, 1, 1, 1])]),
    **dict.fromkeys(("stock_wt.csv", "catch_wt.csv"), table([("all", [0.2, 0.6, 1.1, 1.7, 2.5])])),
}


def imported(files, stock="x", **said):
    sources = [Source(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
    return import_assessment(sources, ImportRequest(stock=stock, year=2021, fbar=(3, 4), **said))


@pytest.fixture
def plain():
    return imported(FILES).saved


@pytest.fixture
def drawn(plain):
    return imported({"run.BSN": bsn()}).saved


def test_from_a_file_to_a_projection(plain, tmp_path, work, analyst):
    (path := tmp_path / "run.BSN").write_text(bsn(factor=1000))
    said = command("import_assessment", str(path), "--stock", "x", "--year", "2021")
    assert "of ages 1-5, for 1 January 2021, in individuals" in str(said)
    command("recalculate", "x", "--analysis", "projection", "--set", "f=0.2", "--set", "paths=240")
    run = work(Run.objects.get())
    assert run.inputs.thaw().start_draws.values == pytest.approx(N[2021] * NOISE)
    assert "120 imported draws for 2021" in str(run.report.content)
    assert not {"start-cv-assumed", "draws-disagree"} & set(str(run.report.content).split("'"))
    for page in (plain.get_absolute_url(), f"{run.get_absolute_url()}inputs/"):
        assert "120 draws for 1 January 2021; ages 1-5" in analyst.get(page).text
    assert not Today([plain]).why_stale(run.lineage, run)
    analyst.post(f"{plain.get_absolute_url()}draws/remove/")
    assert draws_of(plain.pk) is None
    assert Today([plain]).why_stale(run.lineage, run)


@pytest.mark.parametrize(
    ("name", "content", "year"),
    [
        ("a.bsn", bsn(2020, 1e-3), 2020),
        ("start_numbers.csv", text(N[2021] * NOISE, "age1,age2,age3,age4,age5\n"), 2021),
        (
            "mcmc.csv",
            text([[f'"{at}"', *row] for at, row in enumerate(N[2020] * NOISE, 1)], '"",X1,X2,X3,X4,X5.\n'),
            2020,
        ),
        (
            "n.csv",
            text([[at, *row] for at, row in enumerate(N[2021] * NOISE)], "iter;1;2;3;4;5+\n", ";").replace(".", ","),
            2021,
        ),
    ],
    ids=["millions", "headed", "from R", "decimal commas"],
)
def test_year_and_unit_are_found(plain, name, content, year):
    outcome = imported({name: content})
    assert (outcome.errors, outcome.warnings) == ([], [])
    assert (draws := draws_of(plain.pk)).year == year
    assert draws.values == pytest.approx(N[year] * NOISE)


@pytest.mark.parametrize(
    ("content", "code", "place"),
    [
        (bsn(2017), "draws-of-another-year", {"year": 2017}),
        (bsn(factor=30), "draws-differ", {}),
        (bsn(ages=4), "wrong-length", {}),
        (bsn() + "1 2 3\n", "wrong-length", {"line": 121}),
        (bsn() + "1 2 -3 4 5\n", "impossible-value", {}),
    ],
    ids=["old", "other scale", "ages", "cut short", "negative"],
)
def test_a_misfit_is_refused_alone_and_left_out_of_a_folder(content, code, place):
    beside = imported(FILES | {"a.bsn": content})
    assert beside.saved and has_fault(beside.warnings, code, file="a.bsn", **place)
    assert has_fault(imported({"a.bsn": content}).errors, code, file="a.bsn", **place)
    assert not StartDraws.objects.exists()


def test_a_loose_fit_is_a_warning(plain):
    assert is_fault(imported({"a.bsn": bsn(factor=1.4)}).warnings[0], "draws-differ", year=2021)


def test_rows_without_years_are_draws_only_if_something_says_so(plain):
    files = {"results.csv": text(N[2021] * NOISE, "1,2,3,4,5\n")}
    assert "results.csv=start_draws" in imported(files).warnings[0]
    assert draws_of(plain.pk) is None
    assert imported(files, options=ReadingOptions({"results.csv": "start_draws"})).errors == []
    assert draws_of(plain.pk).year == 2021
    assert imported({"f_mcmc.csv": text([[1, *F], [2, *F]], "iter,1,2,3,4,5\n")}).reading.draws is None
    assert imported({"stock_n_mcmc.csv": stock_n()}).reading.draws is None


def test_bundles_and_workbooks_carry_them_even_if_they_no_longer_fit(drawn):
    assert is_fault(imported({"stock_n.csv": stock_n(5)}).warnings[0], "draws-from-before")
    contents = exported(drawn)
    contents.start_draws.values[:, 0] = np.nan
    for code, files in (("y", bundle_files(contents)), ("z", {"x.xlsx": workbook(contents)})):
        outcome = imported(files, code)
        assert draws_of(outcome.saved.pk) == contents.start_draws
        assert has_fault(outcome.warnings, "draws-differ")


def test_they_follow_the_unit_and_stay_in_their_year(drawn):
    assert draws_of(start_next_year(drawn).pk) is None
    first = StartDraws.history.get()
    changed = imported({"stock_n.csv": stock_n(1e-3)}, units={"numbers": "millions"})
    assert changed.warnings == []
    assert draws_of(drawn.pk).values == pytest.approx(N[2021] * NOISE / 1000)
    with refused("unit-changed", field="numbers_unit"):
        restore(changed.saved, first)


def test_the_audit_trail_sums_them_up_and_restores_them(drawn):
    first, before = StartDraws.history.get(), draws_of(drawn.pk)
    assert changes.change_of(first).summary().endswith("(120 draws for 1 January 2021; ages 1-5)")
    (change,) = imported({"a.bsn": bsn(2020)}).changes
    assert str(change.differences[0]) == "year: 2021 → 2020" and len(change.differences) == 7
    assert restore(drawn, first) and draws_of(drawn.pk) == before
    assert imported({"a.bsn": bsn()}).changes == []


def test_they_are_stored_to_the_last_digit_as_plain_json(plain):
    data = {"year": 2021, "ages": [1, 2, 3], "values": [[None, 0.1 + 0.2, 1e-300], [5e-324, 1e9 / 3, 0.0]]}
    put(StartDraws, plain, data)
    for model in (StartDraws.objects, StartDraws.history):
        assert model.get().data == data
        assert json.loads(model.values_list(Cast("data", TextField()), flat=True).get()) == data


def test_other_analyses_do_not_read_them(drawn):
    with CaptureQueriesContext(connection) as queries:
        assert Today([drawn]).freeze(drawn.pk, "per-recruit", "base", {}).inputs.start_draws is None
    assert not any('startdraws"."data"' in query["sql"] for query in queries)
    with CaptureQueriesContext(connection) as queries:
        draws_of(drawn.pk)
    assert any('startdraws"."data"' in query["sql"] for query in queries)


def test_an_flstocks_iterations_are_carried_forward_each_by_its_own_f():
    sources = [Source(*each) for each in saved_by_r("kinds.RData").items()]
    outcome = import_assessment(sources, ImportRequest(stock="x", options=ReadingOptions(object="iterations")))
    draws, tables = draws_of(outcome.saved.pk), outcome.reading.contents.tables
    last = tables["stock_n"].years[-1]
    n, f, m = (tables[name].at([last])[0] for name in ("stock_n", "f", "m"))
    assert draws.year == last + 1 and np.isnan(draws.values[:, 0]).all() and np.ptp(draws.values[:, 1]) > 0
    assert np.median(draws.values[:, 1]) == pytest.approx((n * np.exp(-f - m))[0])
