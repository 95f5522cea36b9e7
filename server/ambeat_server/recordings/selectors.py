"""Reading a recording's clock, its symptoms, and the times when its belt was off."""

import math
from collections.abc import Iterator
from typing import Any

from django.db.models import F, FloatField, OuterRef, QuerySet, Subquery, UUIDField
from django.db.models.functions import Cast, Coalesce

from ambeat import Span
from ambeat.report import Clock
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import BeltOff, Recording, Symptom
from ambeat_server.recordings.timelines import parts_of


def clock_of(recording: Recording) -> Clock:
    start = recording.started_at if recording.start_known else None
    return Clock.in_zone(start, recording.duration_s, recording.patient.time_zone)


def belt_off_spans(recording: Recording) -> list[Span]:
    """Return the periods for which the phone took the belt to be off, in order of their starts.

    Times are seconds from the recording's start, and a period that still lasts ends at infinity.
    The label is ``said`` or ``contact``, and the two may overlap. Neither is proof: a patient may
    say so minutes early, and a belt may lower its contact flag because it finds no heartbeat.
    """
    if recording.is_timeline:
        return sorted(_belt_off_in_parts(recording), key=lambda span: span.start_s)
    spans = [
        Span(
            max(period.start_ns - recording.start_ns, 0) / 1e9,
            math.inf if period.end_ns is None else (period.end_ns - recording.start_ns) / 1e9,
            period.source,
        )
        for period in recording.belt_off.all()
    ]
    return [span for span in spans if span.duration_s > 0]


def _belt_off_in_parts(timeline: Recording) -> Iterator[Span]:
    """A phone speaks only for its own signal, and not for a time that another part covers too."""
    periods = BeltOff.objects.filter(recording__timeline=timeline)
    parts = {part.pk: part for part in parts_of(timeline)} if periods else {}
    for period in periods:
        if (own := parts.get(period.recording_id)) is None:
            continue
        from_ns = max(period.start_ns, own.start_ns)
        until_ns = min(own.end_ns, own.end_ns if period.end_ns is None else period.end_ns)
        others = sorted((each.start_ns, each.end_ns) for each in parts.values() if each is not own)
        for first_ns, last_ns in (*others, (until_ns, until_ns)):
            if from_ns < (stop_ns := min(first_ns, until_ns)):
                start_s, end_s = ((ns - timeline.start_ns) / 1e9 for ns in (from_ns, stop_ns))
                yield Span(start_s, end_s, period.source)
            from_ns = max(from_ns, last_ns)


def symptoms_between(recording: Recording, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """Return the ``time_s`` and ``title`` of each symptom in a stretch, oldest first.

    Times are seconds from the recording's start. The symptoms come from their own rows and not
    from the summary, so that they show without an analysis.
    """
    if not recording.start_known:
        return []
    bounds_ns = [recording.start_ns + round(time_s * 1e9) for time_s in (start_s, end_s)]
    return [
        {
            "time_s": (symptom.at_ns - recording.start_ns) / 1e9,
            "title": symptom.get_kind_display() or "Not described",
        }
        for symptom in recording.patient.symptoms.filter(at_ns__range=bounds_ns).reverse()
    ]


def symptoms_placed(patient: Patient) -> QuerySet:
    """Return a patient's symptoms, each with its ``recording_id`` and ``time_s``, or None.

    Those that the patient deleted are among them, with a ``deleted_at``.
    """
    covering = patient.recordings.filter(
        is_timeline=False,
        start_known=True,
        start_ns__lte=OuterRef("at_ns"),
        end_ns__gte=OuterRef("at_ns"),
    ).annotate(
        shown_in=Coalesce("timeline", "pk", output_field=UUIDField()),
        shown_from_ns=Coalesce("timeline__start_ns", "start_ns"),
    )[:1]
    since_ns = F("at_ns") - Subquery(covering.values("shown_from_ns"))
    return Symptom.with_deleted.filter(patient=patient).annotate(
        recording_id=Subquery(covering.values("shown_in")),
        time_s=Cast(since_ns, FloatField()) / 1e9,
    )
