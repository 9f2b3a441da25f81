"""What every registered model must do."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY, DayTable, days_from
from models.data.series import Plan, Sector
from models.data.weather import HOURLY_FIELDS, HOURLY_TEMP, TEMP_MEAN, DayWeather, WeatherOrigin
from models.errors import ModelError
from models.forecast import Product
from models.registry import FACTORIES, PUBLISHING_ORDER, Models
from tests.support.synthetic import synthetic_history

NIGHT = date(2023, 8, 15)  # a holiday
EVERY_MODEL = [
    pytest.param(product, name, marks=[pytest.mark.slow] if name.startswith(("ann", "svr")) else [])
    for product, names in FACTORIES.items()
    for name in names
]
SECTOR = Sector("all", np.ones((12, 3, 24)), dict.fromkeys(range(2023, 2026), 550_000.0))


def with_every_input(history):
    """Hourly weather, and for each night since June a forecast that is a degree too warm."""
    daily, course_c = history.daily_weather, 4 * np.cos(2 * np.pi * (np.arange(24) - 15) / 24)
    values = np.full((len(daily), 24, 2, len(HOURLY_FIELDS)), np.nan)
    values[..., HOURLY_TEMP] = daily.values[:, None, :, TEMP_MEAN] + course_c[:, None]
    hourly = DayTable(daily.first_day, values)
    forecasts = {
        night: tuple(
            DayWeather(daily.on(day) + 1, hourly.on(day) + 1, WeatherOrigin.KMA_FORECAST, hours_trust=0.9)
            for day in (night, night + DAY)
        )
        for night in days_from(date(2023, 6, 1), NIGHT + 5 * DAY)
    }
    plan = Plan(sectors=(SECTOR,), fine_step_minutes=15)
    return replace(history, hourly_weather=hourly, weather_forecasts=forecasts, plan=plan)


HISTORY = with_every_input(synthetic_history())


def with_a_false_future(history):
    """Every table from the night on, the forecasts of later nights, and sales not yet out."""

    def spoiled(table):
        values = table.values.copy()
        values[max(0, (NIGHT - table.first_day).days) :] *= 1.5
        return DayTable(table.first_day, values)

    tables = {
        name: spoiled(table) for name, table in vars(replace(history)).items() if isinstance(table, DayTable)
    }
    forecasts = {
        night: tuple(replace(day, daily=day.daily + 9, hourly=day.hourly - 9) for day in days)
        if night > NIGHT
        else days
        for night, days in history.weather_forecasts.items()
    }
    sales = history.sales.where(history.sales.index < "2023-06-01", 1.0)
    return replace(history, **tables, weather_forecasts=forecasts, sales=sales)


@pytest.fixture(scope="module")
def fresh():
    return Models()


@pytest.fixture(scope="module")
def used():
    return Models()


@pytest.mark.parametrize(("product", "name"), EVERY_MODEL)
def test_a_forecast_is_whole_and_depends_on_neither_the_future_nor_earlier_calls(product, name, fresh, used):
    forecast = fresh.get(product, name).forecast(HISTORY.known_on(NIGHT))
    assert forecast.times.dtype == "datetime64[m]"
    assert pd.Index(forecast.times).is_monotonic_increasing
    expected = {"peak": 2, "minimum": 2, "hourly": 48, "fine": 96, "year": 8760 * 2 + 8784}
    assert len(forecast.values) == len(forecast.times) == expected.get(product, 31)
    assert (forecast.values > 0).all()
    if forecast.quantiles is not None:
        assert (np.diff(forecast.quantiles, axis=1) >= 0).all()

    false_future = with_a_false_future(HISTORY)
    if product in (Product.PEAK, Product.HOURLY, Product.MINIMUM, Product.FINE):
        used.get(product, name).forecast(false_future.known_on(NIGHT + 3 * DAY))
    again = used.get(product, name).forecast(false_future.known_on(NIGHT))
    np.testing.assert_allclose(again.values, forecast.values, rtol=1e-8)
    if forecast.quantiles is not None:
        np.testing.assert_allclose(again.quantiles, forecast.quantiles, rtol=1e-8)


@pytest.mark.parametrize(("product", "name"), EVERY_MODEL)
def test_without_history_a_model_says_so(product, name):
    known = replace(HISTORY, plan=Plan()).known_on(date(2018, 6, 1))
    with pytest.raises(ModelError, match=r"\w+ \w+"):
        Models().get(product, name).forecast(known)


def test_every_fallback_is_registered():
    assert all(set(names) <= set(FACTORIES[product]) for product, names in PUBLISHING_ORDER.items())
