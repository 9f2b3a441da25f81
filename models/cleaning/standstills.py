"""Stretches in which a meter showed one value: it was dead, or stuck."""

from collections.abc import Iterator

import numpy as np

from models.cleaning.faults import Fault, Kind, runs_of, span_of
from models.data.calendar import Calendar
from models.data.day_table import DayTable

_SHORTEST_REST_H, _SHORTEST_STANDSTILL_H, _LONGEST_REST_H = 4, 12, 72
_FEWEST_EQUAL_PEAKS = 4
_FEWEST_DAYS = 7  # to know how a site rests
_NEARBY_H = 8 * 7 * 24
_FEWEST_RESTS = 3  # so that one or two earlier faults do not pass for a habit


def find_standstills(load: DayTable, calendar: Calendar) -> Iterator[Fault]:
    """Runs of equal values of half a day or more, and twice as long as the site's own rests.

    A site that is known to rest may do so on any day off, and any site may read zero on a holiday.
    """
    cells, step_h = np.flatnonzero(np.isfinite(load.values)), load.step_minutes // 60
    values = load.values.ravel()[cells]
    first, last = runs_of(values[1:] == values[:-1]).T
    is_rest = last - first + 1 >= (_SHORTEST_REST_H if step_h == 1 else _FEWEST_EQUAL_PEAKS)
    first, last = first[is_rest], last[is_rest]
    if not len(first):
        return
    if last[0] - first[0] + 1 == len(values):
        yield Fault(Kind.FLAT, *span_of(load, cells[0], cells[-1]), reading=values[0], is_current=True)
        return

    def hours_on(days: np.ndarray) -> np.ndarray:
        total = step_h * np.append(0, days[cells * step_h // 24].cumsum())
        return total[last + 1] - total[first]

    is_holiday, is_working = calendar.flags(load.first_day, load.end_day)
    working_h, start_h = hours_on(is_working), cells[first] * step_h
    open_h = np.where(values[first] == 0, hours_on(~is_holiday), step_h * (last - first + 1))
    # A forecast leans on the last hours, so there a shorter run counts.
    least_h = np.where(last == len(values) - 1, _SHORTEST_REST_H, _SHORTEST_STANDSTILL_H)
    for run in np.flatnonzero((open_h >= least_h) & (len(load) >= _FEWEST_DAYS)):
        low, high = np.searchsorted(start_h, start_h[run] + [-_NEARBY_H, _NEARBY_H])
        is_fault = high - low <= _FEWEST_RESTS
        if not is_fault:
            rest_h = np.sort(working_h[low:high])[-_FEWEST_RESTS - 1]
            is_fault = working_h[run] >= min(max(2 * rest_h, _SHORTEST_STANDSTILL_H), _LONGEST_REST_H)
        if is_fault:
            span = span_of(load, cells[first[run]], cells[last[run]])
            yield Fault(
                Kind.STANDSTILL, *span, reading=values[first[run]], is_current=last[run] == len(values) - 1
            )
