"""What the methods of fitting hand on to the points, charts and messages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simulations.analyses.surplus_production.advice.stock_ahead import StockAhead
from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.inputs import FEWEST_YEARS, ProductionData
from simulations.data.basis import Basis
from simulations.data.tables import Array
from simulations.doubts import Doubt, serious
from simulations.results import Result

NO_CONTRAST = serious(
    "no-contrast",
    "The catches do not explain any change in the index: the model fits the CPUE no better than a constant does, so "
    "the size and productivity of the stock are unknown.",
    "Add years or an index in which the stock is seen to change.",
)


@dataclass(frozen=True)
class ModelFit:
    """One model's best stock, or the `fault` that leaves it none. `deviance` compares models as AIC does."""

    model: str
    stock: ProductionStocks | None
    deviance: float
    fault: Doubt | None = None


@dataclass(frozen=True)
class ProductionEstimate:
    """The chosen model's fit, among the `candidates`.

    `depletion` holds draws of the first biomass over K, or the one value given. `share` is that of the bootstrap's
    draws that determine a fit. `peels` are the fits without the last year, the last two, and so on.
    `process_error` has a value for each draw, or one for all.
    """

    chosen: ModelFit
    candidates: list[ModelFit]
    depletion: Array = field(default_factory=lambda: np.ones(1))
    draws: ProductionStocks | None = None
    share: float | None = None
    peels: list[ProductionStocks] = field(default_factory=list)
    process_error: Array = field(default_factory=lambda: np.zeros(1))
    index_error: Array | None = None
    warnings: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class FittedStock:
    """What any method hands on: the `result` of its fit, and the stock that advice starts from.

    `stocks` are at the start of the year after the last catch, and of each later year that the data reach. Where there
    are none, `no_advice` says why. `f_basis` is that of the method's F.
    """

    result: Result
    f_basis: Basis
    stocks: Sequence[StockAhead] = ()
    no_advice: str = ""


def possible_peels(data: ProductionData, asked: int) -> int:
    """How many of the `asked` last years can be dropped, leaving enough years with an index, and some catch."""
    with_both = sorted(set(data.years_with_index) & set(data.years_with_catch))
    needed = max(with_both[FEWEST_YEARS - 1], data.years[int(np.argmax(data.catch > 0))])
    return min(asked, data.years_with_catch[-1] - needed)


def residuals(data: ProductionData, stock: ProductionStocks) -> Array:
    """ln(observed / fitted), as indices x years."""
    return np.log(data.index / (stock.q * stock.biomass[:-1, 0]))
