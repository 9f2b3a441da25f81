from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from models.data.day_table import interval_starts
from models.data.series import NATIONAL
from models.forecast import Forecast, Product
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.store.forecasts import Label, Mode, Quality, publish, read_issues, standing

NIGHT = date(2023, 8, 7)
LABEL = Label("national", Product.HOURLY, NIGHT, Mode.LIVE, "m", "MW", Quality.GOOD, "observed", "official")
HOURS = interval_starts(NIGHT, 1, 60)


def put(store, value, hour=None, **label):
    if hour:
        label |= {"mode": Mode.UPDATE, "issued_at": datetime(2023, 8, 7, hour)}
    times = HOURS[hour:]
    with store.write() as connection:
        return publish(connection, replace(LABEL, **label), Forecast(times, np.full(len(times), value)))


def observe(store, values):
    rows = pd.DataFrame({"time": pd.date_range(NIGHT, periods=len(values), freq="h"), "value": values})
    with store.write() as connection:
        ingest(connection, NATIONAL, Batch(Kind.HOURLY, rows, "a"))


def sql(store, query):
    with store.read() as connection:
        return [tuple(row) for row in connection.exec_driver_sql(query)]


def test_each_hour_shows_its_latest_issue_in_whatever_order_until_the_night_is_made_anew(store):
    def shown():
        with store.read() as connection:
            (issues,) = read_issues(connection, ["national"], NIGHT).values()
        latest = sql(store, "SELECT forecast FROM latest_forecasts ORDER BY time")
        return [value for (value,) in latest], [issue.revision for issue in standing(issues)]

    put(store, 1.0)
    put(store, 3.0, hour=14)
    put(store, 2.0, hour=10)
    assert shown() == ([1.0] * 10 + [2.0] * 4 + [3.0] * 10, [1, 3, 2])
    put(store, 1.5)
    assert shown() == ([1.5] * 24, [4])
    put(store, 2.0, hour=10)
    assert shown() == ([1.5] * 10 + [2.0] * 14, [4, 5])


def test_updates_are_scored_apart_and_as_first_issued(store):
    observe(store, 60_000.0 + np.arange(24))
    put(store, 1.0, mode=Mode.BACKFILL)
    assert put(store, 2.0, hour=10) == put(store, 2.0, hour=10)
    put(store, 3.0, hour=10)
    scores = "SELECT forecast, count(*) FROM {} GROUP BY forecast"
    assert sql(store, scores.format("forecast_errors")) == [(1.0, 24)]
    assert sql(store, scores.format("update_errors")) == [(2.0, 14)]


def test_a_minimum_is_scored_on_whole_days_and_each_day_has_its_weathers_origin(store):
    observe(store, 60_000.0 + np.abs(np.arange(47) % 24 - 12))
    forecast = Forecast(interval_starts(NIGHT, 2, 1440), np.array([60_100.0, 60_200.0]))
    with store.write() as connection:
        publish(connection, replace(LABEL, product=Product.MINIMUM), forecast, ["observed", "climatology"])
    errors = "SELECT error, weather_origin FROM forecast_errors ORDER BY time"
    assert sql(store, errors) == [(100, "observed")]
    observe(store, 60_000.0 + np.abs(np.arange(48) % 24 - 12))
    assert sql(store, errors) == [(100, "observed"), (200, "climatology")]
