"""Draws the clinician's pages in docs/images, from the demo's simulated patients.

python -m tests.benchmarks.portal_pictures
"""

import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.browser import chromium, sign_in, watched_page
from tests.support.clinic import Clinic

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
_SEED = """
    from ambeat_server.accounts.models import Role
    from ambeat_server.demo import seed
    from tests.support.jobs import run_jobs

    call_command("migrate", verbosity=0, skip_checks=True)
    clinician, patient = map(seed.account_create, (Role.CLINICIAN, Role.PATIENT))
    seed.finished_recordings_create(clinician.user, patient.user)
    run_jobs()
    result = clinician.user.email, clinician.password
"""


def save(page, name):
    page.wait_for_load_state("networkidle")
    page.locator("[aria-busy=true]").wait_for(state="detached")
    page.locator("[data-ahead=working]").wait_for(state="detached")
    page.mouse.move(0, 0)
    page.screenshot(path=IMAGES / f"{name}.png")


def main():
    with tempfile.TemporaryDirectory() as folder, closing(Clinic(Path(folder))) as clinic:
        account = clinic.run(_SEED)
        clinic.start(live=0, bulk=0)
        with chromium() as browser, watched_page(browser) as page:
            sign_in(page, clinic.url, *account)
            page.set_viewport_size({"width": 1280, "height": 790})
            save(page, "worklist")
            page.set_viewport_size({"width": 1440, "height": 945})
            page.get_by_role("link", name="Open the ECG of Simulated ventricular").click()
            save(page, "viewer")
            page.locator("#group-v_couplet").click()
            page.keyboard.press("g")
            save(page, "grid")
            page.goto(clinic.url)
            page.get_by_role("link", name="Open the ECG of Simulated AF").click()
            page.get_by_role("link", name="Report").click()
            save(page, "report-page")


if __name__ == "__main__":
    main()
