"""The observed and forecast weather of a set of stations, which series that share them read once."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY, DayTable, days_from
from models.data.nights import Nights
from models.data.stations import LATITUDES
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS
from models.weather.newest import OLDEST_USABLE_DAYS
from models.weather.nights import ByNight, first_issue_needed, forecasts_by_night
from models.weather.offsets import source_offsets
from tasks.observations.batch import Kind, Rank
from tasks.store.observations import read_rows, resolve
from tasks.store.revisions import ToTable, with_revisions
from tasks.store.schema.observations import daily_weather, hourly_weather
from tasks.store.schema.weather_forecasts import weather_forecasts
from tasks.store.weather_summaries import read_days, read_hours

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
    to_days, to_hours = (
        _to_table(stations, DAILY_FIELDS, hourly=False),
        _to_table(stations, HOURLY_FIELDS, hourly=True),
    )
    hours = read_rows(connection, Kind.WEATHER_HOURLY, stations, columns=[*HOURLY_FIELDS, "fetched_for"])
    days = read_rows(connection, Kind.WEATHER_DAILY, stations, columns=[*DAILY_FIELDS, "fetched_for"])
    days = _on_one_basis(days, stations, to_days)
    daily = with_revisions(Kind.WEATHER_DAILY, days, to_days, nights)
    # A forecast that stood in for a late observation cannot tell how good forecasts are.
    is_observed = days["rank"] > Rank.FORECAST
    observed = daily if is_observed.all() else to_days(resolve(days[is_observed], Kind.WEATHER_DAILY))
    last, at = times.last, times.issue_time
    forecasts = forecasts_by_night(
        read_days(connection, stations, first_issue_needed(times.first), last, at),
        read_hours(connection, stations, times.first - OLDEST_USABLE_DAYS * DAY, last, at),
        observed,
        stations,
        times,
        LATITUDES,
    )
    return Weather(daily, with_revisions(Kind.WEATHER_HOURLY, hours, to_hours, nights), forecasts)


def _on_one_basis(rows: pd.DataFrame, stations: Sequence[str], to_table: ToTable) -> pd.DataFrame:
    """Daily rows without the offset between the stations' readings and modelled weather."""
    sources = (rows["rank"] > Rank.MODELLED, rows["rank"] == Rank.MODELLED)
    if not all(is_source.any() for is_source in sources):
        return rows
    tables = [to_table(resolve(rows[is_source], Kind.WEATHER_DAILY)) for is_source in sources]
    rows, fields = rows.copy(), list(DAILY_FIELDS)
    for is_source, table, offsets in zip(sources, tables, source_offsets(*tables), strict=True):
        day = (rows.loc[is_source, "time"] - pd.Timestamp(table.first_day)).dt.days
        station = pd.Index(stations).get_indexer(rows.loc[is_source, "station"])
        rows.loc[is_source, fields] += offsets[day, station]
    return rows.assign(humidity_pct=rows["humidity_pct"].clip(0, 100)).assign(
        **{name: rows[name].clip(lower=0) for name in ("wind_ms", "solar_mj_m2")}
    )


def _to_table(stations: Sequence[str], fields: Sequence[str], hourly: bool) -> ToTable:
    day_shape = (*([24] if hourly else []), len(stations), len(fields))

    def to_table(rows: pd.DataFrame) -> DayTable:
        if rows.empty:
            return DayTable.empty(*day_shape)
        first = rows["time"].min().normalize()
        day = (rows["time"] - first).dt.days.to_numpy()
        hour = (rows["time"].dt.hour.to_numpy(),) if hourly else ()
        values = np.full((day.max() + 1, *day_shape), np.nan)
        values[(day, *hour, pd.Index(stations).get_indexer(rows["station"]))] = rows[list(fields)]
        return DayTable(first.date(), values)

    return to_table
