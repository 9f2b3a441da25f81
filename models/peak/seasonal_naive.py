"""The last fallback: the newest known peak of a day like the target."""

from datetime import date

import numpy as np

from models.coherence import above_hours_seen
from models.data.day_table import DAY, MINUTES_PER_DAY, interval_starts
from models.data.history import Known
from models.errors import NotEnoughHistory
from models.findings import Code
from models.forecast import Forecast
from models.peak.inputs import empirical_quantiles, lowest_possible

_WEEK = 7
_WEEKS_SEARCHED = 5
_ERROR_WINDOW_DAYS = 365
_MIN_ERRORS = 14
_FEWEST_FLAT_DAYS = 3
# Quantiles as shares of the forecast, for a history too short to show its own errors.
_ASSUMED_ERRORS = np.array([-0.2, -0.15, 0.0, 0.15, 0.2])
# A year on, the season is the same again, so errors stop growing long before that.
_WIDEST_AFTER_WEEKS = 13
_WIDENING_PER_LEAD = 0.05


class SeasonalNaive:
    """Repeats the same weekday, or a Sunday for a holiday. It answers whenever any peak is known."""

    def forecast(self, known: Known) -> Forecast:
        if not np.isfinite(known.peak.values).any():
            if len(known.hourly):
                raise NotEnoughHistory(Code.NO_WHOLE_DAY.of(day=known.day))
            raise NotEnoughHistory(Code.NOTHING_KNOWN.of(input="daily peak", day=known.day))
        recent = known.peak.values[-_ERROR_WINDOW_DAYS:]
        changes = recent[_WEEK:] - recent[:-_WEEK]
        changes = changes[np.isfinite(changes)]
        sources = [_day_to_repeat(known, day) for day in known.target_days]
        values = np.array([known.peak.on(source) for source in sources])
        if len(changes) >= _MIN_ERRORS:
            errors = empirical_quantiles(np.concatenate([changes, -changes]))
        else:
            errors = abs(values[0]) * _ASSUMED_ERRORS
            if np.isfinite(recent).sum() >= _FEWEST_FLAT_DAYS and np.nanmin(recent) == np.nanmax(recent):
                errors = np.zeros_like(errors)
        age_days = (known.day - known.peak.end_day).days
        widening = np.sqrt(min(1 + age_days / _WEEK, _WIDEST_AFTER_WEEKS))
        widths = widening * (1 + _WIDENING_PER_LEAD * np.arange(len(values)))
        quantiles = np.maximum(values[:, None] + widths[:, None] * errors, lowest_possible(recent))
        forecast = Forecast(
            interval_starts(known.day, len(values), MINUTES_PER_DAY),
            values,
            quantiles,
            details={"repeats": [source.isoformat() for source in sources]},
        )
        return above_hours_seen(forecast, known)


def _day_to_repeat(known: Known, target: date) -> date:
    newest = known.peak.first_day + int(np.flatnonzero(np.isfinite(known.peak.values))[-1]) * DAY
    weekday = known.calendar.rest_weekday if known.calendar.holiday(target) else target.weekday()
    latest_alike = newest - (newest.weekday() - weekday) % _WEEK * DAY
    for weeks in range(_WEEKS_SEARCHED):
        day = latest_alike - weeks * _WEEK * DAY
        if np.isfinite(known.peak.on(day)) and not known.calendar.holiday(day):
            return day
    return newest
