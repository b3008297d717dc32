"""Freezing a run: choosing the index and the rule, and working out each setting that was left blank."""

from dataclasses import replace

import numpy as np

from simulations.align import line_up
from simulations.analyses.index_rule.calculation import dead_catches, index_of
from simulations.analyses.index_rule.choices import Choices
from simulations.analyses.index_rule.equations import K_OF_CHR, harvest_rates, mean_of_years, years_of_trend
from simulations.analyses.index_rule.last_advice import choose_last_advice, usual_advice_year
from simulations.analyses.index_rule.lengths import mean_lengths, yearly_lengths
from simulations.analyses.index_rule.memory import Memory
from simulations.analyses.index_rule.points import ADVICE_POINTS
from simulations.analyses.index_rule.references import References
from simulations.analyses.index_rule.settings import RuleSettings
from simulations.data.kinds.length_frequencies import NAME, LengthFrequencies
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.quantities import (
    ADVICE,
    ADVICE_DISCARDS,
    CATCH_IN_NUMBERS,
    DISCARDS,
    describe,
    in_series_order,
    is_index,
)
from simulations.data.roles import Role
from simulations.data.tables import Series, span
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.life_history import freeze_life_history, life_history_of, missing_parameters
from simulations.settings import Settings, unpack

_YEARS_OF_DISCARDS = 3


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    choices = Choices(unpack(RuleSettings, settings))
    given, history = choices.given, life_history_of(inputs, settings)
    name = _index_name(inputs, given.index)
    if CATCH_IN_NUMBERS in inputs.series and "catch" not in inputs.series and given.last_advice is None:
        message = "The rules advise a catch in weight, and this assessment’s catch is in numbers of fish."
        raise InputError(message, code="wrong-unit", quantity=CATCH_IN_NUMBERS)
    lined = line_up(inputs, [name, "catch", DISCARDS, ADVICE, ADVICE_DISCARDS], lead=None)
    series = {each: values for each, values in lined.series.items() if values.years}
    index = series[name] = _until(series[name], given.last_year, name)
    memory = Memory(
        inputs, given.advice_year or usual_advice_year(series, index.years[-1], inputs.year), index.years[-1]
    )
    choices.choose("index", name)
    _choose_years(choices, memory)
    references, lengths = References(choices, memory), yearly_lengths(inputs, given)
    _choose_rule(choices, lengths, history, references)
    rule = choices.settings.rule
    choices.choose("duration", given.duration or (1 if rule == "chr" else 2))
    if choices.settings.starts_from_advice:
        _check_trend(index, name, str(rule))
    if rule == "rfb" and given.multiplier is None and "k" not in history:
        raise missing_parameters(["k"])
    _choose_discards(choices, series)
    choose_last_advice(choices, inputs, series, memory)
    references.fix_trigger(index)

    frozen = replace(lined, series={each: series[each] for each in (name, "catch", DISCARDS) if each in series})
    lengths = _lengths_used(str(rule), lengths, history, references)
    if lengths is not None:
        frozen = frozen.with_input(NAME, lengths)
    frozen = freeze_life_history(frozen, inputs, settings, optional=("linf", "k", "m_over_k") if lengths else ("k",))
    if lengths is not None:
        references.fix_lengths(lengths, history)
        _check_mean_length(lengths, choices)
    if rule == "chr":
        _fix_harvest_rate(frozen, choices, lengths, references)
    doubts = (*frozen.warnings, *choices.doubts, *references.doubts(), *_doubts_on_last_round(choices.settings, memory))
    return replace(frozen, converted=choices.values, origins=choices.origins, warnings=doubts)


def _index_name(inputs: Inputs, wanted: str | None) -> str:
    held = in_series_order(
        name for name, each in inputs.series.items() if each.years and (name == "cpue" or is_index(name))
    )
    if not held:
        message = "The assessment has no index of biomass. Import one, as a column “index” by year."
        raise InputError(message, code="missing-quantity", quantity="cpue")
    names = {name.removeprefix("cpue_"): name for name in held}
    if wanted is None:
        if len(held) > 1:
            message = f"The rules use one index, and there are several. Set `index` to one of {', '.join(names)}."
            raise InputError(message, code="missing-value", setting="index")
        return held[0]
    for short, name in names.items():
        if wanted.casefold() in (short.casefold(), name.casefold()):
            return name
    message = f"`index`: there is no index “{wanted}”. The assessment has {', '.join(names)}."
    raise InputError(message, code="unknown-name", setting="index")


def _until(index: Series, last_year: int | None, name: str) -> Series:
    years = [year for year in index.years if year <= (last_year or year)]
    if not years:
        message = f"last_year: the index begins in {index.years[0]}, after {last_year}."
        raise InputError(message, code="out-of-range", setting="last_year", quantity=name)
    if not (values := index.at(years)).any():
        raise InputError("The index is 0 in every year.", code="impossible-value", quantity=name)
    return Series.of(years, values)


def _choose_years(choices: Choices, memory: Memory) -> None:
    if memory.advice_year < memory.last_year:
        message = (
            f"advice_year: the index goes on until {memory.last_year}. To advise for a past year, set last_year too."
        )
        raise InputError(message, code="out-of-range", setting="advice_year")
    choices.choose("last_year", memory.last_year)
    choices.choose("advice_year", memory.advice_year)
    assessed = memory.inputs.year
    if choices.given.advice_year is None and assessed is not None and memory.advice_year <= assessed:
        problem = (
            f"The index ends in {memory.last_year}, so this advice is for {memory.advice_year}, not {assessed + 1}."
        )
        choices.doubts.append(caution("advice-for-past-year", problem, "Add the latest data, or set advice_year."))


def _choose_rule(
    choices: Choices, lengths: LengthFrequencies | None, history: LifeHistory, references: References
) -> None:
    """By ICES's guidance: rfb for slow growth and chr for faster, and rb where there are no usable lengths."""
    if choices.given.rule:
        choices.choose("rule", choices.given.rule, "as chosen in the settings")
        return
    if lengths is None:
        choices.choose("rule", "rb", "since there are no length frequencies by year")
        return
    lacking = [] if "linf" in history or references.is_fixed(Role.REFERENCE_LENGTH) else ["L∞"]
    if lacking := lacking + ([] if "k" in history else ["K"]):
        missing = f"the life history has no {' and no '.join(lacking)}"
        choices.choose("rule", "rb", f"since {missing}")
        problem = (
            f"The lengths are not used, since {missing}. So the rule is rb, which nearly always reduces the catch."
        )
        choices.doubts.append(
            serious("lengths-not-used", problem, "Give L∞ and K, or choose the rule rb yourself.", ADVICE_POINTS)
        )
    elif history["k"] < K_OF_CHR:
        choices.choose("rule", "rfb", f"since there are lengths and K, {history['k']:g} per year, is below {K_OF_CHR}")
    else:
        choices.choose(
            "rule", "chr", f"since there are lengths and K, {history['k']:g} per year, is {K_OF_CHR} or more"
        )


def _check_trend(index: Series, name: str, rule: str) -> None:
    recent, before = years_of_trend(index.years[-1])
    need = f"The {rule} rule compares the index of {span(recent)} with that of {span(before)}"
    mean_before = mean_of_years(index, before)
    if np.isnan(mean_before):
        message = f"{need}, but it has no value in {span(before)}. It has {span(index.years)}."
        raise InputError(message, code="too-few-years", quantity=name, year=before[-1])
    if mean_before == 0:
        message = f"{need}, but it is 0 in {span(before)}, so there is no ratio. Leave blank a year that had no survey."
        raise InputError(message, code="impossible-value", quantity=name, year=before[-1])


def _choose_discards(choices: Choices, series: dict[str, Series]) -> None:
    if choices.given.discard_percent is not None:
        choices.choose("discard_percent", choices.given.discard_percent)
        return
    if DISCARDS in series and "catch" in series:
        catch = series["catch"].at(series[DISCARDS].years)
        shares = Series.of(series[DISCARDS].years, series[DISCARDS].values / np.where(catch > 0, catch, np.nan))
        if years := shares.years[-_YEARS_OF_DISCARDS:]:
            if (share := mean_of_years(shares, years)) >= 1:
                message = f"The discards of {span(years)} are not below the catch, which must include them."
                raise InputError(message, code="impossible-value", quantity=DISCARDS, year=years[-1])
            choices.choose("discard_percent", 100 * share, f"The mean of {span(years)}")
            return
    if choices.given.discard_survival:
        message = "discard_survival needs the share that is discarded. Set discard_percent, or import the discards."
        raise InputError(message, code="missing-value", setting="discard_percent")


def _lengths_used(
    rule: str, lengths: LengthFrequencies | None, history: LifeHistory, references: References
) -> LengthFrequencies | None:
    """The chr rule needs them only to find its years. Later it draws them, if it can."""
    if rule == "rb":
        return None
    if rule == "chr" and references.is_fixed(Role.HARVEST_RATE):
        return lengths if "linf" in history or references.is_fixed(Role.REFERENCE_LENGTH) else None
    if lengths is None:
        remedy = "Import them, or set harvest_years." if rule == "chr" else "Import them, or choose the rule rb."
        message = f"The {rule} rule needs length frequencies by year, and the assessment has none. {remedy}"
        raise InputError(message, code="missing-quantity", quantity=NAME)
    return lengths


def _check_mean_length(lengths: LengthFrequencies, choices: Choices) -> None:
    lc, year = choices.values["lc"], lengths.years[-1]
    means = mean_lengths(lengths, lc, choices.given.include_lc)
    if not means.years or (choices.settings.rule == "rfb" and year not in means.years):
        message = f"No fish of {year} is longer than Lc, {lc:g} mm, so that year has no mean length."
        raise InputError(message, code="impossible-value", quantity=NAME, year=year)


def _fix_harvest_rate(
    frozen: Inputs, choices: Choices, lengths: LengthFrequencies | None, references: References
) -> None:
    settings = choices.settings
    if "catch" not in frozen.series and not references.is_fixed(Role.HARVEST_RATE):
        message = f"The chr rule takes its harvest rate from the {describe('catch')}, and the assessment has none."
        raise InputError(message, code="missing-quantity", quantity="catch")
    references.fix_harvest_rate(lengths, harvest_rates(dead_catches(frozen, settings), index_of(frozen, settings)))


def _doubts_on_last_round(settings: RuleSettings, memory: Memory) -> list[Doubt]:
    if memory.last_round is None:
        return []
    then, run, doubts = memory.last_round.worked_out, memory.last_round.run, []
    if then["rule"] != settings.rule:
        problem = f"The rule is now {settings.rule}, but run {run} used {then['rule']} for {then['advice_year']}."
        doubts.append(caution("rule-changed", problem, "A stock keeps its rule between benchmarks. Check the choice."))
    if then["index"] != settings.index:
        problem = f"The index is now {describe(str(settings.index))}, but run {run} used {describe(then['index'])}."
        doubts.append(caution("index-changed", problem, "Check that the reference values are valid for this index."))
    if settings.starts_from_advice and then["last_year"] == memory.last_year:
        problem = f"The index has no new year since run {run}, so the same trend changes the advice a second time."
        doubts.append(
            serious("same-trend-twice", problem, "Add the latest index, or keep the last advice.", ADVICE_POINTS)
        )
    elif memory.advice_year < then["advice_year"] + then["duration"]:
        problem = f"The advice of run {run} was meant to apply to {memory.advice_year} too."
        remedy = "A rule that was tested for every second year changes the catch faster if it is applied each year."
        doubts.append(caution("advice-still-lasts", problem, remedy))
    return doubts
