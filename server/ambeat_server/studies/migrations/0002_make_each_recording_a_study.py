from itertools import islice
from typing import Any

from django.db import migrations


def studies_create(apps: Any, schema_editor: Any) -> None:
    study = apps.get_model("studies", "Study")
    recordings = apps.get_model("recordings", "Recording").objects.filter(study=None, timeline=None)
    rows = iter(list(recordings.values_list("pk", "patient", "created_at")))
    while batch := list(islice(rows, 1000)):
        study.objects.bulk_create(
            study(id=pk, timeline_id=pk, patient_id=patient_id, created_at=created_at)
            for pk, patient_id, created_at in batch
        )


class Migration(migrations.Migration):
    dependencies = [("studies", "0001_initial")]

    operations = [migrations.RunPython(studies_create, migrations.RunPython.noop)]
