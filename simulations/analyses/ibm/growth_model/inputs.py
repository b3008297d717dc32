"""What a run on a growth model takes from an assessment, and what it refuses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simulations.align import line_up
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.size_selection import fit_size_selection
from simulations.analyses.ibm.growth_model import variants
from simulations.analyses.ibm.growth_model.calibration import ObservedSizes
from simulations.analyses.ibm.growth_model.comparison import WEIGHTS, assessed_fbar
from simulations.analyses.ibm.growth_model.pace_ladder import most_paces
from simulations.analyses.ibm.replication.plan import ReplicatePlan, check_size
from simulations.analyses.ibm.settings import IbmSettings
from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.growth import GrowthModel, ages_of, length_at_weight, named_growth
from simulations.population.biology.initial_growth import length_during
from simulations.population.biology.recent_means import recent_means, recent_rows
from simulations.population.biology.selectivity import by_length, clean_curve, named_curve
from simulations.population.history import last_catch_year

FISH = {"expected": 2048, "individual": 100_000}
FITTED_GEAR = "fitted to F at age"
_COD_FBAR = 0.65
_CALIBRATION_YEARS = 10
_MOST_CURVES = 8
_MOST_LENGTHS = 60
_MOST_FITTED_CLASSES = 20
_LEAST_OBSERVED = 3


def freeze_model(inputs: Inputs, settings: IbmSettings) -> Inputs:
    growth, model = named_growth(inputs, settings.growth)
    gear, curve = _curve(inputs, settings, model)
    if inputs.fbar is None:
        raise InputError("The assessment has no Fbar ages.")
    first, last = inputs.fbar
    if not model["first_age"] <= first <= last <= model["last_age"]:
        raise InputError(
            f"Fbar ages {first}-{last} lie outside growth model “{growth}”, which has ages {span(ages_of(model))}."
        )
    frozen = Inputs(fbar=inputs.fbar, plus_group=False, selectivity={gear: curve}, growth={growth: model})
    if settings.calibrate:
        if not settings.observed_lengths:
            frozen = _with_sizes(frozen, inputs, model, settings)
        _check_calibration(model, observed_sizes(frozen, settings), settings)
    elif settings.observed_lengths or settings.observed_sd:
        raise InputError("Observed lengths are only used in a calibration: turn “calibrate” on, or clear them.")
    if settings.check_model and (means := _to_compare(inputs, settings)):
        frozen = replace(frozen, tables=means | frozen.tables, plus_group=inputs.plus_group)
    elif settings.historical_f is None:
        means = recent_means(inputs, ["f"], projected_years=settings.projected_years)
        frozen = replace(frozen, tables=means | frozen.tables)
    _check_size(plan_of(frozen, settings), settings)
    return frozen


def cohort_of(frozen: Inputs) -> ModelCohort:
    (model,), (curve,) = frozen.growth.values(), frozen.selectivity.values()
    return ModelCohort(model, curve)


def plan_of(frozen: Inputs, settings: IbmSettings) -> ReplicatePlan:
    assert frozen.fbar is not None
    assessed = assessed_fbar(frozen.tables, frozen.fbar) or _COD_FBAR
    return ReplicatePlan(
        cohort_of(frozen),
        frozen.fbar,
        settings.method,
        settings.individuals or FISH[settings.method],
        settings.seed,
        float(f"{assessed:.4g}") if settings.historical_f is None else settings.historical_f,
        settings.density_dependence,
    )


def _to_compare(inputs: Inputs, settings: IbmSettings) -> dict[str, AgeTable]:
    """Recent M, F and the best weights that there are. A plus group's weight is that of no one age."""
    means = recent_means(inputs, ["m", "f", *WEIGHTS], projected_years=settings.projected_years)
    for name in [name for name in WEIGHTS if name in means][1:]:
        del means[name]
    return {name: _single_ages(table, inputs.plus_group and name in WEIGHTS) for name, table in means.items()}


def _single_ages(table: AgeTable, plus_group: bool) -> AgeTable:
    last = np.arange(len(table.ages)) == len(table.ages) - 1
    return replace(table, values=np.where(last & plus_group, np.nan, table.values))


def observed_sizes(frozen: Inputs, settings: IbmSettings) -> ObservedSizes:
    """The typed lengths, or the table's, or else those of the mean stock weights, on the growth model's ages."""
    (model,) = frozen.growth.values()
    first = model["first_age"] if settings.observed_first_age is None else settings.observed_first_age
    lengths = _typed("observed_lengths", settings.observed_lengths or [], first, model)
    sd = _typed("observed_sd", settings.observed_sd or [], first, model)
    if settings.observed_lengths:
        return ObservedSizes(lengths, sd)
    if "length" in frozen.tables:
        if "length_sd" in frozen.tables and not settings.observed_sd:
            sd = frozen.tables["length_sd"].at([0], ages_of(model).tolist())[0]
        return ObservedSizes(frozen.tables["length"].at([0], ages_of(model).tolist())[0], sd)
    weights = frozen.tables["stock_wt"].values
    counts = (weights > 0).sum(axis=0)
    return ObservedSizes(
        length_at_weight(model, np.nansum(weights, axis=0) / np.where(counts, counts, np.nan)), sd, True
    )


def _typed(name: str, values: Sequence[float], first_age: int, model: GrowthModel) -> Array:
    by_age = {age: value for age, value in enumerate(values, first_age) if value}
    if outside := set(by_age) - set(ages := ages_of(model).tolist()):
        raise InputError(f"{name}: age {span(outside)} lies outside the growth model, which has ages {span(ages)}")
    return np.array([by_age.get(age, np.nan) for age in ages])


def _curve(inputs: Inputs, settings: IbmSettings, model: GrowthModel) -> tuple[str, dict[str, Any]]:
    if (name := settings.selectivity) is None:
        names = sorted(each for each, curve in inputs.selectivity.items() if by_length(curve))
        if not names:
            return FITTED_GEAR, _fitted_curve(inputs, settings, model)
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


def _fitted_curve(inputs: Inputs, settings: IbmSettings, model: GrowthModel) -> dict[str, Any]:
    ages, table = ages_of(model), recent_means(inputs, ["f"], projected_years=settings.projected_years).get("f")
    f = np.full(len(ages), np.nan) if table is None else table.at([0], ages.tolist())[0]
    if not (f > 0).any():
        raise InputError(f"The assessment has no selectivity curve by length, and no {describe('f')} to fit one to.")
    return clean_curve(fit_size_selection(length_during(model, ages)[f >= 0], f[f >= 0]).curve)


def _with_sizes(frozen: Inputs, inputs: Inputs, model: GrowthModel, settings: IbmSettings) -> Inputs:
    years = settings.years or _CALIBRATION_YEARS
    means = recent_means(inputs, ["length", "length_sd"], years, projected_years=settings.projected_years)
    if "length" in means:
        note = f"Observed lengths are the means of the last {years} years of {' and '.join(map(describe, means))}."
        tables = {name: _single_ages(table, inputs.plus_group) for name, table in means.items()}
        return replace(frozen, tables=tables, notes=(note,))
    if "stock_wt" not in inputs.tables:
        raise InputError(f"A calibration needs observed_lengths, since the assessment has no {describe('stock_wt')}.")
    lined_up = line_up(inputs, ["stock_wt"], lead=None)
    table, ages = lined_up.tables["stock_wt"], ages_of(model).tolist()
    used, last = None, None
    if table.years is not None:
        last = None if settings.projected_years else last_catch_year(inputs)
        used = [table.years[row] for row in recent_rows(table, years, last)]
    weights = table.at([0] if used is None else used, ages).copy()
    note = f"Observed lengths come from {describe('stock_wt')}" + (f" in {span(used)}" if used else "")
    if inputs.plus_group and table.ages[-1] in ages:
        weights[:, ages.index(table.ages[-1])] = np.nan
        note += ", without the plus group"
    tables = {"stock_wt": AgeTable.of(ages, weights, used)}
    notes = (*lined_up.notes, f"{note}. Blanks and zeros are left out.")
    return replace(frozen, tables=tables, notes=notes, last_catch_year=last)


def _check_calibration(model: GrowthModel, observed: ObservedSizes, settings: IbmSettings) -> None:
    source = (
        "observed_lengths" if settings.observed_lengths else describe("stock_wt" if observed.by_weight else "length")
    )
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


def _check_size(plan: ReplicatePlan, settings: IbmSettings) -> None:
    for name, values in (("traditional_f", settings.traditional_f), ("lengths_f", settings.lengths_f)):
        if len(values) > _MOST_CURVES:
            raise InputError(f"{name}: a chart has room for {_MOST_CURVES} values, not {len(values)}")
    lengths = len(set(settings.sweep_l50 or ()))
    if lengths == 1 or lengths > _MOST_LENGTHS:
        raise InputError(f"sweep_l50: an isopleth needs 2 to {_MOST_LENGTHS} different lengths, not {lengths}")
    if plan.density_strength:
        if plan.method != "expected":
            raise InputError("Density-dependent growth needs the expected method, whose biomass is smooth in growth.")
        plan = replace(plan, paces=(1.0,) * most_paces(plan.density_strength))
    count = settings.most_replicates
    check_size(plan, count, lengths * min(count, variants.MOST_REPLICATES) if plan.method == "expected" else 0)
