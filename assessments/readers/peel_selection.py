"""Settles which of the other runs in an import's files are the retrospective peels of the run that is taken."""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from assessments.readers.candidates import Candidate
from assessments.readers.choices import SKIP, AnalystChoices
from assessments.readers.model_output import ModelOutput
from assessments.readers.peels import add_peels, fit_of
from simulations.data.kinds import mohns_rho, peels
from simulations.data.kinds.peels import Fit
from simulations.errors import InputError
from simulations.population.mohn import is_same_fit

# Each set that is tried must be read whole, and a folder may hold those of many models.
_MOST_SETS_TRIED = 3
# Without a full fit to compare, peels are taken for a run's own if their SSB is typically within this factor of its.
_LIKE_THE_RUN = 2.0
_ROUNDING = 1e-3


def select_peels(candidates: Sequence[Candidate], choices: AnalystChoices, run: Candidate, output: ModelOutput) -> None:
    """Adds the run's peels to its output, or else a rho that was saved with it. The parts that are used get a note."""
    if peels.KIND.name in output.contents.other:  # the run holds its own
        return
    offered = [candidate for candidate in candidates if choices.get(candidate) != SKIP]
    if not _take_peels(offered, run, output):
        _take_stated_rho(offered, run, output)


def _take_peels(candidates: Sequence[Candidate], run: Candidate, output: ModelOutput) -> bool:
    sets: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        if candidate.peel_set:
            sets[candidate.peel_set].append(candidate)
    if not sets or run.years_peeled:
        return False
    try:
        own = fit_of(output)
    except InputError:
        return False

    def distance(name: str) -> tuple[bool, int, int]:
        return name != run.peel_set, -len(os.path.commonprefix([name, run.key])), len(name)

    for name in sorted(sets, key=distance)[:_MOST_SETS_TRIED]:
        fits, faults = _read_set(sets[name], run, own)
        full = _full_fit(list(fits.values()), own)
        shorter = {member: fit for member, fit in fits.items() if full and fit.last_year < full.last_year}
        # A peel that is taken for itself has no peels of its own.
        if full is None or not shorter or run in shorter:
            continue
        for fault in faults:
            output.warn(f"A retrospective peel was left out. {fault}", "peel-left-out", quantity=peels.KIND.name)
        add_peels(output, full, list(shorter.values()), name)
        for member, fit in fits.items():
            if member is not run:
                member.in_retrospective = True
                is_peel = member in shorter
                member.note = (
                    f"It is the peel that ends in {fit.last_year}."
                    if is_peel
                    else "It is the full fit of the retrospective analysis."
                )
        return True
    if not run.peel_set:
        output.warn(
            f"{min(sets, key=distance)} holds a retrospective analysis, but its years or its SSB are not those of "
            f"{run.key}, or it cannot be read. Its peels were left out.",
            "peels-left-out",
            quantity=peels.KIND.name,
        )
    return False


def _read_set(members: Sequence[Candidate], run: Candidate, own: Fit) -> tuple[dict[Candidate, Fit], list[InputError]]:
    fits, faults = {}, []
    for member in members:
        assert member.open
        try:
            fit = member.as_peel or (own if member is run else fit_of(member.open()))
        except InputError as error:
            faults.append(error)
            continue
        if member.years_peeled:
            fit = replace(fit, last_year=min(fit.last_year, own.last_year - member.years_peeled))
        fits[member] = fit
    return fits, faults


def _full_fit(fits: Sequence[Fit], own: Fit) -> Fit | None:
    """What the peels are compared with: the set's own full fit, or else the run. None if the set is another run's."""
    if not fits or len({fit.last_year for fit in fits}) < len(fits):
        return None
    longest = max(fits, key=lambda fit: fit.last_year)
    theirs, ours = longest.series["ssb"], own.series["ssb"]
    if longest.last_year == own.last_year:
        return longest if is_same_fit(theirs, ours) else None
    if longest.last_year == own.last_year + 1:
        # An FLStock may end a year before its own fit. Next year's fit does too, but is not quite the same.
        return longest if is_same_fit(theirs, ours, within=_ROUNDING) else None
    if longest.last_year != own.last_year - 1 or theirs.years[0] != ours.years[0]:
        return None
    with np.errstate(all="ignore"):
        ratio = np.nanmedian(theirs.values / ours.at(theirs.years))
    return own if 1 / _LIKE_THE_RUN < ratio < _LIKE_THE_RUN else None


def _take_stated_rho(candidates: Sequence[Candidate], run: Candidate, output: ModelOutput) -> None:
    """Only where nothing else could be meant: there is one such object, in the file of the one run that it holds."""
    in_file = [candidate for candidate in candidates if candidate.file == run.file]
    stated = [candidate for candidate in in_file if candidate.stated_rho]
    rivals = [other for other in in_file if other.open and other is not run and other.rank <= run.rank]
    if len(stated) != 1 or rivals:
        return
    rhos = stated[0].stated_rho
    with suppress(InputError):
        table = mohns_rho.KIND.table((series, None, None, rho) for series, rho in rhos.items())
        if not mohns_rho.KIND.faults("", table):
            output.contents.other[mohns_rho.KIND.name] = {"": table}
            stated[0].note = "It is Mohn’s rho."
            message = f"{stated[0].key} was imported as Mohn’s rho, which is {rhos['ssb']:.3f} for SSB."
            output.notify(message, "rho-taken", quantity=mohns_rho.KIND.name)
