"""The times of uploaded files and of paper diaries."""

from datetime import UTC, datetime

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from ambeat_server.clinic.patients import patient_save
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.source import StoredSource
from ambeat_server.recordings.symptoms import symptom_move
from ambeat_server.results.selectors import summary_load
from ambeat_server.studies.orders import Order, study_order
from tests.support.jobs import run_jobs
from tests.support.reviewing import Reviewer, analysed, fresh, mark_symptom
from tests.support.studies import order, signal, timeline_of

UNDATED = "time_s,ecg_mv\n" + "".join(
    f"{i / 130:.5f},{mv:.3f}\n" for i, mv in enumerate(signal().ecg_mv)
)
NINE = datetime.fromisoformat("2026-03-10T09:00")


def imported_file(client, patient, **answers):
    files = [SimpleUploadedFile("night.csv", UNDATED.encode())]
    url = client.post(f"/patients/{patient.pk}/uploads/", {"files": files}).url
    run_jobs()
    assert client.post(url, {"accept": "", **answers}).status_code == 302
    run_jobs()
    return url, patient.recordings.get(imported=True)


def test_an_undated_file_is_given_a_start_and_keeps_its_signal_and_corrections(
    patient, clinician, signed_in
):
    client = signed_in(clinician)
    url, recording = imported_file(client, patient)
    assert "night.csv" in client.get("/worklist/").text
    reviewer = Reviewer(client, recording)
    reviewer.correct("relabel_beat", time_s=reviewer.beat_near(9), label="V")
    before_mv = StoredSource(recording).window(0, 40).recording.ecg_mv
    assert "in the future" in client.post(url, {"date": "", "start": "2099-01-01T00:00"}).text
    client.post(url, {"date": "", "start": "2026-03-10T09:00"})
    run_jobs()
    summary = summary_load(recording := fresh(recording))
    assert (summary["start"], summary["beat_counts"]["V"]) == ("2026-03-10T09:00:00+01:00", 1)
    assert StoredSource(recording).window(0, 40).recording.ecg_mv.tobytes() == before_mv.tobytes()


def test_an_undated_file_answers_an_order_which_outlasts_its_removal(patient, clinician, signed_in):
    study, client = order(patient), signed_in(clinician)
    url, recording = imported_file(client, patient, begins_study="on")
    assert (timeline_of(study), patient.recordings.count()) == (recording, 1)
    client.post(url, {"withdraw": ""})
    assert (timeline_of(study).is_timeline, study.is_open) == (True, True)
    _, part = imported_file(client, patient, begins_study="on", start="2026-03-10T09:00")
    assert (timeline_of(study).start_ns, study.timeline.parts.get()) == (part.start_ns, part)
    assert timeline_of(study).result.state == "final"


def test_a_new_zone_moves_only_what_was_read_off_the_patients_clock(
    patient, clinician, admin, signed_in
):
    start = NINE.replace(day=1, tzinfo=patient.zone)
    study = study_order(patient=patient, order=Order("AF?"), days=1, start=start, by=clinician)
    recording_import(patient=patient, signal=signal(), start=NINE.replace(day=1, minute=5))
    local = recording_import(patient=patient, signal=signal(), start=NINE)
    zoned = recording_import(
        patient=patient, signal=signal(), start=NINE.replace(day=20, tzinfo=UTC)
    )
    line = {"at": "2026-03-10T09:00", "kind": "dizziness"}
    signed_in(clinician).post(reverse("review:diary", args=[patient.pk]), line)
    run_jobs()
    patient.time_zone = "America/New_York"
    patient_save(patient=patient, care_team=[clinician], by=admin)
    run_jobs()
    summaries = [summary_load(fresh(each)) for each in (study.timeline, local, zoned)]
    assert [each["start"][8:16] for each in summaries] == ["01T09:00", "10T09:00", "20T05:00"]
    assert [each["time_s"] for each in summaries[1]["symptoms"]] == [0]
    assert StoredSource(fresh(study.timeline)).window(301, 339).recording.ecg_mv.std() > 0


def test_a_paper_diary_and_a_symptom_dated_out_both_bring_a_signed_report_back(
    patient, clinician, signed_in
):
    recording, client = analysed(patient, 30), signed_in(clinician)
    mark_symptom(recording, 10)
    run_jobs()
    reviewer, url = Reviewer(client, recording), reverse("review:diary", args=[patient.pk])

    def is_listed():
        run_jobs()
        return "Changed since signing" in client.get("/worklist/").text

    reviewer.sign()
    assert not is_listed()
    marked = patient.symptoms.get()
    symptom_move(marked, marked.at_ns - 3600 * 10**9)
    assert is_listed()
    reviewer.sign()
    assert not is_listed()

    line = {"at": "2026-03-10T09:00", "kind": "palpitations", "minutes": 2, "note": "=1+1"}
    assert [client.post(url, line).status_code for _ in range(2)] == [302, 302]
    assert is_listed()
    (symptom,) = reviewer.summary()["symptoms"]
    assert symptom["note"] == "Lasted about 2 min. =1+1 (Paper diary.)"
    assert client.post(url, {"remove": marked.pk}).status_code == 404
    client.post(url, {"remove": patient.symptoms.get(entered_by=clinician).pk})
    assert list(patient.symptoms.all()) == [marked]
