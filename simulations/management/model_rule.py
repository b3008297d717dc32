"""The control rule of a Stock Synthesis forecast, as a share of the limit F."""

import numpy as np

from simulations.data.forecast_plan import ModelRule
from simulations.data.kinds.forecast_settings import RAMP_ON_CATCH, RAMP_ON_F
from simulations.data.tables import Array

# The model never closes a fishery quite. It leaves this share of the F at the bottom of the ramp.
_LEAST_SHARE = 1e-4


def model_ramp(rule: ModelRule, ssb: Array) -> Array:
    """The share of the limit F that the ramp leaves at each `ssb`, which is in the unit of the rule's anchor.

    Even the ramp "on catch" scales F. It only has the shape that would make the catch a straight line in SSB.
    """
    if rule.ramp not in (RAMP_ON_CATCH, RAMP_ON_F):
        return np.ones_like(ssb)
    assert rule.anchor is not None and rule.top is not None and rule.bottom is not None
    depletion = np.maximum(ssb / rule.anchor, 1e-300)
    share = ((depletion - rule.bottom) / (rule.top - rule.bottom)).clip(0, 1)
    if rule.ramp == RAMP_ON_CATCH:
        share = share * np.maximum(rule.top / depletion, 1)
    below_bottom = _LEAST_SHARE * depletion / max(rule.bottom, 1e-300)
    share = np.where(depletion < rule.bottom, below_bottom, _LEAST_SHARE + (1 - _LEAST_SHARE) * share)
    return np.where(depletion < (rule.closure or 0), _LEAST_SHARE, share)
