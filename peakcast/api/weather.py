"""A caller's weather, observed or forecast, in the form that models see."""

import warnings
from collections.abc import Sequence
from datetime import time, tzinfo

import numpy as np
import pandas as pd

from models.data.day_table import DayTable, days_from
from models.data.history import History
from models.data.nights import Nights
from models.data.solar import daily_radiation_mj_m2
from models.data.stations import LATITUDES
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS
from models.weather.checks import impossible_weather
from models.weather.nights import ByNight, forecasts_by_night
from models.weather.summaries import summarise
from models.weather.tables import as_table, daily_from_hourly_weather
from peakcast.api.arguments import ArgumentError, as_numbers, as_times, wall_clock

ONE_STATION = "site"
_SOLAR_COLUMNS = ["solar_past_hour_mj_m2", "solar_mj_m2"]
_COLUMNS = list(dict.fromkeys([*HOURLY_FIELDS, *DAILY_FIELDS, "cloud_tenths"]))
# Beyond these a column is in another unit, or marks its gaps with a number; and the cure for values above.
_CELSIUS = (-70, 60, "convert Fahrenheit or kelvin to Celsius")
_LIMITS = {
    **dict.fromkeys(["temp_c", "temp_mean_c", "temp_min_c", "temp_max_c"], _CELSIUS),
    "humidity_pct": (0, 110, "give it in percent"),
    "cloud_tenths": (-0.5, 10.5, "divide percent by 10"),
    "solar_past_hour_mj_m2": (-0.5, 6, "multiply W/m2 by 0.0036"),
    "solar_mj_m2": (-0.5, 50, "give the day's sum in MJ/m2"),
}
# The share of a day's radiation in the hour that ends at each hour.
_DAYLIGHT = np.sin(np.pi * (np.arange(24) - 6.5) / 12).clip(min=0)
_DAYLIGHT /= _DAYLIGHT.sum()


def read_rows(weather: pd.DataFrame, name: str, zone: tzinfo | None) -> pd.DataFrame:
    """Checked rows with `station`, `time` on the wall clock, every known column, and perhaps `issued_at`."""
    if not isinstance(weather, pd.DataFrame):
        raise ArgumentError(f"`{name}` must be a pandas DataFrame, not a {type(weather).__name__}.")
    if not {"temp_c", "temp_mean_c"} & set(weather) and not {"temp_min_c", "temp_max_c"} <= set(weather):
        raise ArgumentError(
            f"`{name}` needs a column `temp_c`, or `temp_mean_c` by day; it has {list(weather)}."
        )
    times = as_times(weather.get("time", weather.index), f"The index of `{name}`")
    is_daily = (times == times.normalize()).all()
    if times.tz and not zone and not is_daily:
        warnings.warn(
            f"`load` has no time zone, so it is taken to be in that of `{name}`, {times.tz}.", stacklevel=4
        )
    if is_daily and "temp_mean_c" not in weather:
        weather = weather.rename(columns={"temp_c": "temp_mean_c"})
    rows = pd.DataFrame(
        {
            column: as_numbers(weather[column], f"`{name}['{column}']`")
            for column in _COLUMNS
            if column in weather
        }
    ).reindex(columns=_COLUMNS)
    for column, (lowest, highest, cure) in _LIMITS.items():
        if rows[column].min() < lowest:
            raise ArgumentError(f"`{name}['{column}']` falls to {rows[column].min():g}: use NaN for a gap.")
        if rows[column].max() > highest:
            raise ArgumentError(
                f"`{name}['{column}']` reaches {rows[column].max():g}: {cure}, and use NaN for a gap."
            )
    if 0 < rows["humidity_pct"].max() <= 1:
        raise ArgumentError(f"`{name}['humidity_pct']` never exceeds 1: give it in percent.")
    rows["station"] = weather["station"].astype(str).to_numpy() if "station" in weather else ONE_STATION
    rows["time"] = wall_clock(times, None if is_daily else zone).floor("h")
    if (impossible := impossible_weather(rows[_COLUMNS])).any(axis=None):
        row, column = np.argwhere(impossible)[0]
        warnings.warn(
            f"`{name}` has values that cannot be true, taken as gaps: {impossible.sum(axis=None)} in "
            f"all, the first {rows.iat[row, column]:g} in `{_COLUMNS[column]}` at {rows['time'][row]}.",
            stacklevel=4,
        )
        rows[_COLUMNS] = rows[_COLUMNS].mask(impossible)
    if "issued_at" in weather:
        issued_at = as_times(weather["issued_at"], f"`{name}['issued_at']`")
        if (
            times.tz and not issued_at.tz
        ):  # The later reading of an unclear hour, so that nothing is seen early.
            issued_at = issued_at.tz_localize(times.tz, np.zeros(len(times), bool), "shift_forward")
        rows["issued_at"] = wall_clock(issued_at, zone or times.tz)
    return rows.groupby(
        [key for key in ("station", "issued_at", "time") if key in rows], as_index=False
    ).mean()


def has_radiation(rows: pd.DataFrame) -> bool:
    return bool(rows[_SOLAR_COLUMNS].notna().any(axis=None))


def with_radiation_from_cloud(rows: pd.DataFrame) -> pd.DataFrame:
    """As at a middle latitude in spring, since the place is not known. The model learns the season's part."""
    daily = daily_radiation_mj_m2(37, "2001-03-21", rows["cloud_tenths"])
    is_daily = rows["temp_c"].isna().all()
    return rows.assign(
        solar_mj_m2=daily if is_daily else np.nan,
        solar_past_hour_mj_m2=np.nan if is_daily else daily * _DAYLIGHT[rows["time"].dt.hour],
    )


def with_gaps_filled(rows: pd.DataFrame) -> pd.DataFrame:
    """Interpolated within each day, for a field that has a value in each quarter of it."""
    if rows["temp_c"].isna().all():
        return rows
    keys = [key for key in ("station", "issued_at") if key in rows]
    by_day = rows.assign(day=rows["time"].dt.normalize()).groupby([*keys, "day"])
    days, fields = by_day.size().index.to_frame(index=False), {}
    for column in _COLUMNS:
        values = np.full((len(days), 24), np.nan)
        values[by_day.ngroup(), rows["time"].dt.hour] = rows[column]
        if column == "solar_past_hour_mj_m2":  # often blank at night
            values[np.isnan(values) & (_DAYLIGHT == 0) & np.isfinite(values).any(axis=1, keepdims=True)] = 0
        quarters = np.isfinite(values).reshape(-1, 4, 6).any(axis=2).all(axis=1)
        for day in np.flatnonzero(quarters & np.isnan(values).any(axis=1)):
            seen = np.flatnonzero(np.isfinite(values[day]))
            values[day] = np.interp(np.arange(24), seen, values[day, seen])
        fields[column] = values.ravel()
    hours = days.loc[days.index.repeat(24)].reset_index(drop=True)
    return hours[keys].assign(time=hours["day"] + pd.to_timedelta(hours.index % 24, unit="h"), **fields)


def observed_tables(rows: pd.DataFrame, stations: Sequence[str]) -> tuple[DayTable, DayTable]:
    """(day, station, DAILY_FIELDS) and (day, 24, station, HOURLY_FIELDS), from rows without gaps."""
    if rows["temp_c"].notna().any():
        return as_table(daily_from_hourly_weather(rows), stations), as_table(rows, stations, hourly=True)
    days = rows.groupby(["station", rows["time"].dt.normalize()])[list(DAILY_FIELDS)].max().reset_index()
    days["temp_mean_c"] = days["temp_mean_c"].fillna((days["temp_min_c"] + days["temp_max_c"]) / 2)
    return as_table(days, stations), as_table(rows[:0], stations, hourly=True)


def as_issues(forecasts: pd.DataFrame, observed: pd.DataFrame, at: time, leads: int) -> pd.DataFrame:
    """One issue for each day: the newest value for each time that was out by `at`, whatever it came in.

    The day's hours before `at` are the observed ones. The correction reads one day beyond the last lead.
    """
    to_cutoff, issues = pd.Timedelta(at.isoformat()), []
    days = forecasts["time"].dt.normalize()
    forecasts = forecasts.assign(issued_at=forecasts.get("issued_at", pd.Timestamp("1900"))).sort_values(
        "issued_at"
    )
    for ahead in range(leads + 1):
        nights = (days - pd.Timedelta(days=ahead))[forecasts.index]
        issues.append(forecasts.assign(issued_at=nights)[forecasts["issued_at"] <= nights + to_cutoff])
    if forecasts["temp_c"].notna().any():
        seen = observed.assign(issued_at=observed["time"].dt.normalize())
        is_seen = (
            (seen["time"] < seen["issued_at"] + to_cutoff)
            & seen["issued_at"].isin(days)
            & seen["temp_c"].notna()
        )
        issues.append(seen.loc[is_seen, forecasts.dropna(axis=1, how="all").columns])
    return pd.concat(issues).groupby(["station", "issued_at", "time"], as_index=False).last()


def forecasts_of_nights(rows: pd.DataFrame, history: History, times: Nights, leads: int) -> ByNight:
    """Corrected as the nightly job's are."""
    stations = history.series.stations
    if strangers := set(rows["station"]) - set(stations):
        raise ArgumentError(f"`weather_forecast` has a station that `weather` lacks: {min(strangers)}.")
    issues = summarise(rows.assign(source="given"))
    nights = forecasts_by_night(
        *issues, history.daily_weather, stations, times, LATITUDES, history.hourly_weather
    )
    if not any(any(nights.get(night, ())[:leads]) for night in days_from(times.first, times.last)):
        raise ArgumentError(
            f"`weather_forecast` has no whole day that was issued in time from {times.first} on."
        )
    return nights
