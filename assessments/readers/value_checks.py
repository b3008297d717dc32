"""Checks whether a table's values look like the quantity that its name suggests."""

from itertools import pairwise
from statistics import median

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.choices import AnalystChoices
from assessments.readers.names import label
from simulations.errors import Fault

LONGEST_FISH_CM = 400
_HIGHEST_USUAL_F = 5
# Mean weights of one stock, in the sea and in the catch, differ by less than this factor.
_FAR = 4


def check_guess(candidate: Candidate) -> None:
    """Changes, doubts or drops a guess that the values do not bear out."""
    if not candidate.guess or not candidate.cells:
        return
    key, quantity = candidate.key, candidate.guess
    words = names.words(candidate.heading)
    if quantity == "m" and "maa" in words and _is_ogive(candidate.profile()):
        candidate.guess = "mat"
        candidate.note = "Its name may mean M or maturity, and its values rise to 1 as maturity does."
        message = f"{key} was imported as {label('mat')}, since its values rise with age to 1."
        candidate.notify(message, "taken-by-values", quantity="mat")
    elif quantity == "landings_n" and "latage" in words and _are_lengths(candidate):
        candidate.pass_over("Its values rise with age like lengths at age, not like landings at age.", "like-lengths")
    elif misfit := _misfit(candidate):
        if candidate.sureness is Sureness.SURE:
            candidate.warn(
                f"{key} was imported as {label(quantity)} because of its name, but {misfit}.",
                misfit.code,
                quantity=quantity,
            )
        else:
            candidate.pass_over(f"Its name suggests {label(quantity)}, but {misfit}.", misfit.code)
    elif candidate.sureness is Sureness.WEAK and not candidate.warnings:
        candidate.notices.clear()
        message = f"It is not certain that {key} holds {label(quantity)}. Check that it does."
        candidate.warn(message, "weak-name", quantity=quantity)


def pass_over_total_weights(candidates: list[Candidate], choices: AnalystChoices) -> None:
    """A weight at age that is named as a total may be that of all the fish, or the mean weight in the total catch.

    It is of all the fish if it falls again at the older ages, or is far from the other weights.
    """
    weights = [table for table in candidates if names.dimension_of(table.guess) == "weight" and table.cells]
    totals = [table for table in weights if _is_named_as_total(table)]
    means = [table for table in weights if table not in totals]
    for table in totals:
        if table in choices:
            continue
        profile = [value for value in table.profile() if value > 0]
        others = [value for mean in means[:1] if mean.unit == table.unit for value in mean.profile() if value > 0]
        falls = len(profile) > 2 and max(median(profile[-2:]), profile[-1]) < 0.75 * max(profile)
        is_far = bool(profile and others) and not 1 / _FAR < max(profile) / max(others) < _FAR
        if falls or is_far or table.unit == "t":
            note = "Its name and values suggest that it is the total weight at each age, not the mean weight of a fish."
            table.pass_over(note, "total-weight")
        elif not others:
            message = f"{table.key} has a name that suggests a total. Check that it holds the mean weight of one fish."
            table.warn(message, "total-weight")


def _is_named_as_total(table: Candidate) -> bool:
    words = {*names.words(table.heading), *names.words(table.column)}
    return not words.isdisjoint({"total", "tot", "sum", "summed"}) and words.isdisjoint({"mean", "average"})


def _misfit(candidate: Candidate) -> Fault | None:
    """Why the values are unlike the quantity guessed. Tables with few ages say too little."""
    guess, values = str(candidate.guess), list(candidate.cells.values())
    profile = candidate.profile() if len(candidate.ages) > 3 else []
    positive = [value for value in profile if value > 0]
    if guess == "m" and _is_ogive(candidate.profile()):
        return Fault("its values rise with age to 1, as maturity does", "like-maturity")
    if guess in ("m", "f", "fbar") and len(values) > 3 and median(values) > _HIGHEST_USUAL_F:
        return Fault(
            f"its values, around {median(values):,.3g}, are too high for a yearly mortality", "mortality-too-high"
        )
    if guess == "mat" and profile and max(values) <= 1:
        if any(older < younger - 0.2 for younger, older in pairwise(profile)) or profile[-1] < profile[0]:
            return Fault("its values do not rise with age", "maturity-not-rising")
    elif names.family(guess) in ("wt", "length") and guess != "discards_wt" and len(positive) > 3:
        if positive[-1] < positive[0] / 2:
            return Fault("its values fall with age", "size-falling")
        if len(positive) > 5 and max(positive[-3:]) < max(positive) / 2:
            return Fault("its values fall again at the older ages, as totals do", "size-falling")
    elif guess == "stock_n" and len(positive) > 3 and all(older > younger for younger, older in pairwise(positive)):
        return Fault("its values rise with every age", "numbers-rising")
    elif guess in ("ssb", "recruits") and len(values) > 2 and max(values) < 1 and not candidate.unit:
        return Fault("all its values are below 1, like errors or relative values", "like-relative-values")
    return None


def _is_ogive(profile: list[float]) -> bool:
    """Whether the values rise with age to about 1, as maturity does."""
    if len(profile) < 2 or any(older < younger - 0.1 for younger, older in pairwise(profile)):
        return False
    first, last = profile[0], profile[-1]
    return 0.8 <= last <= 1 and (first < 0.1 or last > max(0.95, first))


def _are_lengths(candidate: Candidate) -> bool:
    """Whether the values could be lengths in cm. Numbers of fish fall off at old ages."""
    typical = [value for value in candidate.profile() if value > 0]
    if len(typical) < 4 or max(typical) > LONGEST_FISH_CM:
        return False
    return typical[0] < typical[-1] and all(older > 0.8 * younger for younger, older in pairwise(typical))
