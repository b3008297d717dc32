"""The parameters of the dynamic pool model: those given as settings, and the rest fitted from the assessment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simulations.analyses.dynamic_pool.equations import Pool, weight_line
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import Pairs, freeze_history, stock_recruit_pairs
from simulations.population.recruitment.fitting import boundary_note, fewest_pairs, fit

LARGEST_Q = 0.99
_NEEDED = ("m", "recruitment_age", "a0", "p", "q")


@dataclass(frozen=True)
class Given:
    """The settings, by the same names. A parameter that is None comes from the assessment."""

    m: float | None
    recruitment_age: float | None
    a0: float | None
    p: float | None
    q: float | None
    q_variance: float | None
    pairs: int | None
    beta_mean: float | None
    beta_variance: float | None
    f01: float | None
    fmax: float | None
    f: Sequence[float] | None

    @property
    def names(self) -> set[str]:
        return {name for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Slope:
    """The estimate of q with its variance. Unlike the model's q, it may lie outside 0 to 1."""

    estimate: float
    variance: float
    pairs: int


@dataclass
class Parameters:
    """The model, what is known of q's uncertainty, and whatever was fitted to get them."""

    pool: Pool
    slope: Slope | None
    pairs: Pairs | None = None
    # Tonnes that recruit at the age of recruitment, for each thousand recruits of the assessment's first age.
    recruit_weight: float = np.nan
    weights: dict[str, Array] | None = None
    warnings: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def freeze_pool(inputs: Inputs, given: Given, averaging: Averaging) -> Inputs:
    _check(given)
    missing = [name for name in _NEEDED if name not in given.names]
    frozen = Inputs()
    if missing:
        try:
            weights = ["stock_wt"] if {"a0", "p"} & set(missing) else []
            frozen = freeze_biology(inputs, averaging, require=weights, optional=["mat"] if weights else [])
            frozen = freeze_history(inputs, frozen) if "p" in missing else frozen
        except InputError as error:
            raise InputError(f"Give {', '.join(missing)} in the settings, or the data to fit them. {error}") from None
    elif given.a0 is not None and given.recruitment_age is not None and given.a0 >= given.recruitment_age:
        raise _weightless(given.a0, given.recruitment_age)
    return frozen


def _check(given: Given) -> None:
    if given.p is not None and given.q is None:
        raise InputError("p means nothing without the q that it was fitted with: give both, or leave p blank.")
    if given.q is None and given.names & {"q_variance", "pairs"}:
        raise InputError("q_variance and pairs describe a given q: give it too, or leave them blank.")
    for pair in ({"q_variance", "pairs"}, {"beta_mean", "beta_variance"}):
        if len(pair & given.names) == 1:
            raise InputError(f"Give both {' and '.join(sorted(pair))}, or neither.")
    if (
        given.beta_mean
        and given.beta_variance
        and given.beta_variance >= (most := given.beta_mean * (1 - given.beta_mean))
    ):
        raise InputError(f"beta_variance: with this mean, a beta distribution's variance is below {most:.4g}")


def _weightless(a0: float, age: float) -> InputError:
    return InputError(
        f"Recruits would weigh nothing: the line of weight at age reaches zero at a0 = {a0:.3g}, which is not below "
        f"the age of recruitment, {age:g}. Give a lower a0 or a higher recruitment_age."
    )


def parameters(frozen: Inputs, given: Given, averaging: Averaging) -> Parameters:
    slope = None
    if given.q is not None and given.q_variance and given.pairs:
        slope = Slope(given.q, given.q_variance, given.pairs)
    found = Parameters(Pool(*(getattr(given, name) if name in given.names else np.nan for name in _NEEDED)), slope)
    if not frozen.tables:
        return found
    biology = mean_biology(frozen, averaging)
    # The pool's fish live on without a last age, whatever the assessment's do.
    found.warnings += [doubt for doubt in biology.warnings if doubt.code != "short-life"]
    found.notes += biology.notes
    ages, age = np.array(biology.ages), given.recruitment_age
    if age is None:
        age = int(ages[np.argmax(biology.selectivity >= biology.selectivity.max() / 2)])
        found.notes.append(f"The age of recruitment is {age}, the first with half of the largest F or more.")
    if not ages[0] <= age <= ages[-1]:
        raise InputError(f"recruitment_age: {age:g} lies outside the assessment's ages, {span(biology.ages)}")
    m = given.m or float(biology.m[ages >= age].mean())
    if m == 0:
        raise InputError("The dynamic pool model needs natural mortality above 0.")
    if given.m is None:
        found.notes.append(f"M is the mean over ages {span(ages[ages >= age])}.")
    found.pool = replace(found.pool, m=m, recruitment_age=age)

    if given.a0 is not None and given.a0 >= age:
        raise _weightless(given.a0, age)
    if given.a0 is None or given.p is None:
        weight = _fit_weights(found, biology, given.a0)
        if given.p is None:
            found.recruit_weight = weight * np.exp(-(biology.m * np.clip(age - ages, 0, 1)).sum())
            _fit_recruitment(found, stock_recruit_pairs(frozen), given.q)
            found.warnings += _maturity_gap(biology, age)
    return found


def _fit_weights(found: Parameters, biology: Biology, a0: float | None) -> float:
    """Fit the line to the recruited true ages, and return its weight (kg) at recruitment."""
    assert biology.stock_wt is not None
    ages, age = np.array(biology.ages, dtype=float), found.pool.recruitment_age
    used = (ages >= age) & (ages <= ages[-1] - biology.plus_group) & (biology.stock_wt > 0)
    line = weight_line(ages[used], biology.stock_wt[used], a0) if used.sum() >= 2 else None
    if line is None:
        raise InputError(
            f"A line of weight at age needs stock weights that rise over two or more true ages from {age:g}. Give a "
            "lower recruitment_age, or a0, p and q."
        )
    growth, a0 = line
    if a0 >= age:
        raise _weightless(a0, age)
    found.pool = replace(found.pool, a0=a0)
    weights, fitted = biology.stock_wt[used], growth * (ages[used] - a0)
    found.weights = {"age": ages[used], "weight": weights, "fitted": fitted}
    if abs(fitted[0] / weights[0] - 1) > 0.25:
        problem = (
            f"Weight is far from linear in age: the line gives {fitted[0]:.3g} kg at age {ages[used][0]:g}, where "
            f"the stock weight is {weights[0]:.3g} kg."
        )
        found.warnings.append(caution("weight-not-linear", problem, "Give a0, or use msy, which takes any weights."))
    return growth * (age - a0)


def _fit_recruitment(found: Parameters, pairs: Pairs, q: float | None) -> None:
    pairs.require(fewest_pairs("cushing"))
    found.pairs = pairs
    found.warnings += pairs.warnings
    found.notes += pairs.notes
    log_stock, log_recruits = np.log(pairs.ssb / 1000), np.log(pairs.recruits * found.recruit_weight / 1000)
    if q is None:
        from scipy.stats import linregress

        if np.ptp(log_stock) < 1e-9:
            raise InputError("SSB is the same in every year, so the data say nothing of q. Give it in the settings.")
        cushing = fit("cushing", pairs.ssb, pairs.recruits)
        q, line = float(cushing.curve.b), linregress(log_stock, log_recruits)
        if q > LARGEST_Q:
            raise InputError(
                f"Recruits rise in proportion to SSB or faster (q = {line.slope:.3g}), so the stock has no equilibrium "
                "and no Fmsy. Give q in the settings."
            )
        if cushing.on_boundary:
            q = 0.0
            problem = f"{boundary_note(cushing, pairs.ssb)} With q at 0, Fmsy is the model's Fmax."
            remedy = "Prefer Fmelsy, which allows for a q above 0."
            found.warnings.append(caution("recruitment-boundary", problem, remedy, ["Fmsy"]))
        # Pairs that lie on the curve have no variance; the least allowed stands for none.
        found.slope = Slope(float(line.slope), max(float(np.nan_to_num(line.stderr)) ** 2, 1e-10), len(pairs))
    found.pool = replace(found.pool, p=float(np.exp(np.mean(log_recruits - q * log_stock))), q=q)
    found.notes.append(
        f"Cushing's curve is fitted to {len(pairs)} pairs, with SSB for the stock's biomass. Recruits of age "
        f"{pairs.age}, spawned {pairs.lag} year{'s' * (pairs.lag != 1)} before, reach age "
        f"{found.pool.recruitment_age:g} through natural mortality alone."
    )


def _maturity_gap(biology: Biology, age: float) -> list[Doubt]:
    if biology.mat is None:
        return []
    mature = biology.ages[np.argmax(biology.mat >= biology.mat.max() / 2)]
    if abs(mature - age) < 2:
        return []
    problem = (
        f"The model has all recruited fish spawn, but these recruit at age {age:g} and mature at {mature}. Its biomass "
        "is then not the SSB to which p was fitted, and its yields are doubtful."
    )
    return [caution("maturity-gap", problem, "Use msy, which keeps maturity and selectivity apart.")]
