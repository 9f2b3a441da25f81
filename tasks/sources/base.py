"""What every source is asked, and what every source declares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from models.data.weather import MAX_LEAD
from tasks.observations.batch import Batch, Kind, Rank
from tasks.runtime.settings import Settings

if TYPE_CHECKING:
    from tasks.sources.client import Client


@dataclass(frozen=True)
class Request:
    """The days `first` to `last`, both included, as wanted by the run for `night` or by an update of it.

    Forecast sources take the issue from `moment`, and the target days from `first` and `last`.
    """

    first: date
    last: date
    night: date
    stations: tuple[str, ...] = ()
    issue_time: time = time(0)

    @property
    def moment(self) -> datetime:
        return datetime.combine(self.night, self.issue_time)

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


def since_2005(night: date) -> date:
    return date(2005, 1, 1)


@dataclass(frozen=True)
class Source:
    """One kind of rows from one service.

    `fetch` returns at least one row, all inside the request, or raises a `SourceError`.
    """

    name: str
    title: str
    kind: Kind
    service: str  # sources of one service share its outages and its pacing
    chunk_days: int  # the most days that one request should span
    one_station_at_a_time: bool  # each station costs a call of its own
    is_enabled: Callable[[Settings], bool]
    newest_day: Callable[[date], date]  # from the night to the newest day that may be asked for
    fetch: Callable[[Client, Request], Batch]
    oldest_day: Callable[[date], date] = since_2005
    late_days: int = 1  # how many of the days before the night may not be out yet
    history_days_a_night: int | None = None  # where the service's limits allow no more
    is_extra: bool = False  # tonight's forecast does without it, so its failure is never the night's
    issues: Issues | None = None  # of a source that serves one forecast, and not any range of days
    rank: Rank = Rank.OFFICIAL  # of the values that make it unnecessary to ask
    is_fleeting: bool = False  # it turns down a request for the days that it no longer keeps
    has_hindsight: bool = False  # asked about a past night, it answers with what it knows now
    overlap_days: int = 0  # of better values, to ask for once, so that its offset from them can be learnt
    days_a_night: int = 1  # the days that must be asked for, to get one night's forecast


@dataclass(frozen=True)
class Issues:
    """When a forecast source has nothing to add."""

    stored_as: tuple[str, ...]  # the names under which the archive may have the same forecast
    current: Callable[[datetime], tuple[datetime, datetime]]  # the first and last issue good for a moment


def always(settings: Settings) -> bool:
    return True


def day_before(night: date) -> date:
    return night - timedelta(days=1)


def last_target_day(night: date) -> date:
    return night + timedelta(days=MAX_LEAD - 1)
