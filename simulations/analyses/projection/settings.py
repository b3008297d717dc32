"""The settings of a projection, and the classes that hold their values."""

from dataclasses import dataclass, replace

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.roles import Role
from simulations.dynamics.given_catches import CatchesSetting
from simulations.dynamics.settings import (
    INTERMEDIATE_CATCH,
    INTERMEDIATE_F,
    START_SETTINGS,
    AssumptionSettings,
)
from simulations.dynamics.typed_rows import later_catch_rows
from simulations.dynamics.uncertain_start import START_CV
from simulations.dynamics.year import F_CEILING
from simulations.management.advice_steps import KEEP_ABOVE_BLIM, LIMIT_BELOW_TRIGGER, TAC_DOWN, TAC_UP, ChangeLimits
from simulations.management.rule_rows import rules_rows
from simulations.management.typed_rules import RULES_EXAMPLE, rules_on_tables
from simulations.management.values_in_force import BLIM_OR_NONE, BTRIGGER, FLIM, FMSY, TAC, GivenValues
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS, Averaging
from simulations.population.reference_points.biomass_limits import BLIM_FROM
from simulations.population.structured.conversion import Conversion, MeasuredSetting
from simulations.random_paths.settings import (
    BIOLOGY_CVS,
    LONGEST_HORIZON,
    PATHS,
    RECRUITMENT_SETTINGS,
    FutureRecruitmentSettings,
    RandomSettings,
    StockSettings,
)
from simulations.settings import SEED, Setting, Settings, grouped, unpack

NORTH_PACIFIC, NORTHEAST = "north-pacific", "northeast"

_HARVEST = (
    MeasuredSetting(
        "f", "float", None, "Constant F", "From the advice year on.", 0, F_CEILING, convert=Conversion.lasting_f
    ),
    CatchesSetting(
        "catch",
        "text",
        None,
        "Catch (t)",
        "With discards. One for all years, or one for each: 3000; 4200.",
        0,
        1e20,
        rows=later_catch_rows,
    ),
    MeasuredSetting(
        "rules",
        "text",
        None,
        "Harvest rules",
        f"Such as “{RULES_EXAMPLE}”. With none of these three, the framework’s and status quo.",
        convert=rules_on_tables,
        rows=rules_rows,
    ),
    Setting(
        "horizon",
        "int",
        10,
        "Years to project",
        "From the advice year, and at least to any target.",
        2,
        LONGEST_HORIZON,
    ),
)
_REBUILDING = (
    Setting(
        "target_biomass",
        "float",
        None,
        "Target SSB (t)",
        "Left blank, the adopted one, else MSY Btrigger.",
        1e-9,
        1e20,
        role=Role.B_TARGET,
    ),
    Setting("target_year", "int", None, "Target year", "Left blank, the end of Tmax.", FIRST_YEAR, LAST_YEAR),
    Setting("probability", "float", 0.5, "Probability", "Of SSB at or above the target in that year.", 0.01, 0.99),
)
_OVERFISHING = (
    Setting("p_star", "float", 0.4, "P*", "The probability that the ABC is overfishing.", 0.01, 0.5),
    Setting(
        "ofl_year", "int", None, "Year of the OFL", "Left blank, the advice year.", FIRST_YEAR, LAST_YEAR, one_year=True
    ),
    Setting(
        "abc_sigma", "float", None, "Sigma of ln OFL", "As a council sets it, such as 0.5; blank uses the paths.", 0, 2
    ),
)
_COUNCIL = (
    Setting(
        "council",
        "choice",
        None,
        "A council’s projections",
        "The North Pacific’s seven scenarios and tests of status; or the Northeast’s SSBmsy, MSY and 75% of Fmsy.",
        choices=(NORTH_PACIFIC, NORTHEAST),
    ),
    Setting(
        "council_spr",
        "float",
        None,
        "Its SPR (%)",
        "North Pacific: that of scenario 4, usually 75. Northeast: that of the proxy for Fmsy; left blank, the F "
        "limit in force, else 40.",
        1,
        99,
    ),
)
_UNCERTAINTY = (
    PATHS,
    START_CV,
    Setting(
        "reading_sigma",
        "float",
        0.2,
        "Error in what rules read",
        "The standard deviation of its log.",
        0,
        2,
        aliases=("observation_sigma",),
    ),
    Setting(
        "reading_rho",
        "float",
        0.5,
        "Its autocorrelation",
        "The share of last year’s error that stays.",
        0,
        0.99,
        aliases=("observation_rho",),
    ),
    *BIOLOGY_CVS,
    SEED,
)
SETTINGS = (
    *_HARVEST,
    *grouped("Steps after the rule", replace(KEEP_ABOVE_BLIM, was=False), TAC_UP, TAC_DOWN, LIMIT_BELOW_TRIGGER),
    *grouped("US councils", *_COUNCIL),
    *grouped("Rebuilding", *_REBUILDING),
    *grouped("OFL and ABC", *_OVERFISHING),
    *grouped("Recruitment", *RECRUITMENT_SETTINGS),
    *grouped("Uncertainty", *_UNCERTAINTY),
    *grouped("Instead of the adopted values", FMSY, FLIM, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC),
    *grouped("Start", INTERMEDIATE_F, INTERMEDIATE_CATCH, *START_SETTINGS),
    *grouped(AVERAGING_SETTINGS[0].group, YEARS, *AVERAGING_SETTINGS),
)


@dataclass(frozen=True)
class HarvestSettings:
    """The rules to project, and for how many years."""

    f: float | None = None
    catch: float | str | None = None
    rules: str | None = None
    horizon: int = 10
    keep_above_blim: bool = True
    tac_up: float | None = None
    tac_down: float | None = None
    limit_below_trigger: bool = False

    @property
    def limits(self) -> ChangeLimits:
        return ChangeLimits(self.tac_up, self.tac_down, self.limit_below_trigger)


@dataclass(frozen=True)
class RebuildingTarget:
    """The SSB (t) that a plan is to reach, by which year, and with what probability."""

    target_biomass: float | None = None
    target_year: int | None = None
    probability: float = 0.5


@dataclass(frozen=True)
class OverfishingSettings:
    """The year of the OFL, and how the ABC follows from it."""

    p_star: float = 0.4
    ofl_year: int | None = None
    abc_sigma: float | None = None


@dataclass(frozen=True)
class CouncilSettings:
    """Whose standard projections are made, and the SPR (%) that they use."""

    council: str | None = None
    council_spr: float | None = None


@dataclass(frozen=True)
class ProjectionSettings(StockSettings):
    """The values of all the settings, by topic."""

    harvest: HarvestSettings
    rebuilding: RebuildingTarget
    overfishing: OverfishingSettings
    council: CouncilSettings = CouncilSettings()


def unpack_settings(settings: Settings) -> ProjectionSettings:
    random = replace(
        unpack(RandomSettings, settings),
        observation_sigma=settings["reading_sigma"],
        observation_rho=settings["reading_rho"],
    )
    return ProjectionSettings(
        averaging=unpack(Averaging, settings),
        assumptions=unpack(AssumptionSettings, settings),
        given=unpack(GivenValues, settings),
        harvest=unpack(HarvestSettings, settings),
        rebuilding=unpack(RebuildingTarget, settings),
        overfishing=unpack(OverfishingSettings, settings),
        recruitment=unpack(FutureRecruitmentSettings, settings),
        random=random,
        council=unpack(CouncilSettings, settings),
    )
