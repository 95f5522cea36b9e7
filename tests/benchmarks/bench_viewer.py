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
_AT_REST = """() => {
    const { ariaBusy, dataset } = document.getElementById("viewer");
    return ariaBusy === "false" && dataset.ahead === "done";
}"""
_OVERVIEW_DRAWN = "() => document.getElementById('overview')?.style.height && performance.now()"
# Timed in the page, since Playwright's own round trips take longer than a step does.
_TIME_KEY = """([key, shows]) => new Promise((resolve) => {
    const [began, viewer] = [performance.now(), document.getElementById("viewer")];
    new MutationObserver((_, observer) => {
        if (viewer.ariaBusy !== "false" || !viewer.textContent.includes(shows)) return;
        observer.disconnect();
        resolve(performance.now() - began);
    }).observe(viewer, { attributes: true, childList: true, subtree: true });
    const pressed = { key, shiftKey: /^[A-Z]$/.test(key), bubbles: true };
    document.body.dispatchEvent(new KeyboardEvent("keydown", pressed));
})"""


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
        """A time that is added to the list yielded stands in for the wall time."""
        cpu_s, wall_s, own_ms = self._cpu_s(), time.perf_counter(), []
        yield own_ms
        own_ms.append(1000 * (time.perf_counter() - wall_s))
        taken_ms = own_ms[0], 1000 * (self._cpu_s() - cpu_s)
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
        get("Overview", 400, "overview")
        get("Strip of 60 s, raw", "", "strip", start_s=start_s, end_s=start_s + 60, bare=1)
        get("RR plots", "", "intervals")
        get("Full-disclosure page, 15 min", "", "strip", start_s=start_s, end_s=start_s + 900)
        get("Next finding", "", "finding", group="all", from_s=start_s)
    for start_s, method in zip(starts_s, ("network", "swt", "pca") * 15, strict=True):
        stretch = {"start_s": start_s, "end_s": start_s + 60}
        get(f"Strip of 60 s, {method}", 200, "strip", **stretch, method=method)


def time_browser(page, address, watch):
    def at_rest():
        """As when the reviewer has read the strip."""
        page.wait_for_function(_AT_REST)

    def time_key(what, target, key, shows):
        at_rest()
        with watch.timing(f"Chromium: {what}", target) as in_page_ms:
            in_page_ms.append(page.evaluate(_TIME_KEY, [key, shows]))

    for _ in range(5):
        with watch.timing("Chromium: open the page, to the overview drawn", 400) as in_page_ms:
            page.goto(address, wait_until="commit")
            in_page_ms.append(page.wait_for_function(_OVERVIEW_DRAWN).json_value())
        at_rest()
    for _ in range(15):
        time_key("key, to the next finding drawn", 50, "j", "")
    for count in range(1, 16, 3):
        time_key("confirm, to the counts updated", 300, "c", f"Corrections: {count}")
        page.keyboard.press(".")
        time_key("relabel a beat, to the counts updated", 300, "f", f"Corrections: {count + 1}")
        page.keyboard.press(".")
        time_key("delete a beat, to the counts updated", 300, "Delete", f"Corrections: {count + 2}")
        page.keyboard.press("j")
    page.locator("#group-v_bigeminy").click()
    time_key("open the grid", "", "g", "")
    time_key("confirm 3,200 at once, to the counts updated", 300, "C", "Corrections: 16")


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
