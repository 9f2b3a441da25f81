"""The days for which a source has given its final answer, even if that was "nothing"."""

from datetime import date

import sqlalchemy as sa

from tasks.store.frames import upsert
from tasks.store.schema import fetched_spans as table


def record_fetched(connection: sa.Connection, source: str, owner: str, first: date, last: date) -> None:
    upsert(connection, table, source=source, owner=owner, first_day=first, last_day=last)


def fetched_spans(connection: sa.Connection, source: str, owner: str) -> list[tuple[date, date]]:
    query = table.select().where(table.c.source == source, table.c.owner == owner)
    return [(span.first_day, span.last_day) for span in connection.execute(query)]
