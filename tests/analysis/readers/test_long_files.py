"""A file that is read a window at a time gives the samples that reading it whole does."""

import tracemalloc
import zipfile

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from ambeat import Recording, read
from ambeat.exports import write_edf
from ambeat.readers import ReadError, file_samples, open_source, read_with_account, units
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource

WHOLE = simulate(61.3, script=[Event("gap", 20, 9)]).recording


@pytest.fixture(autouse=True)
def every_file_is_long(monkeypatch):
    monkeypatch.setattr(file_samples, "FEWEST_LEFT_IN_FILE", 0)
    monkeypatch.setattr(file_samples, "PIECE_ROWS", 1001)
    monkeypatch.setattr(units, "_PROBES", 5)


def edf(folder, recording=WHOLE):
    with (folder / "a.edf").open("wb") as file:
        write_edf(RecordingSource(recording), None, file)
    return folder / "a.edf"


def record(folder, fmt="212", name="a"):
    signals = np.column_stack([np.zeros(len(WHOLE.ecg_mv)), WHOLE.ecg_mv, -WHOLE.ecg_mv])
    scale = {"fmt": [fmt] * 3, "adc_gain": [50.5] * 3, "baseline": [-3] * 3}
    wfdb.wrsamp(
        name, 130, ["mV"] * 3, ["Resp", "II", "V1"], signals, **scale, write_dir=str(folder)
    )
    return folder / f"{name}.hea"


def segments(folder):
    count = len(WHOLE.ecg_mv)
    lines = [f"all/3 3 130 {2 * count + 777}", f"a {count}", "~ 777", f"b {count}"]
    record(folder), record(folder, "16", "b")
    (folder / "all.hea").write_text("\n".join(lines))
    return folder / "all.hea"


def archive(folder):
    with zipfile.ZipFile(folder / "a.zip", "w") as file:
        file.write(edf(folder), "a.edf")
    return folder / "a.zip"


@pytest.mark.parametrize("write", [edf, record, segments, archive, lambda at: record(at, "24")])
def test_windows_and_facts_are_those_of_the_whole(write, tmp_path):
    path = write(tmp_path)
    (source, account), (whole, told) = open_source(path), read_with_account(path)
    assert (account.facts(), source.duration_s) == (told.facts(), whole.duration_s)
    for start_s in np.random.default_rng(0).uniform(-5, whole.duration_s, 12):
        (offset_s, part), (expected_s, expected) = (
            each.window(start_s, start_s + 11.1) for each in (source, RecordingSource(whole))
        )
        assert offset_s == expected_s
        assert_array_equal(part.ecg_mv, expected.ecg_mv, strict=True)
        assert_array_equal(part.acc_g, expected.acc_g)


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_samples_are_decoded_as_the_wfdb_package_decodes_them(fmt, tmp_path):
    path = record(tmp_path, fmt)
    expected = wfdb.rdrecord(str(path.with_suffix(""))).p_signal.astype(np.float32)
    for channel in (1, 2):
        assert_array_equal(read(path, channel=channel).ecg_mv, expected[:, channel])


@pytest.mark.parametrize(("write", "data"), [(edf, "a.edf"), (record, "a.dat")])
def test_a_file_that_shrinks_or_goes_meanwhile_is_an_error_and_no_gap(write, data, tmp_path):
    source, _ = open_source(write(tmp_path))
    (tmp_path / data).write_bytes((tmp_path / data).read_bytes()[:9000])
    with pytest.raises(ReadError, match="cut short"):
        source.window(50, 60)
    (tmp_path / data).unlink()
    with pytest.raises(ReadError, match="cannot be read"):
        source.window(0, 10)


def test_opening_takes_far_less_memory_than_the_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(file_samples, "PIECE_ROWS", 10_000)
    long = Recording(np.tile(WHOLE.ecg_mv[: 20 * 130].astype(np.float32), 3000), 130)
    path = edf(tmp_path, long)
    tracemalloc.start()
    open_source(path)[0].window(0, 720)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < long.ecg_mv.nbytes / 4
