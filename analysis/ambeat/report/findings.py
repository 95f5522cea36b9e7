"""One finding for each kind of episode or beat, by urgency, each with its best example."""

import numpy as np

from ambeat.pipeline import EPISODE_LABELS, SIGNAL_LABELS, Analysis, Episodes
from ambeat.rate_limits import MIN_BRADYCARDIA_S, MIN_TACHYCARDIA_S
from ambeat.report.clock import Clock
from ambeat.report.details import count_beats, describe_episode, describe_stretch, rates_over_bpm
from ambeat.report.doing import count_by_activity
from ambeat.report.schema import EpisodeDetail, Figures, Finding, Urgency
from ambeat.report.wording import (
    EPISODE_TITLES,
    EPISODE_URGENCY,
    URGENCIES,
    count_text,
    duration_text,
    number_text,
    percent_of,
    percent_text,
)
from ambeat.rhythm.ectopy import SUSTAINED_S

_URGENT_PAUSE_S = 3.0
# A ventricular run at least this long and this fast is urgent even if it is not sustained.
_URGENT_RUN_BEATS, _URGENT_RUN_BPM = 8, 120.0
_URGENT_SLOW_BPM, _URGENT_FAST_BPM = 30.0, 180.0
_HIGH_BURDEN_PERCENT = 10.0
_POOR_SIGNAL_SHARE = 0.75
_BEAT_FINDINGS = {"v_beat": "V", "s_beat": "S", "q_beat": "Q"}
# A few unclassifiable beats are noise, not a finding.
_MIN_Q_PERCENT = 1.0


def list_findings(analysis: Analysis, whole: Figures, clock: Clock) -> list[Finding]:
    found = [
        *(
            _episode_finding(analysis, label, whole, clock)
            for label in EPISODE_LABELS
            if label not in SIGNAL_LABELS
        ),
        *(_beat_finding(analysis, label) for label in _BEAT_FINDINGS),
        _signal_finding(analysis, whole),
    ]
    order = list(EPISODE_TITLES)
    return sorted(
        filter(None, found),
        key=lambda finding: (URGENCIES.index(finding["urgency"]), order.index(finding["label"])),
    )


def _episode_finding(
    analysis: Analysis, label: str, whole: Figures, clock: Clock
) -> Finding | None:
    episodes = analysis.episode_table.labelled(label)
    if not len(episodes):
        return None
    beats, hr_bpm = count_beats(analysis, episodes)
    worst_bpm = _worst_rate_bpm(analysis, episodes, hr_bpm)
    severe = _is_severe(episodes, beats, worst_bpm)
    superlative, merit = _merit(analysis, label, episodes, beats, hr_bpm)
    best = int(np.lexsort((np.nan_to_num(merit, nan=-np.inf), severe))[-1])
    if merit[best] < np.nanmax(merit, initial=-np.inf):
        superlative = "Most severe"
    example = describe_episode(analysis, episodes, best)
    total_s = whole["af_s"] if label == "af" else float(episodes.duration_s.sum())

    text = count_text(len(episodes), "episode")
    if len(episodes) > 1 and label.endswith(("af", "cardia", "flutter", "flat", "vt")):
        text += f", {duration_text(total_s)} in all"
    if label in ("tachycardia", "bradycardia", "pause"):
        af = analysis.episode_table.labelled("af")
        if in_af := int(af.touches(episodes.start_s, episodes.end_s).sum()):
            text += ", during AF" if in_af == len(episodes) else f", {in_af:,} during AF"
    if label == "af":
        text += f", burden {percent_text(percent_of(total_s, whole['analysable_s']))}"
    text += f". {superlative}: " if len(episodes) > 1 else ": "
    text += f"{episode_text(example)}, {clock.label(example['start_s'])}."
    if severe[best] and not _is_severe(episodes, beats, hr_bpm)[best]:
        text += f" It reached {number_text(float(worst_bpm[best]), 'bpm')}."
    (urgency,) = episode_urgency(analysis, episodes.rows(slice(best, best + 1)))
    return _finding(analysis, urgency, episodes.start_s, total_s, text, example)


def episode_text(episode: EpisodeDetail) -> str:
    """Return an episode's size and rate, such as ``7 beats at 168 bpm``."""
    size = duration_text(episode["duration_s"])
    if episode["label"].endswith(("_run", "_couplet", "vt")):
        beats = count_text(episode["beats"], "beat")
        size = f"{beats} ({size})" if episode["duration_s"] >= SUSTAINED_S else beats
    rate = episode["hr_bpm"]
    text = size if rate is None else f"{size} at {number_text(rate, 'bpm')}"
    return f"{text}, {episode['reason']}" if episode["reason"] else text


def episode_urgency(analysis: Analysis, episodes: Episodes) -> list[Urgency]:
    """Return each episode's urgency: that of its kind, or one step higher if it is severe."""
    usual = np.array([URGENCIES.index(EPISODE_URGENCY[label]) for label in EPISODE_LABELS])
    beats, hr_bpm = count_beats(analysis, episodes)
    severe = _is_severe(episodes, beats, _worst_rate_bpm(analysis, episodes, hr_bpm))
    return [URGENCIES[max(step, 0)] for step in (usual[episodes.kind] - severe).tolist()]


def _worst_rate_bpm(analysis: Analysis, episodes: Episodes, hr_bpm: np.ndarray) -> np.ndarray:
    """Return ``hr_bpm``, but for a rate episode its worst part that could be an episode itself.

    The mean of an hour at 38 bpm would hide a minute at 25 bpm.
    """
    worst_bpm = hr_bpm.copy()
    for label, over_s, sign in (
        ("bradycardia", MIN_BRADYCARDIA_S, -1),
        ("tachycardia", MIN_TACHYCARDIA_S, 1),
    ):
        for row in np.flatnonzero(episodes.has_label(label)):
            rate_bpm = rates_over_bpm(analysis, episodes.start_s[row], episodes.end_s[row], over_s)
            worst_bpm[row] = sign * np.max(sign * np.append(rate_bpm, hr_bpm[row]))
    return worst_bpm


def _is_severe(episodes: Episodes, beats: np.ndarray, hr_bpm: np.ndarray) -> np.ndarray:
    rules = {
        "pause": episodes.duration_s >= _URGENT_PAUSE_S,
        "v_run": (beats >= _URGENT_RUN_BEATS) & (hr_bpm >= _URGENT_RUN_BPM),
        "wide_tachycardia": np.True_,
        "s_run": episodes.duration_s >= SUSTAINED_S,
        "bradycardia": hr_bpm <= _URGENT_SLOW_BPM,
        "tachycardia": hr_bpm >= _URGENT_FAST_BPM,
    }
    return np.any([episodes.has_label(label) & holds for label, holds in rules.items()], axis=0)


def _merit(
    analysis: Analysis, label: str, episodes: Episodes, beats: np.ndarray, hr_bpm: np.ndarray
) -> tuple[str, np.ndarray]:
    """Return what makes an episode of this kind the one to show, and each episode's share of it."""
    if label == "bradycardia":
        return "Slowest", -hr_bpm
    if label == "tachycardia":
        return "Fastest", hr_bpm
    if label.endswith("_couplet"):
        return "Clearest", analysis.timeline.score[analysis.cell_at(episodes.start_s)]
    if label.endswith("_run"):
        return "Longest", run_length_rank(beats, hr_bpm)
    return "Longest", episodes.duration_s


def run_length_rank(beats: np.ndarray, hr_bpm: np.ndarray) -> np.ndarray:
    """Rank runs by their number of beats, and equally long ones by rate."""
    return beats + np.nan_to_num(hr_bpm) / 1000


def _beat_finding(analysis: Analysis, label: str) -> Finding | None:
    beats = analysis.beats
    chosen = np.flatnonzero(beats.label == _BEAT_FINDINGS[label])
    percent = percent_of(len(chosen), len(beats))
    if not percent or (label == "q_beat" and percent < _MIN_Q_PERCENT):
        return None
    # The example is of the commonest shape and in the cleanest signal, and alone if any beat is.
    family, time_s = beats.family[chosen], beats.time_s[chosen]
    typical = family == np.bincount(family + 1).argmax() - 1
    alone = (np.diff(chosen, prepend=-1) > 1) & (np.diff(chosen, append=len(beats)) > 1)
    score = np.nan_to_num(analysis.timeline.score[analysis.cell_at(time_s)])
    example_s = time_s[np.lexsort((score, alone, typical))[-1]]
    high_burden = label != "q_beat" and percent >= _HIGH_BURDEN_PERCENT
    return _finding(
        analysis,
        "important" if high_burden else "routine",
        time_s,
        0.0,
        f"{count_text(len(chosen), 'beat')}, {percent_text(percent)} of all.",
        describe_stretch(analysis, label, example_s, example_s),
    )


def _signal_finding(analysis: Analysis, whole: Figures) -> Finding | None:
    """Warn when so little was readable that a lack of findings means little."""
    blind = analysis.episode_table.labelled(*SIGNAL_LABELS)
    if not len(blind) or whole["analysable_s"] >= _POOR_SIGNAL_SHARE * whole["duration_s"]:
        return None
    share = percent_text(percent_of(whole["analysable_s"], whole["duration_s"]))
    share = f"Only {share}" if whole["analysable_s"] else "None"
    text = f"{share} of the recording could be analysed. Nothing is known of the rest."
    longest = np.lexsort((blind.duration_s, ~blind.has_label("gap")))[-1]
    example = describe_stretch(
        analysis, "poor_signal", blind.start_s[longest], blind.end_s[longest]
    )
    total_s = whole["duration_s"] - whole["analysable_s"]
    return _finding(analysis, "important", blind.start_s, total_s, text, example)


def _finding(
    analysis: Analysis,
    urgency: Urgency,
    times_s: np.ndarray,
    total_s: float,
    text: str,
    example: EpisodeDetail,
) -> Finding:
    return Finding(
        label=example["label"],
        title=example["title"],
        urgency=urgency,
        count=len(times_s),
        total_s=round(total_s, 1),
        text=text,
        in_noise=int(analysis.timeline.rows(analysis.cell_at(times_s)).noisy.sum()),
        by_activity=count_by_activity(analysis, times_s),
        example=example,
    )
