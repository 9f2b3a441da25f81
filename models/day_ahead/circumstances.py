"""The calendar and the weather of a window, observed and as foreseen, which all learners share."""

import numpy as np

from models.day_ahead.calendar_features import CalendarTable
from models.day_ahead.features import PATH_DAYS
from models.day_ahead.outlook import Foresight, Outlook
from models.day_ahead.station_weather import StationWeather
from models.day_ahead.window import Window
from models.history import Known

# How the weather is known for each day from the night of issue to the target day.
Foresights = tuple[Foresight, ...]


class Circumstances:
    def __init__(self, known: Known) -> None:
        self.window = Window(known.day.year)
        self.calendar = CalendarTable(known.calendar, self.window)
        self.weather = StationWeather(self.window, known.series.stations)
        self._outlooks: dict[tuple[Foresight, int], Outlook] = {}

    def update(self, known: Known, start: int) -> None:
        """Take in the days from row `start` on, and tonight's weather forecast."""
        self.weather.update(known, start)
        for outlook in self._outlooks.values():
            outlook.forget_from(start)
        for lead, weather in enumerate(known.target_weather, start=1):
            key = (Foresight.of(weather.origin), lead)
            if key not in self._outlooks:
                self._outlooks[key] = Outlook(self.weather, *key)
            self._outlooks[key].update(known)

    def outlook(self, foresights: Foresights) -> Outlook:
        """How the weather of the last of these days was known, on every night."""
        return self._outlooks[foresights[-1], len(foresights)]

    def paths(self, days: np.ndarray, foresights: Foresights = ()) -> np.ndarray:
        """The weather leading up to each day, as its night of issue knew it; by default, as observed."""
        paths = self.weather.summaries[days[:, None] - np.arange(PATH_DAYS)]
        for lead, foresight in enumerate(foresights, start=1):
            back = len(foresights) - lead
            paths[:, back] = self._outlooks[foresight, lead].summaries[days - back]
        return paths
