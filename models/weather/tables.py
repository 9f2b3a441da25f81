"""From checked rows of observed weather, with `station` and `time`, to the tables that models see."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.data.day_table import DayTable
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS

FEWEST_WEATHER_HOURS = 20
_FEWEST_SUNLIT_HOURS = 6


def daily_from_hourly_weather(rows: pd.DataFrame) -> pd.DataFrame:
    days = rows.groupby(["station", rows["time"].dt.normalize()])
    daily = days.agg(
        temp_mean_c=("temp_c", "mean"),
        temp_min_c=("temp_c", "min"),
        temp_max_c=("temp_c", "max"),
        humidity_pct=("humidity_pct", "mean"),
        wind_ms=("wind_ms", "mean"),
    )
    daily["solar_mj_m2"] = days["solar_past_hour_mj_m2"].sum(min_count=_FEWEST_SUNLIT_HOURS)
    return daily[days["temp_c"].count() >= FEWEST_WEATHER_HOURS].round(2).reset_index()


def as_table(rows: pd.DataFrame, stations: Sequence[str], hourly: bool = False) -> DayTable:
    """(day, station, DAILY_FIELDS), or (day, 24, station, HOURLY_FIELDS)."""
    fields = HOURLY_FIELDS if hourly else DAILY_FIELDS
    day_shape = (*([24] if hourly else []), len(stations), len(fields))
    if rows.empty:
        return DayTable.empty(*day_shape)
    first = rows["time"].min().normalize()
    day = (rows["time"] - first).dt.days.to_numpy()
    hour = (rows["time"].dt.hour.to_numpy(),) if hourly else ()
    values = np.full((day.max() + 1, *day_shape), np.nan)
    values[(day, *hour, pd.Index(stations).get_indexer(rows["station"]))] = rows.reindex(columns=fields)
    return DayTable(first.date(), values)
