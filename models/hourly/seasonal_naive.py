"""The last fallback for the hours: the same hour a week earlier."""

from datetime import date

import numpy as np

from models.coherence import hours_to_come
from models.data.day_table import DAY, DayTable, interval_starts
from models.data.history import Known
from models.data.weather import mean_of_present
from models.errors import NotEnoughHistory
from models.findings import Code
from models.forecast import QUANTILE_LEVELS, Forecast

_WEEK = 7
_SEARCH_DAYS = 8 * _WEEK
_ERROR_DAYS = 52 * _WEEK
_MIN_ERRORS = 48
# With no past errors to go by: a band of about a tenth of the mean load either way.
_ASSUMED_ERROR_SHARES = np.array([-0.16, -0.13, 0.0, 0.13, 0.16])


class HourlySeasonalNaive:
    """Each hour's newest value on the same weekday; failing that, on any day."""

    def forecast(self, known: Known) -> Forecast:
        hourly = known.hourly
        if not np.isfinite(hourly.values[-_SEARCH_DAYS:]).any():
            raise NotEnoughHistory(Code.NOTHING_KNOWN.of(input="hourly load", day=known.day))
        values = np.stack([_newest_like(hourly, day) for day in known.target_days])
        errors = np.stack([_error_quantiles(hourly, day) for day in known.target_days])
        quantiles = values[:, :, None] + errors[:, None, :]
        if np.nanmin(hourly.values[-_ERROR_DAYS:]) >= 0:
            quantiles = quantiles.clip(min=0)
        forecast = Forecast(
            interval_starts(known.day, len(values), 60),
            values.ravel(),
            quantiles.reshape(-1, len(QUANTILE_LEVELS)),
        )
        return hours_to_come(forecast, known)


def _newest_like(hourly: DayTable, day: date) -> np.ndarray:
    newest_first = hourly.values[-_SEARCH_DAYS:][::-1]
    same_weekday = newest_first[(hourly.end_day - DAY - day).days % _WEEK :: _WEEK]
    candidates = np.concatenate([same_weekday, newest_first])
    values = candidates[np.isfinite(candidates).argmax(axis=0), np.arange(24)]
    seen = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(24), seen, values[seen], period=24)


def _error_quantiles(hourly: DayTable, day: date) -> np.ndarray:
    """Quantiles of past changes over as many weeks as this forecast has to reach, centred on zero."""
    recent = hourly.values[-_ERROR_DAYS:]
    weeks = (day - hourly.end_day).days // _WEEK + 1
    for lag in (weeks * _WEEK, _WEEK, 1):
        changes = (recent[lag:] - recent[:-lag]).ravel()
        changes = changes[np.isfinite(changes)]
        if len(changes) >= _MIN_ERRORS:
            return np.quantile(changes, QUANTILE_LEVELS) - np.median(changes)
    return _ASSUMED_ERROR_SHARES * mean_of_present(np.abs(recent).ravel())
