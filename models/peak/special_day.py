"""A holiday's peak as a share of the peak of like working days before it, learnt from earlier years."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from statistics import NormalDist

import numpy as np

from models.calendar import SATURDAY, SUNDAY, Holiday
from models.day_table import DAY
from models.forecast import QUANTILE_LEVELS, Forecast, Model
from models.history import Known
from models.peak.inputs import station_weather
from models.weather import TEMP_MAX

_KEPT_DAYS = 4
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in QUANTILE_LEVELS])
_LUNAR = {holiday for holiday in Holiday if holiday.startswith(("seollal", "chuseok"))}
_YEARS_SEARCHED = 12
_PRECEDENTS_PER_DEGREE = 5
# The regression's own spread counts for this many precedents in the interval.
_PRIOR_PRECEDENTS = 3


@dataclass(frozen=True)
class Settings:
    """What the paper leaves unstated, chosen on the holidays of 2010-2018."""

    window_days: int = 21
    like_days: int = 8
    r_squared_threshold: float = 0.7
    precedents: int = 8
    max_degree: int = 1


@dataclass(frozen=True)
class _Reference:
    """The four working days kept for one holiday."""

    largest: float  # the paper's M
    mean_share: float  # the paper's X


class SpecialDay:
    def __init__(self, regression: Model, settings: Settings | None = None) -> None:
        self._regression = regression
        self._settings = settings or Settings()

    def forecast(self, known: Known) -> Forecast:
        ordinary = self._regression.forecast(known)
        if not any(map(known.calendar.holiday, known.target_days)):
            return ordinary
        assert ordinary.quantiles is not None
        values, quantiles, notes = ordinary.values.copy(), ordinary.quantiles.copy(), ordinary.notes
        for lead, day in enumerate(known.target_days):
            if known.calendar.holiday(day) is None:
                continue
            if (estimate := self._holiday(known, day)) is None:
                notes += (f"The holiday on {day} has too few like days, so the regression forecast it.",)
                continue
            values[lead], errors = estimate
            prior = (quantiles[lead, -1] - quantiles[lead, 0]) / np.ptp(_NORMAL_QUANTILES)
            variance = (errors @ errors + _PRIOR_PRECEDENTS * prior**2) / (
                len(errors) - 1 + _PRIOR_PRECEDENTS
            )
            quantiles[lead] = np.maximum(values[lead] + np.sqrt(variance) * _NORMAL_QUANTILES, 0)
        return replace(ordinary, values=values, quantiles=quantiles, notes=notes)

    def _holiday(self, known: Known, day: date) -> tuple[float, np.ndarray] | None:
        """The forecast, and the precedents' errors at today's level of load."""
        first = min(known.peak.first_day, known.day - 366 * DAY)
        max_c = station_weather(known, first, TEMP_MAX)
        reference = self._reference(known, day, first, max_c)
        if reference is None:
            return None
        for candidates in _precedents(known, day):
            pairs = []
            for then in candidates:
                peak = float(known.peak.on(then))
                if peak >= 0 and (earlier := self._reference(known, then, first, max_c)):
                    pairs.append((earlier.mean_share, peak / earlier.largest))
                if len(pairs) == self._settings.precedents:
                    break
            if len(pairs) >= 2:
                break
        else:
            return None
        x, y = np.array(pairs).T
        degree = min(self._settings.max_degree, len(set(x)) // _PRECEDENTS_PER_DEGREE)
        curve = np.polynomial.Polynomial.fit(x, y, degree, domain=[0.9, 1])
        share = np.clip(curve(np.clip(reference.mean_share, x.min(), x.max())), y.min(), y.max())
        return share * reference.largest, (y - curve(x)) * reference.largest

    def _reference(self, known: Known, day: date, first: date, max_c: np.ndarray) -> _Reference | None:
        settings = self._settings
        end = min(day, known.peak.end_day)
        days = [end - back * DAY for back in range(1, settings.window_days + 1)]
        days = [d for d in days if known.calendar.is_working_day(d) and known.peak.on(d) > 0]
        if len(days) < _KEPT_DAYS:
            return None
        peaks = np.array([known.peak.on(d) for d in days])
        warmer_c = max_c[[(d - first).days for d in days]] - max_c[(day - first).days]
        like = np.argsort(np.abs(warmer_c), kind="stable")[: settings.like_days]
        like = like[np.isfinite(warmer_c[like])]
        if len(like) < _KEPT_DAYS:
            kept = peaks[:_KEPT_DAYS]
        else:
            kept = best_fitting(warmer_c[like], peaks[like], settings.r_squared_threshold)
        return _Reference(kept.max(), kept.mean() / kept.max())


def best_fitting(temp_c: np.ndarray, peaks: np.ndarray, r_squared_threshold: float) -> np.ndarray:
    while True:
        temp, load = temp_c - temp_c.mean(), peaks - peaks.mean()
        residuals = load - temp * (temp @ load) / (temp @ temp or 1.0)
        order = np.argsort(np.abs(residuals), kind="stable")
        if len(peaks) <= _KEPT_DAYS or residuals @ residuals <= (1 - r_squared_threshold) * (load @ load):
            return peaks[order[:_KEPT_DAYS]]
        order = order[: max(_KEPT_DAYS, len(peaks) - _KEPT_DAYS)]
        temp_c, peaks = temp_c[order], peaks[order]


def _precedents(known: Known, day: date) -> Iterator[list[date]]:
    """Sets of past days to learn from, the most alike first, each with its newest day first."""
    holiday = known.calendar.holiday(day)
    span = min(len(known.peak), 366 * _YEARS_SEARCHED)
    past = [known.peak.end_day - back * DAY for back in range(1, span + 1)]
    holidays = {then: kind for then in past if (kind := known.calendar.holiday(then))}
    same = [then for then, kind in holidays.items() if kind is holiday]
    if holiday not in _LUNAR:
        yield [then for then in same if (then.weekday() >= SATURDAY) == (day.weekday() >= SATURDAY)]
    yield same
    yield [then for then, kind in holidays.items() if (kind in _LUNAR) == (holiday in _LUNAR)]
    yield [then for then in past if then.weekday() == SUNDAY]
