"""Working groups' own catch-options tables, and the 78 ICES stocks, through the analysis."""

import csv
import json

import numpy as np
import pytest

from simulations.analyses.forecast import ANALYSIS
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from tests.errors import refused
from tests.shared_data import shared
from tests.simulations.checked_runs import run
from tests.simulations.forecast_stocks import official_stocks

# The number of rows, and the half unit of the last printed figure of biomass and of F.
TABLES = {
    "blue-whiting-2024": (40, 0.5, 5e-4),
    "blue-whiting-2025": (39, 0.5, 5e-4),
    "celtic-sea-herring-2017": (15, 0, 0),
    "irish-sea-herring-2023": (11, 0.5, 0),
    "north-sea-turbot-2018": (13, 0, 0),
    "sea-bass-2020": (12, 0, 0),
    "west-of-scotland-herring-2018": (11, 0, 0),
}
NAMES = {"f": "F", "fmult": "multiplier", "catch": "catch", "ssb_next": "SSB", "ssb": "SSB_advice_year"}


def records(name, file):
    with shared("forecasts", name, file).open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))


def working_group(name):
    """Its inputs as an assessment that ends the year before they start, with its settings and its `meta.json`."""
    about, rows = (
        json.loads(shared("forecasts", name, "meta.json").read_text(encoding="utf-8")),
        records(name, "inputs.csv"),
    )
    first = int(rows[0]["year"])
    at = {key: np.array([float(row[key]) for row in rows if int(row["year"]) == first]) for key in rows[0]}
    if "f_recreational" in at:
        # Anglers land their fish too.
        at["landings_n"], at["discards_n"] = at["f_landings"] + at["f_recreational"], at["f_discards"]
        weight = at["f_landings"] * at["landings_wt"] + at["f_recreational"] * at["recreational_wt"]
        at["landings_wt"] = weight / np.maximum(at["landings_n"], 1e-300)
    kept = [key for key in at if key not in ("year", "age", "recreational_wt") and key[:2] != "f_" or key == "f_spwn"]
    tables = {key: AgeTable.of(at["age"], at[key], [first - (key != "stock_n")]) for key in kept}
    match about["intermediate"]:
        case None:
            settings = {"intermediate_years": 0}
        case {"target": "fmult"}:
            settings = {}
        case {"target": target, "value": value}:
            settings = {f"intermediate_{target}": value}
    return Inputs(tables, fbar=tuple(about["fbar_ages"])), settings | {"years": 1, "recruits": at["stock_n"][0]}, about


@pytest.mark.parametrize("name", TABLES)
def test_each_row_is_the_working_groups(name):
    inputs, settings, about = working_group(name)
    count, tonnes, f_printed = TABLES[name]
    pattern = inputs.tables["f"].at([about["intermediate_year"] - (about["intermediate"] is not None)])
    ages = np.array(inputs.tables["f"].ages)
    status_quo = pattern[0, (ages >= inputs.fbar[0]) & (ages <= inputs.fbar[1])].mean()
    answers = records(name, "answers.csv")
    assert len(answers) == count
    for option, answer in zip(about["options"], answers, strict=True):
        f_after = {"pattern": status_quo, "same": None, 0: 0}[option["f_next"]]
        row = f"{NAMES[option['target']]} = {option['value']}"
        result = ANALYSIS.run(inputs, **settings, fmsy=0.2, options=row, f_after=f_after)
        ours = {column: values[-1] for column, values in result.curves["options"].items()}
        assert ours["year"] == about["advice_year"]
        if name == "sea-bass-2020" and option["value"] == 14439:
            # The source shows its F = 0 row here, with a remark.
            assert np.isnan(ours["catch"]) and "reaches only 12,864 t" in ours["note"]
            continue
        # Blue whiting's loose root finder leaves up to 5 t in the row for F = 0.
        assert ours["catch"] == pytest.approx(float(answer["catch"]), rel=5e-4, abs=0 if ours["fbar"] else 10 * tonnes)
        assert ours["fbar"] == pytest.approx(float(answer["fbar"]), rel=5e-4, abs=f_printed)
        for mine, theirs in (("ssb_after", "ssb_next"), ("ssb_advice_year", "ssb"), ("discards", "discards")):
            if theirs in answer:
                assert ours[mine] == pytest.approx(float(answer[theirs]), rel=5e-4)


def test_sea_bass_is_advised_the_2000_tonnes_of_its_rounded_rule():
    inputs, settings, _ = working_group("sea-bass-2020")
    settings |= {"fmsy": 0.1713, "btrigger": 14439, "blim": 10313}
    assert run(ANALYSIS, inputs, **settings)["F_advice"].value == pytest.approx(0.13585144, rel=1e-7)
    assert run(ANALYSIS, inputs, **settings, round_f=True)["Catch_advice"].value == pytest.approx(2000.098, rel=1e-6)


def test_an_autumn_spawners_rule_reads_the_intermediate_year():
    inputs, settings, _ = working_group("west-of-scotland-herring-2018")
    result = run(ANALYSIS, inputs, **settings, fmsy=0.16, btrigger=410_000)
    assert result["F_advice"].value == pytest.approx(0.03571317, rel=1e-6)
    assert result["Catch_advice"].value == pytest.approx(2879.175, rel=1e-6)


def test_the_78_stocks_get_advice_or_are_told_what_is_missing():
    advised, blocked = 0, []
    for code, inputs in official_stocks().items():
        if "Fmsy" not in inputs.adopted:
            with refused("missing-value", setting="fmsy"):
                run(ANALYSIS, inputs)
            continue
        result = run(ANALYSIS, inputs)
        assert 0 <= result["F_advice"].value <= inputs.adopted["Fmsy"]
        assert result["F_advice"].value == 0 or result["SSB_after"].value > 0.999999 * inputs.adopted.get("Blim", 0)
        advised += 1
        blocked += [code for doubt in result.doubts if doubt.is_serious]
    assert advised == 69
    # Southern horse mackerel is fished at a fifth of its Fmsy.
    assert "hom.27.9a" in blocked and len(blocked) <= 4
