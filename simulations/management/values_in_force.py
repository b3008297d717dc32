"""The values that advice rests on. Each is the one given as a setting, and else the one adopted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.measures import Kind
from simulations.data.roles import Role
from simulations.data.standard_points import STANDARD_POINTS
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_rows import AssumptionRow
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
_OTHER_SCALE_FACTOR = 20
# With fewer years of SSB than this, it is no surprise that the stock has never reached Blim.
_FEWEST_YEARS_SEEN = 10


@dataclass(frozen=True)
class GivenValues:
    """The values of the settings above, by the same names."""

    fmsy: float | None = None
    btrigger: float | None = None
    blim: float | None = None
    tac: float | None = None
    blim_from: str = "empirical"


@dataclass(frozen=True)
class ValuesInForce:
    """Fmsy (per year), MSY Btrigger, Blim and the TAC of the year before the advice year (t). Each may be None.

    Blim is official if it was given or adopted, and not taken from the data. `rows` are for the table of assumptions.
    """

    fmsy: float | None
    btrigger: float | None
    blim: float | None
    tac: float | None
    blim_is_official: bool
    rows: tuple[AssumptionRow, ...]
    doubts: tuple[Doubt, ...]


def point_label(role: Role) -> str:
    """The name that advice gives to the reference point in this role, such as "MSY Btrigger"."""
    return STANDARD_POINTS[role.point].label


def value_row(role: Role, value: float, basis: str, advice_year: int) -> AssumptionRow:
    """The row for a value in the table of assumptions. A catch is that of the year before the advice year."""
    if role.kind is Kind.FISHING_PRESSURE:
        return AssumptionRow(point_label(role), f"{value:.4g}", basis)
    label = f"{role.point} for {advice_year - 1}" if role.is_yearly else point_label(role)
    return AssumptionRow(f"{label} (t)", f"{value:,.0f}", basis)


def freeze_in_force(
    inputs: Inputs, frozen: Inputs, given: GivenValues, advice_year: int, other_roles: Iterable[Role]
) -> Inputs:
    """Return `frozen` with the adopted values that no setting replaces, and with those of `other_roles`.

    A catch is that of the year before the advice year.
    """
    given_by_role = {
        Role.F_TARGET: given.fmsy,
        _trigger_role(inputs.adopted): given.btrigger,
        Role.B_LIMIT: given.blim,
        Role.TAC: given.tac,
    }
    roles = [role for role, value in given_by_role.items() if value is None]
    adopted = {}
    for role in (*roles, *other_roles):
        key = role.key_in(advice_year - 1)
        if key not in inputs.adopted:
            continue
        value = inputs.adopted[key]
        maximum = F_CEILING if role.kind is Kind.FISHING_PRESSURE else np.inf
        if not 0 <= value <= maximum:
            raise InputError(
                f"The adopted {key}, {value:g}, is not a possible value. Adopt another.",
                code="impossible-value",
                point=role.point,
            )
        adopted[key] = value
    return replace(frozen, adopted=adopted)


def values_in_force(
    adopted: Mapping[str, float], given: GivenValues, advice_year: int, pairs: Pairs, points_on_blim: list[str]
) -> ValuesInForce:
    """Choose each value, and check them against each other and against the SSB seen.

    `points_on_blim` names the run's points that a doubt about Blim touches.
    """
    rows = []

    def choose(role: Role, given_value: float | None, adopted_role: Role) -> float | None:
        value, basis = given_value, "Given"
        if value is None:
            value = adopted.get(adopted_role.key_in(advice_year - 1))
            basis = "Adopted" if adopted_role is role else f"The adopted {adopted_role.point}"
        if value is not None:
            rows.append(value_row(role, value, basis, advice_year))
        return value

    fmsy = choose(Role.F_TARGET, given.fmsy, Role.F_TARGET)
    btrigger = choose(Role.B_TRIGGER, given.btrigger, _trigger_role(adopted))

    candidates = BlimCandidates(pairs)
    chosen_blim = choose_blim(given.blim, adopted.get(Role.B_LIMIT.point), given.blim_from, candidates)
    blim, blim_is_official, doubts = None, False, []
    if chosen_blim is not None:
        blim_is_official = chosen_blim.is_official
        basis = chosen_blim.origin.title() if blim_is_official else chosen_blim.note.removesuffix(".")
        rows.append(value_row(Role.B_LIMIT, chosen_blim.value, basis, advice_year))
        # A Blim of 0 says that there is to be no limit.
        if chosen_blim.value > 0:
            blim = chosen_blim.value
            doubts += blim_doubts(chosen_blim, candidates, points_on_blim)
    official_blim = blim if blim_is_official else None
    doubts += _order_doubts(official_blim, btrigger)
    doubts += _scale_doubts(official_blim, btrigger, pairs.all_ssb.values, points_on_blim)

    tac = choose(Role.TAC, given.tac, Role.TAC)
    return ValuesInForce(
        fmsy=fmsy,
        btrigger=btrigger,
        blim=blim,
        tac=tac,
        blim_is_official=blim_is_official,
        rows=tuple(rows),
        doubts=tuple(doubts),
    )


def _trigger_role(adopted: Mapping[str, float]) -> Role:
    """The role whose adopted value serves as the trigger. Bpa stands in where no trigger is adopted."""
    return Role.B_TRIGGER if Role.B_TRIGGER.point in adopted else Role.B_PRECAUTIONARY


def _order_doubts(blim: float | None, btrigger: float | None) -> list[Doubt]:
    if not blim or not btrigger:
        return []
    faults = out_of_order({Role.B_LIMIT.point: blim, Role.B_TRIGGER.point: btrigger})
    remedy = "Check that they belong to one set of points."
    return [caution("points-out-of-order", f"{fault}.", remedy) for fault in faults]


def _scale_doubts(
    blim: float | None, btrigger: float | None, ssb_seen: Array, points_on_blim: list[str]
) -> list[Doubt]:
    """Warn of a trigger or a limit that seems to be on another scale than the assessment's SSB."""
    if len(ssb_seen) == 0:
        return []
    lowest, highest = ssb_seen.min(), ssb_seen.max()
    if btrigger and not lowest / _OTHER_SCALE_FACTOR < btrigger < highest * _OTHER_SCALE_FACTOR:
        problem = (
            f"MSY Btrigger, {tonnes(btrigger)}, lies far outside the SSB seen, {tonnes(lowest)} to {tonnes(highest)}."
        )
        return [serious("trigger-scale", problem, "Check that both are in tonnes, and on one scale.")]
    if blim and len(ssb_seen) >= _FEWEST_YEARS_SEEN and blim > highest:
        problem = f"Blim, {tonnes(blim)}, is above every SSB of this assessment, the highest being {tonnes(highest)}."
        return [caution("blim-never-reached", problem, "Check that it is on this assessment’s scale.", points_on_blim)]
    return []
