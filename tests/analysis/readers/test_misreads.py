"""Files that could be read wrongly with no warning: the wrong channel, rate, row or length."""

import numpy as np
import pytest
import wfdb
from pyedflib import highlevel
from scipy import signal

from ambeat import AmbeatError
from ambeat.readers import AmbiguityError, limits, read_with_account
from ambeat.readers.heartbeats import judge
from tests.support import ecg_files as files
from tests.support.ecg_files import FS_HZ, IN_UTC, MV, NOISE_UV, TIME_S, UV, table
from tests.support.needs import needs_data
from training.datasets import DATA_DIR

EEG_UV = signal.lfilter([1], [1, -0.9], NOISE_UV) / 10
SINCE_BEAT_S = TIME_S % 0.8
NO_HEARTS = {
    "eeg": EEG_UV,
    "pulse wave": (SINCE_BEAT_S / 0.1) ** 2 * np.exp(-SINCE_BEAT_S / 0.05) * 5000,
    "trigger": 1000.0 * (SINCE_BEAT_S < 0.04) + NOISE_UV / 30,
    "evoked spikes": 999 * np.exp(-(((SINCE_BEAT_S - 0.4) / 0.02) ** 2)) + EEG_UV / 9,
    "hum": 500 * np.sin(2 * np.pi * 50 * TIME_S) + NOISE_UV / 30,
    "counter": np.arange(len(UV)) % 256.0,
    "flat": np.zeros(len(UV)),
}


@pytest.fixture
def edf(tmp_path):
    def edf_bytes(channels):
        headers = highlevel.make_signal_headers(
            list(channels), sample_frequency=FS_HZ, physical_min=-3276.8, physical_max=3276.7
        )
        highlevel.write_edf(
            str(tmp_path / "made.edf"), np.array([*channels.values()], float), headers
        )
        return (tmp_path / "made.edf").read_bytes()

    return edf_bytes


def assert_is_the_ecg(recording, length=None):
    assert recording.fs_hz == FS_HZ
    np.testing.assert_allclose(recording.ecg_mv, MV[:length], atol=3e-4)


@pytest.mark.parametrize("name", NO_HEARTS)
def test_an_unnamed_channel_is_taken_only_if_it_holds_heartbeats(read, edf, name):
    other = NO_HEARTS[name]
    for data in (
        edf({"Ch 1": other}),
        table("time,V1\n", lambda i: f"{TIME_S[i]},{other[i]}"),
        files.written(np.savez, x=other, fs=FS_HZ),
    ):
        with pytest.raises(AmbiguityError, match=r"none holds heartbeats.*--channel"):
            read(data)
    assert_is_the_ecg(read(edf({"Ch 1": other, "Ch 2": UV}))[0])


def test_a_named_or_requested_channel_is_read_with_no_heartbeats(read, edf):
    assert read(edf({"ECG": EEG_UV, "Ch 2": UV}))[1].channel == "ECG"
    assert "may not be an ECG" in read(edf({"Fp1": EEG_UV}), channel="Fp1")[1].notes[0]


def test_an_eeg_that_shows_the_heart_is_no_ecg(read, edf):
    with pytest.raises(AmbiguityError, match="No channel is named as an ECG"):
        read(edf({"Fp1": UV / 10, "C3-A2": UV / 10}))
    assert read(edf({"EEG FP1-REF": EEG_UV, "EEG EKG1-REF": UV}))[1].channel == "EEG EKG1-REF"


def test_the_most_readable_lead_is_chosen_and_the_first_of_equals(read, edf):
    account = read(edf({"I": UV + 4 * NOISE_UV, "Resp": EEG_UV, "II": UV, "V5": -UV}))[1]
    assert (account.channel, account.other_leads) == ("II", {0: "I", 3: "V5"})
    assert "more readable than “I”" in account.notes[0]


@needs_data("belt_activity", "noise")
def test_real_belts_in_motion_hold_heartbeats_and_real_noise_does_not():
    def holds_beats(header):
        record = wfdb.rdrecord(str(header.with_suffix("")), sampto=15000, channels=[0])
        return judge(record.p_signal[:, 0], record.fs).rate_bpm is not None

    assert all(map(holds_beats, sorted(DATA_DIR.glob("belt_activity/*.hea"))[::6]))
    assert [*map(holds_beats, DATA_DIR.glob("noise/*.hea"))] == [False] * 3


@pytest.mark.parametrize(
    "titles",
    [
        "ECG (.05 - 150 Hz)\n4 msec/sample",
        "LP 150 Hz\nSampling interval: 0.004 s",
        "Resp sampling rate: 125\nSampling rate: 250",
        "Sampling rate: 0.25 kHz",
        "Recorded at 250 Hz",
    ],
)
def test_the_rate_is_the_sample_rate_and_no_other_frequency(read, titles):
    assert_is_the_ecg(read(table(f"{titles}\nECG [mV]\n", lambda i: MV[i]))[0])


@pytest.mark.parametrize(
    ("titles", "cause"),
    [
        ("ECG (.05 - 150 Hz)", "no sample rate"),
        ("Sampling frequency range: 0.05 - 150 Hz", "no sample rate"),
        ("Amplifier 100 Hz", r"in doubt.*Amplifier 100 Hz.* 100 Hz, which gives"),
        ("Amplifier 1000 Hz", "in doubt"),
        ("Sample rate: 100\nSample rate: 250", "in doubt"),
    ],
)
def test_a_doubtful_rate_is_asked_for(read, titles, cause):
    data = table(f"{titles}\nECG [mV]\n", lambda i: MV[i])
    with pytest.raises(AmbiguityError, match=f"{cause}.*--fs"):
        read(data)
    assert_is_the_ecg(read(data, fs_hz=FS_HZ)[0])


def test_a_heading_may_give_its_channels_band(read):
    assert read(table("time,ECG (.05 - 150 Hz)\n", row))[1].channel == "ECG (.05 - 150 Hz)"


def test_a_rising_column_with_no_name_or_unit_is_checked_as_a_clock(read):
    assert_is_the_ecg(read(table("a,ECG mV\n", lambda i: f"{4 * i},{MV[i]}"))[0])
    with pytest.raises(AmbiguityError, match="in doubt: the column “a”"):
        read(table("a,ECG mV\n", lambda i: f"{10 * i},{MV[i]}"))
    with pytest.raises(AmbiguityError, match=r"states 250 Hz, but .* 500 Hz"):
        read(table("Sample rate: 250\ntime,ECG mV\n", lambda i: f"{2 * i},{MV[i]}"))


def row(i):
    return f"{TIME_S[i]:.3f},{MV[i]}"


def with_first_time(cell, heading="time,ecg_mv\n", at=0):
    return table(heading, lambda i: f"{cell},{MV[i]}" if i == at else row(i))


ODD_ROWS = {
    "counts": table("time,ecg_mv\n,2000\n", row),
    "counts alone": table("fs=250\necg_mv\n2000\n", lambda i: MV[i]),
    "a word for the first time": with_first_time("start"),
    "words for the first time": with_first_time("Start time"),
    "numbers for headings": table("0,1\n", row),
    "a number over the signal": table("fs=250\n,0\n", lambda i: f"{i},{MV[i]}"),
    "a word for the third time": with_first_time("oops", at=2),
    "a word for a later time": with_first_time("oops", at=700),
    "a date for the first time": with_first_time("00-Jan"),
    "an odd first time and no heading": with_first_time("'t0", heading=""),
    "totals with no clock": table("fs=250\nnote,ecg_mv\n", lambda i: f",{MV[i]}") + b"Total,55\n",
    "a value and a flag": table("samplingrate=250\nnote=\n", lambda i: f"{MV[i]:.3f},0"),
    "units in cells": table("time,ecg\n", lambda i: f"{TIME_S[i]:.3f} s,{MV[i]}mV"),
    "mixed units": table(
        "t;ecg\n", lambda i: f"{4 * i} ms;{UV[i]} µV" if i % 3 else f"{TIME_S[i]} s;{MV[i]} mV"
    ),
    "units in a bare column": table("fs=250\n", lambda i: f"{MV[i]} mV"),
}


@pytest.mark.parametrize("name", ODD_ROWS)
def test_no_row_is_gained_or_lost(read, name):
    assert_is_the_ecg(read(ODD_ROWS[name])[0])


@pytest.mark.parametrize("heading", ["time,ECG LA-RA,ECG V", "time,a [mV],b [mV]", "time,a,b"])
def test_a_drifting_lead_is_no_clock(read, heading):
    drifting = MV + 3 * TIME_S
    recording, _ = read(table(f"{heading}\n", lambda i: f"{TIME_S[i]},{drifting[i]},{EEG_UV[i]}"))
    np.testing.assert_allclose(recording.ecg_mv, drifting, atol=1e-5)


def test_biopac_columns_that_were_reordered_are_not_trusted(read):
    lines = files.biopac_text(time=False).decode().splitlines()
    swapped = "\n".join("\t".join(line.split("\t")[1::-1]) for line in lines)
    with pytest.raises(AmbiguityError, match="out of order"):
        read(swapped.encode())


def test_an_odd_first_sample_beside_a_date_is_a_gap(read):
    data = table("Time,ECG mV\n", lambda i: f"{files.STAMPS[i]},{MV[i] if i else 'oops'}")
    recording, _ = read(data)
    assert recording.start == files.START
    np.testing.assert_allclose(recording.ecg_mv, [np.nan, *MV[1:]], atol=1e-6)


def test_time_cells_that_cannot_be_read_are_named(read):
    with pytest.raises(AmbiguityError, match="“time” holds cells such as “tick 0”"):
        read(table("time,ecg\n", lambda i: f"tick {i},{MV[i]}"))


@pytest.mark.parametrize("first", [0, 800, len(UV) - 73])
@pytest.mark.parametrize("error_s", [-420, 420, "ramp"])
def test_misstamped_frames_are_read_through_with_a_note(read, first, error_s):
    if (first, error_s) in ((0, -420), (len(UV) - 73, 420)):
        error_s *= 10**4  # nearer, it would be an ordinary gap
    time_s = IN_UTC.timestamp() + TIME_S
    time_s[first : first + 73] += np.linspace(-420, 420, 73) if error_s == "ramp" else error_s
    recording, account = read(table("time,ecg_mv\n", lambda i: f"{time_s[i]:.3f},{MV[i]}"))
    assert_is_the_ecg(recording)
    assert abs((recording.start - IN_UTC).total_seconds()) < 0.01
    assert "Rows with wrong times" in account.notes[0]


def test_frames_that_arrived_out_of_order_are_sorted(read):
    order = np.r_[:800, 873:946, 800:873, 946 : len(UV)]
    assert_is_the_ecg(read(table("time,ecg_mv\n", lambda i: row(order[i])))[0])


def test_an_edf_is_read_as_far_as_its_whole_records_go(read, edf):
    whole = edf({"ECG": UV})
    stale = whole[:236] + b"3       " + whole[244:]
    for data, seconds, cause in (
        (whole[:-10], 7, "cut short"),
        (stale, 8, "out of date"),
        (stale + bytes(5000), 8, "out of date"),
    ):
        recording, account = read(data)
        assert_is_the_ecg(recording, seconds * FS_HZ)
        assert cause in account.notes[0]


@pytest.mark.parametrize(
    ("header", "expected", "note"),
    [
        ("old/a 1 250 2000\nold/a.dat 16 1000/mV 16 0 0 0 0 II", MV, ""),
        ("db/100 1 250 2000\nC:\\db\\a.dat 16 1000/mV 16 0 0 0 0 II", MV, ""),
        ("a 1 250 3000\na.dat 16 1000/mV 16 0 0 0 0 II", MV, "cut short"),
        ("a 1 250 900\na.dat 16 1000/mV 16 0 0 0 0 II", MV[:900], "left out"),
        ("a/2 1 250 4000\npart 2000\npart 2000", np.tile(MV, 2), "more than once"),
    ],
)
def test_wfdb_headers_as_people_have_them(tmp_path, header, expected, note):
    (tmp_path / "a.dat").write_bytes(UV.astype("<i2").tobytes())
    (tmp_path / "part.hea").write_text("part 1 250 2000\na.dat 16 1000/mV 16 0 0 0 0 II\n")
    (tmp_path / "a.hea").write_text(header)
    recording, account = read_with_account(tmp_path / "a.hea")
    np.testing.assert_allclose(recording.ecg_mv, expected, atol=1e-6)
    assert [note in each for each in account.notes] == [True] * bool(note)


def test_a_length_just_over_the_limit_is_visibly_so(read):
    data = table("time,ecg\n", lambda i: f"{TIME_S[i] + (i > 999) * 1081 * 3600},{MV[i]}")
    with pytest.raises(AmbeatError, match="would last 45 days, 1 h and 1 min"):
        read(data)


def test_the_limit_on_a_lines_length_is_the_stated_one(read):
    def with_line_of(length):
        return table("t,ecg_mv\n", lambda i: (row(i) + ",").ljust(length * (i == 1500), "x"))

    assert_is_the_ecg(read(with_line_of(limits.MAX_LINE_CHARACTERS))[0])
    with pytest.raises(AmbeatError, match="over 1,000,000 characters"):
        read(with_line_of(limits.MAX_LINE_CHARACTERS + 1))
