"""Every input says where it came from, and a run can say which of its warnings still stand."""

from django.db import migrations, models

INPUTS = ("agetable", "yearseries", "selectivitycurve", "growthmodel", "structure", "startdraws", "otherinput")


class Migration(migrations.Migration):
    dependencies = [("assessments", "0013_batch_error_codes")]

    operations = [
        *(
            migrations.AddField(prefix + model, "origin_data", models.JSONField(blank=True, default=dict))
            for model in INPUTS
            for prefix in ("", "historical")
        ),
        migrations.AddField("run", "standing_doubts_text", models.TextField(null=True)),
    ]
