from datetime import date, datetime

import numpy as np
import pandas as pd

from models.data.series import NATIONAL
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.runtime import clock
from tasks.store.history_reader import read_history
from tasks.store.series import get_series
from tests.tasks.ingest.meters import office, put


def history_of(store, first, last):
    with store.read() as connection:
        return read_history(connection, get_series(connection, "site"), first, last)


def test_a_later_change_of_step_does_not_alter_the_earlier_nights_of_a_backfill(store):
    put(store, office(10, "2022-11-14", "15min"), kind=Kind.FINE, step_minutes=15)
    put(store, office(10, "2022-11-24", "5min"), kind=Kind.FINE, step_minutes=5)
    early, late = date(2022, 11, 12), date(2022, 11, 24)
    together = history_of(store, early, late)
    for night, steps in ((early, 96), (late, 288)):
        alone = history_of(store, night, night).known_on(night).fine.values
        assert alone.shape[1] == steps
        np.testing.assert_array_equal(together.known_on(night).fine.values, alone)


def test_observed_weather_never_serves_for_a_day_that_is_not_over(store, monkeypatch):
    put(store, office(10))
    days = pd.date_range("2021-10-01", "2022-11-30")
    rows = pd.DataFrame({"station": "108", "time": days, "temp_mean_c": 10.0 + days.day % 5})
    with store.write() as connection:
        ingest(connection, NATIONAL, Batch(Kind.WEATHER_DAILY, rows, "file"))
    monkeypatch.setattr(clock, "now", lambda: datetime(2022, 11, 24, 0, 5))
    history = history_of(store, date(2022, 11, 23), date(2022, 11, 24))
    origins = [
        [day.origin.label for day in history.known_on(date(2022, 11, n)).target_weather] for n in (23, 24)
    ]
    assert origins == [["observed", "climatology"], ["climatology", "climatology"]]
