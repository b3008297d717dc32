"""Keys acknowledgements on a warning's facts instead of its sentence, in the records and in their audit trail.

Release 0.2.0 stored ``{sentence: [by, reason]}``. The patterns here are its sentences, and must never follow a later
rewording. A sentence that fits none of them is kept with no facts.
"""

import re
from collections.abc import Callable
from typing import Any

from django.db import migrations

FIGURE = r"(?:-?[0-9][0-9,]*(?:\.[0-9]+)?(?:e[+-][0-9]+)?|inf|nan)"
# Years or ages, such as "1-3, 7".
SPAN = r"[0-9]{1,4}(?:-[0-9]{1,4})?(?:, [0-9]{1,4}(?:-[0-9]{1,4})?)*"
# Such as "natural mortality (m)", or "recruits" where the label is the name.
QUANTITY = r"(?:[a-z ]+ \()?(?P<quantity>[a-z_]+)\)?"
CELL_GROUP = rf"age {SPAN}(?: in {SPAN})?"
YEARS_SHARE = rf"{FIGURE}% in [0-9]{{4}}"
ROLES = {
    "Fmsy": "f-target",
    "Fmsy_lower": "f-lower",
    "Fmsy_upper": "f-upper",
    "Fpa": "f-precautionary",
    "Flim": "f-limit",
    "Blim": "b-limit",
    "Bpa": "b-precautionary",
    "MSYBtrigger": "b-trigger",
    "Bmsy": "b-target",
}
POINT = "|".join(ROLES)


def figure(text: str) -> str:
    return text.replace(",", "")


def spanned(text: str) -> list[int]:
    numbers: list[int] = []
    for run in text.split(", "):
        first, _, last = run.partition("-")
        numbers += range(int(first), int(last or first) + 1)
    return numbers


def cells(text: str) -> list[list[Any]]:
    """Each year and age of ``age 1-2 in 2015-2016; age 9 in 2017``, in order. ``age 6`` has None for its year."""
    marked: list[list[Any]] = []
    for group in text.split("; "):
        ages, _, years = group.removeprefix("age ").partition(" in ")
        marked += [[year, age] for year in (spanned(years) if years else [None]) for age in spanned(ages)]
    return sorted(marked, key=lambda cell: (cell[0] or 0, cell[1]))


def shares(text: str) -> dict[str, str]:
    """By year, from ``50% in 2018, 25% in 2019``."""
    return {year: share for share, year in (part.split(" in ") for part in text.split(", "))}


# Each sentence, with how to make the facts from its parts.
SENTENCES: list[tuple[str, Callable[[re.Match[str]], dict[str, Any]]]] = [
    (
        rf"Catch numbers are typically (?P<ratio>{FIGURE}) times what F and N give by the catch equation\.",
        lambda part: {"check": "catch-numbers", "ratio": figure(part["ratio"])},
    ),
    (
        rf"Catch, F and N break the catch equation in (?P<years>{SPAN}): "
        rf"the catch is (?P<shares>{YEARS_SHARE}(?:, {YEARS_SHARE})*) of what F and N imply\.",
        lambda part: {"years": spanned(part["years"]), "shares": shares(part["shares"])},
    ),
    (
        r"A (?:weight of )?0 stays in the mean, but is probably a placeholder: "
        rf"{QUANTITY}, (?P<cells>{CELL_GROUP}(?:; {CELL_GROUP})*)\.",
        lambda part: {"quantity": part["quantity"], "cells": cells(part["cells"])},
    ),
    (
        rf"Life ends at age (?P<age>[0-9]+), with no plus group, though unfished (?P<outliving>{FIGURE}%) of recruits "
        rf"outlive it\. They would hold (?P<lost>{FIGURE}%) of the cohort’s biomass, "
        r"so values of F come out too high\.",
        lambda part: {
            "last_age": int(part["age"]),
            "recruits_outliving": part["outliving"],
            "biomass_lost": part["lost"],
        },
    ),
    (
        rf"The year series of {QUANTITY} disagrees with stock numbers \(stock_n\) in (?P<years>{SPAN}): "
        rf"it is typically (?P<ratio>{FIGURE}) times what they give\. The stock numbers are used\.",
        lambda part: {
            "check": "year-series",
            "quantity": part["quantity"],
            "years": spanned(part["years"]),
            "ratio": figure(part["ratio"]),
        },
    ),
    (
        rf"The heaviest age in {QUANTITY} weighs (?P<kg>{FIGURE}) kg\.",
        lambda part: {"check": "heaviest-age", "quantity": part["quantity"], "kg": figure(part["kg"])},
    ),
    (
        r"The tables of weights differ by over a hundred times, as if some were in grams and some in kg\.",
        lambda part: {"check": "weight-tables"},
    ),
    (
        rf"The series of catch is typically (?P<ratio>{FIGURE}) times the catch numbers times their weights\.",
        lambda part: {"check": "catch-series", "ratio": figure(part["ratio"])},
    ),
    (
        rf"F goes on to (?P<years>{SPAN}), after the last catch \((?P<last>[0-9]+)\)\. "
        r"That is a projection, and stays out of every mean\.",
        lambda part: {"years": spanned(part["years"]), "last_catch_year": int(part["last"])},
    ),
    (
        rf"Fish spawn late in the year \((?P<share>{FIGURE}%) of M comes first\) and recruit at age 0, "
        r"so each year class is paired with an SSB that comes after it was counted\.",
        lambda part: {"m_before_spawning": part["share"]},
    ),
    (
        rf"Of the values in force, (?P<upper>{POINT}) \((?P<upper_value>{FIGURE})\) "
        rf"is below (?P<lower>{POINT}) \((?P<lower_value>{FIGURE})\)\.",
        lambda part: {
            ROLES[part["lower"]]: figure(part["lower_value"]),
            ROLES[part["upper"]]: figure(part["upper_value"]),
        },
    ),
]


def facts_of(sentence: str) -> dict[str, Any]:
    for pattern, make_facts in SENTENCES:
        if parts := re.fullmatch(pattern, sentence):
            return make_facts(parts)
    return {}


def by_facts(data: dict[str, Any]) -> dict[str, Any]:
    return {
        "warnings": [
            {"facts": facts_of(sentence), "sentence": sentence, "by": by, "reason": reason}
            for sentence, (by, reason) in data.items()
        ]
    }


def by_sentence(data: dict[str, Any]) -> dict[str, Any]:
    return {entry["sentence"]: [entry["by"], entry["reason"]] for entry in data["warnings"]}


def rewrite(apps: Any, convert: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
    for name in ("Acknowledgement", "HistoricalAcknowledgement"):
        rows = apps.get_model("assessments", name).objects
        for pk, data in list(rows.values_list("pk", "data")):
            rows.filter(pk=pk).update(data=convert(data))


def forward(apps: Any, schema_editor: Any) -> None:
    rewrite(apps, by_facts)


def backward(apps: Any, schema_editor: Any) -> None:
    rewrite(apps, by_sentence)


class Migration(migrations.Migration):
    dependencies = [("assessments", "0008_start_draws")]
    operations = [migrations.RunPython(forward, backward)]
