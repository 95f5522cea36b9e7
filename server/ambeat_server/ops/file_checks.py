"""Reading every stored file that a row names, to find those that are missing or damaged."""

import base64
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from django.core.files import File
from django.core.files.storage import default_storage
from django.db.models import QuerySet

from ambeat import AmbeatError, container
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.imports.models import Upload
from ambeat_server.imports.services import original_name, upload_digest
from ambeat_server.recordings.models import Chunk
from ambeat_server.recordings.repair import sound_members
from ambeat_server.recordings.source import chunk_path
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.models import Block, Result
from ambeat_server.results.planning import block_path
from ambeat_server.storage.files import file_read

_ROWS_AT_ONCE = 200
_PDF_STREAM = re.compile(
    rb"/Filter [\[ ]*(/ASCII85Decode )?/FlateDecode.*?/Length (\d+).*?stream\r?\n(.*?)endstream",
    re.DOTALL,
)


class Checked(NamedTuple):
    kind: str
    name: str
    fault: str
    """Either "missing" or "damaged", or empty for a sound file."""
    is_derived: bool = False
    """It is made again from the raw signal when it is next needed."""
    chunk: Chunk | None = None


def files_check() -> Iterator[Checked]:
    """Check each file. Raises `OSError` if the storage itself fails."""
    for row in _rows(Chunk.objects.select_related("recording")):
        is_sound = len(sound_members(row.recording, row)) == row.count
        name = chunk_path(row.recording, row.name)
        # Packing or erasure may have removed it meanwhile.
        if is_sound or Chunk.objects.filter(pk=row.pk).exists():
            yield Checked("signal", name, "" if is_sound else _fault_of(name), chunk=row)
    for upload in _rows(Upload.objects.all()):
        yield Checked("upload", upload.folder, _upload_fault(upload))
    for report in _rows(SignedReport.objects.all()):
        yield Checked("signed report", report.pdf.name, _fault(report.pdf.name, _is_whole_pdf))
    for version in _rows(ModelVersion.objects.all()):
        yield Checked(
            "movement model", version.file, _container_fault("movement model", version.file)
        )
    yield from _derived_files_check()


def _derived_files_check() -> Iterator[Checked]:
    for block in _rows(Block.objects.exclude(name="").select_related("recording")):
        name = block_path(block.recording, block.name)
        yield Checked("block", name, _container_fault("block", name), is_derived=True)
    for result in _rows(Result.objects.all()):
        if name := result.analysis_file:
            yield Checked("analysis", name, _container_fault("analysis", name), is_derived=True)
        if name := result.strips_file:
            yield Checked("strips", name, _fault(name, gzip.decompress), is_derived=True)


def _rows(rows: QuerySet) -> Iterator:
    """Yield rows in small batches, so that no query stays open through hours of reading."""
    rows = later = rows.order_by("pk")
    while batch := list(later[:_ROWS_AT_ONCE]):
        yield from batch
        later = rows.filter(pk__gt=batch[-1].pk)


def _fault(name: str, verify: Callable[[bytes], object]) -> str:
    try:
        return "" if verify(file_read(name)) else "damaged"
    except FileNotFoundError:
        return "missing"
    except (AmbeatError, gzip.BadGzipFile, EOFError, ValueError, zlib.error):
        return "damaged"


def _fault_of(name: str) -> str:
    return "damaged" if default_storage.exists(name) else "missing"


def _container_fault(kind: str, name: str) -> str:
    return _fault(name, partial(container.unpack, kind))


def _upload_fault(upload: Upload) -> str:
    try:
        return "" if upload_digest(_originals(upload)) == upload.digest else "damaged"
    except FileNotFoundError:
        return "missing"


def _originals(upload: Upload) -> Iterator[File]:
    for position in range(len(upload.names)):
        with default_storage.open(original_name(upload, position)) as file:
            yield file


def _is_whole_pdf(data: bytes) -> bool:
    """A PDF has no checksum of its own, but its compressed pages and fonts each have one."""
    ending = re.search(rb"startxref\s+(\d+)\s+%%EOF\s*$", data[-64:])
    if not (data.startswith(b"%PDF-") and ending and data.startswith(b"xref", int(ending[1]))):
        return False
    for in_letters, length, stream in _PDF_STREAM.findall(data):
        packed = stream[: int(length)]
        zlib.decompress(base64.a85decode(packed, adobe=True) if in_letters else packed)
    return True
