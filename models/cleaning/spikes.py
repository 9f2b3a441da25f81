"""Values that a meter gave and no load had: spikes, and drops to nothing."""

from collections.abc import Iterator

import numpy as np

from models.cleaning.faults import Fault, Kind, runs_of, span_of
from models.data.calendar import Calendar
from models.data.day_table import DayTable

_WEEK, YEAR_DAYS = 7, 364
_USUAL_SHARE = 0.95  # of the days, whose extremes bound the usual range
_OUTAGE_SHARE = 0.1  # of the usual lows
_MOST_DAYS_IN_TWO_WEEKS = 4  # more are a habit
_LONGEST_BLIP = 3  # values at the record's end; more may be the start of something


def find_spikes(load: DayTable, calendar: Calendar) -> Iterator[Fault]:
    """Values that a wide gap sets apart from both the usual range and the rest of their day, and rarely.

    The usual range is that of their year and the one before. The gap is half its size above it, and half
    its low end below. On a holiday a site may be shut altogether.
    """
    loads = load.values.reshape(len(load), -1)
    lowest, highest = np.fmin.reduce(loads, axis=1), np.fmax.reduce(loads, axis=1)
    is_holiday, _ = calendar.flags(load.first_day, load.end_day)
    is_freak = np.zeros(loads.shape, dtype=bool)
    for start in range(0, len(loads), YEAR_DAYS):
        year, years = (slice(max(0, start - back), start + YEAR_DAYS) for back in (0, YEAR_DAYS))
        if (count := np.isfinite(highest[years]).sum()) < _WEEK:
            continue
        rank = int(_USUAL_SHARE * (count - 1))
        high, low = np.partition(highest[years], rank)[rank], -np.partition(-lowest[years], rank)[rank]
        size = max(high - low, abs(high), abs(low))
        above, below = size / 2, max(abs(low) / 2, size / 10)
        is_far = (highest[year] > high + above) | (lowest[year] < low - below)
        is_shut = is_holiday[year] & (lowest[year] >= 0) & (highest[year] < low)
        for row in start + np.flatnonzero(is_far & ~is_shut & (size > 0)):
            day = loads[row]
            # An outage's first and last hours are in between, and would bridge the gap.
            is_outage = (day >= 0) & (day < min(_OUTAGE_SHARE * low, low - below)) & (highest[row] > low)
            is_freak[row] = _beyond_a_gap(day, high, above) | _beyond_a_gap(-day, -low, below) | is_outage
    if not len(days := np.flatnonzero(is_freak.any(axis=1))):
        return
    is_habit = np.zeros(len(loads), dtype=bool)
    is_habit[days] = (np.abs(days[:, None] - days) <= _WEEK).sum(axis=1) > _MOST_DAYS_IN_TWO_WEEKS
    cells = np.flatnonzero(np.isfinite(loads))
    for first, end in runs_of(is_freak.ravel()[cells]):
        # A forecast leans on the last hours, so there even a habit would mislead it.
        if is_habit[cells[first] // loads.shape[1]] and end < len(cells):
            continue
        yield Fault(
            Kind.SPIKE,
            *span_of(load, cells[first], cells[end - 1]),
            reading=float(np.median(loads.ravel()[cells[first:end]])),
            is_current=end == len(cells) and end - first > _LONGEST_BLIP,
        )


def _beyond_a_gap(values: np.ndarray, usual: float, gap: float) -> np.ndarray:
    ordered = np.sort(np.append(values[values > usual], usual))
    return values > ordered[:-1][np.diff(ordered) > gap].min(initial=np.inf)
