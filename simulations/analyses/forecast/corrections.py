"""What forecasts from earlier releases got wrong."""

from collections.abc import Callable
from dataclasses import replace

from simulations.analyses.forecast.inputs import ForecastSettings, set_up_forecast
from simulations.analyses.forecast.options import f_range, reduced_by_ices_rule
from simulations.analysis import Correction, Frozen
from simulations.management.rounding import ices_round, round_without_scaling
from simulations.settings import Settings


def rounding_correction(unpack_settings: Callable[[Settings], ForecastSettings]) -> Correction:
    def rounded_a_half(then: Frozen, now: Frozen) -> bool:
        """Whether the advice, or a row of the table, has a reduced F that is now rounded to another value."""
        if not then.settings["round_f"]:
            return False
        setup = set_up_forecast(then.inputs, unpack_settings(then.settings))
        without_rounding = replace(setup, steps=replace(setup.steps, rounds_f=False))
        for target in f_range(setup).values():
            fbar = reduced_by_ices_rule(without_rounding, target).target.value
            if fbar < target and min(ices_round(fbar), target) != min(round_without_scaling(fbar), target):
                return True
        return False

    return Correction("0.3.0", "A reduced F that ends on a half is rounded as ICES’s icesRound does.", rounded_a_half)
