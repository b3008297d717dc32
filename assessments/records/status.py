"""A stock's status: its latest F and SSB against its reference points. The page, the command and the API share it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from assessments.models import Adoption, Assessment, Lineage, Role, Stock
from assessments.models.adoptions import YEARLY_ROLES
from assessments.models.old_basis import basis_title, is_fbar
from assessments.models.stocks import Scale
from assessments.records.adopting import in_force, mismatch
from assessments.records.contents import inputs_of
from assessments.records.estimates import computed_estimates, of_adoption
from assessments.records.freezing import refresh_staleness
from assessments.records.readiness import Acknowledged, doubts_about
from assessments.records.verdicts import Estimate, Latest, Verdict, capped, judge_f, judge_ssb
from simulations.align import line_up
from simulations.data.quantities import BANDS
from simulations.data.tables import Series
from simulations.doubts import Doubt, worst_first
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.reference_points.biomass_limits import LABELS, BlimCandidates
from simulations.population.structured.frozen import history_on_scale, pairs_on_scale, spawning_series

Computed = Mapping[tuple[str, str], Estimate]
_MSY = ("stochastic-msy", "msy")
_PRODUCTION = "surplus-production"


@dataclass(frozen=True)
class Status:
    """`adopted` holds only the values in force that compare with this assessment; `unusable` says why others do not.

    `kobe` is an F and a biomass that belong together. `doubts` are those about the data that no one has acknowledged.
    """

    assessment: Assessment
    inputs: Inputs
    series: dict[str, Series]
    fishing: Verdict
    biomass: Verdict
    growth: Verdict
    adopted: dict[str, Estimate]
    computed: Computed
    candidates: dict[str, Estimate]
    unusable: list[str]
    kobe: tuple[Estimate, Estimate] | None
    doubts: list[Doubt]
    acknowledged: list[Acknowledged]
    bands: dict[str, tuple[Series, Series]]
    scale: Scale

    @property
    def verdicts(self) -> list[Verdict]:
        return [self.fishing, self.biomass, self.growth]

    @property
    def warnings(self) -> list[Doubt]:
        """All that touch the two main verdicts."""
        used = (each for verdict in (self.fishing, self.biomass) for each in verdict.against)
        return worst_first([*self.doubts, *(doubt for each in used for doubt in each.doubts)])


def status_of(assessment: Assessment) -> Status:
    refresh_staleness(assessment.lineages.all())
    inputs = inputs_of(assessment)
    series, scale = history_on_scale(inputs), assessment.scale
    standing = in_force(assessment.stock_id, assessment.year)
    adopted, unusable = {}, []
    for role, adoption in standing.items():
        if adoption.role and (why := mismatch(adoption, *scale)):
            unusable.append(f"{adoption.point} of {adoption.year} is not compared: {why}.")
        elif adoption.role and adoption.role not in YEARLY_ROLES:
            adopted[role] = of_adoption(adoption)
    computed, candidates = computed_estimates(assessment, scale), _candidates(inputs)
    f, ssb = _last_f(inputs, series, scale), _last(series.get("ssb"), _ssb_name(scale), scale.ssb_unit)
    fishing = _fishing(f, adopted, computed)
    biomass = _biomass(ssb, adopted, computed, candidates, _half_of_bmsy(inputs, adopted))
    growth = judge_f("growth overfishing", f, _of(computed, "Fmax", ("per-recruit", "ibm")), "Fmax")
    checked = doubts_about(assessment, inputs)
    doubts = checked.doubts
    if serious := [f"The data have a serious warning. {doubt.problem}" for doubt in doubts if doubt.is_serious]:
        fishing, biomass = (replace(each, caveats=[*each.caveats, *serious]) for each in (fishing, biomass))
    kobe = _kobe(adopted, standing.get(Role.F_TARGET), computed)
    return Status(
        assessment,
        inputs,
        series,
        fishing,
        biomass,
        growth,
        adopted,
        computed,
        candidates,
        unusable,
        kobe,
        doubts,
        checked.acknowledged,
        _bands(inputs),
        scale,
    )


def _bands(inputs: Inputs) -> dict[str, tuple[Series, Series]]:
    """The lower and upper ends of the model's own intervals, by series."""
    ends = line_up(inputs, BANDS, None).series
    names = (name.removesuffix("_lower") for name in ends)
    bands = {name: (ends[f"{name}_lower"], ends[f"{name}_upper"]) for name in names if f"{name}_upper" in ends}
    spawning = bands.pop(spawning_series(inputs.structure), None)
    return {name: band for name, band in (bands | {"ssb": spawning}).items() if band}


def _ssb_name(scale: Scale) -> str:
    return "SSB" if scale.ssb_unit == "t" else "Spawning output"


def _of(computed: Computed, point: str, analyses: Sequence[str]) -> list[Estimate]:
    return [computed[analysis, point] for analysis in analyses if (analysis, point) in computed]


def _fishing(f: Latest | None, adopted: Mapping[str, Estimate], computed: Computed) -> Verdict:
    if f is None and (ratio := computed.get((_PRODUCTION, "F_over_Fmsy"))):
        verdict = judge_f("overfishing", Latest("F over Fmsy", ratio.value), [_inverse(ratio, "Fmsy", 1)], "Fmsy")
        return replace(verdict, detail=_in_ratio("F", ratio, "Fmsy")) if verdict.against else verdict
    limit = adopted.get(Role.F_LIMIT)
    beyond = bool(f and limit and f.value > limit.value)
    if target := adopted.get(Role.F_TARGET) or (limit if beyond else None):
        verdict = judge_f("overfishing", f, [target], "F target")
        return (
            replace(verdict, detail=f"{verdict.detail} It is above {limit} too.")
            if beyond and target != limit
            else verdict
        )
    cap = adopted.get(Role.F_PRECAUTIONARY) or computed.get(("stochastic-msy", "Fp05"))
    estimates = [capped(each, cap) for each in _of(computed, "Fmsy", _MSY)]
    if not estimates and cap and f and f.value > cap.value:
        estimates = [cap]
    return judge_f("overfishing", f, estimates, "F target or Fmsy")


def _biomass(
    ssb: Latest | None,
    adopted: Mapping[str, Estimate],
    computed: Computed,
    candidates: Mapping[str, Estimate],
    own_limits: Sequence[Estimate],
) -> Verdict:
    if ssb is None and (ratio := computed.get((_PRODUCTION, "B_over_Bmsy"))):
        limit, b_msy = (computed.get((_PRODUCTION, name)) for name in ("B20%", "Bmsy"))
        if limit and b_msy:
            share = _inverse(ratio, "B20% over Bmsy", limit.value / b_msy.value)
            verdict = judge_ssb(Latest("Biomass over Bmsy", ratio.value), [share], {})
            detail = f"{_in_ratio('Biomass', ratio, 'Bmsy')} Its limit, B20%, is {share.value:.2g} times Bmsy."
            if ratio.sound:
                return replace(verdict, detail=detail)
            return replace(judge_ssb(None, [], {}), detail="There is no sound estimate of it.", caveats=verdict.caveats)
    if official := adopted.get(Role.B_LIMIT):
        return judge_ssb(ssb, [official], {})
    others = dict(candidates)
    limits = [others.pop("empirical")] if "empirical" in others else []
    given = {each.value: each for each in _of(computed, "Blim", _MSY) if each.origin.startswith("given") and each.sound}
    return judge_ssb(ssb, [*given.values(), *limits, *own_limits], others)


def _half_of_bmsy(inputs: Inputs, adopted: Mapping[str, Estimate]) -> list[Estimate]:
    """A usual limit where the model has its own curve. Its early recruits are often that curve and no data, and then
    put a Blim from the pairs far too high."""
    b_msy = adopted.get(Role.B_TARGET) if inputs.structure and inputs.structure.brings_series else None
    return [Estimate(f"half of {b_msy.name}", b_msy.value / 2, "not adopted")] if b_msy else []


def _in_ratio(what: str, ratio: Estimate, level: str) -> str:
    low, high = ratio.ends
    return f"{what} is {ratio.value:.2f} times {level}, or between {low:.2f} and {high:.2f} ({ratio.origin})."


def _inverse(ratio: Estimate, name: str, level: float) -> Estimate:
    """A production model knows only a ratio and its interval. Put that interval about the level it is judged by."""
    low, high = (level * ratio.value / max(end, 1e-12) for end in reversed(ratio.ends))
    return replace(ratio, name=name, value=level, low=low, high=high)


def _candidates(inputs: Inputs) -> dict[str, Estimate]:
    """The three candidates for Blim. They follow from the data alone, so they are never out of date."""
    with suppress(InputError):
        pairs = pairs_on_scale(inputs)
        values = {} if pairs is None else BlimCandidates(pairs).values
        names = {rule: "Bloss" if rule == "bloss" else f"{LABELS[rule].lower()} Blim" for rule in values}
        return {rule: Estimate(names[rule], value, "not adopted") for rule, value in values.items()}
    return {}


def _kobe(
    adopted: Mapping[str, Estimate], target: Adoption | None, computed: Computed
) -> tuple[Estimate, Estimate] | None:
    """A Bmsy from one model beside an Fmsy from another would put the stock in the wrong quadrant."""
    if f := adopted.get(Role.F_TARGET):
        if Role.B_TARGET in adopted:
            return f, adopted[Role.B_TARGET]
        if target and (point := target.computed) and point.ssb_at and point.at_unit == "t":
            return f, Estimate("Bmsy" if f.name == "Fmsy" else f"SSB at {f.name}", point.ssb_at, "from the same run")
        if Role.B_TRIGGER in adopted:
            return f, adopted[Role.B_TRIGGER]
    for analysis in _MSY:
        f, b = computed.get((analysis, "Fmsy")), computed.get((analysis, "Bmsy"))
        if f and b and f.sound and b.sound:
            return f, b
    return None


def _last(series: Series | None, name: str, unit: str = "") -> Latest | None:
    return Latest(name, float(series.values[-1]), series.years[-1], unit) if series and series.years else None


def _last_f(inputs: Inputs, series: Mapping[str, Series], scale: Scale) -> Latest | None:
    if scale.f_basis and not is_fbar(scale.f_basis):
        return _last(series.get("fbar"), basis_title(scale.f_basis))
    if "fbar" not in series and inputs.fbar and (table := inputs.tables.get("f")) and table.years is None:
        mean = float(table.at([0], range(inputs.fbar[0], inputs.fbar[1] + 1)).mean())
        return Latest("Fbar", mean) if mean >= 0 else None
    return _last(series.get("fbar"), "Fbar")


class StatusRow(NamedTuple):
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


def status_rows(stocks: Sequence[Stock]) -> Iterator[StatusRow]:
    """Each by its newest assessment."""
    refresh_staleness(Lineage.objects.filter(assessment__stock__in=stocks))
    for stock in stocks:
        if assessment := stock.assessments.first():
            yield row_of(status_of(assessment))
        else:
            yield StatusRow(stock.code, None, "unknown", "unknown", note="It has no assessment.")


def row_of(status: Status) -> StatusRow:
    assessment, main = status.assessment, (status.biomass, status.fishing)
    compared: dict[str, Any] = {}
    for verdict, now, limit in zip(main, ("ssb", "fbar"), ("blim", "f_target"), strict=True):
        if verdict.now:
            compared |= {now: verdict.now.value, f"{now}_year": verdict.now.year}
        if verdict.against:
            first, (low, high) = verdict.against[0], verdict.ends
            compared |= {limit: first.value, f"{limit}_lower": low, f"{limit}_upper": high}
            compared[f"{limit}_source"] = f"{first.name} ({first.origin})"
    notes = [line for each in main for line in (each.detail, *each.caveats)]
    return StatusRow(
        assessment.stock.code,
        assessment.year,
        status.biomass.word,
        status.fishing.word,
        assessment.label,
        fbar_ages=status.scale.f_basis,
        ssb_unit=status.scale.ssb_unit,
        growth=status.growth.word,
        out_of_date=any(each.stale for each in status.computed.values()),
        warnings=" | ".join(doubt.labelled for doubt in status.warnings),
        note=" ".join(filter(None, dict.fromkeys([*notes, *status.unusable, assessment.among_others()]))),
        **compared,
    )
