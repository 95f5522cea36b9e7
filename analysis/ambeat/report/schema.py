"""The shape of ``summary.json``, from which the PDF and the portal's page are both drawn.

Times ending in ``_s`` are seconds from the recording's start. None means not measurable; the
nearest ``missing`` then maps the key to the reason.
"""

from typing import Literal, NotRequired, TypedDict

from ambeat.findings import UrgencyWord

SUMMARY_VERSION = 1


class Symptom(TypedDict):
    """A symptom that the patient marked.

    Attributes
    ----------
    time_s
        When it was marked, in seconds from the recording's start.
    kind
        A key such as ``chest_pain``.
    note
        The patient's own words. It may be left out.
    """

    time_s: float
    kind: str
    note: NotRequired[str]


class StripChoice(TypedDict):
    """A strip for the report, which is drawn in as many rows as it needs.

    Attributes
    ----------
    start_s, end_s
        Its bounds, in seconds from the recording's start.
    title
        Its caption.
    """

    start_s: float
    end_s: float
    title: str


class EpisodeDetail(TypedDict):
    label: str
    title: str
    start_s: float
    end_s: float
    duration_s: float
    beats: int
    hr_bpm: float | None
    activity: str
    movement: str | None
    interval_ms: float | None
    confidence: float | None
    doubt: str | None
    reason: str | None
    """Why a rate is a finding, such as ``with an abrupt onset``."""
    review: Literal["automatic", "confirmed", "added"]


class Finding(TypedDict):
    """All episodes or beats of one kind. ``example`` is the one most worth looking at."""

    label: str
    title: str
    urgency: UrgencyWord
    count: int
    total_s: float
    text: str
    in_noise: int
    """How many of them begin in noisy signal, where motion can imitate them."""
    uncertain: int
    """How many of them may not be real, and have not been confirmed."""
    in_af: int
    """How many of them lie in atrial fibrillation, for a kind that means something else there."""
    by_grade: dict[str, int]
    by_activity: dict[str, int]
    example: EpisodeDetail
    superlative: str
    """Why that one is the example, such as ``longest``."""


class Doubtful(TypedDict):
    """The episodes of one kind that are more likely false than real. They count nowhere else."""

    label: str
    title: str
    count: int
    text: str
    example: EpisodeDetail


class Underlying(TypedDict):
    """The rhythm of most of the time. ``label`` is ``sinus``, ``undetermined`` or a finding's."""

    label: str | None
    text: str
    p_waves_percent: float | None
    """The share of the normal beats outside any other rhythm that show a P wave."""
    paced_percent: float | None


class Ectopy(TypedDict):
    beats: int
    burden_percent: float | None
    per_hour: float | None
    singles: int
    couplets: int
    runs: int
    bigeminy: int
    trigeminy: int
    longest_run: EpisodeDetail | None
    fastest_run: EpisodeDetail | None


class FibrillationEpisode(EpisodeDetail):
    min_hr_bpm: float | None
    max_hr_bpm: float | None


class Fibrillation(TypedDict):
    episodes: int
    total_s: float
    longest_s: float | None
    burden_percent: float | None
    min_hr_bpm: float | None
    mean_hr_bpm: float | None
    max_hr_bpm: float | None
    longest: list[FibrillationEpisode]
    """The longest episodes, in time order."""


class QtMeasurement(TypedDict):
    """A QT interval that a reviewer measured on one beat, with the usual RR before it."""

    time_s: float
    qt_ms: float
    rr_ms: float
    qtc_bazett_ms: float
    qtc_fridericia_ms: float


class Artifact(TypedDict):
    """Episodes of motion artifact in readable signal, by the recursive PCA error."""

    episodes: int
    total_s: float


class Figures(TypedDict):
    """What is measured over any part of a recording: an hour, a day, an activity or a movement."""

    name: str
    duration_s: float
    wear_s: float
    analysable_s: float
    beats: int
    min_hr_bpm: float | None
    mean_hr_bpm: float | None
    max_hr_bpm: float | None
    v_beats: int
    s_beats: int
    v_per_hour: float | None
    s_per_hour: float | None
    v_runs: int
    """Ventricular runs, sustained tachycardia and flutter that begin here."""
    pauses: int
    """Pauses and flat stretches that begin here."""
    episodes: dict[str, int]
    """How many episodes of the heart begin here, by label. A kind with none is left out."""
    af_s: float
    steps: int | None
    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    qtc_bazett_ms: float | None
    qtc_fridericia_ms: float | None
    st_mv: float | None
    artifact_load: float | None


class Period(Figures):
    """A clock hour or a calendar day in the patient's zone."""

    start_s: float
    date: str | None
    symptoms: int


class Recovery(TypedDict):
    """The fall in heart rate during the minute after exertion ends at ``time_s``."""

    time_s: float
    exertion_s: float
    activity: str
    activity_after: str
    peak_hr_bpm: float
    after_hr_bpm: float
    drop_bpm: float


class SymptomDetail(TypedDict):
    time_s: float
    kind: str
    title: str
    note: str
    rhythm: str
    coincides: str
    """The gist of ``rhythm``, by which symptoms are grouped, such as ``with a pause of 4 s``."""
    hr_bpm: float | None
    activity: str
    movement: str | None


class Family(TypedDict):
    """Beats of one shape. ``example_s`` addresses the family in a correction."""

    family: int
    label: str
    beats: int
    example_s: float


class Summary(TypedDict):
    """The figures and findings of a recording, as plain JSON values.

    Attributes
    ----------
    summary_version, analysis_version
        The `SUMMARY_VERSION` and `ANALYSIS_VERSION` that made it.
    start, time_zone
        The recording's start in ISO format, and the IANA name of its zone, where known.
    fs_hz, calibrated
        The ECG's sample rate in Hz, and whether its amplitude is in millivolts.
    reason
        Why there are no beats, if there are none.
    missing
        Why each figure that could not be measured is None, by its key.
    failed_stages
        Why each optional stage that failed did so, by the name of what is missing.
    duration_s, wear_s, analysable_s, gap_s
        The seconds in all, with the belt worn, with a known rhythm, and without samples.
    waited_s
        The seconds before the first sample, in which a study waited for its belt. Shares of the
        time leave them out.
    noisy_s
        The part of the analysable time in which shapes are blurred by artifact.
    beats, beat_counts
        The number of beats, in all and by label.
    min_hr_bpm, mean_hr_bpm, max_hr_bpm
        The heart rate in bpm. The extremes are taken over 8 intervals in a row, and no lone
        pause sets one. Ventricular flutter has no rate.
    min_hr_at_s, max_hr_at_s
        When the extremes occurred.
    longest_rr_s
        The longest interval between two beats, in signal that could be analysed.
    steps
        The number of steps, or None without usable acceleration.
    limits, corrections
        As in `Analysis`.
    underlying, doubtful
        The underlying rhythm, and the episodes that await a verdict and count nowhere else.
    findings, urgency
        The findings, the gravest first, and the urgency of the first if there is one.
    ventricular, supraventricular, af, artifact
        The totals of each class of ectopy, of atrial fibrillation and of motion artifact.
    intervals
        The median PR, QRS, QT and QTc in milliseconds, and ST in millivolts.
    measured_qt
        A reviewer's own measurements, by which those QT figures are corrected.
    st_caveat
        Why ST levels must not be read clinically. Show it wherever they are shown.
    hrv
        Heart-rate variability, by the keys of `HRV_FIGURES`.
    poincare_ms
        A sample of pairs: a normal-to-normal interval and the next.
    hourly, daily, activities, movements
        The same figures for each clock hour, day, activity and movement.
    recoveries
        The fall in heart rate after each exertion that could be measured.
    symptoms
        What the recording shows around each symptom, in time order.
    families
        The families of beats of one shape, the largest first.
    strips
        One for each kind of finding, each symptom, and the extremes of rate.
    """

    summary_version: int
    analysis_version: int
    start: str | None
    time_zone: str | None
    fs_hz: float
    calibrated: bool
    reason: str | None
    missing: dict[str, str]
    failed_stages: dict[str, str]
    duration_s: float
    wear_s: float
    analysable_s: float
    noisy_s: float
    gap_s: float
    waited_s: float
    beats: int
    beat_counts: dict[str, int]
    min_hr_bpm: float | None
    mean_hr_bpm: float | None
    max_hr_bpm: float | None
    min_hr_at_s: float | None
    max_hr_at_s: float | None
    longest_rr_s: float | None
    steps: int | None
    limits: dict[str, float]
    corrections: int
    urgency: UrgencyWord | None
    underlying: Underlying
    findings: list[Finding]
    doubtful: list[Doubtful]
    ventricular: Ectopy
    supraventricular: Ectopy
    af: Fibrillation
    artifact: Artifact
    intervals: dict[str, float | None]
    measured_qt: list[QtMeasurement]
    st_caveat: str | None
    hrv: dict[str, float | None]
    poincare_ms: list[list[int]]
    hourly: list[Period]
    daily: list[Period]
    activities: list[Figures]
    movements: list[Figures]
    recoveries: list[Recovery]
    symptoms: list[SymptomDetail]
    families: list[Family]
    strips: list[StripChoice]
