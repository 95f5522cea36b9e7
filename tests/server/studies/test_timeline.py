"""The recordings of a period as one timeline."""

import io
import time
import uuid
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

import ambeat
from ambeat import pipeline
from ambeat.exports import write_edf
from ambeat.source import RecordingSource
from ambeat_server.imports.services import upload_accept, upload_save, upload_withdraw
from ambeat_server.manage.erasure import patient_erase
from ambeat_server.myhealth.archive import archive_write
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import belt_off_spans
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports.exports import EXPORTS
from ambeat_server.results.blocks import run_combine
from ambeat_server.results.models import Result
from ambeat_server.results.selectors import analysis_load
from ambeat_server.studies.models import Study
from ambeat_server.studies.orders import study_stop
from ambeat_server.studies.placing import kept_apart
from tests.support.jobs import run_jobs, run_periodic
from tests.support.people import enrol_phone
from tests.support.reviewing import Reviewer, fresh
from tests.support.studies import PAUSE_S, order, sent, signal, timeline_of, upload_at
from tests.support.uploads import Upload
from tests.support.world import script_of


def pauses_s(timeline):
    return [
        each.start_s for each in analysis_load(fresh(timeline)).episodes if each.label == "pause"
    ]


def near(*times_s):
    return pytest.approx([time_s + PAUSE_S for time_s in times_s], abs=1.5)


def uploaded(study, at_s, recording, by):
    file = io.BytesIO()
    start = study.starts_at + timedelta(seconds=at_s)
    dated = ambeat.Recording(recording.ecg_mv, recording.fs_hz, start=start)
    write_edf(RecordingSource(dated), None, file)
    files = [SimpleUploadedFile("a.edf", file.getvalue())]
    upload, _ = upload_save(patient=study.patient, files=files, by=by)
    run_jobs()
    upload_accept(upload=upload, options={}, by=by)
    run_jobs()
    upload.refresh_from_db()
    return upload


def test_phones_and_a_file_make_one_timeline_one_alert_and_one_report(
    patient, phone, clinician, admin, signed_in, mailoutbox
):
    study = order(patient)
    first = sent(phone, study, 1300, signal(4))
    assert len(mailoutbox) == 1
    sent(enrol_phone(patient), study, 4000, signal(4))
    uploaded(study, 2500, signal(4, fs_hz=500), clinician)
    timeline = timeline_of(study)
    assert pauses_s(timeline) == near(1300, 2500, 4000)
    assert ([alert.count for alert in timeline.alerts.all()], len(mailoutbox)) == ([3], 1)
    assert sorted(timeline.blocks.values_list("index", flat=True)) == [2, 4, 6]

    source = StoredSource(timeline)
    every_block = [pipeline.analyze_block(source, index) for index in range(7)]
    assert run_combine(timeline, every_block).to_bytes() == analysis_load(timeline).to_bytes()

    reviewer = Reviewer(signed_in(clinician), timeline)
    assert reviewer.sign().status_code == 400
    study_stop(study=study, by=clinician)
    run_jobs()
    assert [row.pk for row in reviewer.client.get("/worklist/").context["page"]] == [timeline.pk]
    assert reviewer.sign().status_code == 302
    assert len(phone.get("/api/v1/device/reports/").json()) == 1
    assert enrol_phone(patient).get("/api/v1/device/days/").json() == []

    archive_write(patient, file := io.BytesIO(), with_recordings=True)
    archive = zipfile.ZipFile(file)
    assert str(first.pk) in archive.read("studies.json").decode()
    assert sum(name.endswith("ecg.edf") for name in archive.namelist()) == 3
    patient_erase(patient=patient, by=admin)
    assert (Recording.objects.count(), Study.objects.count()) == (0, 0)


def test_a_late_part_shifts_no_correction_and_brings_a_signed_report_back(
    patient, phone, clinician, signed_in
):
    study = order(patient)
    sent(phone, study, 2000, signal(4))
    study_stop(study=study, by=clinician)
    run_jobs()
    reviewer = Reviewer(signed_in(clinician), timeline_of(study))
    beat_s = reviewer.beat_near(2010)
    reviewer.correct("relabel_beat", time_s=beat_s, label="V")
    assert reviewer.sign().status_code == 302
    analysed = list(study.timeline.blocks.values_list("index", "name"))

    sent(phone, study, 100)
    straddler = sent(phone, study, -10)
    analysis = analysis_load(timeline_of(study))
    assert analysis.beats.time_s[analysis.beats.label == "V"] == pytest.approx([beat_s], abs=1e-3)
    assert analysis.beats.time_s[0] < 102
    assert set(analysed) < set(study.timeline.blocks.values_list("index", "name"))
    assert "Changed since signing" in reviewer.client.get("/worklist/").text
    run_periodic("studies.advance")
    assert list(kept_apart(study)) == [straddler]


def test_a_recording_across_the_start_joins_whole_and_nobody_is_told_twice(
    patient, phone, mailoutbox
):
    study = order(patient)
    sent(phone, study, 700, signal(4))
    straddler = sent(phone, study, -35, signal(9))
    told, alerts = len(mailoutbox), set(patient.alerts.all())
    run_periodic("studies.advance")
    timeline = timeline_of(study)
    assert (Recording.objects.get(pk=straddler.pk).timeline, timeline.start_ns) == (
        timeline,
        straddler.start_ns,
    )
    assert pauses_s(timeline) == near(0, 735)
    assert (len(mailoutbox), set(timeline.alerts.all())) == (told, alerts)
    assert sorted(alert.start_s for alert in timeline.alerts.all()) == near(0, 735)
    assert [alert.count for alert in timeline.alerts.all() if alert.is_open] == [2]
    assert Study.objects.get() == study


def test_an_order_takes_in_a_running_recording_which_goes_on_alerting(patient, phone, mailoutbox):
    script = signal(4, duration_s=90)
    upload = Upload(phone, script, start_ns=time.time_ns() - 60 * 10**9).stream([0])
    run_jobs()
    study = order(patient, ago_s=600)
    upload.stream([1])
    run_jobs()
    assert ([alert.count for alert in study.timeline.alerts.all()], len(mailoutbox)) == ([1], 1)
    upload_at(phone, study, 1900, signal(9)).stream([0, 1])
    run_jobs(lanes=["live"])
    assert len(mailoutbox) == 2


def test_an_overlap_counts_once_and_a_seam_makes_no_pause(patient, phone):
    study = order(patient)
    first = upload_at(phone, study, 100).whole()
    second = upload_at(phone, study, 120.37, signal(duration_s=60)).whole()
    off = {"source": "said", "start_ns": second.start_ns}
    second.call("PUT", f"recordings/{second.id}/belt-off/{uuid.uuid4()}/", off)
    run_jobs()
    timeline = timeline_of(study)
    analysis, source = analysis_load(timeline), StoredSource(timeline)
    own_mv = StoredSource(Recording.objects.get(pk=first.id)).window(0, 40).recording.ecg_mv
    np.testing.assert_allclose(source.window(100, 140).recording.ecg_mv, own_mv, atol=1e-6)
    assert [(e.start_s, e.end_s) for e in analysis.episodes if e.label == "gap"][1:] == [
        (140, 140.5)
    ]
    assert np.isnan(analysis.rr_s[np.searchsorted(analysis.beats.time_s, 140)])
    assert not patient.alerts.exists()
    (span,) = belt_off_spans(timeline)
    assert (span.start_s, span.end_s) == pytest.approx((140, 180.37), abs=0.01)


def test_a_removed_file_takes_its_alert_and_corrections_and_leaves_the_rest(
    patient, phone, clinician, signed_in
):
    study = order(patient)
    sent(phone, study, 100)
    upload = uploaded(study, 1500, signal(4), clinician)
    reviewer = Reviewer(signed_in(clinician), timeline_of(study))
    reviewer.correct("relabel_beat", time_s=reviewer.beat_near(110), label="V")
    sent(phone, study, 2500, signal(4))
    found = analysis_load(timeline_of(study)).episodes
    spans_s = [[each.start_s, each.end_s] for each in found if each.label == "pause"]
    reviewer.correct("confirm_episodes", spans_s=spans_s, label="pause")
    reviewer.correct("add_episode", start_s=1502, end_s=1512, label="af")

    upload_withdraw(upload=upload, by=clinician)
    run_jobs()
    timeline = timeline_of(study)
    analysis = analysis_load(timeline)
    assert (pauses_s(timeline), patient.alerts.get().count) == (near(2500), 1)
    assert (analysis.corrections, timeline.result.headline.count("fibrillation")) == (2, 0)
    assert not len(analysis.beats.between(150, 2490))
    assert len(analysis.beats.between(2490, 2600))
    assert sorted(timeline.blocks.values_list("index", flat=True)) == [0, 4]


def test_a_parts_id_still_answers_in_its_own_time(patient, phone, clinician, signed_in):
    study = order(patient)
    part = sent(phone, study, 1001.3, signal(4))
    script, base = script_of(clinician), f"/api/v1/recordings/{part.pk}"
    row = script.get(f"{base}/").json()
    assert (row["duration_s"], row["timeline"]) == (40, str(study.timeline_id))
    episodes = script.get(f"{base}/episodes/").json()["results"]
    assert [each["start_s"] for each in episodes if each["label"] == "pause"] == near(0)
    summary, beats = script.get(f"{base}/summary/").json(), script.get(f"{base}/beats/").json()
    assert (summary["duration_s"], summary["beats"]) == (40, beats["count"])
    assert summary["analysable_s"] > 35
    assert script.get(f"{base}/strip/").json()["beat_s"][0] == pytest.approx(
        beats["results"][0]["time_s"], abs=1e-3
    )
    for name in ("overview/", *(f"exports/{name}" for name in EXPORTS)):
        assert script.get(f"{base}/{name}").status_code == 200, name
    assert str(study.timeline_id) in script.get(f"{base}/corrections/").json()["detail"]
    assert script.get("/api/v1/studies/").json()["results"][0]["parts"] == [str(part.pk)]

    onward = signed_in(clinician).get(reverse("review:viewer", args=[part.pk]), {"t": 5}).url
    assert onward == f"/recordings/{study.timeline_id}/?t=1006.30"
    stranger = Upload(phone, signal(), start_ns=study.start_ns)
    stranger.id = study.timeline_id
    assert (stranger.begin().status_code, stranger.finish().status_code) == (404, 404)


def test_another_version_reanalyses_a_timeline_and_tells_nobody(patient, phone, mailoutbox):
    study = order(patient)
    sent(phone, study, 1300, signal(4))
    Result.objects.update(analysis_version=1, screened_version=1)
    run_periodic("results.upkeep")
    timeline = timeline_of(study)
    assert timeline.result.screened_earlier_s == [[1300, 1340]]
    assert (pauses_s(timeline), len(mailoutbox)) == (near(1300), 1)
    assert not timeline.result.is_reanalysing
