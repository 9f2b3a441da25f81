"""One row for each archived issue and station, which is all that a night reads of the archive."""

from collections.abc import Iterator, Sequence
from datetime import date, time

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.weather.summaries import DAYS_SHAPE, HOURS_SHAPE, ISSUE_KEYS, Issues, summarise
from tasks.observations.batch import VALUE_COLUMNS, Kind
from tasks.runtime import clock
from tasks.store.frames import insert_statement, read_frame
from tasks.store.schema.weather_forecasts import weather_forecasts as archive
from tasks.store.schema.weather_forecasts import weather_summaries as table

# Ends the source's name of an issue that a night fetched after its time, and that counts for it anyway.
LATE_SUFFIX = "-late"
# Sources that are one forecast by different roads share their record of errors.
_FAMILIES = {
    "kma-hub-forecast": "kma-forecast",
    "kma-portal": "kma-forecast",
    "open-meteo-previous": "open-meteo-forecast",
}
# Each column is an array's bytes. Bytes of all ones read as NaN, and are left off its end.
_LAYOUTS = {"days": np.dtype(("<f4", DAYS_SHAPE)), "hours": np.dtype(("<f2", HOURS_SHAPE))}
_GAP = b"\xff"
_KEYS = [*ISSUE_KEYS, "arrived_at"]
_KMA_SERVICE_DELAY = pd.Timedelta(minutes=10)  # from an issue's time until it can be fetched
_GRACE = pd.Timedelta(minutes=clock.ISSUE_TIME.minute)


def update_summaries(connection: sa.Connection) -> None:
    statement = insert_statement(connection, table)
    renewed = {name: statement.excluded[name] for name in ("last_row_id", "days", "hours")}
    statement = statement.on_conflict_do_update(
        index_elements=["station", "issued_at", "source"], set_=renewed
    )
    for summaries in _not_yet_stored(connection):
        connection.execute(statement, summaries.to_dict("records"))


def _not_yet_stored(connection: sa.Connection) -> Iterator[pd.DataFrame]:
    """The summaries of issues that have rows newer than any summary, a source and station at a time."""
    done = connection.scalar(sa.select(sa.func.max(table.c.last_row_id))) or 0
    changed = read_frame(
        connection,
        # Without DISTINCT, which would tempt SQLite to walk the whole index of issues.
        sa.select(*(archive.c[name] for name in ISSUE_KEYS)).where(
            archive.c.id > done, archive.c.flag.is_(None)
        ),
    ).drop_duplicates()
    names = ["id", *_KEYS, "time", *VALUE_COLUMNS[Kind.WEATHER_FORECAST]]
    for (source, station), issues in changed.groupby(["source", "station"]):
        query = sa.select(*(archive.c[name] for name in names)).where(
            archive.c.source == source,
            archive.c.station == station,
            archive.c.issued_at.between(issues["issued_at"].min(), issues["issued_at"].max()),
            archive.c.flag.is_(None),
        )
        rows = read_frame(connection, query).merge(issues)
        if str(source).startswith("kma"):
            # KMA forecasts no radiation. Release 1 stored a figure of its own, made from the sky.
            rows = rows.drop(columns="solar_past_hour_mj_m2")
        days, hours = summarise(rows)
        keys = rows.groupby(ISSUE_KEYS, as_index=False).agg(
            arrived_at=("arrived_at", "min"), last_row_id=("id", "max")
        )
        yield keys.astype({"last_row_id": int}).assign(
            days=_packed(days, "days"), hours=_packed(hours, "hours")
        )


def _packed(issues: Issues, column: str) -> list[bytes]:
    values = issues.values.astype(_LAYOUTS[column].base)
    values.view(f"i{values.itemsize}")[np.isnan(values)] = -1
    return [issue.tobytes().rstrip(_GAP) for issue in values]


def _unpacked(packed: pd.Series, column: str) -> np.ndarray:
    layout = _LAYOUTS[column]
    joined = bytearray(_GAP) * (len(packed) * layout.itemsize)
    for start, issue in zip(range(0, len(joined), layout.itemsize), packed.tolist(), strict=True):
        joined[start : start + len(issue)] = issue
    return np.frombuffer(joined, layout)


def read_days(
    connection: sa.Connection, stations: Sequence[str], first: date, last: date, issue_time: time = time(0)
) -> Issues:
    """The summaries of the issues of these days, and from when each counts for a run at this time."""
    return _read(connection, "days", stations, first, last, issue_time)


def read_hours(
    connection: sa.Connection, stations: Sequence[str], first: date, last: date, issue_time: time = time(0)
) -> Issues:
    return _read(connection, "hours", stations, first, last, issue_time)


def _read(
    connection: sa.Connection,
    column: str,
    stations: Sequence[str],
    first: date,
    last: date,
    issue_time: time,
) -> Issues:
    start, end = pd.Timestamp(first), pd.Timestamp.combine(last, time(23, 59, 59))
    result = connection.execute(
        sa.select(*(table.c[name] for name in (*_KEYS, column))).where(
            table.c.station.in_(stations), table.c.issued_at.between(start, end)
        )
    )
    rows = pd.DataFrame(result.cursor.fetchall(), columns=[*_KEYS, column])
    result.close()
    for name in ("issued_at", "arrived_at"):
        rows[name] = pd.to_datetime(rows[name], format="ISO8601").dt.as_unit("s")
    # A database of release 1 has no summaries until a forecast is next archived.
    for newer in _not_yet_stored(connection):
        newer = newer[newer["station"].isin(stations) & newer["issued_at"].between(start, end)]
        rows = pd.concat([rows, newer[rows.columns]]).drop_duplicates(ISSUE_KEYS, keep="last")
    rows = rows.astype({"source": "str", "station": "str"}).sort_values(ISSUE_KEYS, ignore_index=True)
    return Issues(_timed(rows, issue_time), _unpacked(rows[column], column))


def _timed(keys: pd.DataFrame, issue_time: time) -> pd.DataFrame:
    issued_at, midnight = keys["issued_at"], keys["issued_at"].dt.normalize()
    # Release 1 stamped Open-Meteo's forecast with the night's midnight, however late in the day it came.
    is_backdated = (
        (keys["source"] == "open-meteo-forecast")
        & (issued_at == midnight)
        & ((keys["arrived_at"] - midnight).dt.total_seconds() / 3600).between(1, 24, inclusive="left")
    )
    issued_at = issued_at.mask(is_backdated, keys["arrived_at"])
    family = keys["source"].str.removesuffix(LATE_SUFFIX).replace(_FAMILIES)
    if issue_time == time(0):
        is_late = is_backdated | keys["source"].str.endswith(LATE_SUFFIX)
        known_from = issued_at.mask(is_late | (issued_at - midnight <= _GRACE), midnight)
    else:
        # Open-Meteo names no time of issue. That of the fetch stands for it, and is just after an update's.
        known_from = issued_at.mask(keys["source"].str.startswith("open-meteo-forecast"), issued_at - _GRACE)
        known_from = known_from.mask(family.isin(["kma-forecast", "kma-mid"]), issued_at + _KMA_SERVICE_DELAY)
    return keys[ISSUE_KEYS].assign(source=family, issued_at=issued_at, known_from=known_from)
