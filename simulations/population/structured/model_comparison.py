"""A run's points against those that the imported model itself reported, and why they differ."""

from collections.abc import Mapping, Sequence

import numpy as np

from simulations.data.benchmark import Benchmark
from simulations.data.measures import Kind
from simulations.data.standard_points import kind_of
from simulations.doubts import Doubt, caution, serious, serious_if
from simulations.population.reference_points.equilibrium import Equilibrium
from simulations.population.structured.cells import YIELDS
from simulations.population.structured.fishery import StructuredFishery
from simulations.results import Point, Table

# Relative differences from the model's own values: one that gets a warning, and one that means a fault in the reading.
_DIFFERENT = 0.01
_FAR_APART = 0.05
# The model's MSY and Bmsy lie on our curve if they are within this share of ours at the same F.
_ON_THE_CURVE = 2e-3
_POINTS_AT_MSY = ("Fmsy", "Bmsy", "MSY")
_RATIO_TO = {"Fmsy": "F_over_Fmsy", "Bmsy": "B_over_Bmsy"}


def compare_with_model(
    points: Sequence[Point], fishery: StructuredFishery, curve_note: str
) -> tuple[list[Table], list[Doubt]]:
    """A table of the points that the model reported too, if there are any, and a warning if they differ."""
    reported = fishery.structure.benchmark.points
    computed = {point.name: point.value for point in points if point.name in reported}
    if not computed:
        return [], []
    # A gap is the relative difference from the model's value, or None for a point that does not exist here.
    gaps = {name: None if value is None else value / reported[name] - 1 for name, value in computed.items()}
    table = Table(
        "Comparison with the model’s own values",
        ("Point", "Here", "The model’s", "Difference (%)"),
        [(name, computed[name], reported[name], _percent(gap)) for name, gap in gaps.items()],
        caption=f"The model’s values come from its {fishery.structure.origin} report. Its MSY is "
        f"{YIELDS[fishery.structure.benchmark.yield_of]}.",
        key="against_the_model",
    )
    large_gaps = {name: gap for name, gap in gaps.items() if gap is None or abs(gap) > _DIFFERENT}
    if not large_gaps:
        return [table], []
    return [table], [_difference_doubt(large_gaps, fishery, curve_note, computed.get("MSY"))]


def _percent(gap: float | None) -> float | None:
    # Adding 0 turns a -0.0 into 0.0.
    return None if gap is None else round(100 * gap, 2) + 0.0


def _difference_doubt(
    gaps: Mapping[str, float | None], fishery: StructuredFishery, curve_note: str, msy: float | None
) -> Doubt:
    """The warning for the points that differ, with the cause where that is known."""
    reported = fishery.structure.benchmark.points
    problem = " ".join(_describe_gap(name, gap, reported[name]) for name, gap in gaps.items())
    touched = [*gaps, *(ratio for name, ratio in _RATIO_TO.items() if name in gaps)]

    causes = fishery.departures()
    if curve_note:
        causes.append(curve_note)
    models_yield = fishery.structure.benchmark.yield_of
    if fishery.curve is not None and fishery.changes.yield_of != models_yield:
        _, dead_discards = fishery.yields(np.array([0.01]))
        if dead_discards.any():
            causes.append(f"yield is {YIELDS[fishery.changes.yield_of]}, and the model’s is {YIELDS[models_yield]}")
    if causes:
        problem += f" This run differs from the model: {'; '.join(causes)}."
        return caution("departs-from-model", problem, "Do not quote it as the model’s result.", touched)

    if set(gaps) <= set(_POINTS_AT_MSY) and (reason := _why_off_the_peak(fishery, msy)):
        return caution(
            "model-off-peak",
            f"{problem} {reason}",
            "When you quote a value, say whether it is from this run or from the model.",
            touched,
        )

    if fishery.structure.benchmark.may_misplace_power and set(gaps) <= set(_POINTS_AT_MSY):
        problem += (
            " Before 2026, Stock Synthesis applied the power of the survivorship curve incorrectly in its "
            "equilibrium calculations, unless the power is 1. The values here follow from the curve that the model "
            "fitted, and the model’s own values do not."
        )
        return serious("model-off-curve", problem, "Run the model again in a later version to confirm them.", touched)

    if _within_a_step(gaps, fishery.structure.benchmark):
        problem += f" The model gives the nearest F on a grid, whose step is {fishery.structure.benchmark.f_step:g}."
        return caution(
            "model-on-grid",
            problem,
            "When you quote a value, say whether it is from this run or from the model.",
            touched,
        )

    grade = serious_if(any(gap is None or abs(gap) > _FAR_APART for gap in gaps.values()))
    remedy = "The model may use a feature that was not imported. Use the model’s own values until the cause is found."
    return Doubt("differs-from-model", grade, problem, remedy, touched)


def _within_a_step(gaps: Mapping[str, float | None], benchmark: Benchmark) -> bool:
    """Whether only Fs differ, and each by no more than a step of the model's grid."""
    step = benchmark.f_step or 0.0
    return all(
        gap is not None and kind_of(name) is Kind.FISHING_PRESSURE and abs(gap) * benchmark.points[name] <= step
        for name, gap in gaps.items()
    )


def _describe_gap(name: str, gap: float | None, reported: float) -> str:
    value = f"{reported:,.0f}" if 1e4 <= reported < 1e12 else f"{reported:.4g}"
    if gap is None:
        return f"{name} does not exist here, though the model gives {value}."
    side = "above" if gap > 0 else "below"
    return f"{name} is {abs(gap):.1%} {side} the model’s own, {value}."


def _why_off_the_peak(fishery: StructuredFishery, msy: float | None) -> str:
    """Why the model's Fmsy is not ours, if its MSY and Bmsy lie on our curve all the same. Otherwise no text."""
    reported = fishery.structure.benchmark.points
    if fishery.curve is None or not set(_POINTS_AT_MSY) <= set(reported):
        return ""
    multiplier = fishery.cells.multiplier(reported["Fmsy"])
    if multiplier is None:
        return ""
    stock = Equilibrium(fishery.cells.cohort, fishery.curve)
    f = np.array([[multiplier]])
    on_our_curve = [stock.landings(f).item(), stock.ssb(f).item()]
    if not np.allclose(on_our_curve, [reported["MSY"], reported["Bmsy"]], rtol=_ON_THE_CURVE, atol=0):
        return ""

    agrees = "At the model’s Fmsy, yield and SSB here are the model’s own, so the curve is the same"
    proxies = [name for name, value in reported.items() if name != "Fmsy" and value == reported["Fmsy"]]
    if proxies:
        return f"{agrees}, but the model set Fmsy to its {proxies[0]} instead of searching for the peak."
    if msy is None:
        return f"{agrees}, but it has no peak: the model’s search stopped while yield was still rising."
    gain = msy / reported["MSY"] - 1
    if gain < _DIFFERENT:
        return f"{agrees}. Its top is flat, and the model stopped near the peak, which yields only {gain:.2%} more."
    if fishery.structure.benchmark.msy_is_bound:
        return f"{agrees}, but the model’s search reached its bound before the peak, which yields {gain:.0%} more."
    return f"{agrees}, but the model’s Fmsy is a proxy or a limit, and not the peak, which yields {gain:.0%} more."
