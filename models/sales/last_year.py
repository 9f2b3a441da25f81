"""Each month as it last was, grown at the recent rate. It needs one month, and zeros do not trouble it."""

import numpy as np
import pandas as pd

from models.findings import Code
from models.sales.sample import MonthlyForecast, Sample

_RECENT_MONTHS = 36
_MOST_YEARS_OF_GROWTH = 3
_LARGEST_GROWTH = 0.1
_LEAST_CHANGES = 6
# Assumed while there are too few months to measure a spread from.
_UNKNOWN_LOG_SD = 0.25


def last_year(sample: Sample) -> MonthlyForecast:
    energy, months = sample.energy.dropna(), sample.future_months
    yearly, monthly = _log_changes(energy, 12), _log_changes(energy, 1)
    changes = yearly if len(yearly) >= _LEAST_CHANGES else monthly
    log_sd = np.sqrt(np.mean(changes**2)) if len(changes) >= _LEAST_CHANGES else _UNKNOWN_LOG_SD
    seen = energy.index.month.nunique()
    return MonthlyForecast(
        values=continue_months(energy, months).to_numpy(),
        log_sd=log_sd * np.sqrt(1 + np.arange(len(months)) // 12),
        residuals=yearly,
        findings=(Code.MONTHS_UNSEEN.of(count=seen),) if seen < 12 else (),
    )


def continue_months(energy: pd.Series, months: pd.DatetimeIndex) -> pd.Series:
    """
    >>> energy = pd.Series([31.0], pd.DatetimeIndex(["2023-01-01"]))
    >>> continue_months(energy, pd.DatetimeIndex(["2024-01-01", "2024-02-01"])).tolist()
    [31.0, 29.0]
    """
    changes = _log_changes(energy, 12)
    # A rate seen over a few months only is mostly weather, so it counts in proportion.
    growth = np.median(changes) * len(changes) / _RECENT_MONTHS if len(changes) else 0.0
    growth = 0.0 if (energy < 0).any() else np.clip(growth, -_LARGEST_GROWTH, _LARGEST_GROWTH)
    per_day = energy / energy.index.days_in_month
    latest = {month.month: (month.year, value) for month, value in per_day.items()}
    expected = []
    for month in months:
        year, value = latest.get(month.month, (month.year, per_day.tail(12).mean()))
        years = min(month.year - year, _MOST_YEARS_OF_GROWTH)
        expected.append(value * np.exp(growth * years) * month.days_in_month)
    return pd.Series(expected, months)


def _log_changes(energy: pd.Series, months: int) -> np.ndarray:
    """Net energy that crosses zero has no logs, so its changes are taken as shares of its usual size."""
    per_day = energy / energy.index.days_in_month
    logs = per_day / usual_size(per_day) if (energy < 0).any() else np.log(per_day[energy > 0])
    return (logs - logs.shift(months, freq="MS")).dropna().tail(_RECENT_MONTHS).to_numpy()


def usual_size(energy: pd.Series) -> float:
    return float(energy.abs().mean())
