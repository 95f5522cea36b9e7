"""Every table, chart and count says what the findings say."""

import re
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambeat import Span
from ambeat.findings import KINDS, Urgency
from ambeat.pipeline import apply_corrections
from ambeat.report import (
    draft_narrative,
    finding_lanes,
    overview_facts,
    report_tables,
    summarize,
    trend,
)
from tests.support.analyses import analysis_of, steady_beats

# An hour and a day both end 300 s in.
START = datetime(2026, 3, 1, 23, 55, tzinfo=UTC)
HEART_LABELS = [label for label, kind in KINDS.items() if kind.is_of_heart]
COLUMNS = {"pauses": ("pause", "flat"), "v_runs": ("v_run", "vt", "flutter")}


def cells(summary, key, name):
    (table,) = (table for table in report_tables(summary) if table.key == key)
    return [row[table.header.index(name)] for row in table.rows]


def test_asystole_and_flutter_are_in_the_hourly_table():
    beat_s = steady_beats((310, 60))
    flutter = [Span(100, 120, "flutter")]
    summary = summarize(analysis_of(beat_s[beat_s < 290], 340, spans=flutter, start=START))
    assert [finding["label"] for finding in summary["findings"]] == ["flutter", "flat"]
    assert (cells(summary, "hourly", "Pauses")[0], cells(summary, "hourly", "V runs")[0]) == (
        "1",
        "1",
    )
    assert cells(summary, "hourly", "Findings")[0] == "V flutter or VF?, Flat: asystole?"


def test_an_hour_of_nothing_but_flat_line_still_counts_it():
    summary = summarize(analysis_of(np.array([0.0]), 200, start=START))
    assert summary["analysable_s"] == 0
    assert cells(summary, "hourly", "Pauses") == ["1"]


@st.composite
def any_analysis(draw):
    beat_s = steady_beats((600, 70))
    for start_s in draw(st.lists(st.floats(0, 590), max_size=3)):
        beat_s = beat_s[(beat_s < start_s) | (beat_s > start_s + draw(st.floats(2, 60)))]
    runs = draw(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 9)), max_size=3))
    labels = {first + step: "V" for first, length in runs for step in range(length)}
    verdicts = [
        {"kind": kind, "start_s": start_s, "end_s": min(start_s + length_s, 600), "label": label}
        for kind, start_s, length_s, label in draw(
            st.lists(
                st.tuples(
                    st.sampled_from(["add_episode", "add_episode", "reject_episode", "mark_noise"]),
                    st.floats(0, 599),
                    st.floats(0.5, 200),
                    st.sampled_from(HEART_LABELS),
                ),
                max_size=8,
            )
        )
    ]
    analysis = analysis_of(beat_s, 600, labels=labels, start=START)
    episodes = analysis.all_episodes
    chances = draw(st.lists(st.sampled_from([0.3, 0.6, 0.95]), min_size=1, max_size=4))
    is_of_heart = [kind.is_of_heart for kind in episodes.kinds]
    confidence = np.where(is_of_heart, np.resize(chances, len(episodes)), np.nan)
    if draw(st.booleans()):
        return replace(analysis, all_episodes=replace(episodes, confidence=confidence))
    return apply_corrections(analysis, verdicts)


@given(any_analysis())
def test_every_count_agrees_with_the_findings(analysis):
    summary, chart = summarize(analysis), trend(analysis, bins=50)
    found = Counter(
        {f["label"]: f["count"] for f in summary["findings"] if f["label"] in HEART_LABELS}
    )
    assert found == Counter(span.label for span in analysis.episodes if span.label in HEART_LABELS)
    totals = {key: sum(found[label] for label in labels) for key, labels in COLUMNS.items()}
    for rows in (summary["hourly"], summary["daily"], summary["activities"]):
        assert sum((Counter(row["episodes"]) for row in rows), Counter()) == found
        assert {key: sum(row[key] for row in rows) for key in COLUMNS} == totals
    assert {key: sum(chart[key]) for key in COLUMNS} == totals
    for key, name in (("pauses", "Pauses"), ("v_runs", "V runs")):
        assert sum(int(n) for n in cells(summary, "hourly", name) if n.isdigit()) == totals[key]
    facts = dict(overview_facts(summary)[1].facts)
    assert facts["Pauses from 2.5 s"] == str(totals["pauses"]) or not summary["beats"]
    assert summary["ventricular"]["runs"] == totals["v_runs"]

    lanes = finding_lanes(analysis, summary)
    assert Counter(span.label for lane in lanes for span in lane.episodes.spans()) == found
    for kind in (KINDS[label] for label in found if KINDS[label].urgency is Urgency.URGENT):
        assert kind.short_title in " ".join(cells(summary, "hourly", "Findings"))
        assert kind.short_title in [lane.title for lane in lanes]

    for rates in (chart, *summary["hourly"]) if summary["min_hr_bpm"] else ():
        for key in ("min_hr_bpm", "mean_hr_bpm", "max_hr_bpm"):
            known = [rate for rate in np.atleast_1d(rates[key]) if rate is not None]
            assert all(summary["min_hr_bpm"] <= x <= summary["max_hr_bpm"] for x in known)


DENIALS = {
    "No atrial fibrillation or flutter": ("af", "atrial_flutter"),
    "No ventricular runs": ("v_run", "vt", "flutter", "idioventricular"),
    "No second- or third-degree": ("av_block", "wenckebach"),
    "None of 2.5 s or more": ("pause", "flat", "no_heartbeat"),
}


@given(any_analysis(), st.floats(0, 600))
def test_the_narrative_agrees_with_the_tables_and_states_no_doubt_as_fact(analysis, symptom_s):
    summary = summarize(analysis, symptoms=[{"time_s": symptom_s, "kind": "dizziness"}])
    text = draft_narrative(summary)
    facts = {(s.title, name): value for s in overview_facts(summary) for name, value in s.facts}
    for pattern, fact in (
        (r"Mean rate (\d+ bpm)", ("Heart rate", "Mean")),
        (r"AF burden (\S+%)", ("Heart rate", "AF burden")),
        (r"Longest RR (\S+ s)", ("Heart rate", "Longest RR")),
        (r"Ventricular ectopic beats: (\S+ \(.*?\))", ("Ventricular ectopy", "Beats")),
        (r"Median PR (\d+ ms)", ("Median intervals", "PR")),
    ):
        assert set(re.findall(pattern, text)) <= {facts[fact]}
    for low, high in re.findall(r"range (\d+) to (\d+)", text):
        assert facts["Heart rate", "Minimum"].startswith(f"{low} bpm")
        assert facts["Heart rate", "Maximum"].startswith(f"{high} bpm")

    counted = Counter(span.label for span in analysis.episodes)
    seen = {span.label for span in (*analysis.episodes, *analysis.doubtful)}
    for denial, labels in DENIALS.items():
        assert denial not in text or seen.isdisjoint(labels)
    table = analysis.episode_table
    for kind in (KINDS[label] for label in HEART_LABELS if label != "noted"):
        title = re.escape(kind.title)
        if re.search("couplet|geminy", kind.label):
            continue
        stated = re.findall(rf"(?:: |\. )(?:Possible )?(?i:{title}): (\d+) episode", text)
        assert stated == ([str(counted[kind.label])] if counted[kind.label] else [])
        own = table.of_kind(kind)
        is_sure = ((own.review != 0) | ~(own.confidence < 0.8)).any()
        if not is_sure and "possible" not in kind.title.lower():
            assert not re.search(rf"(: |\. |with )(?i:{title})\b(?! beats|s:)", text)
    for span in analysis.doubtful:
        title = re.escape(KINDS[span.label].title)
        assert re.search(f"Doubtful, and not counted: .*(?i:{title})", text)
