"""Parts of models' output that are easily taken for something else. The files are in tests/cases/models."""

import re

import numpy as np
import pytest

from assessments.readers import read, sources_at
from assessments.readers.formats.r.container import load
from assessments.readers.formats.r.objects import RObject, strings
from assessments.readers.formats.r.sam import read_sam
from assessments.readers.formats.r.wham import read_wham
from assessments.readers.limits import Allowance
from simulations import Inputs, get_analysis
from tests.assessments.readers.formats.small_report import own_points, report, run_folder
from tests.assessments.readers.reading_aids import SAVED, accepted, attempt, lowestoft, messages, saved_by_r
from tests.errors import has_fault
from tests.shared_data import ROOT, shared

CASES = ROOT / "tests" / "cases" / "models"
HEAD = "#_KeyWords"
# Some tests call a reader without the guard that an import puts around it.
pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")


def case(name):
    reading = read(sources_at([CASES / name]))
    assert reading.errors == []
    return reading


def calculate(reading, analysis, **settings):
    held = reading.contents
    inputs = Inputs(
        held.tables, held.series, held.fbar, plus_group=held.plus_group, units=held.units, structure=held.structure
    )
    return get_analysis(analysis).run(inputs, **held.scenarios.get((analysis, "base"), {}) | settings)


def roles(reading):
    return {point.point: point.role for point in reading.points}


def changed_fit(path, **parts):
    """A saved fit, with other values in these parts. `opt__convergence` stands for opt$convergence."""
    (fit,) = load(path.name, path.read_bytes(), Allowance()).values()
    for place, value in parts.items():
        *outer, name = place.split("__")
        holder = fit
        for step in outer:
            holder = holder[step]
        holder.attributes["names"] = strings([name, *holder.names])
        holder.value.insert(0, RObject("numbers", np.array(value, dtype=float, ndmin=1)))
    return fit


def test_a_fitted_catch_less_observed_landings_is_no_discard():
    reading = case("phantom-discards")
    msy = calculate(reading, "msy", model="constant", a=40000)
    assert (round(msy["MSY"].value), round(msy["Fmsy"].value, 3)) == (19_261, 0.365)
    assert has_fault(reading.warnings, "discards-set-to-zero", quantity="discards_n")


def test_the_shares_that_stf_leaves_are_no_catch():
    reading = case("stf-years")
    assert reading.contents.tables["landings_n"].years[-1] == 2020
    advice = calculate(reading, "forecast", fmsy=0.3)["Catch_advice"]
    assert (advice.year, round(advice.value)) == (2022, 13_412)


def test_a_fit_gets_the_biology_of_the_stock_beside_it():
    series = case("fit-beside-stock").contents.series
    assert [series[name].values[-1] for name in ("ssb", "fbar", "recruits")] == pytest.approx([34780, 0.4, 44369], 2e-5)


def test_thousands_times_kg_are_tonnes():
    reading = case("flr-unit-expression")
    assert (reading.contents.units["biomass"], reading.contents.series["catch"].values[-1]) == ("t", 13_940.5)
    assert reading.warnings == []


@pytest.mark.parametrize(
    ("product", "unit"),
    [("1000 * kg", "t"), ("kg * 10^3", "t"), ("1e+06 * g", "t"), ("thousands * g", "kg"), ("NA * kg", None)],
)
def test_a_product_of_units_is_multiplied_out(product, unit):
    text = lowestoft("10\n20", title=f"Dab catch (units : {product} )", code=1, layout=5)
    assert accepted({"caton.txt": text}).contents.units.get("biomass") == unit


def test_integer64_is_read_as_its_integers():
    reading = case("r-integer64/summary.rds")
    assert reading.contents.series["recruits"].values[[0, -1]].tolist() == [3.1e9, 4.2e9]


@pytest.mark.parametrize(("name", "f40"), [("fit.rds", 0.339), ("control.rds", 0.211)])
def test_whams_extra_mortality_is_part_of_m(name, f40):
    reading = case(f"wham-extra-mortality/{name}")
    assert round(calculate(reading, "per-recruit")["F40%SPR"].value, 3) == f40
    assert has_fault(reading.notices, "extra-mortality") == (name == "fit.rds")


def test_the_f_of_a_seasonal_fleet_leaves_the_models_survivors():
    reading = case("wham-fleet-seasons")
    n, m, f = (reading.contents.tables[name].values for name in ("stock_n", "m", "f"))
    assert (n * np.exp(-m - f))[:-1, :-2] == pytest.approx(n[1:, 1:-1])
    assert has_fault(reading.warnings, "fleet-seasons", quantity="f")


def test_a_seasonal_fleet_that_is_done_before_spawning_has_all_its_f_before_it():
    fit = changed_fit(CASES / "wham-fleet-seasons/fit.rds", input__data__spawn_seasons=2)
    tables = read_wham("fit", fit).contents.tables
    assert (tables["m_spwn"].values == 0.5).all() and (tables["f_spwn"].values == 1).all()


@pytest.mark.parametrize(
    ("steps", "target"), [([0.4, 0.5, 0.5], "Fmsy"), ([0.5, 1.4, 3.7], "F40%SPR"), ([50, 50, 50], "F40%SPR")]
)
def test_an_fmsy_that_wham_did_not_arrive_at_leaves_the_role_to_the_proxy(steps, target):
    search = {"rep__log_FMSY_static": np.log(steps[-1]), "rep__log_FMSY_iter_static": np.log(steps)}
    output = read_wham("fit", changed_fit(SAVED / "wham.rds", input__data__recruit_model=3, **search))
    assert roles(output) == {"Fmsy": "", "F40%SPR": ""} | {target: "f-target"}


@pytest.mark.parametrize(
    ("reader", "name", "parts", "check"),
    [
        (read_sam, "sam.rda", {"opt__convergence": 1}, "optimiser"),
        (read_sam, "sam.rda", {"sdrep__pdHess": 0}, "hessian"),
        (read_sam, "sam.rda", {"sdrep__gradient.fixed": [0, -2]}, "gradient"),
        (read_wham, "wham.rds", {"na_sdrep": 1}, "hessian"),
        (read_wham, "wham.rds", {"final_gradient": np.nan}, "gradient"),
    ],
)
def test_each_sign_of_a_failed_fit_is_kept(reader, name, parts, check):
    assert "convergence" not in reader("fit", changed_fit(SAVED / name)).contents.other
    assert reader("fit", changed_fit(SAVED / name, **parts)).contents.other["convergence"][""].column("check") == [
        check
    ]


def test_sam_names_a_mortality_that_is_not_read():
    assert has_fault(read_sam("fit", changed_fit(SAVED / "sam.rda", pl__logitFseason=1)).warnings, "unread-mortality")


@pytest.mark.parametrize(
    ("objective", "gradient", "code"),
    [(812.5, 3.2, "not-converged"), (812.5, 0.01, "large-gradient"), (900, 3.2, "convergence-unknown")],
)
def test_asaps_gradient_is_that_of_its_own_par_file(objective, gradient, code):
    results = (
        (SAVED / "asap.rdat")
        .read_text(encoding="utf-8")
        .replace("list(", 'list(structure(list(812.5), names = "lk.total"), ', 1)
    )
    results = results.replace('c("info"', 'c("like", "info"')
    par = f"# Number of parameters = 9  Objective function value = {objective}  Maximum gradient component = {gradient}"
    assert has_fault(messages(accepted({"run.rdat": results, "run.par": par})), code)


def test_asaps_list_reads_alike_from_an_rds():
    assert accepted(saved_by_r("asap.rds")).contents == accepted(saved_by_r("asap.rdat")).contents


def test_the_steepness_of_the_benchmark_is_found_in_the_newer_line():
    files = run_folder("SR_BH_steep 0.7", "SR_BH_steep 0.9")
    files["Forecast-report.sso"] += "Bench:  Steepness_Recr_SSB 0.7 1000 1\n"
    assert calculate(accepted(files), "msy")["Fmsy"].value == pytest.approx(0.18494, abs=1e-5)


def seeking(goal):
    line = re.search(r"Dead_Catch_MSY .*", report())[0]
    return accepted(run_folder(HEAD, f"MSY_basis:_{goal}\n{HEAD}", line, "Dead_Catch_MSY 950000 0\nRet_Catch_MSY 99 0"))


def test_profit_is_not_msy():
    reading = seeking("find_Fmey_to_maximize_profits_(retained_catch_revenue_-_fleet_cost")
    assert {"Fmey", "Bmey", "Profit_MEY"} <= set(roles(reading)) and not {"Fmsy", "MSY"} & set(roles(reading))
    assert not any(roles(reading).values()) and has_fault(reading.warnings, "profit-not-msy")
    assert "differs-from-model" not in [warning.code for warning in calculate(reading, "msy").warnings]


def test_an_fmsy_for_landings_keeps_its_role_and_one_that_was_given_does_not():
    reading = seeking("find_Fmsy_to_maximize_retained_catch")
    assert roles(reading)["Fmsy"] == "f-target" and "MSY" not in roles(reading)
    assert reading.contents.scenarios["msy", "base"]["yield_of"] == "landings"
    assert not any(roles(seeking("set_Fmsy_using_input_Fmult")).values())


def test_an_spr_target_that_was_not_reached_is_no_proxy():
    files = run_folder()
    files["Forecast-report.sso"] += "SPR_calc 0.6\n"
    reading = accepted(files)
    assert "F45%SPR" not in roles(reading) and has_fault(reading.notices, "point-at-bound", point="F_SPRtarget")


def test_f01_and_the_f_at_the_biomass_limit_are_imported():
    reading = accepted(run_folder("annF_MSY", "annF_F01 0.12 0\nannF_Blim 0.3 0\nannF_MSY"))
    values = {point.point: point.value for point in reading.points}
    assert (values["F0.1"], values["F_Blimit"]) == (0.12, 0.3)
    assert values["Fmsy"] == pytest.approx(own_points()["annF_MSY"], rel=1e-5)


def test_a_model_of_one_sex_says_that_its_ssb_counts_both():
    assert has_fault(read(sources_at([shared("models", "ss3", "herring-one-fleet")])).notices, "ssb-of-both-sexes")
    assert not has_fault(accepted(run_folder()).notices, "ssb-of-both-sexes")


TABLE = "Year 1 2\n2019 1 2\n2020 3 4\n"


@pytest.mark.parametrize(
    ("model", "files"),
    [
        ("SMS", {"canum.in": TABLE, "summary.out": "Year Quarter Species.n Age M1 M2 M F\n2020 1 1 0 0 0 1 0\n"}),
        ("Gadget", {f"catch{number}": f"; Gadget version 2.3.7 running\n{TABLE}" for number in range(30)}),
        ("MULTIFAN-CL", {"plot.rep": f"# MULTIFAN-CL Viewer\n{TABLE}", "catch.rep": TABLE}),
        ("CASAL", {"mpd.out": f"CASAL (C++ algorithmic stock assessment laboratory)\n{TABLE}"}),
    ],
)
def test_a_model_that_cannot_be_read_is_named_once(model, files):
    reading = attempt(files)
    assert len(reading.errors) == 1 and model in reading.errors[0]
    assert len(reading.warnings) == 1 and has_fault(reading.warnings, "other-program", name=model)


def test_such_a_fit_in_a_workspace_is_not_read_as_tables():
    reading = attempt(saved_by_r("other-models.RData"))
    assert reading.errors and [warning.place["name"] for warning in reading.warnings] == ["BAM", "JABBA", "SPiCT"]
    assert len(reading.parts) == 3
