"""Removing a series with all that belongs to it: the one exception to rows being only ever added."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from models.data.series import SITE_PREFIX
from models.errors import InputError
from tasks.store.schema import metadata
from tasks.store.schema.series import series as series_table
from tasks.store.series import get_series, list_series

_Rows = tuple[sa.Table, sa.ColumnElement[bool]]


def count_belongings(connection: sa.Connection, name: str) -> dict[str, int]:
    """By table, the rows that `remove_series` would delete."""
    return {
        table.name: connection.execute(sa.select(sa.func.count()).select_from(table).where(rows)).scalar_one()
        for table, rows in _belongings(connection, name)
    }


def remove_series(connection: sa.Connection, name: str) -> None:
    for table, condition in _belongings(connection, name):
        with _references_indexed(connection, table):
            connection.execute(table.delete().where(condition))


def _belongings(connection: sa.Connection, name: str) -> list[_Rows]:
    """Its row, what names it or leads to it by foreign keys, and its site's weather; dependants first."""
    if get_series(connection, name).is_national:
        raise InputError(
            "The series 'national' cannot be removed. To correct its values, import the right ones."
        )
    conditions: dict[sa.Table, sa.ColumnElement[bool]] = {series_table: series_table.c.name == name}
    site = SITE_PREFIX + name
    site_is_shared = any(site in other.stations for other in list_series(connection) if other.name != name)
    for table in metadata.sorted_tables:
        links: list[sa.ColumnElement[bool]] = [
            sa.tuple_(*key.columns).in_(
                sa.select(*(part.column for part in key.elements)).where(conditions[key.referred_table])
            )
            for key in table.foreign_key_constraints
            if key.referred_table in conditions
        ]
        if "series" in table.c and not table.c.series.foreign_keys:
            links.append(table.c.series == name)
        if "station" in table.c and not site_is_shared:
            links.append(table.c.station == site)
        if links:
            conditions[table] = sa.or_(*links)
    return list(reversed(conditions.items()))


@contextmanager
def _references_indexed(connection: sa.Connection, table: sa.Table) -> Iterator[None]:
    """Without an index, each deleted forecast costs a scan of every table that could refer to it."""
    names: list[str] = []
    for other in () if table is series_table else metadata.sorted_tables:
        for key in other.foreign_keys:
            if key.column.table is table and key.parent is not next(iter(other.primary_key), None):
                names.append(f"removing_{len(names)}")
                connection.exec_driver_sql(f'CREATE INDEX {names[-1]} ON {other.name} ("{key.parent.name}")')
    yield
    for name in names:
        connection.exec_driver_sql(f"DROP INDEX {name}")
