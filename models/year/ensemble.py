"""The regression and the modulation, weighted by how they did on the last year, with planning figures."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from models.data.day_table import DAY, DayTable
from models.data.history import Known
from models.forecast import NORMAL_SCORES, QUANTILE_LEVELS, Forecast, ModelLookup
from models.year.allocation import Year, allocate, as_forecast, days_of
from models.year.energy import YEARS, monthly_energy_forecast, sd_above_floor
from models.year.modulation import modulate
from models.year.past import day_numbers, last_year_apart, load_floor, recent_hours, require_whole_days
from models.year.regression import Response, regress
from models.year.replay import at_energy_of, planning_figures, scenarios, spread
from models.year.seasons import DailyExtremes, seasons_ahead
from models.year.sector import later_years
from models.year.weather_terms import PastWeather

_PRIORS = {"regression": 5.0, "modulation": 1.0}
_LOWEST_DAYS = 20
_MOST_MINIMUM_ERROR = 0.5  # A minimum near zero has no meaningful relative error.
_WIDENING_RANGE = (1.0, 3.0)
_LOW, _HIGH = QUANTILE_LEVELS.index(0.1), QUANTILE_LEVELS.index(0.9)


@dataclass(frozen=True, eq=False)
class YearMembers:
    shapes: dict[str, np.ndarray]  # (day, 24), all at the regression's level
    response: Response
    weather_years: int

    @classmethod
    def fit(cls, past: DayTable, days: np.ndarray, known: Known, until: date) -> YearMembers:
        calendar, weather = known.calendar, PastWeather.of(known.daily_weather.known_on(until), known.series)
        response = regress(past, days, calendar, weather)
        regression = np.median(response.by_weather_year, axis=0)
        modulation = at_energy_of(regression, modulate(past, days, calendar)[0])
        weather_years = 0 if weather is None else len(response.by_weather_year)
        return cls({"regression": regression, "modulation": modulation}, response, weather_years)

    def blend(self, weights: dict[str, float]) -> np.ndarray:
        return np.sum([weight * self.shapes[name] for name, weight in weights.items()], axis=0)


@dataclass(frozen=True)
class Trial:
    """What came of forecasting the last year from those before it, given its energy."""

    weights: dict[str, float]
    # By how much the scenarios had to be widened for their 80% interval to hold. None without a trial.
    widening: float | None = None
    # The relative error of the daily minimum on the lowest days, which grows with unmetered solar.
    minimum_error: float = 0.0


class YearEnsemble:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup

    def forecast(self, known: Known) -> Forecast:
        require_whole_days(known)
        levelled, known, past = known, known.metered or known, recent_hours(known.hourly)
        floor, days = load_floor(known.hourly), days_of(known.day.year, YEARS)
        members = YearMembers.fit(past, days, known, known.day)
        trial = _try_on_last_year(past, known)
        energy_forecast = monthly_energy_forecast(levelled, self._lookup)
        shape = DayTable(date(known.day.year, 1, 1), members.blend(trial.weights))
        possible = scenarios(members.response, days)
        # The scenarios hold the noise of single hours. A peak is also as wrong as the level of its week.
        weekly_errors = pd.Series(members.response.residuals.values.mean(axis=1)).rolling(7, 1).mean()
        misfit = _relative_error(weekly_errors.to_numpy(), past.values)

        years, quantiles, start = [], [], 0
        doubts = {"peak": misfit, "minimum": max(misfit, trial.minimum_error)}
        extremes: dict[str, list[DailyExtremes]] = {extreme: [] for extreme in doubts}
        for year, energy_sd in zip(
            allocate(known, shape, energy_forecast), energy_forecast.log_sd, strict=True
        ):
            energy_sd = (
                0.0 if year.energy_origin == "operator" else sd_above_floor(energy_sd, year.load, floor)
            )
            to_come = possible[:, start + year.elapsed_days : start + len(year.load)]
            to_come = at_energy_of(year.load[year.elapsed_days :] - floor, to_come)
            figures = planning_figures(year, to_come, known.peak, np.hypot(misfit, energy_sd), floor)
            years.append(replace(year, figures=figures))
            for extreme, doubt in doubts.items():
                extremes[extreme].append(DailyExtremes.of(to_come, extreme, np.hypot(doubt, energy_sd)))
            if trial.widening is not None:
                quantiles.append(_quantiles(year, trial.widening * spread(to_come), energy_sd, floor))
            start += len(year.load)
        joined = {extreme: DailyExtremes.joined(parts) for extreme, parts in extremes.items()}
        seasons = seasons_ahead(known, shape.first_day + years[0].elapsed_days * DAY, joined, floor)
        later = later_years(known, energy_forecast, years[-1])
        forecast = as_forecast(
            years + later, seasons=seasons, weights=trial.weights, weather_years=members.weather_years
        )
        # The sector model gives no quantiles, and a forecast has them for all of its hours or for none.
        if not quantiles or later:
            return forecast
        return replace(forecast, quantiles=np.concatenate(quantiles).reshape(-1, len(QUANTILE_LEVELS)))


def _try_on_last_year(past: DayTable, known: Known) -> Trial:
    priors = _shares(_PRIORS)
    if (split := last_year_apart(past)) is None:
        return Trial(priors)
    before, last_year = split
    whole, days = np.isfinite(last_year.values[:, 0]), day_numbers(last_year)
    actual = last_year.values[whole]
    members = YearMembers.fit(before, days, known, last_year.first_day)
    errors = {
        name: _relative_error(at_energy_of(actual, shape[whole]) - actual, actual)
        for name, shape in members.shapes.items()
    }
    weights = _shares({name: _PRIORS[name] / (error + 1e-6) ** 2 for name, error in errors.items()})
    expected = at_energy_of(actual, members.blend(priors)[whole])
    missed = actual - expected
    distances = spread(at_energy_of(actual, scenarios(members.response, days)[:, whole]))
    allowed = np.where(missed < 0, -distances[..., _LOW], distances[..., _HIGH])
    needed = np.quantile(np.abs(missed) / (allowed + 1e-6 * actual.mean()), 0.8)
    lowest = np.argsort(expected.min(axis=1))[:_LOWEST_DAYS]
    minima = actual[lowest].min(axis=1)
    minimum_error = _relative_error(expected[lowest].min(axis=1) - minima, minima)
    return Trial(weights, float(np.clip(needed, *_WIDENING_RANGE)), min(minimum_error, _MOST_MINIMUM_ERROR))


def _shares(weights: dict[str, float]) -> dict[str, float]:
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _relative_error(errors: np.ndarray, load: np.ndarray) -> float:
    return float(np.nanmean(np.abs(errors)) / (np.nanmean(load) or 1.0))


def _quantiles(year: Year, distances: np.ndarray, energy_sd: float, floor: float) -> np.ndarray:
    """Elapsed hours are certain. The others carry the scenarios' spread and the doubt about the energy."""
    quantiles = np.repeat(year.load[..., None], len(QUANTILE_LEVELS), axis=-1)
    to_come, scores = quantiles[year.elapsed_days :], NORMAL_SCORES
    to_come += np.sign(scores) * np.hypot(distances, (to_come - floor) * energy_sd * scores)
    return quantiles.clip(min=np.minimum(year.load[..., None], floor))
