"""A refused item of a batch keeps its error's code, and two columns get names that say what they hold."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("assessments", "0012_fill_measures")]

    operations = [
        migrations.AddField("batchitem", "error_code", models.TextField(blank=True)),
        migrations.RenameField("heartbeat", "trouble", "cluster_problem"),
        migrations.RenameField("warehouselink", "trouble", "last_error"),
    ]
