"""The year that the advice is for, and the last advice before it."""

from typing import NamedTuple

from simulations.analyses.index_rule.choices import Choices
from simulations.analyses.index_rule.equations import mean_of_years
from simulations.analyses.index_rule.memory import Memory
from simulations.analyses.index_rule.points import ADVICE_POINTS
from simulations.data.quantities import ADVICE, ADVICE_DISCARDS, FIRST_YEAR
from simulations.data.roles import Role
from simulations.data.tables import Series, span
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.results import tonnes

# A published advice is rounded, so it may differ from the adopted one by this share.
_ROUNDING = 0.01


class _Recorded(NamedTuple):
    year: int
    tonnes: float
    origin: str


def usual_advice_year(series: dict[str, Series], last_index_year: int, assessment_year: int | None) -> int:
    """The year after the one in which the advice is worked out, which is the year after the last catch.

    It follows the data, so that a copy of last year's assessment cannot apply the same trend a second time.
    """
    catch_years, advice_years = (series[name].years if name in series else () for name in ("catch", ADVICE))
    if catch_years and catch_years[-1] >= last_index_year:
        present = catch_years[-1] + 1
    else:
        # A survey early in the year gives an index for the very year in which the advice is worked out.
        is_this_years = assessment_year is not None and assessment_year <= last_index_year
        has_later_advice = not catch_years and last_index_year + 1 in advice_years
        present = last_index_year if is_this_years and not has_later_advice else last_index_year + 1
    advised_until = max((year for year in advice_years if year <= (assessment_year or year)), default=0)
    return max(present, advised_until) + 1


def choose_last_advice(choices: Choices, inputs: Inputs, series: dict[str, Series], memory: Memory) -> None:
    """A: the one given, or a mean of catches if that is asked for, or else the last that is on record."""
    given = choices.given
    if given.last_advice is not None and given.recent_catches:
        message = "Give either `last_advice` or `recent_catches`, but not both."
        raise InputError(message, code="conflicting-settings", setting="recent_catches")
    if given.last_advice is not None:
        choices.choose("last_advice", given.last_advice)
    elif given.recent_catches:
        _choose_mean_catch(choices, series, given.recent_catches)
    elif recorded := _on_record(inputs, series, memory.advice_year):
        last = recorded[0]
        choices.choose("last_advice", last.tonnes, last.origin)
        choices.doubts += [*_disagreement(recorded), *_gap(last, memory)]
        _choose_its_discards(choices, series, last)
    elif choices.settings.starts_from_advice:
        not_adopted = f" The advice of run {memory.last_round.run} was not adopted." if memory.last_round else ""
        raise InputError(
            f"The {choices.settings.rule} rule multiplies the last advice, and none is on record before "
            f"{memory.advice_year}.{not_adopted} Set last_advice, adopt it, or import a column “advice” by year. For a "
            "stock that has had no advice, set recent_catches to 3.",
            code="missing-value",
            setting="last_advice",
        )


def _choose_mean_catch(choices: Choices, series: dict[str, Series], count: int) -> None:
    if "catch" not in series or len(series["catch"].years) < count:
        message = f"recent_catches: the assessment does not have {count} years of catch."
        raise InputError(message, code="too-few-years", setting="recent_catches", quantity="catch")
    years = series["catch"].years[-count:]
    choices.choose("last_advice", mean_of_years(series["catch"], years), f"The mean catch of {span(years)}")


def _on_record(inputs: Inputs, series: dict[str, Series], advice_year: int) -> list[_Recorded]:
    """The advice of the last year that has any before `advice_year`. One in force goes before that of the series."""
    listed = dict(zip(series[ADVICE].years, series[ADVICE].values.tolist(), strict=True)) if ADVICE in series else {}
    for year in range(advice_year - 1, FIRST_YEAR, -1):
        found = []
        if (in_force := inputs.adopted.get(Role.ADVICE.key_in(year))) is not None:
            found.append(_Recorded(year, in_force, f"In force for {year}"))
        if year in listed:
            found.append(_Recorded(year, listed[year], f"For {year}, from the series of advice"))
        if found:
            return found
    return []


def _disagreement(recorded: list[_Recorded]) -> list[Doubt]:
    used, other = recorded[0], recorded[-1]
    if abs(used.tonnes - other.tonnes) <= _ROUNDING * used.tonnes:
        return []
    problem = (
        f"The advice in force for {used.year} is {tonnes(used.tonnes)}, but the series of advice has "
        f"{tonnes(other.tonnes)}. The one in force was used."
    )
    return [caution("last-advice-differs", problem, "Correct the one that is wrong.")]


def _gap(last: _Recorded, memory: Memory) -> list[Doubt]:
    if last.year == memory.advice_year - 1:
        return []
    problem = f"No advice is on record for {memory.advice_year - 1}, so that for {last.year} was taken as the last."
    last_round = memory.last_round
    if last_round and (year := last_round.worked_out["advice_year"]) > last.year:
        problem += f" Run {last_round.run} gave advice for {year}, which has not been adopted."
        return [serious("last-advice-not-adopted", problem, "Adopt that advice, or set last_advice.", ADVICE_POINTS)]
    return [caution("last-advice-old", problem, "If there was a later advice, adopt it or set last_advice.")]


def _choose_its_discards(choices: Choices, series: dict[str, Series], last: _Recorded) -> None:
    """They matter only where some discards survive."""
    if not choices.given.discard_survival or choices.given.last_discard_percent is not None or not last.tonnes:
        return
    if ADVICE_DISCARDS in series and last.year in series[ADVICE_DISCARDS].years:
        percent = 100 * mean_of_years(series[ADVICE_DISCARDS], [last.year]) / last.tonnes
        if percent >= 100:
            message = f"The advised discards of {last.year} are not below that year’s advised catch."
            raise InputError(message, code="impossible-value", quantity=ADVICE_DISCARDS, year=last.year)
        choices.choose("last_discard_percent", percent, "From the series of advised discards")
