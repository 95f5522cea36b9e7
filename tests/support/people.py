"""Users and phones for the server's tests."""

from itertools import count

from django.test import Client

from ambeat_server.accounts.services import user_create
from ambeat_server.clinic.phones import device_enrol, enrolment_code_issue

PASSWORD = "a long test password"
_numbers = count(1)


def make_user(role, name=None):
    number = next(_numbers)
    name = name or f"Test {role.title()} {number}"
    return user_create(email=f"{role}{number}@example.org", name=name, role=role, password=PASSWORD)


def enrol_phone(patient):
    code = enrolment_code_issue(patient=patient, by=None)
    device, token = device_enrol(code=code, name="Test phone")
    client = Client(headers={"Authorization": f"Device {token}"})
    client.device, client.token = device, token
    return client


def signed_in(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client
