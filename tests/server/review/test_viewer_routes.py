import numpy as np
import pytest
from django.utils import timezone

import ambeat
from ambeat.simulate import simulate
from ambeat_server.jobs.models import Job
from ambeat_server.recordings.importing import recording_import
from ambeat_server.results.models import Result
from ambeat_server.review.strips import CLEANING_METHODS
from ambeat_server.storage.files import file_write
from tests.support.jobs import run_jobs
from tests.support.reviewing import EVENTFUL, START, Reviewer, imported, mark_symptom, wearing


def walk(reviewer, group, step=1):
    places, query = [], {}
    while found := reviewer.get("finding", group=group, step=step, **query).json()["finding"]:
        places.append(found)
        query = {"from_s": found["start_s"], "index": found["index"]}
    return places


def test_a_strip_holds_the_stored_samples_and_shows_a_gap_as_a_gap(reviewer):
    strip = reviewer.get("strip", start_s=90, end_s=115, method="network").json()
    raw, clean, artifact = (np.array(strip[f"{n}_mv"], float) for n in ("raw", "clean", "artifact"))
    sent = simulate(120, start=START, script=EVENTFUL).window(90, 115).recording.ecg_mv
    np.testing.assert_allclose(raw, sent, atol=1e-4)
    np.testing.assert_allclose(clean + artifact, raw, atol=2e-4)
    assert np.isnan(raw).sum() == pytest.approx(6 * 130, abs=1)
    beats = zip(strip["beat_s"], strip["rr_ms"], strict=True)
    assert next(rr_ms for time_s, rr_ms in beats if time_s > 100) is None
    assert min(len(strip["marks"][wave]) for wave in ("p_peak_s", "t_peak_s")) > 12


def test_each_cleaning_method_gives_its_own_trace(reviewer):
    strips = [reviewer.get("strip", start_s=5, end_s=15, method=m).json() for m in CLEANING_METHODS]
    assert len({tuple(strip["clean_mv"]) for strip in strips}) == len(CLEANING_METHODS)
    assert reviewer.get("strip", start_s=0, end_s=900).json()["clean_mv"] is None
    assert reviewer.get("strip", start_s=500, end_s=560, method="swt").json()["raw_mv"] == []


def test_a_bad_query_is_refused_by_name(reviewer):
    for route, query, cause in (
        ("strip", {"start_s": 0}, "end_s"),
        ("strip", {"start_s": "nan", "end_s": 5}, "start_s"),
        ("strip", {"start_s": 9, "end_s": 5}, "more than 0"),
        ("strip", {"start_s": 0, "end_s": 900, "method": "swt"}, "at most 120 s"),
        ("strip", {"start_s": 0, "end_s": 5, "method": "strasser"}, "method"),
        ("overview", {"zoom_s": 0}, "zoom_s"),
        ("finding", {"group": "family-99999999999"}, "group"),
        ("finding", {"group": "pause", "step": 7}, "step"),
        ("grid", {"group": "rr-1-2"}, "group"),
        ("grid", {"group": "pause", "order": "size"}, "order"),
    ):
        response = reviewer.get(route, **query)
        assert (response.status_code, cause in response.json()["detail"]) == (400, True), query
    assert reviewer.get("finding", group="unheard_of").json() == {"finding": None}
    assert reviewer.get("intervals", start_s=999).json()["count"] == 0
    for group in ("unheard_of", "rr-90-10-0-0-1-0", "family-999", "q_beat"):
        assert reviewer.get("grid", group=group, at=50).json()["tiles"] == []
    assert reviewer.get("overview", start_s=999, zoom_s=60).json()["trend"] is None


def test_the_overview_places_findings_symptoms_and_gaps(reviewer, recording):
    mark_symptom(recording, 80)
    overview = reviewer.get("overview").json()
    (pauses,) = (lane for lane in overview["findings"] if lane["title"] == "Pause")
    assert [span["start_s"] for span in pauses["spans"]] == pytest.approx([45, 75], abs=1.5)
    assert overview["symptoms"] == [{"time_s": 80, "title": "Dizziness"}]
    assert overview["gaps"] == [pytest.approx({"start_s": 100, "end_s": 106}, abs=0.1)]
    assert sum(overview["trend"]["v_beats"]) == 3
    late = reviewer.get("overview", start_s=60, zoom_s=60).json()
    assert sum(late["trend"]["v_beats"]) == 0


def test_stepping_visits_every_finding_once_in_either_direction(reviewer, recording):
    mark_symptom(recording, 60)
    run_jobs()
    groups = reviewer.get("panel").context["groups"]
    assert [group.key for group in groups][:2] == ["pause", "symptom"]
    for group in groups:
        places = walk(reviewer, group.key)
        assert len(places) == group.count == reviewer.get("grid", group=group.key).json()["count"]
        assert walk(reviewer, group.key, step=-1) == places[::-1]
    pauses_s = [place["end_s"] - place["start_s"] for place in walk(reviewer, "pause")]
    assert pauses_s == pytest.approx([4.5, 3.2], abs=0.05)
    assert [place["title"] for place in walk(reviewer, "all")] == [
        "Pause",
        "Symptom: Dizziness",
        "Pause",
    ]
    after_scrolling = reviewer.get("finding", group="all", from_s=65).json()["finding"]
    assert after_scrolling["start_s"] == pytest.approx(75, abs=1.5)


@pytest.mark.parametrize("group", ["pause", "v_beat"])
def test_no_finding_is_skipped_when_a_correction_removes_the_one_in_view(reviewer, group):
    first, second, *_ = walk(reviewer, group)
    reviewer.correct("mark_noise", start_s=first["start_s"] - 1, end_s=first["end_s"] + 1)
    found = reviewer.get("finding", group=group, from_s=first["start_s"], index=0).json()
    assert found["finding"]["start_s"] == second["start_s"]


def test_a_failed_analysis_says_why_and_keeps_the_raw_ecg(
    signed_in, clinician, patient, monkeypatch
):
    def fail(*arguments, **options):
        raise ambeat.AmbeatError("The signal is <unusable>.")

    reviewer = Reviewer(signed_in(clinician), imported(patient, 20))
    with monkeypatch.context() as patched:
        patched.setattr("ambeat.pipeline.analyze_block", fail)
        run_jobs(may_fail=True)
    pages = [reviewer.get("viewer"), reviewer.get("panel"), reviewer.report()]
    for page in (*pages, reviewer.client.get("/worklist/")):
        assert "The signal is &lt;unusable&gt;." in page.text
    assert len(reviewer.get("strip", start_s=0, end_s=10).json()["raw_mv"]) == 1300
    assert reviewer.get("overview").json()["trend"] is None
    assert reviewer.get("reports:ecg.edf").getvalue().startswith(b"0 ")
    assert reviewer.get("reports:beats.csv").status_code == 302

    reviewer.client.post(reviewer.url("reanalyse"))
    Job.objects.update(due_at=timezone.now())  # a job rests after a failure
    run_jobs()
    assert "failed" not in reviewer.get("viewer").text


def test_a_damaged_analysis_hides_no_ecg_and_can_be_made_again(reviewer, recording):
    damaged = f"{recording.folder}/damaged.ambr"
    file_write(damaged, b"not an analysis")
    Result.objects.update(analysis_file=damaged)
    for route in ("viewer", "panel", "reports:report"):
        assert "or damaged" in reviewer.get(route).text
    strip = reviewer.get("strip", start_s=0, end_s=10, method="network").json()
    assert len(strip["raw_mv"]) == 1300
    reviewer.client.post(reviewer.url("reanalyse"))
    run_jobs()
    assert reviewer.summary()["beat_counts"]["V"] == 3


def test_a_recording_in_progress_is_provisional_and_cannot_be_signed(signed_in, clinician, phone):
    recording, send = wearing(phone.device, 90)
    reviewer = Reviewer(signed_in(clinician), recording)
    for route in ("viewer", "panel", "overview", "families", "reports:report"):
        assert reviewer.get(route).status_code == 200
    assert reviewer.get("strip", start_s=0, end_s=60, method="network").json()["raw_mv"] == []
    send(2)
    run_jobs()
    before = reviewer.get("status").json()
    send()
    after = reviewer.get("status").json()
    assert (before["duration_s"], after["duration_s"]) == pytest.approx((60, 90), abs=0.1)
    assert before["version"] != after["version"]
    assert "Provisional results" in reviewer.report().text
    assert "provisional" in str(reviewer.sign().context["error"])
    assert not recording.reports.exists()


def test_uncalibrated_counts_are_marked_and_get_one_scale(signed_in, clinician, patient):
    counts = 400 * simulate(60, script=[EVENTFUL[3]]).recording.ecg_mv
    signal = ambeat.Recording(counts, 130, calibrated=False)
    reviewer = Reviewer(signed_in(clinician), recording_import(patient=patient, signal=signal))
    run_jobs()
    assert "Amplitude uncalibrated" in reviewer.get("viewer").text
    beating, flat = (reviewer.get("strip", start_s=s, end_s=s + 1.5).json() for s in (10, 46.2))
    assert beating["units_per_mv"] == flat["units_per_mv"] == pytest.approx(550, rel=0.3)
