from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.day_table import DAY, DayTable
from models.data.series import Series
from models.data.weather import TEMP_MIN, WeatherMode
from models.errors import NotEnoughHistory
from models.forecast import Product
from models.registry import Models
from tests.models.day_ahead.common import (
    HISTORY,
    NIGHT,
    both,
    changed,
    peak_of,
    width,
    with_hours,
    without_load,
)

FIRST, LAST = HISTORY.peak.first_day, HISTORY.peak.end_day - DAY


def assert_near(forecasts, history=HISTORY, night=NIGHT, rtol=0.04):
    for forecast, table in zip(forecasts, (history.peak, history.hourly), strict=False):
        np.testing.assert_allclose(forecast.values, table.window(night, night + 2 * DAY).ravel(), rtol=rtol)
        assert (np.diff(forecast.quantiles) >= 0).all()


@pytest.mark.parametrize("missing", [1, 7])
def test_missing_days_are_bridged_and_reported(missing):
    forecasts = both(without_load(HISTORY, NIGHT - missing * DAY, NIGHT))
    assert_near(forecasts)
    assert all(str(NIGHT - (missing + 1) * DAY) in forecast.notes[0] for forecast in forecasts)


def test_without_yesterday_lead_2_serves():
    today = peak_of(without_load(HISTORY, NIGHT - DAY, NIGHT))
    assert today.values[0] == pytest.approx(peak_of(HISTORY, NIGHT - DAY).values[1], rel=0.002)


def test_stale_or_short_history_is_refused():
    with pytest.raises(NotEnoughHistory, match="8 are missing"):
        peak_of(without_load(HISTORY, NIGHT - 8 * DAY, NIGHT))
    with pytest.raises(NotEnoughHistory, match="has 20"):
        peak_of(HISTORY, FIRST + 20 * DAY)
    with pytest.raises(NotEnoughHistory, match="has 0"):
        peak_of(HISTORY, FIRST - 400 * DAY)


def test_three_weeks_are_enough():
    night = FIRST + 27 * DAY
    assert_near(both(HISTORY, night), night=night, rtol=0.08)
    assert np.isfinite(peak_of(HISTORY, FIRST + 21 * DAY).quantiles).all()


@pytest.mark.parametrize("hourly", [DayTable.empty(24), HISTORY.hourly.known_on(NIGHT - 60 * DAY)])
def test_the_peak_needs_no_hours(hourly):
    history = replace(HISTORY, hourly=hourly)
    forecast = peak_of(history)
    assert_near([forecast])
    assert forecast.details["days"][str(NIGHT)]["likely_hour"] is None
    with pytest.raises(NotEnoughHistory, match="hourly load"):
        Models().get(Product.HOURLY, "ensemble").forecast(history.known_on(NIGHT))


def test_hours_need_no_peaks():
    for forecast, usual in zip(both(replace(HISTORY, peak=DayTable.empty())), both(HISTORY), strict=True):
        np.testing.assert_allclose(forecast.values, usual.values, rtol=0.003)


def test_peaks_from_before_the_hours_are_used():
    history = replace(HISTORY, hourly=changed(HISTORY.hourly, FIRST, NIGHT - 60 * DAY, np.nan))
    forecasts = both(history)
    assert_near(forecasts)
    assert forecasts[0].details["days"][str(NIGHT)]["weights"]["daily-levels"] > 0.05


def test_a_missing_end_of_yesterday_is_filled():
    cut = changed(HISTORY.hourly, NIGHT - DAY, NIGHT - DAY, np.nan, (slice(21, None),))
    hours = both(replace(HISTORY, hourly=cut))[1]
    np.testing.assert_allclose(hours.values, both(HISTORY)[1].values, rtol=0.003)
    assert hours.notes == ()


@pytest.mark.parametrize("weather", [WeatherMode.OBSERVED, WeatherMode.NOISY])
@pytest.mark.parametrize(
    ("first", "last", "columns"),
    [
        (FIRST, LAST, (1,)),
        (NIGHT - 3 * DAY, LAST, (0,)),
        (FIRST, LAST, (slice(None), slice(TEMP_MIN, None))),
        (FIRST, NIGHT - DAY, (slice(None), slice(TEMP_MIN, None))),
        (NIGHT - DAY, NIGHT - DAY, ()),
        (NIGHT - 200 * DAY, NIGHT - 100 * DAY, ()),
    ],
    ids=["one station", "a station stops", "temperature only", "fields arrive", "not yesterday", "long gap"],
)
def test_gaps_in_the_weather(first, last, columns, weather):
    history = replace(HISTORY, daily_weather=changed(HISTORY.daily_weather, first, last, np.nan, columns))
    assert_near(both(history, weather=weather), rtol=0.06)


@pytest.mark.parametrize("stations", [(), ("999",)])
def test_no_weather_at_all_widens_the_interval(stations):
    history = replace(
        HISTORY,
        series=Series("meter", "kW", stations),
        daily_weather=DayTable.empty(len(stations), 6),
        hourly_weather=DayTable.empty(24, len(stations), 4),
    )
    forecasts = both(history)
    assert_near(forecasts, rtol=0.12)
    assert width(forecasts[0])[0] > width(peak_of(HISTORY))[0]


def test_the_unit_does_not_matter():
    for tiny, usual in zip(
        both(with_hours(HISTORY, HISTORY.hourly.values * 1e-7)), both(HISTORY), strict=True
    ):
        np.testing.assert_allclose(tiny.quantiles * 1e7, usual.quantiles, rtol=1e-7)


@pytest.mark.parametrize("level", [0.0, 7.0, -7.0])
def test_a_constant_load_is_forecast_as_it_is(level):
    for forecast in both(with_hours(HISTORY, np.full_like(HISTORY.hourly.values, level))):
        np.testing.assert_allclose(forecast.quantiles, level, atol=0.01)


def test_a_plant_that_stands_idle_at_night_and_on_days_off():
    hours = (HISTORY.hourly.values - 62_000).clip(min=0)
    peak, hourly = both(with_hours(HISTORY, hours))
    assert hourly.quantiles.min() == 0 and hourly.values[:5].max() < 0.15 * peak.values[0]
    assert peak.values[0] == pytest.approx(hours[(NIGHT - FIRST).days].max(), rel=0.3)


def test_load_that_turns_negative_is_not_cut_off_at_zero():
    hours = HISTORY.hourly.values - 62_000
    assert both(with_hours(HISTORY, hours), date(2022, 10, 9))[1].values.min() < -10_000


def test_a_meter_that_starts_up_after_weeks_of_zeros():
    hours = HISTORY.hourly.values.copy()
    hours[:40] = 0
    known = with_hours(HISTORY, hours).known_on(FIRST + 58 * DAY)
    forecasts = [Models().get(product).forecast(known) for product in (Product.PEAK, Product.HOURLY)]
    assert_near(forecasts, night=known.day, rtol=0.15)


@pytest.mark.parametrize("factor", [0.05, 0.6, 10])
def test_a_change_of_level_is_followed(factor):
    hours = HISTORY.hourly.values.copy()
    hours[(date(2023, 1, 10) - FIRST).days :] *= factor
    history, night = with_hours(HISTORY, hours), date(2023, 3, 15)
    assert_near(both(history, night), history, night, rtol=0.25)
