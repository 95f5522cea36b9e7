"""A summary in sentences, in the order that a cardiologist dictates, for a clinician to edit.

It reads the summary alone, so it cannot disagree with the tables.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ambeat.findings import AF, ATRIAL_FLUTTER, KINDS, NOTED, POOR_SIGNAL, Form, Kind, Tally
from ambeat.findings.atrial import S_ECTOPY, S_RUN, SVT
from ambeat.findings.block import AV_BLOCK, WENCKEBACH
from ambeat.findings.ectopy import EctopyKinds
from ambeat.findings.escape import IDIOVENTRICULAR, JUNCTIONAL, PACED
from ambeat.findings.intervals import FIRST_DEGREE, LONG_QTC, WIDE_QRS
from ambeat.findings.pauses import FLAT, PAUSE, PAUSE_S
from ambeat.findings.rate import BRADYCARDIA, TACHYCARDIA, WIDE_TACHYCARDIA
from ambeat.findings.signal import Q_BEATS
from ambeat.findings.ventricular import V_ECTOPY, V_FLUTTER, V_RUN, VT
from ambeat.findings.wearing import NO_HEARTBEAT
from ambeat.report.activities import EXERTION_NAMES
from ambeat.report.clock import Clock
from ambeat.report.episodes import episode_size_text
from ambeat.report.schema import Ectopy, EpisodeDetail, Finding, Summary
from ambeat.report.wording import (
    ACTIVITY_NAMES,
    UNKNOWN_ACTIVITY,
    count_text,
    duration_text,
    lower_first,
    measured_qt_text,
    monitored_s,
    no_findings_text,
    number_text,
    percent_of,
    percent_text,
    possible_text,
    range_text,
)


def _patterns(ectopy: EctopyKinds) -> tuple[Kind, ...]:
    return ectopy.beats, ectopy.couplet, ectopy.bigeminy, ectopy.trigeminy


_TOPICS = {
    "Rhythm": (BRADYCARDIA, TACHYCARDIA, JUNCTIONAL, PACED, Q_BEATS, POOR_SIGNAL),
    "Conduction": (AV_BLOCK, WENCKEBACH, FIRST_DEGREE, WIDE_QRS, LONG_QTC),
    "Atrial": (AF, ATRIAL_FLUTTER, SVT, S_RUN, *_patterns(S_ECTOPY)),
    "Ventricular": (V_FLUTTER, VT, WIDE_TACHYCARDIA, V_RUN, IDIOVENTRICULAR, *_patterns(V_ECTOPY)),
    "Pauses": (FLAT, PAUSE, NO_HEARTBEAT),
}
_TOPIC_OF = {kind.label: topic for topic, kinds in _TOPICS.items() for kind in kinds}
_OTHER = "Other"
_COUNTED_WITH_BEATS = {kind.label for each in (S_ECTOPY, V_ECTOPY) for kind in _patterns(each)}
# Fewer beats, or less time, than these say nothing of a link to exertion.
_LEAST_BEATS, _LEAST_TIME_S = 10, 120.0
_SAME_EVENT_SHARE = 0.75


def draft_narrative(summary: Summary) -> str:
    """Draft the text of a report.

    An uncertain finding is called possible, and a doubtful one is named as not counted. Neither
    is ever denied.

    Parameters
    ----------
    summary
        As `summarize` gives it.

    Returns
    -------
    str
        One line for each topic: rhythm and rates, conduction, atrial and ventricular arrhythmia,
        pauses, any other findings, symptoms and activity.
    """
    has_beats = bool(summary["beats"])
    topics = {
        "Rhythm": [*_rhythm(summary), *_found(summary, "Rhythm")],
        "Conduction": [*_found(summary, "Conduction"), *_conduction(summary)],
        "Atrial": [
            *_found(summary, "Atrial"),
            *_absent(summary, "No atrial fibrillation or flutter.", AF, ATRIAL_FLUTTER),
            *_ectopy(summary, S_ECTOPY, summary["supraventricular"]),
        ],
        "Ventricular": [
            *_found(summary, "Ventricular"),
            *_absent(summary, "No ventricular runs.", *_TOPICS["Ventricular"][:5]),
            *_ectopy(summary, V_ECTOPY, summary["ventricular"]),
        ],
        "Pauses": [*_found(summary, "Pauses")] or [*_no_pauses(summary)],
        _OTHER: [*_found(summary, _OTHER)],
        "Symptoms": [*_symptoms(summary)],
        "Activity": [*_activity(summary)] if has_beats else [],
    }
    for topic, sentences in topics.items():
        sentences += _doubtful(summary, topic)
    return "\n".join(f"{topic}: {' '.join(each)}" for topic, each in topics.items() if each)


def _rhythm(summary: Summary) -> Iterator[str]:
    if not summary["beats"] and summary["reason"]:
        yield no_findings_text(summary)
    if text := summary["underlying"]["text"]:
        yield text
    if summary["mean_hr_bpm"] is not None:
        share = percent_text(percent_of(summary["analysable_s"], monitored_s(summary)))
        extremes = f", range {text}," if (text := range_text(summary)) else ""
        yield (
            f"Mean rate {number_text(summary['mean_hr_bpm'], 'bpm')}{extremes} over "
            f"{duration_text(summary['analysable_s'])} of analysable signal ({share})."
        )


def _found(summary: Summary, topic: str) -> Iterator[str]:
    for finding in summary["findings"]:
        label = finding["label"]
        if _TOPIC_OF.get(label, _OTHER) != topic or label in _COUNTED_WITH_BEATS:
            continue
        if KINDS[label].form is Form.TOTAL or label == NOTED.label:
            is_signal = label == POOR_SIGNAL.label
            yield finding["text"] if is_signal else f"{finding['title']}: {finding['text']}"
        else:
            yield _episodes(summary, finding)


def _episodes(summary: Summary, finding: Finding) -> str:
    kind, count, example = KINDS[finding["label"]], finding["count"], finding["example"]
    parts = [count_text(count, "episode") + _uncertain_share(finding)]
    if count > 1 and kind.form is Form.RHYTHM:
        parts.append(f"{duration_text(finding['total_s'])} in all")
    if in_af := finding["in_af"]:
        parts.append("during AF" if in_af == count else f"{in_af:,} during AF")
    if count > 1:
        parts += [f"{grade} ({number:,})" for grade, number in finding["by_grade"].items()]
    worst = _worst(summary, example)
    if count > 1:
        is_unsure = example["doubt"] and finding["uncertain"] < count
        worst = f"{finding['superlative']} {worst}{' (uncertain)' if is_unsure else ''}"
    text = f"{_title(finding)}: {', '.join(parts)}{'; ' if count > 1 else ', '}{worst}."
    if kind is AF:
        af = summary["af"]
        rates = range_text(af)
        rates = rates and f"; rate {rates}, mean {number_text(af['mean_hr_bpm'], 'bpm')}"
        text += f" AF burden {percent_text(af['burden_percent'])}{rates}."
    fastest = summary["ventricular"]["fastest_run"]
    if kind is V_RUN and fastest and fastest["label"] == kind.label and fastest != example:
        doubt = " (uncertain)" if fastest["doubt"] else ""
        text += f" Fastest run: {episode_size_text(fastest)}{doubt}."
    return text


def _worst(summary: Summary, example: EpisodeDetail) -> str:
    kind, parts = KINDS[example["label"]], [episode_size_text(example)]
    if kind.interval and example["interval_ms"]:
        parts.append(f"{kind.interval[0]} {number_text(example['interval_ms'], 'ms')}")
    if example["reason"] and example["reason"] != UNKNOWN_ACTIVITY.lower():
        parts.append(example["reason"])
    if kind in (S_RUN, TACHYCARDIA) and _is_mostly_in_example(summary, SVT, example):
        parts.append("which is the SVT")
    # A pause or a block means less by night than by day.
    if summary["start"] and (kind.tally or kind.shows_p_waves) and not kind.interval:
        parts.append(f"on {Clock.of(summary).label(example['start_s'], seconds=False)}")
    return ", ".join(parts)


def _is_mostly_in_example(summary: Summary, kind: Kind, episode: EpisodeDetail) -> bool:
    examples = (each["example"] for each in summary["findings"] if each["label"] == kind.label)
    return any(
        min(each["end_s"], episode["end_s"]) - max(each["start_s"], episode["start_s"])
        > _SAME_EVENT_SHARE * episode["duration_s"]
        for each in examples
    )


def _title(finding: Finding) -> str:
    is_unsure = finding["uncertain"] == finding["count"]
    return possible_text(finding["title"]) if is_unsure else finding["title"]


def _uncertain_share(finding: Finding) -> str:
    uncertain = finding["uncertain"]
    return f" ({uncertain:,} uncertain)" if 0 < uncertain < finding["count"] else ""


def _absent(summary: Summary, sentence: str, *kinds: Kind) -> Iterator[str]:
    seen = {each["label"] for each in summary["findings"]}
    seen |= {each["label"] for each in summary["doubtful"]}
    if summary["beats"] and seen.isdisjoint(kind.label for kind in kinds):
        yield sentence


def _doubtful(summary: Summary, topic: str) -> Iterable[str]:
    named = "; ".join(
        f"{lower_first(possible_text(each['title']))} ({each['count']:,})"
        for each in summary["doubtful"]
        if _TOPIC_OF.get(each["label"], _OTHER) == topic
    )
    return [f"Doubtful, and not counted: {named}."] if named else []


def _conduction(summary: Summary) -> Iterator[str]:
    # A block cannot be ruled out without P waves, nor where beats drop out.
    if summary["underlying"]["label"] == "sinus":
        signs = AV_BLOCK, WENCKEBACH, *_TOPICS["Pauses"]
        yield from _absent(summary, "No second- or third-degree AV block.", *signs)
    names = {"pr_ms": "PR", "qrs_ms": "QRS", "qtc_fridericia_ms": "QTc (Fridericia)"}
    known = [
        f"{name} {number_text(value, 'ms')}"
        for key, name in names.items()
        if (value := summary["intervals"][key]) is not None
    ]
    if summary["beats"]:
        yield f"Median {', '.join(known)}." if known else "The intervals could not be measured."
    if text := measured_qt_text(summary):
        yield f"By calipers, QT and QTc (Fridericia) are {text}."


def _ectopy(summary: Summary, kinds: EctopyKinds, ectopy: Ectopy) -> Iterator[str]:
    found = {finding["label"]: finding for finding in summary["findings"]}
    if beats := found.get(kinds.beats.label):
        noise = ", all in noisy signal" if beats["in_noise"] == beats["count"] else ""
        share = percent_text(ectopy["burden_percent"])
        has_waves = kinds is V_ECTOPY and V_FLUTTER.label in found
        waves = ", counting the waves of flutter or fibrillation" if has_waves else ""
        yield f"{beats['title']}: {ectopy['beats']:,} ({share}){noise}{waves}."
    else:
        own = [kind for kind in KINDS.values() if kind.beat_class == kinds.beats.beat_class]
        sentence = f"No {lower_first(kinds.beats.title)}."
        yield from _absent(summary, sentence, *own, AF if kinds is S_ECTOPY else V_FLUTTER)
    if kinds is V_ECTOPY and (fusions := summary["beat_counts"]["F"]):
        yield f"Fusion beats: {fusions:,}."
    patterns = [
        f"{'possible ' * (each['uncertain'] == each['count'])}{name}: "
        f"{each['count']:,}{_uncertain_share(each)}"
        for name, kind in (
            ("couplets", kinds.couplet),
            ("bigeminy", kinds.bigeminy),
            ("trigeminy", kinds.trigeminy),
        )
        if (each := found.get(kind.label))
    ]
    if text := "; ".join(patterns):
        yield f"{text[0].upper()}{text[1:]}."


def _no_pauses(summary: Summary) -> Iterator[str]:
    if (longest_s := summary["longest_rr_s"]) is None:
        return
    if longest_s < PAUSE_S:
        yield from _absent(summary, f"None of {PAUSE_S:g} s or more.", *_TOPICS["Pauses"])
    yield f"Longest RR {number_text(longest_s, 's', 2)}."


def _symptoms(summary: Summary) -> Iterator[str]:
    rhythms_of: dict[str, Counter[str]] = {}
    for symptom in summary["symptoms"]:
        rhythms_of.setdefault(symptom["title"], Counter())[symptom["coincides"]] += 1
    if not rhythms_of:
        yield "None marked."
    for title, rhythms in rhythms_of.items():
        total = rhythms.total()
        parts = [f"{text} ({count:,})" if total > 1 else text for text, count in rhythms.items()]
        yield f"{title}{f' ×{total:,}' if total > 1 else ''}: {'; '.join(parts)}."


def _activity(summary: Summary) -> Iterator[str]:
    rows: dict[str, Any] = {
        row["name"]: row for row in summary["activities"] if row["name"] != UNKNOWN_ACTIVITY
    }
    if not rows:
        yield "Not known, for want of an accelerometer signal."
        return
    exerted = [row for name, row in rows.items() if name in EXERTION_NAMES]
    if not exerted:
        yield "No exertion was recorded."
        return
    exerted_s = sum(row["wear_s"] for row in exerted)
    peak_bpm = max((row["max_hr_bpm"] or 0 for row in exerted), default=0)
    peak = f", at up to {number_text(peak_bpm, 'bpm')}" if peak_bpm else ""
    yield f"{duration_text(exerted_s)} of walking, running or recovery{peak}."

    grave = [
        (finding, sum(finding["by_activity"].get(name, 0) for name in EXERTION_NAMES))
        for finding in summary["findings"]
        if KINDS[finding["label"]].is_of_heart
        if finding["urgency"] != "routine" or KINDS[finding["label"]].tally is Tally.V_RUNS
    ]
    during = "; ".join(
        f"{lower_first(_title(finding))} ({count:,} of {finding['count']:,})"
        for finding, count in grave
        if count
    )
    if during:
        yield f"Began in that time: {during}."
    elif grave:
        yield "No important episode began in that time."

    rest, seen_s = rows.get(ACTIVITY_NAMES[0]), sum(row["analysable_s"] for row in exerted)
    if rest is None or min(rest["analysable_s"], seen_s) < _LEAST_TIME_S:
        return
    for name, key in (("Ventricular", "v"), ("Supraventricular", "s")):
        beats, rest_beats = (sum(r[f"{key}_beats"] for r in own) for own in (exerted, [rest]))
        rest_per_hour = rest[f"{key}_per_hour"]
        if beats + rest_beats >= _LEAST_BEATS:
            yield (
                f"{name} beats an hour: {number_text(3600 * beats / seen_s, decimals=1)} then, "
                f"{number_text(rest_per_hour, decimals=1)} at rest."
            )
