"""The curves and charts of `stochastic-msy`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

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


class RiskLine(NamedTuple):
    """A scan whose risk is drawn, with its `column` in the curve of risks and its `label` in the legend."""

    column: str
    label: str
    scan_points: ScanPoints


def figures(
    stock: PreparedStock, scan: Scan, risks: Sequence[RiskLine], fits: Sequence[Fit], points: Sequence[Point]
) -> tuple[dict[str, dict[str, Any]], list[Chart]]:
    """Return the curves and the charts. Where there are several `risks`, `scan` is the one with no trigger."""
    pairs, simulation = stock.operating_model.recruitment.pairs, stock.settings.simulation
    blim, yield_name = stock.blim.value, simulation.maximise
    by_f = _percentile_curves(scan, yield_name)
    every_f = np.unique(np.concatenate([line.scan_points.scan.f for line in risks]))
    risk = {line.column: 100 * _risk_at(line.scan_points, every_f) for line in risks}
    curves: dict[str, dict[str, Any]] = {
        "by_f": by_f,
        "risk_percent": {"fbar": every_f, **risk},
        "pairs": {"year_class": pairs.years, "ssb": pairs.ssb, "recruits": pairs.recruits},
        "recruitment": _recruitment_curves(scan.draws, pairs, fits, simulation.seed),
    }

    values = {point.name: point.value for point in points if point.value is not None}
    range_marks = _f_marks(values, ("Fmsy_lower", "Fmsy", "Fmsy_upper", "Fp05"))
    target_marks = _f_marks(values, ("Fmsy", "Fp05"))
    which_scan = " with no trigger" if len(risks) > 1 else ""
    fan_chart = partial(_fan_chart, by_f, caption=f"Calculated from the final years of all draws{which_scan}.")
    charts = [
        fan_chart(yield_name, f"Long-term {yield_name}", f"{yield_name.title()} (t)", range_marks, key="yield"),
        _risk_chart(risks, every_f, values),
        fan_chart("ssb", "Long-term SSB", "SSB (t)", [*target_marks, Mark("Blim", y=blim)], key="ssb"),
        fan_chart("recruits", "Long-term recruitment", _recruits_label(pairs), target_marks, key="recruits"),
        _recruitment_chart(scan.draws, pairs, fits, stock.candidates, blim),
    ]
    return curves, charts


def _percentile_curves(scan: Scan, yield_name: str) -> dict[str, Array]:
    """Return each percentile of each quantity against F. The landings go under `yield_name`."""
    columns = {"fbar": scan.f}
    for quantity, percentiles in scan.percentiles.items():
        name = yield_name if quantity == "landings" else quantity
        for level, column in zip(PERCENTILES, percentiles.T, strict=True):
            columns[f"{name}_p{level:02}"] = column
    return columns


def _f_marks(values: Mapping[str, float], names: Sequence[str]) -> list[Mark]:
    """Mark each of these points that exists with a line. Points at the same F, as after a cap, share one."""
    names_at: dict[float, list[str]] = {}
    for name in names:
        if name in values:
            names_at.setdefault(values[name], []).append(name)
    return [Mark(" = ".join(labels), f) for f, labels in names_at.items()]


def _fan_chart(
    by_f: Mapping[str, Array], quantity: str, title: str, y_label: str, marks: Sequence[Mark], *, caption: str, key: str
) -> Chart:
    median = f"{quantity}_p50"
    traces = [
        Trace("90% of years", "by_f", "fbar", median, "band", f"{quantity}_p05", f"{quantity}_p95", colour=0),
        Trace("50% of years", "by_f", "fbar", median, "band", f"{quantity}_p25", f"{quantity}_p75", colour=0),
        Trace("Median", "by_f", "fbar", median, colour=0),
    ]
    # A few draws without compensation can grow so large that their band would flatten the median.
    top = 5 * by_f[median].max()
    y_range = (0.0, float(top)) if 0 < top < by_f[f"{quantity}_p95"].max() else None
    x_range = _x_range(by_f["fbar"], marks)
    return Chart(title, F_LABEL, y_label, traces, marks, caption, x_range=x_range, y_range=y_range, key=key)


def _risk_chart(risks: Sequence[RiskLine], f: Array, values: Mapping[str, float]) -> Chart:
    marks = _f_marks(values, ("Fmsy",))
    for name, percent in (("Fp05", 5), ("F50", 50), ("Flim", 50)):
        if name in values:
            marks.append(Mark(name, values[name], percent))
    return Chart(
        "Risk of SSB below Blim",
        F_LABEL,
        "Years with SSB below Blim (%)",
        [Trace(line.label, "risk_percent", "fbar", line.column) for line in risks],
        marks,
        x_range=_x_range(f, marks),
        y_range=(0, 100),
        key="risk",
    )


def _risk_at(scan_points: ScanPoints, f: Array) -> Array:
    """Interpolate a scan's risk at each `f`. Outside the values that the scan ran, its survey gives the risk."""
    scan, survey = scan_points.scan, scan_points.survey
    if survey is None:
        return scan.risk[:, 0]
    surveyed = np.interp(f, survey.f, survey.risk[:, 0])
    within = (f == 0) | ((f >= scan.f[1]) & (f <= scan.f[-1]))
    return np.where(within, np.interp(f, scan_points.curves.f, scan_points.curves.risk[:, 0]), surveyed)


def _x_range(f: Array, marks: Sequence[Mark]) -> tuple[float, float] | None:
    """End the axis at twice the highest mark. A scan that went far for one point would squeeze the others together."""
    end = 2 * max((mark.x for mark in marks if mark.x), default=np.inf)
    return (0.0, end) if end < f[-1] else None


def _model_column(model: str) -> str:
    return model.replace("-", "_")


def _recruits_label(pairs: Pairs) -> str:
    return f"Recruits at age {pairs.age} (thousands)"


def _recruitment_curves(draws: RecruitmentDraws, pairs: Pairs, fits: Sequence[Fit], seed: int) -> dict[str, Any]:
    """Return each model's fit against SSB, and percentiles of the draws' curves and of recruits about them."""
    corners = [fit.curve.b for fit in fits if fit.curve.model == "segmented" and fit.curve.b <= pairs.ssb.max()]
    ssb = np.union1d(np.linspace(0, 1.1 * pairs.ssb.max(), 45), np.array(corners))
    band_draws = RecruitmentDraws(*(column[:BAND_DRAWS] for column in vars(draws).values()))
    expected = band_draws.recruits(ssb).T
    scatter = np.exp(recruitment_deviations(band_draws, 1, np.random.default_rng(seed)))
    columns = {"ssb": ssb} | {_model_column(fit.curve.model): fit.curve.recruits(ssb) for fit in fits}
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
        Trace(
            f"{TITLES[model]} ({np.mean(draws.model == model):.0%})",
            "recruitment",
            "ssb",
            _model_column(model),
            colour=index,
        )
        for index, model in enumerate((fit.curve.model for fit in fits), 1)
    ]
    return Chart(
        "Stock and recruitment",
        "SSB (t)",
        _recruits_label(pairs),
        [*bands, *lines, Trace("Year classes", "pairs", "ssb", "recruits", "dots", colour=0)],
        candidates.marks(blim),
        "Each line is a model's fit to all stock-recruit pairs, with the share of draws that selected that model. "
        "The inner band shows the curves of the draws, and the outer band shows the recruitment simulated around "
        f"them. {candidates.favoured()}",
        key="stock_recruit",
    )
