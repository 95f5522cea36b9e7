"""What a phone reads back: daily summaries and signed reports."""

from datetime import date
from uuid import UUID

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat_server import access
from ambeat_server.api.errors import errors
from ambeat_server.api.phone.limits import LIMIT_STATUSES, LimitedApi
from ambeat_server.api.scripts.patients import DaySerializer
from ambeat_server.audit.services import audit
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.downloads import report_download
from ambeat_server.reports.models import SignedReport
from ambeat_server.results.selectors import days_of


class Days(LimitedApi):
    """Daily summaries of what this phone recorded, oldest first."""

    @extend_schema(responses={200: DaySerializer(many=True), **errors(*LIMIT_STATUSES, 401)})
    def get(self, request: Request) -> Response:
        device = request.auth
        audit(device, "days.view", patient_id=device.patient_id)
        days = days_of(device.patient_id, recordings=access.readable_by_phone(device, Recording))
        # A timeline may hold earlier days, which an enrolment code must not open.
        first = device.recordings.filter(start_known=True).last()
        since = first.started_at.astimezone(device.patient.zone).date() if first else date.max
        days = [day for day in days if day["date"] >= since]
        return Response(DaySerializer(days, many=True).data)


class PhoneReportSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    signed_at = serializers.DateTimeField(source="created_at")
    signed_by = serializers.CharField(source="signer_name")
    conclusion = serializers.CharField(source="stated_conclusion")
    amendment = serializers.BooleanField()
    withdrawn = serializers.BooleanField(source="is_withdrawn")


class Reports(LimitedApi):
    """Signed reports on what this phone recorded, newest first."""

    @extend_schema(
        responses={200: PhoneReportSerializer(many=True), **errors(*LIMIT_STATUSES, 401)}
    )
    def get(self, request: Request) -> Response:
        audit(request.auth, "report.list", patient_id=request.auth.patient_id)
        reports = access.readable_by_phone(request.auth, SignedReport)
        return Response(PhoneReportSerializer(reports, many=True).data)


class ReportPdf(LimitedApi):
    """The PDF as it was signed. A withdrawn one says so on every page."""

    @extend_schema(
        responses={
            (200, "application/pdf"): OpenApiTypes.BINARY,
            **errors(*LIMIT_STATUSES, 401, 404),
        }
    )
    def get(self, request: Request, report_id: UUID) -> FileResponse:
        reports = access.readable_by_phone(request.auth, SignedReport)
        return report_download(
            access.fetch(request.auth, reports, report_id, action="report.download")
        )
