"""What an imported model says of its own equilibrium: its recruitment curve, its targets and its reference points."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

BEVERTON_HOLT = ""
FLAT_TOP = "flat-topped Beverton-Holt"
CONSTANT = "constant"
RICKER = "Ricker"
RICKER_POWER = "Ricker-power"
SURVIVORSHIP = "survivorship"
SHEPHERD = "Shepherd"
# The parameters that each curve needs beside R0. `simulations.population.recruitment.model_curves` has the equations.
CURVE_PARAMETERS = {
    BEVERTON_HOLT: ("steepness",),
    FLAT_TOP: ("steepness",),
    CONSTANT: (),
    RICKER: ("steepness",),
    RICKER_POWER: ("steepness", "power"),
    SURVIVORSHIP: ("steepness", "power"),
    SHEPHERD: ("steepness", "power"),
}
# These are stored only where they differ from their defaults, so that a benchmark without them keeps its hash.
_LATER_FIELDS = {"power": None, "yield_of": "dead", "msy_is_bound": False, "f_step": None}


@dataclass(frozen=True)
class Benchmark:
    """The model's own choices and answers, against which ours are checked.

    `curve` names its recruitment curve, and is empty for Beverton-Holt. Every curve is given by `r0`, the unfished
    recruits in thousands; by `steepness`, the share of them that 20% of the unfished SSB gives; and for some by a
    `power`.

    `spr` is its target in per cent. `points` has our names, and its MSY is of `yield_of`: "dead" catch or "landings".
    A model that seeks each F on a grid has its `f_step`, per year.
    With `msy_is_bound`, its Fmsy is only where its search had to stop.
    `fingerprint` is that of the structure as it was imported.
    """

    steepness: float | None = None
    r0: float | None = None
    curve: str = BEVERTON_HOLT
    spr: float | None = None
    points: Mapping[str, float] = field(default_factory=dict)
    fingerprint: str = ""
    power: float | None = None
    yield_of: str = "dead"
    f_step: float | None = None
    msy_is_bound: bool = False

    @property
    def has_curve(self) -> bool:
        """Whether its recruitment curve is one that we know, with all its parameters."""
        if self.curve not in CURVE_PARAMETERS or not (self.r0 or 0) > 0:
            return False
        parameters = CURVE_PARAMETERS[self.curve]
        if "power" in parameters and not (self.power or 0) > 0:
            return False
        steepest = 1.0 if self.is_beverton_holt else math.inf
        return "steepness" not in parameters or 0.2 < (self.steepness or 0) <= steepest

    @property
    def is_beverton_holt(self) -> bool:
        """The flat-topped curve counts, for it differs only above the unfished SSB."""
        return self.curve in (BEVERTON_HOLT, FLAT_TOP)

    @property
    def may_misplace_power(self) -> bool:
        """Whether Stock Synthesis's equilibria may not lie on its own curve.

        Before 2026 they misplaced the power of the survivorship curve, which matters only if that is not 1.
        """
        return self.curve == SURVIVORSHIP and self.power not in (None, 1.0)

    @property
    def curve_title(self) -> str:
        return self.curve or "Beverton-Holt"

    @property
    def curve_settings(self) -> dict[str, float]:
        """The curve's parameters as settings. A steepness above 1, which only a domed curve has, is not among them."""
        if not self.has_curve or self.r0 is None:
            return {}
        has_steepness = self.steepness is not None and self.steepness <= 1
        return ({"steepness": self.steepness or 1.0} if has_steepness else {}) | {"R0": self.r0}

    def to_json(self) -> dict[str, Any]:
        data = asdict(self)
        return {
            name: value for name, value in data.items() if name not in _LATER_FIELDS or value != _LATER_FIELDS[name]
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        points = {str(name): _number(value) for name, value in data["points"].items()}
        return cls(
            steepness=_number(data["steepness"]),
            r0=_number(data["r0"]),
            curve=str(data["curve"]),
            spr=_number(data["spr"]),
            points={name: value for name, value in points.items() if value},
            fingerprint=str(data["fingerprint"]),
            power=_number(data.get("power")),
            yield_of=str(data.get("yield_of") or "dead"),
            msy_is_bound=bool(data.get("msy_is_bound")),
            f_step=_number(data.get("f_step")),
        )


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(float(value)) else None
