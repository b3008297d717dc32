"""Weighs a guess against the values, and keeps doubtful files from refusing or joining an import unremarked."""

from collections.abc import Mapping
from itertools import pairwise
from statistics import median

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, Candidate, Sureness
from assessments.readers.names import label
from simulations.data.quantities import QUANTITIES

_LONGEST_FISH_CM = 400
_HIGHEST_USUAL_F = 5
# Weight in g over length in cm cubed: eels have 0.001, and the roundest fish 0.03.
_CONDITION = (0.0005, 0.05)
_IN_CM = {f"{name}_cm": name for name in names.LENGTHS}


def weigh(found: Candidate) -> None:
    """Changes, doubts or drops a guess that the values do not bear out."""
    if not found.guess or not found.cells:
        return
    words = names.words(found.heading)
    if found.guess == "m" and "maa" in words and _is_ogive(found.profile()):
        found.guess, found.note = "mat", "Its name may mean M or maturity, and its values rise to 1 as maturity does."
        found.notices.append(f"{found.key} was taken for {label('mat')}, since its values rise with age to 1.")
    elif found.guess == "landings_n" and "latage" in words and _are_lengths(found):
        found.pass_over("Its values rise with age like lengths at age, not like landings at age.")
    elif why := misfit(found):
        if found.sureness is Sureness.SURE:
            found.warnings.append(f"{found.key} was taken for {label(found.guess)} by its name, but {why}.")
        else:
            found.pass_over(f"Its name suggests {label(found.guess)}, but {why}.")
    elif found.sureness is Sureness.WEAK and not found.warnings:
        found.notices.clear()
        found.warnings.append(f"Little in {found.key} says that it holds {label(found.guess)}. Check that it does.")


def misfit(found: Candidate) -> str | None:
    """Why the values are unlike the quantity guessed. Tables with few ages say too little."""
    guess, values = str(found.guess), list(found.cells.values())
    profile = found.profile() if len(found.ages) > 3 else []
    positive = [value for value in profile if value > 0]
    if guess == "m" and _is_ogive(found.profile()):
        return "its values rise with age to 1, as maturity does"
    if guess in ("m", "f", "fbar") and len(values) > 3 and median(values) > _HIGHEST_USUAL_F:
        return f"its values, around {median(values):,.3g}, are too high for a yearly mortality"
    if guess == "mat" and profile and max(values) <= 1:
        if any(older < younger - 0.2 for younger, older in pairwise(profile)) or profile[-1] < profile[0]:
            return "its values do not rise with age"
    elif names.family(guess) in ("wt", "length") and guess != "discards_wt" and len(positive) > 3:
        if positive[-1] < positive[0] / 2:
            return "its values fall with age"
    elif guess == "stock_n" and len(positive) > 3 and all(older > younger for younger, older in pairwise(positive)):
        return "its values rise with every age"
    elif guess in ("ssb", "recruits") and len(values) > 2 and max(values) < 1 and not found.unit:
        return "all its values are below 1, like errors or relative values"
    return None


def _is_ogive(profile: list[float]) -> bool:
    rises = all(older >= younger - 0.1 for younger, older in pairwise(profile))
    return (
        len(profile) > 1 and rises and 0.8 <= profile[-1] <= 1 and (profile[0] < 0.1 or 0.95 < profile[-1] > profile[0])
    )


def _are_lengths(found: Candidate) -> bool:
    """Whether the values could be lengths in cm. Numbers of fish fall off at old ages."""
    typical = [value for value in found.profile() if value > 0]
    if len(typical) < 4 or max(typical) > _LONGEST_FISH_CM:
        return False
    return typical[0] < typical[-1] and all(older > 0.8 * younger for younger, older in pairwise(typical))


def has_plain_tables(candidates: list[Candidate], beside: str = "") -> bool:
    """Whether some other file has a sound table at age whose name leaves no doubt."""
    return any(
        found.guess and found.guess != DESCRIPTION and names.is_at_age(found.guess) and found.sureness is Sureness.SURE
        for found in candidates
        if found.cells and not found.errors and found.file != beside
    )


def excuse_side_files(candidates: list[Candidate], told: Mapping[Candidate, str]) -> None:
    """Beside plain tables, a faulty file that may not belong to the assessment at all is passed over."""
    plain: dict[str, bool] = {}
    for found in candidates:
        if found in told or found.listed or found.sureness is Sureness.SURE or not (found.guess or found.needed):
            continue
        if not (faults := found.errors or _impossible(found)):
            continue
        if found.file not in plain:
            plain[found.file] = has_plain_tables(candidates, found.file)
        if plain[found.file]:
            may_hold = f"It may hold {label(found.guess)}, but" if found.guess else "It"
            found.pass_over(f"{may_hold} cannot be read: {faults[0].removeprefix(found.key).lstrip(':, ')}")


def _impossible(found: Candidate) -> list[str]:
    if not found.guess or found.guess not in QUANTITIES or found.unit == "%":
        return []
    faults = filter(None, map(QUANTITIES[found.guess].fault, found.cells.values()))
    return [f"{fault}." for fault in [next(faults, None)] if fault]


def settle_lengths(candidates: list[Candidate], told: Mapping[Candidate, str], weight_unit: str | None) -> None:
    """Lengths are kept in mm. Where no unit is stated, the weights or the size of the values may show it."""
    weights = next((each for each in candidates if each.guess in ("stock_wt", "catch_wt", names.WEIGHT)), None)
    unit_of_mean = None
    for found in sorted(candidates, key=lambda each: each.guess not in ("length", "length_cm")):
        if found.guess in _IN_CM:
            found.guess, found.unit = _IN_CM[found.guess], "cm"
        if found.guess not in names.LENGTHS or found.errors or not found.cells:
            continue
        if found.unit not in ("mm", "cm"):
            found.unit = unit_of_mean if found.guess == "length_sd" else _unit_shown(found, weights, weight_unit)
            if found in told:
                found.unit = "mm"
            elif found.unit:
                found.notices.append(f"{found.key} states no unit, and its values show it to be in {found.unit}.")
            else:
                choices = f"as {found.guess} (mm) or as {found.guess}_cm"
                found.pass_over(f"It holds {label(found.guess)}, but in mm or in cm? Take it {choices}.")
                continue
        unit_of_mean = unit_of_mean or (found.unit if found.guess == "length" else None)
        if found.unit == "cm":
            found.cells = {place: float(f"{10 * value:.15g}") for place, value in found.cells.items()}
            found.notices.append(f"{found.key} is in cm, and was converted to mm.")
        found.unit = "mm"


def _unit_shown(lengths: Candidate, weights: Candidate | None, weight_unit: str | None) -> str | None:
    longest = max(lengths.profile(), default=0)
    if longest > _LONGEST_FISH_CM:
        return "mm"
    # Grams taken for kg would pass mm off as cm, so the weights count only where their own unit is sure.
    heaviest = max(weights.profile(), default=0) if weights else 0
    unit = (weights and weights.unit) or weight_unit or ("kg" if heaviest < 5 else None)
    if unit not in ("kg", "g") or longest < 1:
        return None
    grams = heaviest * (1000 if unit == "kg" else 1)
    fits = (
        name for name, cm in (("cm", longest), ("mm", longest / 10)) if _CONDITION[0] < grams / cm**3 < _CONDITION[1]
    )
    return next(fits, None)
