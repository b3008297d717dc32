import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0016_search_bounds"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalacknowledgement",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalagetable",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalassessment",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalgrowthmodel",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalotherinput",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalscenario",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalschedule",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalselectivitycurve",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalstartdraws",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalstock",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalstructure",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="historicalyearseries",
            name="history_revision",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="run",
            name="error_code",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="run",
            name="saved_in_revision",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="stock",
            name="revision",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.CreateModel(
            name="PointOfAction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("assessment_id", models.BigIntegerField(db_index=True)),
                ("revision", models.IntegerField()),
                ("is_withdrawal", models.BooleanField(default=False)),
                (
                    "adoption",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="actions", to="assessments.adoption"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
