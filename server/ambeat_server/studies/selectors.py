"""Reading studies."""

from django.db.models import QuerySet

from ambeat_server.recordings.models import Recording
from ambeat_server.studies.models import Study


def study_of(recording: Recording) -> Study:
    """Return the study of a timeline or a part. With no order, its texts are blank."""
    stored = Study.objects.filter(timeline=recording.whole_id).first()
    # A worker of release 0.1.0 stores a recording without one.
    return stored or Study(
        id=recording.pk,
        created_at=recording.created_at,
        patient_id=recording.patient_id,
        timeline_id=recording.pk,
    )


def previous_timeline(recording: Recording) -> Recording | None:
    """Return the timeline of the patient's latest earlier study in which beats were found.

    It comes with its ``patient`` and ``result``. An undated recording has no place in that order.
    """
    if not recording.start_known:
        return None
    earlier = Recording.objects.filter(
        patient=recording.patient_id,
        start_known=True,
        start_ns__lt=recording.whole.start_ns,
        result__beats__gt=0,
    )
    return earlier.select_related("patient", "result").first()


def others_during(study: Study, start_ns: int, end_ns: int) -> QuerySet:
    """Return the patient's other studies whose periods reach into a stretch of Unix time."""
    others = Study.objects.filter(patient=study.patient_id).exclude(pk=study.pk)
    return others.filter(start_ns__lt=end_ns, end_ns__gt=start_ns)
