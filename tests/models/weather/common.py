"""Simulated weather at two stations, and forecasts of it in several shapes."""

from datetime import date, time

import numpy as np
import pandas as pd

from models.data.day_table import DAY, DayTable
from models.data.nights import Nights
from models.data.solar import radiation_above_atmosphere_mj_m2
from models.weather.nights import forecasts_by_night
from models.weather.summaries import summarise

FIRST, DAYS = date(2022, 1, 1), 500
LAST = FIRST + (DAYS - 1) * DAY
LATITUDES = {"north": 37.5, "south": 35.0}
STATIONS = tuple(LATITUDES)
DATES = pd.date_range(FIRST, LAST)

_random = np.random.default_rng(3)
CLOUD = _random.uniform(0, 10, (DAYS, 2))
MEAN_C = 13 - 12 * np.cos(2 * np.pi * np.arange(DAYS) / 365)[:, None] + _random.normal(0, 2, (DAYS, 2))
_potential = radiation_above_atmosphere_mj_m2(list(LATITUDES.values()), DATES.to_numpy()[:, None])
_fields = [MEAN_C, MEAN_C - 4, MEAN_C + 4, 40 + 4 * CLOUD, 0 * CLOUD + 2, _potential * (0.75 - 0.06 * CLOUD)]
OBSERVED = DayTable(FIRST, np.stack(_fields, axis=-1))


def hourly(source="a", step_h=1, error_c=0.0, lead=1):
    """Each day's forecast, issued at 23:00. The error may be one for each day and station."""
    day, station, hour = (axis.ravel() for axis in np.indices((DAYS, 2, 24 // step_h)))
    hour = hour * step_h
    return pd.DataFrame(
        {
            "source": source,
            "station": np.array(STATIONS)[station],
            "issued_at": DATES[day] - pd.Timedelta(hours=24 * lead - 23),
            "time": DATES[day] + pd.to_timedelta(hour, "h"),
            "temp_c": (MEAN_C + error_c)[day, station] + 4 * np.cos(2 * np.pi * (hour - 15) / 24),
            "cloud_tenths": CLOUD[day, station],
        }
    )


def half_days(source="a"):
    rows = hourly(source)
    rows = rows[rows["time"].dt.hour.isin([3, 15])]
    is_morning, temp_c = rows["time"].dt.hour == 3, rows["temp_c"]
    return rows.drop(columns="temp_c").assign(
        time=rows["time"] + pd.to_timedelta(3 * is_morning, "h"),
        temp_min_c=temp_c.where(is_morning),
        temp_max_c=temp_c.mask(is_morning),
    )


def nights(*rows, observed=OBSERVED, first=FIRST, last=LAST, at=time(0), latitudes=LATITUDES):
    days, hours = summarise(pd.concat(rows, ignore_index=True))
    return forecasts_by_night(days, hours, observed, STATIONS, Nights(first, last, at), latitudes)


def errors(by_night, field, days=slice(-100, None)):
    return (
        np.array([by_night[day.date()][0].daily[:, field] for day in DATES[days]])
        - OBSERVED.values[days, :, field]
    )
