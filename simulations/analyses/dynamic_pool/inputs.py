"""The parameters of the dynamic pool model: those given as settings, and the rest fitted from the assessment."""

from dataclasses import dataclass, field, replace

import numpy as np

from simulations.analyses.dynamic_pool.equations import Pool, weight_line
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import Averaging, Biology, freeze_biology, mean_biology
from simulations.population.past import Pairs, freeze_history, stock_recruit_pairs
from simulations.population.recruitment_fit import boundary_note, fewest_pairs, fit
from simulations.settings import Settings, unpack
from simulations.tables import Array, span

LARGEST_Q = 0.99
_NEEDED = ("m", "recruitment_age", "a0", "p", "q")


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
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    _check(settings)
    missing = [name for name in _NEEDED if settings[name] is None]
    frozen = Inputs()
    if missing:
        try:
            weights = ["stock_wt"] if {"a0", "p"} & set(missing) else []
            frozen = freeze_biology(
                inputs, unpack(Averaging, settings), require=weights, optional=["mat"] if weights else []
            )
            frozen = freeze_history(inputs, frozen) if "p" in missing else frozen
        except InputError as error:
            raise InputError(f"Give {', '.join(missing)} in the settings, or the data to fit them. {error}") from None
    elif settings["a0"] >= settings["recruitment_age"]:
        raise _weightless(settings["a0"], settings["recruitment_age"])
    return frozen


def _check(settings: Settings) -> None:
    given = {name for name, value in settings.items() if value is not None}
    if "p" in given and "q" not in given:
        raise InputError("p means nothing without the q that it was fitted with: give both, or leave p blank.")
    if "q" not in given and given & {"q_variance", "pairs"}:
        raise InputError("q_variance and pairs describe a given q: give it too, or leave them blank.")
    for pair in ({"q_variance", "pairs"}, {"beta_mean", "beta_variance"}):
        if len(pair & given) == 1:
            raise InputError(f"Give both {' and '.join(sorted(pair))}, or neither.")
    if "beta_mean" in given and settings["beta_variance"] >= (
        most := settings["beta_mean"] * (1 - settings["beta_mean"])
    ):
        raise InputError(f"beta_variance: with this mean, a beta distribution's variance is below {most:.4g}")


def _weightless(a0: float, age: float) -> InputError:
    return InputError(
        f"Recruits would weigh nothing: the line of weight at age reaches zero at a0 = {a0:.3g}, which is not below "
        f"the age of recruitment, {age:g}. Give a lower a0 or a higher recruitment_age."
    )


def parameters(frozen: Inputs, settings: Settings) -> Parameters:
    slope = None if settings["pairs"] is None else Slope(settings["q"], settings["q_variance"], settings["pairs"])
    found = Parameters(Pool(*(np.nan if settings[name] is None else settings[name] for name in _NEEDED)), slope)
    if not frozen.tables:
        return found
    biology = mean_biology(frozen, unpack(Averaging, settings))
    found.warnings += biology.warnings
    found.notes += biology.notes
    ages, age = np.array(biology.ages), settings["recruitment_age"]
    if age is None:
        age = int(ages[np.argmax(biology.selectivity >= biology.selectivity.max() / 2)])
        found.notes.append(f"The age of recruitment is {age}, the first with half of the largest F or more.")
    if not ages[0] <= age <= ages[-1]:
        raise InputError(f"recruitment_age: {age:g} lies outside the assessment's ages, {span(biology.ages)}")
    m = settings["m"] or float(biology.m[ages >= age].mean())
    if m == 0:
        raise InputError("The dynamic pool model needs natural mortality above 0.")
    if settings["m"] is None:
        found.notes.append(f"M is the mean over ages {span(ages[ages >= age])}.")
    found.pool = replace(found.pool, m=m, recruitment_age=age)

    if settings["a0"] is not None and settings["a0"] >= age:
        raise _weightless(settings["a0"], age)
    if settings["a0"] is None or settings["p"] is None:
        weight = _fit_weights(found, biology, settings["a0"])
        if settings["p"] is None:
            found.recruit_weight = weight * np.exp(-(biology.m * np.clip(age - ages, 0, 1)).sum())
            _fit_recruitment(found, stock_recruit_pairs(frozen), settings["q"])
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
            f"A line of weight at age needs stock weights that rise over two or more true ages from {age:g}."
        )
    growth, a0 = line
    if a0 >= age:
        raise _weightless(a0, age)
    found.pool = replace(found.pool, a0=a0)
    weights, fitted = biology.stock_wt[used], growth * (ages[used] - a0)
    found.weights = {"age": ages[used], "weight": weights, "fitted": fitted}
    if abs(fitted[0] / weights[0] - 1) > 0.25:
        found.warnings.append(
            f"Weight is far from linear in age: the line gives {fitted[0]:.3g} kg at age {ages[used][0]:g}, where "
            f"the stock weight is {weights[0]:.3g} kg."
        )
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
            found.warnings.append(f"{boundary_note(cushing, pairs.ssb)} With q at 0, Fmsy is the model's Fmax.")
        # Pairs that lie on the curve have no variance; the least allowed stands for none.
        found.slope = Slope(float(line.slope), max(float(np.nan_to_num(line.stderr)) ** 2, 1e-10), len(pairs))
    found.pool = replace(found.pool, p=float(np.exp(np.mean(log_recruits - q * log_stock))), q=q)
    found.notes.append(
        f"Cushing's curve is fitted to {len(pairs)} pairs, with SSB for the stock's biomass. Recruits of age "
        f"{pairs.age} reach age {found.pool.recruitment_age:g} through natural mortality alone."
    )


def _maturity_gap(biology: Biology, age: float) -> list[str]:
    if biology.mat is None:
        return []
    mature = biology.ages[np.argmax(biology.mat >= biology.mat.max() / 2)]
    if abs(mature - age) < 2:
        return []
    return [
        f"The model has all recruited fish spawn, but these recruit at age {age:g} and mature at {mature}. Its biomass "
        "is then not the SSB to which p was fitted, and its yields are doubtful."
    ]
