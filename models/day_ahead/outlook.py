"""The weather as it was foreseen on each night, corrected for what is predictable in its errors."""

from datetime import date
from enum import Enum, auto

import numpy as np

from models.day_ahead.station_weather import DAY_RISE, FIELDS, NIGHT_DROP, StationWeather, readings_of
from models.day_ahead.window import LOOKBACK_DAYS
from models.day_table import DAY
from models.history import Known
from models.weather import HOURLY_FIELDS, DayWeather, WeatherOrigin, add_noise, climatology, has_temperature

_BIAS_DAYS = 60
_BIAS_PRIOR_DAYS = 5  # days without bias that are counted in, so that one bad forecast moves little
_CORRECTION_DAYS = 730
_CORRECTION_STEP_DAYS = 14
_CORRECTION_PENALTY = 10.0
_RECORD_WEIGHT = 5.0  # of a day with a real forecast, against one with the stand-in
_TYPICAL_CHANGE = np.array([3.0, 1.5, 1.5, 10.0, 5.0])
_RECENT_DAYS = 14
_REAL = (WeatherOrigin.KMA_FORECAST, WeatherOrigin.OTHER_FORECAST)


class Foresight(Enum):
    """What kind of knowledge of the weather a forecast rests on."""

    EXACT = auto()
    FORECAST = auto()
    CLIMATE = auto()
    NONE = auto()

    @classmethod
    def of(cls, origin: WeatherOrigin) -> "Foresight":
        special = {
            WeatherOrigin.OBSERVED: cls.EXACT,
            WeatherOrigin.CLIMATOLOGY: cls.CLIMATE,
            WeatherOrigin.NONE: cls.NONE,
        }
        return special.get(origin, cls.FORECAST)


def foreseen(known: Known, night: date, lead: int, foresight: Foresight) -> DayWeather:
    """The weather that a past night had for a day since observed: from the record, or else a stand-in."""
    day = night + (lead - 1) * DAY
    observed = known.daily_weather.on(day)
    no_hours = np.full((24, len(observed), len(HOURLY_FIELDS)), np.nan)
    if foresight is Foresight.NONE:
        return DayWeather(np.full_like(observed, np.nan), no_hours, WeatherOrigin.NONE)
    if foresight is Foresight.CLIMATE:
        normal = climatology(known.daily_weather.known_on(night), day)
        return DayWeather(normal, no_hours, WeatherOrigin.CLIMATOLOGY)
    exact = DayWeather(observed, no_hours, WeatherOrigin.OBSERVED)
    if foresight is Foresight.EXACT:
        return exact
    recorded = known.past_weather_forecasts.on(night)[lead - 1]
    if has_temperature(recorded):
        return DayWeather(recorded, no_hours, WeatherOrigin.OTHER_FORECAST)
    return add_noise(exact, day, lead)


class Outlook:
    """One kind of foresight at one lead. `summaries` has a row for each past day and the target day."""

    def __init__(self, weather: StationWeather, foresight: Foresight, lead: int) -> None:
        self._weather, self._foresight, self._lead = weather, foresight, lead
        self._window = weather.window
        self._first = self._done = LOOKBACK_DAYS + lead - 1
        self.summaries = weather.summaries.copy()
        self._recorded_errors = np.full_like(weather.readings, np.nan)
        self.is_recorded = np.zeros(self._window.size, dtype=bool)
        self._uncorrected = np.zeros((self._window.size, FIELDS))
        self._clues = np.zeros((self._window.size, 3 * FIELDS - 3))
        self._fitted: tuple[int, np.ndarray] | None = None  # the newest correction, with its row

    def forget_from(self, row: int) -> None:
        if self._fitted and row < self._fitted[0]:
            self._fitted = None
        self._done = max(self._first, min(self._done, row))
        self.is_recorded[self._done :], self._recorded_errors[self._done :] = False, np.nan

    def update(self, known: Known) -> None:
        today = self._window.row(known.day)
        days = np.append(np.arange(self._done, today), today + self._lead - 1)
        readings = self._weather.readings[days]
        if self._foresight is not Foresight.EXACT:
            for index in np.flatnonzero(days[:-1] >= self._first_with_weather(known)):
                readings[index] = self._replayed(known, days[index])
        tonight = known.target_weather[self._lead - 1]
        readings[-1], self.is_recorded[days[-1]] = readings_of(tonight.daily), tonight.origin in _REAL
        nights = days - self._lead + 1
        for index in np.flatnonzero(self.is_recorded[days]):
            readings[index] -= self._bias(nights[index])
        self.summaries[days] = self._weather.summarise(readings, nights)
        if self._foresight in (Foresight.FORECAST, Foresight.CLIMATE):
            self._correct(days, nights)
        self._done = today

    def _first_with_weather(self, known: Known) -> int:
        tables = (known.daily_weather, known.past_weather_forecasts)
        return self._window.row(min((table.first_day for table in tables if len(table)), default=known.day))

    def _replayed(self, known: Known, row: int) -> np.ndarray:
        weather = foreseen(known, self._window.day(row - self._lead + 1), self._lead, self._foresight)
        readings = readings_of(weather.daily)
        if weather.origin in _REAL:
            self.is_recorded[row], self._recorded_errors[row] = True, readings - self._weather.readings[row]
        return readings

    def _bias(self, night: int) -> np.ndarray:
        """By how much real forecasts have lately exceeded each station's readings."""
        errors = self._recorded_errors[max(0, night - _BIAS_DAYS) : night]
        return np.nansum(errors, axis=0) / (np.isfinite(errors).sum(axis=0) + _BIAS_PRIOR_DAYS)

    def _correct(self, days: np.ndarray, nights: np.ndarray) -> None:
        """Regress past errors on how far the forecast was from the recent weather, and take that part off."""
        means, observed = self.summaries[days], self._weather.summaries
        recent = observed[nights[:, None] - np.arange(1, _RECENT_DAYS + 1)]
        self._uncorrected[days] = means
        self._clues[days] = np.column_stack(
            [
                (means - recent[:, 0]) / _TYPICAL_CHANGE,
                (means - recent.mean(axis=1)) / _TYPICAL_CHANGE,
                (means[:, [NIGHT_DROP, DAY_RISE]] - 4.5) / _TYPICAL_CHANGE[NIGHT_DROP],
            ]
        )
        refits = nights - nights % _CORRECTION_STEP_DAYS
        for refit in sorted(set(refits.tolist())):
            if self._fitted is None or self._fitted[0] != refit:
                self._fitted = refit, self._fit_before(refit)
            corrected = days[refits == refit]
            self.summaries[corrected] += self._clues[corrected] @ self._fitted[1]

    def _fit_before(self, row: int) -> np.ndarray:
        past = slice(max(self._first, row - _CORRECTION_DAYS), row)
        weights = self._weather.is_observed[past] * np.where(self.is_recorded[past], _RECORD_WEIGHT, 1)
        weighted = self._clues[past].T * weights
        return np.linalg.solve(
            weighted @ self._clues[past] + _CORRECTION_PENALTY * np.eye(len(weighted)),
            weighted @ (self._weather.summaries[past] - self._uncorrected[past]),
        )
