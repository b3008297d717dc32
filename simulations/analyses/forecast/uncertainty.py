"""The settings of a stochastic forecast, and the choice of its noise."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.noise import RecruitNoise, SamNoise, StartNoise
from simulations.data.kinds import sam_state
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.dynamics.assumed_recruits import past_recruits, years_of_recruits
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.forecast_assumptions import ForecastAssumptions
from simulations.dynamics.sam_steps import freeze_sam, is_sam_fit
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.uncertain_start import START_CV, freeze_uncertainty, uncertain_start
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.settings import Averaging
from simulations.settings import SEED, Setting, grouped

_FEWEST_PATHS = 20
_FEW_PATHS = 1000

PATHS = Setting(
    "paths",
    "int",
    0,
    "Random paths",
    "Use 0 for a deterministic forecast. Use 1001 or more to get medians, ranges and risks.",
    0,
    100_010,
)
UNCERTAINTY_SETTINGS = (
    *grouped(
        "Random paths",
        Setting(
            "exact_catch",
            "bool",
            False,
            "Take a given catch on every path",
            "If this is off, only the median catch over the paths equals the given catch.",
        ),
        Setting(
            "recruit_sigma",
            "float",
            None,
            "Sigma of ln recruits",
            "Enter a value to draw lognormal recruitment. Leave blank to resample the recruitment of past years.",
            0,
            3,
        ),
        START_CV,
        SEED,
    ),
    *grouped(
        "For a SAM fit",
        Setting(
            "sam_steps",
            "choice",
            "with-paths",
            "Follow SAM’s own forecast",
            "Start from the fit’s estimates of N and F, and use its own biology and selectivity. By default this is "
            "done only in a stochastic forecast.",
            choices=("with-paths", "always", "never"),
            choice_labels={"with-paths": "In a stochastic forecast", "always": "Always", "never": "Never"},
        ),
        Setting(
            "base_year",
            "int",
            None,
            "Base year",
            "Leave blank to use the last year with a catch. It may be the year after that, if the fit has a survey "
            "for that year.",
            FIRST_YEAR,
            LAST_YEAR,
            one_year=True,
        ),
        Setting(
            "noise_on_f", "bool", True, "Process error in F", "It is not applied if you choose years for selectivity."
        ),
        Setting(
            "start_as_mean",
            "bool",
            False,
            "Treat the estimates as means",
            "Subtracts half of each variance from the starting values on the log scale. If this is off, the "
            "estimates are the medians of the paths.",
        ),
    ),
)


@dataclass(frozen=True)
class UncertaintySettings:
    """The values of the settings above, by the same names."""

    paths: int = 0
    exact_catch: bool = False
    recruit_sigma: float | None = None
    start_cv: float | None = None
    seed: int = 1
    sam_steps: str = "with-paths"
    base_year: int | None = None
    noise_on_f: bool = True
    start_as_mean: bool = False

    @property
    def asks_for_sam(self) -> bool:
        if self.sam_steps == "with-paths":
            return self.paths > 0 or self.base_year is not None
        return self.sam_steps == "always"


class NoiseChoice(NamedTuple):
    noise: SamNoise | StartNoise | None = None
    rows: tuple[AssumptionRow, ...] = ()
    doubts: tuple[Doubt, ...] = ()


def freeze_noise(inputs: Inputs, frozen: Inputs, averaging: Averaging, settings: UncertaintySettings) -> Inputs:
    """`frozen` with a SAM fit's state, or with what says how uncertain any other stock's numbers are."""
    if 0 < settings.paths < _FEWEST_PATHS:
        message = f"`paths`: give 0 for a deterministic forecast, or at least {_FEWEST_PATHS}."
        raise InputError(message, code="out-of-range", setting="paths")
    if settings.asks_for_sam and is_sam_fit(inputs):
        frozen = freeze_sam(inputs, frozen, averaging)
        if settings.start_cv is None:
            return frozen
    elif settings.sam_steps == "always" or (settings.base_year is not None and settings.asks_for_sam):
        setting = "sam_steps" if settings.base_year is None else "base_year"
        raise InputError(
            f"`{setting}` needs the estimates of N and F from a SAM fit, with their covariance. The assessment has "
            "none, or its F at age no longer matches the fit.",
            code="missing-quantity",
            setting=setting,
            quantity=sam_state.KIND.name,
        )
    elif settings.asks_for_sam and inputs.get(sam_state.KIND.name) is not None:
        problem = "F at age no longer matches the SAM fit, so the fit’s own uncertainty is not used."
        doubt = caution("sam-state-not-used", problem, "Import the fit again, to forecast as SAM does.")
        frozen = replace(frozen, warnings=(*frozen.warnings, doubt))
    return freeze_uncertainty(inputs, frozen, settings.start_cv) if settings.paths else frozen


def choose_noise(
    frozen: Inputs, assumptions: ForecastAssumptions, assumed: AssumptionSettings, settings: UncertaintySettings
) -> NoiseChoice:
    """A SAM fit has its own noise, unless a CV is given for the start."""
    if not settings.paths:
        return NoiseChoice()
    recruits, doubts = _recruit_noise(assumptions, assumed, settings.recruit_sigma)
    noise: SamNoise | StartNoise
    if assumptions.sam is not None and settings.start_cv is None:
        noise = SamNoise(assumptions.sam, recruits, settings.noise_on_f, settings.start_as_mean)
        start = f"The fit’s covariance of N and F in {assumptions.sam.base_year}"
        start += ", with the estimates as means" if settings.start_as_mean else ""
        process = "On survival and on F" if noise.moves_f else "On survival"
        rows = [AssumptionRow("Process noise", process, "The fit’s own")]
    else:
        uncertain = uncertain_start(frozen, assumptions, settings.start_cv, assumed.recruits is not None)
        noise, start, rows = StartNoise(uncertain, recruits), uncertain.basis, []
        doubts += uncertain.doubts
    if settings.paths < _FEW_PATHS:
        problem = f"Risks and ranges are imprecise with fewer than {_FEW_PATHS:,} paths."
        doubts.append(caution("few-paths", problem, "Use more paths."))
    catches = (
        "A given catch is taken on every path" if settings.exact_catch else "The median catch equals a given catch"
    )
    rows = [
        AssumptionRow("Random paths", f"{settings.paths:,}", f"Seed {settings.seed}. {catches}"),
        AssumptionRow("Uncertainty in the starting numbers", "Drawn separately for each path", start),
        AssumptionRow("Uncertainty in recruitment", "Drawn separately for each path", recruits.basis),
        *rows,
    ]
    return NoiseChoice(noise, tuple(rows), tuple(doubts))


def _recruit_noise(
    assumptions: ForecastAssumptions, assumed: AssumptionSettings, sigma: float | None
) -> tuple[RecruitNoise, list[Doubt]]:
    are_set, source = assumptions.recruits_are_set, "Given"
    if sigma is None and assumptions.recruit_years and len(assumptions.recruit_years) > 1:
        estimates = past_recruits(assumptions.history).at(assumptions.recruit_years)
        basis = f"Drawn from the estimates of {span(assumptions.recruit_years)}"
        return RecruitNoise(are_set, basis, estimates / assumptions.assumed_recruits), []
    if sigma is None and assumptions.sam is not None and assumptions.sam.mean_recruits is not None:
        sigma, source = float(assumptions.sam.state.process_sd[0]), "The fit’s own"
    if sigma is None:
        years = years_of_recruits(assumptions.history, assumptions.first_year, assumed)
        if len(years) < 2:
            problem = (
                "There are too few recruitment estimates to simulate its variation, so the ranges and risks are "
                "underestimated."
            )
            doubt = caution("recruits-not-random", problem, "Give recruit_sigma.")
            return RecruitNoise(are_set, "None: every path has the assumed number"), [doubt]
        sigma = float(np.log(past_recruits(assumptions.history).at(years)).std(ddof=1))
        source = f"Estimated from {span(years)}"
    return RecruitNoise(
        are_set, f"Lognormal about the assumed number, with sigma {sigma:.3g}. {source}", sigma=sigma
    ), []
