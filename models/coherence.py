"""Keep a night's products consistent when a fallback has replaced one of the ensembles."""

from dataclasses import replace

import numpy as np

from models.forecast import Forecast

_TOLERANCE = 1e-9


def cap_hours_at_peak(hourly: Forecast, peak: Forecast) -> Forecast:
    """Scale down any day whose highest hour is above its peak."""
    highest = hourly.values.reshape(len(peak.values), 24).max(axis=1)
    return _scaled(hourly, np.repeat(_ratio(np.minimum(peak.values, highest), highest), 24))


def average_to_hours(fine: Forecast, hourly: Forecast) -> Forecast:
    """Scale each hour of the first day so that its steps average to the hourly forecast."""
    steps = fine.values.reshape(24, -1)
    return _scaled(fine, np.repeat(_ratio(hourly.values[:24], steps.mean(axis=1)), steps.shape[1]))


def _ratio(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    return np.divide(wanted, present, out=np.ones_like(wanted), where=present > 0)


def _scaled(forecast: Forecast, factors: np.ndarray) -> Forecast:
    if np.abs(factors - 1).max() < _TOLERANCE:
        return forecast
    quantiles = None if forecast.quantiles is None else forecast.quantiles * factors[:, None]
    return replace(forecast, values=forecast.values * factors, quantiles=quantiles)
