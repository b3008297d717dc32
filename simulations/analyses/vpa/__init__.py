"""The `vpa` analysis: F and stock numbers from catch at age, and Z from the catch curve."""

from simulations.analyses.vpa import age_structure, charts, comparison, messages
from simulations.analyses.vpa.inputs import Choices, freeze_catches, read
from simulations.analyses.vpa.solution import history_of, solve, tables_of, with_recent_selectivity
from simulations.analysis import Analysis, Correction, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import MAX_AGE
from simulations.data.roles import Role, usually
from simulations.doubts import serious
from simulations.inputs import Inputs
from simulations.results import Proposal, Result
from simulations.settings import Setting, Settings, unpack

SETTINGS = (
    Setting(
        "terminal_f",
        "floats",
        None,
        "F in the last year",
        "One Fbar, or an F for each age of the catch, such as 0.1, 0.3, 0.5. Left blank, the assessment's own F.",
        0,
        10,
        one_year=True,
    ),
    Setting(
        "oldest_f",
        "floats",
        None,
        "F at the oldest age",
        "For the oldest true age and the plus group before the last year: one value, or one for each year. Left "
        "blank, a mean of younger ages, or the assessment's own F if the last year's is taken from there too.",
        1e-6,
        10,
    ),
    Setting(
        "mean_of",
        "int",
        None,
        "Ages in that mean",
        "This many just before the oldest true age. Left blank, up to three, and none younger than the Fbar ages.",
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
    ),
    Setting("catch_years", "years", None, "Years to use", "Such as 1980-2020. Left blank, all years with a catch."),
    Setting(
        "curve_years",
        "int",
        3,
        "Years to average",
        "The catch curve is the mean catch at age of this many of the last years.",
        1,
        200,
        group="Catch curve",
    ),
    Setting(
        "curve_first_age",
        "int",
        None,
        "First fully selected age",
        "Left blank, the age after the largest catch, or that age itself if fewer than three would be left.",
        0,
        MAX_AGE,
        group="Catch curve",
    ),
    Setting(
        "terminal_pattern",
        "choice",
        "recent",
        "One terminal F is spread",
        "By the selectivity of the three years before, or flat: the same at every age.",
        choices=("recent", "flat"),
        group="More",
        was="flat",
    ),
    Setting(
        "compare",
        "bool",
        True,
        "Compare with the assessment",
        "Set the result beside the assessment's own F and numbers, and check them against the catch.",
        group="More",
        was=False,
    ),
)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_catches(inputs, unpack(Choices, settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    choices = unpack(Choices, settings)
    data = read(frozen, choices)
    if choices.scales_terminal_f:
        data = with_recent_selectivity(frozen, data, choices)
    population = solve(data, choices, frozen.plus_group)
    history = history_of(frozen, data, population)
    varied = {scale: history_of(frozen, data, solve(data, choices, frozen.plus_group, scale)) for scale in (0.5, 2.0)}
    theirs = comparison.assessed(frozen, data, history) if choices.compare else {}
    curves, figures = charts.population(data, population, history, varied, theirs, frozen.fbar)
    curve = age_structure.from_catch_curve(data, choices, frozen.plus_group)
    warnings = [*data.warnings, *messages.doubts(data, population, history, choices), *curve.warnings]
    if choices.compare:
        warnings += comparison.doubts(frozen, data, population, history, theirs, own_f=not choices.terminal_f)

    proposal = Proposal("Take these as the assessment's F and stock numbers", tables=tables_of(data, population))
    if faults := [fault for name, table in proposal.tables.items() for fault in table.faults(name)]:
        problem = f"The result cannot be taken into the assessment: {faults[0]}."
        warnings.append(serious("impossible-result", problem, "Check the catches and the terminal F.", ["Fbar", "SSB"]))
    return Result(
        points=[*curve.points, *messages.last_year(frozen, data, population, history)],
        curves={**curves, **curve.curves},
        charts=[*figures, *curve.charts],
        tables=[
            charts.summary(data.years, history, theirs),
            charts.at_age("Fishing mortality (per year)", data, population.f, frozen.plus_group),
            charts.at_age(
                "Stock numbers at the start of the year (thousands)", data, population.stock_n, frozen.plus_group
            ),
        ],
        warnings=warnings,
        notes=[*data.notes, *curve.notes],
        fbar=frozen.fbar,
        proposal=None if faults else proposal,
    )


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
            lambda then, now: unpack(Choices, now.settings).scales_terminal_f,
            "terminal_pattern=flat",
        ),
    ),
)
