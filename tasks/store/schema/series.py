"""What is forecast."""

import sqlalchemy as sa

from tasks.store.schema.columns import (
    metadata,
    required,
)

series = sa.Table(
    "series",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    required("unit", sa.Text),
    required("stations", sa.JSON),
    sa.Column("days_off", sa.JSON),  # ISO dates
    sa.Column("closed_weekdays", sa.JSON),  # 0 is Monday; null is the weekend
    sa.Column("role", sa.Text),  # null until its first load suggests one
    sa.Column("country", sa.Text),  # null is Korea, and empty is none
    sa.Column("weights", sa.JSON),  # by station; null is the usual ones
    sa.Column("reference_area", sa.Text),
    sa.Column("products", sa.JSON),  # null is all
)
