"""Values that a meter gave and no load had. Loads are (day, hour), and their last day is today, in part."""

from dataclasses import replace
from datetime import date

import numpy as np

from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable
from models.data.history import Known

_WEEK = 7
_USUAL_SHARE = 0.95  # of the days, whose extremes bound the usual range
_LONGEST_SPIKE_H = 3
_MOST_SPIKES_IN_TWO_WEEKS = 2  # more are a habit
_FEWEST_FROZEN_WORKING_DAYS = 3


def find_spikes(loads: np.ndarray) -> np.ndarray:
    """Which of (day, hour) stand far outside both the usual range and the rest of their day, and rarely."""
    (lowest, highest), spikes = _extremes(loads), np.zeros(loads.shape, dtype=bool)
    past = np.isfinite(highest[:-1])
    if past.sum() < _WEEK:
        return spikes
    rank = int(_USUAL_SHARE * (past.sum() - 1))
    high, low = np.partition(highest[:-1][past], rank)[rank], -np.partition(-lowest[:-1][past], rank)[rank]
    size = max(high - low, abs(high), abs(low))
    above, below = size / 2, max(abs(low) / 2, size / 10)
    for row in np.flatnonzero((highest > high + above) | (lowest < low - below)) if size else ():
        ordered = np.sort(loads[row][np.isfinite(loads[row])])
        rest = ordered[_LONGEST_SPIKE_H:-_LONGEST_SPIKE_H]
        spikes[row] = (loads[row] > rest.max(initial=high) + above) | (
            loads[row] < rest.min(initial=low) - below
        )
    days = np.flatnonzero(spikes.any(axis=1))
    spikes[days[(np.abs(days[:, None] - days) <= _WEEK).sum(axis=1) > _MOST_SPIKES_IN_TWO_WEEKS]] = False
    return spikes


def frozen_days(first: date, loads: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The days of each spell in which a meter stood still, if it moved both before and since."""
    (lowest, highest), frozen = _extremes(loads), np.zeros(len(loads), dtype=bool)
    moving = np.flatnonzero(highest[:-1] > lowest[:-1])
    for index in np.flatnonzero(np.diff(moving) > _FEWEST_FROZEN_WORKING_DAYS):
        rows = [row for row in range(moving[index], moving[index + 1]) if highest[row] == lowest[row]]
        working_days = sum(calendar.is_working_day(first + row * DAY) for row in rows)
        frozen[rows] = working_days >= _FEWEST_FROZEN_WORKING_DAYS
    return frozen


def with_days(known: Known, first: date, loads: np.ndarray, rows: np.ndarray) -> Known:
    """With these rows of `loads` in place of the hours, and their highest in place of the peaks."""
    peaks, hours, today = known.peak.values.copy(), known.hourly.values.copy(), known.today
    for row in rows.tolist():
        day = first + row * DAY
        if day == known.day:
            today = loads[row]
            continue
        if loads.shape[1] > 1:
            hours[(day - known.hourly.first_day).days] = loads[row]
        if np.isfinite(known.peak.on(day)):
            peaks[(day - known.peak.first_day).days] = np.fmax.reduce(loads[row])
    peak = DayTable(known.peak.first_day, peaks).known_on(known.day)
    return replace(known, peak=peak, hourly=DayTable(known.hourly.first_day, hours), today=today)


def _extremes(loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.fmin.reduce(loads, axis=1), np.fmax.reduce(loads, axis=1)
