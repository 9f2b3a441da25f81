from datetime import date

import numpy as np
import pytest
from statsmodels.formula.api import ols

from models.data.day_table import DAY
from models.errors import NotEnoughHistory
from models.evaluation.backtest import Backtest, run_backtest
from models.evaluation.metrics import score
from models.forecast import Product
from models.peak.diagnostics import daily_frame
from models.peak.regression import FORMS, Regression
from models.registry import Models
from tests.models.peak.histories import HISTORY, changed, filled, without_weather

TODAY = date(2023, 7, 12)
FORMULAS = {
    "regression": "lag1 + lag2 + lag7 + weekday + season * temp_mean_c",
    "regression-no-lag2": "lag1 + lag7 + weekday + season * temp_mean_c",
    "regression-no-lag7": "lag1 + lag2 + weekday + season * temp_mean_c",
    "regression-no-weekday": "lag1 + lag2 + lag7 + season * temp_mean_c",
    "regression-no-interaction": "lag1 + lag2 + lag7 + weekday + season + temp_mean_c",
    "regression-monthly": "lag1 + lag2 + lag7 + weekday + C(month) * temp_mean_c",
}


def forecast(history, day=TODAY):
    return Regression().forecast(history.known_on(day))


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("gap_days", [0, 5])
def test_each_form_matches_statsmodels(name, gap_days):
    history = filled(HISTORY, date(2023, 4, 3), date(2023, 4, 3) + gap_days * DAY)
    days = daily_frame(history.known_on(TODAY + DAY), TODAY - 365 * DAY)
    days["month"] = days.index.month
    expected = ols(f"peak ~ {FORMULAS[name]}", days[:-1]).fit().predict(days[-1:]).item()
    assert Regression(FORMS[name]).forecast(history.known_on(TODAY)).values[0] == pytest.approx(expected)


def test_a_missing_yesterday_is_forecast_first_and_widens_the_interval():
    history = filled(HISTORY, first=TODAY - DAY)
    bridged, second_day = forecast(history), forecast(history, TODAY - DAY)
    # The two fits differ by the oldest day of the window only.
    assert bridged.values[0] == pytest.approx(second_day.values[1], rel=2e-3)
    assert np.ptp(bridged.quantiles[0]) > np.ptp(forecast(HISTORY).quantiles[0])
    assert "2023-07-10" in Models().get(Product.PEAK, "regression").forecast(history.known_on(TODAY)).notes[0]


def test_temperature_comes_from_the_first_station_that_has_it():
    def scramble_second_station(values, _):
        values[:, 1] = values[::-1, 1]

    scrambled = changed(HISTORY, ["daily_weather"], scramble_second_station)
    np.testing.assert_array_equal(forecast(scrambled).values, forecast(HISTORY).values)
    # The second simulated station is the first plus two degrees, which changes no forecast.
    np.testing.assert_allclose(
        forecast(without_weather(HISTORY, stations=0)).values, forecast(HISTORY).values
    )


def test_doing_without_weather_is_reported():
    assert "temperatures" in forecast(without_weather(HISTORY)).notes[0]
    assert forecast(HISTORY).notes == ()


@pytest.mark.parametrize(
    ("span", "message"),
    [({"first": TODAY - 22 * DAY}, "at most 21 days without"), ({"end": TODAY - 20 * DAY}, "and has 13")],
)
def test_stale_or_short_history_is_refused(span, message):
    with pytest.raises(NotEnoughHistory, match=message):
        forecast(filled(HISTORY, **span))


def test_the_papers_error_is_reproduced(real_history):
    backtest = Backtest(Product.PEAK, date(2010, 1, 1), date(2016, 12, 31))
    rows = run_backtest(real_history, Regression(), backtest).rows
    assert len(rows) == 2557
    assert 2.15 <= score(rows)["mape_pct"] <= 2.27
    forecasts = rows.set_index("time")["forecast"]
    assert [round(forecasts[day]) for day in ("2012-01-01", "2016-08-12")] == [56_966, 83_022]
