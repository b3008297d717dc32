"""The `vpa` analysis: F and stock numbers from catch at age, and Z from the catch curve."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa import catch_curve, charts
from simulations.analyses.vpa.equations import Population, reconstruct
from simulations.analyses.vpa.inputs import SPAWNING, Catches, freeze, read
from simulations.analysis import Analysis, Spread
from simulations.inputs import Inputs
from simulations.population.past import stock_history
from simulations.quantities import MAX_AGE, describe
from simulations.results import Point, Proposal, Result
from simulations.settings import Setting, Settings
from simulations.tables import AgeTable, Array, span

# Pope (1972) puts the error of his approximation below 5% up to this M and F.
POPE_M, POPE_F = 0.3, 1.2

SETTINGS = (
    Setting(
        "terminal_f",
        "floats",
        None,
        "F in the last year",
        "One value, or one for each age of the catch, such as 0.1, 0.3, 0.5. Left blank, the assessment's own F.",
        0,
        10,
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
    Setting("mean_of", "int", 3, "Ages in that mean", "This many ages just before the oldest true age.", 1, MAX_AGE),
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
)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    data = read(frozen, settings)
    population = _run(frozen, settings, data)
    history = _history(frozen, data, population)
    varied = {scale: _history(frozen, data, _run(frozen, settings, data, scale)) for scale in (0.5, 2.0)}
    curves, figures = charts.population(data, population, history, varied, frozen.fbar)
    curve = _catch_curve(data, settings, frozen.plus_group)
    warnings = [*data.warnings, *_doubts(data, population, settings)]

    proposal = Proposal("Take these as the assessment's F and stock numbers", tables=_tables(data, population))
    if faults := [fault for name, table in proposal.tables.items() for fault in table.faults(name)]:
        warnings.append(f"The result cannot be taken into the assessment: {faults[0]}.")
    return Result(
        points=[*curve.points, *_last_year(frozen, data, population, history)],
        curves={**curves, **curve.curves},
        charts=[*figures, *curve.charts],
        tables=[
            charts.summary(data.years, history),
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


def _run(frozen: Inputs, settings: Settings, data: Catches, scale: float = 1.0) -> Population:
    return reconstruct(
        data.catch,
        data.m,
        scale * data.terminal_f,
        data.oldest_f,
        plus_group=frozen.plus_group,
        pope=settings["method"] == "pope",
        mean_of=settings["mean_of"],
    )


def _tables(data: Catches, population: Population) -> dict[str, AgeTable]:
    return {name: AgeTable(data.ages, data.years, getattr(population, name)) for name in ("f", "stock_n")}


def _history(frozen: Inputs, data: Catches, population: Population) -> dict[str, Array]:
    """Recruits, SSB and Fbar by year, just as the assessment would show them with this F and these numbers."""
    history = stock_history(replace(frozen, tables=frozen.tables | _tables(data, population)))
    return {name: history[name].at(data.years) for name in ("fbar", "ssb", "recruits") if name in history}


def _last_year(frozen: Inputs, data: Catches, population: Population, history: dict[str, Array]) -> list[Point]:
    year = data.years[-1]
    last = {name: float(values[-1]) for name, values in history.items() if np.isfinite(values[-1])}
    no_fbar = "The assessment has no Fbar ages."
    if frozen.fbar is not None:
        no_fbar = f"Fbar ages {frozen.fbar[0]}-{frozen.fbar[1]} lie outside the catch's ages, {span(data.ages)}."
    no_ssb = f"SSB needs both {describe('stock_wt')} and {describe('mat')}."
    if "mat" in frozen.tables:
        tables = frozen.tables | _tables(data, population)
        names = [name for name in ("stock_n", *SPAWNING) if name in tables]
        blank = {name: span(np.compress(np.isnan(tables[name].values[-1]), data.ages)) for name in names}
        places = [f"{describe(name)} at age {ages}" for name, ages in blank.items() if ages]
        no_ssb = f"In {year} there is no value of {', or '.join(places)}."
    return [
        Point("Fbar", last.get("fbar"), note=f"In {year}; it is the terminal F." if "fbar" in last else no_fbar),
        Point("SSB", last.get("ssb"), "t", f"In {year}." if "ssb" in last else no_ssb),
    ]


def _doubts(data: Catches, population: Population, settings: Settings) -> list[str]:
    doubts = []
    if population.borrowed.any():
        doubts.append(
            "A cohort that ends in catches of 0 starts from its last catch, with that age's F of the next year "
            f"fished. Its numbers are uncertain: {data.place(population.borrowed)}."
        )
    if (unknown := np.isnan(population.stock_n)).any():
        doubts.append(f"Stock numbers are blank where no catch tells of them: {data.place(unknown)}.")
    if (extreme := population.f > 3).any():
        doubts.append(f"F is above 3, so check the catches and the terminal F: {data.place(extreme)}.")
    if settings["method"] == "pope" and (rough := (data.m > POPE_M) | (population.f > POPE_F)).any():
        doubts.append(
            f"Pope's approximation can be 5% or more off where M is above {POPE_M} or F above {POPE_F}: "
            f"{data.place(rough)}."
        )
    return doubts


def _catch_curve(data: Catches, settings: Settings, plus_group: bool) -> Result:
    years, ages = data.years[-settings["curve_years"] :], np.array(data.ages)
    catch = data.catch[-len(years) :].mean(axis=0)
    true = np.arange(len(ages)) < len(ages) - plus_group
    first = settings["curve_first_age"]
    if first is None:
        peak = int(ages[catch[true].argmax()])
        first = peak + 1 if (catch[true & (ages > peak)] > 0).sum() >= 3 else peak
    used = (ages >= first) & true & (catch > 0)

    line, z, notes = None, None, []
    reason = f"The catch curve has fewer than two true ages with a catch from age {first} on."
    if used.sum() >= 2:
        line = catch_curve.regression(ages[used].astype(float), catch[used])
        z = catch_curve.chapman_robson(catch[ages >= first], plus_group)
        reason = f"The catches of {span(years)} do not decline from age {first} on."
        notes = [f"The catch curve is the mean catch of {span(years)}, fitted at ages {span(ages[used])}."]
    point = Point("Z", None, note=reason) if line is None else Point("Z", line.z)
    if line is not None and line.margin is not None:
        point = replace(point, lower=max(line.z - line.margin, 0), upper=line.z + line.margin)
    columns, chart = charts.catch_curve(ages, catch, used, line, years)
    points = [point, Point("Z_chapman_robson", z, note=reason if z is None else "")]
    return Result(points, {"catch_curve": columns}, [chart], notes=notes)


ANALYSIS = Analysis(
    name="vpa",
    title="Virtual population analysis",
    summary="F and stock numbers at age from the catches of each cohort, and total mortality from the catch curve.",
    needs="Catch numbers at age, natural mortality and a terminal F; stock weights and maturity for SSB.",
    settings=SETTINGS,
    points={
        "Z": "Total mortality from the slope of log catch against age.",
        "Z_chapman_robson": "Total mortality from the mean age of the fully selected catch.",
        "Fbar": "The mean F over the Fbar ages in the last year.",
        "SSB": "Spawning stock biomass in the last year.",
    },
    freeze=freeze,
    compute=compute,
)
