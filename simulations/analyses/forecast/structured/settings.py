"""The settings that only a forecast on the structure has, and the choice between the structure and the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.population.structured.changes import STRUCTURE_SETTINGS
from simulations.settings import Setting

USUAL_HORIZON = 10
USUAL_P_STAR, USUAL_SIGMA = 0.45, 0.5
_RULE_GROUP = "Advice rule"

FORECAST_ON = Setting(
    "forecast_on",
    "choice",
    None,
    "Forecast on",
    "Leave blank to use the structure. The yearly tables are then used only if another setting needs them.",
    choices=("structure", "tables"),
    choice_labels={"structure": "The structure (sexes, areas, seasons and fleets)", "tables": "The yearly tables"},
    was="tables",
    group=_RULE_GROUP,
    only="structure",
)
# They are refused on the yearly tables.
OWN_SETTINGS = (
    Setting(
        "p_star",
        "float",
        None,
        "P*",
        "The accepted probability that catching the ABC is overfishing. Leave blank to use the model’s own buffers.",
        0.01,
        0.5,
        only="structure",
    ),
    Setting(
        "abc_sigma",
        "float",
        None,
        "Sigma of ln OFL",
        "Use 0.5, 1 or 2, according to the assessment’s category. It increases by 7.5% a year. Leave blank to use "
        "the model’s own value, or else 0.5.",
        0,
        2,
        only="structure",
    ),
    Setting(
        "horizon",
        "int",
        None,
        "Years to forecast",
        "Counted from the advice year. Leave blank to stop where the model’s own forecast ends, or else after "
        f"{USUAL_HORIZON} years.",
        1,
        100,
        only="structure",
    ),
    replace(
        next(setting for setting in STRUCTURE_SETTINGS if setting.name == "fleet_shares"),
        help="Such as “trawl = 0.3; longline * 2”. Fleets that are not named share the rest. Leave blank to use the "
        "model’s shares.",
    ),
    Setting(
        "assessed_in",
        "int",
        None,
        "Year of the assessment",
        "Sigma starts to increase two years after this year. Leave blank to use the first year after the data.",
        FIRST_YEAR,
        LAST_YEAR,
        only="structure",
        one_year=True,
        group=_RULE_GROUP,
    ),
)


@dataclass(frozen=True)
class StructuredSettings:
    """The values of all the settings that a forecast on the structure acts on, by their names."""

    rule: str | None = None
    p_star: float | None = None
    abc_sigma: float | None = None
    assessed_in: int | None = None
    horizon: int | None = None
    fleet_shares: str | None = None
    recruits: float | None = None
    recruit_years: Sequence[int] | None = None
    recent_recruits: int = 10
    intermediate_years: int = 1
    intermediate_f: float | None = None
    intermediate_catch: float | str | None = None
    fmsy: float | None = None
    flim: float | None = None
    btrigger: float | None = None
    blim: float | None = None
    blim_from: str = "empirical"
    tac: float | None = None
    last_advice: float | None = None
    keep_above_blim: bool = True
    round_f: bool = False
    tac_up: float | None = None
    tac_down: float | None = None
    limit_from: str = "tac"
    limit_below_trigger: bool = False
    options: str | None = None
    f_grid: bool = False

    @property
    def asks_for_frameworks_rule(self) -> bool:
        """Whether a value is given that the model's own rule has no use for."""
        return any(value is not None for value in (self.fmsy, self.btrigger, self.tac_up, self.tac_down))

    @property
    def gives_recruits(self) -> bool:
        is_averaged = bool(self.recruit_years) or self.recent_recruits != StructuredSettings.recent_recruits
        return self.recruits is not None or is_averaged

    @property
    def asks_for_p_star(self) -> bool:
        return any(value is not None for value in (self.p_star, self.abc_sigma, self.assessed_in))


# Any other setting that is given sends a run to the yearly tables. A seed changes nothing without random paths.
USED_ON_STRUCTURE = {field.name for field in fields(StructuredSettings)} | {FORECAST_ON.name, "seed"}
