"""Looking across nights and series, for the pages."""

from datetime import date

import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.data.weather import MAX_LEAD
from models.forecast import DAY_PRODUCTS, Product
from tasks.store.frames import read_frame
from tasks.store.schema.forecasts import forecasts
from tasks.store.schema.series import series
from tasks.store.views import FORECAST_ERRORS


def _nights_of_series(product: Product) -> sa.Select:
    query = sa.select(forecasts.c.night).where(
        forecasts.c.series == series.c.name, forecasts.c.product == product.value
    )
    return query.limit(1)


def _night_by_series(
    connection: sa.Connection, name: str | None, later: bool, *conditions: sa.ColumnElement
) -> dict[str, date]:
    """Each series' first night with a forecast of the day if `later`, or else its last."""
    order = forecasts.c.night if later else forecasts.c.night.desc()
    nights = [
        _nights_of_series(product).where(*conditions).order_by(order).scalar_subquery()
        for product in (*DAY_PRODUCTS, Product.FINE)
    ]
    query = sa.select(series.c.name, *nights).where(sa.true() if name is None else series.c.name == name)
    return {
        row[0]: (min if later else max)(filter(None, row[1:]))
        for row in connection.execute(query)
        if any(row[1:])
    }


def newest_nights(connection: sa.Connection) -> dict[str, date]:
    """Of the series that have a forecast."""
    return _night_by_series(connection, None, False)


def nearest_night(connection: sa.Connection, name: str | None, night: date, later: bool) -> date | None:
    """The next night with a forecast after or before `night`, of one series or of any."""
    beyond = forecasts.c.night > night if later else forecasts.c.night < night
    return (min if later else max)(_night_by_series(connection, name, later, beyond).values(), default=None)


def read_errors(
    connection: sa.Connection,
    name: str,
    product: Product,
    first: date | None,
    end: date | None,
    limit: int | None = None,
) -> pd.DataFrame:
    """The forecasts of every lead beside what happened, for the target days from `first` up to `end`."""
    view = FORECAST_ERRORS.c
    query = sa.select(
        view.time, view.lead_days, view.forecast, view.q10, view.q90, view.actual, view.weather_origin
    ).where(view.series == name, view.product == product.value)
    if first:
        query = query.where(view.night > first - MAX_LEAD * DAY, view.time >= pd.Timestamp(first))
    if end:
        query = query.where(view.night < end, view.time < pd.Timestamp(end))
    errors = read_frame(connection, query.limit(limit)).astype({"lead_days": int})
    return errors.sort_values(["time", "lead_days"], ignore_index=True)
