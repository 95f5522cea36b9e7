"""A simulated recording and its truth."""

import math
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cached_property

import numpy as np

from ambeat.checks import check_acc_rate, check_ecg_rate
from ambeat.errors import InputError
from ambeat.recording import Recording
from ambeat.simulate.belt import Belt
from ambeat.simulate.events import SIGNAL_FAULTS, Event, timeline
from ambeat.simulate.heart import SinusNode, beat
from ambeat.simulate.movements import BODY_MOVEMENTS, body_movement
from ambeat.simulate.scenarios import SCENARIOS, daily
from ambeat.simulate.waveform import draw_heart
from ambeat.source import Window, moment_at, sample_range
from ambeat.spans import Span, overlaps_any

_BLOCK_SAMPLES = 2**16


class Simulation:
    """A `SignalSource` that draws each window on demand, so a fortnight takes little memory.

    Parameters
    ----------
    duration_s, fs_hz
        The recording's length, and the ECG's sample rate, from 100 to 2,000 Hz.
    seed
        Seeds all randomness, so the same arguments always give the same samples.
    script
        The rhythms, movements and signal faults to simulate.
    scenario
        A key of ``SCENARIOS``, to which ``script`` is added.
    hr_bpm
        The sinus rate at rest.
    noise_mv
        RMS of the amplifier's noise. Breathing wander is three times as high.
    acc_fs_hz
        The accelerometer's rate, from 5 to 2,000 Hz. None leaves the accelerometer out.
    start
        The date and time of the first sample, if the recording is to have one.

    Attributes
    ----------
    beat_s, beat_label : arrays
        R peaks and their classes (N, S, V), but for those hidden by a gap or a loose belt.
    episodes : list of Span
        Scripted rhythms and signal faults, labelled by kind, but for the blocks: av_block gives
        "pause", mobitz_ii and complete_block give "av_block", and long_pr gives "av_block_first".
    movements : list of Span
        Cover the whole duration; "rest" where nothing is scripted.
    activity : list of (Span, float)
        Each of ``movements`` with its speed in km/h.

    Raises
    ------
    InputError
        The duration is not finite and above 0, a rate is out of range, or the scenario is unknown.
    """

    calibrated = True

    def __init__(
        self,
        duration_s: float,
        *,
        fs_hz: float = 130.0,
        seed: int = 0,
        script: Iterable[Event] = (),
        scenario: str | None = None,
        hr_bpm: float = 68.0,
        noise_mv: float = 0.008,
        acc_fs_hz: float | None = 50.0,
        start: datetime | None = None,
    ) -> None:
        if not 0 < duration_s < math.inf:
            raise InputError(f"duration_s must be above 0, got {duration_s}.")
        if scenario is not None and scenario not in SCENARIOS:
            raise InputError(f"scenario must be one of {', '.join(SCENARIOS)}, got {scenario!r}.")
        self.duration_s, self.fs_hz, self.start = float(duration_s), check_ecg_rate(fs_hz), start
        self.acc_fs_hz = None if acc_fs_hz is None else check_acc_rate(acc_fs_hz)
        events = [*(daily(SCENARIOS[scenario], duration_s) if scenario else ()), *script]
        events = [event for event in events if event.start_s < duration_s]
        movements = timeline(events, BODY_MOVEMENTS, "rest", duration_s)
        faults = [event for event in events if event.kind in SIGNAL_FAULTS]
        sinus_rng, heart_rng, belt_rng = np.random.default_rng(seed).spawn(3)
        sinus = SinusNode(duration_s, hr_bpm, events, movements, sinus_rng)
        self._heart = heart = beat(duration_s, events, sinus, heart_rng)
        self._belt = Belt(self.fs_hz, noise_mv, movements, faults, belt_rng)
        self._st_shifts = [event for event in events if event.kind == "st_shift"]

        fault_spans = [self._span(event) for event in faults]
        blind = [span for span in fault_spans if span.label != "noise"]
        seen = ~overlaps_any(heart.beat_s, heart.beat_s, blind)
        self.beat_s, self.beat_label = heart.beat_s[seen], heart.beat_label[seen]
        self.episodes = sorted(
            [*(span for span, _ in heart.rhythms), *fault_spans], key=lambda span: span.start_s
        )
        self.movements = [self._span(event) for event in movements]
        self.activity = [
            (self._span(event), body_movement(event.kind, event.value).speed_kmh)
            for event in movements
        ]

    @cached_property
    def recording(self) -> Recording:
        """The whole signal, in float32."""
        return self.window(0.0, self.duration_s).recording

    @cached_property
    def clean_mv(self) -> np.ndarray:
        """The heart's own signal, without noise, artifacts or faults."""
        return self._sample(lambda _, time_s: self._draw(time_s), 0, self.duration_s, self.fs_hz)

    def window(self, start_s: float, end_s: float) -> Window:
        """Draw part of the recording. Windows that overlap have the same samples.

        Parameters
        ----------
        start_s, end_s
            The times from which and up to which to draw. They are clipped to the recording.

        Returns
        -------
        Window
            The samples, with NaN for scripted gaps, and the time of the first.
        """
        offset_s = sample_range(start_s, end_s, self.fs_hz, self.duration_s)[0] / self.fs_hz
        acc_g = None
        if self.acc_fs_hz is not None:
            acc_g = self._sample(self._belt.acceleration, start_s, end_s, self.acc_fs_hz, (3,))
        recording = Recording(
            self._sample(self._measure, start_s, end_s, self.fs_hz),
            self.fs_hz,
            acc_g=acc_g,
            acc_fs_hz=self.acc_fs_hz,
            start=None if self.start is None else moment_at(self.start, offset_s),
        )
        return Window(offset_s, recording)

    def _draw(self, time_s: np.ndarray) -> np.ndarray:
        return draw_heart(self._heart, self._st_shifts, time_s, self.fs_hz)

    def _measure(self, index: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        ecg_mv = self._draw(time_s)
        self._belt.disturb(ecg_mv, index, time_s)
        return ecg_mv

    def _sample(
        self,
        signal: Callable[[np.ndarray, np.ndarray], np.ndarray],
        start_s: float,
        end_s: float,
        fs_hz: float,
        axes: tuple[int, ...] = (),
    ) -> np.ndarray:
        first, stop = sample_range(start_s, end_s, fs_hz, self.duration_s)
        samples = np.empty((stop - first, *axes), np.float32)
        for block in range(first, stop, _BLOCK_SAMPLES):
            index = np.arange(block, min(block + _BLOCK_SAMPLES, stop))
            samples[block - first :][: len(index)] = signal(index, index / fs_hz)
        return samples

    def _span(self, event: Event) -> Span:
        return Span(event.start_s, min(event.end_s, self.duration_s), event.kind)


simulate = Simulation
