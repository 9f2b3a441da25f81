"""The weather that stands in for a forecast."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.day_table import DAY
from models.data.weather import (
    TEMP_MAX,
    TEMP_MEAN,
    TEMP_MIN,
    DayWeather,
    WeatherMode,
    WeatherOrigin,
    mean_of_present,
    noisy_days,
    normal_days,
)
from models.evaluation.backtest import Backtest, run_backtest
from models.forecast import Product
from models.peak.seasonal_naive import SeasonalNaive
from tests.support.synthetic import synthetic_history

HISTORY = synthetic_history(date(2021, 9, 1), date(2022, 12, 31))
NIGHT = date(2022, 12, 7)


def errors(ordinals, lead):
    return noisy_days(np.zeros((len(ordinals), 1, 6)), np.array(ordinals), lead)[:, 0]


@pytest.mark.parametrize(("lead", "growth"), [(1, 1.0), (2, 1.2)])
def test_the_noise_of_the_first_two_leads_is_drawn_for_each_day(lead, growth):
    draw = np.random.default_rng([108, NIGHT.toordinal(), lead]).standard_normal()
    assert errors([NIGHT.toordinal()], lead)[0, TEMP_MEAN] == draw * growth


def test_far_noise_has_kma_s_size_grows_and_persists():
    far = np.array([errors(NIGHT.toordinal() + np.arange(4000), lead) for lead in range(3, 9)])
    assert np.abs(far[..., [TEMP_MIN, TEMP_MAX]]).mean() == pytest.approx(1.8, abs=0.1)
    assert (np.diff(far[..., TEMP_MEAN].std(axis=1)) > 0).all()
    assert np.corrcoef(far[0, :-1, TEMP_MEAN], far[1, 1:, TEMP_MEAN])[0, 1] == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("lead", [1, 10])
def test_many_normal_days_are_each_day_s_climatology(lead):
    weather = HISTORY.daily_weather
    days = [weather.first_day + offset * DAY for offset in range(-20, 600, 31)]

    def climatology(past, day):
        anniversaries = [day - round(365.25 * years) * DAY for years in range(1, 11)]
        around = np.concatenate([past.window(then - 7 * DAY, then + 8 * DAY) for then in anniversaries])
        return mean_of_present(around if np.isfinite(around).any() else past.window(day - 14 * DAY, day))

    singly = [climatology(weather.known_on(day - (lead - 1) * DAY), day) for day in days]
    np.testing.assert_allclose(
        normal_days(weather, np.array([day.toordinal() for day in days]), lead), singly
    )


def test_a_backtest_names_the_days_that_had_no_archived_forecast():
    archived = DayWeather(np.full((2, 6), 7.0), np.full((24, 2, 4), np.nan), WeatherOrigin.KMA_FORECAST)
    history = replace(HISTORY, weather_forecasts={NIGHT: (None, None, archived), NIGHT + DAY: (archived,)})
    backtest = Backtest(Product.PEAK, NIGHT + 2 * DAY, NIGHT + 3 * DAY, WeatherMode.ARCHIVED, lead=3)
    assert run_backtest(history, SeasonalNaive(), backtest).observed_weather_days == (NIGHT + 3 * DAY,)
