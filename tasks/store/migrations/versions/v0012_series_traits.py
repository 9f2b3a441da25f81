"""What a series is: its role, country, stations' weights, reference area and products."""

import sqlalchemy as sa
from alembic import op

from tasks.store.migrations.versions import v0008_reference_errors as released

revision = "0012"
down_revision = "0011"

COLUMNS = {
    "role": sa.Text,
    "country": sa.Text,
    "weights": sa.JSON,
    "reference_area": sa.Text,
    "products": sa.JSON,
}
AREAS = "SELECT name, unit, reference_area AS area FROM series WHERE reference_area IS NOT NULL"
HIGHEST = """SELECT max(value) FROM observed_load WHERE series = :name AND kind IN ('peak', 'hourly')"""


def upgrade() -> None:
    connection = op.get_bind()
    for name, kind in COLUMNS.items():
        op.add_column("series", sa.Column(name, kind))
    series = sa.table(
        "series", *map(sa.column, ("name", "unit", "role", "reference_area")), sa.column("stations", sa.JSON)
    )
    for name, unit, _, _, stations in connection.execute(series.select()).all():
        highest_mw = (connection.scalar(sa.text(HIGHEST), {"name": name}) or 0) / (
            1000 if unit == "kW" else 1
        )
        is_grid = name == "national" or highest_mw >= 100
        is_jeju = is_grid and (name.lower() == "jeju" or stations == ["184"])
        traits = {
            "role": "grid" if is_grid else "site" if highest_mw else None,
            "reference_area": "mainland" if name == "national" else "jeju" if is_jeju else None,
            # A site's own weather comes first.
            "stations": sorted(
                stations, key=lambda station: name == "national" or not station.startswith("site:")
            ),
        }
        connection.execute(series.update().where(series.c.name == name).values(traits))
    query = released.VIEW.replace(released.AREAS, AREAS).format(**released.DIALECTS[connection.dialect.name])
    if connection.dialect.name == "sqlite":
        op.execute("DROP VIEW reference_errors")
    op.execute(
        f"CREATE {'' if connection.dialect.name == 'sqlite' else 'OR REPLACE '}"
        f"VIEW reference_errors AS {query}"
    )
