"""The papers' peak models as members, with their forecasts of the last weeks."""

from dataclasses import replace

import numpy as np

from models.data.day_table import DAY
from models.data.history import Known
from models.day_ahead.gp.regression import Horizon
from models.errors import ModelError
from models.forecast import ModelLookup, Product
from models.reuse.cache import Cache
from models.weather.last_days import replayed_weather

PAPER_MEMBERS = ("regression", "special-day")
_REPLAYED_DAYS = 100
_REPLAY_STEP_DAYS = 5  # a sample is enough to weigh them, and this one meets every weekday


class PaperMember:
    def __init__(self, known: Known, cache: Cache, lookup: ModelLookup, name: str) -> None:
        self._cache, self._name = cache, name
        self._known = replace(known, today=np.full(24, np.nan))  # every member speaks as at midnight
        self._model = lookup(Product.PEAK, name)

    def predict(self, days: np.ndarray, horizon: Horizon) -> np.ndarray:
        """(day, 1) in the load's unit, NaN for the days not replayed. The last day is tonight's target."""
        known, peaks = self._known, np.full((len(days), 1), np.nan)
        peaks[-1] = self._peak(replace(known, target_weather=known.target_weather[: horizon.lead]))
        today = self._cache.window.row(known.day)
        sample = range(today - today % _REPLAY_STEP_DAYS - _REPLAYED_DAYS, today, _REPLAY_STEP_DAYS)
        peaks[np.searchsorted(days, sample), 0] = self._cache.by_day(
            (self._name, horizon), lambda rows: np.array([self._replay(row, horizon) for row in rows]), sample
        )
        return peaks

    def _peak(self, known: Known) -> float:
        return float(self._model.forecast(known).values[-1])

    def _replay(self, row: int, horizon: Horizon) -> float:
        known, day = self._known, self._cache.window.day(row)
        night = day - (horizon.lead - 1) * DAY
        back_then = replace(
            known,
            day=night,
            peak=known.peak.known_on(day - (horizon.load_lag_days - 1) * DAY),
            hourly=known.hourly.known_on(night),
            daily_weather=known.daily_weather.known_on(night),
            target_weather=tuple(
                replayed_weather(known, night, lead, kind)
                for lead, kind in enumerate(horizon.weather_kinds, 1)
            ),
        )
        try:
            return self._peak(back_then)
        except ModelError:
            return np.nan
