"""A source's forecast of the temperature's course through the day, counted as far as it has earned."""

from datetime import date

import numpy as np

from models.data.day_table import DAY
from models.data.weather import LEADS, mean_of_present
from models.weather.newest import OLDEST_USABLE_DAYS
from models.weather.refits import SETTLING_DAYS

_MEMORY_DAYS = 90
_PRIOR_DAYS = 2.0  # on which the forecast's departures did not come true
_LEAST_RANGE_C = 2.0
_NIGHTS_LEARNT_FROM = _MEMORY_DAYS + SETTLING_DAYS + LEADS


def first_night_learnt_from(night: date) -> date:
    return night - _NIGHTS_LEARNT_FROM * DAY


def first_hours_needed(night: date) -> date:
    return first_night_learnt_from(night) - OLDEST_USABLE_DAYS * DAY


def trust_in_hours(forecast_c: np.ndarray, observed_c: np.ndarray, lead: int) -> np.ndarray:
    """(night,), from 0 to 1, of hours that are (night, station, 24).

    A day's shape is (t - its mean) / its range. Over the last 90 settled days that have both, let x and y be
    the forecast's and the observed shape less the mean observed one, and r the forecast's range. For n days:

        s = sum(r^2 x y) / sum(r^2 x^2), over all stations and hours
        trust = clip(4 s - 2, 0, 1) n / (n + 2)

    s is the share of the forecast's departures from the usual course that came true, and a systematic error
    is a departure that never does. Up to s = 1/2 the hours are further off than the usual course is.
    """
    (x, range_c), (y, _) = _shapes(forecast_c), _shapes(observed_c)
    weight = np.where(np.isfinite(x + y).all(axis=2, keepdims=True), range_c**2, 0.0)
    x, y = np.nan_to_num(x), np.nan_to_num(y)
    ends = (np.arange(len(x)) - SETTLING_DAYS - lead + 1).clip(min=0)

    def total(values: np.ndarray) -> np.ndarray:
        running = np.insert(values.cumsum(axis=0), 0, 0.0, axis=0)
        return running[ends] - running[(ends - _MEMORY_DAYS).clip(min=0)]

    days, sum_x, sum_y = total(1.0 * (weight > 0)).max(axis=(1, 2)), total(weight * x), total(weight * y)
    usual = sum_y / total(weight).clip(min=_LEAST_RANGE_C**2)
    shared = (total(weight * x * y) - usual * sum_x).sum(axis=(1, 2))
    own = (total(weight * x * x) - usual * (2 * sum_x - sum_y)).sum(axis=(1, 2))
    slope = np.divide(shared, own, out=np.zeros_like(own), where=own > 1e-6)
    return (4 * slope - 2).clip(0, 1) * days / (days + _PRIOR_DAYS)


def _shapes(temp_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    range_c = np.ptp(temp_c, axis=2, keepdims=True).clip(min=_LEAST_RANGE_C)
    return (temp_c - mean_of_present(temp_c, axis=2)[..., None]) / range_c, range_c
