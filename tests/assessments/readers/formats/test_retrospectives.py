"""The peels that come with a model's output. The saved files say how far each peel is from its full fit."""

import json

import pytest

from assessments.readers.choices import SKIP
from assessments.readers.writers import bundle_files, workbook
from simulations.inputs import Inputs
from simulations.population.mohn import all_rhos, mohns_rho, rho_of
from tests.assessments.readers.formats.small_report import history, report
from tests.assessments.readers.reading_aids import accepted, attempt, saved_by_r, zipped
from tests.errors import has_fault
from tests.shared_data import shared


def inputs_in(reading):
    return Inputs(other=reading.contents.other)


def rhos(reading):
    return {series: rho.value for series, rho in all_rhos(inputs_in(reading)).items()}


def converged(reading):
    return {fit.last_year: fit.converged for fit in inputs_in(reading).get("peels").shorter}


@pytest.mark.parametrize("beside", [[], ["sam-fit.rds"], ["sam-fit.rds", "sam-forecasts.RData"]])
def test_a_samset_alone_or_beside_its_fit(beside):
    reading = accepted(saved_by_r("sam-retro.RData", *beside))
    assert reading.contents.tables["f"].years[-1] == 2021
    assert rhos(reading) == pytest.approx({"ssb": 0.3, "fbar": 1 / 1.3 - 1, "recruits": 0})
    assert converged(reading) == {2020: True, 2019: True, 2018: False}
    assert not has_fault(reading.notices, "other-runs-passed-over")
    peels = [part for part in reading.parts if "RETRO$" in part.key]
    assert [part.in_retrospective for part in peels] == [True] * 3


def test_a_peel_can_be_passed_over_or_taken_for_itself():
    files = saved_by_r("sam-retro.RData")
    assert list(converged(accepted(files, take={"sam-retro.RData:RETRO$3": SKIP}))) == [2020, 2019]
    alone = accepted(files, object="RETRO$1")
    assert alone.contents.tables["f"].years[-1] == 2020 and "peels" not in alone.contents.other


def test_the_peels_of_another_fit_are_left_out():
    reading = accepted(saved_by_r("sam-retro.RData", "stock.rds"))
    assert "peels" not in reading.contents.other and has_fault(reading.warnings, "peels-left-out")


@pytest.mark.parametrize(
    "names", [["flr-retro.RData"], ["flr-retro.RData", "stock.rds"], ["flr-peels.rds", "stock.rds"]]
)
def test_flstocks_with_or_without_the_full_fit(names):
    reading = accepted(saved_by_r(*names))
    assert reading.contents.tables == accepted(saved_by_r("stock.rds")).contents.tables
    assert rhos(reading) == pytest.approx({"ssb": 0.2, "fbar": 0, "recruits": 0.2})


def test_the_fits_of_flsam_go_on_for_a_year_after_their_stock():
    reading = accepted(saved_by_r("flsam-retro.rds", "stock.rds"))
    assert reading.contents.tables["f"].years[-1] == 2021 and list(converged(reading)) == [2021, 2020]
    assert rhos(reading) == pytest.approx({"ssb": 0.15, "fbar": 0, "recruits": 0})


def test_the_assessments_of_successive_years_are_no_peels():
    assert has_fault(attempt(saved_by_r("flr-years.RData")).errors, "several-assessments")
    assert "peels" not in accepted(saved_by_r("flr-years.RData"), object="wg2022").contents.other


def test_a_rho_that_is_saved_beside_the_fit():
    reading = accepted(saved_by_r("flr-rho.RData"))
    assert rhos(reading) == {"ssb": -0.2, "fbar": 0.25, "recruits": 0.4}
    assert rho_of(inputs_in(reading), "ssb").is_stated


def test_wham_holds_its_own_peels():
    reading = accepted(saved_by_r("wham-peels.rds"))
    assert rhos(reading) == pytest.approx({"ssb": 0.15, "fbar": 0, "recruits": 0.15})
    assert converged(reading) == {2020: True, 2019: False} and has_fault(reading.warnings, "peel-left-out")


def synthesis_peel(peel, states_its_year):
    """Its report runs to the same year as the full one. Its SSB is a tenth higher for each year that it lacks."""
    year = 2012 - peel
    ssb = history()[year][2]
    text = report().replace(f"SSB_{year} {ssb:.6g}", f"SSB_{year} {ssb * (1 + peel / 10):.6g}")
    return (
        text.replace("N_seasons: 2", f"N_seasons: 2\nEnd_year: 2012\nRetro_year: {year}") if states_its_year else text
    )


@pytest.mark.parametrize("states_its_year", [True, False])
def test_the_folders_of_stock_synthesis(states_its_year):
    folders = {f"retro{-peel}": synthesis_peel(peel, states_its_year) for peel in range(3)}
    below = {f"retrospectives/{name}/Report.sso": text for name, text in folders.items() if name != "retro0"}
    ways = [
        {"retro.zip": zipped({f"{name}/Report.sso": text for name, text in folders.items()})},
        {"Report.sso": report()} | below,
        {f"{name}.zip": zipped({f"{name}/Report.sso": text}) for name, text in folders.items()},
    ]
    for files in ways:
        reading = accepted(files)
        assert reading.last_year == 2012
        assert rhos(reading) == pytest.approx({"ssb": 0.15, "fbar": 0, "recruits": 0}, abs=1e-5)


def test_a_damaged_peel_does_not_refuse_the_run():
    files = {"Report.sso": report(), "retro-1/Report.sso": synthesis_peel(1, True)}
    reading = accepted(files | {"retro-2/Report.sso": synthesis_peel(2, True)[:600]})
    assert list(converged(reading)) == [2011] and has_fault(reading.warnings, "peel-left-out")


def test_they_survive_an_export():
    contents = accepted(saved_by_r("sam-retro.RData")).contents
    contents.year, contents.stock = 2021, {"code": "cod"}
    for files in (bundle_files(contents), {"cod.xlsx": workbook(contents)}):
        assert accepted(files).contents.other["peels"] == contents.other["peels"]


def test_blue_whiting_has_sams_own_rho():
    folder = shared("ices-advice", "blue-whiting-2024-retro")
    answers = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    inputs = inputs_in(accepted({"RETRO.RData": (folder / "RETRO.RData").read_bytes()}))
    for lag, expected in enumerate((answers["rho"], answers["rho_with_lag_1"])):
        assert [mohns_rho(inputs, name, lag=lag) for name in answers["columns"]] == pytest.approx(expected, abs=1e-7)


def test_north_sea_sole_keeps_its_stated_rho():
    reading = accepted({"aap.rda": shared("ices-advice", "north-sea-sole-2023", "aap.rda").read_bytes()})
    assert rhos(reading)["ssb"] == pytest.approx(0.555643228)
