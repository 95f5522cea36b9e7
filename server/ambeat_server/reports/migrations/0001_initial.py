import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("recordings", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SignedReport",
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
                ("amendment", models.PositiveIntegerField()),
                ("conclusion", models.TextField()),
                ("signer_name", models.CharField(max_length=200)),
                ("pdf", models.FileField(max_length=255, upload_to="")),
                ("content_digest", models.CharField(max_length=64)),
                ("review_revision", models.PositiveIntegerField()),
                ("received_chunks", models.PositiveIntegerField()),
                ("headline", models.CharField(blank=True, max_length=200)),
                ("urgency", models.PositiveSmallIntegerField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reports",
                        to="recordings.recording",
                    ),
                ),
                (
                    "signed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "-amendment"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("recording", "amendment"), name="one_report_a_number"
                    )
                ],
            },
        ),
    ]
