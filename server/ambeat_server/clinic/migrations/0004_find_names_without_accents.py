from typing import Any

from django.db import migrations

import ambeat_server.clinic.names


def names_fill(apps: Any, schema_editor: Any) -> None:
    patient = apps.get_model("clinic", "Patient")
    rows = list(patient.objects.only("name"))
    for row in rows:
        row.plain_name = ambeat_server.clinic.names.plain(row.name)
    patient.objects.bulk_update(rows, ["plain_name"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [
        ("clinic", "0003_plan_the_monitoring"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="patient",
            name="monitoring_days",
        ),
        migrations.RemoveField(
            model_name="patient",
            name="monitoring_start",
        ),
        migrations.AddField(
            model_name="patient",
            name="plain_name",
            field=ambeat_server.clinic.names.PlainNameField(db_default=""),
        ),
        migrations.RunPython(names_fill, migrations.RunPython.noop),
    ]
