"""Gives each input, and each earlier state of it, the origin that the audit trail tells. The values are not touched.

Releases 0.1.0 and 0.2.0 kept this only in the reason of each change, so this reads the reasons as they wrote them.
"""

import re
from collections import defaultdict
from typing import Any

from django.db import migrations

# Each model of inputs, and the fields that pick one out among those of its assessment.
KEYS = {
    "AgeTable": ("quantity",),
    "YearSeries": ("quantity",),
    "SelectivityCurve": ("name",),
    "GrowthModel": ("name",),
    "Structure": (),
    "StartDraws": (),
    "OtherInput": ("kind", "name"),
}
INHERITED = ("SelectivityCurve", "GrowthModel")
ESTIMATES = {"AgeTable": ("f", "stock_n"), "YearSeries": ("ssb", "recruits", "fbar", "spawning_output")}
COPIED = re.compile(r"Copied from the (\d{4})(?: \((.*)\))? assessment", re.DOTALL)
TAKEN = re.compile(r"Taken from (.*, version \d+)")
RESTORED = re.compile(r"Restored the state of (\d{4}-\d\d-\d\d \d\d:\d\d) UTC")
IMPORTED = "Imported "
LONGEST_SOURCE = 200

Origin = dict[str, Any]


def carried(origin: Origin, year: int) -> Origin:
    if "edited_by" in origin:
        return {"how": "typed", "by": origin["edited_by"], "carried_from": year}
    return {"carried_from": year} | origin


def edited(origin: Origin, who: str) -> Origin:
    return origin if origin == {"how": "typed", "by": who} else origin | {"edited_by": who}


def imports_of_fits(apps: Any) -> set[tuple[int, str]]:
    """The assessment and the reason of each change that brought a model's estimates."""
    fits = set()
    for model, quantities in ESTIMATES.items():
        entries = apps.get_model("assessments", f"Historical{model}").objects.filter(quantity__in=quantities)
        fits |= set(entries.exclude(history_type="-").values_list("assessment_id", "history_change_reason"))
    return fits


class Trail:
    """The audit entries of one model of inputs, read from the oldest to the newest."""

    def __init__(self, apps: Any, model: str, fits: set[tuple[int, str]]) -> None:
        self.model = model
        self.fits = fits
        self.entries = apps.get_model("assessments", f"Historical{model}").objects
        self.assessments = apps.get_model("assessments", "HistoricalAssessment").objects
        self.by_entry: dict[int, Origin] = {}
        self.by_row: dict[int, Origin] = {}
        self.by_key: dict[tuple[Any, ...], Origin] = {}

    def read(self) -> None:
        for entry in list(self.entries.defer("data").order_by("history_id")):
            origin = self.origin_of(entry)
            self.by_entry[entry.history_id] = self.by_row[entry.id] = origin
            self.by_key[entry.assessment_id, *self.key(entry).values()] = origin

    def key(self, entry: Any) -> dict[str, str]:
        return {name: getattr(entry, name) for name in KEYS[self.model]}

    def origin_of(self, entry: Any) -> Origin:
        reason, who = entry.history_change_reason, entry.history_actor
        is_added = entry.history_type == "+"
        if entry.history_type == "-":
            return self.by_row.get(entry.id, {})
        if reason is None:  # written by a program of the user's own
            return {}
        if is_added and (copied := COPIED.fullmatch(reason)):
            year = int(copied[1])
            source = self.others_of_stock(entry).filter(year=year, label=copied[2] or "").order_by("history_id").last()
            return carried(self.by_key.get((source.id, *self.key(entry).values()), {}) if source else {}, year)
        if taken := TAKEN.fullmatch(reason):
            return {"how": "computed", "source": taken[1], "by": who}
        if restored := RESTORED.fullmatch(reason):
            states = self.earlier_with_same_values(entry).filter(assessment_id=entry.assessment_id)
            named = [state for state in states if f"{state.history_date:%Y-%m-%d %H:%M}" == restored[1]]
            return self.by_entry[named[-1].history_id] if named else {}
        if reason.startswith(IMPORTED):
            return self.imported(entry)
        if is_added:
            return {"how": "typed", "by": who}
        return edited(self.by_row.get(entry.id, {}), who)

    def imported(self, entry: Any) -> Origin:
        if self.model in INHERITED and entry.history_type == "+":
            # An import also copied the curves of the year before, under the same reason as those in its files.
            others = self.others_of_stock(entry).values("id")
            if self.earlier_with_same_values(entry).filter(assessment_id__in=others).exists():
                return {}
        files = entry.history_change_reason.removeprefix(IMPORTED)
        if len(files) > LONGEST_SOURCE:
            files = f"{files[:LONGEST_SOURCE]}…"
        origin: Origin = {"how": "imported", "source": files, "by": entry.history_actor}
        if (entry.assessment_id, entry.history_change_reason) in self.fits:
            origin["with_fit"] = True
        return origin

    def others_of_stock(self, entry: Any) -> Any:
        """The earlier audit entries of the stock's other assessments."""
        stock = self.assessments.filter(id=entry.assessment_id).values("stock_id")
        others = self.assessments.filter(stock_id__in=stock).exclude(id=entry.assessment_id)
        return others.filter(history_date__lte=entry.history_date)

    def earlier_with_same_values(self, entry: Any) -> Any:
        earlier = self.entries.filter(history_id__lt=entry.history_id, **self.key(entry)).order_by("history_id")
        return earlier.filter(data=entry.data).defer("data")


def write(rows: Any, origins: dict[int, Origin]) -> None:
    alike = defaultdict(list)
    for pk, origin in origins.items():
        if origin:
            alike[tuple(origin.items())].append(pk)
    for origin_items, pks in alike.items():
        for start in range(0, len(pks), 500):
            rows.filter(pk__in=pks[start : start + 500]).update(origin_data=dict(origin_items))


def fill_origins(apps: Any, schema_editor: Any) -> None:
    fits = imports_of_fits(apps)
    for model in KEYS:
        trail = Trail(apps, model, fits)
        trail.read()
        write(trail.entries, trail.by_entry)
        write(apps.get_model("assessments", model).objects, trail.by_row)


class Migration(migrations.Migration):
    dependencies = [("assessments", "0014_origins")]

    operations = [migrations.RunPython(fill_origins, migrations.RunPython.noop)]
