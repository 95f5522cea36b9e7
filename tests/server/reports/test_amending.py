"""Amendments say what changed and why, and a withdrawn report says so to every reader."""

import json
import zipfile
from datetime import date
from io import BytesIO

from django.urls import reverse

from ambeat_server.audit.models import AuditEvent
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.models import SignedReport, Withdrawal
from tests.server.reports.test_signing import download, text_of, waits_for_review
from tests.support.jobs import run_jobs
from tests.support.people import enrol_phone, make_user
from tests.support.reviewing import mark_symptom
from tests.support.world import script_of


def test_an_amendment_says_what_changed_and_why(reviewer, patient, recording):
    reviewer.sign("Two pauses.")
    patient.name, patient.birth_date = "Zoë Right", date(1950, 2, 1)
    patient.save()
    assert waits_for_review(reviewer)
    reviewer.correct("mark_noise", start_s=70, end_s=84)
    reviewer.correct(
        "measure_qt", start_s=(qrs_s := reviewer.beat_near(60) - 0.04), end_s=qrs_s + 0.42
    )
    mark_symptom(recording, 46, note="Felt odd")
    run_jobs()
    page = reviewer.report()
    assert page.context["form"]["reason"].value() == (
        "The patient's details were changed. The review was corrected after signing. "
        "The diary of symptoms changed."
    )
    assert "Say why" in reviewer.submit(page, "One pause.", sign="", reason=" ").text
    reviewer.submit(reviewer.report(), "One pause.", sign="", reason="It was <artifact>.")
    assert not waits_for_review(reviewer)
    text = text_of(download(reviewer, SignedReport.objects.get(amendment=1)))
    for expected in (
        "Reason: It was <artifact>.",
        "Name: was “Test Patient”, now “Zoë Right”.",
        "Date of birth: was not given, now 1 Feb 1950.",
        "Pause: 1 episode: 3.2 s",
        "It was: 2 episodes. Longest: 4.5 s",
        "Symptom added: Dizziness: Felt odd",
        "Pauses from 2.5 s from 2 to 1",
        "Caliper QT, QTc from none to 420",
        "The text of the conclusion changed.",
    ):
        assert expected in text


def test_an_undated_report_is_signed_in_the_zone_of_its_page(reviewer, recording):
    Recording.objects.filter(pk=recording.pk).update(start_known=False)
    reviewer.client.post(reviewer.url("reanalyse"))
    run_jobs()
    reviewer.sign()
    report = recording.reports.get()
    when = f"{report.created_at.astimezone(recording.patient.zone):%Y %H:%M %Z}"
    text = text_of(download(reviewer, report))
    assert "Start time unknown" in text
    assert when in text
    assert when in reviewer.report().text


def test_a_withdrawn_report_is_kept_and_is_withdrawn_for_everyone(
    reviewer, patient, recording, clinician, signed_in
):
    phone = enrol_phone(patient)
    Recording.objects.filter(pk=recording.pk).update(device=phone.device)
    patient.account, technician = make_user("patient"), make_user("technician")
    patient.save()
    patient.care_team.add(technician)
    reviewer.sign("First words.")
    reviewer.sign("Second words.")
    last, first = recording.reports.all()
    original = download(reviewer, last)

    def withdraw(report, reason="The <wrong> belt.", client=reviewer.client):
        return client.post(reverse("reports:withdraw", args=[report.pk]), {"reason": reason})

    assert withdraw(last, client=signed_in(technician)).status_code == 404
    for report, reason, refusal in ((last, " ", "Say why"), (first, "Old.", "signed meanwhile")):
        withdraw(report, reason)
        assert refusal in reviewer.report().text
    assert not Withdrawal.objects.exists()
    withdraw(last)
    withdraw(last, "Twice.")
    assert AuditEvent.objects.filter(action="report.withdraw").count() == 2
    assert waits_for_review(reviewer)

    own, script = signed_in(patient.account), script_of(clinician)
    home = own.get(reverse("myhealth:home")).text
    assert (home.count("The &lt;wrong&gt; belt."), "words." in home) == (2, False)
    assert "The signed report is withdrawn" in reviewer.report().text
    assert (
        "Report withdrawn" in reviewer.client.get(reverse("review:patient", args=[patient.pk])).text
    )
    on_phone = phone.get(reverse("api:phone_reports")).json()
    by_script = script.get(reverse("api:reports")).json()["results"]
    assert [row["conclusion"][:10] for row in (*on_phone, *by_script)] == ["WITHDRAWN."] * 4
    assert (on_phone[0]["withdrawn"], by_script[0]["withdrawn_by"]) == (True, clinician.name)
    assert json.loads(reviewer.get("reports:fhir.json").getvalue())["entry"][0]["resource"][
        "status"
    ] == ("entered-in-error")

    marked = download(reviewer, last)
    assert "Reason: The <wrong> belt." in text_of(marked)
    for client, route in (
        (own, "myhealth:report_pdf"),
        (phone, "api:phone_report_pdf"),
        (script, "api:report_pdf"),
    ):
        response = client.get(reverse(route, args=[last.pk]), {"as_signed": ""})
        assert "WITHDRAWN" in response["Content-Disposition"]
        assert b"Withdrawn Holter" in response.getvalue().replace(b"\\040", b" ")
    archive = zipfile.ZipFile(BytesIO(own.get(reverse("myhealth:download")).getvalue()))
    assert sum(name.endswith("WITHDRAWN.pdf") for name in archive.namelist()) == 2
    address = reverse("reports:signed_pdf", args=[last.pk])
    assert reviewer.client.get(address, {"as_signed": ""}).getvalue() == original

    reviewer.sign("Second words.")
    newest = script.get(reverse("api:reports")).json()["results"][0]
    assert (newest["withdrawn_at"], newest["reason"]) == (None, "The last report was withdrawn.")
    assert not waits_for_review(reviewer)
