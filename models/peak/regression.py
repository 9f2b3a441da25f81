"""Lee and Han's regression of the daily peak, refitted every day on the last 365.

peak[d] ~ peak[d-1] + peak[d-2] + peak[d-7] + weekday + season + temperature + season:temperature

Arrays here have one entry a day, from a week before the window through the target days.
"""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dposv

from models.coherence import above_hours_seen
from models.data.day_table import DAY, MINUTES_PER_DAY, interval_starts
from models.data.history import Known
from models.data.weather import TEMP_MEAN
from models.errors import NotEnoughHistory
from models.findings import Code, Finding
from models.forecast import Forecast
from models.peak.inputs import empirical_quantiles, lowest_possible, station_weather

WINDOW_DAYS = 365
MAX_MISSING_DAYS = 21
_WEEK = 7
_TODAY = _WEEK + WINDOW_DAYS  # the index of the first target day
_MIN_DAYS = 28
_MIN_DAYS_IN_SEASON = 14
# A Cholesky pivot below this means that some term says nothing that the others do not.
_SMALLEST_PIVOT = 1e-3
_MILD_C, _TEMP_SPREAD_C = 15.0, 10.0


@dataclass(frozen=True)
class Form:
    """Which terms the regression has."""

    lags: tuple[int, ...] = (1, 2, 7)
    weekday: bool = True
    slope_by_season: bool = True
    months_per_season: int = 2


FORMS = {
    "regression": Form(),
    "regression-no-lag2": Form(lags=(1, 7)),
    "regression-no-lag7": Form(lags=(1, 2)),
    "regression-no-weekday": Form(weekday=False),
    "regression-no-interaction": Form(slope_by_season=False),
    "regression-monthly": Form(months_per_season=1),
}


class Regression:
    def __init__(self, form: Form = FORMS["regression"]) -> None:
        self._form = form

    def forecast(self, known: Known) -> Forecast:
        leads = len(known.target_weather)
        first = known.day - _TODAY * DAY
        peaks = known.peak.window(first, known.day + leads * DAY)
        present = np.isfinite(peaks)
        usable = self._usable_days(known, present)
        temp_c, usable, findings = _temperature(station_weather(known, first, TEMP_MEAN), usable)

        # Centred and scaled, the normal equations are accurate to about twelve digits in any unit.
        observed = peaks[present]
        low, high = observed.min(), observed.max()
        centre, scale = (low + high) / 2, (high - low) / 2
        scaled = (peaks - centre) / (scale or 1.0)
        terms = self._terms(first, scaled, (temp_c - _MILD_C) / _TEMP_SPREAD_C, usable)
        coefficients, residuals = _least_squares(terms, scaled, usable)
        widths = self._fill_forward(scaled, terms, coefficients)

        floor = lowest_possible(observed)
        values = np.maximum(centre + scale * scaled[_TODAY:], floor)
        quantiles = values[:, None] + widths[:, None] * (scale * empirical_quantiles(residuals))
        times = interval_starts(known.day, leads, MINUTES_PER_DAY)
        return above_hours_seen(
            Forecast(times, values, np.maximum(quantiles, floor), findings=findings), known
        )

    def _usable_days(self, known: Known, present: np.ndarray) -> np.ndarray:
        """The days of the window whose peak and lagged peaks are all known."""
        usable = present.copy()
        usable[:_WEEK] = False
        for lag in self._form.lags:
            usable[lag:] &= present[:-lag]
        if (count := np.count_nonzero(usable)) < _MIN_DAYS:
            raise NotEnoughHistory(
                Code.TOO_FEW_DAYS.of(input="daily peak", needed=_MIN_DAYS, day=known.day, count=count)
            )
        if (known.day - known.peak.end_day).days > MAX_MISSING_DAYS:
            raise NotEnoughHistory(
                Code.TOO_LONG_A_GAP.of(
                    input="daily peak",
                    most=MAX_MISSING_DAYS,
                    day=known.day,
                    count=(known.day - known.peak.end_day).days,
                )
            )
        return usable

    def _terms(self, first: date, peaks: np.ndarray, temp: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """The design as (term, day), lags first. The seasons' flags stand in for the intercept."""
        form = self._form
        weekdays, seasons = _calendar_flags(first, len(peaks), form.months_per_season)
        seasons = _merge_unseen_seasons(seasons, usable)
        lagged = np.zeros((len(form.lags), len(peaks)))
        for row, lag in enumerate(form.lags):
            lagged[row, lag:] = peaks[:-lag]
        slopes = seasons * temp if form.slope_by_season else temp[None]
        return np.concatenate([lagged, seasons, slopes, weekdays if form.weekday else weekdays[:0]])

    def _fill_forward(self, peaks: np.ndarray, terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Forecast in turn each recent day without a peak, writing into `peaks`.

        Returns how much wider each target day's error is than that of one step.
        """
        lags = self._form.lags
        start = _TODAY - MAX_MISSING_DAYS - _WEEK
        missing = (start + np.flatnonzero(np.isnan(peaks[start:]))).tolist()
        on_lags, on_rest = coefficients[: len(lags)].tolist(), coefficients[len(lags) :]
        # Row i: how much of each missing day's own error reaches the i-th missing day.
        carried = np.eye(len(missing))
        for row, day in enumerate(missing):
            value = float(terms[len(lags) :, day] @ on_rest)
            for lag, weight in zip(lags, on_lags, strict=True):
                earlier = peaks[day - lag]
                value += weight * (earlier if np.isfinite(earlier) else np.nanmean(peaks))
                if day - lag in missing:
                    carried[row] += weight * carried[missing.index(day - lag)]
            # Known peaks span -1 to 1. A short history can give a recursion that runs away.
            peaks[day] = min(max(value, -2.0), 2.0)
        return np.maximum.accumulate(np.sqrt((carried[_TODAY - len(peaks) :] ** 2).sum(axis=1)))


def _temperature(
    temp_c: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray, tuple[Finding, ...]]:
    """Temperatures without gaps, the days to fit on, and a note if the fit must do without weather."""
    present = np.isfinite(temp_c)
    if present.all():
        return temp_c, usable, ()
    if present[_TODAY] and np.count_nonzero(usable & present) >= _MIN_DAYS:
        # Days with an interpolated temperature may be forecast, but are not learnt from.
        days = np.arange(len(temp_c))
        return np.interp(days, days[present], temp_c[present]), usable & present, ()
    return np.full(len(temp_c), _MILD_C), usable, (Code.WITHOUT_TEMPERATURE.of(),)


def _calendar_flags(first: date, days: int, months_per_season: int) -> tuple[np.ndarray, np.ndarray]:
    """Flags as (weekday but one, day) and (season, day)."""
    weekdays, seasons = _flags_of_three_years(first.year, months_per_season)
    start = (first - date(first.year, 1, 1)).days
    return weekdays[:, start : start + days], seasons[:, start : start + days]


@lru_cache(maxsize=8)
def _flags_of_three_years(first_year: int, months_per_season: int) -> tuple[np.ndarray, np.ndarray]:
    days = np.datetime64(date(first_year, 1, 1)) + np.arange(3 * 366)
    season = days.astype("datetime64[M]").astype(int) % 12 // months_per_season
    weekday_flags = days.astype(int) % _WEEK == np.arange(1, _WEEK)[:, None]
    season_flags = season == np.arange(12 // months_per_season)[:, None]
    return weekday_flags.astype(float), season_flags.astype(float)


def _merge_unseen_seasons(flags: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Join each season that has too few days for terms of its own to the nearest that has enough."""
    counts = flags @ usable
    if counts.min() >= _MIN_DAYS_IN_SEASON:
        return flags
    seen = np.flatnonzero(counts >= min(_MIN_DAYS_IN_SEASON, counts.max()))
    seasons_after = (np.arange(len(flags))[:, None] - seen) % len(flags)
    # On a tie the season before wins, as its days are the more recent.
    nearest = np.minimum(seasons_after, len(flags) - seasons_after + 0.5).argmin(axis=1)
    return (nearest == np.arange(len(seen))[:, None]) @ flags


def _least_squares(terms: np.ndarray, peaks: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and residuals enlarged to the size of errors on days outside the fit."""
    days: slice | np.ndarray = slice(_WEEK, _TODAY)
    if np.count_nonzero(usable) < WINDOW_DAYS:
        days = usable
    design, target = terms[:, days], peaks[days]
    factor, coefficients, failed = dposv(design @ design.T, design @ target)
    if failed or factor.diagonal().min() < _SMALLEST_PIVOT:
        coefficients = np.linalg.lstsq(design.T, target, rcond=_SMALLEST_PIVOT**2)[0]
    count, size = len(target), len(terms)
    return coefficients, (target - coefficients @ design) * ((count + size) / max(count - size, 1)) ** 0.5
