"""All that is stored about a series, with the operator's own files, as the `History` that models need."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import MINUTES_PER_DAY, DayTable, days_from
from models.data.history import History
from models.data.nights import Nights
from models.data.series import Plan, Series
from models.errors import InputError
from tasks.files.operator_files import load_plan
from tasks.observations.batch import Kind, Rank
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.calendars import read_calendar
from tasks.store.database import open_store
from tasks.store.observations import read_rows, resolve
from tasks.store.revisions import ToTable, with_own_days_as_first_seen, with_revisions
from tasks.store.series import get_series
from tasks.store.weather_reader import read_weather

_DEFAULT_FINE_STEP_MINUTES = 5


def load_history(
    settings: Settings, series_name: str, first_night: date, last_night: date, issue_time: time = time(0)
) -> History:
    history, mistakes = load_history_despite_mistakes(
        settings, series_name, first_night, last_night, issue_time
    )
    if mistakes:
        raise mistakes[0]
    return history


def load_history_despite_mistakes(
    settings: Settings, series_name: str, first_night: date, last_night: date, issue_time: time = time(0)
) -> tuple[History, list[InputError]]:
    """A file with a mistake is left out and named, so that a typing error does not cost a night."""
    plan = Plan()
    mistakes: list[InputError] = []
    with open_store(settings).read() as connection:
        series = get_series(connection, series_name)
        history = read_history(connection, series, first_night, last_night, issue_time)
        calendar = read_calendar(connection, settings.home, series, mistakes)
    try:
        plan = load_plan(settings.home, series)
    except InputError as error:
        mistakes.append(error)
    return replace(history, calendar=calendar, plan=plan), mistakes


def read_history(
    connection: sa.Connection, series: Series, first_night: date, last_night: date, issue_time: time = time(0)
) -> History:
    """A history from which the nights in this range can be cut as they saw it."""

    nights = days_from(first_night, last_night)

    def rows_of(kind: Kind, *columns: str) -> pd.DataFrame:
        return read_rows(connection, kind, series.name, columns=[*columns, "fetched_for"])

    def table(kind: Kind, rows: pd.DataFrame, to_table: ToTable) -> DayTable:
        return with_revisions(kind, rows, to_table, nights)

    peaks = rows_of(Kind.PEAK, "value")
    fine = rows_of(Kind.FINE, "value", "step_minutes")
    # A meter that has changed its step counts from the change.
    steps = fine.drop_duplicates("time", keep="last").set_index("time")["step_minutes"].sort_index()
    steps_known = np.append(_DEFAULT_FINE_STEP_MINUTES, steps)[
        steps.index.searchsorted(pd.DatetimeIndex(nights))
    ].astype(int)
    fine_by_step = {
        step: table(Kind.FINE, fine[fine["step_minutes"] == step], _load_table(step))
        for step in set(steps_known.tolist())
    }
    hourly = table(Kind.HOURLY, rows_of(Kind.HOURLY, "value"), _load_table(60))
    if issue_time > time(0):
        hourly = with_own_days_as_first_seen(
            connection, series.name, hourly, first_night, last_night, issue_time
        )
    weather = read_weather(connection, series.stations, Nights(first_night, last_night, issue_time))
    return History(
        series=series,
        issue_time=issue_time,
        peak=table(Kind.PEAK, peaks, _load_table(MINUTES_PER_DAY)),
        peak_is_provisional=table(
            Kind.PEAK,
            peaks.assign(value=(peaks["rank"] < Rank.DERIVED).astype(float)),
            _load_table(MINUTES_PER_DAY),
        ),
        hourly=hourly,
        fine=fine_by_step[steps_known[-1]],
        fine_by_night={
            night: fine_by_step[step]
            for night, step in zip(nights, steps_known, strict=True)
            if step != steps_known[-1]
        },
        hindsight_until=clock.today(),
        sales=resolve(rows_of(Kind.SALES, "value"), Kind.SALES).set_index("time")["value"],
        daily_weather=weather.daily,
        hourly_weather=weather.hourly,
        weather_forecasts=weather.forecasts,
    )


def _load_table(step_minutes: int) -> ToTable:
    return lambda rows: DayTable.from_series(rows.set_index("time")["value"], step_minutes)
