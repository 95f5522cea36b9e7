"""The steps of ``ambeat analyze``: reading, analysing, summarising and writing the results."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple

from ambeat.cli import terminal
from ambeat.cli.processes import blocks_of
from ambeat.errors import InputError
from ambeat.exports import write_beats_csv, write_summary_json
from ambeat.pipeline import Analysis, combine
from ambeat.readers import open_source
from ambeat.report import Clock, ReportDetails, Summary, render_pdf, summarize
from ambeat.source import SignalSource


class Request(NamedTuple):
    file: Path
    out: Path | None
    as_json: bool
    fs_hz: float | None
    unit: str | None
    channel: str | None
    time_zone: str | None
    paper: str


def run(request: Request, jobs: int | None = None) -> None:
    out = request.out
    _check_out(out)
    console = terminal.console(stderr=request.as_json)
    source, account = open_source(
        request.file, fs_hz=request.fs_hz, unit=request.unit, channel=request.channel
    )
    prepare(request)
    terminal.show_facts(console, "Understood", account.facts())

    analysis = combine(blocks_of(source, jobs, terminal.with_progress))
    summary = summarize(analysis, time_zone=request.time_zone)
    terminal.show_summary(console, summary)

    if out is not None:
        write_results(request, out, source, analysis, summary)
        terminal.show_line(console, f"Wrote report.pdf, summary.json and beats.csv to {out}")
    else:
        terminal.show_line(console, "Add --out DIR for the PDF report.")
    if request.as_json:
        text = io.BytesIO()
        write_summary_json(summary, text)
        sys.stdout.write(text.getvalue().decode())


def prepare(request: Request) -> None:
    """Refuse what can be refused before the long wait, and make the folder for the results."""
    _check_out(request.out)
    Clock.in_zone(None, 0, request.time_zone)
    if request.out is not None:
        request.out.mkdir(parents=True, exist_ok=True)


def _check_out(out: Path | None) -> None:
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out must be a folder, but {out} is a file.")


def write_results(
    request: Request, out: Path, source: SignalSource, analysis: Analysis, summary: Summary
) -> None:
    details = ReportDetails(device=request.file.name)
    pdf = render_pdf(source, analysis, summary, details=details, paper=request.paper)
    write_file(out / "report.pdf", lambda file: file.write(pdf))
    write_file(out / "summary.json", lambda file: write_summary_json(summary, file))
    write_file(out / "beats.csv", lambda file: write_beats_csv(analysis, file))


def write_file(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """Replace a file only once its successor is complete."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            write(file)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
