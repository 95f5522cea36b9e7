"""The command's flags, and its handling of errors, which keeps tracebacks from the user."""

import os
import sys
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ambeat import __version__
from ambeat.cli.errors import message_of
from ambeat.cli.memory import return_freed_memory

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


class Paper(StrEnum):
    A4 = "A4"
    LETTER = "Letter"


def main() -> None:
    """Run the ``ambeat`` command on the process's arguments, and exit with its status."""
    app(prog_name="ambeat")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ambeat {__version__}")
        raise typer.Exit


@app.callback()
def _ambeat(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Ambulatory ECG analysis. Not a certified medical device or an emergency service."""


Rate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sample rate, if the file lacks it.")
]
Unit = Annotated[str | None, typer.Option(metavar="U", help="The ECG's unit: V, mV or uV.")]
Channel = Annotated[str | None, typer.Option(metavar="C", help="The ECG channel's name or number.")]
Zone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The patient's zone, such as Europe/Prague.")
]


@app.command()
def analyze(
    file: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="ECG files, or folders of them. A format is told by content."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write report.pdf, summary.json and beats.csv here. For several recordings, "
            "write recordings.csv and a folder for each.",
        ),
    ] = None,
    as_json: Annotated[
        bool,
        typer.Option("--json", help="Print summary.json, or the table, and all else to stderr."),
    ] = False,
    fs: Rate = None,
    unit: Unit = None,
    channel: Channel = None,
    time_zone: Zone = None,
    paper: Annotated[
        Paper, typer.Option(case_sensitive=False, help="The report's size.")
    ] = Paper.A4,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Processes to work in. By default, one a core."),
    ] = None,
) -> None:
    """Find the beats and arrhythmias in one recording or many, and report them."""
    # Imported late, so that --help does not wait for the analysis.
    from threadpoolctl import threadpool_limits

    from ambeat.cli import analysis, batch

    # The matrices are too small to gain by threads, which could also change their rounding.
    threadpool_limits(1, "blas")
    return_freed_memory()
    request = analysis.Request(file[0], out, as_json, fs, unit, channel, time_zone, paper.value)
    try:
        recordings = batch.recordings_of(file)
        if len(recordings) == 1:
            analysis.run(request._replace(file=recordings[0]), jobs)
            return
        if batch.run(recordings, request, jobs):
            return
    except BrokenPipeError:
        raise
    except Exception as error:
        _fail(message_of(error, file[0]))
    raise typer.Exit(1)


@app.command()
def view(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ECG file.")],
    fs: Rate = None,
    unit: Unit = None,
    channel: Channel = None,
    time_zone: Zone = None,
    port: Annotated[int, typer.Option(metavar="N", help="By default, any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
) -> None:
    """Open the viewer on a file, on this machine only and behind a one-time link."""
    if not all(map(find_spec, ("ambeat_server", "django", "celery"))):
        _fail("The viewer comes with the server. Run: pip install 'ambeat[server]'")
    options = {"fs": fs, "unit": unit, "channel": channel, "time-zone": time_zone, "port": port}
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    # The library never imports the server, so this process becomes the server's own command.
    # With -P, no module is taken from the folder of recordings.
    command = [sys.executable, "-P", "-m", "ambeat_server", "view", *flags]
    os.execv(sys.executable, [*command, *["--no-browser"] * no_browser, "--", str(file)])


def _fail(message: str) -> NoReturn:
    from ambeat.cli.terminal import show_error

    show_error(message)
    raise typer.Exit(1)
