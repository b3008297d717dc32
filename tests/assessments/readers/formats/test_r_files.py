"""Small files that R wrote (saved/make.R), all of one invented stock."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

from tests.assessments.readers.reading_aids import (
    CATCH_CSV,
    accepted,
    attempt,
    causes_of_refusal,
    errors_of,
    messages,
    refusal,
    saved_by_r,
    zipped,
)
from tests.errors import has_fault

F = [0.1, 0.3, 0.5, 0.5]
SSB_2016 = 300 * 0.5 * np.exp(-0.25 * 0.5) + (300 + 400) * np.exp(-0.25 * 0.7)
FIRST_CATCH = 1000 * 0.1 / 0.3 * (1 - np.exp(-0.3))


def first(reading, name):
    return reading.contents.tables[name].values[0]


def points(reading):
    return {point.point: (point.value, point.unit, point.role) for point in reading.points}


@pytest.mark.parametrize(
    ("name", "model", "last_year"),
    [
        ("stock.rds", "FLStock", 2021),
        ("sam.rda", "SAM", 2020),
        ("wham.rds", "WHAM 1.0.6", 2021),
        ("asap.rdat", "ASAP3", 2021),
    ],
)
def test_each_model_gives_the_same_stock(name, model, last_year):
    reading = accepted(saved_by_r(name))
    contents = reading.contents
    assert (contents.model, reading.last_year, contents.fbar, contents.plus_group) == (model, last_year, (2, 3), True)
    assert contents.tables["f"].years == tuple(range(2016, 2022))
    assert first(reading, "f") == pytest.approx(F) and first(reading, "mat") == pytest.approx([0, 0.5, 1, 1])
    assert first(reading, "f_spwn") == pytest.approx([0.25] * 4)
    assert contents.series["ssb"].values[0] == pytest.approx(SSB_2016)
    assert not has_fault(messages(reading), "ssb-mismatch")


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_known_by_content(compress):
    (data,) = saved_by_r("sam.rda").values()
    assert accepted({"fit.RData": compress(data)}).contents == accepted({"fit.RData": data}).contents


def test_a_file_compressed_in_several_streams_is_read_whole():
    (data,) = saved_by_r("sam.rda").values()
    assert accepted({".RData": bz2.compress(data[:999]) + bz2.compress(data[999:])}).contents.model == "SAM"


def test_slots_in_different_units_are_brought_to_one():
    reading = accepted(saved_by_r("stock.rds"))
    assert first(reading, "catch_wt") == pytest.approx([0.1, 0.5, 1, 2])
    assert not has_fault(messages(reading), "unit-assumed")


def test_units_that_the_analyst_gives_scale_ssb_and_its_points():
    assert has_fault(messages(accepted(saved_by_r("sam.rda"))), "unit-assumed", file="sam.rda")
    assert "--numbers-unit, --weight-unit" in accepted(saved_by_r("sam.rda")).warnings[0]
    reading = accepted(saved_by_r("stock.rds"), units={"numbers": "millions"})
    assert reading.contents.series["ssb"].values[0] == pytest.approx(1000 * SSB_2016)
    assert points(reading)["Blim"] == (300_000, "t", "b-limit")


def test_an_attached_point_on_another_scale_gets_no_unit():
    reading = accepted(saved_by_r("stock.rds"))
    assert points(reading) == {
        "Fmsy": (0.3, "per year", "f-target"),
        "Blim": (300, "t", "b-limit"),
        "Bpa": (420, "t", "b-precautionary"),
        "MSYBtrigger": (0.42, "", "b-trigger"),
    }
    assert has_fault(messages(reading), "point-off-scale", point="MSYBtrigger")


def test_sams_fleets_are_weighted_by_their_catch():
    reading = accepted(saved_by_r("sam.rda"))
    assert first(reading, "catch_n")[0] == pytest.approx(FIRST_CATCH)
    assert first(reading, "catch_wt")[3] == pytest.approx(0.75 * 2 + 0.25 * 4)
    assert first(reading, "landings_n")[0] == pytest.approx(FIRST_CATCH * 0.875)
    assert first(reading, "landings_wt")[3] == pytest.approx((0.75 * 2 + 0.125 * 6) / 0.875)
    assert reading.contents.series["ssb_upper"].values[0] == pytest.approx(SSB_2016 * np.exp(0.1959964))


def test_whams_f_at_one_age_is_turned_into_fbar():
    reading = accepted(saved_by_r("wham.rds"))
    assert points(reading)["F40%SPR"] == (pytest.approx(0.4), "per year", "f-target")
    assert reading.contents.series["ssb_lower"].values[0] == pytest.approx(SSB_2016 * np.exp(-0.2 * 1.959964))


def test_asap_splits_landings_from_discards_and_drops_an_fmax_at_its_bound():
    reading = accepted(saved_by_r("asap.rdat"))
    assert first(reading, "discards_n")[0] == pytest.approx(0.2 * FIRST_CATCH)
    assert set(points(reading)) == {"F0.1", "F30%SPR", "F40%SPR"}


def changed_asap(old, new):
    text = " ".join(saved_by_r("asap.rdat")["asap.rdat"].decode().split())
    assert old in text
    return {"asap.rdat": text.replace(old, new)}


def test_asaps_weighted_f_gets_no_usable_unit():
    reading = accepted(changed_asap("0.25, 2, 3, 1)", "0.25, 2, 3, 2)"))
    assert points(reading)["F40%SPR"][1] == "per year, weighted by numbers"


@pytest.mark.parametrize(
    ("old", "new", "code", "place"),
    [
        ("ASAP3", "BAM", "other-program", {"name": "BAM"}),
        (" 2016)", "system('ls')", "bad-syntax", {"line": 1}),
        ("N.age", "N", "unexpected-layout", {"file": "asap.rdat"}),
    ],
)
def test_another_rdat_is_refused_with_the_cause(old, new, code, place):
    assert has_fault(causes_of_refusal(changed_asap(old, new)), code, **place)


def test_asaps_std_gives_bands_and_msy_only_if_it_is_of_the_same_run():
    ssb = accepted(saved_by_r("asap.rdat")).contents.series["ssb"].values

    def beside(factor):
        rows = [*(("SSB", factor * value) for value in ssb), ("Fmsy_report", 0.35), ("SSBmsy_report", 900)]
        std = "".join(f"  {n} {name} {value:.4e} {10:.4e}\n" for n, (name, value) in enumerate(rows))
        return accepted(saved_by_r("asap.rdat") | {"asap.std": std, "asap.dat": "# ASAP VERSION 3.0\n"})

    assert beside(1).contents.series["ssb_upper"].values == pytest.approx(ssb + 19.59964)
    assert points(beside(1))["Bmsy"][:2] == (900, "t")
    assert "Fmsy" not in points(beside(2)) and has_fault(messages(beside(2)), "other-run")


def test_iterations_give_their_median_and_band():
    series = accepted(saved_by_r("kinds.RData"), object="iterations").contents.series
    assert [series[name].values[0] for name in ("recruits_lower", "recruits", "recruits_upper")] == pytest.approx(
        [810, 1000, 1190]
    )


@pytest.mark.parametrize(
    ("name", "code", "place"),
    [
        ("", "several-assessments", {"file": "kinds.RData"}),
        ("rates", "harvest-rates", {"object": "rates"}),
        ("rats", "not-found", {"object": "rats"}),
    ],
)
def test_a_choice_of_object_is_asked_for_and_checked(name, code, place):
    assert has_fault(errors_of(saved_by_r("kinds.RData"), object=name), code, **place)


def test_the_objects_to_choose_from_are_named():
    assert "iterations, rates, seasons" in refusal(saved_by_r("kinds.RData"))
    assert "rates?" in refusal(saved_by_r("kinds.RData"), object="rats")


def test_seasons_become_a_structure():
    contents = accepted(saved_by_r("kinds.RData"), object="seasons").contents
    assert contents.structure.seasons == (0.5, 0.5)
    yearly_m = contents.structure.m[0].mean(axis=0)
    assert yearly_m == pytest.approx(contents.tables["m"].values[-3:].mean(axis=0))


def test_a_stock_without_results_gives_its_inputs():
    reading = accepted(saved_by_r("kinds.RData"), object="inputs")
    assert "catch_n" in reading.contents.tables and not {"f", "stock_n"} & set(reading.contents.tables)
    assert has_fault(messages(reading), "no-results", object="inputs")


@pytest.mark.parametrize("name", ["cod.south", "COD.SOUTH", "stocks$cod.south", "stocks.RData:stocks$cod.south"])
def test_a_member_of_a_collection_is_chosen_by_name(name):
    contents = accepted(saved_by_r("stocks.RData"), object=name).contents
    assert (contents.stock["code"], contents.plus_group) == ("cod.south", False)


def test_all_stocks_gives_each_under_its_name_unless_skipped():
    def codes(**options):
        return [
            each.contents.stock["code"]
            for each in accepted(saved_by_r("stocks.RData"), all_stocks=True, **options).stocks
        ]

    assert codes() == ["cod.north", "cod.south"]
    assert codes(take={"cod.north": "skip"}) == ["cod.south"]
    assert has_fault(errors_of({"catage.csv": CATCH_CSV}, all_stocks=True), "no-collection")


def test_frames_matrices_and_vectors_are_read_as_tables():
    reading = accepted(saved_by_r("frames.RData"))
    whole = accepted(saved_by_r("stock.rds")).contents
    for name in ("catch_n", "stock_n", "f", "stock_wt", "mat"):
        assert reading.contents.tables[name] == whole.tables[name]
    assert reading.contents.tables["m"].years is None
    assert reading.contents.series["catch"].values.tolist() == [1, 2, 3, 4, 5, 6]
    assert set(accepted(saved_by_r("frames.RData"), object="natage").contents.tables) == {"stock_n"}


def test_an_rds_is_named_by_its_file_in_either_byte_order():
    other = accepted(saved_by_r("little-endian.rds"), take={"little-endian": "f"})
    assert other.contents == accepted(saved_by_r("fatage.rds")).contents
    assert accepted(saved_by_r("ascii.rds"), take={"ascii": "f"}).contents.tables["f"].values == pytest.approx(
        other.contents.tables["f"].values, rel=1e-15
    )


def test_tables_beside_a_model_add_only_what_it_lacks():
    side = {"catage.csv": CATCH_CSV, "price.csv": "age,price\n1,2\n2,3\n", "assessment.toml": "[stock]\ncode = 'cod'"}
    reading = accepted({"run.zip": zipped(saved_by_r("sam.rda") | side)})
    assert first(reading, "catch_n")[0] == pytest.approx(FIRST_CATCH)
    assert "price" in reading.contents.tables and reading.contents.stock["code"] == "cod"
    assert first(accepted(saved_by_r("sam.rda") | side, take={"catage": "catch_n"}), "catch_n")[0] == 10.5


@pytest.mark.parametrize(
    ("tables", "models"),
    [("fatage.csv", ["sam.rda"]), ("catage.csv", ["sam.rda", "wham.rds"]), ("catage.csv", ["other-models.RData"])],
)
def test_r_files_never_refuse_or_replace_a_folder_of_plain_tables(tables, models):
    text = "Year,1,2\n2019,0.1,0.2\n"
    reading = accepted({tables: text} | saved_by_r(*models))
    assert reading.contents == attempt({tables: text}).contents
    assert models[0] in [warning.place["file"] for warning in reading.warnings]
