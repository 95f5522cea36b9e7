import os
from unittest import mock

import django
import pytest
from django.db import connection

with mock.patch.dict(os.environ, DJANGO_SETTINGS_MODULE="tests.support.settings"):
    django.setup()

from ambeat_server.audit import triggers
from ambeat_server.clinic.models import Patient
from tests.support import people
from tests.support.browser import browser, page  # noqa: F401
from tests.support.people import enrol_phone, make_user


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup):
    """Let Django empty the tables between tests, which the audit log's triggers forbid."""
    flush = type(connection.ops).execute_sql_flush

    def flush_past_triggers(operations, statements):
        vendor = operations.connection.vendor
        flush(operations, [*triggers.DROP[vendor], *statements, *triggers.CREATE[vendor]])

    with mock.patch.object(type(connection.ops), "execute_sql_flush", flush_past_triggers):
        yield


@pytest.fixture
def admin(db):
    return make_user("admin")


@pytest.fixture
def clinician(db):
    return make_user("clinician")


@pytest.fixture
def outsider(db):
    """A clinician who is on no care team of `patient`."""
    return make_user("clinician")


@pytest.fixture
def patient(clinician):
    patient = Patient.objects.create(name="Test Patient", time_zone="Europe/Berlin")
    patient.care_team.add(clinician)
    return patient


@pytest.fixture
def phone(patient):
    """A client that calls as the patient's phone. Its `device` attribute is the row."""
    return enrol_phone(patient)


@pytest.fixture
def signed_in():
    return people.signed_in
