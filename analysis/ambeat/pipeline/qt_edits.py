"""The corrections that give a QT interval, measured with the calipers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ambeat.columns import MINUTE_S, Beats, Minutes
from ambeat.pipeline.beat_edits import NumberedCorrections
from ambeat.pipeline.results import MeasuredQt

# Minutes that were read so alike are taken to share one error. Others, such as a stretch of truly
# long QT elsewhere, stay as they were.
_ALIKE_MS = 40.0
_QRS_WITHIN_S = 0.2
_RR_BEATS, _LONGEST_RR_S = 8, 3.0


def edit_qt(
    minutes: Minutes, beats: Beats, corrections: NumberedCorrections, matched: set[int]
) -> tuple[Minutes, tuple[MeasuredQt, ...]]:
    """Return the corrected minutes and the measurements, and add those to ``matched``."""
    by_beat: dict[float, MeasuredQt] = {}
    for number, item in corrections:
        if item["kind"] == "measure_qt" and (each := _measured(beats, item)):
            # A beat that is measured again keeps only its last measurement.
            by_beat.pop(each.time_s, None)
            by_beat[each.time_s] = each
            matched.add(number)
    if not by_beat:
        return minutes, ()
    automatic_ms = minutes.qtc_fridericia_ms
    qtc_ms, rr_s = automatic_ms.copy(), (minutes.qt_ms / automatic_ms) ** 3
    own = {
        int(row): each
        for each in by_beat.values()
        for row in np.flatnonzero((each.time_s - minutes.start_s) // MINUTE_S == 0)
    }
    for row, each in own.items():
        is_alike = np.abs(automatic_ms - automatic_ms[row]) <= _ALIKE_MS
        qtc_ms[is_alike] = automatic_ms[is_alike] + (each.qtc_fridericia_ms - automatic_ms[row])
    for row, each in own.items():
        qtc_ms[row], rr_s[row] = each.qtc_fridericia_ms, each.rr_ms / 1000
    qt_ms = qtc_ms * np.cbrt(rr_s)
    corrected = replace(
        minutes, qt_ms=qt_ms, qtc_fridericia_ms=qtc_ms, qtc_bazett_ms=qt_ms / np.sqrt(rr_s)
    )
    return corrected, tuple(sorted(by_beat.values()))


def _measured(beats: Beats, correction: Mapping[str, Any]) -> MeasuredQt | None:
    """Return None unless the calipers begin at a beat, and the rate before it is known."""
    start_s, end_s = correction["start_s"], correction["end_s"]
    row, stop = np.searchsorted(beats.time_s, [start_s - 0.02, start_s + _QRS_WITHIN_S])
    rr_s = np.diff(beats.time_s[max(row - _RR_BEATS, 0) : row + 1])
    if row == stop or not len(rr_s := rr_s[rr_s <= _LONGEST_RR_S]):
        return None
    qt_ms, usual_s = 1000 * (end_s - start_s), float(np.median(rr_s))
    figures_ms = qt_ms, 1000 * usual_s, qt_ms / usual_s**0.5, qt_ms / usual_s ** (1 / 3)
    return MeasuredQt(round(float(beats.time_s[row]), 3), *(round(ms, 1) for ms in figures_ms))
