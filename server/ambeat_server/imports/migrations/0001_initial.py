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
            name="Upload",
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
                ("names", models.JSONField()),
                ("size_bytes", models.BigIntegerField()),
                ("digest", models.CharField(db_index=True, max_length=64)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("reading", "Being read"),
                            ("unclear", "Needs an answer"),
                            ("preview", "Ready to import"),
                            ("storing", "Being imported"),
                            ("imported", "Imported"),
                            ("failed", "Could not be read"),
                        ],
                        default="reading",
                        max_length=8,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("unclear_option", models.CharField(blank=True, max_length=8)),
                ("options", models.JSONField(default=dict)),
                ("channels", models.JSONField(default=list)),
                ("facts", models.JSONField(default=list)),
                ("preview", models.JSONField(null=True)),
                (
                    "patient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="clinic.patient",
                    ),
                ),
                (
                    "recording",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="upload",
                        to="recordings.recording",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("patient", "digest"), name="one_upload_a_content"
                    )
                ],
            },
        ),
    ]
