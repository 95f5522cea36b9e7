from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="user",
            name="role",
            field=models.CharField(
                choices=[
                    ("admin", "Admin"),
                    ("clinician", "Clinician"),
                    ("technician", "Technician"),
                    ("patient", "Patient"),
                ],
                max_length=16,
            ),
        ),
    ]
