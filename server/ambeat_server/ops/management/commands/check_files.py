from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from ambeat_server.audit.services import audit
from ambeat_server.ops.file_checks import Checked, files_check
from ambeat_server.recordings.models import Chunk
from ambeat_server.recordings.repair import lost_chunks_give_up


class Command(BaseCommand):
    help = (
        "Check the stored files against their checksums, and list those that are missing or "
        "damaged. The server may keep running."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--give-up",
            action="append",
            default=[],
            metavar="FILE",
            help="A listed signal file that no backup holds. What is lost of it becomes a gap.",
        )

    def handle(self, *, give_up: list[str], **options: Any) -> None:
        count = faulty = 0
        try:
            for checked in files_check():
                count += 1
                if checked.fault and checked.chunk and checked.name in give_up:
                    self._give_up(checked.name, checked.chunk)
                elif checked.fault:
                    faulty += not checked.is_derived
                    self._show(checked)
        except OSError as error:
            raise CommandError(f"The storage failed after {count} files: {error}") from error
        if faulty:
            raise CommandError(
                f"{faulty} of {count} files are missing or damaged. Copy them from a backup's "
                "files folder to the same place in the storage."
            )
        self.stdout.write(f"Checked {count} files. None needs a backup.")

    def _show(self, checked: Checked) -> None:
        remark = " (it is made again when next needed)" if checked.is_derived else ""
        self.stdout.write(f"{checked.fault.title()} {checked.kind}: {checked.name}{remark}")

    def _give_up(self, name: str, row: Chunk) -> None:
        recording = row.recording
        lost = lost_chunks_give_up(recording, row)
        audit(None, "recording.give_up", patient_id=recording.patient_id, object_id=recording.pk)
        self.stdout.write(f"Gave up {lost} of {row.count} chunks: {name}")
