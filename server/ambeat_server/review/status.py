"""The status of a recording, which an open viewer polls."""

from typing import Any

from django.db.models import Count, Sum
from django.utils import timezone

from ambeat_server.alerts.selectors import open_alerts
from ambeat_server.corrections.selectors import review_of
from ambeat_server.lib.digests import digest_of
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import symptoms_between
from ambeat_server.review.standing import QUIET_AFTER


def status_of(recording: Recording) -> dict[str, Any]:
    """Return what an open viewer polls.

    ``version`` changes whenever anything on screen should, and the others when the overview or a
    strip should. ``signal_version`` leaves out the corrections.
    """
    review, result = review_of(recording), recording.result
    is_silent = timezone.now() - (recording.last_data_at or recording.created_at) > QUIET_AFTER
    kinds = ("label", "urgency")
    tallies = Count("pk"), Sum("news_count"), Sum("episode_count")
    alerts = open_alerts(recording).values_list(*kinds).annotate(*tallies).order_by(*kinds)
    symptoms = symptoms_between(recording, 0, recording.duration_s)
    signal = [recording.received_chunks, recording.end_ns, result.analysis_file]
    signal_version = digest_of(signal, symptoms, result.failed_strip_stages)
    strip_version = digest_of(signal_version, review.revision)
    return {
        "revision": review.revision,
        "last_change": review.last_change,
        "duration_s": recording.duration_s,
        "analysed_s": result.analysed_s,
        "live": recording.is_live,
        "version": digest_of(
            [strip_version, result.state, result.is_reanalysing, result.summary_file],
            [list(alerts), recording.is_live, is_silent],
        ),
        "overview_version": digest_of(signal_version, result.summary_file),
        "signal_version": signal_version,
        "strip_version": strip_version,
    }
