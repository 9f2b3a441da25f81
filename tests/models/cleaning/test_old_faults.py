"""An old fault never changes today's forecast by more than noise. The load is simulated, with 1% of noise."""

from datetime import date
from functools import cache

import numpy as np
import pytest

from models.forecast import Product
from models.registry import Models
from tests.models.year.test_unusual_loads import meter
from tests.support.synthetic import synthetic_history

HISTORY = synthetic_history(date(2020, 1, 1), date(2023, 12, 31), level=500.0)
FOR_GOOD = 10**6


def hours_of(load, night):
    forecast = Models().get(Product.HOURLY).forecast(meter(HISTORY, load).known_on(night))
    assert not any(finding.severity for finding in forecast.findings)
    return np.column_stack([forecast.values, forecast.quantiles[:, [1, 3]]])


@cache
def without_a_fault(night):
    return hours_of(HISTORY.hourly.values, night)


def assert_unchanged(night, start, hours, factor, is_stuck=False):
    load = HISTORY.hourly.values.flatten()
    span = slice(start, start + hours)
    load[span] = load[start] if is_stuck else load[span] * factor
    level = factor if hours == FOR_GOOD else 1
    # A level that is no power of ten is measured from the load, and so a little off.
    np.testing.assert_allclose(
        hours_of(load.reshape(-1, 24), night), level * without_a_fault(night), rtol=0.015
    )


@pytest.mark.parametrize("night", [date(2022, 12, 28), date(2023, 1, 4)])
def test_a_change_of_unit_is_not_forgotten_at_new_year(night):
    assert_unchanged(night, 24 * (date(2021, 12, 6) - HISTORY.hourly.first_day).days, FOR_GOOD, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_any_fault_of_three_months_ago_or_more(seed):
    rng, night = np.random.default_rng(seed), (date(2023, 1, 4), date(2023, 7, 12))[seed % 2]
    hours = int(rng.choice([1, 4, 10, 40, 24 * 5, 24 * 20, 24 * 60, FOR_GOOD]))
    latest = 24 * ((night - HISTORY.hourly.first_day).days - 90) - (hours != FOR_GOOD) * hours
    factor = float(rng.choice([0.001, 0.3, 3, 10, 1000, *([] if hours == FOR_GOOD else [0, 1])]))
    assert_unchanged(night, int(rng.integers(24 * 30, latest)), hours, factor, is_stuck=factor == 1)
