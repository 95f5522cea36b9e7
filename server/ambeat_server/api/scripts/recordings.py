"""Recordings and their results, for the care team. Results follow the corrections."""

import math
from typing import Any
from uuid import UUID

from django.http import FileResponse, Http404
from drf_spectacular.plumbing import resolve_type_hint
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat import AmbeatError, Analysis
from ambeat.report import Summary
from ambeat_server import access
from ambeat_server.api.scripts.operations import ListApi, PatientRowsApi, ReadApi
from ambeat_server.api.scripts.pagination import PageQuery
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.downloads import export_download
from ambeat_server.reports.exports import EXPORTS
from ambeat_server.results.models import Result
from ambeat_server.results.selectors import analysis_load, summary_load, why_no_analysis
from ambeat_server.review.overview import overview_of
from ambeat_server.review.strips import CLEANING_METHODS, LONGEST_CLEANED_S, strip_of

_RECORDINGS = Recording.objects.select_related("patient", "result")
_LATEST_S = 10**8


def fetch_recording(view: ReadApi, action: str) -> Recording:
    return access.fetch(view.request.user, _RECORDINGS, view.kwargs["recording_id"], action=action)


def fetch_timeline(view: ReadApi, action: str) -> Recording:
    """Return a recording that has a review of its own, and so is not a part."""
    recording = fetch_recording(view, action)
    if recording.timeline_id:
        raise AmbeatError(f"This recording is reviewed in its timeline, {recording.timeline_id}.")
    return recording


def _analysis(view: ReadApi, action: str) -> Analysis:
    recording = fetch_recording(view, action)
    if (analysis := analysis_load(recording)) is None:
        raise AmbeatError(why_no_analysis(recording))
    return analysis


class _Seconds(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class RecordingRowSerializer(serializers.ModelSerializer):
    started_at = serializers.DateTimeField()
    duration_s = serializers.FloatField()
    is_live = serializers.BooleanField()
    timeline = serializers.UUIDField(
        source="timeline_id", allow_null=True, help_text="The recording that it is a part of."
    )
    state = serializers.ChoiceField(Result.State.choices, source="whole.result.state")
    failure_reason = serializers.CharField(source="whole.result.reason", allow_blank=True)
    headline = serializers.CharField(source="whole.result.headline", allow_blank=True)
    is_reanalysing = serializers.BooleanField(
        source="whole.result.is_reanalysing",
        help_text="Results, if any, are those of the last analysis.",
    )

    class Meta:
        model = Recording
        fields = [
            *("id", "patient", "started_at", "start_known", "duration_s", "ecg_fs_hz", "belt"),
            *("imported", "simulated", "calibrated", "is_live", "last_data_at"),
            *("state", "failure_reason", "headline", "is_reanalysing", "is_timeline", "timeline"),
        ]


class ListRecordings(PatientRowsApi):
    """Recordings, newest first. An ordered study's timeline stands for all of its parts."""

    output = RecordingRowSerializer
    queryset = _RECORDINGS.filter(timeline=None)
    action = "recording.list"


class GetRecording(ReadApi):
    """One recording, and where its analysis stands."""

    output = RecordingRowSerializer

    def get(self, request: Request, recording_id: UUID) -> Response:
        return Response(self.output(fetch_recording(self, "recording.view")).data)


class GetSummary(ReadApi):
    """All that the report says: the same as summary.json."""

    output = resolve_type_hint(Summary)
    other_errors = (409,)

    def get(self, request: Request, recording_id: UUID) -> Response:
        recording = fetch_recording(self, "summary.view")
        if (summary := summary_load(recording)) is None:
            raise AmbeatError(why_no_analysis(recording))
        return Response(summary)


class _RangeQuery(serializers.Serializer):
    start_s = _Seconds(min_value=0, max_value=_LATEST_S, default=0.0)
    end_s = _Seconds(min_value=0, max_value=_LATEST_S, default=float(_LATEST_S))


class _PagedRangeQuery(PageQuery, _RangeQuery):
    pass


class GetOverview(ReadApi):
    """Rate, activity, movement, quality, findings, symptoms and gaps, in 1,000 steps of time."""

    Query: Any = _RangeQuery
    output = OpenApiTypes.OBJECT

    def get(self, request: Request, recording_id: UUID) -> Response:
        return Response(overview_of(fetch_recording(self, "overview.view"), **self.query))


class GetStrip(ReadApi):
    """Raw, cleaned and artifact samples (null in a gap), with beats, wave marks and episodes."""

    output = OpenApiTypes.OBJECT

    class Query(serializers.Serializer):
        start_s = _Seconds(min_value=0, max_value=_LATEST_S, default=0.0)
        duration_s = _Seconds(min_value=1, max_value=LONGEST_CLEANED_S, default=10.0)
        method = serializers.ChoiceField([*CLEANING_METHODS, "none"], default="network")

    def get(self, request: Request, recording_id: UUID) -> Response:
        start_s, method = self.query["start_s"], self.query["method"]
        end_s = start_s + self.query["duration_s"]
        recording = fetch_recording(self, "strip.view")
        return Response(
            strip_of(recording, start_s, end_s, method=None if method == "none" else method)
        )


class BeatSerializer(serializers.Serializer):
    time_s = serializers.FloatField()
    label = serializers.RegexField("^[NSVFQ]$")  # type: ignore[assignment]
    family = serializers.IntegerField()


class _BeatRows:
    """Makes rows of a page alone, since a fortnight has over a million beats."""

    def __init__(self, beats: Any) -> None:
        self._beats = beats

    def __len__(self) -> int:
        return len(self._beats)

    def __getitem__(self, page: slice) -> list[dict[str, Any]]:
        beats = self._beats.rows(page)
        rows = zip(beats.time_s.tolist(), beats.label.tolist(), beats.family.tolist(), strict=True)
        return [dict(zip(("time_s", "label", "family"), row, strict=True)) for row in rows]


class ListBeats(ListApi):
    """Beats in time order. Times are seconds from the recording's start."""

    Query = _PagedRangeQuery
    output = BeatSerializer
    other_errors = (409,)

    def rows(self) -> Any:
        beats = _analysis(self, "beats.view").beats
        return _BeatRows(beats.between(self.query["start_s"], self.query["end_s"]))


class EpisodeSerializer(serializers.Serializer):
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    label = serializers.CharField()  # type: ignore[assignment]
    review = serializers.CharField(help_text="automatic, confirmed, rejected, added or doubtful.")
    confidence = serializers.FloatField(
        allow_null=True, help_text="The chance that an automatic or doubtful episode is real."
    )
    reason = serializers.CharField(
        allow_null=True, help_text="Such as a block's grade, or the words of a noted episode."
    )


class ListEpisodes(ListApi):
    """Episodes in time order, gaps and unreadable stretches among them."""

    Query = _PagedRangeQuery
    output = EpisodeSerializer
    other_errors = (409,)

    def rows(self) -> list[dict[str, Any]]:
        analysis = _analysis(self, "episodes.view")
        episodes = analysis.all_episodes.between(self.query["start_s"], self.query["end_s"])
        columns = episodes.spans(), episodes.review_words, analysis.reasons_of(episodes)
        return [
            {**vars(span), "review": review, "reason": reason}
            for span, review, reason in zip(*columns, strict=True)
        ]


class GetExport(ReadApi):
    """A download, which is made as the caller waits.

    The name is ecg.edf, wfdb.zip, full-disclosure.pdf, beats.csv, summary.json or fhir.json.
    """

    other_errors = (409,)

    def get(self, request: Request, recording_id: UUID, name: str) -> FileResponse:
        if name not in EXPORTS:
            raise Http404
        recording = fetch_recording(self, f"export.{name}")
        return export_download(recording, name)

    def answers(self) -> dict[Any, Any]:
        kinds = sorted({export.content_type for export in EXPORTS.values()})
        return {
            (200, kind): OpenApiTypes.OBJECT if "json" in kind else OpenApiTypes.BINARY
            for kind in kinds
        }
