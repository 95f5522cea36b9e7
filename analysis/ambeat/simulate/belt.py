"""Simulating the belt's noise, artifact and faults, and its accelerometer."""

from collections.abc import Iterator, Sequence

import numpy as np

from ambeat.simulate.events import Event
from ambeat.simulate.heart import BREATH_HZ
from ambeat.simulate.movements import BodyMovement, body_movement

_LOOP_SAMPLES = 2**16
_FADE_S = 0.5
_RAIL_MV = 5.0
_STRIDE_HZ = 1.33
_MAINS_HZ, _SWINGS_S, _HANDLING_S = 50.0, 3.0, 7.0
# Mean absolute deviation of a footfall: a half-wave rectified sine scaled to a mean of 1.
_FOOTFALL_DEVIATION = 1.102


class Belt:
    """One wearing of a belt. Every sample is a function of its time, so windows agree."""

    def __init__(
        self,
        fs_hz: float,
        noise_mv: float,
        movements: Sequence[Event],
        faults: Sequence[Event],
        rng: np.random.Generator,
    ) -> None:
        self._noise_mv, self._movements, self._faults = noise_mv, movements, faults
        self._white = rng.standard_normal(_LOOP_SAMPLES, dtype=np.float32)
        self._muscle = _band_noise(rng, fs_hz, 18.0, 55.0)
        self._electrode = _band_noise(rng, fs_hz, 0.7, 7.0)
        self._artifact_gain = rng.uniform(0.85, 1.15)
        self._phases = rng.uniform(0, 2 * np.pi, 4)

    def disturb(self, ecg_mv: np.ndarray, index: np.ndarray, time_s: np.ndarray) -> None:
        """Add noise, artifacts and faults in place."""
        loop = index % _LOOP_SAMPLES
        breath = np.sin((2 * np.pi * (BREATH_HZ * time_s % 1)).astype(np.float32))
        ecg_mv += self._noise_mv * (self._white[loop] + 3 * breath)
        for event, part in _during(self._movements, time_s):
            body = body_movement(event.kind, event.value)
            if body.harmonics_mv:
                artifact_mv = self._artifact(body, loop[part], time_s[part])
                ecg_mv[part] += _fade(event, time_s[part]) * artifact_mv
        for event, part in _during(self._faults, time_s):
            if event.kind == "noise":
                noise = self._electrode[loop[part]] + 0.35 * self._muscle[loop[part]]
                ecg_mv[part] += event.amount * _fade(event, time_s[part]) * noise
            elif event.kind == "bounce":
                ecg_mv[part] += event.amount * _fade(event, time_s[part]) * _swings(time_s[part])
            elif event.kind == "belt_off":
                ecg_mv[part] = self._unworn(event, loop[part], time_s[part])
            else:
                ecg_mv[part] += np.nan if event.kind == "gap" else np.inf
        ecg_mv[np.isinf(ecg_mv)] = _RAIL_MV

    def acceleration(self, index: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        """Return g along the body's long axis, sideways and forwards."""
        hiss_g = 0.0025 * self._white[(3 * index[:, None] + np.arange(3)) % _LOOP_SAMPLES]
        acc_g = hiss_g.copy()
        for event, part in _during(self._movements, time_s):
            body = body_movement(event.kind, event.value)
            acc_g[part] += (0.1, 0.05, 0.9937) if body.lying else (0.9887, 0.0, 0.15)
            if body.sway_g:
                phase = self._phase(body, time_s[part])
                sway_g = body.sway_g * _fade(event, time_s[part]) / _FOOTFALL_DEVIATION
                acc_g[part, 0] += sway_g * (np.pi * np.maximum(np.sin(phase), 0) - 1)
                acc_g[part, 1] += 0.2 * sway_g * np.sin(phase / 2)
                acc_g[part, 2] += 0.25 * sway_g * np.sin(phase + 1)
        for event, part in _during(self._faults, time_s):
            if event.kind == "gap":
                acc_g[part] = np.nan
            elif event.kind == "belt_off":
                acc_g[part] = hiss_g[part] + (0.0, 0.0, 1.0)
        for event in self._faults:
            apart_s = max(event.start_s - time_s[-1], time_s[0] - event.end_s)
            if event.kind == "belt_off" and apart_s < _HANDLING_S:
                waves = np.sin(np.outer(time_s, (3.1, 4.7, 1.9)) + self._phases[:3])
                acc_g += 0.25 * _handling(event, time_s, _HANDLING_S)[:, None] * waves
        return acc_g

    def _unworn(self, event: Event, loop: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        swings_mv = 2.5 * _handling(event, time_s, _SWINGS_S) * self._electrode[loop]
        hum_mv = event.amount * np.sin(2 * np.pi * (_MAINS_HZ * time_s % 1))
        return swings_mv + hum_mv + self._noise_mv * self._white[loop]

    def _artifact(self, body: BodyMovement, loop: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        phase = self._phase(body, time_s)
        artifact_mv = body.muscle_mv * (1 + 0.8 * np.sin(phase)) * self._muscle[loop]
        artifact_mv += 0.08 * body.harmonics_mv[0] * self._electrode[loop]
        for order, height_mv in enumerate(body.harmonics_mv, start=1):
            artifact_mv += height_mv * np.sin(order * phase + self._phases[order])
        return self._artifact_gain * artifact_mv

    def _phase(self, body: BodyMovement, time_s: np.ndarray) -> np.ndarray:
        """Return the movement's phase in radians, at a pace that drifts by a few percent."""
        drift_s = 0.08 * np.sin(0.37 * time_s + self._phases[0])
        return (2 * np.pi * (body.cycle_hz * (time_s + drift_s) % 2)).astype(np.float32)


def _during(events: Sequence[Event], time_s: np.ndarray) -> Iterator[tuple[Event, slice]]:
    first_s, last_s = float(time_s[0]), float(time_s[-1])
    for event in events:
        if event.start_s <= last_s and event.end_s > first_s:
            yield event, slice(*np.searchsorted(time_s, [event.start_s, event.end_s]))


def _fade(event: Event, time_s: np.ndarray) -> np.ndarray:
    return np.clip(np.minimum(time_s - event.start_s, event.end_s - time_s) / _FADE_S, 0, 1)


def _swings(time_s: np.ndarray) -> np.ndarray:
    """Return waves of about unit height at a runner's stride rate, no two of them alike."""
    phase = 2 * np.pi * _STRIDE_HZ * time_s + 0.6 * np.sin(4.1 * time_s)
    return np.sin(phase) * (1 + 0.25 * np.sin(2.9 * time_s))


def _handling(event: Event, time_s: np.ndarray, reach_s: float) -> np.ndarray:
    """Return a gain that is 1 around each end of an event, and 0 from ``reach_s`` away."""
    apart_s = np.minimum(np.abs(time_s - event.start_s), np.abs(time_s - event.end_s))
    return np.clip(2 - 2 * apart_s / reach_s, 0, 1)


def _band_noise(
    rng: np.random.Generator, fs_hz: float, low_hz: float, high_hz: float
) -> np.ndarray:
    """Return noise of unit RMS that loops without a seam."""
    hz = np.fft.rfftfreq(_LOOP_SAMPLES, 1 / fs_hz)
    gain = (hz / low_hz) ** 2 / (1 + (hz / low_hz) ** 2) / (1 + (hz / high_hz) ** 2)
    noise = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(_LOOP_SAMPLES)))
    return (noise / noise.std()).astype(np.float32)
