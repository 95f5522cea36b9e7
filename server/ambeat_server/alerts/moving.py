"""Keeping alerts with their signal, when a recording joins or leaves a timeline."""

from collections.abc import Callable

from django.db.models import F

from ambeat_server.alerts.figures import WORST_FIRST, alerts_refresh, old_alerts_adopt
from ambeat_server.alerts.models import OPEN, Alert, AlertEpisode, Verdict
from ambeat_server.recordings.models import Recording

_TIMES = ("start_s", "end_s", "latest_start_s", "latest_end_s", "seen_from_s", "seen_until_s")


def alerts_move(recording: Recording, timeline: Recording, later_s: float) -> None:
    """Give a recording's alerts to a timeline, on whose clock they lie ``later_s`` later.

    They keep their history, so screening the same signal there tells nobody anything twice.
    """
    old_alerts_adopt(recording.alerts.all())
    for model, times in ((Alert, _TIMES), (AlertEpisode, _TIMES[:2])):
        moved = {name: F(name) + later_s for name in times}
        model.objects.filter(recording=recording).update(recording=timeline, **moved)


def open_alerts_join(timeline: Recording) -> None:
    """Continue the open alerts of each kind in the worst of them. Each keeps its history."""
    own = timeline.alerts.filter(OPEN, marked_at=None, verdict=Verdict.STANDING)
    worst_of: dict[str, Alert] = {}
    for alert in own.order_by("found_on_reanalysis", *WORST_FIRST):
        if (worst := worst_of.setdefault(alert.label, alert)) is not alert:
            rows = list(alert.episodes.all())
            alert.episodes.update(verdict=Verdict.SUPERSEDED)
            for row in rows:
                row.pk, row.alert = None, worst
            AlertEpisode.objects.bulk_create(rows)
            alerts_refresh([alert, worst])


def episodes_drop(timeline: Recording, is_gone: Callable[[float], bool]) -> None:
    """Delete the episodes whose middles have lost their signal, and the alerts left with none."""
    own = AlertEpisode.objects.filter(recording=timeline)
    gone = [row for row in own if is_gone((row.start_s + row.end_s) / 2)]
    own.filter(pk__in=[row.pk for row in gone]).delete()
    alerts = Alert.objects.filter(pk__in={row.alert_id for row in gone})
    alerts.filter(episodes=None).delete()
    alerts_refresh(alerts)
