"""Simulated recordings in the server, and a reviewer's calls to the viewer's routes."""

import time
import uuid
from datetime import UTC, datetime

from django.urls import reverse

from ambeat import chunks
from ambeat.simulate import Event, simulate
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.ingest import chunk_store, recording_begin
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.symptoms import symptom_save
from tests.support.jobs import run_jobs

# 09:00 in Berlin.
START = datetime(2026, 3, 10, 8, tzinfo=UTC)
V_BEATS_S = (12, 22, 32)
EVENTFUL = (
    *(Event("v_beat", time_s) for time_s in V_BEATS_S),
    Event("pause", 45, 3.2),
    Event("pause", 75, 4.5),
    Event("gap", 100, 6),
)


def fresh(recording):
    return Recording.objects.select_related("patient", "result").get(pk=recording.pk)


def imported(patient, duration_s=120, *, start=START, **simulation):
    """A finished recording whose analysis is queued."""
    signal = simulate(duration_s, start=start, **simulation)
    return fresh(recording_import(patient=patient, signal=signal, simulated=True))


def analysed(patient, duration_s=120, **simulation):
    recording = imported(patient, duration_s, **simulation)
    run_jobs()
    return fresh(recording)


def wearing(device, duration_s, **simulation):
    """Begin a recording that ends about now. Return it, and a function that sends its chunks."""
    recording, _ = recording_begin(
        device=device,
        recording_id=uuid.uuid4(),
        start_ns=time.time_ns() - round(duration_s * 1e9),
        ecg_fs_hz=130.0,
        acc_fs_hz=50.0,
        belt="Virtual belt",
        simulated=True,
    )
    signal = simulate(duration_s, **simulation).recording
    unsent = list(
        chunks.split_recording(signal, recording_id=recording.pk, start_ns=recording.start_ns)
    )

    def send(count=None):
        for chunk in unsent[:count]:
            data = chunks.encode(chunk)
            chunk_store(device=device, recording=recording, sequence=chunk.sequence, data=data)
        del unsent[:count]

    return recording, send


def mark_symptom(recording, time_s, kind="dizziness", note=""):
    at_ns = recording.start_ns + round(time_s * 1e9)
    symptom_save(
        patient=recording.patient, symptom_id=uuid.uuid4(), at_ns=at_ns, kind=kind, note=note
    )


class Reviewer:
    """Calls the viewer's routes as its script does, with the revision that it last saw."""

    def __init__(self, client, recording):
        self.client, self.recording = client, recording
        self.refresh()

    def url(self, name):
        return reverse(name if ":" in name else f"review:{name}", args=[self.recording.pk])

    def get(self, name, **query):
        return self.client.get(self.url(name), query)

    def refresh(self):
        self.revision = self.get("status").json()["revision"]

    def post(self, name, **body):
        body = {"revision": self.revision, **body}
        response = self.client.post(self.url(name), body, content_type="application/json")
        if response.status_code == 200:
            self.revision = response.json()["status"]["revision"]
        return response

    def correct(self, kind, **fields):
        return self.post("correct", correction={"kind": kind, **fields})

    def beat_near(self, time_s, label=None):
        strip = self.get("strip", start_s=max(time_s - 5, 0), end_s=time_s + 5).json()
        beats = zip(strip["beat_s"], strip["beat_label"], strict=True)
        return min((s for s, each in beats if label in (None, each)), key=lambda s: abs(s - time_s))

    def report(self):
        return self.get("reports:report")

    def summary(self):
        return self.report().context["summary"]

    def submit(self, page, conclusion, **button):
        """Press a button on the report page as it was when `page` was loaded."""
        shown = {name: page.context[name] for name in ("replacing", "drafted")}
        shown["seen"] = page.context["draft"].digest
        return self.client.post(
            self.url("reports:submit"), {**shown, "conclusion": conclusion, **button}
        )

    def sign(self, conclusion="Sinus rhythm."):
        return self.submit(self.report(), conclusion, sign="")
