"""Getting from a path to the one file to read, through folders, archives and WFDB's companions."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from ambeat.readers import archives, edf, wfdb_headers
from ambeat.readers.errors import ReadError, quoted
from ambeat.readers.folders import only_recording_in
from ambeat.readers.limits import MAX_FILE_BYTES, Allowance
from ambeat.readers.reader_interface import Contents, Opening, Request
from ambeat.readers.wfdb_records import read_wfdb

# Such as a gzipped table in a gzipped tar file.
_MOST_GZIP_LAYERS = 2


def read_contents(path: Path, request: Request, layers: tuple[str, ...] = ()) -> Contents:
    """``layers`` are the kinds of packing that ``path`` has already come out of."""
    if "\0" in str(path):
        raise ReadError("A file's name cannot hold a NUL character.")
    header = wfdb_headers.header_beside(path)
    if path.is_dir() and header is None:
        return read_contents(only_recording_in(path, request.notes), request, layers)
    if not path.is_file():
        if header is None:
            raise ReadError(f"There is no file {quoted(path.name)}, and no such WFDB record.")
        path = header
    if (size_bytes := path.stat().st_size) > MAX_FILE_BYTES:
        raise ReadError(f"The file is larger than the limit of {MAX_FILE_BYTES // 10**9} GB.")
    if not layers:
        request = replace(request, allowance=Allowance(size_bytes))
    else:  # what was unpacked is deleted once it is read
        request = replace(request, may_stay_in_file=False)
    opening = Opening.of(path)
    if record := _gzipped_record(path):
        return _read_gzipped_record(record, request, layers)
    if header is not None and wfdb_headers.belongs_to(path, header):
        return read_wfdb(header, request)
    if not opening.data:
        raise ReadError(f"{quoted(path.name)} is empty.")
    if edf.recognises(opening):
        return edf.read_edf(path, request)
    from ambeat.readers import formats  # here, since the other formats load PyArrow

    if format_ := formats.recognised(opening):
        return format_.read(path, request)
    if archives.is_gzip(opening.data):
        if layers.count("gzip") >= _MOST_GZIP_LAYERS:
            raise ReadError("The file is packed with gzip again and again. Unpack it first.")
        with tempfile.TemporaryDirectory(prefix="ambeat-") as folder:
            inner = archives.unpack_gzip(path, Path(folder), request.allowance, request.notes)
            return read_contents(inner, request, (*layers, "gzip"))
    if archives.is_zip(opening.data) or archives.is_tar(opening.data):
        return _read_archive(opening, request, layers)
    raise formats.refusal(opening)


def _read_archive(opening: Opening, request: Request, layers: tuple[str, ...]) -> Contents:
    if "archive" in layers:
        raise ReadError("The archive holds another archive. Unpack the outer one first.")
    with tempfile.TemporaryDirectory(prefix="ambeat-") as folder:
        if archives.is_zip(opening.data):
            archives.unpack_zip(opening.path, Path(folder), request.allowance)
        else:
            archives.unpack_tar(opening.path, Path(folder))
        inner = only_recording_in(Path(folder), request.notes)
        return read_contents(inner, request, (*layers, "archive"))


def _gzipped_record(path: Path) -> list[Path]:
    """Return a WFDB record's header and signal file, if either is there only with ``.gz``."""
    plain = path.with_suffix("") if path.suffix == ".gz" else path
    if plain.suffix not in wfdb_headers.COMPANIONS:
        return []
    found = []
    for suffixes in ((".hea", ".hea.gz"), (".dat", ".mat", ".dat.gz", ".mat.gz")):
        choices = (plain.with_name(plain.stem + suffix) for suffix in suffixes)
        found += [each for each in choices if each.is_file()][:1]
    return found if len(found) == 2 and any(each.suffix == ".gz" for each in found) else []


def _read_gzipped_record(files: list[Path], request: Request, layers: tuple[str, ...]) -> Contents:
    if not layers:
        request = replace(request, allowance=Allowance(files[1].stat().st_size))
    with tempfile.TemporaryDirectory(prefix="ambeat-") as folder:
        plain = [
            archives.unpack_gzip(file, Path(folder), request.allowance, request.notes)
            if file.suffix == ".gz"
            else Path(shutil.copy(file, folder))
            for file in files
        ]
        return read_wfdb(plain[0], replace(request, may_stay_in_file=False))
