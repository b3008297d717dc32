import csv
import re
from functools import cache

import pytest

from assessments.readers import Source
from assessments.readers.points import point_named, role_on_import
from assessments.readers.published import PublishedValue, read_published
from assessments.readers.stock_codes import stock_code
from simulations.data.measures import Kind
from tests.assessments.readers.reading_aids import xlsx
from tests.errors import refused
from tests.shared_data import shared

PLAIN = "stock,year,point,value\n"
SMART = [
    "Stock Name",
    "Assessment Year",
    "Assessment Month",
    "Review Result",
    "F Unit",
    "Fmsy",
    "Fmsy Basis",
    "Ftarget",
]


def values_of(data, **options):
    return read_published(Source("extract", data.encode() if isinstance(data, str) else data), **options).values


def left_out(published):
    """The count that ends each notice of values that were left out, by its code."""
    notices = [notice for notice in published.notices if notice.code != "no-unit"]
    return {notice.code: int(re.findall(r"\d[\d,]*", notice)[-1].replace(",", "")) for notice in notices}


@cache
def extract(name):
    return read_published(Source(name, shared("files", "published", name).read_bytes()))


def test_every_value_of_the_sag_extract_is_kept_without_a_unit():
    points = {"FLim": "Flim", "FMSY": "Fmsy"} | {name: name for name in ("Fpa", "Bpa", "Blim", "MSYBtrigger")}
    rows = list(csv.DictReader(shared("files", "published", "ices-sag.csv").read_text(encoding="utf-8").splitlines()))
    expected = {
        (row["StockKeyLabel"], int(row["AssessmentYear"]), row["AssessmentKey"], point, float(row[column]), "")
        for row in rows
        for column, point in points.items()
        if row[column] != "NA"
    }
    published = extract("ices-sag.csv")
    assert published.source == "ICES SAG"
    assert {(v.stock_code, v.year, v.label, v.point, v.value, v.unit) for v in published.values} == expected


def test_each_column_of_a_sag_row_becomes_its_point_with_its_role():
    text = (
        "AssessmentKey,StockKeyLabel,StockDescription,SpeciesName,ICES Areas,AssessmentYear,"
        "FLim,Fpa,Bpa,Blim,FMSY,MSYBtrigger,Fmanagement,Bmanagement,RecruitmentAge\n"
        "101,cod.27.x,Cod of the bank,Gadus morhua,27.x,2020,0.6,0.45,14000,10000,0.3,15000,0.28,16000,1\n"
        "102,cod.27.x,Cod of the bank,Gadus morhua,27.x,2020,NA,0,NA,-1,0.31,NA,NA,NA,1\n"
    )
    published = read_published(Source("sag.csv", text.encode()))
    assert published.source == "ICES SAG"
    assert {(v.stock_code, v.stock_name, v.species, v.area, v.year, v.unit) for v in published.values} == {
        ("cod.27.x", "Cod of the bank", "Gadus morhua", "27.x", 2020, "")
    }
    assert [(v.label, v.point, v.value, v.role) for v in published.values] == [
        ("101", "Flim", 0.6, "f-limit"),
        ("101", "Fpa", 0.45, "f-precautionary"),
        ("101", "Bpa", 14000, "b-precautionary"),
        ("101", "Blim", 10000, "b-limit"),
        ("101", "Fmsy", 0.3, "f-target"),
        ("101", "MSYBtrigger", 15000, "b-trigger"),
        ("101", "Fmgt", 0.28, ""),
        ("101", "Bmgt", 16000, ""),
        ("102", "Fmsy", 0.31, "f-target"),
    ]
    assert left_out(published) == {"placeholders-left-out": 2}


@pytest.mark.parametrize("key", ["9266", "9266.0", "9 266"])
def test_a_sag_label_survives_a_spreadsheet(key):
    text = f"StockKeyLabel;AssessmentYear;AssessmentKey;Blim;\ncode;year;key;tonnes;\nane.27.8;2017;{key};21000;1\n"
    assert [(value.label, value.value) for value in values_of(text)] == [("9266", 21000)]


def test_the_stock_smart_extract():
    published = extract("noaa-stock-smart.xlsx")
    values = published.values
    assert (published.source, len(values)) == ("NOAA Stock SMART", 7610)
    assert left_out(published)["negatives-left-out"] == 70
    assert len({value.stock_code for value in values}) == len({value.stock_name for value in values})
    assert all(re.fullmatch(r"[a-z0-9-]{1,100}", value.stock_code) for value in values)
    first = values[0]
    assert (first.stock_name, first.species, first.year) == (
        "Atlantic menhaden - Atlantic Coast",
        "Brevoortia tyrannus",
        2020,
    )
    assert (first.point, first.value, first.unit, first.role) == ("Flim", 0.6, "Average F", "f-limit")


@pytest.mark.parametrize(
    ("stored", "value"), [(0.1099999994039536, 0.11), (1219999956992, 1.22e12), (0.123456789, 0.123456789)]
)
def test_single_precision_noise_is_undone_and_other_numbers_are_left_alone(stored, value):
    assert values_of(xlsx(report=[SMART, ["Cod - Gulf", 2019, 2, None, None, stored]]))[0].value == value


def test_a_stock_smart_row_keeps_its_unit_basis_and_month():
    row = ["Cod - Gulf", 2019, 2, "Full acceptance", "Metric Tons", 500, "Catch at F35%", 400]
    fmsy, target = values_of(xlsx(criteria=[["From 1800"]], report=[SMART, row]))
    assert fmsy == PublishedValue(
        "cod-gulf", "Cod - Gulf", "", "", 2019, "month 02", "Fmsy", 500, "Metric Tons", "Catch at F35%", ""
    )
    assert (target.point, target.role) == ("Ftarget", "f-target")


def test_each_stock_smart_value_takes_the_unit_of_its_kind_and_a_change_in_percent_is_left_out():
    row = {"Stock Name": "Cod - Gulf", "Scientific Name": "Gadus morhua", "Assessment Year": 2019}
    row |= {"F Unit": "Apical F", "Flimit": 0.4, "Fmsy": 0.35, "Ftarget": -12.5, "MSY": 900, "MSY Unit": "Thousand lbs"}
    row |= {"B Unit": "Metric Tons", "Blimit": 2500, "Bmsy": 5000}
    published = read_published(Source("smart.xlsx", xlsx(report=[list(row), list(row.values())])))
    assert (published.source, published.values[0].species) == ("NOAA Stock SMART", "Gadus morhua")
    assert [(v.point, v.value, v.unit, v.role) for v in published.values] == [
        ("Flim", 0.4, "Apical F", "f-limit"),
        ("Fmsy", 0.35, "Apical F", "f-target"),
        ("Blim", 2500, "Metric Tons", "b-limit"),
        ("Bmsy", 5000, "Metric Tons", "b-target"),
        ("MSY", 900, "Thousand lbs", ""),
    ]
    assert len(published.notices) == 1 and left_out(published) == {"negatives-left-out": 1}


def test_a_rejected_assessment_says_so_and_fills_no_role():
    (value,) = values_of(xlsx(report=[SMART, ["Cod", 2019, 2, "Reject - Data insufficient", None, 0.25, "F40%"]]))
    assert (value.basis, value.role) == ("F40%. Review: Reject - Data insufficient", "")


@pytest.mark.parametrize(
    "data",
    [
        f"{PLAIN}cod.27,2019,FMSY,0.31\ncod.27,2019,F40%SPR,0.2\ncod.27,2019,Blim,NA\n",
        "Our points\nValue;Point;YEAR;Stock\n0,31;fmsy;2019.0;cod.27\n0,2;F40%SPR;2019;cod.27\n".encode("utf-16"),
        xlsx(
            points=[PLAIN.strip().split(","), *[["cod.27", 2019, "Fmsy", 0.31]] * 2, ["cod.27", 2019, "F40%SPR", 0.2]]
        ),
    ],
    ids=["csv", "untidy", "xlsx"],
)
def test_a_plain_table(data):
    assert values_of(data) == [
        PublishedValue("cod.27", "", "", "", 2019, "", "Fmsy", 0.31, "", "", "f-target"),
        PublishedValue("cod.27", "", "", "", 2019, "", "F40%SPR", 0.2, "", "", ""),
    ]


def test_the_ends_of_the_f_range_fill_their_roles_where_the_table_says_so():
    rows = "cod,2019,Fmsy lower,0.2,f-lower\ncod,2019,Fhigh,0.4,F upper\ncod,2019,FMSY_upper,0.5,\n"
    assert [(value.point, value.role) for value in values_of(f"stock,year,point,value,role\n{rows}")] == [
        ("Fmsy_lower", "f-lower"),
        ("Fhigh", "f-upper"),
        ("Fmsy_upper", ""),
    ]


@pytest.mark.parametrize(
    ("point", "role", "kind"),
    [
        ("LRP", "b-limit", Kind.STOCK_SIZE),
        ("MSY", "b-target", Kind.STOCK_SIZE),
        ("MSY", "", Kind.CATCH),
        ("F40%SPR", "", Kind.FISHING_PRESSURE),
        ("Floor", "", Kind.OTHER),
    ],
)
def test_a_values_kind_is_that_of_its_role_or_else_of_its_standard_name(point, role, kind):
    (value,) = values_of(f"stock,year,point,value,role\ncod,2019,{point},5,{role}\n")
    assert value.kind is kind


def test_a_plain_tables_optional_columns():
    text = "stock,year,point,value,unit,basis,role,label\nNorth Sea cod,2019,F0.1,0.2,per year,=proxy,F target,May\n"
    assert values_of(text) == [
        PublishedValue(
            "north-sea-cod", "North Sea cod", "", "", 2019, "May", "F0.1", 0.2, "per year", "=proxy", "f-target"
        )
    ]


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("year,1,2\n2019,5,6\n", "unknown-format", {}),
        (PLAIN, "nothing-to-import", {}),
        (f"{PLAIN}cod,19,Fmsy,0.3\n", "not-a-year", {"line": 2}),
        (f"{PLAIN},2019,Fmsy,0.3\n", "missing-value", {"line": 2, "field": "stock"}),
        (f"{PLAIN}cod,2019,,0.3\n", "bad-point-name", {"line": 2}),
        (f"{PLAIN}cod,2019,Fmsy,#REF!\n", "spreadsheet-error", {"line": 2, "column": 4}),
        (f"{PLAIN}cod,2019,Fmsy,-0.3\n", "impossible-value", {"line": 2, "point": "Fmsy"}),
        (f'{PLAIN}cod,2019,Blim,"107,000"\n', "ambiguous-number", {"line": 2, "column": 4}),
        (f"{PLAIN}cod,2019,Blim,107,000\n", "wrong-length", {"line": 2}),
        ("stock,year,point,value,unit\ncod,2019,Blim,107,000\n", "unit-is-a-number", {"line": 2}),
        (f"{PLAIN}cod,2019,Fmsy,0.3\nCOD,2019,FMSY,0.4\n", "duplicate", {"line": 3, "year": 2019, "point": "Fmsy"}),
        ("stock,year,point,value,role\ncod,2019,Fmsy,0.3,best\n", "unknown-choice", {"line": 2, "column": 5}),
    ],
)
def test_a_faulty_extract_is_refused_with_its_cause(text, code, place):
    with refused(code, file="extract", **place):
        values_of(text)


def test_names_that_lose_letters_keep_distinct_codes():
    codes = [stock_code(name) for name in ("Треска", "Пикша", "Þorskur", "x " * 80 + "a", "x " * 80 + "b")]
    assert len(set(codes)) == 5
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,99}", code) for code in codes)
    assert stock_code("Morue d’Écosse") == "morue-d-ecosse"


def test_the_results_of_our_own_analyses_are_not_known_as_published_points():
    assert [point_named(name) for name in ("F_CRASH", "f 0.1", "Btrigger")] == ["Fcrash", "F0.1", "MSYBtrigger"]
    assert [name for name in ("Fcurrent", "Catch_advice", "F_over_Fmsy", "Fx%SPR") if point_named(name)] == []


def test_a_proxy_gets_no_role_that_its_file_does_not_give():
    assert [name for name in ("Fmax", "F0.1", "Fmgt", "Fp05", "Bloss", "B0", "MSY") if role_on_import(name)] == []
