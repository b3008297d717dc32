"""The parameters of the dynamic pool model: those given as settings, and the rest fitted from the assessment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simulations.analyses.dynamic_pool.equations import DynamicPool, weight_line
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
class PoolSettings:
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
    def given_names(self) -> set[str]:
        """The settings that are not blank."""
        return {name for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class ExponentEstimate:
    """The estimate of q with its variance. Unlike the model's q, it may lie outside 0 to 1."""

    estimate: float
    variance: float
    pairs: int


@dataclass
class PoolFit:
    """The model, what is known of q's uncertainty, and whatever was fitted to get them."""

    pool: DynamicPool
    slope: ExponentEstimate | None
    pairs: Pairs | None = None
    # Tonnes that recruit at the age of recruitment, for each thousand recruits of the assessment's first age.
    recruit_weight: float = np.nan
    weights: dict[str, Array] | None = None
    warnings: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def freeze_pool(inputs: Inputs, pool_settings: PoolSettings, averaging: Averaging) -> Inputs:
    """Only those data that the blank parameters are fitted to."""
    _check_settings(pool_settings)
    missing = [name for name in _NEEDED if name not in pool_settings.given_names]
    frozen = Inputs()
    if missing:
        try:
            weights = ["stock_wt"] if {"a0", "p"} & set(missing) else []
            frozen = freeze_biology(inputs, averaging, require=weights, optional=["mat"] if weights else [])
            if "p" in missing:
                frozen = freeze_history(inputs, frozen)
        except InputError as error:
            message = f"Give {', '.join(missing)} in the settings, or the data to fit them. {error}"
            raise error.reworded(message, setting=missing[0]) from None
    elif (
        pool_settings.a0 is not None
        and pool_settings.recruitment_age is not None
        and pool_settings.a0 >= pool_settings.recruitment_age
    ):
        raise _weightless_recruits_error(pool_settings.a0, pool_settings.recruitment_age)
    return frozen


def _check_settings(pool_settings: PoolSettings) -> None:
    if pool_settings.p is not None and pool_settings.q is None:
        raise InputError(
            "A value of p is valid only with the q that was fitted with it. Give both, or leave p blank.",
            code="missing-value",
            setting="q",
        )
    if pool_settings.q is None and pool_settings.given_names & {"q_variance", "pairs"}:
        raise InputError(
            "`q_variance` and `pairs` describe a q that you enter. Enter q too, or leave them blank.",
            code="missing-value",
            setting="q",
        )
    for pair in ({"q_variance", "pairs"}, {"beta_mean", "beta_variance"}):
        blank = pair - pool_settings.given_names
        if len(blank) == 1:
            raise InputError(
                f"Give both {' and '.join(sorted(pair))}, or neither.", code="missing-value", setting=blank.pop()
            )
    if pool_settings.beta_mean and pool_settings.beta_variance:
        largest = pool_settings.beta_mean * (1 - pool_settings.beta_mean)
        if pool_settings.beta_variance >= largest:
            raise InputError(
                f"beta_variance: with this mean, a beta distribution's variance must be below {largest:.4g}",
                code="out-of-range",
                setting="beta_variance",
            )


def _weightless_recruits_error(a0: float, age: float) -> InputError:
    return InputError(
        f"Recruits would weigh nothing: the line of weight at age reaches zero at a0 = {a0:.3g}, which is not below "
        f"the age of recruitment, {age:g}. Give a lower a0 or a higher recruitment_age.",
        code="weightless-recruits",
        setting="a0",
    )


def fit_pool(frozen: Inputs, pool_settings: PoolSettings, averaging: Averaging) -> PoolFit:
    """The model with the parameters that are given, and the others fitted to the frozen data."""
    slope = None
    if pool_settings.q is not None and pool_settings.q_variance and pool_settings.pairs:
        slope = ExponentEstimate(pool_settings.q, pool_settings.q_variance, pool_settings.pairs)
    # A blank parameter is NaN until it has been fitted below.
    given = {name: getattr(pool_settings, name) if name in pool_settings.given_names else np.nan for name in _NEEDED}
    pool_fit = PoolFit(DynamicPool(**given), slope)
    if not frozen.tables:
        return pool_fit
    biology = mean_biology(frozen, averaging)
    # The pool's fish live on without a last age, whatever the assessment's do.
    pool_fit.warnings += [doubt for doubt in biology.warnings if doubt.code != "short-life"]
    pool_fit.notes += biology.notes
    ages, age = np.array(biology.ages), pool_settings.recruitment_age
    if age is None:
        age = int(ages[np.argmax(biology.selectivity >= biology.selectivity.max() / 2)])
        pool_fit.notes.append(
            f"The age of recruitment is {age}, the first age at which F is at least half of its maximum."
        )
    if not ages[0] <= age <= ages[-1]:
        raise InputError(
            f"recruitment_age: {age:g} lies outside the assessment's ages, {span(biology.ages)}",
            code="out-of-range",
            setting="recruitment_age",
        )
    m = pool_settings.m or float(biology.m[ages >= age].mean())
    if m == 0:
        raise InputError(
            "The dynamic pool model needs natural mortality above 0.", code="impossible-value", quantity="m"
        )
    if pool_settings.m is None:
        pool_fit.notes.append(f"M is the mean over ages {span(ages[ages >= age])}.")
    pool_fit.pool = replace(pool_fit.pool, m=m, recruitment_age=age)

    if pool_settings.a0 is not None and pool_settings.a0 >= age:
        raise _weightless_recruits_error(pool_settings.a0, age)
    if pool_settings.a0 is None or pool_settings.p is None:
        weight = _fit_weights(pool_fit, biology, pool_settings.a0)
        if pool_settings.p is None:
            pool_fit.recruit_weight = weight * np.exp(-(biology.m * np.clip(age - ages, 0, 1)).sum())
            _fit_recruitment(pool_fit, stock_recruit_pairs(frozen), pool_settings.q)
            pool_fit.warnings += _maturity_gap(biology, age)
    return pool_fit


def _fit_weights(pool_fit: PoolFit, biology: Biology, a0: float | None) -> float:
    """Fit the line to the recruited true ages, and return its weight (kg) at recruitment."""
    assert biology.stock_wt is not None
    ages, age = np.array(biology.ages, dtype=float), pool_fit.pool.recruitment_age
    last_true_age = ages[-1] - 1 if biology.plus_group else ages[-1]
    is_fitted = (ages >= age) & (ages <= last_true_age) & (biology.stock_wt > 0)
    line = weight_line(ages[is_fitted], biology.stock_wt[is_fitted], a0) if is_fitted.sum() >= 2 else None
    if line is None:
        raise InputError(
            f"A line of weight at age needs stock weights that rise over two or more true ages from {age:g}. Give a "
            "lower recruitment_age, or enter a0, p and q.",
            code="weights-do-not-rise",
            quantity="stock_wt",
        )
    kg_per_year, a0 = line
    if a0 >= age:
        raise _weightless_recruits_error(a0, age)
    pool_fit.pool = replace(pool_fit.pool, a0=a0)
    weights, fitted = biology.stock_wt[is_fitted], kg_per_year * (ages[is_fitted] - a0)
    pool_fit.weights = {"age": ages[is_fitted], "weight": weights, "fitted": fitted}
    if abs(fitted[0] / weights[0] - 1) > 0.25:
        problem = (
            f"Weight is far from linear in age: the line gives {fitted[0]:.3g} kg at age {ages[is_fitted][0]:g}, where "
            f"the stock weight is {weights[0]:.3g} kg."
        )
        pool_fit.warnings.append(
            caution("weight-not-linear", problem, "Enter a0, or use `msy`, which accepts any weights at age.")
        )
    return kg_per_year * (age - a0)


def _fit_recruitment(pool_fit: PoolFit, pairs: Pairs, q: float | None) -> None:
    """Fit p of Cushing's curve, and q too unless it is given, by least squares on the log scale."""
    pairs.require(fewest_pairs("cushing"))
    pool_fit.pairs = pairs
    pool_fit.warnings += pairs.warnings
    pool_fit.notes += pairs.notes
    log_stock, log_recruits = np.log(pairs.ssb / 1000), np.log(pairs.recruits * pool_fit.recruit_weight / 1000)
    if q is None:
        from scipy.stats import linregress

        if np.ptp(log_stock) < 1e-9:
            raise InputError(
                "SSB is the same in every year, so the data contain no information on q. Give it in the settings.",
                code="no-contrast",
                quantity="ssb",
                setting="q",
            )
        cushing = fit("cushing", pairs.ssb, pairs.recruits)
        q, line = float(cushing.curve.b), linregress(log_stock, log_recruits)
        if q > LARGEST_Q:
            raise InputError(
                f"Recruits rise in proportion to SSB or faster (q = {line.slope:.3g}), so the stock has no equilibrium "
                "and no Fmsy. Give q in the settings.",
                code="no-equilibrium",
                setting="q",
            )
        if cushing.on_boundary:
            q = 0.0
            problem = f"{boundary_note(cushing, pairs.ssb)} With q at 0, Fmsy is the model's Fmax."
            remedy = "Prefer Fmelsy, which allows for a q above 0."
            pool_fit.warnings.append(caution("recruitment-boundary", problem, remedy, ["Fmsy"]))
        # Pairs that lie on the curve have no variance; the least allowed stands for none.
        pool_fit.slope = ExponentEstimate(
            float(line.slope), max(float(np.nan_to_num(line.stderr)) ** 2, 1e-10), len(pairs)
        )
    pool_fit.pool = replace(pool_fit.pool, p=float(np.exp(np.mean(log_recruits - q * log_stock))), q=q)
    years = "year" if pairs.lag == 1 else "years"
    pool_fit.notes.append(
        f"Cushing's curve is fitted to {len(pairs)} pairs, with SSB for the stock's biomass. Recruits of age "
        f"{pairs.age}, spawned {pairs.lag} {years} before, reach age "
        f"{pool_fit.pool.recruitment_age:g} through natural mortality alone."
    )


def _maturity_gap(biology: Biology, age: float) -> list[Doubt]:
    if biology.mat is None:
        return []
    maturity_age = biology.ages[np.argmax(biology.mat >= biology.mat.max() / 2)]
    if abs(maturity_age - age) < 2:
        return []
    problem = (
        f"The model assumes that all recruited fish spawn, but in this stock they recruit at age {age:g} and mature "
        f"at {maturity_age}. Its biomass is then not the SSB to which p was fitted, and its yields are doubtful."
    )
    return [caution("maturity-gap", problem, "Use `msy`, which treats maturity and selectivity separately.")]
