from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from ambeat_server.ops.supervisor import embedded_server
from ambeat_server.settings.environment import HOME


class Command(BaseCommand):
    help = "Run the whole server on this machine: web server, workers and beat, on loopback."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")

    def handle(self, *, port: int, **options: Any) -> None:
        with embedded_server(port) as server:
            self.stdout.write(f"Ambeat is at {server.url}, with its data in {HOME}.")
            self.stdout.write("Ctrl-C stops it.")
            self.stdout.flush()
            server.watch()
