from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.data.series import Plan
from models.errors import ModelError, NotEnoughHistory
from models.fine.ensemble import FineEnsemble
from models.fine.split import average, split_by_spline
from models.fine.steps import STEPS_MINUTES
from models.forecast import Product
from models.hourly.seasonal_naive import HourlySeasonalNaive
from models.path import FirstThatWorks
from tests.models.peak.histories import DEGENERATE, FAULTS, HISTORY, assert_sound, changed, filled

TODAY = date(2023, 7, 12)
# Any hourly model will do for the split, and this one needs no fit.
HOURLY = HourlySeasonalNaive()
MODEL = FineEnsemble(lambda product, name: HOURLY)


def assert_splits_the_hours(history, step=5):
    known = replace(history, plan=Plan(fine_step_minutes=step)).known_on(TODAY)
    result, hourly = MODEL.forecast(known), HOURLY.forecast(known)
    assert_sound(result)
    assert len(result.times) == 1440 // step
    np.testing.assert_allclose(average(result.values, 60 // step), hourly.values[:24], rtol=1e-12)
    return result, hourly


@pytest.mark.parametrize("step", STEPS_MINUTES)
@pytest.mark.parametrize("fault", FAULTS)
def test_steps_average_to_the_hours_and_quantiles_follow_them(fault, step):
    result, hourly = assert_splits_the_hours(FAULTS[fault](TODAY), step)
    np.testing.assert_allclose(average(result.quantiles.T, 60 // step).T, hourly.quantiles[:24], rtol=0.02)


@pytest.mark.parametrize("kind", DEGENERATE)
def test_zero_and_constant_load(kind):
    assert_splits_the_hours(DEGENERATE[kind]())


def test_without_fine_load_the_split_is_the_spline():
    result, hourly = assert_splits_the_hours(filled(HISTORY, tables=["fine"]))
    np.testing.assert_allclose(result.values, split_by_spline(hourly.values[:24], 12))


def test_a_recurring_dip_is_learnt_and_noise_is_not():
    def dip_at_half_past_twelve(values, _):
        values[:, 150] *= 0.8

    dipped, _ = assert_splits_the_hours(changed(HISTORY, ["fine"], dip_at_half_past_twelve))
    assert dipped.values[150] / dipped.values[149] == pytest.approx(0.8, abs=0.03)
    assert assert_splits_the_hours(HISTORY)[0].details["pattern_weight"] < 0.2


def test_readings_that_scatter_about_their_hours_widen_the_interval():
    def scatter(values, _):
        values *= 1 + 0.2 * np.random.default_rng(0).standard_normal(values.shape)

    result, _ = assert_splits_the_hours(changed(HISTORY, ["fine"], scatter))
    width = (result.quantiles[:, 3] - result.quantiles[:, 1]).mean() / result.values.mean()
    assert width == pytest.approx(2 * 1.28 * 0.2, rel=0.2)


def test_a_failed_hourly_ensemble_is_replaced_and_reported():
    class Failing:
        def forecast(self, known):
            raise ModelError("Every member failed.")

    hours = FirstThatWorks(
        Product.HOURLY,
        ("ensemble", "seasonal-naive"),
        lambda product, name: Failing() if name == "ensemble" else HOURLY,
    )
    model = FineEnsemble(lambda product, name: hours)
    known = HISTORY.known_on(TODAY)
    result = model.forecast(known)
    np.testing.assert_array_equal(result.values, MODEL.forecast(known).values)
    assert result.details["hourly_model"] == "seasonal-naive"
    assert "Every member failed." in result.notes[0]


def test_no_hours_at_all():
    with pytest.raises(NotEnoughHistory):
        MODEL.forecast(filled(HISTORY).known_on(TODAY))
