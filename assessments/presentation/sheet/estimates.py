"""Every estimate of Fmsy and its proxies, and of Blim, each kind on one axis."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from assessments.models import Adoption, Role, Run
from assessments.models.old_basis import is_fbar
from assessments.presentation.charts import Figures, Level, PageChart, figures
from assessments.presentation.meanings import CANDIDATES, meaning
from assessments.presentation.sheet.graphs import Axis, axes
from assessments.records.adopting import in_force
from assessments.records.estimates import of_adoption
from assessments.records.status import Status
from assessments.records.verdicts import Estimate, Latest, shown
from simulations.analyses import NAMES
from simulations.data.measures import PER_YEAR
from simulations.results import Trace

_F_POINTS = re.compile(r"Fmsy|Fp05|Fmax|F0\.1|F[\d.]+%SPR")
_B_POINTS = re.compile(r"Blim|B20%")
_FIRST = ("stochastic-msy", "msy", "per-recruit", "ibm")
_AGELESS = ("Biomass", "F")
# They quote the values that they were given.
_NO_ESTIMATES = ("forecast", "projection")


@dataclass(frozen=True)
class EstimateRow:
    """It is `apart` if it comes from a model without ages, whose F and biomass are not this assessment's."""

    estimate: Estimate
    meaning: str
    apart: bool = False

    @property
    def span(self) -> str:
        low, high = map(shown, self.estimate.ends)
        return "" if low == high else f"{low} to {high}"

    @property
    def flag(self) -> str:
        each = self.estimate
        return "out of date" if each.stale else each.doubts[0].grade if each.doubts else "other scale" * self.apart


@dataclass(frozen=True)
class Strip:
    title: str
    rows: list[EstimateRow]
    figures: Figures


def strips(status: Status) -> list[Strip]:
    names, assessment = axes(status), status.assessment
    roleless = [each for each in in_force(assessment.stock_id, assessment.year).values() if not each.role]
    f_rows = _rows(status, Role.F_TARGET, _F_POINTS, names["fbar"].unit, roleless)
    b_rows = _rows(status, Role.B_LIMIT, _B_POINTS, names["ssb"].unit, roleless)
    candidates = [EstimateRow(each, CANDIDATES[rule]) for rule, each in status.candidates.items()]
    # An analysis that took the adopted Blim, or a candidate, adds no estimate of its own.
    known = [each.estimate.value for each in (*candidates, *(row for row in b_rows if row.estimate.adopted))]
    official = [row for row in b_rows if row.estimate.adopted]
    own = [row for row in b_rows if not any(math.isclose(row.estimate.value, value, rel_tol=1e-4) for value in known)]
    own = [row for row in own if not (row.estimate.name == "Blim" and row.estimate.stale)]
    return [
        Strip(title, rows, _chart(title, rows, axis, now))
        for title, rows, axis, now in (
            ("Fmsy and its proxies", f_rows, names["fbar"], status.fishing.now),
            ("Blim and its proxies", [*official, *candidates, *own], names["ssb"], status.biomass.now),
        )
        if any(not row.estimate.adopted for row in rows)
    ]


def _rows(
    status: Status, role: Role, points: re.Pattern[str], unit: str, roleless: Sequence[Adoption]
) -> list[EstimateRow]:
    """The adopted value, then the computed ones, then any that came with the model's output."""
    found = [
        each for each in status.computed.items() if points.fullmatch(each[0][1]) and each[0][0] not in _NO_ESTIMATES
    ]
    ageless = set(Run.objects.filter(pk__in=[each.run for _, each in found], fbar_ages="").values_list("pk", flat=True))
    found.sort(key=lambda each: (*_FIRST, *NAMES).index(each[0][0]))
    rows = [EstimateRow(each, meaning(*key), each.run in ageless) for key, each in found]
    official = [EstimateRow(each, meaning("", each.name)) for each in [status.adopted.get(role)] if each]
    return [*official, *rows, *_published(roleless, points, unit, status.scale.f_basis)]


def _published(roleless: Sequence[Adoption], points: re.Pattern[str], unit: str, basis: str) -> Iterator[EstimateRow]:
    bases = (basis, "") if is_fbar(basis) else (basis,)
    for each in roleless:
        comparable = each.unit == unit and (unit != PER_YEAR or each.fbar_ages in bases)
        if points.fullmatch(each.point) and comparable:
            yield EstimateRow(replace(of_adoption(each), adopted=False), each.basis or meaning("", each.point))


def _chart(title: str, rows: Sequence[EstimateRow], axis: Axis, now: Latest | None) -> Figures:
    if all(row.apart for row in rows) and not (now and now.year):
        # With nothing else on the axis, it is the model's own.
        rows, axis = [replace(row, apart=False) for row in rows], axis._replace(name=_AGELESS[axis.unit == PER_YEAR])
    estimates = [row.estimate for row in rows]
    curve: dict[str, Any] = {
        "name": [f"{each.name}, {each.origin}".removesuffix(", not adopted") for each in estimates],
        "value": [each.value for each in estimates],
        "lower": [each.ends[0] for each in estimates],
        "upper": [each.ends[1] for each in estimates],
        "run": [each.run for each in estimates],
        "words": [" ".join(filter(None, (shown(row.estimate.value), row.flag))) for row in rows],
        "label": [" ".join([f"{row.estimate}.", row.meaning, *row.estimate.doubts]) for row in rows],
        "tone": [_tone(row) for row in rows],
        "symbol": ["diamond" if row.estimate.adopted else "circle-open" if row.apart else "circle" for row in rows],
    }
    marks = [Level("", x=each.value, firm=True) for each in estimates if each.adopted]
    if now and now.year:
        marks.append(Level(f"{now.name.partition(' as ')[0]} in {now.year}", x=now.value))
    widest = max([*curve["upper"], *(mark.x or 0 for mark in marks)])
    said = ["A bar spans other models or assumptions, or else a 95% interval."] * any(row.span for row in rows)
    said += ["An open dot is from a model without ages, so on another scale."] * any(row.apart for row in rows)
    trace = Trace("", "rows", "value", "name", "strip", "lower", "upper")  # type: ignore[arg-type]
    chart = PageChart(title, axis.label, "", [trace], marks, " ".join(said), (0, 1.08 * widest or 1))
    return figures([chart], {"rows": curve})


def _tone(row: EstimateRow) -> str:
    if row.estimate.stale or (row.apart and not row.estimate.serious):
        return "quiet"
    return "bad" if row.estimate.serious else "text" if row.estimate.adopted else "good"
