"""The stations' daily weather, reduced to one weighted mean a day that has no gaps."""

import numpy as np

from models.data.history import Known
from models.data.weather import HUMIDITY, SOLAR, TEMP_MAX, TEMP_MEAN, TEMP_MIN, mean_of_present
from models.reuse.cache import Cache
from models.reuse.window import LOOKBACK_DAYS

# The last axis of readings and of their means. The drop and the rise are from the day's mean temperature.
TEMP_C, NIGHT_DROP_C, DAY_RISE_C, HUMIDITY_PCT, RADIATION_MJ_M2 = range(5)
FIELDS = 5
_MILD_DAY = np.array([15.0, 4.5, 5.0, 65.0, 14.0])
_LAGS = np.arange(1, LOOKBACK_DAYS + 1)
_RECENCY = 0.8 ** (_LAGS - 1)


def readings_of(daily: np.ndarray) -> np.ndarray:
    """From (..., DAILY_FIELDS) to (..., FIELDS). Wind is left out: it adds next to nothing."""
    readings = daily[..., [TEMP_MEAN, TEMP_MIN, TEMP_MAX, HUMIDITY, SOLAR]]
    readings[..., NIGHT_DROP_C] = readings[..., TEMP_C] - readings[..., NIGHT_DROP_C]
    readings[..., DAY_RISE_C] -= readings[..., TEMP_C]
    return readings


class StationMean:
    """The observed weather of the window's days, through the last target day.

    readings     (day, station, FIELDS), NaN for a gap and from tonight on
    means        (day, FIELDS)
    is_observed  (day,): whether any station has a temperature
    """

    def __init__(self, known: Known, cache: Cache) -> None:
        self._known, self._window = known, cache.window
        self._shares = np.column_stack(
            [known.series.weights(field == RADIATION_MJ_M2) for field in range(FIELDS)]
        )
        days = range(self._window.row(known.day) + len(known.target_weather))
        self.readings = cache.by_day("readings", self._read, days)
        self._recent = cache.by_day("recent readings", self._recent_mean, days)
        self.means = cache.by_day("station means", lambda days: self.mean_of(self.readings[days], days), days)
        self.is_observed = cache.by_day(
            "is observed", lambda days: np.isfinite(self.readings[days, :, TEMP_C]).any(axis=1), days
        )

    def mean_of(self, readings: np.ndarray, nights: np.ndarray) -> np.ndarray:
        """(day, FIELDS) from observed or forecast readings, with gaps filled from what each night knew."""
        recent = self._recent[nights]
        # A station that drops out follows the others, and one that is new waits a day, so that
        # the mean does not jump between the climates of Seoul and Jeju.
        departure = np.nan_to_num(mean_of_present(readings - recent, axis=1))[:, None]
        filled = np.where(np.isfinite(readings + recent), readings, recent + departure)
        filled = np.where(np.isfinite(recent).any(axis=1, keepdims=True), filled, readings)
        present = np.isfinite(filled) & (nights >= LOOKBACK_DAYS)[:, None, None]
        shares = (present * self._shares).sum(axis=1)
        sums = (np.where(present, filled, 0.0) * self._shares).sum(axis=1)
        return np.where(shares > 0, sums / np.where(shares > 0, shares, 1), _MILD_DAY)

    def _read(self, days: np.ndarray) -> np.ndarray:
        if not len(self._shares):
            return np.empty((len(days), 0, FIELDS))
        return readings_of(self._window.take(self._known.daily_weather, days))

    def _recent_mean(self, nights: np.ndarray) -> np.ndarray:
        """(night, station, FIELDS): the exponentially weighted mean of the days before each night."""
        before = np.moveaxis(self.readings[(nights[:, None] - _LAGS).clip(min=0)], 1, -1)
        present = np.isfinite(before)
        with np.errstate(invalid="ignore"):
            return np.where(present, before, 0.0) @ _RECENCY / (present @ _RECENCY)
