"""Retrospective analyses among R's objects: lists of fits that each end a year earlier, and a saved Mohn's rho."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from assessments.readers.formats.r.flr_fits import model_of_fit
from assessments.readers.formats.r.flstock import is_flstock
from assessments.readers.formats.r.objects import RObject, Saved
from assessments.readers.formats.r.sam import is_sam

_NAME_OF_A_SET = re.compile(r"retro|peel", re.IGNORECASE)
_NAME_OF_RHO = re.compile(r"(?:.*[._])?(?:m|mohns?)?[._]?rho|mohns?", re.IGNORECASE)
# As FLR's users, icesAdvice and SAM name them, such as "Fbar(3-7)" and "R(age 1)".
_SERIES_NAMED = {"ssb": "ssb", "f": "fbar", "fbar": "fbar", "r": "recruits", "rec": "recruits"}
_SERIES_NAMED |= dict.fromkeys(("recruits", "recruitment"), "recruits")
# Without a telling name or class, a list needs this many fits to be taken for a retrospective.
_FEWEST_FITS = 3


def peel_sets(objects: Sequence[Saved]) -> list[list[Saved]]:
    """The members of each retrospective, the longest first."""
    by_list: dict[RObject, list[Saved]] = defaultdict(list)
    for saved in objects:
        if saved.parent is not None and _years(saved.value):
            by_list[saved.parent].append(saved)
    sets = [sorted(members, key=lambda saved: -_years(saved.value)[-1]) for members in by_list.values()]
    return [members for members in sets if _is_retrospective(members)]


def holds_peeled_fits(r_object: RObject) -> bool:
    """Whether this is a list of FLR's fits, such as an `FLSAMs`, which each end in another year."""
    last_years = {years[-1] for fit in r_object.elements if model_of_fit(fit) and (years := _years(fit))}
    return len(last_years) == len(r_object.elements) > 1


def _years(fit: RObject) -> list[int]:
    """Those for which a fit of SAM or FLR has an F. Any other object has none."""
    try:
        if is_sam(fit):
            return [int(year) for year in fit["data"]["years"].numbers]
        if is_flstock(fit) or model_of_fit(fit):
            harvest = fit.attribute("harvest")
            is_fitted = (np.moveaxis(harvest.array, 1, 0) > 0).reshape(len(harvest.dimnames[1]), -1).any(axis=1)
            return [int(year) for year in np.compress(is_fitted, harvest.dimnames[1])]
    except (ValueError, LookupError, OverflowError):
        pass  # it is refused with the cause if it is taken
    return []


def _is_retrospective(members: Sequence[Saved]) -> bool:
    """Other lists of fits hold several stocks, or one stock's variants, or the assessments of successive years."""
    years = [_years(saved.value) for saved in members]
    if len(members) < 2 or len({own[-1] for own in years}) < len(members) or len({own[0] for own in years}) > 1:
        return False
    holder = members[0].parent
    assert holder is not None
    if {"samset", "sam_retro"} & set(holder.classes) or _NAME_OF_A_SET.search(members[-1].key):
        return True
    is_yearly = years[0][-1] - years[-1][-1] == len(members) - 1
    has_one_biology = all(_has_biology_of(saved.value, members[0].value) for saved in members[1:])
    return len(members) >= _FEWEST_FITS and is_yearly and has_one_biology


def _has_biology_of(peel: RObject, full: RObject) -> bool:
    """Whether the two have the same weights and M in the years of the peel. Fits without biology pass."""
    count = len(_years(peel))
    try:
        if is_sam(full):
            pairs = [
                [fit["data"][name].array[:count] for fit in (peel, full)] for name in ("stockMeanWeight", "natMor")
            ]
        elif is_flstock(full):
            pairs = [[fit.attribute(name).array[:, :count] for fit in (peel, full)] for name in ("stock.wt", "m")]
        else:
            return peel.attribute("harvest").dimnames[0] == full.attribute("harvest").dimnames[0]
        return all(own.shape == other.shape and np.allclose(own, other, equal_nan=True) for own, other in pairs)
    except (ValueError, LookupError):
        return False


def is_stated_rho(place: str, r_object: RObject) -> bool:
    return bool(_NAME_OF_RHO.fullmatch(place.rpartition("$")[2])) and "ssb" in stated_rho(r_object)


def stated_rho(r_object: RObject) -> dict[str, float]:
    """Rho by series, from a named vector or list."""
    by_word = {re.split(r"[^a-z]", name.lower())[0]: rho for name, rho in r_object.named_numbers().items()}
    return {series: by_word[word] for word, series in _SERIES_NAMED.items() if word in by_word}
