"""What each source has been asked and how much it answers at once, and which forecasts are archived."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

import sqlalchemy as sa

from tasks.store.frames import upsert
from tasks.store.schema.fetching import fetched_spans as spans
from tasks.store.schema.fetching import source_limits as limits
from tasks.store.schema.reference import reference_forecasts
from tasks.store.schema.weather_forecasts import weather_forecasts


class Span(NamedTuple):
    first: date
    last: date
    night: date  # on which it was last asked for
    tries: int


class Issue(NamedTuple):
    family: str
    station: str
    issued_at: datetime
    known_from: datetime
    first_time: datetime


def record_fetched(
    connection: sa.Connection, source: str, owner: str, first: date, last: date, night: date
) -> None:
    """Count one more night on which these days were asked for, even if the answer was "nothing"."""
    own = (spans.c.source == source, spans.c.owner == owner)
    earlier = sa.func.coalesce(spans.c.tries, 1) - sa.case((spans.c.night == night, 1), else_=0)
    tries = connection.scalar(
        sa.select(sa.func.max(earlier)).where(*own, spans.c.first_day <= last, spans.c.last_day >= first)
    )
    connection.execute(spans.delete().where(*own, spans.c.first_day >= first, spans.c.last_day <= last))
    span = {"first_day": first, "last_day": last, "night": night, "tries": (tries or 0) + 1}
    upsert(connection, spans, source=source, owner=owner, **span)


def fetched_spans(connection: sa.Connection, source: str, owner: str) -> list[Span]:
    query = spans.select().where(spans.c.source == source, spans.c.owner == owner)
    return [Span(row.first_day, row.last_day, row.night, row.tries or 1) for row in connection.execute(query)]


def record_limit(connection: sa.Connection, source: str, longest_days: int, night: date) -> None:
    upsert(connection, limits, source=source, longest_days=longest_days, night=night)


def known_limit(connection: sa.Connection, source: str, since: date) -> int | None:
    """The most days that the source answers at once, if that was found on this night or later."""
    query = sa.select(limits.c.longest_days).where(limits.c.source == source, limits.c.night >= since)
    return connection.scalar(query)


def archived_issues(
    connection: sa.Connection, stations: Sequence[str], first: datetime, last: datetime
) -> list[Issue]:
    columns = weather_forecasts.c
    keys = (columns.station, columns.issued_at, columns.family)
    query = (
        sa.select(
            columns.family,
            columns.station,
            columns.issued_at,
            sa.func.min(columns.known_from),
            sa.func.min(columns.time),
        )
        .where(columns.station.in_(stations), columns.issued_at.between(first, last), columns.flag.is_(None))
        .group_by(*keys)
    )
    return [Issue(*row) for row in connection.execute(query)]


def reference_days(connection: sa.Connection, since: datetime) -> set[date]:
    columns = reference_forecasts.c
    query = sa.select(columns.time).where(
        columns.area == "mainland", columns.time >= since, columns.flag.is_(None)
    )
    return {time.date() for time in connection.scalars(query)}
