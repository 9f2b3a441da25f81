"""KPX's day-ahead forecasts for the market. They are a reference, and never observed load."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DayTable
from models.data.series import JEJU, UNITS_PER_MW, Series
from tasks.observations.batch import Batch
from tasks.observations.checks import Flag
from tasks.runtime import clock
from tasks.store.frames import insert_frame, read_frame
from tasks.store.schema.reference import reference_forecasts as table

_KEYS = ["area", "time"]
_TYPES = {"area": "str", "time": "datetime64[s]", "value": "float"}


@dataclass(frozen=True)
class Added:
    """What became of a batch's hours."""

    added: int = 0
    unchanged: int = 0
    revised: int = 0
    flagged: int = 0  # zero or less, which is kept but never used


def add_reference(connection: sa.Connection, batch: Batch) -> Added:
    """Add the values that their hours never had. Of an hour's values the last to arrive stands."""
    rows = batch.rows[list(_TYPES)].dropna().astype(_TYPES).drop_duplicates(_KEYS, keep="last")
    if rows.empty:
        return Added()
    query = sa.select(table.c.area, table.c.time, table.c.value, table.c.flag).where(
        table.c.area.in_(list(rows["area"].unique())),
        table.c.time.between(rows["time"].min(), rows["time"].max()),
    )
    stored = read_frame(connection, query)
    is_new = ~_among(rows, stored, list(_TYPES))
    had_value = _among(rows, stored[stored["flag"].isna()], _KEYS)
    is_sound = (np.isfinite(rows["value"]) & (rows["value"] > 0)).to_numpy()
    rows["flag"] = [None if sound else Flag.OUT_OF_RANGE.value for sound in is_sound]
    insert_frame(connection, table, rows[is_new].assign(source=batch.source, arrived_at=clock.now()))
    return Added(
        added=int((is_sound & is_new & ~had_value).sum()),
        unchanged=int((is_sound & ~is_new).sum()),
        revised=int((is_sound & is_new & had_value).sum()),
        flagged=int((~is_sound).sum()),
    )


def _among(rows: pd.DataFrame, stored: pd.DataFrame, columns: list[str]) -> np.ndarray:
    return pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(stored[columns]))


def read_reference(connection: sa.Connection, series: Series, first: date, end: date) -> DayTable:
    """KPX's hours for a series from `first` up to `end`, in the series' unit. Empty for most series."""
    area = series.reference_area
    if area is None:
        return DayTable.empty(24)
    query = sa.select(table.c.area, table.c.time, table.c.value).where(
        table.c.area.in_({area, JEJU}),
        table.c.time >= pd.Timestamp(first),
        table.c.time < pd.Timestamp(end),
        table.c.flag.is_(None),
    )
    rows = read_frame(connection, query.order_by(table.c.id)).drop_duplicates(_KEYS, keep="last")
    rows = rows[rows["time"].isin(rows.loc[rows["area"] == area, "time"])]
    return DayTable.from_series(rows.groupby("time")["value"].sum() * UNITS_PER_MW[series.unit], 60)
