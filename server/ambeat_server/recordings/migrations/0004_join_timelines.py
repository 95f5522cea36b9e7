import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0003_keep_a_diary"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="is_timeline",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="recording",
            name="moved_ns",
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="recording",
            name="start_is_local",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="recording",
            name="timeline",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="parts",
                to="recordings.recording",
            ),
        ),
        migrations.AddField(
            model_name="symptom",
            name="entered_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
    ]
