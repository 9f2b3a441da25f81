"""The types and columns that several tables share."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

from models.findings import Finding
from tasks.observations.batch import VALUE_COLUMNS, Kind

metadata = sa.MetaData()

# Whole seconds, so that SQLite's text times compare equal to what a person would type.
Time = sa.DateTime().with_variant(sqlite.DATETIME(truncate_microseconds=True), "sqlite")
Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


class Findings(sa.TypeDecorator):
    """A list of them. It is null in the rows of releases that stored sentences alone."""

    impl, cache_ok = sa.JSON, True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> Any:
        return value and [finding.to_json() for finding in value]

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        return value and [Finding.from_json(stored) for stored in value]


def required(name: str, kind: type[sa.types.TypeEngine] | sa.types.TypeEngine) -> sa.Column:
    return sa.Column(name, kind, nullable=False)


def arrival_columns(kind: Kind) -> list[sa.Column]:
    return [
        sa.Column("id", Id, primary_key=True),
        required("time", Time),
        *(sa.Column(name, sa.Double) for name in VALUE_COLUMNS[kind]),
        required("source", sa.Text),
        required("arrived_at", Time),
        sa.Column("flag", sa.Text),
    ]


def observation_columns(kind: Kind) -> list[sa.Column]:
    # fetched_for is the night that fetched a recent row. Without it, the row is history.
    return [*arrival_columns(kind), required("rank", sa.Integer), sa.Column("fetched_for", sa.Date)]


def series_column(primary_key: bool = False) -> sa.Column:
    return sa.Column("series", sa.Text, sa.ForeignKey("series.name"), nullable=False, primary_key=primary_key)
