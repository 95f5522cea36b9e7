"""What a study's timeline waits for, as rules that the database can test."""

from datetime import timedelta

from django.db.models import Case, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, When
from django.db.models.fields import BooleanField
from django.utils import timezone

from ambeat_server.recordings.models import Recording, Symptom
from ambeat_server.recordings.symptoms import SYMPTOM_SLACK_NS
from ambeat_server.reports.headings import is_withdrawn, still_holds
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.models import Result

QUIET_AFTER = timedelta(minutes=30)
STALLED_AFTER = timedelta(minutes=30)
_OVERRUN_AFTER_NS = 3600 * 10**9
_REPORTS = SignedReport.objects.filter(recording=OuterRef("pk"))

IS_BEHIND = Q(study__is_behind=True)
# A phone of release 0.1.0 cannot be told when to stop.
IS_OVERRUNNING = Q(
    is_timeline=True, finished_at=None, end_ns__gt=F("study__end_ns") + _OVERRUN_AFTER_NS
)
IS_HANDED_ON = Q(study__handed_on_at__isnull=False) & ~Exists(
    _REPORTS.filter(created_at__gt=OuterRef("study__handed_on_at"))
)


def with_standing(recordings: QuerySet) -> QuerySet:
    """Add what each recording waits for."""
    return (
        recordings.select_related("patient", "result", "study__handed_on_by")
        .annotate(is_signed=Exists(_REPORTS), is_settled=Exists(_standing_reports()))
        .annotate(
            is_quiet=flag(is_quiet()),
            is_overrunning=flag(IS_OVERRUNNING),
            is_handed_on=flag(IS_HANDED_ON),
            is_withdrawn=flag(is_withdrawn()),
        )
    )


def flag(rule: Q) -> ExpressionWrapper:
    return ExpressionWrapper(rule, output_field=BooleanField())


def awaits_report() -> Q:
    is_over = Q(result__state__in=[Result.State.FINAL, Result.State.FAILED])
    # Else a recording would be on no list while its analysis is stuck, or is being run again.
    is_overdue = Q(finished_at__lt=timezone.now() - STALLED_AFTER, received_chunks__gt=0)
    # As NOT EXISTS, PostgreSQL expects one standing report, and compares all with all recordings.
    is_unsettled = Case(When(Exists(_standing_reports()), then=False), default=True)
    return (is_over | is_overdue) & Q(is_unsettled)


def is_quiet() -> Q:
    """The patient's latest wearing fell silent, and the phone never said that it had stopped."""
    later = Recording.objects.filter(
        Q(timeline=None) | ~Q(timeline=OuterRef("pk")),
        patient=OuterRef("patient"),
        imported=False,
        is_timeline=False,
        start_ns__gt=OuterRef("start_ns"),
    )
    since = timezone.now() - QUIET_AFTER
    silent = Q(last_data_at__lt=since) | Q(last_data_at=None, created_at__lt=since)
    return silent & Q(imported=False, expected_chunks=None) & ~Exists(_REPORTS) & ~Exists(later)


def _standing_reports() -> QuerySet:
    """Reports since which no signal, symptom, finding or work of a reviewer has changed."""
    late_symptoms = Symptom.with_deleted.filter(
        patient=OuterRef("recording__patient"),
        at_ns__gte=OuterRef("recording__start_ns") - SYMPTOM_SLACK_NS,
        at_ns__lte=OuterRef("recording__end_ns") + SYMPTOM_SLACK_NS,
        created_at__gt=OuterRef("created_at"),
    )
    amendments = SignedReport.objects.filter(
        recording=OuterRef("recording"), amendment__gt=OuterRef("amendment")
    )
    # A report of release 0.1.0 has no signed summary until the recording's summary is next made.
    says_the_same = Q(signed_summary__is_superseded=False) | Q(
        signed_summary=None, headline=OuterRef("result__headline")
    )
    return SignedReport.objects.filter(
        says_the_same,
        still_holds(),
        ~Exists(late_symptoms),
        ~Exists(amendments),
        recording=OuterRef("pk"),
        review_revision=OuterRef("review__revision"),
        conclusion=OuterRef("review__conclusion"),
        received_chunks=OuterRef("received_chunks"),
        urgency=OuterRef("result__urgency"),
    )
