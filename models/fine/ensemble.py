"""The hourly forecast, split so that each hour's steps average exactly to it."""

import numpy as np

from models.day_table import DAY, MINUTES_PER_DAY, days_from, interval_starts
from models.errors import ModelError
from models.fine.split import average, change_step, split_by_spline, split_in_proportion
from models.fine.steps import MINUTES_PER_HOUR, planned_step_minutes
from models.forecast import Forecast, ModelLookup, Product
from models.history import Known
from models.weather import mean_of_present

_DAYS_SEARCHED = 56
_PATTERN_DAYS = 15
_MIN_PATTERN_DAYS = 3


class FineEnsemble:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup

    def forecast(self, known: Known) -> Forecast:
        step = planned_step_minutes(known)
        name, hourly, notes = self._hourly_forecast(known)
        hours = hourly.values[:24]
        pattern, weight = _recent_pattern(known, step)
        shape = split_by_spline(hours, MINUTES_PER_HOUR // step) + weight * pattern * np.abs(hours).mean()
        values = split_in_proportion(hours, shape)
        return Forecast(
            interval_starts(known.day, 1, step),
            values,
            None if hourly.quantiles is None else _follow(values, hours, hourly.quantiles[:24], step),
            details={"hourly_model": name, "pattern_weight": round(weight, 3)},
            notes=notes,
        )

    def _hourly_forecast(self, known: Known) -> tuple[str, Forecast, tuple[str, ...]]:
        try:
            return "ensemble", self._lookup(Product.HOURLY, "ensemble").forecast(known), ()
        except ModelError as error:
            note = f"The hours come from seasonal-naive, as the hourly ensemble failed: {error}"
            return "seasonal-naive", self._lookup(Product.HOURLY, "seasonal-naive").forecast(known), (note,)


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


def _follow(values: np.ndarray, hours: np.ndarray, hourly_quantiles: np.ndarray, step: int) -> np.ndarray:
    """Each quantile keeps its hourly distance from the forecast, changing linearly between mid-hours."""
    middles = (np.arange(len(values)) + 0.5) * step / MINUTES_PER_HOUR
    distances = [np.interp(middles, np.arange(24) + 0.5, level - hours) for level in hourly_quantiles.T]
    # Sorting only undoes rounding, where two quantiles are equal.
    quantiles = np.sort(values[:, None] + np.column_stack(distances), axis=1)
    return quantiles if (hourly_quantiles < 0).any() else np.maximum(quantiles, 0)
