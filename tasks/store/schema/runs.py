"""The job's record of its own work."""

import sqlalchemy as sa

from tasks.store.schema.columns import (
    Findings,
    Id,
    Time,
    metadata,
    required,
    series_column,
)

# What the last attempt at each product of each night came to.
product_outcomes = sa.Table(
    "product_outcomes",
    metadata,
    series_column(primary_key=True),
    sa.Column("night", sa.Date, primary_key=True),
    sa.Column("product", sa.Text, primary_key=True),
    required("outcome", sa.Text),
    sa.Column("forecast_id", Id, sa.ForeignKey("forecasts.id")),
    sa.Column("reason", sa.Text),
    sa.Column("cause", Findings),  # `reason` is its English
    required("inputs_version", sa.Text),
)

# Every run of the nightly flow, and every update.
runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", Id, primary_key=True),
    required("night", sa.Date),
    required("status", sa.Text),
    required("token", sa.Text),
    required("started_at", Time),
    sa.Column("finished_at", Time),
    required("problems", sa.JSON),
    sa.Column("url", sa.Text),
    sa.Column("only_series", sa.Text),
    sa.Column("had_outage", sa.Boolean),  # empty for a run that asked no service, or that broke
    sa.Column("findings", Findings),  # its own; `problems` is all that it told, in English
    sa.Column("issued_at", Time),  # of an update
    sa.Index("runs_by_night", "night"),
)
