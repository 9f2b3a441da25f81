"""The weather that models see: its layout, and the substitutes for a missing forecast."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from enum import IntEnum, StrEnum
from functools import lru_cache

import numpy as np

from models.data.day_table import DayTable

# The last axis of weather arrays. Only what a forecast can also supply is here.
DAILY_FIELDS = ("temp_mean_c", "temp_min_c", "temp_max_c", "humidity_pct", "wind_ms", "solar_mj_m2")
TEMP_MEAN, TEMP_MIN, TEMP_MAX, HUMIDITY, WIND, SOLAR = range(len(DAILY_FIELDS))
HOURLY_FIELDS = ("temp_c", "humidity_pct", "wind_ms", "solar_past_hour_mj_m2")
HOURLY_TEMP, HOURLY_HUMIDITY, HOURLY_WIND, HOURLY_SOLAR = range(len(HOURLY_FIELDS))

LEADS = 2  # the days that are forecast unless more are asked for
MAX_LEAD = 10
_NOISE_SEED = 108
_NOISE_SD = np.array([1.0, 0.7, 0.7, 6.0, 3.0])  # all temperatures, minimum, maximum, humidity, radiation
# Over leads 3 to 8 this gives highs and lows a mean error of 1.8 C. KMA's have been 1.9 and 1.7.
_NOISE_GROWTH_PER_LEAD = 0.2
# Twice their first size, errors of humidity and radiation are as large as the weather's own variation.
_MOST_NOISE_GROWTH = np.array([np.inf, np.inf, np.inf, 2.0, 2.0])
_LAST_INDEPENDENT_LEAD = 2
_NOISE_PERSISTENCE = 0.6 ** np.arange(12)  # an assumption: about that of the weather's own anomalies
_NOISE_BLOCK_DAYS = 512
_ANNIVERSARIES = [round(365.25 * years) for years in range(1, 11)]  # in days
_CLIMATE_HALF_WINDOW_DAYS = 7


class WeatherMode(StrEnum):
    """Where the target days' weather comes from. The nightly job uses `archived`."""

    OBSERVED = "observed"
    NOISY = "noisy"
    ARCHIVED = "archived"


class WeatherOrigin(IntEnum):
    KMA_FORECAST = 0
    OTHER_FORECAST = 1
    OBSERVED = 2
    NOISY = 3
    CLIMATOLOGY = 4
    NONE = 5

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, eq=False)
class DayWeather:
    """One target day's weather. Any value may be NaN, and `hourly` often is throughout."""

    daily: np.ndarray  # (station, DAILY_FIELDS)
    hourly: np.ndarray  # (24, station, HOURLY_FIELDS), readings on the hour
    origin: WeatherOrigin
    age_h: float = 0.0  # of an archived forecast at the night's midnight; negative if it came later
    share_filled: float = 0.0  # of the stations, those that were estimated from the others
    hours_trust: float = 1.0  # the share of their departures from the usual course that has come true


def has_temperature(daily: np.ndarray) -> bool:
    return bool(np.isfinite(daily[..., TEMP_MEAN]).any())


def mean_of_present(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Like `np.nanmean`, but silent where everything is missing."""
    present = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(present, values, 0.0).sum(axis) / present.sum(axis)


def add_noise(weather: DayWeather, day: date, lead: int) -> DayWeather:
    """Observed weather made about as wrong as a forecast, the same way each time for a day and lead."""
    errors = _noise(np.array([day.toordinal()]), lead)
    daily = _with_errors(weather.daily[None], errors)[0]
    temp_c, _, _, humidity_pct, _ = errors[0]
    hourly = weather.hourly + np.array([temp_c, humidity_pct, 0.0, 0.0])
    hourly[..., HOURLY_HUMIDITY] = hourly[..., HOURLY_HUMIDITY].clip(0, 100)
    hourly[..., HOURLY_SOLAR] *= daily[:, SOLAR] / np.maximum(weather.daily[:, SOLAR], 0.01)
    return DayWeather(daily, hourly, WeatherOrigin.NOISY)


def noisy_days(daily: np.ndarray, ordinals: np.ndarray, lead: int) -> np.ndarray:
    """`add_noise` for many days at once: (day, station, DAILY_FIELDS), with each day's `toordinal()`."""
    return _with_errors(daily, _noise(ordinals, lead))


def _with_errors(daily: np.ndarray, errors: np.ndarray) -> np.ndarray:
    temp_c, min_c, max_c, humidity_pct, solar_mj_m2 = errors.T
    by_field = np.array([temp_c, temp_c + min_c, temp_c + max_c, humidity_pct, 0 * temp_c, solar_mj_m2])
    daily = daily + by_field.T[:, None]
    daily[..., HUMIDITY] = daily[..., HUMIDITY].clip(0, 100)
    daily[..., SOLAR] = daily[..., SOLAR].clip(min=0)
    return daily


def _noise(ordinals: np.ndarray, lead: int) -> np.ndarray:
    """(day, _NOISE_SD). Beyond lead 2 a day's draw is the same at every lead, and like the day before's."""
    if lead <= _LAST_INDEPENDENT_LEAD:
        draws = np.array([_independent_draws(day, lead) for day in ordinals.tolist()])
    else:
        draws, blocks = np.empty((len(ordinals), len(_NOISE_SD))), ordinals // _NOISE_BLOCK_DAYS
        for block in set(blocks.tolist()):
            draws[blocks == block] = _persistent_draws(block)[ordinals[blocks == block] % _NOISE_BLOCK_DAYS]
    growth = np.minimum(1 + _NOISE_GROWTH_PER_LEAD * (lead - 1), _MOST_NOISE_GROWTH)
    return draws.reshape(-1, len(_NOISE_SD)) * _NOISE_SD * growth


@lru_cache(maxsize=16384)
def _independent_draws(ordinal: int, lead: int) -> np.ndarray:
    return np.random.default_rng([_NOISE_SEED, ordinal, lead]).standard_normal(len(_NOISE_SD))


@lru_cache(maxsize=32)
def _persistent_draws(block: int) -> np.ndarray:
    """(day of the block, _NOISE_SD): a fading sum of standard normal draws, itself standard normal."""
    shape = (_NOISE_BLOCK_DAYS, len(_NOISE_SD))
    draws = np.concatenate(
        [np.random.default_rng([_NOISE_SEED, each]).standard_normal(shape) for each in (block - 1, block)]
    )
    days = _NOISE_BLOCK_DAYS + np.arange(_NOISE_BLOCK_DAYS)[:, None] - np.arange(len(_NOISE_PERSISTENCE))
    return _NOISE_PERSISTENCE @ draws[days] / np.linalg.norm(_NOISE_PERSISTENCE)


def normal_days(daily_weather: DayTable, ordinals: np.ndarray, lead: int) -> np.ndarray:
    """(day, station, DAILY_FIELDS): the mean around each date in earlier years, or else of the two weeks
    before it, as known `lead` days ahead."""
    reach = _CLIMATE_HALF_WINDOW_DAYS
    if not len(ordinals):
        return daily_weather.values[:0].copy()
    first = max(int(ordinals.min()) - _ANNIVERSARIES[-1] - reach, daily_weather.first_day.toordinal())
    values = daily_weather.window(date.fromordinal(first), date.fromordinal(int(ordinals.max())))
    present = np.isfinite(values)
    totals = np.zeros((len(values) + 1, 2, *values.shape[1:]))  # running sums and counts
    totals[1:, 0], totals[1:, 1] = np.where(present, values, 0.0), present
    totals = totals.cumsum(axis=0)

    def between(start: int, stop: int) -> np.ndarray:
        low, high = ((ordinals - first + offset).clip(0, len(values)) for offset in (start, stop))
        return totals[high] - totals[low]

    reached = [back for back in _ANNIVERSARIES if back <= len(values) + reach] or _ANNIVERSARIES[:1]
    around = np.sum([between(-back - reach, -back + reach + 1) for back in reached], axis=0)
    chosen = np.where(around[:, 1:] > 0, around, between(-2 * reach, 1 - lead))
    return chosen[:, 0] / np.where(chosen[:, 1] > 0, chosen[:, 1], np.nan)


def fill_from_neighbours(daily: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Give a missing station its normal weather plus the other stations' mean departure from theirs."""
    return np.where(np.isfinite(daily), daily, normal + mean_of_present(daily - normal))
