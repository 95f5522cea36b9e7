"""One signal of a recording, as the counts that a belt would sample from it."""

from fractions import Fraction

import numpy as np

from ambeat.source import SignalSource
from ambeat_mobile.belts.driver import Stream

_BLOCK_SAMPLES = 16384
_MARGIN_SAMPLES = 16
_BELT_RATE_TOLERANCE = 0.055
_COUNT_LIMIT = {Stream.ECG: 2**23 - 1, Stream.ACC: 2**15 - 1}
_UNCALIBRATED_PEAK_MV = 1.5


class Tape:
    """Microvolts or milli-g, read a block at a time. NaN marks a gap.

    A source within a real belt's tolerance of ``nominal_hz`` plays sample for sample at its own
    rate. Any other is resampled. ``fs_hz`` is the true rate either way.
    """

    def __init__(self, source: SignalSource, stream: Stream, nominal_hz: float) -> None:
        self._source = source
        self._stream = stream
        opening = source.window(0.0, 60.0).recording
        source_hz = opening.fs_hz if stream is Stream.ECG else opening.acc_fs_hz
        assert source_hz is not None
        self._source_hz = source_hz
        ratio = Fraction(nominal_hz / source_hz).limit_denominator(500)
        self._ratio = Fraction(1) if abs(1 / ratio - 1) <= _BELT_RATE_TOLERANCE else ratio
        self.fs_hz = float(source_hz * self._ratio)
        self.length = int(source.duration_s * self.fs_hz + 1e-6)
        self._zero, self._gain = 0.0, 1000.0
        if stream is Stream.ECG and not source.calibrated and not np.isnan(opening.ecg_mv).all():
            self._zero = float(np.nanmedian(opening.ecg_mv))
            peak = float(np.nanpercentile(np.abs(opening.ecg_mv - self._zero), 99.5))
            self._gain *= _UNCALIBRATED_PEAK_MV / (peak or 1.0)
        self._first, self._block = 0, np.zeros(0)

    def read(self, first: int, stop: int) -> np.ndarray:
        if first < self._first or stop > self._first + len(self._block):
            self._load(first, max(stop, first + _BLOCK_SAMPLES))
        return self._block[first - self._first : stop - self._first]

    def _load(self, first: int, stop: int) -> None:
        up, down = self._ratio.numerator, self._ratio.denominator
        # The block begins where a source sample and a belt sample coincide.
        low, high = max(first - _MARGIN_SAMPLES, 0) // up, (stop + _MARGIN_SAMPLES) // up + 1
        span_s = low * down / self._source_hz, high * down / self._source_hz
        part = self._source.window(*span_s).recording
        values = np.asarray(part.ecg_mv if self._stream is Stream.ECG else part.acc_g, np.float64)
        if up != down and len(values):
            from scipy.signal import resample_poly  # slow to import, and seldom needed

            values = resample_poly(values, up, down, padtype="edge")
        limit = _COUNT_LIMIT[self._stream]
        counts = np.clip(np.rint((values - self._zero) * self._gain), -limit, limit)
        self._first, self._block = first, np.full((stop - first, *counts.shape[1:]), np.nan)
        counts = counts[first - low * up : stop - low * up]
        self._block[: len(counts)] = counts
