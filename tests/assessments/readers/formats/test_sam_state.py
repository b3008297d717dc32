"""The uncertainty that is kept of a SAM fit, and the fit within a forecast or a retrospective."""

import json

import numpy as np
import pytest

from assessments.readers.formats.r.container import load
from assessments.readers.formats.r.objects import NULL
from assessments.readers.formats.r.sam import read_sam
from assessments.readers.limits import Allowance
from assessments.readers.writers import bundle_files, workbook
from simulations.data.kinds.sam_state import KIND
from simulations.data.tables import AgeTable
from tests.assessments.readers.formats.test_misread_models import changed_fit
from tests.assessments.readers.reading_aids import SAVED, accepted, saved_by_r
from tests.errors import has_fault
from tests.shared_data import shared


def state_of(contents):
    return contents.other["sam_state"][""]


def real(*parts, **options):
    path = shared(*parts)
    return accepted({path.name: path.read_bytes()}, **options).contents


def test_a_fit_keeps_its_last_two_states_and_its_noise():
    contents = accepted(saved_by_r("sam-fit.rds")).contents
    state, stock_n = state_of(contents), contents.tables["stock_n"]
    assert state.years == (2020, 2021) and state.f_keys.tolist() == [[0, 1, 1]]
    assert np.exp(state.mean(2020, stock_n)) == pytest.approx([1400, 840, 700, 0.14, 0.56])
    assert state.covariance(2021)[1, :3] == pytest.approx([0.01, 0.04, 0.01])
    assert state.covariance(2020)[1, :3] == pytest.approx([0.005, 0.015, 0.005])
    assert state.process_sd == pytest.approx([0.6, 0.15, 0.15])
    assert state.f_noise == pytest.approx(np.array([[0.09, 0.048], [0.048, 0.04]]))
    assert state.mean_recruits(stock_n) == pytest.approx(1200)
    assert state.landed_share == AgeTable.of([1, 2, 3], [0.25, 0.75, 1], [2021])
    assert (contents.tables["mat"].years[-1], contents.tables["catch_wt"].years[-1]) == (2023, 2021)
    f = contents.tables["f"]
    assert state.gives(f) and not state.gives(AgeTable(f.ages, f.years, 1.01 * f.values))


@pytest.mark.parametrize(("flag", "correlation"), [(0, 0), (1, 0.8), (4, 0.99)])
def test_the_noise_of_f_follows_the_correlation_flag(flag, correlation):
    state = state_of(read_sam("fit", changed_fit(SAVED / "sam-fit.rds", conf__corFlag=flag)).contents)
    assert state.f_noise[0, 1] == pytest.approx(0.06 * correlation)


@pytest.mark.parametrize("change", [{"conf__corFlag": 9}, {"conf__corFlag": 3}, {"pl__logSdLogN": 0}])
def test_a_fit_whose_noise_cannot_be_read_is_imported_without_it(change):
    output = read_sam("fit", changed_fit(SAVED / "sam-fit.rds", **change))
    assert "sam_state" not in output.contents.other and has_fault(output.notices, "state-not-kept")


@pytest.mark.parametrize("names", [["sam-forecasts.RData"], ["sam-retro.RData", "sam-forecasts.RData"]])
def test_the_fit_within_forecasts_and_a_retrospective_is_one_fit(names):
    alone, within = accepted(saved_by_r("sam-fit.rds")).contents, accepted(saved_by_r(*names)).contents
    assert within.tables == alone.tables and state_of(within) == state_of(alone)


def test_it_survives_an_export_and_another_unit():
    contents = accepted(saved_by_r("sam-fit.rds")).contents
    contents.year, contents.stock = 2021, {"code": "cod"}
    for files in (bundle_files(contents), {"cod.xlsx": workbook(contents)}):
        assert state_of(accepted(files).contents) == state_of(contents)
    assert state_of(accepted(saved_by_r("sam-fit.rds"), units={"numbers": "millions"}).contents) == state_of(contents)


def test_an_edit_that_spoils_the_covariance_is_refused():
    rows = state_of(accepted(saved_by_r("sam-fit.rds")).contents).table.rows
    spoilt = [(*row[:4], 5.0) if row[:4] == ("covariance", 2021, 1, 0) else row for row in rows]
    assert has_fault(KIND.faults("", KIND.from_cells(KIND.table(spoilt))), "impossible-value", quantity="sam_state")
    short = [row for row in rows if row[:4] != ("covariance", 2021, 1, 0)]
    assert has_fault(KIND.faults("", KIND.from_cells(KIND.table(short))), "missing-value", quantity="sam_state")


@pytest.mark.parametrize("file", ["blue-whiting-2024/model.RData", "herring-four-fleets/fakesplit.RData"])
def test_the_noise_that_is_built_is_the_noise_that_sam_reports(file):
    path = shared("models", "sam", file)
    (fit,) = load(path.name, path.read_bytes(), Allowance()).values()
    reported = state_of(read_sam("fit", fit).contents).f_noise
    fit.value = [NULL if name == "rep" else part for name, part in fit.items()]
    assert state_of(read_sam("fit", fit).contents).f_noise == pytest.approx(reported, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(("case", "year"), [("sam-blue-whiting-2024", 2024), ("sam-north-sea-cod-2021", 2020)])
def test_paths_start_where_sams_own_do(case, year):
    contents = real(json.loads(shared("ices-advice", case, "answers.json").read_text(encoding="utf-8"))["input"])
    replay = json.loads(shared("ices-advice", case, "replay.json").read_text(encoding="utf-8"))[0]
    state = state_of(contents)
    noise = np.array(replay["start_z"]) @ np.linalg.cholesky(state.covariance(year)).T
    paths = state.mean(year, contents.tables["stock_n"]) + noise
    f = state.f_by_fleet(paths[:, len(state.ages) :]).sum(axis=1)
    first, last = (state.ages.index(age) for age in contents.fbar)
    assert f[:, first : last + 1].mean(axis=1) == pytest.approx(replay["answers"][0]["fbar"], rel=1e-6)


def test_norwegian_herring_is_read_from_its_forecast():
    contents = real("ices-advice", "norwegian-herring-2024", "forecast_2024.Rda", units={"numbers": "millions"})
    state = state_of(contents)
    assert state.f_noise is None and state.drift.alpha.size == 10
    assert state.mean_recruits(contents.tables["stock_n"]) == pytest.approx(11_271.050)
    assert contents.tables["mat"].years[-1] == 2027
