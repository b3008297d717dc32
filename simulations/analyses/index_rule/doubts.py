"""Warnings about the data that a rule rests on. Those about the stock's record are made in freezing."""

from collections.abc import Iterator

import numpy as np

from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.equations import K_BEYOND_CHR, K_OF_CHR
from simulations.analyses.index_rule.points import ADVICE_POINTS, NO_REFERENCE_YEAR
from simulations.data.kinds.length_frequencies import NAME
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious, serious_if
from simulations.management.estimates import shown

# Iloss is near zero below this share of the index's median.
_NEAR_ZERO = 0.1
# An index is usually of two years before the advice. At this age it is too old for any advice.
_USUAL_AGE, _TOO_OLD = 2, 5
_FEWEST_YEARS_FOR_TRIGGER = 10
_FEWEST_FISH = 100
_ON_TRIGGER = (*ADVICE_POINTS, "Itrigger", "Biomass_safeguard")
_ON_LENGTHS = (*ADVICE_POINTS, "Lmean", "Length_ratio", "LF=M")


def rule_doubts(run: Calculation) -> list[Doubt]:
    return [*_on_rule(run), *_on_index(run), *_on_trigger(run), *_on_lengths(run), *_on_last_advice(run)]


def _on_rule(run: Calculation) -> Iterator[Doubt]:
    if run.terms is None:
        remedy = "Choose the rule rfb, or set harvest_years if other evidence shows when fishing was sustainable."
        yield serious("no-reference-year", NO_REFERENCE_YEAR, remedy, ADVICE_POINTS)
    k = run.life_history.get("k")
    tested = {"rfb": f"below {K_OF_CHR}", "chr": f"from {K_OF_CHR} to {K_BEYOND_CHR}"}
    if k is not None and run.rule in tested and (k >= K_BEYOND_CHR or (k < K_OF_CHR) != (run.rule == "rfb")):
        problem = f"K is {k:g} per year, and the {run.rule} rule was tested for a K {tested[run.rule]}."
        remedy = "Use it only if a simulation of this stock has shown that it is precautionary."
        yield caution("growth-outside-rule", problem, remedy, ADVICE_POINTS)


def _on_index(run: Calculation) -> Iterator[Doubt]:
    index = run.index
    used = set(run.years_in_latest_index)
    if run.settings.starts_from_advice:
        used.update(*run.trend_years)
    if min(used) < index.years[0]:
        problem = f"The rule needs the index from {min(used)}, but it begins in {index.years[0]}."
        yield serious(
            "too-few-years", problem, "The means are based on too few years. Add the earlier years.", ADVICE_POINTS
        )
    elif blank := used - set(index.years):
        problem = f"The index has no value in {span(blank)}, so its means are over the other years."
        yield caution("index-gap", problem, "Nothing was interpolated. Add the value if it is known.", ADVICE_POINTS)
    if zeros := [year for year in used if index.at([year])[0] == 0]:
        problem = f"The index is 0 in {span(zeros)}, which the rule interprets as no fish at all."
        yield serious("index-zero", problem, "If there was no survey, leave the year blank.")
    first_advised = run.advice_years[0]
    if (age := first_advised - run.last_year) > _USUAL_AGE:
        problem = f"The index ends in {run.last_year}, {age} years before the advice for {first_advised}."
        yield Doubt("index-old", serious_if(age >= _TOO_OLD), problem, "Add its later years.", ADVICE_POINTS)


def _on_trigger(run: Calculation) -> Iterator[Doubt]:
    lowest, year, index = run.lowest_index, run.settings.iloss_year, run.index
    if lowest is None:
        if not index.values.min() / 10 <= run.trigger <= index.values.max() * 10 and run.trigger:
            problem = f"The fixed trigger, {shown(run.trigger)}, lies far outside the values of the index."
            yield serious("trigger-scale", problem, "Check that both are in the same unit.", _ON_TRIGGER)
        return
    if lowest <= _NEAR_ZERO * np.median(index.values):
        fifth = float(np.percentile(index.values, 20))
        problem = f"The lowest index, {shown(lowest)} in {year}, is near zero, so the trigger gives little protection."
        remedy = (
            f"In this case, working groups use the index’s 20th percentile for Iloss, here {shown(fifth)}. For that, "
            f"set `itrigger` to {run.settings.trigger_factor * fifth:.4g}."
        )
        yield Doubt("iloss-near-zero", serious_if(lowest == 0), problem, remedy, _ON_TRIGGER)
    if year == run.last_year:
        problem = f"The trigger is based on the latest index, that of {year}, so the stock is at its lowest."
        remedy = "If an earlier advice had a trigger, keep that one by setting iloss_year."
        yield caution("iloss-is-latest", problem, remedy, _ON_TRIGGER)
    if len(index.years) < _FEWEST_YEARS_FOR_TRIGGER:
        problem = f"The index has only {len(index.years)} years, so its lowest value says little about a safe size."
        yield caution("short-index", problem, "Add earlier years if there are any.", _ON_TRIGGER)


def _on_lengths(run: Calculation) -> Iterator[Doubt]:
    if not run.mean_lengths.years:
        return
    lc, linf, reference = run.settings.lc or 0, run.life_history.get("linf"), run.settings.lf_m or 0
    if linf is not None and lc >= linf:
        problem = f"Lc, {lc:g} mm, is not below L∞, {linf:g} mm, so LF=M has no meaning."
        yield serious("lc-above-linf", problem, "Check L∞, and the units of both.", _ON_LENGTHS)
    elif lc >= reference:
        problem = f"LF=M, {reference:g} mm, is not above Lc, {lc:g} mm, so every mean length is above it."
        yield serious("reference-below-lc", problem, "Check both.", _ON_LENGTHS)
    if run.rule != "rfb":
        return
    year = run.mean_lengths.years[-1]
    if (age := run.advice_years[0] - year) > _USUAL_AGE and year < run.last_year:
        problem = f"The last lengths are of {year}, and the index goes on until {run.last_year}."
        remedy = "Add the later lengths, or choose the rule rb."
        yield Doubt("lengths-old", serious_if(age >= _TOO_OLD), problem, remedy, _ON_LENGTHS)
    if (fish := run.frozen.get(NAME).fish_measured[-1]) < _FEWEST_FISH:
        problem = f"The mean length of {year} is based on only {fish:.0f} fish."
        yield caution("few-fish", problem, "Check that they are representative of the whole catch.", _ON_LENGTHS)


def _on_last_advice(run: Calculation) -> Iterator[Doubt]:
    settings = run.settings
    if settings.last_advice == 0 and settings.starts_from_advice:
        problem = (
            f"The last advice is 0, and the {run.rule} rule only multiplies it, so it can never advise a catch again."
        )
        remedy = "Give a catch to start from, as last_advice or recent_catches."
        yield serious("last-advice-zero", problem, remedy, ADVICE_POINTS)
    elif settings.last_advice is None and settings.stability_clause:
        problem = "There is no last advice, so the stability clause was not applied."
        yield caution("no-last-advice", problem, "Set last_advice or recent_catches.", ADVICE_POINTS)
    catch = run.frozen.series.get("catch")
    if settings.last_advice and catch is not None and (largest := catch.values.max()) > 0:
        smallest = catch.values[catch.values > 0].min()
        if not smallest / 50 < settings.last_advice < largest * 50:
            problem = f"The last advice, {shown(settings.last_advice)} t, lies far outside the catches."
            yield serious("last-advice-scale", problem, "Check that both are in tonnes.", ADVICE_POINTS)
