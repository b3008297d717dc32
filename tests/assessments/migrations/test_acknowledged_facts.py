"""Acknowledgements that release 0.2.0 stored by their sentence still hold, by the facts that are read from it."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from importlib import import_module

import pytest
from django.core.management import call_command
from django.db.migrations.loader import MigrationLoader

from assessments.models import Acknowledgement, Assessment
from assessments.records import backup
from assessments.records.changes import change_of
from assessments.records.readiness import readiness
from assessments.records.undoing import restore
from simulations import Series
from simulations.population.checks import check_data
from tests.ices_stocks import ices_stocks
from tests.processes import ROOT
from tests.records import set_cell
from tests.simulations.small_stocks import WEIGHTS, YEARS, small_stock, table

facts_of = import_module("assessments.migrations.0009_acknowledged_facts").facts_of

RELEASE_COMMIT = "04d461a"
NUMBERS = [[1000] * 6] * 6
DISAGREES = "disagrees with stock numbers (stock_n) in"
PLACEHOLDER = "stays in the mean, but is probably a placeholder:"


def with_series(inputs, name, years, value):
    return replace(inputs, series={name: Series.of(years, [value] * len(years))})


def in_force(**values):
    return replace(small_stock(), adopted=values)


# The sentences are those of release 0.2.0. They stay as they are when a warning is reworded.
CRAFTED = [
    (
        small_stock(stock_n=NUMBERS, f=[[0.2] * 6] * 6, catch_n=[[250_000] * 6] * 6),
        "Catch numbers are typically 1,517 times what F and N give by the catch equation.",
    ),
    (
        small_stock(stock_n=NUMBERS, f=[[0.2] * 6] * 6, catch_n=[[n] * 6 for n in (20, 165, 20, 330, 82, 2000)]),
        "Catch, F and N break the catch equation in 2015, 2017-2020: the catch is 200% in 2018, 50% in 2019, "
        "1213% in 2020 of what F and N imply.",
    ),
    (small_stock(mat=[0, 0.2, 0.7, 0, 1, 0]), f"A 0 {PLACEHOLDER} maturity (mat), age 4, 6."),
    (
        small_stock(catch_wt=[[0, 0, *WEIGHTS[2:]], [*WEIGHTS[:5], 0], [0, 0, *WEIGHTS[2:]]]),
        f"A weight of 0 {PLACEHOLDER} catch weight (catch_wt), age 1-2 in 2018, 2020; age 6 in 2019.",
    ),
    (
        replace(small_stock(), plus_group=False),
        "Life ends at age 6, with no plus group, though unfished 30% of recruits outlive it. They would hold 58% of "
        "the cohort’s biomass, so values of F come out too high.",
    ),
    (
        replace(small_stock(m=0.0001), plus_group=False),
        "Life ends at age 6, with no plus group, though unfished 1e+02% of recruits outlive it. They would hold 100% "
        "of the cohort’s biomass, so values of F come out too high.",
    ),
    (
        with_series(small_stock(stock_n=NUMBERS), "recruits", [2015, 2017, 2018], 1250),
        f"The year series of recruits {DISAGREES} 2015, 2017-2018: it is typically 1.25 times what they give. "
        "The stock numbers are used.",
    ),
    (
        with_series(small_stock(stock_n=NUMBERS), "ssb", YEARS, 14_020_000),
        f"The year series of spawning stock biomass (ssb) {DISAGREES} 2015-2020: it is typically 1,000 times what "
        "they give. The stock numbers are used.",
    ),
    (small_stock(stock_wt=5500), "The heaviest age in stock weight (stock_wt) weighs 5,500 kg."),
    (small_stock(catch_wt=0.0000055), "The heaviest age in catch weight (catch_wt) weighs 5.5e-06 kg."),
    (
        small_stock(catch_wt=0.0055),
        "The tables of weights differ by over a hundred times, as if some were in grams and some in kg.",
    ),
    (
        with_series(small_stock(catch_n=NUMBERS), "catch", YEARS, 15_400 * 20_000),
        "The series of catch is typically 2e+04 times the catch numbers times their weights.",
    ),
    (
        with_series(small_stock(), "catch", range(2015, 2019), 100),
        "F goes on to 2019-2020, after the last catch (2018). That is a projection, and stays out of every mean.",
    ),
    (
        replace(small_stock(), tables={"m": table(0.2, range(6)), "m_spwn": table(0.67, range(6))}),
        "Fish spawn late in the year (67% of M comes first) and recruit at age 0, so each year class is paired with "
        "an SSB that comes after it was counted.",
    ),
    (in_force(Blim=2.5e6, Bpa=3000), "Of the values in force, Bpa (3,000) is below Blim (2.5e+06)."),
    (in_force(Bpa=2, MSYBtrigger=1), "Of the values in force, MSYBtrigger (1) is below Bpa (2)."),
    (in_force(Blim=2, Bmsy=1), "Of the values in force, Bmsy (1) is below Blim (2)."),
    (in_force(Fmsy_lower=0.3, Fmsy=0.25), "Of the values in force, Fmsy (0.25) is below Fmsy_lower (0.3)."),
    (in_force(Fmsy=0.3, Fmsy_upper=0.25), "Of the values in force, Fmsy_upper (0.25) is below Fmsy (0.3)."),
    (in_force(Fpa=0.3, Flim=0.25), "Of the values in force, Flim (0.25) is below Fpa (0.3)."),
]


@pytest.mark.parametrize(("inputs", "sentence"), CRAFTED, ids=range(len(CRAFTED)))
def test_the_facts_read_from_an_old_sentence_are_todays(inputs, sentence):
    (doubt,) = check_data(inputs)
    assert facts_of(sentence) == doubt.facts == json.loads(json.dumps(doubt.facts)) != {}


def test_the_crafted_cases_raise_every_warning_about_the_data_with_facts_of_its_own():
    doubts = [check_data(inputs)[0] for inputs, _ in CRAFTED]
    assert {doubt.code for doubt in doubts} == {
        "catch-equation", "zero-for-blank", "short-life", "units-disagree", "series-disagree", "projected-years",
        "late-spawning", "points-out-of-order",
    }  # fmt: skip
    assert len({json.dumps([doubt.code, doubt.facts], sort_keys=True) for doubt in doubts}) == len(CRAFTED)


def warnings_of_the_release(stocks, folder):
    """The code and sentence of each stock's warnings, from the source of release 0.2.0 in the repository's history."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE_COMMIT, "simulations"], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("this checkout does not have the history of release 0.2.0")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    script = (
        "import json, sys; from simulations import Inputs; from simulations.population.checks import check_data;"
        "stocks = map(Inputs.from_json, json.load(sys.stdin));"
        "print(json.dumps([[(doubt.code, doubt.problem) for doubt in check_data(stock)] for stock in stocks]))"
    )
    given = json.dumps([inputs.to_json() for inputs in stocks])
    return json.loads(subprocess.check_output([sys.executable, "-c", script], input=given, cwd=folder, text=True))


def test_the_facts_of_the_ices_stocks_are_read_from_what_the_release_says(tmp_path):
    stocks = [replace(stock.inputs, adopted=stock.official) for stock in ices_stocks().values()]
    assert len(stocks) == 78
    stocks += [inputs for inputs, _ in CRAFTED]
    released = warnings_of_the_release(stocks, tmp_path)
    assert [sentence for ((_, sentence),) in released[78:]] == [sentence for _, sentence in CRAFTED]
    assert sum(map(len, released[:78])) == 15
    for inputs, warnings in zip(stocks, released, strict=True):
        today = [(doubt.code, doubt.facts) for doubt in check_data(inputs)]
        assert [(code, facts_of(sentence)) for code, sentence in warnings] == today
        assert all(facts for _, facts in today)


def test_a_database_of_the_release_keeps_its_acknowledgements_and_their_trail(transactional_db, client_of):
    seen = f"A 0 {PLACEHOLDER} natural mortality (m), age 5 in 2018."
    unknown = "A sentence of <no> release."
    backup.restore(ROOT / "tests" / "releases" / "0.2.0.zip")
    try:
        old = MigrationLoader(None).project_state(("assessments", "0008_start_draws")).apps
        part = old.get_model("assessments", "Acknowledgement").objects.get()
        part.data[unknown] = ["Ana", "Her reason"]
        part.save()
        entry = old.get_model("assessments", "HistoricalAcknowledgement").objects.get()
        entry.pk, entry.history_type, entry.data = None, "~", part.data
        entry.save()
    finally:
        call_command("migrate", verbosity=0)

    stock = Assessment.objects.get(pk=part.assessment_id)
    (acknowledged,) = readiness(stock).acknowledged
    assert (acknowledged.by, acknowledged.reason, acknowledged.sentence) == ("analyst", "As the group had it", seen)
    read = {"facts": {"quantity": "m", "cells": [[2018, 5]]}, "sentence": seen}
    read |= {"by": "analyst", "reason": "As the group had it"}
    unread = {"facts": {}, "sentence": unknown, "by": "Ana", "reason": "Her reason"}
    assert stock.acknowledgements.get().data["warnings"] in ([read, unread], [unread, read])

    added, changed = Acknowledgement.history.order_by("history_id")
    assert [str(difference) for difference in change_of(changed).differences] == [f"{unknown}: blank → Ana, Her reason"]
    page = client_of("superuser").get(f"/assessments/{stock.pk}/changes/").text
    assert seen in page and "A sentence of &lt;no&gt; release." in page
    assert restore(stock, added) and stock.acknowledgements.get().data == {"warnings": [read]}
    assert readiness(stock).acknowledged == [acknowledged]
    set_cell(stock, "m", 0, row=-2, column=4)
    assert not readiness(stock).acknowledged
