"""The rows behind the charts: those of `export`, one night's forecast, errors and duration curves."""

from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.series import NATIONAL, Series
from models.errors import InputError
from models.forecast import LONG_RANGE, Product
from tasks.observations.batch import Kind
from tasks.publishing.exports import EXPORTS, export_table, format_times
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import DECIMALS, find_forecast, read_issues, read_values, standing
from tasks.store.nights import read_errors
from tasks.store.schema.forecasts import newest_values
from tasks.store.schema.weather_forecasts import weather_forecasts
from tasks.store.series import find_series
from tasks.store.views import EXPORT_COLUMNS

MOST_ROWS = 100_000
_ERRORS = {f"{product}-errors": product for product in (Product.PEAK, Product.HOURLY)}
_DURATION_CURVE = "duration-curve"
_TABLES = (*EXPORTS, *_ERRORS, _DURATION_CURVE)


class BadRequest(InputError):
    """Its message may be shown to any reader of the site."""


class NotFound(BadRequest):
    """There is no such table or series."""


def download_table(
    settings: Settings,
    what: str,
    series_name: str | None,
    first: date | None,
    end: date | None,
    night: date | None,
) -> pd.DataFrame:
    """The rows from `first` up to `end`. With a `night`, a forecast is that night's and not the newest."""
    if what not in _TABLES:
        raise NotFound(f"There is no such table: choose one of {', '.join(_TABLES)}.")
    subject = Product.YEAR if what == _DURATION_CURVE else EXPORTS.get(what)
    if night and not isinstance(subject, Product):
        raise BadRequest("`night` goes with forecasts of load only: leave it out.")
    with open_store(settings).read() as connection:
        if (series := find_series(connection, series_name or NATIONAL.name)) is None:
            raise NotFound("There is no such series.")
        if subject is None:
            table = read_errors(connection, series.name, _ERRORS[what], first, end, MOST_ROWS + 1)
            table["time"] = format_times(table["time"], _ERRORS[what])
        elif what == _DURATION_CURVE:
            table = _duration_curves(connection, series, night or date.max, first, end)
        elif night and isinstance(subject, Product):
            table = _of_night(connection, series.name, subject, night, first, end)
        else:
            _check_size(_count_beforehand(connection, subject, series, bool(series_name), first, end))
            table = export_table(settings, what, series_name, first, end)
    _check_size(len(table))
    return table


def _check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise BadRequest(
            f"That is more than {MOST_ROWS:,} rows: ask for fewer days with `from` and `to`, "
            "or use `peakcast export`."
        )


def _count_beforehand(
    connection: sa.Connection,
    subject: Product | Kind,
    series: Series,
    own_stations: bool,
    first: date | None,
    end: date | None,
) -> int:
    """The tables that may hold millions of rows are counted before they are read."""
    if isinstance(subject, Product):
        columns = newest_values.c
        conditions = [columns.series == series.name, columns.product == subject.value]
    elif subject is Kind.WEATHER_FORECAST:
        columns = weather_forecasts.c
        conditions = [columns.station.in_(series.stations)] if own_stations else []
    else:
        return 0
    conditions += [columns.time >= pd.Timestamp(first)] if first else []
    conditions += [columns.time < pd.Timestamp(end)] if end else []
    rows = sa.select(columns.time).where(*conditions).limit(MOST_ROWS + 1).subquery()
    return connection.scalar(sa.select(sa.func.count()).select_from(rows)) or 0


def _of_night(
    connection: sa.Connection,
    series_name: str,
    product: Product,
    night: date,
    first: date | None,
    end: date | None,
) -> pd.DataFrame:
    """Each time from the last issue of that day that has it."""
    issues = standing(read_issues(connection, [series_name], night)[series_name, product])
    if not issues and product in LONG_RANGE:
        issues = list(filter(None, [find_forecast(connection, series_name, product, night, or_earlier=True)]))
    tables = [
        read_values(connection, issue.id).assign(
            unit=issue.label.unit, model=issue.label.model, quality=issue.label.quality.value
        )
        for issue in issues
    ]
    if not tables:
        return pd.DataFrame(columns=EXPORT_COLUMNS)
    table = pd.concat(tables).drop_duplicates("time", keep="last").sort_values("time")[EXPORT_COLUMNS]
    if first:
        table = table[
            table["time"] >= pd.Timestamp(first.replace(day=1) if product is Product.SALES else first)
        ]
    if end:
        table = table[table["time"] < pd.Timestamp(end)]
    return table.assign(time=format_times(table["time"], product))


def _duration_curves(
    connection: sa.Connection, series: Series, night: date, first: date | None, end: date | None
) -> pd.DataFrame:
    """Of each calendar year that the range touches."""
    published = find_forecast(connection, series.name, Product.YEAR, night, or_earlier=True)
    rows = [
        (int(year), round(share_pct, DECIMALS), round(load, DECIMALS), series.unit)
        for year, facts in (published.details["years"] if published else {}).items()
        if (first or date.min).year <= int(year) and date(int(year), 1, 1) < (end or date.max)
        for share_pct, load in zip(
            np.linspace(0, 100, len(facts["duration_curve"])), facts["duration_curve"], strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["year", "share_of_hours_pct", "load", "unit"])
