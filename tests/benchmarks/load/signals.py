"""What the benchmark's belts send: ECG at 130 Hz and acceleration at 50 Hz."""

from functools import cache

from ambeat import Recording
from ambeat.simulate import Event, simulate
from training import datasets

CHUNK_S = 30
START_NS = 1_780_000_000 * 10**9
LENGTH_S = 3 * 3600
MOVEMENTS = ("rest", "walking", "twisting", "left_arm", "stairs_up")
_REAL = "nsrdb"


def wearing(belt, is_real):
    """All simulated belts share one signal. Real ECG comes with simulated acceleration."""
    if not is_real:
        return _simulated()
    names = datasets.record_names(_REAL)
    return _real(names[belt % len(names)])


@cache
def _real(name):
    signals_mv, fs_hz = datasets.read_signals(_REAL, name)
    ecg_mv = datasets.resample(signals_mv[:, 0], fs_hz)
    length_s = len(ecg_mv) // 130 // CHUNK_S * CHUNK_S
    acc_g = _simulated().acc_g[: length_s * 50]
    return Recording(ecg_mv[: length_s * 130], 130, acc_g=acc_g, acc_fs_hz=50)


@cache
def _simulated():
    """Each half hour has a walk, some ventricular beats, and a pause that raises an alert."""
    script = [
        event
        for start_s in range(0, LENGTH_S, 1800)
        for event in (
            Event("walking", start_s + 100, 300, 4),
            Event("v_beats", start_s + 600, 300),
            Event("pause", start_s + 1400, 4),
        )
    ]
    return simulate(LENGTH_S, script=script).recording


def history_chunks(belt):
    """Belts have been on for 10 to 30 minutes, and so are at all stages of a pair of blocks."""
    return 20 + belt % 40


def first_chunk(belt):
    """Where in `wearing` a belt begins, so that their alerts do not all come at once."""
    return belt * 7 % 60
