import pytest

from tests.faults.drill import FAST_RECOVERY
from tests.support.clinic import running_clinic


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """One clinic takes all of a module's faults in turn, since it must recover from each."""
    folder = tmp_path_factory.mktemp("clinic")
    with running_clinic(folder, postgres=True, env=FAST_RECOVERY, web_workers=2) as clinic:
        yield clinic
