"""From the times that a table shows to Korean times: its zone, and its clock changes."""

import re
from datetime import timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from models.errors import InputError
from tasks.files.cells import headings as words
from tasks.files.cells import zones
from tasks.files.cells.dates import Stamps
from tasks.files.cells.numerals import is_number
from tasks.files.cells.spellings import MINUTES_PER_DAY
from tasks.files.layouts.columns import Columns

CLOCK_CHANGE = "clock-change"
_DECLARED_ZONE = re.compile(
    r"time ?zone|times? (are|in)\b|표준시|세계시|시간대|(UTC|GMT) ?기준", re.IGNORECASE
)
_SUNDAY = 6
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)


def korean_times(columns: Columns, stamps: Stamps, back_minutes: int = 0, places: object = 0) -> np.ndarray:
    """Each time less `back_minutes`, with NaT for those that a clock change leaves without a place.

    Publishers count the hours of such a day in three ways: by the clock at an interval's start, by the clock
    at its end, or from midnight on. The right one is that which gives the most rows a time of their own.
    `places` tells apart the rows of stations that share the table.
    """
    back = np.timedelta64(back_minutes, "m")
    zone = None if np.all(stamps.zoned) else _zone(columns, stamps)
    if zone is None or zones.is_korean(zone):
        return np.where(stamps.is_extra, np.datetime64("NaT", "m"), stamps.times - back)
    is_newest_first = stamps.times[0] > stamps.times[-1]
    rows = pd.DataFrame({"time": stamps.times, "place": places})
    is_summer = ~rows.duplicated(keep="last" if is_newest_first else "first").to_numpy()
    readings = (
        zones.to_korean(stamps.times - back, zone, is_summer),
        zones.to_korean(stamps.times, zone, is_summer) - back,
        zones.to_korean(stamps.days, zone, is_summer) + (stamps.times - stamps.days) - back,
    )
    is_counted = stamps.minutes.max() > MINUTES_PER_DAY  # so a tie goes to the count from midnight
    return max(
        (
            np.where(stamps.zoned, stamps.times - back, times)
            for times in (readings[::-1] if is_counted else readings)
        ),
        key=lambda times: pd.Series(times).nunique(),
    )


def _zone(columns: Columns, stamps: Stamps) -> tzinfo | None:
    """UTC in a heading is as good as an offset. Any other name gives way to the user's."""
    given = columns.hints.timezone or columns.recall("timezone", columns.time_columns)
    try:
        named = _named_zone(columns, stamps)
    except InputError:
        if not given:
            raise
        named = None
    if named and (not given or str(named) == "UTC"):
        zone, sign = named, "as the file says"
    elif given:
        zone = zones.parse_zone(given)
        sign = "by --timezone" if columns.hints.timezone else "as in the series' earlier files"
        columns.settle("timezone", columns.time_columns, given)
    else:
        _refuse_after_another_zone(columns)
        return None
    if not zones.is_korean(zone):
        columns.notes.append(f"times are in {zone} ({sign}), and are stored as Korean time")
    return zone


def _named_zone(columns: Columns, stamps: Stamps) -> tzinfo | None:
    table = columns.table
    for at in np.flatnonzero(table.grid.cells[0] == "utc_offset_seconds"):  # Open-Meteo's first lines
        if re.fullmatch(r"-?[1-5]?\d{1,4}", seconds := table.grid.cells[1, at]):
            return timezone(timedelta(seconds=int(seconds)))
    texts = [table.headings[column].text for column in columns.time_columns]
    texts += (
        re.findall("[A-Z]{3}", " ".join(table.cells[0, columns.time_columns]))
        if not np.any(stamps.zoned)
        else []
    )
    if (column := table.named(words.TIME_ZONE)) is not None and not table.holds(column, is_number):
        texts.append(" ".join(pd.unique(table.cells[:, column])[:3]))
    texts += [text for text in (*table.titles, *table.footnotes) if _DECLARED_ZONE.search(text)]
    return next(filter(None, map(zones.find_zone, texts)), None)


def _refuse_after_another_zone(columns: Columns) -> None:
    earlier = {value for (name, _), value in columns.target.conventions.items() if name == "timezone"}
    foreign = sorted(name for name in earlier if not zones.is_korean(zones.parse_zone(name)))
    if foreign and not columns.target.is_national:
        raise InputError(
            f"the series' earlier files, under other headings, were in {foreign[0]}; "
            f"add --timezone {foreign[0]}, or Asia/Seoul"
        )


def is_merged_hour(wall_times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """To keep 24 rows a day, some publishers add up the repeated hour, and write 0 for the skipped one.

    Clocks change in the small hours of a Sunday. A load that does the same at other times is left alone.
    """
    before, after = np.r_[np.nan, values[:-1]], np.r_[values[1:], np.nan]
    around = (before + after) / 2
    is_odd = (abs(before - after) < 0.15 * around) & (
        (values == 0) | (abs(values - 2 * around) < 0.2 * around)
    )
    times = pd.DatetimeIndex(wall_times)
    at_change = (
        is_odd
        & (times.day_of_week == _SUNDAY)
        & (times.hour <= 3)
        & times.month.isin(_MONTHS_OF_CLOCK_CHANGES)
    )
    return at_change & (2 * at_change.sum() > is_odd.sum())
