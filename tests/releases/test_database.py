from collections import Counter

import pytest
import sqlalchemy as sa

from tests.releases.databases import SCHEMAS, restore_database
from tests.support.installation import NIGHT, Installation, on_both_databases

VIEWS = {1: ("latest_forecasts", "forecast_errors", "observed_load", "flagged_observations")}
VIEWS[2] = ("latest_forecasts", "forecast_errors", "observed_load", "update_errors", "reference_errors")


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
        assert Counter(old_job.sql(f"SELECT {columns} FROM {view}")) == rows

    old_job.run()
    assert old_job.label()[:2] == ("ensemble", "good")
    assert len(old_job.export("hourly", "--date", NIGHT)) == 24
    nights = old_job.sql(
        "SELECT DISTINCT night FROM forecast_errors WHERE series = 'national' AND product = 'peak'"
    )
    assert sorted(str(night) for (night,) in nights) == ["2023-08-05", "2023-08-06", "2023-08-07"]
