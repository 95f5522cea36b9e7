"""Which strips a report shows unless the clinician chooses others."""

import math

import numpy as np

from ambeat.findings import KINDS, NOTED, POOR_SIGNAL, Form
from ambeat.pipeline import Analysis
from ambeat.report.cells import RATE_BEATS, is_flutter
from ambeat.report.clarity import ROW_S, Clarity
from ambeat.report.clock import Clock
from ambeat.report.episodes import describe_episode, episode_text
from ambeat.report.schema import EpisodeDetail, Finding, StripChoice, Summary, SymptomDetail
from ambeat.report.symptoms import AFTER_S, BEFORE_S, episodes_near
from ambeat.report.wording import number_text

_MAX_ROWS = 3
# The normal beats on each side of an episode are what make it readable.
_CONTEXT_S = 1.0
_LEAD_IN_S = 3.0
# An episode that leaves this much of a row free is not split over two.
_EDGE_S = 0.4


def choose_strips(analysis: Analysis, summary: Summary, clarity: Clarity) -> list[StripChoice]:
    clock = Clock.of(summary)
    wanted = [
        *(
            strip
            for finding in summary["findings"]
            for strip in _finding_strips(analysis, finding, clarity)
        ),
        *_fastest_run_strips(summary, clarity),
        *(
            _symptom_strip(analysis, symptom, clock)
            for symptom in summary["symptoms"]
            if analysis.start_s - AFTER_S < symptom["time_s"] < analysis.end_s + BEFORE_S
        ),
    ]
    for name, time_s, rate_bpm in (
        ("Lowest", summary["min_hr_at_s"], summary["min_hr_bpm"]),
        ("Highest", summary["max_hr_at_s"], summary["max_hr_bpm"]),
    ):
        if time_s is not None:
            title = f"{name} rate: {number_text(rate_bpm, 'bpm')} over {RATE_BEATS} beats"
            wanted.append(_rate_strip(analysis, time_s, title))
    if summary["min_hr_at_s"] is None and not wanted and analysis.duration_s > 0:
        wanted.append(_around(analysis.start_s, analysis.start_s, "Start of the recording"))
    return [_inside(analysis, strip) for strip in wanted]


def _finding_strips(analysis: Analysis, finding: Finding, clarity: Clarity) -> list[StripChoice]:
    """Show a finding's example. If that is mostly noise, a clean episode comes before it."""
    kind, example = KINDS[finding["label"]], finding["example"]
    if kind is POOR_SIGNAL:
        return []
    if kind is NOTED:
        firsts = {note.text: note for note in reversed(analysis.notes)}
        return [_around(*note) for note in sorted(firsts.values())]
    if kind.form is Form.TOTAL:
        flutter = analysis.episode_table.where(is_flutter)
        at_s = example["start_s"]
        if len(flutter.between(at_s - ROW_S / 2, at_s + ROW_S / 2)):
            return []
    strip = _episode_strip(example, clarity)
    if kind.looks_like_noise or not _is_mostly_noise(strip, clarity):
        return [strip]
    strip["title"] += "" if example["doubt"] else ", in noisy signal"
    episodes = analysis.episode_table.of_kind(kind)
    if len(episodes) < 2:
        return [strip]
    merit = clarity.row_merit(kind, (episodes.start_s + episodes.end_s) / 2)
    clearest = describe_episode(analysis, episodes, int(merit.argmax()))
    other = _episode_strip(clearest, clarity, f"{kind.title}, the clearest")
    if _is_mostly_noise(other, clarity):
        return [strip]
    # The signer must still see the episode that the report calls the worst.
    return [other] if finding["urgency"] == "routine" else [other, strip]


def _is_mostly_noise(strip: StripChoice, clarity: Clarity) -> bool:
    return bool(clarity.is_mostly_noise(np.array(strip["start_s"]), np.array(strip["end_s"])))


def _episode_strip(episode: EpisodeDetail, clarity: Clarity, title: str = "") -> StripChoice:
    title, kind = title or episode["title"], KINDS[episode["label"]]
    if episode["duration_s"] > 0 and kind.form is not Form.TOTAL:
        title += f": {episode_text(episode)}"
    start_s, end_s = episode["start_s"], episode["end_s"]
    onset = _around(start_s, end_s, title)
    # These look the same all through, so one row says it all. So do other rhythms, but for their
    # onset, which is worth seeing unless it is noise or came before the recording.
    is_alike = kind.form in (Form.TOTAL, Form.PATTERN) or kind.interval is not None
    if kind.form is Form.RHYTHM and not kind.looks_like_noise:
        is_long = episode["duration_s"] > _MAX_ROWS * ROW_S
        is_alike |= _is_mostly_noise(onset, clarity) or (is_long and start_s < _CONTEXT_S)
    if not is_alike:
        return onset
    middle_s = clarity.best_row_s(kind, start_s, end_s)
    return _around(middle_s, middle_s, title)


def _rate_strip(analysis: Analysis, time_s: float, title: str) -> StripChoice:
    """Show the beats over which the rate was taken, in as few rows as hold most of them."""
    beat_s = analysis.beats.time_s
    beat = int(np.abs(beat_s - time_s).argmin())
    start_s, end_s = beat_s.take([beat - RATE_BEATS // 2, beat + RATE_BEATS // 2], mode="clip")
    rows = min(max(round((end_s - start_s) / ROW_S), 1), _MAX_ROWS)
    first_s = (start_s + end_s - rows * ROW_S) / 2
    return StripChoice(start_s=first_s, end_s=first_s + rows * ROW_S, title=title)


def _fastest_run_strips(summary: Summary, clarity: Clarity) -> list[StripChoice]:
    fastest = summary["ventricular"]["fastest_run"]
    shown_s = [finding["example"]["start_s"] for finding in summary["findings"]]
    if fastest is None or fastest["start_s"] in shown_s:
        return []
    return [_episode_strip(fastest, clarity, "Fastest ventricular run")]


def _symptom_strip(analysis: Analysis, symptom: SymptomDetail, clock: Clock) -> StripChoice:
    """Show the worst thing near the symptom; failing that, the seconds up to the button press."""
    time_s = symptom["time_s"]
    title = f"Symptom at {clock.label(time_s, date=False)}: {symptom['title']}"
    near = episodes_near(analysis, time_s)
    if len(near):
        # Its onset if that is near, or else the part of it that is nearest to the mark.
        start_s, end_s = near.start_s[0], near.end_s[0]
        if start_s < time_s - BEFORE_S:
            start_s = end_s = min(end_s, time_s - ROW_S / 2)
        return _around(start_s, end_s, title, min_rows=2)
    beats = analysis.beats.between(time_s - BEFORE_S, time_s + AFTER_S)
    ectopic_s = beats.time_s[np.isin(beats.label, ("V", "S"))]
    middle_s = time_s - ROW_S / 2
    if len(ectopic_s):
        middle_s = ectopic_s[np.abs(ectopic_s - time_s).argmin()] + ROW_S / 2
    return _around(middle_s, middle_s, title, min_rows=2)


def _around(start_s: float, end_s: float, title: str, min_rows: int = 1) -> StripChoice:
    """Centre a short episode, in one row if it fits, or show the onset of a long one."""
    rows = max(math.ceil((end_s - start_s + 2 * _CONTEXT_S) / ROW_S), min_rows)
    if rows > _MAX_ROWS:
        first_s, rows = start_s - _LEAD_IN_S, _MAX_ROWS
    elif rows == 2 and 0 < end_s - start_s <= ROW_S - _EDGE_S:
        # In the middle of the second row, after a row of what led up to it.
        first_s = (start_s + end_s) / 2 - 1.5 * ROW_S
    else:
        first_s = (start_s + end_s - rows * ROW_S) / 2
    return StripChoice(start_s=first_s, end_s=first_s + rows * ROW_S, title=title)


def _inside(analysis: Analysis, strip: StripChoice) -> StripChoice:
    length_s = strip["end_s"] - strip["start_s"]
    start_s = round(
        max(min(float(strip["start_s"]), analysis.end_s - length_s), analysis.start_s), 3
    )
    end_s = min(round(start_s + length_s, 3), analysis.end_s)
    return StripChoice(start_s=start_s, end_s=float(end_s), title=strip["title"])
