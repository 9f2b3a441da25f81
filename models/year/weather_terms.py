"""What past weather says about each day, as columns for a regression and as years to replay."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.data.day_table import DayTable
from models.data.series import RESERVE_WEIGHT, Series
from models.data.weather import HUMIDITY, SOLAR, TEMP_MAX, TEMP_MEAN
from models.year.calendar_terms import harmonics
from models.year.past import day_numbers

# The first columns, whose effect may differ on days off and change over the years.
MAIN_TERMS = 3
_REPLAYED_YEARS = 15
_LEAST_DAYS = 300
_YEAR_DAYS = 365.2425


@dataclass(frozen=True, eq=False)
class PastWeather:
    days: np.ndarray  # consecutive
    terms: np.ndarray  # (day, term), without gaps
    observed: np.ndarray  # whether the day's temperature was observed

    @classmethod
    def of(cls, daily_weather: DayTable, series: Series) -> PastWeather | None:
        """The mean of the stations, which for the nation is a plain one.

        None where there is too little to learn its seasons from.
        """
        weights = np.ones(len(series.stations)) if series.is_national else series.weights()
        days = day_numbers(daily_weather)
        observed = np.isfinite(daily_weather.values[..., TEMP_MEAN])
        if observed.sum(axis=0).max(initial=0) < _LEAST_DAYS:
            return None
        temp, temp_max, humidity, solar = (
            _mean_of_stations(days, daily_weather.values[..., field], weights)
            for field in (TEMP_MEAN, TEMP_MAX, HUMIDITY, SOLAR)
        )
        # Buildings take days to warm and to cool.
        lasting = pd.Series(temp).ewm(halflife=1.5).mean().to_numpy()
        terms = [_above(temp, 20), _above(14, temp), solar / 10]
        terms += [_above(temp, 17), _above(temp, 23), _above(temp, 26), _above(temp_max, 28)]
        terms += [
            _above(8, temp),
            _above(0, temp),
            _above(lasting, 22),
            _above(12, lasting),
            _above(2, lasting),
        ]
        terms += [_above(temp, 20) * (humidity - 70) / 20, _above(14, temp) * solar / 10]
        return cls(days, np.column_stack(terms), observed.any(axis=1))

    @property
    def observed_days(self) -> np.ndarray:
        return self.days[self.observed]

    def on(self, days: np.ndarray) -> np.ndarray:
        """The terms of those days: observed where known, otherwise the mean of the replayed years."""
        index = (days - self.days[0]).astype(int)
        inside = index.clip(0, len(self.days) - 1)
        known = (index == inside) & self.observed[inside]
        terms = self.terms[inside]
        terms[~known] = self.replayed(days[~known]).mean(axis=0)
        return terms

    def replayed(self, days: np.ndarray) -> np.ndarray:
        """(year, day, term): the same dates in each of the latest years that were mostly observed."""
        years_back = np.ceil((days - self.days[-1]).astype(int) / _YEAR_DAYS)
        count = min(_REPLAYED_YEARS, max(1, len(self.days) // 365))
        shift = np.round((years_back + np.arange(count)[:, None]) * _YEAR_DAYS).astype(int)
        index = ((days - self.days[0]).astype(int) - shift).clip(0, len(self.days) - 1)
        share = np.array([self.observed[::-1][365 * year : 365 * (year + 1)].mean() for year in range(count)])
        return self.terms[index[share >= 0.8 * share.max()]]


def _above(value: np.ndarray | float, threshold: np.ndarray | float) -> np.ndarray:
    """In units of 5 degrees, which makes these columns about as large as the calendar's flags."""
    return np.maximum(np.subtract(value, threshold), 0) / 5


def _mean_of_stations(days: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each station counts as its season plus its departure, so that one dropping out shifts nothing."""
    present = np.isfinite(values)
    stations = np.flatnonzero(present.sum(axis=0) >= _LEAST_DAYS)
    if not len(stations):
        return np.zeros(len(days))
    design = np.column_stack([np.ones(len(days)), harmonics(days, 2)])
    weighted = [design.T * present[:, station] for station in stations]
    filled = np.nan_to_num(values[:, stations]).T
    seasons = design @ np.column_stack(
        [np.linalg.solve(rows @ design, rows @ series) for rows, series in zip(weighted, filled, strict=True)]
    )
    shares = present[:, stations] * weights[stations]
    departures = (np.nan_to_num(values[:, stations] - seasons) * shares).sum(axis=1)
    return np.average(seasons, 1, weights[stations]) + departures / shares.sum(axis=1).clip(
        min=RESERVE_WEIGHT
    )
