"""Forecasts of any shape, reduced to one: a few numbers for each half of each day of an issue.

Half days are the most that every source can give, and they let an issue from the morning replace the
afternoon of an earlier one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.data.weather import HOURLY_FIELDS, MAX_LEAD, mean_of_present

# The last axis of a summary. A slice holds the morning and the afternoon. Stored summaries have this layout.
TEMP_C, COOLEST_C, WARMEST_C, HUMIDITY_PCT, WIND_MS, SOLAR_MJ_M2, CLOUD_TENTHS, RAIN_CHANCE_PCT = (
    slice(first, first + 2) for first in range(0, 16, 2)
)
LOW_C, HIGH_C = 16, 17  # as the source states them
DAYS_SHAPE = (MAX_LEAD + 2, 18)  # from the day of issue
HOURS_SHAPE = (4, 24 * len(HOURLY_FIELDS))

ISSUE_KEYS = ["source", "station", "issued_at"]
_COLUMNS = (
    *HOURLY_FIELDS,
    *("cloud_tenths", "rain_chance_pct", "temp_min_c", "temp_max_c", "temp_mean_c", "solar_mj_m2"),
)
_DAYTIME = slice(6, 18)
_DARK_HOURS = [0, 1, 2, 3, 4, 21, 22, 23]


@dataclass(frozen=True, eq=False)
class Issues:
    """keys has ISSUE_KEYS, and `known_from` if that is not the time of issue. values is (issue, day, ...)."""

    keys: pd.DataFrame
    values: np.ndarray


def summarise(rows: pd.DataFrame) -> tuple[Issues, Issues]:
    """Each issue's summaries, as DAYS_SHAPE, and its first days' hourly readings, as HOURS_SHAPE.

    `rows` has ISSUE_KEYS, `time`, and any of the columns of `export weather-forecasts`, at any step of up to
    six hours. A row with `temp_mean_c` instead describes its whole day, and may have `solar_mj_m2`.
    """
    by_issue = rows.groupby(ISSUE_KEYS)
    keys, issue = by_issue.size().index.to_frame(index=False), by_issue.ngroup().to_numpy()
    day = (rows["time"] - rows["issued_at"].dt.normalize()).dt.days.to_numpy()
    kept = (day >= 0) & (day < DAYS_SHAPE[0])
    cells, cell = np.unique((issue * DAYS_SHAPE[0] + day)[kept], return_inverse=True)
    hour = rows["time"].dt.hour.to_numpy()[kept]
    readings = np.full((len(_COLUMNS), len(cells), 24), np.nan, np.float32)
    for field, values in zip(readings, rows.reindex(columns=_COLUMNS).to_numpy(float)[kept].T, strict=True):
        given = np.isfinite(values)
        field[cell[given], hour[given]] = values[given]

    issue, day = np.divmod(cells, DAYS_SHAPE[0])
    days, hours = (np.full((len(keys), *shape), np.nan, np.float32) for shape in (DAYS_SHAPE, HOURS_SHAPE))
    days[issue, day] = _summarise_days(readings)
    soon = day < HOURS_SHAPE[0]
    hourly = np.moveaxis(readings[: len(HOURLY_FIELDS), soon], 0, -1)
    hours[issue[soon], day[soon]] = hourly.reshape(-1, HOURS_SHAPE[1])
    return Issues(keys, days), Issues(keys, hours)


def _summarise_days(readings: np.ndarray) -> np.ndarray:
    """From (_COLUMNS, day, 24) to (day, summary)."""
    temp, humidity, wind, solar, cloud, rain, low, high, whole_temp, whole_solar = readings
    summary = np.full((len(temp), DAYS_SHAPE[1]), np.nan)
    summary[:, TEMP_C] = _half_day_means(temp)
    covered, halves = np.isfinite(summary[:, TEMP_C]), temp.reshape(-1, 2, 12)
    summary[:, COOLEST_C] = np.where(covered, np.fmin.reduce(halves, axis=2), np.nan)
    summary[:, WARMEST_C] = np.where(covered, np.fmax.reduce(halves, axis=2), np.nan)
    summary[:, HUMIDITY_PCT], summary[:, WIND_MS] = _half_day_means(humidity), _half_day_means(wind)
    is_blank_night = np.isin(np.arange(24), _DARK_HOURS) & np.isnan(solar) & np.isfinite(temp)
    summary[:, SOLAR_MJ_M2] = 12 * _half_day_means(np.where(is_blank_night, 0.0, solar))
    summary[:, CLOUD_TENTHS] = mean_of_present(cloud[:, _DAYTIME].reshape(-1, 2, 6), axis=2)
    summary[:, RAIN_CHANCE_PCT] = np.fmax.reduce(rain[:, _DAYTIME].reshape(-1, 2, 6), axis=2)
    summary[:, LOW_C], summary[:, HIGH_C] = np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)

    is_whole = np.isfinite(whole_temp).any(axis=1)
    for field, values in (
        (TEMP_C, whole_temp),
        (HUMIDITY_PCT, humidity),
        (WIND_MS, wind),
        (SOLAR_MJ_M2, whole_solar / 2),
        (CLOUD_TENTHS, cloud),
        (RAIN_CHANCE_PCT, rain),
    ):
        summary[is_whole, field] = mean_of_present(values[is_whole], axis=1)[:, None]
    return summary


def _half_day_means(readings: np.ndarray) -> np.ndarray:
    """From (day, 24) to (day, 2). A half needs a reading in each three hours, or two six hours apart."""
    means = mean_of_present(readings.reshape(-1, 2, 4, 3), axis=3).mean(axis=2)
    pairs = readings.reshape(-1, 2, 2, 6).mean(axis=2)
    is_six_hourly = np.isfinite(readings).reshape(-1, 2, 12).sum(axis=2) == 2
    return np.where(is_six_hourly, mean_of_present(pairs, axis=2), means)


def has_any_temperature(summaries: np.ndarray) -> np.ndarray:
    return np.isfinite(summaries[..., [TEMP_C.start, TEMP_C.start + 1, LOW_C, HIGH_C]]).any(axis=-1)


def is_whole_day(summaries: np.ndarray) -> np.ndarray:
    """Whether there is enough to tell the day's mean temperature."""
    by_halves = summaries[..., TEMP_C.start] + summaries[..., TEMP_C.start + 1]
    return np.isfinite(by_halves) | np.isfinite(summaries[..., LOW_C] + summaries[..., HIGH_C])
