"""Tell a reply that was cut between two rows from one that is short because the data is."""

from collections.abc import Callable
from datetime import date, time, timedelta

import pandas as pd

from models.data.day_table import DAY
from models.findings import Code
from tasks.sources.base import Request
from tasks.sources.errors import ShortReply
from tasks.sources.rows import inside, joined

# The last samples of a day are often missing for good.
_USUAL_SHORTFALL = timedelta(minutes=35)
# An empty reply about such recent days is asked for again at once. Older gaps have their own retries.
_URGENT = timedelta(days=14)


def fetch_uncut(
    title: str, request: Request, ask: Callable[[date, date], pd.DataFrame], *, newest_first: bool
) -> pd.DataFrame:
    """Rows from a service whose replies have no row count and no end marker.

    A reply that stops early is followed by a request for the rest. If that stops at the same row, the
    data really ends there. If it fills all that was lost, the cut is mended. Anything else is an error.
    """

    # An update stops at its last full hour, so that no hour is derived from a part of its readings.
    end = pd.Timestamp(request.last + DAY)
    if request.issue_time != time(0):
        end = min(end, pd.Timestamp(request.moment).floor("h"))

    def ask_inside(first: date, last: date) -> pd.DataFrame:
        rows = inside(ask(first, last), request)
        return rows[rows["time"] <= end]

    def final_time(rows: pd.DataFrame) -> pd.Timestamp:
        return rows["time"].min() if newest_first else rows["time"].max()

    def is_whole(rows: pd.DataFrame) -> bool:
        if newest_first:
            return bool(final_time(rows) <= pd.Timestamp(request.first))
        return bool(final_time(rows) >= end - _USUAL_SHORTFALL)

    rows = ask_inside(request.first, request.last)
    if rows.empty and request.night - request.last < _URGENT:
        rows = ask_inside(request.first, request.last)
    if rows.empty or is_whole(rows):
        return rows

    # The rest overlaps by a day, so that an answer with no rows is never the right one. But the very
    # same request could be cut at the very same place, so then that day is left out.
    stopped_on = final_time(rows).date()
    first, last = (request.first, stopped_on) if newest_first else (stopped_on, request.last)
    overlaps = (first, last) != (request.first, request.last) or first == last
    if not overlaps:
        first, last = (first, last - DAY) if newest_first else (first + DAY, last)
    rest = ask_inside(first, last)

    if (rest.empty and not overlaps) or final_time(rest) == final_time(rows):
        return rows
    if overlaps and is_whole(rest):
        return joined([rows, rest[~rest["time"].isin(rows["time"])]])
    raise ShortReply(Code.OF.of(name=title, cause=Code.RANGE_CUT.of(first=request.first, last=request.last)))
