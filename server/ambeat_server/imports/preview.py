"""Ten seconds of a file on ECG paper, to check channel, rate and unit by eye."""

from typing import Any

import numpy as np

from ambeat import Recording
from ambeat.source import RecordingSource
from ambeat.spans import true_runs

_LENGTH_S = 10
_MM_A_SECOND, _MM_A_MV, _HEIGHT_MM = 25, 10, 40
_PLACES = (0.5, 0.3, 0.7, 0.1, 0.9, 0.0)


def preview_of(recording: Recording) -> dict[str, Any]:
    """Return an SVG path in millimetres. The middle is tried first: files begin with hook-up."""
    source, latest_s = RecordingSource(recording), max(recording.duration_s - _LENGTH_S, 0)
    windows = (source.window(share * latest_s, share * latest_s + _LENGTH_S) for share in _PLACES)
    offset_s, part = max(
        windows, key=lambda each: np.mean(np.abs(np.diff(each[1].ecg_mv, prepend=0)) > 0).round(1)
    )
    values, strokes = part.ecg_mv.astype(float), []
    if np.isfinite(values).any():
        low, high = np.nanmin(values), np.nanmax(values)
        mm_a_unit = _MM_A_MV if recording.calibrated else 0.5 * _HEIGHT_MM / ((high - low) or 1)
        y = _HEIGHT_MM / 2 - (values - (low + high) / 2) * mm_a_unit
        for first, stop in zip(*true_runs(np.isfinite(y)), strict=True):
            points = (f"{i / part.fs_hz * _MM_A_SECOND:.2f},{y[i]:.2f}" for i in range(first, stop))
            strokes.append("M" + " ".join(points))
    return {
        "path": "".join(strokes),
        "start_s": round(offset_s),
        "calibrated": recording.calibrated,
    }
