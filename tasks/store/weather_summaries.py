"""One row for each archived issue and station, which is all that a night reads of the archive."""

from collections.abc import Iterator, Sequence
from datetime import date, time

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.nights import Nights
from models.weather.newest import KMA_FAMILIES
from models.weather.summaries import DAYS_SHAPE, HOURS_SHAPE, ISSUE_KEYS, Issues, summarise
from tasks.observations.batch import VALUE_COLUMNS, Kind
from tasks.runtime import clock
from tasks.store.frames import insert_statement, read_frame
from tasks.store.schema.weather_forecasts import weather_forecasts as archive
from tasks.store.schema.weather_forecasts import weather_summaries as table

# Each column is an array's bytes. Bytes of all ones read as NaN, and are left off its end.
_LAYOUTS = {"days": np.dtype(("<f4", DAYS_SHAPE)), "hours": np.dtype(("<f2", HOURS_SHAPE))}
_GAP = b"\xff"
_KEYS = [*ISSUE_KEYS, "arrived_at", "family", "known_from"]
GRACE = pd.Timedelta(minutes=clock.ISSUE_TIME.minute)  # from an issue time until its run has fetched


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
        if rows["family"].iloc[0] in KMA_FAMILIES:
            # KMA forecasts no radiation. Release 1 stored a figure of its own, made from the sky.
            rows = rows.drop(columns="solar_past_hour_mj_m2")
        days, hours = summarise(rows)
        keys = rows.groupby(ISSUE_KEYS, as_index=False).agg(
            arrived_at=("arrived_at", "min"),
            family=("family", "first"),
            known_from=("known_from", "min"),
            last_row_id=("id", "max"),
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


def read_issues(
    connection: sa.Connection, stations: Sequence[str], first: date, first_hours: date, nights: Nights
) -> tuple[Issues, Issues]:
    """The summaries of the issues from `first` on, and the hours of those from `first_hours` on."""
    start, end = pd.Timestamp(first), pd.Timestamp.combine(nights.last, time(23, 59, 59))
    hours = sa.case((table.c.issued_at >= pd.Timestamp(first_hours), table.c.hours))
    result = connection.execute(
        sa.select(*(table.c[name] for name in (*_KEYS, "days")), hours).where(
            table.c.station.in_(stations), table.c.issued_at.between(start, end)
        )
    )
    rows = pd.DataFrame(result.cursor.fetchall(), columns=[*_KEYS, "days", "hours"])
    result.close()
    for name in ("issued_at", "arrived_at", "known_from"):
        rows[name] = pd.to_datetime(rows[name], format="ISO8601").dt.as_unit("s")
    # A database of release 1 has no summaries until a forecast is next archived.
    for newer in _not_yet_stored(connection):
        newer = newer[newer["station"].isin(stations) & newer["issued_at"].between(start, end)]
        rows = pd.concat([rows, newer[rows.columns]]).drop_duplicates(ISSUE_KEYS, keep="last")
    rows = rows.astype({"source": "str", "station": "str"}).sort_values(ISSUE_KEYS, ignore_index=True)
    keys, has_hours = _timed(rows, nights), rows["issued_at"] >= pd.Timestamp(first_hours)
    return Issues(keys, _unpacked(rows["days"], "days")), Issues(
        keys[has_hours], _unpacked(rows["hours"][has_hours], "hours")
    )


def _timed(rows: pd.DataFrame, nights: Nights) -> pd.DataFrame:
    issued_at, known_from = rows["issued_at"], rows["known_from"]
    # Release 1 stamped Open-Meteo's forecast with the night's midnight, however late in the day it came.
    is_backdated = (
        (rows["source"] == "open-meteo-forecast")
        & (issued_at == issued_at.dt.normalize())
        & ((rows["arrived_at"] - issued_at).dt.total_seconds() / 3600).between(1, 24, inclusive="left")
    )
    issued_at = issued_at.mask(is_backdated, rows["arrived_at"])
    if nights.is_update:  # What a late night was let off with does not count for an update before it.
        known_from = known_from.clip(lower=issued_at - GRACE)
    return rows[["station"]].assign(source=rows["family"], issued_at=issued_at, known_from=known_from)
