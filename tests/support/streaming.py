"""Feeding a recording to the live monitor as a belt would."""

from itertools import cycle

import numpy as np

from ambeat.live import LiveMonitor


def stream(ecg_mv, fs_hz, sizes=(73,), acc_g=None, acc_fs_hz=None):
    """Return every update, the flush included, for packets of the given sizes in turn."""
    monitor, updates, sent, acc_sent = LiveMonitor(fs_hz, acc_fs_hz), [], 0, 0
    for size in cycle(sizes):
        if sent >= len(ecg_mv):
            break
        if acc_g is not None:
            acc_due = round((sent + size) / fs_hz * acc_fs_hz)
            monitor.push_acc(acc_g[acc_sent:acc_due])
            acc_sent = acc_due
        updates.append(monitor.push_ecg(ecg_mv[sent : sent + size]))
        sent += size
    return [*updates, monitor.flush()]


def joined(updates, field):
    return np.concatenate([getattr(update, field) for update in updates])


def delays_s(updates, field, fs_hz):
    """Return how long after each beat its update came, leaving out the flush."""
    return np.concatenate(
        [each.start_s + len(each.trace_mv) / fs_hz - getattr(each, field) for each in updates[:-1]]
    )
