"""The fallback for the minimum: the lowest hour of an hourly forecast."""

import numpy as np

from models.coherence import below_hours_seen
from models.data.day_table import MINUTES_PER_DAY, interval_starts
from models.data.history import Known
from models.data.metering import require_all_hours_metered
from models.forecast import Forecast, Model


class LowestHour:
    def __init__(self, hourly: Model) -> None:
        self._hourly = hourly

    def forecast(self, known: Known) -> Forecast:
        require_all_hours_metered(known)
        hourly, ended = self._hourly.forecast(known), known.issue_time.hour
        days = len(known.target_days)
        assert hourly.quantiles is not None
        curves = np.concatenate([known.today[:ended], hourly.values]).reshape(days, 24)
        bands = np.concatenate([np.full((ended, hourly.quantiles.shape[1]), np.inf), hourly.quantiles])
        minimum = Forecast(
            interval_starts(known.day, days, MINUTES_PER_DAY),
            np.nanmin(curves, axis=1),
            bands.reshape(days, 24, -1).min(axis=1),
            details={
                "days": {
                    day.isoformat(): {"likely_hour": int(np.nanargmin(curve))}
                    for day, curve in zip(known.target_days, curves, strict=True)
                }
            },
            findings=hourly.findings,
        )
        return below_hours_seen(minimum, known)
