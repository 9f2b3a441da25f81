"""From a meter's rows to its published forecast. Its working days peak at 240 kW."""

from datetime import date

import pandas as pd
import pytest

from models.data.series import NATIONAL
from models.forecast import Product
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.publishing.publisher import Publisher
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode, Quality, find_forecast, read_values
from tests.tasks.ingest.meters import office, put, since

NIGHT = date(2022, 11, 24)
LOAD = office()


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    settings = Settings(home=tmp_path_factory.mktemp("meters"), database_url=None, _env_file=None)
    days = pd.date_range("2022-10-01", periods=70)
    temp_c = 12.0 + days.day % 5
    weather = {"temp_mean_c": temp_c, "temp_min_c": temp_c - 4, "temp_max_c": temp_c + 4}
    rows = pd.DataFrame({"station": "108", "time": days, **weather})
    with open_store(settings).write() as connection:
        ingest(connection, NATIONAL, Batch(Kind.WEATHER_DAILY, rows, "file"))
    return settings


@pytest.fixture
def forecast(settings, request):
    def forecast(load, product=Product.PEAK, row=0):
        """The label, and one row of the values."""
        name, store = request.node.name, open_store(settings)
        put(store, load, name)
        Publisher(settings, name, NIGHT, NIGHT, Mode.RERUN).publish(NIGHT, product)
        with store.read() as connection:
            published = find_forecast(connection, name, product, NIGHT)
            return published.label, read_values(connection, published.id).iloc[row]

    return forecast


def test_net_load_is_forecast_below_zero(forecast):
    label, at_one = forecast(130 - LOAD, Product.HOURLY, row=13)
    assert at_one["forecast"] == pytest.approx(-110, abs=15)
    assert label.quality is Quality.GOOD


@pytest.mark.parametrize(
    ("load", "peak"),
    [
        (130 - LOAD, 52),
        (LOAD.between_time("09:00", "17:00"), 240),
        (LOAD.mask(LOAD.index == "2022-11-23 15:00", 9000), 240),
    ],
    ids=["net load", "opening hours", "spike"],
)
def test_the_peak_is_sound(forecast, load, peak):
    label, today = forecast(load)
    assert today["forecast"] == pytest.approx(peak, rel=0.08)
    assert label.shortfalls == []


@pytest.mark.parametrize(
    ("load", "peak", "said"),
    [
        (since(LOAD, "2022-11-15", LOAD * 1000), 240_000, "change of unit"),
        (since(LOAD, "2022-11-15", LOAD / 1000), 0.24, "change of unit"),
        (since(LOAD, "2022-11-20", LOAD * 2)["2022-11-07":], 480, "new level"),
        (since(LOAD, "2022-11-19", 0), None, "has not moved for 5 days"),
        (since(LOAD, "2022-11-19", 111.1), None, "has not moved for 5 days"),
    ],
    ids=["unit up", "unit down", "new level", "dead", "stuck"],
)
def test_a_faulty_meters_forecast_is_not_good_and_says_why(forecast, load, peak, said):
    label, today = forecast(load)
    assert label.quality is Quality.DEGRADED
    assert said in " ".join(label.shortfalls)
    assert label.load_origin != "stale"
    if peak:
        assert today["forecast"] == pytest.approx(peak, rel=0.15)


@pytest.mark.parametrize("product", [Product.HOURLY, Product.MINIMUM])
def test_ten_hours_of_zeros_do_not_halve_the_night_after(forecast, product):
    label, row = forecast(since(LOAD, "2022-11-23 14:00", 0), product, row=3 * (product is Product.HOURLY))
    assert row["forecast"] == pytest.approx(80, rel=0.06)
    assert label.quality is Quality.DEGRADED


def test_idle_days_that_are_over_leave_the_forecast_good(forecast):
    label, today = forecast(since(since(LOAD, "2022-11-09", LOAD / 40), "2022-11-12", LOAD))
    assert (label.quality, today["forecast"]) == (Quality.GOOD, pytest.approx(240, rel=0.05))
    assert "unit" not in " ".join(label.notes)


def test_a_spike_of_four_hours_is_left_out_whole(forecast):
    spiked = LOAD.mask((LOAD.index >= "2022-11-23 11:00") & (LOAD.index < "2022-11-23 15:00"), 9000)
    assert forecast(spiked)[1]["q90"] == pytest.approx(forecast(LOAD)[1]["q90"], rel=0.05)


def test_the_range_of_a_dead_meter_runs_from_nothing_to_its_usual_load(forecast):
    _, today = forecast(since(LOAD, "2022-11-22", 0))
    assert today["q05"] <= 0 and 220 < today["q95"] < 300


def at(*hours):
    return LOAD.index.isin(pd.to_datetime(hours))


@pytest.mark.parametrize(
    "load",
    [
        since(LOAD.mask(at("2022-11-17 02:00", "2022-11-21 02:00"), 0), "2022-11-23 16:00", 0),
        since(LOAD.mask(at(*(f"2022-11-{day} 02:00" for day in range(17, 23))), 0), "2022-11-23 16:00", 0),
        since(office(84), "2022-11-21", -office(84)),
        since(LOAD, "2022-11-23 19:00", 200),
    ],
    ids=["after two dropouts", "after a habit of them", "sign reversed", "stuck since evening"],
)
def test_a_fault_in_the_last_hours_is_never_forecast_from(forecast, load):
    label, at_one = forecast(load, Product.HOURLY, row=13)
    assert (label.quality, at_one["forecast"]) == (Quality.DEGRADED, pytest.approx(240, rel=0.08))


def test_a_unit_put_right_at_noon_gives_no_level_between_the_two(forecast):
    label, today = forecast(since(since(LOAD, "2022-11-10", LOAD * 1000), "2022-11-23 12:00", LOAD))
    assert (label.quality, today["forecast"]) == (Quality.DEGRADED, pytest.approx(240_000, rel=0.08))
    assert today["q10"] < 240


def test_a_constant_load_is_flat_and_not_missing(forecast):
    label, today = forecast(LOAD * 0 + 45)
    assert today[["q10", "forecast", "q90"]].tolist() == pytest.approx([45] * 3, rel=0.01)
    assert label.shortfalls == ["The values are flat: the load has been 45 kW throughout the last 35 days."]
