"""The values that advice rests on. Each is the one given as a setting, and else the one in force in the advice year."""

from dataclasses import KW_ONLY, dataclass, replace

from simulations.data.measures import TONNES, Kind
from simulations.data.roles import Role
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.year import F_CEILING
from simulations.inputs import Inputs
from simulations.management.advice_rules import RulePoints
from simulations.management.advice_year import ADOPTED, OVERFISHING_LIMIT, AdviceYear, advice_framework
from simulations.management.estimates import shown
from simulations.management.framework import Framework
from simulations.population.pairs import Pairs
from simulations.population.reference_points.biomass_limits import BLIM, BlimCandidates, blim_doubts, choose_blim
from simulations.population.reference_points.point_order import out_of_order
from simulations.results import tonnes
from simulations.settings import Setting

FMSY = Setting(
    "fmsy", "float", None, "Fmsy", "Leave blank to use the adopted F target.", 0, F_CEILING, role=Role.F_TARGET
)
FLIM = Setting(
    "flim",
    "float",
    None,
    "F limit (MFMT)",
    "The F that gives the OFL. Leave blank to use the adopted F limit. Fmsy is used if there is none, or if the "
    "adopted limit is ICES’s Flim.",
    0,
    F_CEILING,
    role=Role.F_LIMIT,
)
BTRIGGER = Setting(
    "btrigger",
    "float",
    None,
    "MSY Btrigger (t)",
    "Leave blank to use the adopted value, or else Bpa. Enter 0 for no trigger.",
    0,
    1e20,
    role=Role.B_TRIGGER,
)
BLIM_OR_NONE = replace(
    BLIM,
    minimum=0,
    help="Leave blank to use the adopted Blim, or else one estimated from the data. Enter 0 for no limit.",
)
TAC = Setting(
    "tac",
    "float",
    None,
    "Last TAC (t)",
    "The TAC for the year before the advice year. Leave blank to use the recorded TAC.",
    0,
    1e20,
    one_year=True,
    role=Role.TAC,
)
LAST_ADVICE = Setting(
    "last_advice",
    "float",
    None,
    "Last advice (t)",
    "Leave blank to use the adopted advice.",
    0,
    1e20,
    one_year=True,
    role=Role.ADVICE,
)
LIMIT_FROM = Setting(
    "limit_from",
    "choice",
    "tac",
    "Measured from",
    "The limit on catch change is relative to the last TAC or to the last advice.",
    choices=("tac", "advice"),
    choice_labels={"tac": "The last TAC", "advice": "The last advice"},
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
    flim: float | None = None


@dataclass(frozen=True)
class ValuesInForce(RulePoints):
    """The reference points, and the TAC (t) of the year before the advice year, which may be None too.

    Blim is official unless it was taken from the data. `rows` are for the table of assumptions. `framework` has the
    rule and the words of the advice.
    """

    _: KW_ONLY
    tac: float | None
    blim_is_official: bool
    framework: Framework
    rows: tuple[AssumptionRow, ...]
    doubts: tuple[Doubt, ...]

    @property
    def points(self) -> RulePoints:
        return RulePoints(self.fmsy, self.btrigger, self.blim, self.overfishing_limit)

    @property
    def overfishing_name(self) -> str:
        """The name of the F that marks overfishing."""
        if self.overfishing_limit is not None:
            return _overfishing_limit_name(self.framework)
        # Where fishing is judged by a limit, an Fmsy that is given stands in for it.
        return "Fmsy" if self.framework.fishing.role is Role.F_LIMIT else self.name_of(Role.F_TARGET)

    def name_of(self, role: Role) -> str:
        """The name that the advice gives to the reference point in this role, such as "MSY Btrigger"."""
        return self.framework.role_name(role)


def _overfishing_limit_name(framework: Framework) -> str:
    """It is never "Flim", by which ICES means something else."""
    return framework.role_name(Role.F_LIMIT) if framework.fishing.role is Role.F_LIMIT else Role.F_LIMIT.label


def value_row(
    framework: Framework, role: Role, value: float, basis: str, advice_year: int, ssb_unit: str = TONNES
) -> AssumptionRow:
    """The row for a value in the table of assumptions. A catch is that of the year before the advice year."""
    if role.kind is Kind.FISHING_PRESSURE:
        return AssumptionRow(framework.role_name(role), f"{value:.4g}", basis)
    label = f"{role.point} for {advice_year - 1}" if role.is_yearly else framework.role_name(role)
    return AssumptionRow(f"{label} ({TONNES if role.is_yearly else ssb_unit})", shown(value), basis)


def origin_of(frozen: Inputs, key: str) -> str:
    """Where one of a run's official values comes from: it was adopted, was published, or is the model's own."""
    return frozen.origins.get(key, ADOPTED)


def roles_not_given(given: GivenValues, in_force: AdviceYear) -> list[Role]:
    """The roles of the rules' points and the TAC, but for those that a setting replaces."""
    # Bpa stands in where there is no trigger.
    trigger = Role.B_TRIGGER if in_force.of_role(Role.B_TRIGGER) else Role.B_PRECAUTIONARY
    given_by_role = {Role.F_TARGET: given.fmsy, trigger: given.btrigger, Role.B_LIMIT: given.blim, Role.TAC: given.tac}
    return [role for role, value in given_by_role.items() if value is None]


def values_in_force(
    frozen: Inputs,
    given: GivenValues,
    advice_year: int,
    pairs: Pairs,
    points_on_blim: list[str],
    uses_overfishing_f: bool = True,
    blim_from_data: bool = True,
) -> ValuesInForce:
    """Choose each value, and check them against each other and against the SSB seen.

    `points_on_blim` names the run's points that a doubt about Blim touches. Without `blim_from_data`, none is taken
    from the data even where the framework would.
    """
    adopted, framework, rows = frozen.adopted, advice_framework(frozen), []

    def choose(role: Role, given_value: float | None, adopted_role: Role) -> float | None:
        value, basis = given_value, "Given"
        if value is None:
            key = adopted_role.key_in(advice_year - 1)
            value, basis = adopted.get(key), origin_of(frozen, key)
            if adopted_role is not role:
                basis = f"The adopted {adopted_role.point}" if basis == ADOPTED else f"{adopted_role.point}. {basis}"
        if value is not None:
            rows.append(value_row(framework, role, value, basis, advice_year, pairs.unit))
        return value

    fmsy = choose(Role.F_TARGET, given.fmsy, Role.F_TARGET)
    limit = adopted.get(OVERFISHING_LIMIT, given.flim) if uses_overfishing_f else None
    if limit is not None:
        basis = origin_of(frozen, OVERFISHING_LIMIT) if given.flim is None else "Given"
        rows.append(AssumptionRow(_overfishing_limit_name(framework), f"{limit:.4g}", basis))
    trigger_role = Role.B_TRIGGER if Role.B_TRIGGER.point in adopted else Role.B_PRECAUTIONARY
    btrigger = choose(Role.B_TRIGGER, given.btrigger, trigger_role)

    candidates = BlimCandidates(pairs)
    from_data = candidates if framework.limit_from_data and blim_from_data else None
    chosen_blim = choose_blim(given.blim, adopted.get(Role.B_LIMIT.point), given.blim_from, from_data)
    blim, blim_is_official, doubts = None, False, []
    if chosen_blim is not None:
        blim_is_official = chosen_blim.is_official
        official_basis = origin_of(frozen, Role.B_LIMIT.point) if given.blim is None else "Given"
        basis = official_basis if blim_is_official else chosen_blim.note.removesuffix(".")
        rows.append(value_row(framework, Role.B_LIMIT, chosen_blim.value, basis, advice_year, pairs.unit))
        # A Blim of 0 says that there is to be no limit.
        if chosen_blim.value > 0:
            blim = chosen_blim.value
            doubts += blim_doubts(chosen_blim, candidates, points_on_blim)
    official_blim = blim if blim_is_official else None
    doubts += _order_doubts(official_blim, btrigger)
    doubts += _scale_doubts(framework, official_blim, btrigger, pairs.all_ssb.values, points_on_blim)

    tac = choose(Role.TAC, given.tac, Role.TAC)
    return ValuesInForce(
        fmsy=fmsy,
        btrigger=btrigger,
        blim=blim,
        overfishing_limit=limit,
        tac=tac,
        blim_is_official=blim_is_official,
        framework=framework,
        rows=tuple(rows),
        doubts=tuple(doubts),
    )


def _order_doubts(blim: float | None, btrigger: float | None) -> list[Doubt]:
    if not blim or not btrigger:
        return []
    faults = out_of_order({Role.B_LIMIT.point: blim, Role.B_TRIGGER.point: btrigger})
    remedy = "Check that they belong to one set of points."
    return [caution("points-out-of-order", f"{fault}.", remedy) for fault in faults]


def _scale_doubts(
    framework: Framework, blim: float | None, btrigger: float | None, ssb_seen: Array, points_on_blim: list[str]
) -> list[Doubt]:
    """Warn of a trigger or a limit that seems to be on another scale than the assessment's SSB."""
    if len(ssb_seen) == 0:
        return []
    lowest, highest = ssb_seen.min(), ssb_seen.max()
    trigger_name, limit_name = framework.role_name(Role.B_TRIGGER), framework.role_name(Role.B_LIMIT)
    if btrigger and not lowest / _OTHER_SCALE_FACTOR < btrigger < highest * _OTHER_SCALE_FACTOR:
        problem = (
            f"{trigger_name}, {tonnes(btrigger)}, lies far outside the range of observed SSB, {tonnes(lowest)} to "
            f"{tonnes(highest)}."
        )
        return [serious("trigger-scale", problem, "Check that both are in tonnes, and on the same scale.")]
    if blim and len(ssb_seen) >= _FEWEST_YEARS_SEEN and blim > highest:
        problem = (
            f"{limit_name}, {tonnes(blim)}, is above every SSB of this assessment, the highest being {tonnes(highest)}."
        )
        return [caution("blim-never-reached", problem, "Check that it is on this assessment’s scale.", points_on_blim)]
    return []
