"""Wearables', hospitals' and scientific programs' formats: whole, damaged and oversized."""

import gzip
import pickle
import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pydicom
import pytest
import scipy.io
import wfdb
from pydicom.data import get_testdata_file

import ambeat
from ambeat import AmbeatError
from ambeat.readers import FORMAT_NAMES, limits, read_with_account
from ambeat.readers.arrays.matlab import variables_of
from tests.support import ecg_files as files
from tests.support.ecg_files import FILES, FS_HZ, MV, UV


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_signal_under_any_name(read, name):
    make, *expected = FILES[name]
    recording, account = read(make())
    assert [account.format, recording.start, recording.calibrated] == expected
    assert recording.fs_hz == FS_HZ
    np.testing.assert_allclose(recording.ecg_mv, MV, atol=3e-4)


SPLICES = [
    b"\0",
    b"\xff",
    b"\x7f",
    b"-",
    b"9" * 12,
    b"1e308",
    b"nan",
    b"\n",
    b'"',
    b",",
    b"[",
    b"<",
]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(0, 4)):
        # Headers are at the beginning, or else at the end.
        at = int(rng.integers(min(len(data), rng.choice([200, 1500, len(data)]))))
        at = len(data) - 1 - at if rng.random() < 0.15 else at
        splice = (
            rng.bytes(rng.integers(1, 5)) if rng.random() < 0.5 else rng.choice(SPLICES) or b"\0"
        )
        data[at : at + len(splice)] = splice
    return bytes(data[: rng.integers(1, len(data))] if rng.random() < 0.4 else data)


@pytest.mark.parametrize("name", FILES)
def test_a_cut_or_altered_file_reads_or_raises_only_ambeat_error(read, name):
    whole, rng = FILES[name][0](), np.random.default_rng(18)
    for _ in range(15):
        try:
            outcome = read(damaged(whole, rng))[1].facts()[0][1]
        except AmbeatError as error:
            outcome = str(error)
        assert outcome.isprintable()


@pytest.mark.parametrize("name", ["polar json", "movesense json", "wav", "gzip", "biopac text"])
def test_a_file_cut_short_is_read_as_far_as_it_goes_with_a_note(read, name):
    whole = FILES[name][0]()
    recording, account = read(whole[: len(whole) * 3 // 16 * 4])
    assert 0.6 < len(recording.ecg_mv) / len(MV) < 0.8
    np.testing.assert_allclose(recording.ecg_mv[:-1], MV[: len(recording.ecg_mv) - 1], atol=3e-4)
    assert any("cut short" in note for note in account.notes)


def test_lost_packets_and_separate_sequences_leave_gaps(read):
    expected = np.where((np.arange(len(MV)) >= 500) & (np.arange(len(MV)) < 1000), np.nan, MV)
    polar = read(files.polar_json(lost=range(500, 1000, 100)))[0]
    for recording in (polar, read(files.aecg([(0, UV[:500]), (4, UV[1000:])]))[0]):
        np.testing.assert_allclose(recording.ecg_mv, expected, atol=1e-6)
    assert (polar.acc_fs_hz, polar.acc_g[0].tolist()) == (25, [0, 0, 1])


def test_withings_says_that_it_holds_other_recordings_and_gives_them(read):
    account = read(files.withings())[1]
    assert "2 recordings" in account.notes[0]
    earlier = read(files.withings(), channel=account.channels[0])[0]
    np.testing.assert_allclose(earlier.ecg_mv, -MV, atol=1e-6)


def test_a_biopac_channel_is_still_found_by_its_heading(read):
    assert read(files.biopac_text(), channel="CH2")[1].channel == "ECG (.05 - 150 Hz)"


def test_samples_along_one_line(read):
    recording, _ = read(files.listed(MV).encode(), fs_hz=FS_HZ)
    np.testing.assert_allclose(recording.ecg_mv, MV, atol=1e-6)


def test_a_gzipped_wfdb_record(tmp_path):
    wfdb.wrsamp("a", FS_HZ, ["mV"], ["II"], MV[:, None], fmt=["16"], write_dir=str(tmp_path))
    (tmp_path / "a.dat.gz").write_bytes(gzip.compress((tmp_path / "a.dat").read_bytes()))
    (tmp_path / "a.dat").unlink()
    for name in ("a.hea", "a.dat.gz", "."):
        np.testing.assert_allclose(ambeat.read(tmp_path / name).ecg_mv, MV, atol=1e-4)


def test_a_real_dicom_ecg_equals_pydicoms_own_decoding():
    path = get_testdata_file("waveform_ecg.dcm", download=False)
    recording, account = read_with_account(path, channel="V2")
    expected_uv = pydicom.dcmread(path).waveform_array(0)[:, 7]
    np.testing.assert_allclose(recording.ecg_mv, expected_uv / 1000, atol=1e-6)
    assert (recording.fs_hz, str(recording.start)) == (1000, "2013-01-25 10:59:19")
    assert not account.notes


def test_matrices_that_matlab_itself_wrote_equal_scipys_reading():
    paths = sorted((Path(scipy.io.matlab.__file__).parent / "tests/data").glob("testmatrix_*.mat"))
    assert len(paths) > 3
    for path in paths:
        found = variables_of(path.read_bytes(), limits.Allowance(0))
        np.testing.assert_array_equal(found["testmatrix"], scipy.io.loadmat(path)["testmatrix"])


class _Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(read, tmp_path):
    objects = np.array([_Trap(tmp_path / "ran")])
    for data in (pickle.dumps(objects), files.written(np.save, objects)):
        with pytest.raises(AmbeatError, match="pickle"):
            read(data)
    assert "pickled" in read(files.written(np.savez, ecg=MV, fs=FS_HZ, x=objects))[1].notes[0]
    assert not (tmp_path / "ran").exists()


def nested_cells(depth):
    value = {"ecg": MV}
    for _ in range(depth):
        value = {"inner": value}
    return files.mat(value)


def packed_mat(data):
    packed = zlib.compress(data)
    return files.mat({}) + struct.pack("<II", 15, len(packed)) + packed


def altered(data, at):
    return data[:at] + b"\x7f" + data[at + 1 :]


REFUSED = {
    "expand to": [
        lambda: gzip.compress(bytes(3 * 10**6)),
        lambda: packed_mat(bytes(3 * 10**6)),
        lambda: files.written(np.savez_compressed, ecg=np.zeros(10**6)),
        lambda: files.parquet_file(ecg=np.zeros(10**6)),
    ],
    "nested more than 64": [
        lambda: b"<RestingECG>" + b"<a>" * 99 + b"</a>",
        lambda: b"[" * 100_000,
        lambda: b'{"a":' * 99 + b"1" + b"}" * 99,
        lambda: nested_cells(70),
    ],
    "again and again": [lambda: gzip.compress(gzip.compress(gzip.compress(files.csv())))],
    "another archive": [lambda: files.tar(inner=files.tar(a=files.csv()))],
    "points outside": [lambda: files.tar(**{"../a": files.csv()})],
    "defines entities": [lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>'],
    "XML of the kind “restingecgdata”": [lambda: b'<?xml version="1.0"?><restingecgdata/>'],
    "web page": [lambda: b"<!DOCTYPE html><html></html>"],
    "JSON file holds no array": [lambda: b'{"name": "Ann", "beats": [1, 2]}'],
    "JSON is damaged": [lambda: b'{"a": [1, 2,, 3]}'],
    "binary file in no format": [lambda: bytes(range(256))],
    "fails its checksum": [lambda: altered(files.atc(), 400)],
    "no data type": [lambda: altered(files.mat({"ecg": MV}), 177)],
    "version 7.3": [lambda: b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400)],
    "has the shape": [lambda: files.written(np.save, np.zeros((9, 9, 9)))],
    "as sound does": [lambda: files.written(scipy.io.wavfile.write, 44100, MV)],
    "no rhythm strip": [lambda: files.muse().replace(b"Rhythm", b"Median")],
    "cut short by 92 bytes": [lambda: files.acq()[:-100]],
}


@pytest.mark.parametrize(("cause", "make"), [(c, m) for c, ms in REFUSED.items() for m in ms])
def test_a_refusal_names_its_cause(read, monkeypatch, cause, make):
    monkeypatch.setattr(limits, "ARCHIVE_FLOOR_BYTES", 10**6)
    with pytest.raises(AmbeatError, match=cause):
        read(make())


def test_the_manual_lists_the_formats_that_are_read():
    page = (Path(__file__).parents[3] / "docs/formats.md").read_text()
    table = page[page.index("| Format |") :].partition("\n\n")[0]
    assert sorted(re.findall(r"(?m)^\| (.+?) \|", table)[1:]) == sorted(FORMAT_NAMES)
