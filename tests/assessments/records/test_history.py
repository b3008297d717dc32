import csv
import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Run, Stock
from assessments.readers import Source
from assessments.records.adopting import adopt
from assessments.records.history import Query, history
from assessments.records.published import import_published
from assessments.records.status import status_of
from simulations.data.basis import parse_f_basis
from simulations.data.roles import Role
from simulations.errors import InputError
from tests.records import body, command, command_json, demo_assessment, import_text, scale, values
from tests.shared_data import shared


@pytest.fixture
def years(work):
    assessments = {year: demo_assessment("simulated-cod", year) for year in (2024, 2025, 2026)}
    runs = {year: queue_run(assessment, "per-recruit").run for year, assessment in assessments.items()}
    return {year: work(run) for year, run in runs.items()}


def adopt_point(run, name, year, role=Role.F_TARGET):
    stock = run.lineage.assessment.stock
    return adopt(stock, year, role, "agreed", f"{name} as a proxy for Fmsy", computed=run.points.get(name=name))


def seen(*fields, **query):
    return [tuple(getattr(row, field) for field in fields) for row in history(Query(**query))]


def test_latest_all_versions_and_as_things_stood(years, work):
    then = timezone.now()
    scale(years[2025].lineage.assessment, "m", 1.2)
    work(queue_run(years[2025].lineage.assessment, "per-recruit").run)
    query = {"points": ["f0.1"], "years": range(2025, 2027)}
    assert seen("year", "version", **query) == [(2025, 2), (2026, 1)]
    assert seen("year", "version", **query, all_versions=True) == [(2025, 1), (2025, 2), (2026, 1)]
    assert seen("year", "version", **query, as_of=then) == [(2025, 1), (2026, 1)]
    assert seen("year", **query, analysis="msy") == seen("year", **query, scenario="other") == []


def test_an_adoption_stays_in_force_until_replaced_and_erases_nothing(years):
    adopt_point(years[2024], "F0.1", 2024)
    then = timezone.now()
    adopt_point(years[2026], "F40%SPR", 2026)
    assert seen("year", "point", "adopted_for", adopted=True) == [
        (2024, "F0.1", 2024),
        (2025, "F0.1", 2024),
        (2026, "F40%SPR", 2026),
    ]
    assert seen("point", adopted=True, years=range(2030, 2031)) == [("F40%SPR",)]
    assert seen("point", adopted=True, years=range(2026, 2027), as_of=then) == [("F0.1",)]
    assert seen("year", adopted=True, points=["F0.1"]) == [(2024,), (2025,)]
    assert len(seen("year", adopted=True, all_versions=True)) == 2


def test_a_point_must_exist_and_suit_its_role(cod, work):
    run = work(queue_run(cod, "per-recruit").run)
    with pytest.raises(InputError, match="does not exist in that run"):
        adopt_point(run, "F30%SPR", 1991)
    with pytest.raises(InputError, match="cannot be the Biomass limit"):
        adopt_point(run, "Fmax", 1991, Role.B_LIMIT)
    assert adopt_point(run, "Fmax", 1991) == adopt_point(run, "Fmax", 1991)


def test_an_import_does_not_overrule_a_reviewer(years):
    adopt_point(years[2024], "F0.1", 2024)
    import_published(
        Source("past.csv", b"stock,year,point,value\nsimulated-cod,2024,FMSY,0.3\nsimulated-cod,2010,FMSY,0.4\n")
    )
    assert seen("year", "point", "analysis", adopted=True)[:2] == [
        (2010, "Fmsy", "published"),
        (2024, "F0.1", "per-recruit"),
    ]


@pytest.mark.parametrize(
    ("name", "stock", "year", "point", "value"),
    [
        ("ices-sag.csv", "cod.27.47d20", 2018, "Blim", 107000),
        ("noaa-stock-smart.xlsx", "albacore-north-atlantic", 2007, "Fmsy", 0.181),
    ],
)
def test_published_extracts_show_in_the_history_and_import_once(db, name, stock, year, point, value):
    command("import_published", shared("files", "published", name))
    count = Adoption.objects.count()
    (row,) = command_json("history", stock, "--point", point, "--years", year)
    assert (row["value"], row["analysis"]) == (value, "published")
    assert ": 0 values added" in command("import_published", shared("files", "published", name))
    assert Adoption.objects.count() == count > 400


def test_a_change_of_fbar_ages_is_marked(years, work, analyst):
    assessment = years[2026].lineage.assessment
    assessment.fbar_min = 4
    assessment.save()
    work(queue_run(assessment, "per-recruit").run)
    page = analyst.get("/history/?stock=simulated-cod&point=F0.1")
    assert "Fbar ages changed from 3-7 to 4-7" in page.text
    assert page.context["figures"]["curves"]["line0"]["year"] == [2024, 2025, None, 2026]


def test_exports_keep_precision_nulls_and_text(analyst, work):
    assessment = import_text(
        "age,m,f,catch_wt\n1,0.2,0.1,0.5\n2,0.2,0.4,1.5\n3,0.2,0.5,3\n", fbar=(2, 3), label="=1+1"
    ).saved
    expected = values(work(queue_run(assessment, "per-recruit").run))
    rows = list(csv.DictReader(io.StringIO(body(analyst.get("/history/?format=csv")).decode("utf-8-sig"))))
    assert {row["point"]: float(row["value"]) if row["value"] else None for row in rows} == expected
    assert rows[0]["label"] == "'=1+1"
    head, *cells = load_workbook(io.BytesIO(body(analyst.get("/history/?format=xlsx")))).active.rows
    rows = [dict(zip((cell.value for cell in head), row, strict=True)) for row in cells]
    assert {row["point"].value: row["value"].value for row in rows} == expected
    assert (rows[0]["label"].value, rows[0]["label"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize("address", ["/history/?stock=simulated-cod", "/api/points/?adopted=true", "/api/runs/", "/"])
def test_queries_do_not_grow_with_the_rows(years, analyst, work, address):
    def queries():
        analyst.get(address)
        with CaptureQueriesContext(connection) as captured:
            body(analyst.get(address))
        return len(captured)

    adopt_point(years[2024], "F0.1", 2024)
    few = queries()
    for year in (2015, 2016):
        for code in ("", f"copy{year}"):
            adopt_point(work(queue_run(demo_assessment("simulated-cod", year, code), "per-recruit").run), "Fmax", year)
    assert queries() == few


@pytest.mark.parametrize("query", ["stock=nowhere", "years=20x0", "as_of=yesterday", "as_of=2024-13-45", "values=x"])
def test_a_bad_query_gets_a_message(analyst, query):
    assert 'role="alert"' in analyst.get(f"/history/?{query}").text


def test_status_in_words_follows_the_adopted_points(years):
    assessment = years[2026].lineage.assessment

    def headlines():
        status = status_of(assessment)
        return [verdict.headline for verdict in (status.fishing, status.biomass, status.growth)]

    assert headlines() == ["Overfishing: not known", "Above its biomass limit", "No growth overfishing"]
    adopt_point(years[2024], "F0.1", 2024)
    adopt(assessment.stock, 2020, Role.B_LIMIT, "agreed", point="Blim", value=200000)
    assert headlines() == ["Overfishing", "Below its biomass limit", "No growth overfishing"]
    adopt(assessment.stock, 2026, Role.F_TARGET, "agreed", point="Fmsy", value=0.1, f_basis=parse_f_basis("2-4"))
    assert headlines()[0] == "Overfishing"  # a value that cannot be compared displaces none that can
    assert "Fbar ages 2-4, not 3-7" in status_of(assessment).unusable[0]


def test_a_production_models_biomass_is_not_taken_for_ssb(simulated, work):
    adopt_point(work(queue_run(simulated, "surplus-production").run), "B20%", 2026, Role.B_LIMIT)
    assert "a model without ages" in status_of(simulated).unusable[0]
    assert queue_run(simulated, "stochastic-msy").run.inputs.thaw().adopted == {}


def test_north_sea_cod_of_1991_is_growth_overfished(cod, work):
    work(queue_run(cod, "per-recruit").run)
    assert status_of(cod).growth.headline == "Growth overfishing"


@pytest.mark.parametrize("analysis", ["per-recruit", "msy"])
@pytest.mark.parametrize(
    ("folders", "fbar"),
    [
        (("taf-cod-gulf-of-maine", "taf-cod-gulf-of-maine-2017"), "8"),
        (("taf-cod-nafo-3m-2015", "taf-cod-nafo-3m"), "3-5"),
    ],
)
def test_the_causes_of_a_real_change_add_up(analyst, work, folders, fbar, analysis):
    for year, folder in enumerate(folders, 2015):
        command("import_assessment", shared("files", folder), "--stock", "cod", "--year", year, "--fbar", fbar)
        work(queue_run(Stock.named("cod").assessment(), analysis).run)
    first, second = Run.objects.order_by("pk")
    splits = analyst.get(f"/compare/?a={first.pk}&b={second.pk}").context["splits"]
    explained = [each for each, _ in splits if each.shares]
    assert len(explained) >= 3
    for each in explained:
        assert sum(each.shares.values()) == pytest.approx(
            values(second)[each.point] - values(first)[each.point], rel=1e-9
        )


def test_a_later_published_value_does_not_displace_a_reviewers(simulated):
    adopt(simulated.stock, 2020, Role.B_LIMIT, "agreed", point="Blim", value=200000)
    import_published(Source("sag.csv", b"stock,year,point,value\nsimulated-cod,2024,Blim,0.3\n"))
    assert status_of(simulated).biomass.headline == "Below its biomass limit"


def test_a_published_value_can_be_corrected_back(db):
    for value in (0.3, 0.4, 0.3):
        import_published(Source("past.csv", f"stock,year,point,value\ncod,2020,Fmsy,{value}\n".encode()))
    assert seen("value") == [(0.3,)]


def test_an_adoption_can_correct_its_ages_but_not_lie_decades_ahead(cod):
    for ages in ("1-2", "2-4"):
        adopt(cod.stock, 1991, Role.F_TARGET, "agreed", point="Fmsy", value=0.3, f_basis=parse_f_basis(ages))
    assert seen("fbar_ages", adopted=True) == [("2-4",)]
    with pytest.raises(InputError, match="years ahead"):
        adopt(cod.stock, 2262, Role.F_TARGET, "agreed", point="Fmsy", value=0.3)


def test_history_comparison_and_api_say_what_is_out_of_date(years, analyst):
    scale(years[2025].lineage.assessment, "m", 2)
    assert seen("out_of_date", points=["F0.1"]) == [(False,), (True,), (False,)]
    assert "version 1 is out of date" in analyst.get(f"/compare/?a={years[2024].pk}&b={years[2025].pk}").text
    assert analyst.get(f"/api/runs/{years[2025].pk}/").json()["out_of_date"] is True


@pytest.mark.parametrize(
    ("point", "value", "role"), [("Blim", 0.5, "f-target"), ("Limit", 125000, "f-limit"), ("Fmsy", 0.3, "b-limit")]
)
def test_an_agreed_value_cannot_take_a_role_of_the_other_kind(cod, point, value, role):
    with pytest.raises(InputError, match="cannot be the"):
        adopt(cod.stock, 1991, role, "agreed", point=point, value=value)


def test_the_kobe_plot_pairs_an_adopted_fmsy_with_its_own_bmsy(simulated, work, analyst):
    msy = work(queue_run(simulated, "msy").run)
    work(queue_run(simulated, "stochastic-msy", overrides={"draws": 100}).run)
    adopt_point(msy, "Fmsy", 2026)
    kobe = status_of(simulated).judgement.kobe
    assert [kobe.f_reference.value, kobe.b_reference.value] == pytest.approx([values(msy)["Fmsy"], values(msy)["Bmsy"]])
    assert analyst.get("/history/?point=Fmsy").text.count("F target from 2026") == 1


def test_status_warns_where_the_ssb_series_disagrees_with_the_tables(simulated):
    assert status_of(simulated).doubts == []
    import_text("year,ssb\n2025,100000\n", stock="simulated-cod", year=2026)
    assert "disagrees with stock numbers (stock_n) in 2025" in status_of(simulated).doubts[0]


def test_a_published_point_is_explained_where_it_is_shown(analyst):
    import_published(Source("past.csv", b"stock,year,point,value\ncod,2020,Blim,5\n"))
    for address in ("/history/", Stock.objects.get().get_absolute_url()):
        assert "The limit of biomass" in analyst.get(address).text
