from itertools import islice
from typing import Any

from django.db import migrations

_OF_PATIENT = ("name", "record_number", "birth_date", "sex", "time_zone")
_NO_ORDER = {"indication": "", "medication": "", "pacemaker": False, "referrer": ""}


def headings_create(apps: Any, schema_editor: Any) -> None:
    """Earlier reports kept no heading, so the patient's present details stand for it."""
    heading = apps.get_model("reports", "SignedHeading")
    reports = apps.get_model("reports", "SignedReport").objects.filter(heading=None)
    rows = iter(list(reports.values_list("pk", *(f"recording__patient__{n}" for n in _OF_PATIENT))))
    while batch := list(islice(rows, 1000)):
        heading.objects.bulk_create(
            heading(report_id=pk, **dict(zip(_OF_PATIENT, values, strict=True)), **_NO_ORDER)
            for pk, *values in batch
        )


class Migration(migrations.Migration):
    dependencies = [("reports", "0003_amend_withdraw_and_export_as_jobs")]

    operations = [migrations.RunPython(headings_create, migrations.RunPython.noop)]
