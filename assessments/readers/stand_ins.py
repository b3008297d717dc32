"""Turns what files hold in place of a quantity, such as landings or a plain weight, into that quantity."""

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.choices import DESCRIBING, AnalystChoices, how_to_take
from assessments.readers.names import label
from assessments.readers.reading import Reading
from assessments.readers.rivals import Rivals, set_notes
from simulations.data.quantities import AGE_QUANTITIES, CATCH_IN_NUMBERS, UNITS
from simulations.data.tables import span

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
                candidate.note = "Its type code says catch, but the discards or the total catch are in a separate file."


def resolve_stand_ins(rivals: Rivals, choices: AnalystChoices, reading: Reading) -> None:
    """Moves each stand-in to the quantity that it serves as, or passes it over."""
    _landings_as_catch(rivals, choices, reading)
    _spawning_weights_as_stock_weights(rivals, choices, reading)
    _plain_weights(rivals, reading)
    _spawning_time(rivals, reading)
    if rivals["landings_n"] and choices.keys().isdisjoint(rivals[names.LANDED_FRACTION]):
        set_notes(rivals.pop(names.LANDED_FRACTION), "The landings numbers themselves are given.")


def _landings_as_catch(rivals: Rivals, choices: AnalystChoices, reading: Reading) -> None:
    has_discards = any(any(table.cells.values()) for table in rivals["discards_n"] + rivals[names.DISCARDS])
    _narrow_discards(rivals, choices)
    if has_discards and not rivals["catch"]:
        _add_up_catch(rivals, reading)
    for stand_in, catch in ((names.LANDINGS, "catch"), (names.LANDINGS_IN_NUMBERS, CATCH_IN_NUMBERS)):
        landings = rivals.pop(stand_in, [])
        if has_discards or rivals[catch]:
            set_notes(landings, "Landings are only part of the catch.")
        else:
            set_notes(landings, "Landings, used as the catch.")
            rivals[catch] = landings


def _narrow_discards(rivals: Rivals, choices: AnalystChoices) -> None:
    """Discards in weight serve advice from an index. An assessment with ages has its discards at age."""
    found = rivals.pop(names.DISCARDS)
    has_ages = any(group for name, group in rivals.items() if name in AGE_QUANTITIES or name == "ssb")
    is_bundle = any(rivals[kind] for kind in DESCRIBING)
    if chosen := [candidate for candidate in found if candidate in choices]:
        rivals[names.DISCARDS] = chosen
    elif has_ages and not is_bundle:
        set_notes(found, "Discards in weight are not kept; discards at age are.")
    elif len(found) == 1 and _is_yearly_weight(found[0]):
        rivals[names.DISCARDS] = found
    else:
        set_notes(found, "Discards are kept only as one weight a year, for the whole fishery.")


def _is_yearly_weight(candidate: Candidate) -> bool:
    is_weight = candidate.unit in (None, *UNITS["biomass"]) and not (candidate.counts_fish or candidate.possible_unit)
    is_sound = not candidate.errors and all(value >= 0 for value in candidate.cells.values())
    return is_weight and is_sound and bool(candidate.years) and not candidate.varies_by_age


def _add_up_catch(rivals: Rivals, reading: Reading) -> None:
    """Where the landings and the discards are given in one unit, and their sum is not."""
    if len(rivals[names.LANDINGS]) != 1 or len(rivals[names.DISCARDS]) != 1:
        return
    (landings,), (discards,) = rivals[names.LANDINGS], rivals[names.DISCARDS]
    if landings.unit != discards.unit or not _is_yearly_weight(landings):
        return
    message = f"The catch is the sum of {landings.key} and {discards.key}."
    if lacking := [year for year, age in landings.cells if year and (year, age) not in discards.cells]:
        message += f" There are no discards for {span(lacking)}, so the catch of those years is the landings."
    landings.cells = {cell: value + discards.cells.get(cell, 0) for cell, value in landings.cells.items()}
    landings.note = "Landings, with the discards added."
    rivals["catch"] = rivals.pop(names.LANDINGS)
    reading.notices.append(landings.fault(message, "catch-added-up", quantity="catch"))


def _spawning_weights_as_stock_weights(rivals: Rivals, choices: AnalystChoices, reading: Reading) -> None:
    spawning = rivals.pop(names.SSB_WEIGHT, [])
    if not spawning or any(table in choices for table in rivals["stock_wt"]):
        set_notes(spawning, "Other stock weights were chosen.")
        return
    for table in rivals["stock_wt"]:
        table.note = f"Stock weights are used to calculate SSB, so {spawning[0].key} was imported."
        message = (
            f"{spawning[0].key} was imported as {label('stock_wt')}, since that is used to calculate SSB, and "
            f"{table.key} was skipped. To use it instead, choose it {how_to_take(table.key, 'stock_wt')}."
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
        message = f"{weights[0].key} does not say which weight it is, and was used for {uses}."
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
    message = f"{times[0].key} was used for the proportions of both M and F before spawning."
    reading.notices.append(times[0].fault(message, "spawning-time"))
