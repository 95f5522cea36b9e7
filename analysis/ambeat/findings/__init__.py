"""Every kind of finding, each declared once beside the function that finds it.

The pipeline, corrections, alerts, report, viewer and exports all read `KINDS`. To add a kind,
declare a `Kind` in the module of its subject and give it its place below.
"""

from collections.abc import Callable, Iterable, Sequence

from ambeat.columns import Beats, Minutes, Timeline
from ambeat.findings.alerting import alert_levels, critical_episodes, meets_criteria
from ambeat.findings.atrial import AF, ATRIAL_FLUTTER, S_ECTOPY, S_RUN, SVT
from ambeat.findings.block import AV_BLOCK, WENCKEBACH
from ambeat.findings.confidence import is_doubtful
from ambeat.findings.escape import IDIOVENTRICULAR, JUNCTIONAL, PACED
from ambeat.findings.evidence import Evidence
from ambeat.findings.intervals import FIRST_DEGREE, LONG_QTC, WIDE_QRS
from ambeat.findings.kind import (
    SUSTAINED_S,
    AlertGroup,
    Criterion,
    Form,
    Kind,
    Measures,
    Tally,
    Urgency,
    UrgencyWord,
    WfdbMark,
    Worsening,
)
from ambeat.findings.noted import NOTED
from ambeat.findings.pauses import FLAT, PAUSE
from ambeat.findings.rate import BRADYCARDIA, TACHYCARDIA, WIDE_TACHYCARDIA
from ambeat.findings.signal import GAP, LEAD_OFF, NOT_WORN, POOR_SIGNAL, Q_BEATS, UNREADABLE
from ambeat.findings.ventricular import V_ECTOPY, V_FLUTTER, V_RUN, VT
from ambeat.findings.wearing import NO_HEARTBEAT, BeltOff
from ambeat.rate_limits import DEFAULT_LIMITS, RateLimits
from ambeat.rhythm import Description
from ambeat.spans import Span

__all__ = [
    "AF",
    "ATRIAL_FLUTTER",
    "GAP",
    "KINDS",
    "LEAD_OFF",
    "NOTED",
    "NOT_WORN",
    "POOR_SIGNAL",
    "SUSTAINED_S",
    "UNREADABLE",
    "AlertGroup",
    "BeltOff",
    "Criterion",
    "Evidence",
    "Form",
    "Kind",
    "Measures",
    "Tally",
    "Urgency",
    "UrgencyWord",
    "WfdbMark",
    "Worsening",
    "alert_levels",
    "critical_episodes",
    "find_episodes",
    "gravity",
    "kinds_where",
    "meets_criteria",
]

KINDS: dict[str, Kind] = {
    kind.label: kind
    for kind in (
        V_FLUTTER,
        FLAT,
        VT,
        WIDE_TACHYCARDIA,
        AV_BLOCK,
        PAUSE,
        NO_HEARTBEAT,
        IDIOVENTRICULAR,
        V_RUN,
        AF,
        ATRIAL_FLUTTER,
        SVT,
        WENCKEBACH,
        LONG_QTC,
        TACHYCARDIA,
        BRADYCARDIA,
        NOTED,
        JUNCTIONAL,
        FIRST_DEGREE,
        WIDE_QRS,
        PACED,
        S_RUN,
        V_ECTOPY.couplet,
        V_ECTOPY.bigeminy,
        V_ECTOPY.trigeminy,
        S_ECTOPY.couplet,
        S_ECTOPY.bigeminy,
        S_ECTOPY.trigeminy,
        V_ECTOPY.beats,
        S_ECTOPY.beats,
        Q_BEATS,
        POOR_SIGNAL,
        UNREADABLE,
        LEAD_OFF,
        NOT_WORN,
        GAP,
    )
}
"""By label, the gravest first."""


def kinds_where(holds: Callable[[Kind], object]) -> list[Kind]:
    """Return the kinds that have episodes and pass a test, the gravest first.

    Parameters
    ----------
    holds
        Takes a `Kind`, and returns something true to keep it.

    Returns
    -------
    list of Kind
        The kinds that pass. A `Form.TOTAL` is never among them.
    """
    return [kind for kind in KINDS.values() if kind.code is not None and holds(kind)]


def gravity(label: str, urgency: int) -> tuple[int, int]:
    """Return a key by which a graver finding sorts higher.

    Parameters
    ----------
    label
        A key of `KINDS`. It decides between findings of one urgency.
    urgency
        The finding's own `Urgency`.

    Returns
    -------
    tuple of int
        The urgency, then a number that is higher for a graver kind.

    Raises
    ------
    ValueError
        If ``label`` is not a key of `KINDS`.
    """
    return urgency, -list(KINDS).index(label)


def find_episodes(
    description: Description,
    beats: Beats,
    timeline: Timeline,
    minutes: Minutes,
    *,
    bounds_s: tuple[float, float],
    given: Sequence[Span] = (),
    limits: RateLimits = DEFAULT_LIMITS,
) -> list[Span]:
    """Run the finder of every kind, and return the episodes in time order.

    Parameters
    ----------
    description
        What the signal said of each epoch.
    beats, timeline, minutes
        The beats, the quality and activity every 2 s, and the intervals of each minute.
    bounds_s
        The start and the end of the part of the recording that these cover, in seconds.
    given
        The episodes that were read from the signal, and any stretch marked as noise. They are
        not returned.
    limits
        The patient's rate limits.

    Returns
    -------
    list of Span
        The episodes, doubtful ones included, each labelled with a key of `KINDS`.
    """
    given = [span for span in given if not is_doubtful(span)]
    evidence = Evidence(
        start_s=bounds_s[0],
        end_s=bounds_s[1],
        description=description,
        beats=beats,
        timeline=timeline,
        minutes=minutes,
        given=given,
        breaks=[*description.breaks(), *(span for span in given if KINDS[span.label].is_break)],
        limits=limits,
    )
    finders = dict.fromkeys(kind.find for kind in KINDS.values() if kind.find)
    found: Iterable[Span] = (span for finder in finders for span in evidence.found_by(finder))
    return sorted(found, key=lambda span: span.start_s)
