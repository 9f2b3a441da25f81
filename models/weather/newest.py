"""What each source had said by each night."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.data.nights import Nights
from models.data.weather import HOURLY_FIELDS, LEADS, MAX_LEAD
from models.weather.summaries import Issues, has_any_temperature, is_whole_day

# An issue older than this at midnight is a leftover of an earlier night.
FRESH_H = 12
OLDEST_USABLE_DAYS = 3
KMA_FAMILIES = ("kma-forecast", "kma-mid", "kma-bulletin")
_HOUR = np.timedelta64(1, "h")
Test = Callable[[np.ndarray], Any]  # from (..., values) to booleans (...)


@dataclass(frozen=True, eq=False)
class Newest:
    source: str
    values: np.ndarray  # (night, lead, station, ...)
    age_h: np.ndarray  # (night, lead, station), at midnight, of the newest issue that gave a temperature


def newest_days(days: Issues, stations: Sequence[str], times: Nights) -> Iterator[Newest]:
    """Summaries from each source's newest issue. Where that has only part of a day, older ones fill in."""
    for newest in _newest(days, stations, times, MAX_LEAD, has_any_temperature, is_whole_day):
        newest.values[~is_whole_day(newest.values)] = np.nan
        yield newest


def newest_hours(hours: Issues, stations: Sequence[str], times: Nights) -> Iterator[Newest]:
    def temps(values: np.ndarray) -> np.ndarray:
        return np.isfinite(values[..., :: len(HOURLY_FIELDS)])

    return _newest(
        hours,
        stations,
        times,
        LEADS,
        lambda day: temps(day).any(axis=-1),
        lambda day: temps(day).all(axis=-1),
    )


def _newest(
    issues: Issues, stations: Sequence[str], times: Nights, leads: int, is_of_use: Test, is_enough: Test
) -> Iterator[Newest]:
    midnights = times.midnights
    cutoffs = midnights + pd.Timedelta(times.issue_time.isoformat()).to_timedelta64()
    keys = issues.keys.reset_index(drop=True)
    keys = keys.assign(known_from=keys.get("known_from", keys["issued_at"]))
    keys = keys[keys["station"].isin(stations)].sort_values(["known_from", "issued_at"], kind="stable")
    of_use = is_of_use(issues.values)
    for source, of_source in keys.groupby("source"):
        shape = (len(midnights), leads, len(stations))
        values = np.full((*shape, issues.values.shape[-1]), np.nan, np.float32)
        age_h = np.full(shape, np.nan)
        for name, own in of_source.groupby("station"):
            station = stations.index(str(name))
            rows, issued_at = own.index.to_numpy(), own["issued_at"].to_numpy()
            night, lead = np.indices(shape[:2]).reshape(2, -1)
            issue = (np.searchsorted(own["known_from"].to_numpy(), cutoffs, side="right") - 1)[night]
            issue_days = issued_at.astype("datetime64[D]")
            # Each pass steps one issue back for the days that still lack something.
            while len(night):
                days_old = (midnights[night] - issue_days[issue.clip(min=0)]).astype(int)
                day = days_old + lead
                usable = (
                    (issue >= 0) & (days_old <= OLDEST_USABLE_DAYS) & (day >= 0) & (day < of_use.shape[1])
                )
                night, lead, issue, day = night[usable], lead[usable], issue[usable], day[usable]
                gives = of_use[rows[issue], day]
                cells = (night[gives], lead[gives], station)
                held = values[cells]
                values[cells] = held = np.where(
                    np.isnan(held), issues.values[rows[issue[gives]], day[gives]], held
                )
                age_h[cells] = np.fmin(age_h[cells], (midnights[cells[0]] - issued_at[issue[gives]]) / _HOUR)
                lacks = ~gives
                lacks[gives] = ~is_enough(held)
                night, lead, issue = night[lacks], lead[lacks], issue[lacks] - 1
        yield Newest(str(source), values, age_h)
