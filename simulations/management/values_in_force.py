"""The values that advice rests on: each is the one given as a setting, else the one adopted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.roles import Role
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_tables import AssumptionRow
from simulations.dynamics.forecast_assumptions import ForecastAssumptions
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.pairs import Pairs
from simulations.population.reference_points.biomass_limits import (
    BLIM,
    BlimCandidates,
    blim_doubts,
    choose_blim,
    out_of_order,
)
from simulations.results import tonnes
from simulations.settings import Setting

FMSY = Setting("fmsy", "float", None, "Fmsy", "Left blank, the adopted F target.", 0, F_CEILING, role=Role.F_TARGET)
BTRIGGER = Setting(
    "btrigger",
    "float",
    None,
    "MSY Btrigger (t)",
    "Left blank, the adopted one, else Bpa; 0 is no trigger.",
    0,
    1e20,
    role=Role.B_TRIGGER,
)
BLIM_OR_NONE = replace(BLIM, minimum=0, help="Left blank, the adopted Blim, else one from the data; 0 is no limit.")
TAC = Setting(
    "tac",
    "float",
    None,
    "Last TAC (t)",
    "For the year before the advice year. Left blank, the one recorded.",
    0,
    1e20,
    one_year=True,
    role=Role.TAC,
)

# No stock's limit or trigger lies this many times outside all the SSB that it has had.
_OTHER_SCALE = 20


@dataclass(frozen=True)
class GivenValues:
    """The settings above, by the same names."""

    fmsy: float | None = None
    btrigger: float | None = None
    blim: float | None = None
    tac: float | None = None
    blim_from: str = "empirical"


@dataclass(frozen=True)
class ValuesInForce:
    """A value is None where there is none. `rows` list those that there are, for the table of assumptions."""

    fmsy: float | None
    btrigger: float | None
    blim: float | None
    tac: float | None
    blim_is_official: bool
    rows: tuple[AssumptionRow, ...]
    doubts: tuple[Doubt, ...]


def freeze_in_force(
    inputs: Inputs, frozen: Inputs, given: GivenValues, advice_year: int, others: Iterable[str]
) -> Inputs:
    """`frozen` with the adopted values that are not given instead, and those named in `others`."""
    trigger = "MSYBtrigger" if "MSYBtrigger" in inputs.adopted else "Bpa"
    settings = {"Fmsy": given.fmsy, trigger: given.btrigger, "Blim": given.blim, f"TAC {advice_year - 1}": given.tac}
    names = [*(name for name, value in settings.items() if value is None), *others]
    adopted = {name: inputs.adopted[name] for name in names if name in inputs.adopted}
    for name, value in adopted.items():
        if not 0 <= value <= (F_CEILING if name.startswith("F") else np.inf):
            raise InputError(f"The adopted {name}, {value:g}, is not a possible value. Adopt another.")
    return replace(frozen, adopted=adopted)


def in_force(
    adopted: Mapping[str, float], given: GivenValues, ahead: ForecastAssumptions, pairs: Pairs, on_blim: list[str]
) -> ValuesInForce:
    """`on_blim` names the points that rest on Blim."""
    rows, doubts = [], []

    def pick(label: str, value: float | None, *names: str) -> float | None:
        basis = "Given"
        if value is None and (name := next((name for name in names if name in adopted), None)):
            value, basis = adopted[name], "Adopted" if name == names[0] else f"The adopted {name}"
        if value is not None:
            rows.append(AssumptionRow(label, f"{value:,.0f}" if label.endswith("(t)") else f"{value:.4g}", basis))
        return value

    fmsy = pick("Fmsy", given.fmsy, "Fmsy")
    btrigger = pick("MSY Btrigger (t)", given.btrigger, "MSYBtrigger", "Bpa")
    candidates = BlimCandidates(pairs)
    blim = choose_blim(given.blim, adopted.get("Blim"), given.blim_from, candidates)
    official = blim is not None and blim.is_official
    if blim is not None:
        rows.append(
            AssumptionRow("Blim (t)", f"{blim.value:,.0f}", blim.origin.title() if official else blim.note[:-1])
        )
    if blim is not None and blim.value > 0:
        doubts += blim_doubts(blim, candidates, on_blim)
    limit = blim.value if blim and official else None
    for fault in out_of_order({name: ssb for name, ssb in (("Blim", limit), ("MSYBtrigger", btrigger)) if ssb}):
        doubts.append(caution("points-out-of-order", f"{fault}.", "Check that they belong to one set of points."))
    seen = pairs.all_ssb.values
    if btrigger and len(seen) and not seen.min() / _OTHER_SCALE < btrigger < seen.max() * _OTHER_SCALE:
        problem = (
            f"MSY Btrigger, {tonnes(btrigger)}, lies far outside the SSB seen, {tonnes(seen.min())} to "
            f"{tonnes(seen.max())}."
        )
        doubts.append(serious("trigger-scale", problem, "Check that both are in tonnes, and on one scale."))
    elif limit and len(seen) >= 10 and limit > seen.max():
        problem = (
            f"Blim, {tonnes(limit)}, is above every SSB of this assessment, the highest being {tonnes(seen.max())}."
        )
        doubts.append(caution("blim-never-reached", problem, "Check that it is on this assessment’s scale.", on_blim))
    tac = pick(f"TAC for {ahead.advice_year - 1} (t)", given.tac, f"TAC {ahead.advice_year - 1}")
    return ValuesInForce(
        fmsy, btrigger, blim.value or None if blim else None, tac, official, tuple(rows), tuple(doubts)
    )
