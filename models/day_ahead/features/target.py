"""The load that is learnt: the hours with their peak, or the peaks alone, and the scale that it is put on."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from models.data.day_table import DAY
from models.data.history import Known
from models.data.metering import metered_hours
from models.data.weather import mean_of_present
from models.errors import NotEnoughHistory
from models.findings import Code
from models.reuse.cache import Cache

MIN_DAYS = 21
MAX_MISSING_DAYS = 7
_MIN_HOURS_OF_A_DAY = 16
_WEEK = 7
# The nation's mean change from one week to the next, in logarithms. Its loads come out in percent.
_NATIONAL_WEEKLY_CHANGE = 0.045
_LEAST_WEEKLY_CHANGE = 0.001
# More than the nation's from day to day, at any hour. Without this limit, the weekends of a site that keeps
# very regular weeks would be stretched beyond belief.
_MOST_DAILY_CHANGE = 0.11
_FLOOR_SHARE = 0.25
_LOW_QUANTILE = 0.01
_KNEE = 0.05
_LARGEST_EXPONENT = 100.0


def peaks_between(known: Known, first: date) -> np.ndarray:
    """(day, 1) up to yesterday. A day that has all its hours but no peak takes the highest."""
    peaks = known.peak.window(first, known.day)
    return np.where(np.isfinite(peaks), peaks, known.hourly.window(first, known.day).max(axis=1))[:, None]


@dataclass(frozen=True)
class HoursAndPeaks:
    """Reads (day, 25) up to yesterday. A day is whole, with short gaps filled, or missing altogether.

    Hours that a site never meters are filled too, so that one model serves. They are not published.
    """

    fewest_hours: tuple[int, ...] = (_MIN_HOURS_OF_A_DAY,) * _WEEK  # for a day to count, by weekday

    @classmethod
    def of(cls, known: Known) -> "HoursAndPeaks":
        return cls(tuple((metered_hours(known).sum(axis=1) * _MIN_HOURS_OF_A_DAY // 24).clip(min=1).tolist()))

    def __call__(self, known: Known, first: date) -> np.ndarray:
        hours = known.hourly.window(first, known.day).copy()
        counts = np.isfinite(hours).sum(axis=1)
        enough = counts >= np.array(self.fewest_hours)[(first.weekday() + np.arange(len(hours))) % _WEEK]
        for row in np.flatnonzero(enough & (counts < 24)):
            hours[row] = _filled(known, first + int(row) * DAY)
        hours[~enough] = np.nan
        peaks, highest = known.peak.window(first, known.day), hours.max(axis=1)
        return np.column_stack([hours, np.where(np.isfinite(peaks + highest), peaks, highest)])


def _filled(known: Known, day: date) -> np.ndarray:
    """The day's hours, with each gap following the shape of an earlier whole day."""
    hours = known.hourly.on(day)
    earlier = (known.hourly.on(day - back * DAY) for back in (_WEEK, 2 * _WEEK, 1, 2))
    shape = next((other for other in earlier if np.isfinite(other).all()), np.zeros(24))
    seen = np.flatnonzero(np.isfinite(hours))
    filled = shape + np.interp(np.arange(24), seen, (hours - shape)[seen])
    return np.where(np.isfinite(hours), hours, filled.clip(min=min(hours[seen].min(), shape.min())))


@dataclass(frozen=True)
class LoadScale:
    """Logarithms, shifted clear of zero and stretched so that any series moves as much as the nation's.

    y = log((load + offset) / reference) / unit. For national load one unit of y is about 1%.

    >>> scale = LoadScale.of(np.array([[0.0], [40.0], [50.0]]))
    >>> scale.to_load(scale.from_load(np.array([-20.0, 1.0, 45.0]))).round(9).tolist()
    [-20.0, 1.0, 45.0]
    """

    offset: float
    reference: float
    unit: float

    @classmethod
    def of(cls, loads: np.ndarray) -> "LoadScale":
        present = loads[np.isfinite(loads)]
        size = float(np.abs(present).mean()) or 1.0
        offset = max(0.0, _FLOOR_SHARE * size - float(np.quantile(present, _LOW_QUANTILE)))
        logs = cls(offset, max(float(present.mean()) + offset, _FLOOR_SHARE * size), 1.0)
        values = logs.from_load(loads)
        weekly = np.abs(values[_WEEK:] - values[:-_WEEK])
        weekly = weekly[np.isfinite(weekly)]
        change = max(weekly.mean(), _LEAST_WEEKLY_CHANGE) if len(weekly) else _NATIONAL_WEEKLY_CHANGE
        daily = np.fmax.reduce(mean_of_present(np.abs(np.diff(values, axis=0))), initial=0.0)
        return cls(
            offset, logs.reference, 0.01 * max(change / _NATIONAL_WEEKLY_CHANGE, daily / _MOST_DAILY_CHANGE)
        )

    def from_load(self, loads: np.ndarray) -> np.ndarray:
        ratios = (loads + self.offset) / self.reference
        # Below the knee a straight line takes over, so that no later load is out of reach.
        return (np.log(np.maximum(ratios, _KNEE)) + np.minimum(ratios / _KNEE - 1, 0)) / self.unit

    def to_load(self, values: np.ndarray) -> np.ndarray:
        above_knee = values * self.unit - np.log(_KNEE)
        ratios = _KNEE * (np.exp(above_knee.clip(0, _LARGEST_EXPONENT)) + np.minimum(above_knee, 0))
        return self.reference * ratios - self.offset


class Target:
    """One view of the load on the window's days before tonight.

    loads   (day, output) in the load's unit, with the peak last; a missing day is NaN throughout
    scaled  the same on `scale`
    """

    def __init__(self, known: Known, cache: Cache, read: Callable[[Known, date], np.ndarray]) -> None:
        self._window = window = cache.window
        self._night, self._is_negative_today = known.day, (known.today < 0).any()
        today = window.row(known.day)
        self.loads = cache.by_day(
            read, lambda days: read(known, window.day(days[0]))[days - days[0]], range(today)
        )
        present = np.flatnonzero(np.isfinite(self.loads[:, -1]))
        self.day_count = len(present)
        self.missing_days = today - 1 - int(present[-1]) if len(present) else today  # just before tonight
        self.scale = LoadScale(0.0, 1.0, 1.0)
        if len(present):
            end = self._end_of_scaling(known.day, present[self.loads[present, -1] != 0])
            self.scale = cache.before(("scale", read), lambda: LoadScale.of(self.loads[:end]), end)
        self.key = (read, self.scale)  # for results that depend on this target
        self.scaled = cache.by_day(
            self.key, lambda days: self.scale.from_load(self.loads[days]), range(today)
        )

    @property
    def is_usable(self) -> bool:
        return self.day_count >= MIN_DAYS and self.missing_days <= MAX_MISSING_DAYS

    @cached_property
    def lowest_possible(self) -> float:
        """Zero, unless the load has been below it."""
        return -np.inf if self._is_negative_today or (self.loads < 0).any() else 0.0

    def too_little(self, what: str) -> NotEnoughHistory:
        if self.day_count < MIN_DAYS:
            return NotEnoughHistory(
                Code.TOO_FEW_DAYS.of(input=what, needed=MIN_DAYS, day=self._night, count=self.day_count)
            )
        return NotEnoughHistory(
            Code.TOO_LONG_A_GAP.of(
                input=what, most=MAX_MISSING_DAYS, day=self._night, count=self.missing_days
            )
        )

    def _end_of_scaling(self, night: date, days_with_load: np.ndarray) -> int:
        """A new scale means learning all over again, so the longer the history, the rarer it is."""
        # Mid-month, because the last days before a night are often revised in the nights that follow.
        last_december = self._window.row(date(night.year - 1, 12, 15))
        for row, needed in ((last_december, 365), (self._window.row(night.replace(day=1)), MIN_DAYS)):
            if np.searchsorted(days_with_load, row) >= needed:
                return row
        return self._window.row(night)
