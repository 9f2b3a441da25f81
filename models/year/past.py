"""The past hours that a year's shape is learnt from."""

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.history import Known
from models.errors import NotEnoughHistory
from models.findings import Code
from models.sales.basis import why_energy_is_unknown

WEEKS = 52
_MOST_DAYS = 3652
_LEAST_WEEKS = 44
_MOST_MISSING_HOURS = 3
_FLOOR_IN_LOWEST_LOADS = 1.5
_TRIAL_DAYS = 365
_LEAST_TRIAL_DAYS = 180


def day_numbers(table: DayTable) -> np.ndarray:
    return np.datetime64(table.first_day) + np.arange(len(table))


def weekday_of(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days.astype(int) + 3) % 7


def week_of(days: np.ndarray) -> np.ndarray:
    """Weeks 0 to 51 from 1 January. 29 February and 31 December join the week before them.

    >>> week_of(np.array(["2024-02-29", "2024-03-04", "2024-03-05", "2024-12-31"], "datetime64[D]"))
    array([ 8,  8,  9, 51])
    """
    years = days.astype("datetime64[Y]")
    day_of_year = (days - years).astype(int)
    is_leap = ((years + 1).astype("datetime64[D]") - years).astype(int) == 366
    return np.minimum((day_of_year - (is_leap & (day_of_year >= 59))) // 7, WEEKS - 1)


def require_whole_days(known: Known) -> None:
    if reason := why_energy_is_unknown(known):
        raise NotEnoughHistory(reason)


def load_floor(hourly: DayTable) -> float:
    """What no hour is expected to fall below: zero, unless the site exports.

    The year's models multiply, so they work on the load above this floor.
    """
    return _FLOOR_IN_LOWEST_LOADS * float(np.fmin.reduce(hourly.values[-_MOST_DAYS:], axis=None, initial=0.0))


def recent_hours(hourly: DayTable) -> DayTable:
    """Up to ten years above the floor, in which each day is whole or all gaps. Short gaps are bridged."""
    first = max(hourly.first_day, hourly.end_day - _MOST_DAYS * DAY)
    load = hourly.window(first, hourly.end_day) - load_floor(hourly)
    missing = np.isnan(load).sum(axis=1)
    load[missing > _MOST_MISSING_HOURS] = np.nan
    for day in np.flatnonzero((missing > 0) & (missing <= _MOST_MISSING_HOURS)):
        present = np.isfinite(load[day])
        load[day] = np.interp(np.arange(24), np.flatnonzero(present), load[day, present])
    whole = np.flatnonzero(missing <= _MOST_MISSING_HOURS)
    weeks = len(np.unique(week_of(np.datetime64(first) + whole)))
    if weeks < _LEAST_WEEKS:
        raise NotEnoughHistory(Code.TOO_FEW_WEEKS.of(needed=_LEAST_WEEKS, count=weeks))
    return DayTable(first + int(whole[0]) * DAY, load[whole[0] : whole[-1] + 1])


def last_year_apart(past: DayTable) -> tuple[DayTable, DayTable] | None:
    """The hours before the last 365 days, and those days. None where either is too few for a trial."""
    start = past.end_day - _TRIAL_DAYS * DAY
    trial = DayTable(start, past.window(start, past.end_day))
    if np.isfinite(trial.values[:, 0]).sum() < _LEAST_TRIAL_DAYS or not np.nansum(trial.values):
        return None
    try:
        return recent_hours(past.known_on(start)), trial
    except NotEnoughHistory:
        return None
