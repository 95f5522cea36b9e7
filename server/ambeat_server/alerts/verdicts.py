"""Marking the episodes in alerts that a reviewer has corrected away, or that are found no more."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ambeat.findings import KINDS, Form, Kind
from ambeat.pipeline import Analysis, Episodes
from ambeat.pipeline.verdicts import stretches_struck_out
from ambeat_server.alerts.awareness import episodes_mark_seen
from ambeat_server.alerts.events import group_name
from ambeat_server.alerts.figures import alerts_refresh, changes_save
from ambeat_server.alerts.matching import SHIFT_S
from ambeat_server.alerts.models import Alert, AlertEpisode, Verdict
from ambeat_server.recordings.models import Recording
from ambeat_server.results.analysis_files import is_understood

# Pauses in a row share a beat, so an episode's very ends do not count as part of it.
_EDGE_SHARE, _MOST_EDGE_S = 0.25, 0.5


def verdicts_apply(
    recording: Recording,
    automatic: Analysis,
    corrected: Analysis,
    corrections: list[dict[str, Any]],
    *,
    has_old_signal: bool,
) -> None:
    """Judge each stored episode of which the whole, corrected analysis has nothing left."""
    stored = AlertEpisode.objects.filter(
        recording=recording, label__in=list(KINDS), start_s__lt=corrected.end_s
    ).exclude(verdict=Verdict.SUPERSEDED)
    of_label = defaultdict(list)
    for pk, label, start_s, end_s in stored.values_list("pk", "label", "start_s", "end_s"):
        of_label[label].append((pk, start_s, end_s))
    changed, lost_told = set(), set()
    understood = [each for each in corrections if is_understood(each)]
    struck_out = cache(partial(stretches_struck_out, understood))
    for label, rows in of_label.items():
        pks, start_s, end_s = map(np.array, zip(*rows, strict=True))
        is_left = corrected.episode_table.of_kind(KINDS[label]).touches(*_inner_s(start_s, end_s))
        for row in AlertEpisode.objects.in_bulk(pks[~is_left].tolist()).values():
            figures = _judged(row, automatic, corrected, struck_out, has_old_signal)
            if changes_save(row, figures):
                changed.add(row.alert_id)
                if row.told and row.verdict in (Verdict.REJECTED, Verdict.RELABELLED):
                    lost_told.add(row.alert_id)
    alerts = Alert.objects.in_bulk(changed)
    alerts_refresh(alerts.values())
    # The reviewer has the others before them, so losing the one that was mailed sends no e-mail.
    for pk in lost_told & alerts.keys():
        episodes_mark_seen(alerts[pk])


def _inner_s(start_s: np.ndarray, end_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edge_s = np.minimum(_EDGE_SHARE * (end_s - start_s), _MOST_EDGE_S)
    return start_s + edge_s, end_s - edge_s


def _judged(
    row: AlertEpisode,
    automatic: Analysis,
    corrected: Analysis,
    struck_out: Callable[[Kind], Episodes],
    has_old_signal: bool,
) -> dict[str, Any]:
    """Return the columns to change of an episode that the corrected analysis lacks."""
    kind = KINDS[row.label]
    inner_s = _inner_s(np.array([row.start_s]), np.array([row.end_s]))
    is_corrected = bool(corrected.corrections) and (
        automatic.episode_table.of_kind(kind).touches(*inner_s).item()
        or struck_out(kind).touches(*inner_s).item()
    )
    if row.end_s > corrected.end_s + _MOST_EDGE_S and not row.verdict:
        # New signal is screened before it is combined, and no reviewer has seen that part.
        return {"start_s": corrected.end_s} if is_corrected and kind.form is Form.RHYTHM else {}
    if is_corrected:
        new_label = _new_label(row, automatic, corrected)
        verdict = Verdict.RELABELLED if new_label else Verdict.REJECTED
        return {"verdict": verdict, "new_label": new_label}
    reach_s = SHIFT_S if has_old_signal else 0.0
    near = corrected.episode_table.between(row.start_s - reach_s, row.end_s + reach_s)
    # Screening matches what has only moved a little, or taken another name of its group.
    alike = near.where(lambda other: group_name(other.label) == group_name(kind.label))
    is_moved = any(other is not kind or has_old_signal for other in alike.kinds)
    return {} if is_moved and not row.verdict else {"verdict": Verdict.NOT_FOUND, "new_label": ""}


def _new_label(row: AlertEpisode, automatic: Analysis, corrected: Analysis) -> str:
    """Return the gravest kind that corrections have made of much of an episode, if any."""
    now, before = (
        each.episode_table.within(row.start_s, row.end_s) for each in (corrected, automatic)
    )
    for kind in KINDS.values():
        gained_s = now.of_kind(kind).duration_s.sum() - before.of_kind(kind).duration_s.sum()
        if kind.is_of_heart and gained_s >= (row.end_s - row.start_s) / 3:
            return kind.label
    return ""
