from contextlib import closing

import pytest
from django.db.utils import ConnectionHandler

from tests.support.services import Postgres, needs_postgres


@needs_postgres
@pytest.mark.django_db
def test_a_connection_that_answered_just_before_a_restart_is_replaced():
    with closing(Postgres()) as postgres:
        place = {"HOST": "127.0.0.1", "PORT": postgres.port, "USER": "postgres", "NAME": "postgres"}
        kept = {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
        settings = {"default": {"ENGINE": "ambeat_server.lib.postgres", **place, **kept}}
        database = ConnectionHandler(settings)["default"]

        def request():
            database.close_if_unusable_or_obsolete()
            with database.cursor() as cursor:
                cursor.execute("SELECT pg_backend_pid()")
                return cursor.fetchone()

        (first,) = {request() for _ in range(3)}
        postgres.crash()
        postgres.start()
        assert request() != first
        database.close()
