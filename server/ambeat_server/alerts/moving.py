"""Keeping alerts with their signal, when a recording joins or leaves a timeline."""

from collections.abc import Callable

from django.db.models import F

from ambeat_server.alerts.figures import alerts_refresh, old_alerts_adopt
from ambeat_server.alerts.models import Alert, AlertEpisode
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


def episodes_drop(timeline: Recording, is_gone: Callable[[float], bool]) -> None:
    """Delete the episodes whose middles have lost their signal, and the alerts left with none."""
    own = AlertEpisode.objects.filter(recording=timeline)
    gone = [row for row in own if is_gone((row.start_s + row.end_s) / 2)]
    own.filter(pk__in=[row.pk for row in gone]).delete()
    alerts = Alert.objects.filter(pk__in={row.alert_id for row in gone})
    alerts.filter(episodes=None).delete()
    alerts_refresh(alerts)
