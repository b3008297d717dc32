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
    """Weight (kg), M and F (per year) at each of the growth model's ages, NaN where unknown."""

    weight: Array
    m: Array
    f: Array


@dataclass(frozen=True)
class ModelComparison:
    """A growth model's means at age, beside those of the assessment.

    The weights are of the catch if `uses_catch_weights`, and otherwise of the stock.
    """

    ages: Array
    fbar: tuple[int, int]
    model: MeansAtAge
    assessment: MeansAtAge
    uses_catch_weights: bool
    fish_outlive_model: bool

    def doubts(self, growth_name: str) -> list[Doubt]:
        doubts = []
        if far := self._differences():
            problem = f"Growth model “{growth_name}” and its gear are far from this assessment: {'; '.join(far)}."
            remedy = "Correct or calibrate the model, or give length_cv to match the model to the assessment."
            doubts.append(serious("far-from-assessment", problem, remedy))
        if self.fish_outlive_model and np.isfinite(self.model.m + self.model.weight).all():
            remedy = "Raise the growth model's last age."
            short = life_doubts(self.model.m, self.model.weight, self.ages.tolist())
            doubts += [Doubt(doubt.code, doubt.grade, doubt.problem, remedy) for doubt in short]
        return doubts

    def _differences(self) -> list[str]:
        """Describe each of weight, M and F that is far from the assessment's, at the age where it is furthest."""
        assessed_f = np.nan_to_num(self.assessment.f)
        is_fbar_age = (self.ages >= self.fbar[0]) & (self.ages <= self.fbar[1])
        is_fished = is_fbar_age | (assessed_f > _FISHED * assessed_f.max())
        differences = []
        for label, unit, modelled, assessed in (
            ("weight", " kg", self.model.weight, self.assessment.weight),
            ("M", "", self.model.m, self.assessment.m),
        ):
            compared = np.flatnonzero(is_fished & (modelled > 0) & (assessed > 0))
            log_ratios = np.abs(np.log(modelled[compared] / assessed[compared]))
            if compared.size and log_ratios.mean() > np.log(_FAR):
                differences.append(self._contrast(label, unit, modelled, assessed, compared[log_ratios.argmax()]))
        f_gaps = np.nan_to_num(np.abs(self.model.f - self.assessment.f))
        if f_gaps.sum() > _FAR_F * assessed_f.sum():
            differences.append(self._contrast("F", "", self.model.f, assessed_f, int(f_gaps.argmax())))
        return differences

    def _contrast(self, label: str, unit: str, modelled: Array, assessed: Array, index: int) -> str:
        return (
            f"{label} at age {self.ages[index]} is {modelled[index]:.2g}{unit} against the assessment's "
            f"{assessed[index]:.2g}{unit}"
        )

    def table(self) -> Table:
        labels = (f"{'Catch' if self.uses_catch_weights else 'Stock'} weight (kg)", "M", "F")
        columns: dict[str, Array] = {}
        for label, modelled, assessed in zip(labels, self.model, self.assessment, strict=True):
            if np.isfinite(assessed).any():
                columns |= {f"{label}, model": modelled, f"{label}, assessment": assessed}
        shown = np.isfinite(self.assessment).any(axis=0)
        rows = list(
            zip(self.ages[shown].tolist(), *(column[shown].tolist() for column in columns.values()), strict=True)
        )
        caption = (
            "The assessment's recent means, and the model under the same Fbar "
            f"{span(range(self.fbar[0], self.fbar[1] + 1))}. A plus group's weight is left out."
        )
        return Table(
            "Comparison of the growth model with the assessment",
            ["Age", *columns],
            rows,
            caption,
            key="model_and_assessment",
        )


def assessed_fbar(tables: Mapping[str, AgeTable], fbar: tuple[int, int]) -> float | None:
    """Return the mean of the frozen F (per year) over the first to last `fbar` ages, or None if there is no F."""
    if "f" not in tables:
        return None
    mean = float(tables["f"].at([0], range(fbar[0], fbar[1] + 1)).mean())
    return mean if mean > 0 else None


def compare_simulated(
    frozen: Inputs, cohort: ModelCohort, curves: CohortCurves, historical_fbar: float
) -> ModelComparison:
    """Compare the simulated stock, fished at the assessment's Fbar or as near to it as the gear can come.

    `historical_fbar` (per year) stands in where the assessment has no F.
    """
    assert frozen.fbar is not None
    fbar = assessed_fbar(frozen.tables, frozen.fbar) or historical_fbar
    f = curves.f_at([min(fbar, 0.999 * curves.highest_fbar)])[0, 0]
    statistics = curves.statistics
    stock_weight = curves.near(statistics.weight, f)
    catch_length = curves.near(statistics.catch_length, f)
    z = curves.near(statistics.z, f)
    f_at_age = curves.near(statistics.f_at_age, f)
    catch_weight = np.where(
        catch_length > 0, weight_at_length(cohort.model, np.maximum(catch_length, 0)), stock_weight[:-1]
    )
    return _compare(frozen, cohort, stock_weight[:-1], MeansAtAge(catch_weight, z - f_at_age, f_at_age))


def compare_average_fish(frozen: Inputs, cohort: ModelCohort) -> ModelComparison:
    """Compare a fish of average growth. This is rougher than `compare_simulated`, but needs no simulation."""
    assert frozen.fbar is not None
    model = cohort.model
    ages, start_length = mean_length_at_age(model)
    length = length_during(model, ages)
    selectivity = selected(cohort.curve, length)
    level = max(selectivity[(ages >= frozen.fbar[0]) & (ages <= frozen.fbar[1])].mean(), 1e-9)
    f = (assessed_fbar(frozen.tables, frozen.fbar) or np.nan) * selectivity / level
    modelled = MeansAtAge(weight_at_length(model, length), natural_mortality(model, length), f)
    return _compare(frozen, cohort, weight_at_length(model, start_length), modelled)


def _compare(frozen: Inputs, cohort: ModelCohort, stock_weight: Array, model: MeansAtAge) -> ModelComparison:
    """`model` holds catch weights. They give way to `stock_weight` where the assessment has only stock weights."""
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
        ages=ages,
        fbar=frozen.fbar,
        model=model._replace(weight=stock_weight) if weights == "stock_wt" else model,
        assessment=MeansAtAge(weight=mean(weights), m=mean("m"), f=mean("f")),
        uses_catch_weights=weights != "stock_wt",
        fish_outlive_model=frozen.plus_group or oldest > ages[-1],
    )
