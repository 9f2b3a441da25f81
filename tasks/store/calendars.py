"""A series' calendar: its country's holidays, those that have been declared, and its own days off."""

from pathlib import Path

import sqlalchemy as sa

from models.data.calendar import KOREA, Calendar, Holiday
from models.data.series import Series
from models.errors import InputError
from tasks.files.operator_files import load_calendar
from tasks.store.holidays import read_holidays
from tasks.store.series import read_days_off


def read_calendar(
    connection: sa.Connection, home: Path | None, series: Series, mistakes: list[InputError] | None = None
) -> Calendar:
    """The operator's file is left out without a `home`, or if it has a mistake, which goes to `mistakes`."""
    days_off = read_days_off(connection, series.name)
    declared = dict.fromkeys(days_off.dates, Holiday.TEMPORARY)
    if series.country == KOREA:
        declared |= read_holidays(connection)
        try:
            declared |= load_calendar(home).declared if home else {}
        except InputError as error:
            if mistakes is not None:
                mistakes.append(error)
    return Calendar(declared, days_off.closed_weekdays(series.country), series.country)
