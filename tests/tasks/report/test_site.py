import io
import subprocess
import sys
from datetime import datetime

import pandas as pd
import pytest
import requests

from models.data.day_table import DAY
from models.data.series import NATIONAL, Series
from models.findings import Code, Finding
from models.forecast import Product
from models.wording import show
from tasks.monitoring.attention import read_attention
from tasks.monitoring.summary import read_summaries
from tasks.publishing.exports import EXPORTS, export_table
from tasks.report import downloads
from tasks.report.location import report_path
from tasks.report.overview import overview_rows
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import ProductOutcome, Result, RunStatus, finish_run, record_outcome, start_run
from tasks.store.series import save_series
from tests.releases.databases import restore_database
from tests.support.site import LAST_NIGHT, ROOF, serving


def get(site, path, **parameters):
    return requests.get(site + path, parameters, timeout=60)


def table(site, what, **parameters):
    return pd.read_csv(io.BytesIO(get(site, f"/data/{what}.csv", **parameters).content))


def record_run(settings, night, status, findings):
    with open_store(settings).write() as connection:
        start_run(connection, night, "token", None)
        finish_run(connection, "token", status, findings)


def test_data_gives_the_rows_of_export(settings, site):
    for what in EXPORTS:
        expected = export_table(settings, what, None, LAST_NIGHT - DAY, LAST_NIGHT + DAY)
        days = {"from": LAST_NIGHT - DAY, "to": LAST_NIGHT}
        assert get(site, f"/data/{what}.csv", **days).text == expected.to_csv(index=False)
    rows = get(site, "/data/hourly.json", series=ROOF, date=LAST_NIGHT, to="").json()
    assert rows == export_table(settings, "hourly", ROOF, LAST_NIGHT, LAST_NIGHT + DAY).to_dict("records")
    assert min(row["forecast"] for row in rows) < 0


def test_an_earlier_nights_rows_are_its_own_and_not_the_newest(settings, site):
    (earlier,) = read_summaries(settings, LAST_NIGHT - DAY, "national")
    assert table(site, "peak", night=earlier.night)["forecast"].tolist() == earlier.peaks["forecast"].tolist()
    assert table(site, "peak", date=LAST_NIGHT)["forecast"][0] != earlier.peaks["forecast"][1]
    assert table(site, "hourly", night=LAST_NIGHT, date=LAST_NIGHT).equals(
        table(site, "hourly", date=LAST_NIGHT)
    )
    errors = table(site, "peak-errors", date=earlier.night)
    assert (errors["lead_days"].tolist(), errors["forecast"][0]) == ([1, 2], earlier.peak)


def test_bad_requests_are_refused_and_not_echoed(site):
    for path, status in {
        "/data/forecasts.csv": 404,
        "/data/peak.xlsx": 404,
        "/data/peak.csv?series=x' OR '1'='1": 404,
        "/data/peak.csv?series=%00": 404,
        "/data/peak.csv?date=<marquee>": 400,
        "/data/peak.csv?to=9999-12-31": 400,
        "/data/peak.csv?from=2023-08-07&to=2023-08-06": 400,
        "/data/peak.csv?date=2023-08-07&to=2023-08-08": 400,
        "/data/observed-load.csv?night=2023-08-07": 400,
        "/reports/?series=<marquee>": 404,
        "/reports/?date=<marquee>": 400,
        "/reports/?date=2001-01-01": 404,
        "/reports/national-2023-02-30.html": 404,
        "/reports/..%2Fpeakcast.db": 404,
    }.items():
        response = get(site, path)
        assert (response.status_code, "<marquee>" in response.text) == (status, False), path
    assert requests.post(f"{site}/data/peak.csv", timeout=60).status_code == 405


@pytest.mark.parametrize("what", ["hourly", "observed-load", "hourly-errors"])
def test_data_is_bounded(site, monkeypatch, what):
    monkeypatch.setattr(downloads, "MOST_ROWS", 48)
    refused = get(site, f"/data/{what}.csv")
    assert (refused.status_code, "more than 48 rows" in refused.text) == (400, True)
    assert get(site, f"/data/{what}.csv", date=LAST_NIGHT - DAY).ok


def test_a_reports_name_is_drawn_when_asked_for_and_other_files_are_sent(settings, site):
    (summary,) = read_summaries(settings, LAST_NIGHT - DAY, ROOF)
    path = report_path(settings, ROOF, summary.night)
    assert f"<b>{show(summary.peak)} <span>kW" in get(site, f"/reports/{path.name}").text
    assert not path.exists()
    report_path(settings, "gone", LAST_NIGHT).write_text("as it was written")
    assert get(site, f"/reports/gone-{LAST_NIGHT}.html").text == "as it was written"


def test_after_a_failed_night_the_newest_forecast_says_that_it_is_old(settings, site, monkeypatch):
    assert "Out of date" not in get(site, "/reports/").text
    failed = LAST_NIGHT + DAY
    monkeypatch.setattr(clock, "now", lambda: datetime(2023, 8, 8, 7))
    record_run(
        settings,
        failed,
        RunStatus.FAILED,
        [
            Code.RUN_BROKE.of(status="failed", cause="The disk is full."),
            Code.NOT_FORECAST.of("stall", cause="Its own matter."),
        ],
    )
    with open_store(settings).write() as connection:
        outcome = ProductOutcome(
            NATIONAL.name, failed, Product.PEAK, Result.FAILED, cause=Finding.of_text("No model worked.")
        )
        record_outcome(connection, outcome, "")
    newest = get(site, "/reports/").text
    assert f"Out of date: the newest forecast is from {LAST_NIGHT}" in newest
    assert f"The run of {failed}: failed" in newest
    page = get(site, "/reports/", date=failed).text
    for told in ("o peak forecast", "No model worked.", "The disk is full."):
        assert told in page
    assert "own matter" not in page
    assert "Its own matter" in get(site, "/reports/overview").text


def test_the_overview_puts_the_troubled_first_and_agrees_with_each_report(settings):
    record_run(settings, LAST_NIGHT, RunStatus.GOOD, [Code.NO_REPORT.of("national", error="OSError")])
    with open_store(settings).write() as connection:
        save_series(connection, Series("unused", "kW", ("108",)))
    with open_store(settings).read() as connection:
        rows = overview_rows(connection, read_attention(settings, LAST_NIGHT))
    assert [row["verdict"].state for row in rows] == [*["degraded"] * 3, "warned", "idle"]
    for row in rows:
        (alone,) = read_attention(settings, LAST_NIGHT, [row["verdict"].summary.series.name]).verdicts
        assert alone.findings == row["verdict"].findings
        assert alone.summary.peak in (None, row["peak"])


def test_an_empty_home_says_so_and_a_broken_one_shows_no_secret(tmp_path):
    with serving(Settings(home=tmp_path, _env_file=None)) as site:
        page = get(site, "/reports/")
        assert (page.status_code, "There is no forecast yet" in page.text) == (200, True)
        assert get(site, "/reports/", series="national").ok
        assert get(site, "/data/peak.json").json() == []
    with serving(Settings(home=tmp_path, database_url=f"sqlite:///{tmp_path}", _env_file=None)) as site:
        for path in ("/reports/", "/data/peak.csv"):
            page = get(site, path)
            assert (page.status_code, str(tmp_path) in page.text) == (500, False)


def test_mounting_the_site_imports_nothing_heavy():
    code = (
        "import sys, peakcast.web.routes as r; r.create_site(); print({'pandas', 'numpy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_database_of_release_1_is_shown_with_its_two_days(tmp_path, database, request):
    postgres = request.getfixturevalue("postgres") if database == "postgres" else None
    url = restore_database(tmp_path / "peakcast.db", postgres)
    with serving(Settings(home=tmp_path, database_url=url, _env_file=None)) as site:
        page, overview = get(site, "/reports/").text, get(site, "/reports/overview").text
        peak = show(table(site, "peak")["forecast"].iloc[-2])
        assert len(table(site, "peak-errors"))
    for told in (f"<b>{peak} <span>MW", "The next 2 days", "Why this peak"):
        assert told in page
    assert 'id="similar"' not in page
    assert f"{peak} <small>MW" in overview
