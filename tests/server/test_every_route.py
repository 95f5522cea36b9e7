"""Every route, with every method, as every role. A route that is not listed here fails the test."""

import logging
import re
from copy import deepcopy
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from ambeat_server.audit.models import AuditEvent
from ambeat_server.clinic.models import Movement, Patient
from tests.support.people import enrol_phone, make_user, signed_in
from tests.support.world import make_world, script_of

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
PEOPLE = ("clinician", "outsider", "admin", "patient", "other patient")
STAFF = ("clinician", "outsider", "admin")
PHONES = ("phone", "other phone")


def scripts(*people):
    return tuple(f"{person}'s script" for person in people)


EVERYONE = ("anonymous", *PEOPLE, *scripts(*PEOPLE), *PHONES)

# Who is let in: routes, with their methods where those are not GET alone.
ROUTES = {
    EVERYONE: """
        accounts:sign_in=GET,POST accounts:request_reset=GET,POST accounts:set_password=GET,POST
        myhealth:enrol ops:health ops:readiness ops:metrics api:openapi api:enrol=POST""",
    # These need a half-finished sign-in, or end in the sign-in page whoever asks.
    (): """accounts:code accounts:first_authenticator accounts:sign_out api:unknown""",
    PEOPLE: """
        accounts:home accounts:session accounts:security accounts:change_password=GET,POST
        accounts:authenticator=GET,POST accounts:new_authenticator=GET,POST
        accounts:new_token=GET,POST""",
    STAFF: "review:worklist review:patients",
    ("clinician", "outsider"): "review:enrol=GET,POST",
    ("clinician",): """
        accounts:revoke_token=POST
        review:patient review:limits=POST review:alerts review:acknowledge=POST review:viewer
        review:alert=GET,POST review:criteria=GET,POST
        review:order=GET,POST review:issue_code=POST review:diary=GET,POST review:study
        review:change_order=GET,POST review:stop_study=POST review:hand_on=POST
        review:status review:overview review:strip review:finding review:panel review:families
        review:grid review:intervals
        review:correct=POST review:undo=POST review:add_strip=POST review:reanalyse=POST
        reports:report reports:conclusion=POST reports:submit=POST reports:draft_pdf
        reports:signed_pdf reports:ecg.edf reports:wfdb.zip reports:beats.csv
        reports:summary.json reports:fhir.json reports:full-disclosure.pdf reports:withdraw=POST
        reports:prepare=POST reports:progress reports:prepared_file
        imports:upload=GET,POST imports:detail=GET,POST imports:original""",
    ("admin",): """
        manage:patients manage:enrol_patient=GET,POST manage:phones manage:revoke_phone=POST
        manage:patient manage:edit_patient=GET,POST manage:issue_code=POST
        manage:open_account=GET,POST manage:close_account=POST manage:release_export=POST
        manage:erase_patient=GET,POST manage:staff manage:invite=GET,POST manage:send_link=POST
        manage:deactivate=POST manage:reactivate=POST manage:reset_second_factor=POST
        manage:movements manage:add_movement=GET,POST manage:edit_movement=GET,POST manage:models
        manage:train_pooled=POST manage:patient_models manage:retrain=POST manage:reanalyse=POST
        manage:choose_method=POST manage:patient_method=POST
        manage:model manage:activate_model=POST manage:jobs manage:retry_job=POST manage:audit
        manage:alerts=GET,POST""",
    ("patient", "other patient"): "myhealth:home myhealth:symptoms myhealth:download",
    ("patient",): "myhealth:report_pdf myhealth:full_export",
    scripts(*PEOPLE): "api:me api:patients api:symptoms api:reports",
    scripts(*STAFF): "api:worklist api:alerts api:recordings api:uploads api:studies",
    scripts("clinician", "patient"): "api:patient api:days api:report_pdf",
    scripts("clinician"): """
        api:trends api:recording api:summary api:overview api:strip api:beats api:episodes
        api:export api:corrections api:review api:original api:alert_history api:study api:wear""",
    scripts("admin"): """
        api:staff api:enrolled api:phones api:movements api:calibrations api:models api:jobs
        api:audit""",
    PHONES: "api:config api:phone_days api:phone_reports api:phone_sign_out=POST",
    ("phone",): """
        api:phone_report_pdf recordings:recording=PUT recordings:chunk=PUT recordings:finish=POST
        recordings:symptom=PUT recordings:belt_off=PUT calibration:calibration=GET,PUT""",
}
RULES = {
    name: SimpleNamespace(roles=roles, methods=(methods or "GET").split(","))
    for roles, listed in ROUTES.items()
    for name, _, methods in (entry.partition("=") for entry in listed.split())
}

IDENTITY = re.compile(rb"Quixote")
HEALTH = re.compile(rb"Xylophonic|fluttery|Pause")
KNOW_THE_PATIENT = ("clinician", "patient", *scripts("clinician", "patient"), "phone")
# Routes that name the patient's things and yet show nothing of them.
UNAUDITED_READS = {"review:status", "manage:open_account", "calibration:calibration"}


def routes(patterns=None, namespace="", parameters=()):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        own = (*parameters, *each.pattern.converters)
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, each.namespace or namespace, own)
        else:
            yield f"{namespace}:{each.name}", own


def test_every_route_is_listed():
    assert sorted(name for name, _ in routes()) == sorted(RULES)


@pytest.fixture
def world(db, caplog):
    caplog.set_level(logging.ERROR, "django.request")
    world = make_world()
    other = Patient.objects.create(name="Other", account=make_user("patient"))
    people = dict(
        zip(
            PEOPLE,
            (world.clinician, make_user("clinician"), world.admin, world.account, other.account),
            strict=True,
        )
    )
    other.care_team.add(people["outsider"])
    world.clients = {
        "anonymous": Client(),
        **{role: signed_in(user) for role, user in people.items()},
        **{scripts(role)[0]: script_of(user) for role, user in people.items()},
        "phone": world.phone,
        "other phone": enrol_phone(other),
    }
    recording, calibration = world.recording, world.calibration
    world.values = {
        "patient_id": world.patient.pk,
        "recording_id": recording.pk,
        "study_id": recording.study.pk,
        "alert_id": recording.alerts.get().pk,
        "report_id": world.report.pk,
        "export_id": world.export.pk,
        "export_job_id": world.export_job.pk,
        "device_id": world.phone.device.pk,
        "job_id": world.job.pk,
        "user_id": world.clinician.pk,
        "token_id": world.clinician.tokens.get().pk,
        "version_id": world.patient.model_versions.get().pk,
        "movement_id": Movement.objects.first().pk,
        "symptom_id": world.patient.symptoms.get().pk,
        "period_id": recording.belt_off.get().pk,
        "calibration_id": calibration.pk,
        "upload_id": world.upload.pk,
        "position": 0,
        "sequence": 0,
        "name": "beats.csv",
    }
    # Valid bodies, so that a stranger's call gets as far as the object.
    world.bodies = {
        "recordings:recording": {
            "start_ns": recording.start_ns,
            "ecg_fs_hz": recording.ecg_fs_hz,
            "acc_fs_hz": recording.acc_fs_hz,
            "belt": recording.belt,
            "simulated": True,
        },
        "recordings:finish": {"chunk_count": recording.received_chunks},
        "recordings:symptom": {"at_ns": recording.start_ns, "kind": "other", "note": ""},
        "recordings:belt_off": {"source": "said", "start_ns": recording.end_ns},
        "calibration:calibration": {
            "recording": str(recording.pk),
            "stretches": calibration.stretches,
        },
    }
    return world


def call(world, role, method, name, url):
    """Make one request and undo all that it did. Return the response and the audit's new rows."""
    client = world.clients[role]
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        newest = AuditEvent.objects.first().id
        send = getattr(client, method.lower())
        body = {} if method == "GET" else world.bodies.get(name, {})
        response = send(url, body, content_type="application/json")
        response.text_seen = response.getvalue()
        events = list(AuditEvent.objects.filter(id__gt=newest))
        transaction.set_rollback(True)
    client.cookies = cookies
    return response, events


def is_refusal(response):
    to_sign_in = response.get("Location", "").startswith(reverse("accounts:sign_in"))
    return to_sign_in or response.status_code in (401, 404, 405)


def faults_of(world, role, method, name, url):
    rule = RULES[name]
    response, events = call(world, role, method, name, url)
    is_let_in = role in rule.roles and method in rule.methods
    if response.status_code >= 500 or response.status_code == 403:
        yield f"answers {response.status_code}"
    if is_let_in == is_refusal(response) and rule.roles:
        yield f"{'refuses' if is_let_in else 'lets in'} with {response.status_code}"
    if not rule.roles and not is_refusal(response):
        yield f"answers {response.status_code}"
    if not is_let_in and events:
        yield f"refuses, and yet does {events[0].action}"
    if "default-src 'none'" not in response["Content-Security-Policy"]:
        yield "has no CSP"
    if role not in KNOW_THE_PATIENT:
        if HEALTH.search(response.text_seen):
            yield "shows health data"
        if "admin" not in role and IDENTITY.search(response.text_seen):
            yield "shows who the patient is"
    if "html" in response.get("Content-Type", "") and re.search(
        rb"<b>Quix|<i>flut|<script>al", response.text_seen
    ):
        yield "does not escape a user's text"
    names_theirs = any(
        str(world.values[key]) in url
        for key in world.values
        if key.endswith("_id") and key != "movement_id"
    )
    shows_theirs = (
        names_theirs
        or HEALTH.search(response.text_seen)
        or (role != "patient" and IDENTITY.search(response.text_seen))
    )
    is_audited = any(event.patient_id == world.patient.pk for event in events)
    is_own_name = name in ("api:me", "api:config", "api:staff", "manage:audit")
    if (
        is_let_in
        and method == "GET"
        and shows_theirs
        and not (is_audited or is_own_name or name in UNAUDITED_READS)
    ):
        yield "is not audited"


def test_every_route_lets_in_its_audience_and_no_one_else(world):
    faults = []
    for name, parameters in routes():
        arguments = {parameter: world.values[parameter] for parameter in parameters}
        url = "/api/v1/nothing/" if name == "api:unknown" else reverse(name, kwargs=arguments)
        faults += [
            f"{method} {name} as {role}: {fault}"
            for role in EVERYONE
            for method in METHODS
            for fault in faults_of(world, role, method, name, url)
        ]
    assert faults == [], "\n".join(faults)
