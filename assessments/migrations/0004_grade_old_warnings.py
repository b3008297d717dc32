"""Gives the warnings of 0.1.0, which were plain text, a code, a grade and the points they touch."""

import json
from typing import Any

from django.db import migrations

AT_MSY = ["Fmsy", "Fmsy_lower", "Fmsy_upper", "MSY", "Bmsy"]
KNOWN = [
    ("lies at the crash edge", "crash-edge", "serious", AT_MSY),
    ("Bmsy lies below Blim", "bmsy-below-blim", "serious", AT_MSY),
    ("No F is precautionary", "no-precautionary-f", "serious", [*AT_MSY, "Fp05", "Fpa"]),
    ("no finite size above 0", "no-equilibrium", "serious", AT_MSY),
    ("Fmsy is above Fp05", "fmsy-above-fp05", "caution", AT_MSY),
    ("Other recruitment models fit", "models-disagree", "caution", AT_MSY),
    ("MSY and Bmsy are extrapolations", "extrapolation", "caution", ["MSY", "Bmsy", "B0", "B20%"]),
    ("A weight of 0", "zero-for-blank", "caution", []),
]


def doubt(text: str) -> dict[str, Any]:
    code, grade, points = next((known[1:] for known in KNOWN if known[0] in text), ("other", "caution", []))
    return {"code": code, "grade": grade, "problem": text, "remedy": "", "points": points}


def grade(apps: Any, schema_editor: Any) -> None:
    runs, reports = (apps.get_model("assessments", name).objects for name in ("Run", "Report"))
    for pk in list(runs.filter(warnings__gt=0, doubts_text="").values_list("pk", flat=True)):
        doubts = sorted(
            map(doubt, json.loads(reports.get(pk=pk).text)["warnings"]), key=lambda d: d["grade"] != "serious"
        )
        runs.filter(pk=pk).update(doubts_text=json.dumps(doubts))


class Migration(migrations.Migration):
    dependencies = [("assessments", "0003_doubts_and_studies")]
    operations = [migrations.RunPython(grade, migrations.RunPython.noop)]
