from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.day_table import DayTable
from models.data.weather import DayWeather, WeatherOrigin
from models.findings import Code
from models.forecast import Forecast, Product
from models.shortfalls import input_findings
from tasks.publishing.labels import label_forecast
from tasks.store.forecasts import Mode
from tests.support.synthetic import synthetic_history

NIGHT = date(2023, 8, 7)
HISTORY = synthetic_history(date(2022, 1, 1), NIGHT)
KNOWN = HISTORY.known_on(NIGHT)
TODAY, TOMORROW = KNOWN.target_weather


def label(known, product=Product.HOURLY, *findings):
    forecast = Forecast(np.array([]), np.array([])).noting(*findings, *input_findings(known, product))
    return label_forecast(known, product, Mode.LIVE, forecast)


def lacks_fresh_inputs(label):
    return any(finding.code.mended_by_fetching for finding in label.findings)


def test_whole_inputs_are_good_and_tomorrows_poorer_weather_is_noted():
    found = label(KNOWN)
    assert (found.quality, found.notes) == (
        "good",
        ["From 2023-08-08 the weather is of another origin: climatology."],
    )


def with_two_hours_of_yesterday():
    values = KNOWN.hourly.values.copy()
    values[-1, 2:] = np.nan
    return replace(KNOWN, hourly=DayTable(KNOWN.hourly.first_day, values))


def with_one_station_of_three():
    weather = DayTable(HISTORY.daily_weather.first_day, HISTORY.daily_weather.values[:, [0, 1, 1]])
    daily = np.where([[True], [False], [False]], weather.on(NIGHT), np.nan)
    forecast = DayWeather(daily, TODAY.hourly, WeatherOrigin.KMA_FORECAST)
    return replace(HISTORY, daily_weather=weather, weather_forecasts={NIGHT: (forecast, None)}).known_on(
        NIGHT
    )


@pytest.mark.parametrize(
    ("known", "says"),
    [
        (with_two_hours_of_yesterday(), "Only 2 of yesterday's hours"),
        (with_one_station_of_three(), "missing at 67% of the stations"),
        (replace(KNOWN, daily_weather=KNOWN.daily_weather.known_on(date(2023, 8, 1))), "last days"),
        (replace(KNOWN, target_weather=(replace(TODAY, age_h=25), TOMORROW)), "25 hours old"),
        (replace(KNOWN, target_weather=(TOMORROW,)), "normal weather"),
        (replace(KNOWN, target_weather=(replace(TODAY, origin=WeatherOrigin.NONE),)), "No weather"),
    ],
)
def test_a_poor_input_degrades_the_days_products_but_not_the_year(known, says):
    (shortfall,) = label(known).shortfalls
    assert says in shortfall
    assert (label(known).quality, label(known, Product.YEAR).quality) == ("degraded", "good")
    assert lacks_fresh_inputs(label(known))


@pytest.mark.parametrize(
    "finding",
    [
        Code.FALLBACK.of(product=Product.PEAK, model="ensemble", cause="its matrix is singular"),
        Code.FILE_IGNORED.of(cause=Code.UNKNOWN_KEY.of(name="national", key="weather_year", keys=[])),
    ],
)
def test_what_no_service_can_mend_degrades_and_is_no_reason_to_fetch_again(finding):
    found = label(KNOWN, Product.PEAK, finding)
    assert (found.quality, lacks_fresh_inputs(found)) == ("degraded", False)
