"""The recruitment that an MSY analysis rests on, given or fitted, and all the points that follow from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import Biology
from simulations.population.cohort import Cohort
from simulations.population.equilibrium import Costs, Equilibrium, solve_equilibrium
from simulations.population.limits import b_pa
from simulations.population.past import Pairs, has_history, stock_recruit_pairs
from simulations.population.per_recruit_points import Solution
from simulations.population.recruitment import USUAL_MODELS, Curve
from simulations.population.recruitment_fit import Fit, fewest_pairs, fit, fit_resamples, rank_models, resample
from simulations.population.solving import FINE_SCAN
from simulations.settings import Settings
from simulations.tables import Array

# Below this many pairs there is no Fmed and no breakpoint.
FEWEST_PAIRS = fewest_pairs("segmented")
# The points that scale with the size of the stock.
SIZED = ("MSY", "Bmsy", "B0", "B20%", "Fmey", "Fbe")
_TYPED = ("a", "b", "c", "steepness", "R0")
CURVE_SETTINGS = ("model", "leave_out", *_TYPED)
# A fit whose B0 is over this many times any SSB seen is as good as straight, though it lies on no boundary.
_ENDLESS = 1e6
# Where (S/b)^c is above this, a Shepherd curve is a power law, whatever b is.
_PAST_BEND = 1000.0


@dataclass(frozen=True)
class Recruitment:
    """A curve, and what else the points take from the stock's past. Numbers may be arrays over draws.

    `curve` is None where it is given as steepness, which depends on the biology. `fitted` is None for a given curve.
    `no_ceiling` and `no_floor` mark a fit that does not show how large the stock can grow, or where it collapses.
    """

    curve: Curve | None
    pairs: Pairs | None = None
    fitted: Fit | None = None
    segmented: Fit | None = None
    median_survival: float | Array = math.nan
    no_ceiling: bool | Array = False
    no_floor: bool | Array = False

    def curve_for(self, biology: Biology, settings: Settings) -> Curve:
        if self.curve is not None:
            return self.curve
        unit = Curve.from_steepness(settings["steepness"], settings["R0"], 1.0)
        return replace(unit, b=unit.b * Cohort.in_weight(biology).spr(np.zeros((1, 1)))[0])

    def is_endless(self, b0: float | Array) -> bool | Array:
        """Whether a fitted curve puts the unfished SSB absurdly far beyond the data."""
        return self.fitted is not None and self.pairs is not None and b0 > _ENDLESS * self.pairs.ssb.max()

    def stock(self, biology: Biology, settings: Settings) -> Equilibrium:
        return Equilibrium(Cohort.in_weight(biology), self.curve_for(biology, settings))


def is_given(settings: Settings) -> bool:
    return any(settings[name] is not None for name in _TYPED)


def given_curve(settings: Settings) -> Curve | None:
    """The curve of the typed parameters, or None for steepness. Refuses a set that is not one whole curve."""
    model, typed = settings["model"], [settings[name] for name in "abc"]
    if settings["steepness"] is None and settings["R0"] is None:
        if model is None:
            raise InputError("model: choose the recruitment curve that a, b or c belong to")
        return Curve.given(model, *typed)
    if settings["steepness"] is None or settings["R0"] is None:
        raise InputError("Give both steepness and R0, or neither.")
    if model not in (None, "beverton-holt") or typed != [None] * 3:
        raise InputError("Steepness and R0 define a Beverton-Holt curve: leave out a, b, c and any other model.")
    Curve.from_steepness(settings["steepness"], settings["R0"], 1.0)
    return None


def checked_pairs(frozen: Inputs, settings: Settings) -> Pairs | None:
    """The SSB-recruit pairs, if there are any. Refuses too few for the fit that the settings ask for."""
    pairs = stock_recruit_pairs(frozen, settings["leave_out"] or ()) if has_history(frozen) else None
    if not is_given(settings):
        if pairs is None:
            raise InputError("There is no stock and recruitment data to fit a curve to.")
        pairs.require(fewest_pairs(settings["model"] or USUAL_MODELS[0]))
    return pairs


def recruitment_of(frozen: Inputs, settings: Settings) -> Recruitment:
    """The given curve, else the fit of the chosen model, else the best of the usual three by AICc."""
    pairs = checked_pairs(frozen, settings)
    found = Recruitment(given_curve(settings) if is_given(settings) else None, pairs)
    if pairs is None:
        return found
    if len(pairs) >= FEWEST_PAIRS:
        found = replace(
            found,
            segmented=fit("segmented", pairs.ssb, pairs.recruits),
            median_survival=float(np.median(pairs.recruits / pairs.ssb)),
        )
    if is_given(settings):
        return found
    models = [settings["model"]] if settings["model"] else USUAL_MODELS
    return with_fit(found, rank_models(pairs.ssb, pairs.recruits, models)[0])


def with_fit(recruitment: Recruitment, fitted: Fit) -> Recruitment:
    """A fit on a boundary stops at an arbitrary small or large b, which must not show in any point."""
    assert recruitment.pairs is not None
    curve, ssb = fitted.curve, recruitment.pairs.ssb
    no_ceiling, no_floor = False, False
    if curve.model == "ricker":
        no_ceiling = fitted.on_boundary
    elif curve.model == "cushing":
        no_ceiling = fitted.on_boundary & (curve.b > 0.5)
    elif curve.model in ("beverton-holt", "shepherd"):
        no_ceiling, no_floor = fitted.on_boundary & (curve.b > ssb.max()), fitted.on_boundary & (curve.b < ssb.min())
    if curve.model == "beverton-holt":
        curve = replace(curve, b=np.where(no_floor, 0.0, curve.b))
    return replace(recruitment, curve=curve, fitted=fitted, no_ceiling=no_ceiling, no_floor=no_floor)


def resampled(recruitment: Recruitment, draws: int, rng: np.random.Generator) -> Recruitment:
    """The same model refitted to each of many resamples of the pairs. A given curve stays as it is."""
    pairs = recruitment.pairs
    if pairs is None or not len(pairs):
        return recruitment
    counts = resample(len(pairs), draws, rng)
    if recruitment.segmented is not None:
        survival = np.tile(pairs.recruits / pairs.ssb, draws).repeat(counts.ravel().astype(int))
        recruitment = replace(
            recruitment,
            segmented=fit_resamples("segmented", pairs.ssb, pairs.recruits, counts),
            median_survival=np.median(survival.reshape(counts.shape), axis=1),
        )
    if recruitment.fitted is None:
        return recruitment
    return with_fit(recruitment, fit_resamples(recruitment.fitted.curve.model, pairs.ssb, pairs.recruits, counts))


def costs_of(settings: Settings) -> Costs | None:
    return None if settings["cost"] is None else Costs(settings["cost"], settings["fixed_cost"])


def priced(biology: Biology, settings: Settings) -> Biology:
    """The biology with the one price of the settings, if there is one, at every age."""
    price = settings["price"]
    return biology if price is None else replace(biology, price=np.full(len(biology.ages), price))


def solve_msy(biology: Biology, recruitment: Recruitment, settings: Settings, scan: Array = FINE_SCAN) -> Solution:
    """Every point of the analysis, as an array over the draws of the biology and of recruitment."""
    curve = recruitment.curve_for(biology, settings)
    solution = solve_equilibrium(
        priced(biology, settings), curve, recruitment.median_survival, costs_of(settings), scan
    )
    values = dict(solution.values)
    sizeless = np.logical_or(recruitment.no_ceiling, recruitment.is_endless(values["B0"]))
    for name in values.keys() & SIZED:
        values[name] = np.where(sizeless, np.nan, values[name])
    if curve.model == "shepherd" and recruitment.fitted is not None:
        # Above the data the bend has an arbitrary shape c, and below them an arbitrary place b. So has a peak there.
        in_bend = values["Bmsy"] < curve.b * _PAST_BEND ** (1 / curve.c)
        arbitrary = np.where(recruitment.no_floor, in_bend, recruitment.no_ceiling)
        for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy"):
            values[name] = np.where(arbitrary, np.nan, values[name])
    values["Fcrash"] = np.where(recruitment.no_floor, np.nan, values["Fcrash"])
    seen = () if recruitment.pairs is None else recruitment.pairs.all_ssb.values
    b_loss = min(seen, default=math.nan)
    b_lim = _blim(recruitment, settings, b_loss)
    limits = {"Bloss": b_loss, "Blim": b_lim, "Bpa": b_pa(b_lim, settings["sigma"])}
    values |= {name: np.full_like(values["Fmsy"], value) for name, value in limits.items()}
    return Solution(values, solution.peaks)


def has_fitted_blim(settings: Settings) -> bool:
    """Whether Blim is the breakpoint of a fitted curve, and not typed in or Bloss."""
    given_breakpoint = settings["model"] == "segmented" and settings["b"] is not None
    return settings["blim"] is None and settings["blim_from"] == "breakpoint" and not given_breakpoint


def _blim(recruitment: Recruitment, settings: Settings, b_loss: float) -> float | Array:
    if has_fitted_blim(settings):
        return math.nan if recruitment.segmented is None else recruitment.segmented.curve.b
    if settings["blim"] is not None:
        return float(settings["blim"])
    return b_loss if settings["blim_from"] == "bloss" else float(settings["b"])
