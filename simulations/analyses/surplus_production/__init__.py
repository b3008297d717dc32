"""The `surplus-production` analysis: Schaefer's or Fox's model, fitted to catch with CPUE or effort."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from simulations.align import line_up
from simulations.analyses.surplus_production import charts
from simulations.analyses.surplus_production.equations import MODELS, R_RANGE, Fishery, Fits, bootstrap, optimum
from simulations.analysis import Analysis, Spread
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.past import stock_history
from simulations.quantities import describe
from simulations.results import PER_YEAR, Point, Result, Table
from simulations.settings import SEED, Setting, Settings
from simulations.tables import Array, Series, span

FEWEST_YEARS = 6
FEWEST_DRAWS = 50

SETTINGS = (
    Setting("model", "choice", "schaefer", "Model", "The points are this model's; both are compared.", choices=MODELS),
    Setting(
        "depletion",
        "float",
        1.0,
        "First biomass / K",
        "Leave at 1 if the stock was unfished when the catch series begins.",
        0.05,
        1,
    ),
    Setting("catch_years", "years", None, "Years to use", "Such as 1970-2020. Left blank, all years with a catch."),
    Setting(
        "draws", "int", 500, "Bootstrap draws", f"0 gives no intervals; otherwise {FEWEST_DRAWS} or more.", 0, 5000
    ),
    SEED,
)

POINTS = {
    "MSY": "The largest surplus that the stock can produce each year.",
    "Fmsy": "The harvest rate (catch / biomass at the start of the year) that gives MSY.",
    "Bmsy": "The exploitable biomass that produces MSY.",
    "Emsy": "The effort that gives Fmsy.",
    "Fcrash": "The harvest rate above which the stock dies out.",
    "B20%": "A fifth of the unfished biomass.",
    "r": "The growth parameter of the production curve.",
    "K": "The unfished exploitable biomass.",
    "B_over_Bmsy": "The biomass left after the last year's catch, over Bmsy.",
    "F_over_Fmsy": "The last year's harvest rate, over Fmsy.",
}
_UNITS = {"MSY": "t", "Bmsy": "t", "B20%": "t", "K": "t", "B_over_Bmsy": "ratio", "F_over_Fmsy": "ratio"}


@dataclass(frozen=True)
class _Data:
    """By year. `cpue` is blank where there is no usable value, and `effort` None where the assessment has none."""

    years: tuple[int, ...]
    catch: Array
    cpue: Array
    effort: Array | None
    warnings: list[str]
    notes: list[str]

    @property
    def log_cpue(self) -> Array:
        return np.log(self.cpue[self.cpue > 0])


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    if 0 < settings["draws"] < FEWEST_DRAWS:
        raise InputError(f"draws: an interval needs {FEWEST_DRAWS} or more; 0 gives none")
    lined = line_up(inputs, ["catch", "cpue", "effort"], lead=None)
    series, notes = {name: each for name, each in lined.series.items() if each.years}, lined.notes
    if "catch" not in series and (summed := stock_history(inputs).get("catch")):
        series["catch"] = summed
        notes += ("There is no year series of catch, so it is the sum of numbers times weights at age.",)
    missing = [] if "catch" in series else [describe("catch")]
    if not {"cpue", "effort"} & set(series):
        missing.append(f"{describe('effort')} or {describe('cpue')}")
    if missing:
        raise InputError(f"The assessment has no {', and no '.join(missing)}.")

    years = settings["catch_years"] or series["catch"].years
    if gaps := set(range(years[0], years[-1] + 1)) - (set(years) & set(series["catch"].years)):
        raise InputError(
            f"There is no catch for {span(gaps)}, and the model needs every year's. Enter it (0 if nothing was "
            "caught), or set catch_years to an unbroken run of years that have one."
        )
    frozen = Inputs(series={name: Series.of(years, each.at(years)) for name, each in series.items()}, notes=notes)
    _read(frozen)
    return frozen


def _read(frozen: Inputs) -> _Data:
    years, catch = frozen.series["catch"].years, frozen.series["catch"].values
    if not catch.any():
        raise InputError(f"The catch is 0 in all of {span(years)}, so nothing tells the size of the stock.")
    effort = frozen.series["effort"].at(years) if "effort" in frozen.series else None
    warnings, notes = [], []
    if effort is None or "cpue" in frozen.series:
        cpue = frozen.series["cpue"].at(years)
    else:
        cpue = catch / np.where(effort > 0, effort, np.nan)
        notes.append("CPUE is the catch over the effort.")
    if (cpue == 0).any():
        warnings.append(f"Left out the CPUE of {span(np.compress(cpue == 0, years))}: 0 has no logarithm.")
    if np.isnan(cpue).any():
        notes.append(f"There is no CPUE for {span(np.compress(np.isnan(cpue), years))}; the catch still counts.")
    if (count := int((cpue > 0).sum())) < FEWEST_YEARS:
        raise InputError(f"A fit needs {FEWEST_YEARS} or more years with both catch and CPUE, and there are {count}.")
    if effort is not None and not (effort * catch > 0).any():
        effort = None
    return _Data(years, catch, np.where(cpue > 0, cpue, np.nan), effort, warnings, notes)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    data, model = _read(frozen), settings["model"]
    fisheries = {name: Fishery(name, data.catch, data.cpue > 0, settings["depletion"]) for name in MODELS}
    fits = {name: fishery.fit(data.log_cpue) for name, fishery in fisheries.items()}
    fit = fits[model]
    units = _UNITS | {"Emsy": "t / unit of CPUE" if data.effort is None else "units of effort"}
    notes = [
        *data.notes,
        f"{model.title()}'s model, with the biomass of {data.years[0]} set at {settings['depletion']:g} K. "
        "F is the harvest rate: the catch over the exploitable biomass at the start of the year.",
    ]
    result = Result([], tables=[_comparison(fits, data)], warnings=[*data.warnings, *_thin_data(data)], notes=notes)
    if fault := _fault(fit, data):
        points = [Point(name, None, units.get(name, PER_YEAR), fault) for name in POINTS]
        curves, figures = charts.data_only(data.years, data.catch, data.cpue)
        return replace(result, points=points, curves=curves, charts=figures, warnings=[fault, *result.warnings])

    warnings, draws, share = [*result.warnings, *_doubts(fit, data)], None, None
    if settings["draws"]:
        draws = bootstrap(fisheries[model], fit, data.log_cpue, settings["draws"], settings["seed"])
        share = float(draws.found.mean())
        if share < 0.5:
            warnings.append(f"There are no intervals: only {share:.0%} of the bootstrap draws determine a fit.")
        elif share < 0.975:
            warnings.append(
                f"{1 - share:.0%} of the bootstrap draws determine no fit, and are left out: the true uncertainty is "
                "wider than the intervals."
            )
        draws = draws.determined() if share >= 0.5 else None
    curves, figures = charts.fitted(model, data.years, data.catch, data.cpue, fit, draws)
    points = _points(model, data, fit, draws, share, units)
    return replace(result, points=points, curves=curves, charts=figures, warnings=warnings)


def _values(model: str, data: _Data, fits: Fits) -> dict[str, Array]:
    fmsy, bmsy = optimum(model, fits.r, fits.k)
    f = data.catch[:, None] / fits.biomass[:-1]
    catchability = fits.q
    if data.effort is not None:
        # CPUE may be an index on any scale, so F per unit of effort comes from the effort itself.
        fished = data.effort * data.catch > 0
        catchability = np.exp(np.log(f[fished] / data.effort[fished, None]).mean(axis=0))
    return {
        "MSY": fmsy * bmsy,
        "Fmsy": fmsy,
        "Bmsy": bmsy,
        "Emsy": fmsy / catchability,
        "Fcrash": fits.r,
        "B20%": 0.2 * fits.k,
        "r": fits.r,
        "K": fits.k,
        "B_over_Bmsy": fits.biomass[-1] / bmsy,
        "F_over_Fmsy": f[-1] / fmsy,
    }


def _points(
    model: str, data: _Data, fit: Fits, draws: Fits | None, share: float | None, units: dict[str, str]
) -> list[Point]:
    values = {name: float(value[0]) for name, value in _values(model, data, fit).items()}
    points = {name: Point(name, value, units.get(name, PER_YEAR), share=share) for name, value in values.items()}
    for name, drawn in ({} if draws is None else _values(model, data, draws)).items():
        lower, upper = np.percentile(drawn, [2.5, 97.5]).tolist()
        points[name] = replace(points[name], lower=lower, upper=upper)
    # Fmsy carries no SSB: the model knows only exploitable biomass.
    points["Fmsy"] = replace(points["Fmsy"], note="A harvest rate, not an Fbar.", yield_=values["MSY"], at_unit="t")
    points["Bmsy"] = replace(points["Bmsy"], note="Exploitable biomass, not SSB.")
    if model == "fox":
        points["Fcrash"] = Point("Fcrash", None, note="In Fox's model some biomass remains at any F.")
    return list(points.values())


def _fault(fit: Fits, data: _Data) -> str:
    """Why the fit gives no reference points, or nothing if it does."""
    freedom, sse = len(data.log_cpue) - 3, float(fit.sse[0])
    flat = float(np.var(data.log_cpue)) * len(data.log_cpue)
    if flat < 1e-18 or sse >= flat or fdtrc(2, freedom, (flat - sse) / 2 / max(sse / freedom, 1e-30)) > 0.05:
        return (
            "The data hold no contrast that the catches explain: the model fits the CPUE no better than a constant "
            "does, so the size and productivity of the stock are unknown."
        )
    if fit.found[0]:
        return ""
    if fit.r[0] < R_RANGE[0] * 1.001:
        return "The fit lies on a boundary: it has the stock being mined, with no production (r runs down to 0)."
    if fit.r[0] > R_RANGE[1] * 0.999:
        return f"The fit lies on a boundary: r runs up to {R_RANGE[1]:g}, beyond which the stock would cycle."
    return "The fit lies on a boundary or does not settle: the data do not determine the size of the stock."


def _thin_data(data: _Data) -> list[str]:
    # A running mean, so that noise does not pass for contrast.
    fold = np.exp(np.ptp(np.convolve(data.log_cpue, np.ones(3) / 3, mode="valid")))
    if fold >= 2:
        return []
    return [
        f"The CPUE has little contrast: its highest three-year mean is {fold:.2f} times its lowest. Below about 2, a "
        "large, slow stock is hard to tell from a small, productive one."
    ]


def _doubts(fit: Fits, data: _Data) -> list[str]:
    biomass, doubts = fit.biomass[:-1, 0], []
    seen = biomass[data.cpue > 0]
    if (seen / np.minimum.accumulate(seen)).max() < 1.2:
        doubts.append(
            "The data are a one-way trip: the stock is never seen to recover, so r and K trade off against each "
            "other. Fmsy and Bmsy are less certain than MSY."
        )
    residuals = data.log_cpue - np.log(fit.q * seen)
    if fit.sse[0] > 1e-9 and (correlation := residuals[1:] @ residuals[:-1] / fit.sse[0]) > 0.5:
        doubts.append(
            f"The residuals come in runs (lag-1 correlation {correlation:.2f}): the model misses something, and the "
            "intervals, which take them as independent, are too narrow."
        )
    if (emptied := data.catch > biomass).any():
        doubts.append(f"The catch exceeds the fitted biomass in {span(np.compress(emptied, data.years))}.")
    return doubts


def _comparison(fits: dict[str, Fits], data: _Data) -> Table:
    count, rows = len(data.log_cpue), []
    best = max(min(fit.sse[0] for fit in fits.values()), 1e-18)
    for model, fit in fits.items():
        fmsy, bmsy = optimum(model, fit.r, fit.k)
        values = [None if _fault(fit, data) else value[0] for value in (fit.r, fit.k, fit.q, fmsy * bmsy, fmsy, bmsy)]
        sse = max(fit.sse[0], 1e-18)
        rows.append([model.title(), *values, np.sqrt(sse / (count - 3)), count * np.log(sse / best)])
    return Table(
        "The two models",
        ["Model", "r (per year)", "K (t)", "q", "MSY (t)", "Fmsy", "Bmsy (t)", "SD of log residuals", "ΔAIC"],
        rows,
        "q is CPUE per tonne of biomass. Parameters that the data do not determine are blank. The data seldom tell "
        "the models apart where ΔAIC is below 2.",
    )


ANALYSIS = Analysis(
    name="surplus-production",
    title="Surplus production",
    summary="MSY and stock status from catch and CPUE alone, by Schaefer's or Fox's model.",
    needs="A year series of catch, with CPUE or effort.",
    settings=SETTINGS,
    points=POINTS,
    freeze=freeze,
    compute=compute,
)
