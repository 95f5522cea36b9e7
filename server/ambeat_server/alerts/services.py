"""Raising alerts, keeping them true, and the care team's follow-up."""

from collections.abc import Collection
from math import inf
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils import timezone

from ambeat.errors import InputError
from ambeat.findings import KINDS
from ambeat.pipeline import ANALYSIS_VERSION, BLOCK_S, Analysis
from ambeat_server.accounts.models import User
from ambeat_server.alerts.awareness import episodes_mark_seen
from ambeat_server.alerts.criteria import patient_values
from ambeat_server.alerts.escalation import reminders_start
from ambeat_server.alerts.events import Event, alerting_kinds, events_of
from ambeat_server.alerts.figures import old_alerts_adopt
from ambeat_server.alerts.models import Alert, FollowUp, Outcome, Verdict
from ambeat_server.alerts.screening import Screening
from ambeat_server.alerts.selectors import is_as_shown
from ambeat_server.alerts.symptoms import symptom_alerts_follow
from ambeat_server.alerts.verdicts import verdicts_apply
from ambeat_server.audit.services import audit
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.timelines import start_check
from ambeat_server.results.analysis_files import corrections_apply
from ambeat_server.results.hooks import corrections_of
from ambeat_server.results.planning import result_lock
from ambeat_server.results.rebuilding import combine_request
from ambeat_server.results.screened import CONTEXT_BLOCKS, ScreenedEarlier


def alerts_raise(recording: Recording, analysis: Analysis, *, after_s: float = 0.0) -> int:
    """Put each episode into the alert of its kind, and return how many alerts have news.

    The analysis may cover any part of the recording, and any part may be shown any number of times.
    An event in signal that an earlier version had screened sends no e-mail.
    """
    symptom_alerts_follow(recording, analysis, is_whole=False)
    if not (analysis.episode_table.of_kind(*alerting_kinds()).end_s > after_s).any():
        return 0
    with transaction.atomic():
        earlier = _screened_earlier(recording)
        # Read under the lock, or a correction that came meanwhile would be undone here.
        corrected = corrections_apply(analysis, corrections_of(recording))
        old_alerts_adopt(recording.alerts.all())
        is_whole = analysis.start_s == 0 == after_s and analysis.end_s >= earlier.end_s
        screening = Screening(recording, corrected, earlier, notify_from_s=0, is_whole=is_whole)
        news = screening.run(_events(recording, analysis, corrected, after_s))
        if screening.needs_whole and analysis.end_s - recording.result.analysed_s > BLOCK_S:
            combine_request(recording.result)
        return news


@transaction.atomic
def alerts_follow(
    recording: Recording,
    automatic: Analysis,
    corrected: Analysis,
    corrections: list[dict[str, Any]],
) -> None:
    """Bring a recording's alerts into line with its whole, corrected analysis.

    Only an episode that is too long for the live lane to see whole can be news here.
    """
    symptom_alerts_follow(recording, corrected, is_whole=True)
    is_current = recording.is_live and automatic.version == ANALYSIS_VERSION
    long_s = CONTEXT_BLOCKS * BLOCK_S if is_current else inf
    has_long = (corrected.episode_table.of_kind(*alerting_kinds()).duration_s >= long_s).any()
    if not (has_long or recording.alerts.filter(marked_at=None).exists()):
        return
    earlier = _screened_earlier(recording)
    old_alerts_adopt(recording.alerts.all())
    is_old = bool(earlier.spans_s)
    verdicts_apply(recording, automatic, corrected, corrections, has_old_signal=is_old)
    screening = Screening(recording, corrected, earlier, notify_from_s=long_s, is_whole=True)
    screening.run(_events(recording, automatic, corrected, 0.0))


@transaction.atomic
def alerts_acknowledge(
    *,
    alerts: QuerySet,
    by: User,
    outcome: str = "",
    note: str = "",
    marks: Collection[str] | None = None,
) -> int:
    """Acknowledge alerts with what was done, and return how many that closed.

    The first name stays on an alert, and a later outcome or note is added to its history. With
    ``marks``, from `alert_mark`, one that has turned graver since it was shown is left as it is.
    Raises `InputError` for an unknown outcome or too long a note.
    """
    _follow_up_check(outcome, note)
    count = 0
    for alert in _locked(alerts):
        if marks is not None and not is_as_shown(alert, marks):
            continue
        if alert.acknowledged_at is None:
            _acknowledge(alert, by, outcome)
            _record(alert, by, FollowUp.Action.ACKNOWLEDGED, "alert.acknowledge", outcome, note)
            count += 1
        elif note or outcome not in ("", alert.outcome):
            Alert.objects.filter(pk=alert.pk).update(outcome=outcome or alert.outcome)
            _record(alert, by, FollowUp.Action.NOTED, "alert.note", outcome, note)
    return count


@transaction.atomic
def alert_reopen(*, alert: Alert, by: User, note: str = "") -> None:
    """Put an acknowledged alert back on the worklist. Raises `InputError` if it is not one."""
    _follow_up_check("", note)
    (alert,) = _locked(Alert.objects.filter(pk=alert.pk))
    if alert.is_withdrawn or alert.acknowledged_at is None:
        raise InputError("Only an acknowledged alert that still stands can be reopened.")
    if not alert.follow_ups.filter(action=FollowUp.Action.ACKNOWLEDGED).exists():
        # Release 0.1.0 kept the acknowledgement on the alert alone.
        alert.follow_ups.create(
            created_at=alert.acknowledged_at,
            by=alert.acknowledged_by,
            action=FollowUp.Action.ACKNOWLEDGED,
        )
    cleared = dict.fromkeys(("acknowledged_at", "acknowledged_by", "seen_from_s", "seen_until_s"))
    Alert.objects.filter(pk=alert.pk).update(**cleared, outcome="")
    alert.refresh_from_db()
    reminders_start(alert)
    _record(alert, by, FollowUp.Action.REOPENED, "alert.reopen", "", note)


def _screened_earlier(recording: Recording) -> ScreenedEarlier:
    result = result_lock(recording.pk)
    start_check(recording)
    return ScreenedEarlier(result.screened_earlier_s, recording.duration_s)


def _events(
    recording: Recording, automatic: Analysis, corrected: Analysis, after_s: float
) -> list[Event]:
    real = Alert.objects.filter(patient=recording.patient_id, verdict=Verdict.STANDING)
    known = real.exclude(outcome=Outcome.ARTIFACT).exclude(
        found_on_reanalysis=True, acknowledged_at=None
    )
    events = events_of(
        automatic,
        corrected,
        after_s=after_s,
        values=patient_values(recording.patient_id),
        known_labels=set(known.order_by().values_list("label", flat=True).distinct()),
    )
    # The analysis judges a short recording's intervals on all that it has, but this one will grow.
    is_young = recording.is_live and corrected.end_s < BLOCK_S
    return [event for event in events if not (is_young and KINDS[event.label].interval)]


def _follow_up_check(outcome: str, note: str) -> None:
    if outcome and outcome not in Outcome.values:
        raise InputError(f"outcome must be one of {', '.join(Outcome.values)}, got {outcome!r}.")
    if len(note) > FollowUp.NOTE_LENGTH:
        raise InputError(f"A note takes {FollowUp.NOTE_LENGTH} characters, got {len(note)}.")


def _locked(alerts: QuerySet) -> list[Alert]:
    """Load alerts under the lock that screening takes, so that no news slips past a reader."""
    recording_ids: set[UUID] = set(alerts.values_list("recording", flat=True)) - {None}
    for recording_id in sorted(recording_ids):
        result_lock(recording_id)
    return list(Alert.objects.filter(pk__in=alerts.values("pk")).select_for_update(no_key=True))


def _acknowledge(alert: Alert, by: User, outcome: str) -> None:
    standing = alert.episodes.filter(verdict=Verdict.STANDING)
    seen = standing.aggregate(seen_from_s=Min("start_s"), seen_until_s=Max("end_s"))
    Alert.objects.filter(pk=alert.pk).update(
        **seen, acknowledged_at=timezone.now(), acknowledged_by=by, outcome=outcome, remind_at=None
    )
    episodes_mark_seen(alert)


def _record(alert: Alert, by: User, action: Any, audited: str, outcome: str, note: str) -> None:
    alert.follow_ups.create(by=by, action=action, outcome=outcome, note=note, about=alert.words)
    audit(by, audited, patient_id=alert.patient_id, object_id=alert.pk)
