from dataclasses import replace
from datetime import time

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY, DayTable
from models.data.weather import HUMIDITY, MAX_LEAD, SOLAR, TEMP_MAX, TEMP_MEAN, TEMP_MIN, WeatherOrigin
from models.weather.correction import samples_by_lead
from models.weather.defaults import DEFAULT_COEFFICIENTS
from models.weather.summaries import DAYS_SHAPE
from tests.models.weather.common import (
    DAYS,
    FIRST,
    LAST,
    MEAN_C,
    OBSERVED,
    errors,
    half_days,
    hourly,
    nights,
)

UNOBSERVED = DayTable.empty(2, 6)
EARLY, NIGHT = slice(0, 10), FIRST + 200 * DAY


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_defaults_line_up_with_the_predictors():
    samples = next(samples_by_lead(np.ones((3, 1, 1, DAYS_SHAPE[1])), FIRST, DayTable.empty(1)))
    assert samples.names[: samples.names.index("season_sine")] == list(DEFAULT_COEFFICIENTS)


@pytest.mark.parametrize("step_h", [1, 3, 6])
def test_without_a_record_readings_at_any_step_give_their_own_mean(step_h):
    assert abs(errors(nights(hourly(step_h=step_h), observed=UNOBSERVED), TEMP_MEAN)).max() < 1e-4


def test_a_row_for_a_whole_day_is_taken_at_its_word():
    rows = hourly(step_h=24).drop(columns="temp_c")
    rows = rows.assign(
        temp_mean_c=20.0, temp_min_c=15.0, temp_max_c=26.0, humidity_pct=70.0, solar_mj_m2=12.0
    )
    daily = nights(rows, observed=UNOBSERVED, latitudes={})[NIGHT][0].daily
    assert daily[0] == pytest.approx([20, 15, 26, 70, np.nan, 12], nan_ok=True)


def test_half_days_give_every_field_from_the_first_night_and_improve_with_a_record():
    learnt, default = nights(half_days()), nights(half_days(), observed=UNOBSERVED)
    assert rms(errors(learnt, TEMP_MEAN, EARLY)) < 0.8
    assert rms(errors(learnt, SOLAR, EARLY)) < 3
    for field in (TEMP_MEAN, TEMP_MIN, TEMP_MAX, HUMIDITY, SOLAR):
        assert rms(errors(learnt, field)) < 0.5 * rms(errors(default, field))


def test_each_stations_bias_is_learnt_despite_gaps():
    rows = hourly(error_c=np.array([2.0, -1.0])).sample(frac=0.95, random_state=0)
    by_night = nights(rows)
    assert errors(by_night, TEMP_MEAN, EARLY).mean(axis=0) == pytest.approx([2, -1], abs=0.1)
    assert abs(np.nanmean(errors(by_night, TEMP_MEAN), axis=0)).max() < 0.4


def test_radiation_needs_no_coordinates_where_it_has_been_observed():
    assert rms(errors(nights(hourly(), latitudes={}), SOLAR)) < 2
    assert np.isnan(errors(nights(hourly(), observed=UNOBSERVED, latitudes={}), SOLAR)).all()


def test_two_sources_beat_either_and_a_poor_one_is_all_but_ignored():
    first, second = np.random.default_rng(0).normal(0, 1, (2, DAYS, 2))
    kma = hourly("kma-forecast", error_c=first)
    both = nights(kma, hourly("other", error_c=second))
    assert rms(errors(both, TEMP_MEAN)) < 0.8
    assert both[NIGHT][0].origin is WeatherOrigin.KMA_FORECAST
    assert rms(errors(nights(kma, hourly("other", error_c=4 * second)), TEMP_MEAN)) < 1.1


def test_each_lead_has_its_own_correction_and_origin():
    by_lead = nights(hourly("kma-forecast"), hourly("other", error_c=3.0, lead=MAX_LEAD))[LAST - 9 * DAY]
    assert (by_lead[0].origin, by_lead[-1].origin) == (
        WeatherOrigin.KMA_FORECAST,
        WeatherOrigin.OTHER_FORECAST,
    )
    assert by_lead[4] is None
    assert by_lead[0].daily[:, TEMP_MEAN] == pytest.approx(MEAN_C[-10], abs=0.01)
    assert by_lead[-1].daily[:, TEMP_MEAN] == pytest.approx(MEAN_C[-1], abs=0.7)


@pytest.mark.parametrize("night", [NIGHT + days * DAY for days in (0, 9, 18, 27)])
def test_a_night_equals_its_backtest_and_rests_on_nothing_later_or_unsettled(night):
    rows = pd.concat([hourly(error_c=1.0), half_days("b")])
    revised = OBSERVED.values.copy()
    revised[(night - FIRST).days - 13 :] += 5
    then = rows[rows["issued_at"] < pd.Timestamp(night)]
    alone = nights(then, observed=replace(OBSERVED, values=revised), first=night, last=night, latitudes={})
    backtest = nights(rows, latitudes={})
    for day, by_lead in alone.items():
        np.testing.assert_allclose(by_lead[0].daily, backtest[day][0].daily, rtol=1e-12)


def test_a_morning_issue_replaces_the_afternoon_for_an_update_alone():
    rows = hourly()
    later = hourly(error_c=2.0).assign(issued_at=pd.Timestamp(NIGHT) + pd.Timedelta(hours=11))
    later = later[(later["time"].dt.date == NIGHT) & (later["time"].dt.hour >= 12)]
    for at, warmer_c, age_h in ((time(0), 0, 1), (time(10, 59), 0, 1), (time(11), 1, -11)):
        weather = nights(rows, later, observed=UNOBSERVED, first=NIGHT, last=NIGHT, at=at)[NIGHT][0]
        assert weather.daily[:, TEMP_MEAN] == pytest.approx(MEAN_C[200] + warmer_c, abs=1e-4)
        assert weather.hourly[15, :, 0] == pytest.approx(MEAN_C[200] + 4 + 2 * warmer_c, abs=1e-4)
        assert weather.age_h == age_h
