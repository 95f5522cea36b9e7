"""A study's period: its days count from the first signal, and it ends by itself.

Whatever changes a patient's periods, or the parts of their timelines, takes `patient_lock` first.
"""

import math

from django.db import transaction
from django.db.models import Min
from django.utils import timezone

from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.recordings.models import Recording, nanoseconds_of
from ambeat_server.recordings.services import analysis_request
from ambeat_server.results.planning import blocks_plan, recording_load_locked
from ambeat_server.results.resetting import analysis_forget
from ambeat_server.studies.models import DAY_NS, Study

WAIT_FOR_BELT_DAYS = 14


def now_ns() -> int:
    return nanoseconds_of(timezone.now())


def ended_ns(timeline: Recording) -> int | None:
    ended = Study.objects.filter(timeline=timeline, is_open=False)
    return ended.values_list("end_ns", flat=True).first()


def day_of(study: Study) -> int:
    """Return which of its days a study with signal is on, counted as the phone counts them."""
    return min(max(now_ns() - study.first_signal_ns, 0) // DAY_NS + 1, study.planned_days)


def period_update(study: Study) -> None:
    """Work out when a study ends, from its order and its parts, and have its timeline follow."""
    parts = Recording.objects.filter(timeline=study.timeline_id)
    first_ns = parts.aggregate(first_ns=Min("start_ns"))["first_ns"]
    study.first_signal_ns = None if first_ns is None else max(first_ns, study.start_ns)
    if not study.was_stopped:
        latest_ns = study.start_ns + WAIT_FOR_BELT_DAYS * DAY_NS
        study.end_ns = min(study.first_signal_ns or latest_ns, latest_ns)
        study.end_ns += study.planned_days * DAY_NS
        # A late belt moves the end, but never into the next study.
        later = Study.objects.filter(patient=study.patient_id, start_ns__gt=study.start_ns)
        next_ns = later.exclude(pk=study.pk).aggregate(next_ns=Min("start_ns"))["next_ns"]
        study.end_ns = min(study.end_ns, next_ns or study.end_ns)
    study.is_open = study.end_ns > now_ns()
    study.is_behind = study.is_behind and study.is_open
    period = ["start_ns", "end_ns", "first_signal_ns", "was_stopped", "is_open", "is_behind"]
    study.save(update_fields=period)
    if study.is_open and first_ns is None:
        analysis_forget(recording_load_locked(study.timeline_id))
    blocks_plan(study.timeline_id)
    analysis_request(study.timeline)


def due_periods_close() -> None:
    due = Study.objects.filter(is_open=True, end_ns__lte=now_ns())
    for study_id, patient_id in list(due.values_list("pk", "patient")):
        with transaction.atomic():
            patient_lock(patient_id)
            if study := due.filter(pk=study_id).first():
                period_update(study)


def plan_for_phone(patient: Patient) -> tuple[int | None, int | None]:
    """Return the days and the start with which a phone ends when the study does, or two Nones."""
    ordered = Study.objects.filter(patient=patient).exclude(start_ns=None).order_by("start_ns")
    study = ordered.filter(is_open=True).first() or ordered.last()
    if study is None:
        return None, None
    # With no signal yet, the days would begin now.
    start_ns = study.first_signal_ns or max(study.start_ns, now_ns())
    end_ns = min(study.end_ns, start_ns + study.planned_days * DAY_NS)
    days = max(math.ceil((end_ns - start_ns) / DAY_NS), 1)
    return days, end_ns - days * DAY_NS
