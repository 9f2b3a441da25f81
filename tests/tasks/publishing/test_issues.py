from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY
from models.data.series import Series
from models.errors import ModelError
from models.forecast import Product
from models.registry import FACTORIES
from tasks.ingest.storing import ingest
from tasks.monitoring.attention import read_attention
from tasks.monitoring.status import read_status
from tasks.observations.batch import Batch, Kind
from tasks.publishing.exports import export_table
from tasks.publishing.issues import issue_night, issue_update
from tasks.publishing.missed import missed_nights
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.series import save_series

NIGHT = date(2023, 6, 14)
TEN = datetime(2023, 6, 14, 10)


@pytest.fixture
def settings(tmp_path):
    return Settings(home=tmp_path, _env_file=None)


def add_meter(settings, name, first=NIGHT - 10 * DAY, end=TEN, hours=range(24), level=500):
    times = pd.date_range(first, end, freq="h", inclusive="left")
    times = times[times.hour.isin(hours)]
    rows = pd.DataFrame({"time": times, "value": level + times.hour + np.arange(len(times)) % 5})
    with open_store(settings).write() as connection:
        save_series(connection, series := Series(name, "kW", ("108",)))
        ingest(connection, series, Batch(Kind.HOURLY, rows, "a"))


def sql(settings, query):
    with open_store(settings).read() as connection:
        return [tuple(row) for row in connection.exec_driver_sql(query)]


def test_a_repaired_night_is_not_hidden_by_an_earlier_update(settings, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: TEN.replace(hour=11))
    add_meter(settings, "a")
    issue_night(settings, "a", NIGHT, Mode.LIVE)
    issue_update(settings, "a", TEN)
    issues = "SELECT DISTINCT issued_at FROM latest_forecasts WHERE product = 'peak'"
    issue_night(settings, "a", NIGHT, Mode.LIVE)
    assert sql(settings, issues) == [("2023-06-14 10:00:00",)]
    add_meter(settings, "a", level=510)
    issue_night(settings, "a", NIGHT, Mode.LIVE)
    assert sql(settings, issues) == [("2023-06-14 11:00:00",)]


def test_a_past_night_rerun_on_repaired_data_is_the_newest_knowledge_everywhere(settings):
    add_meter(settings, "a")
    issue_night(settings, "a", NIGHT, Mode.RERUN)
    issue_update(settings, "a", TEN)
    add_meter(settings, "a", level=560)
    issue_night(settings, "a", NIGHT, Mode.RERUN)
    (in_status,) = read_status(settings, "a", NIGHT)["series"]
    exported = export_table(settings, "peak", "a", NIGHT, NIGHT + DAY)["forecast"][0]
    ((in_view,), *_) = sql(
        settings, "SELECT forecast FROM latest_forecasts WHERE product = 'peak' ORDER BY time"
    )
    assert in_status["peak"] == exported == in_view == pytest.approx(585, abs=5)
    assert sql(settings, "SELECT min(forecast) > 550 FROM latest_forecasts WHERE product = 'hourly'") == [
        (1,)
    ]


def test_a_meter_with_only_todays_hours_does_not_fail_the_update(settings):
    add_meter(settings, "a", first=NIGHT)
    issue_update(settings, "a", TEN)
    assert sql(settings, "SELECT * FROM forecasts") == []


def test_a_meter_that_fails_beside_others_degrades_the_night_and_does_not_hold_it_open(settings, monkeypatch):
    def broken(lookup):
        raise ModelError("a bug")

    add_meter(settings, "a")
    add_meter(settings, "b")
    issue_night(settings, "a", NIGHT, Mode.LIVE)
    assert not read_attention(settings, NIGHT).is_out
    for name in FACTORIES[Product.PEAK]:
        monkeypatch.setitem(FACTORIES[Product.PEAK], name, broken)
    issue_night(settings, "b", NIGHT, Mode.LIVE)
    both, alone = read_attention(settings, NIGHT), read_attention(settings, NIGHT, ["b"])
    assert (both.is_out, both.state) == (True, "degraded")
    assert (alone.is_out, alone.state) == (False, "failed")


def test_a_site_without_peaks_has_its_missed_nights_found(settings):
    add_meter(settings, "a", first=NIGHT - 4 * DAY, hours=range(9, 12))
    issue_night(settings, "a", NIGHT - 2 * DAY, Mode.LIVE)
    assert {product for (product,) in sql(settings, "SELECT product FROM forecasts")} >= {"hourly"}
    assert sql(settings, "SELECT * FROM forecasts WHERE product = 'peak'") == []
    with open_store(settings).read() as connection:
        assert missed_nights(connection, "a", NIGHT, 31) == [NIGHT - DAY]
