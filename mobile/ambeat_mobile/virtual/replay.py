"""The virtual belt as the command line asks for it."""

from pathlib import Path

import numpy as np

import ambeat
from ambeat.simulate import simulate
from ambeat.source import RecordingSource
from ambeat_mobile.belts.driver import Stream
from ambeat_mobile.virtual.h10 import VirtualH10

_SIMULATED_DURATION_S = 14 * 86400.0
_FAST_SIMULATED_DURATION_S = 600.0


def is_simulated(signal: str) -> bool:
    return signal.partition(":")[0] == "simulated"


def virtual_belt(signal: str, speed: float = 1.0, duration_s: float | None = None) -> VirtualH10:
    """``signal`` is ``simulated``, ``simulated:SCENARIO`` or any file that `ambeat.read` takes."""
    if is_simulated(signal):
        usual_s = _SIMULATED_DURATION_S if speed <= 1 else _FAST_SIMULATED_DURATION_S
        scenario = signal.partition(":")[2] or None
        simulation = simulate(duration_s or usual_s, scenario=scenario, acc_fs_hz=25)
        belt = VirtualH10(simulation, speed=speed)
        # A belt of its own, so that no recording can resume with the other kind of signal.
        belt.name, belt.address = "Polar H10 Simulated", "F0:A3:BE:A7:00:02"
        return belt
    source = RecordingSource(ambeat.read(Path(signal)))
    if duration_s is not None:
        source = RecordingSource(source.window(0.0, duration_s).recording)
    return VirtualH10(source, speed=speed)


class SentLog:
    """Every sample that a belt sends, for comparison with what the server stores."""

    def __init__(self, belt: VirtualH10) -> None:
        self._belt = belt
        self._frames: dict[Stream, list[tuple[float, np.ndarray]]] = {s: [] for s in Stream}
        belt.on_sent = lambda stream, first_s, counts: self._frames[stream].append(
            (first_s, counts)
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """``ecg_uv`` and ``acc_mg``, with their times in the source, ``ecg_s`` and ``acc_s``."""
        arrays = {}
        for stream, unit, axes in ((Stream.ECG, "uv", ()), (Stream.ACC, "mg", (3,))):
            counts, times_s = [np.zeros((0, *axes), np.int32)], [np.zeros(0)]
            for first_s, frame in self._frames[stream]:
                counts.append(frame)
                times_s.append(first_s + np.arange(len(frame)) / self._belt.tapes[stream].fs_hz)
            arrays[f"{stream}_{unit}"] = np.concatenate(counts)
            arrays[f"{stream}_s"] = np.concatenate(times_s)
        return arrays
