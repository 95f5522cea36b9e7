import pytest

from ambeat.readers import read_with_account


@pytest.fixture
def read(tmp_path):
    def read_bytes(data, **options):
        (tmp_path / "file").write_bytes(data)
        return read_with_account(tmp_path / "file", **options)

    return read_bytes
