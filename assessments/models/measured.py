"""The columns in which a stored number keeps what it measures."""

from typing import Any

from django.db import models

from simulations.data.measures import Kind, Measure, stored_measure

BASIS_CODE_LENGTH = 30


class Measured(models.Model):
    """`kind`, `basis_code` and the model's own `unit` together hold a `Measure`."""

    unit: Any
    kind = models.CharField(max_length=20, default=Kind.OTHER.value)
    basis_code = models.CharField(max_length=BASIS_CODE_LENGTH, blank=True)

    class Meta:
        abstract = True

    @property
    def measure(self) -> Measure:
        return stored_measure(self.kind, self.unit, self.basis_code)
