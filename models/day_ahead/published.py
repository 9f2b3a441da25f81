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
_REPLAYED_DAYS = 56


class PublishedMember:
    def __init__(self, lookup: ModelLookup, name: str, window: Window) -> None:
        self._lookup, self._name, self._window = lookup, name, window
        self._replayed: dict[tuple[int, Horizon], float] = {}

    def forget_from(self, row: int) -> None:
        self._replayed = {key: value for key, value in self._replayed.items() if key[0] < row}

    def forecasts(self, known: Known, horizon: Horizon) -> np.ndarray:
        """(window,): the forecast for the target day, and those that recent nights would have made."""
        today, lead = self._window.row(known.day), len(horizon.foresights)
        values = np.full(self._window.size, np.nan)
        values[today + lead - 1] = self._forecast(replace(known, target_weather=known.target_weather[:lead]))
        for row in range(today - _REPLAYED_DAYS, today):
            if (row, horizon) not in self._replayed:
                try:
                    self._replayed[row, horizon] = self._forecast(self._back_then(known, row, horizon))
                except ModelError:
                    self._replayed[row, horizon] = np.nan
            values[row] = self._replayed[row, horizon]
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
