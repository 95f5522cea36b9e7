from typing import Any

from django.db import migrations

from ambeat_server.audit import triggers


def create_triggers(apps: Any, editor: Any) -> None:
    for statement in triggers.CREATE[editor.connection.vendor]:
        editor.execute(statement)


def drop_triggers(apps: Any, editor: Any) -> None:
    for statement in triggers.DROP[editor.connection.vendor]:
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]
    operations = [migrations.RunPython(create_triggers, drop_triggers)]
