"""BAM's fits: a simulated one, and the real ones of the shared data."""

import gzip
import json

import pytest

from assessments.models import Assessment
from assessments.readers import Source, read, sources_at
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.status import status_of
from simulations import Inputs, get_analysis
from simulations.data.structure_rows import entries, from_entries
from tests.assessments.readers.formats import small_bam
from tests.assessments.readers.formats.small_bam import fit, rdat
from tests.assessments.readers.formats.test_misread_models import calculate
from tests.assessments.readers.reading_aids import accepted, causes_of_refusal
from tests.errors import has_fault
from tests.records import command
from tests.shared_data import shared

TONNES_IN_KLB = 0.45359237
CASES = {"red-porgy": 9e-3, "tilefish-text": 5e-3, "black-sea-bass": 1e-3, "cobia": None}


def roles(reading):
    return {point.role: point.point for point in reading.points if point.role}


@pytest.mark.parametrize("rec_model", ["BH-steep", "Mean"])
def test_with_no_settings_the_analyses_give_the_models_own_points(rec_model):
    parts = fit(rec_model)
    own, reading = parts["parms"], accepted(rdat(parts))
    msy, per_recruit = calculate(reading, "msy"), calculate(reading, "per-recruit")
    assert msy["Fmsy"].value == pytest.approx(own["Fmsy"], abs=0.001)
    assert msy["Bmsy"].value == pytest.approx(own["SSBmsy"], rel=2e-3)
    assert msy["MSY"].value == pytest.approx(own["msy.klb"] * TONNES_IN_KLB, rel=1e-5)
    assert per_recruit["F40%SPR"].value == pytest.approx(own["F40"], abs=0.001)
    assert not [doubt for doubt in msy.warnings if "model" in doubt.code]
    assert roles(reading) == {"f-target": "Fmsy", "b-target": "Bmsy", "b-limit": "MSST"}
    structure = reading.contents.structure
    assert from_entries(entries(structure)) == structure


def test_the_tables_hold_thousands_and_the_kg_of_one_fish():
    parts = fit()
    tables = accepted(rdat(parts)).contents.tables
    landings = (tables["landings_n"].values * tables["landings_wt"].values).sum(axis=1)
    assert landings == pytest.approx(parts["t.series"]["total.L.klb"] * TONNES_IN_KLB, rel=1e-5)
    assert tables["stock_n"].values[0, 0] == pytest.approx(small_bam.R0 / 1000)


def test_a_coarse_grid_is_named_as_the_cause_of_a_difference():
    reading = accepted(rdat(fit(step=0.05)))
    assert "model-on-grid" in [doubt.code for doubt in calculate(reading, "per-recruit").warnings]
    assert "model-off-peak" in [doubt.code for doubt in calculate(reading, "msy").warnings]


def test_an_fmsy_at_the_top_of_the_grid_gives_way_to_the_proxy_and_so_does_its_msst():
    parts = fit("Mean", top=0.3)
    reading = accepted(rdat(parts))
    assert has_fault(reading.notices, "point-at-bound", point="Fmsy")
    assert roles(reading) == {"f-target": "F40%SPR", "b-target": "B40%SPR", "b-limit": "MSST"}
    msst = next(point.value for point in reading.points if point.point == "MSST")
    assert msst == pytest.approx(parts["parms"]["msst.F40"])


def test_gzipped_text_and_windows_text_give_the_same():
    text = rdat(fit(step=0.1))["bam.rdat"]
    plain = accepted({"bam.rdat": text}).contents.structure
    assert accepted({"bam.rdat.gz": gzip.compress(text.encode())}).contents.structure == plain
    assert accepted({"run.txt": text.replace("\n", "\r\n").encode("utf-16")}).contents.structure == plain


def test_a_fit_that_cannot_be_reproduced_is_refused_with_the_cause():
    parts = fit(step=0.1)
    parts["t.series"]["SSB"][5] *= 1.1
    assert has_fault(causes_of_refusal(rdat(parts)), "ssb-mismatch", year=2006)
    del parts["a.series"]["reprod"]
    assert has_fault(causes_of_refusal(rdat(parts)), "unexpected-layout", name="a.series$reprod")


def test_the_status_judges_the_mean_f_of_three_years_by_fmsy_though_there_is_one_proxy(db):
    parts = fit()
    sources = [Source(name, text.encode()) for name, text in rdat(parts).items()]
    status = status_of(import_assessment(sources, ImportRequest(stock="s")).saved)
    assert status.framework.code == "us"
    assert status.fishing.ratio == pytest.approx(parts["parms"]["Fend.Fmsy.mean"], rel=1e-5)
    assert status.biomass.ratio == pytest.approx(parts["t.series"]["SSB"][-1] / parts["parms"]["msst"], rel=1e-5)


def answers_of(case):
    return json.loads(shared("us-advice", f"bam-{case}", "answers.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("case", "step_over_fmsy"), CASES.items())
def test_real_fits_give_their_own_points(case, step_over_fmsy):
    reading, answers = read(sources_at([shared("us-advice", f"bam-{case}")])), answers_of(case)
    assert reading.errors == reading.warnings == []
    if step_over_fmsy is None:
        assert calculate(reading, "per-recruit")["F40%SPR"].value == pytest.approx(answers["F40"], rel=1e-3)
        return
    result = calculate(reading, "msy")
    assert result["MSY"].value == pytest.approx(answers["MSY"] * TONNES_IN_KLB, rel=1e-4)
    assert result["Fmsy"].value == pytest.approx(answers["Fmsy"], rel=step_over_fmsy)
    assert result["Bmsy"].value == pytest.approx(answers["SSBmsy"], rel=step_over_fmsy)


@pytest.mark.parametrize(("case", "mfmt"), [("black-sea-bass", "Fmsy"), ("cobia", "F40")])
def test_real_fits_have_their_own_status(db, case, mfmt):
    command("import_assessment", shared("us-advice", f"bam-{case}"), "--stock", "s")
    status, answers = status_of(Assessment.objects.get()), answers_of(case)
    assert status.fishing.ratio == pytest.approx(answers["F_over_Fmsy"] * answers["Fmsy"] / answers[mfmt], rel=1e-5)
    assert status.biomass.ratio == pytest.approx(answers["ssb"][-1] / answers["MSST"], rel=1e-5)
    assert status.doubts == []


def run_on_all_inputs(parts, analysis, **settings):
    held = accepted(rdat(parts)).contents
    inputs = Inputs(held.tables, held.series, held.fbar, units=held.units, structure=held.structure, other=held.other)
    return get_analysis(analysis).run(inputs, **held.scenarios.get((analysis, "base"), {}) | settings)


def test_the_present_f_of_an_analysis_is_the_mean_that_the_status_judges():
    parts = fit()
    ratio = run_on_all_inputs(parts, "msy")["F_over_Fmsy"]
    assert ratio.value == pytest.approx(parts["parms"]["Fend.Fmsy.mean"], rel=3e-3)
    assert "geometric mean" in ratio.note
    present = run_on_all_inputs(parts, "per-recruit")["Fcurrent"]
    assert present.value == pytest.approx(small_bam.F[-3:].prod() ** (1 / 3))


def test_a_forecast_says_so_if_the_models_recruits_are_unlike_the_recent_ones():
    def is_doubted(parts, **settings):
        result = run_on_all_inputs(parts, "forecast", rule="ofl", flim=0.2, **settings)
        return "recruits-unlike-recent" in [doubt.code for doubt in result.doubts]

    parts = fit("Mean")
    assert not is_doubted(parts)
    parts["parms"]["R0"] *= 3
    assert is_doubted(parts)
    assert not is_doubted(parts, recruit_years=small_bam.YEARS[-3:].tolist())


def without_last_years(parts, count):
    def cut(values):
        return {name: cut(part) for name, part in values.items()} if isinstance(values, dict) else values[:-count]

    yearly = {name: cut(parts[name]) for name in ("N.age", "F.age", "Z.age", "t.series", "CLD.est.mats")}
    return parts | yearly | {"parms": parts["parms"] | {"endyr": small_bam.YEARS[-1 - count]}}


@pytest.mark.parametrize("name", ["sim/endyr200{}-bam.rdat", "retro{}/bam.rdat", "bam_retro{}.rdat"])
def test_shorter_fits_that_are_named_as_peels_are_taken_for_them(name):
    parts = fit(step=0.1)
    shorter = {name.format(count): rdat(without_last_years(parts, count))["bam.rdat"] for count in (1, 2)}
    reading = accepted(rdat(parts) | shorter)
    assert reading.last_year == small_bam.YEARS[-1]
    assert "peels" in reading.contents.other
    assert reading.warnings == []
