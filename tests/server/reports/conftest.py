import pytest

from tests.support.reviewers import colleague, recording, reviewer  # noqa: F401


@pytest.fixture(autouse=True)
def _strips_on_request(monkeypatch):
    """Making them ahead after each change would be most of these tests' time."""
    monkeypatch.setattr("ambeat_server.results.jobs.strips_prepare", lambda recording_id: None)
