"""Taking an import out of the record, with all that was found in it or said of it."""

from collections.abc import Callable
from itertools import compress

import numpy as np

from ambeat.pipeline.correction_format import bounds_of
from ambeat_server.accounts.models import User
from ambeat_server.alerts.moving import episodes_drop
from ambeat_server.alerts.symptoms import symptom_alerts_detach
from ambeat_server.clinic.patients import patient_lock
from ambeat_server.corrections.models import Correction
from ambeat_server.corrections.reviews import locked_review, review_advance
from ambeat_server.corrections.selectors import corrections_in_force
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import parts_of
from ambeat_server.results.planning import blocks_plan, recording_load_locked
from ambeat_server.results.resetting import analysis_forget
from ambeat_server.studies.models import Study
from ambeat_server.studies.orders import timeline_create
from ambeat_server.studies.periods import now_ns, period_update
from ambeat_server.studies.selectors import others_during


def recording_delete(recording: Recording, by: User) -> None:
    """Delete an import. The order that it answered stays, and so do the other parts."""
    patient_lock(recording.patient_id)
    recording = Recording.objects.get(pk=recording.pk)
    if recording.timeline_id:
        return _part_delete(recording, by)
    symptom_alerts_detach(recording)
    if study := Study.objects.filter(timeline=recording).exclude(ordered_by=None).first():
        study.start_ns, study.handed_on_at = _first_free_ns(study), None
        study.timeline = timeline_create(recording.patient, study.start_ns)
        study.save()
        period_update(study)
    recording.delete()


def _first_free_ns(study: Study) -> int:
    """Return the first time from now on that no other study of the patient covers."""
    free_ns = now_ns()
    while other := others_during(study, free_ns, free_ns + 1).first():
        free_ns = other.end_ns
    return free_ns


def _part_delete(part: Recording, by: User) -> None:
    timeline = part.whole

    def bounds_s(recording: Recording) -> tuple[float, float]:
        start_s = (recording.start_ns - timeline.start_ns) / 1e9
        return start_s, start_s + recording.duration_s

    others = [each for each in parts_of(timeline) if each != part]
    start_s, end_s = bounds_s(part)

    def is_gone(time_s: float) -> bool:
        is_covered = any(first_s <= time_s <= last_s for first_s, last_s in map(bounds_s, others))
        return start_s <= time_s <= end_s and not is_covered

    _review_clear(timeline, is_gone, by)
    timeline = recording_load_locked(timeline.pk)
    symptom_alerts_detach(timeline)
    episodes_drop(timeline, is_gone)
    part.delete()
    Recording.objects.filter(pk=timeline.pk).update(end_ns=timeline.start_ns)
    analysis_forget(timeline, start_s, end_s)
    period_update(Study.objects.get(timeline=timeline))
    blocks_plan(timeline.pk, changed_ns=(part.start_ns, part.end_ns))


def _review_clear(timeline: Recording, is_gone: Callable[[float], bool], by: User) -> None:
    """A confirmed or added episode would otherwise outlive the signal that it was seen in."""
    with locked_review(timeline) as review:
        made = [_trim(each, is_gone, by) for each in corrections_in_force(timeline)]
        strips = [each for each in review.added_strips if not is_gone(each["start_s"])]
        if any(made) or strips != review.added_strips:
            review.added_strips = strips
            text = "Removed an uploaded file, with its corrections."
            review_advance(review, by=by, action="correction.undo", text=text)


def _trim(correction: Correction, is_gone: Callable[[float], bool], by: User) -> bool:
    """Take the places that have gone out of a correction, or undo it. Say if there were any."""
    is_kept = [not is_gone(time_s) for time_s in np.mean(bounds_of(correction.change), axis=0)]
    if all(is_kept):
        return False
    if any(is_kept):
        for key in correction.change.keys() & {"spans_s", "times_s"}:
            correction.change[key] = list(compress(correction.change[key], is_kept))
    else:
        correction.undone_by = by
    correction.save()
    return True
