"""How near a growth model comes to the assessment's own weights, M and F at age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import Doubt, serious
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.growth import ages_of, mean_length_at_age, natural_mortality, weight_at_length
from simulations.population.biology.initial_growth import length_during
from simulations.population.biology.life_span import life_doubts
from simulations.population.biology.selectivity import selected
from simulations.results import Table

WEIGHTS = ("catch_wt", "landings_wt", "stock_wt")  # the best first
_FAR = 1.5  # times, on average over the fished ages
_FAR_F = 0.4  # of the assessment's F, summed over ages
_FISHED = 0.25  # of the highest F at age


class MeansAtAge(NamedTuple):
    """At each of the growth model's ages, NaN where unknown. Weights are in kg."""

    weight: Array
    m: Array
    f: Array


@dataclass(frozen=True)
class ModelComparison:
    """`in_catch` says whether the weights are of the catch or the stock, and `lives_on` if fish outlive the model."""

    ages: Array
    fbar: tuple[int, int]
    model: MeansAtAge
    assessment: MeansAtAge
    in_catch: bool
    lives_on: bool

    def doubts(self, growth: str) -> list[Doubt]:
        found = []
        if far := self._differences():
            problem = f"Growth model “{growth}” and its gear are far from this assessment: {'; '.join(far)}."
            remedy = "Correct or calibrate the model, or give length_cv to anchor the run on the assessment."
            found.append(serious("far-from-assessment", problem, remedy))
        if self.lives_on and np.isfinite(self.model.m + self.model.weight).all():
            remedy = "Raise the growth model's last age."
            short = life_doubts(self.model.m, self.model.weight, self.ages.tolist())
            found += [Doubt(each.code, each.grade, each.problem, remedy) for each in short]
        return found

    def _differences(self) -> list[str]:
        f, found = np.nan_to_num(self.assessment.f), []
        fished = (self.ages >= self.fbar[0]) & (self.ages <= self.fbar[1]) | (f > _FISHED * f.max())
        for label, unit, ours, theirs in (
            ("weight", " kg", self.model.weight, self.assessment.weight),
            ("M", "", self.model.m, self.assessment.m),
        ):
            at = np.flatnonzero(fished & (ours > 0) & (theirs > 0))
            apart = np.abs(np.log(ours[at] / theirs[at]))
            if at.size and apart.mean() > np.log(_FAR):
                found.append(self._contrast(label, unit, ours, theirs, at[apart.argmax()]))
        apart = np.nan_to_num(np.abs(self.model.f - self.assessment.f))
        if apart.sum() > _FAR_F * f.sum():
            found.append(self._contrast("F", "", self.model.f, f, int(apart.argmax())))
        return found

    def _contrast(self, label: str, unit: str, ours: Array, theirs: Array, at: int) -> str:
        return f"{label} at age {self.ages[at]} is {ours[at]:.2g}{unit} against the assessment's {theirs[at]:.2g}{unit}"

    def table(self) -> Table:
        labels = (f"{'Catch' if self.in_catch else 'Stock'} weight (kg)", "M", "F")
        columns: dict[str, Array] = {}
        for label, ours, theirs in zip(labels, self.model, self.assessment, strict=True):
            if np.isfinite(theirs).any():
                columns |= {f"{label}, model": ours, f"{label}, assessment": theirs}
        shown = np.isfinite(self.assessment).any(axis=0)
        rows = list(zip(self.ages[shown].tolist(), *(each[shown].tolist() for each in columns.values()), strict=True))
        caption = (
            "The assessment's recent means, and the model under the same Fbar "
            f"{span(range(self.fbar[0], self.fbar[1] + 1))}. A plus group's weight is left out."
        )
        return Table("The growth model beside the assessment", ["Age", *columns], rows, caption)


def assessed_fbar(tables: Mapping[str, AgeTable], fbar: tuple[int, int]) -> float | None:
    """From a table of mean F at age."""
    mean = float(tables["f"].at([0], range(fbar[0], fbar[1] + 1)).mean()) if "f" in tables else 0
    return mean if mean > 0 else None


def simulated(frozen: Inputs, cohort: ModelCohort, curves: CohortCurves, historical_fbar: float) -> ModelComparison:
    """Of the simulated stock, fished as hard as the assessment's or as near to that as the gear can come."""
    assert frozen.fbar is not None
    fbar = assessed_fbar(frozen.tables, frozen.fbar) or historical_fbar
    f, statistics = curves.f_at([min(fbar, 0.999 * curves.highest_fbar)])[0, 0], curves.statistics
    in_stock, caught, z, f_at_age = (
        curves.near(values, f)
        for values in (statistics.weight, statistics.catch_length, statistics.z, statistics.f_at_age)
    )
    in_catch = np.where(caught > 0, weight_at_length(cohort.model, np.maximum(caught, 0)), in_stock[:-1])
    return _beside(frozen, cohort, in_stock[:-1], MeansAtAge(in_catch, z - f_at_age, f_at_age))


def of_average_fish(frozen: Inputs, cohort: ModelCohort) -> ModelComparison:
    """A rougher one that needs no simulation."""
    assert frozen.fbar is not None
    model, (ages, start) = cohort.model, mean_length_at_age(cohort.model)
    length = length_during(model, ages)
    retained = selected(cohort.curve, length)
    level = max(retained[(ages >= frozen.fbar[0]) & (ages <= frozen.fbar[1])].mean(), 1e-9)
    f = (assessed_fbar(frozen.tables, frozen.fbar) or np.nan) * retained / level
    own = MeansAtAge(weight_at_length(model, length), natural_mortality(model, length), f)
    return _beside(frozen, cohort, weight_at_length(model, start), own)


def _beside(frozen: Inputs, cohort: ModelCohort, stock_weight: Array, model: MeansAtAge) -> ModelComparison:
    assert frozen.fbar is not None
    ages = ages_of(cohort.model)

    def mean(name: str) -> Array:
        if (table := frozen.tables.get(name)) is None:
            return np.full(len(ages), np.nan)
        cells = table.at(table.years or (0,), ages.tolist())
        return mean_of_known(cells if name == "f" else np.where(cells > 0, cells, np.nan), axis=0)

    weights = next((name for name in WEIGHTS if name in frozen.tables), "stock_wt")
    oldest = max(table.ages[-1] for table in frozen.tables.values())
    return ModelComparison(
        ages,
        frozen.fbar,
        model._replace(weight=stock_weight) if weights == "stock_wt" else model,
        MeansAtAge(mean(weights), mean("m"), mean("f")),
        in_catch=weights != "stock_wt",
        lives_on=frozen.plus_group or oldest > ages[-1],
    )
