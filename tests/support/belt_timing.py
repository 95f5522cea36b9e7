"""How far the recorder's sample times stray from the truth, on a simulated link."""

import numpy as np

from ambeat_mobile.belts.driver import Frame, Stream
from ambeat_mobile.recorder.timeline import Timeline


def worst_time_error_s(fs_hz, clock_error, *, hours, seed=0):
    """Frames come 10-70 ms late; one in 500 is lost, and one in 500 stalls the link up to 5 s."""
    rng = np.random.default_rng(seed)
    count = int(hours * 3600 * fs_hz / 73)
    rate_hz = fs_hz * (1 + 0.005 * np.sin(np.arange(count) / 3000))  # it wanders with warmth
    taken_s = np.cumsum(73 / rate_hz)
    stalls_s = np.where(rng.random(count) < 0.002, rng.uniform(0, 5, count), 0)
    arrived_s = np.maximum.accumulate(taken_s + rng.uniform(0.01, 0.07, count) + stalls_s)
    timeline, worst_s = Timeline(130), 0.0
    for number in np.flatnonzero(rng.random(count) > 0.002).tolist():
        belt_ns = round(taken_s[number] * (1 + clock_error) * 1e9)
        frame = Frame(Stream.ECG, belt_ns, np.full(73, number), 130, 0.001)
        piece = timeline.place(frame, round(arrived_s[number] * 1e9))
        worst_s = max(worst_s, abs(piece.start_ns / 1e9 - taken_s[number] + 72 / rate_hz[number]))
    return worst_s
