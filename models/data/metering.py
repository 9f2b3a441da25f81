"""Which hours a meter reports at all. Some are read only while the site is open."""

import numpy as np

from models.data.history import Known
from models.errors import NotEnoughHistory
from models.findings import Code

_WEEK = 7
_RECENT_DAYS = 8 * _WEEK
_FEWEST_CHANCES = 3  # an hour that was missed fewer times than this is a gap


def metered_hours(known: Known) -> np.ndarray:
    """(weekday, hour): False where the last eight weeks of data never have a value, though they could have.

    A few days show which hours are never metered, and three weeks which are not on some weekdays.
    """
    present = np.isfinite(known.hourly.values[-_RECENT_DAYS:])
    metered = np.ones((_WEEK, 24), dtype=bool)
    if present.all() or present.any(axis=1).sum() < _FEWEST_CHANCES:
        return metered
    metered &= present.any(axis=0)
    weekdays = (known.hourly.end_day.weekday() + np.arange(-len(present), 0)) % _WEEK
    # Weeks in which the meter was silent throughout say nothing of its opening days.
    open_days = max(present[weekdays == weekday].any(axis=1).sum() for weekday in range(_WEEK))
    if open_days >= _FEWEST_CHANCES:
        for weekday in range(_WEEK):
            if (weekdays == weekday).sum() >= _FEWEST_CHANCES:
                metered[weekday] = present[weekdays == weekday].any(axis=0)
    return metered


def require_all_hours_metered(known: Known) -> None:
    """A day's lowest hour is likely to be one in which the site is closed."""
    if not metered_hours(known).all():
        raise NotEnoughHistory(Code.HOURS_UNMETERED.of())
