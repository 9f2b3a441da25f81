"""Which days the store holds, and whether a night's forecast has the inputs that it needs."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import sqlalchemy as sa

from models.data.day_table import DAY
from models.data.series import NATIONAL
from models.weather.newest import FRESH_H
from tasks.observations.batch import Kind, Rank
from tasks.store.fetched import Issue, archived_issues
from tasks.store.observations import count_by_day, newest_time
from tasks.store.series import national_stations

_FRESH = timedelta(hours=FRESH_H)
_FEWEST_HOURS = 20
_OLDEST_WEATHER = 3 * DAY
_OLDEST_READING = timedelta(minutes=30)


def days_held(
    connection: sa.Connection, kind: Kind, owner: str, first: date, last: date, rank: Rank, count: int = 1
) -> set[date]:
    """Those with at least `count` times of this rank or better."""
    counts = count_by_day(connection, kind, owner, first, last + DAY, rank)
    return {day for day, times in counts.items() if times >= count}


def nights_forecast(
    connection: sa.Connection, stations: Sequence[str], first: date, last: date, family: str | None = None
) -> set[tuple[str, date]]:
    """Each station and night with a fresh forecast of its own day, of this family or of any."""
    since, until = datetime.combine(first, time()) - _FRESH, datetime.combine(last, time.max)
    return {
        (issue.station, night)
        for issue in archived_issues(connection, stations, since, until)
        if family in (None, issue.family)
        and (night := night_served(issue))
        and max(first, issue.first_time.date()) <= night <= last
    }


def night_served(issue: Issue) -> date | None:
    """The night that may read an issue as fresh. That of a morning's update serves none."""
    day = issue.issued_at.date()
    if issue.known_from <= datetime.combine(day, time()):
        return day
    return day + DAY if (issue.issued_at + _FRESH).date() > day else None


def lacks_input(connection: sa.Connection, kind: Kind, moment: datetime) -> bool:
    """Whether a forecast issued at this moment is the worse for what is missing of this kind."""
    night, yesterday = moment.date(), moment.date() - DAY
    if moment.time() != time(0):
        # An update still has the weather of its night, and its last full hour is all that it adds.
        newest = newest_time(connection, Kind.FINE, NATIONAL.name, night + DAY) or datetime.min
        return kind is Kind.FINE and newest < moment.replace(minute=0) - _OLDEST_READING
    if kind is Kind.PEAK:
        return not days_held(connection, kind, NATIONAL.name, yesterday, yesterday, Rank.PROVISIONAL)
    if kind is Kind.FINE:
        return not days_held(
            connection, Kind.HOURLY, NATIONAL.name, yesterday, yesterday, Rank.PROVISIONAL, _FEWEST_HOURS
        )
    if kind is Kind.WEATHER_FORECAST:
        stations = national_stations(connection)
        forecast = nights_forecast(connection, stations, night, night)
        if 2 * len(forecast) >= len(stations):
            return False
        # A past night with no forecast at all is given the weather that came.
        had_one = forecast or nights_forecast(connection, stations, night - 2 * DAY, yesterday)
        return bool(had_one) or not _has_weather(connection, night, night)
    return kind.is_weather and not _has_weather(connection, night - _OLDEST_WEATHER, yesterday)


def days_without_official(connection: sa.Connection, kind: Kind, night: date) -> int | None:
    """The age of the newest official peak or station reading, within a year."""
    owner = national_stations(connection)[0] if kind.is_weather else NATIONAL.name
    days = days_held(connection, kind, owner, night - 366 * DAY, night - DAY, Rank.DERIVED)
    return (night - max(days)).days if days else None


def _has_weather(connection: sa.Connection, first: date, last: date) -> bool:
    return any(
        days_held(connection, Kind.WEATHER_DAILY, station, first, last, Rank.MODELLED)
        for station in national_stations(connection)
    )
