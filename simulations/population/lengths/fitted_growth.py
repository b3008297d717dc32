"""Fitting growth to a stock's samples: the default search, its stored form, and when to doubt the result."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from simulations.data.kinds import growth_fit
from simulations.data.kinds.length_frequencies import NAME, LengthFrequencies
from simulations.data.long_table import LongTable
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.population.lengths.elefan import GrowthCurve, Restructured, crowded_share, explained_sum
from simulations.population.lengths.growth_search import QUICK, Bounds, Effort, GrowthSearch, Range, search_growth
from simulations.population.lengths.indicators import length_quantile
from simulations.population.lengths.samples import Samples, class_edges, width_of

USUAL_WINDOW = 5
USUAL_K = (0.1, 4.0)
# As shares of the length that only one fish in a thousand exceeds.
USUAL_LINF = (0.65, 1.4)
# With more classes than this the usual moving average is narrower than a cohort, and too low a K scores best.
_MOST_CLASSES_FOR_USUAL_WINDOW = 45
_MOST_CLASSES = 150
_FEWEST_FISH = 50
# A best value within this share of a bound, or of the range from it, may lie beyond it.
_NEAR_BOUND = 0.02
# Growth is poorly determined if the ends of K's interval are further apart than this ratio.
_WIDE_K = 2.0
# In simulated stocks, fits above this share of crowded peaks mostly had a K far too low, and others seldom did.
_CROWDED = 0.2
_MOST_REMEMBERED = 5_000
_remembered: dict[object, GrowthCurve] = {}


def usual_linf_range(lengths: LengthFrequencies) -> Range:
    large = length_quantile(lengths.midpoints, lengths.counts.sum(axis=0), 0.999)
    return round(USUAL_LINF[0] * large, 3), round(USUAL_LINF[1] * large, 3)


@dataclass(frozen=True)
class Elefan:
    """How growth is fitted: in classes with these `edges` (mm), with this moving average, and within these bounds.

    If samples are pooled, `months` has a row for each month, which is 1 for its samples.
    """

    edges: Array
    window: int
    bounds: Bounds
    months: Array | None = None

    @classmethod
    def of(
        cls,
        lengths: LengthFrequencies,
        bounds: Bounds | None = None,
        window: int | None = None,
        class_width: float | None = None,
    ) -> "Elefan":
        """It refuses samples that ELEFAN cannot use. Without a `window`, fine classes are joined to suit the usual."""
        if not lengths.is_dated:
            message = (
                "Growth can be fitted only to samples that have dates, and some samples have only a year or no date."
            )
            raise InputError(message, code="undated-samples", quantity=NAME)
        samples = Samples.of(lengths)
        months = _months_if_thin(lengths, samples)
        fish = float(np.median(samples.fish if months is None else months @ samples.fish))
        most_classes = _MOST_CLASSES if window else _MOST_CLASSES_FOR_USUAL_WINDOW
        edges = class_edges(lengths, class_width, math.inf if window else fish, most_classes)
        method = cls(edges, window or USUAL_WINDOW, bounds or Bounds(usual_linf_range(lengths), USUAL_K), months)
        if not method.restructured(samples).available > 1e-6:
            message = "No sample has a peak for a growth curve to run through. They may have too few classes."
            raise InputError(message, code="no-peaks", quantity=NAME)
        return method

    def restructured(self, samples: Samples) -> Restructured:
        if self.months is not None:
            samples = samples.pooled(self.months)
        return Restructured.of(samples.times, self.edges, samples.counts_in(self.edges), self.window)

    def fit(self, samples: Samples, effort: Effort | None = None) -> GrowthSearch:
        return search_growth(self.restructured(samples), self.bounds, effort)

    def best_curve(self, samples: Samples, effort: Effort | None = None) -> GrowthCurve:
        """As `fit`, but remembered, since a what-if asks for the same fits after every change of another setting."""
        arrays = (self.edges, samples.edges, samples.times, samples.counts, samples.fish)
        key = hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest(), self.window, self.bounds, effort
        if (curve := _remembered.get(key)) is None:
            if len(_remembered) >= _MOST_REMEMBERED:
                _remembered.clear()
            curve = _remembered[key] = self.fit(samples, effort).best
        return curve

    def refit(self, resampled: Samples) -> GrowthCurve:
        """The whole surface is searched again, since a resample's best curve may lie on a distant peak."""
        return self.best_curve(resampled, QUICK[self.bounds.is_seasonal])

    def stored(self, search: GrowthSearch) -> LongTable:
        """As an input of the kind `growth_fit`."""
        rows: list[tuple[str, float, float | None, float | None]] = [
            (name, min(max(value, least), most), least, most)
            for name, value, (least, most) in zip(growth_fit.CURVE, search.best, self.bounds, strict=True)
        ]
        scoring = zip(growth_fit.SCORING, (width_of(self.edges), self.window, search.explained), strict=True)
        return growth_fit.KIND.table([*rows, *((name, value, None, None) for name, value in scoring)])


def _months_if_thin(lengths: LengthFrequencies, samples: Samples) -> Array | None:
    """The samples of each month, if single samples have too few fish to show peaks and a month has several."""
    months = [sample.label[:7] for sample in lengths.samples]
    if np.median(samples.fish) >= _FEWEST_FISH or len(set(months)) == len(months):
        return None
    return np.array([[month == each for each in months] for month in dict.fromkeys(months)], dtype=float)


def stored_curve(stored: LongTable) -> GrowthCurve:
    values = dict(zip(stored.column("parameter"), stored.column("value"), strict=True))
    return GrowthCurve(*(values[name] for name in growth_fit.CURVE))


def stored_method(stored: LongTable, lengths: LengthFrequencies) -> Elefan | None:
    """The search that gave a stored fit. None if it was made on other samples, on which its curve scores otherwise."""
    rows = {row["parameter"]: row for row in stored.records()}
    bounds = Bounds(*((rows[name]["least"], rows[name]["most"]) for name in growth_fit.CURVE))
    try:
        method = Elefan.of(lengths, bounds, int(rows["window"]["value"]), rows["class_width"]["value"])
    except InputError:
        return None
    score = explained_sum(method.restructured(Samples.of(lengths)), stored_curve(stored))
    return method if math.isclose(score, rows["esp"]["value"], rel_tol=1e-6, abs_tol=1e-9) else None


def curve_doubts(method: Elefan, samples: Samples, curve: GrowthCurve) -> list[Doubt]:
    """Why the best `curve` of a search should not be used as it is."""
    doubts = _bound_doubts(curve, method.bounds)
    least_k, most_k = method.bounds.k
    if least_k < most_k and (share := crowded_share(method.restructured(samples), curve)) >= _CROWDED:
        problem = (
            f"With a K of {curve.k:.2g}, more than one cohort runs through {share:.0%} of the matched peaks. Such "
            "slow growth gets a high score only because it has many cohorts, and the true K may be several times "
            "higher."
        )
        remedy = (
            "In `length-growth`, raise `k_min` to a value that suits the species’ life span, and compare the curves."
        )
        doubts.append(serious("cohorts-crowded", problem, remedy, facts={"k": f"{curve.k:.2g}"}))
    return doubts


def _bound_doubts(curve: GrowthCurve, bounds: Bounds) -> list[Doubt]:
    doubts = []
    for name, symbol, value, (least, most) in zip(("linf", "k"), ("L∞", "K"), curve, bounds, strict=False):
        if least == most:
            continue
        above_least, below_most = math.log(value / least), math.log(most / value)
        if min(above_least, below_most) < _NEAR_BOUND * max(above_least + below_most, 1):
            side, bound = ("min", least) if above_least < below_most else ("max", most)
            problem = f"The best {symbol}, {value:.4g}, is at the bound of the search, {bound:.4g}."
            remedy = (
                f"In `length-growth`, change `{name}_{side}`, or fix `{name}` at a value that is known for the species."
            )
            doubts.append(serious("growth-at-bound", problem, remedy, facts={"parameter": name, "side": side}))
    return doubts


def spread_doubts(drawn_k: Array) -> list[Doubt]:
    """From the K (per year) that was fitted to each resample."""
    low, high = np.quantile(drawn_k, [0.025, 0.975])
    if high <= _WIDE_K * low:
        return []
    problem = (
        f"The samples barely determine growth: when their fish are resampled, K ranges from {low:.2g} to {high:.2g}. "
        "A catch curve’s Z is proportional to K."
    )
    remedy = "Narrow the bounds of `length-growth` using what is known of the species, or use growth from ages or tags."
    return [caution("growth-poorly-determined", problem, remedy, facts={"k": [f"{low:.2g}", f"{high:.2g}"]})]


def warm_up() -> None:
    """Compile the kernel."""
    samples = Restructured.of(np.zeros(1), np.arange(4.0), np.array([[1.0, 5.0, 1.0]]))
    search_growth(samples, Bounds((3.0, 3.0), (1.0, 1.0)), QUICK[False])
