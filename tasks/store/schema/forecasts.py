"""What was published."""

import sqlalchemy as sa

from tasks.store.schema.columns import (
    Findings,
    Id,
    Time,
    metadata,
    required,
    series_column,
)

forecasts = sa.Table(
    "forecasts",
    metadata,
    sa.Column("id", Id, primary_key=True),
    series_column(),
    required("product", sa.Text),
    required("night", sa.Date),
    required("revision", sa.Integer),
    required("mode", sa.Text),
    required("model", sa.Text),
    required("unit", sa.Text),
    required("quality", sa.Text),
    required("weather_origin", sa.Text),
    required("load_origin", sa.Text),
    required("shortfalls", sa.JSON),
    required("notes", sa.JSON),
    required("details", sa.JSON),
    required("inputs", sa.JSON),
    required("published_at", Time),
    sa.Column("issued_at", Time),  # of a daytime update; null for the night's own forecast
    sa.Column("findings", Findings),  # `shortfalls` and `notes` are their English
    sa.UniqueConstraint("series", "product", "night", "revision", name="one_forecast_a_revision"),
)

forecast_values = sa.Table(
    "forecast_values",
    metadata,
    sa.Column("forecast_id", Id, sa.ForeignKey("forecasts.id"), primary_key=True),
    sa.Column("time", Time, primary_key=True),
    required("lead_days", sa.Integer),
    required("forecast", sa.Double),
    *(sa.Column(name, sa.Double) for name in ("q05", "q10", "q50", "q90", "q95")),
    sa.Column("weather_origin", sa.Text),  # of the target day, where it is not the forecast's own
    sqlite_with_rowid=False,
)

# Which forecast is newest for each target time. Kept up at publication, so that reading does not
# slow down as revisions pile up.
newest_values = sa.Table(
    "newest_values",
    metadata,
    series_column(primary_key=True),
    sa.Column("product", sa.Text, primary_key=True),
    sa.Column("time", Time, primary_key=True),
    required("night", sa.Date),
    sa.Column("forecast_id", Id, sa.ForeignKey("forecasts.id"), nullable=False),
    sqlite_with_rowid=False,
)
