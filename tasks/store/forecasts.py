"""Published forecasts. One is never altered: an update, or other results for a night, add a revision."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.findings import Finding, Severity
from models.forecast import QUANTILE_NAMES, Forecast, Product
from tasks.runtime import clock
from tasks.store.frames import insert_frame, insert_statement, read_frame
from tasks.store.schema.forecasts import forecast_values, forecasts, newest_values

DECIMALS = 3
_NUMBERS = ["forecast", *QUANTILE_NAMES]


class Mode(StrEnum):
    LIVE = "live"
    RERUN = "rerun"  # asked for by its date, on a later day
    BACKFILL = "backfill"
    UPDATE = "update"  # issued later in the day, from the hours seen by then


class Quality(StrEnum):
    GOOD = "good"
    DEGRADED = "degraded"


@dataclass(frozen=True)
class Label:
    """What a forecast says about itself."""

    series: str
    product: Product
    night: date
    mode: Mode
    model: str
    unit: str
    quality: Quality
    weather_origin: str
    load_origin: str
    shortfalls: list[str] = field(default_factory=list)  # why it is degraded
    notes: list[str] = field(default_factory=list)  # the model's own, such as a member left out
    # A summary of what a long-range forecast was made from, to tell later whether it still holds.
    inputs: dict[str, Any] = field(default_factory=dict)
    issued_at: datetime | None = None  # of an update
    findings: list[Finding] = field(default_factory=list, compare=False)  # of which those are the English


@dataclass(frozen=True)
class Published:
    id: int
    revision: int
    published_at: datetime
    label: Label
    details: dict[str, Any]


def find_forecast(
    connection: sa.Connection, series: str, product: Product, night: date, or_earlier: bool = False
) -> Published | None:
    """The night's newest revision, updates aside; with `or_earlier`, that of the last night that has one."""
    nights = forecasts.c.night <= night if or_earlier else forecasts.c.night == night
    return _newest(connection, series, product, nights, forecasts.c.issued_at.is_(None))


def read_issues(
    connection: sa.Connection, names: Sequence[str], night: date
) -> dict[tuple[str, Product], list[Published]]:
    """By series and product, the night's revisions and updates, in the order of their publication."""
    columns, issues = forecasts.c, defaultdict(list)
    query = forecasts.select().where(
        columns.series.in_(names),
        columns.product.in_([each.value for each in Product]),
        columns.night == night,
    )
    for row in connection.execute(query.order_by(columns.revision)):
        issues[row.series, Product(row.product)].append(_published(row))
    return issues


def standing(issues: Sequence[Published]) -> list[Published]:
    """Of one product's issues of a night, those that `latest_forecasts` draws on, the newest knowledge last.

    They are the night's last revision, and the updates published since, by their time of issue.
    """
    since = max((index for index, issue in enumerate(issues) if issue.label.issued_at is None), default=0)
    return sorted(issues[since:], key=lambda issue: issue.label.issued_at or datetime.min)


def _newest(
    connection: sa.Connection, series: str, product: Product, *conditions: sa.ColumnElement
) -> Published | None:
    query = forecasts.select().where(
        forecasts.c.series == series, forecasts.c.product == product.value, *conditions
    )
    order = (forecasts.c.night.desc(), forecasts.c.issued_at.desc(), forecasts.c.revision.desc())
    row = connection.execute(query.order_by(*order).limit(1)).first()
    return None if row is None else _published(row)


def _published(row: sa.Row) -> Published:
    label = {column.name: getattr(row, column.name) for column in fields(Label)}
    label |= {"product": Product(row.product), "mode": Mode(row.mode), "quality": Quality(row.quality)}
    if row.findings is None:
        shortfalls = [Finding.of_text(text, Severity.DEGRADED) for text in row.shortfalls]
        label["findings"] = [*shortfalls, *map(Finding.of_text, row.notes)]
    return Published(row.id, row.revision, row.published_at, Label(**label), row.details)


def read_values(connection: sa.Connection, *forecast_ids: int) -> pd.DataFrame:
    """Time, forecast, quantiles, and the weather's origin where it is not the label's."""
    columns = forecast_values.c
    query = sa.select(*(columns[name] for name in ["time", *_NUMBERS, "weather_origin", "forecast_id"]))
    return read_frame(
        connection, query.where(columns.forecast_id.in_(forecast_ids)).order_by("forecast_id", "time")
    )


def publish(
    connection: sa.Connection, label: Label, forecast: Forecast, weather_origins: Sequence[str] = ()
) -> int:
    """The id of the forecast that now stands for this issue. `weather_origins` is by lead."""
    numbers = np.full((len(forecast.values), len(_NUMBERS)), np.nan)
    numbers[:, 0], numbers[:, 1:] = (
        forecast.values,
        np.nan if forecast.quantiles is None else forecast.quantiles,
    )
    values = pd.DataFrame(numbers.round(DECIMALS), columns=_NUMBERS).assign(
        time=pd.DatetimeIndex(forecast.times)
    )
    of_the_night = (
        forecasts.c.series == label.series,
        forecasts.c.product == label.product.value,
        forecasts.c.night == label.night,
    )
    previous = _newest(
        connection, label.series, label.product, *of_the_night, forecasts.c.issued_at == label.issued_at
    )
    own = label.issued_at and find_forecast(connection, label.series, label.product, label.night)
    if previous and not (own and own.revision > previous.revision):  # or else it no longer stands
        was_backfilled = previous.label.mode is Mode.BACKFILL
        if label.mode is Mode.BACKFILL and not was_backfilled:
            return previous.id
        # A run takes a night over from a backfill even with the same results, and so protects it.
        alike = label if was_backfilled else replace(label, mode=previous.label.mode)
        if previous.label == alike and _same(read_values(connection, previous.id), values):
            return previous.id
    last_revision = connection.scalar(sa.select(sa.func.max(forecasts.c.revision)).where(*of_the_night))
    row = vars(label) | {
        "revision": (last_revision or 0) + 1,
        "details": dict(forecast.details),
        "published_at": clock.now(),
    }
    forecast_id = connection.execute(forecasts.insert().returning(forecasts.c.id), row).scalar_one()
    lead_days = (values["time"] - pd.Timestamp(label.night)).dt.days + 1
    other_origins = {
        lead: origin for lead, origin in enumerate(weather_origins, 1) if origin != label.weather_origin
    }
    values = values.assign(
        forecast_id=forecast_id, lead_days=lead_days, weather_origin=lead_days.map(other_origins)
    )
    insert_frame(connection, forecast_values, values)
    _point_to_newest(connection, label, forecast_id, values["time"])
    return forecast_id


def _same(stored: pd.DataFrame, values: pd.DataFrame) -> bool:
    # Two machines may round the last stored digit differently.
    return np.array_equal(stored["time"], values["time"]) and np.allclose(
        stored[_NUMBERS], values[_NUMBERS], rtol=1e-7, atol=1.5 * 10.0**-DECIMALS, equal_nan=True
    )


def _point_to_newest(connection: sa.Connection, label: Label, forecast_id: int, times: pd.Series) -> None:
    """By the rule of `standing`."""
    later_updates = sa.select(forecasts.c.id).where(
        forecasts.c.series == label.series,
        forecasts.c.product == label.product.value,
        forecasts.c.night == label.night,
        forecasts.c.issued_at > label.issued_at if label.issued_at else sa.false(),
    )
    connection.execute(
        newest_values.delete().where(
            newest_values.c.series == label.series,
            newest_values.c.product == label.product.value,
            newest_values.c.time >= times.min(),
            newest_values.c.time < times.max().normalize() + pd.Timedelta(days=1),
            newest_values.c.night <= label.night,
            newest_values.c.forecast_id.not_in(later_updates),
        )
    )
    pointers = (
        sa.select(
            forecasts.c.series, forecasts.c.product, forecast_values.c.time, forecasts.c.night, forecasts.c.id
        )
        .join_from(forecasts, forecast_values)
        .where(forecasts.c.id == forecast_id)
    )
    statement = insert_statement(connection, newest_values).from_select(list(newest_values.c), pointers)
    connection.execute(statement.on_conflict_do_nothing())


def first_night_run(connection: sa.Connection, series: str, reruns_since: date) -> date | None:
    """The first night that was run rather than backfilled. Reruns of older nights do not count."""
    query = sa.select(forecasts.c.night).where(
        forecasts.c.series == series,
        forecasts.c.product.in_([product.value for product in Product]),
        (forecasts.c.mode == Mode.LIVE.value)
        | ((forecasts.c.mode == Mode.RERUN.value) & (forecasts.c.night >= reruns_since)),
    )
    return connection.scalar(query.order_by(forecasts.c.night).limit(1))
