import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinic", "0002_default_movements"),
    ]

    operations = [
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("start_ns", models.BigIntegerField()),
                ("end_ns", models.BigIntegerField()),
                ("start_known", models.BooleanField(default=True)),
                ("ecg_fs_hz", models.FloatField()),
                ("acc_fs_hz", models.FloatField(null=True)),
                ("belt", models.CharField(blank=True, max_length=200)),
                ("imported", models.BooleanField(default=False)),
                ("simulated", models.BooleanField(default=False)),
                ("calibrated", models.BooleanField(default=True)),
                ("received_chunks", models.PositiveIntegerField(default=0)),
                ("next_sequence", models.PositiveIntegerField(default=0)),
                ("packed_at_chunk", models.PositiveIntegerField(default=0)),
                ("expected_chunks", models.PositiveIntegerField(null=True)),
                ("last_data_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "device",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="recordings",
                        to="clinic.device",
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="recordings",
                        to="clinic.patient",
                    ),
                ),
            ],
            options={
                "ordering": ["-start_ns", "id"],
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.PositiveIntegerField()),
                ("count", models.PositiveIntegerField(default=1)),
                ("start_ns", models.BigIntegerField()),
                ("end_ns", models.BigIntegerField()),
                ("name", models.CharField(max_length=64)),
                ("size", models.PositiveIntegerField()),
                (
                    "received_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                ("is_new", models.BooleanField(default=True)),
                (
                    "recording",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="recordings.recording",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Symptom",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("at_ns", models.BigIntegerField()),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("palpitations", "Palpitations"),
                            ("dizziness", "Dizziness"),
                            ("fainting", "Fainting"),
                            ("chest_pain", "Chest pain"),
                            ("breathlessness", "Breathlessness"),
                            ("other", "Other"),
                        ],
                        max_length=16,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="symptoms",
                        to="clinic.patient",
                    ),
                ),
            ],
            options={
                "ordering": ["-at_ns", "id"],
            },
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                fields=["patient", "-start_ns"], name="recordings__patient_fb58bb_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                condition=models.Q(("finished_at", None)),
                fields=["patient"],
                name="recordings_live",
            ),
        ),
        migrations.AddIndex(
            model_name="chunk",
            index=models.Index(
                fields=["recording", "end_ns"], name="recordings__recordi_77242c_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="chunk",
            index=models.Index(
                condition=models.Q(("is_new", True)), fields=["recording"], name="chunks_new"
            ),
        ),
        migrations.AddConstraint(
            model_name="chunk",
            constraint=models.UniqueConstraint(
                fields=("recording", "sequence"), name="one_chunk_a_number"
            ),
        ),
        migrations.AddIndex(
            model_name="symptom",
            index=models.Index(fields=["patient", "-at_ns"], name="recordings__patient_cdd5cf_idx"),
        ),
    ]
