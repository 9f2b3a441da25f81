"""Read all that is stored about a series into the form from which nights are cut."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.day_table import DAY, DayTable, days_from
from models.history import History
from models.series import Series
from models.weather import DAILY_FIELDS, HOURLY_FIELDS
from tasks.batch import Kind, Rank
from tasks.store import weather_forecasts
from tasks.store.observations import read_rows, resolve

_DEFAULT_FINE_STEP_MINUTES = 5
ToTable = Callable[[pd.DataFrame], DayTable]


def read_history(connection: sa.Connection, series: Series, first_night: date, last_night: date) -> History:
    """A history from which the nights in this range can be cut as they saw it."""

    def rows_of(kind: Kind, *columns: str) -> pd.DataFrame:
        owners = series.stations if kind.is_weather else series.name
        return read_rows(connection, kind, owners, columns=[*columns, "known_from"])

    def table(kind: Kind, rows: pd.DataFrame, to_table: ToTable) -> DayTable:
        return _with_revisions(kind, rows, to_table, days_from(first_night, last_night))

    peaks = rows_of(Kind.PEAK, "value")
    fine = rows_of(Kind.FINE, "value", "step_minutes")
    # A meter that has changed its step counts from the change.
    step = int(fine.loc[fine["time"].idxmax(), "step_minutes"]) if len(fine) else _DEFAULT_FINE_STEP_MINUTES
    return History(
        series=series,
        peak=table(Kind.PEAK, peaks, _load_table(1440)),
        peak_is_provisional=table(
            Kind.PEAK, peaks.assign(value=(peaks["rank"] < Rank.DERIVED).astype(float)), _load_table(1440)
        ),
        hourly=table(Kind.HOURLY, rows_of(Kind.HOURLY, "value"), _load_table(60)),
        fine=table(Kind.FINE, fine[fine["step_minutes"] == step], _load_table(step)),
        sales=resolve(rows_of(Kind.SALES, "value"), Kind.SALES).set_index("time")["value"],
        daily_weather=table(
            Kind.WEATHER_DAILY,
            rows_of(Kind.WEATHER_DAILY, *DAILY_FIELDS),
            _weather_table(series.stations, DAILY_FIELDS, hourly=False),
        ),
        hourly_weather=table(
            Kind.WEATHER_HOURLY,
            rows_of(Kind.WEATHER_HOURLY, *HOURLY_FIELDS),
            _weather_table(series.stations, HOURLY_FIELDS, hourly=True),
        ),
        weather_forecasts=weather_forecasts.by_night(connection, series.stations, first_night, last_night),
    )


def _with_revisions(kind: Kind, rows: pd.DataFrame, to_table: ToTable, nights: list[date]) -> DayTable:
    late = rows[rows["known_from"] > pd.Timestamp(nights[0])]
    revised_days = late["time"].dt.normalize()
    candidates = rows[rows["time"].dt.normalize().isin(revised_days)]
    seen_by_night = {}
    for night in nights if len(late) else ():
        midnight = pd.Timestamp(night)
        days = revised_days[(revised_days < midnight) & (late["known_from"] > midnight)].unique()
        if len(days):
            had = candidates[candidates["time"].between(days.min(), days.max() + DAY, inclusive="left")]
            then = to_table(resolve(had[~(had["known_from"] > midnight)], kind))
            seen_by_night[night] = {day.date(): then.on(day.date()) for day in days}
    return replace(to_table(resolve(rows, kind)), seen_by_night=seen_by_night)


def _load_table(step_minutes: int) -> ToTable:
    return lambda rows: DayTable.from_series(rows.set_index("time")["value"], step_minutes)


def _weather_table(stations: Sequence[str], fields: Sequence[str], hourly: bool) -> ToTable:
    day_shape = (*([24] if hourly else []), len(stations), len(fields))

    def to_table(rows: pd.DataFrame) -> DayTable:
        if rows.empty:
            return DayTable.empty(*day_shape)
        first = rows["time"].min().normalize()
        day = (rows["time"] - first).dt.days.to_numpy()
        hour = (rows["time"].dt.hour.to_numpy(),) if hourly else ()
        values = np.full((day.max() + 1, *day_shape), np.nan)
        values[(day, *hour, pd.Index(stations).get_indexer(rows["station"]))] = rows[list(fields)]
        return DayTable(first.date(), values)

    return to_table
