"""The seasonal ARIMA and the regression with autoregressive errors, and what they share with the rest."""

from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter, lfiltic
from statsmodels.regression.linear_model import GLS
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.statespace.sarimax import SARIMAX, SARIMAXResults

from models.errors import ModelError
from models.findings import Code
from models.sales.sample import MonthlyForecast, Sample

# (1 - B)(1 - B^12), which costs a series its first 13 months.
DIFFERENCE = np.convolve([1, -1], [1, *[0] * 11, -1])
LOST_MONTHS = len(DIFFERENCE) - 1
LEAST_MONTHS = 30
# Logs are fitted in percent, as the optimiser's steps and tolerances suit numbers near one.
PERCENT = 100.0
_MOST_ITERATIONS = 200
_ALTERNATIONS = 3


def estimate(values: np.ndarray, inputs: np.ndarray | None = None, **orders: Any) -> SARIMAXResults:
    """Maximum likelihood for a stationary series."""
    if values.std() < 1e-6:
        raise ModelError(Code.TOO_REGULAR.of())
    model = SARIMAX(values, inputs, concentrate_scale=True, **orders)
    result = model.fit(disp=False, maxiter=_MOST_ITERATIONS, cov_type="none")
    if not result.mle_retvals["converged"]:
        raise ModelError(Code.NOT_CONVERGED.of())
    return result


def difference(logs: np.ndarray) -> np.ndarray:
    return np.convolve(logs, DIFFERENCE, mode="valid")


def estimate_airline(logs: np.ndarray, inputs: np.ndarray | None = None) -> SARIMAXResults:
    """(1 - B)(1 - B^12) logs = inputs + MA(1)(1)12. The inputs are taken as they are, undifferenced."""
    return estimate(PERCENT * difference(logs), inputs, order=(0, 0, 1), seasonal_order=(0, 0, 1, 12))


def forecast_airline(
    result: SARIMAXResults, logs: np.ndarray, horizon: int, inputs: np.ndarray | None = None
) -> MonthlyForecast:
    changes = result.forecast(horizon, exog=inputs) / PERCENT
    future, _ = lfilter([1], DIFFERENCE, changes, zi=lfiltic([1], DIFFERENCE, logs[::-1]))
    response = lfilter(result.polynomial_reduced_ma, DIFFERENCE, np.eye(1, horizon)[0])
    return MonthlyForecast(
        values=np.exp(future),
        log_sd=np.sqrt(result.scale * np.cumsum(response**2)) / PERCENT,
        residuals=result.resid / PERCENT,
        details={"parameters": {"ma_1": float(result.params[-2]), "ma_12": float(result.params[-1])}},
    )


def sarima(sample: Sample) -> MonthlyForecast:
    """ARIMA(0,1,1)(0,1,1)12."""
    logs = sample.log_energy(LEAST_MONTHS)
    return forecast_airline(estimate_airline(logs), logs, sample.horizon)


def ar_error(sample: Sample) -> MonthlyForecast:
    """A straight trend and a level for each calendar month, with AR errors at lags 1 and 11."""
    logs = sample.log_energy(LEAST_MONTHS)
    count, steps = len(logs), np.arange(len(sample.months))
    design = np.column_stack([steps, np.eye(12)[steps % 12]])
    # Fitting the line and its errors in turn leaves the numerical search two parameters, not fifteen.
    correlation = np.eye(count)
    for _ in range(_ALTERNATIONS):
        coefficients = GLS(logs, design[:count], sigma=correlation).fit().params
        line = design @ coefficients
        result = estimate(PERCENT * (logs - line[:count]), order=([1, 11], 0, 0), enforce_stationarity=False)
        process = ArmaProcess(result.polynomial_ar)
        if not process.isstationary:
            raise ModelError(Code.ERRORS_WANDER.of())
        correlation = toeplitz(process.acf(count))
    errors = result.get_forecast(sample.horizon)
    parameters = {"trend_per_month": coefficients[0], "ar_1": result.params[0], "ar_11": result.params[1]}
    return MonthlyForecast(
        values=np.exp(line[count:] + errors.predicted_mean / PERCENT),
        log_sd=errors.se_mean / PERCENT,
        residuals=result.resid / PERCENT,
        details={"parameters": {name: float(value) for name, value in parameters.items()}},
    )
