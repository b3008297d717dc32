"""The fish that pass from one morph to another at the end of a season, because they change sex or area."""

import numpy as np
from numpy.typing import NDArray

from assessments.readers.formats.ss3.report_file import ReportTable
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.structure import Move
from simulations.data.tables import Array


def moves_of(run: SynthesisRun) -> tuple[Move, ...]:
    matrix = _between_sexes(run) @ _between_areas(run)
    pairs = np.argwhere(matrix.any(axis=(0, 1))).tolist()
    return tuple(Move(source, target, matrix[:, :, source, target]) for source, target in pairs if source != target)


def movement_rows(run: SynthesisRun) -> ReportTable:
    """Those of the last year, which is the only one that a report gives."""
    return run.report.table("movement", "dest_area")


def changing_sex(run: SynthesisRun) -> Array:
    """The share of each morph that changes sex, as morphs x seasons x ages. It is NaN for the sex that does not."""
    return run.at_endyr("herma_trans")


def _all_staying(run: SynthesisRun) -> Array:
    """The share of the survivors that goes from each morph to each, as seasons x ages x sources x destinations."""
    return np.tile(np.eye(len(run.morphs)), (len(run.seasons), len(run.ages), 1, 1))


def _between_sexes(run: SynthesisRun) -> Array:
    matrix = _all_staying(run)
    if not run.changes_sex:
        return matrix
    shares = changing_sex(run)
    changes = np.asarray(np.isfinite(shares).all(axis=(1, 2)))
    shares = shares * _seasons_of_sex_change(run, changes, shares)[:, None]
    # In each area the morphs of one sex are listed in the same order as those of the other.
    for source, destination in zip(np.flatnonzero(changes), np.flatnonzero(~changes), strict=True):
        matrix[:, :, source, destination] = shares[source]
        matrix[:, :, source, source] = 1 - shares[source]
    return matrix


def _seasons_of_sex_change(run: SynthesisRun, changes: NDArray[np.bool_], shares: Array) -> NDArray[np.bool_]:
    """The report prints the shares for every season, but the virgin numbers show in which ones they apply."""
    numbers, m = run.virgin[changes], run.m_by_year(run.years[:1])[0, changes]
    next_numbers = np.concatenate([numbers[:, 1:], np.roll(numbers[:, :1], -1, axis=-1)], axis=1)
    survivors = numbers * np.exp(-m * run.seasons[:, None])
    # Recruits arrive at the first age, and the last two merge in the plus group.
    missing = (survivors - next_numbers)[..., 1:-2].sum(axis=(0, 2))
    expected = (survivors * shares[changes])[..., 1:-2].sum(axis=(0, 2))
    applies: NDArray[np.bool_] = missing > expected / 2
    return applies


def _between_areas(run: SynthesisRun) -> Array:
    matrix = _all_staying(run)
    rows = movement_rows(run)
    if len(run.areas) == 1 or not len(rows):
        return matrix
    morphs, areas, patterns = np.array(run.morphs), np.array(run.morph_areas), run.of_morphs("gp")
    places = zip(*(rows.whole(name) for name in ("seas", "gp", "source_area", "dest_area")), strict=True)
    for (season, pattern, source_area, destination_area), shares in zip(places, rows.at_age, strict=True):
        for source in np.flatnonzero((patterns == pattern) & (areas == source_area)):
            (destination,) = np.flatnonzero((morphs == morphs[source]) & (areas == destination_area))
            matrix[season - 1, :, source, destination] = shares
    return matrix
