"""What an admin reads: people, phones, models, jobs and the audit log. No ECG and no finding."""

from typing import Any

from rest_framework import serializers

from ambeat_server import access
from ambeat_server.accounts.models import STAFF_ROLES, Role, User
from ambeat_server.api.scripts.operations import PatientRowsApi
from ambeat_server.api.scripts.pagination import PageQuery
from ambeat_server.api.scripts.patients import UserSerializer
from ambeat_server.audit.models import AuditEvent
from ambeat_server.audit.services import audit
from ambeat_server.calibration.models import Calibration, ModelVersion
from ambeat_server.clinic.models import Device, Movement, Patient
from ambeat_server.clinic.patients import DETAILS
from ambeat_server.jobs.models import Job
from ambeat_server.jobs.queue import failed_jobs


class _AdminListApi(PatientRowsApi):
    roles = (Role.ADMIN,)

    def rows(self) -> Any:
        return self.of_patient(access.administered(self.request.user, self.queryset))


def _serializer(name: str, model: type, *fields: str) -> type:
    meta = type("Meta", (), {"model": model, "fields": fields})
    return type(name, (serializers.ModelSerializer,), {"Meta": meta})


class ListStaff(_AdminListApi):
    """Admins, clinicians and technicians."""

    Query = PageQuery
    output = UserSerializer
    queryset = User.objects.filter(role__in=STAFF_ROLES)


class ListEnrolled(_AdminListApi):
    """Every patient's identity and care team."""

    output = _serializer("Enrolled", Patient, "id", *DETAILS, "simulated", "care_team", "account")
    queryset = Patient.objects.prefetch_related("care_team")
    action = "patient.list"


class ListPhones(_AdminListApi):
    """Enrolled phones, the revoked ones included."""

    output = _serializer(
        "Phone", Device, "id", "patient", "name", "created_at", "last_seen_at", "revoked_at"
    )
    queryset = Device
    action = "phone.list"


class ListMovements(_AdminListApi):
    """The clinic's list of movements."""

    Query = PageQuery
    output = _serializer(
        "ClinicMovement", Movement, "id", "key", "name", "instruction", "duration_s", "in_use"
    )
    queryset = Movement


class ListCalibrations(_AdminListApi):
    """Calibrations, newest first."""

    output = _serializer(
        "CalibrationRow",
        Calibration,
        "id",
        "patient",
        "created_at",
        "stretches",
        "status",
        "detail",
    )
    queryset = Calibration
    action = "calibration.list"


class ListModels(_AdminListApi):
    """Movement models with their validation. One without a patient is pooled."""

    output = _serializer(
        "ModelVersion",
        ModelVersion,
        *("id", "patient", "number", "created_at", "is_active", "method", "labels"),
        *("accuracy", "validation_kind", "validation", "methods", "note", "calibrations"),
    )
    queryset = ModelVersion.objects.prefetch_related("calibrations").order_by("-created_at", "id")
    action = "model.list"


class ListFailedJobs(_AdminListApi):
    """Jobs that failed, with their reasons."""

    output = _serializer("FailedJob", Job, "id", "kind", "patient", "failed_at", "reason")
    queryset = failed_jobs().order_by("-failed_at", "id")
    action = "job.list"


class ListAudit(_AdminListApi):
    """The audit log, oldest first, so that pages stay as they are while it grows."""

    output = _serializer(
        "AuditEvent",
        AuditEvent,
        "id",
        "at",
        "actor_kind",
        "actor_id",
        "action",
        "patient_id",
        "object_id",
    )

    def rows(self) -> Any:
        audit(self.request.user, "audit.view", patient_id=self.query.get("patient"))
        events = access.administered(self.request.user, AuditEvent).order_by("id")
        return (
            events.filter(patient_id=self.query["patient"]) if "patient" in self.query else events
        )
