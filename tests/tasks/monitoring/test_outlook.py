from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY, interval_starts
from models.data.series import NATIONAL
from models.forecast import Forecast, Product
from tasks.ingest.storing import ingest
from tasks.monitoring.alerts.messages import alert_night
from tasks.monitoring.attention import read_attention
from tasks.observations.batch import Batch, Kind
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Label, Mode, Quality, publish
from tests.support.channel import Channel

NIGHT = date(2024, 5, 1)
TEN = datetime(2024, 5, 1, 10)
LABEL = Label("national", Product.MINIMUM, NIGHT, Mode.LIVE, "m", "MW", Quality.GOOD, "observed", "official")


@pytest.fixture
def channel():
    with Channel() as channel:
        yield channel


@pytest.fixture
def settings(tmp_path, channel):
    settings = Settings(home=tmp_path, alert_urls=channel.alert_url, _env_file=None)
    peaks = pd.DataFrame({"time": pd.date_range("2024-04-20", "2024-05-04"), "value": 70_000.0})
    with open_store(settings).write() as connection:
        ingest(connection, NATIONAL, Batch(Kind.PEAK, peaks.assign(supply=76_100.0), "a"))
    return settings


def put(settings, values, **label):
    """With an 80% range of 1,000 either way, and records of 40,000 and 80,000."""
    label, values = replace(LABEL, **label), np.array(values, dtype=float)
    quantiles = values[:, None] + np.array([-1500, -1000, 0, 1000, 1500])
    times = interval_starts(label.night, len(values), 1440)
    records = {"record_low": 40_000.0, "record_high": 80_000.0}
    with open_store(settings).write() as connection:
        publish(connection, label, Forecast(times, values, quantiles, records))


def issue(settings, channel, minima, peaks=(68_000,), **label):
    """What the alert of that issue says has happened."""
    put(settings, minima, **label)
    put(settings, peaks, product=Product.PEAK, **label)
    before = len(channel.bodies)
    alert_night(settings, read_attention(settings, label.get("night", NIGHT), as_of_now=False), None)
    return [line for body in channel.bodies[before:] for line in body.split("\n\n")[1].splitlines()[1:]]


def test_a_low_day_is_told_when_it_comes_into_view_and_on_its_eve(settings, channel):
    minima = [50_000, 50_000, 50_000, 40_900, 50_000]
    told = [issue(settings, channel, minima[n:], night=NIGHT + n * DAY) for n in range(4)]
    warning = (
        "- national: on 2024-05-04 the load may fall to 39,900 MW, "
        "below the lowest hour of the last three years, 40,000 MW."
    )
    assert told == [[warning], [], [warning], []]


def test_a_low_day_that_only_a_backfill_saw_is_told(settings, channel):
    put(settings, [50_000, 40_900], night=NIGHT - DAY, mode=Mode.BACKFILL)
    (line,) = issue(settings, channel, [40_900])
    assert "on 2024-05-01 the load may fall to 39,900 MW" in line


def test_the_operators_threshold_is_told_too(settings, channel):
    (line,) = issue(settings.model_copy(update={"low_load_alert_mw": 45_000}), channel, [46_100, 45_900])
    assert "on 2024-05-02 the load may fall to 44,900 MW, below the threshold, 45,000 MW" in line


def test_a_record_peak_is_told_on_its_eve(settings, channel):
    (line,) = issue(settings, channel, [50_000], [68_000, 79_100, 79_100])
    assert "On 2024-05-02 the load may reach 80,100 MW" in line


def test_a_reserve_that_may_well_be_thin_is_told_though_the_expected_one_is_not(settings, channel):
    (line,) = issue(settings.model_copy(update={"reserve_alert_pct": 8}), channel, [50_000], [70_000])
    assert "reserve of 8.7%, and with one chance in ten 7.2% or less, under the threshold of 8%" in line


@pytest.mark.parametrize(
    ("minima", "peak", "news"),
    [
        ([50_000, 40_000], 65_100, None),
        ([40_500, 40_000], 68_000, "on 2024-05-01 the load may fall"),
        ([50_000, 50_000], 64_900, "today's peak is now put at 64,900 MW, not 68,000 MW"),
    ],
)
def test_an_update_alerts_only_for_what_is_new(settings, channel, minima, peak, news):
    assert issue(settings, channel, [50_000, 40_500])
    told = issue(settings, channel, minima, [peak], mode=Mode.UPDATE, issued_at=TEN)
    assert news in told[0] if news else told == []
