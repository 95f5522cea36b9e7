"""One finding for each kind of episode or beat, by urgency, each with its best example."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ambeat.findings import (
    AF,
    ATRIAL_FLUTTER,
    GAP,
    KINDS,
    NOTED,
    POOR_SIGNAL,
    Form,
    Kind,
    Urgency,
    gravity,
)
from ambeat.findings.ventricular import V_FLUTTER
from ambeat.pipeline import Analysis
from ambeat.report.activities import count_by_activity
from ambeat.report.clarity import Clarity
from ambeat.report.clock import Clock
from ambeat.report.episodes import (
    describe_episode,
    describe_stretch,
    episode_text,
    is_uncertain,
    measure_episodes,
)
from ambeat.report.figures import waited_s
from ambeat.report.schema import Doubtful, EpisodeDetail, Figures, Finding
from ambeat.report.wording import count_text, duration_text, number_text, percent_of, percent_text

_HIGH_BURDEN_PERCENT = 10.0
_POOR_SIGNAL_SHARE = 0.75
# A few unclassifiable beats are noise, not a finding.
_MIN_Q_PERCENT = 1.0


def list_findings(
    analysis: Analysis, whole: Figures, clock: Clock, clarity: Clarity
) -> list[Finding]:
    """Return the findings, the gravest first. ``whole`` holds the whole recording's figures."""
    kinds = KINDS.values()
    found = [
        *(_episode_finding(analysis, kind, whole, clock) for kind in kinds if kind.is_of_heart),
        *(
            _beat_finding(analysis, k, clarity)
            for k in kinds
            if k.form is Form.TOTAL and k.beat_class
        ),
        _signal_finding(analysis, whole),
    ]
    return sorted(
        filter(None, found),
        key=lambda finding: gravity(finding["label"], Urgency.named(finding["urgency"])),
        reverse=True,
    )


def list_doubtful(analysis: Analysis, clock: Clock) -> list[Doubtful]:
    """Return what awaits a verdict and counts nowhere, by kind, each with its likeliest example."""
    doubtful, listed = analysis.all_episodes.rows(analysis.all_episodes.is_doubtful), []
    for kind in KINDS.values():
        if len(episodes := doubtful.of_kind(kind)):
            example = describe_episode(analysis, episodes, int(episodes.confidence.argmax()))
            text = f"{episode_text(example)}, {clock.label(example['start_s'])}."
            text = f"Likeliest: {text}" if len(episodes) > 1 else text
            listed.append(
                Doubtful(
                    label=kind.label,
                    title=kind.title,
                    count=len(episodes),
                    text=text,
                    example=example,
                )
            )
    return listed


def _episode_finding(
    analysis: Analysis, kind: Kind, whole: Figures, clock: Clock
) -> Finding | None:
    episodes = analysis.episode_table.of_kind(kind)
    if not len(episodes):
        return None
    measures = measure_episodes(analysis, kind, episodes)
    order, superlative = kind.rank(measures)
    best, merit = int(order[0]), kind.ranking.merit(measures)
    if not merit[best] < np.nanmax(merit, initial=-np.inf):
        superlative = kind.ranking.superlative
    example = describe_episode(analysis, episodes, best)
    exact_s = whole["af_s"] if kind is AF else float(episodes.duration_s.sum())
    total_s = round(exact_s, 1)

    text = count_text(len(episodes), "episode")
    if len(episodes) > 1 and (kind.form is Form.RHYTHM or kind.urgency is Urgency.URGENT):
        text += f", {duration_text(total_s)} in all"
    af = analysis.episode_table.of_kind(AF)
    in_af = int(af.touches(episodes.start_s, episodes.end_s).sum()) if kind.differs_in_af else 0
    if in_af:
        text += ", during AF" if in_af == len(episodes) else f", {in_af:,} during AF"
    if (kind.grades or kind.form is Form.INTERVAL) and len(episodes) > 1:
        counts = Counter(filter(None, measures.reason.tolist())).most_common()
        text += "".join(f"; {reason.partition(': ')[0]} ({count:,})" for reason, count in counts)
    if kind in (AF, ATRIAL_FLUTTER):
        text += f", burden {percent_text(percent_of(exact_s, whole['analysable_s']))}"
    text += f". {superlative.capitalize()}: " if len(episodes) > 1 else ": "
    text += f"{episode_text(example)}, {clock.label(example['start_s'])}."
    urgency = Urgency(kind.urgencies(measures)[best])
    if urgency > kind.urgencies(replace(measures, worst_bpm=measures.hr_bpm))[best]:
        text += f" It reached {number_text(float(measures.worst_bpm[best]), 'bpm')}."
    if kind is NOTED:
        text = _notes_text(analysis, clock)
    finding = _finding(analysis, urgency, episodes.start_s, total_s, text, example)
    finding["uncertain"], finding["in_af"] = int(is_uncertain(episodes).sum()), in_af
    finding["by_grade"] = dict(
        Counter(each for each in measures.reason.tolist() if each in kind.grades)
    )
    finding["superlative"] = superlative
    return finding


def _notes_text(analysis: Analysis, clock: Clock) -> str:
    """Give each of the reviewer's wordings once, with when it first applies."""
    counts, firsts = Counter(note.text for note in analysis.notes), dict[str, str]()
    for start_s, end_s, text in analysis.notes:
        size = (
            f"{counts[text]:,} times from"
            if counts[text] > 1
            else f"{duration_text(end_s - start_s)},"
        )
        firsts.setdefault(text, f"{text.rstrip('.')} ({size} {clock.label(start_s)}).")
    return " ".join(firsts.values())


def _beat_finding(analysis: Analysis, kind: Kind, clarity: Clarity) -> Finding | None:
    beats, is_ectopic = analysis.beats, kind.beat_class != "Q"
    chosen = np.flatnonzero(beats.label == kind.beat_class)
    percent = percent_of(len(chosen), len(beats))
    if not percent or (not is_ectopic and percent < _MIN_Q_PERCENT):
        return None
    # The example is in clean signal and apart from any run; then alone, and of the commonest shape.
    family, time_s = beats.family[chosen], beats.time_s[chosen]
    typical = family == np.bincount(family + 1).argmax() - 1
    alone = (np.diff(chosen, prepend=-2) > 1) & (np.diff(chosen, append=len(beats) + 1) > 1)
    merit = clarity.row_merit(kind, time_s)
    example_s = time_s[(merit + 0.4 * alone + 0.2 * typical).argmax()]
    high_burden = is_ectopic and percent >= _HIGH_BURDEN_PERCENT
    text = f"{count_text(len(chosen), 'beat')}, {percent_text(percent)} of all."
    flutter = analysis.episode_table.of_kind(V_FLUTTER)
    if waves := int(flutter.touches(time_s, np.nextafter(time_s, np.inf)).sum()):
        text += f" Waves of flutter or fibrillation make up {waves:,}."
    return _finding(
        analysis,
        Urgency.IMPORTANT if high_burden else kind.urgency,
        time_s,
        0.0,
        text,
        describe_stretch(analysis, kind, example_s, example_s),
    )


def _signal_finding(analysis: Analysis, whole: Figures) -> Finding | None:
    """Warn when so little was readable that a lack of findings means little."""
    blind = analysis.episode_table.where(lambda kind: kind.form is Form.SIGNAL)
    duration_s = whole["duration_s"] - waited_s(analysis)
    if not len(blind) or whole["analysable_s"] >= _POOR_SIGNAL_SHARE * duration_s:
        return None
    share = percent_text(percent_of(whole["analysable_s"], duration_s))
    share = f"Only {share}" if whole["analysable_s"] else "None"
    text = f"{share} of the recording could be analysed. Nothing is known of the rest."
    longest = np.lexsort((blind.duration_s, ~blind.has_kind(GAP)))[-1]
    example = describe_stretch(analysis, POOR_SIGNAL, blind.start_s[longest], blind.end_s[longest])
    total_s = duration_s - whole["analysable_s"]
    return _finding(analysis, POOR_SIGNAL.urgency, blind.start_s, total_s, text, example)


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
        urgency=urgency.word,
        count=len(times_s),
        total_s=round(total_s, 1),
        text=text,
        in_noise=int(analysis.timeline.rows(analysis.cell_at(times_s)).noisy.sum()),
        uncertain=0,
        in_af=0,
        by_grade={},
        by_activity=count_by_activity(analysis, times_s),
        example=example,
        superlative="clearest",
    )
