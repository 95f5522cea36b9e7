"""Pauses, and flat stretches that could be asystole."""

from collections.abc import Iterator

import numpy as np

from ambeat.findings.confidence import MOST_CONFIDENCE, Episode
from ambeat.findings.evidence import Evidence
from ambeat.findings.kind import AlertGroup, Criterion, Form, Kind, Tally, Urgency, WfdbMark
from ambeat.quality import EPOCH_S, Cause
from ambeat.rhythm.description import Description, EpochState, Ventricles
from ambeat.spans import Span, apart_from, overlaps_any

PAUSE_S = 2.5
_URGENT_PAUSE_S = 3.0
# Beatless signal with an end unseen is raised from this length.
OPEN_FLAT_S = 5.0
_NEAR_S, _NEAR_BEATS = 30.0, 4
LONGEST_PAUSE_S = 12.5
_STILL_POWER, _SILENT_PERCENT = 0.6, 50
AFTER_AF, CUT_SHORT = "at the end of AF", "still going on when the signal ends"
_CUT_SHORT = "cut short"
_ATRIAL_ARRHYTHMIAS, _AF_END_S = ("af", "atrial_flutter"), 4.0


def find_pauses(evidence: Evidence) -> list[Episode]:
    """Return the pauses and the flat stretches, in time order.

    A pause runs from one beat to the next over readable signal. A flat stretch cannot be told
    from a failed electrode, and so goes before the clinician as possible asystole. It is an
    interval over signal graded flat, or beatless signal that a break or the recording's edge cuts
    short.
    """
    beats, description = evidence.beats, evidence.description
    long = np.union1d(np.flatnonzero(evidence.rr_s >= PAUSE_S), _late_after_flutter(evidence))
    start_s, end_s = beats.time_s[long - 1], beats.time_s[long]
    graded_flat = description.epoch_spans(description.epoch_state == EpochState.FLAT, FLAT.label)
    is_flat = overlaps_any(start_s, end_s, graded_flat) | (end_s - start_s > LONGEST_PAUSE_S)
    atrial = [span for span in evidence.given if span.label in _ATRIAL_ARRHYTHMIAS]
    ends_af = overlaps_any(start_s - _AF_END_S, start_s, atrial)
    ends_af &= ~overlaps_any(end_s + _AF_END_S, end_s + 2 * _AF_END_S, atrial)
    noisy_cells = np.append(0, np.cumsum(evidence.timeline.noisy))
    is_quiet = noisy_cells[evidence.cell[long] + 1] == noisy_cells[evidence.cell[long - 1]]
    pauses = [
        Episode(
            float(start_s[row]),
            float(end_s[row]),
            (FLAT if is_flat[row] else PAUSE).label,
            confidence=_confidence(beats.silence_chance[beat], is_flat[row] or is_quiet[row]),
            reason=AFTER_AF if ends_af[row] else None,
        )
        for row, beat in enumerate(long)
    ]
    return sorted([*pauses, *_open_silences(evidence, pauses)], key=lambda span: span.start_s)


def _late_after_flutter(evidence: Evidence) -> np.ndarray:
    """Return the beats that end a pause after ventricular flutter, whose own end is only rough."""
    time_s, late = evidence.beats.time_s, []
    for span in (span for span in evidence.given if span.label == "flutter"):
        beat = int(np.searchsorted(time_s, span.end_s, "right"))
        if not 0 < beat < len(time_s) or evidence.beats.silence_chance[beat] < _SILENT_PERCENT:
            continue
        start_s, end_s = time_s[beat - 1 : beat], time_s[beat : beat + 1]
        if end_s - start_s >= PAUSE_S and start_s > span.end_s - EPOCH_S:
            others = (each for each in evidence.breaks if each is not span)
            late += [] if overlaps_any(start_s, end_s, others).any() else [beat]
    return np.array(late, np.intp)


def _confidence(still_percent: float, is_quiet: bool) -> float:
    """A missed pause costs far more than a needless look, so only noise can put one in doubt."""
    least = 0.6 if is_quiet else 0.02
    return float(np.clip((still_percent / 100) ** _STILL_POWER, least, MOST_CONFIDENCE))


def _open_silences(evidence: Evidence, pauses: list[Episode]) -> Iterator[Episode]:
    """Yield the beatless stretches of which a break or the recording's edge hides an end."""
    beat_s, description = evidence.beats.time_s, evidence.description
    start_s = description.epoch_s
    end_s = start_s + EPOCH_S
    is_clear = ~overlaps_any(start_s, end_s, [*evidence.breaks, *pauses])
    is_empty = np.searchsorted(beat_s, start_s) == np.searchsorted(beat_s, end_s)
    for span in _beatless_stretches(evidence, is_clear, is_empty):
        epochs = description.epochs_between(span.start_s, span.end_s + EPOCH_S / 2)
        still = description.epoch_ventricles_chance[epochs, Ventricles.STILL]
        if span.duration_s >= OPEN_FLAT_S and _may_be_asystole(span, beat_s, description):
            kind, reason = FLAT, None
        elif span.label == _CUT_SHORT and _URGENT_PAUSE_S <= span.duration_s < OPEN_FLAT_S:
            kind, reason = PAUSE, CUT_SHORT
        else:
            continue
        confidence = _confidence(still.max(initial=0), not evidence.timeline.noisy[epochs].any())
        yield Episode(span.start_s, span.end_s, kind.label, confidence=confidence, reason=reason)


def _beatless_stretches(
    evidence: Evidence, is_clear: np.ndarray, is_empty: np.ndarray
) -> list[Span]:
    """Return each run of empty epochs. One from a beat to a gap or the end is timed exactly."""
    beat_s, description = evidence.beats.time_s, evidence.description
    spans = description.epoch_spans(is_clear & is_empty, "")
    # The gap or the end may come within an epoch of the last beat's own.
    is_cut = (evidence.timeline.cause == Cause.GAP) & np.append(False, is_clear[:-1])
    cut_s = (description.epoch_s + description.epoch_signal_cs / 100)[is_cut]
    if len(is_clear) and is_clear[-1]:
        cut_s = np.append(cut_s, evidence.end_s)
    last_s = np.append(-np.inf, beat_s)[np.searchsorted(beat_s, cut_s)]
    edge_s = cut_s - cut_s % EPOCH_S
    is_unbroken = np.isfinite(last_s) & ~overlaps_any(last_s, edge_s - 1e-6, evidence.breaks)
    exact = [
        Span(*each, _CUT_SHORT)
        for each in zip(last_s[is_unbroken].tolist(), cut_s[is_unbroken].tolist(), strict=True)
    ]
    return exact + apart_from(spans, exact)


def breaks_and_silences(evidence: Evidence) -> list[Span]:
    """Return what no run or rate may span: the breaks and the flat stretches."""
    flat = [span for span in evidence.found_by(find_pauses) if span.label == FLAT.label]
    return [*evidence.breaks, *flat]


def _may_be_asystole(span: Span, beat_s: np.ndarray, description: Description) -> bool:
    """Say whether a beatless stretch counts. A brief lull in noise, far from beats, does not."""
    if not len(beat_s) or beat_s[0] > span.start_s:
        return False
    near_s = span.start_s - _NEAR_S, span.end_s + _NEAR_S
    first, stop = np.searchsorted(beat_s, near_s)
    in_noise = EpochState.NOISY in description.epoch_state[description.epochs_between(*near_s)]
    return span.duration_s >= _NEAR_S or stop - first >= _NEAR_BEATS or not in_noise


# Pauses in a row share a beat, and each is an event, so they must truly overlap to be one.
PAUSE_ALERTS = AlertGroup("pause", bridge_s=-0.5)
_CRITICAL_PAUSE_S = 6.0
_LEAST_PAUSE = Criterion(
    key="pause_s",
    title="Shortest pause",
    unit="s",
    default=3.0,
    bounds=(PAUSE_S, _CRITICAL_PAUSE_S),
    measure=lambda pause, in_af: np.where(in_af, np.inf, pause.duration_s),
)
_LEAST_AF_PAUSE = Criterion(
    key="af_pause_s",
    title="Shortest pause during AF",
    unit="s",
    default=5.0,
    bounds=(PAUSE_S, _CRITICAL_PAUSE_S),
    measure=lambda pause, in_af: np.where(in_af, pause.duration_s, np.inf),
)

FLAT = Kind(
    code=4,
    label="flat",
    title="Flat signal: possible asystole",
    short_title="Flat: asystole?",
    form=Form.INTERVAL,
    urgency=Urgency.URGENT,
    alert_group=PAUSE_ALERTS,
    find=find_pauses,
    shows_p_waves=True,
    reasons=(AFTER_AF, CUT_SHORT),
    tally=Tally.PAUSES,
    has_beats=False,
    is_blind=True,
    is_break=True,
    is_blind_if_rejected=True,
    wfdb_mark=WfdbMark.rhythm("ASYS"),
)
PAUSE = Kind(
    code=7,
    label="pause",
    title="Pause",
    form=Form.INTERVAL,
    urgency=Urgency.IMPORTANT,
    is_severe=lambda pause: pause.duration_s >= _URGENT_PAUSE_S,
    alert_group=PAUSE_ALERTS,
    criteria=(_LEAST_PAUSE, _LEAST_AF_PAUSE),
    is_critical=lambda pause: pause.duration_s >= _CRITICAL_PAUSE_S,
    find=find_pauses,
    shows_p_waves=True,
    reasons=(AFTER_AF, CUT_SHORT),
    tally=Tally.PAUSES,
    has_beats=False,
    is_blind_if_rejected=True,
    grades=(AFTER_AF,),
    differs_in_af=True,
)
