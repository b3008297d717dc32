"""The parts of an assessment. Each keeps its content in `data`, in the form that `simulations` reads."""

from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models, transaction

from assessments.models.audit import actor
from assessments.models.fields import NumbersField
from assessments.models.origins import Origin
from assessments.models.stocks import Assessment, Part
from simulations.data import structure as structures
from simulations.data import tables
from simulations.data.input_kind import InputKind
from simulations.data.kinds import LONGEST_KIND_NAME, Input, get_kind, is_free_kind_name
from simulations.data.quantities import LONGEST_NAME
from simulations.errors import Fault, InputError

BASE = "base"
NAME_LENGTH = 60
NAME_RULE = RegexValidator(
    r"^\w[\w .%+=()-]*\Z", "Use letters, digits, spaces and . _ - + = %% ( ) only, from a letter or digit."
)


def _one_each(*fields: str) -> list[Any]:
    return [models.UniqueConstraint(fields=["assessment", *fields], name="%(class)s_once")]


class InputPart(Part):
    """One input. Its kind's declaration names it and checks it. `name_field` is None where there is only one.

    Values that are saved without a stated origin were typed by the present actor.
    """

    kind_name: Any
    name_field: ClassVar[str | None] = None
    data: Any
    origin_data = models.JSONField(default=dict, blank=True)
    _is_origin_stated = False

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return get_kind(self.kind_name).title(self.input_name)

    @transaction.atomic
    def save(self, **kwargs: Any) -> None:
        if not self._is_origin_stated:
            self.origin_data = self._origin_after_typing().to_json()
        self._is_origin_stated = False
        super().save(**kwargs)

    def _origin_after_typing(self) -> Origin:
        if self._state.adding:
            return Origin("typed", by=actor())
        self.assessment.locked()
        stored = type(self)._default_manager.get(pk=self.pk)
        if stored.data == self.data or stored._filled_places() == self._filled_places():
            return stored.origin
        return stored.origin.edited(actor())

    def _filled_places(self) -> dict[str, Any]:
        """Saving the grid of series drops the blank years of every series, which is no edit of their values."""
        return {place: value for place, value in self.input.places().items() if value is not None}

    @property
    def origin(self) -> Origin:
        return Origin.from_json(self.origin_data)

    def state_origin(self, origin: Origin) -> None:
        """Say where the values that are saved next came from."""
        self.origin_data = origin.to_json()
        self._is_origin_stated = True

    @property
    def input_name(self) -> str:
        return getattr(self, self.name_field) if self.name_field else ""

    @property
    def input(self) -> Input:
        return Input.from_json(self.kind_name, self.input_name, self.data)

    def clean(self) -> None:
        if self.data is None:  # as in a form that has errors of its own
            return
        kind = get_kind(self.kind_name)
        try:
            faults = kind.faults(self.input_name, kind.from_json(self.data))
        except InputError as error:
            faults = [kind.fault_in(self.input_name, error.fault)]
        if faults:
            raise ValidationError(list(faults))


class AgeTable(InputPart):
    kind_name = "tables"
    name_field = "quantity"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="age_tables")
    quantity = models.CharField(max_length=20)
    data = models.JSONField()

    class Meta:
        constraints = _one_each("quantity")

    @property
    def table(self) -> tables.AgeTable:
        return tables.AgeTable.from_json(self.data)


class YearSeries(InputPart):
    kind_name = "series"
    name_field = "quantity"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="year_series")
    quantity = models.CharField(max_length=LONGEST_NAME)
    data = models.JSONField()

    class Meta:
        verbose_name_plural = "year series"
        constraints = _one_each("quantity")

    @property
    def series(self) -> tables.Series:
        return tables.Series.from_json(self.data)


class SelectivityCurve(InputPart):
    kind_name = "selectivity"
    name_field = "name"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="curves")
    name = models.CharField(max_length=NAME_LENGTH, validators=[NAME_RULE])
    data = models.JSONField()

    class Meta:
        ordering = ["name"]
        constraints = _one_each("name")


class GrowthModel(InputPart):
    kind_name = "growth"
    name_field = "name"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="growth_models")
    name = models.CharField(max_length=NAME_LENGTH, validators=[NAME_RULE])
    data = models.JSONField()

    class Meta:
        ordering = ["name"]
        constraints = _one_each("name")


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


class Structure(InputPart):
    """The sexes, seasons and fleets of an assessment that has them."""

    kind_name = "structure"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="structures")
    data = models.JSONField()

    class Meta:
        constraints = _one_each()

    @property
    def structure(self) -> structures.Structure:
        return structures.Structure.from_json(self.data)


class StartDraws(InputPart):
    """Bootstrap or MCMC draws of the stock numbers that a projection starts from, in the assessment's unit."""

    kind_name = "start_draws"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="start_draws")
    data = NumbersField()

    class Meta:
        verbose_name_plural = "start draws"
        constraints = _one_each()


class OtherInput(InputPart):
    """An input of any kind that has no table of its own, even of a kind that this installation does not know."""

    name_field = "name"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="other_inputs")
    kind = models.CharField(max_length=LONGEST_KIND_NAME)
    name = models.CharField(max_length=NAME_LENGTH, blank=True, validators=[NAME_RULE])
    data = NumbersField()

    class Meta:
        ordering = ["kind", "name"]
        constraints = _one_each("kind", "name")

    @property
    def kind_name(self) -> str:
        return self.kind

    def clean(self) -> None:
        if not is_free_kind_name(self.kind):
            raise ValidationError(Fault(f"No kind of input can be called “{self.kind}”.", "bad-syntax", field="kind"))
        if fault := get_kind(self.kind).name_fault(self.name):
            raise ValidationError(fault)
        super().clean()


# The kinds that have a database table of their own, by their names.
OWN_TABLES: dict[str, Any] = {
    model.kind_name: model for model in (AgeTable, YearSeries, SelectivityCurve, GrowthModel, Structure, StartDraws)
}


def storage_of(kind: InputKind, name: str) -> tuple[Any, dict[str, str]]:
    """The model that stores an input, and the fields that pick it out among those of its assessment."""
    if not kind.has_own_field:
        return OtherInput, {"kind": kind.name, "name": name}
    model = OWN_TABLES[kind.name]
    return model, {model.name_field: name} if model.name_field else {}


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


PARTS: tuple[Any, ...] = (*OWN_TABLES.values(), OtherInput, Scenario, Acknowledgement)


def key_of(part: Any) -> dict[str, Any]:
    """The fields that pick out a part among those of its assessment. An audit entry of it will do too."""
    return {name: getattr(part, name) for name in ("quantity", "analysis", "kind", "name") if hasattr(part, name)}
