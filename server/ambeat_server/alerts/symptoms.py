"""Alerts for the symptoms that cannot wait. They follow a symptom that is moved or deleted."""

from uuid import UUID

from django.db import transaction
from django.db.models import Q

from ambeat.findings import Urgency
from ambeat.pipeline import Analysis
from ambeat.report.episodes import describe_episode, episode_text
from ambeat.report.symptoms import AFTER_S, BEFORE_S, describe_symptom, episodes_near
from ambeat_server.alerts.figures import changes_save
from ambeat_server.alerts.models import OPEN, Alert, AlertSymptom, Notification, Verdict
from ambeat_server.alerts.news import news_tell
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.models import Recording, Symptom, moment_of
from ambeat_server.recordings.symptoms import SYMPTOM_SLACK_NS
from ambeat_server.results.summaries import summary_request

ALERTING = {Symptom.Kind.FAINTING: "Fainted, or nearly", Symptom.Kind.CHEST_PAIN: "Chest pain"}
# A patient who taps again and again has one problem.
_SAME_SPELL_NS = 30 * 60 * 10**9
_STANDING = Q(verdict=Verdict.STANDING)


def symptom_alert_request(patient_id: UUID, symptom_id: UUID) -> None:
    job_enqueue("alerts.symptom", f"{patient_id}/{symptom_id}", patient_id=patient_id)


@transaction.atomic
def symptom_alert_update(patient_id: UUID, symptom_id: UUID) -> None:
    """Raise, move or withdraw the alert of a symptom, as that symptom now stands."""
    if not patient_lock(patient_id):
        return
    symptom = Symptom.objects.filter(pk=symptom_id, patient=patient_id).first()
    own = AlertSymptom.objects.filter(_STANDING, symptom_id=symptom_id, alert__patient=patient_id)
    row = own.first()
    alert = row and Alert.objects.select_for_update(no_key=True).get(pk=row.alert_id)
    if row and symptom and symptom.kind == alert.label:
        own.exclude(at_ns=symptom.at_ns).update(at_ns=symptom.at_ns, rhythm="")
        _refresh(alert)
    else:
        if row:
            title = (symptom.get_kind_display() or "Not described") if symptom else ""
            own.update(verdict=Verdict.RELABELLED if title else Verdict.TAKEN_BACK, new_title=title)
            _refresh(alert)
        alert = _raise(symptom) if symptom and symptom.kind in ALERTING else None
    if alert and alert.recording:
        summary_request(alert.recording)  # which says what the ECG shows


def symptom_alerts_follow(recording: Recording, analysis: Analysis, *, is_whole: bool) -> None:
    """Give symptoms the ECG that has come since, and what the analysis says of it.

    A part of the recording is uncorrected, and so fills in only what has no words yet.
    """
    if not recording.start_known:
        return
    from_s = analysis.start_s + BEFORE_S if analysis.start_s else -SYMPTOM_SLACK_NS / 1e9
    first_ns, last_ns = (recording.start_ns + round(s * 1e9) for s in (from_s, analysis.end_s))
    near = AlertSymptom.objects.filter(
        _STANDING,
        Q(alert__recording=recording) | Q(alert__recording=None),
        alert__patient=recording.patient_id,
        at_ns__range=(first_ns, last_ns + SYMPTOM_SLACK_NS),
    )
    for row in near:
        time_s = (row.at_ns - recording.start_ns) / 1e9
        is_unsettled = not row.rhythm or analysis.end_s < time_s + AFTER_S + BEFORE_S
        if is_whole and analysis.end_s < min(time_s + AFTER_S, recording.duration_s - 1):
            continue  # screening has seen more of it
        if is_whole or is_unsettled:
            with transaction.atomic():
                alert = Alert.objects.select_for_update(no_key=True).get(pk=row.alert_id)
                unmoved = AlertSymptom.objects.filter(pk=row.pk, at_ns=row.at_ns)
                unmoved.update(rhythm=_rhythm_at(analysis, time_s)[: Alert.DETAIL_LENGTH])
                _refresh(alert)


def symptom_alerts_detach(recording: Recording) -> None:
    """Keep the symptom alerts of a recording whose signal is about to go or to move."""
    marked = recording.alerts.exclude(marked_at=None)
    for patient_id, symptom_id in marked.values_list("patient", "symptoms__symptom_id"):
        symptom_alert_request(patient_id, symptom_id)
    AlertSymptom.objects.filter(alert__in=marked).update(rhythm="")
    marked.update(recording=None, start_s=0, end_s=0, latest_start_s=None, latest_end_s=None)


def recording_at(patient_id: UUID, at_ns: int) -> Recording | None:
    """Return the recording that covers a moment or all but does, or the timeline that it is in."""
    near = Recording.objects.filter(
        patient=patient_id,
        is_timeline=False,
        start_known=True,
        received_chunks__gt=0,
        start_ns__lte=at_ns + SYMPTOM_SLACK_NS,
        end_ns__gte=at_ns - SYMPTOM_SLACK_NS,
    )
    nearest = min(
        near,
        key=lambda each: (max(each.start_ns - at_ns, at_ns - each.end_ns, 0), each.imported),
        default=None,
    )
    return nearest and nearest.whole


def stretch_around_s(recording: Recording, at_ns: int) -> tuple[float, float]:
    time_s = min(max((at_ns - recording.start_ns) / 1e9, 0.0), recording.duration_s)
    return max(time_s - BEFORE_S, 0.0), min(time_s + AFTER_S, recording.duration_s)


def symptom_words(row: AlertSymptom, *, has_ecg: bool) -> str:
    if row.verdict == Verdict.RELABELLED:
        return f"Changed by the patient to: {row.new_title}"
    if row.verdict:
        return str(Verdict(row.verdict).label)
    if not has_ecg:
        return "No ECG from that time"
    return f"On the ECG: {row.rhythm}" if row.rhythm else "The ECG is not analysed yet"


def _rhythm_at(analysis: Analysis, time_s: float) -> str:
    """Return the report's words for the rhythm at a symptom, and its gravest episode's size."""
    detail = describe_symptom(analysis, {"time_s": time_s, "kind": "", "note": ""})
    rhythm, near = detail["rhythm"], episodes_near(analysis, time_s)
    if len(near):
        gravest = describe_episode(analysis, near, 0)
        return rhythm.replace(gravest["title"], f"{gravest['title']}, {episode_text(gravest)}", 1)
    return f"{rhythm}; {detail['hr_bpm']:.0f} bpm" if detail["hr_bpm"] else rhythm


def _raise(symptom: Symptom) -> Alert:
    recording = recording_at(symptom.patient_id, symptom.at_ns)
    alike = Alert.objects.filter(OPEN, patient=symptom.patient_id, label=symptom.kind)
    alert = alike.filter(recording=recording).select_for_update(no_key=True).first()
    alert = alert or Alert.objects.create(
        patient_id=symptom.patient_id,
        label=symptom.kind,
        title=ALERTING[symptom.kind],
        urgency=Urgency.URGENT,
        is_critical=True,
        start_s=0,
        end_s=0,
        episode_count=0,
        marked_at=symptom.at,
    )
    spell_ns = symptom.at_ns - _SAME_SPELL_NS, symptom.at_ns + _SAME_SPELL_NS
    is_news = not alert.symptoms.filter(_STANDING, was_told=True, at_ns__range=spell_ns).exists()
    alert.symptoms.create(symptom_id=symptom.pk, at_ns=symptom.at_ns, was_told=is_news)
    _refresh(alert)
    if is_news:
        news_tell(alert, str(Notification.Purpose.NEW_ALERTS))
    return alert


def _refresh(alert: Alert) -> None:
    """Have a locked alert show its latest symptom, with the ECG around that."""
    rows = list(alert.symptoms.order_by("at_ns"))
    standing = [row for row in rows if not row.verdict]
    latest = (standing or rows)[-1]
    recording = recording_at(alert.patient_id, latest.at_ns)
    start_s, end_s = stretch_around_s(recording, latest.at_ns) if recording else (0.0, 0.0)
    times = f"Marked {len(standing)} times. " if len(standing) > 1 else ""
    figures = {
        "recording": recording,
        "detail": (times + symptom_words(latest, has_ecg=bool(recording)))[: Alert.DETAIL_LENGTH],
        **{"start_s": start_s, "end_s": end_s, "latest_start_s": start_s, "latest_end_s": end_s},
        "marked_at": moment_of(latest.at_ns),
        "episode_count": len(standing),
        "verdict": latest.verdict,
        "is_withdrawn": not standing,
    }
    changes_save(alert, figures)
