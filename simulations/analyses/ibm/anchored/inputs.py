"""What an anchored run takes from an assessment, and what it refuses."""

from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.anchored.anchoring import AssessedStock, assessed_stock, first_guess, nominal_lengths
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.analyses.ibm.cohort.size_selection import ALL_LENGTHS, SizeSelection
from simulations.analyses.ibm.replication.plan import ReplicatePlan, check_size
from simulations.analyses.ibm.settings import WIDEST_CV, IbmSettings
from simulations.data.quantities import describe
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.recent_means import recent_means
from simulations.population.biology.selectivity import by_length, named_curve
from simulations.population.biology.settings import Averaging

_DEFAULT_FISH = {"expected": 256, "individual": 100_000}
_DEFAULT_YEARS = 3
_MOST_SELECTED = 50  # times Fbar
_LEAST_LAST_M = 1e-3
_NARROWEST_CV = 0.02
_LEAST_FBAR = 1e-4  # Anchoring matches the weights of the catch, so it needs some catch.
_NEED_A_MODEL = ("calibrate", "observed_lengths", "observed_sd", "density_dependence", "sweep_l50")


def freeze_anchored(inputs: Inputs, settings: IbmSettings) -> Inputs:
    """Freeze what `per-recruit` would, with the catch weights and any measured spread of length."""
    _refuse_what_needs_a_model(inputs, settings)
    try:
        frozen = freeze_biology(
            inputs, _averaging(settings), optional=("mat", "stock_wt", "m_spwn", "f_spwn", "catch_wt")
        )
    except InputError as error:
        why = "With length_cv" if inputs.growth else "With no growth model"
        raise error.reworded(f"{error} {why}, the model is matched to the assessment's tables.") from None
    if settings.length_cv is None:
        lengths = recent_means(
            inputs, ["length", "length_sd"], settings.years or _DEFAULT_YEARS, projected_years=settings.projected_years
        )
        frozen = replace(frozen, tables=frozen.tables | lengths)
    biology = mean_biology(frozen, _averaging(settings))
    _check_rates(biology)
    observed_cv(frozen, biology)  # This refuses a CV that no fish have.
    # Size selection makes little difference to the cost, and fitting it is left to a worker.
    length = nominal_lengths(biology, _catch_weights(frozen, biology))
    rough = AssessedStock(biology, _present_fbar(biology, settings), length, SizeSelection(ALL_LENGTHS, 0))
    check_size(anchored_plan(rough, first_guess(rough, 0), settings), settings.most_replicates)
    return frozen


def read_stock(frozen: Inputs, settings: IbmSettings) -> AssessedStock:
    biology = mean_biology(frozen, _averaging(settings))
    return assessed_stock(biology, _catch_weights(frozen, biology), _present_fbar(biology, settings))


def anchored_plan(stock: AssessedStock, cohort: AnchoredCohort, settings: IbmSettings) -> ReplicatePlan:
    fish = settings.individuals or _DEFAULT_FISH[settings.method]
    return ReplicatePlan(
        cohort,
        fbar=stock.biology.fbar,
        method=settings.method,
        individuals=fish,
        seed=settings.seed,
        historical_fbar=stock.fbar,
    )


def observed_cv(frozen: Inputs, biology: Biology) -> Array | None:
    """Return the measured CV of length at each age, NaN where it is unknown, or None if no age has one.

    A plus group is left out, since its CV includes the differences between its ages.
    """
    if not {"length", "length_sd"} <= frozen.tables.keys():
        return None
    length, sd = (frozen.tables[name].at([0], biology.ages)[0] for name in ("length", "length_sd"))
    cv = sd / length
    if biology.plus_group:
        cv[-1] = np.nan
    if np.isnan(cv).all():
        return None
    typical = float(np.exp(np.nanmean(np.log(cv))))
    if not _NARROWEST_CV <= typical <= WIDEST_CV:
        raise InputError(
            f"The {describe('length_sd')} is typically {typical:.1%} of the {describe('length')}, but the usual "
            f"range for fish is {_NARROWEST_CV:.0%} to {WIDEST_CV:.0%}. Check that both are in mm, and that it is "
            "not a standard error or a variance; or give length_cv.",
            code="out-of-range",
            quantity="length_sd",
        )
    return cv


def _averaging(settings: IbmSettings) -> Averaging:
    return Averaging(
        years=settings.years or _DEFAULT_YEARS,
        biology_years=settings.biology_years,
        selectivity_years=settings.selectivity_years,
        projected_years=settings.projected_years,
        selectivity=settings.selectivity,
    )


def _catch_weights(frozen: Inputs, biology: Biology) -> Array | None:
    """Return the mean catch weight (kg) at each age without blanks and zeros, or None if there is no such table."""
    if (table := frozen.tables.get("catch_wt")) is None:
        return None
    cells = table.at(biology.years or (0,))
    return mean_of_known(np.where(cells > 0, cells, np.nan), axis=0)


def _present_fbar(biology: Biology, settings: IbmSettings) -> float:
    fbar = biology.f_current if settings.historical_f is None else settings.historical_f
    if fbar is None:
        raise InputError(
            f"The assessment has no {describe('f')}: give the Fbar that it was fished at in `historical_f`.",
            code="missing-quantity",
            quantity="f",
        )
    return max(fbar, _LEAST_FBAR)


def _refuse_what_needs_a_model(inputs: Inputs, settings: IbmSettings) -> None:
    if settings.growth and settings.length_cv is not None:
        raise InputError(
            "With `length_cv`, the model is matched to the assessment's tables, so `growth` would not be used. Clear "
            "one of them.",
            code="conflicting-settings",
            setting="length_cv",
        )
    reason = "it is not used when `length_cv` is given" if inputs.growth else "the assessment has no growth model"
    has_gear_by_length = settings.selectivity and by_length(named_curve(inputs, settings.selectivity))
    for name in _NEED_A_MODEL:
        if getattr(settings, name):
            raise InputError(f"`{name}` needs a growth model, and {reason}.", code="needs-growth-model", setting=name)
    if has_gear_by_length:
        raise InputError(
            f"A selectivity curve by length needs a growth model, and {reason}.",
            code="needs-growth-model",
            setting="selectivity",
        )


def _check_rates(biology: Biology) -> None:
    if biology.plus_group and biology.m[-1] < _LEAST_LAST_M:
        raise InputError(
            f"The plus group almost never dies out: {describe('m')} is {biology.m[-1]:g} there.",
            code="impossible-value",
            quantity="m",
            age=biology.ages[-1],
        )
    most = biology.selectivity.max()
    if most > _MOST_SELECTED:
        age = biology.ages[biology.selectivity.argmax()]
        raise InputError(
            f"F at age {age} is on average {most:,.0f} times Fbar, as happens when a year has almost no fishing at "
            "the Fbar ages. This is not a realistic selectivity. Choose other years in `selectivity_years`.",
            code="implausible-selectivity",
            quantity="f",
            age=age,
        )
    if not (biology.landed * biology.landings_wt * biology.selectivity).any():
        raise InputError("Nothing is landed at any age, so there is no yield.", code="nothing-landed")
