"""Columns for what each stored number measures, and for the framework of each stock."""

import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0010_other_inputs"),
    ]

    operations = [
        migrations.AddField(
            model_name="adoption",
            name="basis_code",
            field=models.CharField(blank=True, max_length=30),
        ),
        migrations.AddField(
            model_name="adoption",
            name="from_model",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="adoption",
            name="kind",
            field=models.CharField(default="other", max_length=20),
        ),
        migrations.AddField(
            model_name="historicalstock",
            name="framework_code",
            field=models.CharField(
                choices=[
                    ("general", "General"),
                    ("ices", "ICES"),
                    ("us", "United States councils"),
                    ("canada", "Canada"),
                    ("kobe", "Kobe (tuna commissions)"),
                ],
                default="general",
                help_text="Whose terms and tests its status follows.",
                max_length=20,
                verbose_name="framework",
            ),
        ),
        migrations.AddField(
            model_name="historicalstock",
            name="msst_of",
            field=models.CharField(
                choices=[("bmsy", "Bmsy"), ("b0", "B0")],
                default="bmsy",
                max_length=4,
                verbose_name="MSST is a share of",
            ),
        ),
        migrations.AddField(
            model_name="historicalstock",
            name="msst_percent",
            field=models.FloatField(
                default=50.0,
                help_text="Under a US council, until an MSST is adopted. It is 25% of B0 for most Pacific groundfish.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
                verbose_name="MSST as a share (%)",
            ),
        ),
        migrations.AddField(
            model_name="referencepoint",
            name="basis_code",
            field=models.CharField(blank=True, max_length=30),
        ),
        migrations.AddField(
            model_name="referencepoint",
            name="kind",
            field=models.CharField(default="other", max_length=20),
        ),
        migrations.AddField(
            model_name="referencepoint",
            name="year",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="basis_code",
            field=models.CharField(blank=True, max_length=30),
        ),
        migrations.AddField(
            model_name="stock",
            name="framework_code",
            field=models.CharField(
                choices=[
                    ("general", "General"),
                    ("ices", "ICES"),
                    ("us", "United States councils"),
                    ("canada", "Canada"),
                    ("kobe", "Kobe (tuna commissions)"),
                ],
                default="general",
                help_text="Whose terms and tests its status follows.",
                max_length=20,
                verbose_name="framework",
            ),
        ),
        migrations.AddField(
            model_name="stock",
            name="msst_of",
            field=models.CharField(
                choices=[("bmsy", "Bmsy"), ("b0", "B0")],
                default="bmsy",
                max_length=4,
                verbose_name="MSST is a share of",
            ),
        ),
        migrations.AddField(
            model_name="stock",
            name="msst_percent",
            field=models.FloatField(
                default=50.0,
                help_text="Under a US council, until an MSST is adopted. It is 25% of B0 for most Pacific groundfish.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
                verbose_name="MSST as a share (%)",
            ),
        ),
        migrations.AddField(
            model_name="summary",
            name="kobe_adopted",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="summary",
            name="row",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="summary",
            name="zone",
            field=models.CharField(default="unknown", max_length=10),
        ),
        migrations.AlterField(
            model_name="adoption",
            name="role",
            field=models.CharField(
                blank=True,
                choices=[
                    ("f-target", "F target"),
                    ("f-lower", "Lower end of the F range"),
                    ("f-upper", "Upper end of the F range"),
                    ("f-precautionary", "Precautionary F"),
                    ("f-limit", "F limit"),
                    ("b-limit", "Biomass limit"),
                    ("b-precautionary", "Precautionary biomass"),
                    ("b-trigger", "Biomass trigger"),
                    ("b-target", "Biomass target"),
                    ("catch-advice", "Advised catch"),
                    ("tac", "Agreed TAC"),
                ],
                max_length=20,
            ),
        ),
    ]
