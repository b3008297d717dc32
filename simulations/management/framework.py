"""What a framework of management declares: its names for the roles, its tests of status, its rounding and its rule."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from simulations.data.measures import Kind
from simulations.data.official import Fits, InForce, Value, in_force
from simulations.data.precision import to_figures
from simulations.data.roles import Role
from simulations.management.rounding import ices_round, round_without_scaling
from simulations.management.verdicts import Criterion


class Rounding(NamedTuple):
    """How an adopted F is rounded. `label` names the rule on a form. A biomass or a catch is in whole tonnes."""

    label: str
    of_f: Callable[[float], float]

    def apply(self, kind: Kind, value: float) -> float:
        if kind is Kind.FISHING_PRESSURE:
            return self.of_f(value)
        return float(round(value)) if value >= 100 else _three_figures(value)


def _three_figures(value: float) -> float:
    return to_figures(value, 3)


BY_ICES_RULE = Rounding("Round by ICES’s rule", ices_round)
TO_THREE_FIGURES = Rounding("Round F to three figures, and tonnes to whole ones", _three_figures)
# Every rule by which a stored value may have been rounded.
ROUNDINGS = (BY_ICES_RULE, TO_THREE_FIGURES, BY_ICES_RULE._replace(of_f=round_without_scaling))


class LimitShare(NamedTuple):
    """A biomass limit that is stated as a share, in %, of Bmsy or of the unfished biomass."""

    percent: float = 50.0
    of: Literal["bmsy", "b0"] = "bmsy"


class RelativePoints(NamedTuple):
    """The biomass limit and the trigger as shares of Bmsy, for a stock that is known only by a production model."""

    limit: float
    trigger: float


@dataclass(frozen=True)
class Framework:
    """`role_names` has its own names for the roles that it names otherwise than `Role.label` does.

    Every framework tests `fishing` and a biomass `limit`. `trigger` tests a higher biomass, and where `trigger_leads`
    it is the one that the table of stocks and the Kobe plot show. With `plots_against_target`, the plot has Bmsy
    instead. `zones` name the states below the limit, between the two, and above both.

    Where nothing is adopted, a computed Fmsy is capped at Fp05 if it `caps_fmsy`. The limit then comes from the pairs
    of SSB and recruits if it has a `limit_from_data`, or from its `limit_share` if it has one. `stand_ins` moves values
    into roles that are empty, as a model's SPR proxy into the F limit.

    One that `looks_ahead` judges SSB in the assessment's own year, and says where the forecast falls under the limit.
    Growth overfishing is told where it `tests_growth`, and otherwise only for want of a verdict on fishing.
    One that `tests_rho` says where a retrospective pattern is major.
    `advice_rule` is the harvest rule that a forecast follows unless it is given another. Where
    `rho_keeps_last_catch`, an adjustment for Mohn's rho solves the last year's F again from its catch.
    """

    code: str
    title: str
    short_title: str
    fishing: Criterion
    limit: Criterion
    trigger: Criterion
    rounding: Rounding
    advice_rule: str
    role_names: Mapping[Role, str] = field(default_factory=dict)
    trigger_leads: bool = False
    plots_against_target: bool = False
    zones: tuple[str, str, str] | None = None
    caps_fmsy: bool = False
    limit_from_data: bool = False
    limit_share: LimitShare | None = None
    relative_points: RelativePoints | None = None
    stand_ins: Callable[[InForce[Any]], InForce[Any]] | None = None
    looks_ahead: bool = False
    has_status_table: bool = False
    tests_growth: bool = False
    tests_rho: bool = False
    rho_keeps_last_catch: bool = True

    @property
    def has_council_limits(self) -> bool:
        """Whether its catches are set as an OFL, an ABC and an ACL."""
        return self.advice_rule == "ofl"

    def role_name(self, role: Role | str) -> str:
        return self.role_names.get(Role(role), Role(role).label)

    def with_limit_share(self, share: LimitShare) -> "Framework":
        """For one stock. A framework that has no such share stays as it is."""
        return self if self.limit_share in (None, share) else replace(self, limit_share=share)

    def in_force(
        self, values: Iterable[Value], year: int, fits: Fits | None = None, moment: datetime | None = None
    ) -> InForce[Value]:
        """As `simulations.data.official.in_force`, with this framework's stand-ins."""
        found = in_force(values, year, fits, moment)
        return self.stand_ins(found) if self.stand_ins else found
