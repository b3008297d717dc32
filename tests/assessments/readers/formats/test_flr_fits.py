"""FLR's fits and reference points, saved apart from their stock (saved/make_fits.R)."""

import numpy as np
import pytest

from tests.assessments.readers.reading_aids import SAVED, accepted, causes_of_refusal, errors_of, saved_by_r
from tests.errors import has_fault


def folder(*names):
    return {f"{name}.rds": (SAVED / "flr" / f"{name}.rds").read_bytes() for name in names}


def points(reading):
    return {point.point: (point.value, point.role) for point in reading.points}


@pytest.mark.parametrize("name", ["a4a.RData", "a4a-ascii.RData", "a4a-hexadecimal.rda", "a4a-list.rds"])
def test_a_fit_its_stock_and_its_points_are_one_run_however_they_were_saved(name):
    reading = accepted(saved_by_r(name))
    contents = reading.contents
    assert (contents.model, contents.fbar, contents.stock, reading.warnings) == ("a4a (FLStock)", (2, 3), {}, [])
    assert contents.series["ssb"].values == pytest.approx([850] * 6)
    assert contents.series["fbar"].values == pytest.approx([0.4] * 6)
    assert contents.tables["catch_n"].values[0, 0] == pytest.approx(1000 / 3 * (1 - np.exp(-0.3)))
    assert points(reading) == {"Fmsy": (0.3, "f-target"), "Bmsy": (1200, "b-target"), "Blim": (400, "b-limit")}


def test_an_flsam_in_another_file_brings_its_own_maturity_and_errors():
    reading = accepted(folder("inputs", "flsam"))
    series = reading.contents.series
    assert series["ssb"].years[-1] == 2021 and series["ssb"].values == pytest.approx([1000] * 6)
    assert series["ssb_upper"].values[0] == pytest.approx(1216.5, abs=0.1)
    assert has_fault(reading.warnings, "fit-of-other-name")


def test_a_fit_needs_one_stock():
    assert has_fault(errors_of(folder("inputs", "other_m", "flsam")), "several-stocks-for-fit", file="flsam.rds")
    assert has_fault(causes_of_refusal(folder("flsam", "brp")), "fit-without-stock", file="flsam.rds")
    assert accepted(folder("other_stock", "inputs", "failed_a4a")).contents.tables["m"].values[0, 0] == 0.2


@pytest.mark.parametrize("stock", ["inputs", "results"])
@pytest.mark.parametrize(("fit", "checks"), [("failed_a4a", ["gradient"]), ("failed_flsam", ["hessian"])])
def test_a_fit_that_failed_marks_the_stock(stock, fit, checks):
    assert accepted(folder(stock, fit)).contents.other["convergence"][""].column("check") == checks


@pytest.mark.parametrize(
    ("brp", "at_msy"),
    [
        ("brp", {"Fmsy": (0.3, "f-target"), "Bmsy": (1200, "b-target"), "MSY": (300, ""), "B0": (4000, "")}),
        ("brp_at_bound", {"Fmsy": (4, ""), "Bmsy": (1200, ""), "MSY": (300, ""), "B0": (4000, "")}),
        ("brp_per_recruit", {}),
    ],
)
def test_an_flbrp_gives_a_target_only_where_it_found_one(brp, at_msy):
    assert points(accepted(folder("results", brp))) == at_msy | {"Fmax": (0.4, ""), "F30%SPR": (0.25, "")}


def test_points_that_may_be_another_stocks_are_not_taken():
    assert accepted(folder("results", "other_stock", "brp")).points == []
    reading = accepted(folder("results", "brp", "brp_at_bound"))
    assert reading.points == [] and has_fault(reading.warnings, "several-sets-of-points")
