"""A phone's enrolment, settings and sign-out."""

from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ambeat_server import access
from ambeat_server.accounts.throttle import TOO_MANY, attempt_begin, client_address
from ambeat_server.api.authentication import DeviceApi
from ambeat_server.api.errors import ApiError, errors
from ambeat_server.api.phone.limits import LIMIT_STATUSES, LimitedApi
from ambeat_server.clinic.models import Device, Movement
from ambeat_server.clinic.phones import CodeRefusedError, device_enrol, device_revoke
from ambeat_server.reports.models import SignedReport
from ambeat_server.studies.periods import plan_for_phone

_WRONG_CODES_AN_ADDRESS = 10


class LimitsSerializer(serializers.Serializer):
    low_bpm = serializers.IntegerField()
    high_bpm = serializers.IntegerField()
    ceiling_bpm = serializers.IntegerField()


class MovementSerializer(serializers.ModelSerializer):
    class Meta:
        model = Movement
        fields = ["key", "name", "instruction", "duration_s"]


class ConfigSerializer(serializers.Serializer):
    patient_id = serializers.UUIDField()
    patient_name = serializers.CharField()
    clinic_name = serializers.CharField()
    time_zone = serializers.CharField()
    limits = LimitsSerializer()
    movements = MovementSerializer(many=True)
    clinic_phone = serializers.CharField(help_text="Empty if the clinic gives none.")
    planned_days = serializers.IntegerField(allow_null=True, help_text="Each of 24 hours.")
    planned_start_ns = serializers.IntegerField(
        allow_null=True, help_text="Unix time. With none, the days count from the first sample."
    )
    report_count = serializers.IntegerField(help_text="How many `device/reports/` would list.")
    features = serializers.ListField(
        child=serializers.CharField(), help_text="What this server takes that 0.1.0 did not."
    )


def _config(device: Device) -> dict[str, Any]:
    patient = device.patient
    days, start_ns = plan_for_phone(patient)
    return {
        "patient_id": patient.id,
        "patient_name": patient.name,
        "clinic_name": settings.CLINIC_NAME,
        "time_zone": patient.time_zone,
        "limits": patient,
        "movements": Movement.objects.filter(in_use=True),
        "clinic_phone": settings.CLINIC_PHONE,
        "planned_days": days,
        "planned_start_ns": start_ns,
        "report_count": access.readable_by_phone(device, SignedReport).count(),
        "features": ["belt_off", "diary"],
    }


class EnrolSerializer(serializers.Serializer):
    code = serializers.CharField(max_length=40)
    device_name = serializers.CharField(max_length=100)
    consent = serializers.BooleanField(help_text="The patient agreed to being recorded.")


class EnrolmentSerializer(serializers.Serializer):
    token = serializers.CharField()
    config = ConfigSerializer()


class Enrol(APIView):
    """Exchange a one-time code for the phone's token."""

    permission_classes: list[Any] = []

    @extend_schema(
        request=EnrolSerializer, responses={201: EnrolmentSerializer, **errors(400, 403, 415, 429)}
    )
    def post(self, request: Request) -> Response:
        given = EnrolSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        if not given.validated_data["consent"]:
            raise ApiError(403, "no_consent", "The patient's consent is required.")
        attempt = attempt_begin("enrol", client_address(request), limit=_WRONG_CODES_AN_ADDRESS)
        if attempt is None:
            raise ApiError(429, "throttled", TOO_MANY)
        try:
            device, token = device_enrol(
                code=given.validated_data["code"], name=given.validated_data["device_name"]
            )
        except CodeRefusedError as error:
            raise ApiError(403, "code_refused", str(error)) from error
        attempt.delete()
        enrolment = {"token": token, "config": _config(device)}
        return Response(EnrolmentSerializer(enrolment).data, status=201)


class Config(LimitedApi):
    """The patient's rate limits and planned days, and the clinic's number and movements."""

    @extend_schema(responses={200: ConfigSerializer, **errors(*LIMIT_STATUSES, 401)})
    def get(self, request: Request) -> Response:
        return Response(ConfigSerializer(_config(request.auth)).data)


class SignOut(DeviceApi):
    """Revoke the calling phone's own token."""

    @extend_schema(request=None, responses={204: None, **errors(401)})
    def post(self, request: Request) -> Response:
        device_revoke(device=request.auth, by=request.auth)
        return Response(status=204)
