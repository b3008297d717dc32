"""A structure as one run fishes it, and what each fleet then takes."""

from dataclasses import dataclass

import numpy as np

from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.structured.cells import Cells, fleet_yields
from simulations.population.structured.changes import StructureChanges


@dataclass(frozen=True)
class StructuredFishery:
    """The structure as it is stored, this run's changes, and the cells that they give.

    With a recruitment `curve`, yields are the stock's in tonnes. Without, they are in kg per recruit.
    """

    structure: Structure
    changes: StructureChanges
    cells: Cells
    curve: RecruitmentCurve | None = None

    def yields(self, f: Array) -> tuple[Array, Array]:
        """Each fleet's landings and dead discards, as (fleets, points), at a vector of multipliers."""
        landings, discards = fleet_yields(self.changes.applied(self.structure), self.cells, f)
        if self.curve is None:
            return landings, discards
        recruits = self.curve.equilibrium_recruits(self.cells.cohort.spr(f[:, None]))[:, 0]
        return landings * recruits, discards * recruits

    def counted(self, f: Array) -> Array:
        """Each fleet's part of what the run counts as yield."""
        landings, discards = self.yields(f)
        in_yield = np.array([[fleet.in_yield] for fleet in self.structure.fleets])
        counted: Array = in_yield * (landings + discards if self.changes.yield_of == "dead" else landings)
        return counted

    @property
    def unit(self) -> str:
        return "kg per recruit" if self.curve is None else "t"

    def departures(self) -> list[str]:
        """How the run differs from the model as it was imported, each as part of a sentence."""
        departures = []
        if self.structure.fingerprint != self.structure.benchmark.fingerprint:
            departures.append("the structure has been edited")
        if self.changes.m_factor != 1:
            departures.append(f"M is {self.changes.m_factor:g} times the model’s value")
        shares = self.changes.applied(self.structure).fleet_shares
        if not np.allclose(shares, self.structure.fleet_shares, rtol=0, atol=1e-4):
            departures.append("the fleets have different shares of F")
        return departures
