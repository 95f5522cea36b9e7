import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibration", "0001_initial"),
        ("clinic", "0002_default_movements"),
        ("recordings", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Result",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="result",
                        serialize=False,
                        to="recordings.recording",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("provisional", "Provisional"),
                            ("final", "Final"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=16,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                (
                    "urgency",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "None"), (1, "Routine"), (2, "Important"), (3, "Urgent")],
                        default=0,
                    ),
                ),
                ("headline", models.CharField(blank=True, max_length=200)),
                ("beats", models.PositiveIntegerField(null=True)),
                ("mean_hr_bpm", models.FloatField(null=True)),
                ("readable_s", models.FloatField(null=True)),
                ("analysis_version", models.PositiveIntegerField(null=True)),
                ("revision", models.PositiveIntegerField(default=0)),
                ("planned_s", models.FloatField(default=0)),
                ("analysed_s", models.FloatField(default=0)),
                ("analysed_revision", models.PositiveIntegerField(default=0)),
                ("analysed_at", models.DateTimeField(null=True)),
                ("analysis_file", models.CharField(blank=True, max_length=255)),
                ("summary_file", models.CharField(blank=True, max_length=255)),
                ("strips_file", models.CharField(blank=True, max_length=255)),
                (
                    "movement_model",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="results",
                        to="calibration.modelversion",
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="results",
                        to="clinic.patient",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Block",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("index", models.PositiveIntegerField()),
                ("revision", models.PositiveIntegerField()),
                ("pending", models.BooleanField(default=True)),
                ("name", models.CharField(blank=True, max_length=64)),
                (
                    "recording",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("pending", True)),
                        fields=["recording", "index"],
                        name="blocks_pending",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("recording", "index"), name="one_block_an_index"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DaySummary",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("wear_s", models.FloatField()),
                ("readable_s", models.FloatField()),
                ("beats", models.PositiveIntegerField()),
                ("min_hr_bpm", models.FloatField(null=True)),
                ("mean_hr_bpm", models.FloatField(null=True)),
                ("max_hr_bpm", models.FloatField(null=True)),
                ("v_beats", models.PositiveIntegerField()),
                ("s_beats", models.PositiveIntegerField()),
                ("v_runs", models.PositiveIntegerField()),
                ("pauses", models.PositiveIntegerField()),
                ("af_s", models.FloatField()),
                ("steps", models.PositiveIntegerField(null=True)),
                (
                    "patient",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="days",
                        to="clinic.patient",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="days",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["date", "id"],
                "indexes": [
                    models.Index(fields=["patient", "date"], name="results_day_patient_23ceef_idx")
                ],
            },
        ),
    ]
