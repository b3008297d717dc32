"""How the stock's fish grow, die, mature and weigh, as a few parameters, each with its uncertainty and its source."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from simulations.data.input_kind import InputKind
from simulations.data.kinds.length_frequencies import LONGEST
from simulations.data.long_table import Column, LongTable
from simulations.errors import Fault

NAME = "life_history"


class Parameter(NamedTuple):
    """One parameter of a life history. `symbol` is what a sentence calls it."""

    symbol: str
    unit: str
    meaning: str
    minimum: float
    maximum: float

    @property
    def label(self) -> str:
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol


# fmt: off
PARAMETERS = {
    "linf": Parameter("L∞", "mm", "The asymptotic length of von Bertalanffy's curve.", 1, LONGEST),
    "k": Parameter("K", "per year", "How fast L∞ is approached.", 1e-3, 50),
    "t0": Parameter("t₀", "years", "The age at which the curve has a length of 0.", -30, 10),
    "m": Parameter("M", "per year", "Natural mortality.", 1e-3, 50),
    "max_age": Parameter("Maximum age", "years", "The age of the oldest fish observed.", 0.05, 500),
    "l50": Parameter("L50", "mm", "The length at which 50% are mature.", 0.1, LONGEST),
    "l95": Parameter("L95", "mm", "The length at which 95% are mature.", 0.1, LONGEST),
    "length_weight_a": Parameter("Length-weight a", "", "W = a L^b, with W in g and L in cm.", 1e-12, 1e3),
    "length_weight_b": Parameter("Length-weight b", "", "The exponent of W = a L^b.", 1, 5),
    "m_over_k": Parameter("M/K", "", "Use this if only the ratio is known, and not M and K separately.", 0.05, 20),
    "temperature": Parameter("Temperature", "°C", "The yearly mean where the stock lives, for Pauly's M.", -2, 40),
    "recruit_age": Parameter("Age at recruitment", "years", "The age at which a fish counts as a recruit.", 0, 50),
}
# fmt: on


class Estimate(NamedTuple):
    """A parameter's value, its coefficient of variation in %, and where it comes from."""

    value: float
    cv: float | None = None
    source: str | None = None


@dataclass(frozen=True)
class LifeHistory:
    """The `estimates` by their names in `PARAMETERS`. Any may be missing. `history["linf"]` is a value."""

    estimates: Mapping[str, Estimate] = field(default_factory=dict)

    @classmethod
    def of(cls, **given: float | Estimate) -> Self:
        return cls(
            {name: each if isinstance(each, Estimate) else Estimate(float(each)) for name, each in given.items()}
        )

    def __contains__(self, name: str) -> bool:
        return name in self.estimates

    def __getitem__(self, name: str) -> float:
        return self.estimates[name].value

    def get(self, name: str) -> float | None:
        return self.estimates[name].value if name in self else None

    def cv(self, name: str) -> float | None:
        """In %. None where it is not stated."""
        return self.estimates[name].cv if name in self else None

    @property
    def m_over_k(self) -> float | None:
        """As stated, or else from M and K."""
        if "m_over_k" not in self and "m" in self and "k" in self:
            return self["m"] / self["k"]
        return self.get("m_over_k")

    def updated(self, estimates: Mapping[str, Estimate]) -> "LifeHistory":
        return LifeHistory({**self.estimates, **estimates})


class LifeHistoryKind(InputKind):
    def cells(self, value: LifeHistory) -> LongTable:
        return self.table((name, *estimate) for name, estimate in value.estimates.items())

    def from_cells(self, table: LongTable) -> LifeHistory:
        return LifeHistory({name: Estimate(*rest) for name, *rest in table.rows})

    def merged(self, stored: LifeHistory, incoming: LifeHistory) -> LifeHistory:
        """Growth, maturity and M often come from different studies, so parameters that are not given again stay."""
        return stored.updated(incoming.estimates)

    def check(self, value: LifeHistory) -> Iterator[Fault]:
        faults = list(self._range_faults(value))
        yield from faults or self._maturity_faults(value)

    def _range_faults(self, history: LifeHistory) -> Iterator[Fault]:
        for name, (value, *_) in history.estimates.items():
            parameter = PARAMETERS[name]
            if value is None:
                yield Fault(f"{parameter.symbol} has a CV or a source, but no value", "missing-value", field=name)
            elif not parameter.minimum <= value <= parameter.maximum:
                message = f"{parameter.label} is {value:g}, and must be {parameter.minimum:g} to {parameter.maximum:g}"
                yield Fault(message, "out-of-range", field=name)

    def _maturity_faults(self, history: LifeHistory) -> Iterator[Fault]:
        l50, l95, linf = map(history.get, ("l50", "l95", "linf"))
        if l50 and l95 and l95 <= l50:
            yield Fault(f"L95, {l95:g} mm, must be above L50, {l50:g} mm", "out-of-order", field="l95")
        if l50 and linf and l50 >= linf:
            message = f"L50, {l50:g} mm, must be below L∞, {linf:g} mm. Check that both are in the same unit"
            yield Fault(message, "out-of-order", field="l50")

    def summary(self, value: LifeHistory) -> str:
        leading = [name for name in ("linf", "k", "m", "l50") if name in value]
        parts = [f"{PARAMETERS[name].symbol} {value[name]:.4g} {PARAMETERS[name].unit}" for name in leading]
        if others := len(value.estimates) - len(leading):
            parts.append(f"{others} {'other ' if leading else ''}parameter{'s' if others > 1 else ''}")
        return "; ".join(parts)

    def legend(self) -> dict[str, str]:
        return {name: f"{parameter.label}. {parameter.meaning}" for name, parameter in PARAMETERS.items()}

    def cell_name(self, row: tuple[Any, ...], column: str) -> str:
        return str(row[0]) if column == "value" else super().cell_name(row, column)


KIND = LifeHistoryKind(
    name=NAME,
    label="life history",
    keys=(Column("parameter", "text", choices=tuple(PARAMETERS)),),
    values=(Column("value"), Column("cv", unit="%", minimum=0, maximum=300), Column("source", "text")),
    help="Growth, natural mortality, maturity and weight at length, each with its uncertainty and its source. "
    "Lengths are in mm. Leave blank what is not known.",
    is_inherited=True,
    is_brief=True,
)
