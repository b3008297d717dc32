"""The errors of a SAM fit's last two states, and its process noise."""

import numpy as np
from numpy.typing import NDArray

from assessments.readers.formats.r.objects import RObject
from assessments.readers.model_output import ModelOutput
from simulations.data.kinds.sam_state import KIND, Drift, SamState
from simulations.data.tables import AgeTable, Array

# The values of `conf$corFlag`, which says how the steps of F are correlated between ages.
_INDEPENDENT, _ALL_ALIKE, _BY_DISTANCE, _SEPARABLE, _NEARLY_PERFECT = 0, 1, 2, 3, 4
_CONSTANT_RECRUITMENT = 3
# By `conf$logNMeanAssumption`, the prediction is the median, mean or mode. This is the shift of log N, in variances.
_SHIFTS = {0: 0.0, 1: -0.5, 2: 1.0}


class _NotKeptError(Exception):
    """Its text is the reason, as the end of a sentence."""


def add_state(
    fit: RObject, years: list[int], ages: list[int], fleets: list[int], landed: AgeTable | None, output: ModelOutput
) -> None:
    """`fleets` are the positions of the catch fleets, and `landed` is the landed share after the last catch."""
    try:
        state = _state(fit, years, ages, fleets, landed)
        reason = next((f"it is faulty: {fault}" for fault in KIND.check(state)), "")
    except _NotKeptError as error:
        reason = str(error)
    except (ValueError, LookupError):
        reason = "the parameters of its process noise are missing or differ in size"
    if reason:
        output.notify(
            f"The uncertainty of {output.key} is not kept, since {reason}. A stochastic forecast cannot start from it.",
            "state-not-kept",
            quantity=KIND.name,
        )
    else:
        output.contents.other[KIND.name] = {"": state}


def _state(fit: RObject, years: list[int], ages: list[int], fleets: list[int], landed: AgeTable | None) -> SamState:
    estimates, conf = fit["pl"], fit["conf"]
    log_f = estimates["logF"].array
    size = len(ages) + len(log_f)
    covariances = {
        year: matrix
        for year, name in zip(reversed(years), ("covY", "covYm1"), strict=False)
        if (matrix := fit["sdrep"][name].array).shape == (size, size) and np.isfinite(matrix).all()
    }
    if not covariances:
        raise _NotKeptError("it has no covariance of its last state (sdrep$covY)")
    keys = conf["keyLogFsta"].array.astype(int)[fleets]
    is_separable = conf["corFlag"].numbers[0] == _SEPARABLE
    process_sd = np.exp(estimates["logSdLogN"].numbers[conf["keyVarLogN"].numbers.astype(int)])
    return SamState.of(
        ages,
        keys,
        {year: log_f[:, years.index(year)] for year in covariances},
        covariances,
        process_sd,
        f_noise=None if is_separable else _f_noise(fit, fleets, keys, len(log_f)),
        drift=_drift(estimates) if is_separable else None,
        survival_shift=_survival_shift(conf, process_sd),
        mean_recruits=_mean_recruits(fit, years, min(covariances)),
        landed_share=landed,
    )


def _f_noise(fit: RObject, fleets: list[int], keys: NDArray[np.int_], size: int) -> Array:
    """The fit's own matrix. Older fits do not report it, so there it is built from the parameters."""
    for name, report in fit.items():  # a fit may have two elements of this name
        if name == "rep" and report["fvar"].array.shape == (size, size):
            return report["fvar"].array
    conf, estimates = fit["conf"], fit["pl"]
    sd, correlation = np.full(size, np.nan), np.eye(size)
    # There is one correlation for each fleet that has any.
    rhos = np.tanh(estimates["itrans_rho"].numbers).tolist()
    for position, (fleet, fleet_keys) in enumerate(zip(fleets, keys, strict=True)):
        own, first_ages = np.unique(fleet_keys, return_index=True)
        own, first_ages = own[own >= 0], first_ages[own >= 0]
        sd[own] = np.exp(estimates["logSdLogFsta"].numbers[conf["keyVarF"].array.astype(int)[fleet, first_ages]])
        flag = conf["corFlag"].numbers[position]
        distance = np.abs(own[:, None] - own)
        if flag == _BY_DISTANCE:
            correlation[np.ix_(own, own)] = rhos.pop(0) ** distance
        elif flag in (_ALL_ALIKE, _NEARLY_PERFECT):
            correlation[np.ix_(own, own)] = np.where(distance == 0, 1, rhos.pop(0) if flag == _ALL_ALIKE else 0.99)
        elif flag != _INDEPENDENT:
            raise _NotKeptError(f"its correlation of F (corFlag {flag:g}) is not one that is known here")
    covariance: Array = np.outer(sd, sd) * correlation
    return covariance


def _drift(estimates: RObject) -> Drift:
    return Drift(
        estimates["sepFalpha"].numbers,
        np.tanh(estimates["sepFlogitRho"].numbers),
        np.exp(estimates["sepFlogSd"].numbers),
    )


def _survival_shift(conf: RObject, process_sd: Array) -> Array | None:
    assumptions = conf["logNMeanAssumption"].numbers
    if assumptions.size < 2 or not assumptions[1]:
        return None
    shift = _SHIFTS[int(assumptions[1])] * process_sd**2
    shift[0] = 0  # recruits are no survivors
    return shift


def _mean_recruits(fit: RObject, years: list[int], year: int) -> tuple[int, float] | None:
    """With breaks, there is a level for each period, and the last one holds."""
    levels = fit["pl"]["rec_pars"].numbers
    if not levels.size or fit["conf"]["stockRecruitmentModelCode"].numbers.tolist() != [_CONSTANT_RECRUITMENT]:
        return None
    return year, float(np.exp(levels[-1] - fit["pl"]["logN"].array[0, years.index(year)]))
