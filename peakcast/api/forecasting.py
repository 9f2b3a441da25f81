"""`forecast` and `backtest`: the nightly job's models and cut of history, on pandas data."""

import warnings
from dataclasses import replace
from datetime import date, time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable
from models.data.history import History
from models.data.nights import Nights
from models.data.series import NATIONAL, Series
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS, WeatherMode, WeatherOrigin
from models.errors import InputError, ModelError
from models.evaluation.backtest import Backtest, run_backtest, summarise_findings
from models.findings import Code
from models.forecast import QUANTILE_NAMES, Product
from models.registry import Models
from peakcast.api import weather as frames
from peakcast.api.arguments import ArgumentError, as_day, as_day_count, as_time_of_day
from peakcast.api.load import HourlyLoad

# The caller chose the weather and where the load ends, and days without weather have a warning of their own.
_WARNED_OF = {code for code in Code if not code.mended_by_fetching} - {
    Code.OTHER_WEATHER_LATER,
    Code.LATE_WEATHER_FORECAST,
}


def forecast(
    load: pd.Series,
    weather: pd.DataFrame | None = None,
    days: int = 2,
    country: str | None = "KR",
    weather_forecast: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The hours from where the load ends, with `forecast`, `q05`, `q10`, `q50`, `q90` and `q95`.

    Args:
        load: Hourly or finer, indexed by each interval's start. With a time zone, it is read in that zone's
            wall-clock time, and so is the result.
        weather: Indexed by time, with `temp_c` and any of `humidity_pct`, `cloud_tenths` and
            `solar_past_hour_mj_m2`, or with the daily columns of `export observed-weather`. It runs on over
            the days to forecast, and is taken to be exact there.
        days: How many days, up to 10. If the load ends within a day, the rest of that day is the first.
        country: A code of the `holidays` package, or None for no holidays.
        weather_forecast: For the days to forecast, in place of `weather`. The intervals then allow for its
            errors, and past forecasts in it teach its bias.

    >>> hours = pd.date_range("2024-01-01", "2024-02-29 23:00", freq="h")
    >>> load = pd.Series(500 + 100 * (hours.hour >= 9), hours)
    >>> forecast(load, days=1, country=None).loc["2024-03-01 08:00":"2024-03-01 09:00", "forecast"].round()
    time
    2024-03-01 08:00:00    500.0
    2024-03-01 09:00:00    600.0
    Name: forecast, dtype: float64
    """
    hours, days = HourlyLoad.of(load), as_day_count(days, "days")
    day, at = hours.end.date(), hours.end.time()
    history, mode = _history(hours, weather, weather_forecast, country, Nights(day, day, at), days)
    known = history.known_on(day, mode, days)
    try:
        with threadpool_limits(1):
            made = Models().get(Product.HOURLY).forecast(known)
    except ModelError as error:
        raise ArgumentError(str(error)) from None
    lacking = [
        str(target)
        for target, given in zip(known.target_days, known.target_weather, strict=True)
        if weather is not None and given.origin in (WeatherOrigin.CLIMATOLOGY, WeatherOrigin.NONE)
    ]
    told = [
        str(finding) + f" The model '{made.model}' served." * (finding.code is Code.FALLBACK)
        for finding in made.findings
        if finding.code in _WARNED_OF
    ]
    _warn([*told, *_without_weather(lacking[:1], len(lacking))])
    values = np.column_stack([made.values, made.quantiles])  # type: ignore[list-item]
    rows = pd.DataFrame(values, pd.DatetimeIndex(made.times), ["forecast", *QUANTILE_NAMES])
    return hours.in_own_time(rows, day, known.target_days[-1]).loc[hours.end :]


def backtest(
    load: pd.Series,
    weather: pd.DataFrame | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    lead: int = 1,
    at: time | str = "00:00",
    weather_forecast: pd.DataFrame | None = None,
    country: str | None = "KR",
) -> pd.DataFrame:
    """The hours of past days as they would have been forecast, with the columns of `forecast` and `actual`.

    Args:
        load: As for `forecast`. Each issue sees only the hours that had ended by then.
        weather: As for `forecast`. Without `weather_forecast`, an issue is given the weather that came.
        start: The first day to forecast. Default: a year before `end`, or four weeks into the load.
        end: The last day, inclusive. Default: that of the load.
        lead: 1 forecasts the day of issue, 2 the next, and so on up to 10.
        at: The time of each issue. At lead 1 the result has the hours from then on.
        weather_forecast: What an issue is given for the times after it, with the columns of `weather`.
            Without an `issued_at` column, each row counts as known in time.
        country: As for `forecast`.
    """
    hours, lead, at = HourlyLoad.of(load), as_day_count(lead, "lead"), as_time_of_day(at, "at")
    earliest, latest = (moment.date() for moment in hours.hours.index[[0, -1]])
    last = latest if end is None else as_day(end, "end", hours.zone)
    default_first = min(last, max(last - 364 * DAY, earliest + 28 * DAY))
    first = default_first if start is None else as_day(start, "start", hours.zone)
    if first > last:
        raise ArgumentError(f"`start`, {first}, is after `end`, {last}.")
    if first > latest or last <= earliest:
        raise ArgumentError(f"`load` runs from {earliest} to {latest}: choose a `start` and `end` within it.")
    first, last, back = max(first, earliest), min(last, latest), (lead - 1) * DAY
    history, mode = _history(
        hours, weather, weather_forecast, country, Nights(first - back, last - back, at), lead
    )
    model = Models().get(Product.HOURLY)
    try:
        with threadpool_limits(1):
            result = run_backtest(history, model, Backtest(Product.HOURLY, first, last, mode, lead=lead))
    except InputError as error:
        raise ArgumentError(str(error)) from None
    notes = summarise_findings(result, _WARNED_OF)
    lacking = sum(result.weather_origins.get(origin, 0) for origin in ("climatology", "none"))
    _warn([*notes, *_without_weather([], lacking if weather is not None else 0)])
    rows = hours.in_own_time(result.rows.set_index("time")[["forecast", *QUANTILE_NAMES]], first, last)
    return rows.assign(actual=hours.hours)


def _history(
    hours: HourlyLoad,
    weather: pd.DataFrame | None,
    weather_forecast: pd.DataFrame | None,
    country: str | None,
    times: Nights,
    leads: int,
) -> tuple[History, WeatherMode]:
    try:
        calendar = Calendar.of_country(country)
    except InputError as error:
        raise ArgumentError(str(error)) from None
    history = History(
        Series("load", "units", (frames.ONE_STATION,)),
        *hours.tables(),
        daily_weather=DayTable.empty(1, len(DAILY_FIELDS)),
        hourly_weather=DayTable.empty(24, 1, len(HOURLY_FIELDS)),
        calendar=calendar,
        issue_time=times.issue_time,
    )
    if weather is None:
        if weather_forecast is not None:
            raise ArgumentError("`weather_forecast` needs `weather` too, to learn how the load follows it.")
        return history, WeatherMode.OBSERVED
    observed = frames.read_rows(weather, "weather", hours.zone).drop(columns="issued_at", errors="ignore")
    if observed.empty:
        raise ArgumentError("`weather` has no rows: give None to do without it.")
    # Cloud stands in for radiation in both or in neither, so that a forecast's errors can be learnt.
    by_cloud = not frames.has_radiation(observed)

    def prepared(rows: pd.DataFrame) -> pd.DataFrame:
        rows = frames.with_gaps_filled(rows)
        return frames.with_radiation_from_cloud(rows) if by_cloud else rows

    stations = tuple(observed["station"].unique())
    daily, hourly = frames.observed_tables(prepared(observed), stations)
    # A frame's stations have no order. Those of the nation have their regions' shares.
    weights = () if set(stations) >= set(NATIONAL.stations) else tuple((name, 1.0) for name in stations)
    series = replace(history.series, stations=stations, stated_weights=weights)
    history = replace(history, series=series, daily_weather=daily, hourly_weather=hourly)
    if weather_forecast is None:
        return history, WeatherMode.OBSERVED
    rows = frames.read_rows(weather_forecast, "weather_forecast", hours.zone)
    if (rows := frames.as_issues(rows, observed, times.issue_time, leads)).empty:
        raise ArgumentError("`weather_forecast` has no row that was issued in time.")
    forecasts = frames.forecasts_of_nights(prepared(rows), history, times, leads)
    return replace(history, weather_forecasts=forecasts, hindsight_until=date.min), WeatherMode.ARCHIVED


def _without_weather(first: list[str], count: int) -> list[str]:
    since = f", from {first[0]}" if first else ""
    return [
        f"No whole day's weather was given for {count} of the days{since}, so normal weather stood in."
    ] * bool(count)


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
