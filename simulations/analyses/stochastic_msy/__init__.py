"""The `stochastic-msy` analysis: Fmsy, its range and Fp05 from long-term projections, by the method of EqSim.

inputs             prepares the stock from the frozen inputs and the settings
draws              draws a recruitment curve for each path, and its errors year by year
long_term, kernel  run the stock forward at each target F
scan               splits that into tasks, and pools their summaries
points             reads reference points off the pooled curves
search             chooses the values of F to run
ices_procedure     chains several scans, as ICES working groups do
result             gathers the `estimates`, `charts`, `tables` and `doubts`
"""

import numpy as np

from simulations.analyses.stochastic_msy.attribution import attribution_hook
from simulations.analyses.stochastic_msy.ices_procedure import IcesSettings, TriggerRule
from simulations.analyses.stochastic_msy.inputs import (
    RecruitmentSettings,
    RunSettings,
    SimulationSettings,
    freeze_inputs,
    prepare_stock,
)
from simulations.analyses.stochastic_msy.result import build_result
from simulations.analyses.stochastic_msy.search import SpreadScanner
from simulations.analyses.stochastic_msy.sensitivity import SENSITIVITY
from simulations.analyses.stochastic_msy.settings import SETTINGS
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role, usually
from simulations.data.standard_points import standard
from simulations.data.stock_data import StockData
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.population.biology.settings import PROJECTIONS_LEFT_OUT, Averaging
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0
from simulations.results import Result
from simulations.settings import Settings, unpack


def run_settings(settings: Settings) -> RunSettings:
    return RunSettings(
        unpack(SimulationSettings, settings),
        unpack(Averaging, settings),
        unpack(RecruitmentSettings, settings),
        unpack(IcesSettings, settings),
        unpack(TriggerRule, settings),
    )


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_inputs(inputs, run_settings(settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    stock = prepare_stock(frozen, run_settings(settings))
    simulation = stock.settings.simulation
    scans = stock.solve(SpreadScanner(simulation.draws, simulation.seed, simulation.f_max, spread))
    return build_result(stock, scans, frozen.plus_group)


def warm_up() -> None:
    """Run a toy stock, which compiles the kernels and loads the splines."""
    years, ages = range(2000, 2010), (1, 2)
    tables = {name: AgeTable.of(ages, [0.5, 0.5]) for name in ("m", "f", "mat", "stock_wt", "catch_wt")}
    tables["stock_n"] = AgeTable.of(ages, [[10 + year % 3, 5 + year % 4] for year in years], years)
    ANALYSIS.run(Inputs(tables, fbar=ages), draws=20)


def _took_bloss(then: Frozen, now: Frozen) -> bool:
    from_data = now.settings["blim"] is None and "Blim" not in now.inputs.adopted
    return from_data and now.settings["blim_from"] != then.settings["blim_from"]


def _saw_last_years_weights(then: Frozen, now: Frozen) -> bool:
    """The old timing mattered only with a trigger, and with spawning weights that differ between years."""
    settings = run_settings(now.settings)
    has_trigger = settings.is_ices or settings.trigger.btrigger > 0
    if settings.simulation.timing == then.settings["timing"] or not has_trigger:
        return False
    biology = prepare_stock(now.inputs, settings).operating_model.projection.biology
    assert biology.stock_wt is not None and biology.mat is not None
    spawning_wt = biology.stock_wt * biology.mat * np.exp(-biology.m_spwn * biology.m)
    return bool(np.ptp(spawning_wt, axis=0).any())


def _ignored_btrigger(then: Frozen, now: Frozen) -> bool:
    before, after = run_settings(then.settings), run_settings(now.settings)
    return before.is_ices and bool(before.trigger.btrigger) and before.trigger.given != after.trigger.given


CORRECTIONS = (
    PROJECTIONS_LEFT_OUT,
    Correction(
        "0.2.0",
        "A Blim estimated from the data is the empirical Blim, as in every other analysis. With Bloss, past SSB can "
        "never be below Blim.",
        _took_bloss,
        "blim_from=bloss",
    ),
    Correction(
        "0.2.0",
        "The SSB that is compared with the trigger uses the same year’s weights and maturity. Using last year’s "
        "values added an unintended error.",
        _saw_last_years_weights,
        "timing=0.1.0",
    ),
    Correction("0.2.0", "The ICES procedure uses a given Btrigger.", _ignored_btrigger, "trigger_from=0.1.0"),
)

ANALYSIS = Analysis(
    name="stochastic-msy",
    title="Stochastic MSY",
    summary="Fmsy, its range and Fp05 under uncertain recruitment, varying biology and error in F, as in EqSim.",
    needs="F, M, maturity and weights at age, with stock numbers or series of SSB and recruits.",
    settings=SETTINGS,
    points={
        "Fmsy": standard(
            "Fmsy",
            "The target Fbar with the highest median long-term landings; in the ICES procedure, at most Fp05.",
            leads=True,
        ),
        "Fmsy_lower": standard("Fmsy_lower", "The target Fbar below the peak at which median landings are 95% of it."),
        "Fmsy_upper": standard("Fmsy_upper", "The target Fbar above the peak at which median landings are 95% of it."),
        "Fp05": standard("Fp05", "The target Fbar at which SSB is below Blim in 5% of years.", leads=True),
        "F50": PointDefinition(
            "The target Fbar at which SSB is below Blim in half of the years.",
            "F50",
            Kind.FISHING_PRESSURE,
            roles=usually(Role.F_LIMIT),
        ),
        "MSY": standard("MSY", "Median long-term landings at Fmsy."),
        "Bmsy": standard("Bmsy", "Median long-term SSB at Fmsy."),
        "Blim": standard(
            "Blim", "The SSB below which recruitment is taken to be impaired.", given_by="blim", leads=True
        ),
        "Bpa": standard("Bpa", "The estimated SSB at which the true SSB is above Blim with 95% probability."),
        "Flim": standard("Flim", "The Fbar that holds median SSB at Blim, with no error in F and no trigger."),
        "Fpa": standard(
            "Fpa",
            "Fp05 under the advice rule, with MSY Btrigger as its trigger. Alternatively, Flim reduced by a "
            "margin for uncertainty.",
        ),
        "MSYBtrigger": standard("MSYBtrigger", "The SSB below which the advice rule reduces F."),
        BLIM_OVER_B0: standard(BLIM_OVER_B0, "Blim as a percentage of the median long-term SSB without fishing."),
    },
    precedence=10,
    usual_order=1,
    usual_for={StockData.STRUCTURE: 5},
    usual_settings={"ices": {"procedure": "ices"}},
    freeze=freeze,
    compute=compute,
    corrections=CORRECTIONS,
    splits=True,
    warm_up=warm_up,
    attribution=attribution_hook(run_settings),
    sensitivity=SENSITIVITY,
)
