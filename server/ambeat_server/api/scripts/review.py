"""The care team's work: worklist, alerts, corrections and conclusions."""

from typing import Any
from uuid import UUID

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat_server import access
from ambeat_server.alerts.history import history_of
from ambeat_server.alerts.models import OPEN, Alert
from ambeat_server.api.scripts.operations import ListApi, PatientPageQuery, PatientRowsApi, ReadApi
from ambeat_server.api.scripts.recordings import RecordingRowSerializer, fetch_timeline
from ambeat_server.corrections.models import Correction, Review
from ambeat_server.corrections.selectors import review_of
from ambeat_server.imports.downloads import original_download
from ambeat_server.imports.models import Upload
from ambeat_server.review.worklist import rows_of, worklist

_URGENCY = "0 none, 1 routine, 2 important, 3 urgent."


class WorkItemSerializer(RecordingRowSerializer):
    urgency = serializers.IntegerField(help_text=_URGENCY)
    open_alerts = serializers.IntegerField()
    to_review = serializers.BooleanField()
    is_quiet = serializers.BooleanField()
    is_behind = serializers.BooleanField(source="study.is_behind", default=False)
    is_handed_on = serializers.BooleanField()

    class Meta(RecordingRowSerializer.Meta):
        fields = [
            *RecordingRowSerializer.Meta.fields,
            "urgency",
            "open_alerts",
            "to_review",
            "is_quiet",
            "is_behind",
            "is_handed_on",
        ]


class ListWork(ListApi):
    """Recordings that need a clinician, the most urgent first."""

    output = WorkItemSerializer
    action = "worklist.view"

    def rows(self) -> Any:
        return worklist(self.request.user, with_loose_alerts=False)

    def loaded(self, page: list[Any]) -> list[Any]:
        return rows_of(page)


class AlertSerializer(serializers.ModelSerializer):
    urgency = serializers.IntegerField(help_text=_URGENCY)
    acknowledged_by = serializers.CharField(source="acknowledged_by.name", allow_null=True)
    count = serializers.IntegerField(help_text="Of the episodes or symptoms that stand.")
    is_open = serializers.BooleanField()
    verdict = serializers.CharField(help_text="Why none stands, such as rejected. Else empty.")
    outcome = serializers.CharField(help_text="called, referred, artifact, known, or empty.")

    class Meta:
        model = Alert
        fields = [
            *("id", "patient", "recording", "label", "title", "detail", "urgency"),
            *("start_s", "end_s", "created_at", "acknowledged_at", "acknowledged_by"),
            *("found_on_reanalysis", "count", "latest_start_s", "latest_end_s", "marked_at"),
            *("is_critical", "is_open", "verdict", "outcome"),
        ]


class ListAlerts(PatientRowsApi):
    """Alerts, the most urgent first."""

    output = AlertSerializer
    queryset = Alert.objects.select_related("acknowledged_by")
    action = "alert.list"

    class Query(PatientPageQuery):
        open = serializers.BooleanField(required=False, help_text="Still needs an answer.")

    def rows(self) -> Any:
        rows = super().rows()
        if "open" not in self.query:
            return rows
        return rows.filter(OPEN) if self.query["open"] else rows.exclude(OPEN)


class AlertHistorySerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    who = serializers.CharField()
    what = serializers.CharField()
    about = serializers.CharField()


class ListAlertHistory(ListApi):
    """Who was told of an alert, and what they did, oldest first."""

    output = AlertHistorySerializer

    def rows(self) -> Any:
        alert = access.fetch(self.request.user, Alert, self.kwargs["alert_id"], action="alert.view")
        return history_of(Alert.objects.filter(pk=alert.pk))


class CorrectionSerializer(serializers.ModelSerializer):
    change = serializers.DictField()
    made_by = serializers.CharField(source="made_by.name")
    undone_by = serializers.CharField(source="undone_by.name", allow_null=True)

    class Meta:
        model = Correction
        fields = ["id", "created_at", "change", "made_by", "undone_by"]


class ListCorrections(ListApi):
    """A recording's corrections in the order made, the undone ones included."""

    output = CorrectionSerializer
    other_errors = (409,)

    def rows(self) -> Any:
        corrections = fetch_timeline(self, "correction.list").corrections
        return corrections.select_related("made_by", "undone_by").order_by("revision")


class UploadSerializer(serializers.ModelSerializer):
    names = serializers.ListField(child=serializers.CharField())
    facts = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))
    state = serializers.CharField()

    class Meta:
        model = Upload
        fields = ["id", "patient", "created_at", "names", "state", "reason", "facts", "recording"]


class ListUploads(PatientRowsApi):
    """Uploaded files and what was understood of them, newest first."""

    output = UploadSerializer
    queryset = Upload.objects.defer("preview")
    action = "upload.list"


class GetOriginal(ReadApi):
    """One of an upload's files as it arrived, by its position in ``names``."""

    def get(self, request: Request, upload_id: UUID, position: int) -> FileResponse:
        row = access.fetch(request.user, Upload, upload_id, action="upload.download")
        return original_download(row, position)

    def answers(self) -> dict[Any, Any]:
        return {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class ReviewSerializer(serializers.ModelSerializer):
    class Meta:
        model = Review
        fields = ["revision", "conclusion", "added_strips", "dropped_strips"]


class GetReview(ReadApi):
    """The draft conclusion, and changes to the automatic choice of strips."""

    output = ReviewSerializer
    other_errors = (409,)

    def get(self, request: Request, recording_id: UUID) -> Response:
        return Response(self.output(review_of(fetch_timeline(self, "review.view"))).data)
