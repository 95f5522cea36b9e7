"""``ambeat analyze`` on many recordings: each in a process, and a row of one table for each."""

import json
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, as_completed
from pathlib import Path
from typing import Any

from ambeat.cli import terminal
from ambeat.cli.analysis import Request, prepare, write_file, write_results
from ambeat.cli.errors import message_of
from ambeat.cli.processes import cores, process_pool
from ambeat.errors import AmbeatError
from ambeat.exports import csv_bytes
from ambeat.findings import Urgency
from ambeat.pipeline import analyze_blocks, combine
from ambeat.readers import open_source
from ambeat.readers.folders import likeliest_of, recordings_in
from ambeat.readers.wfdb_headers import COMPANIONS, header_beside
from ambeat.report import DISCLAIMER, UNREVIEWED, no_findings_text, summarize

Row = dict[str, Any]

TABLE_NAME = "recordings.csv"
_FIGURES = ("duration_s", "analysable_s", "beats", "min_hr_bpm", "mean_hr_bpm", "max_hr_bpm")
_COLUMNS = (
    *("file", "error", "urgency", "findings"),
    *_FIGURES,
    *("v_beats", "s_beats", "af_burden_percent"),
    *("format", "channel", "fs_hz", "start", "notes", "results"),
)


def recordings_of(paths: list[Path]) -> list[Path]:
    """Return each recording once. A folder that holds only one stands for it."""
    found: dict[Path, Path] = {}
    for path in paths:
        for each in _in_folder(path) if path.is_dir() else [path]:
            # A pattern such as 10* names a WFDB record by each of its files.
            is_part = each.suffix.lower() in COMPANIONS or not each.exists()
            found.setdefault(((is_part and header_beside(each)) or each).absolute(), each)
    return list(found.values())


def _in_folder(folder: Path) -> list[Path]:
    recordings = [] if header_beside(folder) else recordings_in(folder)
    likeliest = likeliest_of(recordings)
    others = (each for each in recordings if each not in likeliest)
    return recordings if len(likeliest) > 1 or any(map(_is_readable, others)) else [folder]


def _is_readable(path: Path) -> bool:
    try:
        open_source(path)
    except AmbeatError:
        return False
    return True


def run(files: list[Path], request: Request, jobs: int | None) -> bool:
    """Analyse each file as ``request`` says, and return whether all could be."""
    prepare(request)
    requests = [
        request._replace(file=file, out=request.out and request.out / name)
        for file, name in zip(files, _folder_names(files), strict=True)
    ]
    rows = {each: _failed(each, "The command was stopped before this file.") for each in requests}
    try:
        for done, row in terminal.with_progress(_rows(requests, jobs or cores()), len(requests)):
            rows[done] = row
    finally:  # so that Ctrl-C does not lose hours of work
        if request.out is not None:
            table = csv_bytes(_COLUMNS, ([row[name] for name in _COLUMNS] for row in rows.values()))
            write_file(request.out / TABLE_NAME, lambda file: file.write(table))
    _show(list(rows.values()), request)
    return not any(row["error"] for row in rows.values())


def _folder_names(files: list[Path]) -> Iterator[str]:
    """Name each recording's results after its file, and never two alike, in any letter case."""
    taken = {TABLE_NAME}
    for file in files:
        stem = _text(file.absolute().stem.strip(". "))[:60] or "recording"
        names = (stem if count == 1 else f"{stem}-{count}" for count in range(1, len(taken) + 2))
        name = next(name for name in names if name.lower() not in taken)
        taken.add(name.lower())
        yield name


def _rows(requests: list[Request], jobs: int) -> Iterator[tuple[Request, Row]]:
    """Yield rows as they come. A killed process takes the pool with it, so the rest start anew."""
    waiting = list(requests)
    while waiting:
        done = set()
        for request, row in _pooled(waiting, jobs):
            done.add(request)
            yield request, row
        waiting = [each for each in waiting if each not in done]
        # Any of those under way may be the cause, so each is tried alone.
        for request in waiting[:jobs]:
            cause = "Its process was killed, perhaps for lack of memory."
            yield from list(_pooled([request], 1)) or [(request, _failed(request, cause))]
        waiting = waiting[jobs:]


def _pooled(requests: list[Request], jobs: int) -> Iterator[tuple[Request, Row]]:
    pool = process_pool(min(jobs, len(requests)))
    try:
        futures = {pool.submit(_row_of, request): request for request in requests}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenExecutor):
                yield futures[future], future.result()
    except BrokenExecutor:
        return
    finally:
        pool.shutdown(cancel_futures=True)


def _row_of(request: Request) -> Row:
    try:
        source, account = open_source(
            request.file, fs_hz=request.fs_hz, unit=request.unit, channel=request.channel
        )
        analysis = combine(analyze_blocks(source))
        summary = summarize(analysis, time_zone=request.time_zone)
        if request.out is not None:
            request.out.mkdir(exist_ok=True)
            write_results(request, request.out, source, analysis, summary)
    except Exception as error:
        return _failed(request, message_of(error, request.file))
    findings = summary["findings"]
    urgency = max((Urgency.named(each["urgency"]) for each in findings), default=Urgency.NONE)
    titles = [f"{each['title']} ({each['count']:,})" for each in findings]
    has_beats = bool(summary["beats"])
    return {
        **_failed(request, ""),
        "urgency": urgency.word,
        "findings": "; ".join(titles) or no_findings_text(summary),
        **{name: summary[name] for name in _FIGURES},  # type: ignore[literal-required]
        "v_beats": summary["ventricular"]["beats"] if has_beats else None,
        "s_beats": summary["supraventricular"]["beats"] if has_beats else None,
        "af_burden_percent": summary["af"]["burden_percent"] if has_beats else None,
        "format": account.format,
        "channel": _text(account.channel),
        "fs_hz": source.fs_hz,
        "start": source.start and source.start.isoformat(timespec="seconds"),
        "notes": " ".join(account.notes),
        "results": request.out and request.out.name,
    }


def _failed(request: Request, error: str) -> Row:
    return dict.fromkeys(_COLUMNS) | {"file": _text(str(request.file)), "error": _text(error)}


def _text(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return text.encode(errors="replace").decode()


def _show(rows: list[Row], request: Request) -> None:
    console = terminal.console(stderr=request.as_json)
    terminal.show_recordings(console, rows)
    failures = sum(bool(row["error"]) for row in rows)
    terminal.show_line(console, f"Analysed {len(rows) - failures} of {len(rows)} recordings.")
    if request.out is None:
        terminal.show_line(console, "Add --out DIR for the whole table as CSV, and the reports.")
    else:
        terminal.show_line(console, f"Wrote {TABLE_NAME}, and a folder for each, to {request.out}")
    terminal.show_line(console, f"{UNREVIEWED}. {DISCLAIMER}", "dim")
    if request.as_json:
        sys.stdout.write(json.dumps(rows, indent=1) + "\n")
