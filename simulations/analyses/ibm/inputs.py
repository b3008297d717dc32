"""What the `ibm` analysis takes from an assessment, and what it refuses."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from simulations.align import line_up
from simulations.analyses.ibm import density, sweep
from simulations.analyses.ibm.calibration import Observed
from simulations.analyses.ibm.fish import Cohort
from simulations.analyses.ibm.replicates import GROUPS, Plan
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.growth import Model, ages_of, length_at_weight, named_growth
from simulations.population.selectivity import by_length, clean_curve, named_curve
from simulations.quantities import describe
from simulations.settings import Settings
from simulations.tables import AgeTable, Array, span

FISH = {"expected": 2048, "individual": 100_000}
_MOST_SECONDS = 3600
_MOST_BYTES = 150e6  # of tallies, which the jackknife then copies a few times
_MOST_CURVES = 8
_MOST_LENGTHS = 60
_MOST_FITTED_CLASSES = 20
_LEAST_OBSERVED = 3


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    growth, model = named_growth(inputs, settings["growth"])
    gear, curve = _curve(inputs, settings["selectivity"])
    if inputs.fbar is None:
        raise InputError("The assessment has no Fbar ages.")
    first, last = inputs.fbar
    if not model["first_age"] <= first <= last <= model["last_age"]:
        raise InputError(
            f"Fbar ages {first}-{last} lie outside growth model “{growth}”, which has ages {span(ages_of(model))}."
        )
    frozen = Inputs(fbar=inputs.fbar, plus_group=False, selectivity={gear: curve}, growth={growth: model})
    if settings["calibrate"]:
        if not settings["observed_lengths"]:
            frozen = _with_stock_weights(frozen, inputs, model, settings["years"])
        _check_calibration(model, observed_sizes(frozen, settings))
    elif settings["observed_lengths"] or settings["observed_sd"]:
        raise InputError("Observed lengths are only used in a calibration: turn “calibrate” on, or clear them.")
    _check_size(plan_of(frozen, settings), settings)
    return frozen


def plan_of(frozen: Inputs, settings: Settings) -> Plan:
    (model,), (curve,) = frozen.growth.values(), frozen.selectivity.values()
    assert frozen.fbar is not None
    return Plan(
        Cohort(model, curve),
        frozen.fbar,
        settings["method"],
        settings["individuals"] or FISH[settings["method"]],
        settings["seed"],
        settings["historical_f"],
        settings["density_dependence"],
    )


def observed_sizes(frozen: Inputs, settings: Settings) -> Observed:
    """The typed lengths, or else those of the mean stock weights, on the growth model's ages."""
    (model,) = frozen.growth.values()
    first = model["first_age"] if settings["observed_first_age"] is None else settings["observed_first_age"]
    lengths, sd = (_typed(name, settings[name] or [], first, model) for name in ("observed_lengths", "observed_sd"))
    if "stock_wt" not in frozen.tables:
        return Observed(lengths, sd)
    weights = frozen.tables["stock_wt"].values
    counts = (weights > 0).sum(axis=0)
    return Observed(length_at_weight(model, np.nansum(weights, axis=0) / np.where(counts, counts, np.nan)), sd, True)


def _typed(name: str, values: list[float], first_age: int, model: Model) -> Array:
    by_age = {age: value for age, value in enumerate(values, first_age) if value}
    if outside := set(by_age) - set(ages := ages_of(model).tolist()):
        raise InputError(f"{name}: age {span(outside)} lies outside the growth model, which has ages {span(ages)}")
    return np.array([by_age.get(age, np.nan) for age in ages])


def _curve(inputs: Inputs, name: str | None) -> tuple[str, dict[str, Any]]:
    if name is None:
        names = sorted(each for each, curve in inputs.selectivity.items() if by_length(curve))
        if not names:
            raise InputError("The assessment has no selectivity curve by length.")
        if len(names) > 1:
            raise InputError(
                f"The assessment has several selectivity curves by length ({', '.join(names)}): choose one as "
                "“selectivity”."
            )
        name = names[0]
    curve = clean_curve(named_curve(inputs, name))
    if not by_length(curve):
        raise InputError(f"Selectivity curve “{name}” goes by age; the individual-based model needs one by length.")
    return name, curve


def _with_stock_weights(frozen: Inputs, inputs: Inputs, model: Model, years: int) -> Inputs:
    if "stock_wt" not in inputs.tables:
        raise InputError(f"A calibration needs observed_lengths, since the assessment has no {describe('stock_wt')}.")
    lined_up = line_up(inputs, ["stock_wt"], lead=None)
    table, ages = lined_up.tables["stock_wt"], ages_of(model).tolist()
    used = None
    if table.years is not None:
        used = [year for year, row in zip(table.years, table.values, strict=True) if (row > 0).any()][-years:]
    weights = table.at([0] if used is None else used, ages).copy()
    note = f"Observed lengths come from {describe('stock_wt')}" + (f" in {span(used)}" if used else "")
    if inputs.plus_group and table.ages[-1] in ages:
        weights[:, ages.index(table.ages[-1])] = np.nan
        note += ", without the plus group"
    tables = {"stock_wt": AgeTable.of(ages, weights, used)}
    return replace(frozen, tables=tables, notes=(*lined_up.notes, f"{note}. Blanks and zeros are left out."))


def _check_calibration(model: Model, observed: Observed) -> None:
    source = describe("stock_wt") if observed.by_weight else "observed_lengths"
    if (count := np.isfinite(observed.length).sum()) < _LEAST_OBSERVED:
        raise InputError(f"A calibration needs sizes at {_LEAST_OBSERVED} or more ages, and {source} gives {count}.")
    for age, length in zip(ages_of(model), observed.length, strict=True):
        if length > model["max_length"] or length < model["min_length"]:
            raise InputError(
                f"{source}, age {age}: {length:.4g} mm lies outside the growth model's lengths, "
                f"{model['min_length']:g} to {model['max_length']:g} mm. Check the units."
            )
    if model["kind"] == "length-classes" and len(model["growth_rates"]) > _MOST_FITTED_CLASSES:
        raise InputError(f"A calibration can fit at most {_MOST_FITTED_CLASSES} length classes.")


def _check_size(plan: Plan, settings: Settings) -> None:
    for name in ("traditional_f", "lengths_f"):
        if len(settings[name]) > _MOST_CURVES:
            raise InputError(f"{name}: a chart has room for {_MOST_CURVES} values, not {len(settings[name])}")
    lengths = len(set(settings["sweep_l50"] or ()))
    if lengths == 1 or lengths > _MOST_LENGTHS:
        raise InputError(f"sweep_l50: an isopleth needs 2 to {_MOST_LENGTHS} different lengths, not {lengths}")
    if plan.strength:
        if plan.method != "expected":
            raise InputError("Density-dependent growth needs the expected method, whose biomass is smooth in growth.")
        plan = replace(plan, paces=(1.0,) * density.most_rungs(plan.strength))
    count = max(settings["replicates"], settings["max_replicates"] if settings["target_width"] else 0)
    swept = lengths * min(count, sweep.MOST_REPLICATES) if plan.method == "expected" else 0
    if (seconds := (count + swept) * plan.seconds) > _MOST_SECONDS:
        raise InputError(
            f"Up to {count + swept:,} replicates of {plan.individuals:,} fish would take about {seconds / 3600:.2g} "
            "hours of computing. Use fewer fish or replicates."
        )
    if 8 * min(count, GROUPS) * math.prod(plan.shape) > _MOST_BYTES:
        raise InputError(
            f"Density dependence this strong over {plan.cohort.years} ages would need too much memory. "
            "Use fewer replicates, with more fish in each."
        )
