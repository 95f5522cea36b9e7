"""The other end of `Clinic.run`: one Django process that runs the code that it is sent."""

import json
import multiprocessing
import os
import signal
import sys
import traceback
import uuid
from importlib import import_module

import django
from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.db.models import Q

from ambeat_server import cli

children = {}


def add_people(password, fields):
    from ambeat_server.accounts.services import user_create
    from ambeat_server.clinic.models import Patient
    from ambeat_server.clinic.phones import enrolment_code_issue

    staff = {
        role: user_create(
            email=f"{role}-{uuid.uuid4().hex[:8]}@example.org",
            name=f"Test {role.title()}",
            role=role,
            password=password,
        )
        for role in ("admin", "clinician")
    }
    patient = Patient.objects.create(**{"name": "Test Patient", **fields})
    patient.care_team.add(staff["clinician"])
    return {
        "patient_id": patient.pk,
        "code": enrolment_code_issue(patient=patient, by=None),
        **{f"{role}_email": user.email for role, user in staff.items()},
    }


def unsettled_jobs():
    from ambeat_server.jobs.models import Job
    from ambeat_server.jobs.registry import kinds

    periodic = [name for name, kind in kinds().items() if kind.every_s]
    unsettled = Job.objects.filter(Q(wanted=True) | Q(lease__isnull=False))
    return list(unsettled.exclude(kind__in=periodic).values_list("kind", "reason")[:20])


def fork_server(arguments, log):
    """Run `ambeat-server` from here, which saves each process seconds of imports."""

    def serve():
        os.setpgid(0, 0)
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        os.dup2(output, 1)
        os.dup2(output, 2)
        sys.argv = ["ambeat-server", *arguments]
        cli.main()

    if arguments[0] == "web":
        import_module("ambeat_server.urls")
    connection.close()
    child = multiprocessing.get_context("fork").Process(target=serve)
    child.start()
    os.setpgid(child.pid, child.pid)
    children[child.pid] = child
    return child.pid


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "ambeat_server.settings"
    answers, sys.stdout = sys.stdout, sys.stderr
    django.setup()
    from ambeat_server.jobs.queue import failed_jobs

    scope = {model.__name__: model for model in apps.get_models()}
    scope |= {**globals(), "failed_jobs": failed_jobs, "call_command": call_command}
    for line in sys.stdin:
        code, values = json.loads(line)
        names = scope | values
        connection.close_if_unusable_or_obsolete()
        try:
            exec(code, names)
            answer = {"result": names.get("result")}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer, default=str), file=answers, flush=True)
    # The test is gone, perhaps killed, and must leave nothing running.
    for child in multiprocessing.active_children():
        os.killpg(child.pid, signal.SIGKILL)


if __name__ == "__main__":
    main()
