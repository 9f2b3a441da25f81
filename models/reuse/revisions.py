"""Finds how much of the work done for the previous call still stands."""

from datetime import date

from models.data.day_table import DayTable, first_difference
from models.data.history import Known

_YEARS = 17  # no member looks further back, and comparing decades more would slow a backtest


class Revisions:
    """It watches every table of `Known`, so a new input needs no word here."""

    def __init__(self) -> None:
        self._tables: dict[str, DayTable] = {}
        self._previous_night = date.min

    def first_changed_day(self, known: Known) -> date:
        """Everything before this day is as it was in the previous call."""
        first = date(known.day.year - _YEARS, 1, 1)
        tables = {
            name: table.since(first) for name, table in vars(known).items() if isinstance(table, DayTable)
        }
        changed = [first_difference(old, tables[name]) for name, old in self._tables.items()]
        previous_night, self._previous_night, self._tables = self._previous_night, known.day, tables
        return min(*changed, previous_night, known.day)
