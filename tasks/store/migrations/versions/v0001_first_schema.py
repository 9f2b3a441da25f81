"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
HOURLY_WEATHER = "temp_c humidity_pct wind_ms solar_past_hour_mj_m2"

VIEWS = {
    "observed_load": """
        SELECT o.series, o.kind, o.time, o.value, o.source, o.arrived_at,
               CASE WHEN o.rank >= 3 THEN 'official' ELSE 'provisional' END AS standing
        FROM load_observations o
        WHERE o.flag IS NULL AND NOT EXISTS (
            SELECT 1 FROM load_observations better
            WHERE better.series = o.series AND better.kind = o.kind AND better.time = o.time
              AND better.flag IS NULL
              AND (better.rank > o.rank OR (better.rank = o.rank AND better.id > o.id)))""",
    "flagged_observations": """
        SELECT series AS owner, kind, time, value, flag, source, arrived_at
        FROM load_observations WHERE flag IS NOT NULL
        UNION ALL
        SELECT station, 'weather-daily', time, temp_mean_c, flag, source, arrived_at
        FROM daily_weather WHERE flag IS NOT NULL
        UNION ALL
        SELECT station, 'weather-hourly', time, temp_c, flag, source, arrived_at
        FROM hourly_weather WHERE flag IS NOT NULL
        UNION ALL
        SELECT station, 'weather-forecast', time, temp_c, flag, source, arrived_at
        FROM weather_forecasts WHERE flag IS NOT NULL""",
    "latest_forecasts": """
        SELECT n.series, n.product, n.time, v.forecast, v.q05, v.q10, v.q50, v.q90, v.q95,
               f.unit, f.model, f.quality, f.night, v.lead_days, f.revision, f.mode,
               f.weather_origin, f.load_origin, f.published_at
        FROM newest_values n
        JOIN forecasts f ON f.id = n.forecast_id
        JOIN forecast_values v ON v.forecast_id = n.forecast_id AND v.time = n.time""",
    # CROSS JOIN fixes the order. Left to itself, SQLite reads every observation for each forecast.
    "forecast_errors": """
        SELECT f.series, f.product, v.time, f.night, v.lead_days, v.forecast, o.value AS actual,
               v.forecast - o.value AS error,
               100 * (v.forecast - o.value) / NULLIF(o.value, 0) AS error_pct,
               v.q10, v.q90,
               CASE WHEN o.value BETWEEN v.q10 AND v.q90 THEN 1 WHEN v.q10 IS NOT NULL THEN 0 END AS in_band,
               f.unit, f.model, f.quality, f.mode, f.weather_origin, o.standing AS actual_standing
        FROM forecasts f CROSS JOIN forecast_values v CROSS JOIN observed_load o
        WHERE v.forecast_id = f.id AND o.series = f.series AND o.time = v.time
          AND o.kind = CASE WHEN f.product = 'year' THEN 'hourly' ELSE f.product END
          AND (v.lead_days >= 1 OR f.product = 'sales') AND f.id = (
            SELECT scored.id FROM forecasts scored
            WHERE scored.series = f.series AND scored.product = f.product AND scored.night = f.night
            ORDER BY CASE WHEN scored.mode = 'live' THEN 0 ELSE 1 END, scored.revision DESC LIMIT 1)""",
}


def _columns(names: str, kind: type[sa.types.TypeEngine], nullable: bool = False) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def _series() -> sa.Column:
    return sa.Column("series", sa.Text, sa.ForeignKey("series.name"), nullable=False)


def _forecast_id(nullable: bool = False) -> sa.Column:
    return sa.Column("forecast_id", ID, sa.ForeignKey("forecasts.id"), nullable=nullable)


def _create_arrivals(table: str, values: str, *others: sa.Column) -> None:
    op.create_table(
        table,
        sa.Column("id", ID, primary_key=True),
        *others,
        *_columns("time", sa.DateTime),
        *_columns(values, sa.Double, nullable=True),
        *_columns("source", sa.Text),
        *_columns("arrived_at", sa.DateTime),
        *_columns("flag", sa.Text, nullable=True),
    )


def _ranking() -> list[sa.Column]:
    return [*_columns("rank", sa.Integer), *_columns("fetched_for", sa.Date, nullable=True)]


def _create_observations() -> None:
    _create_arrivals(
        "load_observations",
        "value supply reserve peak_hour",
        _series(),
        *_columns("kind", sa.Text),
        *_columns("step_minutes", sa.Integer, nullable=True),
        *_ranking(),
    )
    _create_arrivals(
        "daily_weather",
        "temp_mean_c temp_min_c temp_max_c humidity_pct wind_ms solar_mj_m2 "
        "vapour_hpa sunshine_h cloud_tenths rain_mm",
        *_columns("station", sa.Text),
        *_ranking(),
    )
    _create_arrivals(
        "hourly_weather",
        f"{HOURLY_WEATHER} vapour_hpa cloud_tenths",
        *_columns("station", sa.Text),
        *_ranking(),
    )
    _create_arrivals(
        "weather_forecasts",
        f"{HOURLY_WEATHER} cloud_tenths temp_min_c temp_max_c",
        *_columns("station", sa.Text),
        *_columns("issued_at", sa.DateTime),
    )
    op.create_index("load_by_time", "load_observations", ["series", "kind", "time"])
    op.create_index("daily_weather_by_time", "daily_weather", ["station", "time"])
    op.create_index("hourly_weather_by_time", "hourly_weather", ["station", "time"])
    op.create_index("weather_forecasts_by_issue", "weather_forecasts", ["station", "issued_at"])
    op.create_table(
        "fetched_spans",
        *_columns("source owner", sa.Text),
        *_columns("first_day last_day night", sa.Date),
        sa.PrimaryKeyConstraint("source", "owner", "first_day", "last_day"),
    )


def _create_forecasts() -> None:
    op.create_table(
        "forecasts",
        sa.Column("id", ID, primary_key=True),
        _series(),
        *_columns("product", sa.Text),
        *_columns("night", sa.Date),
        *_columns("revision", sa.Integer),
        *_columns("mode model unit quality weather_origin load_origin", sa.Text),
        *_columns("shortfalls notes details inputs", sa.JSON),
        *_columns("published_at", sa.DateTime),
        sa.UniqueConstraint("series", "product", "night", "revision", name="one_forecast_a_revision"),
    )
    op.create_table(
        "forecast_values",
        _forecast_id(),
        *_columns("time", sa.DateTime),
        *_columns("lead_days", sa.Integer),
        *_columns("forecast", sa.Double),
        *_columns("q05 q10 q50 q90 q95", sa.Double, nullable=True),
        sa.PrimaryKeyConstraint("forecast_id", "time"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "newest_values",
        _series(),
        *_columns("product", sa.Text),
        *_columns("time", sa.DateTime),
        *_columns("night", sa.Date),
        _forecast_id(),
        sa.PrimaryKeyConstraint("series", "product", "time"),
        sqlite_with_rowid=False,
    )


def _create_run_records() -> None:
    op.create_table(
        "product_outcomes",
        _series(),
        *_columns("night", sa.Date),
        *_columns("product outcome", sa.Text),
        _forecast_id(nullable=True),
        *_columns("reason", sa.Text, nullable=True),
        *_columns("inputs_version", sa.Text),
        sa.PrimaryKeyConstraint("series", "night", "product"),
    )
    op.create_table(
        "runs",
        sa.Column("night", sa.Date, primary_key=True),
        *_columns("status token", sa.Text),
        *_columns("started_at", sa.DateTime),
        *_columns("finished_at", sa.DateTime, nullable=True),
        *_columns("problems", sa.JSON),
        *_columns("url", sa.Text, nullable=True),
    )


def upgrade() -> None:
    series = op.create_table(
        "series",
        sa.Column("name", sa.Text, primary_key=True),
        *_columns("unit", sa.Text),
        *_columns("stations", sa.JSON),
    )
    stations = ["108", "159", "143", "133", "156", "112", "119", "114", "184"]
    op.bulk_insert(series, [{"name": "national", "unit": "MW", "stations": stations}])
    _create_observations()
    _create_forecasts()
    _create_run_records()
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
