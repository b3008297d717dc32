"""The Northeast's proxies for SSBmsy and MSY: the medians of a long projection at Fmsy, over its last years."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simulations.analyses.projection.following_rules import following
from simulations.analyses.projection.inputs import ProjectionSetup
from simulations.analyses.projection.measurements import PathSummary
from simulations.analyses.projection.tasks import measure
from simulations.analysis import Spread
from simulations.data.measures import TONNES, Kind
from simulations.data.points import OVER_PATHS, PointDefinition
from simulations.data.roles import Role, usually
from simulations.data.standard_points import standard
from simulations.data.tables import span
from simulations.management.advice_steps import AdviceSteps
from simulations.management.harvest_rules import ConstantF
from simulations.numerics.percentiles import Percentiles
from simulations.random_paths.paths import PathBlock, ProjectionModel
from simulations.random_paths.settings import LONGEST_HORIZON
from simulations.results import Point, Table

LONG_TERM = "long_term"
_YEARS_AVERAGED = 10
# They join the status only once they are adopted, since the F is usually one that is in force already.
LONG_TERM_POINTS = {
    "Fmsy_proxy": PointDefinition(
        "The F used in the long-term projection, as a proxy for Fmsy.",
        "Fmsy proxy",
        Kind.FISHING_PRESSURE,
        roles=usually(Role.F_LIMIT),
    ),
    "Bmsy": standard(
        "Bmsy",
        "The median SSB of a long-term projection at Fmsy.",
        label="SSBmsy",
        status_role=None,
        interval_of=OVER_PATHS,
    ),
    "MSY": standard("MSY", "The median catch of a long-term projection at Fmsy.", interval_of=OVER_PATHS),
}


@dataclass(frozen=True)
class LongTerm:
    """`ssb` is SSBmsy, in the stock's own unit."""

    ssb: float
    points: list[Point]
    table: Table


@dataclass(frozen=True)
class LastYearsAtF:
    """SSB and catch in each of the last years of a projection at a constant F (per year)."""

    passes: ClassVar[int] = 1
    f: float
    length: int

    def __call__(self, block: PathBlock) -> PathSummary:
        ssb, catch = [], []
        for index, year in enumerate(block.run(following(AdviceSteps(ConstantF(self.f))), self.length)):
            if index >= self.length - _YEARS_AVERAGED:
                ssb.append(year.ssb)
                catch.append(year.catch)
        percentiles = {"ssb": Percentiles.of(np.array(ssb)), "catch": Percentiles.of(np.array(catch))}
        return PathSummary(block.path_count, percentiles, {})


def long_term(
    setup: ProjectionSetup, model: ProjectionModel, spread: Spread, progress: tuple[float, float]
) -> LongTerm:
    """`progress` is the run's (0 to 1) before and after this step."""
    f, last_year = setup.values.overfishing_f, setup.assumptions.advice_year + LONGEST_HORIZON - 1
    assert f is not None
    (summary,) = measure(model, [LastYearsAtF(f, setup.length_to(last_year))], spread, progress)
    years = span(range(last_year - _YEARS_AVERAGED + 1, last_year + 1))
    basis = f"The mean of the medians of {years}, at an {setup.f_name} of {f:.4g}."
    points = [Point("Fmsy_proxy", f)]
    rows: list[tuple[str, float, float | None, float | None]] = [("Fmsy proxy (per year)", f, None, None)]
    for name, quantity, unit in (("Bmsy", "ssb", setup.ssb_unit), ("MSY", "catch", TONNES)):
        distribution = summary.percentiles[quantity]
        lower, p5, median, p95, upper = distribution.at([0.025, 0.05, 0.5, 0.95, 0.975]).mean(axis=0).tolist()
        # The years' medians are closely correlated, so their mean is taken to be no more exact than one of them.
        points.append(Point(name, median, unit, basis, lower, upper, error=float(distribution.error(0.5).mean())))
        rows.append((f"{LONG_TERM_POINTS[name].label} ({unit})", median, p5, p95))
    table = Table(
        "Reference points from a long-term projection",
        ("Point", "Median", "5%", "95%"),
        rows,
        caption=f"{basis} Recruits: {setup.recruitment_in(last_year)}.",
        key=LONG_TERM,
    )
    return LongTerm(rows[1][1], points, table)
