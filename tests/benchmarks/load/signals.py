"""What the benchmark's belts send: ECG at 130 Hz and acceleration at 50 Hz, simulated."""

from functools import cache

from ambeat.simulate import Event, simulate

CHUNK_S = 30
START_NS = 1_780_000_000 * 10**9
LENGTH_S = 3 * 3600
MOVEMENTS = ("rest", "walking", "twisting", "left_arm", "stairs_up")


@cache
def wearing():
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
    """Belts have been on for 20 to 30 minutes, so that they are at all stages of a block."""
    return 40 + belt % 20


def first_chunk(belt):
    """Where in `wearing` a belt begins, so that their alerts do not all come at once."""
    return belt * 7 % 60
