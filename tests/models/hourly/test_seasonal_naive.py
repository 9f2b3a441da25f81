from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.day_table import DAY, DayTable
from models.errors import NotEnoughHistory
from models.evaluation.backtest import Backtest, run_backtest
from models.evaluation.metrics import score
from models.forecast import Product
from models.hourly.seasonal_naive import HourlySeasonalNaive
from models.registry import Models
from tests.support.synthetic import synthetic_history

HISTORY = synthetic_history(date(2021, 1, 1), date(2022, 12, 31))
NIGHT = date(2022, 6, 15)


def forecast_from(hourly):
    return (
        Models()
        .get(Product.HOURLY, "seasonal-naive")
        .forecast(replace(HISTORY, hourly=hourly).known_on(NIGHT))
    )


def test_repeats_last_week():
    expected = HISTORY.hourly.window(NIGHT - 7 * DAY, NIGHT - 5 * DAY).ravel()
    assert np.array_equal(forecast_from(HISTORY.hourly).values, expected)


def test_a_gap_is_filled_from_the_week_before():
    values = HISTORY.hourly.values.copy()
    values[(NIGHT - 7 * DAY - HISTORY.hourly.first_day).days, 5] = np.nan
    forecast = forecast_from(DayTable(HISTORY.hourly.first_day, values))
    assert forecast.values[5] == HISTORY.hourly.on(NIGHT - 14 * DAY)[5]


def test_stale_history_keeps_the_weekday_widens_the_band_and_says_so():
    stale, fresh = forecast_from(HISTORY.hourly.known_on(NIGHT - 30 * DAY)), forecast_from(HISTORY.hourly)
    assert np.array_equal(stale.values[:24], HISTORY.hourly.on(NIGHT - 35 * DAY))
    assert np.ptp(stale.quantiles[0]) > np.ptp(fresh.quantiles[0])
    assert "2022-05-15" in stale.notes[0]


def test_part_of_one_day_is_enough():
    forecast = forecast_from(DayTable(NIGHT - DAY, np.where(np.arange(24) < 6, 10.0, np.nan)[None]))
    assert np.array_equal(forecast.values, np.full(48, 10.0))
    assert (np.diff(forecast.quantiles) > 0).all()


def test_no_hours_are_refused():
    with pytest.raises(NotEnoughHistory, match="No hourly load"):
        forecast_from(DayTable.empty(24))


def test_the_interval_covers_about_four_fifths():
    backtest = Backtest(Product.HOURLY, date(2022, 1, 1), date(2022, 12, 31))
    assert 75 < score(run_backtest(HISTORY, HourlySeasonalNaive(), backtest).rows)["coverage_pct"] < 85
