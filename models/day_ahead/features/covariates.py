"""The calendar and the weather of a night's window, observed and as foreseen, which all members share."""

import numpy as np

from models.data.history import Known
from models.day_ahead.features.calendar import CalendarTable
from models.day_ahead.features.weather import PATH_DAYS
from models.reuse.cache import Cache
from models.weather.last_days import CorrectedWeather, WeatherKind
from models.weather.station_mean import StationMean

# How the weather is known for each day from the night of issue to the target day.
WeatherKinds = tuple[WeatherKind, ...]


class Covariates:
    def __init__(self, known: Known, cache: Cache) -> None:
        self.window = cache.window
        self.today = self.window.row(known.day)
        self.calendar = cache.before("calendar", lambda: CalendarTable(known.calendar, self.window), 0)
        self.observed = StationMean(known, cache)
        self.weather_kinds = tuple(WeatherKind.of(weather.origin) for weather in known.target_weather)
        # One for each lead.
        self.foreseen = [
            CorrectedWeather(known, cache, self.observed, kind, lead)
            for lead, kind in enumerate(self.weather_kinds, start=1)
        ]

    def weather_paths(self, days: np.ndarray, lead: int = 0) -> np.ndarray:
        """(day, PATH_DAYS, FIELDS): the weather up to each day, as known `lead` days ahead; 0 is observed."""
        paths = self.observed.means[days[:, None] - np.arange(PATH_DAYS)]
        for back, weather in enumerate(reversed(self.foreseen[:lead])):
            paths[:, back] = weather.means[days - back]
        return paths
