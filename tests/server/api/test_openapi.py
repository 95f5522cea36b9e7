"""Schemathesis drives every operation from the OpenAPI description."""

import schemathesis
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.world import make_world, script_of

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


def test_the_description_is_valid_and_complete(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "openapi.yml")
    assert "/api/v1/recordings/{recording_id}/summary/" in (tmp_path / "openapi.yml").read_text()


def test_no_operation_fails_or_strays_from_its_description(transactional_db):
    world = make_world()
    real = {
        "patient_id": world.patient.pk,
        "recording_id": world.recording.pk,
        "alert_id": world.recording.alerts.get().pk,
        "report_id": world.report.pk,
        "calibration_id": world.calibration.pk,
        "name": "summary.json",
        "upload_id": world.upload.pk,
        "study_id": world.recording.study.pk,
        "position": 0,
    }
    authorisation_at = {
        "/api/v1/device/": f"Device {world.phone.token}",
        "/api/v1/manage/": f"Bearer {script_of(world.admin).token}",
        "/api/v1/": f"Bearer {script_of(world.clinician).token}",
    }
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    operations = [result.ok() for result in schema.get_all_operations()]
    operations.sort(key=lambda operation: "sign-out" in operation.path)
    answered = set()

    for operation in operations:
        token = next(
            value for path, value in authorisation_at.items() if operation.path.startswith(path)
        )

        @settings(max_examples=12, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
        @given(
            st.one_of(*map(operation.as_strategy, GenerationMode)),
            st.sampled_from([True, True, False]),
        )
        def check(token, case, is_real):
            if is_real:
                case.path_parameters = {
                    key: str(real.get(key, value)) for key, value in case.path_parameters.items()
                }
            response = case.call_and_validate(headers={"Authorization": token}, checks=CHECKS)
            if response.status_code == 200:
                answered.add(case.operation.label)

        check(token)

    assert answered >= {each.label for each in operations if each.method == "get"}
