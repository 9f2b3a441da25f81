"""Meters as they come, through the ensembles (40 days of history) and the fallbacks (17)."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pytest

from models.cleaning.diagnosis import diagnose
from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable
from models.data.history import History
from models.data.series import Series
from models.errors import NotEnoughHistory
from models.evaluation.backtest import Backtest, run_backtest
from models.findings import Code
from models.forecast import PUBLISHED, Product
from models.registry import Models

NIGHT = date(2023, 7, 19)  # a Wednesday
HOURS = np.arange(24)
PRODUCTS = (Product.PEAK, Product.HOURLY, Product.MINIMUM)
BOTH = pytest.mark.parametrize(("model", "days"), [("ensemble", 40), ("seasonal-naive", 17)])


def office(days, closed=(5, 6)):
    """200 kW at night and 500 at 13:00 on working days, up to the night."""
    weekdays = (NIGHT.weekday() + np.arange(-days, 0)) % 7
    bump = np.where(np.isin(weekdays, closed), 100, 300)[:, None] * np.exp(-(((HOURS - 13) / 4) ** 2))
    return (200 + bump) * np.random.default_rng(0).normal(1, 0.015, (days, 24))


def meter(hours, end=NIGHT):
    first = end - len(hours) * DAY
    tables = DayTable(first, hours.max(axis=1)), DayTable(first, hours)
    return History(Series("meter", "kW", ()), *tables, DayTable.empty(0, 6), DayTable.empty(24, 0, 4))


def forecasts(history, model, products=PRODUCTS):
    known, models = history.known_on(NIGHT, leads=8), Models()
    made = [models.get(product, model).forecast(known) for product in products]
    assert all((np.diff(each.quantiles) >= 0).all() for each in made)
    return made


@BOTH
def test_a_roof_with_solar_panels_exports_at_noon(model, days):
    peak, hours, minimum = forecasts(meter(office(days) - 650 * np.exp(-(((HOURS - 12) / 2) ** 2))), model)
    assert hours.values[12] == pytest.approx(-168, abs=25) and hours.quantiles[12, 3] < 0
    assert minimum.values[0] == pytest.approx(-168, abs=25)
    assert minimum.details["days"][str(NIGHT)]["likely_hour"] == 12
    assert peak.values[0] == pytest.approx(359, rel=0.06)


@BOTH
def test_hours_that_are_never_metered_are_not_forecast(model, days):
    loads = office(days)
    loads[:, (HOURS < 8) | (HOURS > 17)] = np.nan
    history = meter(loads)
    (hours,) = forecasts(history, model, [Product.HOURLY])
    assert [start.hour for start in hours.times.tolist()] == [*range(8, 18)] * 8
    assert hours.values[5] == pytest.approx(500, rel=0.05)
    with pytest.raises(NotEnoughHistory, match="enough hours for a minimum"):
        forecasts(history, model, [Product.MINIMUM])
    with pytest.raises(NotEnoughHistory, match=r"enough hours for a peak|needs peaks"):
        forecasts(history, model, [Product.PEAK])


def test_a_site_that_is_read_on_working_days_only_has_peaks_and_a_backtest():
    loads = office(50)
    loads[:, (HOURS < 8) | (HOURS > 17)] = np.nan
    loads[loads[:, 13] < 400] = np.nan
    history = meter(loads)
    history = replace(history, peak=replace(history.peak, values=np.fmax.reduce(loads, axis=1)))
    assert forecasts(history, "ensemble", [Product.PEAK])[0].values[0] == pytest.approx(500, rel=0.05)
    week = Backtest(Product.HOURLY, NIGHT - 7 * DAY, NIGHT - DAY)
    rows = run_backtest(replace(history, issue_time=time(12)), Models().get("hourly", "ensemble"), week).rows
    assert len(rows) == 5 * 6
    np.testing.assert_allclose(rows["forecast"], rows["actual"], rtol=0.06)


@pytest.mark.parametrize(("model", "days"), [("ensemble", 40), ("seasonal-naive", 17), ("seasonal-naive", 4)])
def test_a_constant_load_gets_that_value_and_a_narrow_range(model, days):
    for forecast in forecasts(meter(np.full((days, 24), 120.0)), model):
        np.testing.assert_allclose(forecast.values, 120, rtol=1e-6)
        np.testing.assert_allclose(forecast.quantiles, 120, rtol=0.002)


@BOTH
@pytest.mark.parametrize(("hour", "factor"), [(14, 60), (13, 2), (23, 0)])
def test_a_spike_yesterday_does_not_carry_the_forecast_away(model, days, hour, factor):
    loads = office(days)
    usual = forecasts(meter(loads.copy()), model)
    loads[-1, hour] *= factor
    for forecast, without in zip(forecasts(meter(loads), model), usual, strict=True):
        np.testing.assert_allclose(forecast.quantiles, without.quantiles, rtol=0.05)
        assert f"freak value on {NIGHT - DAY}" in " ".join(forecast.notes)


@BOTH
@pytest.mark.parametrize(("hours", "factor"), [(slice(11, 15), 2.2), (slice(9, 17), 60), (slice(14, 24), 0)])
def test_hours_of_a_spike_or_of_zeros_are_left_out_whole(model, days, hours, factor):
    loads = office(days)
    usual = forecasts(meter(loads.copy()), model)
    loads[-1, hours] *= factor
    for forecast, without in zip(forecasts(meter(loads), model), usual, strict=True):
        np.testing.assert_allclose(forecast.values, without.values, rtol=0.05)
        assert (Code.METER_DEAD in {finding.code for finding in forecast.findings}) == (factor == 0)


@pytest.mark.parametrize("dead_days", [1, 2, 6, 9, 30])
def test_a_dead_meters_range_runs_from_nothing_to_its_usual_load(dead_days):
    loads = office(70)
    loads[-dead_days:] = 0
    peak, hours, _ = forecasts(meter(loads), PUBLISHED)
    assert Code.METER_DEAD in {finding.code for finding in peak.findings}
    assert peak.values[0] == pytest.approx(500 * (dead_days < 7), rel=0.06)
    for forecast in (peak, hours):
        assert forecast.quantiles[:, 1].max() == 0 and 480 < forecast.quantiles[:, 3].max() < 600


def test_a_high_hour_that_comes_every_day_is_no_spike():
    loads = office(400)
    loads[-8:, 20] = 1500
    assert forecasts(meter(loads), "seasonal-naive", [Product.HOURLY])[0].values[20] == 1500


@BOTH
@pytest.mark.parametrize(("factor", "days_ago"), [(1.48, 1), (2, 1), (2, 4), (2, 9), (0.001, 3)])
def test_a_new_level_is_forecast_or_while_in_doubt_covered(model, days, factor, days_ago):
    loads = office(days)
    loads[-days_ago:] *= factor
    peak, hours, minimum = forecasts(meter(loads), model)
    for forecast, at, usual in ((peak, 0, 500), (hours, 13, 500), (minimum, 0, 196)):
        if factor == 1.48:
            assert forecast.quantiles[at, [1, 3]] == pytest.approx([usual, usual * factor], rel=0.2)
        else:
            assert forecast.values[at] == pytest.approx(usual * factor, rel=0.06)


@pytest.mark.parametrize("days_ago", [1, 5])
@pytest.mark.parametrize(
    ("days", "colder_c", "factor", "is_weather"),
    [(60, 9, 1.6, True), (60, 1, 1.6, False), (60, 20, 4, False), (400, np.nan, 1.6, True)],
)
def test_a_cold_snap_is_no_new_level(days, colder_c, factor, is_weather, days_ago):
    loads, weather = office(days), np.full((days, 1, 6), 10.0)
    loads[-days_ago:] *= factor
    weather[-days_ago:] -= colder_c
    known = replace(meter(loads), daily_weather=DayTable(NIGHT - days * DAY, weather)).known_on(NIGHT)
    assert (diagnose(known) == []) == is_weather


def test_a_shutdown_that_is_over_is_no_new_level():
    loads = office(40)
    loads[-13:-9] *= 0.2
    assert forecasts(meter(loads), "seasonal-naive", [Product.PEAK])[0].values[0] == loads[-7].max()


@pytest.mark.parametrize("value", [0.0, 333.3])
def test_a_spell_in_which_the_meter_stood_still_is_not_learnt(value):
    loads = office(60)
    loads[-25:-5] = value
    peak, _, minimum = forecasts(meter(loads), "ensemble")
    np.testing.assert_allclose(peak.values, [500, 500, 500, 300, 300, 500, 500, 500], rtol=0.08)
    np.testing.assert_allclose(minimum.values, 196, rtol=0.05)


def test_a_site_s_own_days_off_are_its_weekend():
    history = replace(meter(office(24, closed=(1, 2))), calendar=Calendar(closed_weekdays=(1, 2)))
    (peak,) = forecasts(history, "ensemble", [Product.PEAK])
    np.testing.assert_allclose(peak.values, [300, 500, 500, 500, 500, 500, 300, 300], rtol=0.06)
    assert peak.details["days"][str(NIGHT)]["temperature_sensitivity"] is None
