"""How fast the viewer answers on a 14-day recording, from gunicorn and in Chromium.

The recording is one simulated day, repeated. Its 9% of ventricular beats make for many episodes.
"""

import shutil
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from ambeat.simulate import simulate
from ambeat.source import RecordingSource, Window
from tests.benchmarks.tables import print_table
from tests.support.browser import chromium, sign_in, watched_page
from tests.support.clinic import Clinic

DAYS = 14
_IMPORT = """
    from ambeat_server.recordings.importing import recording_import
    from tests.benchmarks.bench_viewer import RepeatedDay
    from tests.support.jobs import run_jobs

    patient = Patient.objects.get(pk=patient_id)
    result = recording_import(patient=patient, signal=RepeatedDay(duration_s), simulated=True).pk
    run_jobs()
"""


class RepeatedDay(RecordingSource):
    """One day over and over, for an import, which reads whole hours."""

    def __init__(self, duration_s):
        start = datetime(2026, 3, 2, 7, tzinfo=UTC)
        super().__init__(simulate(86400, scenario="many_v", start=start).recording)
        self.duration_s = duration_s

    def window(self, start_s, end_s):
        before_s = start_s - start_s % 86400
        offset_s, part = super().window(start_s - before_s, end_s - before_s)
        return Window(before_s + offset_s, part)


class Stopwatch:
    """Wall time, and the server's CPU time, which other load on the machine barely disturbs."""

    def __init__(self, server):
        self._cpu_s, self.times_ms = server.cpu_s, {}

    @contextmanager
    def timing(self, what, target=""):
        cpu_s, wall_s = self._cpu_s(), time.perf_counter()
        yield
        taken_ms = 1000 * (time.perf_counter() - wall_s), 1000 * (self._cpu_s() - cpu_s)
        self.times_ms.setdefault((what, target), []).append(taken_ms)

    def rows(self):
        for (what, target), times_ms in self.times_ms.items():
            both = zip(*times_ms, strict=True)
            figures = (round(pick(ms)) for ms in both for pick in (statistics.median, max))
            yield what, len(times_ms), *figures, target


def time_routes(page, address, watch, duration_s):
    def get(what, target, route, **query):
        with watch.timing(what, target):
            assert page.request.get(f"{address}{route}/", params=query, timeout=0).ok

    get("Overview, first after a restart", 1000, "overview")
    starts_s = np.random.default_rng(0).uniform(0, duration_s - 900, 45).round().tolist()
    for start_s in starts_s[:5]:
        get("Overview", 1000, "overview")
        get("Full-disclosure page, 15 min", "", "strip", start_s=start_s, end_s=start_s + 900)
        get("Next finding", "", "finding", group="all", from_s=start_s)
    for start_s, method in zip(starts_s, ("network", "swt", "pca") * 15, strict=True):
        stretch = {"start_s": start_s, "end_s": start_s + 60}
        get(f"Strip of 60 s, {method}", 200, "strip", **stretch, method=method)


def time_browser(page, address, watch):
    def press(key):
        page.keyboard.press(key)
        page.wait_for_function("() => document.getElementById('viewer').ariaBusy === 'false'")

    for _ in range(3):
        with watch.timing("Chromium: open the page, to the overview drawn"):
            page.goto(address, wait_until="commit")
            page.wait_for_function("() => document.getElementById('overview')?.style.height")
        page.wait_for_load_state("networkidle")
    for _ in range(15):
        with watch.timing("Chromium: key, to the next finding drawn"):
            press("j")
    press(".")
    for count, label in enumerate("FQF", 1):
        with watch.timing("Chromium: relabel a beat, to the counts updated"):
            press(label.lower())
            expect(page.get_by_text(f"Corrections: {count}")).to_be_visible()


def measure(clinic, person, recording_id, duration_s):
    clinic.start(live=0, bulk=0)
    watch = Stopwatch(clinic.processes["web"])
    address = f"{clinic.url}/recordings/{recording_id}/"
    with chromium() as browser, watched_page(browser) as page:
        sign_in(page, clinic.url, person.clinician_email, person.password)
        time_routes(page, address, watch, duration_s)
        time_browser(page, address, watch)
    header = ("Request", "Count", "Median", "Worst", "Median CPU", "Worst CPU", "Target")
    print_table(f"The viewer on {DAYS} simulated days, ms", header, list(watch.rows()))


def main():
    if shutil.which("chromium") is None:
        sys.exit("not installed: chromium")
    duration_s = DAYS * 86400
    with tempfile.TemporaryDirectory() as folder:
        clinic = Clinic(Path(folder))
        try:
            clinic.run("call_command('migrate', verbosity=0, skip_checks=True)")
            person = clinic.enrol()
            recording_id = clinic.run(_IMPORT, duration_s=duration_s, patient_id=person.patient_id)
            measure(clinic, person, recording_id, duration_s)
        finally:
            clinic.close()


if __name__ == "__main__":
    main()
