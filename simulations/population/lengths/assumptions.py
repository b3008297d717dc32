"""Where an analysis of lengths gets its growth and M, and how uncertain it takes them to be."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from simulations.analysis import Spread
from simulations.data.kinds import growth_fit, length_frequencies, life_history
from simulations.data.kinds.life_history import PARAMETERS, Estimate, LifeHistory
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.numerics.lognormal import sigma_of_cv
from simulations.population.biology.life_history import freeze_life_history, life_history_of
from simulations.population.biology.natural_mortality import ESTIMATORS, Estimator, estimates_of_m
from simulations.population.lengths.draws import GROUP, LogSds, UncertainLifeHistory
from simulations.population.lengths.elefan import GrowthCurve
from simulations.population.lengths.fitted_growth import Elefan, curve_doubts, stored_curve, stored_method
from simulations.population.lengths.indicators import USUAL_M_OVER_K, length_quantile
from simulations.population.lengths.samples import Samples
from simulations.results import ASSUMPTIONS, Table
from simulations.settings import Setting, Settings

# In %, for a value that states none. That of M is Hamel and Cope's (2022), and the others are our own choice.
USUAL_CVS = {"linf": 5.0, "k": 15.0, "m": 32.0, "l50": 5.0}
_CV_OF_USUAL_M_OVER_K = 40.0
# Per year. Where only M/K is known, it serves to space the year classes in the draws.
_USUAL_K = 0.25
# A value that was rounded to four figures, as in a file, is still the same value.
_SAME = 1e-3
# Even without fishing, few stocks have this share of their catch above L∞.
_MOST_ABOVE_LINF = 0.15
# As a share of L∞.
_LEAST_LARGEST = 0.7

_PARAMETER_CVS = tuple(
    Setting(
        f"{name}_cv",
        "float",
        None,
        f"CV of {PARAMETERS[name].symbol} (%)",
        f"Leave blank to use the CV in the life history, or else {cv:g}."
        + (
            " If you enter a value, growth is drawn with this CV instead of being refitted in each draw."
            if name in ("linf", "k")
            else ""
        ),
        0,
        300,
        group=GROUP,
    )
    for name, cv in USUAL_CVS.items()
)
CV_SETTINGS = (
    *_PARAMETER_CVS,
    Setting(
        "recruitment_cv",
        "float",
        60.0,
        "CV of recruitment (%)",
        "The draws allow for strong and weak year classes, which the methods would otherwise mistake for changes in F.",
        0,
        300,
        group=GROUP,
    ),
)


def freeze_lengths(inputs: Inputs, settings: Settings, *, needs_k: bool, also: tuple[str, ...] = ()) -> Inputs:
    """The samples, and the life history's growth, mortality and maturity, and `also` those parameters.

    Growth may be missing only where it can be fitted to the samples.
    """
    frozen = Inputs().keeping(inputs, length_frequencies.NAME)
    lengths, history = frozen.get(length_frequencies.NAME), life_history_of(inputs, settings)
    is_fitted_here = "linf" not in history and "k" not in history and lengths.is_dated
    if is_fitted_here:
        Elefan.of(lengths)
    required = () if is_fitted_here else ("linf", "k") if needs_k else ("linf",)
    for_m = ("temperature",) if "m" in history else ("max_age",)
    frozen = freeze_life_history(
        frozen, inputs, settings, required, ("k", "m", "m_over_k", *for_m, "l50", "l95", *also)
    )
    stored = inputs.get(growth_fit.NAME)
    if stored is not None and _has_growth(history, stored_curve(stored)):
        return frozen.keeping(inputs, growth_fit.NAME)
    return frozen


def _has_growth(history: LifeHistory, curve: GrowthCurve) -> bool:
    pairs = ((history.get("linf"), curve.linf), (history.get("k"), curve.k))
    return all(value is not None and math.isclose(value, fitted, rel_tol=_SAME) for value, fitted in pairs)


@dataclass(frozen=True)
class Assumptions:
    """`history` is the life history, with any growth that was fitted here. `table` lists what `uncertain` holds."""

    history: LifeHistory
    uncertain: UncertainLifeHistory
    table: Table
    warnings: list[Doubt]


class _Mortality(NamedTuple):
    """M, or M/K if it `is_over_k`. `powers` are those of L∞ and K to which M is proportional."""

    estimate: Estimate
    is_over_k: bool = False
    powers: tuple[float, float] = (0.0, 0.0)
    doubt: Doubt | None = None


def assumptions_of(frozen: Inputs, settings: Settings, spread: Spread, *, needs_k: bool) -> Assumptions:
    """Unless the analysis `needs_k`, only the ratio of M to K counts, and a K that is not known is a usual one."""
    history, elefan, warnings = _growth(frozen, settings, spread)
    if settings["linf_cv"] is not None or settings["k_cv"] is not None:
        elefan = None
    mortality = _mortality(history, needs_k)
    estimates = {name: history.estimates[name] for name in USUAL_CVS if name in history} | {"m": mortality.estimate}
    cvs = {
        name: next(cv for cv in (settings[f"{name}_cv"], estimate.cv, USUAL_CVS[name]) if cv is not None)
        for name, estimate in estimates.items()
    }
    k = history.get("k") or _USUAL_K
    uncertain = UncertainLifeHistory(
        history["linf"],
        k,
        mortality.estimate.value * (k if mortality.is_over_k else 1),
        LogSds(*(sigma_of_cv(cvs.get(name, 0) / 100) for name in USUAL_CVS)),
        mortality.powers,
        elefan,
        sigma_of_cv(settings["recruitment_cv"] / 100),
    )
    _refuse_impossible(history, uncertain)
    rows = []
    for name in (name for name in USUAL_CVS if name in estimates):
        label = PARAMETERS["m_over_k" if name == "m" and mortality.is_over_k else name].label
        in_draws = f"Drawn with a CV of {cvs[name]:.3g}%"
        if elefan and name in ("linf", "k"):
            in_draws = "Refitted to each resample"
        elif name == "m" and any(mortality.powers) and not mortality.is_over_k:
            in_draws = f"Calculated from each draw’s growth, and then drawn with a CV of {cvs[name]:.3g}%"
        source = estimates[name].source or "The life history"
        rows.append([label, float(estimates[name].value), source, in_draws if settings["draws"] else "No draws"])
    table = Table("What is assumed", ["Parameter", "Value", "Source", "In the draws"], rows, key=ASSUMPTIONS)
    return Assumptions(history, uncertain, table, [*warnings, *filter(None, [mortality.doubt])])


def _refuse_impossible(history: LifeHistory, best: UncertainLifeHistory) -> None:
    """Values that are each possible may not be so together, and some are known only once growth is fitted."""
    ratio, limits = best.m / best.k, PARAMETERS["m_over_k"]
    if not limits.minimum <= round(ratio, 9) <= limits.maximum:
        message = (
            f"An M of {best.m:.3g} and a K of {best.k:.3g} give an M/K of {ratio:.3g}, which must be "
            f"{limits.minimum:g} to {limits.maximum:g}. Check that both are per year."
        )
        raise InputError(message, code="out-of-range", quantity=life_history.NAME, setting="m")
    if faults := list(life_history.KIND.check(history)):
        raise InputError.listing([life_history.KIND.fault_in("", fault) for fault in faults])


def _growth(frozen: Inputs, settings: Settings, spread: Spread) -> tuple[LifeHistory, Elefan | None, list[Doubt]]:
    lengths, history = frozen.get(length_frequencies.NAME), life_history_of(frozen, settings)
    if "linf" not in history:
        elefan = Elefan.of(lengths)
        (curve,) = spread(best_curve, [(elefan, Samples.of(lengths))], until=0.1)
        fitted = {name: Estimate(getattr(curve, name), source="ELEFAN, in this run") for name in ("linf", "k")}
        problem = "The life history has no growth, so it was fitted here, without seasons and within the usual bounds."
        remedy = "Run `length-growth`, check its score surface, and save its result in the life history."
        doubts = [caution("growth-fitted-here", problem, remedy), *curve_doubts(elefan, Samples.of(lengths), curve)]
        return history.updated(fitted), elefan, doubts
    if (stored := frozen.get(growth_fit.NAME)) is None:
        return history, None, []
    if method := stored_method(stored, lengths):
        return history, method, curve_doubts(method, Samples.of(lengths), stored_curve(stored))
    problem = "The samples have changed since growth was fitted to them, so growth is not refitted in each draw."
    remedy = "Run `length-growth` again, and save its result in the life history."
    return history, None, [caution("growth-from-other-samples", problem, remedy)]


def best_curve(elefan: Elefan, samples: Samples) -> GrowthCurve:
    """The task that fits growth."""
    return elefan.best_curve(samples)


def _mortality(history: LifeHistory, needs_k: bool) -> _Mortality:
    has_k = "k" in history
    if "m_over_k" in history and not (needs_k and "m" in history):
        return _Mortality(history.estimates["m_over_k"], True, (0.0, 1.0))
    if "m" in history and has_k:
        return _Mortality(history.estimates["m"], powers=_powers_behind(history, history["m"]))
    remedy = "Give M, or the maximum age, in the life history."
    if has_k and (needs_k or "max_age" in history):
        estimate = next(iter(estimates_of_m(history).values()))
        powers = _powers_behind(history, estimate.value)
        problem = f"The life history has no M, so {estimate.value:.3g} was estimated from growth, which is imprecise."
        return _Mortality(estimate, False, powers, caution("m-from-growth", problem, remedy) if any(powers) else None)
    problem = f"The life history does not give M/K, so {USUAL_M_OVER_K:g} is assumed. Species range from 0.5 to 3."
    usual = Estimate(USUAL_M_OVER_K, _CV_OF_USUAL_M_OVER_K, "The usual value")
    return _Mortality(usual, True, (0.0, 1.0), caution("m-over-k-assumed", problem, "Give M and K, or M/K."))


def _powers_behind(history: LifeHistory, m: float) -> tuple[float, float]:
    """If a published formula gives this M from this life history, the powers of L∞ and K in it."""
    for estimator in ESTIMATORS.values():
        if (estimate := estimator.estimate(history)) and math.isclose(estimate.value, m, rel_tol=_SAME):
            return _power(estimator, history, "linf"), _power(estimator, history, "k")
    return 0.0, 0.0


def _power(estimator: Estimator, history: LifeHistory, name: str) -> float:
    doubled = history.updated({name: Estimate(2 * history[name])})
    before, after = (estimator.formula(*(each[need] for need in estimator.needs)) for each in (history, doubled))
    return math.log2(after / before)


def linf_doubts(edges: Array, counts: Array, linf: float) -> list[Doubt]:
    """Whether L∞ (mm) suits these `counts` by class. Fish vary, so a few are always longer than L∞."""
    midpoints = (edges[:-1] + edges[1:]) / 2
    above = float(counts[midpoints > linf].sum() / counts.sum())
    largest = length_quantile(midpoints, counts, 0.999)
    if above > _MOST_ABOVE_LINF:
        problem = (
            f"{above:.0%} of the fish are longer than L∞, {linf:.4g} mm. If L∞ is too low, fishing mortality is "
            "underestimated."
        )
        remedy = "Check L∞, and that it is the same kind of length as the samples."
        return [serious("linf-below-lengths", problem, remedy, facts={"share": f"{above:.0%}"})]
    if largest < _LEAST_LARGEST * linf:
        problem = (
            f"Hardly any fish is longer than {largest:.4g} mm, which is {largest / linf:.0%} of L∞. The method "
            "interprets this as heavy fishing, but an L∞ that is too high, or a gear that misses large fish, would "
            "have the same effect."
        )
        remedy = "Check L∞ against the largest fish that were ever seen here."
        return [caution("no-large-fish", problem, remedy, facts={"share": f"{largest / linf:.0%}"})]
    return []
