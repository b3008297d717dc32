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
        "f",
        "float",
        None,
        "Constant F",
        "The F to apply in every year from the advice year on.",
        0,
        F_CEILING,
        convert=Conversion.lasting_f,
    ),
    CatchesSetting(
        "catch",
        "text",
        None,
        "Catch (t)",
        "The catch, including discards. Give one value for all years, or one for each year, such as 3000; 4200.",
        0,
        1e20,
        rows=later_catch_rows,
    ),
    MeasuredSetting(
        "rules",
        "text",
        None,
        "Harvest rules",
        f"For example “{RULES_EXAMPLE}”. If you give no F, catch or rule, the framework’s rule and F status quo are "
        "projected.",
        convert=rules_on_tables,
        rows=rules_rows,
    ),
    Setting(
        "horizon",
        "int",
        10,
        "Years to project",
        "Counted from the advice year. The projection always reaches the target year, if there is one.",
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
        "Leave blank to use the adopted biomass target, or else MSY Btrigger.",
        1e-9,
        1e20,
        role=Role.B_TARGET,
    ),
    Setting(
        "target_year",
        "int",
        None,
        "Target year",
        "Leave blank to use the last year of the longest allowed rebuilding period (Tmax).",
        FIRST_YEAR,
        LAST_YEAR,
    ),
    Setting(
        "probability",
        "float",
        0.5,
        "Probability",
        "The required probability that SSB is at or above the target in the target year.",
        0.01,
        0.99,
    ),
)
_OVERFISHING = (
    Setting("p_star", "float", 0.4, "P*", "The accepted probability that catching the ABC is overfishing.", 0.01, 0.5),
    Setting(
        "ofl_year",
        "int",
        None,
        "Year of the OFL",
        "Leave blank to use the advice year.",
        FIRST_YEAR,
        LAST_YEAR,
        one_year=True,
    ),
    Setting(
        "abc_sigma",
        "float",
        None,
        "Sigma of ln OFL",
        "The value set by the council, such as 0.5. Leave blank to use the variation among the paths.",
        0,
        2,
    ),
)
_COUNCIL = (
    Setting(
        "council",
        "choice",
        None,
        "Standard projections of a US council",
        "North Pacific: the seven harvest scenarios and the tests of stock status. Northeast: SSBmsy, MSY and 75% of "
        "Fmsy.",
        choices=(NORTH_PACIFIC, NORTHEAST),
        choice_labels={NORTH_PACIFIC: "North Pacific", NORTHEAST: "Northeast"},
    ),
    Setting(
        "council_spr",
        "float",
        None,
        "SPR for the council’s projections (%)",
        "North Pacific: the SPR of scenario 4, usually 75. Northeast: the SPR of the Fmsy proxy. There, leave it "
        "blank to use the F limit in force, or else 40.",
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
        "Observation error in SSB",
        "The standard deviation of the error in ln SSB, as the harvest rules observe it.",
        0,
        2,
        aliases=("observation_sigma",),
    ),
    Setting(
        "reading_rho",
        "float",
        0.5,
        "Autocorrelation of observation error",
        "The fraction of last year’s error that carries over to this year.",
        0,
        0.99,
        aliases=("observation_rho",),
    ),
    *BIOLOGY_CVS,
    SEED,
)
SETTINGS = (
    *_HARVEST,
    *grouped("Adjustments after the rule", replace(KEEP_ABOVE_BLIM, was=False), TAC_UP, TAC_DOWN, LIMIT_BELOW_TRIGGER),
    *grouped("US councils", *_COUNCIL),
    *grouped("Rebuilding", *_REBUILDING),
    *grouped("OFL and ABC", *_OVERFISHING),
    *grouped("Recruitment", *RECRUITMENT_SETTINGS),
    *grouped("Uncertainty", *_UNCERTAINTY),
    *grouped("Values to use instead of the adopted ones", FMSY, FLIM, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC),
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
