"""Which days a source should be asked for, judged from what the store already holds."""

from dataclasses import replace
from datetime import date, datetime, time
from enum import Enum

import sqlalchemy as sa

from models.data.day_table import DAY, days_from
from models.data.nights import Nights
from models.data.series import NATIONAL
from models.data.stations import STATIONS
from models.weather.tables import FEWEST_WEATHER_HOURS
from tasks.ingest.from_services.held import days_held, lacks_input, night_served, nights_forecast
from tasks.ingest.storing import REVISION_DAYS
from tasks.observations.batch import Kind, Rank
from tasks.sources.base import Issues, Request, Source
from tasks.store.fetched import archived_issues, fetched_spans, record_fetched, reference_days
from tasks.store.series import list_series, national_stations
from tasks.store.weather_forecasts import family_of

# The days before a night that are asked for until they are held. Older ones are history.
_RECENT_DAYS = {Kind.SALES: 270, Kind.WEATHER_HOURLY: 3, Kind.WEATHER_FORECAST: 0}
_REREAD_PEAK_DAYS = 10
_HOURS_DAYS = 3 * 366
_FINE_DAYS = 35
_SALES_YEARS = 12
_UP_TO_DATE_DAYS = 3
_LONGEST_WAIT_DAYS = 32
_WHOLE_DAY_HOURS = 23
_WHOLE_DAY_READINGS = 280  # of 288; the last few often never come, and an update stops at 277


class Stage(Enum):
    RECENT = "recent"
    HISTORY = "history"


# The days to ask for, under a request that says for whom. Its own days are placeholders.
Wanted = dict[Request, set[date]]


def wanted_days(connection: sa.Connection, source: Source, nights: Nights, stage: Stage) -> Wanted:
    in_use = dict.fromkeys(name for series in list_series(connection) for name in series.stations)
    owners = [name for name in in_use if name in STATIONS] if source.kind.is_weather else [NATIONAL.name]
    night = nights.last
    if source.issues:
        # KMA's issue of last night stands in for yesterday's weather until that is out.
        is_stand_in = not (nights.is_update or source.is_extra or source.has_hindsight)
        moments = [nights.moment, *([nights.moment - DAY] if is_stand_in else [])]
        lacking = {
            (moment, owner): set(days_from(moment.date(), source.newest_day(moment.date())))
            for moment in (moments if stage is Stage.RECENT else [])
            for owner in _without_issue(connection, source.issues, owners, moment)
        }
    else:
        days_of = _recent_days if stage is Stage.RECENT else _history_days
        lacking = {(nights.moment, owner): days_of(connection, source, owner, nights) for owner in owners}

    lacking = {key: days for key, days in lacking.items() if days}
    wanted: Wanted = {}
    for (moment, owner), days in lacking.items():
        together = [owner] if source.one_station_at_a_time else [other for _, other in lacking]
        stations = tuple(together) if source.kind.is_weather else ()
        days = {day + lead * DAY for day in days for lead in range(source.days_a_night)}
        wanted.setdefault(Request(night, night, moment.date(), stations, moment.time()), set()).update(days)
    return wanted


def newest_request(wanted: Wanted, longest_days: int) -> tuple[Request, Request]:
    """Whose days are the newest, and the request for them, so that a short night gets what matters."""
    whose = max(wanted, key=lambda request: max(wanted[request]))
    last = max(wanted[whose])
    first = min(day for day in wanted[whose] if (last - day).days < longest_days)
    return whose, replace(whose, first=first, last=last)


def is_up_to_date(connection: sa.Connection, source: Source, night: date) -> bool:
    """Whether the store holds recent observations as good as the source's."""
    if source.kind in (Kind.WEATHER_FORECAST, Kind.REFERENCE):
        return True
    owner = national_stations(connection)[0] if source.kind.is_weather else NATIONAL.name
    first = night - (_RECENT_DAYS[Kind.SALES] if source.kind is Kind.SALES else _UP_TO_DATE_DAYS) * DAY
    rank = min(source.rank, Rank.PROVISIONAL)
    return bool(days_held(connection, source.kind, owner, first, night - DAY, rank))


def settle(connection: sa.Connection, source: Source, request: Request) -> None:
    """Note that a request's old days have been asked for, so that their gaps wait before the next try."""
    last = min(request.last, _first_recent_day(source, request.night) - DAY)
    if request.first <= last:
        for owner in request.stations or (NATIONAL.name,):
            record_fetched(connection, source.name, owner, request.first, last, request.night)


def wait_days(tries: int) -> int:
    """
    >>> [wait_days(tries) for tries in range(1, 8)]
    [2, 4, 8, 16, 32, 32, 32]
    """
    return min(1 << tries, _LONGEST_WAIT_DAYS)


def _first_recent_day(source: Source, night: date) -> date:
    return night - _RECENT_DAYS.get(source.kind, REVISION_DAYS) * DAY


def _recent_days(connection: sa.Connection, source: Source, owner: str, nights: Nights) -> set[date]:
    night = nights.last
    first = night - DAY if nights.is_update else _first_recent_day(source, night)
    first, last = max(first, source.oldest_day(night)), min(source.newest_day(night), night)
    days = _candidates(source, first, last) - _held(connection, source, owner, first, last, nights)
    if source.kind is Kind.PEAK:
        days |= set(days_from(night - _REREAD_PEAK_DAYS * DAY, night - DAY))
    return days | {night} if nights.is_update and lacks_input(connection, Kind.FINE, nights.moment) else days


def _history_days(connection: sa.Connection, source: Source, owner: str, nights: Nights) -> set[date]:
    """Days that were never asked for, and gaps whose wait is over."""
    night, last = nights.last, _first_recent_day(source, nights.last) - DAY
    of_use_from = {
        Kind.FINE: nights.first - _HOURS_DAYS * DAY,
        Kind.SALES: date(nights.first.year - _SALES_YEARS, 1, 1),
        Kind.WEATHER_HOURLY: night,
    }
    first = max(source.oldest_day(nights.first), of_use_from.get(source.kind, date.min))
    if first > last:
        return set()
    held = _held(connection, source, owner, first, last, nights)
    spans = fetched_spans(connection, source.name, owner)
    # Before the record begins there is no gap, and little hope.
    hopeless_until = min(held, default=first) - DAY
    waiting = set()
    for span in spans:
        if (night - span.night).days < wait_days(span.tries):
            waiting.update(days_from(span.first, span.last))
        elif (night - span.night).days < _LONGEST_WAIT_DAYS:
            waiting.update(days_from(span.first, min(span.last, hopeless_until)))
    days = sorted(_candidates(source, first, last) - held - waiting, reverse=True)
    if source.overlap_days:
        read = sorted(days_held(connection, source.kind, owner, first, last, Rank.PROVISIONAL))
        asked = {day for span in spans for day in days_from(span.first, span.last)}
        days = [day for day in reversed(read[-source.overlap_days :]) if day not in asked] + days
    if source.history_days_a_night:
        spent = sum((span.last - span.first).days + 1 for span in spans if span.night == night)
        days = days[: max(0, source.history_days_a_night + (night - nights.first).days - spent)]
    return set(days)


def _candidates(source: Source, first: date, last: date) -> set[date]:
    return {day for day in days_from(first, last) if day.day == 1 or source.kind is not Kind.SALES}


def _held(
    connection: sa.Connection, source: Source, owner: str, first: date, last: date, nights: Nights
) -> set[date]:
    """The days to which the source has nothing to add."""
    match source.kind:
        case Kind.FINE:
            hours = days_held(connection, Kind.HOURLY, owner, first, last, Rank.PROVISIONAL, _WHOLE_DAY_HOURS)
            since = max(first, nights.first - _FINE_DAYS * DAY)
            fine = days_held(connection, Kind.FINE, owner, since, last, Rank.PROVISIONAL, _WHOLE_DAY_READINGS)
            return {day for day in hours if day < since or day in fine}
        case Kind.WEATHER_HOURLY:
            return days_held(
                connection, source.kind, owner, first, last, Rank.PROVISIONAL, FEWEST_WEATHER_HOURS
            )
        case Kind.WEATHER_FORECAST:
            return {
                night
                for _, night in nights_forecast(connection, [owner], first, last, family_of(source.name))
            }
        case Kind.REFERENCE:
            return reference_days(connection, datetime.combine(first, time()))
    return days_held(connection, source.kind, owner, first, last, source.rank)


def _without_issue(
    connection: sa.Connection, issues: Issues, stations: list[str], moment: datetime
) -> list[str]:
    current = archived_issues(connection, stations, *issues.current(moment))
    if moment.time() == time(0):  # a night that is run again may not read what an update has fetched since
        current = [issue for issue in current if night_served(issue) == moment.date()]
    held = {issue.station for issue in current if issue.family in map(family_of, issues.stored_as)}
    return [station for station in stations if station not in held]
