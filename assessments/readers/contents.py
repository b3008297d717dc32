"""A whole assessment, or the part of one that some files hold, as plain data."""

from dataclasses import dataclass, field
from typing import Any

from simulations.data.structure import Structure
from simulations.data.tables import AgeTable, Series
from simulations.inputs import StartDraws


@dataclass
class Contents:
    """None, or an absent key, means that the files do not say.

    `stock` may hold `code`, `name`, `species`, `area` and `simulated`. `units` maps a dimension to a unit.
    `scenarios` maps (analysis, scenario name) to the settings saved under it. `start_draws` are for writing;
    those that are read are a `Reading`'s, until their year and unit are settled. `other` is as in `Inputs`.
    """

    tables: dict[str, AgeTable] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    stock: dict[str, Any] = field(default_factory=dict)
    year: int | None = None
    label: str | None = None
    notes: str | None = None
    fbar: tuple[int, int] | None = None
    plus_group: bool | None = None
    units: dict[str, str] = field(default_factory=dict)
    selectivity: dict[str, dict[str, Any]] = field(default_factory=dict)
    growth: dict[str, dict[str, Any]] = field(default_factory=dict)
    scenarios: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    model: str | None = None
    extra_lag: int | None = None
    recruit_age: int | None = None
    structure: Structure | None = None
    start_draws: StartDraws | None = None
    other: dict[str, dict[str, Any]] = field(default_factory=dict)
