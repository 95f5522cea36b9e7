"""One declaration is all that a new kind of finding needs."""

import json
import zipfile
from io import BytesIO

import pytest
import wfdb
from django.urls import reverse
from pypdf import PdfReader

from ambeat import Span
from ambeat.findings import KINDS, AlertGroup, Form, Kind, Urgency, WfdbMark
from tests.support.reviewing import Reviewer, analysed

HICCUP = Kind(
    code=250,
    label="hiccup",
    title="Cardiac hiccup",
    form=Form.RHYTHM,
    urgency=Urgency.URGENT,
    alert_group=AlertGroup("hiccup", bridge_s=0.0),
    find=lambda evidence: [Span(*evidence.beats.time_s[[10, 20]], "hiccup")],
    wfdb_mark=WfdbMark.rhythm("HIC"),
)


@pytest.fixture
def reviewer(monkeypatch, patient, clinician, signed_in):
    monkeypatch.setitem(KINDS, HICCUP.label, HICCUP)
    return Reviewer(signed_in(clinician), analysed(patient, 60))


def test_it_reaches_the_alert_worklist_viewer_pdf_and_exports(reviewer, mailoutbox, tmp_path):
    alert = reviewer.recording.alerts.get()
    assert (alert.title, alert.urgency, len(mailoutbox)) == (HICCUP.title, Urgency.URGENT, 1)
    assert HICCUP.title in reviewer.client.get(reverse("review:worklist")).text

    assert HICCUP.title in reviewer.get("panel").text
    assert f'<option value="hiccup">{HICCUP.title}' in reviewer.get("viewer").text
    assert [lane["title"] for lane in reviewer.get("overview").json()["findings"]] == [HICCUP.title]
    (episode,) = reviewer.get("strip", start_s=0, end_s=30).json()["episodes"]
    assert (episode["title"], episode["urgency"]) == (HICCUP.title, "urgent")

    front, tables, *_ = PdfReader(BytesIO(reviewer.get("reports:draft_pdf").getvalue())).pages
    assert front.extract_text().count(HICCUP.title) == 3, (
        "in the narrative, the findings and a lane"
    )
    assert HICCUP.title in tables.extract_text()

    zipfile.ZipFile(BytesIO(reviewer.get("reports:wfdb.zip").getvalue())).extractall(tmp_path)
    assert "(HIC" in wfdb.rdann(str(tmp_path / "recording"), "atr").aux_note
    entries = json.loads(reviewer.get("reports:fhir.json").getvalue())["entry"]
    codes = [entry["resource"].get("code", {}) for entry in entries]
    assert [code["coding"][0]["code"] for code in codes if code.get("text") == HICCUP.title] == [
        "hiccup"
    ]


def test_a_reviewer_can_reject_and_add_it(reviewer):
    (found,) = reviewer.get("strip", start_s=0, end_s=30).json()["episodes"]
    reviewer.correct(
        "reject_episode", label="hiccup", start_s=found["start_s"], end_s=found["end_s"]
    )
    assert reviewer.summary()["findings"] == []
    reviewer.correct("add_episode", label="hiccup", start_s=40, end_s=50)
    assert [finding["example"]["start_s"] for finding in reviewer.summary()["findings"]] == [40]
