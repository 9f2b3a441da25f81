"""The span of days that the model sees. In `day_ahead` and `weather` a day is its row in the window."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.weather import MAX_LEAD

_PAST_YEARS = 6
# Forecasts of this many past years, and of the current one, are replayed to weigh members and set intervals.
_REPLAYED_YEARS = 3
# No feature reaches further back than this, and the window starts as much earlier.
LOOKBACK_DAYS = 28


@dataclass(frozen=True)
class Window:
    """It moves on each 1 January, so a backtest and a single night learn from the same days.

    >>> Window(2023).row(date(2017, 1, 1))
    28
    """

    year: int

    @cached_property
    def first_day(self) -> date:
        return date(self.year - _PAST_YEARS, 1, 1) - LOOKBACK_DAYS * DAY

    @cached_property
    def size(self) -> int:
        return self.row(date(self.year, 12, 31)) + MAX_LEAD

    @cached_property
    def first_replayed(self) -> int:
        return self.new_year(years_ago=_REPLAYED_YEARS)

    def new_year(self, years_ago: int) -> int:
        return self.row(date(self.year - years_ago, 1, 1))

    def row(self, day: date) -> int:
        return (day - self.first_day).days

    def day(self, row: int) -> date:
        return self.first_day + int(row) * DAY

    def take(self, table: DayTable, rows: np.ndarray) -> np.ndarray:
        """The table's values on the days of these ascending rows, NaN where it has none."""
        return table.window(self.day(rows[0]), self.day(rows[-1] + 1))[rows - rows[0]]
