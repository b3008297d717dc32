import unicodedata
from typing import Any

from django.db import migrations, models


def fold_codes(apps: Any, schema_editor: Any) -> None:
    """Twins keep their codes, so that what named one still does. The first of them gets the key."""
    stocks, taken = apps.get_model("assessments", "Stock").objects, set()
    for pk, code in list(stocks.order_by("pk").values_list("pk", "code")):
        key = unicodedata.normalize("NFC", unicodedata.normalize("NFD", code).casefold())
        if key not in taken:
            taken.add(key)
            stocks.filter(pk=pk).update(key=key)


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0005_summaries"),
    ]

    operations = [
        # Restoring a backup may have dropped it already.
        migrations.RunSQL(
            "DROP INDEX IF EXISTS stock_code",
            "CREATE UNIQUE INDEX stock_code ON assessments_stock (LOWER(code))",
            state_operations=[migrations.RemoveConstraint(model_name="stock", name="stock_code")],
        ),
        migrations.AddField(
            model_name="run",
            name="expected_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="stock",
            name="key",
            field=models.CharField(editable=False, max_length=300, null=True, unique=True),
        ),
        migrations.RunPython(fold_codes, migrations.RunPython.noop),
    ]
