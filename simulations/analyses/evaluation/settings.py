"""The settings of an evaluation, and the classes that hold their values."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from simulations.dynamics.given_catches import read_catches, totals_only
from simulations.dynamics.settings import INTERMEDIATE_CATCH, INTERMEDIATE_F, START_SETTINGS, AssumptionSettings
from simulations.dynamics.uncertain_start import START_CV
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.inputs import PAST_ASSESSMENTS, STATES
from simulations.management.advice_steps import KEEP_ABOVE_BLIM, LIMIT_BELOW_TRIGGER, TAC_DOWN, TAC_UP, ChangeLimits
from simulations.management.rule_rows import one_rule_rows
from simulations.management.typed_rules import RuleSetting, rules_on_tables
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
from simulations.settings import LONGEST_LIST, SEED, Setting, Settings, grouped, unpack

ALL_STATES = "all"
_STEPS = re.compile(r"(\S+) to (\S+) by (\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class AxisSetting(MeasuredSetting):
    """The values along one axis of the grid, as ``0.2; 0.3`` or ``0.2 to 0.4 by 0.01``. They are stored in order."""

    is_in_tonnes: bool = False

    def _parse(self, raw: Any) -> Any:
        if isinstance(raw, str) and (steps := _STEPS.fullmatch(" ".join(raw.split()))):
            raw = self._steps(*map(self._number, steps.groups()))
        elif isinstance(raw, str) and self.is_in_tonnes:
            # A comma within tonnes may be a thousands separator.
            raw = list(totals_only(read_catches(raw), self.name))
        return sorted(set(super()._parse(raw))) or None

    def show(self, value: Any) -> str:
        return "; ".join(map(super().show, value)) if isinstance(value, list | tuple) else super().show(value)

    def _steps(self, first: float, last: float, step: float) -> list[float]:
        if not (step > 0 and first <= last):
            raise InputError(
                "write an increasing range and a step above 0, as in 0.2 to 0.4 by 0.01", code="out-of-order"
            )
        if (last - first) / step >= LONGEST_LIST:
            raise InputError(f"that is more than the {LONGEST_LIST} values allowed", code="too-many")
        return [round(first + number * step, 9) for number in range(math.floor((last - first) / step + 1e-9) + 1)]


def _each(convert: Any, conversion: Conversion, values: Sequence[float]) -> list[float]:
    return [convert(conversion, value) for value in values]


_GRID = (
    AxisSetting(
        "targets",
        "floats",
        None,
        "F targets",
        "Such as “0.2; 0.3” or “0.2 to 0.4 by 0.01”. Leave blank to use eleven values around the one in force.",
        1e-6,
        F_CEILING,
        convert=partial(_each, Conversion.lasting_f),
    ),
    AxisSetting(
        "triggers",
        "floats",
        None,
        "Triggers (t)",
        "Such as “80000; 100000”. Leave blank to use seven values around the one in force.",
        0,
        1e20,
        convert=partial(_each, Conversion.biomass),
        is_in_tonnes=True,
    ),
)
_RULE = (
    RuleSetting(
        "rule",
        "text",
        None,
        "Rule",
        "The rule whose target and trigger are varied. Leave blank to use the rule of the stock’s framework.",
        convert=partial(rules_on_tables, setting="rule"),
        rows=one_rule_rows,
    ),
    KEEP_ABOVE_BLIM,
    TAC_UP,
    TAC_DOWN,
    LIMIT_BELOW_TRIGGER,
    Setting(
        "banking",
        "float",
        0.0,
        "Banking and borrowing (%)",
        "This share of the TAC is banked in one year and borrowed in the next, in turn. This is not done when SSB is "
        "below the trigger.",
        0,
        50,
    ),
    Setting("overshoot", "float", 0.0, "Overshoot (%)", "By how much the catch exceeds the TAC.", -90, 500),
    Setting("f_ceiling", "float", F_CEILING, "Highest F", "The highest F that the fleet can apply.", 0.01, F_CEILING),
)
_ASSESSMENT = (
    Setting(
        "observation_sigma",
        "float",
        None,
        "Sigma of assessment error",
        "The standard deviation of the error on the log scale. Leave blank to estimate it from the stock’s earlier "
        "assessments.",
        0,
        2,
        aliases=("reading_sigma",),
    ),
    Setting(
        "observation_rho",
        "float",
        0.5,
        "Autocorrelation of assessment error",
        "The fraction of last year’s error that carries over to this year.",
        0,
        0.99,
        aliases=("reading_rho",),
    ),
    Setting(
        "observation_bias",
        "float",
        0.0,
        "Bias of assessment error",
        "The mean of the error on the log scale. A value above 0 means that SSB is overestimated.",
        -2,
        2,
    ),
    Setting(
        PAST_ASSESSMENTS,
        "bool",
        True,
        "Use the earlier assessments",
        "Use them to estimate the size of the assessment error.",
    ),
    Setting(
        "error_on",
        "choice",
        "numbers",
        "Assessment error applies to",
        "The error can affect all stock numbers, and so the catch too, or only the SSB that the rule uses.",
        choices=("numbers", "ssb"),
        choice_labels={"numbers": "All stock numbers", "ssb": "Only the SSB used by the rule"},
    ),
    Setting(
        "f_error_sigma",
        "float",
        0.0,
        "Sigma of error in F",
        "An error on the log scale that is applied to the rule’s F before the catch is calculated.",
        0,
        2,
    ),
    Setting(
        "f_error_rho",
        "float",
        0.0,
        "Autocorrelation of error in F",
        "The fraction of last year’s error that carries over to this year.",
        0,
        0.99,
    ),
    Setting(
        "lag",
        "int",
        None,
        "Lag (years)",
        "The number of years between the stock numbers that are used and the year of the catch. Leave blank to use "
        "the same lag as the forecast.",
        0,
        4,
    ),
    Setting(
        "assumed_fishing",
        "choice",
        None,
        "Fishing assumed in the intermediate year",
        "What each simulated forecast assumes. Leave blank to use the TAC if an intermediate catch is given, and F "
        "status quo otherwise.",
        choices=("status-quo", "tac", "true-f"),
        choice_labels={"status-quo": "F status quo", "tac": "The TAC", "true-f": "The true F"},
    ),
    Setting(
        "assumed_recruits",
        "choice",
        "mean",
        "Recruitment assumed in the forecast",
        "Each simulated forecast uses the geometric mean of past recruitment, or the value of the recruitment curve.",
        choices=("mean", "curve"),
        choice_labels={"mean": "Geometric mean", "curve": "From the recruitment curve"},
    ),
)
_TRUE_STOCK = (
    Setting(
        "horizon", "int", 20, "Years to simulate", "The last ten years count as the long term.", 2, LONGEST_HORIZON
    ),
    PATHS,
    START_CV,
    Setting(
        "resample_biology",
        "bool",
        True,
        "Draw each year’s biology",
        "Draw it at random from the years that are averaged. If this is off, every year uses their mean.",
    ),
    Setting(
        "survival_sigma",
        "float",
        None,
        "Sigma of survival",
        "The standard deviation of a yearly error in the log of the numbers at each age. Leave blank to use the "
        "value of a SAM fit, or else 0.",
        0,
        1,
    ),
    *BIOLOGY_CVS,
    SEED,
)
_SCENARIOS = (
    Setting(
        "scenarios",
        "bool",
        False,
        "Test the best rules in other scenarios",
        "Repeat them with other assessment errors, TAC overshoot and recruitment.",
    ),
    Setting(
        STATES,
        "text",
        None,
        "Test them on other assessments too",
        f"The labels of this stock’s other assessments of the same year, separated by semicolons; or “{ALL_STATES}”.",
        one_year=True,
    ),
)
SETTINGS = (
    *_GRID,
    *grouped("The rule and its catch", *_RULE),
    *grouped("The simulated assessment", *_ASSESSMENT),
    *grouped("The true stock", *_TRUE_STOCK),
    *grouped("Recruitment", *RECRUITMENT_SETTINGS),
    *grouped("Scenarios", *_SCENARIOS),
    *grouped("Values to use instead of the adopted ones", FMSY, FLIM, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC),
    *grouped("Start", INTERMEDIATE_F, INTERMEDIATE_CATCH, *START_SETTINGS),
    *grouped(AVERAGING_SETTINGS[0].group, YEARS, *AVERAGING_SETTINGS),
)


@dataclass(frozen=True)
class GridSettings:
    """The rules that are tried. The limits on change are in percent."""

    targets: Sequence[float] | None = None
    triggers: Sequence[float] | None = None
    rule: str | None = None
    keep_above_blim: bool = True
    tac_up: float | None = None
    tac_down: float | None = None
    limit_below_trigger: bool = False

    @property
    def limits(self) -> ChangeLimits:
        return ChangeLimits(self.tac_up, self.tac_down, self.limit_below_trigger)


@dataclass(frozen=True)
class LoopSettings:
    """How the stock is assessed, forecast and fished in each simulated year. Shares are in percent."""

    observation_sigma: float | None = None
    observation_rho: float = 0.5
    observation_bias: float = 0.0
    error_on: str = "numbers"
    f_error_sigma: float = 0.0
    f_error_rho: float = 0.0
    lag: int | None = None
    assumed_fishing: str | None = None
    assumed_recruits: str = "mean"
    banking: float = 0.0
    overshoot: float = 0.0
    f_ceiling: float = F_CEILING


@dataclass(frozen=True)
class RunSettings:
    """What the true stock has beyond a projection's, and how much is simulated."""

    horizon: int = 20
    resample_biology: bool = True
    survival_sigma: float | None = None
    past_assessments: bool = True
    scenarios: bool = False
    states: str | None = None


@dataclass(frozen=True)
class EvaluationSettings(StockSettings):
    """The values of all the settings, by topic."""

    grid: GridSettings
    loop: LoopSettings
    run: RunSettings


def unpack_settings(settings: Settings) -> EvaluationSettings:
    return EvaluationSettings(
        averaging=unpack(Averaging, settings),
        assumptions=unpack(AssumptionSettings, settings),
        given=unpack(GivenValues, settings),
        recruitment=unpack(FutureRecruitmentSettings, settings),
        # The loop has its own error of observation.
        random=replace(unpack(RandomSettings, settings), observation_sigma=0.0),
        grid=unpack(GridSettings, settings),
        loop=unpack(LoopSettings, settings),
        run=unpack(RunSettings, settings),
    )
