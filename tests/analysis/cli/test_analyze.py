import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from ambeat.cli import analysis as command
from ambeat.cli import app, processes
from ambeat.cli.terminal import with_progress
from ambeat.exports import write_edf
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.support.needs import needs_data
from training.datasets import DATA_DIR

SIMULATION = simulate(120, script=[Event("pause", 50, 4), Event("gap", 80, 10)])


def table(path, per_mv=1.0, header="time (s),ecg (mV)"):
    ecg_mv = SIMULATION.recording.ecg_mv
    rows = np.column_stack([np.arange(len(ecg_mv)) / 130, ecg_mv * per_mv])[np.isfinite(ecg_mv)]
    np.savetxt(path, rows, "%.5f", ",", header=header, comments="")
    return path


def run(*arguments):
    return CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False)


@needs_data("mitdb")
def test_a_real_record_in_a_process_of_its_own(tmp_path):
    arguments = ["analyze", DATA_DIR / "mitdb" / "119", "--out", tmp_path / "a" / "b", "--json"]
    result = subprocess.run([sys.executable, "-m", "ambeat.cli", *arguments], capture_output=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout == (tmp_path / "a/b/summary.json").read_bytes()
    summary = json.loads(result.stdout)
    assert summary["duration_s"] == pytest.approx(1805.6, abs=0.1)
    assert summary["beats"] == pytest.approx(1987, abs=5)
    assert summary["mean_hr_bpm"] == pytest.approx(66, abs=0.5)
    assert summary["ventricular"]["beats"] == pytest.approx(444, abs=10)
    with (tmp_path / "a/b/beats.csv").open() as file:
        assert len(list(csv.DictReader(file))) == summary["beats"]
    assert "Ventricular bigeminy" in PdfReader(tmp_path / "a/b/report.pdf").pages[0].extract_text()
    for expected in (b"WFDB", b"MLII", b"360 Hz", b"100%"):
        assert expected in result.stderr
    assert b"Warning" not in result.stderr


def test_a_report_loads_no_slow_package(tmp_path):
    with (tmp_path / "a.edf").open("wb") as file:
        write_edf(RecordingSource(SIMULATION.recording), None, file)
    command = [sys.executable, "-Ximporttime", "-m", "ambeat.cli", "analyze", "a.edf", "--out=."]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert loaded & {"numpy", "scipy", "pandas", "pyarrow", "sklearn", "wfdb"} == {"numpy"}


def test_several_processes_give_the_bytes_that_one_does(monkeypatch):
    monkeypatch.setattr(processes, "_FEWEST_BLOCKS_EACH", 1)
    monkeypatch.setattr(processes, "_WAITING_EACH", 1)
    source = RecordingSource(simulate(1300, script=[Event("pause", 598, 4)]).recording)
    alone, shared = (
        [each.to_bytes() for each in processes.blocks_of(source, jobs, with_progress)]
        for jobs in (1, 2)
    )
    assert (len(alone), alone == shared) == (3, True)


def test_prints_what_was_understood_and_found(tmp_path):
    result = run(table(tmp_path / "[red]x.csv"))
    assert result.exit_code == 0
    for expected in (
        "format",
        "channel",
        "130 hz",
        "mv",
        "start",
        "2 min",
        "gap",
        "pause. 1 episode",
    ):
        assert expected in result.stdout.lower()
    assert [path.name for path in tmp_path.iterdir()] == ["[red]x.csv"]


def test_uncalibrated_amplitude_is_marked_everywhere(tmp_path):
    path = table(tmp_path / "x.csv", 40_000, "time (s),ecg (counts)")
    result = run(path, "--out", tmp_path, "--json", "--paper", "letter")
    summary = json.loads(result.stdout)
    assert (summary["calibrated"], summary["intervals"]["st_mv"]) == (False, None)
    assert summary["gap_s"] == pytest.approx(10, abs=0.05)
    assert "uncalibrated" in result.stderr
    for page in PdfReader(tmp_path / "report.pdf").pages:
        assert "uncalibrated" in page.extract_text()
        assert round(page.mediabox.width) == 612


def test_a_flat_signal_gives_the_reason(tmp_path):
    (tmp_path / "x.txt").write_text("ECG\n" + "0\n" * 5000)
    result = run(tmp_path / "x.txt", "--fs", 250, "--unit", "mV", "--json")
    assert json.loads(result.stdout)["beats"] == 0
    assert "The signal is flat" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.edf"], "absent.edf"),
        (["x.csv", "--out", "bare.txt/\x1b[2J"], "bare.txt/?[2J: Not a directory"),
        (["bare.txt"], "--fs"),
        (["bare.txt", "--fs", "20"], "from 100 to 2000 Hz"),
        (["x.csv", "--out", "bare.txt"], "--out must be a folder"),
        (["x.csv", "--time-zone", "Mars"], "Europe/Prague"),
    ],
)
def test_an_error_is_a_sentence_on_stderr(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table(tmp_path / "x.csv")
    np.savetxt("bare.txt", SIMULATION.recording.ecg_mv[:2000])
    result = run(*arguments, "--json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr.startswith("Error: ")
    assert message in result.stderr


def test_a_fault_of_ours_shows_no_traceback_and_spoils_no_earlier_file(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "write_beats_csv", lambda _, file: file.write(b"half") / 0)
    (tmp_path / "beats.csv").write_text("earlier")
    result = run(table(tmp_path / "x.csv"), "--out", tmp_path)
    assert result.exit_code == 1
    assert "A fault in Ambeat" in result.stderr
    assert (tmp_path / "beats.csv").read_text() == "earlier"
    assert not list(tmp_path.glob(".*"))
