"""A stock's status: its latest F and SSB against its reference points."""

from dataclasses import dataclass

from assessments.models import BASE, Adoption, Assessment, ReferencePoint, Role
from assessments.records.adopting import in_force, off_scale
from assessments.records.contents import inputs_of
from assessments.records.freezing import refresh_staleness
from simulations.doubts import Doubt
from simulations.population.past import history_doubts, stock_history
from simulations.tables import Series

# Where nothing is adopted, a computed point stands in, from the first of these that has it.
_ANALYSES = ("stochastic-msy", "msy", "ibm", "per-recruit")


@dataclass(frozen=True)
class Benchmark:
    name: str
    value: float
    origin: str

    def __str__(self) -> str:
        return f"{self.name} {_shown(self.value)} ({self.origin})"


@dataclass(frozen=True)
class Finding:
    """`bad` is None where the question cannot be answered."""

    bad: bool | None
    headline: str
    detail: str


@dataclass(frozen=True)
class Status:
    """`adopted` holds only the values in force that compare with this assessment; `unusable` says why others do not.

    `kobe` is an F and a biomass that belong together. `doubts` says where the assessment's own series disagree.
    """

    series: dict[str, Series]
    adopted: dict[str, Benchmark]
    unusable: list[str]
    kobe: tuple[Benchmark, Benchmark] | None
    doubts: list[Doubt]
    findings: list[Finding]


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _mismatch(adoption: Adoption, ages: str) -> str:
    if adoption.role.startswith("f-") and adoption.fbar_ages not in ("", ages):
        return f"it is for Fbar ages {adoption.fbar_ages}, not {ages or 'none'}"
    return off_scale(adoption)


def _computed(assessment: Assessment) -> dict[str, Benchmark]:
    refresh_staleness(assessment.lineages.all())
    points = ReferencePoint.objects.filter(
        run__latest_of__assessment=assessment,
        run__latest_of__scenario=BASE,
        run__latest_of__analysis__in=_ANALYSES,
        run__fbar_ages=assessment.fbar_ages,
        name__in=("Fmax", "Fmsy", "Bmsy", "Blim"),
        value__isnull=False,
    ).values_list("run__latest_of__analysis", "name", "value", "run__latest_of__stale")
    return {
        name: Benchmark(name, value or 0.0, f"from {analysis}, {'out of date' if stale else 'not adopted'}")
        for analysis, name, value, stale in sorted(points, key=lambda point: -_ANALYSES.index(point[0]))
    }


def status_of(assessment: Assessment) -> Status:
    inputs = inputs_of(assessment)
    series = stock_history(inputs)
    adopted, unusable = {}, []
    standing = in_force(assessment.stock_id, assessment.year)
    for role, adoption in standing.items():
        if adoption.role and (why := _mismatch(adoption, assessment.fbar_ages)):
            unusable.append(f"{adoption.point} of {adoption.year} is not compared: {why}.")
        elif adoption.role:
            adopted[role] = Benchmark(adoption.point, adoption.value, f"adopted for {adoption.year}")
    computed = _computed(assessment)
    fmsy = adopted.get(Role.F_TARGET) or computed.get("Fmsy")
    f = _last(series.get("fbar"), "Fbar")
    if f is None and inputs.fbar and (table := inputs.tables.get("f")) and table.years is None:
        mean = float(table.at([0], range(inputs.fbar[0], inputs.fbar[1] + 1)).mean())
        f = (mean, f"Fbar, {_shown(mean)},") if mean >= 0 else None
    ssb = _last(series.get("ssb"), "SSB")
    findings = [
        _judge("growth overfishing", "Fbar", f, computed.get("Fmax"), "Fmax"),
        _judge("overfishing", "Fbar", f, fmsy or adopted.get(Role.F_LIMIT), "F target or Fmsy"),
        _judge("", "SSB", ssb, adopted.get(Role.B_LIMIT) or computed.get("Blim"), "biomass limit"),
    ]
    if f and (limit := adopted.get(Role.F_LIMIT)) and f[0] > limit.value:
        findings.append(Finding(True, "F is above its limit", f"{f[1]} is above {limit}."))
    kobe = _kobe(adopted, standing.get(Role.F_TARGET), computed)
    return Status(series, adopted, unusable, kobe, history_doubts(inputs, series), findings)


def _kobe(
    adopted: dict[str, Benchmark], target: Adoption | None, computed: dict[str, Benchmark]
) -> tuple[Benchmark, Benchmark] | None:
    """A Bmsy from one model beside an Fmsy from another would put the stock in the wrong quadrant."""
    if f := adopted.get(Role.F_TARGET):
        if Role.B_TARGET in adopted:
            return f, adopted[Role.B_TARGET]
        if target and (point := target.computed) and point.ssb_at and point.at_unit == "t":
            return f, Benchmark("Bmsy" if f.name == "Fmsy" else f"SSB at {f.name}", point.ssb_at, "from the same run")
    f, b = computed.get("Fmsy"), computed.get("Bmsy")
    return (f, b) if f and b and f.origin == b.origin else None


def _last(series: Series | None, name: str) -> tuple[float, str] | None:
    if series is None or not series.years:
        return None
    value = float(series.values[-1])
    return value, f"{name} in {series.years[-1]}, {_shown(value)}{' t' if name == 'SSB' else ''},"


def _judge(harm: str, what: str, now: tuple[float, str] | None, benchmark: Benchmark | None, needs: str) -> Finding:
    """With a `harm`, too high is bad; without, too low is."""
    if now is None or benchmark is None:
        lack = f"The assessment gives no {what}." if now is None else f"There is no {needs} to compare with."
        return Finding(None, f"{harm.capitalize() or 'Biomass against its limit'}: not known", lack)
    if harm:
        bad = now[0] > benchmark.value
        headline, verb = (harm.capitalize(), "is above") if bad else (f"No {harm}", "is not above")
    else:
        bad = now[0] < benchmark.value
        headline, verb = ("Below its biomass limit", "is below") if bad else ("Above its biomass limit", "is not below")
    return Finding(bad, headline, f"{now[1]} {verb} {benchmark}.")
