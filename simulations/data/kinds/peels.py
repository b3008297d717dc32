"""The peels of a retrospective analysis: the assessment's own model, fitted again without its last years of data."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import Nature
from simulations.data.tables import Series, span
from simulations.errors import Fault

SERIES = ("ssb", "fbar", "recruits")
_WORDS = {True: "yes", False: "no", None: None}


@dataclass(frozen=True)
class Fit:
    """One fit's `series`, by the names in `SERIES`, up to its `last_year`. `converged` is None if it does not say."""

    last_year: int
    series: Mapping[str, Series]
    converged: bool | None = None


@dataclass(frozen=True)
class Peels:
    """The full fit is among them, as peel 0. They are compared only with each other, so any one unit will do."""

    table: LongTable

    @classmethod
    def of(cls, full: Fit, peels: Iterable[Fit]) -> "Peels":
        rows = []
        for fit in (full, *peels):
            years = sorted({year for series in fit.series.values() for year in series.years if year <= fit.last_year})
            columns = [fit.series.get(name, Series.of((), ())).at(years).tolist() for name in SERIES]
            rows += [
                (full.last_year - fit.last_year, year, *values, _WORDS[fit.converged] if year == years[-1] else None)
                for year, *values in zip(years, *columns, strict=True)
            ]
        return cls(KIND.table(rows))

    @cached_property
    def by_number(self) -> dict[int, Fit]:
        """Each fit by the number of years that it leaves out, in rising order."""
        fits = {}
        for number in dict.fromkeys(self.table.column("peel")):
            own = LongTable.of(self.table.columns, (row for row in self.table.rows if row[0] == number))
            years, said = own.column("year"), set(own.column("converged")) - {None}
            series = {name: Series.of(years, own.numbers(name)) for name in SERIES}
            converged = "no" not in said if said else None
            fits[number] = Fit(years[-1], {name: each for name, each in series.items() if each.years}, converged)
        return fits

    @property
    def full(self) -> Fit:
        return self.by_number[0]

    @property
    def shorter(self) -> list[Fit]:
        """The peels themselves, the latest first."""
        return [fit for number, fit in self.by_number.items() if number]


class PeelsKind(InputKind):
    def cells(self, value: Peels) -> LongTable:
        return value.table

    def from_cells(self, table: LongTable) -> Peels:
        return Peels(table)

    def summary(self, value: Peels) -> str:
        count = len(value.shorter)
        return f"{count} {'peel' if count == 1 else 'peels'}, ending in {span(fit.last_year for fit in value.shorter)}"

    def check(self, value: Peels) -> Iterator[Fault]:
        if 0 not in value.by_number or not value.shorter:
            yield Fault("it needs the full fit, as peel 0, and at least one other peel", "missing-value", column="peel")
            return
        for number, fit in value.by_number.items():
            if fit.last_year != (expected := value.full.last_year - number):
                yield Fault(
                    f"peel {number} ends in {fit.last_year}. It must end in {expected}, since the full fit ends in "
                    f"{value.full.last_year}",
                    "peel-ends-elsewhere",
                    year=fit.last_year,
                )


KIND = PeelsKind(
    name="peels",
    label="retrospective peels",
    keys=(Column("peel", "whole", minimum=0, maximum=100), Column("year", "year")),
    values=(*(Column(name, minimum=0) for name in SERIES), Column("converged", "text", choices=("yes", "no"))),
    help="Peel 0 is the full fit, and peel 1 leaves out its last year of data. Use the same units for all of them. "
    "Write “no” under converged in any row of a peel that did not converge.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
