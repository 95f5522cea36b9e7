"""Corrections of many things at once, and the newer kinds, through the viewer's routes."""

import json
import zipfile
from io import BytesIO

import pytest
import wfdb
from pypdf import PdfReader

from ambeat.report import draft_narrative
from ambeat_server.corrections.models import Correction
from ambeat_server.results import summaries
from tests.support.jobs import run_jobs
from tests.support.reviewing import fresh
from tests.support.world import script_of


def grid(reviewer, group, **query):
    return reviewer.get("grid", group=group, **query).json()


def spans_of(tiles):
    return [[tile["start_s"], tile["end_s"]] for tile in tiles]


def judge_rest(reviewer, correction, group, count, spared_s=()):
    rest = {"group": group, "count": count, "spared_s": list(spared_s)}
    return reviewer.post("correct", correction=correction, rest=rest)


def test_the_rest_are_those_with_no_verdict_and_alerts_follow_one_undo(
    reviewer, patient, mailoutbox
):
    page = grid(reviewer, "pause")
    longest, _ = page["tiles"]
    assert (longest["text"], page["undecided"], page["of"]) == ("4.5 s", 2, "episodes")
    held = grid(reviewer, "pause", held=longest["key"], order="time")["tiles"]
    assert ["signal" in tile for tile in held] == [True, False]
    assert grid(reviewer, "doubtful-pause")["tiles"] == []

    reject = {"kind": "reject_episodes", "label": "pause"}
    assert judge_rest(reviewer, reject, "pause", 3).status_code == 409
    for rest in (7, {"group": "pause"}, {"group": "pause", "count": 2, "spared_s": ["x"]}):
        assert reviewer.post("correct", correction=reject, rest=rest).status_code == 400
    assert "Rejected 2: Pause" in judge_rest(reviewer, reject, "pause", 2).json()["detail"]
    assert (patient.alerts.get().verdict, Correction.objects.count()) == ("rejected", 1)
    reviewer.post("undo")
    assert (patient.alerts.get().is_open, patient.alerts.get().count) == (True, 2)

    block = {"kind": "rename_episodes", "label": "pause", "to_label": "av_block", "reason": "2:1"}
    judge_rest(reviewer, block, "pause", 1, [longest["start_s"]])
    assert (patient.alerts.get().count, reviewer.summary()["findings"][0]["by_grade"]) == (
        1,
        {"2:1": 1},
    )
    judge_rest(reviewer, block, "pause", 1)
    alert = patient.alerts.get()
    assert (alert.detail[:31], alert.is_open) == ("Relabelled as Advanced AV block", True)
    assert (len(mailoutbox), judge_rest(reviewer, block, "pause", 0).status_code) == (1, 400)


def test_a_selection_of_intervals_leads_to_its_beats_which_take_a_label(reviewer):
    plots = reviewer.get("intervals").json()
    beats = reviewer.summary()["beats"]
    assert sum(map(sum, plots["histogram"])) == plots["count"] == beats - 2, "none spans the gap"
    assert sum(count for _, _, count, _ in plots["tachogram"]) == plots["count"]
    assert grid(reviewer, "rr-0-120-3000-0-0-0")["count"] == 2
    assert grid(reviewer, "rr-60-120-3000-0-0-0")["count"] == 1
    early_then_late = "rr-0-120-0-680-900-2000"
    assert grid(reviewer, early_then_late)["beat_label"] == "V"

    run_s = [grid(reviewer, "v_beat", order="time")["tiles"][at]["start_s"] for at in (0, 2)]
    reviewer.correct("confirm_episodes", label="v_trigeminy", spans_s=[run_s])
    answer = judge_rest(reviewer, {"kind": "relabel_beats", "label": "F"}, early_then_late, 3)
    assert (
        answer.json()["warning"]
        == "It took away what was confirmed: Ventricular trigeminy, 1 episode."
    )
    assert reviewer.summary()["beat_counts"]["F"] == 3


def test_own_words_and_a_measured_qt_reach_the_report_and_every_export(
    reviewer, clinician, tmp_path
):
    words, beat_s = "Delta wave <b>& Ω", reviewer.beat_near(60)
    reviewer.correct("add_episode", label="noted", start_s=55, end_s=62, text=words)
    missed = reviewer.correct("measure_qt", start_s=beat_s + 0.2, end_s=beat_s + 0.6)
    assert missed.json()["warning"].startswith("It had no effect")
    reviewer.correct("measure_qt", start_s=beat_s - 0.04, end_s=beat_s + 0.433)

    page = reviewer.report()
    summary = page.context["summary"]
    assert summary["intervals"]["qt_ms"] == pytest.approx(473, abs=10)
    assert (words in draft_narrative(summary), "are 473 and" in draft_narrative(summary)) == (
        True,
        True,
    )
    assert ("Delta wave &lt;b&gt;&amp; Ω" in page.text, words in page.text) == (True, False)
    assert words in [strip["title"] for strip in summary["strips"]]
    assert words not in reviewer.get("panel").text

    def export(name):
        return reviewer.get(f"reports:{name}").getvalue()

    front = PdfReader(BytesIO(export("draft_pdf"))).pages[0].extract_text()
    assert (words in front, "473 and" in front) == (True, True)
    assert f"noted: {words}".encode() in export("ecg.edf")
    zipfile.ZipFile(BytesIO(export("wfdb.zip"))).extractall(tmp_path)
    assert any(
        "Delta wave" in note for note in wfdb.rdann(str(tmp_path / "recording"), "atr").aux_note
    )
    resources = [entry["resource"] for entry in json.loads(export("fhir.json"))["entry"]]
    by_code = {each["code"]["coding"][-1]["code"]: each for each in resources if "code" in each}
    assert words in by_code["noted"]["note"][0]["text"]
    assert by_code["measured_qt_ms"]["valueQuantity"]["value"] == 473
    listed = (
        script_of(clinician).get(f"/api/v1/recordings/{reviewer.recording.pk}/episodes/").json()
    )
    assert words in [each["reason"] for each in listed["results"]]


def test_a_long_recordings_counts_are_exact_at_once_and_its_summary_follows(
    reviewer, recording, patient, monkeypatch
):
    def counts():
        panel = reviewer.get("panel").context
        groups = {group.key: group.count for group in panel["groups"]}
        return panel["is_summarised"], groups, panel["beat_counts"]

    monkeypatch.setattr(summaries, "LONG_FROM_BEATS", 0)
    monkeypatch.setattr("ambeat_server.results.jobs.strips_prepare", lambda recording_id: None)
    longest, other = spans_of(grid(reviewer, "pause")["tiles"])
    reviewer.correct("reject_episodes", label="pause", spans_s=[longest])
    reviewer.correct("relabel_range", start_s=55, end_s=60, label="S")
    is_summarised, *at_once = counts()
    assert (is_summarised, at_once[0]["pause"], at_once[0]["s_run"]) == (False, 1, 1)
    assert fresh(recording).result.summary_file == recording.result.summary_file
    run_jobs()
    assert (counts(), patient.alerts.get().count) == ((True, *at_once), 1)

    stored = reviewer.get("overview").json()["trend"]
    assert stored == reviewer.get("overview", start_s=1e-9).json()["trend"]
    assert sum(stored["s_beats"]) == at_once[1]["S"]

    # Whoever reads the report never gets one that trails, even with as many corrections as before.
    reviewer.post("undo")
    reviewer.correct("reject_episodes", label="pause", spans_s=[other])
    assert [each["label"] for each in reviewer.summary()["findings"]] == ["v_beat"]
    assert patient.alerts.get().verdict == "rejected"
