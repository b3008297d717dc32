"""The fish that pass from one morph to another at the end of a season, because they move to another area."""

import numpy as np

from assessments.readers.formats.ss3.report_file import ReportTable
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.structure import Move
from simulations.data.tables import Array


def moves_of(run: SynthesisRun) -> tuple[Move, ...]:
    matrix = _between_areas(run)
    pairs = np.argwhere(matrix.any(axis=(0, 1))).tolist()
    return tuple(Move(source, target, matrix[:, :, source, target]) for source, target in pairs if source != target)


def movement_rows(run: SynthesisRun) -> ReportTable:
    """Those of the last year, which is the only one that a report gives."""
    return run.report.table("movement", "dest_area")


def _between_areas(run: SynthesisRun) -> Array:
    """The share of the survivors that goes from each morph to each, as seasons x ages x sources x destinations."""
    count = len(run.morphs)
    matrix = np.tile(np.eye(count), (len(run.seasons), len(run.ages), 1, 1))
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
