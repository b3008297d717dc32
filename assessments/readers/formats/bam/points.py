"""BAM's own reference points. It finds each F on a grid, and prints the top of the grid where it finds none."""

import math
import re
from dataclasses import dataclass

import numpy as np

from assessments.readers.formats.bam.fit import BamFit
from assessments.readers.model_output import ModelOutput, ModelPoint
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.roles import Role
from simulations.data.tables import Array
from simulations.management.proxies import MSST

_OWN = "The model’s own"
# The printed values have seven figures.
_SAME = 1e-5
# A proxy whose name gives no level is named by its SPR (%), if that lies this close to a whole number.
_NEAR_A_LEVEL = 0.3


@dataclass(frozen=True)
class Reference:
    """An F (per year), with the spawners, the landings (t) and the MSST that BAM gives for it.

    `names` are ours for the first three. It `is_bound` if the F is only the top of the grid.
    """

    names: tuple[str, str, str]
    f: float
    ssb: float | None
    landings: float | None
    msst: float | None
    is_bound: bool
    spr: float | None = None
    is_named_as_proxy: bool = False


def references_of(fit: BamFit) -> list[Reference]:
    """That of MSY first, if there is one, and then those of SPR."""
    parms, references = fit.parms, {}
    if parms.get("Fmsy", 0) > 0:
        is_bound = _is_top(parms["Fmsy"], fit.results["eq.series"]["F.eq"].numbers)
        at_msy = parms["Fmsy"], parms.get("SSBmsy"), fit.in_tonnes("msy"), None
        references["Fmsy"] = Reference(("Fmsy", "Bmsy", "MSY"), *at_msy, is_bound)
    listed = fit.results["spr.brps"].named_numbers()
    for label, f in [*parms.items(), *listed.items()]:
        if not re.fullmatch(r"F(\d\d|proxy)", label) or not f > 0:
            continue
        is_bound = _is_top(f, fit.results["pr.series"]["F.spr"].numbers)
        spr = _spr_of_proxy(fit, f, is_bound) if label == "Fproxy" else float(label[1:])
        level = "proxy" if spr is None else f"{spr:g}%SPR"
        at_f = parms.get(f"SSB.{label}"), fit.in_tonnes(f"L.{label}"), parms.get(f"msst.{label}")
        reference = Reference((f"F{level}", f"B{level}", f"Y{level}"), f, *at_f, is_bound, spr, label == "Fproxy")
        if reference.names[0] not in references or (reference.ssb and label in parms):
            references[reference.names[0]] = reference
    return list(references.values())


def _is_top(f: float, grid: Array) -> bool:
    return bool(grid.size and f >= np.nanmax(grid) * (1 - _SAME))


def _spr_of_proxy(fit: BamFit, f: float, is_bound: bool) -> float | None:
    grid, spr = (fit.results["pr.series"][name].numbers for name in ("F.spr", "SPR"))
    if is_bound or not grid.size or grid.size != spr.size:
        return None
    percent = 100 * float(np.interp(f, grid, spr))
    return float(round(percent)) if abs(percent - np.round(percent)) < _NEAR_A_LEVEL else None


def judged_by(fit: BamFit, references: list[Reference]) -> tuple[Reference | None, float | None]:
    """The reference by which the assessment judges the stock, and its MSST.

    BAM does not name it. It is the proxy on which its `msst` rests, or else MSY. Where that is only a bound, it is
    the one proxy for which BAM gives an MSST too, if there is just one.
    """
    msst = fit.parms.get("msst")
    proxies = [reference for reference in references if reference.msst]
    of_msst = (proxy for proxy in proxies if msst and math.isclose(proxy.msst or 0, msst, rel_tol=_SAME))
    of_msy = (reference for reference in references if reference.names[0] == "Fmsy")
    stated = next(of_msst, None) or next(of_msy, None)
    if stated is not None and not stated.is_bound:
        return stated, msst
    found = [proxy for proxy in proxies if not proxy.is_bound]
    found = [proxy for proxy in found if proxy.is_named_as_proxy] or found
    return (found[0], found[0].msst) if len(found) == 1 else (None, None)


def benchmark_points(references: list[Reference]) -> dict[str, float]:
    """Those that our analyses give too, and are checked by. BAM's SSB0 is not one: it is of the median recruits."""
    points: dict[str, float | None] = {}
    for reference in references:
        if not reference.is_bound:
            values = (
                (reference.f, reference.ssb, reference.landings) if reference.names[0] == "Fmsy" else (reference.f,)
            )
            points |= dict(zip(reference.names, values, strict=False))
    return {name: value for name, value in points.items() if value}


def add_points(output: ModelOutput, fit: BamFit, references: list[Reference]) -> None:
    def add(name: str, kind: Kind, value: float | None, remark: str = "", role: Role | None = None) -> None:
        unit = {Kind.FISHING_PRESSURE: PER_YEAR, Kind.STOCK_SIZE: fit.spawning_unit}.get(kind, TONNES)
        if value and value > 0:
            basis = "; ".join(filter(None, (_OWN, remark)))
            output.points.append(ModelPoint(name, kind, value, unit, role.value if role else "", basis))

    chosen, msst = judged_by(fit, references)
    in_unit = "" if fit.spawning_unit == TONNES else f"in {fit.info('units.ssb') or 'a unit that it does not state'}"
    add("B0", Kind.STOCK_SIZE, fit.parms.get("SSB0"), f"of the median recruits {in_unit}".strip())
    for reference in references:
        f_name, ssb_name, landings_name = reference.names
        is_chosen = reference is chosen
        add(f_name, Kind.FISHING_PRESSURE, reference.f, "apical F", Role.F_TARGET if is_chosen else None)
        add(ssb_name, Kind.STOCK_SIZE, reference.ssb, in_unit, Role.B_TARGET if is_chosen else None)
        add(landings_name, Kind.CATCH, reference.landings, "landings")
        if reference.is_bound:
            output.mark_search_bound(reference.names)
    if chosen is None:
        output.warn(
            f"{output.key} has no Fmsy or proxy by which the stock can be judged. Adopt one of its points, or one "
            "that is calculated here.",
            "no-model-points",
        )
        return
    f_name, ssb_name, _ = chosen.names
    if msst and chosen.ssb:
        add(MSST, Kind.STOCK_SIZE, msst, f"{100 * msst / chosen.ssb:.3g}% of its {ssb_name}", Role.B_LIMIT)
    if f_name != "Fmsy":
        output.notify(
            f"The status uses {f_name} of {output.key} in place of Fmsy, with the MSST that goes with it. If the "
            "council chose another point, adopt that.",
            "judged-by-proxy",
            point=f_name,
        )
