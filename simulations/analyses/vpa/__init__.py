"""The `vpa` analysis: F and stock numbers from catch at age, and Z from the catch curve."""

from simulations.analyses.vpa import charts, comparison, messages, total_mortality
from simulations.analyses.vpa.inputs import VpaSettings, freeze_vpa, read_data
from simulations.analyses.vpa.solution import history_of, solve, tables_of, with_recent_selectivity
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import MAX_AGE
from simulations.data.roles import Role, usually
from simulations.doubts import serious
from simulations.inputs import Inputs
from simulations.results import Proposal, Result
from simulations.settings import Setting, Settings, unpack

# The charts show how the result moves when the last year's F is multiplied by each of these.
_TERMINAL_F_SCALES = (0.5, 2.0)

SETTINGS = (
    Setting(
        "terminal_f",
        "floats",
        None,
        "F in the last year",
        "One Fbar, or an F for each age of the catch, such as 0.1, 0.3, 0.5. Leave blank to use the assessment's own "
        "F.",
        0,
        10,
        one_year=True,
    ),
    Setting(
        "oldest_f",
        "floats",
        None,
        "F at the oldest age",
        "The F of the oldest true age and the plus group, in the years before the last. Give one value, or one for "
        "each year. Leave blank to use the mean F of younger ages, or the assessment's own F if the last year's F "
        "also comes from the assessment.",
        1e-6,
        10,
    ),
    Setting(
        "mean_of",
        "int",
        None,
        "Number of younger ages in that mean",
        "The mean uses this number of ages just below the oldest true age. Leave blank to use up to three ages, none "
        "younger than the Fbar ages.",
        1,
        MAX_AGE,
        was=3,
    ),
    Setting(
        "method",
        "choice",
        "exact",
        "Method",
        "The exact catch equation, or Pope's approximation, which takes the catch at mid-year.",
        choices=("exact", "pope"),
        choice_labels={"exact": "Exact catch equation", "pope": "Pope’s approximation"},
    ),
    Setting(
        "catch_years", "years", None, "Years to use", "Such as 1980-2020. Leave blank to use all years with a catch."
    ),
    Setting(
        "curve_years",
        "int",
        3,
        "Years to average",
        "The catch curve is the mean catch at age of this number of the latest years.",
        1,
        200,
        group="Catch curve",
    ),
    Setting(
        "curve_first_age",
        "int",
        None,
        "First fully selected age",
        "Leave blank to use the age after the one with the largest catch, or that age itself if fewer than three "
        "ages would remain.",
        0,
        MAX_AGE,
        group="Catch curve",
    ),
    Setting(
        "terminal_pattern",
        "choice",
        "recent",
        "Selectivity for a single terminal F",
        "How a single terminal Fbar is divided among the ages.",
        choices=("recent", "flat"),
        choice_labels={"recent": "That of the three years before", "flat": "The same F at every age"},
        group="More",
        was="flat",
    ),
    Setting(
        "compare",
        "bool",
        True,
        "Compare with the assessment",
        "Compare the result with the assessment's own F and numbers, and check them against the catch.",
        group="More",
        was=False,
    ),
)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_vpa(inputs, unpack(VpaSettings, settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    vpa_settings = unpack(VpaSettings, settings)
    data = read_data(frozen, vpa_settings)
    if vpa_settings.scales_terminal_f:
        data = with_recent_selectivity(frozen, data, vpa_settings)
    population = solve(data, vpa_settings, frozen.plus_group)
    history = history_of(frozen, data, population)
    varied = {}
    for scale in _TERMINAL_F_SCALES:
        varied[scale] = history_of(frozen, data, solve(data, vpa_settings, frozen.plus_group, scale))
    assessed = comparison.assessed_history(frozen, data, history) if vpa_settings.compare else {}
    curves, figures = charts.population(data, population, history, varied=varied, assessed=assessed, fbar=frozen.fbar)
    catch_curve = total_mortality.from_catch_curve(data, vpa_settings, frozen.plus_group)
    warnings = [*data.warnings, *messages.doubts(data, population, history, vpa_settings), *catch_curve.warnings]
    if vpa_settings.compare:
        warnings += comparison.doubts(
            frozen, data, population, history, assessed, uses_assessment_f=not vpa_settings.terminal_f
        )

    proposal = Proposal("Save these as the assessment's F and stock numbers", tables=tables_of(data, population))
    faults = [fault for name, table in proposal.tables.items() for fault in table.faults(name)]
    if faults:
        problem = f"The result cannot be saved in the assessment: {faults[0]}."
        warnings.append(serious("impossible-result", problem, "Check the catches and the terminal F.", ["Fbar", "SSB"]))
    return Result(
        points=[*catch_curve.points, *messages.last_year(frozen, data, population, history)],
        curves={**curves, **catch_curve.curves},
        charts=[*figures, *catch_curve.charts],
        tables=[charts.summary(data.years, history, assessed), *charts.at_age(data, population, frozen.plus_group)],
        warnings=warnings,
        notes=[*data.notes, *catch_curve.notes],
        fbar=frozen.fbar,
        proposal=None if faults else proposal,
    )


def _spreads_terminal_f(then: Frozen, now: Frozen) -> bool:
    return unpack(VpaSettings, now.settings).scales_terminal_f


ANALYSIS = Analysis(
    name="vpa",
    title="Virtual population analysis",
    summary="F and stock numbers at age from the catches of each cohort, and total mortality from the catch curve.",
    needs="Catch numbers at age, natural mortality and a terminal F; stock weights and maturity for SSB.",
    settings=SETTINGS,
    points={
        "Z": PointDefinition("Total mortality from the slope of log catch against age.", "Z by regression", Kind.OTHER),
        "Z_chapman_robson": PointDefinition(
            "Total mortality from the mean age of the fully selected catch.", "Z by Chapman and Robson", Kind.OTHER
        ),
        "Fbar": PointDefinition(
            "The mean F over the Fbar ages in the last year.",
            "Fbar",
            Kind.FISHING_PRESSURE,
            roles=usually(Role.F_TARGET),
        ),
        "SSB": PointDefinition(
            "Spawning stock biomass in the last year.", "SSB", Kind.STOCK_SIZE, roles=usually(Role.B_LIMIT)
        ),
    },
    freeze=freeze,
    compute=compute,
    corrections=(
        Correction(
            "0.2.0",
            "One terminal F is an Fbar, spread over the ages by recent selectivity.",
            _spreads_terminal_f,
            "terminal_pattern=flat",
        ),
    ),
)
