import json
from datetime import UTC, date, datetime

import numpy as np
import pytest

from models.data.day_table import DAY
from models.forecast import Product
from models.registry import FACTORIES
from tasks.observations.batch import Kind
from tasks.orchestration.opening import night_of
from tasks.orchestration.watching import why_unfinished
from tasks.runtime import clock
from tasks.standin import StandIn
from tests.support.installation import NIGHT, STATIONS, Installation, on_both_databases, wait_for
from tests.tasks.standin.real_tables import real_tables


def test_from_an_empty_home_on_the_real_history(data_folder, tmp_path, webhook, api_url):
    with StandIn(real_tables(data_folder), clock.issue_time(NIGHT)) as services:
        job = Installation(tmp_path, services, webhook, api_url)
        job.environment |= services.environment(keys=False)
        job.set(first_run_nights=5)
        services.habits.previous_runs_since = date(2023, 7, 25)
        summary = job.run()
    assert "national: peak of" in summary
    assert job.label() == ("ensemble", "good", "other-forecast", "provisional")
    peaks = real_tables(data_folder)[Kind.PEAK].set_index("time")["value"]
    assert job.export("peak", "--date", NIGHT)["forecast"][0] == pytest.approx(peaks[str(NIGHT)], rel=0.04)
    assert job.export("observed-peak")["time"][0] == "2005-01-01"
    assert len(job.export("observed-load")) > 3 * 8760
    hours = job.export("year", "--year", 2023)
    (details,) = job.sql("SELECT details FROM forecasts WHERE product = 'year'")[0]
    assert len(hours) == 8760
    assert hours["forecast"].sum() / 1000 == pytest.approx(
        json.loads(details)["years"]["2023"]["energy"], rel=1e-7
    )
    record = "SELECT mode, weather_origin FROM forecast_errors WHERE product = 'peak' AND lead_days = 1"
    assert job.sql(record) == [("backfill", "other-forecast")] * 5
    assert webhook.messages == []


@on_both_databases
def test_a_healthy_night_publishes_coherent_products_and_running_it_twice_changes_nothing(job):
    job.run()
    assert job.label() == ("ensemble", "good", "kma-forecast", "provisional")
    peak, hours, fine = (job.export(product, "--date", NIGHT) for product in ("peak", "hourly", "fine"))
    assert list(peak.columns) == ["time", "forecast", "q10", "q90", "unit", "model", "quality"]
    assert (peak["time"][0], hours["time"][16]) == ("2023-08-08", "2023-08-08T16:00:00+09:00")
    assert peak["q10"][0] < peak["forecast"][0] < peak["q90"][0]
    assert peak["forecast"][0] >= hours["forecast"].max()
    assert job.export("minimum", "--date", NIGHT)["forecast"][0] <= hours["forecast"].min()
    assert job.export("peak", "--from", NIGHT)["time"].tolist()[-1] == "2023-08-17"
    np.testing.assert_allclose(
        fine["forecast"].to_numpy().reshape(24, 12).mean(axis=1), hours["forecast"], atol=0.01
    )
    assert (job.webhook.messages, job.webhook.heartbeats) == ([], 0)  # the night is long past

    before = job.row_counts()
    job.run()
    assert job.row_counts() == before


@on_both_databases
def test_later_data_cannot_move_a_forecast(job, tmp_path):
    job.run()
    published = job.sql(f"SELECT id FROM forecasts WHERE night = '{NIGHT}'")
    job.run(NIGHT + DAY)  # brings the official values for what the night had as provisional
    (tmp_path / "later.csv").write_text(f"time,value,unit\n{NIGHT},60000,MW\n{NIGHT + DAY},99000,MW\n")
    job.ok("import", tmp_path / "later.csv")
    job.run(NIGHT, "--offline")
    assert job.sql(f"SELECT id FROM forecasts WHERE night = '{NIGHT}'") == published

    job.ok(
        "backtest",
        "peak",
        "--from",
        NIGHT,
        "--to",
        NIGHT,
        "--weather",
        "archived",
        "--out",
        tmp_path / "b.json",
    )
    (replayed,) = json.loads((tmp_path / "b.json").read_text())
    assert replayed["forecast"] == pytest.approx(
        job.export("peak", "--date", NIGHT)["forecast"][0], abs=0.002
    )


def test_earlier_data_that_changes_gives_a_revision(job, tmp_path):
    before = job.export("peak", "--date", NIGHT - DAY)["forecast"][0]
    (tmp_path / "fix.csv").write_text(f"time,value,unit\n{NIGHT - 2 * DAY},88000,MW\n")
    job.ok("import", tmp_path / "fix.csv")
    job.run(NIGHT - DAY, "--offline")
    assert job.sql("SELECT revision FROM forecasts WHERE product = 'peak' ORDER BY id") == [(1,), (2,)]
    assert job.export("peak", "--date", NIGHT - DAY)["forecast"][0] != before


def test_long_range_forecasts_are_kept_until_due_or_until_their_inputs_change(job):
    years = "SELECT night FROM forecasts WHERE product = 'year'"
    job.run()
    assert job.sql(f"SELECT outcome FROM product_outcomes WHERE night = '{NIGHT}' AND product = 'year'") == [
        ("kept",)
    ]
    (job.home / "plan.toml").write_text("[national]\nannual_energy = { 2024 = 600000 }\n")
    job.run(NIGHT, "--offline")
    assert job.export("year", "--year", 2024)["forecast"].sum() == pytest.approx(600_000_000, rel=1e-8)
    job.set(catch_up_nights=0)
    job.run(date(2023, 9, 1))
    assert job.sql(years) == [("2023-08-07",), ("2023-08-08",), ("2023-09-01",)]


def test_a_declared_holiday_counts_and_a_mistake_in_the_file_does_not_cost_the_night(job):
    (job.home / "holidays.csv").write_text("date\n2023-08-88\n")
    job.run()
    assert job.label()[:2] == ("ensemble", "degraded")
    assert "holidays.csv" in job.webhook.only_message
    working_day = job.export("peak", "--date", NIGHT)["forecast"][0]
    (job.home / "holidays.csv").write_text("date\n2023-08-08\n")
    job.run(NIGHT, "--offline")
    assert job.export("peak", "--date", NIGHT)["forecast"][0] < 0.97 * working_day


def test_yesterdays_weather_comes_from_the_archive_until_it_is_observed(job):
    job.set(kma_hub_key="")
    sources = (
        "SELECT source FROM daily_weather WHERE station = '108' AND date(time) = '2023-08-07' ORDER BY id"
    )
    job.run()
    assert job.sql(sources) == [("archived-forecast",)]
    assert job.export("observed-weather", "--date", NIGHT - DAY).empty
    job.run(NIGHT + DAY)
    assert job.sql(sources)[0] == ("archived-forecast",)
    assert ("kma-asos-daily",) in job.sql(sources)
    assert len(job.export("observed-weather", "--date", NIGHT - DAY)) == len(STATIONS)


@on_both_databases
def test_three_missed_nights_are_filled_after_tonight(job):
    job.run(NIGHT + 3 * DAY)
    nights = job.sql("SELECT night, mode FROM forecasts WHERE product = 'peak' ORDER BY id")
    assert [(str(night)[-2:], mode) for night, mode in nights] == [
        ("07", "rerun"),
        ("11", "rerun"),
        ("08", "backfill"),
        ("09", "backfill"),
        ("10", "backfill"),
    ]
    assert "3 nights from 2023-08-08 to 2023-08-10 had been missed" in job.webhook.only_message


class Broken:
    def __init__(self, lookup):
        pass

    def forecast(self, known):
        raise ZeroDivisionError("a bug")


def test_a_broken_model_falls_back_and_a_broken_product_does_not_stop_the_others(job, monkeypatch):
    monkeypatch.setitem(FACTORIES[Product.PEAK], "ensemble", Broken)
    for name in ("ensemble", "ann"):
        monkeypatch.setitem(FACTORIES[Product.FINE], name, Broken)
    job.run()
    assert job.label()[:2] == ("special-day", "degraded")
    assert (
        job.export("peak", "--date", NIGHT)["forecast"][0]
        >= job.export("hourly", "--date", NIGHT)["forecast"].max()
    )
    assert "no fine forecast" in job.webhook.only_message

    for name in ("special-day", "seasonal-naive"):
        monkeypatch.setitem(FACTORIES[Product.PEAK], name, Broken)
    assert job.command("run", "--date", NIGHT + DAY, "--offline").code == 1
    assert job.prefect_run(NIGHT + DAY)["state_type"] == "FAILED"
    assert job.label("hourly", NIGHT + DAY)[0] == "ensemble"


def test_a_fallback_for_the_year_is_kept_until_it_can_be_bettered(job, monkeypatch):
    (job.home / "plan.toml").write_text("[national]\nannual_energy = { 2024 = 600000 }\n")
    with monkeypatch.context() as patch:
        patch.setitem(FACTORIES[Product.YEAR], "ensemble", Broken)
        job.run(NIGHT - DAY, "--offline")
        job.run(NIGHT, "--offline")
    job.run(NIGHT, "--offline")
    years = job.sql("SELECT model FROM forecasts WHERE product = 'year' ORDER BY id")
    assert years == [("ensemble",), ("modulation",), ("ensemble",)]


def test_a_series_whose_files_stopped_long_ago_does_not_alert(job, tmp_path):
    job.ok("export", "observed-peak", "--to", "2023-03-31", "--out", tmp_path / "old.csv")
    job.ok("import", tmp_path / "old.csv", "--series", "old")
    job.run()
    assert job.export("peak", "--series", "old")["quality"][0] == "degraded"
    assert job.webhook.messages == []

    job.run(NIGHT + DAY, "--series", "old", "--offline")
    assert "left out a series" in why_unfinished(job.settings, NIGHT + DAY).what()


def test_the_prefect_run_tells_the_story(job):
    job.run()
    assert job.prefect_run()["name"] == "night 2023-08-08"
    this_run = {"flow_run_id": {"any_": [job.run_id()]}}
    expected = {
        "fetch epsis-peak",
        "fetch kma-forecast",
        *(f"forecast national {product}" for product in Product),
    }
    wait_for(
        lambda: expected <= {task["name"] for task in job.prefect("task_runs/filter", task_runs=this_run)}
    )
    assert any("peak of" in line["message"] for line in job.prefect("logs/filter", logs=this_run))
    artifacts = {found["key"]: found["data"] for found in job.prefect("artifacts/filter", artifacts=this_run)}
    assert "Yesterday's error: **" in artifacts["forecast-national"]
    assert "daily peak" in artifacts["inputs-national"]
    assert "national-2023-08-08.html" in artifacts["report-national"]


def test_a_late_run_forecasts_the_night_that_it_was_scheduled_for():
    assert night_of(None, datetime(2023, 8, 7, 15, 5, tzinfo=UTC)) == NIGHT


def test_two_runs_at_once_in_other_time_zones_publish_once(job):
    runs = []
    for zone in ("America/Los_Angeles", "Pacific/Kiritimati"):
        job.environment["TZ"] = zone
        runs.append(job.spawn("run", "--date", NIGHT))
    assert [run.wait() for run in runs] == [0, 0], job.output
    assert job.sql(f"SELECT count(*), max(revision) FROM forecasts WHERE night = '{NIGHT}'") == [(4, 1)]
    assert (
        job.sql("SELECT kind, time FROM load_observations GROUP BY kind, time, source HAVING count(*) > 1")
        == []
    )
    assert not list((job.home / "locks").iterdir())


@pytest.mark.parametrize(
    ("file", "series", "options", "night"),
    [
        ("jeju_hourly.csv", "제주 <b>/../x", ["--station", 184], date(2022, 1, 1)),
        ("campus_hourly.csv", "campus", ["--unit", "kWh"], date(2020, 3, 1)),
        ("steel_plant_15min.csv", "steel {plant}", ["--station", 156], date(2019, 1, 1)),
    ],
)
def test_another_series_gets_the_same_products(empty_job, data_folder, file, series, options, night):
    job = empty_job
    station = options[1] if options[0] == "--station" else 108
    job.ok("import", data_folder / "history" / f"asos_daily_{station}.csv")
    job.ok("import", data_folder / "other_series" / file, "--series", series, *options)
    job.run(night, "--offline")
    assert sorted(job.sql("SELECT product, model, quality FROM forecasts")) == sorted(
        (product, "ensemble", "good") for product in Product
    )
    assert len(job.export("year", "--year", night.year + 1, "--series", series)) in (8760, 8784)
    assert len(list((job.home / "reports").iterdir())) == 1
    job.assert_nothing_is_half_written()
