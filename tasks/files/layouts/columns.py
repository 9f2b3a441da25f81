"""Reading a table's columns as times and numbers."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from models.data.series import NATIONAL, Series
from models.errors import InputError
from tasks.files.cells import dates, spellings
from tasks.files.cells import headings as words
from tasks.files.cells.dates import Stamps
from tasks.files.cells.numerals import find_decimal, is_empty, is_number, parse_numbers
from tasks.files.cells.spellings import MINUTES_PER_DAY
from tasks.files.errors import BadRows, RowError, quote
from tasks.files.hints import DateOrder, Decimal, Hints
from tasks.files.layouts.table import Table

# More bad rows than this show a table that is misunderstood.
MOST_BAD_SHARE = 0.03
_DATE_IN_TEXT = re.compile(r"(?<!\d)(?:19|20)\d\d(?:\d{4}|(?:[-./]|년) ?\d\d?(?:[-./]|월) ?\d\d?)(?!\d)")
_MINUTES_BY_PERIODS_A_DAY = {25: 60, 50: 30, 100: 15, 300: 5}  # on the longest day

# A value by the convention's name and the headings that it holds under.
Conventions = Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class Target:
    """The series that load is read for. `known` is None until its first import."""

    name: str = NATIONAL.name
    known: Series | None = NATIONAL
    conventions: Conventions = field(default_factory=dict)

    @property
    def is_national(self) -> bool:
        return self.known is not None and self.known.is_national


class Columns:
    """One table under one set of hints. It gathers a note for each thing that had to be worked out."""

    def __init__(self, table: Table, hints: Hints, target: Target, file_name: str) -> None:
        self.table = table
        self.hints = hints
        self.target = target
        self.file_name = file_name
        self.most_bad_share = MOST_BAD_SHARE
        self.notes: list[str] = []
        self.left_out: Counter[str] = Counter()  # rows, by the flag that the summary gives them
        self.settled: dict[tuple[str, str], str] = {}
        self.time_columns: list[int] = []
        self.doubtful_number: str | None = None  # one like 1,234 where nothing shows the decimal mark

    def recall(self, name: str, columns: list[int]) -> str | None:
        """What the series' earlier files settled under the same headings."""
        return self.target.conventions.get((name, self.table.signature(columns)))

    def settle(self, name: str, columns: list[int], value: str) -> None:
        self.settled[name, self.table.signature(columns)] = str(value)

    def leave_out(self, row_numbers: np.ndarray, flag: str, cause: str) -> None:
        if len(row_numbers):
            self.left_out[flag] += len(row_numbers)
            self.notes.append(BadRows(row_numbers, cause).note())

    def free_columns(self) -> list[int]:
        """Those that hold neither the time nor the id."""
        taken = self.time_columns + (
            [self.table.chosen(self.hints.id_column)] if self.hints.id_column else []
        )
        return [column for column in range(len(self.table.headings)) if column not in taken]

    def issue_stamps(self) -> Stamps:
        """When each forecast was issued. The columns that say so are then no others' to take."""
        first, *others = self.table.columns(lambda heading: heading.is_(words.ISSUED))
        stamps = self._from_column(first)
        if others and not stamps.minutes.any():
            return replace(stamps, minutes=dates.parse_clocks(self._take(others[0]), self.table.row_numbers))
        return stamps

    def stamps(self) -> Stamps:
        stamps = self.days()
        if stamps.minutes.any():
            return stamps
        if (period := self._period_column()) is not None:
            minutes, marks_start = self._period_ends(period), False
        elif (hour := self._hour_column()) is not None:
            cells = self._take(hour)
            minutes, marks_start = (
                dates.parse_clocks(cells, self.table.row_numbers),
                spellings.is_clock_range(cells[0]),
            )
            if (minute := self.table.named(words.MINUTE)) is not None:
                parse = partial(spellings.parse_count, suffix="분", allowed=range(61))
                minutes += dates.parse_each(self._take(minute), self.table.row_numbers, parse, "a minute")
        else:
            return stamps
        return replace(stamps, minutes=minutes, marks_start=marks_start, is_extra=minutes > MINUTES_PER_DAY)

    def _period_column(self) -> int | None:
        table = self.table
        named = (column for column in self.free_columns() if table.headings[column].is_(words.PERIOD))
        return next(
            (
                column
                for column in named
                if "1" in table.cells[:300, column] and "2" in table.cells[:300, column]
            ),
            None,
        )

    def _period_ends(self, column: int) -> np.ndarray:
        """Markets number a day's intervals from 1. Britain's settlement periods are half hours."""
        periods = dates.parse_each(
            self._take(column),
            self.table.row_numbers,
            lambda cell: int(cell) if re.fullmatch("[12]?[0-9]{1,2}|300", cell) else None,
            "a period",
        )
        most = max(periods.max(), 48 * self.table.headings[column].key.startswith("settlement"))
        return periods * next(step for count, step in _MINUTES_BY_PERIODS_A_DAY.items() if most <= count)

    def days(self) -> Stamps:
        """From one column of dates, or from year, month and day."""
        table = self.table
        year, month, day = (table.named(part) for part in (words.YEAR, words.MONTH, words.DAY))
        column = self._date_column()
        is_named = column is not None and column != year and words.names_time(table.headings[column])
        if year is None or month is None or is_named or self.hints.time_column:
            stamps = self._from_column(column)
        else:
            stamps = self._from_parts(year, month, day)
        peak_time = table.named(words.PEAK_TIME)
        if stamps.months_only and peak_time is not None and table.holds(peak_time, spellings.is_stamp):
            return self._from_column(peak_time)  # a table by month that dates each month's peak
        return stamps

    def _from_column(self, column: int | None) -> Stamps:
        table = self.table
        if column is None and (titled := self._titled_day()):
            self.notes.append(f"the day is {quote(titled)}, from the title or name")
            return dates.parse_stamps(np.full(len(table.cells), titled, dtype=object), table.row_numbers)
        if column is None and (column := table.named(words.DATE)) is None:
            raise InputError(f"no column of dates among {table.labels()}; name it with --time-column")
        usual = self.recall("date-order", [column])
        stamps = dates.parse_stamps(
            self._take(column), table.row_numbers, self.hints.date_order, DateOrder(usual) if usual else None
        )
        if stamps.order:
            self.settle("date-order", [column], stamps.order)
            if not self.hints.date_order:
                self.notes.append(f"the dates are in the order {stamps.order}")
        return stamps

    def _titled_day(self) -> str | None:
        """A daily report has a column of hours, and its date in its title or name."""
        table = self.table
        if table.named(words.HOUR) is None or table.named(words.DATE) is not None:
            return None
        titles = " ".join(
            title for title in table.titles if not re.search("출력|작성|printed|created", title, re.I)
        )
        for text in (titles, table.grid.sheet, self.file_name):
            if found := set(_DATE_IN_TEXT.findall(text)):
                return found.pop() if len(found) == 1 else None
        return None

    def years(self, column: int) -> np.ndarray:
        return dates.parse_each(self._take(column), self.table.row_numbers, spellings.parse_year, "a year")

    def _take(self, column: int) -> np.ndarray:
        self.time_columns.append(column)
        return self.table.cells[:, column]

    def _date_column(self) -> int | None:
        table = self.table
        if self.hints.time_column:
            return table.chosen(self.hints.time_column)

        def preference(column: int) -> tuple[bool, ...]:
            heading = table.headings[column]
            has_clock = table.holds(column, lambda cell: ":" in cell or spellings.UNIX_TIME.fullmatch(cell))
            return (
                has_clock,
                has_clock and heading.mentions(words.UTC),  # no clock change blurs it
                table.holds(column, spellings.has_day),
                not heading.mentions(words.INTERVAL_END),
            )

        dated = [column for column in self.free_columns() if table.holds(column, spellings.is_stamp)]
        if named := [column for column in dated if words.names_time(table.headings[column])]:
            return max(named, key=preference)
        # Under any other heading, digits alone are a date only at the start of a row.
        written = [column for column in dated if not table.holds(column, is_number)]
        return next(iter(written), 0 if 0 in dated and not table.headings[0].is_(words.ID) else None)

    def _hour_column(self) -> int | None:
        table = self.table
        free = self.free_columns()
        named = [column for column in free if table.headings[column].is_(words.HOUR)]
        beside = max(self.time_columns, default=-1) + 1
        if named or beside not in free or table.headings[beside].mentions(words.NOT_LOAD):
            return next(iter(named), None)
        is_clock = table.holds(beside, re.compile(r"\d\d?(:\d\d|시)").match)
        return beside if is_clock or spellings.counts_hours(table.cells[:, beside]) else None

    def _from_parts(self, year: int, month: int, day: int | None) -> Stamps:
        rows = self.table.row_numbers
        years = self.years(year)
        months = dates.parse_each(self._take(month), rows, spellings.parse_month, "a month")
        days = np.ones(len(rows), int)
        if day is not None:
            parse = partial(spellings.parse_count, suffix="일", allowed=range(1, 32))
            days = dates.parse_each(self._take(day), rows, parse, "a day of the month")
        found = dates.compose_days(years, months, days)
        if np.isnat(found).any():
            at = np.isnat(found).argmax()
            raise BadRows(rows[np.isnat(found)], f"there is no day {years[at]}-{months[at]:02}-{days[at]:02}")
        return Stamps(found, np.zeros(len(rows), int), months_only=day is None)

    def numeric_columns(self) -> list[int]:
        return [column for column in self.free_columns() if self.table.holds(column, is_number)]

    def numbers(self, columns: list[int]) -> np.ndarray:
        """Floats by (row, column). A few cells that hold no number become gaps."""
        table = self.table
        decimal = self.hints.decimal or self._decimal(columns)
        if self.hints.decimal:
            self.settle("decimal", columns, decimal)
        parsed = []
        for column in columns:
            cells = table.cells[:, column]
            try:
                parsed.append(parse_numbers(cells, table.row_numbers, table.label(column), decimal))
            except BadRows as fault:
                if len(fault.rows) > self.most_bad_share * len(cells):
                    raise
                self.notes.append(fault.note())
                cells = np.where(np.isin(table.row_numbers, fault.rows), "", cells)
                parsed.append(parse_numbers(cells, table.row_numbers, table.label(column), decimal))
        return np.column_stack(parsed)

    def _decimal(self, columns: list[int]) -> Decimal:
        shown, doubtful = find_decimal(self.table.cells[:, columns])
        if shown is None and doubtful:
            shown = find_decimal(self.table.sample()[:, self.numeric_columns()])[0]
        if shown == Decimal.COMMA:
            self.settle("decimal", columns, shown)
        elif shown is None and doubtful and (usual := self.recall("decimal", columns)):
            self.notes.append(f"{quote(doubtful)} has a decimal {usual}, as in the series' earlier files")
            return Decimal(usual)
        # In a workbook or between commas, 1.234 is nobody's way of writing a thousand.
        if shown is None and doubtful and self.table.grid.delimiter not in ("", ","):
            self.doubtful_number = doubtful
        if shown is None and doubtful and "," in doubtful:
            self.notes.append(f"{quote(doubtful)} is read as {doubtful.replace(',', '')} (see --decimal)")
        return shown or Decimal.POINT

    def check_row_lengths(self, used: list[int], short_rows_allowed: bool = False) -> None:
        """A cell too many or too few moves values under the wrong heading, and a cut moves digits."""
        table = self.table
        lengths, rows = table.row_lengths, table.row_numbers
        headed = max(table.columns(lambda heading: heading.text), default=len(table.headings)) + 1
        beyond = np.flatnonzero((table.cells[:, headed:] != "").any(axis=1))
        if extras := {
            rows[at]: cell for at in beyond for cell in table.cells[at, headed:][::-1] if is_number(cell)
        }:
            cause = "has no heading; does a number hold a comma without quotation marks?"
            raise BadRows(extras, f"{quote(extras[min(extras)])} {cause}")
        usual = min(int(np.bincount(lengths).argmax()), headed)
        is_cut = table.grid.ends_mid_line and rows[-1] == table.grid.row_numbers[-1]
        if is_cut and lengths[-1] < usual and (lengths[:-1] >= usual).all():
            raise RowError(rows[-1], f"the file is cut short: {lengths[-1]} cells, not {usual}")
        short = np.flatnonzero((lengths < usual) & (not short_rows_allowed))
        if shifted := [at for at in short if not all(map(is_empty, table.cells[at, used]))]:
            raise BadRows(rows[shifted], f"{lengths[shifted[0]]} cells, where the other rows have {usual}")
