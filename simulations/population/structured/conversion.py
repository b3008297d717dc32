"""From the measures of an assessment with a structure to those of its yearly tables, which are Fbar and tonnes.

An F is converted through the structure's selectivity: it is the Fbar of the effort that gives that F in equilibrium.
Spawning output in eggs has no conversion, since the eggs that a tonne of fish gives depend on their ages.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from simulations.data.basis import Basis
from simulations.data.measures import Kind, Scale
from simulations.data.precision import to_figures
from simulations.data.structure import Structure
from simulations.errors import InputError
from simulations.population.biology.at_age import fbar_columns
from simulations.population.structured.cells import Cells, cells_of
from simulations.population.structured.frozen import checked_on_basis
from simulations.settings import Setting

TYPED_SCALE = Setting(
    "typed_scale",
    "choice",
    "assessment",
    "Basis of the F and biomass that you enter",
    "An F on the assessment’s own basis is converted. The yearly tables use Fbar, and SSB in tonnes.",
    choices=("assessment", "tables"),
    choice_labels={"assessment": "The assessment’s own", "tables": "The yearly tables"},
    was="tables",
    only="structure",
)
# A selectivity counts as flat where it varies by less than this share.
_FLAT = 0.01


@dataclass(frozen=True, eq=False)
class Conversion:
    """For a structure whose yearly tables have these `fbar` ages. `converted` lists each F that was given so far."""

    structure: Structure
    fbar: tuple[int, int]
    converted: dict[float, float] = field(default_factory=dict)

    @cached_property
    def own(self) -> Scale:
        return Scale(self.structure.basis_with(self.fbar), self.structure.spawning_unit)

    @cached_property
    def tables(self) -> Scale:
        return Scale(Basis.of_fbar(self.fbar))

    @property
    def changes_f(self) -> bool:
        return self.own.f_basis != self.tables.f_basis

    def lasting_f(self, f: float) -> float:
        """The Fbar (per year) of a reference point or a constant F, which is `f` on the assessment's own basis."""
        if f == 0 or not self.changes_f:
            return f
        multiplier = self._cells.multiplier(f)
        if multiplier is None:
            raise self._refusal(Kind.FISHING_PRESSURE, f, "no level of fishing effort gives that value in equilibrium")
        as_fbar = replace(self._cells, basis=Basis("mean", *self.fbar)).reported(np.array([[multiplier]])).item()
        # Frozen inputs are compared exactly, so the last figures must not depend on the processor.
        self.converted[f] = to_figures(as_fbar, 6)
        return self.converted[f]

    def one_years_f(self, f: float) -> float:
        """As `lasting_f`, for the F of a single year. Its stock is not in equilibrium."""
        if f != 0 and self.changes_f and self._depends_on_numbers_at_age:
            raise self._refusal(Kind.FISHING_PRESSURE, f, "in a single year that depends on the numbers at age")
        return self.lasting_f(f)

    def biomass(self, biomass: float) -> float:
        """The SSB (t) of a biomass that is in the assessment's own unit."""
        if biomass != 0 and self.structure.in_eggs:
            raise self._refusal(Kind.STOCK_SIZE, biomass, "egg production per tonne of fish depends on their ages")
        return biomass

    @cached_property
    def _cells(self) -> Cells:
        basis = self.own.f_basis
        assert basis is not None
        checked_on_basis(self.structure, Basis("mean", *self.fbar))
        return cells_of(checked_on_basis(self.structure, basis), basis)

    @property
    def _depends_on_numbers_at_age(self) -> bool:
        cells = self._cells
        if cells.basis.kind != "pooled":
            return cells.basis.kind in ("biomass", "numbers")
        selectivity = cells.by_age(cells.selectivity).sum(axis=1)[fbar_columns(cells.ages, cells.fbar)]
        return bool(np.ptp(selectivity, axis=0).max() > _FLAT * selectivity.mean())

    def _refusal(self, kind: Kind, value: float, reason: str) -> InputError:
        needed = self.tables.measure_of(kind)
        return InputError(
            f"{value:,.6g} is read as {self.own.measure_of(kind)}, as in the assessment, and this analysis needs "
            f"{needed}. There is no exact conversion: {reason}. Give it as {needed}, with `{TYPED_SCALE.name}=tables`.",
            code="other-measure",
        )


Convert = Callable[[Conversion, Any], Any]


@dataclass(frozen=True)
class MeasuredSetting(Setting):
    """A setting that holds an F or a biomass, but has no `role` to say so. `convert` gives its value on the tables."""

    convert: Convert | None = None


def converter_of(setting: Setting) -> Convert | None:
    """None for a setting that holds neither an F nor a biomass."""
    if isinstance(setting, MeasuredSetting):
        return setting.convert
    by_kind: dict[Kind, Convert] = {Kind.FISHING_PRESSURE: Conversion.lasting_f, Kind.STOCK_SIZE: Conversion.biomass}
    return None if setting.role is None else by_kind.get(setting.role.kind)
