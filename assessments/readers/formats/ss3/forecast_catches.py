"""The catches that a run's forecast fixes, its caps, and its allocations between groups of fleets."""

from collections.abc import Iterator, Mapping

import numpy as np

from assessments.readers.formats.ss3.forecast_file import DEAD, FULL_F, RETAINED, FixedAmount, ForecastFile
from assessments.readers.formats.ss3.forecast_report import COLUMN_OF_BASIS, F_COLUMN, ForecastReport
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data import forecast_plan
from simulations.data.forecast_plan import Allocation, FixedCatch, fleet_areas, in_year
from simulations.data.kinds import forecast_settings as words
from simulations.data.structure import Structure

POLICIES_ON_CATCH = (3, 4)
MEASURE_OF_BASIS = dict(zip(COLUMN_OF_BASIS, words.CATCH_MEASURES, strict=True))
# From a basis in weight to the same in numbers.
_IN_NUMBERS = 3
# The model's own search for the F that takes a catch ends this near to it, or nearer.
SAME_CATCH = 1e-3


def _counts_fish(run: SynthesisRun, fleet: int) -> bool:
    """Whether a fleet's catches are given in numbers. Its row of DEFINITIONS has its type, timing, area and unit."""
    lines = list(run.report.lines("definitions"))
    for position, header in enumerate(lines[:-fleet]):
        if {"fleet_type", "timing"} <= {word.rstrip(",") for word in header}:
            # Later versions put the fleet's number first.
            return lines[position + fleet][3 + (header[0] == "Fleet") :][:1] == ["2"]
    return False


def _basis_of(run: SynthesisRun, fixed: FixedAmount) -> int:
    return (
        fixed.basis + _IN_NUMBERS if fixed.basis in (DEAD, RETAINED) and _counts_fish(run, fixed.fleet) else fixed.basis
    )


def _listed_amounts(run: SynthesisRun, settings: ForecastFile) -> dict[tuple[int, int, int], FixedAmount]:
    """By year and the positions of the fleet and the season. A later row for the same place replaces an earlier one."""
    positions = {fleet: position for position, fleet in enumerate(run.fleets)}
    listed = (fixed for fixed in settings.fixed if fixed.fleet in positions and settings.loops > 1)
    return {
        (fixed.year, positions[fixed.fleet], fixed.season - 1): fixed._replace(basis=_basis_of(run, fixed))
        for fixed in listed
    }


def _printed_places(report: ForecastReport) -> Iterator[tuple[int, int, int]]:
    for year, printed in report.by_rule.items():
        yield from ((year, fleet, season) for fleet, season in np.argwhere(printed.is_fixed).tolist())


def has_same_fixed_catches(run: SynthesisRun, settings: ForecastFile, report: ForecastReport) -> bool:
    """Most of the catches must have been taken, since the model falls short of one that needs too high an F."""
    listed = _listed_amounts(run, settings)
    taken = [_was_taken(report, place, fixed) for place, fixed in listed.items()]
    return set(listed) == set(_printed_places(report)) and 2 * sum(taken) >= len(taken)


def _was_taken(report: ForecastReport, place: tuple[int, int, int], fixed: FixedAmount) -> bool:
    year, fleet, season = place
    if fixed.basis == FULL_F or year not in report.by_rule:
        return True
    printed = report.by_rule[year].catches[fleet, season, COLUMN_OF_BASIS[fixed.basis]]
    return bool(abs(printed - fixed.amount) <= SAME_CATCH * fixed.amount)


def fixed_catches(run: SynthesisRun, report: ForecastReport | None, settings: ForecastFile | None) -> list[FixedCatch]:
    """As forecast.ss lists them. One that it lacks, or that was not taken, is as Forecast-report.sso has it."""
    listed = _listed_amounts(run, settings) if settings else {}
    if report is not None:
        # A fleet's catches of one year stay on one measure.
        untaken = {place[:2] for place, fixed in listed.items() if not _was_taken(report, place, fixed)}
        listed = {place: fixed for place, fixed in listed.items() if place[:2] not in untaken}
    catches = []
    for place in _printed_places(report) if report else listed:
        year, fleet, season = place
        fixed = listed.get(place)
        if report is not None and fixed is None:
            catches.append(_printed_catch(run, report, year, fleet, season))
        elif fixed is not None and fixed.basis == FULL_F:
            catches.append(
                FixedCatch(*place, run.f_per_year(fixed.amount + 0 * run.seasons)[season], forecast_plan.FULL_F)
            )
        elif fixed is not None:
            catches.append(FixedCatch(*place, fixed.amount, MEASURE_OF_BASIS[fixed.basis]))
    return catches


def _printed_catch(run: SynthesisRun, report: ForecastReport, year: int, fleet: int, season: int) -> FixedCatch:
    """The rows do not say what was fixed. It was F if that stays the same in all such years, and else a catch."""
    fixed_years = [printed for printed in report.by_rule.values() if printed.is_fixed[fleet].all()]
    fs = {tuple(printed.catches[fleet, :, F_COLUMN]) for printed in fixed_years}
    printed = report.by_rule[year].catches[fleet, season]
    if len(fs) == 1 and len(fixed_years) > 1 and report.by_rule[year].is_fixed[fleet].all():
        return FixedCatch(year, fleet, season, printed[F_COLUMN] / run.seasons[season], forecast_plan.FULL_F)
    return FixedCatch(year, fleet, season, printed[COLUMN_OF_BASIS[DEAD]], MEASURE_OF_BASIS[DEAD])


def allocations_of(
    run: SynthesisRun,
    structure: Structure,
    buffers: Mapping[int, float],
    report: ForecastReport | None,
    settings: ForecastFile | None,
) -> dict[int, tuple[Allocation, ...]]:
    """For the first year of caps and allocations, and for each later year in which they change."""
    source = settings or report
    if source is None or (report is not None and not report.by_rule) or (settings is not None and settings.loops < 2):
        return {}
    groups = source.groups if len(set(source.groups.values())) > 1 else {}
    if not (groups or source.fleet_caps or source.area_caps):
        return {}
    if settings is not None:
        in_force = [year for year in buffers if year >= settings.first_allocation_year]
        shares = {year: dict(enumerate(in_year(settings.group_shares, year) or (), start=1)) for year in in_force}
    else:
        assert report is not None
        shares = _printed_group_shares(run, structure, report, groups, buffers)
    changes: dict[int, tuple[Allocation, ...]] = {}
    for year, of_groups in shares.items():
        allocations = tuple(
            Allocation(
                group=groups.get(fleet),
                group_share=of_groups.get(groups.get(fleet, 0)),
                cap=source.fleet_caps.get(fleet),
                area_cap=source.area_caps.get(area),
            )
            for fleet, area in zip(run.fleets, fleet_areas(structure), strict=True)
        )
        if allocations != in_year(changes, year):
            changes[year] = allocations
    return changes


def _printed_group_shares(
    run: SynthesisRun,
    structure: Structure,
    report: ForecastReport,
    groups: Mapping[int, int],
    buffers: Mapping[int, float],
) -> dict[int, dict[int, float]]:
    """Each group's share by year, from the first year in which the model moved catch between fleets or capped it."""
    column, shares = COLUMN_OF_BASIS[report.catch_basis], dict[int, dict[int, float]]()
    of_fleets = np.array([groups.get(fleet, 0) for fleet in run.fleets])
    for year in sorted(report.by_rule):
        before, after = (loop[year].catches[:, :, column].sum(axis=1) for loop in (report.by_rule, report.allocated))
        if report.policy in POLICIES_ON_CATCH:
            before = before * buffers[year]
        is_scaled = [fleet.fixed_f is None for fleet in structure.fleets]
        if shares or not np.allclose(before[is_scaled], after[is_scaled], rtol=SAME_CATCH, atol=0):
            total = after[of_fleets > 0].sum() or 1.0
            shares[year] = {group: round(after[of_fleets == group].sum() / total, 5) for group in groups.values()}
    return shares
