"""The observed and forecast weather of a set of stations, which series that share them read once."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import sqlalchemy as sa

from models.data.day_table import DayTable, days_from
from models.data.nights import Nights
from models.data.stations import LATITUDES
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS
from models.weather.hours import first_hours_needed
from models.weather.nights import ByNight, first_issue_needed, forecasts_by_night
from models.weather.offsets import on_one_basis
from models.weather.tables import as_table
from tasks.observations.batch import Kind, Rank
from tasks.store.observations import read_rows, resolve
from tasks.store.revisions import with_revisions
from tasks.store.schema.observations import daily_weather, hourly_weather
from tasks.store.schema.weather_forecasts import weather_forecasts
from tasks.store.weather_summaries import read_issues

_KEPT_READINGS = 2  # the nation's takes up to 50 MB


@dataclass(frozen=True, eq=False)
class Weather:
    daily: DayTable
    hourly: DayTable
    forecasts: ByNight


_readings: dict[Hashable, Weather] = {}
_reading = threading.Lock()


def read_weather(connection: sa.Connection, stations: Sequence[str], times: Nights) -> Weather:
    # Rows are only ever added, so each table's last row tells whether a reading still holds.
    last_rows = tuple(
        tuple(connection.execute(table.select().order_by(table.c.id.desc()).limit(1)).first() or ())
        for table in (daily_weather, hourly_weather, weather_forecasts)
    )
    key = (connection.engine.url, last_rows, tuple(stations), times)
    with _reading:
        _readings[key] = weather = _readings.pop(key, None) or _read(connection, stations, times)
        if len(_readings) > _KEPT_READINGS:
            del _readings[next(iter(_readings))]
    return weather


def _read(connection: sa.Connection, stations: Sequence[str], times: Nights) -> Weather:
    nights = days_from(times.first, times.last)
    to_days, to_hours = (partial(as_table, stations=stations, hourly=hourly) for hourly in (False, True))
    hours = read_rows(connection, Kind.WEATHER_HOURLY, stations, columns=[*HOURLY_FIELDS, "fetched_for"])
    days = read_rows(connection, Kind.WEATHER_DAILY, stations, columns=[*DAILY_FIELDS, "fetched_for"])
    days = on_one_basis(days, days["rank"] > Rank.MODELLED, days["rank"] == Rank.MODELLED, stations)
    daily = with_revisions(Kind.WEATHER_DAILY, days, to_days, nights)
    # A forecast that stood in for a late observation cannot tell how good forecasts are.
    is_observed = days["rank"] > Rank.FORECAST
    observed = daily if is_observed.all() else to_days(resolve(days[is_observed], Kind.WEATHER_DAILY))
    hourly = with_revisions(Kind.WEATHER_HOURLY, hours, to_hours, nights)
    issues = read_issues(
        connection, stations, first_issue_needed(times.first), first_hours_needed(times.first), times
    )
    return Weather(daily, hourly, forecasts_by_night(*issues, observed, stations, times, LATITUDES, hourly))
