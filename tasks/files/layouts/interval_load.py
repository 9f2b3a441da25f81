"""Hourly and finer load as a batch of mean power, by the start of each interval."""

import numpy as np
import pandas as pd

from models.errors import InputError
from tasks.files.cells import headings as words
from tasks.files.cells.dates import Stamps
from tasks.files.cells.spellings import MINUTES_PER_DAY
from tasks.files.cells.units import Unit
from tasks.files.hints import Interval
from tasks.files.layouts import clocks, intervals
from tasks.files.layouts.columns import Columns
from tasks.files.layouts.values import Values, convert, rows_of
from tasks.observations.batch import Batch, Kind, Rank

_KPX_STEP_MINUTES = 5
_SHORTEST_RISE_OF_A_REGISTER = pd.Timedelta(days=3)


def interval_batch(
    columns: Columns, found: Values, unit: Unit, series_unit: str, source: str, is_running_total: bool
) -> Batch:
    is_national = columns.target.is_national
    stamps = intervals.close_days(found.stamps)
    step = intervals.find_step(stamps)
    is_live = columns.table.headings[found.columns[0]].mentions(words.LIVE_LOAD)
    is_kpx_feed = not unit.is_energy and (is_live or (is_national and step == _KPX_STEP_MINUTES))
    interval = Interval.END if is_running_total else _find_interval(columns, stamps, step, is_kpx_feed)
    is_instant = interval == Interval.INSTANT
    if is_instant and unit.is_energy:
        raise InputError(f"{unit.name} is energy over an interval, not a reading at an instant")
    if not is_instant:
        intervals.check_even(stamps, step, found.row_numbers)
    times = clocks.korean_times(columns, stamps, step if interval == Interval.END else 0)
    values = found.values
    if is_running_total:
        columns.notes.append("the values are a meter's running total, so each interval's use is their rise")
        columns.settle("running-total", found.columns, "yes")
        values = _rises(times, values, step)
    values = convert(values, unit, series_unit) * (60 // step if unit.is_energy else 1)
    if unit.is_energy and step < 60:
        columns.notes.append(f"{unit.name} in {step} minutes is stored as mean {series_unit}")
    is_lost = np.isnat(times)
    if step == 60 and not is_national and not np.all(stamps.zoned):
        is_lost |= clocks.is_merged_hour(stamps.times, values)
    columns.leave_out(
        found.row_numbers[is_lost & ~np.isnan(values)], clocks.CLOCK_CHANGE, "the clocks change"
    )
    rows = rows_of(times, value=values)[~is_lost]
    if (off := rows["time"].dt.minute % step != 0).any():
        if not is_instant:
            raise InputError(f"in Korean time its {step}-minute intervals would straddle the hours")
        columns.notes.append(f"{off.sum():,} readings between the {step}-minute steps are left out")
        rows = rows[~off]
    # A reading on the hour only stands in for the hour's mean.
    rank = Rank.PROVISIONAL if is_instant and (is_kpx_feed or step == 60) else Rank.OFFICIAL
    if step == 60:
        return Batch(Kind.HOURLY, rows, source, rank)
    return Batch(Kind.FINE, rows, source, rank, step, is_instant)


def _find_interval(columns: Columns, stamps: Stamps, step: int, is_kpx_feed: bool) -> Interval:
    table, last = columns.table, columns.time_columns[-1]
    is_long = len(stamps.days) == len(table.cells)  # a column for each time of day shows it by itself
    # Exports carry offsets too, and must not be taken for a meter's file with the same heading of time.
    scope = list(range(len(table.headings))) if stamps.marks_start else columns.time_columns
    usual = columns.recall("interval", scope) if is_long else None
    is_numbered = table.headings[last].is_(words.PERIOD) and table.holds(last, lambda cell: len(cell) < 4)
    if given := columns.hints.interval:
        columns.settle("interval", scope, given)
        return given
    if is_kpx_feed:
        return Interval.INSTANT
    if is_long and not usual and (table.headings[last].mentions(words.INTERVAL_END) or is_numbered):
        interval, sign = Interval.END, "their heading"
    elif is_long and not usual and table.headings[last].mentions(words.INTERVAL_START):
        interval, sign = Interval.START, "their heading"
    else:
        interval, sign = intervals.find_interval(stamps, step, usual)
    if sign and is_long:
        columns.settle("interval", scope, interval)
    if sign:
        columns.notes.append(f"times mark each interval's {interval} ({sign})")
    else:
        columns.notes.append("times are taken as each interval's start (see --interval)")
    return interval


def is_register(columns: Columns, found: Values, is_energy: bool) -> bool:
    """Whether the values are a running total. Without a heading that says so, it takes three days to show."""
    rows = (
        rows_of(found.stamps.times, value=found.values).dropna().drop_duplicates("time").sort_values("time")
    )
    changes = np.diff(rows["value"])
    if len(found.columns) > 1 or len(changes) < 2:
        return False
    falling_share = (changes < 0).mean()
    heading = columns.table.headings[found.columns[0]]
    if heading.mentions(words.CUMULATIVE) or columns.recall("running-total", found.columns):
        return bool(falling_share < 0.1)
    is_rising = falling_share < 0.005 and (changes > 0).mean() > 0.2  # a shop uses nothing at night
    if heading.mentions(words.READING) and len(changes) >= 23:
        return bool(is_rising)
    is_long = rows["time"].max() - rows["time"].min() >= _SHORTEST_RISE_OF_A_REGISTER
    is_straight_line = changes.std() < 0.1 * changes.mean()
    return bool(is_rising and is_long and (is_energy or not is_straight_line))


def _rises(times: np.ndarray, totals: np.ndarray, step: int) -> np.ndarray:
    """The rise since one step before. A total that starts anew each day falls, and is then its own rise."""
    known = pd.Series(totals, times).dropna()
    rises = totals - known[~known.index.duplicated()].reindex(times - np.timedelta64(step, "m")).to_numpy()
    resets = pd.DatetimeIndex(times[rises < 0])
    is_daily = (
        len(resets) >= 0.9 * (len(times) * step / MINUTES_PER_DAY - 1) > 0 and len(set(resets.time)) == 1
    )
    return np.where(rises < 0, totals if is_daily else np.nan, rises).round(6)
