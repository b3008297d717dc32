"""Files that look like something they are not, and strays that must not refuse the set beside them."""

import pytest

from tests.assessments.readers.reading_aids import CATCH, CATCH_CSV, accepted, errors_of, lowestoft, tables, taken
from tests.errors import has_fault, is_fault

F_CSV = "Year,0,1,2,3\n2019,0.01,0.1,0.3,0.4\n2020,0.02,0.1,0.3,0.5\n"


def warnings(files):
    return accepted(files).warnings


def test_length_at_age_is_not_taken_for_landings():
    files = {"catage.csv": CATCH_CSV, "latage.csv": "Year,1,2,3,4\n2019,21.5,33,43,52\n2020,19,30.2,41.7,52.5\n"}
    assert list(tables(files)) == ["catch_n"]
    assert has_fault(warnings(files), "like-lengths", file="latage.csv")
    assert "landings_n" in tables(files, take={"latage.csv": "landings_n"})
    assert "landings_n" in tables({"latage.csv": "Year,1,2,3,4\n2019,21,330,43,5\n"})


def test_mean_f_over_other_ages_does_not_set_the_fbar_ages():
    files = {"fatage.csv": F_CSV, "summary.csv": "Year,Mean F ages 2-3 Mean,Mean F ages 0-1\n2019,0.35,0.055\n"}
    assert accepted(files).contents.fbar is None
    assert has_fault(warnings(files), "several-series", quantity="fbar")
    assert accepted(files, take={"Mean F ages 2-3 Mean": "fbar"}).contents.fbar == (2, 3)


@pytest.mark.parametrize(
    ("words", "unit", "value"),
    [
        ("(x 1,000,000)", "millions", 2),
        ("('000 000)", "millions", 2),
        ("(10⁶)", "millions", 2),
        ("Numbers*10**-4", "thousands", 20),
        ("(x 100,000)", "thousands", 200),
        ("(hundreds)", "thousands", 0.2),
        ("from 10,000 iterations", None, 2),
    ],
)
def test_multiples_of_numbers(words, unit, value):
    contents = accepted({"natage.csv": f"Stock numbers {words}\nYear,1,2\n2019,2,1\n"}).contents
    assert (contents.units.get("numbers"), contents.tables["stock_n"].values[0, 0]) == (unit, value)


@pytest.mark.parametrize(
    ("words", "unit", "value"),
    [("million tonnes", "thousand t", 2000), ("10³ t", "thousand t", 2), ("1000 kg", "t", 2)],
)
def test_multiples_of_biomass(words, unit, value):
    contents = accepted({"summary.csv": f"Year,SSB ({words})\n2019,2\n"}).contents
    assert (contents.units["biomass"], contents.series["ssb"].values[0]) == (unit, value)


def test_series_side_by_side_must_share_their_years():
    assert has_fault(
        errors_of({"series.csv": "Year,Catch,,Year,CPUE\n2019,1,,2001,3\n2020,2,,2002,4\n"}),
        "tables-side-by-side",
        line=2,
        column=4,
    )
    assert len(accepted({"series.csv": "Year,Catch,,Year,CPUE\n2019,1,,2019,3\n2020,2,,2020,4\n"}).contents.series) == 2


def test_a_first_age_without_a_heading_does_not_vanish():
    assert has_fault(
        errors_of({"catage.csv": "Year,,2,3\n2019,10,20,30\n2020,11,21,31\n"}), "missing-heading", line=2, column=2
    )


def test_a_row_of_ages_in_a_lowestoft_file_is_not_the_first_year():
    assert tables({"canum.txt": lowestoft("1 2 3\n10.5 2000 3\n11 NA 4.25")})["catch_n"] == CATCH


def test_years_in_a_lowestoft_file_are_not_the_first_age():
    assert has_fault(
        errors_of({"canum.txt": lowestoft("2019 10 20\n2020 11 21")}), "year-among-values", file="canum.txt"
    )


def test_yearly_totals_under_format_code_1():
    reading = accepted({"her-CATON.txt": lowestoft("5817 5021", title="total catch", code=24)})
    assert reading.contents.series["catch"].values.tolist() == [5817, 5021]


def test_a_quota_is_not_the_catch():
    assert "catch" not in accepted({"catage.csv": CATCH_CSV, "catch.csv": "Year,TAC\n2019,3\n"}).contents.series


def test_doubtful_tables_are_warned_of():
    assert has_fault(
        warnings({"natmort.csv": f"Fishing mortality at age\n{F_CSV}"}),
        "title-differs",
        file="natmort.csv",
        quantity="f",
    )
    assert has_fault(warnings({"catch.csv": "Year,10,15,20,25\n2019,1,2,3,4\n"}), "ages-like-lengths", file="catch.csv")
    assert has_fault(
        warnings({"catage.csv": CATCH_CSV, "retro/2015/fatage.csv": F_CSV}),
        "doubtful-folder",
        file="retro/2015/fatage.csv",
    )


def test_a_retrospective_run_gives_way_to_the_assessment():
    files = {"retro/fatage.csv": F_CSV.replace("0.4", "0.6"), "fatage.csv": F_CSV}
    assert taken(accepted(files)) == {"fatage.csv": "f"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "asap.dat",
            "# Fraction of year that elapses prior to SSB calculation\n0.25\n# Maturity\n" + "0.1 0.3 0.7\n" * 3,
        ),
        ("ct.dat", lowestoft("NA", title="Total catch weight", code=1, layout=5)),
        ("by fleet.txt", "year,fleet,age,numbers,weight,catch\n2019,A,1,5,2,10\n2019,B,1,6,2,12\n"),
        ("f.out", "Run finished\n"),
    ],
)
def test_a_stray_file_does_not_refuse_the_set(name, text):
    assert taken(accepted({"catage.csv": CATCH_CSV, name: text})) == {"catage.csv": "catch_n"}


def test_a_forecast_without_a_year_is_left_out():
    reading = accepted({"summary.csv": "Year,SSB\n2019,5\n2020,6\nNA,7\n"})
    assert reading.contents.series["ssb"].years == (2019, 2020)
    assert is_fault(reading.warnings[0], "row-without-year", line=4)
    assert has_fault(errors_of({"summary.csv": "Year,SSB\n2018,5\nNA,6\n2020,7\n"}), "not-a-year", line=3)


def test_one_spawning_time_holds_for_all_ages():
    found = tables({"params.csv": ",age1,age2,age3\nM.age,0.3,0.3,0.3\nspawn.time,0.85,NA,NA\n"})
    assert found["m_spwn"].values.tolist() == found["f_spwn"].values.tolist() == [[0.85] * 3]


def test_one_file_cannot_crowd_out_other_warnings():
    wide = "age," + ",".join(f"option {n}" for n in range(60)) + "\n1" + ",2" * 60 + "\n"
    assert has_fault(
        warnings({"options.csv": wide, "natmort.csv": f"Fishing mortality at age\n{F_CSV}"}),
        "title-differs",
        file="natmort.csv",
        quantity="f",
    )


def test_two_survey_indices_do_not_refuse_an_assessment_at_age():
    surveys = {"survey_fall_index.csv": "Year,Index\n2019,1\n", "survey_spring_index.csv": "Year,Index\n2019,2\n"}
    assert taken(accepted({"fatage.csv": F_CSV, **surveys})) == {"fatage.csv": "f"}
    assert has_fault(errors_of(surveys), "rivals-differ", quantity="cpue")


def test_proportions_at_age_are_warned_of():
    assert has_fault(
        warnings({"catage.csv": "Year,1,2,3\n2019,0.2,0.5,0.3\n2020,0.1,0.6,0.3\n"}),
        "like-proportions",
        quantity="catch_n",
    )
