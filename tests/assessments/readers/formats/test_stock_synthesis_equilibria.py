"""Runs of Stock Synthesis with areas, Pope's F, bycatch, platoons, changing M or another recruitment curve."""

import gzip
import json
import re

import numpy as np
import pytest

from assessments.readers import Source, read, sources_at
from assessments.readers.limits import Allowance
from assessments.readers.sources import unpack
from assessments.readers.writers import bundle_files, workbook
from simulations.population.recruitment.model_curves import ModelCurve
from tests.assessments.readers.formats import spatial_report
from tests.assessments.readers.formats.small_report import own_points, run_folder
from tests.assessments.readers.formats.test_stock_synthesis import calculate, points
from tests.assessments.readers.reading_aids import accepted, zipped
from tests.shared_data import shared
from tests.simulations.checked_runs import codes


@pytest.fixture(scope="module")
def spatial():
    return accepted({"Report.sso": spatial_report.report()})


def test_areas_popes_f_bycatch_and_a_changing_m_give_the_models_own_points(spatial):
    structure, true, own = spatial.contents.structure, spatial_report.STOCK, spatial_report.own_points()
    assert spatial.warnings == [] and structure.pope
    assert structure.movement == pytest.approx(true.movement) and structure.fixed_f == pytest.approx(true.fixed_f)
    assert [structure.areas_of(fleet) for fleet in structure.fleets] == [[1], [2], [2]]
    assert calculate(spatial.contents, "msy")["B0"].value == pytest.approx(own["SSB_unfished"], rel=2e-5)
    percent = 100 * own["SSB_SPR"] / own["SSB_unfished"]
    spatial.contents.scenarios["per-recruit", "base"]["spr"] = [percent]
    at_target = next(point for point in calculate(spatial.contents, "per-recruit").points if "%SPR" in point.name)
    assert (at_target.value, 1000 * at_target.yield_) == pytest.approx(
        (own["annF_SPR"], own["Dead_Catch_SPR"]), rel=3e-5
    )


def test_its_yearly_tables_leave_the_models_own_survivors(spatial):
    n, m, f = (spatial.contents.tables[name].values for name in ("stock_n", "m", "f"))
    assert (n * np.exp(-m - f))[:-1, :-2] == pytest.approx(n[1:, 1:-1], rel=3e-5)
    assert m[0, 1:] == pytest.approx(0.8 * m[-1, 1:], rel=0.01)


def test_its_structure_travels_in_a_bundle_and_a_workbook(spatial):
    for files in (bundle_files(spatial.contents), {"stock.xlsx": workbook(spatial.contents)}):
        assert accepted(files).contents.structure == spatial.contents.structure


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [("MOVEMENT report", "OTHER report", "MOVEMENT"), ("from_1to_2", "from_1to_2_BLK1repl_2003", "movement")],
)
def test_movement_that_is_not_known_is_refused_by_name(old, new, name):
    structure = accepted({"Report.sso": spatial_report.report().replace(old, new)}).contents.structure
    assert name in structure.unverified[0]


# Stock Synthesis 3.30.25 gave these SSBs at an SPR of 40% for its test model Simple, with each curve in turn. Its
# unfished SSB is 49,766.2 t, from 6,714.74 thousand recruits.
@pytest.mark.parametrize(
    ("function", "parameters", "ssb"),
    [
        (2, (1.3, 0), 14689),
        (7, (0.6, 2), 24257.1),
        (8, (0.6, 1.5), 24543.2),
        (8, (0.7, 0.7), 8212.16),
        (9, (1.2, 0.8), 32548.8),
    ],
)
def test_each_curves_parameters_give_the_ssb_that_stock_synthesis_does(function, parameters, ssb):
    files = run_folder(
        *("Function: 3", f"Function: {function}"),
        *("4 SR_BH_steep 0.7", "4 SR_LN(R0) 8.8\n5 SR_first {}\n6 SR_second {}".format(*parameters)),
        *(f"SSB_unfished {own_points()['SSB_unfished']:.6g}", "SSB_unfished 49766.2"),
        *("Recr_unfished 1000", "Recr_unfished 6714.74"),
    )
    phi0 = 49766.2 / 6714.74
    curve = ModelCurve.of(accepted(files).contents.structure.benchmark, phi0)
    assert curve.equilibrium_ssb(0.4 * phi0) == pytest.approx(ssb, rel=1e-5)


def real(name):
    folder = shared("us-advice", name)
    right = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    return read(sources_at([folder if (folder / "Report.sso.gz").exists() else shared("models", "ss3", name)])), right


def report_of(name):
    return gzip.decompress((shared("us-advice", name) / "Report.sso.gz").read_bytes()).decode()


@pytest.mark.parametrize(
    "name",
    [
        "sablefish-pope",
        "cod-western-baltic-two-areas",
        "swordfish-four-areas",
        "hake-constant-recruits",
        "hake-ricker-power",
        "dogfish-survival",
        "vermilion-snapper-bycatch",
        "platoons",
    ],
)
def test_real_reports_give_their_own_points(name):
    reading, right = real(name)
    own, msy = right["reference_points"], calculate(reading.contents, "msy")
    ours = {"SSB0": msy["B0"]} | {point: msy[point] for point in ("Fmsy", "Bmsy", "MSY") if point in own}
    ours["F_SPR"] = calculate(reading.contents, "per-recruit")[f"F{100 * right['spr_target']:g}%SPR"]
    assert {key: point.value for key, point in ours.items()} == pytest.approx({key: own[key] for key in ours}, rel=5e-5)
    assert reading.contents.structure.guessed == () and "differs-from-model" not in codes(msy)
    tables = reading.contents.tables
    catch = (tables["catch_n"].values * tables["catch_wt"].values).sum(axis=1)
    assert catch == pytest.approx(reading.contents.series["catch"].values, rel=1e-3)
    assert not {"ssb-mismatch", "unverified-feature"} & {warning.code for warning in reading.warnings}


def test_the_forecasts_settings_are_opened_in_a_folder_and_in_a_zip(tmp_path):
    files = {"forecast.ss": b"1 # benchmarks", "control.ss": b"1 # growth patterns"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    for sources in (sources_at([tmp_path]), unpack([Source("run.zip", zipped(files))], Allowance())):
        opened = {source.name.rpartition("/")[2]: source.data for source in sources}
        assert opened == files | {"control.ss": b""}


def test_a_search_bound_has_no_role_and_a_peak_beyond_it_is_a_serious_warning():
    reading, _ = real("flathead-sole-tier3")
    assert (points(reading)["Fmsy"].role, points(reading)["Bmsy"].role) == ("", "")
    assert codes(calculate(reading.contents, "msy"))["fmsy-beyond-bound"] == "serious"


def test_an_m_that_changes_is_worked_out_where_it_is_not_printed_by_year():
    text = report_of("aleutian-cod-ramp-on-f")
    printed = accepted({"Report.sso": text}).contents
    assert np.ptp(printed.tables["m"].values) > 0.1
    # Versions before 3.30.19 print only the mean of the benchmark years.
    ages = " ".join(map(str, printed.structure.ages))
    mean = " ".join(map(str, printed.structure.m[0, 0]))
    older = f"\nNatural_Mortality_Bmark\nBio_Pattern Sex Settlement Seas {ages}\n1 1 1 1 {mean}\n\nOTHER report:43"
    worked_out = accepted({"Report.sso": re.sub(r"\nNatural_Mortality report:43", older, text)}).contents
    assert worked_out.structure.m == pytest.approx(printed.structure.m)
    for table in ("m", "f"):
        assert worked_out.tables[table].values == pytest.approx(printed.tables[table].values, abs=5e-5)


def test_constant_recruitment_gives_msy_with_no_settings():
    contents = read(sources_at([shared("faults", "sources", "ss-constant-recruitment")])).contents
    msy = calculate(contents, "msy")
    assert [msy[name].value for name in ("Fmsy", "MSY", "Bmsy")] == pytest.approx([0.34195, 538.39, 592.37], rel=2e-5)
