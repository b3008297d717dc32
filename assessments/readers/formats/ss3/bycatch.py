"""Bycatch fleets, whose F may stay fixed while the others' is sought, and whose catch may be left out of the yield."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from assessments.readers.formats.ss3.fleet_shares import benchmark_f, fleet_table
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.tables import Array

# Of more bycatch fleets than this, only all and none are tried as the ones with a fixed F.
_MOST_COMBINED = 3


def bycatch_fleets(run: SynthesisRun) -> list[int]:
    """Their positions among the fleets that fish."""
    types = run.report.find("exploitation", r"^FleetType:(.*)").lower().split()[-len(run.fleets) :]
    return [position for position, word in enumerate(types) if word == "bycatch"]


def stated_fixed_f(run: SynthesisRun) -> Array | None:
    """From the forecast report, as fleets x seasons. It is 0 for a fleet that is scaled with the others."""
    return fleet_table(run, r"Bycatch_F\s*\n")


def possible_fixed_f(run: SynthesisRun) -> Iterator[Array]:
    """Each way in which the bycatch fleets may have a fixed F, as fleets x seasons, the likeliest first.

    The report itself does not say which have one. Such a fleet has it in the benchmark and in the forecast.
    """
    if (stated := stated_fixed_f(run)) is not None:
        yield stated
        return
    fleets, f = bycatch_fleets(run), benchmark_f(run)
    if f is None or not np.isfinite(f).all():
        f = run.by_fleet("f", "hrate", years=[int(np.nanmax(run.series["yr"]))])[0]
    for count in range(len(fleets), -1, -1):
        if len(fleets) <= _MOST_COMBINED or count in (0, len(fleets)):
            for fixed in combinations(fleets, count):
                yield f * np.isin(np.arange(len(f)), fixed)[:, None]


def stated_in_yield(run: SynthesisRun) -> list[bool] | None:
    """Whether each fleet's catch counts in MSY, if the forecast report says."""
    words = "".join(re.findall(r"YPR_mask.*\n(.*)", run.forecast)[:1]).split()
    return [number(words[fleet - 1]) != 0 for fleet in run.fleets] if len(words) >= max(run.fleets) else None


def possible_in_yield(run: SynthesisRun) -> Iterator[list[bool]]:
    if (stated := stated_in_yield(run)) is not None:
        yield stated
        return
    fleets = bycatch_fleets(run)
    for count in range(len(fleets) + 1):
        if len(fleets) <= _MOST_COMBINED or count in (0, len(fleets)):
            for left_out in combinations(fleets, count):
                yield [position not in left_out for position in range(len(run.fleets))]
