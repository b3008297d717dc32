"""What the analyst chooses for an MSY run, as typed values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.errors import InputError
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.curves import Curve
from simulations.population.reference_points.equilibrium import Costs

# The settings that say which recruitment curve is used.
CURVE_SETTINGS = ("model", "leave_out", "a", "b", "c", "steepness", "R0")


@dataclass(frozen=True)
class MsySettings:
    """The settings of the same names, which the analysis declares and explains."""

    model: str | None
    leave_out: Sequence[int] | None
    a: float | None
    b: float | None
    c: float | None
    steepness: float | None
    R0: float | None
    blim: float | None
    blim_from: str
    sigma: float
    cost: float | None
    fixed_cost: float
    price: float | None

    @property
    def curve_is_given(self) -> bool:
        return any(value is not None for value in (self.a, self.b, self.c, self.steepness, self.R0))

    @property
    def costs(self) -> Costs | None:
        return None if self.cost is None else Costs(self.cost, self.fixed_cost)

    def without_economics(self) -> "MsySettings":
        return replace(self, cost=None, fixed_cost=0.0, price=None)

    def given_curve(self) -> Curve | None:
        """The curve of the typed parameters, or None for steepness. Refuses a set that is not one whole curve."""
        if self.steepness is None and self.R0 is None:
            if self.model is None:
                raise InputError("model: choose the recruitment curve that a, b or c belong to")
            return Curve.given(self.model, self.a, self.b, self.c)
        if self.steepness is None or self.R0 is None:
            raise InputError("Give both steepness and R0, or neither.")
        if self.model not in (None, "beverton-holt") or (self.a, self.b, self.c) != (None,) * 3:
            raise InputError("Steepness and R0 define a Beverton-Holt curve: leave out a, b, c and any other model.")
        Curve.from_steepness(self.steepness, self.R0, 1.0)
        return None

    def priced(self, biology: Biology) -> Biology:
        """The biology with the one price, if there is one, at every age."""
        return biology if self.price is None else replace(biology, price=np.full(len(biology.ages), self.price))
