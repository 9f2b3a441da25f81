"""The stations' daily weather, reduced to one summary a day that has no gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.day_ahead.window import LOOKBACK_DAYS, Window
from models.history import Known
from models.weather import HUMIDITY, SOLAR, TEMP_MAX, TEMP_MEAN, TEMP_MIN, mean_of_present

# The fields of a station's readings, and of a summary, which is their weighted mean over the stations.
TEMP, NIGHT_DROP, DAY_RISE, MOISTURE, SUN = range(5)
FIELDS = 5
_MILD_DAY = np.array([15.0, 4.5, 5.0, 65.0, 14.0])
# Roughly each region's share of the nation's load.
_SHARES = {"108": 25, "159": 17, "143": 13, "133": 12, "156": 10, "119": 10, "112": 6, "114": 5, "184": 2}
# For radiation, roughly its share of the solar panels, most of which stand in the south-west.
_SOLAR_SHARES = {"108": 5, "159": 8, "143": 16, "133": 22, "156": 28, "119": 8, "112": 4, "114": 7, "184": 2}
_OTHER_SHARE = 10
_RECENCY = 0.8 ** np.arange(LOOKBACK_DAYS)[::-1]


def readings_of(daily: np.ndarray) -> np.ndarray:
    """From (..., DAILY_FIELDS) to (..., FIELDS). Wind is left out: it adds next to nothing."""
    readings = daily[..., [TEMP_MEAN, TEMP_MIN, TEMP_MAX, HUMIDITY, SOLAR]]
    readings[..., NIGHT_DROP] = readings[..., TEMP] - readings[..., NIGHT_DROP]
    readings[..., DAY_RISE] -= readings[..., TEMP]
    return readings


class StationWeather:
    def __init__(self, window: Window, stations: tuple[str, ...]) -> None:
        self.window = window
        by_field = [_SOLAR_SHARES if field == SUN else _SHARES for field in range(FIELDS)]
        self._shares = np.array(
            [[shares.get(name, _OTHER_SHARE) for name in stations] for shares in by_field]
        ).T
        self.readings = np.full((window.size, len(stations), FIELDS), np.nan)
        self._lately = np.full_like(self.readings, np.nan)  # the recent mean, as each night knew it
        self.summaries = np.tile(_MILD_DAY, (window.size, 1))
        self.is_observed = np.zeros(window.size, dtype=bool)

    def update(self, known: Known, start: int) -> None:
        """Take in the days from row `start` on."""
        today = self.window.row(known.day)
        self.readings[start:] = np.nan
        if len(self._shares):
            self.readings[start:today] = readings_of(
                known.daily_weather.window(self.window.day(start), known.day)
            )
        self.is_observed[start:] = np.isfinite(self.readings[start:, :, TEMP]).any(axis=1)
        start = max(start, LOOKBACK_DAYS)
        before = self.readings[start - LOOKBACK_DAYS : today]
        present = np.isfinite(before)
        sums, counts = (
            sliding_window_view(values, LOOKBACK_DAYS, axis=0) @ _RECENCY
            for values in (np.where(present, before, 0.0), present.astype(float))
        )
        with np.errstate(invalid="ignore"):
            self._lately[start : today + 1] = sums / counts
        days = np.arange(start, today)
        self.summaries[days] = self.summarise(self.readings[days], nights=days)

    def summarise(self, readings: np.ndarray, nights: np.ndarray) -> np.ndarray:
        """Summaries of observed or forecast readings, filled in from what each night knew."""
        lately = self._lately[nights]
        # A station that drops out follows the others, and one that is new waits a day, so that
        # the mean does not jump between the climates of Seoul and Jeju.
        departure = np.nan_to_num(mean_of_present(readings - lately, axis=1))[:, None]
        filled = np.where(np.isfinite(readings + lately), readings, lately + departure)
        filled = np.where(np.isfinite(lately).any(axis=1, keepdims=True), filled, readings)
        present = np.isfinite(filled)
        shares = (present * self._shares).sum(axis=1)
        sums = (np.where(present, filled, 0.0) * self._shares).sum(axis=1)
        return np.where(shares > 0, sums / shares.clip(min=1), _MILD_DAY)
