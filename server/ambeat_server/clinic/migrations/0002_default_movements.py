from typing import Any

from django.db import migrations

from ambeat.movement import DEFAULT_MOVEMENTS


def add_default_movements(apps: Any, editor: Any) -> None:
    movement = apps.get_model("clinic", "Movement")
    for position, default in enumerate(DEFAULT_MOVEMENTS, start=1):
        movement.objects.create(
            key=default.key,
            name=default.name,
            instruction=default.instruction,
            duration_s=default.duration_s,
            position=position,
        )


class Migration(migrations.Migration):
    dependencies = [("clinic", "0001_initial")]
    operations = [migrations.RunPython(add_default_movements, migrations.RunPython.noop)]
