"""The fleets' shares of F in the benchmark years, as fleets x seasons."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.tables import Array, span

# The benchmark years that are tried: runs of up to this many, which end up to this many before the last.
_LONGEST, _EARLIEST_END = 12, 6
AGREES = 2e-4


def fleet_shares(run: SynthesisRun, misfit: Callable[[Array], float], is_fixed: NDArray[np.bool_]) -> tuple[Array, str]:
    """The shares, and what had to be guessed for them, if anything.

    `misfit` says how far the model's own reference points lie from those that a set of shares gives. A fleet whose
    F `is_fixed` has no share.
    """
    is_scaled = ~is_fixed[:, None]
    f = run.by_fleet("f", "hrate") * is_scaled
    for stated in (fleet_table(run, r"Bmark_relF.*\n"), _from_benchmark_years(run, f), benchmark_f(run)):
        if stated is not None and np.isfinite(stated).all() and (shares := stated * is_scaled).sum() > 0:
            return shares / shares.sum(), ""
    if np.count_nonzero(fished := f.sum(axis=0)) == 1:
        return fished / fished.sum(), ""
    count = len(run.years)
    ends = range(count, max(count - _EARLIEST_END, 0), -1)
    spans = [(start, end) for end in ends for start in range(end - 1, max(end - _LONGEST, 0) - 1, -1)] + [(0, count)]
    tried = {period: total / total.sum() for period in spans if (total := f[slice(*period)].sum(axis=0)).sum() > 0}
    if not tried:
        return np.full(
            f.shape[1:], 1 / f[0].size
        ) * is_scaled, "No fleet ever fished, so all were given the same share of F."
    misfits = {period: misfit(shares) for period, shares in tried.items()}
    best = min(misfits, key=lambda period: np.nan_to_num(misfits[period], nan=np.inf))
    agrees = misfits[best] < AGREES
    best = best if agrees else next(iter(tried))
    return tried[best], (
        f"The report does not give the benchmark years, so the fleets’ shares of F were guessed to be those of "
        f"{span(run.years[slice(*best)])}{', which give the model’s own reference points' if agrees else ''}."
    )


def fleet_table(run: SynthesisRun, heading: str) -> Array | None:
    """The forecast report's table under this heading. It has a row a season, and a column a fleet or survey."""
    if not (match := re.search(rf"^{heading}((?:[ \t\d.eE+\r-]+\n)+)", run.forecast, re.MULTILINE)):
        return None
    rows = [list(map(number, line.split())) for line in match[1].splitlines() if line.split()]
    if len(rows) != len(run.seasons) or {len(row) for row in rows} != {len(rows[0])} or len(rows[0]) < max(run.fleets):
        return None
    return np.array(rows).T[[fleet - 1 for fleet in run.fleets]]


def _from_benchmark_years(run: SynthesisRun, f: Array) -> Array | None:
    """The fifth and sixth of the benchmark years bound those of relative F."""
    years = run.report.find("spawn_recruit", r"^Benchmark_years:(.*)").split()[4:6]
    if len(years) < 2:
        return None
    within = (np.array(run.years) >= number(years[0])) & (np.array(run.years) <= number(years[1]))
    shares: Array = f[within].sum(axis=0)
    return shares


def benchmark_f(run: SynthesisRun) -> Array | None:
    """From 3.30.13, AGE_SELEX has each fleet's benchmark F, though only for the first season."""
    if len(run.seasons) > 1:
        return None
    f, selectivity = (run.factor(name, run.benchmark_year).sum(axis=(1, 3)) for name in ("F", "Asel2"))
    return np.divide(f, selectivity, out=f * 0, where=selectivity > 0)
