"""The settings of a stock on random paths, and the classes that hold their values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from simulations.dynamics.settings import RECRUITS, AssumptionSettings
from simulations.management.values_in_force import GivenValues
from simulations.population.biology.settings import Averaging
from simulations.population.recruitment.curves import CHOICE_LABELS, USUAL_MODELS
from simulations.population.structured.conversion import Conversion, MeasuredSetting
from simulations.settings import Setting

# In years from the advice year. Nothing is projected beyond it.
LONGEST_HORIZON = 100
RECRUITMENT_KINDS = ("curves", "empirical", "two-stage", "hinge", "constant", "inverse-gaussian", "model")
PERIODS_EXAMPLE = "2025-2027: 2011-2020; 2028-: 1980-2020"
# The quantities that may differ between paths. Each has a setting ``cv_NAME``.
_VARYING_BIOLOGY = {
    "m": "natural mortality",
    "stock_wt": "stock weights",
    "catch_wt": "catch weights",
    "mat": "maturity",
    "selectivity": "selectivity",
}
# With this drift, the 90% range of ten years' mean recruitment holds about 90% of what followed in hindcasts.
USUAL_DRIFT = 0.35

PATHS = Setting(
    "paths", "int", 10_000, "Paths", "Using four times as many paths halves the Monte Carlo error.", 10, 5_000_000
)
RECRUITMENT_SETTINGS = (
    Setting(
        "recruitment",
        "choice",
        None,
        "Recruitment",
        "Leave blank to use fitted stock-recruit curves, or the model’s own recruitment in a projection on the "
        "structure. If you enter a number of recruits, recruitment is constant.",
        choices=RECRUITMENT_KINDS,
        choice_labels={
            "curves": "Fitted stock-recruit curves",
            "empirical": "Resampled from past years",
            "two-stage": "Two-stage: resampled above or below a cut-off",
            "hinge": "Hinge: resampled, and reduced below a cut-off",
            "constant": "Constant",
            "inverse-gaussian": "Inverse Gaussian",
            "model": "The imported model’s own",
        },
    ),
    Setting(
        "models",
        "choices",
        USUAL_MODELS,
        "Curves",
        "Each resample of the stock-recruit pairs uses the curve that fits it best.",
        choices=(*USUAL_MODELS, "shepherd"),
        choice_labels=CHOICE_LABELS,
    ),
    Setting(
        "recent_pairs",
        "int",
        25,
        "Year classes to fit",
        "This number of the latest year classes is used, unless you give `recruit_years`.",
        8,
        500,
    ),
    MeasuredSetting(
        "cutoff",
        "float",
        None,
        "Cut-off SSB (t)",
        "Used for two-stage and hinge recruitment. Leave blank to use Blim.",
        1e-9,
        1e20,
        convert=Conversion.biomass,
    ),
    Setting(
        "recruit_periods",
        "text",
        None,
        "Recruits by period",
        "For each period of projected years, give the past years from which recruitment is drawn, such as "
        f"“{PERIODS_EXAMPLE}”.",
        one_year=True,
    ),
    replace(RECRUITS, help="One number for every projected year."),
    Setting(
        "recruit_sigma",
        "float",
        None,
        "Sigma of ln recruits",
        "Leave blank to use the fitted value, or 0 for constant recruitment.",
        0,
        3,
    ),
    Setting(
        "rho",
        "float",
        None,
        "Autocorrelation of recruitment",
        "Leave blank to use the fitted value, or 0 for constant recruitment.",
        -0.99,
        0.99,
    ),
    Setting(
        "recruit_errors",
        "choice",
        "lognormal",
        "Deviations from the curve",
        "Draw lognormal, autocorrelated deviations, or resample and smooth the residuals of the fitted curve.",
        choices=("lognormal", "resampled"),
        choice_labels={"lognormal": "Lognormal", "resampled": "Resampled residuals"},
    ),
    Setting(
        "drift",
        "float",
        None,
        "Drift in recruitment",
        f"The sigma of a lognormal factor on recruitment, drawn once for each path. Leave blank to use {USUAL_DRIFT} "
        "with fitted curves, and 0 otherwise.",
        0,
        2,
        was=0.0,
    ),
)
BIOLOGY_CVS = tuple(
    Setting(f"cv_{name}", "floats", None, f"CV of {label}", "One value, or one for each age.", 0, 2)
    for name, label in _VARYING_BIOLOGY.items()
)


@dataclass(frozen=True)
class FutureRecruitmentSettings:
    """How the recruits of the projected years are drawn."""

    recruitment: str | None = None
    models: Sequence[str] = USUAL_MODELS
    recent_pairs: int = 25
    cutoff: float | None = None
    recruit_periods: str | None = None
    recruit_sigma: float | None = None
    rho: float | None = None
    recruit_errors: str = "lognormal"
    drift: float | None = None


@dataclass(frozen=True)
class RandomSettings:
    """How many paths there are, and what besides recruitment differs between them.

    A CV of biology is one value, or one for each age.
    """

    paths: int = 10_000
    seed: int = 1
    start_cv: float | None = None
    observation_sigma: float = 0.2
    observation_rho: float = 0.5
    cv_m: Sequence[float] | None = None
    cv_stock_wt: Sequence[float] | None = None
    cv_catch_wt: Sequence[float] | None = None
    cv_mat: Sequence[float] | None = None
    cv_selectivity: Sequence[float] | None = None

    @property
    def biology_cvs(self) -> dict[str, Sequence[float]]:
        """The CVs by quantity. They are empty where none is given."""
        return {name: getattr(self, f"cv_{name}") or () for name in _VARYING_BIOLOGY}


@dataclass(frozen=True)
class StockSettings:
    """All that says what the true stock is, by topic."""

    averaging: Averaging
    assumptions: AssumptionSettings
    given: GivenValues
    recruitment: FutureRecruitmentSettings
    random: RandomSettings
