"""FLR's FLStock, whose slots are arrays of age x year x unit x season x area x iteration."""

import re

import numpy as np

from assessments.readers.convergence import record_convergence
from assessments.readers.draws import FoundDraws
from assessments.readers.formats.r.flquant import (
    FLQuant,
    known_unit,
    median_of_iterations,
    quant_of,
    quantile_of_iterations,
)
from assessments.readers.formats.r.flr_fits import REPORTED, convergence_of, reported_logs
from assessments.readers.formats.r.flstock_catches import settle_blank_discards, without_forecast_shares
from assessments.readers.formats.r.flstock_checks import check_catch_parts, check_f_before_spawning
from assessments.readers.formats.r.objects import RObject
from assessments.readers.formats.r.sexes_and_seasons import DividedStock, collapsed, guesses_of, structure_of
from assessments.readers.model_output import ModelOutput
from assessments.readers.numbers import quote
from simulations.data.quantities import QUANTITIES, UNITS
from simulations.data.tables import Array
from simulations.errors import InputError

SLOTS = {
    "f": "harvest",
    "stock_n": "stock.n",
    "m": "m",
    "mat": "mat",
    "stock_wt": "stock.wt",
    "m_spwn": "m.spwn",
    "f_spwn": "harvest.spwn",
    **{f"{part}_{kind}": f"{part}.{kind}" for part in ("catch", "landings", "discards") for kind in ("n", "wt")},
}
_AREA = 4
_DIVISIONS = {2: "units, such as sexes", 3: "seasons", _AREA: "areas"}
# The slot whose unit each takes in a divided stock.
_UNIT_OF = {name: f"stock.{name.rpartition('_')[2]}" for name in SLOTS if name.endswith(("_n", "_wt"))}
_MODELS = re.compile(
    r"(?<![a-z])(?:FL)?(SAM|XSA|a4a|SS3|ASAP|AAP|TSA|SMS|Gadget|WHAM|SCAA|AMISH|NFT-ADAPT|ICA|Muppet)s?(?![a-z])", re.I
)


def is_flstock(r_object: RObject) -> bool:
    return all(r_object.attribute(slot) for slot in ("harvest", "stock.n", "catch.n", "mat", "range"))


def has_results(stock: RObject) -> bool:
    return bool((stock.attribute("harvest").numbers > 0).any())


def read_flstock(key: str, stock: RObject, fit: RObject | None = None) -> ModelOutput:
    """Without its reference points. `fit` is the one whose results the stock holds, if that was saved too."""
    _check_kind(key, stock)
    output = ModelOutput(key, name=stock.attribute("name").text)
    divided = _divided(output, stock) if _divisions(stock) else None
    if divided:
        units = {
            name: stock.attribute(_UNIT_OF.get(name, slot)).attribute("units").text for name, slot in SLOTS.items()
        }
        tables = collapsed(divided)
        quants = {name: FLQuant(tables[name][None], [*divided.years], [*divided.ages], units[name]) for name in SLOTS}
    else:
        quants = {name: quant_of(f"{key}@{slot}", stock.attribute(slot)) for name, slot in SLOTS.items()}
    quants = without_forecast_shares(output, quants)
    if not has_results(stock):
        del quants["f"]
        output.warn(
            f"{key} holds an assessment’s inputs but no results: its F (harvest) is empty.", "no-results", quantity="f"
        )
    for name, quant in quants.items():
        median = median_of_iterations(quant.values)
        factor, unit = known_unit(name, quant.unit)
        # FLR fills unused slots of numbers and weights with zeros, which are not data.
        may_be_unused = name in _UNIT_OF and name not in ("catch_wt", "discards_n")
        if not may_be_unused or (median > 0).any():
            output.add_table(name, quant.ages, quant.years, median * factor, unit)
    _add_ages_and_model(output, stock, quants["stock_n"].ages)
    _add_series(output, quants, quant_of(f"{key}@catch", stock.attribute("catch"), add_up=True))
    if divided:
        _add_structure(output, divided, known_unit("stock_wt", quants["stock_wt"].unit)[0])
    _add_draws(output, quants)
    if fit is not None:
        _add_bands_of_fit(output, fit)
        record_convergence(output, convergence_of(fit))
    settle_blank_discards(output)
    check_catch_parts(output)
    check_f_before_spawning(output)
    return output


def _divisions(stock: RObject) -> dict[int, list[str]]:
    """The labels of each axis, after those of age and year, that has several."""
    slots = [stock.attribute(slot).dimnames for slot in ("harvest", "stock.n", "catch.n")]
    labels = {axis: max((axis_labels[axis] for axis_labels in slots), key=len) for axis in _DIVISIONS}
    return {axis: axis_labels for axis, axis_labels in labels.items() if len(axis_labels) > 1}


def _divided(output: ModelOutput, stock: RObject) -> DividedStock:
    """The median of each slot, with every weight in the unit of the stock's, and all numbers in that of its numbers."""
    shape = stock.attribute("stock.n").array.shape[:4]
    numbers = quant_of(output.key, stock.attribute("stock.n"), add_up=True)
    slots = {}
    for name, slot in SLOTS.items():
        values = stock.attribute(slot).array
        if values.ndim not in (5, 6) or values.shape[:4] != shape:
            raise InputError(
                f"The slots of {output.key} do not all have the same ages, years, units and seasons.",
                code="slots-differ",
                quantity=name,
            )
        values = median_of_iterations(np.moveaxis(values.reshape(*shape, -1), (4, 1, 2, 3, 0), range(5)))
        size, usual = (_size(name, stock.attribute(slot_name)) for slot_name in (slot, _UNIT_OF.get(name, slot)))
        slots[name] = np.where(values < 0, np.nan, values) * (size / usual if size and usual else 1)
    return DividedStock(output.key, slots, numbers.years, numbers.ages, stock.attribute("stock.n").dimnames[2])


def _size(name: str, quant: RObject) -> float | None:
    factor, unit = known_unit(name, quant.attribute("units").text)
    return factor * UNITS[QUANTITIES[name].dimension or ""][unit] if unit else None


def _add_structure(output: ModelOutput, stock: DividedStock, weight_factor: float) -> None:
    contents = output.contents
    structure = structure_of(stock, bool(contents.plus_group), contents.fbar).in_units(weight_factor, 1)
    contents.structure = structure
    output.warnings += [guess.reworded(f"{output.key}: {guess}") for guess in guesses_of(stock)]
    spawners = " and ".join(
        morph.name.lower()
        for morph, spawning in zip(structure.morphs, structure.spawning, strict=True)
        if spawning.any()
    )
    output.notify(
        f"{output.key} has {structure.summary}, which are kept as its structure, from {structure.origin}. The yearly "
        f"tables combine them. SSB is that of {spawners or 'no fish'}, as its maturity says.",
        "structure-kept",
    )


def _check_kind(key: str, stock: RObject) -> None:
    harvest = stock.attribute("harvest")
    if "FLStockLen" in stock.classes or harvest.attribute("dimnames").names[:1] in (["len"], ["length"]):
        raise InputError(f"{key} is by length, not by age. Convert it to ages in R first.", code="by-length")
    divisions = _divisions(stock)
    if _AREA in divisions or (divisions and not has_results(stock)):
        causes = [f"{len(labels)} {_DIVISIONS[axis]} ({', '.join(labels[:8])})" for axis, labels in divisions.items()]
        inputs = "" if has_results(stock) else " It also holds only inputs: its F (harvest) is empty."
        raise InputError(
            f"{key} has {' and '.join(causes)}. Only a stock of one area can be imported, and with sexes or seasons "
            f"only one that has results.{inputs} Combine them in R first, as FLCore’s simplify() does.",
            code="divided-stock",
        )
    if has_results(stock) and (unit := harvest.attribute("units").text).lower() != "f":
        what = "harvest rates, not F" if unit.lower() == "hr" else "something that is not said to be F"
        raise InputError(
            f"{key} holds {what}: the units of its harvest are {quote(unit)}. "
            'If it is F, set units(harvest(stock)) <- "f" in R and save it again.',
            code="harvest-rates",
            quantity="f",
        )


def _add_ages_and_model(output: ModelOutput, stock: RObject, ages: list[int]) -> None:
    contents, limits = output.contents, stock.attribute("range").named_numbers()
    contents.plus_group = limits.get("plusgroup") == ages[-1]
    if "plusgroup" in limits and not contents.plus_group:
        contents.plus_group = limits["plusgroup"] < ages[-1]
        output.warn(
            f"{output.key} gives {limits['plusgroup']:g} as its plus group, but its oldest age is {ages[-1]}, which "
            f"was {'' if contents.plus_group else 'not '}taken as one. Change this if it is wrong (--plus-group).",
            "plus-group-not-oldest",
            age=ages[-1],
        )
    output.set_fbar(limits.get("minfbar", np.nan), limits.get("maxfbar", np.nan))
    if contents.fbar == (ages[0], ages[-1]) and len(ages) > 3:
        output.warn(
            f"The Fbar ages of {output.key}, {ages[0]}-{ages[-1]}, span all its ages, which is the default when they "
            "have not been set. Give the right ones (--fbar).",
            "fbar-all-ages",
        )
    model = _MODELS.search(stock.attribute("desc").text[-300:].rpartition(").")[2])
    contents.model = f"{model[1]} (FLStock)" if model else "FLStock"
    if species := stock.attribute("species").text:
        contents.stock["species"] = species[:100]


def _add_series(output: ModelOutput, quants: dict[str, FLQuant], catch: FLQuant) -> None:
    """Each is computed within an iteration, so that its median and band are those of the iterations."""
    factor, unit = known_unit("catch", catch.unit)
    if catch.values.shape[2] == 1 and (catch.values > 0).any():
        output.add_series("catch", catch.years, median_of_iterations(catch.values)[:, 0] * factor, unit)
    numbers = quants["stock_n"]
    if "f" not in quants or "stock_n" not in output.contents.tables:
        return
    slots = {name: quants[name] for name in ("f", "stock_n", "m", "mat", "stock_wt", "m_spwn", "f_spwn")}
    if any((quant.years, quant.ages) != (numbers.years, numbers.ages) for quant in slots.values()):
        raise InputError(f"The slots of {output.key} do not all have the same ages and years.", code="slots-differ")
    f, n, m, mat, weight, m_spwn, f_spwn = (
        np.where(quant.values < 0, np.nan, quant.values) * known_unit(name, quant.unit)[0]
        for name, quant in slots.items()
    )
    before_spawning = np.where(m_spwn == 0, 0, m * m_spwn) + np.where(f_spwn == 0, 0, f * f_spwn)
    spawning = np.where((mat == 0) | (n == 0), 0, n * weight * mat * np.exp(-before_spawning))
    series = {"ssb": spawning.sum(axis=2), "recruits": n[:, :, 0]}
    if ages := output.contents.fbar:
        series["fbar"] = f[:, :, numbers.ages.index(ages[0]) : numbers.ages.index(ages[1]) + 1].mean(axis=2)
    for name, values in series.items():
        output.add_series(name, numbers.years, median_of_iterations(values), output.units.get("stock_n"))
        if len(values) > 1:
            output.add_band(
                name, numbers.years, quantile_of_iterations(values, 0.025), quantile_of_iterations(values, 0.975)
            )
    if (iterations := max(len(quant.values) for quant in quants.values())) > 1:
        output.notify(
            f"{output.key} has {iterations} iterations. Each value is their median, and the intervals contain 95% of "
            "them.",
            "iterations",
        )


def _add_draws(output: ModelOutput, quants: dict[str, FLQuant]) -> None:
    """Where a year's numbers are blank, each iteration's survivors stand in, under its own F and M."""
    numbers = quants["stock_n"]
    if len(numbers.values) < 2 or "f" not in quants or "stock_n" not in output.contents.tables:
        return
    n = np.where(numbers.values < 0, np.nan, numbers.values) * known_unit("stock_n", numbers.unit)[0]
    alive = n * np.exp(-quants["f"].values - quants["m"].values)
    older = np.concatenate([np.full_like(alive[..., :1], np.nan), alive[..., :-1]], axis=2)
    if output.contents.plus_group:
        older[..., -1] += alive[..., -1]
    by_year: dict[int | None, Array] = {}
    for values, later in ((older, 1), (n, 0)):
        for row, year in enumerate(numbers.years):
            # An iteration whose fit failed is blank.
            whole = values[values[:, row, 1:].sum(axis=1) > 0, row]
            if len(whole) > 1:
                by_year[year + later] = whole
    if by_year:
        output.draws = FoundDraws(output.key, by_year, tuple(numbers.ages), incidental=True)


def _add_bands_of_fit(output: ModelOutput, fit: RObject) -> None:
    """Its errors hold for a series only if it has the same values: the stock may have other Fbar ages or weights."""
    for name, label in REPORTED.items():
        if (series := output.contents.series.get(name)) is None:
            continue
        logs, errors = (reported_logs(fit, label, column)[: len(series.years)] for column in ("value", "std.dev"))
        if len(logs) == len(series.years) and np.allclose(np.exp(logs), series.values, rtol=1e-3, atol=0):
            output.add_lognormal_band(name, series.years, errors)
