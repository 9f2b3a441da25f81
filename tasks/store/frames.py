"""Moving frames in and out of tables, below SQLAlchemy's handling of each row, which is too slow here."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

_ROWS_PER_TRIP = 100_000


def read_frame(connection: sa.Connection, query: sa.Select) -> pd.DataFrame:
    types = {str(column.name): column.type for column in query.selected_columns}
    result = connection.execute(query)
    parts = [_typed(result.cursor.fetchmany(_ROWS_PER_TRIP), types)]
    while len(parts[-1]) == _ROWS_PER_TRIP:
        parts.append(_typed(result.cursor.fetchmany(_ROWS_PER_TRIP), types))
    result.close()
    return pd.concat(parts, ignore_index=True)


def _typed(rows: Any, types: Mapping[str, sa.types.TypeEngine]) -> pd.DataFrame:
    cells = np.array(rows, dtype=object).reshape(len(rows), len(types))
    columns: dict[str, Any] = {}
    for values, (name, kind) in zip(cells.T, types.items(), strict=True):
        if isinstance(kind, sa.DateTime | sa.Date):
            columns[name] = pd.to_datetime(values, format="ISO8601").as_unit("s")
        elif isinstance(kind, sa.Float | sa.Integer):
            columns[name] = values.astype(float)
        else:
            columns[name] = pd.array(values, dtype="str")
    return pd.DataFrame(columns)


def insert_frame(connection: sa.Connection, table: sa.Table, frame: pd.DataFrame) -> None:
    names = ", ".join(f'"{name}"' for name in frame.columns)
    for start in range(0, len(frame), _ROWS_PER_TRIP):
        part = frame.iloc[start : start + _ROWS_PER_TRIP]
        rows = list(zip(*(_plain(part[name], table.c[name].type) for name in part), strict=True))
        if connection.dialect.name == "sqlite":
            marks = ", ".join("?" * len(frame.columns))
            connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", rows)
        else:
            cursor: Any = connection.connection.cursor()
            with cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)


def _plain(column: pd.Series, kind: sa.types.TypeEngine) -> list[Any]:
    if isinstance(kind, sa.DateTime | sa.Date):
        codes, times = pd.factorize(pd.to_datetime(column))
        text = times.strftime("%Y-%m-%d %H:%M:%S" if isinstance(kind, sa.DateTime) else "%Y-%m-%d")
        return np.array([*text, None], dtype=object)[codes].tolist()
    if isinstance(kind, sa.Integer):
        column = column.astype("Int64")
    return column.to_numpy(dtype=object, na_value=None).tolist()


def insert_statement(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can say what to do on a conflict."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)


def upsert(connection: sa.Connection, table: sa.Table, **row: Any) -> None:
    statement = insert_statement(connection, table).values(row)
    connection.execute(statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=row))
