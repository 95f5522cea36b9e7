import uuid
from datetime import UTC, datetime

import numpy as np
import pytest

import ambeat
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Chunk
from ambeat_server.recordings.source import StoredSource

COUNTS = np.random.default_rng(0).integers(-2000, 2000, 40_000)


def read_back(recording):
    return StoredSource(recording).window(0, recording.duration_s + 1).recording


@pytest.mark.parametrize(
    "values",
    [
        COUNTS / 200,
        COUNTS * 0.0012207 + 0.31,
        COUNTS * 4e3,
        COUNTS * 1e-7,
        np.sin(COUNTS),
        COUNTS * 0,
    ],
    ids=["steps", "offset", "counts", "tiny", "floats", "flat"],
)
def test_samples_come_back_to_float32_precision(patient, values):
    ecg_mv = values.astype(np.float32)
    ecg_mv[5000:9000] = ecg_mv[-10:] = np.nan
    back = read_back(recording_import(patient=patient, signal=ambeat.Recording(ecg_mv, 360)))
    np.testing.assert_allclose(back.ecg_mv, ecg_mv, rtol=0, atol=np.nanmax(abs(ecg_mv)) * 2**-22)


def test_an_uneven_rate_keeps_every_sample_across_the_hour(patient):
    rng = np.random.default_rng(1)
    ecg_mv, acc_g = rng.integers(-99, 99, 475_000) / 100, rng.integers(-99, 99, (730_000, 3)) / 100
    signal = ambeat.Recording(ecg_mv, 130.0137, acc_g=acc_g, acc_fs_hz=200.3)
    back = read_back(recording_import(patient=patient, signal=signal))
    np.testing.assert_allclose(back.ecg_mv, ecg_mv, atol=1e-6)
    np.testing.assert_allclose(back.acc_g[: len(acc_g)], acc_g, atol=1e-6)


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (datetime.fromisoformat("2026-07-01T12:00"), datetime(2026, 7, 1, 10, tzinfo=UTC)),
        (datetime(2026, 7, 1, 12, tzinfo=UTC), datetime(2026, 7, 1, 12, tzinfo=UTC)),
        (datetime(1, 1, 1, tzinfo=UTC), None),
        (None, None),
    ],
)
def test_a_start_is_the_patients_wall_clock_or_stays_unknown(patient, start, expected):
    signal = ambeat.Recording(COUNTS, 250, start=start, calibrated=False)
    source = StoredSource(recording_import(patient=patient, signal=signal))
    assert (source.start, source.calibrated) == (expected, False)


def test_the_same_id_again_stores_nothing(patient):
    same = {
        "patient": patient,
        "signal": ambeat.Recording(COUNTS, 250),
        "recording_id": uuid.uuid4(),
    }
    assert recording_import(**same) == recording_import(**same)
    assert Chunk.objects.count() == 1
