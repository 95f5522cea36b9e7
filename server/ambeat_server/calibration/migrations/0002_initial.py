import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibration", "0001_initial"),
        ("clinic", "0001_initial"),
        ("recordings", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="calibration",
            name="recording",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="calibrations",
                to="recordings.recording",
            ),
        ),
        migrations.AddField(
            model_name="modelversion",
            name="calibrations",
            field=models.ManyToManyField(
                related_name="trained_versions", to="calibration.calibration"
            ),
        ),
        migrations.AddField(
            model_name="modelversion",
            name="patient",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="model_versions",
                to="clinic.patient",
            ),
        ),
        migrations.AddField(
            model_name="calibration",
            name="version",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="calibration.modelversion",
            ),
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(
                fields=("patient", "number"), name="one_version_a_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_active", True)),
                fields=("patient",),
                name="one_active_model",
            ),
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_active", True), ("patient", None)),
                fields=("is_active",),
                name="one_active_pooled_model",
            ),
        ),
    ]
