from datetime import UTC, date, datetime
from unittest import mock

import numpy as np
import pytest

from ambeat import report
from ambeat.simulate import Event, simulate
from ambeat_server.clinic.hooks import patient_settings_changed
from ambeat_server.recordings.importing import recording_import
from ambeat_server.recordings.models import Recording, nanoseconds_of
from ambeat_server.results.analysis_files import analysis_read
from ambeat_server.results.hooks import corrections_of
from ambeat_server.results.selectors import days_of, strip_load, summary_load
from ambeat_server.results.services import recording_reanalyse
from ambeat_server.results.summaries import summary_rebuild
from tests.support.jobs import run_jobs

# A minute before midnight in Berlin.
START = datetime(2026, 7, 1, 21, 59, tzinfo=UTC)
SIGNAL = simulate(180, seed=4, start=START, script=[Event("pause", 100, 4)])
NOISE = {"kind": "mark_noise", "start_s": 90.0, "end_s": 120.0}


def fresh():
    return Recording.objects.get()


@pytest.fixture
def corrections(patient):
    made = []
    recording_import(patient=patient, signal=SIGNAL)
    with mock.patch.object(corrections_of, "receiver", side_effect=lambda _: list(made)):
        run_jobs()
        yield made


def pauses(patient):
    return [day["pauses"] for day in days_of(patient.pk)]


def test_corrections_reach_the_rows_and_survive_reanalysis(patient, corrections):
    assert (pauses(patient), fresh().result.headline) == ([0, 1], "Pause")
    corrections.append(NOISE)
    summary_rebuild(fresh())
    assert pauses(patient) == [0, 0]
    recording_reanalyse(recording=fresh(), by=None)
    run_jobs()
    assert (pauses(patient), summary_load(fresh())["corrections"]) == ([0, 0], 1)
    assert "Pause" not in fresh().result.headline
    assert analysis_read(fresh().result, []).corrections == 0


def test_a_slow_summary_does_not_overwrite_a_later_correction(patient, corrections):
    summarize = report.summarize

    def overtaken(*arguments, **options):
        if not corrections:
            corrections.append(NOISE)
            summary_rebuild(fresh())
        return summarize(*arguments, **options)

    with mock.patch.object(report, "summarize", overtaken):
        summary_rebuild(fresh())
    assert pauses(patient) == [0, 0]


def test_the_reports_strips_are_cleaned_and_marked_by_a_job(corrections):
    choice = summary_load(fresh())["strips"][0]
    with mock.patch.object(report, "read_strip", side_effect=AssertionError("not prepared")):
        strips = [
            strip_load(fresh(), choice["start_s"], choice["end_s"], method=method)
            for method in ("swt", "pca")
        ]
    assert strips[0]["clean_mv"] != strips[1]["clean_mv"]
    assert all(strips[0]["marks"][wave] for wave in ("p_peak_s", "r_peak_s", "t_peak_s"))
    assert len(strip_load(fresh(), 3, 5)["raw_mv"]) == 260


def test_days_join_recordings_and_follow_the_patients_zone(patient, corrections):
    recording_import(patient=patient, signal=simulate(60, hr_bpm=100, start=START.replace(hour=9)))
    patient.symptoms.create(at_ns=nanoseconds_of(START))
    run_jobs()
    first, second = days_of(patient.pk)
    assert (first["date"], first["wear_s"], first["symptoms"]) == (date(2026, 7, 1), 120, 1)
    assert (second["wear_s"], second["symptoms"]) == (120, 0)
    assert np.isclose(first["mean_hr_bpm"], 84, atol=6)
    patient.time_zone = "UTC"
    patient.save()
    patient_settings_changed(patient)
    run_jobs()
    assert [day["wear_s"] for day in days_of(patient.pk)] == [240]
