"""The task that simulates one mix of two runs.

Every mix meets the same random numbers, laid out so that they mean the same in both runs: a year that both resample has
the same place in each, and a year class that both fit is drawn into the same resamples. What is left between two mixes
is then nearly all due to the causes in which they differ.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels, best_curves
from simulations.analyses.stochastic_msy.estimates import blim_shares
from simulations.analyses.stochastic_msy.ices_procedure import IcesScans
from simulations.analyses.stochastic_msy.inputs import PreparedStock
from simulations.analyses.stochastic_msy.long_term import draw_noise
from simulations.analyses.stochastic_msy.points import ScanPoints, read_points
from simulations.analyses.stochastic_msy.scan import DrawnPaths, OperatingModel, Scan
from simulations.analyses.stochastic_msy.search import SoughtPoints, refined
from simulations.data.tables import Array
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0

# Beyond this many rows, the years of two long spans have only nearly equal shares of them.
_MOST_ROWS = 1000


def paired_rows(earlier: Sequence[int], later: Sequence[int]) -> list[tuple[int, int]]:
    """Pairs of positions in two runs' lists of years.

    Each run's years are equally common among the pairs, and a year that both runs have meets itself where it can.
    """
    count = min(math.lcm(len(earlier), len(later)), _MOST_ROWS)
    earlier_counts, later_counts = (
        Counter(years[row * len(years) // count] for row in range(count)) for years in (earlier, later)
    )
    shared = list((earlier_counts & later_counts).elements())
    earlier_years = [*shared, *(earlier_counts - later_counts).elements()]
    later_years = [*shared, *(later_counts - earlier_counts).elements()]
    return [
        (earlier.index(earlier_year), later.index(later_year))
        for earlier_year, later_year in zip(earlier_years, later_years, strict=True)
    ]


def paired_resamples(fitted: Sequence[int], of_both: Sequence[int], count: int, rng: np.random.Generator) -> Array:
    """How often each of the year classes `fitted` (columns) is drawn into each of `count` resamples (rows).

    A resample takes the first of its year classes that come in one random sequence of those `of_both` runs.
    """
    picks = rng.integers(len(of_both), size=(count, 4 * len(of_both) + 40))
    is_fitted = np.isin(of_both, fitted)
    taken = is_fitted[picks] & (np.cumsum(is_fitted[picks], axis=1) <= len(fitted))
    cells = (picks + len(of_both) * np.arange(count)[:, None])[taken]
    return np.bincount(cells, minlength=count * len(of_both)).reshape(count, -1)[:, is_fitted].astype(float)


@dataclass
class MixScanner:
    """The `Scanner` of a mix. It works in its own process, and starts each kind of scan from fixed `targets` of F."""

    targets: Mapping[SoughtPoints, Array]
    year_classes: Sequence[int]
    draws: int
    seed: int
    fitted: dict[RecruitmentModels, RecruitmentDraws] = field(default_factory=dict)

    def find(self, model: OperatingModel, sought: SoughtPoints, until: float) -> ScanPoints:
        scan = self._paths(model).scan
        # The peak is settled first, so that values of F that are added for the sake of risk cannot move it.
        with_peak = refined(read_points(scan(self.targets[sought])), SoughtPoints(sought.peak, ()), scan)
        with_risks = refined(with_peak, SoughtPoints(False, sought.risks), scan)
        return replace(with_peak, fp05=with_risks.fp05, f50=with_risks.f50) if sought.peak else with_risks

    def at(self, model: OperatingModel, targets: Array, until: float) -> Scan:
        return self._paths(model).scan(targets)

    def _paths(self, model: OperatingModel) -> DrawnPaths:
        for_curves, for_noise = np.random.default_rng(self.seed).spawn(2)
        recruitment = model.recruitment
        if recruitment not in self.fitted:
            counts = paired_resamples(recruitment.pairs.years, self.year_classes, self.draws, for_curves)
            self.fitted[recruitment] = best_curves(recruitment, counts)
        draws = self.fitted[recruitment]
        return DrawnPaths(model, draws, draw_noise(model.projection, draws, for_noise))


def solve_mix(stock: PreparedStock, scanner: MixScanner) -> dict[str, Array]:
    """The task. A mix with no F at its Fbar ages has no points."""
    if not np.isfinite(stock.operating_model.projection.biology.selectivity).all():
        return {}
    return replicated_points(stock, stock.solve(replace(scanner, fitted={})))


def replicated_points(stock: PreparedStock, scans: IcesScans | ScanPoints) -> dict[str, Array]:
    """Each point's estimate and then its replicates, which are not finite where it does not exist."""
    main = scans.advice if isinstance(scans, IcesScans) else scans
    points = {
        "Fmsy": main.fmsy,
        "Fmsy_lower": main.lower,
        "Fmsy_upper": main.upper,
        "MSY": main.curves.at(main.curves.landings, main.fmsy),
        "Bmsy": main.curves.at(main.curves.ssb, main.fmsy),
        "Fp05": main.fp05,
        "F50": main.f50,
        "Blim": np.full_like(main.fmsy, stock.blim.value),
        BLIM_OVER_B0: blim_shares(stock.blim.value, main),
    }
    if not isinstance(scans, IcesScans):
        return points
    trigger = scans.trigger
    if trigger.origin == "simulated" and trigger.simulated is not None:
        points["MSYBtrigger"] = trigger.simulated
    else:
        points["MSYBtrigger"] = np.full_like(main.fmsy, trigger.value)
    points["Bpa"] = np.full_like(main.fmsy, scans.bpa)
    points["Fpa"] = scans.fpa
    if scans.for_flim:
        points["Flim"] = scans.for_flim.f50
    return points
