"""Atrial fibrillation and flutter, and supraventricular beats with their patterns and runs."""

import math
from dataclasses import replace
from functools import partial

from ambeat.dsp.chances import expit, logit
from ambeat.findings.alerting import FASTER, LASTS_HOURS
from ambeat.findings.confidence import MOST_CONFIDENCE, Episode, surest_stretch
from ambeat.findings.ectopy import EctopyKinds, find_ectopy
from ambeat.findings.evidence import Evidence
from ambeat.findings.kind import (
    CLEAREST,
    MOST_BEATS,
    SUSTAINED_S,
    AlertGroup,
    Criterion,
    Form,
    Kind,
    Urgency,
    WfdbMark,
)
from ambeat.findings.pauses import breaks_and_silences
from ambeat.findings.ventricular import TACHYCARDIA_BPM, mean_bpm

# Shorter runs of atrial tachycardia are common in healthy people.
_SVT_FROM_S = 10.0
# Set from the runs that cross-validation reports.
_RUN_LOG_ODDS, _BEATS_WEIGHT, _LENGTH_WEIGHT = -0.3, 0.4, 0.5


def find_supraventricular(evidence: Evidence) -> list[Episode]:
    """Return the patterns and runs of S beats. A fast run that lasts is a tachycardia as well."""
    beats, breaks = evidence.beats, breaks_and_silences(evidence)
    found = find_ectopy(beats.time_s, beats.label == "S", beats.chance, S_ECTOPY, breaks)
    found = [_judged(evidence, each) if each.label == S_RUN.label else each for each in found]
    return found + [
        replace(
            run,
            label=SVT.label,
            confidence=surest_stretch(beats.chance[evidence.beats_in(run)], 15),
        )
        for run in found
        if run.label == S_RUN.label and run.duration_s >= _SVT_FROM_S
        if mean_bpm(evidence, run) >= TACHYCARDIA_BPM
    ]


def _judged(evidence: Evidence, run: Episode) -> Episode:
    """The beats of a run are wrong together, so its length says more than their own chances."""
    rows = evidence.beats_in(run)
    length = _LENGTH_WEIGHT * math.log((rows.stop - rows.start) / 3)
    log_odds = _RUN_LOG_ODDS + _BEATS_WEIGHT * logit(run.confidence or 0.0) + length
    return replace(run, confidence=min(float(expit(log_odds)), MOST_CONFIDENCE))


_routine = partial(
    Kind, find=find_supraventricular, beat_class="S", urgency=Urgency.ROUTINE, alert_group=None
)
_ATRIAL_ALERTS = AlertGroup("fibrillation", bridge_s=300.0)
_LEAST_AF = Criterion(
    key="af_s",
    title="Shortest AF or atrial flutter",
    unit="s",
    default=30,
    bounds=(0, 86_400),
    measure=lambda episode, in_af: episode.duration_s,
)
_FIRST_AF_ONLY = Criterion(key="first_af_only", title="First AF only", spares_first=True)

AF = Kind(
    code=6,
    label="af",
    title="Atrial fibrillation",
    short_title="AF",
    form=Form.RHYTHM,
    urgency=Urgency.IMPORTANT,
    alert_group=_ATRIAL_ALERTS,
    criteria=(_LEAST_AF, _FIRST_AF_ONLY),
    has_p_waves=False,
    is_sinus=False,
    wfdb_mark=WfdbMark.rhythm("AFIB"),
)
ATRIAL_FLUTTER = replace(
    AF,
    code=23,
    label="atrial_flutter",
    title="Atrial flutter",
    short_title="Atrial flutter",
    wfdb_mark=WfdbMark.rhythm("AFL"),
)
SVT = Kind(
    code=24,
    label="svt",
    title="Supraventricular tachycardia",
    short_title="SVT",
    form=Form.RHYTHM,
    urgency=Urgency.IMPORTANT,
    is_severe=lambda svt: (svt.duration_s >= 2 * SUSTAINED_S) & (svt.hr_bpm >= 180),
    # The rate rule finds the same event, which is one problem.
    alert_group=AlertGroup("tachycardia", bridge_s=300.0),
    worsening=(LASTS_HOURS, FASTER),
    find=find_supraventricular,
    beat_class="S",
    is_sinus=False,
    wfdb_mark=WfdbMark.rhythm("SVTA"),
)
# Short runs are common in healthy people.
S_RUN = _routine(
    code=14,
    label="s_run",
    title="Supraventricular run",
    short_title="S run",
    form=Form.RUN,
    is_severe=lambda run: run.duration_s >= SUSTAINED_S,
    ranking=MOST_BEATS,
    wfdb_mark=WfdbMark.rhythm("SVTA"),
)
S_ECTOPY = EctopyKinds(
    beats=_routine(
        code=None,
        label="s_beat",
        title="Supraventricular ectopic beats",
        form=Form.TOTAL,
        find=None,
    ),
    couplet=_routine(
        code=15,
        label="s_couplet",
        title="Supraventricular couplet",
        form=Form.RUN,
        ranking=CLEAREST,
    ),
    run=S_RUN,
    bigeminy=_routine(
        code=16,
        label="s_bigeminy",
        title="Supraventricular bigeminy",
        form=Form.PATTERN,
        wfdb_mark=WfdbMark.rhythm("AB"),
    ),
    trigeminy=_routine(
        code=17, label="s_trigeminy", title="Supraventricular trigeminy", form=Form.PATTERN
    ),
)
