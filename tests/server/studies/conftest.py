from unittest import mock

import pytest


@pytest.fixture(autouse=True)
def no_strips_ahead():
    # They are made on request instead, which spares these tests the cost.
    with mock.patch("ambeat_server.results.jobs.strips_prepare"):
        yield
