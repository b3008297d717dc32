"""Runs of Stock Synthesis with areas, Pope's F, bycatch, platoons, changing M or another recruitment curve."""

import gzip
import json
import re

import numpy as np
import pytest

from assessments.readers import read, sources_at
from tests.assessments.readers.formats.test_stock_synthesis import calculate, points
from tests.assessments.readers.reading_aids import accepted
from tests.shared_data import shared
from tests.simulations.checked_runs import codes


def real(name):
    folder = shared("us-advice", name)
    right = json.loads((folder / "answers.json").read_text())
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
