import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinic", "0003_plan_the_monitoring"),
    ]

    operations = [
        migrations.CreateModel(
            name="Usage",
            fields=[
                (
                    "device",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="usage",
                        serialize=False,
                        to="clinic.device",
                    ),
                ),
                ("stored_bytes", models.BigIntegerField()),
                ("hour", models.IntegerField()),
                ("requests", models.IntegerField()),
                ("symptoms", models.IntegerField()),
            ],
        ),
    ]
