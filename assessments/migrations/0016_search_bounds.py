"""Takes the roles from each Fmsy of Stock Synthesis that is only the bound of its search, and from its Bmsy.

Release 0.2.0 imported them as targets. Nothing is changed: as after a new import, a later record takes their place.
"""

from typing import Any

from django.db import migrations
from django.db.models import F
from django.utils import timezone

# The search goes up to three times the F of the biomass target, and the model warns from 98% of that on.
BOUND_OVER_TARGET = 0.98 * 3
REASON = "only where the model’s search ends"


def withhold_roles(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model("assessments", model).objects

    runs: dict[tuple[int, int, str], dict[str, Any]] = {}
    of_synthesis = rows("Adoption").filter(from_model=True, withdrawal=None, source__startswith="Stock Synthesis")
    for value in of_synthesis.order_by("pk"):
        runs.setdefault((value.stock_id, value.year, value.label), {})[value.point] = value
    for (stock, year, label), points in runs.items():
        if not {"Fmsy", "F_Btarget"} <= set(points):
            continue
        if points["Fmsy"].value < BOUND_OVER_TARGET * points["F_Btarget"].value:
            continue
        # With Pope's approximation the search goes further.
        structures = rows("Structure").filter(assessment__stock=stock, assessment__year=year, assessment__label=label)
        if any("Pope" in feature for structure in structures for feature in structure.data["unverified"]):
            continue
        for value in (points[name] for name in ("Fmsy", "Bmsy") if name in points and points[name].role):
            value.pk, value.role, value.basis = None, "", f"{value.basis}; {REASON}"
            value.adopted_by, value.adopted_at, value.reason = "upgrade", timezone.now(), f"It is {REASON}."
            value.save()
            rows("Unsynced").create(kind="adoption", record=value.pk)
        rows("Assessment").filter(stock=stock).update(revision=F("revision") + 1)


class Migration(migrations.Migration):
    dependencies = [("assessments", "0015_fill_origins")]
    operations = [migrations.RunPython(withhold_roles, migrations.RunPython.noop)]
