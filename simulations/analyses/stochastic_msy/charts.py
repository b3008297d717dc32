"""The curves and charts of `stochastic-msy`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, recruitment_deviations
from simulations.analyses.stochastic_msy.inputs import PreparedStock
from simulations.analyses.stochastic_msy.points import ScanPoints
from simulations.analyses.stochastic_msy.scan import PERCENTILES, Scan
from simulations.data.tables import Array
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import TITLES
from simulations.population.recruitment.fitting import Fit
from simulations.population.reference_points.biomass_limits import BlimCandidates
from simulations.results import Chart, Mark, Point, Trace

F_LABEL = "Target Fbar (per year)"
# Enough draws for a smooth band; more would only lengthen the part of a run that no worker shares.
BAND_DRAWS = 1000


def figures(
    case: PreparedStock, scan: Scan, risks: Mapping[str, ScanPoints], fits: Sequence[Fit], points: Sequence[Point]
) -> tuple[dict[str, dict[str, Any]], list[Chart]]:
    """`risks` names each scan whose risk is drawn. Where there are several, `scan` is the one with no trigger."""
    pairs, blim, simulation = case.operating_model.recruitment.pairs, case.blim.value, case.settings.simulation
    yield_ = simulation.maximise
    by_f = {"fbar": scan.f} | {
        f"{yield_ if quantity == 'landings' else quantity}_p{level:02}": column
        for quantity, table in scan.percentiles.items()
        for level, column in zip(PERCENTILES, table.T, strict=True)
    }
    every_f = np.unique(np.concatenate([outcome.scan.f for outcome in risks.values()]))
    risk = {_key(name): 100 * _risk_at(outcome, every_f) for name, outcome in risks.items()}
    curves: dict[str, dict[str, Any]] = {
        "by_f": by_f,
        "risk_percent": {"fbar": every_f, **risk},
        "pairs": {"year_class": pairs.years, "ssb": pairs.ssb, "recruits": pairs.recruits},
        "recruitment": _recruitment_curves(scan.draws, pairs, fits, simulation.seed),
    }
    found = {point.name: point for point in points if point.value is not None}

    def lines(*names: str) -> list[Mark]:
        """Points at one F, as after a cap, share a line."""
        at: dict[float | None, list[str]] = {}
        for name in names:
            if name in found:
                at.setdefault(found[name].value, []).append(name)
        return [Mark(" = ".join(labels), f) for f, labels in at.items()]

    def fan(title: str, quantity: str, y_label: str, marks: Sequence[Mark]) -> Chart:
        median, which = f"{quantity}_p50", " with no trigger" if len(risks) > 1 else ""
        traces = [
            Trace("90% of years", "by_f", "fbar", median, "band", f"{quantity}_p05", f"{quantity}_p95", colour=0),
            Trace("50% of years", "by_f", "fbar", median, "band", f"{quantity}_p25", f"{quantity}_p75", colour=0),
            Trace("Median", "by_f", "fbar", median, colour=0),
        ]
        # A few draws without compensation can grow so large that their band would flatten the median.
        top = 5 * by_f[median].max()
        y_range = (0.0, float(top)) if 0 < top < by_f[f"{quantity}_p95"].max() else None
        caption = f"Over the kept years of all draws{which}."
        return Chart(title, F_LABEL, y_label, traces, marks, caption, _x_range(scan.f, marks), y_range)

    crossings = {"Fp05": 5, "F50": 50, "Flim": 50}
    on_risk = [*lines("Fmsy"), *(Mark(name, found[name].value, y) for name, y in crossings.items() if name in found)]
    return curves, [
        fan(f"Long-term {yield_}", yield_, f"{yield_.title()} (t)", lines("Fmsy_lower", "Fmsy", "Fmsy_upper", "Fp05")),
        Chart(
            "Risk of SSB below Blim",
            F_LABEL,
            "Years with SSB below Blim (%)",
            [Trace(name, "risk_percent", "fbar", _key(name)) for name in risks],
            on_risk,
            x_range=_x_range(every_f, on_risk),
            y_range=(0, 100),
        ),
        fan("Long-term SSB", "ssb", "SSB (t)", [*lines("Fmsy", "Fp05"), Mark("Blim", y=blim)]),
        fan("Long-term recruitment", "recruits", _recruits_label(pairs), lines("Fmsy", "Fp05")),
        _recruitment_chart(scan.draws, pairs, fits, case.candidates, blim),
    ]


def _risk_at(outcome: ScanPoints, f: Array) -> Array:
    """A scan's risk at the values of F of other scans too. Beyond its own, it is that of its survey."""
    scan, survey = outcome.scan, outcome.survey
    if survey is None:
        return scan.risk[:, 0]
    surveyed = np.interp(f, survey.f, survey.risk[:, 0])
    within = (f == 0) | ((f >= scan.f[1]) & (f <= scan.f[-1]))
    return np.where(within, np.interp(f, outcome.curves.f, outcome.curves.risk[:, 0]), surveyed)


def _x_range(f: Array, marks: Sequence[Mark]) -> tuple[float, float] | None:
    """A scan that had to go far for one point would squeeze the others into a corner."""
    end = 2 * max((mark.x for mark in marks if mark.x), default=np.inf)
    return (0.0, end) if end < f[-1] else None


def _key(name: str) -> str:
    return name.lower().replace(" ", "_").replace("-", "_")


def _recruits_label(pairs: Pairs) -> str:
    return f"Recruits at age {pairs.age} (thousands)"


def _recruitment_curves(draws: RecruitmentDraws, pairs: Pairs, fits: Sequence[Fit], seed: int) -> dict[str, Any]:
    corners = [each.curve.b for each in fits if each.curve.model == "segmented" and each.curve.b <= pairs.ssb.max()]
    ssb = np.union1d(np.linspace(0, 1.1 * pairs.ssb.max(), 45), np.array(corners))
    some = RecruitmentDraws(*(column[:BAND_DRAWS] for column in vars(draws).values()))
    expected = some.recruits(ssb).T
    scatter = np.exp(recruitment_deviations(some, 1, np.random.default_rng(seed)))
    columns = {"ssb": ssb} | {_key(each.curve.model): each.curve.recruits(ssb) for each in fits}
    for name, values in (("curves", expected), ("recruits", expected * scatter)):
        for level, column in zip(("p05", "p50", "p95"), np.percentile(values, (5, 50, 95), axis=1), strict=True):
            columns[f"{name}_{level}"] = column
    return columns


def _recruitment_chart(
    draws: RecruitmentDraws, pairs: Pairs, fits: Sequence[Fit], candidates: BlimCandidates, blim: float
) -> Chart:
    bands = [
        Trace(f"90% of {name}", "recruitment", "ssb", f"{name}_p50", "band", f"{name}_p05", f"{name}_p95", colour=0)
        for name in ("recruits", "curves")
    ]
    lines = [
        Trace(f"{TITLES[model]} ({np.mean(draws.model == model):.0%})", "recruitment", "ssb", _key(model), colour=index)
        for index, model in enumerate((each.curve.model for each in fits), 1)
    ]
    return Chart(
        "Stock and recruitment",
        "SSB (t)",
        _recruits_label(pairs),
        [*bands, *lines, Trace("Year classes", "pairs", "ssb", "recruits", "dots", colour=0)],
        candidates.marks(blim),
        "Each line is a model's fit to all pairs, with the share of draws that took that model. The inner band holds "
        f"the draws' curves, and the outer one the recruitment simulated about them. {candidates.favoured()}",
    )
