"""Stock-recruit curves and their equilibria. SSB (S) is in tonnes, recruits in thousands, SSB per recruit (phi) in kg.

==============  ===================  ============================  ===================
Model           Recruits             Equilibrium SSB               Slope at the origin
==============  ===================  ============================  ===================
beverton-holt   a S / (b + S)        a phi - b                     a / b
ricker          a S exp(-b S)        ln(a phi) / b                 a
segmented       a min(S, b)          a b phi while a phi >= 1      a
cushing         a S^b                (a phi)^(1 / (1 - b))         infinite
shepherd        a S / (1 + (S/b)^c)  b (a phi - 1)^(1/c)           a
constant        a                    a phi                         infinite
==============  ===================  ============================  ===================

The equilibrium is the S at which S = phi R(S). `simulations.population.recruitment.fitting` fits the curves.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.errors import InputError

PARAMETERS = {
    "beverton-holt": ("a", "b"),
    "ricker": ("a", "b"),
    "segmented": ("a", "b"),
    "cushing": ("a", "b"),
    "shepherd": ("a", "b", "c"),
    "constant": ("a",),
}
MODELS = tuple(PARAMETERS)
USUAL_MODELS: tuple[str, ...] = ("beverton-holt", "ricker", "segmented")
TITLES = {model: model.title() for model in MODELS}
CHOICE_LABELS = TITLES | {"segmented": "Segmented regression (hockey stick)"}


@dataclass(frozen=True, eq=False)
class RecruitmentCurve:
    """One model with its parameters. They may be arrays with a value for each draw, which broadcast on S or phi."""

    model: str
    a: float | Array
    b: float | Array = math.nan
    c: float | Array = math.nan

    @classmethod
    def given(cls, model: str, a: float | None, b: float | None = None, c: float | None = None) -> Self:
        """A curve from parameters that a user gave. They must be exactly those of the model, and possible."""
        typed = {name: value for name, value in zip("abc", (a, b, c), strict=True) if value is not None}
        if tuple(typed) != PARAMETERS[model]:
            wanted = " and ".join(PARAMETERS[model])
            given = " and ".join(typed) or "none"
            raise InputError(
                f"The {model} recruitment curve takes {wanted}; given: {given}.", code="wrong-parameters", name=model
            )
        for name, value in typed.items():
            if value <= 0:
                raise InputError(
                    f"{name}: the parameters of a recruitment curve must be above 0", code="out-of-range", setting=name
                )
        if model == "cushing" and typed["b"] >= 1:
            raise InputError(
                "b: Cushing's exponent must be below 1, or the stock has no equilibrium",
                code="out-of-range",
                setting="b",
            )
        return cls(model, **typed)

    @classmethod
    def from_steepness(cls, steepness: float, r0: float, phi0: float) -> Self:
        """The Beverton-Holt curve with `r0` recruits (thousands) when unfished, and `steepness` times that at 0.2 B0.

        `phi0` is the unfished SSB per recruit (kg), so that B0 = r0 phi0. With steepness h,
        a = 4 h r0 / (5 h - 1) and b = B0 (1 - h) / (5 h - 1).
        """
        if not 0.2 < steepness <= 1:
            raise InputError(
                f"steepness: {steepness:g} must be above 0.2 and at most 1", code="out-of-range", setting="steepness"
            )
        if r0 <= 0 or phi0 <= 0:
            raise InputError(
                "Steepness needs unfished recruitment and unfished SSB per recruit above 0.",
                code="impossible-value",
                setting="steepness",
            )
        scale = r0 / (5 * steepness - 1)
        return cls("beverton-holt", 4 * steepness * scale, phi0 * (1 - steepness) * scale)

    @property
    def title(self) -> str:
        return TITLES[self.model]

    def __getitem__(self, index: Any) -> "RecruitmentCurve":
        """Index the draws: ``curve[3]`` is one of them, and ``curve[:, None]`` gives a row each against a grid."""
        return RecruitmentCurve(self.model, *(values[index] for values in np.broadcast_arrays(self.a, self.b, self.c)))

    def recruits(self, ssb: ArrayLike) -> Array:
        """The recruits (thousands) that this SSB (t) produces."""
        s, a, b, c = self._broadcast(ssb)
        with np.errstate(all="ignore"):
            match self.model:
                case "beverton-holt":
                    recruits = np.where(s > 0, a * s / (b + s), 0.0)
                case "ricker":
                    recruits = a * s * np.exp(-b * s)
                case "segmented":
                    recruits = a * np.minimum(s, b)
                case "cushing":
                    recruits = a * s**b
                case "shepherd":
                    recruits = a * s / (1 + (s / b) ** c)
                case _:
                    recruits = a.copy()
        return recruits

    def equilibrium_ssb(self, phi: ArrayLike) -> Array:
        """The SSB (t) at which the stock settles, if each recruit gives `phi` kg of SSB over its life.

        It is 0 where the stock cannot replace itself. A Cushing curve with b close to 1 can overflow to infinity.
        """
        phi, a, b, c = self._broadcast(phi)
        with np.errstate(all="ignore"):
            match self.model:
                case "beverton-holt":
                    ssb = a * phi - b
                case "ricker":
                    ssb = np.log(a * phi) / b
                case "segmented":
                    ssb = np.where(a * phi < 1, 0.0, a * b * phi)
                case "cushing":
                    ssb = (a * phi) ** (1 / (1 - b))
                case "shepherd":
                    ssb = b * np.maximum(a * phi - 1, 0) ** (1 / c)
                case _:
                    ssb = a * phi
        return np.maximum(ssb, 0.0)

    def equilibrium_slope(self, phi: ArrayLike) -> Array:
        """The derivative of equilibrium SSB (t) in `phi` (kg). It is 0 where the stock has crashed."""
        phi, a, b, c = self._broadcast(phi)
        ssb = self.equilibrium_ssb(phi)
        with np.errstate(all="ignore"):
            match self.model:
                case "ricker":
                    slope = 1 / (b * phi)
                case "segmented":
                    slope = a * b
                case "cushing":
                    slope = ssb / ((1 - b) * phi)
                case "shepherd":
                    slope = a * ssb / (c * (a * phi - 1))
                case _:
                    slope = a
        return np.where(ssb > 0, slope, 0.0)

    def equilibrium_recruits(self, phi: ArrayLike) -> Array:
        """The recruits (thousands) at equilibrium, for an SSB per recruit of `phi` kg."""
        ssb = self.equilibrium_ssb(phi)
        with np.errstate(all="ignore"):
            return np.where(ssb > 0, ssb / np.asarray(phi), self.recruits(0.0))

    def slope_at_origin(self) -> Array:
        """Recruits per kg of SSB as SSB goes to 0. The stock crashes where 1 / phi is larger than this."""
        _, a, b, _ = self._broadcast(0.0)
        if self.model in ("cushing", "constant"):
            return np.full(a.shape, np.inf)
        with np.errstate(divide="ignore"):
            return a / b if self.model == "beverton-holt" else a.copy()

    def _broadcast(self, x: ArrayLike) -> tuple[Array, ...]:
        """x, a, b and c as arrays of one shape."""
        return np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in (x, self.a, self.b, self.c)))
