from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY, interval_starts
from models.data.series import NATIONAL
from models.forecast import Forecast, Product
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.store.forecasts import Label, Mode, Quality, find_forecast, publish, read_values
from tasks.store.views import latest_forecasts, peak_errors

NIGHT = date(2023, 8, 7)
LABEL = Label("national", Product.PEAK, NIGHT, Mode.LIVE, "m", "MW", Quality.GOOD, "observed", "official")


def put(store, values, **label):
    label = replace(LABEL, **label)
    values = np.array(values, dtype=float)
    quantiles = values[:, None] + np.array([-20, -10, 0, 10, 20])
    with store.write() as connection:
        return publish(connection, label, Forecast(interval_starts(label.night, 2, 1440), values, quantiles))


def latest(store):
    with store.read() as connection:
        return latest_forecasts(connection, "national", Product.PEAK)["forecast"].tolist()


def test_the_same_results_add_nothing_and_others_add_a_revision(store):
    first = put(store, [100, 200])
    assert put(store, [100, 200]) == first
    put(store, [101, 200])
    with store.read() as connection:
        assert find_forecast(connection, "national", Product.PEAK, NIGHT).revision == 2
        assert read_values(connection, first)["forecast"].tolist() == [100, 200]
    assert latest(store) == [101, 200]


def test_the_latest_night_stands_in_whatever_order_nights_are_written(store):
    put(store, [300, 400], night=NIGHT + DAY)
    put(store, [100, 200])
    assert latest(store) == [100, 300, 400]


def test_a_backfill_does_not_replace_what_was_published_live(store):
    put(store, [100, 200])
    put(store, [1, 2], mode=Mode.BACKFILL)
    assert latest(store) == [100, 200]


def test_a_rerun_with_the_same_results_adds_nothing(store):
    assert put(store, [100, 200]) == put(store, [100, 200], mode=Mode.RERUN)


def test_errors_are_those_of_the_last_live_revision(store):
    put(store, [60_000, 0])
    put(store, [77_000, 0])
    put(store, [70_000, 0], mode=Mode.RERUN)
    with store.write() as connection:
        ingest(
            connection,
            NATIONAL,
            Batch(Kind.PEAK, pd.DataFrame({"time": [pd.Timestamp(NIGHT)], "value": 70_000}), "a"),
        )
        (row,) = peak_errors(connection, ["national"], NIGHT, NIGHT + DAY).itertuples()
        typed = connection.exec_driver_sql(
            "SELECT error FROM forecast_errors WHERE time = '2023-08-07 00:00:00'"
        )
        assert typed.scalar_one() == 7000
    assert (row.error_pct, row.in_band) == (10, 0)


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_the_errors_view_looks_each_actual_up_rather_than_reading_them_all(store):
    query = "SELECT * FROM forecast_errors WHERE series = 'national' AND product IN ('hourly', 'minimum')"
    with store.read() as connection:
        steps = [row[-1] for row in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {query}")]
    # The range is the hours of a minimum's day.
    lookups = {
        (step.split()[1], step.split("AND ", 2)[-1]) for step in steps if "load_" in step or "SCAN" in step
    }
    assert lookups == {("o", "time=?)"), ("better", "time=?)"), ("o", "time>? AND time<?)")}
