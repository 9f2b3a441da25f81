"""What follows from newly stored rows: coarser rows, hours on the official basis, and steps in level."""

import pandas as pd
import sqlalchemy as sa

from models.cleaning.diagnosis import diagnose
from models.cleaning.faults import step_finding
from models.data.day_table import DAY, MINUTES_PER_DAY, DayTable
from models.data.history import History
from models.data.series import Series
from models.data.weather import DAILY_FIELDS, HOURLY_FIELDS
from models.weather.tables import daily_from_hourly_weather
from tasks.observations import basis, derive
from tasks.observations.basis import REBASED_SOURCE
from tasks.observations.batch import Batch, Kind, Rank
from tasks.store.calendars import read_calendar
from tasks.store.observations import read_rows, resolve, sources_of

DERIVED_SOURCE = "derived"
DERIVED_SOURCES = (DERIVED_SOURCE, REBASED_SOURCE)
_MOST_STEPS_NAMED = 5


def coarser_rows(series: Series, batch: Batch, changed: pd.Series) -> Batch | None:
    """The next coarser kind, for the days of the `changed` times."""
    if batch.kind not in (Kind.FINE, Kind.HOURLY, Kind.WEATHER_HOURLY):
        return None
    may_close = batch.kind is Kind.HOURLY and not series.is_national
    first = changed.min().normalize() - pd.Timedelta(days=derive.OPENING_HOURS_DAYS if may_close else 0)
    finer = batch.rows[batch.rows["time"] >= first]
    if batch.kind is Kind.FINE:
        assert batch.step_minutes
        kind, rows = Kind.HOURLY, derive.hours_from_fine(finer, batch.step_minutes, batch.instantaneous)
    elif batch.kind is Kind.HOURLY:
        kind, rows = Kind.PEAK, derive.peaks_from_hours(finer, may_close)
    else:
        kind, rows = Kind.WEATHER_DAILY, daily_from_hourly_weather(finer)
    rows = rows[rows["time"].dt.normalize().isin(changed.dt.normalize())]
    return Batch(kind, rows, DERIVED_SOURCE, min(batch.rank, Rank.DERIVED))


def rebased_hours(
    connection: sa.Connection, series: Series, changed: pd.Series
) -> tuple[list[Batch], str | None]:
    """The derived hours that the `changed` hours bear on, corrected, and a sentence on the difference."""
    reach = basis.LONGEST_REACH_DAYS * DAY
    first, end = changed.min().date() - 2 * reach, changed.max().date() + reach + DAY
    sources = sources_of(connection, Kind.HOURLY, series.name, first, end)
    if DERIVED_SOURCE not in sources or sources <= set(DERIVED_SOURCES):
        return [], None
    rows = read_rows(connection, Kind.HOURLY, series.name, first, end, ["value", "source"])
    derived, official, standing = (
        resolve(part, Kind.HOURLY).set_index("time")
        for part in (rows[rows["source"] == DERIVED_SOURCE], rows[rows["rank"] == Rank.OFFICIAL], rows)
    )
    factors = basis.learn_factors(derived["value"], official["value"])
    rebased = derived.assign(value=basis.on_official_basis(derived["value"], factors))
    standing = standing.loc[derived.index]
    is_due = standing["source"].isin(DERIVED_SOURCES) & (standing["value"] != rebased["value"])
    rebased = rebased[is_due & (derived.index >= changed.min().normalize())].reset_index()
    batches = [Batch(Kind.HOURLY, part, REBASED_SOURCE, Rank(rank)) for rank, part in rebased.groupby("rank")]
    is_news = bool(batches) or changed.dt.normalize().isin(factors.index).any()
    return batches, basis.describe_difference(factors) if is_news else None


def describe_steps(connection: sa.Connection, series: Series, batch: Batch, changed: pd.Series) -> list[str]:
    """The newest steps in hours or peaks that the `changed` times show. The nation's would be flagged."""
    if series.is_national:
        return []
    step_minutes = MINUTES_PER_DAY if batch.kind is Kind.PEAK else 60
    load = DayTable.from_series(batch.rows.set_index("time")["value"], step_minutes)
    tables = (load, DayTable.empty(24)) if batch.kind is Kind.PEAK else (DayTable.empty(), load)
    count = len(series.stations)
    weather = DayTable.empty(count, len(DAILY_FIELDS)), DayTable.empty(24, count, len(HOURLY_FIELDS))
    history = History(series, *tables, *weather, calendar=read_calendar(connection, None, series))
    steps = [fault for fault in diagnose(history.known_on(load.end_day, leads=0)) if fault.is_step]
    return [str(step_finding(step)) for step in steps if step.last_day >= changed.min().date()][
        -_MOST_STEPS_NAMED:
    ]
