"""What the values that a report labels MSY really are. The labels stay the same whatever the run was asked for."""

import math
import re
from enum import Enum, auto

from assessments.readers.formats.ss3.recruitment import shape_parameters
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.structure import Structure
from simulations.errors import InputError
from simulations.population.structured.cells import cells_of

# The search for Fmsy goes up to this many times the F multiplier of the biomass target.
_BOUND_OVER_TARGET = 3.0
# With Pope's approximation it goes up to this, times steepness, times the mean of the two targets' multipliers.
_POPE_BOUND = 20.0
# The search only approaches its bound. From this share of it on, the model itself warns.
_NEAR = 0.98


class Goal(Enum):
    """What the run's "Fmsy" is the best F for."""

    DEAD_CATCH = auto()
    RETAINED_CATCH = auto()
    PROFIT = auto()
    NONE = auto()  # it was set to a recent F, or to one that the analyst gave


_GOALS = {
    r"find_Fmey": Goal.PROFIT,
    r"find_Fmsy_to_maximize_retained": Goal.RETAINED_CATCH,
    r"set_Fmsy_using_input|set_Fmsy=(?:endyr|ave)": Goal.NONE,
}


def goal_of(run: SynthesisRun) -> Goal:
    stated = run.report.remark(r"MSY_basis:(.*)") or run.forecast
    return next((goal for words, goal in _GOALS.items() if re.search(words, stated, re.IGNORECASE)), Goal.DEAD_CATCH)


def stopped_at_bound(run: SynthesisRun, structure: Structure) -> bool:
    """Whether the search ended at its upper bound, as it does where yield still rises there."""
    if run.value("annf_msy") in (run.value("annf_spr"), run.value("annf_btgt"), run.value("annf_f01")):
        return False  # it was set to a proxy
    at_spr, at_target, at_msy = _printed_multipliers(run) or _implied_multipliers(run, structure)
    bound = _BOUND_OVER_TARGET * at_target
    if run.uses_popes_approximation:
        bound = _POPE_BOUND * shape_parameters(run)[0] * (at_spr + at_target) / 2
    return at_msy >= _NEAR * bound


def _printed_multipliers(run: SynthesisRun) -> list[float]:
    """The F multipliers of the SPR target, the biomass target and MSY, or no values if the files lack one."""
    in_forecast = re.findall(r"^Fmult[ \t]+(\S+)", run.forecast, re.MULTILINE)[:3]
    in_profile = [run.report.remark(rf"#value \d is {name}:\s*(\S+)") for name in ("Fspr", "Fbtgt", "Fmsy")]
    for words in (in_forecast, in_profile):
        multipliers = [number(word) for word in words]
        if len(multipliers) == 3 and all(multiplier > 0 for multiplier in multipliers):
            return multipliers
    return []


def _implied_multipliers(run: SynthesisRun, structure: Structure) -> list[float]:
    """From the reported Fs. An exploitation rate rises more slowly than the multiplier, so it takes the structure."""
    target = run.value("annf_btgt") if run.value("annf_btgt") > 0 else run.value("annf_f01")
    reported = [run.value("annf_spr"), target, run.value("annf_msy")]
    if structure.unverified or structure.basis is None:
        return reported
    try:
        cells = cells_of(structure, structure.basis, "dead")
    except InputError:
        return reported
    return [(cells.multiplier(f) or math.nan) if f > 0 else math.nan for f in reported]


def missed_spr_target(run: SynthesisRun) -> bool:
    """Whether the search for the SPR target ended before it got there, as where few spawners are ever caught."""
    target, reached = (
        re.search(rf"^{label}[ \t]+(\S+)", run.forecast, re.MULTILINE) for label in ("SPR_target", "SPR_calc")
    )
    return target is not None and reached is not None and abs(number(reached[1]) - number(target[1])) > 0.005
