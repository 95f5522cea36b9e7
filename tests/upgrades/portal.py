"""Everyone who uses a clinic over HTTP, with sessions and tokens that outlive an upgrade."""

import re

import httpx

# The release runs this, with its own test support.
SEED = """
from django.test.utils import setup_test_environment, teardown_test_environment
from ambeat_server.clinic.phones import enrolment_code_issue
from tests.support.people import signed_in
from tests.support.world import make_world, script_of
call_command("migrate", verbosity=0, skip_checks=True)
setup_test_environment()
world = make_world()
people = {"clinician": world.clinician, "admin": world.admin, "patient": world.account}
result = {
    "cookies": {
        role: {name: each.value for name, each in signed_in(user).cookies.items()}
        for role, user in people.items()
    },
    "tokens": {f"{role}'s script": f"Bearer {script_of(u).token}" for role, u in people.items()}
    | {"phone": f"Device {world.phone.token}"},
    "code": enrolment_code_issue(patient=world.patient, by=None),
    "clinician": world.clinician.email,
    "values": {
        "patient_id": world.patient.pk,
        "recording_id": world.recording.pk,
        "study_id": world.recording.pk,  # each recording becomes a study with its id
        "alert_id": world.recording.alerts.get().pk,
        "report_id": world.report.pk,
        "export_id": world.export.pk,
        "version_id": world.patient.model_versions.get().pk,
        "movement_id": Movement.objects.first().pk,
        "calibration_id": world.calibration.pk,
        "upload_id": world.upload.pk,
        "position": 0,
        "name": "fhir.json",
    },
}
teardown_test_environment()
"""

_READS = """
from django.urls import reverse
from tests.server.test_every_route import RULES, routes
result = [
    (name, RULES[name].roles, reverse(name, kwargs={key: values[key] for key in keys}))
    for name, keys in routes()
    if "GET" in RULES[name].methods and RULES[name].roles and not name.startswith("accounts:")
    if ("recording_id" in keys) == of_recording and name != "manage:open_account"  # it has one
    if "export_job_id" not in keys  # the release made none
]
"""
_QUERIES = {
    "review:strip": "?start_s=10&end_s=20&method=pca",
    "review:finding": "?group=all&step=1",
    "review:grid": "?group=all",
}
_CSRF = "c" * 32


class Portal:
    def __init__(self, url, seeded):
        self.values, self._client = (
            seeded["values"],
            httpx.Client(base_url=url, timeout=120, trust_env=False),
        )
        self._headers = {role: {"Authorization": key} for role, key in seeded["tokens"].items()}
        for role, cookies in seeded["cookies"].items():
            listed = "; ".join(map("=".join, (cookies | {"csrftoken": _CSRF}).items()))
            self._headers[role] = {"Cookie": listed, "X-CSRFToken": _CSRF}

    def call(self, method, path, role="clinician", **options):
        self._client.cookies.clear()
        return self._client.request(method, path, headers=self._headers[role], **options)

    def api(self, path, role="clinician"):
        response = self.call("GET", f"/api/v1/{path}", f"{role}'s script").raise_for_status()
        return response.json() if "json" in response.headers["Content-Type"] else response.content

    def rows(self, path, role="clinician"):
        page = self.api(f"{path}?page_size=500", role)
        assert page["next"] is None
        return page["results"]

    def page(self, recording_id, path="report/"):
        return self.call("GET", f"/recordings/{recording_id}/{path}").raise_for_status().text

    def correct(self, recording_id, **correction):
        revision = self.api(f"recordings/{recording_id}/review/")["revision"]
        body = {"revision": revision, "correction": correction}
        self.call("POST", f"/recordings/{recording_id}/corrections/", json=body).raise_for_status()

    def acknowledge(self, alerts):
        marks = [f"{alert['id']}:{alert['label']}:{alert['urgency']}" for alert in alerts]
        path = f"/patients/{self.values['patient_id']}/alerts/acknowledge/"
        assert self.call("POST", path, data={"alert": marks}).status_code == 302

    def sign(self, recording_id, conclusion):
        shown = dict(re.findall(r'name="(seen|replacing)" value="(\w*)"', self.page(recording_id)))
        form = shown | {"conclusion": conclusion, "sign": ""}
        response = self.call("POST", f"/recordings/{recording_id}/report/submit/", data=form)
        assert response.status_code == 302, re.findall(r'notice danger">(.*)', response.text)

    def broken_routes(self, clinic, recording_ids):
        """Read every route that ``clinic`` has, and return those that do not answer 200."""
        reads = clinic.run(_READS, values=self.values, of_recording=False)
        for recording_id in recording_ids:
            values = self.values | {"recording_id": recording_id}
            reads += clinic.run(_READS, values=values, of_recording=True)
        assert len(reads) > 50 + 20 * len(recording_ids)
        broken = []
        for name, roles, path in reads:
            role = next(role for role in roles if role in self._headers)
            response = self.call("GET", path + _QUERIES.get(name, ""), role)
            if response.status_code != 200:
                broken.append((path, response.status_code))
        return broken

    def close(self):
        self._client.close()
