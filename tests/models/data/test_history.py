from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.coherence import average_to_hours, cap_hours_at_peak
from models.data.calendar import Calendar, Holiday
from models.data.day_table import DAY, DayTable, days_from, interval_starts
from models.data.weather import HUMIDITY, TEMP_MEAN, TEMP_MIN, DayWeather, WeatherMode, WeatherOrigin
from models.evaluation.backtest import Backtest, run_backtest, score_table
from models.forecast import Forecast, Product
from tests.support.synthetic import synthetic_history

HISTORY = synthetic_history()
NIGHT = date(2023, 8, 7)


def test_every_table_ends_before_the_night():
    known = HISTORY.known_on(NIGHT)
    assert {table.end_day for table in (known.peak, known.hourly, known.fine, known.daily_weather)} == {NIGHT}
    assert known.sales.index[-1].date() == date(2023, 5, 1)


def test_the_target_weather_is_archived_or_else_observed_or_else_normal():
    archived = DayWeather(np.full((2, 6), 7.0), np.full((24, 2, 4), np.nan), WeatherOrigin.KMA_FORECAST)
    history = replace(HISTORY, weather_forecasts={NIGHT: (archived, None)})
    assert [day.origin.label for day in history.known_on(NIGHT).target_weather] == [
        "kma-forecast",
        "observed",
    ]
    assert history.known_on(NIGHT, WeatherMode.OBSERVED).target_weather[0].origin is WeatherOrigin.OBSERVED
    assert len(history.known_on(NIGHT).past_weather_forecasts) == 0
    assert len(history.known_on(NIGHT + DAY).past_weather_forecasts) == 1
    normal = HISTORY.known_on(date(2024, 7, 24)).target_weather[0]
    assert normal.origin is WeatherOrigin.CLIMATOLOGY
    assert normal.daily[0, TEMP_MEAN] == pytest.approx(26, abs=1)


def test_a_missing_station_follows_the_others():
    values = HISTORY.daily_weather.values.copy()
    values[(NIGHT - HISTORY.daily_weather.first_day).days, 1] = np.nan
    history = replace(HISTORY, daily_weather=DayTable(HISTORY.daily_weather.first_day, values))
    seoul, busan = history.known_on(NIGHT).target_weather[0].daily[:, TEMP_MEAN]
    assert busan == pytest.approx(seoul + 2)


def test_noise_has_the_stated_size_and_is_shared_by_stations():
    days = days_from(date(2019, 1, 1), date(2023, 12, 31))
    noisy = np.array([HISTORY.known_on(day, WeatherMode.NOISY, 1).target_weather[0].daily for day in days])
    noise = noisy - HISTORY.daily_weather.values
    np.testing.assert_allclose(noise[:, 0, TEMP_MEAN], noise[:, 1, TEMP_MEAN])
    assert noise[:, 0, [TEMP_MEAN, TEMP_MIN, HUMIDITY]].std(axis=0) == pytest.approx([1, 1.22, 6], rel=0.05)


@pytest.mark.parametrize(
    ("day", "holiday"),
    [
        (date(2019, 5, 1), Holiday.LABOUR),
        (date(2026, 5, 1), Holiday.LABOUR),
        (date(2022, 3, 9), Holiday.ELECTION),
        (date(2023, 1, 24), Holiday.SUBSTITUTE),
        (date(2023, 10, 2), Holiday.TEMPORARY),
        (date(2023, 1, 22), Holiday.SEOLLAL),
        (date(2023, 7, 17), None),
        (date(2026, 7, 17), Holiday.CONSTITUTION),
    ],
)
def test_the_calendar(day, holiday):
    assert Calendar().holiday(day) is holiday


class Yesterday:
    def forecast(self, known):
        days = len(known.target_days)
        return Forecast(interval_starts(known.day, days, 1440), np.full(days, known.peak.values[-1]))


@pytest.mark.parametrize("lead", [1, 2])
def test_a_backtest_lines_each_forecast_up_with_its_day(lead):
    rows = run_backtest(HISTORY, Yesterday(), Backtest(Product.PEAK, NIGHT, NIGHT + 9 * DAY, lead=lead)).rows
    assert rows["time"].dt.date.tolist() == days_from(NIGHT, NIGHT + 9 * DAY)
    assert rows["forecast"][lead:].tolist() == rows["actual"][:-lead].tolist()
    assert score_table(rows, Calendar())["count"].to_dict() == {
        "2023": 10,
        "holiday": 1,
        "weekday": 7,
        "weekend": 2,
        "all": 10,
    }


def test_products_from_different_models_are_made_to_agree():
    peak = Forecast(interval_starts(NIGHT, 2, 1440), np.array([12.0, 100.0]))
    hourly = cap_hours_at_peak(Forecast(interval_starts(NIGHT, 2, 60), np.arange(1.0, 49)), peak)
    assert hourly.values.reshape(2, 24).max(axis=1).tolist() == [12, 48]
    fine = average_to_hours(Forecast(interval_starts(NIGHT, 1, 15), np.arange(1.0, 97)), hourly)
    np.testing.assert_allclose(fine.values.reshape(24, 4).mean(axis=1), hourly.values[:24])


def test_a_forecast_for_stations_that_were_never_observed_is_none():
    history, night = synthetic_history(date(2022, 1, 1), date(2023, 6, 1)), date(2023, 6, 2)
    observed = history.daily_weather.values
    given = DayWeather(
        observed[-1] * [[np.nan], [1]], np.full((24, 2, 4), np.nan), WeatherOrigin.KMA_FORECAST
    )
    history = replace(history, weather_forecasts={night: (given,)})
    only_the_first = replace(history, daily_weather=DayTable(date(2022, 1, 1), observed * [[1], [np.nan]]))
    origins = [each.known_on(night).target_weather[0].origin for each in (history, only_the_first)]
    assert origins == [WeatherOrigin.KMA_FORECAST, WeatherOrigin.CLIMATOLOGY]
