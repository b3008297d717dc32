"""The `dynamic-pool` analysis: Fmsy, and the Fmelsy that allows for doubt about the stock-recruit curve."""

from dataclasses import replace

from simulations.analyses.dynamic_pool import charts, messages
from simulations.analyses.dynamic_pool.equations import cut_t_moments, fmelsy, fmsy
from simulations.analyses.dynamic_pool.inputs import LARGEST_Q, PoolFit, PoolSettings, fit_pool, freeze_pool
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.basis import Basis
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import LARGEST_VALUE, MAX_AGE
from simulations.data.roles import Role, usually
from simulations.data.standard_points import standard
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.settings import PROJECTED_YEARS, PROJECTIONS_LEFT_OUT, YEARS, Averaging
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, grouped, unpack

_UNCERTAINTY, _COMPARE = "Uncertainty of q", "Other values of F to compare"
SETTINGS = (
    Setting(
        "m",
        "float",
        None,
        "Natural mortality M",
        "Per year. Leave blank to use the mean over the recruited ages.",
        1e-3,
        10,
    ),
    Setting(
        "recruitment_age",
        "float",
        None,
        "Age of recruitment",
        "All fish of this age and older have the same F. Leave blank to use the first age at which F is at least "
        "half of its maximum.",
        0,
        MAX_AGE,
    ),
    Setting(
        "a0",
        "float",
        None,
        "Age at zero weight, a0",
        "The age at which a straight line through weight at age reaches zero. Leave blank to fit it to the stock "
        "weights.",
        -MAX_AGE,
        MAX_AGE,
    ),
    Setting(
        "p",
        "float",
        None,
        "Cushing's p",
        "The biomass of recruits is p B^q, with both biomasses in thousand tonnes. Leave blank to fit p to the data.",
        1e-9,
        1e9,
    ),
    Setting("q", "float", None, "Cushing's q", "Leave blank to fit it to SSB and recruits.", 0, LARGEST_Q),
    Setting(
        "q_variance",
        "float",
        None,
        "Variance of q",
        "The variance of the q that you enter. It is needed for Fmelsy.",
        1e-10,
        100,
        group=_UNCERTAINTY,
    ),
    Setting(
        "pairs",
        "int",
        None,
        "Stock-recruit pairs",
        "The number of pairs to which the q that you enter was fitted.",
        3,
        1000,
        group=_UNCERTAINTY,
    ),
    Setting(
        "beta_mean",
        "float",
        None,
        "Mean of the beta distribution (m)",
        "Give this and its variance to set the distribution of q directly.",
        1e-3,
        LARGEST_Q,
        group=_UNCERTAINTY,
    ),
    Setting(
        "beta_variance",
        "float",
        None,
        "Variance of the beta distribution (v)",
        "Leave blank to derive both from a Student's t distribution around q, truncated to 0 < q < 1.",
        1e-10,
        0.25,
        group=_UNCERTAINTY,
    ),
    Setting(
        "f01",
        "float",
        None,
        "F0.1",
        "Enter a value from another analysis to see its yield and biomass.",
        1e-6,
        10,
        group=_COMPARE,
        role=Role.F_TARGET,
    ),
    Setting(
        "fmax",
        "float",
        None,
        "Fmax",
        "Enter a value from another analysis to see its yield and biomass.",
        1e-6,
        10,
        group=_COMPARE,
        role=Role.F_TARGET,
    ),
    Setting("f", "floats", None, "Any other F", "A list, such as 0.1, 0.2.", 1e-6, F_LIMIT, group=_COMPARE),
    replace(
        YEARS, help="Parameters that are left blank are estimated from this number of the latest years that have an F."
    ),
)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_pool(inputs, unpack(PoolSettings, settings), unpack(Averaging, settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    pool_settings = unpack(PoolSettings, settings)
    pool_fit = fit_pool(frozen, pool_settings, unpack(Averaging, settings))
    pool, moments = pool_fit.pool, _moments_of_q(pool_fit, pool_settings)
    table = messages.parameters_table(
        pool_fit, pool_settings, moments, {setting.name: setting.label for setting in SETTINGS}
    )
    fit_curves, fit_figures = charts.fits(pool_fit, moments)
    no_ceiling = messages.no_ceiling_doubt(pool_fit)
    if no_ceiling is not None:
        points = [Point(name, None, note=no_ceiling.problem) for name in ("Fmsy", "Fmelsy")]
        return Result(
            points,
            curves=fit_curves,
            charts=fit_figures,
            tables=[table],
            warnings=[no_ceiling, *pool_fit.warnings],
            notes=pool_fit.notes,
        )
    if not 1 / LARGEST_VALUE < pool.biomass(0) < LARGEST_VALUE:
        raise InputError(
            f"With p = {pool.p:.4g} and q = {pool.q:.4g} the unfished biomass is not realistic. Check them: p is for "
            "biomass in thousand tonnes.",
            code="out-of-range",
            setting="p",
        )
    rising = (
        "Yield rises with F without a peak: recruitment does not fall, and the gain from growth is less than the "
        "loss from M."
    )
    points = [messages.point("Fmsy", pool, fmsy(pool.m, pool.k, pool.q), rising)]
    if moments is None:
        reason = "It needs the uncertainty of q: give `q_variance` and `pairs`, or beta_mean and beta_variance."
        points.append(messages.point("Fmelsy", pool, None, reason))
    else:
        reason = "So much of q's distribution lies near 1 that the expected log yield has no peak above an F of 0."
        points.append(messages.point("Fmelsy", pool, fmelsy(pool.m, pool.k, *moments), reason))

    compared = [(point.name, point.value) for point in points[::-1]]
    compared += [
        ("F0.1", pool_settings.f01),
        ("Fmax", pool_settings.fmax),
        *((f"F = {f:g}", f) for f in pool_settings.f or ()),
    ]
    rates = {name: f for name, f in compared if f is not None}
    curves, figures = charts.equilibrium(pool, rates)
    return Result(
        points,
        curves=curves | fit_curves,
        charts=figures + fit_figures,
        tables=[messages.rates_table(pool, rates), table],
        warnings=[*pool_fit.warnings, *messages.extrapolation(pool_fit, points)],
        notes=[*pool_fit.notes, "F is the same at every recruited age, and the biomass is that of all recruited fish."],
    )


def _moments_of_q(pool_fit: PoolFit, pool_settings: PoolSettings) -> tuple[float, float] | None:
    """The mean and variance of q's beta distribution, or None if nothing is known of its uncertainty."""
    if pool_settings.beta_mean and pool_settings.beta_variance:
        return pool_settings.beta_mean, pool_settings.beta_variance
    slope = pool_fit.slope
    return None if slope is None else cut_t_moments(slope.estimate, slope.variance, slope.pairs)


def _had_no_ceiling(then: Frozen, now: Frozen) -> bool:
    pool_fit = fit_pool(then.inputs, unpack(PoolSettings, then.settings), unpack(Averaging, then.settings))
    return messages.no_ceiling_doubt(pool_fit) is not None


ANALYSIS = Analysis(
    name="dynamic-pool",
    title="Dynamic pool and Fmelsy",
    summary="Fmsy in Thompson's dynamic pool model, and the lower F that allows for uncertainty in recruitment.",
    needs="Its parameters as settings, or the F, M, weights, maturity and stock numbers to fit them to.",
    settings=(*SETTINGS, *grouped("Years", PROJECTED_YEARS)),
    points={
        "Fmsy": standard(
            "Fmsy",
            "The F of the largest equilibrium yield, if Cushing's q is known.",
            basis=Basis("knife-edge"),
            leads=True,
        ),
        "Fmelsy": PointDefinition(
            "The F of the largest expected log yield, given the uncertainty of q.",
            "Fmelsy",
            Kind.FISHING_PRESSURE,
            basis=Basis("knife-edge"),
            roles=usually(Role.F_TARGET),
            leads=True,
        ),
    },
    precedence=40,
    freeze=freeze,
    compute=compute,
    corrections=(
        PROJECTIONS_LEFT_OUT,
        Correction(
            "0.2.0",
            "A fit that differs from the observed SSB by a factor of more than a million gives no reference points.",
            _had_no_ceiling,
        ),
    ),
)
