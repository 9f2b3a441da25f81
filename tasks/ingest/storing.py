"""The one way in for observations: check them, add what is new, and derive the coarser kinds."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.data.series import Series
from models.errors import InputError
from models.weather.checks import impossible_weather
from tasks.ingest import deriving
from tasks.ingest.deriving import DERIVED_SOURCE, DERIVED_SOURCES
from tasks.observations.basis import REBASED_SOURCE
from tasks.observations.batch import KEY_COLUMNS, VALUE_COLUMNS, Batch, Kind
from tasks.observations.checks import Flag, context_days, flag_load, flag_repeats
from tasks.store import observations
from tasks.store.series import settle_role

# A fetched revision of a day older than this counts as history, known the midnight after its day.
REVISION_DAYS = 14
_STEP_BY_KIND = {
    Kind.PEAK: "D",
    Kind.HOURLY: "h",
    Kind.SALES: "MS",
    Kind.WEATHER_DAILY: "D",
    Kind.WEATHER_HOURLY: "h",
}


@dataclass(frozen=True)
class Ingested:
    added: int = 0
    unchanged: int = 0
    revised: int = 0
    flags: dict[str, int] = field(default_factory=dict)
    # The flagged rows that had not been seen before: their keys and flag.
    new_flags: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)
    # Of the added and unchanged rows, those that differ from a later or more official value, which stands.
    outranked: int = 0
    gaps: int = 0  # times absent between the first row and the last
    # Sentences on what the new rows show: a step in level, or a difference of basis.
    notes: tuple[str, ...] = ()

    @property
    def flagged(self) -> int:
        return sum(self.flags.values())


def ingest(connection: sa.Connection, series: Series, batch: Batch, night: date | None = None) -> Ingested:
    """Store a batch. `night` is the night that fetched it; imported history has none."""
    if batch.rows.empty:
        return Ingested()
    if batch.kind is Kind.FINE and (not batch.step_minutes or 60 % batch.step_minutes):
        raise InputError(f"A step of {batch.step_minutes} minutes does not divide an hour.")
    keys = list(KEY_COLUMNS[batch.kind])
    values = [name for name in VALUE_COLUMNS[batch.kind] if name in batch.rows]
    rows = batch.rows[keys + values].astype({"time": "datetime64[s]"} | dict.fromkeys(values, float))
    rows = rows.sort_values(keys, kind="stable", ignore_index=True)
    owners = list(rows["station"].unique()) if batch.kind.is_weather else series.name
    first, end = rows["time"].min().date(), rows["time"].max().date() + DAY

    columns = [*values, "source"]
    since = first if batch.kind.is_weather else first - context_days(batch.kind) * DAY
    stored = observations.read_rows(connection, batch.kind, owners, since, end, columns)
    stored_flagged = observations.read_rows(
        connection, batch.kind, owners, since, end, [*values, "flag"], flagged=True
    )
    current = observations.resolve(stored, batch.kind)

    rows["flag"] = flag_repeats(rows, keys)
    if batch.kind.is_weather:
        rows = _check_weather(rows, values)
    elif batch.source not in DERIVED_SOURCES:
        rows = _check_load(rows, current, stored_flagged, batch.kind, series)
    sound, flagged = rows[rows["flag"].isna()], rows[rows["flag"].notna()]

    standing = _aligned(current, sound, keys)
    said_before = _aligned(
        observations.resolve(stored[stored["source"] == batch.source], batch.kind), sound, keys
    )
    agrees = _agrees(sound, standing, values)
    # A source that repeats itself does not undo a correction that came from elsewhere.
    repeats = _agrees(sound, said_before, values) & (said_before["rank"] >= batch.rank)
    is_new = ~(repeats | (agrees & (standing["rank"] >= batch.rank)))
    if batch.source == DERIVED_SOURCE and batch.kind is Kind.HOURLY:
        is_new = ~repeats  # Kept even where an official hour stands, so that the two can be compared.
    elif batch.source in DERIVED_SOURCES:
        is_new &= ~(standing["rank"] > batch.rank)
    contradicts = ~_agrees(sound, standing[values].fillna(sound[values]), values)
    revised = is_new & contradicts & (standing["rank"] == batch.rank)

    seen = flagged.merge(stored_flagged[keys + values].drop_duplicates(), how="left", indicator=True)
    new_flagged = flagged[(seen["_merge"] == "left_only").to_numpy()]
    new = pd.concat([sound[is_new], new_flagged]).assign(source=batch.source, rank=int(batch.rank))
    if night is not None:
        is_recent = new["time"] >= pd.Timestamp(night - timedelta(days=REVISION_DAYS))
        new["fetched_for"] = pd.Series(pd.Timestamp(night), index=new.index).where(is_recent)
    if batch.kind is Kind.FINE:
        new["step_minutes"] = batch.step_minutes
    observations.add_rows(connection, batch.kind, series.name, new)

    notes: list[str] = []
    if is_new.any():
        if batch.kind in (Kind.PEAK, Kind.HOURLY):
            settle_role(connection, series.name, sound["value"].max())
        changed = sound.loc[is_new, "time"]
        if batch.kind.is_weather:  # Other files may have given the days' other fields.
            around = observations.read_current(connection, batch.kind, owners, first, end)
        else:
            arrived = sound.loc[is_new, ["time", "value"]].assign(rank=int(batch.rank))
            every = pd.concat([current[arrived.columns], arrived]).sort_values("rank", kind="stable")
            around = observations.resolve(every, batch.kind)
        notes = _follow_up(connection, series, replace(batch, rows=around), changed, night)
    return Ingested(
        added=int((is_new & ~revised).sum()),
        unchanged=int((~is_new).sum()),
        revised=int(revised.sum()),
        flags=dict(Counter(flagged["flag"])),
        new_flags=new_flagged[[*keys, "flag"]],
        outranked=int((contradicts & (~is_new | (standing["rank"] > batch.rank))).sum()),
        gaps=_count_gaps(rows, batch),
        notes=tuple(dict.fromkeys(notes)),
    )


def _follow_up(
    connection: sa.Connection, series: Series, batch: Batch, changed: pd.Series, night: date | None
) -> list[str]:
    """Store what follows from the `changed` times, and say what they show.

    `batch` holds the rows that now stand on their days, and for load on the `context_days` before.
    """
    notes: list[str] = []
    if coarser := deriving.coarser_rows(series, batch, changed):
        notes += ingest(connection, series, coarser, night).notes
    if batch.kind is Kind.HOURLY and batch.source != REBASED_SOURCE:
        rebased, difference = deriving.rebased_hours(connection, series, changed)
        for hours in rebased:
            ingest(connection, series, hours, night)
        notes += [difference] if difference else []
    if batch.kind is Kind.HOURLY or (batch.kind is Kind.PEAK and batch.source != DERIVED_SOURCE):
        notes += deriving.describe_steps(connection, series, batch, changed)
    return notes


def _check_load(
    rows: pd.DataFrame, current: pd.DataFrame, flagged: pd.DataFrame, kind: Kind, series: Series
) -> pd.DataFrame:
    """Stored values count as context even if flagged, just as they would have in one batch with these."""
    candidates = rows[rows["flag"].isna()]
    judged = flagged[~flagged["flag"].isin([Flag.DUPLICATE, Flag.CONFLICT, Flag.GAP])]
    together = pd.concat([part[["time", "value"]] for part in (judged, current, candidates)])
    together = together.drop_duplicates("time", keep="last").set_index("time")["value"].sort_index()
    flags = flag_load(together, kind, series.is_national)
    rows.loc[candidates.index, "flag"] = flags[candidates["time"]].to_numpy()
    return rows


def _check_weather(rows: pd.DataFrame, values: list[str]) -> pd.DataFrame:
    """A row with an impossible field is kept flagged, and again without that field."""
    impossible = impossible_weather(rows[values])
    spoiled = impossible.any(axis=1) & rows["flag"].isna()
    remainder = rows[spoiled].copy()
    remainder[values] = remainder[values].mask(impossible[spoiled])
    rows.loc[spoiled, "flag"] = Flag.OUT_OF_RANGE
    rows.loc[rows[values].isna().all(axis=1), "flag"] = Flag.GAP
    return pd.concat([rows, remainder.dropna(subset=values, how="all")], ignore_index=True)


def _aligned(stored: pd.DataFrame, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """What is stored under each row's key, NaN where nothing is."""
    return rows[keys].merge(stored, on=keys, how="left").set_axis(rows.index)


def _agrees(rows: pd.DataFrame, stored: pd.DataFrame, values: list[str]) -> pd.Series:
    """Whether every field that a row gives is already stored with that value."""
    given = rows[values].to_numpy()
    same = np.isclose(given, stored[values].to_numpy(), rtol=1e-9, atol=1e-9) | np.isnan(given)
    return pd.Series(same.all(axis=1), index=rows.index)


def _count_gaps(rows: pd.DataFrame, batch: Batch) -> int:
    step = _STEP_BY_KIND.get(batch.kind, f"{batch.step_minutes}min")
    groups = (
        [times for _, times in rows.groupby("station")["time"]] if batch.kind.is_weather else [rows["time"]]
    )
    return sum(
        max(0, len(pd.date_range(times.min(), times.max(), freq=step)) - times.nunique()) for times in groups
    )
