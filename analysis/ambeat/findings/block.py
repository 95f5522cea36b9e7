"""Second- and third-degree AV block: P waves that no beat follows."""

from collections.abc import Iterator

import numpy as np

from ambeat.dsp.running import running_max, running_mean, windows
from ambeat.findings.alerting import KNOWN_BLOCK, LASTS_HOURS
from ambeat.findings.confidence import MOST_CONFIDENCE, Episode, is_doubtful
from ambeat.findings.evidence import Evidence
from ambeat.findings.kind import (
    AlertGroup,
    Form,
    Kind,
    Measures,
    Ranking,
    Urgency,
    WfdbMark,
    Worsening,
)
from ambeat.quality import Grade
from ambeat.rhythm import BeatRhythm
from ambeat.spans import apart_from, overlaps_any, true_runs

# From the mildest. Each but the first is a reason of `AV_BLOCK`.
_GRADES = {
    BeatRhythm.WENCKEBACH: "",
    BeatRhythm.MOBITZ_II: "Mobitz II",
    BeatRhythm.TWO_TO_ONE: "2:1",
    BeatRhythm.HIGH_GRADE: "high-grade",
    BeatRhythm.COMPLETE: "complete",
}
POSSIBLE = "possible: beats drop out, but no P waves can be seen"
_REASONS = (POSSIBLE, *filter(None, _GRADES.values()))
_FIRST = min(_GRADES)
_LEAST_PERCENT = 35
# Blocked beats nearer than this are one episode.
_BRIDGE_S = 12.0
_VISIBLE_P_PERCENT, _NO_P_PERCENT, _P_REACH_BEATS = 45, 15, 12
_MOST_IF_UNSEEN = 0.8
# At the rates of exercise, a missing beat is most often lost in a swing of the electrodes.
_RESTING_RR_S = 0.55
_RATE_REACH_BEATS, _SURELY_SINUS_PERCENT, _LEAST_SINUS_BEATS = 300, 80, 40
_AS_SLOW, _IF_RATE_STAYS, _IF_LOST = 0.8, 0.4, 0.4
_STEADY_BEATS, _STEADY_SHARE, _DOUBLED = 5, 0.12, (1.85, 2.12)


def _p_wave_percent(evidence: Evidence) -> np.ndarray:
    """Return for each beat how many of the conducted beats around it show a P wave."""
    beats = evidence.beats
    is_conducted = (beats.label == "N").astype(np.float32)
    seen, conducted = (
        running_mean(each, _P_REACH_BEATS, _P_REACH_BEATS)
        for each in (is_conducted * beats.p_chance, is_conducted)
    )
    return seen / np.maximum(conducted, 1e-3)


def find_block(evidence: Evidence) -> list[Episode]:
    """Return Wenckebach and graver block. Each starts with its first long interval."""
    beats = evidence.beats
    if len(beats) < 3:
        return []
    percent = beats.rhythm_chance[:, _FIRST:].sum(axis=1, dtype=np.int16)
    in_view = np.isfinite(evidence.rr_s) & ~overlaps_any(beats.time_s, beats.time_s, evidence.given)
    p_percent = _p_wave_percent(evidence)
    named = [
        episode
        for group in _groups(beats.time_s, np.flatnonzero(in_view & (percent >= _LEAST_PERCENT)))
        for episode in _graded(evidence, group, float(p_percent[group].mean()))
    ]
    seen = list(filter(_is_seen, named))
    dropped = _dropped_without_p_waves(evidence, in_view & (p_percent < _VISIBLE_P_PERCENT))
    dropped = dropped[~overlaps_any(beats.time_s[dropped - 1], beats.time_s[dropped], seen)]
    possible = [
        _episode(evidence, group, AV_BLOCK, POSSIBLE, min(0.45 + 0.1 * len(group), _MOST_IF_UNSEEN))
        for group in _groups(beats.time_s, dropped)
    ]
    return [*seen, *possible, *apart_from([each for each in named if not _is_seen(each)], possible)]


def _is_seen(episode: Episode) -> bool:
    return episode.reason != POSSIBLE and not is_doubtful(episode)


def _groups(beat_s: np.ndarray, index: np.ndarray) -> list[np.ndarray]:
    is_apart = beat_s[index[1:] - 1] - beat_s[index[:-1]] > _BRIDGE_S
    return np.split(index, 1 + np.flatnonzero(is_apart)) if len(index) else []


def _graded(evidence: Evidence, group: np.ndarray, p_percent: float) -> Iterator[Episode]:
    """Name the blocked beats of one stretch. It may hold both Wenckebach and graver block."""
    chance = evidence.beats.rhythm_chance[group, _FIRST:] / np.float32(100)
    grade = _FIRST + chance.argmax(axis=1)
    if p_percent < _NO_P_PERCENT and (grade < BeatRhythm.HIGH_GRADE).mean() > 0.7:
        yield _episode(
            evidence, group, AV_BLOCK, POSSIBLE, min(_confidence(chance), _MOST_IF_UNSEEN)
        )
        return
    # One person's dropped beats share a mechanism, which any one of them shows only faintly.
    is_single = grade <= BeatRhythm.MOBITZ_II
    grade[is_single] = _FIRST + chance[is_single, :2].sum(axis=0).argmax()
    is_mild = grade == BeatRhythm.WENCKEBACH
    if is_mild.any():
        # A few cycles of 2:1 amid Wenckebach are its shortest form.
        for first, stop in zip(*true_runs(grade == BeatRhythm.TWO_TO_ONE), strict=True):
            is_mild[first:stop] |= stop - first < 3
        if chance[~is_mild, 1:].sum() < 0.9 * (1 + (BeatRhythm.HIGH_GRADE not in grade)):
            is_mild[:] = True
        confidence = _confidence(chance[is_mild]) * _trust_in_drops(evidence, group[is_mild])
        yield _episode(evidence, group[is_mild], WENCKEBACH, None, confidence)
    if not is_mild.all():
        chance = chance[~is_mild]
        support = chance.sum(axis=0)[1:]
        # The gravest grade with real support names the episode.
        named = np.flatnonzero((support >= [0.6, 1.5, 0.8, 3.0]) | (support == support.max()))[-1]
        reason = _GRADES[BeatRhythm(_FIRST + 1 + named)]
        confidence = _confidence(chance)
        if reason == _GRADES[BeatRhythm.TWO_TO_ONE] and _rate_stays(evidence, group[~is_mild]):
            confidence *= _IF_RATE_STAYS
        yield _episode(evidence, group[~is_mild], AV_BLOCK, reason, confidence)


def _trust_in_drops(evidence: Evidence, group: np.ndarray) -> float:
    """Effort mends Wenckebach, so in fast, noisy signal its dropped beats were more likely lost."""
    noisy = evidence.timeline.noisy
    in_noise = noisy[evidence.cell[group]] | noisy[evidence.cell[group - 1]]
    is_fast = np.median(evidence.rr_s[group]) < 2 * _RESTING_RR_S
    return _IF_LOST if is_fast and in_noise.mean() > 0.5 else 1.0


def _rate_stays(evidence: Evidence, group: np.ndarray) -> bool:
    """2:1 block halves the rate. If sinus rhythm nearby is as slow, a T or U wave passed for P."""
    near = np.r_[
        max(group[0] - _RATE_REACH_BEATS, 0) : group[0],
        group[-1] + 1 : min(group[-1] + _RATE_REACH_BEATS, len(evidence.beats)),
    ]
    is_sinus = evidence.beats.rhythm_chance[near, BeatRhythm.SINUS] >= _SURELY_SINUS_PERCENT
    ratio = evidence.rr_s[near[is_sinus]] / np.median(evidence.rr_s[group])
    return len(ratio) >= _LEAST_SINUS_BEATS and bool(np.nanmedian(ratio) > _AS_SLOW)


def _confidence(chance: np.ndarray) -> float:
    """Several blocked beats support each other, though not as independent evidence would."""
    any_block = np.sort(np.clip(chance.sum(axis=1), 0.01, 0.99))[::-1][:12]
    log_odds = np.log(any_block / (1 - any_block))
    support = log_odds[0] + 0.3 * np.maximum(log_odds[1:] + 0.6, 0).sum() - 0.9
    return min(float(1 / (1 + np.exp(-support))), MOST_CONFIDENCE)


def _episode(
    evidence: Evidence, group: np.ndarray, kind: Kind, reason: str | None, confidence: float
) -> Episode:
    start_s, end_s = evidence.beats.time_s[[group[0] - 1, group[-1]]].tolist()
    return Episode(start_s, end_s, kind.label, confidence=confidence, reason=reason)


def _dropped_without_p_waves(evidence: Evidence, in_view: np.ndarray) -> np.ndarray:
    """Return the beats that end an interval twice that of a steady rhythm with no visible P waves.

    Once the rate has halved, the beats that keep to the halved rate are among them.
    """
    beats, rr_s = evidence.beats, evidence.rr_s
    # Noise or an overloaded amplifier, here or just before, can hide a beat.
    is_clean = ~running_max(evidence.timeline.grade != Grade.GOOD, 1, 0)
    is_plain = in_view & (beats.label == "N") & is_clean[evidence.cell]
    is_plain[1:] &= is_plain[:-1].copy()
    plain_s = np.where(is_plain, rr_s, np.nan)
    ratio = plain_s[1:] / plain_s[:-1]
    onsets = 1 + np.flatnonzero((ratio > 0.9 * _DOUBLED[0]) & (ratio < 1.1 * _DOUBLED[1]))
    dropped = []
    for onset, before_s in zip(
        onsets, windows(plain_s, _STEADY_BEATS, 0, np.nan)[onsets], strict=True
    ):
        # Earlier drops do not count against the rhythm's steadiness.
        usual_s = np.sort(before_s[:-1])[:3].mean()
        cycles = before_s[:-1] / usual_s
        if (
            usual_s < _RESTING_RR_S
            or not (np.abs(cycles / np.maximum(np.rint(cycles), 1) - 1) < _STEADY_SHARE).all()
        ):
            continue
        low_s, high_s = np.multiply(_DOUBLED, usual_s)
        while onset < len(beats) and low_s < plain_s[onset] < high_s:
            dropped.append(onset)
            low_s, high_s = np.multiply((1 - _STEADY_SHARE, 1 + _STEADY_SHARE), plain_s[onset])
            low_s, onset = max(low_s, 1.6 * usual_s), onset + 1
    return np.unique(dropped).astype(np.intp)


def _gravity(blocks: Measures) -> np.ndarray:
    grade = np.array([("", *_REASONS).index(reason) for reason in blocks.reason])
    return grade + blocks.duration_s / (1 + blocks.duration_s)


BLOCK_ALERTS = AlertGroup("block", bridge_s=300.0)
_CRITICAL_GRADES = (_GRADES[BeatRhythm.HIGH_GRADE], _GRADES[BeatRhythm.COMPLETE])
_HIGHER_GRADE = Worsening(lambda block: 2.0 ** np.floor(_gravity(block)), factor=2.0)

AV_BLOCK = Kind(
    code=20,
    label="av_block",
    title="Advanced AV block",
    short_title="AV block",
    form=Form.RHYTHM,
    urgency=Urgency.IMPORTANT,
    is_severe=lambda block: block.reason != POSSIBLE,
    alert_group=BLOCK_ALERTS,
    criteria=(KNOWN_BLOCK,),
    is_critical=lambda block: np.isin(block.reason, _CRITICAL_GRADES),
    worsening=(_HIGHER_GRADE, LASTS_HOURS),
    find=find_block,
    ranking=Ranking("gravest", _gravity),
    reasons=_REASONS,
    grades=_REASONS[1:],
    shows_p_waves=True,
    is_sinus=False,
    wfdb_mark=WfdbMark.rhythm("BII", complete="B3"),
)
WENCKEBACH = Kind(
    code=21,
    label="wenckebach",
    title="Wenckebach (Mobitz I) AV block",
    short_title="Wenckebach",
    form=Form.RHYTHM,
    urgency=Urgency.IMPORTANT,
    alert_group=BLOCK_ALERTS,
    criteria=(KNOWN_BLOCK,),
    find=find_block,
    shows_p_waves=True,
    is_sinus=False,
    wfdb_mark=WfdbMark.rhythm("BII"),
)
