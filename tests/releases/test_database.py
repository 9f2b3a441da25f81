import json
from collections import Counter

import pytest
import sqlalchemy as sa

from tasks.store.database import open_store
from tasks.store.series import list_series
from tests.releases.databases import SCHEMAS, restore_database
from tests.support.installation import NIGHT, Installation, on_both_databases

VIEWS = {1: ("latest_forecasts", "forecast_errors", "observed_load", "flagged_observations")}
VIEWS[2] = ("latest_forecasts", "forecast_errors", "observed_load", "update_errors", "reference_errors")
# The rows that a release had wrong: an update that hid the night's later rerun, and a hotel taken for Jeju.
CORRECTED = {
    (2, "latest_forecasts"): lambda row: row[0] == "national" and str(row[2]) >= "2023-08-07",
    (2, "reference_errors"): lambda row: row[0] == "hotel",
}


@pytest.fixture
def old_job(release, database, tmp_path, services, webhook, api_url, request):
    """An installation whose database this version has not opened yet."""
    postgres = request.getfixturevalue("postgres") if database == "postgres" else None
    url = restore_database(tmp_path / "old.db", postgres, release)
    return Installation(tmp_path / "home", services, webhook, api_url, url)


def as_the_release_read_them(job, release):
    url = job.environment["PEAKCAST_DATABASE_URL"].replace("postgresql:", "postgresql+psycopg:")
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        assert (
            connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() == SCHEMAS[release]
        )
        results = {view: connection.exec_driver_sql(f"SELECT * FROM {view}") for view in VIEWS[release]}
        return {view: (", ".join(rows.keys()), Counter(map(tuple, rows))) for view, rows in results.items()}


@on_both_databases
@pytest.mark.parametrize("release", SCHEMAS)
def test_it_opens_with_every_views_rows_unchanged_and_takes_another_night(old_job, release):
    for view, (columns, rows) in as_the_release_read_them(old_job, release).items():
        assert rows
        now = Counter(old_job.sql(f"SELECT {columns} FROM {view}"))
        is_corrected = CORRECTED.get((release, view), lambda row: False)
        assert [row for row in (now - rows) + (rows - now) if not is_corrected(row)] == []

    old_job.run()
    assert old_job.label()[:2] == ("ensemble", "good")
    assert len(old_job.export("hourly", "--date", NIGHT)) == 24
    nights = old_job.sql(
        "SELECT DISTINCT night FROM forecast_errors WHERE series = 'national' AND product = 'peak'"
    )
    assert sorted(str(night) for (night,) in nights) == ["2023-08-05", "2023-08-06", "2023-08-07"]


@on_both_databases
@pytest.mark.parametrize("release", [2])
def test_release_2s_series_get_their_traits_and_its_newest_knowledge_shows(old_job, release):
    before = as_the_release_read_them(old_job, release)["latest_forecasts"][1]
    with open_store(old_job.settings).read() as connection:
        traits = {
            s.name: (s.role, s.reference_area, s.stations[0], s.products) for s in list_series(connection)
        }
    assert traits == {
        "national": ("grid", "mainland", "108", None),
        "hotel": ("site", None, "184", None),
        "island": ("grid", "jeju", "184", None),
        "plant": ("site", None, "site:plant", None),
    }
    assert sorted(old_job.sql("SELECT DISTINCT series FROM reference_errors")) == [("island",), ("national",)]

    assert old_job.sql("SELECT count(*) FROM latest_forecasts") == [(before.total(),)]
    ((rerun,),) = old_job.sql(
        "SELECT v.forecast FROM forecasts f JOIN forecast_values v ON v.forecast_id = f.id "
        "WHERE lead_days = 1 AND series = 'national' AND product = 'peak' "
        "AND night = '2023-08-07' AND revision = 3"
    )
    status = json.loads(old_job.ok("status", "--json", "--date", "2023-08-07"))
    assert (
        old_job.export("peak", "--date", "2023-08-07")["forecast"][0] == status["series"][0]["peak"] == rerun
    )

    outage = json.loads(old_job.ok("status", "--json", "--date", "2023-08-06"))["series"][0]
    assert outage["state"] == "degraded"
    assert "Fetching epsis-peak, epsis-5min failed" in outage["findings"][0]["what"]
    late = old_job.export("weather-forecasts", "--from", "2023-08-01", "--to", "2023-08-31")["source"]
    assert (late == "open-meteo-forecast-late").sum() == 720
