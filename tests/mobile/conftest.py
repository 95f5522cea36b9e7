import pytest

from tests.support.clinic import running_clinic


@pytest.fixture(scope="session")
def receiving_clinic(tmp_path_factory):
    """A real server that stores what it is sent. With no workers, it analyses nothing."""
    with running_clinic(tmp_path_factory.mktemp("clinic"), live=0, bulk=0) as clinic:
        yield clinic
