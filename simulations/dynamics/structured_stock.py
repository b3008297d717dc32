"""A stock with a structure, ready for the projection engine: its start, each year's step, and its expected recruits."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simulations.data.forecast_plan import ForecastCurve, ForecastPlan, Recruits
from simulations.data.forecast_tables import PLAN_KINDS, START, plan_of
from simulations.data.kinds.forecast_settings import AT_SPR_TARGET
from simulations.data.structure import Structure
from simulations.data.tables import Array, Series
from simulations.dynamics.structured_year import StructuredYear, as_cells
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.recruitment.model_curves import ModelCurve
from simulations.population.reference_points.per_recruit import spr_name
from simulations.population.structured.cells import cells_of
from simulations.population.structured.changes import StructureChanges, read_shares, with_shares
from simulations.population.structured.frozen import freeze_structure, history_on_scale, spawning_series


def has_structured_start(inputs: Inputs) -> bool:
    """Whether the assessment has a structure that can be projected, and the numbers to start from."""
    return inputs.structure is not None and not inputs.structure.unverified and START.name in inputs.other


def freeze_structured_stock(inputs: Inputs) -> Inputs:
    """The structure, the inputs of its forecast, and the years' spawners, recruits, F and catch on its own scale."""
    frozen = freeze_structure(inputs, StructureChanges())
    names = {"ssb": spawning_series(inputs.structure)}
    series = {names.get(name, name): series for name, series in history_on_scale(inputs).items()}
    frozen = replace(frozen, series=series, other={}).keeping(inputs, START.name)
    for kind in PLAN_KINDS:
        if kind.name in inputs.other:
            frozen = frozen.keeping(inputs, kind.name)
    return frozen


@dataclass(frozen=True, eq=False)
class StructuredStock:
    """`history` has the assessment's series "ssb", "recruits", "fbar" and "catch", where it has them.

    The fleets share the effort as in the model's own forecast, or else as in the structure; or by `fleet_shares`, one
    share of the year's F for each fleet, if those are given.
    """

    structure: Structure
    plan: ForecastPlan
    history: dict[str, Series] = field(default_factory=dict)
    fleet_shares: Array | None = None
    _years: dict[int, StructuredYear] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, frozen: Inputs, fleet_shares: str | None = None) -> "StructuredStock":
        """From what `freeze_structured_stock` returned. `fleet_shares` is the text of the setting of that name."""
        structure = frozen.structure
        assert structure is not None
        names = {spawning_series(structure): "ssb"}
        history = {names.get(name, name): series for name, series in frozen.series.items()}
        stock = cls(structure, plan_of(frozen.other, structure), history)
        if not fleet_shares:
            return stock
        return replace(stock, fleet_shares=read_shares(fleet_shares, stock.year(stock.first_year).structure))

    @property
    def first_year(self) -> int:
        return self.plan.first_year

    @property
    def recruit_age(self) -> int:
        return self.structure.ages[0]

    @cached_property
    def numbers(self) -> Array:
        """On the first day of the first year (thousands, cells x 1). Recruits that are still to come count as 0."""
        return as_cells(np.nan_to_num(self.plan.numbers))

    @property
    def has_first_recruits(self) -> bool:
        """Whether the starting numbers already hold the first year's recruits."""
        return not np.isnan(self.plan.numbers[:, 0]).any()

    def year(self, year: int) -> StructuredYear:
        """Years that are alike share one object, and so its work."""
        changed_in = self.plan.last_change(year)
        if changed_in not in self._years:
            self._years[changed_in] = StructuredYear(self._structure_in(changed_in))
        return self._years[changed_in]

    def _structure_in(self, year: int) -> Structure:
        structure = self.plan.structure_in(year, self.structure)
        if self._limit_f is not None and self._limit_f.any():
            fleets = zip(structure.fleets, self._limit_f, strict=True)
            structure = replace(structure, fleets=tuple(replace(fleet, shares=f) for fleet, f in fleets))
        if self.fleet_shares is not None:
            structure = with_shares(structure, self.fleet_shares)
        if not any((fleet.shares[:, None] * (fleet.landed + fleet.dead_discards)).any() for fleet in structure.fleets):
            raise InputError(f"No fleet with a share of F kills any fish in {year}.", code="no-fishing", year=year)
        return structure

    @cached_property
    def _limit_f(self) -> Array | None:
        """Without the bycatch fleets, whose F the structure has."""
        if self.plan.rule is None:
            return None
        is_scaled = np.array([[fleet.fixed_f is None] for fleet in self.structure.fleets])
        scaled: Array = self.plan.rule.limit_f * is_scaled
        return scaled

    @cached_property
    def limit_effort(self) -> float | None:
        """The effort at the limit F of the model's own forecast, if it made one.

        With other shares of the fleets it is the effort that leaves the same spawning per recruit.
        """
        if self._limit_f is None:
            return None
        effort = float((self._limit_f @ self.structure.seasons).sum())
        if self.fleet_shares is None or not effort:
            return effort
        year, as_imported = self.year(self.first_year), replace(self, fleet_shares=None).year(self.first_year)
        wanted = spawning_per_recruit(as_imported, np.array([effort]))
        return year.solve(lambda trial: -spawning_per_recruit(year, trial), -wanted).item()

    @property
    def limit_name(self) -> str:
        """What the limit F of the model's own forecast is, by the name of its reference point where it has one."""
        limit, spr = self.plan.rule.limit if self.plan.rule else "", self.structure.benchmark.spr
        return spr_name(spr) if limit == AT_SPR_TARGET and spr else limit

    @property
    def unfished_ssb(self) -> float | None:
        """That of the benchmark years or the virgin one: whichever the model's ramp rests on, and else the first."""
        known = [self.structure.benchmark.points.get("B0"), self.curve and self.curve.ssb0]
        anchor = self.plan.rule and self.plan.rule.anchor
        return anchor if anchor and anchor in known else next(filter(None, known), None)

    @cached_property
    def curve(self) -> ForecastCurve | None:
        """That of the model's forecast, or else the one of its benchmark."""
        benchmark = self.structure.benchmark
        if self.plan.curve is not None or not benchmark.has_curve:
            return self.plan.curve
        assert benchmark.r0 is not None
        return ForecastCurve(benchmark, benchmark.r0 * unfished_spawning_per_recruit(self.structure))

    def recruits(self, assumed: Recruits, spawners: Array) -> Array:
        """The recruits (thousands) that come of these spawners, which are in the structure's unit."""
        if assumed.number is not None:
            return np.full_like(spawners, assumed.number)
        if self.curve is None:
            message = "The model’s recruitment curve is not known, so enter a value in `recruits`."
            raise InputError(message, code="missing-value", setting="recruits")
        return assumed.curve_factor * curve_recruits(self.curve, spawners)

    def past_ssb(self, year: int) -> float | None:
        """The assessment's spawners in a year before the forecast."""
        ssb = self.history["ssb"].at([year]).item() if "ssb" in self.history else np.nan
        return None if np.isnan(ssb) else ssb


def curve_recruits(curve: ForecastCurve, spawners: Array) -> Array:
    """The curve's recruits (thousands) from spawners in the structure's unit."""
    assert curve.shape.r0 is not None
    return ModelCurve.of(curve.shape, curve.ssb0 / curve.shape.r0).recruits(spawners + curve.ssb_added)


def unfished_spawning_per_recruit(structure: Structure) -> float:
    """In kg or eggs, without bycatch."""
    assert structure.basis is not None
    without_bycatch = replace(structure, fleets=tuple(replace(fleet, fixed_f=None) for fleet in structure.fleets))
    return float(cells_of(without_bycatch, structure.basis).cohort.spr(np.zeros((1, 1))).item())


def spawning_per_recruit(year: StructuredYear, effort: Array) -> Array:
    """In equilibrium (kg or eggs), if every year were like this one, at each of these efforts."""
    cells = year.cells
    spawning: Array = cells.cohort.spr((effort / cells.full_f)[:, None])[:, 0]
    return spawning
