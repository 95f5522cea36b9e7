import time
import uuid
from unittest import mock

import pytest
from django.db import OperationalError
from django.urls import reverse

from ambeat.simulate import simulate
from ambeat_server.allowances import services
from ambeat_server.recordings.models import Chunk
from tests.support.people import enrol_phone
from tests.support.uploads import START_NS, Upload

SIGNAL = simulate(120, seed=1).recording
HOUR_BEGINS_S = time.time() // 3600 * 3600


@pytest.fixture(autouse=True)
def clock():
    with mock.patch.object(services, "time") as stopped:
        stopped.time.return_value = HOUR_BEGINS_S + 600
        yield stopped.time


def mark_symptom(upload):
    return upload.call("PUT", f"symptoms/{uuid.uuid4()}/", {"at_ns": START_NS})


def test_the_rate_limit_holds_one_phone_until_the_hour_is_over(phone, patient, settings, clock):
    settings.PHONE_REQUESTS_AN_HOUR = 3
    upload = Upload(phone, SIGNAL).stream([0, 1])
    refusal = upload.send(2)
    assert (refusal.status_code, refusal["Retry-After"]) == (429, "3000")
    assert refusal.json()["code"] == "rate_limit"
    assert "3 requests an hour" in refusal.json()["detail"]
    assert phone.get("/api/v1/device/config/").status_code == 429
    assert (Chunk.objects.count(), mark_symptom(upload).status_code) == (2, 201)
    assert Upload(enrol_phone(patient), SIGNAL).begin().status_code == 201
    clock.return_value += 3000
    assert [upload.send(n).status_code for n in (2, 3, 3, 3)] == [201, 201, 200, 429]


def test_symptoms_have_a_limit_of_their_own(phone):
    upload = Upload(phone, SIGNAL)
    with mock.patch.object(services, "_SYMPTOMS_AN_HOUR", 1):
        assert [mark_symptom(upload).status_code for _ in range(2)] == [201, 429]
    assert upload.begin().status_code == 201


def test_a_full_phone_is_shown_to_the_admin_and_goes_on_once_enrolled_anew(
    phone, patient, settings, admin, signed_in
):
    upload = Upload(phone, SIGNAL)
    settings.PHONE_STORAGE_BYTES = len(upload.chunks[0]) + 1
    refusal = upload.stream([0, 0, 0, 1]).send(2)
    assert (refusal.status_code, refusal.json()["code"]) == (507, "storage_limit")
    assert (Chunk.objects.count(), mark_symptom(upload).status_code) == (2, 201)
    for page in (reverse("manage:phones"), reverse("manage:patient", args=[patient.pk])):
        assert "Storage limit reached" in signed_in(admin).get(page).text
    upload.client = enrol_phone(patient)
    assert upload.send(2).status_code == 201


@pytest.mark.parametrize("limit", ["PHONE_REQUESTS_AN_HOUR", "PHONE_STORAGE_BYTES"])
def test_the_released_phone_gets_a_refusal_that_it_does_not_take_for_an_outage(
    phone, settings, limit
):
    upload = Upload(phone, SIGNAL).stream([0])
    setattr(settings, limit, 1)
    phone.defaults["HTTP_USER_AGENT"] = "ambeat-phone/0.1.0"
    assert upload.send(1).status_code == 403


def test_a_stored_chunk_is_acknowledged_though_its_repeat_cannot_be_counted(phone):
    upload = Upload(phone, SIGNAL).stream([0])
    with mock.patch.object(services, "usage_insert", side_effect=OperationalError):
        assert upload.send(0).status_code == 200
