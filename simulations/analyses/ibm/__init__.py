"""The `ibm` analysis: Fmax, F0.1 and F%SPR from the individual-based model of Thordarson et al.

    cohort/        One simulated cohort, from its fish to its reference points
    replication/   Many independent cohorts, which give a point its error
    growth_model/  A run on a growth model
    anchored/      A run anchored on an assessment that has no growth model

The equations of a fish's life are in the compiled `kernels`, and `tally` lists the sums that they return.
"""

import numpy as np

from simulations.analyses.ibm.anchored.inputs import freeze_anchored
from simulations.analyses.ibm.anchored.run import run_anchored
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.estimators import ESTIMATORS
from simulations.analyses.ibm.cohort.size_selection import ALL_LENGTHS
from simulations.analyses.ibm.growth_model.comparison import compare_average_fish
from simulations.analyses.ibm.growth_model.from_life_history import freeze_from_life_history
from simulations.analyses.ibm.growth_model.inputs import cohort_of, freeze_model
from simulations.analyses.ibm.growth_model.run import run_model
from simulations.analyses.ibm.settings import LIFE_HISTORY, SETTINGS, IbmSettings
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.standard_points import standard
from simulations.inputs import Inputs
from simulations.population.biology.growth import clean_growth
from simulations.population.biology.life_history import has_life_history, refuse_life_history_settings
from simulations.population.biology.settings import PROJECTIONS_LEFT_OUT
from simulations.results import Result
from simulations.settings import Settings, unpack


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    ibm_settings = unpack(IbmSettings, settings)
    has_growth_model = bool(inputs.growth or ibm_settings.growth)
    if not (has_growth_model or inputs.has_rates_at_age) and has_life_history(inputs, settings):
        return freeze_from_life_history(inputs, settings, ibm_settings)
    refuse_life_history_settings(settings, LIFE_HISTORY, "this assessment has a growth model or rates at age")
    if has_growth_model and ibm_settings.length_cv is None:
        return freeze_model(inputs, ibm_settings)
    return freeze_anchored(inputs, ibm_settings)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    ibm_settings = unpack(IbmSettings, settings)
    if frozen.growth:
        return run_model(frozen, ibm_settings, spread)
    return run_anchored(frozen, ibm_settings, spread)


def warm_up() -> None:
    """Compile both kernels, or load them from the cache, and import what a task needs."""
    for estimator in ESTIMATORS.values():
        estimator(ModelCohort(clean_growth({}), ALL_LENGTHS), np.zeros(1), 1, np.random.default_rng(0))


def _is_far_from_the_assessment(then: Frozen, now: Frozen) -> bool:
    if now.settings["calibrate"] or not now.settings["check_model"]:
        return False
    if not now.inputs.growth or not now.inputs.tables:
        return False
    (growth_name,) = now.inputs.growth
    comparison = compare_average_fish(now.inputs, cohort_of(now.inputs))
    return any(doubt.is_serious for doubt in comparison.doubts(growth_name))


def _interval_lacked_the_calibration(then: Frozen, now: Frozen) -> bool:
    return bool(then.settings["calibrate"]) and now.settings["interval"] != "simulation"


ANALYSIS = Analysis(
    name="ibm",
    title="Individual-based yield per recruit",
    summary="Fmax, F0.1 and F%SPR when fishing takes the fast growers first, compared with the traditional curves that "
    "ignore it.",
    needs="F at age, natural mortality and catch or landings weights; or a growth model and a selectivity curve by "
    "length. Fbar ages are needed too. Alternatively, a life history with L∞, K and M, and a selectivity curve "
    "by length.",
    settings=SETTINGS,
    points={
        "Fmax": standard(
            "Fmax",
            "The Fbar that gives the most yield per recruit, allowing for the loss of fast growers to fishing.",
            leads=True,
        ),
        "F0.1": standard(
            "F0.1",
            "The Fbar at which the slope of yield per recruit against effort is 10% of its slope at the origin.",
            leads=True,
        ),
        "Fx%SPR": standard(
            "Fx%SPR", "The Fbar that leaves this percentage of the unfished SSB per recruit, allowing for that loss."
        ),
    },
    precedence=50,
    usual_order=6,
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    corrections=(
        PROJECTIONS_LEFT_OUT,
        Correction(
            "0.2.0",
            "A growth model that is far from the assessment's weights, M or F at age gets a serious warning.",
            _is_far_from_the_assessment,
            "check_model=false",
        ),
        Correction(
            "0.2.0",
            "The intervals of a calibrated run include the error of the calibration.",
            _interval_lacked_the_calibration,
            "interval=simulation",
        ),
    ),
)
