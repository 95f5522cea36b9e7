"""A doubtful episode is listed for review, and counts nowhere until someone confirms it."""

import numpy as np

from ambeat import Analysis
from ambeat.findings import Urgency
from ambeat.pipeline import apply_corrections
from ambeat.report import doubtful_text, episode_urgency, summarize
from tests.support.analyses import analysis_of, episodes_named, steady_beats

BEAT_S = steady_beats((30, 60), (5, 180), (30, 60))
IN_RUN = np.isin(np.arange(len(BEAT_S)), range(31, 45))


def with_run(percent):
    columns = {"chance": np.where(IN_RUN, percent, 100).astype(np.uint8), "is_suspected": IN_RUN}
    labels = dict.fromkeys(np.flatnonzero(IN_RUN), "Q")
    return Analysis.from_bytes(analysis_of(BEAT_S, 65, labels=labels, columns=columns).to_bytes())


def test_a_doubtful_run_is_listed_with_its_reason_but_is_in_no_figure():
    analysis = with_run(30)
    summary, (run,) = summarize(analysis), analysis.doubtful
    assert (run.label, analysis.episodes) == ("v_run", [])
    assert (summary["ventricular"]["runs"], summary["hourly"][0]["v_runs"]) == (0, 0)
    assert "(uncertain: the evidence is weak)" in summary["doubtful"][0]["text"]
    assert doubtful_text(summary) == "Doubtful, and not counted: Ventricular run (1)."
    assert episode_urgency(analysis, analysis.all_episodes) == [Urgency.ROUTINE]


def test_confirming_it_makes_it_count_and_its_beats_ventricular():
    (run,) = (analysis := with_run(30)).doubtful
    verdict = {
        "kind": "confirm_episode",
        "start_s": run.start_s,
        "end_s": run.end_s,
        "label": "v_run",
    }
    summary = summarize(apply_corrections(analysis, [verdict]))
    assert (summary["urgency"], summary["doubtful"]) == ("urgent", [])
    assert (summary["ventricular"]["runs"], summary["beat_counts"]["V"]) == (1, 14)


def test_only_noise_puts_a_pause_in_doubt_and_then_it_is_no_interval():
    beat_s = np.delete(steady_beats((60, 60)), [30, 31, 32])
    columns = {"silence_chance": np.where(np.arange(57) == 30, 2, 100).astype(np.uint8)}
    analysis = analysis_of(beat_s, 60, columns=columns, noisy=True)
    assert (episodes_named(analysis, "pause"), np.nanmax(analysis.rr_s)) == ([], 1)
    assert summarize(analysis)["doubtful"][0]["example"]["doubt"] == "beats may have been missed"
    assert episodes_named(analysis_of(beat_s, 60, columns=columns), "pause") == [(29.5, 33.5)]


def test_a_run_in_noise_is_less_sure_if_it_keeps_time_with_the_steps():
    def run_at(steps_a_minute):
        columns = {"chance": np.where(IN_RUN, 88, 100).astype(np.uint8)}
        labels = dict.fromkeys(np.flatnonzero(IN_RUN), "V")
        analysis = analysis_of(BEAT_S, 65, labels=labels, columns=columns, noisy=True)
        analysis.timeline.steps[:] = steps_a_minute / 30
        summary = summarize(apply_corrections(analysis, [{"kind": "delete_beat", "time_s": 2.5}]))
        (run,) = (each for each in summary["findings"] if each["label"] == "v_run")
        return run["example"]

    in_step, out_of_step = run_at(180), run_at(160)
    in_odds, out_odds = (e["confidence"] / (1 - e["confidence"]) for e in (in_step, out_of_step))
    assert in_odds < 0.4 * out_odds
    assert in_step["doubt"] == "it keeps time with the steps"
