"""The product's settings in a scratch home, on PostgreSQL when AMBEAT_DATABASE_URL is set."""

import atexit
import os
import shutil
import tempfile
from unittest import mock

_home = tempfile.mkdtemp(prefix="ambeat-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)

with mock.patch.dict(os.environ, AMBEAT_HOME=_home):
    from ambeat_server.settings import *  # noqa: F403
    from ambeat_server.settings import DATABASES

# A file and not memory, so that threads get connections of their own, as in the product.
_on_sqlite = "sqlite" in DATABASES["default"]["ENGINE"]
DATABASES["default"]["TEST"] = {
    "NAME": f"{_home}/test.sqlite3" if _on_sqlite else f"ambeat_test_{os.getpid()}"
}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
