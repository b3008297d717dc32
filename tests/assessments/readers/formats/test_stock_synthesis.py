import gzip
import json
import re
import tracemalloc

import numpy as np
import pytest

from assessments.readers import Source, limits, read, sources_at
from assessments.readers.formats.ss3 import report_file as parser
from assessments.readers.writers import bundle_files, workbook
from simulations import Inputs, get_analysis
from simulations.data.measures import EGGS
from tests.assessments.readers.formats.small_report import YEARS, history, own_points, report, run_folder
from tests.assessments.readers.reading_aids import accepted, attempt, causes_of_refusal, errors_of, refusal, zipped
from tests.errors import has_fault, is_fault, refused
from tests.shared_data import shared
from tests.simulations.checked_runs import codes


def calculate(contents, analysis):
    inputs = Inputs(contents.tables, contents.series, contents.fbar, units=contents.units, structure=contents.structure)
    return get_analysis(analysis).run(inputs, **contents.scenarios.get((analysis, "base"), {}))


def points(reading):
    return {each.point: each for each in reading.points}


def test_the_base_scenarios_give_the_models_own_points():
    reading, own = accepted(run_folder()), own_points()
    msy, per_recruit = (calculate(reading.contents, name) for name in ("msy", "per-recruit"))
    for name, label in {"B0": "SSB_unfished", "Fmsy": "annF_MSY", "Bmsy": "SSB_MSY", "MSY": "Dead_Catch_MSY"}.items():
        assert (msy[name].value, points(reading)[name].value) == pytest.approx((own[label],) * 2, rel=5e-5)
    assert per_recruit["F45%SPR"].value == pytest.approx(own["annF_SPR"], rel=5e-5)
    assert msy.basis == "catch over biomass, ages 1+"
    assert reading.warnings == [] and not [code for code in codes(msy) if re.search("model|guess", code)]


def test_series_and_tables_are_those_of_the_run_and_a_ratio_is_not_kept_as_f():
    contents = accepted(run_folder()).contents
    numbers, catches, ssb, recruits, f = zip(*(history()[year] for year in YEARS), strict=True)
    for name, values in {"ssb": ssb, "recruits": recruits, "fbar": f}.items():
        assert contents.series[name].values == pytest.approx(values, rel=2e-5)
    assert contents.series["ssb_upper"].values == pytest.approx(np.array(ssb) * 1.196, rel=1e-4)
    assert "fbar_upper" not in contents.series
    n, m, f_at_age = (contents.tables[name].values for name in ("stock_n", "m", "f"))
    assert n[:, 1:] == pytest.approx(np.array(numbers)[:, :, 0, 1:].sum(axis=1), rel=1e-5)
    assert (n * np.exp(-m - f_at_age))[:-1, :-2] == pytest.approx(n[1:, 1:-1], rel=5e-5)
    for part, index in (("landings", 1), ("catch", 2)):
        weight = (contents.tables[f"{part}_n"].values * contents.tables[f"{part}_wt"].values).sum(axis=1)
        assert weight == pytest.approx([each[:, index].sum() for each in catches], rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [("(F)/(Fmsy);", "log((F)/(Fmsy));"), ("Info: F_Method", "F_std averaged over N years: 3\nInfo: F_Method")],
)
def test_an_f_that_was_logged_or_averaged_is_worked_out_afresh(change):
    wrong = re.search(r"F_2012 \S+", report())[0]
    series = accepted(run_folder(*change, wrong, "F_2012 9")).contents.series["fbar"]
    assert series.values[-1] == pytest.approx(history()[2012][4], rel=2e-5)


def test_shares_that_were_guessed_are_a_serious_warning():
    reading = accepted({"Report.sso": report()})
    result = calculate(reading.contents, "msy")
    assert is_fault(reading.warnings[0], "structure-guessed") and re.search(r"\b201\d\b", reading.warnings[0])
    assert codes(result)["structure-guessed"] == "serious"
    assert result["Fmsy"].value == pytest.approx(own_points()["annF_MSY"], rel=5e-5)
    assert reading.contents.scenarios["per-recruit", "base"]["spr"][0] == 45


def test_printed_benchmark_years_need_no_guess():
    files = run_folder("Function: 3", "Function: 3\nBenchmark_years: 2012 2012 2012 2012 2001 2005 2001 2012")
    structure = accepted({"Report.sso": files["Report.sso"]}).contents.structure
    assert structure.guessed == () and structure.fleet_shares == pytest.approx([0.9, 0.1], rel=1e-4)


def test_a_forecast_report_of_another_run_is_not_used():
    reading = accepted(run_folder("10:00:00", "11:30:00"))
    assert has_fault(reading.warnings, "other-run", file="Forecast-report.sso") and reading.contents.structure.guessed


def test_every_way_of_saving_it_gives_the_same():
    files, plain = run_folder(), accepted(run_folder()).contents
    ways = [
        {f"{name}.gz" if name.endswith("sso") else name: gzip.compress(text.encode()) for name, text in files.items()},
        {name: text.replace("\n", "\r\n") for name, text in files.items()},
        {"run.zip": zipped({f"base/{name}": text for name, text in files.items()})},
        {name.replace("Report", "base_2024"): text for name, text in files.items()},
        files | {"profile-1/Report.sso": report().replace("SR_BH_steep 0.7", "SR_BH_steep 0.5")},
    ]
    for way in ways:
        assert accepted(way).contents == plain


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("Spawn_timing_in_season: 0", "Spawn_timing_in_season: 0.2", "spawning time"),
        ("1 NatM_uniform_Fem_GP_1", "1 NatM_uniform_Fem_GP_1_BLK1repl_2005", "changes over the years"),
        ("1 NatM_uniform_Fem_GP_1", "1 Herm_Infl_age", "sex change"),
        ("AGE_SELEX report", "LEN_SELEX report", "AGE_SELEX"),
        ("Exploit(bio)", "something_new", "basis of F"),
    ],
)
def test_an_unverified_feature_keeps_the_results_and_refuses_recalculation_by_name(old, new, name):
    reading = accepted({"Report.sso": run_folder(old, new)["Report.sso"]})
    assert len(reading.contents.series["ssb"].years) == 12 and "Bmsy" in points(reading)
    assert has_fault(reading.warnings, "unverified-feature", file="Report.sso")
    # The forecast falls back on the yearly tables, which such a run lacks.
    causes = {"per-recruit": "unverified-structure", "msy": "unverified-structure", "forecast": "missing-quantity"}
    for analysis, code in causes.items():
        with refused(code) as caught:
            calculate(reading.contents, analysis)
        assert name in str(caught.value)


def test_another_recruitment_curve_refuses_only_msy():
    reading = accepted(run_folder("Function: 3", "Function: 5"))
    contents = reading.contents
    assert calculate(contents, "per-recruit")["F45%SPR"].value == pytest.approx(own_points()["annF_SPR"], rel=5e-5)
    assert has_fault(reading.warnings, "unverified-recruitment-curve", name="hockey-stick")
    with refused("unverified-recruitment-curve") as caught:
        calculate(contents, "msy")
    assert "hockey-stick" in str(caught.value)


def test_eggs_are_not_taken_for_tonnes():
    reading = accepted(run_folder("slope_wt_Fem_GP_1 0", "slope_wt_Fem_GP_1 0.1"))
    assert "ssb" not in reading.contents.series and "spawning_output_lower" in reading.contents.series
    assert (points(reading)["B0"].unit, calculate(reading.contents, "msy")["B0"].unit) == (EGGS, EGGS)


def test_a_model_in_grams_and_millions_gives_the_same_points():
    plain, other = (
        calculate(accepted(run_folder(), units=units).contents, "msy")
        for units in ({}, {"weight": "g", "numbers": "millions"})
    )
    assert codes(other) == codes(plain)
    for name in ("Fmsy", "MSY", "B0", "Fmed"):
        assert other[name].value == pytest.approx(plain[name].value, rel=1e-6)


@pytest.mark.parametrize(
    "changes", [(), ("1 NatM_uniform_Fem_GP_1", "1 M2_pred1"), ("slope_wt_Fem_GP_1 0", "slope_wt_Fem_GP_1 1")]
)
def test_the_structure_travels_in_a_bundle_and_a_workbook(changes):
    contents = accepted(run_folder(*changes, "F_std trawl", "F_std =trawl")).contents
    bundle = bundle_files(contents)
    assert b",=trawl" not in bundle["structure.csv"]
    for files in (bundle, {"stock.xlsx": workbook(contents)}):
        again = accepted(files).contents
        assert (again.structure, again.series, again.scenarios) == (
            contents.structure,
            contents.series,
            contents.scenarios,
        )


def test_a_faulty_structure_in_a_bundle_is_refused_by_its_place():
    bundle = bundle_files(accepted(run_folder()).contents)
    broken = re.sub(rb"(\nm,,Males born in season 1,1,,)[^,]+", rb"\1x", bundle["structure.csv"])
    assert re.search(r"structure.csv, line \d+: “x” is not a number", refusal(bundle | {"structure.csv": broken}))


@pytest.mark.parametrize("change", [("dead(B):_", "x(B):_"), (" F:_", " x:_")])
def test_a_report_without_a_column_of_the_fleets_is_refused(change):
    assert has_fault(errors_of(run_folder(*change)), "unexpected-layout", file="Report.sso")


def test_a_report_cut_anywhere_is_refused_or_is_not_recalculated_wrongly():
    text, packed = report(), gzip.compress(report().encode())
    assert has_fault(errors_of({"Report.sso.gz": packed[: len(packed) // 2]}), "damaged-file", file="Report.sso.gz")
    assert has_fault(causes_of_refusal({"Report.sso": ""}), "damaged-file", file="Report.sso")
    for end in range(300, len(text) - 10, len(text) // 12):
        reading = attempt({"Report.sso": text[:end]})
        assert reading.errors or reading.contents.structure.unverified


def test_a_large_report_is_read_without_copies_of_it(monkeypatch):
    padding = "1 2001 " + "0.123456 " * 100 + "\n"
    data = report().replace("1 2001 5 6\n", padding * 20_000).encode()
    tracemalloc.start()
    sections = parser.ReportFile("Report.sso", data).sections
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "catch_at_age" in sections and peak < len(data) / 10
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", limits.MEGABYTE)
    assert read([Source("Report.sso", data)]).errors == []
    monkeypatch.setattr(parser, "MAX_REPORT_BYTES", limits.MEGABYTE)
    assert has_fault(errors_of({"Report.sso.gz": gzip.compress(data, 1)}), "too-large", file="Report.sso.gz")


def real(name):
    folder = shared("models", "ss3", name)
    return read(sources_at([folder])), json.loads((folder / "answers.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "name",
    ["hake-southern-four-seasons", "herring-one-fleet", "lingcod-north-discards", "simple-3.24", "simple-3.30.25"],
)
def test_real_reports_give_their_own_points(name):
    reading, right = real(name)
    own, msy = right["reference_points"], calculate(reading.contents, "msy")
    ours = {"SSB0": msy["B0"], "Fmsy": msy["Fmsy"], "Bmsy": msy["Bmsy"], "MSY": msy["MSY"]}
    ours["F_SPR"] = calculate(reading.contents, "per-recruit")[f"F{100 * right['spr_target']:g}%SPR"]
    assert {key: point.value for key, point in ours.items()} == pytest.approx({key: own[key] for key in ours}, rel=3e-5)
    assert reading.contents.series["ssb"].at(right["years"]) == pytest.approx(right["ssb"])
    assert reading.warnings == [] and "serious" not in codes(msy).values()


def test_the_vendaces_flat_top_is_explained():
    result = calculate(real("vendace-flat-top")[0].contents, "msy")
    (doubt,) = (each for each in result.doubts if "model" in each.code)
    assert doubt.code == "model-off-peak" and "5.6% above" in doubt and "only 0.03% more" in doubt


def test_the_cod_of_two_areas_keeps_its_f_as_a_rate_and_not_a_ratio():
    reading, right = real("cod-western-baltic-two-areas")
    f_msy = right["reference_points"]["Fmsy"]
    assert reading.contents.series["fbar"].at(right["years"]) == pytest.approx(np.array(right["f_as_reported"]) * f_msy)
    assert points(reading)["Fmsy"].value == f_msy
