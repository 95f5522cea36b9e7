"""Single-row statements for ingest, whose SQL is built once.

The ORM takes longer to build such a statement than the database takes to run it, and every chunk
needs five. The `quick_sql` benchmark measures the saving. Anything less frequent uses the ORM.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model
from django.db.models.base import ModelBase


def row_get(model: ModelBase, **equal: Any) -> Any:
    """Return the row whose fields equal these values, or None."""
    connection, fields = connections[DEFAULT_DB_ALIAS], model._meta.concrete_fields
    where, parameters = _where(model, equal)
    with connection.cursor() as cursor:
        cursor.execute(f"{_select(model)} WHERE {where}", parameters)
        row = cursor.fetchone()
    if row is None:
        return None
    values = []
    for (column, converters), value in zip(_converters(model), row, strict=True):
        for convert in converters:
            value = convert(value, column, connection)
        values.append(value)
    return model.from_db(DEFAULT_DB_ALIAS, [field.attname for field in fields], values)


def rows_update(model: ModelBase, equal: Mapping[str, Any], changes: Mapping[str, Any]) -> int:
    """Apply ``changes`` to the rows whose fields are ``equal``, and return how many there were."""
    where, parameters = _where(model, equal)
    settings = ", ".join(f"{_column(model, name)} = %s" for name in changes)
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        sql = f'UPDATE "{model._meta.db_table}" SET {settings} WHERE {where}'
        cursor.execute(sql, _prepared(model, changes) + parameters)
        return cursor.rowcount


def row_insert(row: Model, *, on_conflict: str = "", stamped: str = "") -> None:
    """Insert an unsaved row. ``on_conflict`` is added as SQL, so it must never hold user input.

    The field named ``stamped``, whose default is the present, gets it from the database's clock.
    """
    has_own_clock = connections[DEFAULT_DB_ALIAS].vendor != "sqlite"
    sql, names = _insert(row._meta.model, stamped if has_own_clock else "")
    values = _prepared(row._meta.model, {name: getattr(row, name) for name in names})
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.execute(f"{sql} {on_conflict}", values)


@cache
def _column(model: ModelBase, name: str) -> str:
    return f'"{model._meta.get_field(name).column}"'


@cache
def _converters(model: ModelBase) -> list[tuple[Any, list[Any]]]:
    connection = connections[DEFAULT_DB_ALIAS]
    columns = [field.get_col(model._meta.db_table) for field in model._meta.concrete_fields]
    return [
        (column, connection.ops.get_db_converters(column) + column.get_db_converters(connection))
        for column in columns
    ]


@cache
def _select(model: ModelBase) -> str:
    columns = ", ".join(_column(model, field.name) for field in model._meta.concrete_fields)
    return f'SELECT {columns} FROM "{model._meta.db_table}"'


@cache
def _insert(model: ModelBase, stamped: str) -> tuple[str, list[str]]:
    meta = model._meta
    names = [field.attname for field in meta.concrete_fields if field is not meta.auto_field]
    columns, marks = (
        ", ".join(_column(model, name) for name in names),
        ", ".join("statement_timestamp()" if name == stamped else "%s" for name in names),
    )
    return f'INSERT INTO "{meta.db_table}" ({columns}) VALUES ({marks})', [
        name for name in names if name != stamped
    ]


def _where(model: ModelBase, equal: Mapping[str, Any]) -> tuple[str, list[Any]]:
    tests = (
        f"{_column(model, name)} {'IS NULL' if equal[name] is None else '= %s'}" for name in equal
    )
    given = {name: value for name, value in equal.items() if value is not None}
    return " AND ".join(tests), _prepared(model, given)


def _prepared(model: ModelBase, values: Mapping[str, Any]) -> list[Any]:
    connection, field_of = connections[DEFAULT_DB_ALIAS], model._meta.get_field
    return [field_of(name).get_db_prep_save(value, connection) for name, value in values.items()]
