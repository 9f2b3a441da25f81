"""Findings as data, a row in `runs` for each update, and the newest knowledge first."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

# The night's own forecast, where it was published after the update that `newest_values` points to.
RERUN = """(
    SELECT max(own.id) FROM forecasts shown
    JOIN forecasts own ON own.series = shown.series AND own.product = shown.product
        AND own.night = shown.night
    JOIN forecast_values v ON v.forecast_id = own.id AND v.time = newest_values.time
    WHERE shown.id = newest_values.forecast_id AND own.issued_at IS NULL AND own.revision > shown.revision)"""


def upgrade() -> None:
    op.add_column("forecasts", sa.Column("findings", sa.JSON))
    op.add_column("product_outcomes", sa.Column("cause", sa.JSON))
    op.add_column("runs", sa.Column("findings", sa.JSON))
    op.add_column("runs", sa.Column("issued_at", sa.DateTime))
    op.execute(
        f"""UPDATE newest_values SET forecast_id = {RERUN}
        WHERE forecast_id IN (SELECT id FROM forecasts WHERE issued_at IS NOT NULL) AND {RERUN} IS NOT NULL"""
    )
