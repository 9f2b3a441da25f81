"""Sites that export, never vary or are metered only while open, in the year, the sales and fine steps."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.day_table import DayTable
from models.data.series import Plan, monthly_energy
from models.errors import NotEnoughHistory
from models.findings import Code
from models.fine.ensemble import FineEnsemble
from models.fine.split import average, split_by_spline
from models.forecast import Product
from models.hourly.seasonal_naive import HourlySeasonalNaive
from models.registry import Models
from tests.models.year.test_models import hours

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WEDNESDAY, SUNDAY = date(2022, 3, 16), date(2022, 3, 20)
HOURLY = HourlySeasonalNaive()
FINE = FineEnsemble(lambda product, name: HOURLY)


def meter(history, load):
    first = history.hourly.first_day
    return replace(
        history,
        hourly=DayTable(first, load),
        peak=DayTable(first, np.fmax.reduce(load, axis=1)),
        fine=DayTable.empty(288),
        sales=history.sales.iloc[:0],
    )


@pytest.mark.slow
@pytest.mark.parametrize("roof", [300, 680, 1500], ids=["imports", "breaks even", "exports"])
def test_net_load_goes_below_zero_at_noon(history, roof):
    sun = np.sin(np.pi * (np.arange(24) - 6) / 12).clip(0) * history.daily_weather.values[:, 0, 5:] / 14
    history = meter(history, history.hourly.values / 300 - roof * sun)
    actual, models = history.hourly.to_series()["2023"], Models()
    known = history.known_on(WEDNESDAY)
    for name in ("modulation", "ensemble"):
        year = models.get(Product.YEAR, name).forecast(known)
        typical_day, real_day = (
            load.groupby(load.index.hour).mean() for load in (hours(year)["2023"], actual)
        )
        assert typical_day[12] < 0
        np.testing.assert_allclose(typical_day, real_day, atol=0.1 * np.ptp(real_day))
        json.dumps(year.details, allow_nan=False)
    low, high = year.quantiles[8760:17520, [1, 3]].T
    assert 0.7 < np.mean((low <= actual) & (actual <= high)) < 0.97
    summer = next(season for season in year.details["seasons"] if season["season"] == "summer")
    assert summer["q05"] < history.hourly.to_series()["2022-06":"2022-09"].max() < summer["q95"]

    sales, energy = models.get(Product.SALES, "ensemble").forecast(known), monthly_energy(history.hourly)
    energy = energy["2022-03":].to_numpy()
    assert np.mean((sales.quantiles[:22, 0] < energy) & (energy < sales.quantiles[:22, -1])) > 0.7
    planned = models.get(Product.YEAR, "modulation").forecast(replace(known, plan=Plan({2023: -100.0})))
    assert hours(planned)["2023"].sum() == pytest.approx(-100_000)


def test_fine_steps_pass_smoothly_through_zero():
    load = 0.01 * (np.arange(288) - 150) ** 2 - 30
    np.testing.assert_allclose(split_by_spline(average(load, 12), 12), load, atol=1e-9)


@pytest.mark.parametrize("level", [120.0, -5.0])
def test_a_constant_load_stays_constant(history, level):
    history = meter(history, np.full_like(history.hourly.values, level))
    known, models = history.known_on(WEDNESDAY), Models()
    year, sales = (
        models.get(product, "ensemble").forecast(known) for product in (Product.YEAR, Product.SALES)
    )
    np.testing.assert_allclose(year.quantiles, level, rtol=1e-6)
    np.testing.assert_allclose(sales.quantiles[0], level * 31 * 24 / 1000)
    np.testing.assert_allclose(FINE.forecast(known).values, level)
    assert [finding.code for finding in (*year.findings, *sales.findings)] == [Code.METER_FLAT] * 2


def test_a_site_metered_in_opening_hours_has_steps_for_those_and_no_energy(history):
    load = history.hourly.values.copy()
    load[:, :8] = load[:, 18:] = load[5::7] = np.nan  # The history starts on a Tuesday.
    history = meter(history, load)
    for product, name in (
        (Product.YEAR, "ensemble"),
        (Product.YEAR, "modulation"),
        (Product.SALES, "winters"),
    ):
        with pytest.raises(NotEnoughHistory, match="only 60 of the week's 168 hours"):
            Models().get(product, name).forecast(history.known_on(WEDNESDAY))
    known = history.known_on(WEDNESDAY, leads=10)
    steps, hourly = hours(FINE.forecast(known)), hours(HOURLY.forecast(known))
    assert (steps.index[0].hour, len(steps)) == (8, 120)
    np.testing.assert_allclose(steps.resample("h").mean(), hourly[str(WEDNESDAY)])
    for model in (FINE, Models().get(Product.FINE, "ann")):
        with pytest.raises(NotEnoughHistory, match=r"none of the hours .* 2022-03-20"):
            model.forecast(history.known_on(SUNDAY, leads=10))


def test_fine_steps_cover_today_alone_when_ten_days_are_forecast(history):
    assert len(FINE.forecast(history.known_on(WEDNESDAY, leads=10)).times) == 288


@pytest.mark.parametrize("product", [Product.SALES, Product.YEAR])
def test_load_before_a_change_of_unit_is_converted(history, product):
    load, day = history.hourly.values.copy(), date(2020, 9, 1)
    load[: (date(2020, 7, 15) - history.hourly.first_day).days] /= 1000
    changed, plain = (
        Models().get(product, "ensemble").forecast(meter(history, values).known_on(day))
        for values in (load, history.hourly.values)
    )
    np.testing.assert_allclose(changed.values, plain.values, rtol=1e-6)
    assert "On 2020-07-15 the load rose to about 1,000 times" in changed.notes[0]
