"""Warnings about numbers that are possible, but look like a wrong unit or a wrong file."""

from collections.abc import Mapping

import numpy as np

from assessments.readers.contents import Contents
from simulations.data.precision import to_figures
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, UNITS, describe
from simulations.data.tables import AgeTable, Array
from simulations.errors import Fault

_JUMP = 200  # nearer to 1,000-fold than any real change between assessments
_HEAVIEST_FISH_KG = 700  # the oldest bluefin tuna average about 400
_FASTEST_KG_A_YEAR = 35  # tunas and swordfish gain 20 to 25 at most


def unit_warnings(contents: Contents, units: Mapping[str, str], previous: Mapping[str, AgeTable]) -> list[Fault]:
    """Signs that the tables are not in `units`. `previous` holds the last assessment's tables, in those units."""
    unit = units.get("weight", STANDARD_UNITS["weight"])
    weights = {name: table for name, table in contents.tables.items() if QUANTITIES[name].dimension == "weight"}
    warnings = []
    if unit == "kg" and (grams := [name for name, table in weights.items() if _looks_like_grams(table)]):
        warnings.append(
            Fault(
                f"The weights look like grams, not kg: {', '.join(map(describe, grams))} "
                f"reach {max(np.nanmax(weights[name].values) for name in grams):,.0f}. "
                "If they are, set the weight unit to g (--weight-unit g).",
                "weights-like-grams",
                quantity=grams[0],
            )
        )
    if unit == "g" and (light := [name for name, table in weights.items() if 0 < _typical(table.values, 90) < 1]):
        warnings.append(
            Fault(
                f"The weights look like kg, not grams: {', '.join(map(describe, light))} stay below 1. "
                "If they are, set the weight unit to kg (--weight-unit kg).",
                "weights-like-kg",
                quantity=light[0],
            )
        )
    elif not warnings and (jump := _thousandfold(_sum_of_products(contents, units))):
        warnings.append(
            Fault(
                f"The sum of catch numbers times catch weights is about {jump} than the catch. "
                "Check the weight and numbers units (--weight-unit, --numbers-unit).",
                "sum-of-products",
                quantity="catch",
            )
        )
    for name, table in contents.tables.items():
        if name in previous and (jump := _thousandfold(_ratio(table, previous[name]))):
            dimension = QUANTITIES[name].dimension
            hint = f" Check the {dimension} unit (--{dimension}-unit)." if dimension in UNITS else ""
            warnings.append(
                Fault(
                    f"The table of {describe(name)} is about {jump} than in the last assessment.{hint}",
                    "jump-from-last-assessment",
                    quantity=name,
                )
            )
    return warnings


def _sum_of_products(contents: Contents, units: Mapping[str, str]) -> float:
    """The usual ratio of numbers times weights to the reported catch, which should be near 1; 0 if unknown."""
    if not ({"catch_n", "catch_wt"} <= contents.tables.keys() and "catch" in contents.series):
        return 0.0
    catch, numbers = contents.series["catch"], contents.tables["catch_n"]
    products = numbers.at(catch.years) * contents.tables["catch_wt"].at(catch.years, numbers.ages)
    size = {dimension: UNITS[dimension][units.get(dimension, unit)] for dimension, unit in STANDARD_UNITS.items()}
    return _median_ratio(np.nansum(products, axis=1) * size["numbers"] * size["weight"], catch.values * size["biomass"])


def _typical(values: Array, percentile: float = 50) -> float:
    """A percentile of the values above 0, or 0 if there is none."""
    positive = values[values > 0]
    return float(np.percentile(positive, percentile)) if positive.size else 0.0


def _looks_like_grams(table: AgeTable) -> bool:
    """Too heavy for any fish, or for its age, or heavy when young and hardly growing, as a sandeel in grams is."""
    by_age = {
        age: weight for age, column in zip(table.ages, table.values.T, strict=True) if (weight := _typical(column))
    }
    if not by_age:
        return False
    youngest, heaviest = min(by_age), max(by_age.values())
    if heaviest > _HEAVIEST_FISH_KG or any(kg > _FASTEST_KG_A_YEAR * max(age, 1) for age, kg in by_age.items()):
        return True
    # A fish of kilograms in its first year or two goes on to grow many times over.
    grown = max(by_age) >= youngest + 2 and youngest <= 1
    return grown and by_age[youngest] > 2 + youngest and heaviest < 5 * by_age[youngest]


def _ratio(table: AgeTable, other: AgeTable) -> float:
    """The median ratio over the cells that both have, or over their common ages where they share no year."""
    ages = sorted(set(table.ages) & set(other.ages))
    years = sorted(set(table.years or other.years or (0,)) & set(other.years or table.years or (0,)))
    if years:
        return _median_ratio(table.at(years, ages), other.at(years, ages)) if ages else 0.0
    new, old = ([_typical(source.at(source.years or (0,), [age])) for age in ages] for source in (table, other))
    return _median_ratio(np.array(new), np.array(old))


def _median_ratio(new: Array, old: Array) -> float:
    both = (new > 1e-100) & (old > 1e-100)
    return _typical(new[both] / old[both])


def _thousandfold(ratio: float) -> str | None:
    """The ratio in words, if it is large or small enough to suggest a wrong unit. A ratio of 0 is unknown."""
    if ratio == 0 or 1 / _JUMP < ratio < _JUMP:
        return None
    factor = to_figures(max(ratio, 1 / ratio), 2)
    return f"{factor:,.0f} times {'larger' if ratio > 1 else 'smaller'}"


def _are_shares(table: AgeTable) -> bool:
    totals = np.nansum(np.minimum(table.values, 2), axis=1)  # capped, so that huge values cannot overflow
    return bool(np.count_nonzero(totals) > 1 and np.allclose(totals[totals != 0], 1, atol=0.02))


def disagreements(contents: Contents) -> list[Fault]:
    """Signs that the tables and series of one import do not belong together."""
    tables, series = contents.tables, contents.series
    warnings = []
    for name, other in (("catch_wt", "stock_wt"), ("landings_wt", "stock_wt"), ("landings_n", "catch_n")):
        if name in tables and other in tables and (jump := _thousandfold(_ratio(tables[name], tables[other]))):
            warnings.append(
                Fault(
                    f"The {describe(name)} is about {jump} than the {describe(other)}. Check their units.",
                    "units-differ",
                    quantity=name,
                )
            )
    for name in ("catch_n", "landings_n"):
        if name in tables and _are_shares(tables[name]):
            warnings.append(
                Fault(
                    f"The {describe(name)} add up to 1 in every year: they may be proportions at age.",
                    "like-proportions",
                    quantity=name,
                )
            )
    if "stock_n" not in tables:
        return warnings
    numbers = tables["stock_n"]
    ratio = _ratio(tables["catch_n"], numbers) if "catch_n" in tables else 0.0
    if ratio and not 1e-3 < ratio < 2:
        warnings.append(
            Fault(
                f"Catch numbers are about {ratio:.3g} times the stock numbers. Check their units.",
                "units-differ",
                quantity="catch_n",
            )
        )
    if "recruits" in series:
        recruits = series["recruits"]
        if jump := _thousandfold(_median_ratio(recruits.values, numbers.at(recruits.years)[:, 0])):
            warnings.append(
                Fault(
                    f"The series of recruits is about {jump} than the youngest age of {describe('stock_n')}, so their "
                    "units seem to differ. Where both exist, the table is used.",
                    "units-differ",
                    quantity="recruits",
                )
            )
    if "ssb" in series:
        ssb = series["ssb"]
        if len(ssb.years) > 2 and np.mean(ssb.values == numbers.at(ssb.years)[:, 0]) > 0.5:
            warnings.append(
                Fault(
                    f"The series of SSB equals the youngest age of {describe('stock_n')}: it may be recruits.",
                    "ssb-like-recruits",
                    quantity="ssb",
                )
            )
    return warnings
