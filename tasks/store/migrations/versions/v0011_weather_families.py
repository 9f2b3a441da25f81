"""A forecast's family, and the time from which it was known, as columns rather than parts of its source."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

SOURCE = "CASE WHEN source LIKE '%-late' THEN substr(source, 1, length(source) - 5) ELSE source END"
FAMILY = f"""CASE {SOURCE} WHEN 'kma-hub-forecast' THEN 'kma-forecast' WHEN 'kma-portal' THEN 'kma-forecast'
    WHEN 'open-meteo-previous' THEN 'open-meteo-forecast' ELSE {SOURCE} END"""
KNOWN_FROM = f"""CASE WHEN source LIKE '%-late' THEN {{midnight}}
    WHEN {FAMILY} IN ('kma-forecast', 'kma-mid') THEN {{later}}
    WHEN {{earlier}} <= {{midnight}} THEN {{midnight}}
    WHEN source = 'open-meteo-forecast' THEN {{earlier}} ELSE issued_at END"""
DIALECTS = {
    "sqlite": {
        "midnight": "datetime(issued_at, 'start of day')",
        "later": "datetime(issued_at, '+10 minutes')",
        "earlier": "datetime(issued_at, '-5 minutes')",
    },
    "postgresql": {
        "midnight": "date_trunc('day', issued_at)",
        "later": "issued_at + interval '10 minutes'",
        "earlier": "issued_at - interval '5 minutes'",
    },
}


def upgrade() -> None:
    # A late night and an update may have fetched in the same minute. Their forecast is the same.
    op.execute(
        """DELETE FROM weather_summaries WHERE (station, issued_at, source || '-late') IN (
            SELECT station, issued_at, source FROM weather_summaries WHERE source LIKE '%-late')"""
    )
    known_from = KNOWN_FROM.format(**DIALECTS[op.get_bind().dialect.name])
    for table in ("weather_forecasts", "weather_summaries"):
        op.add_column(table, sa.Column("family", sa.Text))
        op.add_column(table, sa.Column("known_from", sa.DateTime))
        op.execute(f"UPDATE {table} SET family = {FAMILY}, known_from = {known_from}, source = {SOURCE}")
