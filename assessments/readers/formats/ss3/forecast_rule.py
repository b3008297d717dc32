"""How a run's forecast sets its catches: its limit F, its rule and its buffers.

Forecast-report.sso says what the model did, and so comes first. forecast.ss adds what that leaves unsaid, and can
take its place. Without either, the catches in the report stand in for the rule.
"""

from dataclasses import replace

import numpy as np

from assessments.readers.formats.ss3.forecast_catches import (
    MEASURE_OF_BASIS,
    POLICIES_ON_CATCH,
    SAME_CATCH,
    allocations_of,
    fixed_catches,
)
from assessments.readers.formats.ss3.forecast_file import ForecastFile
from assessments.readers.formats.ss3.forecast_report import COLUMN_OF_BASIS, ForecastReport, PrintedYear
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.forecast_plan import FixedCatch, ForecastPlan, ModelRule, in_year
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
_ANCHORS = {1: "ssb_virgin", 3: "ssb_msy"}
_LISTED_F = 4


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
    fixed = fixed_catches(run, report, settings)
    if rule.buffer_on == words.BUFFER_ON_CATCH:
        # The model lowers fixed catches by the buffer too. They are kept as taken, so that another P* leaves them.
        fixed = [each._replace(amount=each.amount * buffers[each.year]) for each in fixed]
    return replace(
        plan,
        rule=rule,
        years={year: model_year._replace(buffer=buffers[year]) for year, model_year in plan.years.items()},
        fixed=tuple(fixed),
        allocations=allocations_of(run, structure, buffers, report, settings),
    )


def _or_one(buffer: float | None) -> float:
    return 1.0 if buffer is None else buffer


def _rule(limit: int, limit_f: Array, policy: int, catch_basis: int, **ramp: float | None) -> ModelRule:
    return ModelRule(
        limit=_LIMITS.get(limit, words.RECENT_F),
        limit_f=limit_f,
        ramp=_RAMPS[policy],
        buffer_on=words.BUFFER_ON_CATCH if policy in POLICIES_ON_CATCH else words.BUFFER_ON_F,
        catch_measure=MEASURE_OF_BASIS[catch_basis],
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
    if of_ofl is None or of_ofl.sum() > limit_f.sum() * (1 - SAME_CATCH):
        return limit_f
    total = (of_ofl / run.f_per_year(np.ones_like(of_ofl))).sum()
    maximum = round(total, 2)
    return of_ofl * maximum / total if abs(maximum / total - 1) < SAME_CATCH / 5 else limit_f


def _benchmark_multiplier(run: SynthesisRun, structure: Structure, name: str, *labels: str) -> float | None:
    """The sum of the model's own F over fleets and seasons, at one of its reference points."""
    if (printed := number(run.report.remark(rf"#value \d is {name}:\s*(\S+)"))) > 0:
        return printed
    benchmark = StructuredYear(structure)
    reported = next((value for value in map(run.value, labels) if value > 0), None)
    if reported is None or (effort := benchmark.lasting_effort(reported)) is None:
        return None
    return effort if run.uses_popes_approximation else effort * float(benchmark.pattern.sum())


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
