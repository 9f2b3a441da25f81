"""The archive of weather forecasts, as the sources gave them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY, DayTable
from models.data.nights import Nights
from models.data.stations import LATITUDES
from models.data.weather import DAILY_FIELDS
from models.weather.checks import impossible_weather
from models.weather.newest import OLDEST_USABLE_DAYS
from models.weather.nights import forecasts_by_night
from tasks.observations.batch import KEY_COLUMNS, VALUE_COLUMNS, Batch, Kind
from tasks.observations.checks import Flag
from tasks.runtime import clock
from tasks.store.frames import insert_frame, read_frame
from tasks.store.schema.weather_forecasts import weather_forecasts as table
from tasks.store.weather_summaries import GRACE, read_issues, update_summaries

_FAMILIES = {
    "kma-hub-forecast": "kma-forecast",
    "kma-portal": "kma-forecast",
    "open-meteo-previous": "open-meteo-forecast",
}
_KMA_SERVICE_DELAY = pd.Timedelta(minutes=10)  # from an issue's time until it can be fetched
# An export has no column for the time from which a row was known, and marks a late one in its source.
_LATE_MARK = "-late"
_KEYS = list(KEY_COLUMNS[Kind.WEATHER_FORECAST])
_VALUES = list(VALUE_COLUMNS[Kind.WEATHER_FORECAST])
_TYPES = {"station": "str", "issued_at": "datetime64[s]", "time": "datetime64[s]"} | dict.fromkeys(
    _VALUES, "float"
)


@dataclass(frozen=True)
class Archived:
    """What became of a batch's rows. A damaged row counts as flagged alone, though its sound fields stay."""

    added: int = 0  # rows that brought at least one new value
    unchanged: int = 0
    flags: dict[str, int] = field(default_factory=dict)
    # The flagged rows that had not been seen before: their keys and flag.
    new_flags: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)

    @property
    def flagged(self) -> int:
        return sum(self.flags.values())


def family_of(source: str) -> str:
    return _FAMILIES.get(source, source)


def _known_from(source: str, issued_at: pd.Series, is_late: bool) -> pd.Series:
    midnight = issued_at.dt.normalize()
    if is_late:
        return midnight
    if family_of(source) in ("kma-forecast", "kma-mid"):
        return issued_at + _KMA_SERVICE_DELAY
    # Open-Meteo names no time of issue. That of the fetch stands for it, and is just after the run's.
    known_from = issued_at - GRACE if source == "open-meteo-forecast" else issued_at
    return known_from.mask(issued_at - midnight <= GRACE, midnight)


def archive(connection: sa.Connection, batch: Batch, is_late: bool = False) -> Archived:
    """Add the values that this source's issues do not have yet.

    An issue never changes, so the first value of a field stands, and a different one is flagged.
    `is_late`: a night fetched it after its own time, and it counts for that night anyway.
    """
    source, is_late = batch.source.removesuffix(_LATE_MARK), is_late or batch.source.endswith(_LATE_MARK)
    rows = batch.rows.reindex(columns=_KEYS + _VALUES).dropna(subset=_VALUES, how="all")
    if rows.empty:
        return Archived()
    rows = rows.astype(_TYPES).reset_index(drop=True)
    stored = _read_rows(
        connection,
        table.c.source == source,
        table.c.station.in_(list(rows["station"].unique())),
        table.c.issued_at.between(rows["issued_at"].min(), rows["issued_at"].max()),
    )
    is_sound = stored["flag"].isna()
    impossible = impossible_weather(rows[_VALUES])
    impossible.loc[rows["time"] < rows["issued_at"].dt.normalize()] = True
    given = rows[_VALUES].mask(impossible)

    together = pd.concat([stored[is_sound], rows[_KEYS].join(given)], ignore_index=True)
    key = together.groupby(_KEYS).ngroup()
    in_batch = slice(int(is_sound.sum()), None)
    is_first = (together[_VALUES].notna().groupby(key).cumsum() == 1).to_numpy()[in_batch] & given.notna()
    standing = together[_VALUES].groupby(key).transform("first").to_numpy()[in_batch]
    differs = given.notna() & ~np.isclose(given, standing, rtol=0, atol=1e-6)
    reasons = {Flag.OUT_OF_RANGE.value: impossible.any(axis=1), Flag.CONFLICT.value: differs.any(axis=1)}
    flag = pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype="str").replace("", None)

    flagged = rows.assign(flag=flag)[flag.notna()]
    is_repeat = pd.concat([stored[~is_sound], flagged]).duplicated(_KEYS + _VALUES).to_numpy()
    new_flagged = flagged[~is_repeat[int((~is_sound).sum()) :]]
    is_new = is_first.any(axis=1)
    new = pd.concat([rows[_KEYS].join(given.where(is_first))[is_new], new_flagged]).dropna(axis=1, how="all")
    if len(new):
        new = new.assign(family=family_of(source), known_from=_known_from(source, new["issued_at"], is_late))
        insert_frame(connection, table, new.assign(source=source, arrived_at=clock.now()))
    update_summaries(connection)
    return Archived(
        added=int((is_new & flag.isna()).sum()),
        unchanged=int((~is_new & flag.isna()).sum()),
        flags=dict(Counter(flagged["flag"])),
        new_flags=new_flagged[[*_KEYS, "flag"]],
    )


def read_archive(
    connection: sa.Connection,
    stations: Sequence[str] | None = None,
    first: date | None = None,
    end: date | None = None,
) -> pd.DataFrame:
    """The sound values for times from `first` up to `end`: a row for each issue, time, station and source."""
    conditions: list[sa.ColumnElement] = [table.c.flag.is_(None)]
    if stations is not None:
        conditions.append(table.c.station.in_(stations))
    if first is not None:
        conditions.append(table.c.time >= pd.Timestamp(first))
    if end is not None:
        conditions.append(table.c.time < pd.Timestamp(end))
    keys = ["issued_at", "time", "station", "source"]
    rows = _read_rows(connection, *conditions)
    rows["source"] = rows["source"].mask(
        rows["known_from"] < rows["issued_at"] - GRACE, rows["source"] + _LATE_MARK
    )
    rows = rows.groupby(keys, as_index=False)[_VALUES].first()
    return rows[["issued_at", "time", "station", *_VALUES, "source"]]


def _read_rows(connection: sa.Connection, *conditions: sa.ColumnElement) -> pd.DataFrame:
    """In order of arrival."""
    query = sa.select(*(table.c[name] for name in ("id", "source", *_KEYS, *_VALUES, "flag", "known_from")))
    return read_frame(connection, query.where(*conditions)).sort_values("id", ignore_index=True)


def daily_for_nights(connection: sa.Connection, stations: Sequence[str], since: date) -> pd.DataFrame:
    """For each night from `since`, lead and station, the day's weather by the default correction."""
    times = Nights(since, date.max)
    days, _ = read_issues(connection, stations, since - OLDEST_USABLE_DAYS * DAY, date.max, times)
    observed = DayTable.empty(len(stations), len(DAILY_FIELDS))
    nights = forecasts_by_night(days, None, observed, stations, times, LATITUDES)
    rows = [
        (night, lead + 1, night + lead * DAY, station, *daily)
        for night, by_lead in nights.items()
        for lead, weather in enumerate(by_lead)
        if weather and night >= since
        for station, daily in zip(stations, weather.daily.round(3), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["night", "lead", "day", "station", *DAILY_FIELDS])
    types = dict.fromkeys(["night", "day"], "datetime64[s]")
    return frame.astype(types).dropna(subset="temp_mean_c")
