"""Real recordings through virtual belt, bleak, recorder, HTTP, PostgreSQL, Redis and Celery."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

import ambeat
from tests.support.browser import needs_chromium, sign_in
from tests.support.clinic import running_clinic
from tests.support.movement import ACTIVITIES, belt_recording
from tests.support.needs import needs_data
from tests.support.phone import counts_of, stored_segments
from tests.support.pictures import picture
from tests.support.services import needs_postgres, needs_redis
from training.datasets import DATA_DIR, read_labelled
from training.scoring import tally_events

pytestmark = [
    needs_chromium,
    needs_postgres,
    needs_redis,
    needs_data("devices", "mitdb", "belt_activity"),
]


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with running_clinic(tmp_path_factory.mktemp("clinic"), postgres=True) as running:
        yield running


def wear(clinic, person, home, source, *options):
    """Stream a file, check that the server holds what the belt sent, and return both."""
    command = [
        sys.executable,
        "-m",
        "ambeat_mobile",
        "record",
        f"--server={clinic.url}",
        f"--home={home}",
    ]
    command += [f"--code={person.code}", f"--virtual={source}", "--speed=1e6", f"--sent={home}.npz"]
    phone = subprocess.run([*command, *options], capture_output=True, text=True, timeout=600)
    assert phone.returncode == 0, phone.stderr
    recording_id, sent = json.loads(phone.stdout)["recording"], dict(np.load(f"{home}.npz"))
    clinic.wait_until_idle()
    stored = stored_segments(clinic, recording_id)
    assert np.array_equal(counts_of(stored["ecg"]), sent["ecg_uv"])
    if len(sent["acc_mg"]):
        assert np.array_equal(counts_of(stored["acc"]), sent["acc_mg"])
    return f"{clinic.url}/recordings/{recording_id}", sent


def open_report(page, clinic, person, url):
    page.context.clear_cookies()
    sign_in(page, clinic.url, person.clinician_email, person.password)
    page.goto(f"{url}/report/")
    expect(page.get_by_text("not reviewed by a clinician").first).to_be_visible()
    page.wait_for_load_state("networkidle")
    return page.request.get(f"{url}/exports/summary.json").json()


def test_a_polar_recording_and_record_119_reach_the_report(clinic, page, tmp_path):
    person = clinic.enrol()
    (polar,) = (DATA_DIR / "devices" / "polar_sensor_logger").glob("*_ECG.txt")
    url, sent = wear(clinic, person, tmp_path / "polar", polar)
    assert np.array_equal(
        sent["ecg_uv"], np.loadtxt(polar, int, delimiter=";", skiprows=1, usecols=3)
    )
    summary = open_report(page, clinic, person, url)
    (own_rate,) = polar.parent.glob("*_HR.txt")
    belts_bpm = np.loadtxt(own_rate, delimiter=";", skiprows=1, usecols=1).mean()
    assert summary["duration_s"] == pytest.approx(ambeat.read(polar).duration_s, abs=0.2)
    assert summary["mean_hr_bpm"] == pytest.approx(belts_bpm, abs=3)
    assert len(sent["acc_mg"]) > 3000
    picture(page, "report-polar")

    polar_url, person = url, clinic.enrol()
    url, _ = wear(clinic, person, tmp_path / "119", DATA_DIR / "mitdb" / "119")
    open_report(page, clinic, person, url)
    expect(page.get_by_text("Ventricular bigeminy").first).to_be_visible()
    picture(page, "report-119")
    beats = csv.DictReader(page.request.get(f"{url}/exports/beats.csv").text().splitlines())
    found_s = np.array([float(beat["time_s"]) for beat in beats])
    tally = tally_events(read_labelled("mitdb", "119").beat_s, found_s)
    assert min(tally.sensitivity, tally.predictivity) >= 99
    assert page.request.get(f"{polar_url}/report/").status == 404


def test_a_calibration_trains_a_model_and_gives_a_movement_timeline(clinic, page, tmp_path):
    parts = [belt_recording("01", "textile", activity).ecg_mv[:30_000] for activity in ACTIVITIES]
    signal = np.concatenate(parts)[:, None]
    wfdb.wrsamp("wearing", 500, ["mV"], ["ecg"], signal, fmt=["16"], write_dir=str(tmp_path))
    starts_s = np.cumsum([0, *map(len, parts)]) / 500
    stretches = [
        {"movement": activity, "start_s": start_s + 1, "end_s": start_s + 26}
        for activity, start_s in zip(ACTIVITIES, starts_s, strict=False)
    ]
    (tmp_path / "stretches.json").write_text(json.dumps(stretches))
    clinic.run("[Movement.objects.get_or_create(key=key) for key in keys]", keys=ACTIVITIES)
    person = clinic.enrol()

    url, _ = wear(
        clinic,
        person,
        tmp_path / "phone",
        tmp_path / "wearing",
        f"--calibration={tmp_path}/stretches.json",
    )

    assert (
        clinic.run("result = ModelVersion.objects.get(is_active=True).validation_kind")
        == "same_wearing"
    )
    open_report(page, clinic, person, url)
    expect(page.get_by_role("row", name="Squats").first).to_be_visible()
    picture(page, "report-calibrated")
    trend = page.request.get(f"{url}/overview/").json()["trend"]
    time_s = trend["start_s"] + trend["step_s"] * np.arange(len(trend["movement"]))
    labels = np.array([str(label).lower() for label in trend["movement"]])
    # Judged only on the part of each movement that the calibration left out.
    shares = [
        np.mean(labels[(time_s > start_s + 28) & (time_s < start_s + 56)] == name)
        for start_s, name in zip(starts_s, ("sitting still", *ACTIVITIES[1:]), strict=False)
    ]
    assert np.mean(shares) > 0.8, shares
