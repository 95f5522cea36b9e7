"""Run a command with the server's settings pointing at a PostgreSQL and a Redis of its own."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg

from tests.support.services import Postgres, Redis

with (
    tempfile.TemporaryDirectory() as folder,
    closing(Postgres()) as postgres,
    closing(Redis(Path(folder))) as redis,
):
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        # These tests never crash it, and syncing makes emptying its tables slow.
        connection.execute("ALTER SYSTEM SET fsync = off")
        connection.execute("SELECT pg_reload_conf()")
    services = {"AMBEAT_DATABASE_URL": postgres.url(), "AMBEAT_REDIS_URL": redis.url}
    sys.exit(subprocess.call(sys.argv[1:], env={**os.environ, **services}))
