"""A run's own reference points, for the stock's record."""

import math

from assessments.readers.formats.ss3.msy_search import Goal, goal_of, missed_spr_target, stopped_at_bound
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.model_output import ModelOutput, ModelPoint
from assessments.readers.points import role_on_import
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.standard_points import kind_of
from simulations.data.structure import Structure

# The points that only Stock Synthesis has.
_OWN_POINTS = {
    "MSY_landed": Kind.CATCH,
    "F_SPRtarget": Kind.FISHING_PRESSURE,
    "F_Btarget": Kind.FISHING_PRESSURE,
    "B_SPRtarget": Kind.STOCK_SIZE,
    "Btarget": Kind.STOCK_SIZE,
    "B_F0.1": Kind.STOCK_SIZE,
    "F_Blimit": Kind.FISHING_PRESSURE,
    "Blimit": Kind.STOCK_SIZE,
    "Bmey": Kind.STOCK_SIZE,
    "Landings_MEY": Kind.CATCH,
    "Profit_MEY": Kind.OTHER,
}
# Our name for each of the report's labels, by what the run sought.
_AT_MSY = {"Fmsy": "annf_msy", "Bmsy": "ssb_msy", "MSY": "dead_catch_msy", "MSY_landed": "ret_catch_msy"}
_AT_OPTIMUM = {
    Goal.DEAD_CATCH: _AT_MSY,
    Goal.NONE: _AT_MSY,
    Goal.RETAINED_CATCH: {"Fmsy": "annf_msy", "Bmsy": "ssb_msy", "MSY_landed": "ret_catch_msy"},
    Goal.PROFIT: {
        "Fmey": "annf_msy",
        "Bmey": "ssb_msy",
        "Profit_MEY": "dead_catch_msy",
        "Landings_MEY": "ret_catch_msy",
    },
}
_AT_TARGETS = {
    "B_SPRtarget": "ssb_spr",
    "F_Btarget": "annf_btgt",
    "Btarget": "ssb_btgt",
    "F0.1": "annf_f01",
    "B_F0.1": "ssb_f01",
    "F_Blimit": "annf_blim",
    "Blimit": "ssb_blim",
}


def add_points(output: ModelOutput, run: SynthesisRun, structure: Structure) -> None:
    benchmark, goal = structure.benchmark, goal_of(run)
    values = dict(benchmark.points) | {name: run.value(label) for name, label in _AT_OPTIMUM[goal].items()}
    if benchmark.spr is None or missed_spr_target(run):
        values["F_SPRtarget"] = run.value("annf_spr")
    values |= {name: run.value(label) for name, label in _AT_TARGETS.items()}
    proxy = next((name for name, value in values.items() if name != "Fmsy" and value == values.get("Fmsy")), "")
    for name, value in values.items():
        if not math.isnan(value):
            output.points.append(_point(name, value, structure, goal, proxy))
    if not benchmark.points:
        output.warn(
            f"{output.key} has no reference points of its own, so those calculated here cannot be checked against it.",
            "no-model-points",
        )

    if goal is Goal.PROFIT:
        output.warn(
            f"{output.key} maximised profit rather than catch. What it labels MSY is kept as Fmey, Bmey and "
            "Profit_MEY, which the status does not use.",
            "profit-not-msy",
            point="Fmey",
        )
    if goal is Goal.NONE:
        output.withhold_roles(list(_AT_MSY), "an F that the run was given, not one that it sought", "point-not-sought")
    elif stopped_at_bound(run, structure):
        output.mark_search_bound(list(_AT_OPTIMUM[goal]))
    if missed_spr_target(run):
        output.mark_search_bound(["F_SPRtarget", "B_SPRtarget", *(_AT_MSY if proxy == "F_SPRtarget" else ())])


def _point(name: str, value: float, structure: Structure, goal: Goal, proxy: str) -> ModelPoint:
    """`proxy` names the point that the run set its Fmsy to, if it did."""
    kind = _OWN_POINTS.get(name) or kind_of(name)
    units = {Kind.STOCK_SIZE: structure.spawning_unit, Kind.CATCH: TONNES}
    words = ["The model’s own"]
    if kind is Kind.FISHING_PRESSURE and structure.basis:
        units[kind] = PER_YEAR
        words.append(structure.basis.title)
    if name == "MSY":
        words.append("dead catch")
    if goal is Goal.RETAINED_CATCH and name in ("Fmsy", "Bmsy"):
        words.append("for the most landings")
    if proxy and name in ("Fmsy", "Bmsy", "MSY"):
        words.append(f"set to its {proxy}")
    return ModelPoint(name, kind, value, units.get(kind, ""), role_on_import(name), "; ".join(words))
