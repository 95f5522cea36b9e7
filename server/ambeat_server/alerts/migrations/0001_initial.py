import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinic", "0002_default_movements"),
        ("recordings", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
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
                ("label", models.CharField(max_length=32)),
                ("title", models.CharField(max_length=100)),
                ("detail", models.CharField(max_length=200)),
                (
                    "urgency",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "None"), (1, "Routine"), (2, "Important"), (3, "Urgent")]
                    ),
                ),
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                ("mailed_at", models.DateTimeField(null=True)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                (
                    "acknowledged_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="clinic.patient",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["-urgency", "-created_at", "start_s", "id"],
                "indexes": [
                    models.Index(
                        fields=["recording", "end_s"], name="alerts_aler_recordi_da6563_idx"
                    ),
                    models.Index(
                        condition=models.Q(("acknowledged_at", None)),
                        fields=["patient", "urgency"],
                        name="alerts_open",
                    ),
                ],
            },
        ),
    ]
