"""What a run on a structure shows beyond its points: each fleet's yield, and how the model's own values compare."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.population.recruitment.curves import Curve
from simulations.population.reference_points.equilibrium import Equilibrium
from simulations.population.reference_points.figures import f_axis
from simulations.population.structured.cells import Cells, fleet_yields
from simulations.population.structured.changes import StructureChanges
from simulations.results import Chart, Mark, Point, Result, Table, Trace
from simulations.settings import Setting, Settings

# Relative differences from the model's own values: one that is told of, and one that means a fault in the reading.
_DIFFERS, _FAR = 0.01, 0.05
_ON_THE_CURVE = 2e-3
_AT_MSY = ("Fmsy", "Bmsy", "MSY")
_MOST_DRAWN = 8


@dataclass(frozen=True)
class StructuredFishery:
    """The structure as it is stored, this run's changes, and the cells that they give.

    With a recruitment `curve`, yields are the stock's in tonnes. Without, they are in kg per recruit.
    """

    structure: Structure
    changes: StructureChanges
    cells: Cells
    curve: Curve | None = None

    def yields(self, f: Array) -> tuple[Array, Array]:
        """Each fleet's landings and dead discards, as (fleets, points)."""
        landings, discards = fleet_yields(self.changes.applied(self.structure), self.cells, f)
        if self.curve is None:
            return landings, discards
        recruits = self.curve.equilibrium_recruits(self.cells.cohort.spr(f[:, None]))[:, 0]
        return landings * recruits, discards * recruits

    def counted(self, f: Array) -> Array:
        """Each fleet's part of what the run counts as yield."""
        landings, discards = self.yields(f)
        return landings + discards if self.changes.yield_of == "dead" else landings

    def departures(self) -> list[str]:
        """How the run differs from the model as it was imported, each as part of a sentence."""
        structure, changed = self.structure, self.changes.applied(self.structure)
        found = ["the structure has been edited"] * (structure.fingerprint != structure.benchmark.fingerprint)
        found += [f"M is {self.changes.m_factor:g} times its own"] * (self.changes.m_factor != 1)
        moved = not np.allclose(changed.fleet_shares, structure.fleet_shares, rtol=0, atol=1e-4)
        return found + ["the fleets have other shares"] * moved


def with_structure(
    result: Result, fishery: StructuredFishery, multipliers: Mapping[str, float], curve_note: str = ""
) -> Result:
    """`multipliers` holds the x of the points at which to give each fleet's yield.

    `curve_note` says how the recruitment curve differs from the model's own, if it does.
    """
    cells, found = fishery.cells, {name: x for name, x in multipliers.items() if np.isfinite(x)}
    table, doubts = _against_the_model(result.points, fishery, curve_note)
    curves, charts = _fleet_chart(fishery, found)
    return replace(
        result,
        curves={**result.curves, **curves},
        charts=[*result.charts[:1], *charts, *result.charts[1:]],
        tables=[*table, _fleet_table(fishery, found), *result.tables],
        warnings=[*result.warnings, *doubts],
        notes=[_described(fishery), *result.notes],
        fbar=cells.fbar if cells.basis.is_fbar else None,
        basis=cells.basis.text,
        f_basis=cells.basis,
    )


def unused_settings(declared: Sequence[Setting], settings: Settings) -> list[Doubt]:
    given = [each.name for each in declared if each.only == "tables" and settings[each.name] != each.parse(None)]
    problem = f"This run is on the structure, which has no use for {', '.join(given)}."
    return [caution("setting-unused", problem, "Edit the structure instead.")] if given else []


def _described(fishery: StructuredFishery) -> str:
    basis = fishery.cells.basis
    return (
        f"Solved on the structure, with {fishery.structure.summary}. Every F is "
        f"{basis.title if basis.is_fbar else basis.text}, and yield is "
        f"{fishery.cells.yield_name}. Effort scales all fleets together, and equals F while that is slight."
    )


def _unit(fishery: StructuredFishery) -> str:
    return "kg per recruit" if fishery.curve is None else "t"


def _fleet_table(fishery: StructuredFishery, multipliers: Mapping[str, float]) -> Table:
    landings, discards = fishery.yields(np.array(list(multipliers.values())))
    kinds = {"Landings": landings} | ({"Dead discards": discards} if discards.any() else {})
    columns = {"Share of F (%)": 100 * fishery.changes.applied(fishery.structure).fleet_shares}
    columns |= {
        f"{kind} at {name}": values[:, index]
        for index, name in enumerate(multipliers)
        for kind, values in kinds.items()
    }
    cells = np.array(list(columns.values())).T
    rows = [[fleet.name, *row] for fleet, row in zip(fishery.structure.fleets, cells.tolist(), strict=True)]
    rows += [["All fleets", *cells.sum(axis=0).tolist()]] * (len(rows) > 1)
    caption = (
        f"In {_unit(fishery)}, in equilibrium. A share of F is of the sum of the fleets’ full F, not of the catch."
    )
    return Table("Yield by fleet", ["Fleet", *columns], rows, caption)


def _fleet_chart(
    fishery: StructuredFishery, multipliers: Mapping[str, float]
) -> tuple[dict[str, dict[str, Array]], list[Chart]]:
    cells, fleets = fishery.cells, fishery.structure.fleets
    if len(fleets) < 2 or not multipliers:
        return {}, []
    x = f_axis(2 * max(multipliers.values()))
    yields = fishery.counted(x)
    columns = {f"fleet_{index + 1}": values for index, values in enumerate(yields)}
    drawn = sorted(np.argsort(-yields.max(axis=1))[:_MOST_DRAWN].tolist())
    chart = Chart(
        "Yield by fleet",
        cells.f_label,
        f"{cells.yield_name.capitalize()} ({_unit(fishery)})",
        [Trace(fleets[index].name, "fleets", "fbar", f"fleet_{index + 1}") for index in drawn],
        [Mark(name, cells.reported(np.array([[each]])).item()) for name, each in list(multipliers.items())[:1]],
        f"The {_MOST_DRAWN} largest of {len(fleets)} fleets." if len(fleets) > _MOST_DRAWN else "",
    )
    return {"fleets": {"fbar": cells.reported(x[:, None])[:, 0], **columns}}, [chart]


def _against_the_model(
    points: Sequence[Point], fishery: StructuredFishery, curve_note: str
) -> tuple[list[Table], list[Doubt]]:
    own = fishery.structure.benchmark.points
    ours = {point.name: point.value for point in points if point.name in own}
    if not ours:
        return [], []
    gaps = {name: None if value is None else value / own[name] - 1 for name, value in ours.items()}
    rows = [
        (name, ours[name], own[name], None if gap is None else round(100 * gap, 2) + 0.0) for name, gap in gaps.items()
    ]
    caption = f"The model’s own are those of its {fishery.structure.origin} report. Its MSY is dead catch."
    table = Table("Against the model’s own values", ("Point", "Here", "The model’s", "Difference (%)"), rows, caption)
    apart = {name: gap for name, gap in gaps.items() if gap is None or abs(gap) > _DIFFERS}
    if not apart:
        return [table], []
    problem = " ".join(_difference(name, gap, own[name]) for name, gap in apart.items())
    touched = [*apart, *(ratio for name, ratio in (("Fmsy", "F_over_Fmsy"), ("Bmsy", "B_over_Bmsy")) if name in apart)]
    causes = [*fishery.departures(), *[curve_note] * bool(curve_note)]
    if fishery.curve is not None and fishery.changes.yield_of != "dead" and fishery.yields(np.ones(1) / 100)[1].any():
        causes.append("yield is landings, and the model’s is dead catch")
    if causes:
        problem += f" This run departs from the model: {'; '.join(causes)}."
        return [table], [caution("departs-from-model", problem, "Do not quote it as the model’s result.", touched)]
    if set(apart) <= set(_AT_MSY) and (why := _off_the_peak(fishery, ours.get("MSY"))):
        remedy = "Say which of the two you quote."
        return [table], [caution("model-off-peak", f"{problem} {why}", remedy, touched)]
    far = any(gap is None or abs(gap) > _FAR for gap in apart.values())
    remedy = "The model may use something that was not read. Prefer its own values until the cause is found."
    return [table], [(serious if far else caution)("differs-from-model", problem, remedy, touched)]


def _difference(name: str, gap: float | None, own: float) -> str:
    value = f"{own:,.0f}" if 1e4 <= own < 1e12 else f"{own:.4g}"
    if gap is None:
        return f"{name} does not exist here, though the model gives {value}."
    return f"{name} is {abs(gap):.1%} {'above' if gap > 0 else 'below'} the model’s own, {value}."


def _off_the_peak(fishery: StructuredFishery, msy: float | None) -> str:
    """Why the model's Fmsy is not ours, if its MSY and Bmsy lie on our curve all the same."""
    own = fishery.structure.benchmark.points
    x = fishery.cells.multiplier(own["Fmsy"]) if set(_AT_MSY) <= set(own) else None
    if x is None or fishery.curve is None:
        return ""
    stock, at = Equilibrium(fishery.cells.cohort, fishery.curve), np.array([[x]])
    if not np.allclose([stock.landings(at).item(), stock.ssb(at).item()], [own["MSY"], own["Bmsy"]], _ON_THE_CURVE, 0):
        return ""
    agrees = "At the model’s Fmsy, yield and SSB here are the model’s own, so the curve is the same"
    if proxy := next((name for name in own if name != "Fmsy" and own[name] == own["Fmsy"]), None):
        return f"{agrees}, but the model set Fmsy to its {proxy} instead of seeking the peak."
    if msy is None:
        return f"{agrees}, but it has no peak: the model’s search stopped on the way up."
    gain = msy / own["MSY"] - 1
    if gain < _DIFFERS:
        return f"{agrees}. Its top is flat, and the model stopped short of the peak, which yields only {gain:.2%} more."
    return f"{agrees}, but the model’s Fmsy is a proxy or a limit, and not the peak, which yields {gain:.0%} more."
