"""FLR's fits (FLSAM, a4a, FLXSA). They hold F and N, and need the FLStock that they were fitted to for the rest."""

from collections.abc import Sequence

import numpy as np

from assessments.readers.convergence import Convergence
from assessments.readers.formats.r.objects import RObject, strings
from simulations.data.kinds.peels import Fit
from simulations.data.tables import Array, Series
from simulations.errors import InputError

# The model's name, by the class of its fit.
_MODELS = {"FLSAM": "SAM", "a4aFit": "a4a", "a4aFitSA": "a4a", "a4aFitMCMC": "a4a", "FLXSA": "XSA"}
# FLSAM may estimate these, and the estimate then replaces the data.
_MAY_BE_ESTIMATED = ("stock.wt", "catch.wt", "mat", "m")
_BIOLOGY = ("catch.n", "m.spwn", "harvest.spwn", *_MAY_BE_ESTIMATED)
_YEAR = 1
# The labels under which FLSAM reports the logarithm of each series.
REPORTED = {"ssb": "logssb", "fbar": "logfbar", "recruits": "logR"}


def model_of_fit(r_object: RObject) -> str:
    """The model's name, or nothing if this is no such fit."""
    if len(r_object.attribute("harvest").dimnames) < 5:
        return ""
    return next((_MODELS[name] for name in r_object.classes if name in _MODELS), "")


def _years(r_object: RObject) -> list[str]:
    return r_object.attribute("harvest").dimnames[_YEAR]


def _common_years(stock: RObject, fit: RObject) -> list[str]:
    """No years if the two differ in their ages, units, seasons or areas."""
    of_stock, of_fit = (r_object.attribute("harvest").dimnames for r_object in (stock, fit))
    if len(of_stock) < 5 or of_stock[0] != of_fit[0] or [*map(len, of_stock[2:5])] != [*map(len, of_fit[2:5])]:
        return []
    fitted = set(of_fit[_YEAR])
    return [year for year in of_stock[_YEAR] if year in fitted]


def could_be_fitted_to(stock: RObject, fit: RObject) -> bool:
    """The fit may reach one year past the stock, for which there was only a survey."""
    return len(_common_years(stock, fit)) >= max(len(_years(fit)) - 1, 1)


def holds_results_of(stock: RObject, fit: RObject) -> bool:
    if not could_be_fitted_to(stock, fit):
        return False
    years = _common_years(stock, fit)
    try:
        own, fitted = (_window(r_object.attribute("harvest"), years).array for r_object in (stock, fit))
    except (ValueError, LookupError):
        return False
    is_same = own.shape == fitted.shape and np.allclose(own, fitted, rtol=1e-4, atol=0, equal_nan=True)
    return bool(is_same and (own > 0).any())


def stock_of_fit(key: str, fit: RObject, stocks: Sequence[tuple[str, RObject]]) -> tuple[str, RObject]:
    """The one of these named stocks that the fit was made from. Those of its own name and years are preferred."""
    possible = [(name, stock) for name, stock in stocks if could_be_fitted_to(stock, fit)]
    if not possible:
        raise InputError(
            f"{key} lacks the stock’s biology, and the import has no FLStock with the same ages and years. Import "
            "both together, or in R save the FLStock that is stock + fit.",
            code="fit-without-stock",
        )
    title = fit.attribute("name").text
    possible = [(name, stock) for name, stock in possible if stock.attribute("name").text == title] or possible
    possible = [(name, stock) for name, stock in possible if _years(stock) == _years(fit)] or possible
    first_name, first = possible[0]
    for name, stock in possible[1:]:
        for slot in _BIOLOGY:
            if not np.array_equal(stock.attribute(slot).numbers, first.attribute(slot).numbers, equal_nan=True):
                raise InputError(
                    f"{key} may have been fitted to {first_name} or to {name}, which differ in {slot}. In R, save the "
                    "FLStock that is stock + fit.",
                    code="several-stocks-for-fit",
                )
    return first_name, first


def estimated_biology(fit: RObject) -> list[str]:
    return [slot for slot in _MAY_BE_ESTIMATED if (fit.attribute(slot).numbers > 0).any()]


def with_results(stock: RObject, fit: RObject) -> RObject:
    """The stock with the fit's F and N, in the years that both have. Its catches stay the observed ones."""
    years = _common_years(stock, fit)
    slots = {name: _window(slot, years) if len(slot.dimnames) >= 5 else slot for name, slot in stock.attributes.items()}
    # Fits often carry a wrong unit. Their numbers are in that of the catch, and their weights in that of the data.
    units = {"harvest": strings(["f"]), "stock.n": stock.attribute("catch.n").attribute("units")}
    units |= {name: stock.attribute(name).attribute("units") for name in estimated_biology(fit)}
    for name, unit in units.items():
        slots[name] = _window(fit.attribute(name), years)
        slots[name].attributes["units"] = unit
    slots["desc"] = strings([model_of_fit(fit)])
    return RObject(stock.kind, stock.value, slots)


def _window(quant: RObject, years: list[str]) -> RObject:
    """An FLQuant in these years."""
    columns = {year: column for column, year in enumerate(quant.dimnames[_YEAR])}
    values = quant.array[:, [columns[year] for year in years]]
    axes = list(quant.attribute("dimnames").elements)
    axes[_YEAR] = strings(years)
    layout = {
        "dim": RObject("numbers", np.array(values.shape, dtype=float)),
        "dimnames": RObject("list", axes, quant.attribute("dimnames").attributes),
    }
    return RObject("numbers", values.ravel(order="F"), quant.attributes | layout)


def reported_logs(fit: RObject, label: str, column: str = "value") -> Array:
    """A column of the rows that FLSAM's `params` has under a label such as ``logssb``, one for each year."""
    estimates = fit.attribute("params")
    levels = estimates["name"].attribute("levels").strings
    labels = np.array(estimates["name"].strings or [levels[int(code) - 1] for code in estimates["name"].numbers])
    return estimates[column].numbers[np.flatnonzero(labels == label)]


def own_series(fit: RObject) -> Fit | None:
    """Those that FLSAM reports. Unlike its stock, they reach a last year that has only a survey."""
    try:
        years = [int(year) for year in _years(fit)]
        logs = {name: reported_logs(fit, label) for name, label in REPORTED.items()}
        if any(len(values) != len(years) for values in logs.values()):
            return None
        series = {name: Series.of(years, np.exp(values)) for name, values in logs.items()}
        return Fit(years[-1], series, convergence_of(fit).verdict)
    except (ValueError, LookupError, OverflowError):
        return None


def convergence_of(fit: RObject) -> Convergence:
    if "FLSAM" in fit.classes:
        # It keeps nothing of the optimiser, but the covariance of its parameters is the Hessian's inverse.
        covariance = fit.attribute("vcov").array
        was_skipped = fit.attribute("nohess").numbers.any()
        if covariance.ndim != 2 or covariance.size < 2 or was_skipped:
            return Convergence()
        is_sound = np.isfinite(covariance).all() and (np.diag(covariance) >= 0).all()
        if is_sound and len(covariance) <= 1_000:
            eigenvalues = np.linalg.eigvalsh(covariance)
            is_sound = eigenvalues[0] > -1e-9 * eigenvalues[-1]
        return Convergence(hessian_failed=not is_sound)
    summary = fit.attribute("fitSumm")
    if not summary.dimnames:
        return Convergence()
    # Of several iterations the worst counts. a4a leaves blank what it did not check.
    rows = summary.array.reshape(len(summary.dimnames[0]), -1)
    worst = {
        name: float(np.nanmax(np.abs(row)))
        for name, row in zip(summary.dimnames[0], rows, strict=True)
        if not np.isnan(row).all()
    }
    hessian_failed = worst["convergence"] > 0 if "convergence" in worst else None
    return Convergence(gradient=worst.get("maxgrad"), hessian_failed=hessian_failed)
