from contextlib import closing

import pytest
from django.db.utils import ConnectionHandler
from psycopg import ConnectionInfo

from tests.support.services import Postgres, needs_postgres


def connection_to(postgres):
    place = {"HOST": "127.0.0.1", "PORT": postgres.port, "USER": "postgres", "NAME": "postgres"}
    kept = {"ENGINE": "ambeat_server.lib.postgres", "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
    return ConnectionHandler({"default": place | kept})["default"]


@needs_postgres
@pytest.mark.django_db
def test_a_connection_that_answered_just_before_a_restart_is_replaced():
    with closing(Postgres()) as postgres, closing(connection_to(postgres)) as database:

        def request():
            database.close_if_unusable_or_obsolete()
            with database.cursor() as cursor:
                cursor.execute("SELECT pg_backend_pid()")
                return cursor.fetchone()

        (first,) = {request() for _ in range(3)}
        postgres.crash()
        postgres.start()
        assert request() != first


@needs_postgres
@pytest.mark.django_db
@pytest.mark.parametrize(("is_pooled", "prepared"), [(False, 1), (True, 0)])
def test_statements_are_prepared_unless_a_pooler_stands_between(is_pooled, prepared, monkeypatch):
    if is_pooled:  # a pooler greets each client with a process id of its own making
        monkeypatch.setattr(ConnectionInfo, "backend_pid", -1)
    with closing(Postgres()) as postgres, closing(connection_to(postgres)) as database:
        with database.preparing_cursor() as cursor:
            cursor.execute("SELECT %s + 1", [1])
            assert cursor.fetchone() == (2,)
        with database.cursor() as cursor:
            cursor.execute("SELECT count(*) FROM pg_prepared_statements")
            assert cursor.fetchone() == (prepared,)
