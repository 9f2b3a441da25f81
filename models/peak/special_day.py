"""A holiday's peak as a share of the peak of like working days before it, learnt from earlier years.

In the paper's letters: M is the like days' largest peak, X their mean over M, Y the holiday's peak over M.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import islice

import numpy as np

from models.coherence import above_hours_seen
from models.data.calendar import SATURDAY, SUNDAY, Calendar, Holiday
from models.data.day_table import DAY, days_from
from models.data.history import Known
from models.findings import Code
from models.forecast import NORMAL_SCORES, Forecast, Model
from models.peak.inputs import lowest_possible
from models.peak.like_days import like_peaks

_EXTRA_DAYS_OFF = (Holiday.SUBSTITUTE, Holiday.TEMPORARY)
_DAYS_SEARCHED = 15 * 365
_MIN_PRECEDENTS = 2
# These were chosen on the holidays of 2010-2018.
_MAX_PRECEDENTS = 10
_PRECEDENTS_FOR_A_SLOPE = 8
_WEIGHT_OF_NEXT_OLDER = 0.6
# Few precedents show little of the error, so the regression's spread, doubled, counts as two more.
_PRIOR_ERRORS, _PRIOR_WIDENING = 2, 2.0


class SpecialDay:
    """Gives the regression's forecast for every day that is not a holiday."""

    def __init__(self, regression: Model) -> None:
        self._regression = regression

    def forecast(self, known: Known) -> Forecast:
        ordinary = self._regression.forecast(known)
        holidays = [(row, day) for row, day in enumerate(known.target_days) if known.calendar.holiday(day)]
        if not holidays:
            return ordinary
        assert ordinary.quantiles is not None
        values, quantiles, findings = ordinary.values.copy(), ordinary.quantiles.copy(), ordinary.findings
        learnt_from = {}
        for row, day in holidays:
            peaks = like_peaks(known, day)
            precedents = _precedents(known, day) if peaks is not None else None
            if peaks is None or precedents is None:
                findings += (Code.NO_LIKE_DAYS.of(day=day),)
                continue
            learnt_from[day.isoformat()], x, y = precedents
            values[row] = peaks.max() * guarded_share(x, y, peaks.mean() / peaks.max())
            ordinary_sd = np.ptp(quantiles[row]) / np.ptp(NORMAL_SCORES)
            errors = np.append(peaks.max() * _past_errors(y), [_PRIOR_WIDENING * ordinary_sd] * _PRIOR_ERRORS)
            spread = np.sqrt(np.mean(errors**2)) * NORMAL_SCORES
            quantiles[row] = np.maximum(values[row] + spread, lowest_possible(y))
        forecast = replace(
            ordinary,
            values=values,
            quantiles=quantiles,
            findings=findings,
            details={"learnt_from": learnt_from},
        )
        return above_hours_seen(forecast, known)


def guarded_share(x: np.ndarray, y: np.ndarray, target_x: float) -> float:
    """Y at `target_x` from precedents, newest first. Neither X nor Y may leave the range seen.

    >>> round(guarded_share(np.linspace(0.97, 0.99, 8), np.linspace(0.70, 0.72, 8), 0.5), 3)
    0.7
    """
    weights = _WEIGHT_OF_NEXT_OLDER ** np.arange(len(y))
    mean_x, share = np.average(x, weights=weights), np.average(y, weights=weights)
    if len(y) >= _PRECEDENTS_FOR_A_SLOPE and np.ptp(x) > 0:
        slope = (weights * (x - mean_x)) @ (y - share) / (weights @ (x - mean_x) ** 2)
        share += slope * (np.clip(target_x, x.min(), x.max()) - mean_x)
    return float(np.clip(share, y.min(), y.max()))


def _past_errors(y: np.ndarray) -> np.ndarray:
    """How far each precedent's Y was from what the older ones would have said."""
    weights = _WEIGHT_OF_NEXT_OLDER ** np.arange(len(y))
    return np.array([y[i - 1] - np.average(y[i:], weights=weights[i:]) for i in range(1, len(y))])


def _precedents(known: Known, day: date) -> tuple[str, np.ndarray, np.ndarray] | None:
    """The name, X and Y of the first group of past days that is large enough."""
    for name, days in _groups_like(known, day):
        pairs = list(islice(_shares(known, days), _MAX_PRECEDENTS))
        if len(pairs) >= _MIN_PRECEDENTS:
            x, y = np.array(pairs).T
            return name, x, y
    return None


def _shares(known: Known, days: list[date]) -> Iterator[tuple[float, float]]:
    for day in days:
        peak = float(known.peak.on(day))
        if np.isfinite(peak) and (peaks := like_peaks(known, day)) is not None:
            yield peaks.mean() / peaks.max(), peak / peaks.max()


def _groups_like(known: Known, day: date) -> Iterator[tuple[str, list[date]]]:
    """Groups of past days, the one most like this holiday first, each with its newest day first."""
    calendar = known.calendar
    holiday, in_long_break = calendar.holiday(day), _in_long_break(calendar, day)
    first = max(known.peak.first_day, known.day - _DAYS_SEARCHED * DAY)
    past = [each for year in range(first.year, known.day.year + 1) for each in _holidays_of(calendar, year)]
    # A day off that lengthens Seollal or Chuseok keeps the factories shut; any other hardly does.
    holidays = {
        then: kind for then, kind, is_long in past if first <= then < known.day and is_long == in_long_break
    }
    alike = list(reversed(holidays))
    if holiday in _EXTRA_DAYS_OFF:
        yield (
            "substitute and temporary holidays",
            [then for then in alike if holidays[then] in _EXTRA_DAYS_OFF],
        )
    else:
        same = [then for then in alike if holidays[then] is holiday]
        if not in_long_break:
            on_weekend = day.weekday() >= SATURDAY
            yield "the same holiday", [then for then in same if (then.weekday() >= SATURDAY) == on_weekend]
        yield "the same holiday", same
    yield "other holidays", alike
    yield "Sundays", [then for then in days_from(first, known.day - DAY)[::-1] if then.weekday() == SUNDAY]


@lru_cache(maxsize=256)
def _holidays_of(calendar: Calendar, year: int) -> list[tuple[date, Holiday, bool]]:
    """Each with its kind, and whether it is in a long break."""
    days = days_from(date(year, 1, 1), date(year, 12, 31))
    return [(day, kind, _in_long_break(calendar, day)) for day in days if (kind := calendar.holiday(day))]


def _in_long_break(calendar: Calendar, day: date) -> bool:
    """Whether no working day lies between this day and Seollal or Chuseok.

    >>> [_in_long_break(Calendar(), date(2017, 10, day)) for day in (2, 9, 10)]
    [True, True, False]
    """
    for direction in (DAY, -DAY):
        other = day
        while not calendar.is_working_day(other):
            if calendar.holiday(other) in (Holiday.SEOLLAL, Holiday.CHUSEOK):
                return True
            other += direction
    return False
