"""Which study a recording belongs to.

A recording that reaches into a study's period joins its timeline, whole, so that none of its signal
goes unscreened. Once a reviewer has worked on a timeline, its start never moves.
"""

from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.text import Truncator

from ambeat_server.alerts.moving import alerts_move, open_alerts_join
from ambeat_server.audit.services import audit
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.corrections.models import Review
from ambeat_server.imports.hooks import has_signed_report
from ambeat_server.imports.models import Upload
from ambeat_server.recordings.models import Recording
from ambeat_server.results.planning import blocks_plan, recording_load_locked
from ambeat_server.results.resetting import analysis_forget, result_delete
from ambeat_server.results.screened import spans_union
from ambeat_server.results.services import result_create
from ambeat_server.studies.models import DAY_NS, Study
from ambeat_server.studies.periods import period_update
from ambeat_server.studies.selectors import others_during

_WORKED_ON = Review.objects.exclude(revision=0, conclusion="")
# Without a date a signal has no place, and without a unit it has no scale to share.
_CAN_SHARE = Q(start_known=True, calibrated=True)
_WRITTEN = ("indication", "medication", "referrer", "hand_on_note")


def recording_place(recording: Recording) -> None:
    """Make a new recording a part of the study that it falls in, or else a study of its own."""
    patient_lock(recording.patient_id)
    can_share = recording.start_known and recording.calibrated
    study = _study_for(recording) if can_share else None
    is_chosen = recording.imported and Upload.objects.filter(pk=recording.pk, begins_study=True)
    if is_chosen and not study and (study := awaiting_study(recording.patient_id)):
        if not can_share or _overlaps_another(study, recording):
            return _answer_alone(study, recording)
        study.start_ns = recording.start_ns
        _start_move(study.timeline_id, recording.start_ns)
    if study:
        return _join(study, recording)
    result_create(recording)
    Study.objects.create(pk=recording.pk, patient_id=recording.patient_id, timeline=recording)


def awaiting_study(patient_id: object) -> Study | None:
    """Return the ordered study, if there is one, that has no recording yet."""
    empty = Study.objects.filter(patient=patient_id, first_signal_ns=None, was_stopped=False)
    return empty.exclude(start_ns=None).exclude(timeline__in=_WORKED_ON.values("pk")).first()


def recordings_gather(recordings: QuerySet) -> None:
    """Move into their timelines those of some recordings that turn out to lie in a period.

    One that a reviewer has worked on, or that answers an order by itself, stays as it is.
    """
    periods = Study.objects.filter(
        patient=OuterRef("patient"),
        start_ns__lte=OuterRef("end_ns"),
        end_ns__gt=OuterRef("start_ns"),
    )
    loose = _loose(recordings).filter(Exists(periods))
    for recording_id, patient_id in list(loose.order_by("start_ns").values_list("pk", "patient")):
        with transaction.atomic():
            patient_lock(patient_id)
            # First, as ingest takes it before the jobs that are about to be deleted.
            list(Recording.objects.filter(pk=recording_id).select_for_update(no_key=True))
            # Locked, so that no first correction slips in between.
            Review.objects.select_for_update().get_or_create(recording_id=recording_id)
            recording = loose.filter(pk=recording_id).first()
            if recording and not has_signed_report(recording) and (study := _study_for(recording)):
                _adopt(study, recording_load_locked(recording_id))


def kept_apart(study: Study) -> list[Recording]:
    """Return the recordings in a study's period that `recordings_gather` leaves by themselves."""
    within = Recording.objects.filter(
        patient=study.patient_id,
        is_timeline=False,
        timeline=None,
        start_known=True,
        start_ns__lt=study.end_ns,
        end_ns__gte=study.start_ns,
    )
    joining = _loose(within)
    if _WORKED_ON.filter(pk=study.timeline_id).exists():
        joining = joining.filter(start_ns__gte=study.timeline.start_ns)
    return [each for each in within if each not in joining or has_signed_report(each)]


def _loose(recordings: QuerySet) -> QuerySet:
    """Return those that are studies of their own, with no order and no reviewer's work."""
    return recordings.filter(
        _CAN_SHARE, is_timeline=False, timeline=None, study__ordered_by=None
    ).exclude(pk__in=_WORKED_ON.values("pk"))


def _reached_by(recording: Recording) -> QuerySet:
    return Study.objects.filter(
        patient=recording.patient_id, start_ns__lte=recording.end_ns, end_ns__gt=recording.start_ns
    )


def _study_for(recording: Recording) -> Study | None:
    """Return the study in which it begins, or else the first that it reaches and can lengthen."""
    reached = _reached_by(recording).order_by("start_ns")
    if study := reached.filter(timeline__start_ns__lte=recording.start_ns).last():
        return study
    if study := reached.first():
        Review.objects.select_for_update().get_or_create(recording_id=study.timeline_id)
    return None if study is None or _WORKED_ON.filter(pk=study.timeline_id) else study


def _overlaps_another(study: Study, recording: Recording) -> bool:
    until_ns = recording.start_ns + study.planned_days * DAY_NS
    return others_during(study, recording.start_ns, until_ns).exists()


def _answer_alone(study: Study, recording: Recording) -> None:
    """Give an order to a recording that can share no timeline, in place of the empty one."""
    empty = recording_load_locked(study.timeline_id)
    result_create(recording)
    study.timeline, study.start_ns, study.end_ns = recording, None, None
    study.is_open = study.is_behind = False
    study.save()
    result_delete(empty)
    empty.delete()


def _join(study: Study, recording: Recording) -> None:
    timeline = recording_load_locked(study.timeline_id)
    if recording.start_ns < timeline.start_ns:
        _start_move(timeline.pk, recording.start_ns)
    if not timeline.parts.exists():
        analysis_forget(recording_load_locked(timeline.pk))
        rates = {"ecg_fs_hz": recording.ecg_fs_hz, "acc_fs_hz": recording.acc_fs_hz}
        Recording.objects.filter(pk=timeline.pk).update(**rates)
    recording.timeline_id = timeline.pk
    recording.save(update_fields=["timeline"])
    period_update(study)


def _adopt(study: Study, recording: Recording) -> None:
    """Join a recording that has been analysed by itself. Its alerts come along."""
    screened_s = recording.result.screened_earlier_s
    result_delete(recording)
    if own := Study.objects.filter(timeline=recording).first():
        _texts_carry(own, study)
        own.delete()
    Review.objects.filter(recording=recording).delete()
    _join(study, recording)
    timeline = recording_load_locked(study.timeline_id)
    later_s = (recording.start_ns - timeline.start_ns) / 1e9
    alerts_move(recording, timeline, later_s)
    open_alerts_join(timeline)
    result = timeline.result
    result.screened_earlier_s = spans_union(
        [*result.screened_earlier_s, *_later(screened_s, later_s)]
    )
    result.save(update_fields=["screened_earlier_s"])
    blocks_plan(timeline.pk, changed_ns=(recording.start_ns, recording.end_ns))
    audit(None, "study.gather", patient_id=study.patient_id, object_id=recording.pk)


def _texts_carry(gathered: Study, study: Study) -> None:
    """Add to an order whatever else was written on a recording that it gathers."""
    for name in _WRITTEN:
        text, more = getattr(study, name), getattr(gathered, name)
        if more.casefold() not in text.casefold():
            joined = Truncator("; ".join(filter(None, (text, more))))
            setattr(study, name, joined.chars(Study._meta.get_field(name).max_length))
    study.save(update_fields=_WRITTEN)


def _start_move(timeline_id: UUID, start_ns: int) -> None:
    """Have a timeline on which no reviewer has worked begin elsewhere, and be analysed afresh."""
    timeline = recording_load_locked(timeline_id)
    later_s = (timeline.start_ns - start_ns) / 1e9
    alerts_move(timeline, timeline, later_s)
    timeline.result.screened_earlier_s = _later(timeline.result.screened_earlier_s, later_s)
    analysis_forget(timeline)
    Recording.objects.filter(pk=timeline_id).update(start_ns=start_ns, end_ns=start_ns)


def _later(spans_s: list[list[float]], later_s: float) -> list[list[float]]:
    return [[time_s + later_s for time_s in span_s] for span_s in spans_s]
