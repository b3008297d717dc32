"""What a production model reads from an assessment: an unbroken series of catch, and indices of abundance."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.align import line_up
from simulations.data.measures import FISH, TONNES
from simulations.data.quantities import CATCH_IN_NUMBERS, QUANTITIES, describe, in_series_order, is_index
from simulations.data.tables import Array, Series, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.history import stock_history

FEWEST_YEARS = 6
FEWEST_DRAWS = 50
# Two values would be used up by the index's own catchability and error.
_FEWEST_OF_AN_INDEX = 3
# Beyond these the sampler would hold a worker for too long.
_MOST_INDICES, _MOST_YEARS = 12, 200


@dataclass(frozen=True)
class ProductionSettings:
    """The settings, by the same names."""

    model: str | None
    depletion: float | None
    catch_years: Sequence[int] | None
    draws: int
    seed: int
    method: str
    indices: str | None
    process_error: float | None
    shape: float | None
    r_prior: float | None
    r_prior_cv: float
    retrospective: int
    index_timing: str | None
    priors: str | None

    @property
    def spict(self) -> bool:
        return self.method == "spict"

    @property
    def chosen_model(self) -> str:
        """Where none is given, SPiCT estimates the shape of the curve, and the other methods take Schaefer's."""
        if self.model is not None:
            return self.model
        return "pella-tomlinson" if self.spict or self.shape is not None else "schaefer"

    @property
    def least_squares(self) -> bool:
        return self.method == "least-squares"

    def check(self) -> None:
        """Refuse settings that do not go together."""
        if 0 < self.draws < FEWEST_DRAWS:
            raise InputError(
                f"`draws`: an interval needs {FEWEST_DRAWS} or more draws. Use 0 for no intervals",
                code="out-of-range",
                setting="draws",
            )
        if self.shape is not None and self.chosen_model != "pella-tomlinson":
            raise InputError(
                "`shape` applies only with `model=pella-tomlinson`. Choose that model, or leave it blank.",
                code="conflicting-settings",
                setting="shape",
            )
        state_space_only = {
            "model": self.model == "pella-tomlinson",
            "shape": self.shape,
            "r_prior": self.r_prior,
            "process_error": self.process_error,
        }
        names = [name for name, value in state_space_only.items() if value]
        if self.least_squares and names:
            raise InputError(
                f"`{names[0]}`: least squares fits Schaefer's or Fox's model, with no prior and no process error. "
                "Set `method=state-space`.",
                code="conflicting-settings",
                setting=names[0],
            )
        if self.priors is not None and not self.spict:
            raise InputError(
                "`priors` applies only with `method=spict`. Choose that method, or leave it blank.",
                code="conflicting-settings",
                setting="priors",
            )


@dataclass(frozen=True)
class ProductionData:
    """The series by year. `index` has a row for each of `names`, blank where it has no value.

    `catch` is in `unit`: tonnes, or fish. The model is the same in both, and its stock sizes are in that unit too.
    Only for SPiCT may it have blanks, as in years that have an index alone.
    """

    years: tuple[int, ...]
    catch: Array
    names: tuple[str, ...]
    index: Array
    effort: Array | None
    warnings: list[Doubt]
    notes: list[str]
    unit: str = TONNES

    @property
    def in_numbers(self) -> bool:
        return self.unit == FISH

    @property
    def stock_size(self) -> str:
        """The word for the size of the stock."""
        return "abundance" if self.in_numbers else "biomass"

    @property
    def one_unit(self) -> str:
        """As in "per tonne"."""
        return "fish" if self.in_numbers else "tonne"

    @property
    def years_with_catch(self) -> list[int]:
        return list(np.compress(np.isfinite(self.catch), self.years).tolist())

    @property
    def years_with_index(self) -> list[int]:
        """The years that have some index."""
        return list(np.compress((self.index > 0).any(axis=0), self.years).tolist())


def index_label(name: str) -> str:
    """An index as sentences name it."""
    return "CPUE" if name == "cpue" else QUANTITIES[name].label


def freeze_series(inputs: Inputs, production_settings: ProductionSettings) -> Inputs:
    """The catch, effort and chosen indices, cut to the years of the fit."""
    production_settings.check()
    indices = _chosen_indices(inputs, production_settings.indices)
    lined = line_up(inputs, ["catch", CATCH_IN_NUMBERS, *indices, "effort"], lead=None)
    series = {name: values for name, values in lined.series.items() if values.years}
    notes = lined.notes
    summed = None if "catch" in series else stock_history(inputs).get("catch")
    if summed:
        series["catch"] = summed
        notes += ("There is no year series of catch, so it is the sum of numbers times weights at age.",)
    if "catch" in series and series.pop(CATCH_IN_NUMBERS, None) is not None:
        notes += ("The catch in weight is fitted, and the catch in numbers is not used.",)
    catch = _catch_name(series)
    missing = [] if catch in series else [describe("catch")]
    if not set(series) - {catch}:
        missing.append(f"{describe('effort')} or {describe('cpue')}, nor a named index such as cpue_survey")
    if missing:
        raise InputError(
            f"The assessment has no {', and no '.join(missing)}.",
            code="missing-quantity",
            quantity="cpue" if catch in series else "catch",
        )

    years = production_settings.catch_years or series[catch].years
    gaps = set(range(years[0], years[-1] + 1)) - (set(years) & set(series[catch].years))
    if production_settings.spict:
        years = _years_for_spict(series, production_settings.catch_years)
    elif gaps:
        summed_from = " (a blank at any age leaves that year without a total)" if summed else ""
        raise InputError(
            f"There is no catch for {span(gaps)}{summed_from}, and the model needs every year's. Enter it (0 if "
            "nothing was caught), set catch_years to consecutive years that have a catch, or set `method=spict`.",
            code="missing-value",
            quantity=catch,
            year=min(gaps),
        )
    if len(years) > _MOST_YEARS and not production_settings.least_squares:
        raise InputError(
            f"There are {len(years)} years of catch. Choose at most {_MOST_YEARS} with catch_years.",
            code="too-many",
            setting="catch_years",
        )
    first, last = series[catch].years[0], series[catch].years[-1]
    for name in index_names(lined):
        outside = [year for year in lined.series[name].years if not first <= year <= last]
        if outside and not production_settings.spict:
            label = index_label(name)
            notes += (f"The {label} of {span(outside)} is not used, as the catches cover only {first}-{last}.",)
    frozen = Inputs(series={name: Series.of(years, values.at(years)) for name, values in series.items()}, notes=notes)
    read_data(frozen, production_settings)
    return frozen


def _years_for_spict(series: Mapping[str, Series], chosen: Sequence[int] | None) -> Sequence[int]:
    """SPiCT can do without a year's catch, so it also takes the years that have only an index."""
    if chosen:
        return chosen
    seen = [year for name, values in series.items() if name != "effort" for year in values.years]
    return range(min(seen), max(seen) + 1)


def _catch_name(series: Mapping[str, Series]) -> str:
    return CATCH_IN_NUMBERS if CATCH_IN_NUMBERS in series else "catch"


def index_names(inputs: Inputs) -> list[str]:
    return in_series_order(name for name in inputs.series if name == "cpue" or is_index(name))


def is_named(index: str, word: str) -> bool:
    """Whether a word of a setting names this index, with or without its prefix `cpue_`."""
    return index.lower() in (word.lower(), f"cpue_{word.lower()}")


def indices_named(word: str, available: Sequence[str], setting: str) -> list[str]:
    """The index that a word of a setting names. It refuses if there is none."""
    matches = [name for name in available if is_named(name, word)]
    if not matches:
        raise InputError(
            f"{setting}: there is no index “{word}”. The assessment has {', '.join(available) or 'none'}.",
            code="unknown-name",
            setting=setting,
            name=word,
        )
    return matches


def _chosen_indices(inputs: Inputs, typed: str | None) -> list[str]:
    """The indices named in the setting. All of them if it is blank."""
    available = index_names(inputs)
    words = re.findall(r"[^,;\s]+", typed or "")
    return [name for word in words for name in indices_named(word, available, "indices")] or available


def read_data(frozen: Inputs, production_settings: ProductionSettings) -> ProductionData:
    """The series to fit, with warnings and notes on what is left out."""
    catch_name = _catch_name(frozen.series)
    years, catch = frozen.series[catch_name].years, frozen.series[catch_name].values
    if not years:
        raise InputError("There is no catch in the years to use.", code="missing-value", setting="catch_years")
    if not catch.any():
        raise InputError(
            f"The catch is 0 in all of {span(years)}, so the size of the stock cannot be estimated.",
            code="no-catch",
            quantity=catch_name,
        )
    if production_settings.spict:
        years = _years_with_data(frozen)
        catch = frozen.series[catch_name].at(years)
    effort = frozen.series["effort"].at(years) if "effort" in frozen.series else None
    notes = []
    indices = {name: frozen.series[name].at(years) for name in index_names(frozen)}
    if effort is not None and not indices:
        indices["cpue"] = catch / np.where(effort > 0, effort, np.nan)
        notes.append("CPUE is the catch divided by the effort.")
    elif effort is not None and "cpue" not in indices:
        notes.append("The effort is used only for Emsy. To fit catch per unit effort as well, add it as an index.")

    usable, warnings = _usable_indices(indices, years, least_squares=production_settings.least_squares)
    for name in usable:
        is_zero, is_blank = indices[name] == 0, np.isnan(indices[name])
        label = index_label(name)
        if is_zero.any():
            problem = f"Left out the {label} of {span(np.compress(is_zero, years))}: 0 has no logarithm."
            warnings.append(
                caution("zero-for-blank", problem, "Leave it blank, or give the small value that was observed.")
            )
        if is_blank.any():
            notes.append(f"There is no {label} for {span(np.compress(is_blank, years))}; the catch is still used.")
    index = np.array([np.where(indices[name] > 0, indices[name], np.nan) for name in usable])
    count = int(((index > 0).any(axis=0) & np.isfinite(catch)).sum())
    if count < FEWEST_YEARS:
        raise InputError(
            f"A fit needs {FEWEST_YEARS} or more years with both catch and CPUE, and there are {count}.",
            code="too-few-years",
        )
    if effort is not None and not (effort * catch > 0).any():
        effort = None
    unit = FISH if catch_name == CATCH_IN_NUMBERS else TONNES
    if unit == FISH:
        notes.append("The catch is in numbers, so MSY, K and every B are numbers of fish. The indices should be too.")
    return ProductionData(
        years, catch, names=tuple(usable), index=index, effort=effort, warnings=warnings, notes=notes, unit=unit
    )


def _years_with_data(frozen: Inputs) -> tuple[int, ...]:
    """From the first year with a catch or an index above 0, to the last with a catch or such an index."""
    catch = frozen.series[_catch_name(frozen.series)]
    seen = [frozen.series[name] for name in index_names(frozen)]
    years = [int(year) for series in (catch, *seen) for year in np.compress(series.values > 0, series.years)]
    return tuple(range(min(years), max(*years, catch.years[-1]) + 1))


def _usable_indices(
    indices: dict[str, Array], years: tuple[int, ...], *, least_squares: bool
) -> tuple[list[str], list[Doubt]]:
    """The names of the indices to fit, and a warning for those that are left out."""
    counts = {name: int((values > 0).sum()) for name, values in indices.items()}
    usable = [name for name, count in counts.items() if count >= _FEWEST_OF_AN_INDEX]
    if not usable:
        # One is kept, so that the refusal for too few years can count its values.
        usable = list(counts)[:1]
    warnings = []
    for name in counts:
        if name not in usable:
            label = index_label(name)
            problem = f"Left out the {label}: it has under {_FEWEST_OF_AN_INDEX} values above 0 in {span(years)}."
            warnings.append(caution("index-left-out", problem, "Add its other years, or choose others in `indices`."))
    if least_squares and len(usable) > 1:
        usable = [max(usable, key=lambda name: counts[name])]
        problem = f"Least squares fits one index, so only the longest, the {index_label(usable[0])}, is used."
        warnings.append(caution("index-left-out", problem, "Set `method=state-space` to fit them all."))
    if len(usable) > _MOST_INDICES:
        raise InputError(
            f"There are {len(usable)} indices. Choose at most {_MOST_INDICES} in `indices`.",
            code="too-many",
            setting="indices",
        )
    return usable, warnings
