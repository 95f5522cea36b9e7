import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinic", "0003_plan_the_monitoring"),
        ("recordings", "0004_join_timelines"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Study",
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
                ("indication", models.CharField(blank=True, max_length=500)),
                ("medication", models.CharField(blank=True, max_length=500)),
                ("pacemaker", models.BooleanField(default=False)),
                ("referrer", models.CharField(blank=True, max_length=200)),
                ("planned_days", models.PositiveSmallIntegerField(null=True)),
                ("start_ns", models.BigIntegerField(null=True)),
                ("end_ns", models.BigIntegerField(null=True)),
                ("first_signal_ns", models.BigIntegerField(null=True)),
                ("was_stopped", models.BooleanField(default=False)),
                ("is_open", models.BooleanField(default=False)),
                ("is_behind", models.BooleanField(default=False)),
                ("handed_on_at", models.DateTimeField(null=True)),
                ("hand_on_note", models.CharField(blank=True, max_length=500)),
                (
                    "handed_on_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "ordered_by",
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
                        related_name="studies",
                        to="clinic.patient",
                    ),
                ),
                (
                    "timeline",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="study",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("is_open", True)),
                        fields=["end_ns"],
                        name="studies_open",
                    )
                ],
            },
        ),
    ]
