"""Single-row statements for ingest, whose SQL is built once.

The ORM takes longer to build such a statement than the database takes to run it, and a trip to the
database costs more than either. The `quick_sql` benchmark measures the saving. Anything that is
less frequent than a chunk uses the ORM.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.utils import CursorWrapper
from django.db.models import Model
from django.db.models.base import ModelBase


@dataclass(frozen=True)
class Insert:
    """An unsaved row. ``on_conflict`` is added as SQL, so it must never hold user input.

    The field named ``stamped``, whose default is the present, gets it from the database's clock.
    """

    row: Model
    on_conflict: str = ""
    stamped: str = ""

    def run(self) -> None:
        row_insert(self.row, on_conflict=self.on_conflict, stamped=self.stamped)


def row_get(model: ModelBase, *, with_its: str = "", **equal: Any) -> Any:
    """Return the row whose fields equal these values, or None.

    ``with_its`` names a reverse one-to-one relation to load too, as `select_related` would.
    """
    where, parameters = _where(model, equal)
    with _cursor() as cursor:
        cursor.execute(f"{_select(model, with_its)} WHERE {where}", parameters)
        values = cursor.fetchone()
    if values is None:
        return None
    count = len(model._meta.concrete_fields)
    row = _loaded(model, values[:count])
    if with_its:
        relation, its = model._meta.get_field(with_its), values[count:]
        exists = any(value is not None for value in its)
        relation.set_cached_value(row, _loaded(relation.related_model, its) if exists else None)
    return row


def rows_update(
    model: ModelBase,
    equal: Mapping[str, Any],
    changes: Mapping[str, Any],
    *,
    then: Sequence[Insert] = (),
) -> int:
    """Apply ``changes`` to the rows whose fields are ``equal``, and return how many there were.

    With ``then``, ``equal`` must name one row. If that is found, the inserts commit with it.
    """
    connection, (where, parameters) = connections[DEFAULT_DB_ALIAS], _where(model, equal)
    if then and connection.vendor == "sqlite":
        with transaction.atomic():
            count = rows_update(model, equal, changes)
            for insert in then if count else ():
                insert.run()
        return count
    settings = ", ".join(f"{_column(model, name)} = %s" for name in changes)
    sql = f"UPDATE {_table(model)} SET {settings} WHERE {where}"
    parameters = _prepared(model, changes) + parameters
    if then:
        steps = [f"changed AS ({sql} RETURNING 1)"]
        for place, insert in enumerate(then):
            into, marks, values = _insert_parts(insert)
            steps.append(
                f"step{place} AS ({into} SELECT {marks} FROM changed {insert.on_conflict})"
            )
            parameters += values
        sql = f"WITH {', '.join(steps)} SELECT 1 FROM changed"
    with _cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.rowcount


def row_insert(row: Model, *, on_conflict: str = "", stamped: str = "") -> None:
    """Carry out an `Insert` by itself."""
    into, marks, values = _insert_parts(Insert(row, on_conflict, stamped))
    with _cursor() as cursor:
        cursor.execute(f"{into} VALUES ({marks}) {on_conflict}", values)


def _cursor() -> CursorWrapper:
    connection = connections[DEFAULT_DB_ALIAS]
    return getattr(connection, "preparing_cursor", connection.cursor)()


def _loaded(model: ModelBase, stored: Sequence[Any]) -> Model:
    connection, values = connections[DEFAULT_DB_ALIAS], []
    for (column, converters), value in zip(_converters(model), stored, strict=True):
        for convert in converters:
            value = convert(value, column, connection)
        values.append(value)
    return model.from_db(DEFAULT_DB_ALIAS, None, values)


def _insert_parts(insert: Insert) -> tuple[str, str, list[Any]]:
    model, has_own_clock = insert.row._meta.model, connections[DEFAULT_DB_ALIAS].vendor != "sqlite"
    into, marks, names = _insert(model, insert.stamped if has_own_clock else "")
    return into, marks, _prepared(model, {name: getattr(insert.row, name) for name in names})


def _table(model: ModelBase) -> str:
    return f'"{model._meta.db_table}"'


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
def _select(model: ModelBase, with_its: str) -> str:
    models, tables = [model], _table(model)
    if with_its:
        relation = model._meta.get_field(with_its)
        models.append(other := relation.related_model)
        link = f"{_of(other, relation.field.name)} = {_of(model, model._meta.pk.name)}"
        tables += f" LEFT JOIN {_table(other)} ON {link}"
    columns = (_of(each, field.name) for each in models for field in each._meta.concrete_fields)
    return f"SELECT {', '.join(columns)} FROM {tables}"


@cache
def _of(model: ModelBase, name: str) -> str:
    return f"{_table(model)}.{_column(model, name)}"


@cache
def _insert(model: ModelBase, stamped: str) -> tuple[str, str, list[str]]:
    meta = model._meta
    names = [field.attname for field in meta.concrete_fields if field is not meta.auto_field]
    columns = ", ".join(_column(model, name) for name in names)
    marks = ", ".join("statement_timestamp()" if name == stamped else "%s" for name in names)
    return f"INSERT INTO {_table(model)} ({columns})", marks, [n for n in names if n != stamped]


def _where(model: ModelBase, equal: Mapping[str, Any]) -> tuple[str, list[Any]]:
    tests = (f"{_of(model, name)} {'IS NULL' if equal[name] is None else '= %s'}" for name in equal)
    given = {name: value for name, value in equal.items() if value is not None}
    return " AND ".join(tests), _prepared(model, given)


def _prepared(model: ModelBase, values: Mapping[str, Any]) -> list[Any]:
    connection, field_of = connections[DEFAULT_DB_ALIAS], model._meta.get_field
    return [field_of(name).get_db_prep_save(value, connection) for name, value in values.items()]
