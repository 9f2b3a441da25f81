"""Winters' multiplicative seasonal smoothing, with the constants of least squared one-step error."""

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from models.errors import ModelError
from models.findings import Code
from models.sales.sample import MonthlyForecast, Sample

_LEAST_MONTHS = 24
# Left free, the damped fit can freeze the season and take the last month's change for a trend.
_STEADY_BOUNDS = {"smoothing_level": (0.0, 0.7), "smoothing_trend": (0.0, 0.1), "damping_trend": (0.9, 0.995)}


def winters(sample: Sample) -> MonthlyForecast:
    return smooth(np.exp(sample.log_energy(_LEAST_MONTHS)), sample.horizon, damped=False)


def smooth(energy: np.ndarray, horizon: int, damped: bool) -> MonthlyForecast:
    # The optimiser's tolerances are absolute, so it gets percentages of the mean, whatever the unit.
    one_percent = energy.mean() / 100
    result = ExponentialSmoothing(
        energy / one_percent,
        trend="add",
        damped_trend=damped,
        seasonal="mul",
        seasonal_periods=12,
        initialization_method="heuristic",
        bounds=_STEADY_BOUNDS if damped else None,
    ).fit(use_brute=False)
    if not result.mle_retvals.success:
        raise ModelError(Code.NOT_CONVERGED.of())
    values = result.forecast(horizon) * one_percent
    if (values <= 0).any():
        raise ModelError(Code.FALLS_BELOW_ZERO.of())
    constants = {name: float(result.params[f"smoothing_{name}"]) for name in ("level", "trend", "seasonal")}
    constants["damping"] = float(result.params["damping_trend"]) if damped else 1.0
    residuals = np.log(energy / one_percent / result.fittedvalues)
    log_sd = np.sqrt(np.mean(residuals**2)) * _error_growth(horizon, **constants)
    return MonthlyForecast(values, log_sd, residuals, {"parameters": constants})


def _error_growth(horizon: int, level: float, trend: float, seasonal: float, damping: float) -> np.ndarray:
    """Each month's standard error over the first month's.

    >>> _error_growth(4, level=1.0, trend=0.0, seasonal=0.0, damping=1.0) ** 2  # a random walk
    array([1., 2., 3., 4.])
    """
    lags = np.arange(1, horizon)
    carried = level * (1 + trend * np.cumsum(damping**lags)) + seasonal * (lags % 12 == 0)
    return np.sqrt(np.cumsum(np.r_[1.0, carried**2]))
