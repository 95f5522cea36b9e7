"""Ventricular beats, their patterns and runs, and flutter or fibrillation."""

from dataclasses import replace
from functools import partial

from ambeat.dsp.chances import expit, logit
from ambeat.findings.alerting import FASTER, LASTS_MINUTES
from ambeat.findings.confidence import MOST_CONFIDENCE, Episode, against_cadence, surest_stretch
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
    Tally,
    Urgency,
    WfdbMark,
    Worsening,
)
from ambeat.findings.pauses import breaks_and_silences
from ambeat.spans import Span

TACHYCARDIA_BPM = 100.0
# A run at least this long and this fast is urgent even if it is not sustained.
_URGENT_RUN_BEATS, _URGENT_RUN_BPM = 8, 120.0

# From a logistic fit to the runs that cross-validation reports, a little bolder in noise.
_RUN_LOG_ODDS, _BEATS_WEIGHT, _NOISE_LOG_ODDS, _SEEN_WEIGHT = 0.2, 0.5, -0.6, 0.4

VENTRICULAR_ALERTS = AlertGroup("ventricular", bridge_s=0.0)
_CRITICAL_RUN_BEATS = 15
LEAST_RUN_BEATS = Criterion(
    key="run_beats",
    title="Shortest ventricular run",
    unit="beats",
    default=3,
    bounds=(3, _CRITICAL_RUN_BEATS),
    measure=lambda run, in_af: run.beats,
)
_LEAST_RUN_RATE = Criterion(
    key="run_bpm",
    title="Slowest ventricular run",
    unit="bpm",
    default=100,
    bounds=(0, 200),
    measure=lambda run, in_af: run.hr_bpm.round(),
)


def find_ventricular(evidence: Evidence) -> list[Episode]:
    """Return the patterns and runs of V beats. A fast run that is sustained is a tachycardia."""
    beats, breaks = evidence.beats, breaks_and_silences(evidence)
    found = find_ectopy(beats.time_s, beats.is_ventricular, beats.chance, V_ECTOPY, breaks)
    return [_judged(evidence, each) if each.label == V_RUN.label else each for each in found]


def _judged(evidence: Evidence, run: Episode) -> Episode:
    """Weigh a run's beats against the noise around them, the second look and the steps."""
    rows, bpm = evidence.beats_in(run), mean_bpm(evidence, run)
    timeline = evidence.timeline_of(run)
    seen = logit(max(surest_stretch(evidence.beats.racing_chance[rows], 3), 0.01))
    in_noise = _NOISE_LOG_ODDS + _SEEN_WEIGHT * seen * (bpm >= TACHYCARDIA_BPM)
    log_odds = (
        _BEATS_WEIGHT * logit(run.confidence or 0.0)
        + _RUN_LOG_ODDS
        + timeline.noisy.mean() * in_noise
    )
    is_sustained = run.duration_s >= SUSTAINED_S and bpm >= TACHYCARDIA_BPM
    confidence = against_cadence(min(float(expit(log_odds)), MOST_CONFIDENCE), timeline, bpm)
    return replace(run, label=(VT if is_sustained else V_RUN).label, confidence=confidence)


def mean_bpm(evidence: Evidence, span: Span) -> float:
    """Return the mean rate of an episode that runs from one beat to another."""
    rows = evidence.beats_in(span)
    return 60 * (rows.stop - rows.start - 1) / max(span.duration_s, 1e-3)


_of_beats = partial(Kind, find=find_ventricular, beat_class="V")
_routine = partial(_of_beats, urgency=Urgency.ROUTINE, alert_group=None)

V_FLUTTER = Kind(
    code=5,
    label="flutter",
    title="Possible ventricular flutter or fibrillation",
    short_title="V flutter or VF?",
    form=Form.RHYTHM,
    urgency=Urgency.URGENT,
    alert_group=VENTRICULAR_ALERTS,
    tally=Tally.V_RUNS,
    has_beats=False,
    has_p_waves=False,
    is_sinus=False,
    is_break=True,
    looks_like_noise=True,
    wfdb_mark=WfdbMark(("[", ""), ("]", ""), (("", "VFL"),)),
)
VT = _of_beats(
    code=18,
    label="vt",
    title="Sustained ventricular tachycardia",
    short_title="Sustained VT",
    form=Form.RUN,
    urgency=Urgency.URGENT,
    alert_group=VENTRICULAR_ALERTS,
    worsening=(LASTS_MINUTES, FASTER),
    tally=Tally.V_RUNS,
    wfdb_mark=WfdbMark.rhythm("VT"),
)
V_RUN = _of_beats(
    code=10,
    label="v_run",
    title="Ventricular run",
    short_title="V run",
    form=Form.RUN,
    urgency=Urgency.IMPORTANT,
    is_severe=lambda run: (run.beats >= _URGENT_RUN_BEATS) & (run.worst_bpm >= _URGENT_RUN_BPM),
    alert_group=VENTRICULAR_ALERTS,
    criteria=(LEAST_RUN_BEATS, _LEAST_RUN_RATE),
    is_critical=lambda run: (run.beats >= _CRITICAL_RUN_BEATS) & (run.hr_bpm >= _URGENT_RUN_BPM),
    worsening=(Worsening(lambda run: run.beats, factor=2.0, least=4), FASTER),
    ranking=MOST_BEATS,
    tally=Tally.V_RUNS,
    wfdb_mark=WfdbMark.rhythm("VT"),
)
V_ECTOPY = EctopyKinds(
    beats=_routine(
        code=None,
        label="v_beat",
        title="Ventricular ectopic beats",
        form=Form.TOTAL,
        find=None,
    ),
    couplet=_routine(
        code=11, label="v_couplet", title="Ventricular couplet", form=Form.RUN, ranking=CLEAREST
    ),
    run=V_RUN,
    bigeminy=_routine(
        code=12,
        label="v_bigeminy",
        title="Ventricular bigeminy",
        form=Form.PATTERN,
        wfdb_mark=WfdbMark.rhythm("B"),
    ),
    trigeminy=_routine(
        code=13,
        label="v_trigeminy",
        title="Ventricular trigeminy",
        form=Form.PATTERN,
        wfdb_mark=WfdbMark.rhythm("T"),
    ),
)
