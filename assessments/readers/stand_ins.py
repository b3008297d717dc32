"""Turns what files hold in place of a quantity, such as landings or a plain weight, into that quantity."""

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.choices import AnalystChoices, how_to_take
from assessments.readers.names import label
from assessments.readers.reading import Reading
from assessments.readers.rivals import Rivals, set_notes
from simulations.data.quantities import CATCH_IN_NUMBERS

_LANDINGS_OF = {"catch_n": "landings_n", "catch_wt": "landings_wt"}


def resolve_catch_as_landings(candidates: list[Candidate], choices: AnalystChoices) -> None:
    """The VPA suite calls landings "catch". Beside discards or a second catch, they are landings."""
    guesses = [candidate.guess for candidate in candidates]
    for candidate in candidates:
        if candidate.may_be_landings and candidate not in choices and candidate.guess in _LANDINGS_OF:
            landings = _LANDINGS_OF[candidate.guess]
            other_catch = any(other.guess == candidate.guess and not other.may_be_landings for other in candidates)
            if landings not in guesses and ("discards_n" in guesses or other_catch):
                candidate.guess = landings
                candidate.note = "Typed as catch, but the discards or total catch are apart."


def resolve_stand_ins(rivals: Rivals, choices: AnalystChoices, reading: Reading) -> None:
    """Moves each stand-in to the quantity that it serves as, or passes it over."""
    _landings_as_catch(rivals)
    _spawning_weights_as_stock_weights(rivals, choices, reading)
    _plain_weights(rivals, reading)
    _spawning_time(rivals, reading)
    if rivals["landings_n"] and choices.keys().isdisjoint(rivals[names.LANDED_FRACTION]):
        set_notes(rivals.pop(names.LANDED_FRACTION), "The landings numbers themselves are given.")


def _landings_as_catch(rivals: Rivals) -> None:
    has_discards = any(any(table.cells.values()) for table in rivals["discards_n"] + rivals[names.DISCARDS])
    set_notes(rivals.pop(names.DISCARDS), "Discards in weight are not kept; discards at age are.")
    for stand_in, catch in ((names.LANDINGS, "catch"), (names.LANDINGS_IN_NUMBERS, CATCH_IN_NUMBERS)):
        landings = rivals.pop(stand_in, [])
        if has_discards or rivals[catch]:
            set_notes(landings, "Landings are only part of the catch.")
        else:
            set_notes(landings, "Landings, as catch.")
            rivals[catch] = landings


def _spawning_weights_as_stock_weights(rivals: Rivals, choices: AnalystChoices, reading: Reading) -> None:
    spawning = rivals.pop(names.SSB_WEIGHT, [])
    if not spawning or any(table in choices for table in rivals["stock_wt"]):
        set_notes(spawning, "Other stock weights were chosen.")
        return
    for table in rivals["stock_wt"]:
        table.note = f"Stock weights serve to compute SSB, so {spawning[0].key} was taken."
        message = (
            f"{spawning[0].key} was taken for {label('stock_wt')}, since that serves to compute SSB, and "
            f"{table.key} was passed over. To use it instead, choose it {how_to_take(table.key, 'stock_wt')}."
        )
        reading.warnings.append(table.fault(message, "spawning-weights-taken", quantity="stock_wt"))
    rivals["stock_wt"] = spawning


def _plain_weights(rivals: Rivals, reading: Reading) -> None:
    """A weight that is not said to be of the stock or of the catch serves as whichever is lacking."""
    weights = rivals.pop(names.WEIGHT, [])
    lacking = [name for name in ("stock_wt", "catch_wt") if not rivals[name]]
    if rivals["landings_wt"] and "catch_wt" in lacking:
        lacking.remove("catch_wt")
    for name in lacking:
        rivals[name] = weights
    if weights and lacking:
        uses = " and ".join(map(label, lacking))
        message = f"{weights[0].key} does not say which weight it is, and was taken for {uses}."
        reading.notices.append(weights[0].fault(message, "plain-weight"))
    else:
        set_notes(weights, "Stock and catch weights are given elsewhere.")


def _spawning_time(rivals: Rivals, reading: Reading) -> None:
    times = rivals.pop(names.SPAWNING_TIME, [])
    if not times or rivals["m_spwn"] or rivals["f_spwn"]:
        set_notes(times, "The proportions of M and F before spawning are given elsewhere.")
        return
    rivals["m_spwn"] = rivals["f_spwn"] = times
    for table in times:
        table.note = "The time of spawning, as a share of the year."
        if len(table.cells) == 1:  # ASAP writes it once, under the first age
            table.cells = {(year, None): value for (year, _), value in table.cells.items()}
    message = f"{times[0].key} was taken for the proportions of both M and F before spawning."
    reading.notices.append(times[0].fault(message, "spawning-time"))
