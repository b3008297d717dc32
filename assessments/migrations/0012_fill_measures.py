"""Gives each stored number its measure, and each stored basis of F a code. Nothing that was there is changed.

Releases 0.1.0 and 0.2.0 kept these facts only in names and sentences, so this reads them as those releases wrote them.
"""

import json
import re
from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Q, Subquery

FISHING, SIZE, CATCH, SHARE = "fishing-pressure", "stock-size", "catch", "share"
EGGS = "eggs (model’s unit)"
BASES = {
    r"(\d+)-(\d+)": "mean:{}-{}",
    r"weighted by numbers, ages (\d+)-(\d+)": "pooled:{}-{}",
    r"catch over biomass, ages (\d+)\+": "biomass:{}",
    r"catch over numbers, ages (\d+)\+": "numbers:{}",
    r"sum of the fleets’ full F": "apical",
}
SIZES = (
    "Bmsy", "B0", "B20%", "Bloss", "Blim", "Bpa", "Bmgt", "MSYBtrigger", "K", "SSB", "SSB_advice_year", "SSB_after",
    "B_SPRtarget", "Btarget",
)  # fmt: skip
CATCHES = ("MSY", "Catch_advice", "OFL", "ABC")
SHARES = ("SPRcurrent", "B_over_Bmsy", "F_over_Fmsy", "B1_over_K", "Risk", "H1", "H2", "H1_stable", "H2_stable")
NAMED_F = (
    "Fmsy", "Fmsy_lower", "Fmsy_upper", "Ftarget", "Fmgt", "Fmax", "F0.1", "Fmax_value", "Fmed", "Fmey", "Fbe",
    "Fcurrent", "Fp05", "Fpa", "Flim", "Fcrash", "F_SPRtarget", "F_Btarget",
)  # fmt: skip
OTHER_RATES = ("Z", "Z_chapman_robson", "r")
# How the readers began the basis of a value that a model had worked out itself.
MODELS_OWN = ("The model’s own", "ASAP’s own", "WHAM’s ", "Attached to the FLStock as refpts")


def code_of(words: str | None) -> str:
    """Words that are no known basis stay where they are, and the value is then compared with nothing."""
    for pattern, code in BASES.items():
        if match := re.fullmatch(pattern, words or ""):
            return code.format(*map(int, match.groups()))
    return "model" if words else ""


def fill_runs(runs: Any) -> None:
    for words in list(runs.exclude(fbar_ages="").values_list("fbar_ages", flat=True).distinct()):
        runs.filter(fbar_ages=words).update(basis_code=code_of(words))


def fill_points(points: Any, runs: Any) -> None:
    of_run = Subquery(runs.filter(pk=OuterRef("run")).values("basis_code"))
    points.filter(unit="per year").exclude(name__in=OTHER_RATES).update(kind=FISHING, basis_code=of_run)
    points.filter(name__in=SIZES).update(kind=SIZE, basis_code="ssb")
    points.filter(kind=SIZE, unit=EGGS).update(basis_code="eggs")
    points.filter(Q(name__in=CATCHES) | Q(name__startswith="MSY_")).update(kind=CATCH)
    points.filter(name__in=SHARES).update(kind=SHARE)
    production = points.filter(run__lineage__analysis="surplus-production")
    production.filter(kind=FISHING).update(basis_code="harvest-rate")
    production.filter(kind=SIZE).update(basis_code="exploitable-biomass")
    points.filter(run__lineage__analysis="dynamic-pool").update(basis_code="knife-edge")
    points.filter(kind=FISHING, basis_code="").update(basis_code="model")
    for pk, note in list(points.filter(name__in=("OFL", "ABC")).values_list("pk", "note")):
        if year := re.match(r"For (\d{4})", note):
            points.filter(pk=pk).update(year=int(year[1]))


def fill_adoptions(adoptions: Any, points: Any) -> None:
    typed = adoptions.filter(computed=None)
    without_role = typed.filter(role="")
    without_role.filter(Q(point__in=NAMED_F) | Q(point__regex=r"^F[0-9.]+%SPR$")).update(kind=FISHING)
    without_role.filter(Q(point__in=SIZES) | Q(point__regex=r"^B[0-9.]+%SPR$")).update(kind=SIZE)
    without_role.filter(point__in=(*CATCHES, "MSY_landed")).update(kind=CATCH)
    typed.filter(role__startswith="f-").update(kind=FISHING)
    typed.filter(role__startswith="b-").update(kind=SIZE)
    typed.filter(role__in=("catch-advice", "tac")).update(kind=CATCH)
    of_f = typed.filter(kind=FISHING).exclude(fbar_ages="")
    for words in list(of_f.values_list("fbar_ages", flat=True).distinct()):
        of_f.filter(fbar_ages=words).update(basis_code=code_of(words))
    typed.filter(kind=SIZE, source="").update(basis_code="ssb")
    typed.filter(kind=SIZE, source="", unit=EGGS).update(basis_code="eggs")
    for beginning in MODELS_OWN:
        typed.exclude(source="").filter(basis__startswith=beginning).update(from_model=True)
    of_point = points.filter(pk=OuterRef("computed"))
    adoptions.exclude(computed=None).update(
        kind=Subquery(of_point.values("kind")), basis_code=Subquery(of_point.values("basis_code"))
    )


def fill_structures(structures: Any) -> None:
    for pk in list(structures.values_list("pk", flat=True)):
        data = structures.get(pk=pk).data
        structures.filter(pk=pk).update(data=data | {"basis_code": code_of(data["basis"])})


def with_keys(report: dict[str, Any], analysis: str) -> dict[str, Any]:
    """The keys by which pages and reports find a table or a chart."""
    for chart in report["charts"]:
        if chart["title"] == "Status over time":
            chart["key"] = "status"
    for table in report["tables"] if analysis == "forecast" else ():
        columns = table["columns"]
        if table["title"].startswith("Catch options"):
            table["key"] = "options"
            table["whole_tonnes"] = [position for position, name in enumerate(columns) if name.endswith("(t)")]
            table["remarks"] = len(columns) - 1 if columns[-1] == "Remark" else None
        elif table["title"] == "Assumptions":
            table["key"] = "assumptions"
    return report


def fill_reports(reports: Any, points: Any) -> None:
    results = reports.filter(run__version__isnull=False, run__lineage__analysis__in=("forecast", "surplus-production"))
    for pk, analysis in list(results.values_list("pk", "run__lineage__analysis")):
        report = with_keys(json.loads(reports.get(pk=pk).text), analysis)
        reports.filter(pk=pk).update(text=json.dumps(report, ensure_ascii=False, separators=(",", ":")))
        if analysis == "forecast":
            year = report["curves"]["options"]["year"][0]
            points.filter(run=pk).update(year=year)
            points.filter(run=pk, name="SSB_after").update(year=year + 1)


def fill(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model("assessments", model).objects.all()

    fill_runs(rows("Run"))
    fill_points(rows("ReferencePoint"), rows("Run"))
    fill_adoptions(rows("Adoption"), rows("ReferencePoint"))
    fill_structures(rows("Structure"))
    fill_structures(rows("HistoricalStructure"))
    fill_reports(rows("Report"), rows("ReferencePoint"))


class Migration(migrations.Migration):
    dependencies = [("assessments", "0011_measures_and_frameworks")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
