"""The product as a user gets it: installed outside the checkout, from a wheel or a git address."""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium, sign_in
from tests.support.needs import needs_data, needs_program
from tests.support.pictures import picture
from tests.support.services import Process, wait_until
from training.datasets import DATA_DIR

CHECKOUT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
pytestmark = [needs_program("git"), needs_data("mitdb")]


def install(folder, wheel):
    """A new environment that borrows the dependencies, but not the checkout's own code."""
    venv.create(folder)
    subprocess.run([*PIP, f"--python={folder}/bin/python", "install", *OFFLINE, wheel], check=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin"


def build(folder, source):
    subprocess.run([*PIP, "wheel", *OFFLINE, f"--wheel-dir={folder}", source], check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp("git")
    return install(folder / "venv", build(folder, f"git+{CHECKOUT.as_uri()}"))


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    return install(folder / "venv", build(folder, CHECKOUT))


@pytest.mark.parametrize("origin", ["from_wheel", "from_git"])
def test_analyze_writes_its_three_files(origin, request, tmp_path):
    command = [request.getfixturevalue(origin) / "ambeat", "analyze", DATA_DIR / "mitdb" / "119"]
    done = subprocess.run([*command, "--json", "--out=out"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == json.loads((tmp_path / "out" / "summary.json").read_text())
    assert json.loads(done.stdout)["beats"] == pytest.approx(1987, abs=10)
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "report.pdf",
        "summary.json",
        "beats.csv",
    }


@needs_chromium
def test_the_demo_serves_a_clinic_with_a_live_belt_and_leaves_nothing_behind(
    from_git, page, tmp_path
):
    log, scratch = tmp_path / "demo.log", tmp_path / "scratch"
    scratch.mkdir()
    command = [
        from_git / "ambeat-server",
        "demo",
        "--port=0",
        "--no-browser",
        f"--record={DATA_DIR}/mitdb/119",
    ]
    demo = Process(command, log, cwd=scratch, env={**os.environ, "TMPDIR": str(scratch)}).start()
    try:
        demo.wait_for(lambda: "Ctrl-C" in log.read_text())
        url = re.search(r"http://127.0.0.1:\d+", log.read_text())[0]
        sign_in(page, url, *re.search(r"(clinician@\S+) +(\S+)", log.read_text()).groups())
        expect(page.get_by_role("row", name="Simulated AF")).to_contain_text("Atrial fibrillation")
        picture(page, "demo-worklist")

        page.get_by_role("link", name="My patients").click()
        page.get_by_role("link", name="Live replay of 119").click()
        expect(page.get_by_role("heading", name="Live replay of 119")).to_be_visible()
        wait_until(lambda: analysed_s(page, url) > 10, "the live belt", step_s=1)

        page.context.clear_cookies()
        page.goto(re.search(r"http\S+/start/\S+", log.read_text())[0])
        expect(page.get_by_role("heading", name="Simulated runner")).to_be_visible()
        picture(page, "demo-runner")
        page.get_by_role("link", name="Live belt").click()
        expect(page.get_by_role("heading", name="Live replay of 119")).to_be_visible()
        page.get_by_role("link", name="Sent e-mail").click()
        expect(page.get_by_text("To clinician@example.org").first).to_be_visible()
        page.goto("about:blank")

        family = demo.family()
        os.killpg(demo.pid, signal.SIGINT)
        assert demo.wait() == 0
        wait_until(lambda: not any(map(is_running, family)), "the demo's processes to end")
    finally:
        demo.kill()
    assert "Traceback" not in log.read_text()
    assert not list(scratch.glob("ambeat*"))


def analysed_s(page, url):
    """How far the recording of the patient on the page has been analysed."""
    found = re.search(r"/recordings/[-\w]+/", page.request.get(page.url).text())
    return page.request.get(f"{url}{found[0]}status/").json()["analysed_s"] if found else 0


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
