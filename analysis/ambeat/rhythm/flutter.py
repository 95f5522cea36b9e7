"""Possible ventricular flutter or fibrillation: one oscillation, with no baseline and no QRS."""

import numpy as np

from ambeat.dsp.band import ROW_SAMPLES
from ambeat.quality import EPOCH_S
from ambeat.rhythm.description import Description, EpochState
from ambeat.spans import Span

_WINDOW_ROWS = 12
# A sine has 1.5 and noise 3. Complexes on a baseline have far more.
_MAX_KURTOSIS = 4.0
_PEAK_RANGE_HZ = (2.6, 9.0)
_PEAK_HALF_WIDTH_HZ = 0.8
_FIBRILLATION_HZ = (2.9, 9.0)
_QRS_ABOVE_HZ = 13.0
_SURE_ALONE_SCORE, _SURE_SCORE, _POSSIBLE_SCORE = 88, 79, 55


def score_flutter(band: np.ndarray, rate_hz: float, epoch_s: np.ndarray) -> np.ndarray:
    """Score the 3 s around each epoch from 0 to 100, given the QRS band in rows.

    The score is the share of power in the main spectral peak (flutter) or in the whole band of
    fibrillation. Power at the frequencies of a QRS complex lowers it, since that shows the
    oscillation to be an artifact on top of a heartbeat.
    """
    score = np.zeros(len(epoch_s), np.uint8)
    if len(band) < _WINDOW_ROWS:
        return score
    middle = np.rint((epoch_s + EPOCH_S / 2) * rate_hz / ROW_SAMPLES).astype(np.intp)
    first = np.clip(middle - _WINDOW_ROWS // 2, 0, len(band) - _WINDOW_ROWS)
    rows = first[:, None] + np.arange(_WINDOW_ROWS)
    square = band.astype(np.float64)
    square *= square
    energy = (square @ np.ones(ROW_SAMPLES))[rows].sum(axis=1)
    fourth = np.einsum("ij,ij->i", square, square)[rows].sum(axis=1)
    size = _WINDOW_ROWS * ROW_SAMPLES
    smooth = np.flatnonzero(size * fourth < _MAX_KURTOSIS * energy * energy)
    if not len(smooth):
        return score

    windows = band[rows[smooth]].reshape(-1, size) * np.sqrt(np.hanning(size))
    power = np.square(np.abs(np.fft.rfft(windows)))
    power /= power.sum(axis=1, keepdims=True)
    frequency_hz = np.fft.rfftfreq(size, 1 / rate_hz)
    peak_hz = frequency_hz[power.argmax(axis=1)]
    in_peak = (power * (np.abs(frequency_hz - peak_hz[:, None]) < _PEAK_HALF_WIDTH_HZ)).sum(axis=1)
    sharp = power[:, frequency_hz > _QRS_ABOVE_HZ].sum(axis=1)
    regular = (in_peak - 0.2 * np.log10(np.maximum(sharp, 0.005) / 0.03)) * (
        (peak_hz >= _PEAK_RANGE_HZ[0]) & (peak_hz <= _PEAK_RANGE_HZ[1])
    )
    in_band = (frequency_hz > _FIBRILLATION_HZ[0]) & (frequency_hz < _FIBRILLATION_HZ[1])
    # A ventricular tachycardia fills the band too, with harmonics, but it repeats itself.
    lag_s = np.arange(0.22, 0.42, 0.01)
    repeats = (power @ np.cos(2 * np.pi * np.outer(frequency_hz, lag_s))).max(axis=1) > 0.65
    irregular = (power[:, in_band].sum(axis=1) - 5 * sharp - 0.05) * ~repeats
    score[smooth] = 100 * np.clip(np.maximum(regular, irregular), 0, 1)
    return score


def find_flutter(description: Description) -> list[Span]:
    """Return each run of possible epochs, across one doubtful epoch, that holds a sure one."""
    score = description.epoch_flutter_score
    possible = score >= _POSSIBLE_SCORE
    possible[1:-1] |= (
        possible[:-2] & possible[2:] & (description.epoch_state[1:-1] != EpochState.ABSENT)
    )
    episodes = []
    for span in description.epoch_spans(possible, "flutter"):
        scores = score[description.epochs_between(span.start_s, span.end_s)]
        if scores.max() >= (_SURE_SCORE if len(scores) > 1 else _SURE_ALONE_SCORE):
            confidence = float(scores.mean()) / 100
            episodes.append(Span(span.start_s, span.end_s, span.label, confidence=confidence))
    return episodes
