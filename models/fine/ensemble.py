"""The hourly forecast, split so that each hour's steps average exactly to it."""

import numpy as np

from models.data.day_table import DAY, MINUTES_PER_DAY, days_from, interval_starts
from models.data.history import Known
from models.data.weather import mean_of_present
from models.fine.split import average, bridge_gaps, change_step, split_by_spline, split_in_proportion
from models.fine.steps import MINUTES_PER_HOUR, only_hours, planned_step_minutes, require_some_hour
from models.forecast import NORMAL_SCORES, PUBLISHED, Forecast, ModelLookup, Product

_DAYS_SEARCHED = 56
_PATTERN_DAYS = 15
_MIN_PATTERN_DAYS = 3


class FineEnsemble:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup

    def forecast(self, known: Known) -> Forecast:
        step = planned_step_minutes(known)
        hourly = self._lookup(Product.HOURLY, PUBLISHED).forecast(known)
        # The hourly forecast runs on for days, and lacks the hours that are over or are never metered.
        wanted = np.isin(interval_starts(known.day, 1, MINUTES_PER_HOUR), hourly.times)
        require_some_hour(wanted, known)
        hours = _whole_day(hourly.values, wanted)
        pattern, weight = _recent_pattern(known, step)
        shape = split_by_spline(hours, MINUTES_PER_HOUR // step) + weight * pattern * np.abs(hours).mean()
        values = split_in_proportion(hours, shape)
        quantiles = None
        if hourly.quantiles is not None:
            hourly_quantiles = _whole_day(hourly.quantiles.T, wanted).T
            quantiles = _follow(values, hours, hourly_quantiles, _recent_scatter(known, step))
        details = {"hourly_model": hourly.model, "pattern_weight": round(weight, 3)}
        day = Forecast(interval_starts(known.day, 1, step), values, quantiles, details)
        return only_hours(day, wanted).noting(*(each for each in hourly.findings if each.severity))


def _whole_day(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """(..., 24) from values that start with the present hours of a day. The other hours are bridged."""
    day = np.full((*values.shape[:-1], 24), np.nan)
    day[..., present] = values[..., : present.sum()]
    return bridge_gaps(day)


def _recent_pattern(known: Known, step: int) -> tuple[np.ndarray, float]:
    """What the spline missed on recent like days, as shares of their mean load, and how far to trust it.

    Tariff boundaries and lunch breaks recur at the same minute. The weight is the part of the pattern
    that is not explained by chance, so a meter whose steps are only noise gets the plain spline.
    """
    first, working = known.day - _DAYS_SEARCHED * DAY, known.calendar.is_working_day
    days = known.fine.window(first, known.day)
    alike = np.array([working(day) == working(known.day) for day in days_from(first, known.day - DAY)])
    days = days[alike & (mean_of_present(np.abs(days), axis=1) > 0)][-_PATTERN_DAYS:]
    if len(days) < _MIN_PATTERN_DAYS:
        return np.zeros(MINUTES_PER_DAY // step), 0.0
    parts = MINUTES_PER_HOUR // step
    load = change_step(days, known.fine.step_minutes, step)
    levels = mean_of_present(np.abs(days), axis=1)[:, None]
    missed = (load - split_by_spline(average(load, parts), parts)) / levels
    counts = np.isfinite(missed).sum(axis=0)
    enough = counts >= _MIN_PATTERN_DAYS
    pattern = np.where(enough, mean_of_present(missed), 0.0)
    by_chance = (mean_of_present((missed - pattern) ** 2)[enough] / (counts[enough] - 1)).sum()
    size = pattern @ pattern
    return pattern, float(1 - by_chance / size) if size > by_chance else 0.0


def _recent_scatter(known: Known, step: int) -> float:
    """How far real steps have lately stood from the split of the real hours, as a root mean square."""
    first = known.day - _PATTERN_DAYS * DAY
    load = change_step(known.fine.window(first, known.day), known.fine.step_minutes, step)
    missed = load - split_by_spline(known.hourly.window(first, known.day), MINUTES_PER_HOUR // step)
    return float(np.nan_to_num(np.sqrt(mean_of_present(missed.ravel() ** 2))))


def _follow(
    values: np.ndarray, hours: np.ndarray, hourly_quantiles: np.ndarray, scatter: float
) -> np.ndarray:
    """Each quantile keeps its hourly distance from the forecast, widened by the independent scatter."""
    middles = (np.arange(len(values)) + 0.5) * 24 / len(values)
    hourly = np.column_stack([np.interp(middles, np.arange(24) + 0.5, q - hours) for q in hourly_quantiles.T])
    distances = hourly + np.sign(NORMAL_SCORES) * (np.hypot(hourly, NORMAL_SCORES * scatter) - np.abs(hourly))
    # Sorting only undoes rounding, where two quantiles are equal.
    quantiles = np.sort(values[:, None] + distances, axis=1)
    return quantiles if (hourly_quantiles < 0).any() else np.maximum(quantiles, 0)
