"""Symptoms that patients mark."""

from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from ambeat.errors import InputError
from ambeat.report import schema
from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit
from ambeat_server.clinic.models import Patient
from ambeat_server.jobs.queue import job_enqueue
from ambeat_server.recordings.hooks import symptom_changed
from ambeat_server.recordings.models import Recording, Symptom, nanoseconds_of

# A tap comes a moment after the feeling, and the belt may have just come off.
SYMPTOM_SLACK_NS = 60 * 10**9


@transaction.atomic
def symptom_save(
    *,
    patient: Patient,
    symptom_id: UUID,
    at_ns: int,
    kind: str,
    note: str,
    duration_s: int | None = None,
    activity: str = "",
    revision: int = 0,
    deleted: bool = False,
) -> tuple[Symptom, bool]:
    """Store a symptom at ``at_ns`` in Unix time. Return it, and whether it is new.

    The same id with a higher ``revision`` changes it, or marks it ``deleted``, which is final. A
    phone of release 0.1.0 counts no revisions, and may only describe it. Raises
    `Symptom.DoesNotExist` if the id is another patient's.
    """
    facts = {"at_ns": at_ns, "kind": kind, "note": note}
    facts |= {"duration_s": duration_s, "activity": activity}
    symptom, is_new = Symptom.with_deleted.select_for_update(no_key=True).get_or_create(
        pk=symptom_id, defaults={"patient": patient, "revision": revision, **facts}
    )
    if symptom.patient_id != patient.pk:
        raise Symptom.DoesNotExist
    # A delayed copy must not undo what followed it.
    is_later = revision > symptom.revision or (not symptom.revision and bool(kind or note))
    # Dated anew, so that a report signed before the change comes back to the worklist.
    standing, now = Symptom.objects.filter(pk=symptom_id), timezone.now()
    if deleted:
        standing.update(deleted_at=now, created_at=now)
    elif is_later:
        differs = any(getattr(symptom, name) != value for name, value in facts.items())
        standing.update(**facts, revision=revision, created_at=now if differs else F("created_at"))
    for time_ns in {symptom.at_ns, at_ns}:
        around = {
            "start_ns__lte": time_ns + SYMPTOM_SLACK_NS,
            "end_ns__gte": time_ns - SYMPTOM_SLACK_NS,
        }
        for recording in patient.recordings.filter(**around, timeline=None):
            job_enqueue("results.summarize", str(recording.pk), patient_id=patient.pk)
    symptom_changed(patient.pk, symptom_id)
    symptom.refresh_from_db()
    return symptom, is_new


@transaction.atomic
def diary_entry_add(*, patient: Patient, at: datetime, by: User, **facts: Any) -> None:
    """Store a line of a paper diary, with ``facts`` as for `symptom_save`, unless it is there."""
    facts["at_ns"] = nanoseconds_of(at)
    if not patient.symptoms.filter(**facts).exists():
        symptom, _ = symptom_save(patient=patient, symptom_id=uuid4(), revision=1, **facts)
        Symptom.objects.filter(pk=symptom.pk).update(entered_by=by)
        audit(by, "symptom.enter", patient_id=patient.pk, object_id=symptom.pk)


@transaction.atomic
def diary_entry_remove(*, symptom: Symptom, by: User) -> None:
    """Delete a line that staff entered. Raises `InputError` for one that the patient marked."""
    if symptom.entered_by_id is None:
        raise InputError("Only the patient can delete what they marked in the app.")
    _change(symptom, deleted=True)
    audit(by, "symptom.delete", patient_id=symptom.patient_id, object_id=symptom.pk)


def symptom_move(symptom: Symptom, at_ns: int) -> None:
    _change(symptom, at_ns=at_ns)


def _change(symptom: Symptom, **changes: Any) -> None:
    names = ("patient", "at_ns", "kind", "note", "duration_s", "activity")
    facts = {name: getattr(symptom, name) for name in names} | changes
    symptom_save(symptom_id=symptom.pk, revision=symptom.revision + 1, **facts)


def symptoms_during(recording: Recording, until_s: float) -> list[schema.Symptom]:
    """Return the symptoms of a recording's first ``until_s`` seconds, in the report's form."""
    span_ns = (
        recording.start_ns - SYMPTOM_SLACK_NS,
        recording.start_ns + round(until_s * 1e9) + SYMPTOM_SLACK_NS,
    )
    marked = Symptom.objects.filter(patient=recording.patient_id, at_ns__range=span_ns)
    return [
        {
            "time_s": min(max((symptom.at_ns - recording.start_ns) / 1e9, 0.0), until_s),
            "kind": symptom.kind,
            "note": symptom.account,
        }
        for symptom in (marked.order_by("at_ns") if recording.start_known else [])
    ]
