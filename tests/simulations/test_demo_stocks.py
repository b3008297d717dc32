"""The demo bundles and real folders, read as the importer reads them."""

import numpy as np
import pytest
from pytest import approx

from fixtures import simulate_cod, simulate_dab
from simulations.analyses import get_analysis
from simulations.errors import InputError
from tests.shared_data import ROOT, shared
from tests.simulations.checked_runs import demo, load, run

SIMULATED = ROOT / "fixtures" / "simulated-cod"


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("cod-north-sea", "variability"),
        ("yellowtail-georges-bank", "dynamic-pool"),
        ("mackerel-nw-atlantic", "dynamic-pool"),
        ("albacore-south-atlantic", "surplus-production"),
        ("simulated-cod", "msy"),
        ("simulated-cod", "vpa"),
        ("simulated-cod", "dynamic-pool"),
        ("simulated-cod", "surplus-production"),
        ("simulated-cod", "variability"),
    ],
)
def test_a_demo_stock_gives_every_point_with_no_settings_typed(code, name):
    inputs, saved = demo(code)
    result = get_analysis(name).run(inputs, **saved.get(name, {}))
    assert [point.name for point in result.points if point.value is None] == []


def test_icelandic_cod_runs_the_individual_based_model():
    result = get_analysis("ibm").run(demo("cod-iceland")[0])
    assert result["Fmax"].value == approx(0.2846, abs=0.005)


@pytest.mark.parametrize(
    ("script", "folder"), [(simulate_cod, SIMULATED), (simulate_dab, SIMULATED.with_name("simulated-dab"))]
)
def test_the_simulated_assessments_are_what_their_script_writes(tmp_path, script, folder):
    script.main(tmp_path)
    names = sorted(path.relative_to(folder) for path in folder.glob("*/*"))
    assert sorted(path.relative_to(tmp_path) for path in tmp_path.glob("*/*")) == names
    assert [
        name
        for name in names
        if (tmp_path / name).read_text(encoding="utf-8") != (folder / name).read_text(encoding="utf-8")
    ] == []


def test_the_simulated_f01_drifts_over_twelve_assessments():
    f01 = [get_analysis("per-recruit").run(load(folder)[0])["F0.1"].value for folder in sorted(SIMULATED.iterdir())]
    assert len(f01) == 12
    assert max(f01) > 1.1 * min(f01)


def test_the_saved_vpa_gives_back_the_simulated_assessment():
    inputs, saved = demo("simulated-cod")
    offered = run(get_analysis("vpa"), inputs, **saved["vpa"]).proposal.tables
    assert offered["stock_n"].values == approx(inputs.tables["stock_n"].values, rel=2e-3)


@pytest.mark.parametrize(
    ("folder", "fbar"),
    [("taf-cod-iceland", (5, 10)), ("taf-cod-faroe-plateau", (3, 7)), ("lowestoft-herring-irlw", (3, 6))],
)
def test_a_vpa_of_real_catches_comes_close_to_the_real_assessment(folder, fbar):
    inputs, _ = load(shared("files", folder), fbar)
    ours = run(get_analysis("vpa"), inputs).proposal.tables["stock_n"]
    assert np.nanmedian(ours.values / inputs.tables["stock_n"].at(ours.years, ours.ages)) == approx(1, abs=0.05)


def test_an_assessment_without_effort_is_refused_by_surplus_production():
    inputs, _ = load(shared("files", "taf-cod-iceland"), (5, 10))
    with pytest.raises(InputError, match=r"no effort or catch per unit effort \(cpue\)"):
        get_analysis("surplus-production").run(inputs)
