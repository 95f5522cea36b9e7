import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("calibration", "0002_note_a_models_fault"),
        ("clinic", "0003_plan_the_monitoring"),
    ]

    operations = [
        migrations.AddField(
            model_name="modelversion",
            name="methods",
            field=models.JSONField(db_default=None, null=True),
        ),
        migrations.CreateModel(
            name="MethodChoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_clinics", models.BooleanField(default=False)),
                ("method", models.CharField(max_length=32)),
                (
                    "patient",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="clinic.patient",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_clinics", True)),
                        fields=("is_clinics",),
                        name="one_method_for_the_clinic",
                    )
                ],
            },
        ),
    ]
