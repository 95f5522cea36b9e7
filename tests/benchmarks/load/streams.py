"""Many belts at once."""

import bisect
import itertools
import random
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

from tests.benchmarks.load.client import (
    Http,
    cpu_by_part_s,
    cpu_since_s,
    enrolled_belts,
    generator_cpu_s,
    on_schedule,
    percentiles,
    seed,
)
from tests.benchmarks.load.signals import CHUNK_S
from tests.benchmarks.tables import print_table

_POLL_S = 2
_STRIP_S = 30


def ingest(clinic, options):
    """With no worker running. The chunks still queue their jobs."""
    phones = enrolled_belts(clinic, 100, with_history=False)
    clinic.start(web_workers=2, live=0, bulk=0)
    on_schedule((0, phone.begin) for phone in phones)
    count = options.rate * options.seconds
    uploads = [phone.next_upload() for phone in itertools.islice(itertools.cycle(phones), count)]
    before = cpu_by_part_s(clinic)
    times = on_schedule((place / options.rate, upload) for place, upload in enumerate(uploads))
    cpu_s = cpu_since_s(clinic, before)
    assert clinic.run("result = Chunk.objects.count()") == count
    rate = count / (max(ended for _, ended in times) - times[0][0])
    taken_ms = percentiles([1000 * (ended - due) for due, ended in times], 50, 95, 100)
    print_table(
        f"Ingest alone for {options.seconds} s (target: 100 chunks a second, p95 under 250 ms)",
        ("Chunks a second", "p50 ms", "p95 ms", "Worst ms", "CPU ms a chunk: web", "PostgreSQL"),
        [
            (
                rate,
                *map(round, taken_ms),
                *(1000 * cpu_s[part] / count for part in ("web", "postgres")),
            )
        ],
    )


def belts(clinic, options):
    """A stage for each count of belts. The ceiling is the highest whose lag stays in bounds."""
    began = time.monotonic()
    phones = enrolled_belts(clinic, max(options.belts), with_history=True, is_real=options.real)
    clinic.start(web_workers=2, live=2, bulk=1)
    clinic.wait_until_idle(timeout_s=3600)
    print(f"Their history took {time.monotonic() - began:.0f} s to store and analyse.", flush=True)
    lengths = itertools.chain(options.minutes, itertools.repeat(options.minutes[-1]))
    stages = []
    for count in options.belts:
        stages.append(_stage(clinic, phones[:count], next(lengths)))
        _print_stages(stages, "real" if options.real else "simulated")


def _print_stages(stages, ecg):
    lags = ("Lag p50 s", "p95", "Worst", "p95, first third", "Last third")
    print_table(
        f"Belts streaming {ecg} ECG (targets: lag under 60 s and steady, a strip within 500 ms)",
        ("Belts", "Minutes", *lags, "Strip p50 ms", "p95", "Worst", "Upload p95 ms"),
        [row for row, _, _ in stages],
    )
    parts = ("web", "live", "bulk", "beat", "postgres", "redis")
    print_table(
        "CPU seconds a patient-day, streaming (target: under 60 in all)",
        ("Belts", *parts, "All", "The load generator, apart"),
        [
            (row[0], *(round(day_s[p]) for p in parts), round(sum(day_s.values())), round(own_s))
            for row, day_s, own_s in stages
        ],
    )


def _stage(clinic, phones, minutes):
    count, uploads, sent = round(len(phones) * minutes * 60 / CHUNK_S), [], []
    stored_s = {phone.id: phone.next_chunk * CHUNK_S for phone in phones}
    # Encoded beforehand, to leave the cores to the server.
    for place, phone in zip(range(count), itertools.cycle(phones)):
        uploads.append((place * CHUNK_S / len(phones), phone.next_upload()))
        sent.append((phone.id, phone.next_chunk * CHUNK_S))

    before, streamed, drained = cpu_by_part_s(clinic), threading.Event(), threading.Event()
    own_before_s = generator_cpu_s(clinic)
    with ThreadPoolExecutor(2) as watchers:
        progress = watchers.submit(_follow_progress, clinic, drained)
        strips = watchers.submit(_read_strips, clinic, stored_s, streamed)
        try:
            times = on_schedule(uploads)
            streamed.set()
            clinic.wait_until_idle(timeout_s=3600)
        finally:
            streamed.set()
            drained.set()
    days = count * CHUNK_S / 86400
    day_s = {part: cpu_s / days for part, cpu_s in cpu_since_s(clinic, before).items()}
    own_s, lags_s = (generator_cpu_s(clinic) - own_before_s) / days, []
    for (recording_id, end_s), (due, _) in zip(sent, times, strict=True):
        seen = progress.result()[recording_id]
        lags_s.append(seen[bisect.bisect_left(seen, (end_s - 0.1,))][1] - due)
    upload_ms = percentiles([1000 * (ended - due) for due, ended in times], 95)
    thirds = (*percentiles(lags_s[: count // 3], 95), *percentiles(lags_s[-count // 3 :], 95))
    figures = (
        *percentiles(lags_s, 50, 95, 100),
        *thirds,
        *percentiles(strips.result(), 50, 95, 100),
    )
    return (len(phones), f"{minutes:g}", *map(round, (*figures, *upload_ms))), day_s, own_s


def _follow_progress(clinic, done):
    """Return each recording's (seconds analysed and screened for alerts, when that was seen)."""
    seen, is_last = defaultdict(list), False
    while not is_last:
        is_last = done.wait(_POLL_S)
        for recording_id, through_s in seed(clinic, "analysed_through_s"):
            if not seen[recording_id] or through_s > seen[recording_id][-1][0]:
                seen[recording_id].append((through_s, time.monotonic()))
    return seen


def _read_strips(clinic, stored_s, done):
    """A clinician opens a cleaned and marked strip of another patient every 2 s."""
    http, chance, taken_ms = Http(clinic), random.Random(0), []
    headers = {"Cookie": seed(clinic, "session_cookie")}
    streaming_since = time.monotonic()
    while not done.wait(2):
        recording_id = chance.choice(list(stored_s))
        length_s = stored_s[recording_id] + int(time.monotonic() - streaming_since)
        start_s = chance.randrange(length_s - 3 * CHUNK_S)
        query = f"start_s={start_s}&end_s={start_s + _STRIP_S}&method=network"
        began = time.monotonic()
        http.call("GET", f"/recordings/{recording_id}/strip/?{query}", headers)
        taken_ms.append(1000 * (time.monotonic() - began))
    return taken_ms
