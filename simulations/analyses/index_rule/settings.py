"""The settings of `index-rule`. Freezing works out those that were left blank, and the run acts on both."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulations.data.kinds.length_frequencies import LONGEST
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.roles import Role
from simulations.population.biology.life_history import life_history_settings
from simulations.settings import Setting, grouped

RULES = ("rfb", "rb", "chr")


@dataclass(frozen=True)
class RuleSettings:
    """The settings, by the same names. Lengths are in mm, catches in tonnes and shares in %."""

    rule: str | None
    last_advice: float | None
    discard_percent: float | None
    iloss_year: int | None
    itrigger: float | None
    lc: float | None
    lf_m: float | None
    harvest_years: Sequence[int] | None
    harvest_rate: float | None
    find_afresh: bool
    linf: float | None
    m_over_k: float | None
    index: str | None
    last_year: int | None
    advice_year: int | None
    duration: int | None
    recent_catches: int | None
    lc_years: Sequence[int] | None
    lc_method: str
    include_lc: bool
    class_width: float | None
    discard_survival: float
    last_discard_percent: float | None
    multiplier: float | None
    trigger_factor: float
    index_years: int
    harvest_multiplier: float
    stability_clause: bool
    largest_rise: float
    largest_fall: float

    @property
    def starts_from_advice(self) -> bool:
        """Whether the rule multiplies the last advice. Otherwise it multiplies the index."""
        return self.rule != "chr"


def _year(name: str, label: str, explanation: str, one_year: bool = False) -> Setting:
    return Setting(name, "int", None, label, explanation, FIRST_YEAR, LAST_YEAR, one_year=one_year)


_KEPT = "Leave blank to use the value that is adopted or was used before."
_REFERENCES = (
    _year("iloss_year", "Year of the lowest index", f"{_KEPT} The first time, it is found in the data."),
    Setting(
        "itrigger",
        "float",
        None,
        "Index trigger",
        "A fixed value, instead of one calculated from the lowest index.",
        0,
        1e20,
    ),
    Setting("lc", "float", None, "Lc (mm)", f"The length at first capture. {_KEPT}", 0.1, LONGEST),
    Setting("lf_m", "float", None, "LF=M (mm)", f"The reference length, from Lc and L∞. {_KEPT}", 0.1, LONGEST),
    Setting(
        "harvest_years",
        "years",
        None,
        "Years of the target harvest rate",
        "Used by the chr rule. Leave blank to use the same years as before. The first time, these are the years with "
        "a mean length of at least LF=M.",
    ),
    Setting("harvest_rate", "float", None, "Target harvest rate", "A fixed catch (t) per unit of the index.", 0, 1e20),
    Setting(
        "find_afresh",
        "bool",
        False,
        "Recalculate the reference values",
        "Use this only at a benchmark. It ignores the values that are adopted or were used before.",
        one_year=True,
    ),
)
_DATA = (
    Setting("index", "text", None, "Index", "The name of the index, if the assessment has several."),
    _year(
        "last_year",
        "Last year used",
        "The last year of the index and of the lengths. Leave blank to use the latest year.",
        one_year=True,
    ),
    _year(
        "advice_year", "First year of the advice", "If left blank, it is usually two years after the last catch.", True
    ),
    Setting(
        "duration",
        "int",
        None,
        "Years that the advice covers",
        "Leave blank to use 2 for the rfb and rb rules, and 1 for the chr rule.",
        1,
        2,
    ),
    Setting(
        "recent_catches",
        "int",
        None,
        "Years of catch instead of the last advice",
        "Start from the mean catch of this number of the latest years, as is usual when a rule is first applied.",
        1,
        50,
        one_year=True,
    ),
)
_LENGTHS = (
    Setting(
        "lc_years",
        "years",
        None,
        "Years for Lc",
        "Used when Lc is first calculated. Leave blank to use the last five years.",
    ),
    Setting(
        "lc_method",
        "choice",
        "pooled",
        "Lc from",
        "The pooled lengths of those years, or the mean of each year’s Lc.",
        choices=("pooled", "mean"),
        choice_labels={"pooled": "The pooled lengths", "mean": "The mean of the yearly values"},
    ),
    Setting(
        "include_lc",
        "bool",
        True,
        "Include the length class at Lc",
        "If this is off, the mean length includes only fish in longer classes.",
    ),
    Setting(
        "class_width",
        "float",
        None,
        "Class width (mm)",
        "Use this to merge narrow classes. Leave blank to use the stored width.",
        0.1,
        1e3,
    ),
)
_SURVIVAL = (
    Setting(
        "discard_survival",
        "float",
        0.0,
        "Discards that survive (%)",
        "The rule is then applied to the dead catch.",
        0,
        100,
    ),
    Setting(
        "last_discard_percent",
        "float",
        None,
        "Discards in the last advice (%)",
        "Leave blank to use the series of advised discards, or else the same percentage as in the new advice.",
        0,
        99,
        one_year=True,
    ),
)
_TUNING = (
    Setting(
        "multiplier",
        "float",
        None,
        "Multiplier m",
        "Leave blank to use 0.95 or 0.9 for the rfb rule, depending on K, and 0.5 for the other rules.",
        0.01,
        5,
    ),
    Setting(
        "trigger_factor",
        "float",
        1.4,
        "Ratio of the trigger to the lowest index",
        "Itrigger is Iloss multiplied by this value.",
        0,
        20,
    ),
    Setting(
        "index_years",
        "int",
        1,
        "Years in the latest index",
        "The latest index, I, is the mean over this number of the latest years.",
        1,
        10,
    ),
    Setting("harvest_multiplier", "float", 1.0, "Multiplier of the harvest rate", "For a tuned chr rule.", 0.01, 10),
    Setting(
        "stability_clause",
        "bool",
        True,
        "Apply the stability clause",
        "It limits the change from the last advice. It never applies when the index is below its trigger.",
    ),
    Setting("largest_rise", "float", 20.0, "Largest increase in catch (%)", "Relative to the last advice.", 0, 1000),
    Setting("largest_fall", "float", 30.0, "Largest decrease in catch (%)", "Relative to the last advice.", 0, 100),
)

SETTINGS = (
    Setting(
        "rule",
        "choice",
        None,
        "Rule",
        "Leave blank to choose from the data. With lengths, the rule is rfb if K is below 0.32, and chr otherwise. "
        "Without lengths, it is rb.",
        choices=RULES,
        choice_labels={
            "rfb": "rfb (index trend and mean length)",
            "rb": "rb (index trend only)",
            "chr": "chr (constant harvest rate)",
        },
    ),
    Setting(
        "last_advice",
        "float",
        None,
        "Last advice (t)",
        "Leave blank to use the last advice that is adopted, or the last in the series of advice.",
        0,
        1e20,
        one_year=True,
        role=Role.ADVICE,
    ),
    Setting(
        "discard_percent",
        "float",
        None,
        "Discards (% of the catch)",
        "Used to calculate the landings. Leave blank to use the mean of the last three years that have discards.",
        0,
        99,
    ),
    *life_history_settings("linf", "k", "m_over_k"),
    *grouped("Reference values that are kept from year to year", *_REFERENCES),
    *grouped("Data and years", *_DATA),
    *grouped("Mean length", *_LENGTHS),
    *grouped("Survival of discards", *_SURVIVAL),
    *grouped("A tuned rule", *_TUNING),
)
