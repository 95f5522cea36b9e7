"""Fixtures: an analysed two-minute recording, and two reviewers who have it open."""

from unittest import mock

import pytest

from tests.support.people import make_user
from tests.support.reviewing import EVENTFUL, Reviewer, analysed


@pytest.fixture
def recording(patient):
    # Strips that were not made ahead are made on request, which spares most tests the cost.
    with mock.patch("ambeat_server.results.jobs.strips_prepare"):
        return analysed(patient, script=EVENTFUL)


@pytest.fixture
def reviewer(signed_in, clinician, recording):
    return Reviewer(signed_in(clinician), recording)


@pytest.fixture
def colleague(signed_in, recording):
    user = make_user("clinician", "Second Reviewer")
    recording.patient.care_team.add(user)
    return Reviewer(signed_in(user), recording)
