"""What the recording shows around each symptom that the patient marked."""

import math

import numpy as np

from ambeat.errors import InputError
from ambeat.findings import KINDS, Form, Urgency
from ambeat.pipeline import Analysis, Episodes
from ambeat.report.activities import doing_at
from ambeat.report.episodes import is_uncertain, mean_hr_bpm
from ambeat.report.schema import Symptom, SymptomDetail
from ambeat.report.wording import (
    count_text,
    duration_text,
    lower_first,
    possible_text,
    title_of_key,
)

# People reach for the button after they have felt something, so the look is mostly backward.
BEFORE_S = 60.0
AFTER_S = 30.0

_RATE_REACH_S = 10.0
_MAX_NAMED = 3
_NO_ECG = "with no readable ECG"


def describe_symptom(analysis: Analysis, symptom: Symptom) -> SymptomDetail:
    time_s = float(symptom["time_s"])
    if not math.isfinite(time_s):
        raise InputError(f"A symptom's time_s must be a number, got {time_s}.")
    activity, movement = doing_at(analysis, time_s)
    rhythm, coincides = _rhythm_texts(analysis, time_s)
    return SymptomDetail(
        time_s=time_s,
        kind=symptom["kind"],
        title=title_of_key(symptom["kind"]) or "Not described",
        note=symptom.get("note", ""),
        rhythm=rhythm,
        coincides=coincides,
        hr_bpm=mean_hr_bpm(analysis, time_s - _RATE_REACH_S, time_s + _RATE_REACH_S),
        activity=activity,
        movement=movement,
    )


def episodes_near(analysis: Analysis, time_s: float) -> Episodes:
    """Return the heart's episodes around a symptom, the most urgent kind first."""
    near = analysis.episode_table.between(time_s - BEFORE_S, time_s + AFTER_S)
    near = near.where(lambda kind: kind.is_of_heart)
    rank = np.array([list(KINDS).index(kind.label) for kind in near.kinds])
    return near.rows(np.lexsort((-near.duration_s, rank)))


def _rhythm_texts(analysis: Analysis, time_s: float) -> tuple[str, str]:
    """Return all that the ECG shows around a symptom, and its gist."""
    start_s, end_s = max(time_s - BEFORE_S, analysis.start_s), min(time_s + AFTER_S, analysis.end_s)
    if start_s >= end_s:
        return "Outside the recording", _NO_ECG
    near = episodes_near(analysis, time_s)
    titles = _titles(near)
    beats = analysis.beats.between(start_s, end_s)
    counts = {
        name: count
        for label, name in (("V", "ventricular"), ("S", "supraventricular"))
        if (count := int((beats.label == label).sum()))
    }
    parts = [*titles[:_MAX_NAMED], *(count_text(n, f"{name} beat") for name, n in counts.items())]
    unsure = analysis.all_episodes.between(start_s, end_s).where(lambda kind: kind.is_of_heart)
    doubtful = [
        f"doubtful {lower_first(title)}"
        for title in dict.fromkeys(kind.title for kind in unsure.rows(unsure.is_doubtful).kinds)
    ]
    parts += doubtful
    if not parts and not len(beats):
        return "No readable signal", _NO_ECG

    if titles:
        coincides = f"with {lower_first(titles[0])}"
        if near.kinds[0].form is Form.INTERVAL:
            coincides += f" of {duration_text(near.duration_s[0])}"
        elif (reason := (None, *near.kinds[0].reasons)[near.reason[0]]) in near.kinds[0].grades:
            coincides += f", {reason}"
    elif counts:
        coincides = f"with single {' and '.join(counts)} beats"
    else:
        coincides = "with no arrhythmia detected"
    if doubtful and all(kind.urgency is Urgency.ROUTINE for kind in near.kinds):
        coincides = f"{coincides}, and {doubtful[0]}" if titles or counts else f"with {doubtful[0]}"
    parts = parts or ["No arrhythmia detected"]
    blind_s = np.ptp(analysis.blind.covered_until_s(np.array([start_s, end_s])))
    unseen_s = blind_s + BEFORE_S + AFTER_S - (end_s - start_s)
    if unseen_s >= 1:
        parts.append(f"{duration_text(round(unseen_s))} could not be analysed")
    if unseen_s >= _RATE_REACH_S and not titles:
        coincides += ", in partly unreadable ECG"
    text = "; ".join(parts)
    return text[0].upper() + text[1:], coincides


def _titles(episodes: Episodes) -> list[str]:
    """Name each kind once, as possible unless one of its episodes is sure."""
    sure = {kind.label for kind in episodes.rows(~is_uncertain(episodes)).kinds}
    titles = (k.title if k.label in sure else possible_text(k.title) for k in episodes.kinds)
    return list(dict.fromkeys(titles))
