"""Studies: what was ordered, the recordings that answer it, and how long the belt was worn."""

from typing import Any
from uuid import UUID

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat_server import access
from ambeat_server.api.scripts.operations import ListApi, PatientRowsApi, ReadApi
from ambeat_server.studies.models import Study
from ambeat_server.studies.wear import worn_days

_STUDIES = Study.objects.select_related("ordered_by").prefetch_related("timeline__parts")


class StudySerializer(serializers.ModelSerializer):
    timeline = serializers.UUIDField(
        source="timeline_id", help_text="The recording that has its results, alerts and reports."
    )
    parts = serializers.ListField(
        source="part_ids", child=serializers.UUIDField(), help_text="Its recordings, oldest first."
    )
    starts_at = serializers.DateTimeField(allow_null=True, help_text="None without a period.")
    ends_at = serializers.DateTimeField(allow_null=True)
    ordered_by = serializers.CharField(source="ordered_by.name", allow_null=True)

    class Meta:
        model = Study
        fields = [
            *("id", "patient", "created_at", "timeline", "parts", "ordered_by"),
            *("indication", "medication", "pacemaker", "referrer", "planned_days"),
            *("starts_at", "ends_at", "is_open", "is_behind", "handed_on_at"),
        ]


class ListStudies(PatientRowsApi):
    """Studies, newest first. A recording that nobody ordered is one of its own."""

    output = StudySerializer
    queryset = _STUDIES
    action = "study.list"


class GetStudy(ReadApi):
    """One study."""

    output = StudySerializer

    def get(self, request: Request, study_id: UUID) -> Response:
        study = access.fetch(request.user, _STUDIES, study_id, action="study.view")
        return Response(self.output(study).data)


class WornDaySerializer(serializers.Serializer):
    date = serializers.DateField()
    due_s = serializers.FloatField(help_text="How much of the day has passed within the study.")
    wear_s = serializers.FloatField()
    readable_s = serializers.FloatField()
    is_analysed = serializers.BooleanField(help_text="If not, more wear may yet be counted.")


class ListWear(ListApi):
    """A study's calendar days, oldest first, those with no signal included."""

    output = WornDaySerializer

    def rows(self) -> Any:
        study_id = self.kwargs["study_id"]
        return worn_days(access.fetch(self.request.user, Study, study_id, action="study.view"))
