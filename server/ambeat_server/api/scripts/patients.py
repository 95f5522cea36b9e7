"""Patients, and what they may read of themselves."""

from typing import Any
from uuid import UUID

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat_server import access
from ambeat_server.accounts.models import Role, User
from ambeat_server.api.scripts.operations import ListApi, PatientRowsApi, ReadApi
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Symptom
from ambeat_server.reports.downloads import report_download
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.selectors import days_of


class UserSerializer(serializers.ModelSerializer):
    class Meta:
        model = User
        fields = ["id", "name", "email", "role", "is_active", "last_login"]


class Me(ReadApi):
    """The token's owner."""

    roles = Role.values
    output = UserSerializer

    def get(self, request: Request) -> Response:
        return Response(UserSerializer(request.user).data)


class PatientSerializer(serializers.ModelSerializer):
    class Meta:
        model = Patient
        fields = [
            *("id", "name", "record_number", "birth_date", "sex", "time_zone", "simulated"),
            *("low_bpm", "high_bpm", "ceiling_bpm"),
        ]


class ListPatients(ListApi):
    """The patients of the caller's care teams, or a patient's own entry."""

    roles = Role.values
    output = PatientSerializer
    action = "patient.list"

    def rows(self) -> Any:
        return access.visible(self.request.user, Patient)


class GetPatient(ReadApi):
    """One patient."""

    roles = Role.values
    output = PatientSerializer

    def get(self, request: Request, patient_id: UUID) -> Response:
        patient = access.fetch(request.user, Patient, patient_id, action="patient.view")
        return Response(PatientSerializer(patient).data)


class DaySerializer(serializers.Serializer):
    date = serializers.DateField()
    wear_s = serializers.FloatField()
    readable_s = serializers.FloatField()
    min_hr_bpm = serializers.FloatField(allow_null=True)
    mean_hr_bpm = serializers.FloatField(allow_null=True)
    max_hr_bpm = serializers.FloatField(allow_null=True)
    steps = serializers.IntegerField(allow_null=True)
    symptoms = serializers.IntegerField()


class ListDays(ListApi):
    """A patient's calendar days, oldest first, as the patient sees them."""

    roles = Role.values
    output: Any = DaySerializer

    def rows(self) -> list[dict[str, Any]]:
        patient_id = self.kwargs["patient_id"]
        return days_of(access.fetch(self.request.user, Patient, patient_id, action="days.view").id)


class TrendDaySerializer(DaySerializer):
    beats = serializers.IntegerField()
    v_beats = serializers.IntegerField()
    s_beats = serializers.IntegerField()
    v_runs = serializers.IntegerField()
    pauses = serializers.IntegerField()
    episodes = serializers.DictField(
        child=serializers.IntegerField(), help_text="How many begin on this day, by label."
    )
    af_s = serializers.FloatField()


class ListTrends(ListDays):
    """The same days with their findings, for the care team."""

    roles = ReadApi.roles
    output = TrendDaySerializer


class SymptomRowSerializer(serializers.ModelSerializer):
    at = serializers.DateTimeField()

    class Meta:
        model = Symptom
        fields = ["id", "patient", "at", "kind", "note", "duration_s", "activity"]


class ListSymptoms(PatientRowsApi):
    """Moments that patients marked, newest first."""

    roles = Role.values
    output = SymptomRowSerializer
    queryset = Symptom
    action = "symptom.list"


class SignedReportSerializer(serializers.ModelSerializer):
    signed_at = serializers.DateTimeField(source="created_at")
    signed_by = serializers.CharField(source="signer_name")
    conclusion = serializers.CharField(
        source="stated_conclusion", help_text="That of a withdrawn report begins with WITHDRAWN."
    )
    reason = serializers.CharField(help_text="Why an amendment was made.")
    changes = serializers.CharField(help_text="What an amendment changed, a line each.")
    withdrawn_at = serializers.DateTimeField(source="withdrawal.created_at", allow_null=True)
    withdrawn_by = serializers.CharField(source="withdrawal.withdrawer_name", allow_null=True)
    withdrawal_reason = serializers.CharField(source="withdrawal.reason", allow_null=True)

    class Meta:
        model = SignedReport
        fields = ["id", "recording", "amendment", "signed_at", "signed_by", "conclusion"]
        fields += ["reason", "changes", "withdrawn_at", "withdrawn_by", "withdrawal_reason"]


class ListReports(PatientRowsApi):
    """Signed reports, newest first."""

    roles = Role.values
    output = SignedReportSerializer
    queryset = SignedReport.objects.select_related("recording", "withdrawal")
    action = "report.list"


class GetReportPdf(ReadApi):
    """The PDF as it was signed. A withdrawn one says so on every page."""

    roles = Role.values

    def get(self, request: Request, report_id: UUID) -> FileResponse:
        report = access.fetch(request.user, SignedReport, report_id, action="report.download")
        return report_download(report)

    def answers(self) -> dict[Any, Any]:
        return {(200, "application/pdf"): OpenApiTypes.BINARY}
