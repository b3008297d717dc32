"""How a run's forecast sets its catches: its limit F, its rule and buffers, its fixed catches and its allocations.

Forecast-report.sso says what the model did, and so comes first. forecast.ss adds what that leaves unsaid, and can
take its place. Without either, the catches in the report stand in for the rule.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from assessments.readers.formats.ss3.forecast_file import DEAD, FULL_F, RETAINED, FixedAmount, ForecastFile
from assessments.readers.formats.ss3.forecast_report import COLUMN_OF_BASIS, F_COLUMN, ForecastReport, PrintedYear
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data import forecast_plan
from simulations.data.forecast_plan import Allocation, FixedCatch, ForecastPlan, ModelRule, fleet_areas, in_year
from simulations.data.kinds import forecast_settings as words
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.dynamics.structured_stock import StructuredStock
from simulations.dynamics.structured_year import StructuredYear
from simulations.management.model_rule import model_ramp

# By the codes of forecast.ss.
_LIMITS = dict(enumerate((*words.OVERFISHING_LIMITS, words.RECENT_F, words.GIVEN_F), start=1))
# For a limit that is a reference point: its name in the profile of yield, and its labels among the derived quantities.
_POINTS = {1: ("Fspr", "annf_spr"), 2: ("Fmsy", "annf_msy"), 3: ("Fbtgt", "annf_btgt", "annf_f01")}
_RAMPS = {0: words.NO_RAMP, 1: words.RAMP_ON_CATCH, 2: words.RAMP_ON_F, 3: words.RAMP_ON_CATCH, 4: words.RAMP_ON_F}
_POLICIES_ON_CATCH = (3, 4)
_MEASURES = dict(zip(COLUMN_OF_BASIS, words.CATCH_MEASURES, strict=True))
_ANCHORS = {1: "ssb_virgin", 3: "ssb_msy"}
_LISTED_F = 4
# From a basis in weight to the same in numbers.
_IN_NUMBERS = 3
# The model's own search for the F that takes a catch ends this near to it, or nearer.
_SAME_CATCH = 1e-3


def with_rule(
    plan: ForecastPlan,
    run: SynthesisRun,
    structure: Structure,
    report: ForecastReport | None,
    settings: ForecastFile | None,
) -> ForecastPlan:
    if report is not None:
        rule = _rule_of_report(run, structure, report, settings)
        buffers = {year: _printed_buffer(report, rule, year) for year in plan.years}
        if settings is not None and report.policy:
            typed = {year: _or_one(in_year(settings.buffers, year)) for year in plan.years}
            # A cap lowers the catch as a buffer on it does, so the rows of older versions cannot tell the two apart.
            is_capped = rule.buffer_on == words.BUFFER_ON_CATCH and (report.fleet_caps or report.area_caps)
            buffers = typed if is_capped else {year: _as_typed(buffers[year], typed[year]) for year in buffers}
    elif settings is not None and (limit_f := _limit_f_of_settings(run, structure, settings)) is not None:
        rule = _rule_of_settings(run, settings, _below_maximum(plan, run, structure, limit_f))
        has_buffer = rule.ramp != words.NO_RAMP
        buffers = {year: _or_one(in_year(settings.buffers, year) if has_buffer else None) for year in plan.years}
    else:
        return _with_catches_for_rule(plan, run, structure)
    fixed = _fixed_catches(run, report, settings)
    if rule.buffer_on == words.BUFFER_ON_CATCH:
        # The model lowers fixed catches by the buffer too. They are kept as taken, so that another P* leaves them.
        fixed = [each._replace(amount=each.amount * buffers[each.year]) for each in fixed]
    return replace(
        plan,
        rule=rule,
        years={year: model_year._replace(buffer=buffers[year]) for year, model_year in plan.years.items()},
        fixed=tuple(fixed),
        allocations=_allocations(run, structure, buffers, report, settings),
    )


def _or_one(buffer: float | None) -> float:
    return 1.0 if buffer is None else buffer


def _rule(limit: int, limit_f: Array, policy: int, catch_basis: int, **ramp: float | None) -> ModelRule:
    return ModelRule(
        limit=_LIMITS.get(limit, words.RECENT_F),
        limit_f=limit_f,
        ramp=_RAMPS[policy],
        buffer_on=words.BUFFER_ON_CATCH if policy in _POLICIES_ON_CATCH else words.BUFFER_ON_F,
        catch_measure=_MEASURES[catch_basis],
        **(ramp if policy else {}),
    )


def _unfished_ssb(run: SynthesisRun) -> float:
    return run.value("ssb_unfished") if run.value("ssb_unfished") > 0 else run.value("ssb_virgin")


def _rule_of_report(
    run: SynthesisRun, structure: Structure, report: ForecastReport, settings: ForecastFile | None
) -> ModelRule:
    ramp = {"top": report.top, "bottom": report.bottom, "closure": (settings.closure or None) if settings else None}
    anchors = [report.anchor] if report.anchor > 0 else [_unfished_ssb(run), run.value("ssb_virgin")]
    rules = [
        _rule(report.limit, report.limit_f, report.policy, report.catch_basis, **ramp, anchor=b0) for b0 in anchors
    ]
    if not report.policy:
        return rules[0]

    def misfit(rule: ModelRule) -> float:
        """Versions differ in which unfished SSB they take, and only later ones say."""
        printed = report.by_rule[min(report.by_rule)]
        buffer = report.first_buffer if rule.buffer_on == words.BUFFER_ON_F else 1.0
        return round(abs(buffer * _ramp_at(rule, printed) - printed.factor), 4)

    return min(rules, key=misfit)


def _ramp_at(rule: ModelRule, printed: PrintedYear) -> float:
    return model_ramp(rule, np.array([printed.ssb])).item()


def _printed_buffer(report: ForecastReport, rule: ModelRule, year: int) -> float:
    if rule.ramp == words.NO_RAMP:
        return 1.0
    if year == min(report.by_rule):
        return report.first_buffer
    by_rule = report.by_rule[year]
    if by_rule.buffer >= 0:
        return by_rule.buffer
    if rule.buffer_on == words.BUFFER_ON_F:
        part, whole = by_rule.factor, _ramp_at(rule, by_rule)
    else:
        column = COLUMN_OF_BASIS[report.catch_basis]
        part, whole = (loop[year].catches[:, :, column].sum() for loop in (report.allocated, report.by_rule))
    # Where nothing is caught, or the SSB that the rule read is not printed, the rows say nothing of the buffer.
    if not (whole > 0 and by_rule.ssb > 0):
        return _printed_buffer(report, rule, year - 1)
    buffer = float(part / whole)
    return _as_typed(buffer, round(buffer, 3))


def _as_typed(buffer: float, typed: float | None) -> float:
    """The buffer that was typed, where the one that follows from printed figures differs only by their rounding."""
    return typed if typed is not None and abs(buffer - typed) < 3e-5 else buffer


def _rule_of_settings(run: SynthesisRun, settings: ForecastFile, limit_f: Array) -> ModelRule:
    anchor = run.value(_ANCHORS[settings.anchor]) if settings.anchor in _ANCHORS else _unfished_ssb(run)
    top = settings.top if settings.top >= 0 else run.value("ssb_msy") / anchor
    ramp = {"top": top, "bottom": settings.bottom, "closure": settings.closure or None, "anchor": anchor}
    return _rule(settings.limit, limit_f, settings.policy if settings.loops > 1 else 0, settings.catch_basis, **ramp)


def _limit_f_of_settings(run: SynthesisRun, structure: Structure, settings: ForecastFile) -> Array | None:
    """As (fleets, seasons), per year. It is None if the report lacks the reference point that the file names."""
    first, last = settings.share_years
    recent = run.by_fleet("f", "hrate")[first - run.years[0] : last - run.years[0] + 1]
    f = recent.sum(axis=0) / max(len(recent), 1)
    if settings.shares:
        f = np.array(
            [[settings.shares.get((fleet, season), 0.0) for season in run.cells["seas"]] for fleet in run.fleets]
        )
    f = f * [[fleet.fixed_f is None] for fleet in structure.fleets]
    if settings.limit in _POINTS:
        total = _benchmark_multiplier(run, structure, *_POINTS[settings.limit])
    else:
        total = settings.given_f if settings.limit > _LISTED_F else f.sum()
    return run.f_per_year(f * total / f.sum()) if total is not None and f.sum() > 0 else None


def _f_of_first_ofl(plan: ForecastPlan, structure: Structure, pattern: Array) -> Array | None:
    """The multiple of these Fs (fleets, seasons) that takes the model's OFL in the first year, if it gives one."""
    model_year = plan.years[plan.first_year]
    if not (model_year.ofl and model_year.ssb):
        return None
    stock = StructuredStock(structure, replace(plan, rule=ModelRule(words.GIVEN_F, pattern)))
    year = stock.year(plan.first_year)
    recruits = stock.recruits(model_year.planned or model_year.recruits, np.array([model_year.ssb]))
    effort = year.effort_for_catch(year.step.with_recruits(stock.numbers, recruits), model_year.ofl)
    f: Array = effort * year.pattern[:, :, 0].T
    return f


def _below_maximum(plan: ForecastPlan, run: SynthesisRun, structure: Structure, limit_f: Array) -> Array:
    """The model caps the sum of its Fs at a maximum that only its control file has.

    The first OFL shows the cap: it is then the catch at a lower sum, and one so round that somebody typed it.
    """
    of_ofl = _f_of_first_ofl(plan, structure, limit_f)
    if of_ofl is None or of_ofl.sum() > limit_f.sum() * (1 - _SAME_CATCH):
        return limit_f
    total = (of_ofl / run.f_per_year(np.ones_like(of_ofl))).sum()
    maximum = round(total, 2)
    return of_ofl * maximum / total if abs(maximum / total - 1) < _SAME_CATCH / 5 else limit_f


def _benchmark_multiplier(run: SynthesisRun, structure: Structure, name: str, *labels: str) -> float | None:
    """The sum of the model's own F over fleets and seasons, at one of its reference points."""
    if (printed := number(run.report.remark(rf"#value \d is {name}:\s*(\S+)"))) > 0:
        return printed
    benchmark = StructuredYear(structure)
    reported = next((value for value in map(run.value, labels) if value > 0), None)
    if reported is None or (effort := benchmark.lasting_effort(reported)) is None:
        return None
    return effort if run.uses_popes_approximation else effort * float(benchmark.pattern.sum())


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
    return bool(abs(printed - fixed.amount) <= _SAME_CATCH * fixed.amount)


def _fixed_catches(run: SynthesisRun, report: ForecastReport | None, settings: ForecastFile | None) -> list[FixedCatch]:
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
            catches.append(FixedCatch(*place, fixed.amount, _MEASURES[fixed.basis]))
    return catches


def _printed_catch(run: SynthesisRun, report: ForecastReport, year: int, fleet: int, season: int) -> FixedCatch:
    """The rows do not say what was fixed. It was F if that stays the same in all such years, and else a catch."""
    fixed_years = [printed for printed in report.by_rule.values() if printed.is_fixed[fleet].all()]
    fs = {tuple(printed.catches[fleet, :, F_COLUMN]) for printed in fixed_years}
    printed = report.by_rule[year].catches[fleet, season]
    if len(fs) == 1 and len(fixed_years) > 1 and report.by_rule[year].is_fixed[fleet].all():
        return FixedCatch(year, fleet, season, printed[F_COLUMN] / run.seasons[season], forecast_plan.FULL_F)
    return FixedCatch(year, fleet, season, printed[COLUMN_OF_BASIS[DEAD]], _MEASURES[DEAD])


def _allocations(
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
        if report.policy in _POLICIES_ON_CATCH:
            before = before * buffers[year]
        is_scaled = [fleet.fixed_f is None for fleet in structure.fleets]
        if shares or not np.allclose(before[is_scaled], after[is_scaled], rtol=_SAME_CATCH, atol=0):
            total = after[of_fleets > 0].sum() or 1.0
            shares[year] = {group: round(after[of_fleets == group].sum() / total, 5) for group in groups.values()}
    return shares


def _with_catches_for_rule(plan: ForecastPlan, run: SynthesisRun, structure: Structure) -> ForecastPlan:
    """The fleets share F as in the forecast's last year. The limit is the F that gives the model's first OFL."""
    years = list(plan.years)
    f = run.f_per_year(run.by_fleet("f", "hrate", years=years)[-1])
    f = f * [[fleet.fixed_f is None] for fleet in structure.fleets]
    if not f.any():
        f = np.array([fleet.shares for fleet in structure.fleets])
    rule = ModelRule(words.GIVEN_F, f, words.UNKNOWN_RULE)
    if (of_ofl := _f_of_first_ofl(plan, structure, f)) is not None:
        rule = replace(rule, limit=words.INFERRED_F, limit_f=of_ofl)
    elif total := _benchmark_multiplier(run, structure, *_POINTS[2]):
        rule = replace(rule, limit=_LIMITS[2], limit_f=run.f_per_year(f * total / f.sum()))
    dead = run.by_fleet("dead(b)", years=years)
    fixed = (
        FixedCatch(years[row], fleet, season, float(amount), "dead")
        for (row, fleet, season), amount in np.ndenumerate(dead)
        if structure.fleets[fleet].fixed_f is None
    )
    return replace(plan, rule=rule, fixed=tuple(fixed))
