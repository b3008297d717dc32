"""What a production model reads from an assessment: an unbroken series of catch, and indices of abundance."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe, in_series_order, is_index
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
class Choices:
    """The settings, by the same names."""

    model: str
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

    @property
    def least_squares(self) -> bool:
        return self.method == "least-squares"

    def check(self) -> None:
        if 0 < self.draws < FEWEST_DRAWS:
            raise InputError(f"draws: an interval needs {FEWEST_DRAWS} or more; 0 gives none")
        if self.shape is not None and self.model != "pella-tomlinson":
            raise InputError("shape: it belongs to model=pella-tomlinson. Choose that model, or leave it blank.")
        asked = {"model": self.model == "pella-tomlinson", "r_prior": self.r_prior, "process_error": self.process_error}
        if self.least_squares and (names := [name for name, value in asked.items() if value]):
            raise InputError(
                f"{names[0]}: least squares fits Schaefer's or Fox's model, with no prior and no process error. Use "
                "method=state-space."
            )


@dataclass(frozen=True)
class Observations:
    """By year. `index` has a row for each of `names`, blank where there is no usable value."""

    years: tuple[int, ...]
    catch: Array
    names: tuple[str, ...]
    index: Array
    effort: Array | None
    warnings: list[Doubt]
    notes: list[str]

    @property
    def indexed(self) -> list[int]:
        """The years that have some index."""
        return list(np.compress((self.index > 0).any(axis=0), self.years).tolist())


def label(name: str) -> str:
    return "CPUE" if name == "cpue" else describe(name).removesuffix(f" ({name})")


def freeze_series(inputs: Inputs, choices: Choices) -> Inputs:
    choices.check()
    lined = line_up(inputs, ["catch", *_chosen_indices(inputs, choices.indices), "effort"], lead=None)
    series, notes = {name: each for name, each in lined.series.items() if each.years}, lined.notes
    if "catch" not in series and (summed := stock_history(inputs).get("catch")):
        series["catch"] = summed
        notes += ("There is no year series of catch, so it is the sum of numbers times weights at age.",)
    missing = [] if "catch" in series else [describe("catch")]
    if not set(series) - {"catch"}:
        missing.append(f"{describe('effort')} or {describe('cpue')}, nor a named index such as cpue_survey")
    if missing:
        raise InputError(f"The assessment has no {', and no '.join(missing)}.")

    years = choices.catch_years or series["catch"].years
    if gaps := set(range(years[0], years[-1] + 1)) - (set(years) & set(series["catch"].years)):
        summed_from = "" if "catch" in lined.series else " (a blank at any age loses that year's sum)"
        raise InputError(
            f"There is no catch for {span(gaps)}{summed_from}, and the model needs every year's. Enter it (0 if "
            "nothing was caught), or set catch_years to an unbroken run of years that have one."
        )
    if len(years) > _MOST_YEARS and not choices.least_squares:
        raise InputError(f"There are {len(years)} years of catch. Choose at most {_MOST_YEARS} with catch_years.")
    first, last = series["catch"].years[0], series["catch"].years[-1]
    for name in _index_names(lined):
        if outside := [year for year in lined.series[name].years if not first <= year <= last]:
            notes += (f"The {label(name)} of {span(outside)} is not used, as the catches cover only {first}-{last}.",)
    frozen = Inputs(series={name: Series.of(years, each.at(years)) for name, each in series.items()}, notes=notes)
    read(frozen, choices)
    return frozen


def _index_names(inputs: Inputs) -> list[str]:
    return in_series_order(name for name in inputs.series if name == "cpue" or is_index(name))


def _chosen_indices(inputs: Inputs, typed: str | None) -> list[str]:
    have = _index_names(inputs)
    chosen = []
    for word in re.findall(r"[^,;\s]+", typed or ""):
        if not (found := [name for name in have if name.lower() in (word.lower(), f"cpue_{word.lower()}")]):
            raise InputError(f"indices: there is no index “{word}”. The assessment has {', '.join(have) or 'none'}.")
        chosen += found
    return chosen or have


def read(frozen: Inputs, choices: Choices) -> Observations:
    years, catch = frozen.series["catch"].years, frozen.series["catch"].values
    if not catch.any():
        raise InputError(f"The catch is 0 in all of {span(years)}, so nothing tells the size of the stock.")
    effort = frozen.series["effort"].at(years) if "effort" in frozen.series else None
    warnings, notes = [], []
    indices = {name: frozen.series[name].at(years) for name in _index_names(frozen)}
    if effort is not None and not indices:
        indices["cpue"] = catch / np.where(effort > 0, effort, np.nan)
        notes.append("CPUE is the catch over the effort.")
    elif effort is not None and "cpue" not in indices:
        notes.append("The effort gives Emsy only. To fit catch over effort as well, add it as an index.")

    counts = {name: int((values > 0).sum()) for name, values in indices.items()}
    usable = [name for name, count in counts.items() if count >= _FEWEST_OF_AN_INDEX] or list(counts)[:1]
    for name in (name for name in counts if name not in usable):
        problem = f"Left out the {label(name)}: it has under {_FEWEST_OF_AN_INDEX} values above 0 in {span(years)}."
        warnings.append(caution("index-left-out", problem, "Add its other years, or choose others with indices."))
    if choices.least_squares and len(usable) > 1:
        usable = [max(usable, key=counts.__getitem__)]
        problem = f"Least squares fits one index, so only the longest, the {label(usable[0])}, is used."
        warnings.append(caution("index-left-out", problem, "Use method=state-space to fit them all."))
    if len(usable) > _MOST_INDICES:
        raise InputError(f"There are {len(usable)} indices. Choose at most {_MOST_INDICES} with the setting indices.")
    for name in usable:
        if (zero := indices[name] == 0).any():
            problem = f"Left out the {label(name)} of {span(np.compress(zero, years))}: 0 has no logarithm."
            warnings.append(caution("zero-for-blank", problem, "Leave it blank, or give the small value seen."))
        if (blank := np.isnan(indices[name])).any():
            notes.append(f"There is no {label(name)} for {span(np.compress(blank, years))}; the catch still counts.")
    index = np.array([np.where(indices[name] > 0, indices[name], np.nan) for name in usable])
    if (count := int((index > 0).any(axis=0).sum())) < FEWEST_YEARS:
        raise InputError(f"A fit needs {FEWEST_YEARS} or more years with both catch and CPUE, and there are {count}.")
    if effort is not None and not (effort * catch > 0).any():
        effort = None
    return Observations(years, catch, tuple(usable), index, effort, warnings, notes)
