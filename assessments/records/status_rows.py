"""A stock's status as one flat row, as the `status` command and the API give it."""

from typing import Any, NamedTuple

from assessments.models import Stock
from assessments.records.status import Status
from simulations.data.basis import FULLY_SELECTED_LENGTHS
from simulations.data.measures import PER_YEAR
from simulations.management.estimates import Estimate
from simulations.management.verdicts import Verdict, Word


class StatusRow(NamedTuple):
    """New columns go last. `blim` and `f_target` are whatever the framework judges biomass and fishing by."""

    stock: str
    year: int | None
    biomass: str
    fishing: str
    label: str = ""
    ssb: float | None = None
    ssb_year: int | None = None
    blim: float | None = None
    blim_lower: float | None = None
    blim_upper: float | None = None
    blim_source: str = ""
    fbar: float | None = None
    fbar_year: int | None = None
    fbar_ages: str = ""
    f_target: float | None = None
    f_target_lower: float | None = None
    f_target_upper: float | None = None
    f_target_source: str = ""
    growth: str = "unknown"
    out_of_date: bool = False
    warnings: str = ""
    note: str = ""
    ssb_unit: str = "t"
    framework: str = ""
    trigger: str = "unknown"
    f_ratio: float | None = None
    b_ratio: float | None = None
    b_ratio_over: str = ""
    btrigger: float | None = None
    btrigger_source: str = ""
    basis_code: str = ""
    spr: float | None = None
    spr_limit: float | None = None


def row_without_assessment(stock: Stock) -> StatusRow:
    unknown = Word.UNKNOWN.value
    return StatusRow(stock.code, None, unknown, unknown, note="It has no assessment.", framework=stock.framework_code)


def row_of(status: Status) -> StatusRow:
    assessment, judgement, f_basis = status.assessment, status.judgement, status.scale.f_basis
    trigger, leading = judgement.trigger, judgement.leading_biomass
    told = [
        verdict for verdict in (judgement.biomass, trigger, judgement.fishing) if verdict in judgement.main_verdicts
    ]
    notes = [judgement.outlook, *(line for verdict in told for line in (verdict.detail, *verdict.caveats))]
    notes += [*status.unusable, assessment.among_others()]
    size, fishing = _columns(status.biomass, "ssb", "blim"), _columns(status.fishing, "fbar", "f_target")
    if judgement.is_by_spr:
        size = {"spr": size.get("ssb"), "spr_limit": size.get("blim")}
    if status.fishing.ratio_ends and status.fishing.now and status.fishing.now.unit == PER_YEAR:
        f_basis = FULLY_SELECTED_LENGTHS
    elif status.fishing.ratio_ends or judgement.is_by_index:
        fishing = {"f_target_source": fishing.get("f_target_source", "")}  # only their ratio is known
    return StatusRow(
        assessment.stock.code,
        assessment.year,
        status.biomass.word.value,
        status.fishing.word.value,
        assessment.label,
        **size,
        **fishing,
        fbar_ages=f_basis.text if f_basis else "",
        growth=status.growth.word.value,
        out_of_date=any(estimate.stale for estimate in status.evidence.computed),
        warnings=" | ".join(doubt.labelled for doubt in status.warnings),
        note=_unmarked(" ".join(dict.fromkeys(note for note in notes if note))),
        ssb_unit=status.scale.ssb_unit,
        framework=status.framework.code,
        trigger=(Word.UNKNOWN if trigger.word is Word.DEPENDS else trigger.word).value,
        f_ratio=status.fishing.ratio,
        b_ratio=leading.ratio,
        b_ratio_over=(leading.reference.short_name or leading.reference.name) if leading.reference else "",
        btrigger=trigger.reference.value if trigger.reference and not judgement.is_by_index else None,
        btrigger_source=_source(trigger.reference),
        basis_code=f_basis.code if f_basis else "",
    )


def _columns(verdict: Verdict, now: str, reference: str) -> dict[str, Any]:
    """The columns of one verdict, whose names begin with `now` and `reference`."""
    columns: dict[str, Any] = {}
    if verdict.now is not None:
        columns |= {now: verdict.now.value, f"{now}_year": verdict.now.year}
    if verdict.reference is not None:
        low, high = verdict.ends
        columns |= {reference: verdict.reference.value, f"{reference}_lower": low, f"{reference}_upper": high}
        columns[f"{reference}_source"] = _source(verdict.reference)
    return columns


def _source(estimate: Estimate | None) -> str:
    return _unmarked(f"{estimate.name} ({estimate.origin})") if estimate else ""


def _unmarked(text: str) -> str:
    """Programs read these columns, so a name in them stands without the backticks by which pages find it."""
    return text.replace("`", "")
