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
from simulations.data.kinds import life_history
from simulations.data.precision import to_figures
from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import Doubt, serious_if
from simulations.errors import InputError, Place
from simulations.inputs import Inputs
from simulations.population.biology.growth import GrowthModel, ages_of, length_at_weight, named_growth
from simulations.population.biology.initial_growth import length_during
from simulations.population.biology.own_growth import cod_doubts, is_like_cod
from simulations.population.biology.recent_means import recent_means, recent_rows
from simulations.population.biology.selectivity import by_length, clean_curve, named_curve
from simulations.population.history import last_catch_year

DEFAULT_FISH = {"expected": 2048, "individual": 100_000}
# Frozen inputs hold a fitted selectivity curve under this name, so it must not change.
FITTED_GEAR = "fitted to F at age"
# And under this one, a growth model that was made from the life history.
FROM_LIFE_HISTORY = "from the life history"
_COD_FBAR = 0.65  # the historical Fbar of Icelandic cod in Thordarson et al.
_CALIBRATION_YEARS = 10
_MOST_CURVES = 8
_MOST_LENGTHS = 60
_MOST_FITTED_CLASSES = 20
_LEAST_OBSERVED = 3


def freeze_model(inputs: Inputs, settings: IbmSettings) -> Inputs:
    """Freeze one growth model and one gear, with the tables that a calibration or the comparison needs."""
    growth, model = named_growth(inputs, settings.growth)
    gear, curve = choose_gear(inputs, settings, model)
    if inputs.fbar is None:
        raise InputError("The assessment has no Fbar ages.", code="missing-value", field="fbar")
    first, last = inputs.fbar
    if not model["first_age"] <= first <= last <= model["last_age"]:
        raise InputError(
            f"Fbar ages {first}-{last} lie outside growth model “{growth}”, which has ages {span(ages_of(model))}.",
            code="out-of-range",
            field="fbar",
            name=growth,
        )
    frozen = Inputs(fbar=inputs.fbar, plus_group=False, selectivity={gear: curve}, growth={growth: model})
    if settings.check_model and not inputs.has_rates_at_age and growth != FROM_LIFE_HISTORY:
        frozen = replace(frozen, warnings=_borrowed_from_cod(inputs, growth, model, settings))
    if settings.calibrate:
        if not settings.observed_lengths:
            frozen = _with_observed_sizes(frozen, inputs, model, settings)
        _check_calibration(model, observed_sizes(frozen, settings), settings)
    elif settings.observed_lengths or settings.observed_sd:
        raise InputError(
            "Observed lengths are only used in a calibration: turn on `calibrate`, or clear them.",
            code="conflicting-settings",
            setting="calibrate",
        )
    if settings.check_model and (means := _means_to_compare(inputs, settings)):
        frozen = replace(frozen, tables=means | frozen.tables, plus_group=inputs.plus_group)
    elif settings.historical_f is None:
        means = recent_means(inputs, ["f"], projected_years=settings.projected_years)
        frozen = replace(frozen, tables=means | frozen.tables)
    _check_size(plan_of(frozen, settings), settings)
    return frozen


def _borrowed_from_cod(inputs: Inputs, name: str, model: GrowthModel, settings: IbmSettings) -> tuple[Doubt, ...]:
    """With no rates at age to compare a growth model with, warn of each default that suits only a cod."""
    doubts = [] if settings.calibrate else cod_doubts(name, model, inputs.get(life_history.NAME))
    is_other_fish = model["kind"] == "von-bertalanffy" and not is_like_cod(model["l_inf"], model["k"])
    if is_other_fish and settings.historical_f is None:
        grade = serious_if(settings.calibrate or settings.density_dependence)
        problem = f"The historical Fbar, from which gains are measured, is Icelandic cod’s {_COD_FBAR}."
        doubts.append(Doubt("cod-fbar", grade, problem, "Enter this stock’s own value in `historical_f`."))
    return tuple(doubts)


def cohort_of(frozen: Inputs) -> ModelCohort:
    (model,), (curve,) = frozen.growth.values(), frozen.selectivity.values()
    return ModelCohort(model, curve)


def plan_of(frozen: Inputs, settings: IbmSettings) -> ReplicatePlan:
    assert frozen.fbar is not None
    historical_fbar = settings.historical_f
    if historical_fbar is None:
        usual = frozen.growth[FROM_LIFE_HISTORY]["m"] if FROM_LIFE_HISTORY in frozen.growth else _COD_FBAR
        assessed = assessed_fbar(frozen.tables, frozen.fbar) or usual
        historical_fbar = to_figures(assessed, 4)
    return ReplicatePlan(
        cohort_of(frozen),
        fbar=frozen.fbar,
        method=settings.method,
        individuals=settings.individuals or DEFAULT_FISH[settings.method],
        seed=settings.seed,
        historical_fbar=historical_fbar,
        density_strength=settings.density_dependence,
    )


def _means_to_compare(inputs: Inputs, settings: IbmSettings) -> dict[str, AgeTable]:
    """Return recent M, F and the best weights that there are. A plus group's weight belongs to no single age."""
    means = recent_means(inputs, ["m", "f", *WEIGHTS], projected_years=settings.projected_years)
    weights = [name for name in WEIGHTS if name in means]
    for name in weights[1:]:
        del means[name]
    return {name: _without_plus_group(table, inputs.plus_group and name in WEIGHTS) for name, table in means.items()}


def _without_plus_group(table: AgeTable, plus_group: bool) -> AgeTable:
    """Blank the last age if it is a plus group."""
    last = np.arange(len(table.ages)) == len(table.ages) - 1
    return replace(table, values=np.where(last & plus_group, np.nan, table.values))


def observed_sizes(frozen: Inputs, settings: IbmSettings) -> ObservedSizes:
    """Return the sizes to calibrate on: the typed lengths, else the table of lengths, else the mean stock weights."""
    (model,) = frozen.growth.values()
    first = model["first_age"] if settings.observed_first_age is None else settings.observed_first_age
    lengths = _typed_by_age("observed_lengths", settings.observed_lengths or [], first, model)
    sd = _typed_by_age("observed_sd", settings.observed_sd or [], first, model)
    if settings.observed_lengths:
        return ObservedSizes(lengths, sd)
    if "length" in frozen.tables:
        if "length_sd" in frozen.tables and not settings.observed_sd:
            sd = frozen.tables["length_sd"].at([0], ages_of(model).tolist())[0]
        return ObservedSizes(frozen.tables["length"].at([0], ages_of(model).tolist())[0], sd)
    weights = frozen.tables["stock_wt"].values
    counts = (weights > 0).sum(axis=0)
    mean_weight = np.nansum(weights, axis=0) / np.where(counts, counts, np.nan)
    return ObservedSizes(length_at_weight(model, mean_weight), sd, by_weight=True)


def _typed_by_age(name: str, values: Sequence[float], first_age: int, model: GrowthModel) -> Array:
    """Put the values of the setting `name` on the model's ages. A 0 skips an age, and becomes NaN."""
    by_age = {age: value for age, value in enumerate(values, first_age) if value}
    ages = ages_of(model).tolist()
    if outside := set(by_age) - set(ages):
        raise InputError(
            f"{name}: age {span(outside)} lies outside the growth model, which has ages {span(ages)}",
            code="out-of-range",
            setting=name,
            age=min(outside),
        )
    return np.array([by_age.get(age, np.nan) for age in ages])


def choose_gear(inputs: Inputs, settings: IbmSettings, model: GrowthModel) -> tuple[str, dict[str, Any]]:
    """Return the name and curve of the chosen gear, else of the only one by length, else of one fitted to F at age."""
    if (name := settings.selectivity) is None:
        names = sorted(name for name, curve in inputs.selectivity.items() if by_length(curve))
        if not names:
            return FITTED_GEAR, _fitted_curve(inputs, settings, model)
        if len(names) > 1:
            raise InputError(
                f"The assessment has several selectivity curves by length ({', '.join(names)}): choose one in "
                "`selectivity`.",
                code="missing-value",
                setting="selectivity",
            )
        name = names[0]
    curve = clean_curve(named_curve(inputs, name))
    if not by_length(curve):
        raise InputError(
            f"Selectivity curve “{name}” is by age; the individual-based model needs one by length.",
            code="selectivity-by-age",
            setting="selectivity",
            name=name,
        )
    return name, curve


def _fitted_curve(inputs: Inputs, settings: IbmSettings, model: GrowthModel) -> dict[str, Any]:
    ages, table = ages_of(model), recent_means(inputs, ["f"], projected_years=settings.projected_years).get("f")
    f = np.full(len(ages), np.nan) if table is None else table.at([0], ages.tolist())[0]
    if not (f > 0).any():
        raise InputError(
            f"The assessment has no selectivity curve by length, and no {describe('f')} to fit one to.",
            code="missing-quantity",
            quantity="f",
        )
    return clean_curve(fit_size_selection(length_during(model, ages)[f >= 0], f[f >= 0]).curve)


def _with_observed_sizes(frozen: Inputs, inputs: Inputs, model: GrowthModel, settings: IbmSettings) -> Inputs:
    """Add the recent lengths at age to the frozen inputs, or else the recent stock weights."""
    years = settings.years or _CALIBRATION_YEARS
    means = recent_means(inputs, ["length", "length_sd"], years, projected_years=settings.projected_years)
    if "length" in means:
        note = f"Observed lengths are the means of the last {years} years of {' and '.join(map(describe, means))}."
        tables = {name: _without_plus_group(table, inputs.plus_group) for name, table in means.items()}
        return replace(frozen, tables=tables, notes=(note,))
    if "stock_wt" not in inputs.tables:
        raise InputError(
            f"A calibration needs observed_lengths, since the assessment has no {describe('stock_wt')}.",
            code="missing-quantity",
            quantity="stock_wt",
        )
    lined_up = line_up(inputs, ["stock_wt"], lead=None)
    table, ages = lined_up.tables["stock_wt"], ages_of(model).tolist()
    used, last = None, None
    if table.years is not None:
        last = None if settings.projected_years else last_catch_year(inputs)
        used = [table.years[row] for row in recent_rows(table, years, last)]
    weights = table.at([0] if used is None else used, ages).copy()
    note = f"Observed lengths come from {describe('stock_wt')}"
    if used:
        note += f" in {span(used)}"
    if inputs.plus_group and table.ages[-1] in ages:
        weights[:, ages.index(table.ages[-1])] = np.nan
        note += ", without the plus group"
    tables = {"stock_wt": AgeTable.of(ages, weights, used)}
    notes = (*lined_up.notes, f"{note}. Blanks and zeros are left out.")
    return replace(frozen, tables=tables, notes=notes, last_catch_year=last)


def _check_calibration(model: GrowthModel, observed: ObservedSizes, settings: IbmSettings) -> None:
    place: Place
    if settings.observed_lengths:
        source, place = "observed_lengths", {"setting": "observed_lengths"}
    else:
        quantity = "stock_wt" if observed.by_weight else "length"
        source, place = describe(quantity), {"quantity": quantity}
    count = np.isfinite(observed.length).sum()
    if count < _LEAST_OBSERVED:
        raise InputError(
            f"A calibration needs sizes at {_LEAST_OBSERVED} or more ages, and {source} gives {count}.",
            code="too-few-ages",
            **place,
        )
    for age, length in zip(ages_of(model), observed.length, strict=True):
        if length > model["max_length"] or length < model["min_length"]:
            at_age: Place = {**place, "age": int(age)}
            raise InputError(
                f"{source}, age {age}: {length:.4g} mm lies outside the growth model's lengths, "
                f"{model['min_length']:g} to {model['max_length']:g} mm. Check the units.",
                code="out-of-range",
                **at_age,
            )
    if model["kind"] == "length-classes" and len(model["growth_rates"]) > _MOST_FITTED_CLASSES:
        raise InputError(
            f"A calibration can fit at most {_MOST_FITTED_CLASSES} length classes.",
            code="too-many",
            setting="calibrate",
        )


def _check_size(plan: ReplicatePlan, settings: IbmSettings) -> None:
    for name, values in (("traditional_f", settings.traditional_f), ("lengths_f", settings.lengths_f)):
        if len(values) > _MOST_CURVES:
            raise InputError(
                f"{name}: a chart has room for {_MOST_CURVES} values, not {len(values)}", code="too-many", setting=name
            )
    lengths = len(set(settings.sweep_l50 or ()))
    if lengths == 1 or lengths > _MOST_LENGTHS:
        raise InputError(
            f"sweep_l50: an isopleth needs 2 to {_MOST_LENGTHS} different lengths, not {lengths}",
            code="wrong-length",
            setting="sweep_l50",
        )
    if plan.density_strength:
        if plan.method != "expected":
            raise InputError(
                "Density-dependent growth needs `method=expected`, with which biomass changes smoothly with growth.",
                code="conflicting-settings",
                setting="density_dependence",
            )
        plan = replace(plan, paces=(1.0,) * most_paces(plan.density_strength))
    count = settings.most_replicates
    swept = lengths * min(count, variants.MOST_REPLICATES) if plan.method == "expected" else 0
    check_size(plan, count, swept)
