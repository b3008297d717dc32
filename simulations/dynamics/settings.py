"""The settings that say what a forecast or a projection assumes of the years ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulations.dynamics.given_catches import CatchesSetting
from simulations.dynamics.overrides import EXAMPLE
from simulations.dynamics.rho_adjustment import MOHNS_RHO
from simulations.dynamics.typed_rows import intermediate_catch_rows, override_rows
from simulations.dynamics.year import F_CEILING
from simulations.population.structured.conversion import Conversion, MeasuredSetting
from simulations.settings import Setting

RECRUITS = Setting(
    "recruits",
    "float",
    None,
    "Recruits (thousands)",
    "The same number is used in every projected year. Leave blank to use the geometric mean of recent years.",
    0,
    1e20,
    one_year=True,
)
INTERMEDIATE_F = MeasuredSetting(
    "intermediate_f",
    "float",
    None,
    "Intermediate year’s F",
    "Leave blank to use F status quo.",
    0,
    F_CEILING,
    one_year=True,
    convert=Conversion.one_years_f,
)
INTERMEDIATE_CATCH = CatchesSetting(
    "intermediate_catch",
    "text",
    None,
    "Intermediate year’s catch (t)",
    "Use this instead of an F for the intermediate year. Give landings plus discards, such as the TAC. For several "
    "years, write 3000; 4200.",
    0,
    1e20,
    one_year=True,
    rows=intermediate_catch_rows,
)
RECRUIT_YEARS = Setting(
    "recruit_years", "years", None, "Years for mean recruitment", "Name them by year of recruitment, such as 2008-2017."
)
INTERMEDIATE_YEARS = Setting(
    "intermediate_years",
    "int",
    1,
    "Intermediate years",
    "The number of years between the last year of data and the advice year. Use 0 to advise for the first year "
    "after the data, as when the assessment includes this year’s catch.",
    0,
    3,
)
START_SETTINGS = (
    INTERMEDIATE_YEARS,
    Setting(
        "status_quo",
        "choice",
        "last",
        "F status quo",
        "The last year’s Fbar, or the mean over the years averaged.",
        choices=("last", "mean"),
        choice_labels={"last": "The last year’s Fbar", "mean": "The mean of the years averaged"},
    ),
    Setting(
        "recent_recruits",
        "int",
        10,
        "Number of recent years for mean recruitment",
        "The geometric mean of recruitment is taken over this number of years.",
        1,
        500,
    ),
    RECRUIT_YEARS,
    Setting(
        "replace_recruits",
        "int",
        0,
        "Latest year classes to replace",
        "This number of the latest recruitment estimates is replaced by the assumed recruitment.",
        0,
        10,
    ),
    Setting(
        "own_recruits",
        "bool",
        False,
        "Use the assessment’s recruits for the first projected year",
        "Turn this on if a survey has measured that year class.",
    ),
    MOHNS_RHO,
    Setting(
        "selectivity_mean",
        "choice",
        "scaled-first",
        "How selectivity is averaged",
        "Scale each year’s F at age and then average; or, as FLR and SAM do, average F and then scale.",
        choices=("scaled-first", "flr"),
        choice_labels={"scaled-first": "Scale each year, then average", "flr": "Average, then scale (FLR and SAM)"},
    ),
    Setting(
        "overrides",
        "text",
        None,
        "Your own values by year and age",
        f"Replace or scale values in the projected years, such as “{EXAMPLE}”.",
        one_year=True,
        rows=override_rows,
    ),
)


@dataclass(frozen=True)
class AssumptionSettings:
    """The values of the settings above, by the same names."""

    recruits: float | None = None
    intermediate_f: float | None = None
    intermediate_catch: float | str | None = None
    intermediate_years: int = 1
    status_quo: str = "last"
    recent_recruits: int = 10
    recruit_years: Sequence[int] | None = None
    replace_recruits: int = 0
    own_recruits: bool = False
    overrides: str | None = None
    mohns_rho: float | str | None = None
    selectivity_mean: str = "scaled-first"
