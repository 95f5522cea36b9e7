import re
from typing import Any

from django.db import migrations, models


def local_starts_mark(apps: Any, schema_editor: Any) -> None:
    """What was understood of a file shows whether its start named a zone."""
    uploads = apps.get_model("imports", "Upload").objects.filter(recording__start_known=True)
    recordings = apps.get_model("recordings", "Recording").objects
    for recording_id, facts in list(uploads.values_list("recording", "facts")):
        if re.fullmatch(r"[-\d]{10} [:\d]{8}", dict(facts).get("Start", "")):
            recordings.filter(pk=recording_id).update(start_is_local=True)


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0001_initial"),
        ("recordings", "0004_join_timelines"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="begins_study",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="upload",
            name="given_start",
            field=models.CharField(blank=True, db_default="", max_length=32),
        ),
        migrations.RunPython(local_starts_mark, migrations.RunPython.noop),
    ]
