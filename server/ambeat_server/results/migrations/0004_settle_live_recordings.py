from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("results", "0003_track_rebuilds_and_failed_stages"),
    ]

    operations = [
        migrations.AddField(
            model_name="result",
            name="settled_revision",
            field=models.PositiveIntegerField(db_default=None, null=True),
        ),
        migrations.AddField(
            model_name="result",
            name="settled_s",
            field=models.FloatField(db_default=None, null=True),
        ),
    ]
