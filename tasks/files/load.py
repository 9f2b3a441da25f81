"""Tables of load as batches: daily peaks, hours or finer intervals, and monthly sales."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from models.errors import InputError
from models.series import ENERGY_UNITS, NATIONAL, Series
from tasks.batch import Batch, Kind, Rank
from tasks.files import headings as words
from tasks.files import intervals, spellings
from tasks.files.columns import Columns
from tasks.files.dates import Stamps
from tasks.files.errors import RowError
from tasks.files.hints import FileKind, Interval
from tasks.files.load_columns import find_value_column, settle_unit, stated_unit
from tasks.files.units import Unit, parse_unit

_KPX_STEP_MINUTES = 5
_KEPT_DECIMALS = 9  # of a converted value, so that 8,518.3 만kW is 85,183 MW exactly
_MOST_CLASHING_SHARE = 0.2
_RISING_ROWS_OF_A_REGISTER = 72


@dataclass(frozen=True, eq=False)
class Values:
    """A table's load in long form, one value to a stamp, still in the file's unit."""

    stamps: Stamps
    values: np.ndarray
    row_numbers: np.ndarray
    columns: list[int]


@dataclass(frozen=True, eq=False)
class Load:
    batch: Batch
    file_unit: Unit
    series_unit: str
    columns: list[int]


def kind_of(columns: Columns, stamps: Stamps) -> Kind:
    """HOURLY stands for any step within a day."""
    table, wanted = columns.table, columns.hints.kind
    if wanted in (FileKind.PEAK, FileKind.SALES):
        return Kind(wanted)
    names_peak = bool(table.columns(lambda heading: heading.mentions(words.PEAK)))
    if intervals.is_monthly(stamps) and (stamps.months_only or not names_peak):
        return Kind.SALES
    if intervals.is_daily(stamps) and (names_peak or not stamps.minutes.any()):
        return Kind.PEAK
    if names_peak and len(stamps.days) == len(np.unique(stamps.days)) and not stamps.marks_start:
        return Kind.PEAK
    if len(np.unique(stamps.days)) > 2 and intervals.is_daily(stamps) and not wanted:
        raise InputError("there is one row a day; if these are daily peaks, add --kind peak")
    return Kind.HOURLY


def read_long(columns: Columns, stamps: Stamps, series: Series | None, source: str) -> Load:
    kind = kind_of(columns, stamps)
    column = find_value_column(columns, kind)
    columns.check_row_lengths([column])
    if kind == Kind.PEAK and not columns.hints.kind and _could_be_sales(columns, stamps, column):
        kind = Kind.SALES
    columns.notes.insert(0, f"values from {columns.table.label(column)}")
    found = Values(stamps, columns.numbers([column])[:, 0], columns.table.row_numbers, [column])
    return to_load(columns, found, kind, series, source)


def _could_be_sales(columns: Columns, stamps: Stamps, column: int) -> bool:
    """One or two rows dated the first are too few to show a monthly step, so the unit has to."""
    if not (stamps.days.astype("datetime64[M]") == stamps.days).all():
        return False
    unit = stated_unit(columns.table, [column])
    return bool(unit and unit.is_energy) and not columns.table.headings[column].mentions(words.PEAK)


def to_load(columns: Columns, found: Values, kind: Kind, series: Series | None, source: str) -> Load:
    unit = settle_unit(columns, found.columns, kind, series)
    series_unit = series.unit if series else unit.series_unit
    if kind == Kind.SALES:
        batch = _sales(columns, found, unit, series_unit, source)
    elif kind == Kind.PEAK:
        batch = _peaks(columns, found, unit, series_unit, source)
    else:
        is_national = series is not None and series.name == NATIONAL.name
        batch = _intervals(columns, found, unit, series_unit, source, is_national)
    if columns.hints.kind not in (None, batch.kind):
        raise InputError(f"--kind says {columns.hints.kind}, but the times are those of {batch.kind} load")
    rows = batch.rows.dropna(subset="value")
    if rows.empty:
        raise InputError(f"there are no values under {columns.table.labels(found.columns)}")
    _refuse_mixed_series(rows, found.row_numbers)
    return Load(replace(batch, rows=rows.reset_index(drop=True)), unit, series_unit, found.columns)


def _scaled(values: np.ndarray, factor: float) -> np.ndarray:
    return values if factor == 1 else (values * factor).round(_KEPT_DECIMALS)


def _frame(times: np.ndarray, **values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"time": times.astype("datetime64[us]"), **values})


def _sales(columns: Columns, found: Values, unit: Unit, series_unit: str, source: str) -> Batch:
    table = columns.table
    about = [*(table.headings[column].text for column in found.columns), *table.titles]
    if not unit.is_energy or (words.PEAK.search("".join(about).replace(" ", "")) and not columns.hints.kind):
        raise InputError(
            "a table by month is read as sales, in kWh, MWh or GWh, but this one holds power; "
            "a month's peak needs its day"
        )
    months = found.stamps.days.astype("datetime64[M]")
    if len(np.unique(months)) < len(np.unique(found.stamps.times)):
        raise InputError("sales have one row a month, and this table has more")
    factor = unit.size / parse_unit(ENERGY_UNITS[series_unit]).size
    return Batch(Kind.SALES, _frame(months, value=_scaled(found.values, factor)), source)


def _peaks(columns: Columns, found: Values, unit: Unit, series_unit: str, source: str) -> Batch:
    table, stamps = columns.table, found.stamps
    heading = table.headings[found.columns[0]]
    if stamps.months_only:
        raise InputError("the rows are months, and a peak needs its day")
    if len(np.unique(stamps.times)) > 1.1 * len(np.unique(stamps.days)):
        raise InputError("a table of peaks has one row a day, and this one has more")
    if not heading.mentions(words.PEAK) and not columns.hints.kind:
        if unit.is_energy or heading.mentions(words.USAGE) or heading.mentions(words.AVERAGE):
            raise InputError("a day's energy or mean is not its peak; if these are peaks, add --kind peak")
        if heading.key != "value":
            columns.notes.append("one value a day is taken as the day's peak")
    size = parse_unit(series_unit).size
    values = {"value": _scaled(found.values, unit.size / size)}
    for name, pattern in (("supply", words.SUPPLY), ("reserve", words.RESERVE)):
        if (column := table.named(pattern)) is not None and "%" not in table.headings[column].text:
            own = table.headings[column].unit
            is_own = own is not None and own != heading.unit
            values[name] = _scaled(
                columns.numbers([column])[:, 0], (own if own and is_own else unit).size / size
            )
    minutes = stamps.minutes if stamps.minutes.any() else _peak_minutes(columns)
    if minutes.any():
        # KPX labels the peak by the end of its hour, and writes 00:00 where it has none.
        values["peak_hour"] = np.where(minutes > 0, (minutes - 1) // 60, np.nan)
    return Batch(Kind.PEAK, _frame(stamps.days, **values), source)


def _peak_minutes(columns: Columns) -> np.ndarray:
    """The peak's time is a remark on the day: one that cannot be read is left out."""
    table = columns.table
    minutes = np.zeros(len(table.cells), int)
    if (column := table.named(words.PEAK_TIME)) is not None:
        for at, cell in enumerate(table.cells[:, column]):
            clock = cell.replace("(", " ").rstrip(")").split(" ", 1)[-1] if spellings.is_stamp(cell) else cell
            minutes[at] = spellings.parse_clock(clock.strip()) or 0
    return minutes


def _intervals(
    columns: Columns, found: Values, unit: Unit, series_unit: str, source: str, is_national: bool
) -> Batch:
    stamps = intervals.close_days(found.stamps)
    step = intervals.find_step(stamps)
    is_live = columns.table.headings[found.columns[0]].mentions(words.LIVE_LOAD)
    is_kpx_feed = not unit.is_energy and (is_live or (is_national and step == _KPX_STEP_MINUTES))
    interval = columns.hints.interval or (
        Interval.INSTANT if is_kpx_feed else _find_interval(columns, stamps, step)
    )
    values = _scaled(
        found.values, unit.size / parse_unit(series_unit).size * (60 / step if unit.is_energy else 1)
    )
    if interval != Interval.INSTANT:
        intervals.check_even(stamps, step, found.row_numbers)
    elif unit.is_energy:
        raise InputError(f"{unit.name} is energy over an interval, not a reading at an instant")
    elif (off := stamps.minutes % step != 0).any():
        columns.notes.append(f"{off.sum():,} readings between the {step}-minute steps are left out")
        values = np.where(off, np.nan, values)
    if unit.is_energy:
        _refuse_register(values[np.argsort(stamps.times)], step)
    if unit.is_energy and step < 60:
        columns.notes.append(f"{unit.name} in {step} minutes is stored as mean {series_unit}")
    times = stamps.times - np.timedelta64(step if interval == Interval.END else 0, "m")
    rank = Rank.PROVISIONAL if interval == Interval.INSTANT and (is_kpx_feed or step == 60) else Rank.OFFICIAL
    if step == 60:
        return Batch(Kind.HOURLY, _frame(times, value=values), source, rank)
    return Batch(Kind.FINE, _frame(times, value=values), source, rank, step, interval == Interval.INSTANT)


def _find_interval(columns: Columns, stamps: Stamps, step: int) -> Interval:
    heading = columns.table.headings[columns.time_columns[-1]]
    if heading.mentions(words.INTERVAL_END):
        interval, sign = Interval.END, "their heading"
    elif heading.mentions(words.INTERVAL_START):
        interval, sign = Interval.START, "their heading"
    else:
        interval, sign = intervals.find_interval(stamps, step)
    if sign:
        columns.notes.append(f"times mark each interval's {interval} ({sign})")
    else:
        columns.notes.append("times are taken as each interval's start (see --interval)")
    return interval


def _refuse_register(values: np.ndarray, step: int) -> None:
    changes = np.diff(values[np.isfinite(values)])
    if (
        len(changes) >= _RISING_ROWS_OF_A_REGISTER * 60 / step
        and changes.min() >= 0
        and np.median(changes) > 0
    ):
        raise InputError(
            "the values only ever rise, like a meter's running total; give each interval's energy"
        )


def _refuse_mixed_series(rows: pd.DataFrame, row_numbers: np.ndarray) -> None:
    """A few repeats are for the row checks. Many mean that regions or meters share the table."""
    distinct = rows[rows["time"].duplicated(keep=False)].drop_duplicates(["time", "value"])
    clashes = distinct[distinct["time"].duplicated()]
    if clashes["time"].nunique() > max(2, _MOST_CLASHING_SHARE * rows["time"].nunique()):
        raise RowError(
            row_numbers[clashes.index[0]],
            f"{clashes['time'].iloc[0]:%Y-%m-%d %H:%M} comes again with another value, as do many times; "
            "if the table mixes regions or meters, or lacks its hours, save one whole series to a file",
        )
