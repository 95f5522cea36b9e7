"""What one order does to the patient's other studies."""

from unittest import mock

from ambeat_server.recordings.importing import recording_import
from ambeat_server.reports.long_exports import export_request
from ambeat_server.studies.models import DAY_NS, Study
from ambeat_server.studies.orders import Order, order_change, study_stop
from ambeat_server.studies.placing import kept_apart
from ambeat_server.studies.removing import recording_delete
from tests.support.jobs import run_jobs
from tests.support.reviewing import Reviewer
from tests.support.studies import DAY_S, later, order, sent, signal
from tests.support.uploads import Upload


def loose_study(patient, phone):
    with later(hours=-2) as now:
        start_ns = round(now.return_value.timestamp()) * 10**9
    Upload(phone, signal(), start_ns=start_ns).whole()
    run_jobs()
    return patient.studies.get()


def test_gathering_keeps_what_was_written_on_a_recording(patient, phone, clinician):
    written = Order("syncope", medication="Bisoprolol", referrer="Dr One")
    order_change(study=loose_study(patient, phone), order=written, by=clinician)
    study = order(patient, referrer="Dr Two")
    assert patient.studies.get() == study
    texts = study.indication, study.medication, study.referrer
    assert texts == ("Syncope", "Bisoprolol", "Dr Two; Dr One")


def test_an_export_outlasts_the_gathering_of_its_recording(patient, phone, clinician, signed_in):
    recording = loose_study(patient, phone).timeline
    made = export_request(recording=recording, name="ecg.edf", by=clinician)
    run_jobs()
    queued = export_request(recording=recording, name="wfdb.zip", by=clinician)
    order(patient)
    run_jobs()
    client = signed_in(clinician)
    for export in (made, queued):
        assert client.get(f"/exports/{export.pk}/").status_code == 200
        assert len(client.get(f"/exports/{export.pk}/file/").getvalue()) > 1000


def test_a_recording_that_is_about_to_join_is_not_said_to_be_kept_apart(
    patient, phone, clinician, signed_in
):
    recording = loose_study(patient, phone).timeline
    with mock.patch("ambeat_server.studies.orders.recordings_gather"):
        study = order(patient)
    assert kept_apart(study) == []
    reviewer = Reviewer(signed_in(clinician), recording)
    reviewer.correct("relabel_beat", time_s=reviewer.beat_near(9), label="V")
    assert kept_apart(study) == [recording]


def test_a_late_belt_never_moves_a_study_into_the_next(patient, phone, clinician):
    booked = order(patient, days=7, ago_s=-5 * DAY_S)
    study = order(patient, days=7, ago_s=3 * DAY_S)
    assert study.end_ns == booked.start_ns
    sent(phone, study, 2 * DAY_S)
    study.refresh_from_db()
    assert study.end_ns == booked.start_ns
    study_stop(study=booked, by=clinician)
    study.refresh_from_db()
    assert study.end_ns == study.start_ns + 9 * DAY_NS


def test_an_order_whose_file_is_removed_waits_for_the_study_in_progress(patient, clinician):
    undated = recording_import(patient=patient, signal=signal(), start=None)
    Study.objects.filter(timeline=undated).update(ordered_by=clinician, planned_days=1)
    in_progress = order(patient)
    recording_delete(undated, clinician)
    assert patient.studies.exclude(pk=in_progress.pk).get().start_ns == in_progress.end_ns
