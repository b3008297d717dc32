"""The kinds of fault behind tests/cases/reading, on other files than those."""

import pytest

from assessments.readers import Contents
from assessments.readers.writers import bundle_files, workbook
from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import (
    CATCH_CSV,
    accepted,
    attempt,
    causes_of_refusal,
    errors_of,
    lowestoft,
    messages,
    tables,
    taken,
)
from tests.errors import has_fault, is_fault


def wide(*values):
    row = ",".join(map(str, values))
    return f"Year,{','.join(str(age + 1) for age in range(len(values)))}\n2019,{row}\n2020,{row}\n"


def series(text, name="summary.csv", **options):
    return {key: each.values[0] for key, each in accepted({name: text}, **options).contents.series.items()}


PLAIN = {"catage.csv": CATCH_CSV}


@pytest.mark.parametrize(
    ("values", "quantity"),
    [((0, 0, 1, 1), "mat"), ((0.4, 0.9, 1), "mat"), ((1, 0.6, 0.3, 0.2), "m"), ((0.2, 0.2, 0.3, 0.8), "m")],
)
def test_maa_goes_by_its_values(values, quantity):
    assert set(tables({"cod_MAA.csv": wide(*values)})) == {quantity}


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("natmor.csv", (0, 0.3, 0.8, 1), "like-maturity"),
        ("maturity.csv", (0.9, 0.5, 0.3, 0.2), "maturity-not-rising"),
        ("west.csv", (900, 400, 100, 20), "size-falling"),
        ("natage.csv", (0.1, 0.5, 1, 2), "numbers-rising"),
        ("harvest.csv", (40, 80, 30, 9), "mortality-too-high"),
    ],
)
def test_a_plain_name_with_unlikely_values_is_taken_with_a_warning(name, values, code):
    reading = accepted({name: wide(*values)})
    assert reading.contents.tables and has_fault(reading.warnings, code, file=name)


@pytest.mark.parametrize(
    ("name", "is_taken"),
    [
        ("cod_ogive.csv", True),
        ("cod_F.csv", True),
        ("F_fleet2.csv", False),
        ("M1.csv", False),
        ("run_base_new_sw.csv", False),
    ],
)
def test_a_weak_name_is_never_taken_or_dropped_silently(name, is_taken):
    reading = accepted(PLAIN | {name: wide(0.1, 0.3, 0.6, 0.9)})
    assert (name in taken(reading)) == is_taken and name in [message.place.get("file") for message in messages(reading)]


def test_a_faulty_main_file_still_refuses_the_folder():
    assert has_fault(errors_of(PLAIN | {"cod_natmor.csv": wide(0.2, "x", 0.2)}), "not-a-number", line=2)
    assert has_fault(errors_of(PLAIN | {"biology.csv": "age,m,mat\n1,x,0\n2,0.2,1\n"}), "not-a-number", line=2)


@pytest.mark.parametrize(
    "side",
    [
        {"notes.xlsx": b"PK\x03\x04 damaged"},
        {"old_ogive.csv": wide(5, 50, 100)},
        {"a.csv": "Year,SSB\n2019,5\n2020,6\n", "b.csv": "Year,SSB\n2019,7\n2020,8\n"},
    ],
)
def test_a_doubtful_side_file_is_passed_over_with_a_warning(side):
    reading = accepted(PLAIN | side)
    assert list(taken(reading)) == ["catage.csv"] and min(side) in [
        warning.place.get("file") for warning in reading.warnings
    ]


def test_columns_that_were_left_out_are_named():
    reading = accepted({"summary.csv": "Year,SSB,TSB,Hrygningarstofn\n2019,5,6,7\n"})
    assert is_fault(reading.warnings[0], "unknown-name", column="Hrygningarstofn") and is_fault(
        reading.notices[0], "unused-data", column="TSB"
    )


@pytest.mark.parametrize(
    "files",
    [
        {"cod_catage.csv": CATCH_CSV, "had_natmor.csv": wide(0.2, 0.2, 0.2)},
        {"herring/catage.csv": CATCH_CSV, "sprat/natmor.csv": wide(0.2, 0.2, 0.2)},
        {"cn.dat": lowestoft("1 2 3\n4 5 6", "Irish Sea cod"), "nm.dat": lowestoft("0.2", "North Sea cod", layout=3)},
        {"a.csv": "Year,SSB,fishstock\n2019,5,cod.27.7a\n", "b.csv": "Year,Catch,fishstock\n2019,5,cod.27.6a\n"},
    ],
)
def test_files_of_two_stocks_get_a_warning(files):
    assert is_fault(accepted(files).warnings[0], "mixed-stocks")


@pytest.mark.parametrize(
    ("heading", "age"),
    [
        ("Rec1", 1),
        ("R_age1", 1),
        ("Recruits age 1", 1),
        ("Age-1 recruits (000s)", 1),
        ("R (age 0)", 0),
        ("Recruits (1000s)", None),
        ("Rec (10^3)", None),
        ("Recruitment (000)", None),
    ],
)
def test_a_heading_gives_the_age_of_recruits(heading, age):
    contents = accepted({"summary.csv": f"Year,{heading}\n2019,52000\n"}).contents
    assert list(contents.series) == ["recruits"] and contents.recruit_age == age


@pytest.mark.parametrize(
    "text",
    [
        "Year,TSB,Low,High,SSB,Low,High\n2019,52,30,70,50,40,60\n",
        "Year,Low,SSB,High,Low,TSB,High\n2019,40,50,60,30,52,70\n",
        "Year,SSB_hi,SSB,SSB_lo\n2019,60,50,40\n",
        "Year,low_SSB,SSB,high_SSB\n2019,40,50,60\n",
        "Year,,SSB,\n,Low,Value,High\n2019,40,50,60\n",
        ",,SSB,Year\nHigh,Value,Low,\n60,50,40,2019\n",
        "Year,SSB,SSB,SSB\n,Low,Value,High\n2.019E+03,40,50,60\n",
        "Year,ssb,ssb_lower,ssb_upper\n2019,50,40,60\n",
    ],
)
def test_limits_become_the_band_of_their_own_series(text):
    assert series(text) == {"ssb": 50, "ssb_lower": 40, "ssb_upper": 60}


@pytest.mark.parametrize(
    "text", ["Year,SSB,Low,High\n2019,50,55,60\n", "Year,SSB,SSB low 50,SSB high 50\n2019,50,45,55\n"]
)
def test_limits_that_are_not_its_95_per_cent_interval_are_no_band(text):
    assert series(text) == {"ssb": 50}


def test_stock_size_is_ssb_only_if_it_is_described_as_that():
    text = "Year,Catches,StockSize,StockSizeDescription\n2019,5,1.2,B/Bmsy\n"
    (warning,) = accepted({"sag.csv": text}).warnings
    assert series(text) == {"catch": 5}
    assert is_fault(warning, "not-described", column="StockSize") and "“B/Bmsy”" in warning


def test_indices_keep_their_names():
    text = "Year,Catch,CPUE trawl (kg/h),CPUE_survey,cpue_cv,Acoustic\n2019,5,1,2,0.3,4\n"
    assert series(text) == {"catch": 5, "cpue_trawl": 1, "cpue_survey": 2}
    assert series(text, take={"Acoustic": "cpue_sonar"})["cpue_sonar"] == 4


@pytest.mark.parametrize(
    ("files", "take"),
    [
        ({"length.csv": "age,length (cm),sd length (cm)\n1,20,2\n2,35,3\n"}, {}),
        ({"length_mm.csv": wide(200, 350), "length_sd.csv": wide(20, 30)}, {}),
        ({"biology.csv": "age,length,length_sd,stock_wt\n1,20,2,0.08\n2,35,3,0.4\n"}, {}),
        ({"biology.csv": "age,length,length_sd,stock_wt\n1,200,20,0.08\n2,350,30,0.4\n"}, {}),
        ({"biology.csv": "age,length,length_sd\n1,20,2\n2,35,3\n"}, {"length": "length_cm"}),
    ],
)
def test_lengths_are_kept_in_mm(files, take):
    found = tables(files, take=take)
    assert (found["length"].values[0].tolist(), found["length_sd"].values[0].tolist()) == ([200, 350], [20, 30])


def test_lengths_whose_unit_nothing_shows_are_asked_about():
    assert has_fault(causes_of_refusal({"length.csv": wide(20, 35)}), "unknown-unit")
    assert is_fault(accepted(PLAIN | {"length.csv": wide(20, 35)}).warnings[0], "unknown-unit", file="length.csv")


@pytest.mark.parametrize("write", [bundle_files, lambda contents: {"cod.xlsx": workbook(contents)}])
def test_lengths_bands_indices_and_the_model_survive_a_round_trip(write):
    names = ["ssb", "ssb_lower", "ssb_upper", "fbar_upper", "cpue", "cpue_Trawl", "cpue_log_se", "cpue_total"]
    contents = Contents(
        tables={"length": AgeTable.of([1, 2], [20.5, 35]), "length_sd": AgeTable.of([1, 2], [2, 3])},
        series={name: Series.of([2019, 2020], [at + 1, 0.1]) for at, name in enumerate(names)},
        model="007",
        extra_lag=1,
        recruit_age=0,
    )
    assert accepted(write(contents)).contents == contents


def test_what_is_unset_stays_out_of_a_bundle():
    assert bundle_files(Contents(year=2020, model="", extra_lag=0)) == bundle_files(Contents(year=2020))


def test_a_table_that_r_wrapped_by_age_is_joined():
    text = "       1   2\n2019 0.1 0.2\n2020 0.3 0.4\n       3\n2019 0.5\n2020 0.6\n"
    assert tables({"faytable.txt": text})["f"].values.tolist() == [[0.1, 0.2, 0.5], [0.3, 0.4, 0.6]]


def test_a_comment_that_ends_in_age_is_a_title_and_no_header():
    text = "# fishing mortality at age\n2019 2020 2021\n0 0.1 0.1 0.1\n1 0.3 0.3 0.3\n"
    assert tables({"vpa.txt": text})["f"].years == (2019, 2020, 2021)


def test_a_footnote_about_one_year_is_no_unit():
    assert accepted({"catage.csv": f"{CATCH_CSV}\nIn 2020 some millions were not reported\n"}).contents.units == {}


def test_a_mean_over_two_years_is_not_taken_for_a_split_year():
    assert attempt({"catage.csv": f"{CATCH_CSV}2021-2022,1,2,3\n"}).errors
