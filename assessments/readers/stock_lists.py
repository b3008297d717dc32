"""Keeps apart the stocks of an R file that has a list of catches and indices for each, as SPiCT and JABBA do."""

from collections import defaultdict

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.choices import SKIP, AnalystChoices
from assessments.readers.numbers import quote
from assessments.readers.reading import Reading
from simulations.errors import Fault


def choose_stock_list(candidates: list[Candidate], choices: AnalystChoices, wanted: str, reading: Reading) -> bool:
    """Passes over the series of all such lists but the `wanted` one. False if there is no list to choose."""
    if any(candidate.open for candidate in candidates):
        return False
    lists = _lists_by_place(candidates, choices)
    if not lists or (len(lists) == 1 and not wanted):
        return False
    reading.objects = list(lists)
    matches = [place for place in lists if wanted.casefold() in (place.casefold(), place.rpartition("$")[2].casefold())]
    if not wanted:
        matches = [place for place, parts in lists.items() if any(choices.get(part, SKIP) != SKIP for part in parts)]
    if len(matches) != 1:
        problem = (
            f"There is no single list named {quote(wanted)}." if wanted else "There are the inputs of several stocks."
        )
        message = f"{problem} Choose one in the preview, or with --object: {', '.join(list(lists)[:20])}."
        reading.errors.append(Fault(message, "not-found" if wanted else "several-assessments", field="object"))
        return True
    for place, parts in lists.items():
        for part in parts if place != matches[0] else []:
            part.pass_over(f"It belongs to a stock other than {matches[0]}.", "other-stock", mention=False)
    return True


def _lists_by_place(candidates: list[Candidate], choices: AnalystChoices) -> dict[str, list[Candidate]]:
    """The parts of each list that has both a catch and an index or effort."""
    within: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        steps = candidate.object.split("$")
        for depth in range(1, len(steps)):
            within["$".join(steps[:depth])].append(candidate)
    catches = (part for part in candidates if part.guess == "catch" and choices.get(part) != SKIP)
    places = dict.fromkeys(catch.object.rpartition("$")[0] for catch in catches)
    return {
        place: within[place]
        for place in places
        if any(names.is_abundance_index(part.guess) or part.guess == "effort" for part in within[place])
    }
