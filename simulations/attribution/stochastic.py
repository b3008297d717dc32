"""The split of a change in `stochastic-msy`, whose mixes are simulated as tasks.

Both runs are repeated, which gives the ends exactly. The mixes have random numbers of their own, common to all of them,
and perhaps fewer draws. So their shares miss the change between the runs by a small remainder, which is placed last.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.analyses.stochastic_msy import run_settings
from simulations.analyses.stochastic_msy.estimates import points_of
from simulations.analyses.stochastic_msy.ices_procedure import FOR_FLIM, UNDER_RULE, IcesScans
from simulations.analyses.stochastic_msy.inputs import PreparedStock, prepare_stock
from simulations.analyses.stochastic_msy.points import ScanPoints, standard_error
from simulations.analyses.stochastic_msy.scan import BATCHES, TASK_WORK
from simulations.analyses.stochastic_msy.search import ALL_POINTS, SoughtPoints, SpreadScanner, plan
from simulations.analysis import Frozen, Spread
from simulations.attribution.equilibrium import AGES, FBAR
from simulations.attribution.mixing import Values
from simulations.attribution.shares import Attribution, add_up_to, mixes_needed, share_weights
from simulations.attribution.splitting import RECRUITMENT, SETTINGS, why_missing
from simulations.attribution.stochastic_mixes import (
    BLIM,
    FACTORS,
    TABLES_OF,
    TRIGGER,
    Mixer,
    MixScanner,
    columns_of,
    solve_mix,
)
from simulations.data.tables import Array, span
from simulations.progress import part_of
from simulations.results import Point, tonnes

RANDOM = "Random numbers"
# These are listed only for a point that they moved.
_OCCASIONAL = (BLIM, TRIGGER, AGES, FBAR, RANDOM)
# Draws x years x ages x values of F over all mixes: a few seconds. Summing up a draw costs as much as these cells.
_WORK, _SUMMING_UP = 6e9, 1600
# The kernel runs draws in blocks of the least of these.
_FEWEST_DRAWS, _MOST_DRAWS = 128, 1280
# A share that is this small against its point is rounding.
_NOISE = 1e-9


@dataclass(frozen=True)
class _End:
    """One of the two runs, repeated."""

    case: PreparedStock
    found: IcesScans | ScanPoints
    points: Mapping[str, Point]
    columns: Values

    @property
    def outcomes(self) -> dict[SoughtPoints, ScanPoints]:
        if isinstance(self.found, ScanPoints):
            return {ALL_POINTS: self.found}
        limit = {FOR_FLIM: self.found.for_flim} if self.found.for_flim else {}
        return {ALL_POINTS: self.found.no_trigger, UNDER_RULE: self.found.advice_rule} | limit

    @property
    def seeding(self) -> tuple[int, int]:
        return self.case.settings.simulation.seed, self.case.settings.simulation.draws

    @property
    def stream(self) -> tuple[int, ...]:
        """Two runs that agree in this had the same random numbers."""
        projection = self.case.operating_model.projection
        rows = len(projection.biology.m), len(projection.biology.selectivity)
        return *self.seeding, len(self.case.operating_model.recruitment.pairs), projection.run_years, *rows


def attribute_stochastic(before: Frozen, after: Frozen, spread: Spread) -> list[Attribution]:
    """The split of every point of two runs, with the Monte Carlo error of each share."""
    ends = [_repeat(run, part_of(spread, 0.1 * side, 0.1)) for side, run in enumerate((before, after))]
    mixer = Mixer([before.inputs, after.inputs], [end.case for end in ends], [end.found for end in ends])
    mixes = mixes_needed(len(mixer.changed))
    cases = [mixer.case(dict.fromkeys(FACTORS, 0) | dict(zip(mixer.changed, mix, strict=True))) for mix in mixes]
    scanner = _scanner(ends, cases, mixer)
    solved = spread(solve_mix, [(case, scanner) for case in cases], 1.0)
    absent = np.full(BATCHES + 1, np.nan)
    return [
        _split(name, ends, np.array([each.get(name, absent) for each in solved]), mixer)
        for name in dict.fromkeys([*ends[1].points, *ends[0].points])
    ]


def _repeat(run: Frozen, spread: Spread) -> _End:
    case = prepare_stock(run.inputs, run_settings(run.settings))
    simulation = case.settings.simulation
    found = case.solve(SpreadScanner(simulation.draws, simulation.seed, simulation.f_max, spread))
    return _End(case, found, {point.name: point for point in points_of(case, found)}, columns_of(case, found))


def _scanner(ends: Sequence[_End], cases: Sequence[PreparedStock], mixer: Mixer) -> MixScanner:
    """With values of F that span both runs' points, and as many draws as there is time for."""
    aims = ends[0].outcomes | ends[1].outcomes
    targets = {aim: plan([end.outcomes[aim] for end in ends if aim in end.outcomes], aim, 1.2) for aim in aims}
    a_draw = (max(case.operating_model.projection.work for case in cases) + _SUMMING_UP) * sum(
        map(len, targets.values())
    )
    affordable = min(_WORK / len(cases), TASK_WORK) / a_draw
    wanted = min(affordable, _MOST_DRAWS, max(end.seeding[1] for end in ends))
    draws = _FEWEST_DRAWS * max(round(wanted / _FEWEST_DRAWS), 1)
    return MixScanner(targets, mixer.year_classes, draws, ends[0].seeding[0])


def _split(name: str, ends: Sequence[_End], values: Array, mixer: Mixer) -> Attribution:
    """`values` is mixes x columns."""
    before, after = (end.points.get(name) for end in ends)
    unit = next(point.unit for point in (after, before) if point)
    start, end = (point.value if point else None for point in (before, after))
    if start is None or end is None:
        return Attribution(name, unit, start, end, None, why_missing(name, before, after))
    exists = np.isfinite(values[:, 0])
    weights = share_weights(mixer.changed, exists)
    if weights is None:
        return Attribution(name, unit, start, end, None, f"{name} does not exist in enough mixes of the runs to split.")

    noise = _NOISE * max(abs(start), abs(end))
    with np.errstate(invalid="ignore"):  # a replicate may lack the point
        found = {label: weight[exists] @ values[exists] for label, weight in weights.items()}
        change_error = _change_error(name, ends)
    movers = {label: columns for label, columns in found.items() if abs(columns[0]) > noise}
    shares = dict.fromkeys(FACTORS, 0.0) | {label: float(columns[0]) for label, columns in movers.items()}
    errors = {label: standard_error(columns) or 0.0 for label, columns in movers.items()}
    _place_remainder(shares, errors, end - start, noise, change_error, ends)

    joined = [factor for factor in mixer.changed if factor not in weights]
    shares = {key: share for key, share in shares.items() if share or key not in (*_OCCASIONAL, *joined)}
    errors = {key: error if (error := errors.get(key, 0.0)) > noise else 0.0 for key in shares}
    notes = _notes(shares, errors, mixer)
    if not exists.all():
        way = f"{' + '.join(joined)} count as one cause" if joined else "only some orders of the causes are averaged"
        notes.insert(0, f"{name} does not exist in some mixes, so {way}.")
    return Attribution(name, unit, start, end, shares, " ".join(notes), errors)


def _change_error(name: str, ends: Sequence[_End]) -> float:
    """Runs of one seed have the same batches of draws, so their replicates pair."""
    before, after = (end.columns[name] for end in ends)
    if ends[0].seeding == ends[1].seeding:
        return standard_error(after - before) or 0.0
    return math.hypot(standard_error(before) or 0.0, standard_error(after) or 0.0)


def _place_remainder(
    shares: dict[str, float],
    errors: dict[str, float],
    change: float,
    noise: float,
    change_error: float,
    ends: Sequence[_End],
) -> None:
    """Make the shares add up to the change. `errors` has those factors that moved the point."""
    remainder = change - math.fsum(shares.values())
    variance = sum(error**2 for error in errors.values())
    same_stream = ends[0].stream == ends[1].stream
    if abs(remainder) <= noise:
        pass
    elif len(errors) <= 1 and (same_stream or (errors and ends[0].seeding == ends[1].seeding)):
        # With no cause in the mixes, what is left is the values of F that the runs scanned.
        only = next(iter(errors), SETTINGS)
        shares[only], errors[only] = change, change_error
    elif same_stream and variance > noise**2:
        # The least-squares correction: the less sure a share, the more of the remainder it takes.
        for label, error in list(errors.items()):
            shares[label] += remainder * error**2 / variance
            errors[label] = math.hypot(error, change_error * error**2 / variance)
    else:
        shares[RANDOM], errors[RANDOM] = remainder, math.sqrt(change_error**2 + variance)
    add_up_to(shares, change)


def _notes(shares: Mapping[str, float], errors: Mapping[str, float], mixer: Mixer) -> list[str]:
    notes = []
    if unsure := [key for key, share in shares.items() if 0 < abs(share) < 1.96 * errors[key]]:
        notes.append(f"Within Monte Carlo error: {', '.join(unsure)}.")
    first, second = (tonnes(case.blim.value) for case in mixer.cases)
    if shares.get(RECRUITMENT) and mixer.blim_is_from_data and first != second:
        notes.append(f"Recruitment includes Blim, which both runs take from the data: {first}, then {second}.")
    passed = [rule.fished_at_fmsy for rule in mixer.triggers]
    if shares.get(TRIGGER) and set(passed) == {True, False}:
        notes.append(f"Only in the {'earlier' if passed[0] else 'later'} run had the stock been fished at Fmsy.")
    if shares.get(FBAR):
        first, second = (span(biology.ages[biology.fbar_columns]) for biology in mixer.own)
        notes.append(f"The Fbar ages changed from {first} to {second}.")
    if shares.get(AGES):
        notes.append(f"The plus group changed from age {mixer.own[0].ages[-1]} to {mixer.own[1].ages[-1]}.")
    if mixer.years_differ and any(shares.get(factor) for factor in TABLES_OF):
        notes.append("Where a table changed, its share includes the change in the years chosen.")
    return notes
