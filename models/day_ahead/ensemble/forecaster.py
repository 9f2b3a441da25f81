"""Forecasts the peak, the hours and the minimum together, so that they agree and share their work."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from models.coherence import above_hours_seen, below_hours_seen, hours_to_come
from models.data.day_table import MINUTES_PER_DAY, interval_starts
from models.data.history import Known
from models.data.metering import require_all_hours_metered
from models.day_ahead.ensemble.explanation import explain_peak
from models.day_ahead.ensemble.members import Members
from models.day_ahead.ensemble.target_day import DayForecast, TargetDay
from models.forecast import MEDIAN, Forecast, ModelLookup
from models.reuse.cache import Cache


class Forecaster:
    """Asked for several products with the same `Known` object, it does what they have in common once."""

    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup
        self._cache = Cache()
        self._night: tuple[Known, list[TargetDay]] | None = None

    def peak(self, known: Known) -> Forecast:
        days = self._days(known)
        peaks = [day.peak for day in days]
        details = [] if known.last_day_only else [explain_peak(known, day) for day in days]
        return above_hours_seen(_joined(days, peaks, details), known)

    def hours(self, known: Known) -> Forecast:
        days = self._days(known)
        hours = [day.hours for day in days]
        details = [{"weights": each.weights} for each in hours]
        return hours_to_come(_joined(days, hours, details), known)

    def minimum(self, known: Known) -> Forecast:
        require_all_hours_metered(known)
        days = self._days(known)
        minima = [day.minimum for day in days]
        details = [{"likely_hour": each.likely_hour} for each in minima]
        return below_hours_seen(_joined(days, minima, details), known)

    def _days(self, known: Known) -> list[TargetDay]:
        if self._night is None or self._night[0] is not known:
            self._night = None
            self._cache.start_night(known)
            members = Members(known, self._cache, self._lookup)
            today = TargetDay(members, 1, None)
            days = [
                today,
                *(TargetDay(members, lead, today) for lead in range(2, len(known.target_days) + 1)),
            ]
            self._night = known, days[-1:] if known.last_day_only else days
        return self._night[1]


def _joined(
    days: Sequence[TargetDay], forecasts: Sequence[DayForecast], details: Sequence[dict[str, Any]]
) -> Forecast:
    quantiles = np.concatenate([each.quantiles for each in forecasts])
    return Forecast(
        times=interval_starts(days[0].day, len(days), MINUTES_PER_DAY // len(forecasts[0].quantiles)),
        values=quantiles[:, MEDIAN].copy(),
        quantiles=quantiles,
        details={"days": {day.day.isoformat(): each for day, each in zip(days, details, strict=False)}},
        findings=tuple(finding for each in forecasts for finding in each.findings),
    )
