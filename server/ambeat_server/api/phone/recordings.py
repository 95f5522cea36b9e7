"""The phone's routes for recordings, chunks, belt-off periods and symptoms."""

from uuid import UUID

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ambeat.checks import check_acc_rate, check_ecg_rate
from ambeat_server.allowances.services import usage_insert
from ambeat_server.api.errors import ApiError, errors
from ambeat_server.api.phone.uploads import UploadApi, put_responses, time_ns_field
from ambeat_server.audit.services import audit
from ambeat_server.recordings import ingest
from ambeat_server.recordings.belt_off import belt_off_save
from ambeat_server.recordings.models import BeltOff, Symptom
from ambeat_server.recordings.symptoms import symptom_save


class NewRecordingSerializer(serializers.Serializer):
    start_ns = time_ns_field()
    ecg_fs_hz = serializers.FloatField(min_value=100, max_value=2000)
    acc_fs_hz = serializers.FloatField(allow_null=True, default=None)
    belt = serializers.CharField(max_length=200, allow_blank=True, default="")
    simulated = serializers.BooleanField(default=False)


class FinishSerializer(serializers.Serializer):
    chunk_count = serializers.IntegerField(min_value=0, max_value=ingest.MAX_CHUNKS)


class RecordingReceiptSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    received_chunks = serializers.IntegerField()
    expected_chunks = serializers.IntegerField(allow_null=True)


class ChunkReceiptSerializer(serializers.Serializer):
    sequence = serializers.IntegerField()


class BeltOffSerializer(serializers.Serializer):
    source = serializers.ChoiceField(BeltOff.Source)
    start_ns = time_ns_field()
    end_ns = time_ns_field(allow_null=True, default=None)


class MarkedSymptomSerializer(serializers.Serializer):
    at_ns = time_ns_field()
    kind = serializers.ChoiceField(Symptom.Kind, allow_blank=True, default="")
    note = serializers.CharField(max_length=2000, allow_blank=True, default="")
    duration_s = serializers.IntegerField(
        min_value=1, max_value=30 * 86400, allow_null=True, default=None
    )
    activity = serializers.ChoiceField(Symptom.Activity, allow_blank=True, default="")
    revision = serializers.IntegerField(
        min_value=0, max_value=2**31 - 1, default=0, help_text="Higher with each edit."
    )
    deleted = serializers.BooleanField(default=False, write_only=True, help_text="This is final.")


class RecordingApi(UploadApi):
    @extend_schema(
        summary="Begin a recording",
        request=NewRecordingSerializer,
        responses=put_responses(RecordingReceiptSerializer, 409, 415),
    )
    def put(self, request: Request, recording_id: UUID) -> Response:
        """The rates are nominal. Sending the same again gives 200."""
        facts = self.valid(NewRecordingSerializer)
        check_ecg_rate(facts["ecg_fs_hz"])
        if facts["acc_fs_hz"] is not None:
            check_acc_rate(facts["acc_fs_hz"])
        recording, is_new = ingest.recording_begin(
            device=request.auth, recording_id=recording_id, **facts
        )
        return Response(RecordingReceiptSerializer(recording).data, 201 if is_new else 200)


class ChunkApi(UploadApi):
    is_signal = True

    @extend_schema(
        summary="Send a chunk",
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses=put_responses(ChunkReceiptSerializer, 409, 411, 413, 507),
    )
    def put(self, request: Request, recording_id: UUID, sequence: int) -> Response:
        """In any order. 201 means that it is on disk, and 200 that it already was."""
        recording, data = self.own_recording(recording_id), _body(request)
        usage = usage_insert(request.auth, is_symptom=False, stored_bytes=len(data))
        is_new = ingest.chunk_store(
            device=request.auth, recording=recording, sequence=sequence, data=data, along=[usage]
        )
        self.is_still_to_count = not is_new
        return Response({"sequence": sequence}, 201 if is_new else 200)


class FinishApi(UploadApi):
    @extend_schema(
        summary="Finish a recording",
        request=FinishSerializer,
        responses={200: RecordingReceiptSerializer, **errors(400, 401, 403, 404, 415, 429, 503)},
    )
    def post(self, request: Request, recording_id: UUID) -> Response:
        """Chunks that come later are still taken."""
        recording = self.own_recording(recording_id)
        recording = ingest.recording_finish(recording=recording, **self.valid(FinishSerializer))
        return Response(RecordingReceiptSerializer(recording).data)


class BeltOffApi(UploadApi):
    @extend_schema(
        summary="Begin or end a period with the belt off",
        request=BeltOffSerializer,
        responses=put_responses(BeltOffSerializer, 409, 415),
    )
    def put(self, request: Request, recording_id: UUID, period_id: UUID) -> Response:
        """Send it with no end as it begins, and again with its end."""
        recording = self.own_recording(recording_id)
        facts = self.valid(BeltOffSerializer)
        period, is_new = belt_off_save(recording=recording, period_id=period_id, **facts)
        audit(request.auth, "belt_off.save", patient_id=recording.patient_id, object_id=period_id)
        return Response(BeltOffSerializer(period).data, 201 if is_new else 200)


class SymptomApi(UploadApi):
    is_symptom = True

    @extend_schema(
        summary="Mark, describe, move or delete a symptom",
        request=MarkedSymptomSerializer,
        responses=put_responses(MarkedSymptomSerializer, 415),
    )
    def put(self, request: Request, symptom_id: UUID) -> Response:
        device, facts = request.auth, self.valid(MarkedSymptomSerializer)
        symptom, is_new = symptom_save(patient=device.patient, symptom_id=symptom_id, **facts)
        action = "symptom.delete" if facts["deleted"] else "symptom.save"
        audit(device, action, patient_id=device.patient_id, object_id=symptom_id)
        return Response(MarkedSymptomSerializer(symptom).data, 201 if is_new else 200)


def _body(request: Request) -> bytes:
    declared = request.headers.get("Content-Length", "")
    if not declared and "Transfer-Encoding" in request.headers:
        raise ApiError(411, "length_required", "Send the chunk with a Content-Length.")
    size = int(declared) if declared.isdecimal() else 0
    if size > ingest.MAX_CHUNK_BYTES:
        detail = f"The chunk has {size} bytes; the limit is {ingest.MAX_CHUNK_BYTES}."
        raise ApiError(413, "too_large", detail)
    data = request.stream.read(size) if size else b""
    # A refusal would make the phone give up on a chunk that only the network cut short.
    if len(data) < size:
        raise ApiError(503, "incomplete", "Only part of the chunk arrived. Try again.")
    return data
