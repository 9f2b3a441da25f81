"""Winters' multiplicative seasonal smoothing, with the constants of least squared one-step error."""

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from models.errors import ModelError
from models.sales.sample import Fit, Sample

_LEAST_MONTHS = 24


def winters(sample: Sample) -> Fit:
    energy = np.exp(sample.log_energy(_LEAST_MONTHS))
    # The optimiser's tolerances are absolute, so it gets percentages of the mean, whatever the unit.
    one_percent = energy.mean() / 100
    result = ExponentialSmoothing(
        energy / one_percent,
        trend="add",
        seasonal="mul",
        seasonal_periods=12,
        initialization_method="heuristic",
    ).fit(use_brute=False)
    if not result.mle_retvals.success:
        raise ModelError("The search for Winters' smoothing constants did not converge.")
    constants = {name: float(result.params[f"smoothing_{name}"]) for name in ("level", "trend", "seasonal")}
    values = result.forecast(sample.horizon) * one_percent
    if (values <= 0).any():
        raise ModelError("Winters' falling trend takes the energy below zero.")
    residuals = np.log(energy / one_percent / result.fittedvalues)
    return Fit(
        values=values,
        log_sd=np.sqrt(np.mean(residuals**2)) * _error_growth(sample.horizon, **constants),
        residuals=residuals,
        details={"parameters": constants},
    )


def _error_growth(horizon: int, level: float, trend: float, seasonal: float) -> np.ndarray:
    """Each month's standard error over the first month's.

    >>> _error_growth(4, level=1.0, trend=0.0, seasonal=0.0) ** 2  # a random walk
    array([1., 2., 3., 4.])
    """
    lags = np.arange(1, horizon)
    carried = level * (1 + lags * trend) + seasonal * (lags % 12 == 0)
    return np.sqrt(np.cumsum(np.r_[1.0, carried**2]))
