from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from ambeat_server.ops.backups import backup_restore


class Command(BaseCommand):
    help = "Check a backup, and restore it into an empty database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *, folder: Path, **options: Any) -> None:
        self.stdout.write(f"Restored the database and {backup_restore(folder)} files.")
