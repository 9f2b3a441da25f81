"""Values on a regular grid of days, which is cheap enough to cut anew for every night."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd

DAY = timedelta(days=1)
MINUTES_PER_DAY = 1440


def days_from(first: date, last: date) -> list[date]:
    """Every day of an inclusive range."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def interval_starts(first_day: date, days: int, step_minutes: int) -> np.ndarray:
    """
    >>> interval_starts(date(2023, 8, 7), 1, 720).astype(str).tolist()
    ['2023-08-07T00:00', '2023-08-07T12:00']
    """
    offsets = np.arange(0, days * MINUTES_PER_DAY, step_minutes).astype("timedelta64[m]")
    return np.datetime64(first_day, "m") + offsets


@dataclass(frozen=True, eq=False)
class DayTable:
    """An array whose first axis is consecutive days. NaN is a gap. Never write to `values`.

    >>> table = DayTable(date(2023, 1, 1), np.array([1.0, 2.0, 3.0]))
    >>> table.known_on(date(2023, 1, 3)).window(date(2023, 1, 2), date(2023, 1, 4))
    array([ 2., nan])
    """

    first_day: date
    values: np.ndarray
    # For a night, the days that were revised after it, with the values that it saw.
    seen_by_night: Mapping[date, Mapping[date, np.ndarray]] = field(default_factory=dict)

    @classmethod
    def empty(cls, *day_shape: int) -> DayTable:
        return cls(date(2000, 1, 1), np.empty((0, *day_shape)))

    @classmethod
    def from_series(cls, series: pd.Series, step_minutes: int = MINUTES_PER_DAY) -> DayTable:
        """One value a day, or with a shorter step one row a day, from values indexed by their start."""
        per_day = MINUTES_PER_DAY // step_minutes
        day_shape = () if per_day == 1 else (per_day,)
        if series.empty:
            return cls.empty(*day_shape)
        first_day = series.index.min().date()
        minutes = (series.index.to_numpy("datetime64[m]") - np.datetime64(first_day, "m")).astype(int)
        flat = np.full((minutes.max() // MINUTES_PER_DAY + 1) * per_day, np.nan)
        flat[minutes // step_minutes] = series.to_numpy(float)
        return cls(first_day, flat.reshape(-1, *day_shape))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def end_day(self) -> date:
        """The day after the last row."""
        return self.first_day + len(self) * DAY

    @property
    def step_minutes(self) -> int:
        return MINUTES_PER_DAY // (1 if self.values.ndim == 1 else self.values.shape[1])

    def known_on(self, night: date) -> DayTable:
        """The days before `night`, as that night saw them, without trailing rows that are all gaps."""
        values = self.values[: max(0, (night - self.first_day).days)]
        if seen := self.seen_by_night.get(night):
            values = values.copy()
            for day, earlier in seen.items():
                if day < night:
                    values[(day - self.first_day).days] = earlier
        # Trailing gaps would tell a model that later data exists.
        length = len(values)
        while length and np.isnan(values[length - 1]).all():
            length -= 1
        return DayTable(self.first_day, values[:length])

    def since(self, first: date) -> DayTable:
        first = max(first, self.first_day)
        return DayTable(first, self.values[(first - self.first_day).days :])

    def window(self, first: date, end: date) -> np.ndarray:
        """The rows from `first` up to but not including `end`, with NaN outside the table."""
        start, stop = (first - self.first_day).days, (end - self.first_day).days
        if 0 <= start <= stop <= len(self):
            return self.values[start:stop]
        padded = np.full((max(0, stop - start), *self.values.shape[1:]), np.nan)
        low, high = max(start, 0), min(stop, len(self))
        if low < high:
            padded[low - start : high - start] = self.values[low:high]
        return padded

    def on(self, day: date) -> np.ndarray:
        return self.window(day, day + DAY)[0]

    def to_series(self) -> pd.Series:
        """The inverse of `from_series`, gaps included."""
        starts = interval_starts(self.first_day, len(self), self.step_minutes)
        return pd.Series(self.values.ravel(), index=pd.DatetimeIndex(starts))


def first_difference(old: DayTable, new: DayTable) -> date:
    """Tables are never written to, so two cuts of one array need no comparing."""
    if not len(old) and not len(new):
        return date.max
    if old.first_day != new.first_day or old.values.shape[1:] != new.values.shape[1:]:
        return min(new.first_day, old.first_day if len(old) else date.max)
    same = min(len(old), len(new))
    before, after = (np.asarray(table.values[:same], dtype=float) for table in (old, new))
    if (before.ctypes.data, before.strides) != (after.ctypes.data, after.strides):
        # As integers, gaps equal each other and the comparison is several times quicker.
        differs = before.view(np.int64) != after.view(np.int64)
        if differs.any():
            same = int(np.unravel_index(differs.argmax(), differs.shape)[0])
    return date.max if same == len(old) == len(new) else new.first_day + same * DAY
