"""The archive of weather forecasts."""

import sqlalchemy as sa

from tasks.observations.batch import Kind
from tasks.store.schema.columns import (
    Id,
    Time,
    arrival_columns,
    metadata,
    required,
)

weather_forecasts = sa.Table(
    "weather_forecasts",
    metadata,
    required("station", sa.Text),
    required("issued_at", Time),
    *arrival_columns(Kind.WEATHER_FORECAST),
    # Sources that are one forecast by different roads share their record of errors.
    sa.Column("family", sa.Text),
    sa.Column("known_from", Time),  # the first issue time that may use it
    sa.Index("weather_forecasts_by_issue", "station", "issued_at"),
)

# Worked out from the table above, so that a night need not read its hours. Emptying it loses nothing.
weather_summaries = sa.Table(
    "weather_summaries",
    metadata,
    sa.Column("last_row_id", Id, primary_key=True, autoincrement=False),
    required("station", sa.Text),
    required("issued_at", Time),
    required("source", sa.Text),
    required("arrived_at", Time),
    sa.Column("family", sa.Text),
    sa.Column("known_from", Time),
    required("days", sa.LargeBinary),
    required("hours", sa.LargeBinary),
    sa.Index("weather_summaries_by_issue", "station", "issued_at", "source", unique=True),
)
