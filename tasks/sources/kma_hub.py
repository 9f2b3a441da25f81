"""KMA's station observations by day and by hour, through its API Hub."""

import math
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta

import pandas as pd

from models.findings import Code
from tasks.observations.batch import Batch, Kind
from tasks.sources.base import Request, Source, day_before
from tasks.sources.client import Client
from tasks.sources.errors import TransientError
from tasks.sources.gateway import raise_hub_error
from tasks.sources.reply import Reply, require_success
from tasks.sources.rows import asked_for, moment, number, table
from tasks.sources.services import KMA_HUB

DAILY_PATH = "/api/typ01/url/kma_sfcdd3.php"
HOURLY_PATH = "/api/typ01/url/kma_sfctm3.php"
_END_MARK = "#7777END"
_DAILY_WIDTH, _HOURLY_WIDTH = 56, 46
_ABSENT = -9.0  # and also a real temperature
_COLDEST_REAL_C = -50.0

# Positions from 0 of the fields that cannot be negative. Those after the hourly rows' weather text are
# counted from the right, in case that text holds a space.
_DAILY_AMOUNTS = {
    "wind_ms": 2,
    "humidity_pct": 18,
    "vapour_hpa": 21,
    "cloud_tenths": 31,
    "sunshine_h": 32,
    "solar_mj_m2": 35,
    "rain_mm": 38,
}
_HOURLY_AMOUNTS = {
    "wind_ms": 3,
    "humidity_pct": 13,
    "vapour_hpa": 14,
    "cloud_tenths": -21,
    "solar_past_hour_mj_m2": -12,
}
_DAILY_LOW, _DAILY_MEAN, _DAILY_HIGH = 13, 10, 11
_HOURLY_TEMP = 11


def _data_lines(reply: Reply, width: int) -> Iterator[list[str]]:
    raise_hub_error(reply)
    require_success(reply)
    if _END_MARK not in reply.text:
        raise TransientError(Code.REPLY_CUT.of())
    for line in reply.text.splitlines():
        fields = line.replace(",", " ").split()
        if not fields or fields[0].startswith("#"):
            continue
        if len(fields) < width:
            raise ValueError(f"a row has {len(fields)} fields where {width} are expected")
        yield fields


def _amounts(fields: list[str], positions: Mapping[str, int]) -> dict[str, float]:
    values = {column: number(fields[position]) for column, position in positions.items()}
    return {column: value if value >= 0 else math.nan for column, value in values.items()}


def _temperature_c(field: str) -> float:
    value = number(field)
    return value if value > _COLDEST_REAL_C else math.nan


def real_temperatures(low: float, mean: float, high: float) -> tuple[float, float, float]:
    """A -9.0 is a temperature wherever it fits between the day's other two, and otherwise a gap.

    >>> real_temperatures(-12.1, -9.0, -4.0), real_temperatures(3.0, -9.0, 11.0)
    ((-12.1, -9.0, -4.0), (3.0, nan, 11.0))
    """
    if low == mean == high == _ABSENT or low > mean or mean > high or low > high:
        low, mean, high = (math.nan if value == _ABSENT else value for value in (low, mean, high))
    return low, mean, high


def parse_daily(reply: Reply) -> pd.DataFrame:
    records = []
    for fields in _data_lines(reply, _DAILY_WIDTH):
        values = _amounts(fields, _DAILY_AMOUNTS)
        low, mean, high = real_temperatures(
            *(_temperature_c(fields[position]) for position in (_DAILY_LOW, _DAILY_MEAN, _DAILY_HIGH))
        )
        if math.isnan(values["rain_mm"]) and not math.isnan(mean):
            values["rain_mm"] = 0.0  # a dry day
        values |= {"temp_mean_c": mean, "temp_min_c": low, "temp_max_c": high}
        records.append({"station": fields[1], "time": moment(fields[0]), **values})
    return table(records)


def parse_hourly(reply: Reply) -> pd.DataFrame:
    records = []
    for fields in _data_lines(reply, _HOURLY_WIDTH):
        values = _amounts(fields, _HOURLY_AMOUNTS)
        temp_c = _temperature_c(fields[_HOURLY_TEMP])
        station_is_silent = temp_c == _ABSENT and all(map(math.isnan, values.values()))
        if not station_is_silent:
            records.append({"station": fields[1], "time": moment(fields[0]), "temp_c": temp_c, **values})
    return table(records)


def newest_whole_day(night: date) -> date:
    """When yesterday's row is complete is not known, and a partial one would look just like it."""
    return night - timedelta(days=2)


def _ask(
    client: Client,
    request: Request,
    path: str,
    span: Mapping[str, str],
    parse: Callable[[Reply], pd.DataFrame],
) -> pd.DataFrame:
    if not request.stations or span["tm1"] > span["tm2"]:
        return table([])
    return client.get(KMA_HUB, path, {**span, "stn": ":".join(request.stations)}, parse)


def fetch_daily(client: Client, request: Request) -> Batch:
    last = min(request.last, newest_whole_day(request.night))
    span = {"tm1": f"{request.first:%Y%m%d}", "tm2": f"{last:%Y%m%d}"}
    rows = _ask(client, request, DAILY_PATH, span, parse_daily)
    return Batch(DAILY.kind, asked_for(DAILY, request, rows), DAILY.name)


def fetch_hourly(client: Client, request: Request) -> Batch:
    span = {"tm1": f"{request.first:%Y%m%d}0000", "tm2": f"{request.last:%Y%m%d}2300"}
    rows = _ask(client, request, HOURLY_PATH, span, parse_hourly)
    return Batch(HOURLY.kind, asked_for(HOURLY, request, rows), HOURLY.name)


DAILY = Source(
    name="kma-hub-daily",
    title="KMA daily weather (API Hub)",
    kind=Kind.WEATHER_DAILY,
    service=KMA_HUB.name,
    chunk_days=31,
    one_station_at_a_time=False,
    is_enabled=KMA_HUB.has_key,
    newest_day=newest_whole_day,
    fetch=fetch_daily,
)
HOURLY = Source(
    name="kma-hub-hourly",
    title="KMA hourly weather (API Hub)",
    kind=Kind.WEATHER_HOURLY,
    service=KMA_HUB.name,
    chunk_days=31,
    one_station_at_a_time=False,
    is_enabled=KMA_HUB.has_key,
    newest_day=day_before,
    fetch=fetch_hourly,
)
