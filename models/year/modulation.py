"""Kim and Lee's allocation: trend level x day coefficient x special-day coefficient x hour coefficient."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from models.data.calendar import SATURDAY, SUNDAY, Calendar
from models.data.day_table import DayTable
from models.data.history import Known
from models.data.weather import mean_of_present
from models.forecast import Forecast, ModelLookup
from models.year.allocation import allocate, as_forecast, days_of
from models.year.cells import CellLines, arrange
from models.year.energy import YEARS, monthly_energy_forecast
from models.year.past import WEEKS, day_numbers, recent_hours, require_whole_days, weekday_of

_OUTLIER_SHARE = 0.10
_SHIFT_SHARE = 0.05
_SHIFT_WEEKS = 10
_LEAST_DAYS_FOR_GROWTH = 180
_LARGEST_GROWTH = 0.2


class Modulation:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup

    def forecast(self, known: Known) -> Forecast:
        require_whole_days(known)
        past = recent_hours(known.hourly)
        load, details = modulate(past, days_of(known.day.year, YEARS), known.calendar)
        shape = DayTable(date(known.day.year, 1, 1), load)
        years = allocate(known.metered or known, shape, monthly_energy_forecast(known, self._lookup))
        return as_forecast(years, **details)


def modulate(past: DayTable, future: np.ndarray, calendar: Calendar) -> tuple[np.ndarray, dict[str, Any]]:
    """The load of every hour of the `future` days at about today's level, and what the fit noticed."""
    daily = past.values.mean(axis=1)
    level, growth = trend_level(daily)
    whole = np.isfinite(daily)
    days, load, daily, level = day_numbers(past)[whole], past.values[whole], daily[whole], level[whole]
    day_coefficient = ratio(daily, level)
    hour_coefficient = ratio(load, daily[:, None])
    codes = _codes(days, calendar)
    normal = codes == ""

    first_year, day_cells = arrange(days[normal], day_coefficient[normal, None], daily[normal])
    day_lines, shifted_weeks = _follow_level_shifts(CellLines.fit(first_year, day_cells), day_cells)
    hour_lines = CellLines.fit(*arrange(days[normal], hour_coefficient[normal], daily[normal]))
    special_ratio = ratio(day_coefficient, day_lines.on(days)[:, 0])

    future_daily, future_hours = day_lines.on(future)[:, 0], hour_lines.on(future)
    kinds, future_kinds = _kinds(days), _kinds(future)
    for index, code in enumerate(_codes(future, calendar)):
        if code:
            same_kind = kinds == future_kinds[index]
            alike = _first_with_any((codes == code) & same_kind, ~normal & same_kind)
            future_daily[index] *= special_ratio[alike].mean() if alike.any() else 1.0
            alike = _first_with_any(codes == code, ~normal)
            future_hours[index] = hour_coefficient[alike].mean(axis=0) if alike.any() else future_hours[index]
    future_daily *= level[-1] * growth ** (np.arange(len(future)) // 7 / WEEKS)
    shape = future_daily[:, None] * ratio(future_hours, future_hours.mean(axis=1, keepdims=True))

    outliers = np.abs(ratio(day_cells, mean_of_present(day_cells)) - 1) > _OUTLIER_SHARE
    details = {"outlier_days": int(outliers.sum()), "shifted_weeks": (shifted_weeks + 1).tolist()}
    return shape, details


def trend_level(daily: np.ndarray) -> tuple[np.ndarray, float]:
    """Each day's level, and the mean yearly growth factor of the last three years.

    Years are counted back from the last day, so that each holds all four seasons. Within one the level
    grows week by week at that year's rate, and averages to its mean.
    """
    years = -(-len(daily) // 365)
    by_year = np.r_[np.full(365 * years - len(daily), np.nan), daily].reshape(years, 365)
    # Only days that both years have are compared, so that a missing season is not taken for growth.
    both = np.isfinite(by_year[1:] + by_year[:-1])
    growth = ratio(by_year[1:].sum(axis=1, where=both), by_year[:-1].sum(axis=1, where=both))
    growth = np.where(both.sum(axis=1) >= _LEAST_DAYS_FOR_GROWTH, growth, 1.0)
    means = mean_of_present(by_year, axis=1)
    for year in reversed(range(years - 1)):
        if np.isfinite(by_year[year]).mean() < 0.9 and means[year + 1] > 0 and growth[year] > 0:
            means[year] = means[year + 1] / growth[year]
    growth = np.r_[growth[:1] if years > 1 else 1.0, growth].clip(1 - _LARGEST_GROWTH, 1 + _LARGEST_GROWTH)
    curve = growth[:, None] ** ((np.arange(365) // 7 + 1) / WEEKS)
    level = means[:, None] * curve / curve.mean(axis=1, keepdims=True)
    return level.ravel()[-len(daily) :], float(growth[-3:].mean())


def _follow_level_shifts(lines: CellLines, cells: np.ndarray) -> tuple[CellLines, np.ndarray]:
    """Where the latest year left its lines for weeks on end, keep the slopes and move the intercepts."""
    fitted = lines.intercept + lines.slope * np.arange(len(cells))[:, None, None, None]
    weekly = mean_of_present((cells - fitted)[..., 0], axis=2)
    latest = weekly[-1]
    for earlier in weekly[-2:-1]:
        latest = np.where(np.isfinite(latest), latest, earlier)
    direction = np.sign(latest) * (np.abs(latest) > _SHIFT_SHARE)
    shifted = np.zeros(WEEKS, bool)
    for start in range(WEEKS - _SHIFT_WEEKS + 1):
        run = slice(start, start + _SHIFT_WEEKS)
        shifted[run] |= abs(direction[run].sum()) == _SHIFT_WEEKS
    intercept = lines.intercept + np.where(shifted, latest, 0.0)[:, None, None]
    return replace(lines, intercept=intercept), np.flatnonzero(shifted)


def _codes(days: np.ndarray, calendar: Calendar) -> np.ndarray:
    return np.array([str(calendar.holiday(day) or "") for day in days.tolist()])


def _kinds(days: np.ndarray) -> np.ndarray:
    """A holiday takes less from a Saturday than from a weekday, and less still from a Sunday."""
    weekday = weekday_of(days)
    return (weekday == SATURDAY) + 2 * (weekday == SUNDAY)


def _first_with_any(preferred: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    return preferred if preferred.any() else otherwise


def ratio(value: np.ndarray, base: np.ndarray) -> np.ndarray:
    """One where the base is zero, as there is then nothing to modulate."""
    return np.divide(value, base, out=np.ones(np.broadcast(value, base).shape), where=base != 0)
