from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from ambeat_server.ops.backups import backup_make


class Command(BaseCommand):
    help = "Copy the database and all files into a new folder. The server may keep running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *, folder: Path, **options: Any) -> None:
        self.stdout.write(f"Backed up the database and {backup_make(folder)} files to {folder}.")
