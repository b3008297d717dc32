import datetime

import numpy as np
import pytest

from assessments.readers import read, sources_at
from tests.assessments.readers.reading_aids import accepted, attempt, errors_of, messages, xlsx
from tests.errors import has_fault
from tests.shared_data import DATA

WIDE = "length,2023,2024\n10,1,0\n11,2,3\n12,,4\n13,1,\n"
COUNTS = [[1, 2, 0, 1], [0, 3, 4, 0]]
FISH = [(2023, 10), (2023, 11), (2023, 11), (2023, 13), *[(2024, 11)] * 3, *[(2024, 12)] * 4]


def lengths_in(text, name="data.csv", **options):
    reading = accepted({name: text}, **{"length_unit": "cm"} | options)
    assert not reading.contents.tables and not reading.contents.series
    return reading.contents.other["length_frequencies"][""]


def history_in(text, name="parameters.csv", **options):
    return accepted({name: text}, **options).contents.other["life_history"][""]


def intercatch(country, length, number, measured=50, sex="N", unit="k", counted_by="lngt"):
    stratum = f"{country},2024,Quarter,1,OTB,Div,27.7.e,NA"
    return (
        f"HI,{stratum},NA,-9,NA\nSI,{stratum},PLE,NA,L,R,NA,H,NA,NA,t,12,-9,-9,,,\n"
        f"SD,{stratum},PLE,NA,L,R,{sex},{counted_by},{length},-9,-9,3,{measured},-9,-9,kg,{unit},cm,cm,NA,{number},"
        "0.3,-9,-9,-9,-9\n"
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("data.csv", WIDE),
        ("catch.csv", WIDE),
        ("data.csv", WIDE.replace("2024\n", "2024\n(cm),n,n\n")),
        ("data.csv", "Talla (cm);X2023;X2024;Total\n10;1;0;1\n11;2;3;5\n12;-9;4;4\n13;1;NA;1\nTotal;4;7;11\n"),
        ("data.csv", "Goatfish\nLength class,2023,2024\n10-11,1,0\n11-12,2,3\n12-13,0,4\n13+,1,0\n"),
        ("lfq.txt", '"2023" "2024"\n"10" 1 0\n"11" 2 3\n"12" 0 4\n"13" 1 0\n'),
        ("data.csv", "year,sex,length,numbers\n2023,f,10,1\n2023,f,11,1\n2023,m,11,1\n"
                     "2023,f,13,1\n2024,f,11,3\n2024,m,12,4\n"),
        ("data.csv", "Year,Length,Weight\n" + "".join(f"{year},{length},0.1\n" for year, length in FISH)),
        ("LRaw_MultiYrHead.csv", "2023,2024\n10,11\n11,11\n11,11\n13,12\n,12\nNA,12\n,12\n"),
        ("length frequencies.csv", "year,10,11,12,13\n2023,1,2,0,1\n2024,0,3,4,0\n"),
        ("LFreq_MultiYr.csv", "10,1,0\n11,2,3\n12,0,4\n13,1,0\n"),
        ("book.xlsx", xlsx(Sheet1=[["Length", 2023, 2024], [10, 1], [11, 2, 3], [12, None, 4], [13, 1]])),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)  # fmt: skip
def test_every_layout_gives_the_same_samples(name, text):
    lengths = lengths_in(text, name, year=2025)
    assert (lengths.years, lengths.labels.tolist()) == ([2023, 2024], [100, 110, 120, 130])
    assert lengths.counts.tolist() == COUNTS


def test_classes_that_cannot_be_ages_need_no_heading():
    text = ",2023,2024\n" + "".join(f"{length},5,6\n" for length in range(10, 30, 2))
    assert lengths_in(text, "canum.csv").width == 20


@pytest.mark.parametrize(
    ("name", "text", "quantity"),
    [
        ("length.csv", "year,1,2,3,4,5,6\n2023,110,220,330,440,500,550\n", "length"),
        ("length.csv", ",2023,2024\n1,110,120\n2,220,230\n3,330,340\n4,440,450\n5,500,510\n6,520,530\n", "length"),
        ("length.csv", "Length,2023,2024\n" + "".join(f"{age},{100 * age},450\n" for age in range(1, 7)), None),
        ("data.csv", "year,age,length,catch_n\n2023,1,210,5\n2023,2,420,6\n2024,1,220,7\n2024,2,430,8\n", "length"),
        ("data.csv", "year,catch,length\n2023,100,31\n2024,120,32\n", "catch"),
        ("catch.csv", "year,fleet,catch,length\n2023,a,9,31.2\n2023,b,8,28.4\n2024,a,7,32.9\n2024,b,6,27\n", None),
    ],
)
def test_mean_lengths_are_no_length_frequencies(name, text, quantity):
    contents = attempt({name: text}).contents
    assert quantity in (None, *contents.tables, *contents.series) and not contents.other


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("length,1,2,3\n" + "".join(f"{length},1,2,3\n" for length in range(10, 20)), "no-header", 1),
        (WIDE.replace("2,3", "2,many"), "not-a-number", 3),
        (WIDE.replace("2,3", "2,-3"), "impossible-value", 3),
        (WIDE.replace("12,", "11,"), "duplicate", 4),
        (WIDE.replace("2024", "2023"), "duplicate", 1),
        (WIDE.replace("2024", "2023-02-30"), "not-a-date", 1),
        ("species,year,length,n\ncod,2024,10,1\ncod,2024,11,1\nling,2024,12,1\n", "mixed-stocks", 4),
        ("year,length,n\n2024,10,1\n2024,11,1\n2024,13,1\n,12,1\n", "missing-value", 5),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(text, code, line):
    assert has_fault(errors_of({"data.csv": text}), code, line=line)


def test_weights_at_length_are_passed_over_beside_the_frequencies():
    def table(values):
        return "MeanLength,X2024\n" + "".join(f"{19.5 + row},{value}\n" for row, value in enumerate(values))

    reading = accepted({"w.csv": table([4, 5, 6, 8, 9, 11]), "freqNeph.csv": table([1, 5, 9, 7, 3, 1])})
    lengths = reading.contents.other["length_frequencies"][""]
    assert (lengths.length_is, lengths.counts.sum()) == ("midpoint", 26)
    assert has_fault(reading.warnings, "not-frequencies", file="w.csv")


@pytest.mark.parametrize(("slip", "code"), [(140, "outlying-length"), (14.1, "unequal-classes")])
def test_a_mistyped_length_gets_a_warning(slip, code):
    text = "mid (cm),n\n" + "".join(f"{length},5\n" for length in (*range(10, 20), slip))
    assert [warning.code for warning in accepted({"data.csv": text}).warnings] == [code]


def test_classes_of_unequal_width_are_refused():
    assert has_fault(errors_of({"data.csv": "length,2024\n10,1\n12,2\n15,1\n"}), "unequal-classes")


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-03-15", "2024-04-02"),
        ("X2024.03.15", "X2024.04.02"),
        ("15/03/2024", "02/04/2024"),
        ("3/15/24", "4/2/24"),
        ("15-Mar-24", "2 April 2024"),
        ("Mar 2024", "20240402"),
        ("45366", "45384"),
    ],
)
def test_dates_are_read_as_people_write_them(dates):
    lengths = lengths_in(WIDE.replace("2023,2024", ",".join(dates)))
    assert [sample.date for sample in lengths.samples] == ["2024-03-15", "2024-04-02"]


def test_dates_make_a_length_table_in_any_language():
    assert lengths_in(WIDE.replace("length,2023,2024", "体长,2024-03-15,2024-04-02")).counts.tolist() == COUNTS


def test_a_workbooks_dates_are_read():
    book = xlsx(fish=[["Date", "TL (mm)"], *([datetime.datetime(2024, 3, 15), 100 + each] for each in range(6))])
    lengths = lengths_in(book, "field.xlsx", length_unit=None)
    assert (lengths.samples[0].date, lengths.length_type, lengths.width) == ("2024-03-15", "total", 1)


def test_a_date_that_may_be_read_in_two_ways_is_asked_about():
    text = WIDE.replace("2023,2024", "01/02/2024,01/03/2024")
    assert has_fault(errors_of({"data.csv": text}), "ambiguous-date", field="date_order")
    assert lengths_in(text, date_order="month-first").samples[1].date == "2024-01-03"
    assert lengths_in(text, date_order="day-first").samples[1].date == "2024-03-01"


def test_what_a_file_does_not_say_is_assumed_with_a_warning_until_the_analyst_says_it():
    warnings = accepted({"data.csv": WIDE}).warnings
    assert [warning.code for warning in warnings] == ["length-unit-assumed", "class-label-assumed"]
    answered = accepted({"data.csv": WIDE}, length_unit="mm", class_label="upper")
    assert answered.warnings == []
    assert answered.contents.other["length_frequencies"][""].edges.tolist() == [9, 10, 11, 12, 13]
    stated = accepted({"data.csv": WIDE.replace("length", "Mid-length (cm)")}, length_unit="mm")
    assert [warning.code for warning in stated.warnings] == ["units-differ"]
    assert stated.contents.other["length_frequencies"][""].edges[0] == 95


def test_fish_measured_stand_beside_raised_counts():
    assert lengths_in(WIDE + "Fish measured,120,\n").fish_measured.tolist() == [120, 7]


def test_intercatch_files_are_added_up_with_their_units_and_their_fish_measured():
    files = {
        "uk.csv": intercatch("UKE", 25, 1.5) + intercatch("UKE", 26, 2) + intercatch("UKE", 3, 9, counted_by="age"),
        "france.csv": intercatch("FR", 26, 500, measured=-9, unit="n") + intercatch("FR", 28, 0.25, 30, sex="F"),
    }
    reading = accepted(files)
    lengths = reading.contents.other["length_frequencies"][""]
    assert (lengths.edges.tolist(), lengths.counts.tolist()) == ([250, 260, 270, 280, 290], [[1500, 2500, 0, 250]])
    assert (lengths.samples[0].measured, messages(reading)) == (80, [])


def test_more_fish_than_an_import_has_cells_for_are_counted_as_they_are_read(monkeypatch):
    monkeypatch.setattr("assessments.readers.limits.MAX_CELLS", 1000)
    millimetres = np.random.default_rng(1).integers(100, 700, 45_000)
    text = "date,port,length_mm\n" + "".join(f"2024-0{1 + mm % 2}-15,Kochi harbour,{mm}\n" for mm in millimetres)
    lengths = lengths_in(text, length_unit=None)
    assert lengths.counts.sum(axis=0).tolist() == np.bincount(millimetres // 5)[20:].tolist()
    assert has_fault(errors_of({"data.csv": text + "2024-01-15,Kochi,long\n"}), "not-a-number", line=45_002)


def test_files_of_other_years_are_joined_and_a_rival_is_passed_over():
    earlier = WIDE.replace("2023,2024", "2021,2022")
    reading = accepted({"lengths.csv": WIDE, "lengths_old.csv": earlier, "lengths_raw.csv": WIDE})
    assert reading.contents.other["length_frequencies"][""].years == [2021, 2022, 2023, 2024]
    assert has_fault(reading.warnings, "rival-passed-over", file="lengths.csv")


def test_a_faulty_length_table_beside_an_assessment_is_only_passed_over():
    reading = accepted({"catch.csv": "year,catch\n2023,5\n2024,6\n", "extra.csv": WIDE.replace("2,3", "2,many")})
    assert has_fault(reading.warnings, "not-a-number", file="extra.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Linf (cm),K,M,Linf_sd\n23.1,0.59,1.2,2.31\n",
        "value,cv,parameter\n23.1 cm,10%,Linf\n0.59,,K\n1.2,,M\n",
        "parameter;value;cv\nL∞ (mm);231;10\nK;0,59;\nM;1,2;\n",
        "Parameter,Value,Unit,CV,Source\nLinf,23.1,cm,0.1,A survey\nk,0.59,1/yr,,\nM,1.2,,,\n",
    ],
)
def test_a_life_history_is_read_across_or_down(text):
    history = history_in(text)
    assert [history[name] for name in ("linf", "k", "m")] == [231, 0.59, 1.2]
    assert (history.cv("linf"), history.cv("k"), history.estimates["k"].source) == (10, None, "parameters.csv")


def test_a_file_named_for_the_kind_takes_the_unit_that_is_given():
    assert history_in("parameter,value\nlinf,23.1\n", "life_history.csv", length_unit="cm")["linf"] == 231


def test_the_lengths_of_a_life_history_follow_those_of_the_samples():
    files = {"lengths.csv": WIDE.replace("length", "length (mm)"), "parameters.csv": "Linf,K\n15,1\n"}
    assert accepted(files).contents.other["life_history"][""]["linf"] == 15


def test_beverton_and_holts_parameters_give_a_weight_at_length_and_a_selectivity_curve():
    contents = accepted({"p.csv": "Winf,Linf,K,t0,M,tr,tc\n286,28.4,0.37,-0.2,1.1,0.4,1\n"}, length_unit="cm").contents
    assert contents.other["life_history"][""]["length_weight_a"] * 28.4**3 == pytest.approx(286)
    assert contents.selectivity["first-capture"]["length"] == pytest.approx(101.82, abs=0.01)


def test_of_several_sets_of_parameters_the_first_is_taken_unless_another_is_chosen():
    text = "Linf,K\n23.1,0.59\n130,0.1\n"
    assert has_fault(attempt({"p.csv": text}).warnings, "rival-passed-over")
    assert history_in(text, "p.csv", take={"p.csv:line 3": "life_history"})["k"] == 0.1


@pytest.mark.parametrize(
    "folder", sorted({path.parent for path in DATA.glob("lengths/*/[lp]*.csv")}), ids=lambda path: path.name
)
def test_each_shared_case_is_read_as_it_stands(folder):
    reading = read(sources_at([folder]))
    assert not reading.errors and not reading.contents.tables
    assert reading.contents.other.keys() == {
        "length_frequencies" if (folder / "lengths.csv").exists() else "life_history"
    }
