"""Reading the documented views, so that the program shows just what an analyst's SQL would."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
import sqlalchemy as sa

from models.forecast import Product
from tasks.store.frames import read_frame
from tasks.store.schema.columns import Time


def _view(name: str, numbers: str, texts: str, times: str = "") -> sa.TableClause:
    return sa.table(
        name,
        *(sa.column(column, Time) for column in f"time {times}".split()),
        sa.column("night", sa.Date),
        *(sa.column(column, sa.Double) for column in f"lead_days forecast {numbers}".split()),
        *(
            sa.column(column, sa.Text)
            for column in f"series product unit model quality mode weather_origin {texts}".split()
        ),
    )


_VIEWS = {
    view.name: view
    for view in (
        _view("latest_forecasts", "q05 q10 q50 q90 q95 revision", "load_origin", "published_at issued_at"),
        _view("forecast_errors", "actual error error_pct q10 q90 in_band", "actual_standing"),
    )
}
FORECAST_ERRORS = _VIEWS["forecast_errors"]
EXPORT_COLUMNS = ["time", "forecast", "q10", "q90", "unit", "model", "quality"]


def read_view(
    connection: sa.Connection,
    name: str,
    series: str,
    product: Product,
    first: date | None = None,
    end: date | None = None,
    columns: Sequence[str] = (),
) -> pd.DataFrame:
    """The rows for target times from `first` up to `end`. By default, all columns that vary."""
    view = _VIEWS[name].c
    query = sa.select(
        *(view[column] for column in columns or view.keys() if column not in ("series", "product"))
    )
    query = query.where(view.series == series, view.product == product.value).order_by(view.time, view.night)
    if first:
        query = query.where(view.time >= pd.Timestamp(first))
    if end:
        query = query.where(view.time < pd.Timestamp(end))
    return read_frame(connection, query)


def latest_forecasts(
    connection: sa.Connection,
    series: str,
    product: Product,
    first: date | None = None,
    end: date | None = None,
) -> pd.DataFrame:
    """The newest forecast for each target time, with the columns of `export`."""
    return read_view(connection, "latest_forecasts", series, product, first, end, EXPORT_COLUMNS)


def peak_errors(connection: sa.Connection, names: Sequence[str], first: date, end: date) -> pd.DataFrame:
    """Lead-1 peak forecasts beside what happened, for the days from `first` up to `end`."""
    view = FORECAST_ERRORS.c
    query = sa.select(
        *view["series", "time", "forecast", "actual", "error_pct", "q10", "q90", "in_band", "weather_origin"]
    )
    query = query.where(view.series.in_(names), view.product == Product.PEAK.value, view.lead_days == 1)
    return read_frame(connection, query.where(view.night >= first, view.night < end).order_by(view.time))
