"""The parts of an assessment. Each keeps its content in `data`, in the form that `simulations` reads."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from assessments.models.fields import NumbersField
from assessments.models.stocks import Assessment, Part
from simulations import inputs
from simulations.data import structure as plain
from simulations.data.quantities import LONGEST_NAME, QUANTITIES, describe
from simulations.data.tables import AgeTable as Table
from simulations.data.tables import Series

BASE = "base"
NAME_LENGTH = 60
NAME_RULE = RegexValidator(
    r"^\w[\w .%+=()-]*\Z", "Use letters, digits, spaces and . _ - + = %% ( ) only, from a letter or digit."
)


def _one_each(*fields: str) -> list[Any]:
    return [models.UniqueConstraint(fields=["assessment", *fields], name="%(class)s_once")]


class AgeTable(Part):
    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="age_tables")
    quantity = models.CharField(max_length=20)
    data = models.JSONField()

    class Meta:
        constraints = _one_each("quantity")

    def __str__(self) -> str:
        return describe(self.quantity)

    @property
    def table(self) -> Table:
        return Table.from_json(self.data)

    def clean(self) -> None:
        if faults := self.table.faults(self.quantity):
            raise ValidationError(faults)


class YearSeries(Part):
    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="year_series")
    quantity = models.CharField(max_length=LONGEST_NAME)
    data = models.JSONField()

    class Meta:
        verbose_name_plural = "year series"
        constraints = _one_each("quantity")

    def __str__(self) -> str:
        return describe(self.quantity)

    @property
    def series(self) -> Series:
        return Series.from_json(self.data)

    def clean(self) -> None:
        if faults := self.series.faults(self.quantity):
            raise ValidationError(faults)


class SelectivityCurve(Part):
    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="curves")
    name = models.CharField(max_length=NAME_LENGTH, validators=[NAME_RULE])
    data = models.JSONField()

    class Meta:
        ordering = ["name"]
        constraints = _one_each("name")

    def __str__(self) -> str:
        return f"selectivity curve “{self.name}”"


class GrowthModel(Part):
    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="growth_models")
    name = models.CharField(max_length=NAME_LENGTH, validators=[NAME_RULE])
    data = models.JSONField()

    class Meta:
        ordering = ["name"]
        constraints = _one_each("name")

    def __str__(self) -> str:
        return f"growth model “{self.name}”"


class Scenario(Part):
    """Saved settings of one analysis. Those not in `data` take their defaults."""

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="scenarios")
    analysis = models.CharField(max_length=40)
    name = models.CharField(max_length=NAME_LENGTH, default=BASE, validators=[NAME_RULE])
    data = models.JSONField(default=dict, blank=True)

    class Meta:
        ordering = ["analysis", "name"]
        constraints = _one_each("analysis", "name")

    def __str__(self) -> str:
        return f"{self.analysis} settings “{self.name}”"


class Structure(Part):
    """The sexes, seasons and fleets of an assessment that has them."""

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="structures")
    data = models.JSONField()

    class Meta:
        constraints = _one_each()

    def __str__(self) -> str:
        return "the structure"

    @property
    def structure(self) -> plain.Structure:
        return plain.Structure.from_json(self.data)

    def clean(self) -> None:
        if faults := self.structure.faults():
            raise ValidationError([f"In the structure, {fault}." for fault in faults])


class StartDraws(Part):
    """Bootstrap or MCMC draws of the stock numbers that a projection starts from, in the assessment's unit."""

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="start_draws")
    data = NumbersField()

    class Meta:
        verbose_name_plural = "start draws"
        constraints = _one_each()

    def __str__(self) -> str:
        return "the draws of starting numbers"

    @property
    def draws(self) -> inputs.StartDraws:
        return inputs.StartDraws.from_json(self.data)

    def clean(self) -> None:
        draws = self.draws
        if not (draws.values[:, 1:] >= 0).all() or (draws.values > QUANTITIES["stock_n"].maximum).any():
            raise ValidationError("The draws of starting numbers have blank, negative or impossibly large values.")


class Acknowledgement(Part):
    """That people have seen warnings of one code about the data, and let them stand. `name` is that code.

    `data` is ``{"warnings": [...]}``, with an entry for each warning: its `facts`, the `sentence` that was shown, `by`
    whom it was acknowledged, and her `reason`. A warning of the same code with other facts shows again.
    """

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="acknowledgements")
    name = models.CharField(max_length=NAME_LENGTH)
    data = models.JSONField()

    class Meta:
        constraints = _one_each("name")

    def __str__(self) -> str:
        return f"acknowledgement of “{self.name}”"

    @property
    def by_sentence(self) -> dict[str, list[str]]:
        """Who let each warning stand and why, under the sentence that she saw, as the audit trail shows it."""
        return {entry["sentence"]: [entry["by"], entry["reason"]] for entry in self.data["warnings"]}
