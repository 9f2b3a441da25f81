import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DayTable
from models.data.series import Plan, monthly_energy
from models.errors import ModelError, NotEnoughHistory
from models.forecast import Product
from models.registry import Models
from models.sales import MODELS, arima
from models.sales.basis import choose_basis, fit_sales_to_load
from models.sales.ensemble import Member, ensemble
from models.sales.last_year import last_year
from models.sales.sample import Sample
from models.sales.transfer import log_degree_days

DAY = date(2023, 6, 15)


def forecast(name, known):
    return Models().get(Product.SALES, name).forecast(known)


def sample_of(known):
    return Sample.of(known, choose_basis(known))


def with_hours_from(known, first):
    return replace(known, hourly=DayTable(first, known.hourly.window(first, known.day)))


@pytest.fixture(scope="module")
def known(history):
    return history.known_on(DAY)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_covers_the_months_with_quantiles_and_diagnostics(name, known, history):
    result = forecast(name, known)
    assert list(pd.DatetimeIndex(result.times)) == list(pd.date_range("2023-04", "2025-12", freq="MS"))
    assert result.values[:9] == pytest.approx(history.sales["2023-04":].to_numpy(), rel=0.03)
    assert (np.diff(result.quantiles) > 0).all()
    width = result.quantiles[:, -1] / result.values
    assert width[24] >= width[0]
    details = json.loads(json.dumps(result.details, allow_nan=False))
    assert details["basis"] == "sales"
    assert set(details["dickey_fuller_p"]) == {"level", "differenced"}
    assert 0 <= details["ljung_box_p"]["12"] <= 1
    assert result.notes == ()


@pytest.mark.parametrize("name", ["winters", "ar-error", "sarima", "transfer"])
def test_the_unit_does_not_matter(name, known):
    tiny = forecast(name, replace(known, sales=known.sales * 1e-7))
    assert tiny.values * 1e7 == pytest.approx(forecast(name, known).values, rel=2e-3)


def test_an_earlier_question_does_not_change_the_answer(known, history):
    model = Models().get(Product.SALES, "transfer")
    warmer = DayTable(known.daily_weather.first_day, known.daily_weather.values + 3)
    others = [
        history.known_on(date(2022, 6, 15)),
        replace(known, sales=known.sales * 2),
        replace(known, daily_weather=warmer),
        replace(known, plan=Plan(sales_pulses=(date(2022, 3, 1),))),
    ]
    fresh = forecast("transfer", known).values
    for other in others:
        assert not np.array_equal(model.forecast(other).values, fresh)
        assert np.array_equal(model.forecast(known).values, fresh)


def test_missing_and_zero_months_are_filled_by_their_season(known):
    sales = known.sales.drop(known.sales.index[[14, 15, 30]])
    sales.iloc[20] = 0
    logs = sample_of(replace(known, sales=sales)).log_energy(24)
    assert np.exp(logs) == pytest.approx(known.sales.to_numpy(), rel=0.04)


def test_stale_sales_give_way_to_the_load_in_terms_of_sales(known, history):
    result = forecast("sarima", replace(known, sales=known.sales[:"2020"]))
    assert result.details["basis"] == "load"
    assert result.times[0] == np.datetime64("2023-06-01")
    assert result.values[:7].sum() == pytest.approx(history.sales["2023-06":].sum(), rel=0.015)
    assert "Sales end in 2020-12" in result.notes[0]


def test_stale_sales_that_never_met_the_load_are_not_converted(known):
    basis = choose_basis(replace(with_hours_from(known, date(2021, 1, 1)), sales=known.sales[:"2020"]))
    assert basis.sales_to_load is None
    assert basis.energy.equals(monthly_energy(known.hourly)["2021":])
    assert "too few months" in str(basis.findings[-1])


def test_the_ratio_keeps_its_monthly_pattern_and_takes_the_latest_level():
    load = pd.Series(100.0, pd.date_range("2020-01", periods=36, freq="MS"))
    pattern = np.linspace(0.9, 1.0, 12)
    sales = load * np.outer([0.96, 0.98, 1.0], pattern).ravel()
    assert fit_sales_to_load(sales, load) == pytest.approx(pattern)


def test_one_year_of_load_is_enough_for_the_ensemble_alone(history):
    known = history.known_on(date(2020, 1, 1))
    known = replace(known, sales=known.sales.iloc[:0])
    result = forecast("ensemble", known)
    assert result.details["weights"] == {"last-year": 1.0}
    assert result.values[12:24] == pytest.approx(monthly_energy(known.hourly).to_numpy())
    assert result.notes == ()
    with pytest.raises(NotEnoughHistory, match="needs 24 months of energy and has 12"):
        forecast("winters", known)


def test_no_data_is_an_error(known):
    with pytest.raises(NotEnoughHistory, match="no monthly sales"):
        forecast("ensemble", replace(known, sales=known.sales.iloc[:0], hourly=DayTable.empty(24)))


def test_without_weather_only_the_transfer_function_drops_out(known):
    result = forecast("ensemble", replace(known, daily_weather=DayTable.empty(2, 6)))
    assert list(result.details["left_out"]) == ["transfer"]
    assert "temperatures" in result.details["left_out"]["transfer"]
    assert sum(result.details["weights"].values()) == pytest.approx(1)


def test_a_fit_that_does_not_converge_is_refused_and_reported(known, monkeypatch):
    monkeypatch.setattr(arima, "_MOST_ITERATIONS", 1)
    with pytest.raises(ModelError, match="did not converge"):
        forecast("sarima", known)
    result = forecast("ensemble", known)
    assert "sarima" not in result.details["weights"]
    assert "sarima" in result.notes[0]
    assert "did not converge" in result.notes[0]


def test_a_wild_member_is_left_out_and_a_biased_one_loses_weight(known):
    def times(factor):
        return Member(
            lambda sample: replace(last_year(sample), values=last_year(sample).values * factor), 1.0
        )

    fit = ensemble(sample_of(known), {"wild": times(3.0), "biased": times(1.1)})
    assert list(fit.details["left_out"]) == ["wild"]
    assert "leaves out wild" in str(fit.findings[0])
    assert 0 < fit.details["weights"]["biased"] < 0.1


@pytest.mark.filterwarnings("ignore:Non-invertible starting")
def test_degree_days_are_observed_up_to_last_month_and_forecast_after(known):
    sample = sample_of(known)
    degree_days = pd.Series(np.exp(log_degree_days(sample)), sample.months)
    may = known.daily_weather.window(date(2023, 5, 1), date(2023, 6, 1))[:, 0, 0]
    assert degree_days["2023-05-01"] == pytest.approx(np.abs(may - 18).sum())
    assert degree_days["2025-01-01"] == pytest.approx(degree_days["2024-01-01"])


def test_a_shock_is_found_as_a_pulse_unless_the_operator_says_otherwise(known):
    sales = known.sales.copy()
    sales["2022-10-01"] *= 0.75
    shocked = replace(known, sales=sales)
    assert "2022-10" in forecast("transfer", shocked).details["pulses"]
    given = Plan(sales_pulses=(date(1990, 1, 1), date(2021, 5, 1)))
    assert forecast("transfer", replace(shocked, plan=given)).details["pulses"] == ["2021-05"]
