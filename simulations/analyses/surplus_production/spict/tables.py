"""The tables of a fit: its parameters, priors and residual tests."""

import math
from collections.abc import Iterator

from simulations.analyses.surplus_production.inputs import ProductionData, index_label
from simulations.analyses.surplus_production.spict.estimates import Estimates, Lognormal
from simulations.analyses.surplus_production.spict.model import SD_B, N, SpictModel
from simulations.analyses.surplus_production.spict.priors import DEFAULT_PRIORS, QUANTITIES
from simulations.analyses.surplus_production.spict.residuals import ResidualTests
from simulations.results import Table


def _parameters(data: ProductionData, estimates: Estimates) -> Iterator[tuple[str, Lognormal]]:
    yield f"Deterministic MSY, m ({data.unit})", estimates.quantity("deterministic MSY")
    yield f"Deterministic Bmsy ({data.unit})", estimates.quantity("deterministic Bmsy")
    yield "Deterministic Fmsy (per year)", estimates.quantity("deterministic Fmsy")
    yield f"K ({data.unit})", estimates.quantity("K")
    yield "r (per year)", estimates.quantity("r")
    yield QUANTITIES["n"], estimates.quantity("n")
    for name in ("sdb", "sdf", "sdc"):
        yield f"{QUANTITIES[name]}, {name}", estimates.quantity(name)
    for position, name in enumerate(data.names):
        yield (
            f"Error of the {index_label(name)}, sdi",
            estimates.parameter(estimates.fit.model.index_errors.start + position),
        )
        yield f"Catchability of the {index_label(name)}, q (per {data.one_unit})", estimates.catchability(position)


def parameters_table(data: ProductionData, estimates: Estimates) -> Table:
    rows = [
        [label, float(each.value), *((float(each.lower), float(each.upper)) if each.sd else (None, None))]
        for label, each in _parameters(data, estimates)
    ]
    caption = (
        "Errors are SDs of logarithms, and process errors are per year. A parameter that is given has no interval."
    )
    return Table("Parameters", ["Parameter", "Estimate", "Lower 95%", "Upper 95%"], rows, caption, key="parameters")


def priors_table(model: SpictModel) -> Table:
    fixed = {name for name, position in (("n", N), ("sdb", SD_B)) if position in model.fixed}
    rows = [
        [
            label,
            float(prior.median),
            float(prior.sd),
            "SPiCT’s default" if prior == DEFAULT_PRIORS.get(name) else "Set for this fit",
        ]
        for name, label in QUANTITIES.items()
        if (prior := model.priors.get(name)) and name not in fixed
    ]
    caption = "Each prior is lognormal. You can replace them in `priors`."
    return Table("Priors", ["Quantity", "Median", "SD of the logarithm", "Source"], rows, caption, key="priors")


def residuals_table(tests: dict[str, ResidualTests]) -> Table:
    rows = [
        [label[:1].upper() + label[1:], *(None if math.isnan(p) else p for p in p_values)]
        for label, p_values in tests.items()
    ]
    caption = "These are p-values, from Student’s t, Box and Pierce’s test over four lags, and Shapiro and Wilk’s test."
    columns = ["Series", "Bias", "Autocorrelation", "Normality"]
    return Table("Tests of the one-step-ahead residuals", columns, rows, caption, key="residual_tests")
