"""An analysis gets both studies by declaring two hooks."""

import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from simulations import analyses, attribution
from simulations.align import line_up
from simulations.analysis import Analysis, SensitivityHook
from simulations.attribution import attribute, takes_seconds
from simulations.errors import InputError
from simulations.mixes import Cause
from simulations.results import Point, Result
from simulations.sensitivity import sensitivity
from simulations.settings import Setting
from simulations.studies.causes import MATURITY, NATURAL_MORTALITY
from simulations.studies.rerunning import by_rerunning
from simulations.studies.variants import vary_natural_mortality, vary_setting
from tests.errors import refused
from tests.simulations.small_stocks import frozen_run, small_stock


def compute(frozen, settings, spread):
    f_proxy = settings["share"] * float(np.mean(frozen.tables["m"].values))
    if f_proxy > 1:
        raise InputError("That is no cautious F.", code="out-of-range")
    return Result([Point("Fproxy", f_proxy)])


M_PROXY = Analysis(
    name="m-proxy",
    title="A share of M",
    summary="A rule of thumb.",
    needs="Natural mortality.",
    settings=(Setting("share", "float", 0.8, "Share of M", "Below 1 is cautious.", 0.1, 2),),
    points={"Fproxy": "That share of the mean natural mortality."},
    freeze=lambda inputs, settings: line_up(inputs, ["m", "mat"], lead="m"),
    compute=compute,
    attribution=by_rerunning({NATURAL_MORTALITY: ["m"], MATURITY: ["mat"]}),
    sensitivity=SensitivityHook(
        variations=[
            vary_natural_mortality,
            vary_setting("share", Cause("Share of M", "the share of M"), {"half": 0.5, "usual": 0.8, "thrice": 3}),
        ],
        charted=["Fproxy"],
    ),
)


@pytest.fixture
def m_proxy(monkeypatch):
    monkeypatch.setitem(sys.modules, "simulations.analyses.m_proxy", SimpleNamespace(ANALYSIS=M_PROXY))
    monkeypatch.setattr(analyses, "NAMES", (*analyses.NAMES, M_PROXY.name))
    yield M_PROXY.name
    analyses.get_analysis.cache_clear()


def with_m(m):
    stock = small_stock()
    table = stock.tables["m"]
    return replace(stock, tables=stock.tables | {"m": replace(table, values=np.full_like(table.values, m))})


def test_a_change_is_split_among_the_declared_causes(m_proxy):
    (split,) = attribute(
        m_proxy, frozen_run(m_proxy, with_m(0.2), share=0.5), frozen_run(m_proxy, with_m(0.3), share=1)
    )
    assert (split.before, split.after) == pytest.approx((0.1, 0.3))
    # Each cause's change, times the mean of the other's two values.
    assert split.shares == pytest.approx({"Natural mortality": 0.1 * 0.75, "Maturity": 0, "Settings": 0.5 * 0.25})


def test_a_mix_that_the_analysis_refuses_gives_no_shares(m_proxy):
    (split,) = attribute(m_proxy, frozen_run(m_proxy, with_m(0.2), share=2), frozen_run(m_proxy, with_m(0.9), share=1))
    assert (split.before, split.after) == pytest.approx((0.4, 0.9))
    assert split.shares is None and NATURAL_MORTALITY.label in split.note


def test_a_run_is_varied_as_declared(m_proxy):
    result = sensitivity(m_proxy, with_m(0.2), {})
    values = result.curves["sensitivity"]
    assert dict(zip(values["variant"], values["value"], strict=True)) == pytest.approx(
        {"as run": 0.16, "M -20%": 0.128, "M +20%": 0.192, "half": 0.1, "thrice": None}
    )
    (chart,) = result.charts
    assert chart.key == "tornado:Fproxy"
    assert result.curves[chart.traces[0].curve]["factor"] == ["Natural mortality", "Share of M"]
    assert len(result.notes) == 2 and "thrice" in result.notes[1]


def test_an_analysis_without_the_hook_is_refused():
    with refused("no-sensitivity", analysis="vpa"):
        sensitivity("vpa", small_stock(), {})


def test_the_lists_of_release_0_2_0_follow_from_the_hooks():
    quick, slow = set(attribution.ATTRIBUTABLE), set(attribution.ATTRIBUTABLE_BY_SIMULATION)
    # Analyses that have gained a hook since then are listed too.
    assert {"per-recruit", "msy", "forecast"} <= quick - slow
    assert "stochastic-msy" in slow - quick and "vpa" not in quick | slow
    assert takes_seconds("stochastic-msy") and not takes_seconds("msy", small_stock()) and not takes_seconds("vpa")


def test_importing_attribution_loads_no_analysis():
    code = (
        "import sys, simulations.attribution; print([m for m in sys.modules if m.startswith('simulations.analyses.')])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
