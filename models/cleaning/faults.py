"""What is wrong with a series' recent load, in sentences. A forecast made from it is not called good."""

from datetime import date, datetime, time, timedelta

import numpy as np

from models.cleaning.steps import LOOKBACK_DAYS, could_be_weather, find_steps
from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import Known

# How long each fault is told: while the models still lean on the days that it spoils.
_RECENT_DAYS = 7
_NEW_LEVEL_DAYS = 14
_NEW_UNIT_DAYS = 28
_SPIKE_FACTOR = 2.0
_FEWEST_DAYS_FOR_A_SPIKE = 7
_SHORTEST_REST_H = 4
_SHORTEST_STILL_H = 12
_LONGEST_REST_H = 72
_FEWEST_EQUAL_PEAKS = 4
_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def find_faults(known: Known) -> list[str]:
    """A spike, a change of unit, a new level, a dead or stuck meter, or flat values. None if all is well."""
    by_hours = len(known.hourly) and (not len(known.peak) or known.hourly.end_day >= known.peak.end_day)
    table = known.hourly if by_hours else known.peak
    if not len(table):
        return []
    first = max(table.first_day, table.end_day - (LOOKBACK_DAYS + _RECENT_DAYS) * DAY)
    load = DayTable(first, table.window(first, table.end_day))
    if standstill := _standstill(load, known.calendar, known.series.unit):
        return [standstill]
    steps = [
        str(step)
        for step in find_steps(load, known.calendar)
        if (load.end_day - step.day).days <= (_NEW_UNIT_DAYS if step.unit_factor else _NEW_LEVEL_DAYS)
        and not could_be_weather(step, known)
    ]
    return steps or _spike(load, known.series.unit)


def _standstill(load: DayTable, calendar: Calendar, unit: str) -> str | None:
    """The newest run of equal values, if it is longer than the site's own rests explain."""
    at = np.flatnonzero(np.isfinite(load.values))
    values, step_h = load.values.ravel()[at], load.step_minutes // 60
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    counts = np.diff(starts, append=len(values))
    is_long = counts >= (_SHORTEST_REST_H if step_h == 1 else _FEWEST_EQUAL_PEAKS)
    runs = [
        slice(start, start + count) for start, count in zip(starts[is_long], counts[is_long], strict=True)
    ]
    if not runs:
        return None
    hours = at * step_h  # since the table's start
    if len(starts) == 1:
        span = _duration(hours[-1] - hours[0] + step_h)
        return (
            f"The values are flat: the load has been {_amount(values[0], unit)} throughout the last {span}."
        )

    days = days_from(load.first_day, load.end_day - DAY)
    is_working = np.array([calendar.is_working_day(day) for day in days])[hours // 24]
    is_ordinary = np.array([calendar.holiday(day) is None for day in days])[hours // 24]
    for index, run in reversed(list(enumerate(runs))):
        first_h, end_h, value = hours[run][0], hours[run][-1] + step_h, values[run][0]
        if end_h <= 24 * (len(load) - _RECENT_DAYS):
            break
        if index:  # A site that is known to rest may do so on any day off.
            rest_h = step_h * max(is_working[earlier].sum() for earlier in runs[:index])
            still_h = step_h * is_working[run].sum()
        else:
            rest_h, still_h = 0, step_h * (is_ordinary[run] | (value != 0)).sum()
        is_over = run.stop < len(values)
        least_h = np.clip(2 * rest_h, _SHORTEST_STILL_H * (2 if is_over else 1), _LONGEST_REST_H)
        if still_h >= least_h and run.start:
            span, since = _duration(end_h - first_h), _moment(load.first_day, first_h, step_h)
            if is_over:
                return f"The meter did not move for {span} from {since}: it read {_amount(value, unit)}."
            verdict = "may be stuck" if value else "may be dead, or the site shut"
            return (
                f"The meter has not moved for {span}: it has read {_amount(value, unit)} since {since}, "
                f"and {verdict}."
            )
    return None


def _spike(load: DayTable, unit: str) -> list[str]:
    """The last week's largest value, if it is twice the third highest day of the last eight weeks."""
    sizes = np.nan_to_num(np.abs(load.values)).reshape(len(load), -1)
    highs = np.sort(sizes.max(axis=1))
    if np.count_nonzero(highs) < _FEWEST_DAYS_FOR_A_SPIKE:
        return []
    recent, usual = sizes[-_RECENT_DAYS:], highs[-3]
    if recent.max() < _SPIKE_FACTOR * usual:
        return []
    at, step_h = sizes.size - recent.size + int(recent.argmax()), load.step_minutes // 60
    return [
        f"The load had a spike of {_amount(load.values.ravel()[at], unit)} on "
        f"{_moment(load.first_day, at * step_h, step_h)}, {recent.max() / usual:,.1f} times its usual highs."
    ]


def _moment(first_day: date, hours: int, step_h: int) -> str:
    moment = datetime.combine(first_day, time()) + timedelta(hours=int(hours))
    return f"{moment:%Y-%m-%d %H:%M}" if step_h == 1 else f"{moment:%Y-%m-%d}"


def _duration(hours: int) -> str:
    """
    >>> [_duration(hours) for hours in (14, 117, 720)]
    ['14 hours', 'five days', '30 days']
    """
    if hours < 42:
        return f"{hours} hours"
    days = round(hours / 24)
    return f"{_NUMBERS[days - 2] if days <= 10 else days} days"


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if abs(value) >= 1000 else f"{value:.4g} {unit}"
