"""The stock in the years of a run's forecast: its start, its biology and its recruits, and the model's own answers."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assessments.readers.formats.ss3.forecast_file import DEAD, ForecastFile
from assessments.readers.formats.ss3.forecast_report import COLUMN_OF_BASIS, ForecastReport
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.formats.ss3.spawning import output_of_a_fish, spawning_season
from assessments.readers.formats.ss3.structure import fleets_in
from simulations.data.forecast_plan import ForecastCurve, ForecastPlan, ModelYear, Recruits, TableName
from simulations.data.precision import to_figures
from simulations.data.structure import FISHING, Structure
from simulations.data.tables import Array
from simulations.dynamics.structured_stock import curve_recruits
from simulations.dynamics.structured_year import StructuredYear, as_cells
from simulations.population.structured.pooling import at_entry

# Values that are printed to six figures, or follow from a few such, are the same if they are this near.
_PRINTED = 2e-5
# The model reads its recruitment curve at the SSB plus this much.
_SSB_ADDED = 0.1
# A spawning output or a curve that misses the model's own by more than this is not the one that it used.
_MISFIT = 2e-3
# The choices of forecast.ss from this one on give a number of recruits, whatever the SSB.
_FIRST_CONSTANT_OPTION = 2
# A forecast's weights are often the mean of the last years, of up to this many.
_MOST_AVERAGED = 10


def forecast_years(run: SynthesisRun) -> list[int]:
    """Those after the data for which the report has numbers at age."""
    with_numbers = set(run.numbers.whole("yr").tolist()) & set(run.series.whole("yr").tolist())
    years = [run.years[-1] + 1]
    while years[-1] in with_numbers:
        years.append(years[-1] + 1)
    return years[:-1]


def plan_without_rule(
    run: SynthesisRun,
    structure: Structure,
    years: list[int],
    report: ForecastReport | None,
    settings: ForecastFile | None,
) -> ForecastPlan:
    numbers = run.grid(run.numbers, {"yr": years, **run.cells})
    start = numbers[0, :, 0].copy()
    start[:, 0] = np.nan
    ssb = _derived_or_summed(run, "ssb", "spawnbio", years)
    curve = _curve(run, structure)
    planned, final, recruits_guess = _recruits(run, years, ssb, curve, settings)
    spawning, spawning_guess = _spawning(run, structure, years, numbers, ssb)
    ofl, catch, landings = _catches(run, structure, years, report)
    return ForecastPlan(
        first_year=years[0],
        numbers=start,
        recruit_shares=_recruit_shares(run, structure, years, numbers),
        changes=_changes(run, structure, years, spawning),
        curve=curve,
        years={
            year: ModelYear(
                recruits=final[row],
                planned=None if planned[row] == final[row] else planned[row],
                ssb=_known(ssb[row]),
                ofl=_known(ofl[row]),
                catch=_known(catch[row]),
                landings=_known(landings[row]),
            )
            for row, year in enumerate(years)
        },
        guessed=" ".join(filter(None, (spawning_guess, recruits_guess))),
        moves_after_birthday=bool(structure.moves),
    )


def plan_of_survivors(run: SynthesisRun, structure: Structure) -> ForecastPlan:
    """For a run that made no forecast, and so does not print the survivors of its last year. They follow from its F."""
    last = run.years[-1:]
    numbers = run.grid(run.numbers, {"yr": last, **run.cells})[0]
    fleets = tuple(
        replace(fleet, selectivity=of_year.selectivity)
        for fleet, of_year in zip(structure.fleets, fleets_in(run, last[0])[0], strict=True)
    )
    plan = ForecastPlan(
        last[0] + 1, np.zeros(0), curve=_curve(run, structure), moves_after_birthday=bool(structure.moves)
    )
    year = StructuredYear(plan.structure_in(last[0], replace(structure, m=run.m_by_year(last)[0], fleets=fleets)))
    efforts = run.f_per_year(run.by_fleet("f", "hrate")[-1]).T[:, :, None]
    survivors = year.step.at_efforts(efforts).survivors(as_cells(np.nan_to_num(at_entry(structure, numbers))))
    start = year.step.by_age(survivors)[:, :, 0].T.copy()
    start[:, 0] = np.nan
    return replace(plan, numbers=start)


def _known(value: float) -> float | None:
    return float(value) if value >= 0 else None


def _same(first: Array | float, second: Array | float) -> bool:
    return np.allclose(first, second, rtol=_PRINTED, atol=1e-12)


def _derived_or_summed(run: SynthesisRun, prefix: str, column: str, years: list[int]) -> Array:
    derived, summed = run.by_year(prefix, years)[0], run.grid(run.series, {"yr": years}, run.series[column], add=True)
    return np.where(derived > 0, derived, summed)


def _catches(
    run: SynthesisRun, structure: Structure, years: list[int], report: ForecastReport | None
) -> tuple[Array, Array, Array]:
    """The model's OFL, dead catch and landings (t) in each year."""
    in_yield = [fleet.in_yield for fleet in structure.fleets]
    catch, landings = (
        run.by_fleet(name, years=years)[:, in_yield].sum(axis=(1, 2)) for name in ("dead(b)", "retain(b)")
    )
    ofl = run.by_year("oflcatch", years)[0]
    if report is not None and (len(run.seasons) > 1 or not (ofl > 0).all()):
        ofl = np.array([report.at_limit[year].catches[in_yield, :, COLUMN_OF_BASIS[DEAD]].sum() for year in years])
    elif len(run.seasons) > 1:
        # Some versions print the last season's OFL as the year's.
        ofl = np.full(len(years), np.nan)
    return np.where(ofl > 0, ofl, np.nan), catch, landings


def _recruit_shares(run: SynthesisRun, structure: Structure, years: list[int], numbers: Array) -> dict[int, Array]:
    """For the years in which they change. `numbers` is (years, morphs, seasons, ages)."""
    seasons = [morph.season - 1 for morph in structure.morphs]
    entering = numbers[:, np.arange(len(seasons)), seasons, 0]
    latest, changes = np.array([morph.share for morph in structure.morphs]), {}
    for year, of_morphs, recruits in zip(years, entering, _printed_recruits(run, years)[-1], strict=True):
        shares = of_morphs / recruits
        if np.isfinite(shares).all() and not _same(shares, latest):
            changes[year] = latest = shares / shares.sum() if _same(shares.sum(), 1) else shares
    return changes


def _printed_recruits(run: SynthesisRun, years: list[int]) -> Array:
    """Three rows by year: the recruits of the curve, those that the catches were set with, and the final ones."""
    rows = {words[0]: words for words in run.report.lines("spawn_recruit") if len(words) > 6}
    printed = np.array([[number(rows.get(str(year), [""] * 6)[column]) for column in (2, 3, 5)] for year in years]).T
    return np.where(np.isnan(printed), _derived_or_summed(run, "recr", "recruit_0", years), printed)


def _curve(run: SynthesisRun, structure: Structure) -> ForecastCurve | None:
    """A forecast reads the curve of the virgin stock, and not that of the benchmark years."""
    shape = replace(structure.benchmark, r0=run.value("recr_virgin"), points={}, spr=None, fingerprint="")
    if shape.is_beverton_holt:
        shape = replace(shape, steepness=run.parameter(r"SR_BH_(flat_)?steep(_derived)?"))
    if not (shape.has_curve and run.value("ssb_virgin") > 0):
        return None
    return ForecastCurve(shape, run.value("ssb_virgin"), _SSB_ADDED)


def _recruits(
    run: SynthesisRun,
    years: list[int],
    ssb: Array,
    curve: ForecastCurve | None,
    settings: ForecastFile | None,
) -> tuple[list[Recruits], list[Recruits], str]:
    """Each year's recruits as the catches were set with them, and as they then entered the stock; and any guess."""
    of_curve, planned, final = _printed_recruits(run, years)
    ours = np.full(len(years), np.nan) if curve is None else curve_recruits(curve, ssb)
    follows_curve = np.allclose(ours, of_curve, rtol=_MISFIT, atol=0)
    is_constant_option = settings is not None and settings.recruit_option >= _FIRST_CONSTANT_OPTION

    def is_constant(printed: Array) -> bool:
        return not _same(printed, of_curve) and (is_constant_option or (len(years) > 1 and _same(printed, printed[0])))

    def assumed(printed: Array) -> list[Recruits]:
        if is_constant(printed) or not (ours > 0).all():
            return [Recruits(number=recruits) for recruits in printed.tolist()]
        factors = printed / (of_curve if follows_curve else ours)
        return [Recruits(curve_factor=to_figures(factor, 6)) for factor in factors]

    guess = ""
    if not follows_curve and not is_constant(final):
        how = "are taken as they are" if curve is None else "are the curve times a factor for each year"
        guess = (
            f"The forecast’s recruits do not follow from the parameters of the model’s curve, so they {how}. They may "
            "answer other catches differently than in the model."
        )
    return assumed(planned), assumed(final), guess


def _changes(
    run: SynthesisRun, structure: Structure, years: list[int], spawning: Array
) -> dict[int, dict[TableName, Array]]:
    """Each year's tables that differ from those of the year before, and in the first year from the structure's."""
    latest = {(fleet, quantity): values for fleet, quantity, values in structure.tables()}
    changes: dict[int, dict[TableName, Array]] = {}
    by_year = {"m": run.m_by_year(years), "stock_wt": run.weights(years), "spawning": spawning}
    for row, (year, of_fleets) in enumerate(zip(years, _fleet_tables(run, years), strict=True)):
        for table, values in ({("", name): values[row] for name, values in by_year.items()} | of_fleets).items():
            differs = np.isfinite(values) & ~np.isclose(values, latest[table], rtol=_PRINTED, atol=1e-12)
            if differs.any():
                changes.setdefault(year, {})[table] = latest[table] = np.where(differs, values, latest[table])
    return changes


def _fleet_tables(run: SynthesisRun, years: list[int]) -> Iterator[dict[TableName, Array]]:
    """For each year. Older versions print only the first, which then goes on."""
    printed = set(run.selex.having("factor", "Asel2").whole("yr").tolist())
    for year in years:
        fleets = fleets_in(run, year)[0] if year in printed else ()
        yield {(fleet.name, name): getattr(fleet, name) for fleet in fleets for name in FISHING}


def _spawning(
    run: SynthesisRun, structure: Structure, years: list[int], numbers: Array, ssb: Array
) -> tuple[Array, str]:
    """A fish's spawning output, as (years, morphs, seasons, ages); and what had to be guessed for it, if anything.

    With weights at age from a file, some versions print a wrong fecundity for the forecast, or none. The forecast then
    takes whichever of the usual assumptions gives the model's own SSB most nearly.
    """
    season = spawning_season(run)
    survival = np.exp(-structure.m * structure.m_spwn * np.array(structure.seasons)[:, None])[:, season]

    def misfits(fecundity: Array) -> Array:
        implied = (fecundity * survival * numbers[:, :, season])[:, :, 1:].sum(axis=(1, 2))
        return np.nan_to_num(np.abs(implied / ssb - 1), nan=math.inf)

    past = output_of_a_fish(run, run.years[-_MOST_AVERAGED:])
    printed = output_of_a_fish(run, years)
    for row in range(len(years)):
        if not np.nansum(printed[row]) > 0:
            printed[row] = printed[row - 1] if row else past[-1]
    fecundity, guess = printed, ""
    # Where fishing comes before spawning, these sums are too high to tell anything.
    if not structure.f_spwn.any() and misfits(printed).max() > _MISFIT:
        weights = run.weights([run.years[-1], *years])[:, :, season]
        by_weight = past[-1] * np.divide(weights[1:], weights[0], out=np.ones_like(printed), where=weights[0] > 0)
        recent_means = [past[-count:].mean(axis=0) for count in range(1, len(past) + 1)]
        candidates = [printed, *recent_means, by_weight, structure.spawning[:, season]]
        fecundity = min(candidates, key=lambda candidate: misfits(candidate).max())
        if (misfit := misfits(fecundity).max()) > _MISFIT:
            guess = (
                "The report does not print the fecundity that its forecast used, as some versions do not with weights "
                f"from wtatage.ss. The nearest that it has gives an SSB up to {min(misfit, 1):.1%} from its own."
            )
    spawning = np.zeros((len(years), *structure.shape))
    spawning[:, :, season] = fecundity
    return spawning, guess
