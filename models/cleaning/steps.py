"""Sudden and lasting changes in the level of a load: a new unit, a new meter, a new wing."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import Known
from models.data.weather import TEMP_MEAN, mean_of_present

_WEEKS_COMPARED = 4
# The days before any given one that decide whether it lies in a step.
LOOKBACK_DAYS = 7 * (_WEEKS_COMPARED + 3)
LASTING_DAYS = 14  # a step that ended sooner was a spell, such as a shutdown
_LEAST_FACTOR = 1.5
_FEWEST_HOURS = 3
_DAYS_MEASURED = 9  # later, the weeks compared with are themselves at the new level
# (factor, days): a step counts once the whole day, nights included, has moved so far for so long.
_WHOLE_DAY_EVIDENCE = ((1.5, 3), (1.6, 2), (1.8, 1))
# (factor, working days) for the busy hours alone. A fall has to outlast a week's shutdown.
_BUSY_RISE_EVIDENCE = ((1.8, 4), (3.0, 2))
_BUSY_FALL_EVIDENCE = ((1.8, 8),)
_UNIT_FACTORS = (10, 100, 1_000, 10_000, 1_000_000)
_UNIT_TOLERANCE = 0.1  # of the factor's logarithm: 8 to 12.6, or 500 to 2,000
# The most that weather does to a load: for each degree, in logarithms, and as a factor in all.
_MOST_PER_DEGREE, _MOST_BY_WEATHER = 0.1, 3.0
_MOST_BY_UNKNOWN_WEATHER, _LONG_HISTORY_DAYS = 1.8, 365
_BEYOND_ANY_LOAD = 300


@dataclass(frozen=True)
class LevelStep:
    """
    >>> print(LevelStep(date(2023, 6, 5), date(2023, 6, 13), 0.00104))
    On 2023-06-05 the load fell to about 1/1,000 of its level, which looks like a change of unit.
    """

    day: date
    last_day: date  # up to which it stands out from the weeks before
    factor: float

    @property
    def unit_factor(self) -> int | None:
        """The power of ten that the step is near, up or down."""
        size = max(self.factor, 1 / self.factor)
        near = (unit for unit in _UNIT_FACTORS if abs(math.log(size, unit) - 1) < _UNIT_TOLERANCE)
        return next(near, None)

    def applied_to(self, table: DayTable) -> DayTable:
        """With the days before the step brought to the level after it."""
        values = table.values.copy()
        values[: max(0, (self.day - table.first_day).days)] *= self.factor
        return DayTable(table.first_day, values)

    def __str__(self) -> str:
        size = self.unit_factor or max(self.factor, 1 / self.factor)
        number = f"{size:,.0f}" if size >= 10 else f"{size:.2g}"
        if self.factor > 1:
            change = f"rose to about {number} times its level"
        else:
            change = f"fell to about {f'1/{number}' if size >= 10 else f'{self.factor:.0%}'} of its level"
        verdict = ", which looks like a change of unit" if self.unit_factor else ": it is at a new level"
        return f"On {self.day} the load {change}{verdict}."


def find_steps(load: DayTable, calendar: Calendar, *, across_gaps: bool = False) -> list[LevelStep]:
    """Steps in a table of hours (day, 24) or of peaks (day,), oldest first.

    A day's busy level (the upper quartile of its hours' sizes) and its base (their lowest tenth) are each
    divided by the median of the same weekday in the four weeks before. A step is a run of days whose busy
    level is off to one side. An idle spell leaves the base where it was, and a step does not. Holidays
    neither make a run nor break one, unless they are off by hundreds of times. With `across_gaps`, a day
    that has none of those four weeks is divided by the last week before the gap.
    """
    if not len(load):
        return []
    days = days_from(load.first_day, load.end_day - DAY)
    is_holiday = np.array([calendar.holiday(day) is not None for day in days])
    busy, base = _log_ratios(_day_levels(load.values), is_holiday, across_gaps)
    side = np.sign(busy) * (np.abs(busy) >= math.log(_LEAST_FACTOR))
    if not np.nansum(np.abs(side)):
        return []
    is_working = np.array([calendar.is_working_day(day) for day in days])
    is_telling = np.where(is_holiday, np.abs(busy) >= math.log(_BEYOND_ANY_LOAD), is_working | (side != 0))
    judged = np.flatnonzero(np.isfinite(busy) & is_telling)
    steps = []
    for run in np.split(judged, np.flatnonzero(np.diff(side[judged])) + 1):
        if not len(run) or not side[run[0]]:
            continue
        # A day that was a little off by chance may come just before the step.
        run = run[np.argmax(np.abs(busy[run]) >= np.abs(busy[run]).max() / 3) :]
        early = run[:_DAYS_MEASURED]
        if _is_step(busy[early], base[early], int(is_working[run].sum())):
            size, first = _middle(busy[early]), run[0]
            while is_holiday[first - 1] and abs(busy[first - 1] - size) < abs(size) / 3:
                first -= 1
            steps.append(LevelStep(days[first], days[run[-1]], math.exp(size)))
    return steps


def could_be_weather(step: LevelStep, known: Known) -> bool:
    """Whether the step's first week was hot or cold enough, against the weeks before, to have caused it.

    Where the temperature is not known, a series with a year of history gets the benefit of the doubt.
    """
    size, span = abs(math.log(step.factor)), 7 * _WEEKS_COMPARED
    daily = known.daily_weather.window(step.day - span * DAY, min(step.last_day, step.day + 6 * DAY) + DAY)
    temp_c = mean_of_present(daily[..., TEMP_MEAN], axis=1)
    during, before = temp_c[span:], temp_c[:span]
    same_weekdays = mean_of_present(before.reshape(-1, 7))[: len(during)]
    departure_c = np.fmax(
        abs(mean_of_present(during - same_weekdays)), abs(mean_of_present(during) - mean_of_present(before))
    )
    if np.isnan(departure_c):
        is_long = max(len(known.peak), len(known.hourly)) >= _LONG_HISTORY_DAYS
        return is_long and size < math.log(_MOST_BY_UNKNOWN_WEATHER)
    return bool(size < min(_MOST_PER_DEGREE * departure_c, math.log(_MOST_BY_WEATHER)))


def _day_levels(values: np.ndarray) -> np.ndarray:
    """(2, day): the busy level and the base. A level of zero has no ratio, and counts as unknown."""
    if values.ndim == 1:
        levels = np.stack([np.abs(values), np.full(len(values), np.nan)])
    else:
        ordered, count = np.sort(np.abs(values), axis=1), np.isfinite(values).sum(axis=1)
        ranks = (np.array([[0.75], [0.1]]) * count).astype(int)
        levels = np.where(count >= _FEWEST_HOURS, ordered[np.arange(len(values)), ranks], np.nan)
        # The base of a day without its night, or of one that crosses zero, says nothing.
        is_part = count < 0.8 * np.median(count[count > 0]) if count.any() else count == 0
        levels[:, is_part] = np.nan
        levels[1, (values < 0).any(axis=1)] = np.nan
    return np.where(levels > 0, levels, np.nan)


def _log_ratios(levels: np.ndarray, is_holiday: np.ndarray, across_gaps: bool) -> np.ndarray:
    """(2, day). Of an even number of earlier weeks, the middle one nearer to the day is the median."""
    logs, span = np.log(levels), 7 * _WEEKS_COMPARED
    usual = np.pad(np.where(is_holiday, np.nan, logs), ((0, 0), (span, 0)), constant_values=np.nan)
    weeks = np.sort([usual[:, start : start + logs.shape[1]] for start in range(0, span, 7)], axis=0)
    count = np.isfinite(weeks).sum(axis=0)
    low, high = np.take_along_axis(weeks, np.stack([(count - 1) // 2, count // 2]), axis=0)
    if across_gaps:
        weekday = np.arange(logs.shape[1]) % 7
        low, high = (pd.DataFrame(each.T).groupby(weekday).ffill().to_numpy().T for each in (low, high))
    return logs - np.clip(logs, low, high)


def _is_step(busy: np.ndarray, base: np.ndarray, working_days: int) -> bool:
    size = _middle(busy)
    factor = math.exp(abs(size))
    if np.isfinite(base).any():
        whole_day_factor = min(factor, math.exp(np.sign(size) * _middle(base[np.isfinite(base)])))
        if any(whole_day_factor >= least and len(busy) >= days for least, days in _WHOLE_DAY_EVIDENCE):
            return True
    elif factor >= _BEYOND_ANY_LOAD and len(busy) > 1:
        return True
    evidence = _BUSY_RISE_EVIDENCE if size > 0 else _BUSY_FALL_EVIDENCE
    return any(factor >= least and working_days >= days for least, days in evidence)


def _middle(values: np.ndarray) -> float:
    """The lower median by size, so that of two days the milder one counts."""
    return sorted(values.tolist(), key=abs)[(len(values) - 1) // 2]
