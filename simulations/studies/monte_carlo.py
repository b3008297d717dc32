"""The shares of a point that is simulated, and their Monte Carlo errors."""

import math
from collections.abc import Mapping

import numpy as np

from simulations.data.tables import Array
from simulations.mixes import Cause, SimulatingMixer
from simulations.studies.causes import RANDOM_NUMBERS, SETTINGS
from simulations.studies.shapley import add_up_to

# Chance moves an estimate by fewer standard errors than this in 95% of runs.
_STANDARD_ERRORS = 1.96


def is_within_error(value: float, standard_error: float | None) -> bool:
    """Whether other random numbers alone could have made a share or a change of this size."""
    return abs(value) < _STANDARD_ERRORS * (standard_error or 0)


def simulated_shares(
    mixer: SimulatingMixer, point: str, values: Array, weights: Mapping[Cause, Array], change: float, noise: float
) -> tuple[dict[Cause, float], dict[Cause, float]]:
    """The shares that are listed, and the standard error of each.

    `values` is mixes x (estimate, replicates), and `weights` are its `share_weights`. `change` is the later run's
    value less the earlier's, and a share or an error no larger than `noise` is 0. All are in the point's unit.
    """
    exists = np.isfinite(values[:, 0])
    shares = dict.fromkeys(mixer.causes, 0.0)
    errors = {}
    for cause, weight in weights.items():
        with np.errstate(invalid="ignore"):  # a replicate may lack the point
            replicated = weight[exists] @ values[exists]
        if abs(replicated[0]) > noise:
            shares[cause] = float(replicated[0])
            errors[cause] = mixer.standard_error(replicated)

    if abs(change - math.fsum(shares.values())) > noise:
        with np.errstate(invalid="ignore"):
            change_error = mixer.change_error(point)
        _place_remainder(mixer, shares, errors, change, change_error, noise)
    add_up_to(shares, change)

    joined = [cause for cause in mixer.changed if cause not in weights]
    listed = {cause: share for cause, share in shares.items() if share or (cause.always_listed and cause not in joined)}
    return listed, {cause: errors[cause] if errors.get(cause, 0.0) > noise else 0.0 for cause in listed}


def _place_remainder(
    mixer: SimulatingMixer,
    shares: dict[Cause, float],
    errors: dict[Cause, float],
    change: float,
    change_error: float,
    noise: float,
) -> None:
    """Add what the shares miss of the change to one or more of them. `errors` has the causes that moved the point."""
    remainder = change - math.fsum(shares.values())
    variance = sum(error**2 for error in errors.values())
    if not errors and mixer.same_random_numbers:
        # No cause moved the mixes, so what is left comes from how each run searched for the point.
        shares[SETTINGS], errors[SETTINGS] = change, change_error
    elif len(errors) == 1 and mixer.same_seed:
        (only_cause,) = errors
        shares[only_cause], errors[only_cause] = change, change_error
    elif mixer.same_random_numbers and variance > noise**2:
        # The least-squares correction: the less sure a share is, the more of the remainder it takes.
        for cause, error in list(errors.items()):
            shares[cause] += remainder * error**2 / variance
            errors[cause] = math.hypot(error, change_error * error**2 / variance)
    else:
        shares[RANDOM_NUMBERS], errors[RANDOM_NUMBERS] = remainder, math.sqrt(change_error**2 + variance)
