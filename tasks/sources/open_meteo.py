"""Modelled weather, past and forecast, from Open-Meteo (https://open-meteo.com, CC BY 4.0)."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pandas as pd

from models.data.day_table import DAY
from models.data.weather import MAX_LEAD
from tasks.observations.batch import Batch, Kind, Rank
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.sources.base import Issues, Request, Source, day_before, last_target_day
from tasks.sources.client import Client
from tasks.sources.errors import RejectedRequest
from tasks.sources.reply import Reply, require_success
from tasks.sources.rows import asked_for, each_station, joined, located, number
from tasks.sources.services import OPEN_METEO, open_meteo_host

FORECAST_PATH = "/v1/forecast"
ARCHIVE_PATH = "/v1/archive"
# Left to itself, the service takes the past from one model and forecasts from another.
MODEL = "ecmwf_ifs"
PREVIOUS_DAYS = 7
_MODEL_START = date(2017, 1, 1)
_PREVIOUS_RUNS_START = date(2024, 1, 1)
_PREVIOUS_NIGHTS_AT_ONCE, _MOST_PREVIOUS_NIGHTS = 60, 366
_KOREAN_OFFSET_S = 9 * 3600
_ARCHIVE_LAG = timedelta(days=7)
_MOST_PAST = timedelta(days=90)  # 92, counted from the service's own today
_NEW_RUN_AFTER = timedelta(hours=3)
_MJ_PER_WATT_HOUR = 0.0036
# The free service allows 600 calls a minute, and counts 14 days of ten variables at one place as a call.
_DAYS_PER_CALL, _VARIABLES_PER_CALL = 14, 10
_CALLS_PER_S = 9

# Our column, and the factor into its unit, for each of their variables. The first is the temperature.
_VARIABLES = {
    "daily": {
        "temperature_2m_mean": ("temp_mean_c", 1.0),
        "temperature_2m_min": ("temp_min_c", 1.0),
        "temperature_2m_max": ("temp_max_c", 1.0),
        "relative_humidity_2m_mean": ("humidity_pct", 1.0),
        "wind_speed_10m_mean": ("wind_ms", 1.0),
        "shortwave_radiation_sum": ("solar_mj_m2", 1.0),
    },
    "hourly": {
        "temperature_2m": ("temp_c", 1.0),
        "relative_humidity_2m": ("humidity_pct", 1.0),
        "wind_speed_10m": ("wind_ms", 1.0),
        "shortwave_radiation": ("solar_past_hour_mj_m2", _MJ_PER_WATT_HOUR),
        "cloud_cover": ("cloud_tenths", 0.1),
    },
}
_SUFFIXES = {days: f"_previous_day{days}" for days in range(1, PREVIOUS_DAYS + 1)}
# Cloud would add a quarter to the cost, and only serves to estimate the radiation.
_PREVIOUS_VARIABLES = [
    name + suffix for name in _VARIABLES["hourly"] if name != "cloud_cover" for suffix in _SUFFIXES.values()
]


def parse(reply: Reply, step: str) -> pd.DataFrame:
    """The rows of the `daily` or `hourly` block that have a temperature."""
    return _read_block(reply, step, [""])[0]


def parse_forecast(reply: Reply, night: date) -> pd.DataFrame:
    """The service names no issue time, so the forecast counts as issued when the reply was made.

    Days that had passed by then are hindsight, and are left out.
    """
    issued_at = clock.now()
    # A server whose clock is ahead of ours, or days behind its own forecast, is not believed.
    if reply.made_at and reply.made_at.date() >= day_before(night):
        issued_at = min(issued_at, reply.made_at)
    rows = parse(reply, "hourly").assign(issued_at=issued_at.replace(second=0, microsecond=0))
    return rows if issued_at.date() <= night else rows.iloc[:0]


def parse_previous_runs(reply: Reply) -> pd.DataFrame:
    """Each hour of `previous_dayN` is N days after its run, so a day is out by 23:00, N days before."""
    return joined(
        rows.assign(issued_at=rows["time"].dt.normalize() + timedelta(days=-days, hours=23))
        for days, rows in zip(_SUFFIXES, _read_block(reply, "hourly", list(_SUFFIXES.values())), strict=True)
    )


def _read_block(reply: Reply, step: str, suffixes: Sequence[str]) -> list[pd.DataFrame]:
    """A table for each suffix of the variables' names."""
    require_success(reply)
    document = json.loads(reply.text)
    block, units = document[step], document.get(f"{step}_units", {})
    if document.get("utc_offset_seconds", _KOREAN_OFFSET_S) != _KOREAN_OFFSET_S:
        raise ValueError("the reply is not in Korean time, which was asked for")
    if "°F" in units.values():
        raise ValueError("the reply is not in degrees Celsius")
    times = pd.DatetimeIndex([datetime.fromisoformat(stamp) for stamp in block["time"]])
    times = times.astype("datetime64[us]")

    def read(variable: str, factor: float) -> list[float]:
        values = block.get(variable, [None] * len(times))
        if len(values) != len(times):
            raise ValueError(f"the reply has {len(values)} values of {variable} for {len(times)} times")
        factor /= 3.6 if units.get(variable) == "km/h" else 1
        return [round(number(value) * factor, 4) for value in values]

    tables = []
    for suffix in suffixes:
        columns = {column: read(name + suffix, factor) for name, (column, factor) in _VARIABLES[step].items()}
        tables.append(pd.DataFrame({"time": times, **columns}).dropna(subset=[next(iter(columns))]))
    return tables


def _ask(
    client: Client,
    host: str,
    request: Request,
    variables: Mapping[str, Sequence[str]],
    read: Callable[[Reply], pd.DataFrame],
) -> pd.DataFrame:
    """`variables` is keyed by the step, `daily` or `hourly`."""
    settings = client.settings
    count = sum(map(len, variables.values()))
    calls = count / _VARIABLES_PER_CALL * max(1, request.days / _DAYS_PER_CALL)
    is_free = not (settings.open_meteo_url or settings.open_meteo_key)

    def ask_station(station: str) -> pd.DataFrame:
        query = {
            "latitude": str(located(station).latitude),
            "longitude": str(located(station).longitude),
            **{step: ",".join(names) for step, names in variables.items()},
            "models": MODEL,
            "timezone": "Asia/Seoul",
            "wind_speed_unit": "ms",
            "start_date": f"{request.first}",
            "end_date": f"{request.last}",
        }
        path = ARCHIVE_PATH if host == "archive-api" else FORECAST_PATH
        return client.get(open_meteo_host(settings, host), path, query, read, is_free * calls / _CALLS_PER_S)

    return each_station(request.stations if request.days > 0 else (), ask_station)


def _past_days(client: Client, host: str, request: Request, last: date) -> Batch:
    # The night's own day would be a forecast passing for the past.
    past = replace(request, last=min(last, request.last, day_before(request.night)))
    rows = _ask(client, host, past, {"daily": list(_VARIABLES["daily"])}, lambda reply: parse(reply, "daily"))
    return Batch(DAILY.kind, asked_for(DAILY, past, rows), DAILY.name, Rank.MODELLED)


def fetch_daily(client: Client, request: Request) -> Batch:
    settled = request.night - _ARCHIVE_LAG
    try:
        return _past_days(client, "archive-api", request, request.last)
    except RejectedRequest:
        # An end date past the archive's own end may be rejected, rather than filled with nulls.
        if request.last <= settled:
            raise
    return _past_days(client, "archive-api", request, settled)


def fetch_recent(client: Client, request: Request) -> Batch:
    """The forecast host's past days. They are of the archive's model, and are stored under its name."""
    return _past_days(client, "api", request, request.last)


def fetch_forecast(client: Client, request: Request) -> Batch:
    variables = {"hourly": list(_VARIABLES["hourly"])}
    rows = _ask(client, "api", request, variables, lambda reply: parse_forecast(reply, request.night))
    return Batch(FORECAST.kind, asked_for(FORECAST, request, rows), FORECAST.name, Rank.FORECAST)


def fetch_previous_runs(client: Client, request: Request) -> Batch:
    rows = _ask(client, "previous-runs-api", request, {"hourly": _PREVIOUS_VARIABLES}, parse_previous_runs)
    if len(rows):
        # Where the run in question is still to come, the service gives its newest instead.
        rows = rows[rows["issued_at"] <= request.moment]
    return Batch(PREVIOUS.kind, asked_for(PREVIOUS, request, rows), PREVIOUS.name, Rank.FORECAST)


def _current_issues(moment: datetime) -> tuple[datetime, datetime]:
    midnight = datetime.combine(moment.date(), time())
    return max(midnight, moment - _NEW_RUN_AFTER), midnight + DAY - timedelta(seconds=1)


def _oldest_previous_run(night: date) -> date:
    """The newest nights are always asked for, as a server of one's own may reach further back."""
    kept_since = max(_PREVIOUS_RUNS_START, night - _MOST_PREVIOUS_NIGHTS * DAY)
    return min(kept_since, night - _PREVIOUS_NIGHTS_AT_ONCE * DAY)


def _is_allowed(settings: Settings) -> bool:
    return settings.use_open_meteo


DAILY = Source(
    name="open-meteo-daily",
    title="Open-Meteo daily weather",
    kind=Kind.WEATHER_DAILY,
    service=OPEN_METEO.name,
    chunk_days=1000,
    one_station_at_a_time=True,
    is_enabled=_is_allowed,
    newest_day=day_before,
    fetch=fetch_daily,
    oldest_day=lambda night: _MODEL_START,
    late_days=_ARCHIVE_LAG.days,
    # With the previous runs, a night at nine stations stays within one minute's 600 calls.
    history_days_a_night=1000,
    rank=Rank.MODELLED,
    overlap_days=365,
)
RECENT = replace(
    DAILY,
    name="open-meteo-recent",
    title="Open-Meteo recent weather",
    fetch=fetch_recent,
    oldest_day=lambda night: night - _MOST_PAST,
    late_days=1,
    is_fleeting=True,
    overlap_days=0,
)
FORECAST = Source(
    name="open-meteo-forecast",
    title="Open-Meteo forecast",
    kind=Kind.WEATHER_FORECAST,
    service=OPEN_METEO.name,
    chunk_days=MAX_LEAD,
    one_station_at_a_time=True,
    is_enabled=_is_allowed,
    newest_day=last_target_day,
    fetch=fetch_forecast,
    issues=Issues(("open-meteo-forecast",), _current_issues),
    has_hindsight=True,
)
PREVIOUS = Source(
    name="open-meteo-previous",
    title="Open-Meteo previous runs",
    kind=Kind.WEATHER_FORECAST,
    service=OPEN_METEO.name,
    chunk_days=_PREVIOUS_NIGHTS_AT_ONCE + PREVIOUS_DAYS,
    one_station_at_a_time=True,
    is_enabled=_is_allowed,
    newest_day=lambda night: night + (PREVIOUS_DAYS - 1) * DAY,
    fetch=fetch_previous_runs,
    oldest_day=_oldest_previous_run,
    history_days_a_night=_PREVIOUS_NIGHTS_AT_ONCE,
    is_extra=True,
    days_a_night=PREVIOUS_DAYS,
)
