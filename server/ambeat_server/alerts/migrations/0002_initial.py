import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("alerts", "0001_initial"),
        ("recordings", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="recording",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="alerts",
                to="recordings.recording",
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                fields=["recording", "end_s"], name="alerts_aler_recordi_da6563_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                condition=models.Q(("acknowledged_at", None)),
                fields=["patient", "urgency"],
                name="alerts_open",
            ),
        ),
    ]
