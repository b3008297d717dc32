"""Stocks and their assessments."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models, transaction
from django.urls import reverse

from assessments.models.audit import Audited, Owner, locked_row, one_action, trail
from assessments.models.lookups import id_list
from assessments.models.system import Unsynced
from simulations.data.basis import Basis, basis_from_code
from simulations.data.measures import Scale
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE, STANDARD_UNITS, UNITS
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.framework import Framework, LimitShare
from simulations.management.frameworks import DEFAULT_FRAMEWORK, FRAMEWORKS, get_framework

MOST_EXTRA_LAG = 5
_LOCKED_AT_ONCE = 500
YEAR_LIMITS = [MinValueValidator(FIRST_YEAR), MaxValueValidator(LAST_YEAR)]


def ages_text(fbar: Sequence[int] | None) -> str:
    """Fbar ages as people type them, such as ``2-6``. Blank where there are none."""
    return "-".join(map(str, fbar or ()))


def folded(code: str) -> str:
    """What codes that count as one have in common. SQLite's own `lower` knows only ASCII."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", code).casefold())


@lru_cache(256)
def framework_from(code: str, msst_percent: float, msst_of: Any) -> Framework:
    """From the three columns in which a stock holds it."""
    return get_framework(code).with_limit_share(LimitShare(msst_percent, msst_of))


class Stock(Audited):
    code = models.CharField(
        max_length=100,
        unique=True,
        validators=[RegexValidator(r"^\w[\w.-]*\Z", "Use letters, digits and . _ - only, from a letter or digit.")],
        help_text="Short, as typed in commands, such as cod.27.5a. A former code still finds the stock.",
    )
    name = models.CharField(max_length=200)
    species = models.CharField(max_length=200, blank=True)
    area = models.CharField(max_length=200, blank=True)
    simulated = models.BooleanField(default=False, help_text="Its data are made up, and its pages say so.")
    archived = models.BooleanField(default=False, help_text="Leaves the front page and batches. Its history stays.")
    # The folded code. Null for the later of twins such as Þorskur and þorskur, which release 0.1.0 let in.
    key = models.CharField(max_length=300, null=True, unique=True, editable=False)
    framework_code = models.CharField(
        "framework",
        max_length=20,
        choices=[(code, framework.title) for code, framework in FRAMEWORKS.items()],
        default=DEFAULT_FRAMEWORK.code,
        help_text="Whose terms and tests its status follows.",
    )
    msst_percent = models.FloatField(
        "MSST as a share (%)",
        default=LimitShare().percent,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
        help_text="Under a US council, until an MSST is adopted. It is 25% of B0 for most Pacific groundfish.",
    )
    msst_of = models.CharField(
        "MSST is a share of", max_length=4, choices=[("bmsy", "Bmsy"), ("b0", "B0")], default=LimitShare().of
    )
    # Rises with every change to its description.
    revision = models.PositiveIntegerField(default=0, editable=False)
    history = trail(excluded_fields=["key", "revision"])

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("stock", args=[self.pk])

    def changed(self) -> None:
        Stock.objects.filter(pk=self.pk).update(revision=models.F("revision") + 1)
        Unsynced.note("stock", [self.pk])

    @property
    def owner(self) -> Owner:
        return "stock", self.pk

    def lock_owner(self) -> None:
        if not self._state.adding:
            self.locked()

    def locked(self) -> "Stock":
        """A fresh copy. Until this transaction ends, no one else can change it, its assessments or its adoptions."""
        stock: Stock = locked_row(Stock, self.pk)
        return stock

    @classmethod
    def lock_many(cls, ids: Iterable[int]) -> None:
        """As `locked`, and always in one order, so that two callers cannot wait for each other."""
        ordered = sorted(set(ids))
        for start in range(0, len(ordered), _LOCKED_AT_ONCE):
            stocks = cls.objects.filter(pk__in=id_list(ordered[start : start + _LOCKED_AT_ONCE])).order_by("pk")
            list(stocks.select_for_update(no_key=True).values_list("pk"))

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with one_action():
            for assessment in self.locked().assessments.all():
                assessment.locked()  # which gives its last audit entries their revision
            return super().delete(*args, **kwargs)

    @property
    def framework(self) -> Framework:
        return framework_from(self.framework_code, self.msst_percent, self.msst_of)

    @transaction.atomic
    def save(self, **kwargs: Any) -> None:
        self.lock_owner()
        recoded = self._recoded()
        if recoded:
            self.key = folded(self.code)
        others = Stock.objects.filter(pk=self.pk).exclude(framework_code=self.framework_code)
        if not self._state.adding and others.exists():
            # A framework decides which values its runs take as in force, so they may now be out of date.
            self.assessments.update(revision=models.F("revision") + 1)
        super().save(**kwargs)
        if recoded:
            Stock.objects.filter(pk=self.pk).update(key=self.key)

    def clean(self) -> None:
        if self._recoded() and any(each.pk != self.pk for each in Stock._alike(self.code)):
            raise ValidationError({"code": "That code is in use."})

    def _recoded(self) -> bool:
        return self._state.adding or not Stock.objects.filter(pk=self.pk, code=self.code).exists()

    @classmethod
    def _alike(cls, code: str) -> list[Self]:
        key = folded(code)
        return [each for each in cls.objects.filter(models.Q(key=key) | models.Q(key=None)) if folded(each.code) == key]

    @classmethod
    def find(cls, code: str) -> Self | None:
        """The stock that has this code, in capitals or not, or else the one that last had it."""
        if "\0" in code:
            return None
        if exact := cls.objects.filter(code=code).first():
            return exact
        if len(alike := cls._alike(code)) > 1:
            codes = " or ".join(stock.code for stock in alike)
            raise InputError(f"“{code}” may be {codes}. Give the code exactly.", code="ambiguous-stock", stock=code)
        if alike:
            return alike[0]
        recoded = cls.history.filter(
            models.Exists(cls.objects.filter(id=models.OuterRef("id")).exclude(code=models.OuterRef("code")))
        )
        former = (pk for pk, old in recoded.values_list("id", "code") if folded(old) == folded(code))
        return cls.objects.filter(pk=next(former, None)).first()

    @classmethod
    def named(cls, code: str) -> Self:
        if (stock := cls.find(code)) is None:
            raise InputError(f"There is no stock “{code}”.", code="unknown-stock", stock=code)
        return stock

    def assessment(self, year: int | None = None, label: str | None = None) -> "Assessment":
        """The newest assessment, or that of `year`. Of a year's several it takes the unlabelled one, or asks."""
        wanted = {key: value for key, value in {"year": year, "label": label}.items() if value is not None}
        found = list(self.assessments.filter(**wanted))
        if not found:
            which = "" if year is None else f" for {year}"
            if label:
                which += f" labelled “{label}”"
            raise InputError(f"{self.code} has no assessment{which}.", code="unknown-assessment", stock=self.code)
        newest = [assessment for assessment in found if assessment.year == found[0].year]
        if len(newest) > 1 and newest[0].label:
            labels = ", ".join(assessment.label for assessment in newest)
            raise InputError(
                f"{self.code} has several assessments for {found[0].year}. Give a label: {labels}.",
                code="ambiguous-assessment",
                stock=self.code,
                year=found[0].year,
            )
        return newest[0]


def _unit(dimension: str, label: str) -> "models.CharField[str, str]":
    choices = [(unit, unit) for unit in UNITS[dimension]]
    return models.CharField(
        label,
        max_length=20,
        choices=choices,
        default=STANDARD_UNITS[dimension],
        help_text="What the tables are in. Changing it converts nothing.",
    )


def scale_from(fbar: tuple[int, int] | None, basis_code: str | None, spawning_unit: Any) -> Scale:
    """That of an assessment with these Fbar ages, and a structure with this basis of F and unit of spawning."""
    return Scale(basis_from_code(basis_code or "") or Basis.of_fbar(fbar), str(spawning_unit))


class Assessment(Audited):
    stock = models.ForeignKey(Stock, models.CASCADE, related_name="assessments")
    year = models.PositiveSmallIntegerField(validators=YEAR_LIMITS)
    label = models.CharField(max_length=60, blank=True, help_text="Tells apart two of one year, such as “benchmark”.")
    fbar_min = models.PositiveSmallIntegerField(
        "first Fbar age", null=True, blank=True, validators=[MaxValueValidator(MAX_AGE)]
    )
    fbar_max = models.PositiveSmallIntegerField(
        "last Fbar age", null=True, blank=True, validators=[MaxValueValidator(MAX_AGE)]
    )
    plus_group = models.BooleanField(default=True, help_text="The last age holds all older fish too.")
    weight_unit = _unit("weight", "unit of weights at age")
    numbers_unit = _unit("numbers", "unit of numbers")
    biomass_unit = _unit("biomass", "unit of catch and SSB")
    notes = models.TextField(blank=True)
    model = models.CharField("assessment model", max_length=100, blank=True, help_text="Such as SAM.")
    extra_lag = models.PositiveSmallIntegerField(
        "extra years of lag",
        default=0,
        blank=True,
        validators=[MaxValueValidator(MOST_EXTRA_LAG)],
        help_text="Between spawning and age 0. It is 1 for autumn spawners that are aged in winter rings.",
    )
    recruit_age = models.PositiveSmallIntegerField(
        "age of the series of recruits",
        null=True,
        blank=True,
        validators=[MaxValueValidator(MAX_AGE)],
        help_text="Only where it is not the first age of the tables.",
    )
    # Rises with every change to anything that a run could freeze.
    revision = models.PositiveIntegerField(default=0, editable=False)
    history = trail(excluded_fields=["revision"])

    class Meta:
        ordering = ["stock_id", "-year", "label"]
        constraints = [models.UniqueConstraint(fields=["stock", "year", "label"], name="assessment_year")]

    def __str__(self) -> str:
        return f"{self.stock.name} {self.title}"

    @property
    def title(self) -> str:
        return f"{self.year} ({self.label})" if self.label else str(self.year)

    def get_absolute_url(self) -> str:
        return reverse("assessment", args=[self.pk])

    @property
    def fbar(self) -> tuple[int, int] | None:
        return None if self.fbar_min is None or self.fbar_max is None else (self.fbar_min, self.fbar_max)

    @property
    def fbar_ages(self) -> str:
        return ages_text(self.fbar)

    @property
    def scale(self) -> Scale:
        """That of its structure, if it has one, and else that of its yearly tables."""
        structure = self.structures.values_list("data__basis_code", "data__spawning_unit").first()
        if structure is None:
            return self.scale_of_tables
        return scale_from(self.fbar, *structure)

    @property
    def scale_of_tables(self) -> Scale:
        return Scale(Basis.of_fbar(self.fbar))

    @property
    def units(self) -> dict[str, str]:
        return {dimension: getattr(self, f"{dimension}_unit") for dimension in UNITS}

    def changed(self) -> None:
        Assessment.objects.filter(pk=self.pk).update(revision=models.F("revision") + 1)
        Unsynced.note("assessment", [self.pk])

    def clean(self) -> None:
        self.extra_lag = self.extra_lag or 0
        if (self.fbar_min is None) != (self.fbar_max is None):
            raise ValidationError("Give both Fbar ages, or neither.")
        tables = {row.quantity: row.table for row in self.age_tables.filter(quantity="f")} if self.pk else {}
        if fault := Inputs(tables, fbar=self.fbar).fbar_fault():
            raise ValidationError(fault.reworded(f"{fault[0].upper()}{fault[1:]}."))

    def locked(self) -> "Assessment":
        """A fresh copy, which no one else can change or freeze until this transaction ends."""
        Stock.lock_many([self.stock_id])  # first, as everywhere, or two writers could wait for each other
        assessment: Assessment = locked_row(Assessment, self.pk)
        return assessment

    @property
    def owner(self) -> Owner:
        return "assessment", self.pk

    def lock_owner(self) -> None:
        if self._state.adding:
            self.stock.locked()
        else:
            self.locked()

    def among_others(self) -> str:
        """Says that this one was used, where its year has other assessments too."""
        others = [other.label for other in self.stock.assessments.all() if other.year == self.year and other != self]
        names = [f"the one labelled “{label}”" if label else "the unlabelled one" for label in (self.label, *others)]
        if len(names) == 1:
            return ""
        return f"{self.year} has several assessments: this is {names[0]}, not {' or '.join(names[1:])}."

    def previous(self) -> "Assessment | None":
        others = Assessment.objects.filter(stock_id=self.stock_id, year__lte=self.year).exclude(pk=self.pk)
        return others.first()


class Part(Audited):
    """Something that belongs to one assessment, and whose changes show in that assessment's history."""

    assessment: Any
    assessment_id: int
    history = trail(inherit=True)

    class Meta:
        abstract = True

    @property
    def owner(self) -> Owner:
        return "assessment", self.assessment_id

    def lock_owner(self) -> None:
        self.assessment.locked()

    def changed(self) -> None:
        self.assessment.changed()

    def get_absolute_url(self) -> str:
        return reverse("assessment", args=[self.assessment.pk])
