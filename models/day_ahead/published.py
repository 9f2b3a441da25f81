"""The papers' peak models as members, with their forecasts of the last weeks."""

from dataclasses import replace

import numpy as np

from models.day_ahead.learner import Horizon
from models.day_ahead.outlook import foreseen
from models.day_ahead.window import Window
from models.day_table import DAY
from models.errors import ModelError
from models.forecast import ModelLookup, Product
from models.history import Known

NAMES = ("regression", "special-day")
_REPLAYED_DAYS = 100
_REPLAY_STEP_DAYS = 5  # a sample is enough to weigh them, and this one meets every weekday


class PublishedMember:
    def __init__(self, lookup: ModelLookup, name: str, window: Window) -> None:
        self._lookup, self._name, self._window = lookup, name, window
        self._replayed: dict[Horizon, dict[int, float]] = {}

    def forget_from(self, row: int) -> None:
        for replayed in self._replayed.values():
            while replayed and max(replayed) >= row:
                del replayed[max(replayed)]

    def forecasts(self, known: Known, horizon: Horizon) -> np.ndarray:
        """(window,): the forecast for the target day, and those that recent nights would have made."""
        today, lead = self._window.row(known.day), len(horizon.foresights)
        values = np.full(self._window.size, np.nan)
        values[today + lead - 1] = self._forecast(replace(known, target_weather=known.target_weather[:lead]))
        replayed = self._replayed.setdefault(horizon, {})
        for row in range(today - today % _REPLAY_STEP_DAYS - _REPLAYED_DAYS, today, _REPLAY_STEP_DAYS):
            if row not in replayed:
                try:
                    replayed[row] = self._forecast(self._back_then(known, row, horizon))
                except ModelError:
                    replayed[row] = np.nan
            values[row] = replayed[row]
        return values

    def _forecast(self, known: Known) -> float:
        return float(self._lookup(Product.PEAK, self._name).forecast(known).values[-1])

    def _back_then(self, known: Known, row: int, horizon: Horizon) -> Known:
        """What the peak models would have been given for a past target day."""
        day = self._window.day(row)
        night = day - (len(horizon.foresights) - 1) * DAY
        return replace(
            known,
            day=night,
            peak=known.peak.known_on(day - (horizon.lead - 1) * DAY),
            hourly=known.hourly.known_on(night),
            daily_weather=known.daily_weather.known_on(night),
            target_weather=tuple(
                foreseen(known, night, lead, foresight)
                for lead, foresight in enumerate(horizon.foresights, 1)
            ),
        )
