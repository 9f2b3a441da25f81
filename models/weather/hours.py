"""A source's forecast of the temperature's course through the day, counted as far as it has earned."""

from datetime import date

import numpy as np

from models.data.day_table import DAY
from models.data.weather import LEADS, mean_of_present
from models.weather.newest import OLDEST_USABLE_DAYS
from models.weather.refits import SETTLING_DAYS

_MEMORY_DAYS = 90
_PRIOR_DAYS = 2.0  # on which the forecast had no bias, and its departures did not come true
_LEAST_RANGE_C = 2.0
_NIGHTS_LEARNT_FROM = _MEMORY_DAYS + SETTLING_DAYS + LEADS


def first_night_learnt_from(night: date) -> date:
    return night - _NIGHTS_LEARNT_FROM * DAY


def first_hours_needed(night: date) -> date:
    return first_night_learnt_from(night) - OLDEST_USABLE_DAYS * DAY


def learn_hours(forecast_c: np.ndarray, observed_c: np.ndarray, lead: int) -> tuple[np.ndarray, np.ndarray]:
    """The hours less their systematic error, and each night's trust in them. Hours are (night, station, 24).

    A day's shape is z = (t - its mean) / its range. Over the last 90 settled days with both shapes, with x
    and y the forecast's and the observed shape less their own means, and r the forecast's range:

        hours = t - r (mean forecast z - mean observed z)
        trust = sum(r^2 x y) / sum(r^2 x^2), from 0 to 1, over all stations and hours

    Both are shrunk by n / (n + 2) for n days, so a source starts with no trust.
    """
    (x, range_c), (y, _) = _shapes(forecast_c), _shapes(observed_c)
    weight = np.where(np.isfinite(x + y).all(axis=2, keepdims=True), range_c**2, 0.0)
    x, y = np.nan_to_num(x), np.nan_to_num(y)
    ends = (np.arange(len(x)) - SETTLING_DAYS - lead + 1).clip(min=0)

    def total(values: np.ndarray) -> np.ndarray:
        running = np.insert(values.cumsum(axis=0), 0, 0.0, axis=0)
        return running[ends] - running[(ends - _MEMORY_DAYS).clip(min=0)]

    days, weights = total(1.0 * (weight > 0)), total(weight).clip(min=1e-9)
    mean_x, mean_y = (np.where(days > 0, total(weight * shape) / weights, 0.0) for shape in (x, y))
    shared, own = (
        (total(weight * x * shape) - weights * mean_x * mean).sum(axis=(1, 2))
        for shape, mean in ((y, mean_y), (x, mean_x))
    )
    earned = days / (days + _PRIOR_DAYS)
    slope = np.divide(shared, own, out=np.zeros_like(own), where=own > 1e-6)
    return forecast_c - np.nan_to_num(range_c) * earned * (mean_x - mean_y), slope.clip(0, 1) * earned.max(
        axis=(1, 2)
    )


def _shapes(temp_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    range_c = np.ptp(temp_c, axis=2, keepdims=True).clip(min=_LEAST_RANGE_C)
    return (temp_c - mean_of_present(temp_c, axis=2)[..., None]) / range_c, range_c
