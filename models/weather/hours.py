"""A source's forecast of the temperature's course through the day, counted as far as it has earned."""

from datetime import date

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.weather import HOURLY_TEMP, LEADS
from models.weather.newest import OLDEST_USABLE_DAYS

_MEMORY_DAYS = 90
_PRIOR_DAYS = 1.0  # on which the forecast's departures did not come true
_LEAST_RANGE_C = 2.0


def first_night_learnt_from(night: date) -> date:
    return night - (_MEMORY_DAYS + LEADS) * DAY


def first_hours_needed(night: date) -> date:
    return first_night_learnt_from(night) - OLDEST_USABLE_DAYS * DAY


def trust_in_hours(forecast_c: DayTable, observed: DayTable, night: date) -> float:
    """From 0 to 1. `forecast_c` is (target day, 24, station), and `observed` is the hourly weather.

    A day's shape is (t - its mean) / its range. Over the n of the last 90 days that have both, let x and y be
    the forecast's and the observed shape less the mean observed one, and r the forecast's range:

        s = sum(r^2 x y) / sum(r^2 x^2), over all stations and hours
        trust = clip(4 s - 2, 0, 1) n / (n + 1)

    s is the share of the forecast's departures from the usual course that came true, and a systematic error
    is a departure that never does. Up to s = 1/2 the hours are further off than the usual course is.
    """
    days = night - _MEMORY_DAYS * DAY, night
    x, range_c = _shapes(forecast_c.window(*days))
    y, _ = _shapes(observed.known_on(night).window(*days)[..., HOURLY_TEMP])
    weight = np.where(np.isfinite(x + y).all(axis=1, keepdims=True), range_c**2, 0.0)
    x, y, count = np.nan_to_num(x), np.nan_to_num(y), weight.any(axis=(1, 2)).sum()
    usual = (weight * y).sum(axis=0) / weight.sum(axis=0).clip(min=_LEAST_RANGE_C**2)
    shared, own = ((weight * (x - usual) * (shape - usual)).sum() for shape in (y, x))
    return float(np.clip(4 * shared / own - 2, 0, 1) * count / (count + _PRIOR_DAYS)) if own > 1e-6 else 0.0


def _shapes(temp_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    range_c = np.ptp(temp_c, axis=1, keepdims=True).clip(min=_LEAST_RANGE_C)
    return (temp_c - temp_c.mean(axis=1, keepdims=True)) / range_c, range_c
