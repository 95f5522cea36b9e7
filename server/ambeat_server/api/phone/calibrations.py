"""The phone's route for calibrations."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat.calibration import Fault
from ambeat_server.access import visible
from ambeat_server.api.errors import errors
from ambeat_server.api.phone.uploads import UploadApi, put_responses, time_ns_field
from ambeat_server.calibration.models import Calibration
from ambeat_server.calibration.services import calibration_save


class StretchSerializer(serializers.Serializer):
    movement = serializers.CharField(max_length=64, help_text="A `key` of the clinic's list.")
    start_ns = time_ns_field()
    end_ns = time_ns_field()


class NewCalibrationSerializer(serializers.Serializer):
    recording = serializers.UUIDField()
    stretches = serializers.ListField(child=StretchSerializer(), min_length=1, max_length=200)


class CalibrationOutcomeSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Calibration.Status)
    detail = serializers.CharField(allow_blank=True)
    repeat = serializers.ListField(child=serializers.CharField())
    alike = serializers.BooleanField(help_text="Some movements to repeat did not differ.")
    accuracy = serializers.FloatField(allow_null=True)
    validation = serializers.CharField(
        allow_null=True, help_text="`same_wearing` or `another_wearing`."
    )
    active = serializers.BooleanField()


class CalibrationApi(UploadApi):
    @extend_schema(
        summary="Send a calibration",
        request=NewCalibrationSerializer,
        responses=put_responses(CalibrationOutcomeSerializer, 409, 415),
    )
    def put(self, request: Request, calibration_id: UUID) -> Response:
        """A model is trained once the chunks of these stretches have arrived."""
        sent = self.valid(NewCalibrationSerializer)
        calibration, is_new = calibration_save(
            calibration_id=calibration_id,
            recording=self.own_recording(sent["recording"]),
            stretches=sent["stretches"],
            by=request.auth,
        )
        return Response(_outcome(calibration), 201 if is_new else 200)

    @extend_schema(
        summary="See how a calibration went",
        responses={200: CalibrationOutcomeSerializer, **errors(401, 403, 404, 429, 503)},
    )
    def get(self, request: Request, calibration_id: UUID) -> Response:
        return Response(_outcome(visible(request.auth, Calibration).get(pk=calibration_id)))


def _outcome(calibration: Calibration) -> dict[str, object]:
    version = calibration.version
    return {
        "status": calibration.status,
        "detail": calibration.detail,
        "repeat": calibration.repeat,
        "alike": Fault.ALIKE.advice in calibration.detail,
        "accuracy": version and version.accuracy,
        "validation": version and version.validation_kind,
        "active": bool(version and version.is_active),
    }
